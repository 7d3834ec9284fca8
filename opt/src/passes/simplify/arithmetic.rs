//! Rules for binary arithmetic.

use lindworm_ir::{Constant, Op, Type, Value, fold};

use super::Simplifier;

impl Simplifier<'_> {
    /// `x op c`.
    pub(super) fn with_constant(
        &mut self,
        op: Op,
        ty: Type,
        x: Value,
        c: i64,
        no_wrap: bool,
    ) -> Option<Value> {
        use Op::*;
        let (unsigned, fits) = (ty.unsigned(c), |exact: Option<i64>| {
            exact.is_some_and(|exact| ty.signed(exact) == exact)
        });
        if let (Add | Mul | And | Or | Xor, Some((y, d))) = (op, self.split(x, op)) {
            let exact = if op == Add { c.checked_add(d) } else { c.checked_mul(d) };
            let both = fold(op, ty, &[Constant::Int(ty, c), Constant::Int(ty, d)])?.as_int()?;
            return Some(self.with_promise(
                op,
                y,
                both,
                no_wrap && self.promises(x) && fits(exact),
            ));
        }
        Some(match op {
            Sub => self.with_promise(Add, x, c.wrapping_neg(), no_wrap && fits(c.checked_neg())),
            Mul | SDiv if c == -1 => self.emit(Neg, ty, &[x]),
            // A shift cannot promise not to wrap, and that promise is what lets a narrow index be widened.
            Mul if unsigned.is_power_of_two() && (ty == Type::I64 || !no_wrap) => {
                self.with(Shl, x, unsigned.ilog2().into())
            }
            Mul if let Some((y, count)) = self.split(x, Shl) => {
                self.with(Mul, y, c << (count as u32 % ty.bits()))
            }
            UDiv if unsigned.is_power_of_two() => self.with(LShr, x, unsigned.ilog2().into()),
            URem if unsigned.is_power_of_two() => self.with(And, x, c.wrapping_sub(1)),
            SDiv | SRem if c > 0 && self.is_natural(x) => {
                self.with(if op == SDiv { UDiv } else { URem }, x, c)
            }
            Xor if c == -1 => self.emit(Not, ty, &[x]),
            Xor if c == 1 => self.negated(x, ty)?,
            And if self.greatest(x) & !unsigned == 0 => x,
            And if self.greatest(x) & unsigned == 0 => self.function.int(ty, 0),
            And => self.masked(ty, x, c)?,
            Shl | LShr | AShr => self.shift(op, ty, x, (c as u32 % ty.bits()).into())?,
            _ => return None,
        })
    }

    /// `x & mask`, without the parts of `x` that the mask hides.
    fn masked(&mut self, ty: Type, x: Value, mask: i64) -> Option<Value> {
        let def = self.defs.get(x)?;
        let ([a, b, _], kept) = (def.args, ty.unsigned(mask));
        let simpler = match def.op {
            Op::Or | Op::Xor if self.greatest(b) & kept == 0 => a,
            Op::Or | Op::Xor if self.greatest(a) & kept == 0 => b,
            Op::SExt if kept & !self.ty(a).unsigned(-1) == 0 && self.is_private(x) => {
                self.emit(Op::ZExt, ty, &[a])
            }
            Op::AShr
                if kept & !(ty.unsigned(-1) >> (self.function.as_int(b)? as u32 % ty.bits()))
                    == 0
                    && self.is_private(x) =>
            {
                self.binary(Op::LShr, a, b)
            }
            _ => return None,
        };
        Some(self.with(Op::And, simpler, mask))
    }

    fn shift(&mut self, op: Op, ty: Type, x: Value, count: i64) -> Option<Value> {
        use Op::*;
        let width = i64::from(ty.bits());
        if op == AShr && self.is_natural(x) {
            return Some(self.with(LShr, x, count));
        } else if op == LShr && self.greatest(x) >> count == 0 {
            return Some(self.function.int(ty, 0));
        }
        let inner = self.defs.get(x)?;
        let (y, c) = (inner.args[0], self.function.as_int(inner.args[1])?);
        let first = c & (width - 1);
        Some(match (inner.op, op) {
            (AShr, AShr) => self.with(AShr, y, (first + count).min(width - 1)),
            (Shl, Shl) | (LShr, LShr) if first + count >= width => self.function.int(ty, 0),
            (Shl, Shl) | (LShr, LShr) => self.with(op, y, first + count),
            (LShr | AShr, Shl) if first == count => self.with(And, y, -1 << count),
            (Shl, LShr) if first == count => self.with(And, y, (ty.unsigned(-1) >> count) as i64),
            (Shl, AShr) if first == count && (width - count) % 8 == 0 => {
                let low = self.emit(Trunc, Type::int((width - count) as u64 / 8)?, &[y]);
                self.emit(SExt, ty, &[low])
            }
            (Mul, Shl) if self.is_private(x) => self.with(Mul, y, c << count),
            _ => return None,
        })
    }

    /// `a op b`, where `b` is a variable.
    pub(super) fn with_variable(&mut self, op: Op, ty: Type, a: Value, b: Value) -> Option<Value> {
        use Op::*;
        if op.is_commutative() {
            return self.either_way(op, ty, a, b).or_else(|| self.either_way(op, ty, b, a));
        }
        let (left, right) = (
            self.defs.get(a).map(|def| (def.op, def.args)),
            self.defs.get(b).map(|def| (def.op, def.args)),
        );
        let every_count = i64::from(ty.bits() - 1);
        Some(match (op, left, right) {
            (Sub, ..) if self.function.as_int(a) == Some(0) => self.emit(Neg, ty, &[b]),
            (Sub, _, Some((Neg, [y, ..]))) => self.binary(Add, a, y),
            (Sub, Some((Add, [x, y, _])), _) if x == b || y == b => {
                if x == b {
                    y
                } else {
                    x
                }
            }
            (Sub, _, Some((Sub, [x, y, _]))) if x == a => y,
            (Sub, Some((Bitcast, [p, ..])), Some((Bitcast, [q, ..]))) => {
                self.defs.args(p, PtrAdd).filter(|args| args[0] == q)?[1]
            }
            (SDiv | SRem, ..) if self.is_natural(a) && self.is_natural(b) => {
                self.binary(if op == SDiv { UDiv } else { URem }, a, b)
            }
            (AShr, ..) if self.is_natural(a) => self.binary(LShr, a, b),
            (Shl | LShr | AShr | Rotl, _, Some((ZExt | SExt | Trunc, [count, ..]))) => {
                self.binary(op, a, count)
            }
            (Shl | LShr | AShr | Rotl, _, Some((And, [count, mask, _])))
                if self.function.as_int(mask)? & every_count == every_count =>
            {
                self.binary(op, a, count)
            }
            _ => return None,
        })
    }

    /// Rules for a commutative operation, which are tried with its operands both ways round.
    fn either_way(&mut self, op: Op, ty: Type, a: Value, b: Value) -> Option<Value> {
        use Op::*;
        let def = self.defs.get(a)?;
        let [x, y, _] = def.args;
        Some(match (op, def.op) {
            (Add, Neg) => self.binary(Sub, b, x),
            (Add, Sub) if y == b => x,
            (Xor, Xor) if x == b || y == b => {
                if x == b {
                    y
                } else {
                    x
                }
            }
            (And, Or) | (Or, And) if x == b || y == b => b,
            (Or | Add | Xor, Shl) => {
                let [_, down, _] = self.defs.args(b, LShr).filter(|args| args[0] == x)?;
                // With a count of 0, only `or` gives the value back.
                let complement = |up, down| op == Or && self.is_complement(up, down, ty);
                let constants = self.function.as_int(y).zip(self.function.as_int(down));
                if !(constants.is_some_and(|(up, down)| {
                    up > 0 && down > 0 && up.checked_add(down) == Some(ty.bits().into())
                }) || complement(y, down)
                    || complement(down, y))
                {
                    return None;
                }
                self.binary(Rotl, x, y)
            }
            _ => return None,
        })
    }

    /// Whether one shift count is the width less another.
    fn is_complement(&self, count: Value, other: Value, ty: Type) -> bool {
        self.defs.get(other).is_some_and(|def| match def.op {
            Op::Neg => def.args[0] == count,
            Op::Sub => {
                def.args[1] == count && self.function.as_int(def.args[0]) == Some(ty.bits().into())
            }
            _ => false,
        })
    }

    pub(super) fn float(&mut self, op: Op, ty: Type, a: Value, b: Value) -> Option<Value> {
        let number = |value: f64| fold(Op::FConvert, ty, &[value.into()]);
        match (op, self.function.constant(b), self.defs.args(b, Op::FNeg)) {
            (Op::FAdd, _, Some([y, ..])) => Some(self.binary(Op::FSub, a, y)),
            (Op::FSub, _, Some([y, ..])) => Some(self.binary(Op::FAdd, a, y)),
            (Op::FMul, factor @ Some(_), _) if factor == number(2.0) => {
                Some(self.binary(Op::FAdd, a, a))
            }
            // Only a power of two has an exact reciprocal.
            (Op::FDiv, Some(divisor), _) => {
                let reciprocal = fold(Op::FDiv, ty, &[number(1.0)?, divisor])?;
                let is_power = |constant| match constant {
                    Constant::F32(bits) => bits << 9 == 0 && f32::from_bits(bits).is_normal(),
                    Constant::F64(bits) => bits << 12 == 0 && f64::from_bits(bits).is_normal(),
                    _ => false,
                };
                let factor = (is_power(divisor) && is_power(reciprocal))
                    .then(|| self.function.intern(reciprocal))?;
                Some(self.binary(Op::FMul, a, factor))
            }
            _ => None,
        }
    }
}
