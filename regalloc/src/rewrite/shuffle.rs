//! Sequences a parallel move. A cycle is broken through a spare register or, when there is none,
//! through the value's own slot, so no scratch register is reserved.

use smallvec::SmallVec;

use super::{Action, Rewriter};
use crate::{Reg, RegSet};

/// One part of a parallel move. The targets of the parts never overlap.
#[derive(Clone, Copy, Debug)]
pub(super) struct Transfer {
    pub value: u32,
    /// `None` if the value must be reloaded or recomputed.
    pub from: Option<Reg>,
    pub to: Reg,
}

impl Rewriter<'_> {
    /// Adds "bring `value` into `to`" to the parallel move.
    #[inline]
    pub(super) fn transfer(&mut self, value: u32, to: Reg) {
        let from = self.reg_of(value);
        if !self.s.transfers.iter().any(|other| other.to == to) {
            self.s.transfers.push(Transfer { value, from, to });
        }
    }

    /// Emits the parallel move, leaving `in_use` alone. The descriptors are not changed.
    pub(super) fn shuffle(&mut self, in_use: RegSet) {
        if let [Transfer { value, from, to }] = self.s.transfers[..]
            && !self.machine.has_overlaps
        {
            self.untouched -= to.into();
            return self.step(from.map_or(Action::Load(to), |from| Action::Move(from, to)), value);
        }
        let mut pending = SmallVec::<[Transfer; 16]>::from_slice(&self.s.transfers);
        let targets: RegSet = pending.iter().map(|transfer| transfer.to).collect();
        self.untouched -= targets;
        loop {
            let sources = self.machine.cover(pending.iter().filter_map(|t| t.from).collect());
            if sources.is_empty() {
                break;
            }
            let before = pending.len();
            pending.retain(|&mut Transfer { value, from, to }| match from {
                Some(from) if !sources.contains(to) => {
                    self.step(Action::Move(from, to), value);
                    false
                }
                _ => true,
            });
            if pending.len() == before {
                let busy = sources | self.machine.cover(in_use | targets) | self.untouched;
                self.break_cycle(&mut pending, busy);
            }
        }
        pending.iter().for_each(|transfer| self.step(Action::Load(transfer.to), transfer.value));
    }

    /// Frees a source that blocks some move. It is never a spare register, which blocks nothing.
    fn break_cycle(&mut self, pending: &mut [Transfer], busy: RegSet) {
        let moves = || pending.iter().filter_map(|t| Some((t.value, t.from?, t.to)));
        let blocked = self.machine.cover(moves().map(|(_, _, to)| to).collect());
        let Some((value, from, _)) = moves().find(|&(_, from, _)| blocked.contains(from)) else {
            unreachable!("a move that cannot be made is blocked by a source")
        };
        let remat = self.code.values[value as usize].is_remat();
        let spare = self.code.class(self.machine, value).first(self.machine.all - busy);
        let spare = spare.filter(|_| !remat);
        match spare {
            Some(spare) => self.step(Action::Move(from, spare), value),
            None if self.dirty.contains(from) => self.step(Action::Save(from), value),
            None => {}
        }
        pending.iter_mut().filter(|t| t.from == Some(from)).for_each(|t| t.from = spare);
    }
}
