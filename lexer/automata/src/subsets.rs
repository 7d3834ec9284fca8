//! The subset construction of Rabin and Scott, over intervals of bytes.
//!
//! Build scripts and macros run this unoptimised, so it does little: moves are dealt into one
//! bucket for each interval, and a bucket seen before is not closed again.

use std::collections::{HashMap, HashSet};

use crate::dfa::DEAD;
use crate::{Dfa, Error, ErrorKind, Nfa};

const MAX_STATES: usize = u16::MAX as usize;

pub(crate) fn construct(nfa: &Nfa) -> Result<Dfa, Error> {
    let class_of = intervals(nfa);
    let classes = usize::from(class_of[255]) + 1;
    let mut all = Subsets {
        nfa,
        sets: vec![Vec::new()],
        by_set: HashMap::from([(Vec::new(), DEAD)]),
        by_kernel: HashMap::new(),
        seen: vec![0; nfa.nodes.len()],
        round: 0,
        work: 0,
    };
    let starts = nfa.starts.iter().map(|&start| all.state(&[start])).collect::<Result<_, _>>()?;
    let (mut transitions, mut labels) = (Vec::new(), Vec::new());
    let mut buckets = vec![Vec::new(); classes];
    while let Some(set) = all.sets.get(labels.len()) {
        let mut label = Vec::new();
        for &member in set {
            let node = &nfa.nodes[member as usize];
            label.extend(node.accept);
            for &(first, last, target) in &node.edges {
                let covered = class_of[first as usize] as usize..=class_of[last as usize] as usize;
                all.work += covered.end() - covered.start() + 1;
                buckets[covered].iter_mut().for_each(|bucket| bucket.push(target));
            }
        }
        label.sort_unstable();
        label.dedup();
        labels.push(label);
        let mut target = DEAD;
        for class in 0..classes {
            if buckets[class].is_empty() {
                target = DEAD;
            } else if class == 0 || buckets[class] != buckets[class - 1] {
                target = all.state(&buckets[class])?;
            }
            transitions.push(target);
        }
        buckets.iter_mut().for_each(Vec::clear);
        all.work += classes;
    }
    let (modes, contexts) = (nfa.modes.clone(), nfa.contexts.clone());
    Ok(Dfa { class_of, classes, transitions, labels, starts, modes, contexts })
}

/// Numbers the runs of bytes inside which no edge begins or ends.
fn intervals(nfa: &Nfa) -> [u8; 256] {
    let mut begins = [false; 257];
    for &(first, last, _) in nfa.nodes.iter().flat_map(|node| &node.edges) {
        (begins[first as usize], begins[last as usize + 1]) = (true, true);
    }
    let mut class_of = [0; 256];
    for byte in 1..256 {
        class_of[byte] = class_of[byte - 1] + u8::from(begins[byte]);
    }
    class_of
}

struct Subsets<'a> {
    nfa: &'a Nfa,
    sets: Vec<Vec<u32>>,
    by_set: HashMap<Vec<u32>, u16>,
    by_kernel: HashMap<Vec<u32>, u16>,
    seen: Vec<usize>,
    round: usize,
    work: usize,
}

impl Subsets<'_> {
    /// The state for the ε-closure of `kernel`.
    fn state(&mut self, kernel: &[u32]) -> Result<u16, Error> {
        if self.work > self.nfa.budget || self.sets.len() >= MAX_STATES {
            return Err(self.blame());
        }
        if let Some(&state) = self.by_kernel.get(kernel) {
            return Ok(state);
        }
        let set = self.closure(kernel);
        let state = *self.by_set.entry(set).or_insert_with_key(|set| {
            self.sets.push(set.clone());
            (self.sets.len() - 1) as u16
        });
        self.by_kernel.insert(kernel.to_vec(), state);
        Ok(state)
    }

    /// The sorted closure, without the states that have only ε-moves.
    fn closure(&mut self, kernel: &[u32]) -> Vec<u32> {
        let (mut set, mut stack) = (Vec::new(), kernel.to_vec());
        let mut passed = Vec::new();
        // What lies behind a cut is added after the cut, since it may enter the same states anew.
        while !stack.is_empty() {
            let mut cuts = Vec::new();
            self.round += 1;
            while let Some(state) = stack.pop() {
                self.work += 1;
                if std::mem::replace(&mut self.seen[state as usize], self.round) == self.round {
                    continue;
                }
                let node = &self.nfa.nodes[state as usize];
                match &node.cut {
                    Some(_) if passed.contains(&state) => {}
                    Some(range) => cuts.push(range),
                    None => stack.extend_from_slice(&node.epsilon),
                }
                if !node.edges.is_empty() || node.accept.is_some() {
                    set.push(state);
                }
            }
            for range in cuts {
                self.work += set.len() + passed.len();
                set.retain(|state| !range.contains(state));
                stack.extend_from_slice(&self.nfa.nodes[range.start as usize].epsilon);
                passed.push(range.start);
            }
        }
        set.sort_unstable();
        set.dedup();
        set
    }

    /// Names the rule whose own states vary most among the latest subsets.
    fn blame(&self) -> Error {
        let owners = &self.nfa.owners;
        let owner = |state: &u32| owners.partition_point(|(end, _)| end <= state);
        let mut shapes = vec![HashSet::new(); owners.len() + 1];
        for set in self.sets.iter().rev().take(500) {
            for part in set.chunk_by(|a, b| owner(a) == owner(b)) {
                shapes[owner(&part[0])].insert(part);
            }
        }
        match owners.iter().zip(&shapes).max_by_key(|(_, shapes)| shapes.len()) {
            Some(((_, error), _)) => error.clone(),
            None => Error::new(ErrorKind::Limit, "the automaton is too large"),
        }
    }
}
