//! Actions that set the condition codes, and those that read them.

use lindworm_burg::Tree;
use lindworm_ir::{Cond, Op, Type};
use lindworm_regalloc::{Operand, VReg};

use super::{Bank, Selector, Source};
use crate::x86::{Cc, Opcode};

impl Selector<'_> {
    pub(super) fn cond(&self, node: u32) -> Cond {
        match self.op(node) {
            Op::Cmp(cond) => cond,
            _ => Cond::Ne,
        }
    }

    /// Whether a comparison only asks if its first operand is zero.
    pub(super) fn tests_zero(&self, node: u32, constant: u32) -> bool {
        matches!(self.cond(node), Cond::Eq | Cond::Ne) && self.int(constant) == 0
    }

    pub(super) fn after_zero_test(&self, node: u32, not_zero: Cc) -> Cc {
        if self.cond(node) == Cond::Ne { not_zero } else { not_zero.negated() }
    }

    /// Floats are compared with the greater first, since only "above" is false for NaN.
    pub(super) fn is_less(&self, node: u32) -> bool {
        matches!(self.cond(node), Cond::FLt | Cond::FLe)
    }

    fn code(&self, node: u32) -> Cc {
        match self.cond(node) {
            Cond::Eq => Cc::E,
            Cond::SLt => Cc::L,
            Cond::SLe => Cc::LE,
            Cond::SGt => Cc::G,
            Cond::SGe => Cc::GE,
            Cond::ULt => Cc::B,
            Cond::ULe => Cc::BE,
            Cond::UGt | Cond::FGt | Cond::FLt => Cc::A,
            Cond::UGe | Cond::FGe | Cond::FLe => Cc::AE,
            Cond::FEq => Cc::FLOAT_E,
            Cond::FNe => Cc::FLOAT_NE,
            _ => Cc::NE,
        }
    }

    pub(super) fn compare(&mut self, node: u32, a: Source, b: Source) -> Cc {
        let mut emit = self.emit(Opcode::Cmp, self.operand_type(node).size() as u8);
        match (a, b) {
            (Source::Mem(_), _) | (_, Source::Mem(_)) => emit.exactly(a).exactly(b),
            _ => emit.source(a).source(b),
        };
        self.code(node)
    }

    /// Tests a value, or the bits of it that a mask has, against zero.
    pub(super) fn test(&mut self, node: u32, a: Source, mask: Option<Source>) -> Cc {
        let size = self.exact_size(node);
        let (op, size, mask) = match mask {
            None => (Opcode::Cmp, size, Source::Imm(0)),
            Some(Source::Imm(mask @ 0..=255)) => {
                (Opcode::Test, 1, Source::Imm((mask as i8).into()))
            }
            Some(mask @ Source::Imm(0..)) => (Opcode::Test, size.min(4), mask),
            Some(mask) => (Opcode::Test, size, mask),
        };
        self.emit(op, size).source(a).exactly(mask);
        Cc::NE
    }

    pub(super) fn test_bit(&mut self, node: u32, bits: VReg, position: VReg) -> Cc {
        self.emit(Opcode::Bt, self.size(node)).read(bits).read(position);
        Cc::B
    }

    pub(super) fn compare_floats(&mut self, node: u32, a: VReg, b: Source) -> Cc {
        let op =
            if self.operand_type(node) == Type::F32 { Opcode::Ucomiss } else { Opcode::Ucomisd };
        self.emit(op, 16).read(a).source(b);
        self.code(node)
    }

    /// The second operand is on top of the x87 stack.
    pub(super) fn compare_extended(&mut self, node: u32) -> Cc {
        if !self.is_less(node) {
            self.emit(Opcode::Fxch, 0);
        }
        self.emit(Opcode::Fucomip, 0);
        self.emit(Opcode::Fpop, 0);
        self.code(node)
    }

    /// 1 if the condition holds, else 0.
    pub(super) fn set(&mut self, dest: VReg, cc: Cc) -> VReg {
        let mut byte = |cc| {
            let temp = self.temp(Type::I8);
            self.emit(Opcode::Set, 1).write(temp).cc(cc);
            temp
        };
        let (first, rest) = match cc {
            Cc::FLOAT_E => (byte(Cc::E), Some((Opcode::And, byte(Cc::NP)))),
            Cc::FLOAT_NE => (byte(Cc::NE), Some((Opcode::Or, byte(Cc::P)))),
            _ => (byte(cc), None),
        };
        if let Some((op, second)) = rest {
            self.emit(op, 1).operand(Operand::modify(first)).read(second);
        }
        self.extend(dest, 1, 4, false, Source::Reg(first))
    }

    /// `a` if the condition holds, else `b`.
    pub(super) fn select(&mut self, node: u32, cc: Cc, a: VReg, b: VReg) -> VReg {
        let dest = self.dest(node);
        let keeps_a = b != dest && (a == dest || self.dies(a) && !self.dies(b));
        let flips = cc == Cc::FLOAT_E || cc != Cc::FLOAT_NE && keeps_a;
        let (cc, moved, mut kept) = if flips { (cc.negated(), b, a) } else { (cc, a, b) };
        let mut codes = cc.alternatives().peekable();
        while let Some(cc) = codes.next() {
            let into = if codes.peek().is_some() { self.temp_like(dest) } else { dest };
            match self.bank(node) {
                Bank::Int => self
                    .two_address(Opcode::Cmov, self.size(node), into, kept)
                    .source(Source::Reg(moved))
                    .cc(cc),
                _ => self
                    .two_address(Opcode::MoveVectorIf, self.length(node), into, kept)
                    .read(moved)
                    .cc(cc),
            };
            kept = into;
        }
        dest
    }

    /// The one instruction, if any, that gives `a` where the comparison holds and `b` elsewhere.
    pub(super) fn extremum(&self, comparison: u32, a: u32, b: u32) -> Option<Opcode> {
        let &[x, y] = self.children(comparison) else {
            return None;
        };
        let cond = match () {
            () if self.same(x, a) && self.same(y, b) => self.cond(comparison),
            () if self.same(x, b) && self.same(y, a) => self.cond(comparison).swapped(),
            () => return None,
        };
        use Opcode::*;
        match cond {
            Cond::FLt => Some(super::float::by_type(self.ty(a), [Minss, Minsd, Minps, Minpd])),
            Cond::FGt => Some(super::float::by_type(self.ty(a), [Maxss, Maxsd, Maxps, Maxpd])),
            _ if !self.options.avx2 || self.ty(a).lane() != Type::I32 => None,
            Cond::SLt | Cond::SLe => Some(Pminsd),
            Cond::SGt | Cond::SGe => Some(Pmaxsd),
            _ => None,
        }
    }

    pub(super) fn min_max(&mut self, node: u32, a: VReg, b: VReg) -> VReg {
        let children = self.children(node);
        let op = self
            .extremum(children[2], children[0], children[1])
            .expect("the rule's predicate held");
        let dest = self.dest(node);
        self.three_address(op, self.length(node), dest, a, Source::Reg(b))
    }
}
