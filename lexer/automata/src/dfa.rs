//! Deterministic automata: running and comparing them.

use std::collections::HashSet;

use crate::nfa::Context;
use crate::spec::BUDGET;
use crate::{Error, ErrorKind};

/// The state that accepts nothing and is never left.
pub(crate) const DEAD: u16 = 0;

/// A state of a [`Dfa`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State(u16);

impl State {
    /// The state that accepts nothing and is never left. Every automaton has it.
    pub const DEAD: Self = Self(DEAD);

    /// The state's number, below [`Dfa::state_count`].
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// A deterministic automaton over bytes, whose accepting states each name a rule.
///
/// It reads a rule's trailing context as part of the rule, and does not judge what must not follow:
/// both are a scanner's work. `Display` writes the transition table.
#[derive(Clone, Debug)]
pub struct Dfa {
    /// Bytes that no pattern tells apart share a class.
    pub(crate) class_of: [u8; 256],
    pub(crate) classes: usize,
    /// One row of `classes` targets for each state.
    pub(crate) transitions: Vec<u16>,
    /// The rules that each state matches, best first.
    pub(crate) labels: Vec<Vec<u32>>,
    /// In the order of the NFA's starts.
    pub(crate) starts: Vec<u16>,
    pub(crate) modes: Vec<String>,
    pub(crate) contexts: Vec<Context>,
}

impl Dfa {
    /// How many states there are, the dead one included.
    pub fn state_count(&self) -> usize {
        self.labels.len()
    }

    /// All the states, in order.
    pub fn states(&self) -> impl Iterator<Item = State> + use<> {
        (0..self.state_count() as u16).map(State)
    }

    /// The state at the start of the input.
    pub fn start(&self) -> State {
        State(self.starts[1])
    }

    /// The state in which a token of the named mode begins, at the start of a line or inside one.
    pub fn start_of(&self, mode: &str, line_start: bool) -> Option<State> {
        let mode = self.modes.iter().position(|name| name == mode)?;
        Some(State(self.starts[2 * mode + usize::from(line_start)]))
    }

    /// The state after a byte. A state that this automaton lacks counts as dead.
    pub fn next(&self, state: State, byte: u8) -> State {
        if state.index() < self.state_count() {
            State(self.step(state.0, byte))
        } else {
            State::DEAD
        }
    }

    /// The index of the first rule that the state accepts.
    pub fn rule(&self, state: State) -> Option<usize> {
        let rule = *self.labels.get(state.index())?.first()? as usize;
        (rule < self.contexts.len()).then_some(rule)
    }

    /// Whether some rule matches the whole input.
    pub fn accepts(&self, input: &[u8]) -> bool {
        self.rule(input.iter().fold(self.start(), |state, &byte| self.next(state, byte))).is_some()
    }

    /// A shortest input after which the two automata, from their [`start`](Self::start), accept
    /// different rules, or only one accepts. `None` means that they are equivalent.
    ///
    /// It fails if the search meets more than two million pairs of states.
    pub fn distinguish(&self, other: &Self) -> Result<Option<Vec<u8>>, Error> {
        let mut classes = HashSet::new();
        let mut bytes: Vec<u8> = (b'!'..=255).chain(0..b'!').collect();
        bytes.retain(|&b| classes.insert((self.class_of[b as usize], other.class_of[b as usize])));
        let start = (self.start(), other.start());
        // Breadth first: each pair, the pair before it and the byte between them.
        let (mut queue, mut seen) = (vec![(start, 0, 0)], HashSet::from([start]));
        let mut at = 0;
        while let Some(&((ours, theirs), ..)) = queue.get(at) {
            if self.rule(ours) != other.rule(theirs) {
                let mut text = Vec::new();
                while at != 0 {
                    text.push(queue[at].2);
                    at = queue[at].1;
                }
                text.reverse();
                return Ok(Some(text));
            }
            for &byte in &bytes {
                let pair = (self.next(ours, byte), other.next(theirs, byte));
                if seen.insert(pair) {
                    queue.push((pair, at, byte));
                }
            }
            if queue.len() > BUDGET / 20 {
                return Err(Error::new(ErrorKind::Limit, "the automata are too large to compare"));
            }
            at += 1;
        }
        Ok(None)
    }

    pub(crate) fn step(&self, state: u16, byte: u8) -> u16 {
        self.transitions[state as usize * self.classes + self.class_of[byte as usize] as usize]
    }

    pub(crate) fn row(&self, state: u16) -> &[u16] {
        &self.transitions[state as usize * self.classes..][..self.classes]
    }

    /// The rules that can win in a state: each is tried if the guard of the one before refuses.
    pub(crate) fn label(&self, state: u16) -> &[u32] {
        let rules = &self.labels[state as usize];
        let certain =
            |&rule: &u32| self.contexts.get(rule as usize).is_none_or(|c| c.guard.is_none());
        &rules[..rules.iter().position(certain).map_or(rules.len(), |last| last + 1)]
    }
}
