//! The heuristics: which register a value gets, and which value gives one up.

use super::{Content, Policy, Rewriter, SAVE_COST, UNKNOWN};
use crate::code::{DEAD, Hint, LIVE_OUT, Op, Value};
use crate::{NONE, Reg, RegSet};

/// How many claims, and how many planned operands, a choice looks ahead.
const CLAIMS_AHEAD: usize = 8;
const OPERANDS_AHEAD: usize = 32;
/// The distance, in instructions, that leaving a loop adds to a use.
const LOOP_EXIT: f32 = 10_000.0;

impl Rewriter<'_> {
    /// The registers claimed after this instruction and before the read at `last`, and whether a
    /// call claims them.
    #[inline]
    fn claimed(&self, value: u32, last: u32) -> (RegSet, bool) {
        let code = self.code;
        let (mut regs, mut call, mut end) = (RegSet::EMPTY, false, last);
        if last == DEAD {
            return (regs, call);
        } else if last >= UNKNOWN {
            end = code.flow.blocks[self.block as usize].insts.end;
            if self.plan.policy == Policy::Scan && code.values[value as usize].crosses_call {
                return (code.call_clobbers, true);
            }
        }
        let Some(next) = code.insts.get(self.position as usize + 1) else { return (regs, call) };
        let claims = code.claims[next.claim as usize..].iter().take(CLAIMS_AHEAD);
        for claim in claims.take_while(|claim| claim.position < end) {
            (regs, call) = (regs | claim.all, call | claim.is_call);
            if call {
                break;
            }
        }
        (regs, call)
    }

    /// The registers that the plan gives to other values before the read at `last`.
    #[inline]
    fn planned(&self, value: u32, last: u32) -> RegSet {
        if self.plan.blocks.is_empty() || last == DEAD {
            return RegSet::EMPTY;
        }
        let code = self.code;
        let end = last.min(code.flow.blocks[self.block as usize].insts.end - 1);
        let start = code.insts[self.position as usize].ops.end as usize;
        let ops = &code.ops[start..code.insts[end as usize].ops.start.max(start as u32) as usize];
        let others = ops.iter().take(OPERANDS_AHEAD).filter(|op| op.value != value);
        self.machine.cover(others.filter_map(|op| op.plan).collect())
    }

    /// A register of `options` for an operand. It is one of `free`, unless the plan insists.
    #[inline]
    pub(super) fn choose(&self, op: &Op, options: RegSet, free: RegSet) -> Option<Reg> {
        let plan = op.plan.filter(|&reg| options.contains(reg));
        if let Some(reg) = plan
            && free.contains(reg)
            && !matches!(op.hint, Hint::Reg(hint) if hint != reg && op.last != LIVE_OUT)
        {
            return plan;
        }
        let (claimed, call) = self.claimed(op.value, op.last);
        let safe = free - claimed - self.planned(op.value, op.last);
        let hint = match op.hint {
            Hint::Reg(reg) => Some(reg),
            Hint::Like(other) => self.s.places[other as usize].home,
            Hint::None => None,
        };
        let home = self.s.places[op.value as usize].home.filter(|_| op.last == LIVE_OUT);
        if self.plan.policy == Policy::Scan && home.is_some_and(|reg| free.contains(reg)) {
            return home;
        } else if hint.is_some_and(|reg| safe.contains(reg))
            && (plan.is_none() || op.last != LIVE_OUT)
        {
            return hint;
        } else if let Some(reg) = plan
            && (free.contains(reg)
                || op.last == LIVE_OUT
                || call
                || (safe - self.untouched).is_empty())
        {
            return plan;
        }
        let class = self.code.class(self.machine, op.value);
        let cheap = free - self.untouched;
        let at_last = if op.last < UNKNOWN { self.code.claim(op.last) } else { None };
        let best =
            safe & (cheap - self.reserved - at_last.map_or(RegSet::EMPTY, |c| c.fixed_reads));
        class
            .first(best)
            .or_else(|| class.first(safe & cheap))
            .or_else(|| class.first(safe).filter(|_| call && self.repays_saving(op.value)))
            .or_else(|| hint.filter(|&reg| cheap.contains(reg)))
            .or_else(|| class.first(cheap))
            .or_else(|| class.first(free).filter(|_| self.may_open_register(options)))
    }

    /// Whether keeping `value` across calls is worth one more callee-saved register.
    pub(super) fn repays_saving(&self, value: u32) -> bool {
        let value = &self.code.values[value as usize];
        self.plan.policy == Policy::Scan && !value.is_remat() && value.weight >= SAVE_COST
    }

    /// Whether one more callee-saved register costs less here than an eviction.
    fn may_open_register(&self, options: RegSet) -> bool {
        self.frequency >= 0.5 || (options - self.untouched).is_empty()
    }

    /// Whether an operand that is not in a register should stay in memory.
    pub(super) fn prefers_memory(&self, op: &Op, free: RegSet) -> bool {
        let unused = op.next == DEAD || self.claimed(op.value, op.next).1 && op.plan.is_none();
        match op.plan {
            _ if unused => op.reads || free.is_empty() || op.next != DEAD,
            Some(reg) => self.claimed(op.value, op.next).0.contains(reg),
            None if self.plan.policy == Policy::Scan && !op.reads => {
                let rivals = self.occupied & self.code.class(self.machine, op.value).regs;
                free.is_empty() && rivals.iter().all(|r| self.contents[r.index()].next <= op.next)
            }
            None => op.next == LIVE_OUT || (free - self.untouched).is_empty(),
        }
    }

    /// Where the value of `reg`, which is about to be overwritten, should move, if anywhere.
    #[inline]
    pub(super) fn refuge(&self, reg: Reg, spare: RegSet) -> Option<Reg> {
        let Content { value, next, last } = self.contents[reg.index()];
        let class = self.code.class(self.machine, value);
        let spare = spare & class.regs;
        if spare.is_empty() || self.code.values[value as usize].is_remat() {
            return None;
        }
        let home = self.s.places[value as usize].home;
        let (claimed, call) = self.claimed(value, next.min(LIVE_OUT));
        if home.is_some_and(|home| spare.contains(home) && !(call && claimed.contains(home))) {
            return home;
        }
        let at_call = self.code.claim(self.position).is_some_and(|claim| claim.is_call);
        let needed = next < UNKNOWN || home.is_some() && !at_call;
        if self.plan.policy != Policy::Scan && !needed {
            return None;
        }
        let safe = spare - claimed - self.planned(value, last) - self.reserved;
        class
            .first(safe - self.untouched)
            .or_else(|| {
                class.first(safe).filter(|_| self.frequency >= 0.5 && self.repays_saving(value))
            })
            .or_else(|| class.first(spare - self.untouched).filter(|_| !call && !at_call))
    }

    /// The register of `options` whose values are cheapest to evict for the sake of `value`.
    pub(super) fn victim(&self, value: u32, options: RegSet, through: RegSet) -> Option<Reg> {
        let class = self.code.class(self.machine, value);
        let cost = |reg: Reg| {
            let evicted = (self.machine.around(reg) & through).iter().map(|reg| self.worth(reg));
            let opening =
                if self.untouched.contains(reg) { SAVE_COST / self.frequency } else { 0.0 };
            evicted.sum::<f32>() + opening / 16.0
        };
        let candidates = class.order.iter().filter(|&&reg| options.contains(reg));
        let best = candidates.map(|&reg| (cost(reg), reg)).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, reg)| reg)
    }

    /// What evicting the value of `reg` costs, over the distance to its next use (Belady's rule).
    fn worth(&self, reg: Reg) -> f32 {
        let Content { value, next, .. } = self.contents[reg.index()];
        let info = &self.code.values[value as usize];
        let mut cost = if info.is_remat() { 0.5 } else { 1.0 };
        if self.dirty.contains(reg) {
            cost += 0.5;
        }
        let planned =
            self.plan.policy != Policy::Scan && self.s.places[value as usize].home.is_some();
        if planned {
            cost *= 4.0;
        }
        let distance = if next < UNKNOWN || info.bit == NONE {
            next.saturating_sub(self.position) as f32
        } else {
            self.distance(info)
        };
        cost / (distance + 1.0)
    }

    /// How far away a global value's next operand is, going round the current loop if need be.
    /// Outside loops, its operands are taken to be evenly spread up to its last.
    fn distance(&self, value: &Value) -> f32 {
        let (flow, occurrences) = (&self.code.flow, &self.code.occurrences);
        let to_end = value.span.end.saturating_sub(self.position) as f32;
        let Some(nest) = flow.nests.get(flow.blocks[self.block as usize].nest as usize) else {
            return to_end / (1.0 + value.weight / self.frequency);
        };
        let (span, next) = (flow.span(nest), occurrences.next(value.bit, self.position + 1));
        if next < span.end {
            return (next - self.position) as f32;
        }
        match occurrences.next(value.bit, span.start) {
            first if first < span.end => (span.end - self.position + first - span.start) as f32,
            _ => to_end + LOOP_EXIT,
        }
    }
}
