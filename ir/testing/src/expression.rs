//! Random expressions, guarded so that they never fault or give an unspecified value.

use lindworm_ir::{Cond, Constant, F80, Op, Type, Value};

use crate::function::Generator;
use crate::{INTS, Random};

impl Generator<'_> {
    /// `a op constant`.
    pub(crate) fn with(&mut self, op: Op, a: Value, constant: i64) -> Value {
        let constant = self.uniform(self.b.type_of(a), Constant::from(constant));
        self.b.binary(op, a, constant)
    }

    /// A number in any type.
    fn uniform(&mut self, ty: Type, number: Constant) -> Value {
        let number = self.b.constant(number);
        let lane = self.b.convert(number, ty.lane(), true);
        if ty.is_vector() { self.b.emit(Op::Splat, ty, &[lane]) } else { lane }
    }

    pub(crate) fn number(&mut self) -> i64 {
        let (any, power) = (self.random.bits() as i64, 1i64 << self.random.below(64));
        let small = [0, 1, -1, 2, 3, 4, 8, 0xff, 0xffff, any % 10, any % 10, any % 40, any % 1000];
        let large = [
            any,
            any >> 32,
            power,
            power.wrapping_sub(1),
            power.wrapping_neg(),
            0xffff_ffff,
            i32::MIN.into(),
        ];
        if self.random.one_in(3) { self.random.pick(&large) } else { self.random.pick(&small) }
    }

    fn constant(&mut self, ty: Type) -> Value {
        let (number, divisor) = (self.number(), self.random.pick(&[1, 1, 1, 1, 2, 3, 10, -1, 0]));
        let fraction = F80::from_int(number.into()) / F80::from_int(divisor);
        self.uniform(ty, if ty.lane().is_float() { fraction.into() } else { number.into() })
    }

    fn leaf(&mut self, ty: Type) -> Value {
        let fitting =
            self.vars.iter().chain(&self.counters).filter(|&&var| self.b.type_of(var) == ty);
        let fitting: Vec<Value> = fitting.map(|&var| var.into()).collect();
        if fitting.is_empty() || self.random.one_in(5) {
            self.constant(ty)
        } else {
            self.random.pick(&fitting)
        }
    }

    /// An expression, which is often one that has been seen before.
    pub(crate) fn full_expression(&mut self, ty: Type) -> Value {
        let seen =
            self.recent.iter().rev().find(|(other, _)| *other == ty && self.random.one_in(3));
        let seed = seen.map_or_else(|| self.random.bits(), |&(_, seed)| seed);
        self.recent.push((ty, seed));
        let outer = std::mem::replace(self.random, Random::new(seed));
        let depth = 1 + self.random.below(3);
        let value = self.expression(ty, depth);
        *self.random = outer;
        value
    }

    pub(crate) fn expression(&mut self, ty: Type, depth: usize) -> Value {
        let Some(depth) = depth.checked_sub(1) else {
            return self.leaf(ty);
        };
        match self.random.below(12) {
            0 => self.leaf(ty),
            1 | 2 => self.conversion(ty, depth),
            3 => {
                let (a, b) = (self.expression(ty, depth), self.expression(ty, depth));
                let condition = match self.random.below(3) {
                    0 => self.comparison(a, b),
                    1 => self.comparison(b, a),
                    _ => self.condition(depth),
                };
                self.b.select(condition, a, b)
            }
            4 | 5 => self.load(ty, depth),
            6 if ty.is_vector() => {
                let (vector, lane) =
                    (self.expression(ty, depth), self.expression(ty.lane(), depth));
                let index = self.b.constant(self.random.below(ty.lanes() as usize) as i64);
                if self.random.one_in(2) {
                    self.b.emit(Op::Splat, ty, &[lane])
                } else {
                    self.b.emit(Op::Insert, ty, &[vector, lane, index])
                }
            }
            _ if ty.lane().is_float() => {
                let (op, a) = (
                    self.random.pick(&[
                        Op::FAdd,
                        Op::FSub,
                        Op::FMul,
                        Op::FDiv,
                        Op::FNeg,
                        Op::FAbs,
                        Op::FSqrt,
                    ]),
                    self.expression(ty, depth),
                );
                if matches!(op, Op::FNeg | Op::FAbs | Op::FSqrt) {
                    return self.b.unary(op, a);
                }
                let b = self.expression(ty, depth);
                self.b.binary(op, a, b)
            }
            _ => self.integer(ty, depth),
        }
    }

    fn integer(&mut self, ty: Type, depth: usize) -> Value {
        use Op::*;
        let common = [Add, Add, Sub, Mul, And, Or, Xor, Shl, LShr, AShr];
        let rare = [
            SDiv, UDiv, SRem, URem, SMulHigh, UMulHigh, Rotl, Neg, Not, Clz, Ctz, Popcount,
            ByteSwap, Copy,
        ];
        let op =
            if self.random.one_in(4) { self.random.pick(&rare) } else { self.random.pick(&common) };
        let (a, by_constant) = (self.expression(ty, depth), self.random.one_in(2));
        let other =
            if matches!(op, Shl | LShr | AShr | Rotl) { self.random.pick(&INTS) } else { ty };
        let b = match op {
            Neg | Not | Clz | Ctz | Popcount | ByteSwap => return self.b.unary(op, a),
            Copy => {
                let b = self.expression(ty, depth);
                let holds = self.comparison(a, b);
                return self.b.convert(holds, ty, false);
            }
            SDiv | UDiv | SRem | URem if by_constant => {
                let divisor = ty.lane().signed(self.number());
                return self.with(op, a, if matches!(divisor, 0 | -1) { 7 } else { divisor });
            }
            SDiv | UDiv | SRem | URem => {
                let any = self.expression(ty, depth);
                let odd = self.with(Or, any, 1);
                self.with(And, odd, !2)
            }
            _ if by_constant => self.constant(other),
            _ => self.expression(other, depth),
        };
        self.b.binary(op, a, b)
    }

    fn comparison(&mut self, a: Value, b: Value) -> Value {
        use Cond::*;
        let cond = match self.b.type_of(a).lane().is_float() {
            true => self.random.pick(&[FEq, FNe, FLt, FLe, FGt, FGe]),
            false => self.random.pick(&[Eq, Eq, Ne, Ne, SLt, SLe, SGt, SGe, ULt, ULe, UGt, UGe]),
        };
        self.b.compare(cond, a, b)
    }

    /// A scalar integer or a pointer that is about as often zero as not.
    pub(crate) fn condition(&mut self, depth: usize) -> Value {
        if depth > 0 && self.random.one_in(12) {
            let (array, null, either) = (
                self.random.pick(&self.arrays),
                self.b.int(Type::PTR, 0),
                self.condition(depth - 1),
            );
            return self.b.select(either, array, null);
        }
        let ty = self.random.pick(self.types).lane();
        let a = self.expression(ty, depth);
        let b = match self.random.below(5) {
            0 if ty.is_int() => {
                let bit = 1 << self.random.pick(&[0, 0, 3, 7, 15, 31, 40]);
                return self.with(Op::And, a, bit);
            }
            0 | 1 => self.uniform(ty, 0.into()),
            _ => self.expression(ty, depth),
        };
        self.comparison(a, b)
    }

    fn conversion(&mut self, to: Type, depth: usize) -> Value {
        let (from, signed) = (self.random.pick(self.types), self.random.one_in(2));
        let mut value = self.expression(from, depth);
        if from.size() == to.size()
            && from != to
            && from.lane().is_int()
            && to != Type::F80
            && self.random.one_in(2)
        {
            return self.b.emit(Op::Bitcast, to, &[value]);
        } else if from.lanes() != to.lanes() {
            return self.leaf(to);
        } else if from.lane().is_float() && to.lane().is_int() {
            let limit = F80::from_int(1 << (to.lane().bits() - u32::from(signed)));
            let (limit, zero, size) = (
                self.uniform(from, limit.into()),
                self.uniform(from, 0.into()),
                self.b.unary(Op::FAbs, value),
            );
            let fits = self.b.compare(Cond::FLt, size, limit);
            value = self.b.select(fits, if signed { value } else { size }, zero);
        }
        self.b.convert(value, to, signed)
    }
}
