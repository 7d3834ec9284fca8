//! Decides where each spilled value is stored, and gives out slots.
//!
//! A value is stored either wherever it loses its register or once after each write, whichever
//! runs less often. Values share a slot when their spans of positions are disjoint.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use lindworm_dataflow::SparseBitSet;

use super::{Action, Rewriter};
use crate::allocation::Run;
use crate::code::DEAD;
use crate::{Location, NONE, Slot};

#[derive(Clone, Copy, Debug)]
pub(super) struct Spilled {
    value: u32,
    span: Run,
    /// What its saves cost, and what storing it after each write would.
    save_cost: f32,
    write_cost: f32,
    /// The next three describe all the values that share the slot, and are kept by its owner.
    loaded: bool,
    stored: bool,
    pub slot: Option<Slot>,
}

impl Spilled {
    pub fn stored_at_writes(&self) -> bool {
        self.save_cost > 0.0 && self.write_cost <= self.save_cost * 1.001
    }
}

#[derive(Debug, Default)]
pub(super) struct Slots {
    /// Each value's position in `spilled`, or `NONE`.
    indices: Vec<u32>,
    spilled: Vec<Spilled>,
    /// Whether any operand is in a slot, or any value is stored at its writes.
    pub affects_operands: bool,
}

impl Slots {
    #[inline]
    pub fn get(&self, value: u32) -> Option<&Spilled> {
        self.spilled.get(self.indices[value as usize] as usize)
    }

    fn entry(&mut self, value: u32, span: Run) -> &mut Spilled {
        let index = &mut self.indices[value as usize];
        if *index == NONE {
            *index = self.spilled.len() as u32;
            let (save_cost, write_cost, loaded, stored) = (0.0, 0.0, false, false);
            self.spilled.push(Spilled {
                value,
                span,
                save_cost,
                write_cost,
                loaded,
                stored,
                slot: None,
            });
        }
        &mut self.spilled[*index as usize]
    }
}

impl Rewriter<'_> {
    pub(super) fn assign_slots(&mut self) {
        self.list_spilled();
        if self.s.slots.spilled.is_empty() {
            return;
        }
        self.weigh_writes();
        if !self.code.flow.nests.is_empty() || self.code.flow.is_irreducible {
            self.widen_spans();
        }
        let slots = &mut self.s.slots;
        for index in 0..slots.spilled.len() {
            let Spilled { value, span, loaded, stored, .. } = slots.spilled[index];
            let owner = slots.entry(self.plan.slot_owner(value), span);
            (owner.loaded, owner.stored) = (owner.loaded | loaded, owner.stored | stored);
            owner.span =
                Run { start: owner.span.start.min(span.start), end: owner.span.end.max(span.end) };
        }
        self.pack();
        let slots = &mut self.s.slots;
        for index in 0..slots.spilled.len() {
            let owner = self.plan.slot_owner(slots.spilled[index].value);
            slots.spilled[index].slot = slots.get(owner).and_then(|owner| owner.slot);
            slots.affects_operands |= slots.spilled[index].stored_at_writes();
        }
    }

    fn list_spilled(&mut self) {
        let (code, slots) = (self.code, &mut self.s.slots);
        slots.spilled.clear();
        slots.indices.clear();
        slots.indices.resize(code.values.len(), NONE);
        slots.affects_operands = false;
        for step in &self.s.steps {
            let info = &code.values[step.value as usize];
            if matches!(step.action, Action::Move(..) | Action::Nothing) || info.is_remat() {
                continue;
            }
            let spilled = slots.entry(step.value, info.span);
            spilled.span.include(step.position);
            match step.action {
                Action::Load(_) => spilled.loaded = true,
                Action::Save(_) => {
                    spilled.stored = true;
                    spilled.save_cost += step.frequency.max(f32::MIN_POSITIVE);
                }
                _ => spilled.stored = true,
            }
        }
        for (value, place) in (0..).zip(&self.s.places) {
            if place.in_slot || place.inherits_slot {
                let spilled = slots.entry(value, code.values[value as usize].span);
                spilled.loaded |= place.in_slot;
                spilled.stored |= place.in_slot;
                slots.affects_operands |= place.in_slot;
            }
        }
    }

    fn weigh_writes(&mut self) {
        let (code, slots) = (self.code, &mut self.s.slots);
        for block in &code.flow.blocks {
            // Nothing can follow the last instruction of a block.
            let last = code.insts[block.insts.end as usize - 1].ops.start as usize;
            let ops = code.ops_of(block.insts).range();
            for (index, op) in ops.clone().zip(&code.ops[ops]).filter(|(_, op)| op.writes) {
                if let Some(spilled) =
                    slots.spilled.get_mut(slots.indices[op.value as usize] as usize)
                    && op.next != DEAD
                    && let Location::Reg(_) = self.result.locations[index]
                {
                    spilled.write_cost +=
                        if index >= last { f32::INFINITY } else { block.frequency };
                }
            }
        }
    }

    /// A value that is live along a retreating edge is taken to be live between its two ends.
    fn widen_spans(&mut self) {
        let (code, slots) = (self.code, &mut self.s.slots);
        let mut bits: Vec<u32> =
            slots.spilled.iter().map(|s| code.values[s.value as usize].bit).collect();
        bits.sort_unstable();
        let spilled: SparseBitSet = bits.into_iter().filter(|&bit| bit != NONE).collect();
        let mut live = SparseBitSet::new();
        for (block, info) in (0..).zip(&code.flow.blocks) {
            let Some(edge) = code.flow.predecessors(block).last().filter(|e| e.block >= block)
            else {
                continue;
            };
            live.clone_from(code.live_in(block));
            live.intersect_with(&spilled);
            for value in code.members(&live) {
                let span = &mut slots.spilled[slots.indices[value as usize] as usize].span;
                span.include(info.insts.start);
                span.include(code.flow.blocks[edge.block as usize].insts.end - 1);
            }
        }
    }

    /// Linear scan again, with as many slots as it takes. A value that is never both stored and
    /// loaded needs none: what it would load was never written.
    fn pack(&mut self) {
        let (slots, sizes) = (&mut self.s.slots, &mut self.result.slot_sizes);
        let needs_slot =
            |s: &&mut Spilled| s.loaded && s.stored && self.plan.slot_owner(s.value) == s.value;
        let mut owners: Vec<&mut Spilled> = slots.spilled.iter_mut().filter(needs_slot).collect();
        owners.sort_unstable_by_key(|owner| (owner.span.start, owner.value));
        let mut by_size: HashMap<u32, BinaryHeap<Reverse<(u32, Slot)>>> = HashMap::new();
        for owner in owners {
            let size = self.code.values[owner.value as usize].size;
            let ends = by_size.entry(size).or_default();
            let slot = match ends.peek() {
                Some(&Reverse((end, slot))) if end <= owner.span.start && self.code.share_slots => {
                    ends.pop();
                    slot
                }
                _ => {
                    sizes.push(size);
                    Slot::new(sizes.len() as u32 - 1)
                }
            };
            ends.push(Reverse((owner.span.end, slot)));
            owner.slot = Some(slot);
        }
    }
}
