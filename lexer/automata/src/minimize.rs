//! Hopcroft's minimisation, on a refinable partition in the manner of Valmari and Lehtinen.

use std::collections::HashMap;

use crate::Dfa;
use crate::dfa::DEAD;

/// Each block is a run of `states`, with its marked members at the front.
struct Partition {
    states: Vec<u32>,
    position: Vec<usize>,
    block_of: Vec<usize>,
    blocks: Vec<Block>,
    touched: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Block {
    start: usize,
    unmarked: usize,
    end: usize,
}

impl Partition {
    /// One block for the states of each key, in the order of the keys.
    fn by_key<K: Ord>(keys: &[K]) -> Self {
        let mut states: Vec<u32> = (0..keys.len() as u32).collect();
        states.sort_by_key(|&state| &keys[state as usize]);
        let (mut position, mut block_of) = (vec![0; states.len()], vec![0; states.len()]);
        let (mut blocks, mut start) = (Vec::new(), 0);
        for run in states.chunk_by(|&a, &b| keys[a as usize] == keys[b as usize]) {
            for (at, &state) in (start..).zip(run) {
                (position[state as usize], block_of[state as usize]) = (at, blocks.len());
            }
            blocks.push(Block { start, unmarked: start, end: start + run.len() });
            start += run.len();
        }
        Self { states, position, block_of, blocks, touched: Vec::new() }
    }

    /// Marks a state that is not yet marked.
    fn mark(&mut self, state: u32) {
        let (at, number) = (self.position[state as usize], self.block_of[state as usize]);
        let block = &mut self.blocks[number];
        if block.unmarked == block.start {
            self.touched.push(number);
        }
        self.position.swap(state as usize, self.states[block.unmarked] as usize);
        self.states.swap(at, block.unmarked);
        block.unmarked += 1;
    }

    /// Parts marked from unmarked states. The smaller half becomes the new block.
    fn split(&mut self) {
        while let Some(number) = self.touched.pop() {
            let Block { start, unmarked, end } = self.blocks[number];
            let (mut small, mut large) = (start..unmarked, unmarked..end);
            if small.len() > large.len() {
                (small, large) = (large, small);
            }
            self.blocks[number] =
                Block { start: large.start, unmarked: large.start, end: large.end };
            if !small.is_empty() {
                for &state in &self.states[small.clone()] {
                    self.block_of[state as usize] = self.blocks.len();
                }
                self.blocks.push(Block {
                    start: small.start,
                    unmarked: small.start,
                    end: small.end,
                });
            }
        }
    }
}

impl Dfa {
    /// The equivalent automaton with the fewest states, by Hopcroft's algorithm.
    pub fn minimize(&self) -> Self {
        let mut sources = vec![Vec::new(); self.state_count()];
        for (state, row) in (0..).zip(self.transitions.chunks(self.classes)) {
            for (class, &target) in row.iter().enumerate() {
                if target != DEAD {
                    sources[target as usize].push((class, state));
                }
            }
        }
        let live = self.live(&sources);
        let keys: Vec<_> = (0..live.len()).map(|s| (live[s], self.label(s as u16))).collect();
        let mut partition = Partition::by_key(&keys);
        let (mut by_class, mut used) = (vec![Vec::new(); self.classes], Vec::new());
        // The blocks from `splitter` on are Hopcroft's work list. One block may be left out, and
        // block 0, of the dead states, has by far the most edges.
        let mut splitter = 1;
        while let Some(&Block { start, end, .. }) = partition.blocks.get(splitter) {
            for &state in &partition.states[start..end] {
                for &(class, source) in &sources[state as usize] {
                    if by_class[class].is_empty() {
                        used.push(class);
                    }
                    by_class[class].push(source);
                }
            }
            while let Some(class) = used.pop() {
                while let Some(source) = by_class[class].pop() {
                    partition.mark(source);
                }
                partition.split();
            }
            splitter += 1;
        }
        self.quotient(&partition)
    }

    /// Which states can reach an accepting one.
    fn live(&self, sources: &[Vec<(usize, u32)>]) -> Vec<bool> {
        let mut live: Vec<bool> = self.labels.iter().map(|label| !label.is_empty()).collect();
        let mut stack: Vec<usize> = (0..live.len()).filter(|&state| live[state]).collect();
        while let Some(state) = stack.pop() {
            for &(_, source) in &sources[state] {
                if !std::mem::replace(&mut live[source as usize], true) {
                    stack.push(source as usize);
                }
            }
        }
        live
    }

    /// Numbers the blocks by their lowest state, which keeps the dead state first, and merges the
    /// classes whose columns have become equal.
    fn quotient(&self, partition: &Partition) -> Self {
        let mut numbers = vec![None; partition.blocks.len()];
        let mut kept = Vec::new();
        let renumber = |(state, &block): (usize, &usize)| {
            *numbers[block].get_or_insert_with(|| {
                kept.push(state as u16);
                (kept.len() - 1) as u16
            })
        };
        let number: Vec<u16> = partition.block_of.iter().enumerate().map(renumber).collect();
        let target = |state: u16, class: usize| {
            number[self.transitions[state as usize * self.classes + class] as usize]
        };
        let (mut columns, mut samples) = (HashMap::new(), Vec::new());
        let merge = |class| {
            let column: Vec<u16> = kept.iter().map(|&state| target(state, class)).collect();
            *columns.entry(column).or_insert_with(|| {
                samples.push(class);
                (samples.len() - 1) as u8
            })
        };
        let merged: Vec<u8> = (0..self.classes).map(merge).collect();
        let mut transitions = Vec::with_capacity(kept.len() * samples.len());
        for &state in &kept {
            transitions.extend(samples.iter().map(|&class| target(state, class)));
        }
        Self {
            class_of: self.class_of.map(|class| merged[class as usize]),
            classes: samples.len(),
            transitions,
            labels: kept.iter().map(|&state| self.label(state).to_vec()).collect(),
            starts: self.starts.iter().map(|&state| number[state as usize]).collect(),
            modes: self.modes.clone(),
            contexts: self.contexts.clone(),
        }
    }
}
