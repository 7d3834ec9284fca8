//! For each value live into a block, the chance that it is read before the next call.
//!
//! A value in a register that calls clobber is reloaded only when it is about to be read, so this
//! chance prices such a register, and tells where to split the value's range around calls. It is
//! propagated backwards, weighted by the edge frequencies.

use super::webs::Webs;
use crate::NONE;
use crate::allocation::Run;
use crate::code::Code;

/// Enough for a chance to travel round a loop.
const SWEEPS: usize = 2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Chance {
    pub value: u32,
    pub web: u32,
    /// The chances that a read, and that a call, comes first. The rest is that the value dies.
    pub read: f32,
    call: f32,
}

impl Chance {
    /// The chance of a read first, given that the value is needed at all.
    pub fn want(&self) -> f32 {
        if self.read + self.call > 0.0 { self.read / (self.read + self.call) } else { 0.5 }
    }
}

#[derive(Debug, Default)]
pub(super) struct Chances {
    /// Only for the values that cross calls, in the order of the arrivals.
    entries: Vec<Chance>,
    /// Each block's run of `entries`.
    blocks: Vec<Run>,
    /// The blocks without calls, each with its run of `open`.
    passing: Vec<(u32, Run)>,
    /// The entries that depend on the successors.
    open: Vec<u32>,
    /// For each value, the last block found to read it; later, its sums from the successors.
    read_in: Vec<u32>,
    sums: Vec<[f32; 2]>,
}

impl Chances {
    #[inline]
    pub fn at(&self, block: u32) -> &[Chance] {
        self.blocks.get(block as usize).map_or(&[], |run| &self.entries[run.range()])
    }

    pub fn find(&mut self, code: &Code, webs: &Webs) {
        self.entries.clear();
        self.blocks.clear();
        self.passing.clear();
        self.open.clear();
        if code.call_clobbers.is_empty() {
            return;
        }
        self.read_in.clear();
        self.read_in.resize(code.values.len(), NONE);
        self.sums.resize(code.values.len(), [0.0; 2]);
        (0..code.flow.blocks.len() as u32).for_each(|block| self.look_inside(code, webs, block));
        let cyclic = !code.flow.nests.is_empty() || code.flow.is_irreducible;
        for _ in 0..if cyclic { SWEEPS } else { 1 } {
            for index in (0..self.passing.len()).rev() {
                let (block, open) = self.passing[index];
                self.look_ahead(code, block, open);
            }
        }
    }

    fn look_inside(&mut self, code: &Code, webs: &Webs, block: u32) {
        let insts = code.flow.blocks[block as usize].insts;
        let claims = code.claims[code.insts[insts.start as usize].claim as usize..].iter();
        let call =
            claims.take_while(|claim| claim.position < insts.end).find(|claim| claim.is_call);
        let end = call.map_or(insts.end, |call| call.position + 1);
        for op in &code.ops[code.ops_of(Run { start: insts.start, end }).range()] {
            self.read_in[op.value as usize] = block;
        }
        let (first, first_open) = (self.entries.len(), self.open.len());
        for arrival in
            webs.arrivals(block).iter().filter(|a| code.values[a.value as usize].crosses_call)
        {
            let read = self.read_in[arrival.value as usize] == block;
            if !read && call.is_none() {
                self.open.push(self.entries.len() as u32);
            }
            let (read, call) = (f32::from(read), f32::from(!read && call.is_some()));
            self.entries.push(Chance { value: arrival.value, web: arrival.web, read, call });
        }
        self.blocks.push(Run::new(first, self.entries.len()));
        if first_open < self.open.len() {
            self.passing.push((block, Run::new(first_open, self.open.len())));
        }
    }

    fn look_ahead(&mut self, code: &Code, block: u32, open: Run) {
        let (open, edges) = (&self.open[open.range()], code.flow.successors(block));
        open.iter()
            .for_each(|&index| self.sums[self.entries[index as usize].value as usize] = [0.0; 2]);
        let total: f32 = edges.iter().map(|edge| edge.frequency).sum();
        for edge in edges {
            let share = edge.frequency / total;
            for entry in &self.entries[self.blocks[edge.block as usize].range()] {
                let [read, call] = &mut self.sums[entry.value as usize];
                (*read, *call) = (*read + share * entry.read, *call + share * entry.call);
            }
        }
        for &index in open {
            let entry = &mut self.entries[index as usize];
            [entry.read, entry.call] = self.sums[entry.value as usize];
        }
    }
}
