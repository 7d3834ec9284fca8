//! Algebraic identities that need no look at how the operands were computed.

use crate::{Cond, Constant, Function, Op, Type, Value};

impl Function {
    /// An operand or a constant that an operation with a result of type `ty` is sure to equal.
    ///
    /// This folds constants, and knows identities such as `x + 0`, `x * 1`, `x & x` and `x - x`.
    pub fn simplify(&mut self, op: Op, ty: Type, args: &[Value]) -> Option<Value> {
        if args.iter().all(|arg| arg.is_constant())
            && let Some(constant) = self.fold(op, ty, args)
        {
            return Some(self.intern(constant));
        }
        match (op, args) {
            (Op::Copy, &[a]) => Some(a),
            (Op::Select, &[_, a, b]) if a == b => Some(a),
            (Op::Select, &[c, a, b]) => self.as_int(c).map(|c| if c != 0 { a } else { b }),
            (Op::And | Op::Or, &[a, b]) if a == b => Some(a),
            _ if ty.is_vector() => None,
            (Op::Sub | Op::Xor, &[a, b]) if a == b => Some(self.int(ty, 0)),
            (Op::Cmp(cond), &[a, b]) if a == b && !cond.is_float() => {
                let holds =
                    matches!(cond, Cond::Eq | Cond::SLe | Cond::SGe | Cond::ULe | Cond::UGe);
                Some(self.int(ty, holds.into()))
            }
            (_, &[a, b]) if b.is_constant() => self.with_constant(op, ty, a, b),
            (_, &[a, b]) if a.is_constant() && op.is_commutative() => {
                self.with_constant(op, ty, b, a)
            }
            _ => None,
        }
    }

    fn with_constant(&mut self, op: Op, ty: Type, x: Value, constant: Value) -> Option<Value> {
        use Op::*;
        let known = self.constant(constant)?;
        if ty.is_float() {
            // Adding +0 is no identity: it turns -0 into +0.
            let is =
                |number: f64| crate::fold(FConvert, ty, &[Constant::from(number)]) == Some(known);
            return matches!(op, FMul | FDiv if is(1.0))
                .then_some(x)
                .or((op == FSub && is(0.0) || op == FAdd && is(-0.0)).then_some(x));
        }
        match (op, known.as_int()?) {
            (Add | Sub | Or | Xor | PtrAdd, 0) | (Mul | SDiv | UDiv, 1) | (And, -1) => Some(x),
            (Shl | LShr | AShr | Rotl, count) if count % i64::from(ty.bits()) == 0 => Some(x),
            (Mul | And | SMulHigh | UMulHigh, 0) | (Or, -1) => Some(constant),
            (SRem | URem, 1) | (SRem, -1) => Some(self.int(ty, 0)),
            _ => None,
        }
    }
}
