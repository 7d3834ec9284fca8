//! What taking a branch tells about integers and pointers.

use lindworm_ir::{Block, Cond, Function, Op, Terminator, Type, Value};

use super::Defs;

/// The right side of a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    Int(i64),
    Value(Value),
}

/// `subject cond bound`, on integers or pointers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fact {
    pub(crate) subject: Value,
    cond: Cond,
    bound: Bound,
}

impl Fact {
    /// Variables sort before constants, so a comparison and its mirror image have the same subject.
    pub(crate) fn comparing(function: &Function, cond: Cond, a: Value, b: Value) -> Option<Self> {
        let (subject, cond, bound) = if a <= b { (a, cond, b) } else { (b, cond.swapped(), a) };
        let bound = function.as_int(bound).map_or(Bound::Value(bound), Bound::Int);
        function.type_of(a).is_int_or_ptr().then_some(Self { subject, cond, bound })
    }

    pub(crate) fn not_zero(subject: Value) -> Self {
        Self { subject, cond: Cond::Ne, bound: Bound::Int(0) }
    }

    fn holding(self, holds: bool) -> Self {
        Self { cond: self.cond.negated().filter(|_| !holds).unwrap_or(self.cond), ..self }
    }

    /// What is known whenever control passes from one block to another.
    pub(crate) fn on_edge(
        function: &Function,
        defs: &Defs,
        from: Block,
        to: Block,
    ) -> impl Iterator<Item = Self> + use<> {
        let facts = match function[from].terminator() {
            &Terminator::Branch(condition, [yes, no]) if yes != no => {
                let compared = defs.get(condition).and_then(|def| match def.op {
                    Op::Cmp(cond) => Self::comparing(function, cond, def.args[0], def.args[1]),
                    _ => None,
                });
                [Some(Self::not_zero(condition)), compared]
                    .map(|fact| fact.map(|fact| fact.holding(to == yes)))
            }
            // Looking through a large switch for each of its edges would take quadratic time.
            Terminator::Switch(subject, cases)
                if cases.arms().len() <= 256 && cases.default() != to =>
            {
                let mut arms = cases.arms().filter(|arm| arm.1 == to).map(|arm| arm.0);
                let only = arms
                    .next()
                    .filter(|range| range.start() == range.end() && arms.next().is_none());
                [
                    only.map(|range| Self {
                        subject: *subject,
                        cond: Cond::Eq,
                        bound: Bound::Int(*range.start()),
                    }),
                    None,
                ]
            }
            _ => [None; 2],
        };
        facts.into_iter().flatten()
    }

    /// The constant that the subject is known to be.
    pub(crate) fn constant(self) -> Option<i64> {
        match (self.cond, self.bound) {
            (Cond::Eq, Bound::Int(value)) => Some(value),
            _ => None,
        }
    }

    /// Whether `other` is sure to be true, or sure to be false, given this.
    pub(crate) fn settles(self, other: Self, function: &Function) -> Option<bool> {
        if self.subject != other.subject {
            return None;
        }
        let (ty, opposite) = (function.type_of(self.subject), other.holding(false));
        let implies = |other: Self| match (self.bound, other.bound) {
            (Bound::Int(a), Bound::Int(b)) => {
                Arc::of(ty, self.cond, a).within(Arc::of(ty, other.cond, b), ty)
            }
            (a, b) => a == b && implies(self.cond, other.cond),
        };
        if implies(other) { Some(true) } else { implies(opposite).then_some(false) }
    }
}

/// Between the same two operands.
fn implies(known: Cond, asked: Cond) -> bool {
    use Cond::*;
    known == asked
        || matches!(
            (known, asked),
            (Eq, SLe | SGe | ULe | UGe)
                | (SLt, SLe | Ne)
                | (SGt, SGe | Ne)
                | (ULt, ULe | Ne)
                | (UGt, UGe | Ne)
        )
}

/// A run of values that may wrap round: every comparison with a constant is true on one.
#[derive(Clone, Copy)]
struct Arc {
    start: i64,
    length: u128,
}

impl Arc {
    fn of(ty: Type, cond: Cond, bound: i64) -> Self {
        let (all, least) =
            (1u128 << ty.bits(), if cond.is_signed() { i64::MIN >> (64 - ty.bits()) } else { 0 });
        let (below, after) =
            (u128::from(ty.unsigned(bound.wrapping_sub(least))), bound.wrapping_add(1));
        let (start, length) = match cond {
            Cond::Eq => (bound, 1),
            Cond::SLt | Cond::ULt => (least, below),
            Cond::SLe | Cond::ULe => (least, below + 1),
            Cond::SGt | Cond::UGt => (after, all - below - 1),
            Cond::SGe | Cond::UGe => (bound, all - below),
            _ => (after, all - 1),
        };
        Self { start, length }
    }

    fn within(self, other: Self, ty: Type) -> bool {
        u128::from(ty.unsigned(self.start.wrapping_sub(other.start))) + self.length <= other.length
    }
}
