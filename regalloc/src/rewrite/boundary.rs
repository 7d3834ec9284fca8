//! Block boundaries: which values a block finds in registers, and the moves on its edges.

use super::{Action, Content, Held, Policy, Rewriter, UNKNOWN};
use crate::allocation::Run;
use crate::code::LIVE_OUT;
use crate::{Error, NONE, Reg, RegSet};

/// A value that might be in a register at the top of a block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub value: u32,
    /// Its register on the most frequent edge that has it in one.
    pub reg: Option<Reg>,
    /// The frequency of that edge.
    pub best: f32,
    /// The share of the arrivals that have it in a register.
    pub share: f32,
    pub dirty: bool,
    /// Its importance, by which the candidates are sorted.
    pub weight: f32,
}

impl Candidate {
    pub fn new(value: u32) -> Self {
        Self { value, reg: None, best: 0.0, share: 0.0, dirty: false, weight: 0.0 }
    }
}

/// A share that is all of the arrivals, allowing for rounding.
const ALL: f32 = 0.999;
/// No value is taken to be surer than this of a read: it may yet be evicted before one.
const SURE: f32 = 0.75;

impl Rewriter<'_> {
    /// Decides the registers at the top of `block`, and joins its earlier predecessors to it.
    pub(super) fn enter(&mut self, block: u32) -> Result<(), Error> {
        let flow = &self.code.flow;
        let info = &flow.blocks[block as usize];
        (self.block, self.position, self.frequency) = (block, info.insts.start, info.frequency);
        let mut entry = Run::new(self.s.held.len(), self.s.held.len());
        if let Some(from) = self.sole_source(block) {
            self.inherit(from);
        } else {
            if self.s.groups.is_target(block) {
                self.enter_pinned()?;
            } else if block > 0 {
                self.tally();
                match flow.headed_by(block) {
                    Some(nest) => self.enter_loop(nest),
                    None => self.enter_join(),
                }
            }
            entry.end = self.s.held.len() as u32;
            self.s.held[entry.range()].sort_unstable_by_key(|held| held.reg);
            self.s.boundaries[block as usize].entry = entry;
            // A header's edges wait until its loop is complete.
            if flow.headed_by(block).is_none() {
                for edge in flow.predecessors(block).iter().take_while(|edge| edge.block < block) {
                    self.join(edge.block, block, edge.frequency);
                }
            }
            self.s.boundaries[block as usize].first_step = self.s.steps.len() as u32;
            (self.position, self.frequency) = (info.insts.start, info.frequency);
        }
        for index in entry.range() {
            let Held { value, reg, dirty } = self.s.held[index];
            self.hold(reg, Content { value, next: UNKNOWN, last: LIVE_OUT }, dirty);
            self.s.places[value as usize].home = (self.plan.policy == Policy::Scan).then_some(reg);
        }
        self.reserved = RegSet::EMPTY;
        for home in self.plan.homes(block) {
            self.s.places[home.value as usize].home = Some(home.reg);
            if home.want >= 0.5 {
                self.reserved |= self.machine.around(home.reg);
            }
        }
        Ok(())
    }

    /// The predecessor whose registers `block` takes over as they are, if there is one.
    #[inline]
    fn sole_source(&self, block: u32) -> Option<u32> {
        let [edge] = self.code.flow.predecessors(block) else { return None };
        let free =
            block > 0 && self.plan.policy != Policy::Flush && !self.s.groups.is_target(block);
        free.then_some(edge.block)
    }

    #[inline]
    fn inherit(&mut self, from: u32) {
        let live = self.code.live_in(self.block);
        let planned = self.plan.policy != Policy::Scan;
        let mut unsaved = RegSet::EMPTY;
        for &Held { value, reg, dirty } in
            &self.s.held[self.s.boundaries[from as usize].exit.range()]
        {
            if value != NONE && self.code.is_in(live, value) {
                self.contents[reg.index()] = Content { value, next: UNKNOWN, last: LIVE_OUT };
                let place = &mut self.s.places[value as usize];
                (place.reg, place.home) = (Some(reg), place.home.filter(|_| !planned));
                self.occupied |= reg.into();
                unsaved |= if dirty { reg.into() } else { RegSet::EMPTY };
            }
        }
        self.dirty = unsaved;
    }

    /// Lists the live values that some earlier predecessor leaves in a register.
    fn tally(&mut self) {
        let (code, s) = (self.code, &mut *self.s);
        let live = code.live_in(self.block);
        let edges = code.flow.predecessors(self.block);
        let edges = &edges[..edges.partition_point(|edge| edge.block < self.block)];
        let total: f32 = edges.iter().map(|edge| edge.frequency).sum();
        s.candidates.clear();
        for edge in edges {
            let share = edge.frequency / total;
            for held in &s.held[s.boundaries[edge.block as usize].exit.range()] {
                let Some(place) = s.places.get_mut(held.value as usize) else { continue };
                if s.candidates.get(place.candidate as usize).is_none_or(|c| c.value != held.value)
                {
                    if !code.is_in(live, held.value) {
                        continue;
                    }
                    place.candidate = s.candidates.len() as u32;
                    s.candidates.push(Candidate::new(held.value));
                }
                let candidate = &mut s.candidates[place.candidate as usize];
                candidate.share += share;
                candidate.dirty |= held.dirty;
                if edge.frequency > candidate.best || candidate.reg.is_none() {
                    (candidate.reg, candidate.best) = (Some(held.reg), edge.frequency);
                }
            }
        }
    }

    /// What `tally` found out about `value`.
    pub(super) fn candidate(&mut self, value: u32) -> &mut Candidate {
        let (index, candidates) =
            (&mut self.s.places[value as usize].candidate, &mut self.s.candidates);
        if candidates.get(*index as usize).is_none_or(|candidate| candidate.value != value) {
            *index = candidates.len() as u32;
            candidates.push(Candidate::new(value));
        }
        &mut candidates[*index as usize]
    }

    /// A value stays in a register if reloading it on the edges that lack it costs less than
    /// reloading it later.
    fn enter_join(&mut self) {
        let edges = self.code.flow.predecessors(self.block);
        let cyclic = edges.last().is_some_and(|edge| edge.block >= self.block);
        let mut taken = RegSet::EMPTY;
        for home in self.plan.homes(self.block) {
            let Candidate { share, dirty, .. } = *self.candidate(home.value);
            // Each home is settled here, so the loop below must pass it by.
            self.candidate(home.value).reg = None;
            let keep = if cyclic {
                home.want >= 0.5
            } else {
                share > 0.0 && share + home.want.min(SURE) >= ALL
            };
            let dirty = dirty || cyclic && self.code.values[home.value as usize].writes > 1;
            if keep {
                self.admit(&mut taken, Held { value: home.value, reg: home.reg, dirty });
            }
        }
        let needed = match self.plan.policy {
            Policy::Scan => 0.5,
            Policy::Borrow if !cyclic => ALL,
            _ => return,
        };
        let mut candidates = std::mem::take(&mut self.s.candidates);
        candidates.retain(|candidate| candidate.reg.is_some() && candidate.share > needed);
        candidates.sort_by(|a, b| b.best.total_cmp(&a.best));
        for &Candidate { value, reg, dirty, .. } in &candidates {
            let dirty = dirty || cyclic && self.code.values[value as usize].writes > 1;
            reg.into_iter().for_each(|reg| self.admit(&mut taken, Held { value, reg, dirty }));
        }
        self.s.candidates = candidates;
    }

    /// Adds to the entry state, unless the register is taken.
    pub(super) fn admit(&mut self, taken: &mut RegSet, held: Held) {
        if !taken.contains(held.reg) {
            *taken |= self.machine.around(held.reg);
            self.s.held.push(held);
        }
    }

    /// Before a branch, makes the moves that would otherwise fall on its edges: values go to
    /// their homes, or to where the header of the loop expects them.
    pub(super) fn settle(&mut self) {
        let (code, block) = (self.code, self.block);
        let claimed = code.claim(self.position).map_or(RegSet::EMPTY, |claim| claim.all);
        let mut edges = code.flow.successors(block).iter();
        if let Some(back) = edges.find(|e| e.block <= block && 2.0 * e.frequency > self.frequency) {
            let branch = code.ops(&code.insts[self.position as usize]);
            for index in self.s.boundaries[back.block as usize].entry.range() {
                let Held { value, reg, .. } = self.s.held[index];
                if value != NONE && !branch.iter().any(|op| op.writes && op.value == value) {
                    self.bring(value, reg, claimed);
                }
            }
        } else if self.plan.policy != Policy::Scan {
            for reg in self.occupied.iter() {
                let Content { value, last, .. } = self.contents[reg.index()];
                if let Some(home) = self.s.places[value as usize].home.filter(|_| last == LIVE_OUT)
                {
                    self.bring(value, home, claimed);
                }
            }
        }
    }

    /// Moves or loads a value that is live out of the block into `to`, if `to` is free.
    #[inline]
    fn bring(&mut self, value: u32, to: Reg, claimed: RegSet) {
        if self.machine.around(to).intersects(self.occupied | claimed) {
            return;
        }
        match self.reg_of(value) {
            Some(from) => {
                let (content, dirty) = (self.contents[from.index()], self.dirty.contains(from));
                self.step(Action::Move(from, to), value);
                self.release(from);
                self.hold(to, content, dirty);
            }
            None => {
                self.step(Action::Load(to), value);
                self.hold(to, Content { value, next: LIVE_OUT, last: LIVE_OUT }, false);
            }
        }
    }

    /// Records the registers at the bottom of the block, empties them, and finishes each loop
    /// that ends here.
    pub(super) fn leave(&mut self) {
        let (start, dirty) = (self.s.held.len(), self.dirty);
        for reg in self.occupied.iter() {
            let value = self.contents[reg.index()].value;
            self.s.places[value as usize].reg = None;
            self.s.held.push(Held { value, reg, dirty: dirty.contains(reg) });
        }
        self.occupied = RegSet::EMPTY;
        self.s.boundaries[self.block as usize].exit = Run::new(start, self.s.held.len());
        let flow = &self.code.flow;
        let mut around = flow.blocks[self.block as usize].nest;
        while let Some(nest) = flow.nests.get(around as usize)
            && nest.blocks.end == self.block + 1
        {
            self.finish_loop(nest);
            around = nest.parent;
        }
    }

    /// Joins the retreating edges that are no loop's back edges.
    pub(super) fn close_cycles(&mut self) {
        let flow = &self.code.flow;
        for to in (0..flow.blocks.len() as u32).filter(|_| flow.is_irreducible) {
            let first = flow.headed_by(to).map_or(to, |nest| nest.blocks.end);
            for edge in flow.predecessors(to).iter().rev().take_while(|edge| edge.block >= first) {
                self.join(edge.block, to, edge.frequency);
            }
        }
    }

    /// Whether an edge plainly needs no steps. States are in the order of their registers.
    #[inline]
    fn agree(&self, from: u32, to: u32) -> bool {
        let (boundaries, live) = (&self.s.boundaries, self.code.live_in(to));
        let mut entry = &self.s.held[boundaries[to as usize].entry.range()];
        for held in &self.s.held[boundaries[from as usize].exit.range()] {
            match entry {
                [first, rest @ ..] if (first.value, first.reg) == (held.value, held.reg) => {
                    if held.dirty && !first.dirty {
                        return false;
                    }
                    entry = rest;
                }
                _ if held.dirty && held.value != NONE && self.code.is_in(live, held.value) => {
                    return false;
                }
                _ => {}
            }
        }
        entry.is_empty()
    }

    /// Makes the steps on an edge. The descriptors must be empty, and are left so.
    pub(super) fn join(&mut self, from: u32, to: u32, frequency: f32) {
        let source = &self.code.flow.blocks[from as usize];
        if source.indirect || self.agree(from, to) {
            return;
        }
        (self.position, self.frequency) = (source.insts.end - 1, frequency);
        let (exit, entry) =
            (self.s.boundaries[from as usize].exit, self.s.boundaries[to as usize].entry);
        let first = self.s.steps.len();
        let mut unsaved = RegSet::EMPTY;
        for &Held { value, reg, dirty } in
            self.s.held[exit.range()].iter().filter(|h| h.value != NONE)
        {
            self.contents[reg.index()].value = value;
            self.s.places[value as usize].reg = Some(reg);
            self.occupied |= reg.into();
            unsaved |= if dirty { reg.into() } else { RegSet::EMPTY };
        }
        self.dirty = unsaved;
        let mut in_use = RegSet::EMPTY;
        for index in entry.range() {
            let Held { value, reg, dirty } = self.s.held[index];
            if value == NONE {
                continue;
            }
            let now = self.reg_of(value);
            if let Some(now) = now.filter(|_| dirty) {
                unsaved -= now.into();
            }
            if now != Some(reg) {
                self.transfer(value, reg);
            }
            in_use |= reg.into();
        }
        for reg in unsaved.iter() {
            if self.code.is_in(self.code.live_in(to), self.contents[reg.index()].value) {
                self.save(reg);
            }
        }
        if !self.s.transfers.is_empty() {
            self.shuffle(in_use);
            self.s.transfers.clear();
        }
        self.occupied.iter().for_each(|reg| self.release(reg));
        if first < self.s.steps.len() {
            self.s.edges.push((from, to, Run::new(first, self.s.steps.len())));
        }
    }
}
