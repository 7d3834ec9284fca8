//! Webs: the definitions and uses of a value that reach one another, found by union-find over
//! the values live into each block.

use lindworm_dataflow::SparseBitSet;

use crate::NONE;
use crate::allocation::Run;
use crate::code::Code;

use crate::sets::DisjointSets;

/// A value that is live into a block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub value: u32,
    pub web: u32,
}

#[derive(Debug, Default)]
pub(super) struct Webs {
    /// The value of each web.
    pub values: Vec<u32>,
    /// The web of each operand, or `NONE`.
    pub of_op: Vec<u32>,
    arrivals: Vec<Arrival>,
    /// Each block's run of `arrivals`.
    blocks: Vec<Run>,
    /// The bits of the values that stay out of the graph.
    pub excluded: SparseBitSet,

    sets: DisjointSets,
    /// For each value, the member of `sets` that it currently holds.
    current: Vec<u32>,
}

impl Webs {
    pub fn find(&mut self, code: &Code, crowd: usize) {
        self.exclude(code, crowd);
        self.list_arrivals(code);
        self.connect(code);
        self.number();
    }

    #[inline]
    pub fn arrivals(&self, block: u32) -> &[Arrival] {
        &self.arrivals[self.blocks[block as usize].range()]
    }

    /// Leaves out the least used values wherever more than `crowd` are live, which keeps the
    /// graph linear in the size of the function.
    fn exclude(&mut self, code: &Code, crowd: usize) {
        self.excluded.clear();
        if code.globals.len() <= crowd {
            return;
        }
        let mut live = SparseBitSet::new();
        for block in 0..code.flow.blocks.len() as u32 {
            live.clone_from(code.live_in(block));
            live.subtract(&self.excluded);
            if live.len() > crowd {
                let weight = |bit: u32| code.values[code.globals[bit as usize] as usize].weight;
                let mut bits: Vec<u32> = live.iter().collect();
                bits.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
                bits[crowd * 3 / 4..].sort_unstable();
                self.excluded.extend(bits[crowd * 3 / 4..].iter().copied());
            }
        }
    }

    fn list_arrivals(&mut self, code: &Code) {
        self.arrivals.clear();
        self.blocks.clear();
        let mut kept = SparseBitSet::new();
        for block in 0..code.flow.blocks.len() as u32 {
            let mut live = code.live_in(block);
            if !self.excluded.is_empty() {
                kept.clone_from(live);
                kept.subtract(&self.excluded);
                live = &kept;
            }
            let start = self.arrivals.len();
            code.members(live).for_each(|value| self.arrivals.push(Arrival { value, web: NONE }));
            self.blocks.push(Run::new(start, self.arrivals.len()));
        }
    }

    /// Gives each definition a set, and merges the sets that meet at the top of a block.
    fn connect(&mut self, code: &Code) {
        self.sets.reset(0);
        self.values.clear();
        self.of_op.clear();
        self.of_op.resize(code.ops.len(), NONE);
        self.current.clear();
        self.current.resize(code.values.len(), NONE);
        for index in self.blocks[0].range() {
            self.arrivals[index].web = self.fresh(self.arrivals[index].value);
        }
        for (block, info) in (0..).zip(&code.flow.blocks) {
            for arrival in &self.arrivals[self.blocks[block as usize].range()] {
                self.current[arrival.value as usize] = arrival.web;
            }
            for inst in code.insts[info.insts.range()].iter().filter(|inst| !inst.is_void()) {
                let ops = || inst.ops.range().zip(code.ops(inst));
                for (index, op) in ops().filter(|(_, op)| op.reads) {
                    self.of_op[index] = self.current[op.value as usize];
                }
                for (index, op) in ops().filter(|(_, op)| !op.reads) {
                    if self.excluded.is_empty() || !code.is_in(&self.excluded, op.value) {
                        self.of_op[index] = self.fresh(op.value);
                        self.current[op.value as usize] = self.of_op[index];
                    }
                }
            }
            code.flow.successors(block).iter().for_each(|edge| self.follow(edge.block));
        }
    }

    #[inline]
    fn fresh(&mut self, value: u32) -> u32 {
        self.values.push(value);
        self.sets.add()
    }

    #[inline]
    fn follow(&mut self, to: u32) {
        for arrival in &mut self.arrivals[self.blocks[to as usize].range()] {
            let held = self.current[arrival.value as usize];
            if arrival.web == NONE {
                arrival.web = held;
            } else if arrival.web != held {
                self.sets.union(held, arrival.web);
            }
        }
    }

    /// Replaces members of `sets` by dense web numbers.
    fn number(&mut self) {
        let (numbers, mut count) = (&mut self.current, 0);
        numbers.clear();
        for member in 0..self.values.len() {
            // A set is named by its least member, which has therefore been numbered already.
            let number = numbers.get(self.sets.find(member as u32) as usize).copied();
            numbers.push(number.unwrap_or(count as u32));
            self.values[count] = self.values[member];
            count += usize::from(number.is_none());
        }
        self.values.truncate(count);
        let renumber = |web: &mut u32| *web = numbers.get(*web as usize).copied().unwrap_or(NONE);
        self.of_op.iter_mut().for_each(renumber);
        self.arrivals.iter_mut().for_each(|arrival| renumber(&mut arrival.web));
    }
}
