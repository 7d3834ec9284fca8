//! One instruction: choose a register for each operand, move aside what is in the way, and
//! bring the inputs in with a parallel move.

use super::requests::{Answer, Memory, Request};
use super::shuffle::Transfer;
use super::{Action, Content, Policy, Rewriter};
use crate::code::{DEAD, Form, Inst, LIVE_OUT, Op};
use crate::{Constraint, Error, Location, NONE, Reg, RegSet};

impl Rewriter<'_> {
    #[inline]
    pub(super) fn instruction(&mut self, inst: &Inst) -> Result<(), Error> {
        let done = match inst.form {
            Form::Simple => self.in_place(inst),
            Form::Copy => self.shortcut_copy(inst),
            Form::General | Form::Removed => false,
        };
        if done { Ok(()) } else { self.constrain(inst, &[]) }
    }

    /// The common case, which needs no edit. Returns false, with nothing done, for any other.
    #[inline]
    fn in_place(&mut self, inst: &Inst) -> bool {
        let ops = self.code.ops(inst);
        let (mut dying, mut written) = (RegSet::EMPTY, None);
        for (index, op) in inst.ops.range().zip(ops) {
            if op.writes {
                written = Some((index, op));
            }
            if op.reads {
                let Some(reg) = self.reg_of(op.value) else { return false };
                self.result.locations[index] = Location::Reg(reg);
                if op.next == DEAD {
                    dying |= reg.into();
                }
            }
        }
        let mut target = None;
        if let Some((index, op)) = written {
            target = match op.constraint {
                _ if op.reads => self.reg_of(op.value),
                Constraint::Tied(source) => {
                    let class = self.code.class(self.machine, op.value).regs;
                    self.reg_of(ops[source as usize].value).filter(|&r| (dying & class).contains(r))
                }
                Constraint::Reg => {
                    let class = self.code.class(self.machine, op.value).regs;
                    let free = class - (self.occupied - dying);
                    self.choose(op, class, free).filter(|&reg| free.contains(reg))
                }
                _ => None,
            };
            let Some(reg) = target else { return false };
            self.result.locations[index] = Location::Reg(reg);
        }
        ops.iter().filter(|op| !op.writes).for_each(|op| self.after_read(op));
        if let (Some((_, op)), Some(reg)) = (written, target) {
            self.release_value(op.value);
            self.after_write(op, reg, true);
        }
        true
    }

    #[inline]
    fn after_read(&mut self, op: &Op) {
        if op.next == DEAD {
            self.release_value(op.value);
        } else if let Some(reg) = self.reg_of(op.value) {
            self.contents[reg.index()] = Content { value: op.value, next: op.next, last: op.last };
        }
    }

    #[inline(always)]
    fn after_write(&mut self, op: &Op, reg: Reg, dirty: bool) {
        self.result.callee_saved |= reg.into();
        if op.next != DEAD {
            self.hold(reg, Content { value: op.value, next: op.next, last: op.last }, dirty);
            if self.plan.policy != Policy::Scan {
                self.s.places[op.value as usize].home = op.plan;
            }
        }
    }

    /// Handles a copy whose target needs no register of its own.
    #[inline]
    fn shortcut_copy(&mut self, inst: &Inst) -> bool {
        let first = inst.ops.start as usize;
        let (to, from) =
            if self.code.ops[first].writes { (first, first + 1) } else { (first + 1, first) };
        let (target, source) = (&self.code.ops[to], &self.code.ops[from]);
        let same_slot = self.plan.slot_owner(target.value) == self.plan.slot_owner(source.value);
        let spilled = self.plan.policy != Policy::Scan && target.plan.is_none();
        self.release_value(target.value);
        match self.reg_of(source.value) {
            Some(reg) if source.next == DEAD => {
                let dirty = !same_slot || self.dirty.contains(reg);
                self.release(reg);
                self.after_write(target, reg, dirty);
                self.result.locations[to] = Location::Reg(reg);
                self.s.places[target.value as usize].inherits_slot |= !dirty;
            }
            Some(reg) if spilled && target.next == LIVE_OUT => {
                self.step(Action::Store(reg), target.value);
                self.after_read(source);
            }
            None if same_slot => self.s.places[target.value as usize].inherits_slot = true,
            _ => return false,
        }
        true
    }

    /// The general case. Each of `pins` is a value and the register that it must stay in.
    pub(super) fn constrain(&mut self, inst: &Inst, pins: &[(u32, Reg)]) -> Result<(), Error> {
        let ops = self.code.ops(inst);
        let clobbers = self.code.claim(self.position).map_or(RegSet::EMPTY, |claim| claim.clobbers);
        let mut requests = std::mem::take(&mut self.s.requests);
        requests.clear();
        requests.extend(pins.iter().map(|&(value, reg)| Request::pinned(value, reg)));
        self.make_requests(inst, clobbers, &mut requests);

        // The registers whose values outlive the instruction.
        let mut through = self.occupied;
        for op in ops {
            let Some(reg) = self.reg_of(op.value) else { continue };
            if op.writes || op.next == DEAD {
                through -= reg.into();
            } else {
                self.after_read(op);
            }
        }
        if !self.answer_greedily(&mut requests, through) {
            self.search(inst, &mut requests)?;
        }
        self.prepare(&requests, through, clobbers);
        self.execute(&requests, clobbers);
        self.s.requests = requests;
        Ok(())
    }

    /// Fixed registers first, then inputs that are already in place, then the other inputs, and
    /// last the outputs.
    fn answer_greedily(&mut self, requests: &mut [Request], through: RegSet) -> bool {
        let (mut open, mut early, mut late) = (requests.len(), RegSet::EMPTY, RegSet::EMPTY);
        for index in 0..requests.len() {
            let request = &requests[index];
            let Some(reg) = request.allowed.only().filter(|_| request.memory == Memory::Never)
            else {
                continue;
            };
            let contested =
                request.early && early.contains(reg) || request.late && late.contains(reg);
            if contested && self.options(request, requests).is_empty() {
                return false;
            }
            early |= if request.early { self.machine.around(reg) } else { RegSet::EMPTY };
            late |= if request.late { self.machine.around(reg) } else { RegSet::EMPTY };
            (requests[index].answer, open) = (Answer::Reg(reg), open - 1);
        }
        if open == 0 {
            return true;
        }
        for index in 0..requests.len() {
            let request = &requests[index];
            if request.answer == Answer::Open
                && request.input != NONE
                && let Some(reg) = self.reg_of(request.input)
                && !(request.writes() && through.contains(reg))
                && self.options(request, requests).contains(reg)
            {
                requests[index].answer = Answer::Reg(reg);
            }
        }
        for early in [true, false] {
            for index in 0..requests.len() {
                if requests[index].answer == Answer::Open && requests[index].early == early {
                    requests[index].answer = self.answer(&requests[index], requests, through);
                    if requests[index].answer == Answer::Open {
                        return false;
                    }
                }
            }
        }
        true
    }

    fn answer(&mut self, request: &Request, requests: &[Request], through: RegSet) -> Answer {
        let options = self.options(request, requests);
        let op =
            &self.code.ops[if request.writes() { request.writer } else { request.reader } as usize];
        let mut free = options - self.machine.cover(through);
        if !request.writes() {
            let mut loaded = requests.iter().filter(|other| other.input == request.input);
            let shared =
                |other: &&Request| matches!(other.answer, Answer::Reg(r) if options.contains(r));
            if let Some(other) = loaded.find(shared) {
                return other.answer;
            }
        } else if request.early {
            // Leave the register of a dying input to the request that reads it.
            free = Some(free - self.occupied).filter(|rest| !rest.is_empty()).unwrap_or(free);
        }
        let in_memory = request.input == NONE || self.reg_of(request.input).is_none();
        if request.memory != Memory::Never
            && (options.is_empty() || in_memory && self.prefers_memory(op, free))
            && self.fits_in_slot(request, requests)
        {
            return Answer::Slot;
        }
        let chosen = self.choose(op, options, free);
        chosen.or_else(|| self.victim(op.value, options, through)).map_or(Answer::Open, Answer::Reg)
    }

    /// Emits the steps before the instruction, and describes the registers that survive it.
    fn prepare(&mut self, requests: &[Request], through: RegSet, clobbers: RegSet) {
        // What is overwritten before or during the instruction, and what its requests occupy.
        let (mut written, mut lost, mut taken) = (clobbers, RegSet::EMPTY, clobbers);
        for request in requests {
            match request.answer {
                Answer::Reg(reg) => {
                    let around = self.machine.around(reg);
                    taken |= around;
                    if request.writes() {
                        written |= around;
                    }
                    if request.input != NONE && self.reg_of(request.input) != Some(reg) {
                        lost |= around;
                        self.transfer(request.input, reg);
                    }
                }
                _ if request.input == NONE => {}
                _ => self.reg_of(request.input).into_iter().for_each(|reg| self.save(reg)),
            }
        }
        let displaced = through & (written | lost);
        let staying = through - displaced;
        let inputs = self.s.transfers.len();
        let mut spare = self.machine.all - taken - self.machine.cover(staying);
        for reg in displaced.iter() {
            let value = self.contents[reg.index()].value;
            let survives = |t: &Transfer| t.value == value && !written.contains(t.to);
            if self.s.transfers[..inputs].iter().any(survives) {
                continue;
            }
            match self.refuge(reg, spare) {
                Some(to) => {
                    spare -= self.machine.around(to);
                    self.transfer(value, to);
                }
                None => self.save(reg),
            }
        }
        if self.s.transfers.is_empty() {
            (self.occupied - staying).iter().for_each(|reg| self.release(reg));
            return;
        }
        let in_use = staying | (taken & self.occupied);
        self.shuffle(in_use);
        self.adopt_transfers(requests, staying, displaced, written);
    }

    /// Gives each value that has lost its register, or had none, a copy that survives.
    fn adopt_transfers(
        &mut self,
        requests: &[Request],
        staying: RegSet,
        displaced: RegSet,
        written: RegSet,
    ) {
        let mut transfers = std::mem::take(&mut self.s.transfers);
        let mut kept = smallvec::SmallVec::<[_; 8]>::new();
        for Transfer { value, from, to } in transfers.drain(..).filter(|t| !written.contains(t.to))
        {
            match from {
                Some(from) if displaced.contains(from) => {
                    kept.push((to, self.contents[from.index()], self.dirty.contains(from)));
                }
                Some(_) => {}
                None => {
                    let reader = requests.iter().find(|r| r.input == value && !r.writes());
                    let op = reader.and_then(|request| self.code.ops.get(request.reader as usize));
                    if let Some(op) = op.filter(|op| op.next != DEAD) {
                        kept.push((to, Content { value, next: op.next, last: op.last }, false));
                        if self.plan.policy != Policy::Scan {
                            self.s.places[value as usize].home = op.plan;
                        }
                    }
                }
            }
        }
        self.s.transfers = transfers;
        (self.occupied - staying).iter().for_each(|reg| self.release(reg));
        for (reg, content, dirty) in kept {
            if self.reg_of(content.value).is_none() {
                self.hold(reg, content, dirty);
            }
        }
    }

    /// Records the locations, and describes the results.
    fn execute(&mut self, requests: &[Request], clobbers: RegSet) {
        self.result.callee_saved |= clobbers;
        for request in requests {
            for index in [request.reader, request.writer] {
                let Some(op) = self.code.ops.get(index as usize) else { continue };
                match request.answer {
                    Answer::Reg(reg) => self.result.locations[index as usize] = Location::Reg(reg),
                    _ => {
                        self.result.locations[index as usize] = super::IN_SLOT;
                        self.s.places[op.value as usize].in_slot = true;
                    }
                }
            }
            if let (Answer::Reg(reg), true) = (request.answer, request.writes()) {
                self.after_write(&self.code.ops[request.writer as usize], reg, true);
            }
        }
    }
}
