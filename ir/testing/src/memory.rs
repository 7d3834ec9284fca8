//! Random loads and stores, always inside an object. Floats are stored only in cells of their own type.

use lindworm_ir::{Access, Op, Type, Value};

use crate::ARRAY;
use crate::function::Generator;

impl Generator<'_> {
    pub(crate) fn declare_memory(&mut self) {
        for _ in 0..self.random.below(4) {
            let (pair, types) =
                (self.b.slot(64, 16), [(); 2].map(|()| self.random.pick(self.types)));
            for (ty, offset) in types.into_iter().zip([0, 32]) {
                let (cell, value) = (self.b.offset(pair, offset), self.expression(ty, 1));
                self.b.store(cell, value);
                self.cells.push((cell, ty));
            }
        }
        if self.random.one_in(2) {
            let (size, align) = (self.b.constant(ARRAY as i64), self.random.pick(&[1, 16, 16, 64]));
            let array = if self.random.one_in(4) {
                self.b.alloca(size, align)
            } else {
                self.b.slot(ARRAY, align)
            };
            let address = self.b.convert(array, Type::I64, false);
            if align > 16 {
                let misalignment = self.with(Op::And, address, align as i64 - 1);
                self.observe(misalignment);
            }
            self.b.fill_memory(array, self.random.bits() as u8, ARRAY);
            self.arrays.push(array);
        }
    }

    /// An address in `array` with room for `size` bytes, at most 32.
    fn element(&mut self, array: Value, size: u64, depth: usize) -> Value {
        let index = match self.random.below(4) {
            0 => return self.b.offset(array, (self.random.below(4) as u64 * size) as i64),
            1 | 2 if !self.counters.is_empty() => {
                let (counter, step) =
                    (self.random.pick(&self.counters), self.random.below(3) as i64);
                let step = self.b.int(self.b.type_of(counter), step);
                self.b.binary_no_wrap(Op::Add, counter, step)
            }
            _ => {
                let any = self.expression(Type::I32, depth);
                self.with(Op::And, any, 15)
            }
        };
        let index = self.b.convert(index, Type::I64, self.random.one_in(2));
        let offset = self.with(Op::Mul, index, size.min(8) as i64);
        let place = self.b.binary(Op::PtrAdd, array, offset);
        self.b.offset(place, self.random.pick(&[0, 0, 1, 8, 24]))
    }

    fn mask(&mut self, ty: Type) -> Option<Value> {
        ty.mask().filter(|_| self.random.one_in(4)).map(|mask| self.expression(mask, 0))
    }

    fn cell(&mut self, ty: Type) -> Option<Value> {
        self.cells.iter().find(|cell| cell.1 == ty && self.random.one_in(2)).map(|cell| cell.0)
    }

    pub(crate) fn load(&mut self, ty: Type, depth: usize) -> Value {
        let table = self.b.constant(self.globals[2]);
        let array = if self.random.one_in(5) { table } else { self.random.pick(&self.arrays) };
        let place = match self.cell(ty) {
            Some(cell) => cell,
            None if ty == Type::F80 => return self.expression(ty, 0),
            None => self.element(array, ty.size(), depth),
        };
        if let Some(mask) = self.mask(ty) {
            return self.b.emit(Op::MaskedLoad, ty, &[place, mask]);
        }
        self.b.load_with(Access::default().volatile(self.random.one_in(30)), ty, place)
    }

    pub(crate) fn store(&mut self) {
        let (ty, array) = (self.random.pick(self.types), self.random.pick(&self.arrays));
        let mut value = self.full_expression(ty);
        let place = match self.cell(ty) {
            Some(cell) => cell,
            None if ty.lane().is_float() => return,
            None => self.element(array, ty.size(), 1),
        };
        if let Some(mask) = self.mask(ty) {
            return self.b.append(lindworm_ir::Inst::new(
                None,
                Op::MaskedStore,
                &[place, value, mask],
            ));
        }
        if ty.is_int() && self.random.one_in(3) {
            let old = self.b.load(ty, place);
            value = self.b.binary(
                self.random.pick(&[Op::Add, Op::Sub, Op::And, Op::Or, Op::Xor]),
                old,
                value,
            );
        }
        self.b.store_with(Access::default().volatile(self.random.one_in(30)), place, value);
    }

    /// Copies from the lower half of one array to the upper half of another, or fills part of one.
    pub(crate) fn block_move(&mut self) {
        let size = self.random.below(40) as u64;
        let [to, from] = [128, 0].map(|half| {
            self.b.offset(self.random.pick(&self.arrays), half + self.random.below(9) as i64)
        });
        let (any, byte) = (self.expression(Type::I64, 1), self.expression(Type::I8, 1));
        let count = self.with(Op::And, any, 63);
        match self.random.below(6) {
            0 => self.b.append(lindworm_ir::Inst::new(None, Op::MemCopy, &[to, from, count])),
            1 => self.b.append(lindworm_ir::Inst::new(None, Op::MemFill, &[to, byte, count])),
            2 | 3 => self.b.copy_memory(to, from, size),
            _ => self.b.fill_memory(to, self.random.pick(&[0, 0xff, 0x5a]), size),
        }
    }
}
