//! An instruction's needs as requests for registers, when two requests conflict, and a complete
//! search for the rare instruction that defeats the greedy choice.

use super::Rewriter;
use crate::code::{Inst, Op};
use crate::{Constraint, Error, ErrorKind, NONE, Reg, RegSet};

/// How many registers the search may try for one instruction.
const SEARCH_BUDGET: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Memory {
    Never,
    /// Unless another such request is in memory.
    Alone,
    Always,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Open,
    Reg(Reg),
    Slot,
}

/// One operand, or a definition together with the use it is tied to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    pub allowed: RegSet,
    /// The operands that read and write the register, or `NONE`.
    pub reader: u32,
    pub writer: u32,
    /// The value that must be there before the instruction, or `NONE`.
    pub input: u32,
    /// Whether it occupies the register while early uses are read, and after late definitions
    /// are written.
    pub early: bool,
    pub late: bool,
    pub writes_early: bool,
    pub memory: Memory,
    pub answer: Answer,
}

impl Request {
    /// A demand that `value` be in `reg` all through the instruction.
    pub fn pinned(value: u32, reg: Reg) -> Self {
        Self {
            allowed: reg.into(),
            reader: NONE,
            writer: NONE,
            input: value,
            early: true,
            late: true,
            writes_early: false,
            memory: Memory::Never,
            answer: Answer::Open,
        }
    }

    #[inline]
    pub fn writes(&self) -> bool {
        self.writer != NONE
    }

    /// Whether the two can use the very same register because they read the same value.
    #[inline]
    fn can_share(&self, other: &Self) -> bool {
        self.input == other.input
            && self.input != NONE
            && !(self.writes_early || other.writes_early)
            && !(self.late && other.late && (self.writes() || other.writes()))
    }
}

impl Rewriter<'_> {
    #[inline]
    pub(super) fn make_requests(&self, inst: &Inst, clobbers: RegSet, requests: &mut Vec<Request>) {
        let (code, machine) = (self.code, self.machine);
        for (index, op) in (inst.ops.start..).zip(code.ops(inst)).filter(|(_, op)| !op.tied) {
            let mut allowed = code.allowed(machine, op);
            let mut reader = if op.reads { index } else { NONE };
            if let Constraint::Tied(source) = op.constraint {
                reader = inst.ops.start + u32::from(source);
                allowed &= code.allowed(machine, &code.ops[reader as usize]);
            } else if op.lasting && !op.writes {
                allowed -= clobbers;
            }
            requests.push(Request {
                allowed,
                reader,
                writer: if op.writes { index } else { NONE },
                input: code.ops.get(reader as usize).map_or(NONE, |op| op.value),
                early: reader != NONE || op.lasting,
                late: op.writes || op.lasting,
                writes_early: op.writes && op.lasting,
                memory: self.memory(op),
                answer: Answer::Open,
            });
        }
    }

    #[inline]
    fn memory(&self, op: &Op) -> Memory {
        match op.constraint {
            Constraint::Any => Memory::Always,
            Constraint::RegOrMem if !self.code.values[op.value as usize].is_remat() => {
                Memory::Alone
            }
            _ => Memory::Never,
        }
    }

    /// The registers that `request` may take, given the answers so far.
    #[inline]
    pub(super) fn options(&self, request: &Request, answered: &[Request]) -> RegSet {
        let mut options = request.allowed;
        for other in answered {
            if let Answer::Reg(reg) = other.answer
                && (request.early && other.early || request.late && other.late)
            {
                let shared = if request.can_share(other) { reg.into() } else { RegSet::EMPTY };
                options -= self.machine.around(reg) - shared;
            }
        }
        options
    }

    /// Whether `request` may be in its value's slot, given the answers so far.
    pub(super) fn fits_in_slot(&self, request: &Request, answered: &[Request]) -> bool {
        let value = |r: &Request| self.code.ops[r.reader.min(r.writer) as usize].value;
        let clashes = |other: &Request| {
            let overlap = request.early && other.early || request.late && other.late;
            request.memory == Memory::Alone && other.memory == Memory::Alone
                || overlap && value(request) == value(other) && !request.can_share(other)
        };
        request.memory != Memory::Never
            && !answered.iter().any(|other| other.answer == Answer::Slot && clashes(other))
    }

    /// Answers every request by backtracking, the most constrained first.
    #[cold]
    pub(super) fn search(&self, inst: &Inst, requests: &mut [Request]) -> Result<(), Error> {
        let fail = |message| Err(Error::new(ErrorKind::Constraints, message).at(inst.id));
        requests.sort_by_key(|r| (r.memory as u8, r.allowed.len(), !(r.early && r.late)));
        // For each request answered, the registers and whether the slot is still to be tried.
        let mut untried: Vec<(RegSet, bool)> = Vec::new();
        let mut depth = 0;
        for _ in 0..SEARCH_BUDGET + requests.len() {
            let (answered, rest) = requests.split_at_mut(depth);
            let Some(request) = rest.first_mut() else { return Ok(()) };
            if untried.len() == depth {
                untried
                    .push((self.options(request, answered), self.fits_in_slot(request, answered)));
            }
            let (regs, slot) = &mut untried[depth];
            let op = self.code.ops.get(request.reader.min(request.writer) as usize);
            let shared = answered.iter().filter(|other| request.can_share(other));
            let shared = shared.filter_map(|other| match other.answer {
                Answer::Reg(reg) => Some(reg),
                _ => None,
            });
            let favourites = shared.chain(op.and_then(|op| op.plan));
            if std::mem::take(slot) {
                request.answer = Answer::Slot;
            } else if let Some(reg) = favourites.chain(regs.iter()).find(|&reg| regs.contains(reg))
            {
                *regs -= reg.into();
                request.answer = Answer::Reg(reg);
            } else if depth == 0 {
                return fail("no choice of registers meets its constraints");
            } else {
                untried.pop();
                depth -= 1;
                continue;
            }
            depth += 1;
        }
        fail("no choice of registers that meets its constraints was found")
    }
}
