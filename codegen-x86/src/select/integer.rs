//! Actions for integer arithmetic.

use lindworm_ir::{Op, Type};
use lindworm_regalloc::{Kind, Operand, Reg, VReg};

use super::{Address, Selector, Source};
use crate::x86::reg::{RAX, RCX, RDX};
use crate::x86::{Cc, Opcode};

/// Two factors of `product` that each take one `lea` or shift. The second may be 1.
pub(super) fn cheap_factors(product: i64) -> Option<(i64, i64)> {
    let by_shift = |factor: i64| factor > 0 && factor.count_ones() == 1;
    if by_shift(product) && product > 1 {
        return Some((product, 1));
    }
    let fits = |first: &i64| {
        product % first == 0 && (by_shift(product / first) || matches!(product / first, 3 | 5 | 9))
    };
    [3, 5, 9].into_iter().find(fits).map(|first| (first, product / first))
}

fn opcode(op: Op) -> Opcode {
    match op {
        Op::Sub => Opcode::Sub,
        Op::Mul => Opcode::Imul,
        Op::And => Opcode::And,
        Op::Or => Opcode::Or,
        Op::Xor => Opcode::Xor,
        Op::Shl => Opcode::Shl,
        Op::LShr => Opcode::Shr,
        Op::AShr => Opcode::Sar,
        Op::Rotl => Opcode::Rol,
        Op::Neg => Opcode::Neg,
        Op::Not => Opcode::Not,
        Op::ByteSwap => Opcode::Bswap,
        _ => Opcode::Add,
    }
}

impl Selector<'_> {
    pub(super) fn load_int(&mut self, dest: VReg, ty: Type, value: i64) -> VReg {
        let (size, value) = if ty.size() < 8 || u32::try_from(value).is_ok() {
            (4, (value as i32).into())
        } else {
            (8, value)
        };
        self.emit(Opcode::Mov, size).write(dest).imm(value).kind(Kind::Remat);
        dest
    }

    pub(super) fn int_temp(&mut self, value: i64) -> VReg {
        let temp = self.temp(Type::I64);
        self.load_int(temp, Type::I64, value)
    }

    /// Computes an address. Adding to a variable in place is an `add`, which also works on a spill slot.
    pub(super) fn lea(&mut self, dest: VReg, size: u8, address: Address) -> VReg {
        match (address.register, address.index, address.mem.shift, address.mem.disp) {
            (Some(base), None, _, offset) if base == dest => {
                self.alu(Opcode::Add, size, dest, dest, Source::Imm(offset.into()))
            }
            (Some(a), Some(b), 0, 0) if a == dest || b == dest => {
                self.alu(Opcode::Add, size, dest, dest, Source::Reg(if a == dest { b } else { a }))
            }
            (base, index, ..) => {
                let kind = if base.or(index).is_none() { Kind::Remat } else { Kind::Plain };
                self.emit(Opcode::Lea, size).write(dest).address(address).kind(kind);
                dest
            }
        }
    }

    /// `dest = a op b`, for the operations that have every combination of register and memory.
    pub(super) fn alu(&mut self, op: Opcode, size: u8, dest: VReg, a: VReg, b: Source) -> VReg {
        let in_place = dest == a && op != Opcode::Imul && !matches!(b, Source::Mem(_));
        match b {
            Source::Reg(b) if b == a => _ = self.two_address(op, size, dest, a).again(0),
            _ if in_place => {
                _ = self.emit(op, size).operand(Operand::modify(dest).or_memory()).source(b)
            }
            _ => _ = self.two_address(op, size, dest, a).source(b),
        }
        dest
    }

    /// A source that a 32-bit instruction can read, where the value may be narrower.
    fn readable(&mut self, node: u32, source: Source) -> Source {
        match source {
            Source::Mem(address) if self.exact_size(node) < 4 => {
                let temp = self.temp(Type::I32);
                Source::Reg(self.load(temp, self.exact_size(node), address))
            }
            _ => source,
        }
    }

    pub(super) fn arithmetic(&mut self, node: u32, a: VReg, b: Source) -> VReg {
        let (op, dest, b) = (self.op(node), self.dest(node), self.readable(node, b));
        let (a, b) = if op == Op::Sub { (a, b) } else { self.commuted(dest, a, b) };
        // A 32-bit `and` is shorter, and clears the upper half by itself.
        let size = if op == Op::And && dest != a && matches!(b, Source::Imm(0..)) {
            4
        } else {
            self.size(node)
        };
        self.alu(opcode(op), size, dest, a, b)
    }

    /// `[address] op= value`.
    pub(super) fn update(&mut self, operation: u32, address: Address, value: Source) {
        self.emit(opcode(self.op(operation)), self.exact_size(operation))
            .address(address)
            .exactly(value);
    }

    pub(super) fn multiply_by_immediate(&mut self, node: u32, a: Source, factor: i64) -> VReg {
        let (dest, a) = (self.dest(node), self.readable(node, a));
        self.emit(Opcode::ImulImm, self.size(node)).write(dest).source(a).imm(factor);
        dest
    }

    pub(super) fn multiply_cheaply(&mut self, node: u32, mut a: VReg, product: i64) -> VReg {
        let (first, second) = cheap_factors(product).unwrap_or((product, 1));
        for (factor, last) in
            [(first, second == 1), (second, true)].into_iter().filter(|&(factor, _)| factor != 1)
        {
            let (dest, size) =
                (if last { self.dest(node) } else { self.temp(Type::I64) }, self.size(node));
            if factor.count_ones() == 1 {
                self.two_address(Opcode::Shl, size, dest, a).imm(factor.ilog2().into());
            } else {
                self.lea(
                    dest,
                    size,
                    Address::of(a).indexed(Address::scaled(a, (factor - 1).ilog2().into())),
                );
            }
            a = dest;
        }
        a
    }

    pub(super) fn divide(&mut self, node: u32, a: VReg, b: Source) -> VReg {
        let (op, size) = (self.op(node), self.size(node));
        let signed = matches!(op, Op::SDiv | Op::SRem);
        let high = if signed { self.temp(Type::I64) } else { self.int_temp(0) };
        if signed {
            self.emit(if size == 8 { Opcode::Cqto } else { Opcode::Cltd }, 0)
                .writes_to(high, RDX)
                .reads_from(a, RAX);
        }
        let (dest, unused) = (self.dest(node), self.temp(Type::I64));
        let (quotient, remainder) =
            if matches!(op, Op::SDiv | Op::UDiv) { (dest, unused) } else { (unused, dest) };
        let mut emit = self.emit(if signed { Opcode::Idiv } else { Opcode::Div }, size);
        emit.source(b)
            .reads_from(a, RAX)
            .reads_from(high, RDX)
            .writes_to(quotient, RAX)
            .writes_to(remainder, RDX);
        dest
    }

    pub(super) fn multiply_high(&mut self, node: u32, a: VReg, b: Source) -> VReg {
        let op = if self.op(node) == Op::SMulHigh { Opcode::ImulWide } else { Opcode::MulWide };
        let (dest, low) = (self.dest(node), self.temp(Type::I64));
        self.emit(op, self.size(node))
            .source(b)
            .reads_from(a, RAX)
            .writes_to(low, RAX)
            .writes_to(dest, RDX);
        dest
    }

    pub(super) fn shift(&mut self, node: u32, a: VReg, count: Source) -> VReg {
        let (op, dest, mask) =
            (self.op(node), self.dest(node), i64::from(self.ty(node).bits() - 1));
        let size = if op == Op::Rotl { self.exact_size(node) } else { self.size(node) };
        let mut emit = self.two_address(opcode(op), size, dest, a);
        match count {
            Source::Reg(count) => emit.operand(Operand::read(count).fixed(Reg::new(RCX))),
            Source::Imm(count) => emit.imm(count & mask),
            Source::Mem(_) => unreachable!("a count is a register or an immediate"),
        };
        dest
    }

    pub(super) fn unary(&mut self, node: u32, a: VReg) -> VReg {
        let dest = self.dest(node);
        self.two_address(opcode(self.op(node)), self.size(node), dest, a);
        dest
    }

    /// `bsf` and `bsr` set the zero flag for 0, and then give nothing of use.
    pub(super) fn count_bits(&mut self, node: u32, a: VReg) -> VReg {
        let (dest, size, bits) =
            (self.dest(node), self.size(node), i64::from(self.ty(node).bits()));
        let (scan, if_zero) = match self.op(node) {
            Op::Ctz => (Opcode::Bsf, self.int_temp(bits)),
            Op::Clz => (Opcode::Bsr, self.int_temp(2 * bits - 1)),
            _ => {
                self.emit(Opcode::Popcnt, size).write(dest).source(Source::Reg(a));
                return dest;
            }
        };
        let found = self.temp(Type::I64);
        let position = if scan == Opcode::Bsf { dest } else { self.temp(Type::I64) };
        self.emit(scan, size).write(found).source(Source::Reg(a));
        self.two_address(Opcode::Cmov, 4, position, found).read(if_zero).cc(Cc::E);
        if scan == Opcode::Bsr {
            self.alu(Opcode::Xor, 4, dest, position, Source::Imm(bits - 1));
        }
        dest
    }

    /// Widens `from` bytes to `to`, which is 4 or 8. Zeros always fill the whole register.
    pub(super) fn extend(
        &mut self,
        dest: VReg,
        from: u8,
        to: u8,
        signed: bool,
        source: Source,
    ) -> VReg {
        let op = match (from, signed) {
            (1, false) => Opcode::Movzb,
            (2, false) => Opcode::Movzw,
            (_, false) => Opcode::Mov,
            (1, true) => Opcode::Movsb,
            (2, true) => Opcode::Movsw,
            (_, true) => Opcode::Movsl,
        };
        self.emit(op, if signed { to } else { from.max(4) }).write(dest).source(source);
        dest
    }
}
