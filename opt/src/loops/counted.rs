//! Basic induction variables, and loops that one of them counts.

use lindworm_ir::{Block, Cond, Constant, Function, Op, Terminator, Type, Value, Var, fold};

use super::Shape;
use crate::analysis::Defs;

/// A φ-function of a loop's header that grows by a constant each round.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counter {
    pub(crate) var: Var,
    pub(crate) start: Value,
    /// Its value for the next round.
    pub(crate) next: Value,
    pub(crate) step: i64,
    pub(crate) no_wrap: bool,
}

/// A loop goes round again while `counter cond limit` holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Test {
    pub(crate) counter: Counter,
    /// Whether what is compared is the counter's next value.
    pub(crate) on_next: bool,
    pub(crate) cond: Cond,
    pub(crate) limit: Value,
    /// The block that makes the test, in every round.
    pub(crate) block: Block,
    /// Where that goes to stay in the loop.
    pub(crate) stay: Block,
}

impl Shape<'_> {
    pub(crate) fn counters(self, function: &Function, defs: &Defs) -> Vec<Counter> {
        let counter = |phi: &lindworm_ir::Phi| {
            let mut passed = phi
                .incoming()
                .iter()
                .filter(|(from, _)| *from != self.preheader)
                .map(|(_, value)| *value);
            let next = passed.next().filter(|&next| passed.all(|other| other == next))?;
            let def = defs.get(next).filter(|def| def.args[0] == phi.dest().into())?;
            let step = match (def.op, function.as_int(def.args[1])?) {
                (Op::Add | Op::PtrAdd, step) => step,
                (Op::Sub, step) => step
                    .checked_neg()
                    .filter(|&step| function.type_of(next).signed(step) == step)?,
                _ => return None,
            };
            (step != 0).then_some(Counter {
                var: phi.dest(),
                start: phi.get(self.preheader)?,
                next,
                step,
                no_wrap: def.no_wrap,
            })
        };
        function[self.header].phis().iter().filter_map(counter).collect()
    }

    /// The exit test at the bottom of the loop, or else at its top.
    pub(crate) fn test(self, function: &mut Function, defs: &Defs) -> Option<Test> {
        let counters = self.counters(function, defs);
        self.latch().into_iter().chain([self.header]).find_map(|block| {
            let Terminator::Branch(condition, [yes, no]) = *function[block].terminator() else {
                return None;
            };
            let (cond, a, b) = match defs.get(condition).map(|def| (def.op, def.args)) {
                Some((Op::Cmp(cond), [a, b, _])) => (cond, a, b),
                _ => (Cond::Ne, condition, function.int(function.type_of(condition), 0)),
            };
            let (cond, stay) = match (self.contains(yes), self.contains(no)) {
                (true, false) => (cond, yes),
                (false, true) => (cond.negated()?, no),
                _ => return None,
            };
            let (cond, tested, limit) =
                if self.is_invariant(defs, b) { (cond, a, b) } else { (cond.swapped(), b, a) };
            let counter = *counters
                .iter()
                .find(|counter| tested == counter.next || tested == counter.var.into())?;
            self.is_invariant(defs, limit).then_some(Test {
                counter,
                on_next: tested == counter.next,
                cond,
                limit,
                block,
                stay,
            })
        })
    }
}

impl Test {
    /// How many times the test passes, if that is a constant no greater than `most`.
    pub(crate) fn passes(&self, function: &Function, most: u64) -> Option<u64> {
        let (mut value, limit) =
            (function.constant(self.counter.start)?, function.constant(self.limit)?);
        let ty = value.ty();
        let (op, step) = if ty == Type::PTR {
            (Op::PtrAdd, Constant::from(self.counter.step))
        } else {
            (Op::Add, Constant::Int(ty, self.counter.step))
        };
        for passes in 0..=most {
            let next = fold(op, ty, &[value, step])?;
            if fold(
                Op::Cmp(self.cond),
                Type::I32,
                &[if self.on_next { next } else { value }, limit],
            )?
            .as_int()
                == Some(0)
            {
                return Some(passes);
            }
            value = next;
        }
        None
    }

    /// Whether the counter moves towards the limit, and stops at it or on passing it.
    pub(crate) fn converges(&self) -> bool {
        match self.cond {
            Cond::SLt | Cond::SLe | Cond::ULt | Cond::ULe => self.counter.step > 0,
            Cond::SGt | Cond::SGe | Cond::UGt | Cond::UGe => self.counter.step < 0,
            cond => cond == Cond::Ne,
        }
    }
}
