//! Copy propagation.
//!
//! While both sides of a copy hold the same value, reads go to one of them. The two then seldom
//! interfere, which has the effect of Chaitin's rule that a copy's source and target may share a
//! register, and a register never needs to hold two names.

use lindworm_dataflow::{Cfg, Dominators};

use super::{Code, Form, Inst, Op};
use crate::{Constraint, NONE};

#[derive(Clone, Copy, Debug)]
struct Name {
    /// The value to read instead, or `NONE`.
    twin: u32,
    /// One more than the position of the copy that made them equal.
    since: u32,
    /// One more than the position of the last write.
    written: u32,
}

#[derive(Debug, Default)]
pub(super) struct Copies {
    /// The blocks that have copies.
    pub blocks: Vec<u32>,
    names: Vec<Name>,
}

impl Code {
    /// Propagates copies inside each block.
    pub(super) fn propagate_copies(&mut self) {
        let Copies { blocks, names } = &mut self.copies;
        if blocks.is_empty() {
            return;
        }
        names.clear();
        names.resize(self.values.len(), Name { twin: NONE, since: 0, written: 0 });
        for &block in blocks.iter() {
            let insts = self.flow.blocks[block as usize].insts;
            for position in insts.start..insts.end {
                let inst = &self.insts[position as usize];
                let ops = &mut self.ops[inst.ops.range()];
                for op in ops.iter_mut().filter(|op| is_replaceable(op)) {
                    let Name { twin, since, .. } = names[op.value as usize];
                    if since > insts.start && names[twin as usize].written <= since {
                        op.value = twin;
                        self.values[twin as usize].span.include(position);
                    }
                }
                for op in ops.iter().filter(|op| op.writes) {
                    names[op.value as usize] = Name { twin: NONE, since: 0, written: position + 1 };
                }
                let Some((to, from)) = sides(inst, ops) else { continue };
                let (target, source) = (&self.values[to as usize], &self.values[from as usize]);
                // Give up the name that cannot outlive the block.
                let (name, twin) = if target.bit == NONE && target.writes == 1 {
                    (to, from)
                } else if source.bit == NONE && !source.is_remat() {
                    (from, to)
                } else {
                    continue;
                };
                (names[name as usize].twin, names[name as usize].since) = (twin, position + 1);
            }
        }
    }

    /// Propagates across blocks each copy whose two sides have no other write, to the reads that it
    /// dominates. If the source's write dominates the copy, it cannot have run again in between.
    pub(super) fn propagate_copies_globally(&mut self, cfg: &Cfg) {
        let (blocks, values) = (&self.flow.blocks, &mut self.values);
        let mut copies =
            self.copies.blocks.iter().flat_map(|&b| &self.insts[blocks[b as usize].insts.range()]);
        let once = |value: u32| values[value as usize].writes == 1;
        let helps =
            |(to, from): (u32, u32)| once(to) && once(from) && values[to as usize].bit != NONE;
        if !copies.any(|inst| sides(inst, &self.ops[inst.ops.range()]).is_some_and(helps)) {
            return;
        }
        let dominators = Dominators::new(cfg);
        // For each value with one write so far: that write's block, and the value it copies.
        let mut origins = vec![(NONE, NONE); values.len()];
        for block in blocks {
            for (position, inst) in (block.insts.start..).zip(&self.insts[block.insts.range()]) {
                let ops = &mut self.ops[inst.ops.range()];
                for op in ops.iter_mut().filter(|op| is_replaceable(op)) {
                    let (home, twin) = origins[op.value as usize];
                    if twin != NONE && dominators.dominates(home, block.id) {
                        op.value = twin;
                        values[twin as usize].span.include(position);
                        values[twin as usize].weight += block.frequency;
                    }
                }
                let source = sides(inst, ops).map(|(_, from)| from);
                let twin =
                    source.filter(|&from| dominators.dominates(origins[from as usize].0, block.id));
                for op in ops.iter().filter(|op| op.writes && values[op.value as usize].writes == 1)
                {
                    origins[op.value as usize] = (block.id, twin.unwrap_or(NONE));
                }
            }
        }
        self.summarise_again();
    }
}

/// The target and source of a copy.
#[inline]
fn sides(inst: &Inst, ops: &[Op]) -> Option<(u32, u32)> {
    let (Form::Copy, [a, b]) = (inst.form, ops) else { return None };
    Some(if a.writes { (a.value, b.value) } else { (b.value, a.value) })
}

/// An operand that wants a slot keeps its value, which is known to have one.
#[inline]
fn is_replaceable(op: &Op) -> bool {
    !op.writes && op.constraint != Constraint::Any
}
