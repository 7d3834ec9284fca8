//! Random loop nests over arrays, with affine subscripts, conditions and reductions.

use lindworm_ir::flow::{Condition, If, Loop};
use lindworm_ir::{
    Attribute, Builder, Cond, Data, Module, Op, Signature, Symbol, Type, Value, Var,
};

use crate::Random;

/// The elements in each array. Pointers start in the middle, so that subscripts may be negative.
const LENGTH: i64 = 4096;

struct Nests {
    b: Builder,
    random: Random,
    element: Type,
    arrays: Vec<Value>,
    indices: Vec<Var>,
    scalars: Vec<Var>,
    /// The type of indices, and whether they are signed.
    index: (Type, bool),
    row: Value,
    count: Value,
    /// Subscripts that have been used in the nest, as seeds.
    shapes: Vec<u64>,
    /// Whether most subscripts are bare indices, which leaves more transforms legal.
    is_tame: bool,
}

/// A program whose `main(i64) -> i64` runs nests over arrays that may overlap, and hashes what they leave.
///
/// Its floats hold small integers, so that the order of a sum does not matter.
pub fn nest_program(seed: u64) -> Module {
    let (mut random, mut module) = (Random::new(seed), Module::new());
    let element = random.pick(&[
        Type::I32,
        Type::I32,
        Type::I32,
        Type::I64,
        Type::I16,
        Type::I8,
        Type::F32,
        Type::F64,
    ]);
    let globals = ["a", "b", "c"].map(|name| {
        let bytes = |value: i8| match element {
            Type::F32 => f32::from(value).to_le_bytes().to_vec(),
            Type::F64 => f64::from(value).to_le_bytes().to_vec(),
            _ => i64::from(value).to_le_bytes()[..element.size() as usize].to_vec(),
        };
        let (symbol, contents) = (
            module.declare(name),
            (0..LENGTH).flat_map(|_| bytes(random.below(15) as i8 - 7)).collect::<Vec<u8>>(),
        );
        module.define(symbol, Data::new(contents).aligned(8)).expect("the name is new");
        symbol
    });
    let (kernel, main) = (module.declare("kernel"), module.declare("main"));
    let signature = Signature::new([Type::PTR, Type::PTR, Type::I32, Type::I32]).returns(Type::I64);
    let mut b = Builder::new(Signature::new([Type::I64]).returns(Type::I64));
    let middle = |b: &mut Builder, global: Symbol, by: i64| {
        b.constant(lindworm_ir::Constant::Symbol(global, (LENGTH / 2 + by) * element.size() as i64))
    };
    let (count, overlap) = (random.pick(&[0, 1, 3, 9, 12, 17, 20]), random.one_in(5));
    let pointers = [
        middle(&mut b, globals[0], 0),
        middle(&mut b, globals[usize::from(!overlap)], random.below(9) as i64 - 4),
    ];
    let (callee, sizes) = (
        b.constant(kernel),
        [count, random.pick(&[count, count, 24, 5, -24])].map(|size| b.constant(size)),
    );
    let result = b.call(signature.clone(), callee, &[pointers, sizes].concat());
    let hash = b.variable(Type::I64);
    result.into_iter().for_each(|result| b.assign(hash, result));
    globals.into_iter().for_each(|global| hash_middle(&mut b, hash, global, element));
    b.ret(Some(hash.into()));
    module.define(main, b.finish()).expect("the name is new");

    let mut b = Builder::new(signature);
    b.function_mut().add_attribute(Attribute::NoInline);
    let index =
        random.pick(&[(Type::I32, true), (Type::I32, true), (Type::I64, true), (Type::I32, false)]);
    let arrays = vec![b.param(0).into(), b.param(1).into(), middle(&mut b, globals[2], 0)];
    let (count, row) = (b.convert(b.param(2), index.0, true), b.convert(b.param(3), index.0, true));
    let row = if random.one_in(2) && index.1 {
        row
    } else {
        b.int(index.0, random.pick(&[24, 24, 32, 7]))
    };
    let mut nests = Nests {
        b,
        random,
        element,
        arrays,
        indices: Vec::new(),
        scalars: Vec::new(),
        index,
        row,
        count,
        shapes: Vec::new(),
        is_tame: seed % 5 < 2,
    };
    nests.kernel();
    module.define(kernel, nests.b.finish()).expect("the name is new");
    module
}

/// Mixes in the part of an array that nests can reach.
fn hash_middle(b: &mut Builder, hash: Var, array: Symbol, element: Type) {
    let (index, first, last) =
        (b.variable(Type::I64), b.constant(LENGTH / 2 - 550), b.constant(LENGTH / 2 + 750));
    let each = Loop::range(b, index, first, last, lindworm_ir::flow::Direction::Up);
    let (start, size, factor) =
        (b.constant(array), b.constant(element.size() as i64), b.constant(31i64));
    let bytes = b.binary(Op::Mul, index, size);
    let place = b.binary(Op::PtrAdd, start, bytes);
    let value = b.load(element, place);
    let (value, spread) = (whole(b, value, element), b.binary(Op::Mul, hash, factor));
    let mixed = b.binary(Op::Add, spread, value);
    b.assign(hash, mixed);
    each.end(b);
}

/// The value as an `i64`. A float too large for that gives zero, as its conversion is unspecified.
fn whole(b: &mut Builder, mut value: Value, ty: Type) -> Value {
    if ty.is_float() {
        let [zero, limit] = [0i64, 1 << 60].map(|n| {
            let n = b.constant(n);
            b.convert(n, ty, true)
        });
        let size = b.unary(Op::FAbs, value);
        let fits = b.compare(Cond::FLt, size, limit);
        value = b.select(fits, value, zero);
    }
    b.convert(value, Type::I64, true)
}

impl Nests {
    fn number(&mut self, value: i64) -> Value {
        let value = self.b.constant(value);
        self.b.convert(value, self.element, true)
    }

    fn kernel(&mut self) {
        for _ in 0..2 {
            let (scalar, start) = (self.b.variable(self.element), self.number(1));
            self.b.assign(scalar, start);
            self.scalars.push(scalar);
        }
        let bounds = self.random.bits();
        for _ in 0..=self.random.below(2) + usize::from(self.is_tame) {
            let depth = self.random.pick(&[1, 1, 1, 2, 2, 3]);
            self.nest_like(depth, bounds);
        }
        let mut result = self.b.constant(0i64);
        for scalar in self.scalars.clone() {
            let bits = whole(&mut self.b, scalar.into(), self.element);
            result = self.b.binary(Op::Xor, result, bits);
            result = self.b.unary(Op::ByteSwap, result);
        }
        self.b.ret(Some(result));
    }

    fn arithmetic(&mut self, op: Op, a: Value, b: Value) -> Value {
        if self.index.1 { self.b.binary_no_wrap(op, a, b) } else { self.b.binary(op, a, b) }
    }

    fn nest(&mut self, depth: usize) {
        let bounds = self.random.bits();
        self.nest_like(depth, bounds);
    }

    /// Loops with the same seed have the same bounds.
    fn nest_like(&mut self, depth: usize, seed: u64) {
        let mut bounds = Random::new(seed);
        let ((ty, signed), index) = (self.index, self.b.variable(self.index.0));
        let (low, step) = (
            self.b.int(ty, bounds.pick(&[0, 0, 0, 1])),
            self.b.int(ty, bounds.pick(&[1, 1, 1, 1, 1, 2])),
        );
        let high =
            if bounds.one_in(4) { self.b.int(ty, bounds.pick(&[9, 16, 19])) } else { self.count };
        let down = signed && bounds.one_in(8);
        self.b.assign(index, if down { high } else { low });
        let each = Loop::begin(&mut self.b);
        let cond = if down {
            Cond::SGe
        } else if signed {
            bounds.pick(&[Cond::SLt, Cond::SLt, Cond::SLe])
        } else {
            Cond::ULt
        };
        let more = Condition::compare(&mut self.b, cond, index, if down { low } else { high });
        each.stay_while(&mut self.b, more);
        self.indices.push(index);
        self.body(depth - 1);
        self.indices.pop();
        let next = self.arithmetic(if down { Op::Sub } else { Op::Add }, index.into(), step);
        self.b.assign(index, next);
        each.end(&mut self.b);
    }

    fn body(&mut self, depth: usize) {
        match (depth, self.random.below(4)) {
            (0, _) => (0..self.random.pick(&[1, 1, 2, 3])).for_each(|_| self.statement(true)),
            (1, 0) => {
                let (sum, zero) = (self.b.variable(self.element), self.number(0));
                self.b.assign(sum, zero);
                let outer = std::mem::replace(&mut self.scalars, vec![sum]);
                self.nest(depth);
                self.scalars = outer;
                let place = self.place();
                self.b.store(place, sum);
            }
            (_, 1) => {
                if self.random.one_in(2) {
                    self.statement(false)
                } else {
                    self.nest(1)
                }
                self.nest(depth);
            }
            _ => self.nest(depth),
        }
    }

    fn place(&mut self) -> Value {
        let seed = if self.shapes.is_empty() || self.random.one_in(3) {
            *self.shapes.push_mut(self.random.bits())
        } else {
            self.random.pick(&self.shapes)
        };
        let (mut shape, (ty, signed)) = (Random::new(seed), self.index);
        let array = if self.random.one_in(2) {
            shape.pick(&self.arrays)
        } else {
            self.random.pick(&self.arrays)
        };
        let (first, last) =
            (self.indices[shape.below(self.indices.len())], self.indices[self.indices.len() - 1]);
        let (row, column) = if shape.one_in(3) { (last, first) } else { (first, last) };
        let (factor, offset) = (
            shape.pick(&[1, 1, 1, 1, 1, 1, 1, 2, 0, if signed { -1 } else { 1 }]),
            self.random.pick(&[0, 0, 0, 0, 1, 2, 8, 5, -i64::from(signed)]),
        );
        let (factor, offset) =
            if self.is_tame && !self.random.one_in(8) { (1, 0) } else { (factor, offset) };
        let (factor, offset) = (self.b.int(ty, factor), self.b.int(ty, offset));
        let mut subscript = self.arithmetic(Op::Mul, column.into(), factor);
        if row != column {
            let start = self.arithmetic(Op::Mul, row.into(), self.row);
            subscript = self.arithmetic(Op::Add, start, subscript);
        }
        let subscript = self.arithmetic(Op::Add, subscript, offset);
        let (wide, size) = (
            self.b.convert(subscript, Type::I64, signed),
            self.b.constant(self.element.size() as i64),
        );
        let bytes = self.b.binary(Op::Mul, wide, size);
        self.b.binary(Op::PtrAdd, array, bytes)
    }

    fn comparison(&mut self, a: Value, b: Value) -> Value {
        let conds: &[Cond] = if self.element.is_float() {
            &[Cond::FLt, Cond::FGe, Cond::FNe]
        } else {
            &[Cond::SLt, Cond::SGe, Cond::UGt, Cond::Eq]
        };
        self.b.compare(self.random.pick(conds), a, b)
    }

    fn expression(&mut self, depth: usize) -> Value {
        match self.random.below(if depth == 0 { 8 } else { 16 }) {
            0 => self.number(3),
            1 => self.b.convert(self.random.pick(&self.indices), self.element, true),
            2..=7 => {
                let place = self.place();
                self.b.load(self.element, place)
            }
            choice => {
                let (a, b) = (self.expression(depth - 1), self.expression(depth - 1));
                if choice == 8 || self.element.is_float() {
                    let holds = self.comparison(a, b);
                    let other = if self.element.is_float() { self.b.unary(Op::FNeg, b) } else { b };
                    return self.b.select(holds, a, other);
                }
                let op = self.random.pick(&[Op::Add, Op::Add, Op::Sub, Op::Mul, Op::Xor]);
                if self.element.size() >= 4 || choice < 12 {
                    return self.b.binary(op, a, b);
                }
                // As C computes it.
                let [a, b] = [a, b].map(|operand| self.b.convert(operand, Type::I32, choice == 12));
                let (wide, count) =
                    (self.b.binary(op, a, b), self.b.constant(self.random.below(10) as i32));
                let shifted = self.b.binary(Op::AShr, wide, count);
                self.b.convert(shifted, self.element, true)
            }
        }
    }

    fn statement(&mut self, may_branch: bool) {
        let (value, scalar) = (self.expression(2), self.random.pick(&self.scalars));
        match self.random.below(10) {
            0 | 1 if may_branch => {
                let other = self.expression(0);
                let holds = self.comparison(value, other);
                let condition = Condition::test(&mut self.b, holds);
                let (mut branch, place) = (If::then(&mut self.b, condition), self.random.bits());
                for arm in 0..=self.random.below(2) {
                    branch = if arm == 1 { branch.otherwise(&mut self.b) } else { branch };
                    let (value, outer) = (
                        self.expression(1),
                        std::mem::replace(&mut self.random, Random::new(place)),
                    );
                    let place = self.place();
                    self.random = outer;
                    if self.random.one_in(3) {
                        self.statement(false)
                    } else {
                        self.b.store(place, value)
                    }
                }
                branch.end(&mut self.b);
            }
            2 | 3 => {
                let holds = self.comparison(value, scalar.into());
                let next = match self.random.below(6) {
                    0 => value,
                    1 => self.b.select(holds, value, scalar),
                    _ if self.element.is_float() => self.b.binary(Op::FAdd, scalar, value),
                    _ => self.b.binary(
                        self.random.pick(&[Op::Add, Op::Sub, Op::Xor, Op::Mul, Op::Or]),
                        scalar,
                        value,
                    ),
                };
                self.b.assign(scalar, next);
            }
            _ => {
                let place = self.place();
                self.b.store(place, value);
            }
        }
    }
}
