//! Hopcroft's minimisation, on a refinable partition in the manner of Valmari and Lehtinen.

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
    /// One block for the states of each rule, and one for the states that accept nothing.
    fn by_rule(accepts: &[Option<u32>]) -> Self {
        let mut states: Vec<u32> = (0..accepts.len() as u32).collect();
        states.sort_by_key(|&state| accepts[state as usize]);
        let (mut position, mut block_of) = (vec![0; states.len()], vec![0; states.len()]);
        let (mut blocks, mut start) = (Vec::new(), 0);
        for run in states.chunk_by(|&a, &b| accepts[a as usize] == accepts[b as usize]) {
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
    /// The equivalent automaton with the fewest states.
    pub(crate) fn minimize(&self) -> Self {
        let mut sources = vec![Vec::new(); self.state_count()];
        for (cell, &target) in self.transitions.iter().enumerate() {
            sources[target as usize].push((cell % self.classes, (cell / self.classes) as u32));
        }
        let mut partition = Partition::by_rule(&self.accepts);
        let mut by_class = vec![Vec::new(); self.classes];
        // The blocks from `splitter` on are Hopcroft's work list.
        let mut splitter = 0;
        while let Some(&Block { start, end, .. }) = partition.blocks.get(splitter) {
            for &state in &partition.states[start..end] {
                for &(class, source) in &sources[state as usize] {
                    by_class[class].push(source);
                }
            }
            for sources in &mut by_class {
                sources.drain(..).for_each(|source| partition.mark(source));
                partition.split();
            }
            splitter += 1;
        }
        self.quotient(&partition)
    }

    /// Numbers the blocks by their lowest state, which keeps the dead state first.
    fn quotient(&self, partition: &Partition) -> Self {
        let mut numbers = vec![None; partition.blocks.len()];
        let mut kept = Vec::new();
        for (state, &block) in partition.block_of.iter().enumerate() {
            numbers[block].get_or_insert_with(|| {
                kept.push(state);
                kept.len() as u32 - 1
            });
        }
        let number = |&state: &u32| numbers[partition.block_of[state as usize]].unwrap_or(DEAD);
        let row = |&state: &usize| &self.transitions[state * self.classes..][..self.classes];
        Self {
            transitions: kept.iter().flat_map(row).map(number).collect(),
            accepts: kept.iter().map(|&state| self.accepts[state]).collect(),
            start: number(&self.start),
            ..*self
        }
    }
}
