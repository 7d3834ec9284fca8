//! Copy propagation inside blocks.
//!
//! While both sides of a copy hold the same value, reads go to one of them. The two then seldom
//! interfere, which has the effect of Chaitin's rule that a copy's source and target may share a
//! register, and a register never needs to hold two names.

use super::{Code, Form};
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
                for op in ops.iter_mut().filter(|op| !op.writes && op.constraint != Constraint::Any)
                {
                    let Name { twin, since, .. } = names[op.value as usize];
                    if since > insts.start && names[twin as usize].written <= since {
                        op.value = twin;
                        self.values[twin as usize].span.include(position);
                    }
                }
                for op in ops.iter().filter(|op| op.writes) {
                    names[op.value as usize] = Name { twin: NONE, since: 0, written: position + 1 };
                }
                let (Form::Copy, [a, b]) = (inst.form, ops) else { continue };
                let (to, from) = if a.writes { (a.value, b.value) } else { (b.value, a.value) };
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
}
