//! Indirect jumps, whose edges cannot take edits.
//!
//! Jumps that share a target form a group, and all of a group's targets start with the same
//! values in the same registers. Each jump puts them there, so the work is in proportion to the
//! jumps plus the targets, not to the edges.

use lindworm_dataflow::SparseBitSet;

use super::boundary::Candidate;
use super::requests::Answer;
use super::{Held, Policy, Rewriter};
use crate::allocation::Run;
use crate::code::{Flow, Inst};
use crate::sets::DisjointSets;
use crate::{Error, NONE, Reg, RegSet};

#[derive(Debug, Default)]
struct Group {
    jumps: Vec<u32>,
    targets: Vec<u32>,
    /// Decided when the group is first reached.
    state: Option<Vec<Held>>,
}

#[derive(Debug, Default)]
pub(super) struct Groups {
    groups: Vec<Group>,
    /// The group that each block is a target of. Empty without indirect jumps.
    of_target: Vec<u32>,
}

impl Groups {
    pub fn find(&mut self, flow: &Flow) {
        self.groups.clear();
        self.of_target.clear();
        if !flow.has_indirect {
            return;
        }
        let blocks = 0..flow.blocks.len() as u32;
        let jumps = blocks.clone().filter(|&block| flow.blocks[block as usize].indirect);
        let first_target = |jump| flow.successors(jump)[0].block;
        let mut sets = DisjointSets::default();
        sets.reset(flow.blocks.len());
        for jump in jumps.clone() {
            flow.successors(jump)
                .iter()
                .for_each(|edge| sets.union(first_target(jump), edge.block));
        }
        self.of_target.resize(flow.blocks.len(), NONE);
        for jump in jumps {
            let group = &mut self.of_target[sets.find(first_target(jump)) as usize];
            if *group == NONE {
                *group = self.groups.len() as u32;
                self.groups.push(Group::default());
            }
            self.groups[*group as usize].jumps.push(jump);
        }
        for block in blocks {
            let group = self.of_target[sets.find(block) as usize];
            self.of_target[block as usize] = group;
            if let Some(group) = self.groups.get_mut(group as usize) {
                group.targets.push(block);
            }
        }
    }

    #[inline]
    pub fn is_target(&self, block: u32) -> bool {
        self.of_target.get(block as usize).is_some_and(|&group| group != NONE)
    }

    /// Whether an indirect edge enters or leaves one of `blocks`.
    pub fn touches(&self, flow: &Flow, blocks: Run) -> bool {
        flow.has_indirect
            && (blocks.start..blocks.end)
                .any(|b| self.is_target(b) || flow.blocks[b as usize].indirect)
    }
}

impl Rewriter<'_> {
    pub(super) fn enter_pinned(&mut self) -> Result<(), Error> {
        let state = self.group_state(self.block, self.code.live_in(self.block))?;
        self.s.held.extend(state);

        Ok(())
    }

    pub(super) fn jump_indirectly(&mut self, inst: &Inst) -> Result<(), Error> {
        let (code, live) = (self.code, self.code.live_out(self.block));
        let state = self.group_state(code.flow.successors(self.block)[0].block, live)?;
        for reg in self.occupied.iter() {
            let value = self.contents[reg.index()].value;
            let pinned = state.iter().find(|held| held.value == value);
            if !pinned.is_some_and(|held| held.dirty) && code.is_in(live, value) {
                self.save(reg);
            }
            if pinned.is_none() && !code.ops(inst).iter().any(|op| op.value == value) {
                self.release(reg);
            }
        }
        let pins: Vec<(u32, Reg)> = state.iter().map(|held| (held.value, held.reg)).collect();
        self.constrain(inst, &pins)
    }

    /// The part of the state of `target`'s group that is in `live`.
    fn group_state(&mut self, target: u32, live: &SparseBitSet) -> Result<Vec<Held>, Error> {
        let index = self.s.groups.of_target[target as usize] as usize;
        let mut group = std::mem::take(&mut self.s.groups.groups[index]);
        let state = match group.state.take() {
            Some(state) => state,
            None => self.decide_state(&group)?,
        };
        let part = state.iter().copied().filter(|held| self.code.is_in(live, held.value)).collect();
        self.s.groups.groups[index] = Group { state: Some(state), ..group };
        Ok(part)
    }

    fn decide_state(&mut self, group: &Group) -> Result<Vec<Held>, Error> {
        let code = self.code;
        let mut taken = self.needed_by_jumps(group)?;
        self.s.candidates.clear();
        if self.plan.policy == Policy::Scan {
            let mut live = SparseBitSet::new();
            group.targets.iter().for_each(|&target| _ = live.union_with(code.live_in(target)));
            for value in code.members(&live).filter(|&v| !code.values[v as usize].is_remat()) {
                self.candidate(value).weight = code.values[value as usize].weight;
            }
        }
        for &target in &group.targets {
            for home in self.plan.homes(target) {
                let candidate = self.candidate(home.value);
                candidate.reg = Some(home.reg);
                candidate.weight += (home.want - 0.5) * code.flow.blocks[target as usize].frequency;
            }
        }
        self.s.candidates.retain(|candidate| candidate.weight > 0.0);
        self.s.candidates.sort_by(|a, b| b.weight.total_cmp(&a.weight));
        let mut state = Vec::new();
        for &Candidate { value, reg, .. } in &self.s.candidates {
            let (info, class) = (&code.values[value as usize], code.class(self.machine, value));
            let unsafe_regs = if info.crosses_call { code.call_clobbers } else { RegSet::EMPTY };
            let free = class.regs - taken - unsafe_regs;
            let current = self.reg_of(value).filter(|&reg| free.contains(reg));
            // Leave some registers for the temporaries of the targets.
            let roomy = 3 * (class.regs - taken).len() > class.order.len();
            let other = || current.or_else(|| class.first(free)).filter(|_| roomy);
            if let Some(reg) = reg.filter(|&reg| !taken.contains(reg)).or_else(other) {
                taken |= self.machine.around(reg);
                let dirty = info.writes > 1 || !info.is_remat() && !unsafe_regs.contains(reg);
                state.push(Held { value, reg, dirty });
            }
        }
        Ok(state)
    }

    /// Registers that are enough for the operands and clobbers of each jump.
    fn needed_by_jumps(&self, group: &Group) -> Result<RegSet, Error> {
        let (mut needed, mut requests) = (RegSet::EMPTY, Vec::new());
        for &jump in &group.jumps {
            let position = self.code.flow.blocks[jump as usize].insts.end - 1;
            let inst = &self.code.insts[position as usize];
            let clobbers = self.code.claim(position).map_or(RegSet::EMPTY, |claim| claim.clobbers);
            needed |= clobbers;
            requests.clear();
            self.make_requests(inst, clobbers, &mut requests);
            self.search(inst, &mut requests)?;
            for request in &requests {
                if let Answer::Reg(reg) = request.answer {
                    needed |= self.machine.around(reg);
                }
            }
        }
        Ok(needed)
    }
}
