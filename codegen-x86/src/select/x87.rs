//! Actions for extended floats. Between trees the x87 stack is empty.

use lindworm_ir::{Op, Type, Value, Var};
use lindworm_regalloc::VReg;

use super::{Address, Selector, Source};
use crate::x86::{Base, Opcode};

/// The bits of the control word that ask for rounding towards zero.
const TRUNCATE: i64 = 0xc00;

impl Selector<'_> {
    pub(super) fn x87(&mut self, op: Opcode, address: Address) {
        self.emit(op, 0).address(address);
    }

    fn home(&mut self, var: Var) -> Address {
        let object = self.facts[var.index()].home.unwrap_or_else(|| self.frame_object(16, 16));
        Address::fixed(Base::Frame(*self.facts[var.index()].home.insert(object)), 0)
    }

    pub(super) fn push_extended(&mut self, value: Value) {
        let address = match (value.var(), self.function.constant(value)) {
            (Some(var), _) => self.home(var),
            (None, constant) => {
                self.pool(16, Type::F80, constant.and_then(|number| number.bits()).unwrap_or(0))
            }
        };
        self.x87(Opcode::Fldt, address);
    }

    pub(super) fn pop_extended(&mut self, into: Option<Var>) {
        match into.map(|var| self.home(var)) {
            Some(home) => self.x87(Opcode::Fstpt, home),
            None => _ = self.emit(Opcode::Fpop, 0),
        }
    }

    pub(super) fn extended_arithmetic(&mut self, node: u32) {
        let op = match self.op(node) {
            Op::FAdd => Opcode::Faddp,
            Op::FSub => Opcode::Fsubp,
            Op::FMul => Opcode::Fmulp,
            Op::FDiv => Opcode::Fdivp,
            Op::FNeg => Opcode::Fchs,
            Op::FAbs => Opcode::Fabs,
            _ => Opcode::Fsqrt,
        };
        self.emit(op, 0);
    }

    pub(super) fn extended_from_float(&mut self, size: u8, a: VReg) {
        let bounce = self.bounce();
        self.store_vector(size, bounce, a);
        self.x87(if size == 4 { Opcode::Flds } else { Opcode::Fldl }, bounce);
    }

    pub(super) fn extended_from_int(&mut self, a: VReg) {
        let bounce = self.bounce();
        self.store(8, bounce, Source::Reg(a));
        self.x87(Opcode::Fild, bounce);
    }

    pub(super) fn extended_to_float(&mut self, node: u32) -> VReg {
        let (bounce, dest, size) = (self.bounce(), self.dest(node), self.exact_size(node));
        self.x87(if size == 4 { Opcode::Fstps } else { Opcode::Fstpl }, bounce);
        self.load_vector(dest, size, bounce)
    }

    pub(super) fn extended_to_int(&mut self, node: u32) -> VReg {
        let (bounce, dest, word) = (self.bounce(), self.dest(node), self.temp(Type::I32));
        let (usual, truncating) = (bounce.plus(8), bounce.plus(12));
        self.x87(Opcode::Fnstcw, usual);
        self.load(word, 2, usual);
        self.alu(Opcode::Or, 4, word, word, Source::Imm(TRUNCATE));
        self.store(2, truncating, Source::Reg(word));
        self.x87(Opcode::Fldcw, truncating);
        self.x87(Opcode::Fistp, bounce);
        self.x87(Opcode::Fldcw, usual);
        self.load(dest, 8, bounce)
    }
}
