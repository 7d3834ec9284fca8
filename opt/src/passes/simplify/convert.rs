//! Rules for conversions and the other operations on one value.

use lindworm_ir::{Op, Type, Value};

use super::Simplifier;

impl Simplifier<'_> {
    pub(super) fn unary(&mut self, op: Op, ty: Type, a: Value) -> Option<Value> {
        use Op::*;
        if op == SExt && self.is_natural(a) && !self.promises(a) {
            return Some(self.emit(ZExt, ty, &[a]));
        }
        let def = self.defs.get(a)?;
        let [x, y, _] = def.args;
        Some(match (op, def.op) {
            (Neg, Neg) | (Not, Not) | (FNeg, FNeg) | (ByteSwap, ByteSwap) => x,
            (FAbs, FNeg | FAbs) => self.emit(FAbs, ty, &[x]),
            (Neg, Sub) if self.is_private(a) => self.binary(Sub, y, x),
            (Bitcast, Bitcast) if self.ty(x) == ty => x,
            (FConvert, FConvert) if self.ty(x) == ty && self.ty(a).size() > ty.size() => x,
            (SExt | ZExt, ZExt) | (SExt, SExt) | (Trunc, Trunc | SExt | ZExt) => {
                self.resize(x, ty, def.op)
            }
            (ZExt, Trunc) if self.greatest(x) <= self.ty(a).unsigned(-1) => {
                self.resize(x, ty, ZExt)
            }
            (ZExt | Trunc, Cmp(_)) if self.is_private(a) => self.emit(def.op, ty, &[x, y]),
            (SToF, SExt) if self.ty(x) == Type::I32 => self.emit(SToF, ty, &[x]),
            (Trunc, Add | Sub | And | Or | Xor)
                if self.is_private(a)
                    && self.narrows(x, ty)
                    && (self.narrows(y, ty) || ty.size() < 4) =>
            {
                let [x, y] = [x, y].map(|operand| self.emit(Trunc, ty, &[operand]));
                self.binary(def.op, x, y)
            }
            _ => return None,
        })
    }

    /// Whether cutting a value down to `ty` takes no instruction, and makes one unnecessary.
    fn narrows(&self, value: Value, ty: Type) -> bool {
        value.is_constant()
            || self.extension(value).is_some_and(|(_, narrow)| self.ty(narrow) == ty)
    }

    /// How a value was widened, and from what.
    pub(super) fn extension(&self, value: Value) -> Option<(Op, Value)> {
        self.defs
            .get(value)
            .filter(|def| matches!(def.op, Op::SExt | Op::ZExt))
            .map(|def| (def.op, def.args[0]))
    }

    pub(super) fn resize(&mut self, value: Value, to: Type, widen: Op) -> Value {
        match self.ty(value).size().cmp(&to.size()) {
            std::cmp::Ordering::Less => self.emit(widen, to, &[value]),
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => self.emit(Op::Trunc, to, &[value]),
        }
    }
}
