//! Which bits of an integer are sure to be zero.

use lindworm_ir::{Op, Type, Value};

use super::Simplifier;
use crate::analysis::Def;

/// A mask of the bits from `count` up.
fn above(count: u32) -> u64 {
    u64::MAX.checked_shl(count).unwrap_or(0)
}

impl Simplifier<'_> {
    /// The value is read as unsigned, so the bits above its type count as zeros.
    pub(super) fn zeros(&self, value: Value) -> u64 {
        let ty = self.ty(value);
        match (value.var(), self.function.as_int(value)) {
            (Some(var), _) if ty.is_int() => self.zeros[var.index()] | above(ty.bits()),
            (_, Some(constant)) => !ty.unsigned(constant),
            _ => 0,
        }
    }

    /// The greatest unsigned value that it can have.
    pub(super) fn greatest(&self, value: Value) -> u64 {
        !self.zeros(value)
    }

    pub(super) fn is_natural(&self, value: Value) -> bool {
        self.greatest(value) >> (self.ty(value).bits().min(64) - 1) == 0
    }

    pub(super) fn zeros_of(&self, Def { op, args: [a, b, c], .. }: Def, ty: Type) -> u64 {
        if !ty.is_int() {
            return 0;
        }
        let count = || self.function.as_int(b).map(|count| count as u32 % ty.bits());
        let (width, evenness) =
            (|x| 64 - self.zeros(x).leading_ones(), |x| self.zeros(x).trailing_ones());
        match op {
            Op::Cmp(_) => !1,
            Op::Clz | Op::Ctz | Op::Popcount => !127,
            Op::ZExt | Op::Trunc => self.zeros(a),
            Op::And => self.zeros(a) | self.zeros(b),
            Op::Or | Op::Xor => self.zeros(a) & self.zeros(b),
            Op::Select => self.zeros(b) & self.zeros(c),
            Op::Shl => count().map_or(0, |count| !(self.greatest(a) << count)),
            Op::LShr => count().map_or(above(width(a)), |count| !(self.greatest(a) >> count)),
            Op::Add => above(width(a).max(width(b)) + 1) | !above(evenness(a).min(evenness(b))),
            Op::Mul => above(width(a) + width(b)) | !above(evenness(a) + evenness(b)),
            Op::UDiv => above(width(a)),
            Op::URem => above(width(a).min(width(b))),
            _ => 0,
        }
    }
}
