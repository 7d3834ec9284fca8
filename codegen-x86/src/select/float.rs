//! Actions for scalar floats, and for the arithmetic that vectors share with them.

use lindworm_ir::{Constant, Op, Type};
use lindworm_regalloc::{Kind, VReg};

use super::{Address, Selector, Source};
use crate::x86::Base;
use crate::x86::Opcode::{self, *};

/// Chooses among the forms for `f32`, `f64`, and vectors of each.
pub(super) fn by_type(ty: Type, forms: [Opcode; 4]) -> Opcode {
    forms[usize::from(ty.lane() == Type::F64) + 2 * usize::from(ty.is_vector())]
}

/// Chooses among the forms for lanes of 1, 2, 4 and 8 bytes.
pub(super) fn by_lane(ty: Type, forms: [Opcode; 4]) -> Opcode {
    forms[ty.lane().size().ilog2() as usize]
}

impl Selector<'_> {
    /// The address of `size` bytes that repeat a number of type `lane`.
    pub(super) fn pool(&mut self, size: u64, lane: Type, bits: u128) -> Address {
        let bytes =
            bits.to_le_bytes()[..lane.size() as usize].repeat((size / lane.size()) as usize);
        let label = self.mir.pooled.get(&bytes).copied().unwrap_or_else(|| {
            let label = self.mir.new_label();
            self.mir.pooled.insert(bytes.clone(), label);
            self.mir.pool.push((label, bytes));
            label
        });
        Address::fixed(Base::Label(label), 0)
    }

    /// The address of a number, or of a vector with it in every lane.
    pub(super) fn pooled(&mut self, ty: Type, number: Constant) -> Address {
        let size = if ty.is_vector() { ty.size().max(16) } else { ty.size() };
        self.pool(size, number.ty(), number.bits().unwrap_or(0))
    }

    pub(super) fn load_number(&mut self, dest: VReg, ty: Type, number: Constant) -> VReg {
        if number.bits() == Some(0) {
            self.emit(ZeroVector, 16).write(dest).kind(Kind::Remat);
        } else {
            let address = self.pooled(ty, number);
            self.emit(Opcode::vector_load(ty.size()), ty.size().max(16) as u8)
                .write(dest)
                .address(address)
                .kind(Kind::Remat);
        }
        dest
    }

    /// Without VEX a vector operand must be aligned, and a short one would be read past its end.
    pub(super) fn loads_as_operand(&self, node: u32) -> bool {
        !self.ty(node).is_vector() || self.options.avx2 && self.exact_size(node) >= 16
    }

    pub(super) fn vector_arithmetic(&mut self, node: u32, a: VReg, b: Source) -> VReg {
        let (op, ty, dest) = (self.op(node), self.ty(node), self.dest(node));
        let (a, b) = if op.is_commutative() { self.commuted(dest, a, b) } else { (a, b) };
        let opcode = match op {
            Op::FAdd => by_type(ty, [Addss, Addsd, Addps, Addpd]),
            Op::FSub => by_type(ty, [Subss, Subsd, Subps, Subpd]),
            Op::FMul => by_type(ty, [Mulss, Mulsd, Mulps, Mulpd]),
            Op::FDiv => by_type(ty, [Divss, Divsd, Divps, Divpd]),
            Op::Add => by_lane(ty, [Paddb, Paddw, Paddd, Paddq]),
            Op::Sub => by_lane(ty, [Psubb, Psubw, Psubd, Psubq]),
            Op::Mul if ty.lane() == Type::I16 => Pmullw,
            Op::Mul if self.options.avx2 => Pmulld,
            Op::Mul => return self.multiply_lanes(dest, a, b),
            Op::And => Pand,
            Op::Or => Por,
            _ => Pxor,
        };
        self.three_address(opcode, self.length(node), dest, a, b)
    }

    pub(super) fn vector_unary(&mut self, node: u32, a: VReg) -> VReg {
        let (ty, length, dest) = (self.ty(node), self.length(node), self.dest(node));
        let sign = 1 << (ty.lane().bits() - 1);
        let (op, mask) = match self.op(node) {
            Op::FNeg => (Xorps, sign),
            Op::FAbs => (Andps, sign - 1),
            Op::Not => (Pxor, u128::MAX),
            _ => {
                let op = by_type(ty, [Sqrtss, Sqrtsd, Sqrtps, Sqrtpd]);
                match ty.is_vector() {
                    true => self.emit(op, length).write(dest).read(a),
                    false => self.vector_start(op, 16, dest, a).read(a),
                };
                return dest;
            }
        };
        let mask = self.pool(length.into(), ty.lane(), mask);
        self.three_address(op, length, dest, a, Source::Mem(mask))
    }

    pub(super) fn convert_float(&mut self, node: u32, a: VReg) -> VReg {
        let (op, dest) =
            (if self.ty(node) == Type::F64 { Cvtss2sd } else { Cvtsd2ss }, self.dest(node));
        self.vector_start(op, 16, dest, a).read(a);
        dest
    }

    /// The instruction keeps the rest of its destination, so that is cleared to cut the dependence.
    pub(super) fn int_to_float(&mut self, node: u32, a: Source) -> VReg {
        let (ty, dest, zero) = (self.ty(node), self.dest(node), self.temp(self.ty(node)));
        self.emit(ZeroVector, 16).write(zero);
        let op = if ty == Type::F32 { Cvtsi2ss } else { Cvtsi2sd };
        self.three_address(op, self.operand_type(node).size() as u8, dest, zero, a)
    }

    pub(super) fn float_to_int(&mut self, node: u32, a: Source) -> VReg {
        let (op, dest) = (
            if self.operand_type(node) == Type::F32 { Cvttss2si } else { Cvttsd2si },
            self.dest(node),
        );
        self.emit(op, self.size(node)).write(dest).source(a);
        dest
    }

    pub(super) fn move_to_vector(&mut self, dest: VReg, size: u8, a: VReg) -> VReg {
        self.emit(MovToVector, size).write(dest).read(a);
        dest
    }

    pub(super) fn move_to_general(&mut self, dest: VReg, size: u8, a: VReg) -> VReg {
        self.emit(MovFromVector, size).write(dest).read(a);
        dest
    }

    /// A float and a short vector have spill slots of different sizes, so they cannot share a register.
    pub(super) fn same_bits(&mut self, node: u32, a: VReg) -> VReg {
        if self.ty(node).is_vector() == self.operand_type(node).is_vector() {
            return a;
        }
        let dest = self.dest(node);
        self.copy(dest, a);
        dest
    }
}
