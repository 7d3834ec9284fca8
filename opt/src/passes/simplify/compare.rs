//! Rules for comparisons, selects and branch conditions.

use lindworm_ir::{Cond, Constant, Op, Type, Value, fold};

use super::Simplifier;

fn unsigned(cond: Cond) -> Cond {
    match cond {
        Cond::SLt => Cond::ULt,
        Cond::SLe => Cond::ULe,
        Cond::SGt => Cond::UGt,
        Cond::SGe => Cond::UGe,
        other => other,
    }
}

impl Simplifier<'_> {
    fn compare_with(&mut self, cond: Cond, ty: Type, a: Value, constant: i64) -> Value {
        let constant = self.function.int(self.ty(a), constant);
        self.emit(Op::Cmp(cond), ty, &[a, constant])
    }

    /// The opposite of a comparison, in type `ty`.
    pub(super) fn negated(&mut self, value: Value, ty: Type) -> Option<Value> {
        let def = self.defs.get(value)?;
        let Op::Cmp(cond) = def.op else { return None };
        Some(self.emit(Op::Cmp(cond.negated()?), ty, &def.args[..2]))
    }

    pub(super) fn comparison(&mut self, cond: Cond, ty: Type, a: Value, b: Value) -> Option<Value> {
        if let Some(constant) = self.function.as_int(b) {
            return self.against_constant(cond, ty, a, constant);
        }
        let (left, right) = (self.defs.get(a)?, self.defs.get(b)?);
        let (x, y) = (left.args[0], right.args[0]);
        let cond = match left.op {
            _ if left.op != right.op
                || self.ty(x) != self.ty(y)
                || !self.is_private(a)
                || !self.is_private(b) =>
            {
                return None;
            }
            Op::SExt => cond,
            Op::ZExt => unsigned(cond),
            Op::FConvert if self.ty(x).size() < self.ty(a).size() => cond,
            _ => return None,
        };
        Some(self.emit(Op::Cmp(cond), ty, &[x, y]))
    }

    fn against_constant(&mut self, cond: Cond, ty: Type, a: Value, c: i64) -> Option<Value> {
        let (from, equality) = (self.ty(a), matches!(cond, Cond::Eq | Cond::Ne));
        let holds_for = |value: i64| {
            fold(
                Op::Cmp(cond),
                ty,
                &[Constant::Int(from, from.signed(value)), Constant::Int(from, c)],
            )
        };
        let always = match equality {
            true => from.unsigned(c) & self.zeros(a) != 0,
            false => {
                (!cond.is_signed() || self.is_natural(a))
                    && holds_for(0) == holds_for(self.greatest(a) as i64)
            }
        };
        if always {
            return Some(self.function.intern(holds_for(0)?));
        }
        let def = self.defs.get(a);
        Some(match (cond, c, def.map(|def| (def.op, def.args))) {
            (Cond::UGt, 0, _) | (Cond::UGe, 1, _) => self.compare_with(Cond::Ne, ty, a, 0),
            (Cond::ULe, 0, _) | (Cond::ULt, 1, _) => self.compare_with(Cond::Eq, ty, a, 0),
            (Cond::Ne, 0, _) | (Cond::Eq, 1, _) if from.is_int() && self.greatest(a) == 1 => {
                self.resize(a, ty, Op::ZExt)
            }
            (Cond::Eq, 0, Some((Op::Cmp(_), _))) | (Cond::Ne, 1, Some((Op::Cmp(_), _))) => {
                self.negated(a, ty)?
            }
            _ if !self.is_private(a) => return None,
            (_, 0, Some((Op::Sub | Op::Xor, [x, y, _]))) if equality => {
                self.emit(Op::Cmp(cond), ty, &[x, y])
            }
            (_, 0, Some((Op::SRem, _))) if equality => {
                let bits = self.remainder_bits(a)?;
                self.compare_with(cond, ty, bits, 0)
            }
            (_, 0, Some((Op::Bitcast, [pointer, ..])))
                if equality && self.ty(pointer) == Type::PTR =>
            {
                self.compare_with(cond, ty, pointer, 0)
            }
            (_, _, Some((Op::Add, [x, d, _]))) => {
                let d = self.function.as_int(d)?;
                let exact = cond.is_signed()
                    && self.promises(a)
                    && c.checked_sub(d).is_some_and(|exact| from.signed(exact) == exact);
                (equality || exact).then(|| self.compare_with(cond, ty, x, c.wrapping_sub(d)))?
            }
            (_, _, Some((Op::SExt, [x, ..]))) if self.ty(x).signed(c) == c => {
                self.compare_with(cond, ty, x, c)
            }
            (_, _, Some((Op::ZExt, [x, ..]))) if self.ty(x).unsigned(c) as i64 == c => {
                self.compare_with(unsigned(cond), ty, x, c)
            }
            (_, _, Some((Op::And, _))) if equality && c >= 0 => {
                let narrow = self
                    .narrow_mask(a)
                    .filter(|&narrow| self.ty(narrow).unsigned(c) as i64 == c)?;
                self.compare_with(cond, ty, narrow, c)
            }
            _ => return None,
        })
    }

    /// The low bits of `x`, if the value is the signed remainder of `x` by a power of two. They are zero when it is.
    fn remainder_bits(&mut self, value: Value) -> Option<Value> {
        let (x, divisor) = self.split(value, Op::SRem)?;
        (divisor > 0 && divisor.count_ones() == 1).then(|| self.with(Op::And, x, divisor - 1))
    }

    /// `x & mask`, if the value is that of a widened `x` and the mask keeps nothing new.
    fn narrow_mask(&mut self, value: Value) -> Option<Value> {
        let (wide, mask) = self
            .split(value, Op::And)
            .filter(|&(wide, _)| self.is_private(wide) && self.is_private(value))?;
        let (_, x) =
            self.extension(wide).filter(|&(_, x)| self.ty(x).unsigned(mask) as i64 == mask)?;
        Some(self.with(Op::And, x, mask))
    }

    /// A simpler value to test against zero, and whether it is not zero when this one is not.
    pub(super) fn condition(&mut self, mut value: Value) -> (Value, bool) {
        let mut holds = true;
        while let Some(def) = self.defs.get(value) {
            let ([a, b, c], int) = (def.args, |value| self.function.as_int(value));
            (value, holds) = match def.op {
                Op::Cmp(cond @ (Cond::Eq | Cond::Ne)) if int(b) == Some(0) => {
                    (a, holds == (cond == Cond::Ne))
                }
                Op::SExt | Op::ZExt if self.is_private(value) || self.greatest(a) == 1 => {
                    (a, holds)
                }
                Op::Neg => (a, holds),
                Op::SRem => return (self.remainder_bits(value).unwrap_or(value), holds),
                Op::Xor if int(b) == Some(1) && self.greatest(a) == 1 => (a, !holds),
                Op::Select
                    if let (Some(yes), Some(no)) = (int(b), int(c))
                        && (yes == 0) != (no == 0) =>
                {
                    (a, holds == (no == 0))
                }
                _ => return (self.narrow_mask(value).unwrap_or(value), holds),
            };
        }
        (value, holds)
    }

    pub(super) fn select(
        &mut self,
        ty: Type,
        condition: Value,
        a: Value,
        b: Value,
    ) -> Option<Value> {
        let constants =
            self.function.as_int(a).zip(self.function.as_int(b)).filter(|_| ty.is_int());
        let cond = match constants {
            Some((1, 0)) => Cond::Ne,
            Some((0, 1)) => Cond::Eq,
            _ => {
                let (simpler, holds) = self.condition(condition);
                return (simpler != condition).then(|| {
                    self.emit(
                        Op::Select,
                        ty,
                        &if holds { [simpler, a, b] } else { [simpler, b, a] },
                    )
                });
            }
        };
        Some(self.compare_with(cond, ty, condition, 0))
    }
}
