//! Keeps spill code out of loops.
//!
//! At a header, the values that the loop uses are loaded. Once the loop is complete, and before
//! its entry edges are joined, two mistakes are undone: a value that the loop never uses but had
//! to evict is taken out of it altogether, and one that it never writes is stored before it.

use smallvec::SmallVec;

use super::boundary::Candidate;
use super::{Action, Held, Policy, Rewriter, SAVE_COST};
use crate::code::Nest;
use crate::{NONE, RegSet};

/// How many registers of a class a header leaves for the loop's temporaries.
const TEMPORARIES: usize = 3;
/// With more live values than this, a header considers only the loop's first operands.
const MANY: usize = 256;
/// Revising loops with more levels inside would take time quadratic in the depth.
const REVISED_LEVELS: u32 = 8;

impl Rewriter<'_> {
    pub(super) fn enter_loop(&mut self, nest: &Nest) {
        let (code, span) = (self.code, self.code.flow.span(nest));
        let mut taken = RegSet::EMPTY;
        let mut passing = SmallVec::<[Held; 16]>::new();
        for home in self.plan.homes(self.block) {
            let usage = code.occurrences.within(code.values[home.value as usize].bit, span);
            let Candidate { share, dirty, .. } = *self.candidate(home.value);
            let held = Held { value: home.value, reg: home.reg, dirty: dirty || usage.written };
            if usage.occurs && home.want >= 0.5 {
                self.admit(&mut taken, held);
            } else if !usage.occurs && share > 0.5 && !nest.clobbers.contains(home.reg) {
                passing.push(held);
            }
        }
        if self.plan.policy != Policy::Flush {
            let idle = self.machine.cover(passing.iter().map(|held| held.reg).collect());
            self.admit_unplanned(nest, idle, &mut taken);
        }
        passing.into_iter().for_each(|held| self.admit(&mut taken, held));
    }

    /// Gives registers to the values without a plan. `idle` ones hold values that the loop does
    /// not use, and are taken last.
    fn admit_unplanned(&mut self, nest: &Nest, idle: RegSet, taken: &mut RegSet) {
        let (code, span) = (self.code, self.code.flow.span(nest));
        let live = code.live_in(self.block);
        if live.len() <= MANY {
            code.members(live).for_each(|value| _ = self.candidate(value));
        } else {
            let values =
                code.ops[code.ops_of(span).range()].iter().take(4 * MANY).map(|op| op.value);
            values.filter(|&value| code.is_in(live, value)).for_each(|v| _ = self.candidate(v));
        }
        for home in self.plan.homes(self.block) {
            self.candidate(home.value).value = NONE;
        }
        let mut candidates = std::mem::take(&mut self.s.candidates);
        candidates.retain_mut(|candidate| {
            let Some(value) = code.values.get(candidate.value as usize) else { return false };
            let usage = self.code.occurrences.within(value.bit, span);
            candidate.weight = usage.weight * if value.is_remat() { 0.5 } else { 1.0 };
            candidate.dirty |= usage.written;
            usage.occurs || candidate.share > 0.5
        });
        candidates.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        self.admit_by_weight(nest, &candidates, idle, taken);
        self.s.candidates = candidates;
    }

    fn admit_by_weight(
        &mut self,
        nest: &Nest,
        candidates: &[Candidate],
        idle: RegSet,
        taken: &mut RegSet,
    ) {
        let around = self.code.flow.blocks[self.block as usize].nest;
        let busy = self.plan.busy.get(around as usize).copied().unwrap_or_default();
        let scanning = self.plan.policy == Policy::Scan;
        let used = candidates.iter().filter(|candidate| candidate.weight > 0.0);
        let wanted =
            idle | self.machine.cover(used.filter_map(|candidate| candidate.reg).collect());
        for &Candidate { value, reg, dirty, weight, .. } in candidates {
            let class = self.code.class(self.machine, value);
            let mut free = class.regs - *taken - busy;
            // Displacing a value costs a store and a load each time the loop is entered.
            if weight < self.frequency / 2.0 {
                free -= idle;
            }
            if weight < SAVE_COST {
                free -= self.untouched;
            }
            let safe = free - nest.clobbers;
            let current = |regs: RegSet| reg.filter(|&reg| regs.contains(reg));
            let mut choice = current(safe);
            if weight > 0.0 && scanning && (class.regs - *taken).len() <= TEMPORARIES {
                choice = choice.filter(|_| weight >= self.frequency);
            } else if weight >= self.frequency / 8.0 {
                choice = choice
                    .or_else(|| class.first(safe - wanted - self.untouched))
                    .or_else(|| class.first(safe - wanted))
                    .or_else(|| class.first(safe));
                // A register that calls destroy still pays if the value is used more often.
                if weight > 2.0 * nest.call_frequency {
                    let last =
                        || class.order.iter().rev().copied().find(|&r| (free - wanted).contains(r));
                    choice = choice.or_else(|| current(free)).or_else(last);
                }
            }
            if let Some(reg) = choice {
                self.untouched -= reg.into();
                self.admit(taken, Held { value, reg, dirty });
            }
        }
    }

    pub(super) fn finish_loop(&mut self, nest: &Nest) {
        let header = nest.blocks.start;
        let edges = self.code.flow.predecessors(header);
        let (entries, rest) = edges.split_at(edges.partition_point(|edge| edge.block < header));
        for edge in rest.iter().filter(|edge| nest.blocks.contains(edge.block)) {
            self.join(edge.block, header, edge.frequency);
        }
        if nest.height < REVISED_LEVELS && !self.s.groups.touches(&self.code.flow, nest.blocks) {
            self.revise(nest, entries.iter().map(|edge| edge.frequency).sum());
        }
        entries.iter().for_each(|edge| self.join(edge.block, header, edge.frequency));
    }

    fn revise(&mut self, nest: &Nest, entry_frequency: f32) {
        let (code, s) = (self.code, &mut *self.s);
        let header = s.boundaries[nest.blocks.start as usize];
        let steps = &mut s.steps[header.first_step as usize..];
        if steps.is_empty() {
            return;
        }
        // For each value at the header: what its saves cost, and what all its steps cost.
        let held = &s.held[header.entry.range()];
        let mut costs: SmallVec<[(u32, f32, f32); 16]> =
            held.iter().map(|h| (h.value, 0.0, 0.0)).collect();
        (0..).zip(held).for_each(|(index, held)| s.places[held.value as usize].candidate = index);
        let index =
            |value: u32| s.places.get(value as usize).map_or(usize::MAX, |p| p.candidate as usize);
        for step in steps.iter().filter(|step| step.action != Action::Nothing) {
            if let Some(cost) = costs.get_mut(index(step.value)).filter(|cost| cost.0 == step.value)
            {
                cost.1 += if matches!(step.action, Action::Save(_)) { step.frequency } else { 0.0 };
                cost.2 += step.frequency;
            }
        }
        let span = code.flow.span(nest);
        let decide = |&(value, saves, all): &(u32, f32, f32)| {
            let usage = || code.occurrences.within(code.values[value as usize].bit, span);
            match (all > entry_frequency).then(usage) {
                Some(usage) if !usage.occurs => (value, Revision::Banish),
                Some(usage) if !usage.written && saves > entry_frequency => {
                    (value, Revision::Hoist)
                }
                _ => (NONE, Revision::None),
            }
        };
        let revisions: SmallVec<[(u32, Revision); 16]> = costs.iter().map(decide).collect();
        if revisions.iter().all(|&(value, _)| value == NONE) {
            return;
        }
        let revision = |value| revisions.get(index(value)).filter(|r| r.0 == value).map(|r| r.1);
        for step in steps {
            if let (Some(Revision::Banish), _) | (Some(Revision::Hoist), Action::Save(_)) =
                (revision(step.value), step.action)
            {
                step.action = Action::Nothing;
            }
        }
        for held in &mut s.held[header.entry.start as usize..] {
            match revision(held.value) {
                Some(Revision::Banish) => held.value = NONE,
                Some(Revision::Hoist) => held.dirty = false,
                _ => {}
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Revision {
    None,
    /// The value spends the loop in its slot.
    Banish,
    /// The value is stored before the loop.
    Hoist,
}
