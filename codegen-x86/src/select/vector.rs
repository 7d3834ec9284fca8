//! Actions for the vector operations that SSE2 or AVX2 can do. The others were split into lanes.

use lindworm_ir::{Cond, Constant, Op, Type};
use lindworm_regalloc::VReg;

use super::float::{by_lane, by_type};
use super::{Address, Selector, Source};
use crate::x86::Opcode::{self, *};

impl Selector<'_> {
    /// `a op b`, in a new register as long as `a`.
    fn combine(&mut self, op: Opcode, a: VReg, b: Source) -> VReg {
        let temp = self.temp_like(a);
        self.three_address(op, self.mir.vregs[a.index()].max(16), temp, a, b)
    }

    fn shifted(&mut self, op: Opcode, a: VReg, count: i64) -> VReg {
        self.combine(op, a, Source::Imm(count))
    }

    /// The four 32-bit lanes that the pairs of bits in `order` pick.
    fn shuffled(&mut self, a: VReg, order: i64) -> VReg {
        let temp = self.temp_of_width(16);
        self.emit(Pshufd, 16).write(temp).read(a).control(order);
        temp
    }

    /// The upper half of a 32-byte vector.
    fn upper_half(&mut self, a: VReg) -> VReg {
        let temp = self.temp_of_width(16);
        self.emit(Extracti128, 32).write(temp).read(a).control(1);
        temp
    }

    /// SSE2 multiplies only the even 32-bit lanes.
    pub(super) fn multiply_lanes(&mut self, dest: VReg, a: VReg, b: Source) -> VReg {
        let b = match b {
            Source::Mem(address) => {
                let temp = self.temp_like(a);
                self.load_vector(temp, 16, address)
            }
            Source::Reg(b) => b,
            Source::Imm(_) => unreachable!("a vector is never an immediate"),
        };
        let [odd_a, odd_b] = [a, b].map(|factor| self.shuffled(factor, 0b11_11_01_01));
        let products =
            [(a, b), (odd_a, odd_b)].map(|(a, b)| self.combine(Pmuludq, a, Source::Reg(b)));
        let [even, odd] = products.map(|product| self.shuffled(product, 0b10_00));
        self.three_address(Punpckldq, 16, dest, even, Source::Reg(odd))
    }

    pub(super) fn vector_shift(&mut self, node: u32, a: VReg, count: Source) -> VReg {
        let (ty, length, dest) = (self.ty(node), self.length(node), self.dest(node));
        let mask = i64::from(ty.lane().bits() - 1);
        let (by_register, by_immediate) = match self.op(node) {
            Op::Shl => ([Psllw, Psllw, Pslld, Psllq], [PsllwImm, PsllwImm, PslldImm, PsllqImm]),
            Op::LShr => ([Psrlw, Psrlw, Psrld, Psrlq], [PsrlwImm, PsrlwImm, PsrldImm, PsrlqImm]),
            _ => ([Psraw, Psraw, Psrad, Psrad], [PsrawImm, PsrawImm, PsradImm, PsradImm]),
        };
        let (op, count) = match count {
            Source::Reg(count) => {
                let (reduced, moved) = (self.temp(Type::I32), self.temp_of_width(16));
                self.alu(And, 4, reduced, count, Source::Imm(mask));
                (by_lane(ty, by_register), Source::Reg(self.move_to_vector(moved, 4, reduced)))
            }
            Source::Imm(count) => (by_lane(ty, by_immediate), Source::Imm(count & mask)),
            Source::Mem(_) => unreachable!("a count is a register or an immediate"),
        };
        self.three_address(op, length, dest, a, count)
    }

    /// Integers have only "equal" and "signed greater". The rest swap, negate or flip the sign bits.
    pub(super) fn vector_compare(&mut self, node: u32, a: VReg, b: VReg) -> VReg {
        use Cond::*;
        let (cond, ty, length, dest) =
            (self.cond(node), self.operand_type(node), self.length(node), self.dest(node));
        let mut operands =
            if matches!(cond, SLt | ULt | SGe | UGe | FGt | FGe) { [b, a] } else { [a, b] };
        if cond.is_float() {
            let predicate = match cond {
                FEq => 0,
                FLt | FGt => 1,
                FLe | FGe => 2,
                _ => 4,
            };
            let op = by_type(ty, [Cmpps, Cmppd, Cmpps, Cmppd]);
            self.vector_start(op, length, dest, operands[0])
                .source(Source::Reg(operands[1]))
                .control(predicate);
            return dest;
        }
        if matches!(cond, ULt | ULe | UGt | UGe) {
            let signs = self.pool(length.into(), ty.lane(), 1 << (ty.lane().bits() - 1));
            operands = operands.map(|operand| self.combine(Pxor, operand, Source::Mem(signs)));
        }
        let forms = if matches!(cond, Eq | Ne) {
            [Pcmpeqb, Pcmpeqw, Pcmpeqd, Pcmpeqq]
        } else {
            [Pcmpgtb, Pcmpgtw, Pcmpgtd, Pcmpgtq]
        };
        if matches!(cond, Eq | SLt | SGt | ULt | UGt) {
            return self.three_address(
                by_lane(ty, forms),
                length,
                dest,
                operands[0],
                Source::Reg(operands[1]),
            );
        }
        let opposite = self.combine(by_lane(ty, forms), operands[0], Source::Reg(operands[1]));
        let ones = self.pool(length.into(), Type::I8, 0xff);
        self.three_address(Pxor, length, dest, opposite, Source::Mem(ones))
    }

    pub(super) fn blend(&mut self, node: u32, mask: VReg, a: VReg, b: VReg) -> VReg {
        let (chosen, others) =
            (self.combine(Pand, a, Source::Reg(mask)), self.combine(Pandn, mask, Source::Reg(b)));
        let dest = self.dest(node);
        self.three_address(Por, self.length(node), dest, chosen, Source::Reg(others))
    }

    /// Integer lanes are doubled or halved; floats convert to and from 32-bit integers.
    pub(super) fn vector_convert(&mut self, node: u32, a: VReg) -> VReg {
        let (from, to, dest) = (self.operand_type(node), self.ty(node), self.dest(node));
        let op = match (self.op(node), from.lane(), to.lane()) {
            (Op::Trunc, ..) => return self.halve(dest, from, a),
            (op @ (Op::SExt | Op::ZExt), ..) if !self.options.avx2 => {
                return self.double(dest, from, op == Op::SExt, a);
            }
            (Op::SExt, ..) => by_lane(from, [Pmovsxbw, Pmovsxwd, Pmovsxdq, Pmovsxdq]),
            (Op::ZExt, ..) => by_lane(from, [Pmovzxbw, Pmovzxwd, Pmovzxdq, Pmovzxdq]),
            (_, Type::I32, Type::F32) => Cvtdq2ps,
            (_, Type::I32, _) => Cvtdq2pd,
            (_, Type::F32, Type::I32) => Cvttps2dq,
            (_, Type::F32, _) => Cvtps2pd,
            (_, _, Type::I32) => Cvttpd2dq,
            _ => Cvtpd2ps,
        };
        self.emit(op, from.size().max(to.size()).max(16) as u8).write(dest).read(a);
        dest
    }

    /// Interleaves the lanes with zeros, or with their signs.
    fn double(&mut self, dest: VReg, from: Type, signed: bool, a: VReg) -> VReg {
        let zero = self.temp_like(a);
        let mut upper = self.load_number(zero, from, Constant::from(0));
        if signed {
            upper = self.combine(
                by_lane(from, [Pcmpgtb, Pcmpgtw, Pcmpgtd, Pcmpgtd]),
                upper,
                Source::Reg(a),
            );
        }
        self.three_address(
            by_lane(from, [Punpcklbw, Punpcklwd, Punpckldq, Punpckldq]),
            16,
            dest,
            a,
            Source::Reg(upper),
        )
    }

    /// Packing saturates, so each lane is first sign-extended from its lower half.
    fn halve(&mut self, dest: VReg, from: Type, mut a: VReg) -> VReg {
        let (op, shifts, order) = match from.lane() {
            Type::I16 => (Packsswb, &[PsllwImm, PsrawImm][..], 0),
            Type::I32 => (Packssdw, &[PslldImm, PsradImm][..], 0),
            _ => (Shufps, &[][..], 0b10_00_10_00),
        };
        shifts
            .iter()
            .for_each(|&shift| a = self.shifted(shift, a, (from.lane().bits() / 2).into()));
        let upper = if from.size() == 32 { self.upper_half(a) } else { a };
        self.vector_start(op, 16, dest, a).read(upper).control(order);
        dest
    }

    pub(super) fn load_masked(&mut self, node: u32, address: Address, mask: VReg) -> VReg {
        let op = by_lane(self.ty(node), [MaskedLoadD, MaskedLoadD, MaskedLoadD, MaskedLoadQ]);
        self.three_address(op, self.length(node), self.dest(node), mask, Source::Mem(address))
    }

    pub(super) fn store_masked(&mut self, stored: u32, address: Address, value: VReg, mask: VReg) {
        let op = by_lane(self.ty(stored), [MaskedStoreD, MaskedStoreD, MaskedStoreD, MaskedStoreQ]);
        self.emit(op, self.length(stored)).address(address).read(mask).read(value);
    }

    pub(super) fn splat_int(&mut self, node: u32, a: VReg) -> VReg {
        let moved = self.temp_of_width(16);
        self.move_to_vector(moved, self.operand_type(node).size().max(4) as u8, a);
        self.splat(node, moved)
    }

    /// Fills every lane from the lowest.
    pub(super) fn splat(&mut self, node: u32, mut a: VReg) -> VReg {
        let (ty, dest) = (self.ty(node), self.dest(node));
        if self.options.avx2 {
            let op = by_lane(ty, [Pbroadcastb, Pbroadcastw, Pbroadcastd, Pbroadcastq]);
            self.emit(op, self.length(node)).write(dest).read(a);
            return dest;
        }
        for op in [Punpcklbw, Punpcklwd].into_iter().skip(ty.lane().size().ilog2() as usize) {
            a = self.combine(op, a, Source::Reg(a));
        }
        self.emit(Pshufd, 16).write(dest).read(a).control(if ty.lane().size() == 8 {
            0b01_00_01_00
        } else {
            0
        });
        dest
    }

    /// Moves a lane to the bottom of `dest`.
    pub(super) fn extract(&mut self, dest: VReg, node: u32, mut a: VReg, lane: i64) -> VReg {
        let offset = lane * self.ty(node).size() as i64;
        if offset >= 16 {
            a = self.upper_half(a);
        }
        match offset % 16 {
            0 => _ = self.emit(Movaps, 16).write(dest).read(a),
            offset => _ = self.three_address(PsrldqImm, 16, dest, a, Source::Imm(offset)),
        }
        dest
    }

    pub(super) fn extract_int(&mut self, node: u32, a: VReg, lane: i64) -> VReg {
        let (bottom, dest) = (self.temp_of_width(16), self.dest(node));
        let bottom = if lane == 0 { a } else { self.extract(bottom, node, a, lane) };
        self.move_to_general(dest, self.size(node), bottom)
    }
}
