//! Turns the steps into edits, and puts each edge's edits in a block where that is possible.

use super::{Action, Rewriter, Step};
use crate::allocation::{Record, Run};
use crate::code::{DEAD, Form, Inst};
use crate::{Edit, Location, Slot, VReg};

impl Rewriter<'_> {
    pub(super) fn finish(&mut self) {
        self.assign_slots();
        let code = self.code;
        self.result.records.resize(code.instruction_count, Record::default());
        let inside = self.place_edges();
        let mut inside = &inside[..];
        for block in &code.flow.blocks {
            let mut start = self.result.edits.len();
            for (position, inst) in (block.insts.start..).zip(&code.insts[block.insts.range()]) {
                let own = self.s.before[position as usize];
                if inside.first().is_some_and(|edge| edge.0 == position) {
                    let here;
                    (here, inside) = inside
                        .split_at(inside.iter().take_while(|edge| edge.0 == position).count());
                    let side =
                        |side| here.iter().filter(move |edge| edge.1 == side).map(|edge| edge.2);
                    side(Side::Top)
                        .chain([own])
                        .chain(side(Side::Bottom))
                        .for_each(|steps| self.emit(steps));
                } else if own.len() > 0 {
                    self.emit(own);
                }
                let kept = matches!(inst.form, Form::Simple | Form::General);
                let edits = Run::new(start, self.result.edits.len());
                let locations = if kept { inst.ops } else { Run::default() };
                self.result.records[inst.id as usize] = Record { edits, locations, kept };
                start = edits.end as usize;
                if self.s.slots.affects_operands && inst.form != Form::Removed {
                    self.finish_operands(inst);
                }
            }
        }
        let written = self.machine.cover(self.result.callee_saved);
        self.result.callee_saved = written & self.machine.callee_saved;
    }

    /// Emits the edits of the critical edges, and returns the other edges' steps by position.
    fn place_edges(&mut self) -> Vec<(u32, Side, Run)> {
        let code = self.code;
        let mut inside = Vec::with_capacity(self.s.edges.len());
        for index in 0..self.s.edges.len() {
            let (from, to, steps) = self.s.edges[index];
            let (source, target) =
                (&code.flow.blocks[from as usize], &code.flow.blocks[to as usize]);
            let last = source.insts.end - 1;
            let bare = code.insts[last as usize].ops.len() == 0 && code.claim(last).is_none();
            if source.successors.len() == 1 && bare {
                inside.push((last, Side::Bottom, steps));
            } else if target.predecessors.len() == 1 && to != 0 {
                inside.push((target.insts.start, Side::Top, steps));
            } else {
                let start = self.result.edits.len();
                self.emit(steps);
                let edits = Run::new(start, self.result.edits.len());
                if edits.len() > 0 {
                    self.result.edges.push(((source.id, target.id), edits));
                }
            }
        }
        self.result.edges.sort_unstable_by_key(|edge| edge.0);
        inside.sort_unstable_by_key(|at| (at.0, at.1));
        inside
    }

    /// Names the slots of an instruction's operands, and stores what it writes.
    fn finish_operands(&mut self, inst: &Inst) {
        for (index, op) in inst.ops.range().zip(self.code.ops(inst)) {
            let Some(spilled) = self.s.slots.get(op.value) else { continue };
            let Some(to) = spilled.slot else { continue };
            match &mut self.result.locations[index] {
                Location::Slot(slot) => *slot = to,
                &mut Location::Reg(from)
                    if op.writes && op.next != DEAD && spilled.stored_at_writes() =>
                {
                    self.result.edits.push(Edit::Spill { from, to, vreg: VReg::new(op.value) });
                }
                Location::Reg(_) => {}
            }
        }
    }

    #[inline]
    fn emit(&mut self, steps: Run) {
        for index in steps.range() {
            let edit = self.edit(self.s.steps[index]);
            if let Some(Edit::Move { to, .. } | Edit::Reload { to, .. } | Edit::Remat { to, .. }) =
                edit
            {
                self.result.callee_saved |= to.into();
            }
            self.result.edits.extend(edit);
        }
    }

    fn edit(&self, Step { action, value, .. }: Step) -> Option<Edit> {
        let (vreg, info) = (VReg::new(value), &self.code.values[value as usize]);
        let spilled = self.s.slots.get(value);
        let slot = || -> Option<Slot> { spilled?.slot };
        Some(match action {
            Action::Move(from, to) => Edit::Move { from, to, vreg },
            Action::Load(to) if info.is_remat() => Edit::Remat { instruction: info.remat, to },
            Action::Load(to) => Edit::Reload { from: slot()?, to, vreg },
            Action::Save(_) if spilled?.stored_at_writes() => return None,
            Action::Save(from) | Action::Store(from) => Edit::Spill { from, to: slot()?, vreg },
            Action::Nothing => return None,
        })
    }
}

/// Whether an edge's steps go before or after those of the instruction they are attached to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Top,
    Bottom,
}
