//! Deterministic automata, by the subset construction of Rabin and Scott over byte classes.

use std::collections::{HashMap, HashSet};

use crate::Error;
use crate::nfa::{Nfa, State};

/// How many NFA states the subset construction may visit.
const BUDGET: usize = 20_000_000;

/// The state that accepts nothing and is never left.
pub(crate) const DEAD: u32 = 0;

/// A deterministic automaton whose accepting states each name a rule.
#[derive(Clone, Debug)]
pub struct Dfa {
    /// Bytes that no pattern tells apart share a class.
    pub(crate) class_of: [u8; 256],
    pub(crate) classes: usize,
    /// One row of `classes` targets for each state.
    pub(crate) transitions: Vec<u32>,
    pub(crate) accepts: Vec<Option<u32>>,
    pub(crate) start: u32,
}

impl Dfa {
    pub(crate) fn from_nfa(nfa: &Nfa) -> Result<Self, Error> {
        let (class_of, samples) = byte_classes(nfa);
        let mut closure = Closure { nfa, seen: vec![0; nfa.states.len()], round: 0, work: 0 };
        let mut subsets = vec![Vec::new(), closure.of(nfa.starts.clone())];
        let mut numbers: HashMap<_, _> = subsets.iter().cloned().zip(0..).collect();
        numbers.insert(Vec::new(), DEAD);
        let (mut transitions, mut accepts) = (Vec::new(), Vec::new());
        while let Some(subset) = subsets.get_mut(accepts.len()).map(std::mem::take) {
            let states = || subset.iter().map(|&state| &nfa.states[state as usize]);
            let rule = |s: &State| if let State::Accept(rule) = s { Some(*rule) } else { None };
            accepts.push(states().filter_map(rule).min());
            for &byte in &samples {
                let moved = states().filter_map(|state| match state {
                    State::Byte(set, next) if set.contains(byte) => Some(*next),
                    _ => None,
                });
                let target =
                    *numbers.entry(closure.of(moved.collect())).or_insert_with_key(|new| {
                        subsets.push(new.clone());
                        subsets.len() as u32 - 1
                    });
                transitions.push(target);
                closure.work += subset.len();
            }
            if closure.work > BUDGET {
                return Err(Error::new("the rules need too large an automaton"));
            }
        }
        Ok(Self { class_of, classes: samples.len(), transitions, accepts, start: 1 })
    }

    /// How many states there are, the dead one included.
    pub fn state_count(&self) -> usize {
        self.accepts.len()
    }

    pub(crate) fn step(&self, state: u32, byte: u8) -> u32 {
        self.transitions[state as usize * self.classes + usize::from(self.class_of[byte as usize])]
    }

    /// The first rule among those that match the longest prefix of `input`, and that length.
    pub fn longest_match(&self, input: &[u8]) -> Option<(usize, usize)> {
        let (mut state, mut last) = (self.start, None);
        for (at, &byte) in input.iter().enumerate() {
            state = self.step(state, byte);
            match self.accepts[state as usize] {
                Some(rule) => last = Some((rule as usize, at + 1)),
                None if state == DEAD => break,
                None => {}
            }
        }
        last
    }
}

/// The class of each byte, and one byte of each class.
fn byte_classes(nfa: &Nfa) -> ([u8; 256], Vec<u8>) {
    let (mut class_of, mut samples) = ([0; 256], vec![0]);
    let mut seen = HashSet::new();
    for state in &nfa.states {
        let State::Byte(set, _) = state else { continue };
        if !seen.insert(set) {
            continue;
        }
        let mut halves = [[None; 2]; 256];
        samples.clear();
        for (byte, class) in (0..=255).zip(&mut class_of) {
            let half = &mut halves[usize::from(*class)][usize::from(set.contains(byte))];
            *class = *half.get_or_insert_with(|| {
                samples.push(byte);
                (samples.len() - 1) as u8
            });
        }
    }
    (class_of, samples)
}

struct Closure<'a> {
    nfa: &'a Nfa,
    seen: Vec<u32>,
    round: u32,
    work: usize,
}

impl Closure<'_> {
    /// The sorted ε-closure, without the states that only split.
    fn of(&mut self, mut stack: Vec<u32>) -> Vec<u32> {
        self.round += 1;
        let mut subset = Vec::new();
        while let Some(state) = stack.pop() {
            self.work += 1;
            if std::mem::replace(&mut self.seen[state as usize], self.round) != self.round {
                match &self.nfa.states[state as usize] {
                    State::Split(targets) => stack.extend(targets),
                    _ => subset.push(state),
                }
            }
        }
        subset.sort_unstable();
        subset
    }
}
