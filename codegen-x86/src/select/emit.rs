//! Appending instructions, each with its operands as the register allocator must see them.

use lindworm_ir::{Type, Var};
use lindworm_regalloc::{Kind, Operand, Reg, VReg};

use super::Selector;
use crate::mir::{Info, Mir, Width};
use crate::x86::{Arg, Base, Cc, Inst, Mem, Opcode};

/// Each variable has the virtual register with its own number.
pub(super) fn vreg_of(var: Var) -> VReg {
    VReg::new(var.index() as u32)
}

/// A short vector is spilled whole, so that a 16-byte instruction can read it from its slot.
pub(super) fn width(ty: Type) -> Width {
    match ty {
        Type::F32 | Type::F64 => 8,
        _ if ty.is_vector() => ty.size().max(16) as u8,
        _ => 0,
    }
}

/// An address over virtual registers. If there is a `register`, it is the base.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Address {
    pub(super) register: Option<VReg>,
    pub(super) index: Option<VReg>,
    pub(super) mem: Mem,
}

impl Address {
    pub(super) fn of(register: VReg) -> Self {
        Self { register: Some(register), ..Self::default() }
    }

    pub(super) fn fixed(base: Base, offset: i64) -> Self {
        Self { mem: Mem::new(base, offset as i32), ..Self::default() }
    }

    pub(super) fn scaled(index: VReg, shift: i64) -> Self {
        Self {
            register: None,
            index: Some(index),
            mem: Mem { shift: shift as u8, ..Mem::default() },
        }
    }

    /// Frames that could overflow this are refused before any code is kept.
    pub(super) fn plus(mut self, offset: i64) -> Self {
        self.mem.disp = self.mem.disp.wrapping_add(offset as i32);
        self
    }

    pub(super) fn indexed(self, by: Self) -> Self {
        Self { index: by.index, mem: Mem { shift: by.mem.shift, ..self.mem }, ..self }
            .plus(by.mem.disp.into())
    }
}

/// An operand that is only read.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Source {
    Reg(VReg),
    Mem(Address),
    Imm(i64),
}

/// The instruction that was appended last. Operands are added in the order destination, sources.
pub(super) struct Emit<'a>(&'a mut Mir);

impl Emit<'_> {
    fn inst(&mut self) -> &mut Inst {
        let last = self.0.insts.len() - 1;
        &mut self.0.insts[last]
    }

    fn info(&mut self) -> &mut Info {
        let last = self.0.infos.len() - 1;
        &mut self.0.infos[last]
    }

    /// Adds an operand, and gives its position among those of the instruction.
    fn add(&mut self, operand: Operand) -> u8 {
        self.0.operands.push(operand);
        (self.0.operands.len() - 1 - self.info().first_operand as usize) as u8
    }

    /// An operand that the instruction does not name.
    pub(super) fn hidden(&mut self, operand: Operand) -> &mut Self {
        self.add(operand);
        self
    }

    pub(super) fn operand(&mut self, operand: Operand) -> &mut Self {
        let position = self.add(operand);
        self.again(position)
    }

    /// Names the operand at a position once more.
    pub(super) fn again(&mut self, position: u8) -> &mut Self {
        self.inst().push(Arg::Reg(position));
        self
    }

    pub(super) fn read(&mut self, vreg: VReg) -> &mut Self {
        self.operand(Operand::read(vreg))
    }

    pub(super) fn write(&mut self, vreg: VReg) -> &mut Self {
        self.operand(Operand::write(vreg))
    }

    pub(super) fn reads_from(&mut self, vreg: VReg, reg: u8) -> &mut Self {
        self.hidden(Operand::read(vreg).fixed(Reg::new(reg)))
    }

    pub(super) fn writes_to(&mut self, vreg: VReg, reg: u8) -> &mut Self {
        self.hidden(Operand::write(vreg).fixed(Reg::new(reg)))
    }

    pub(super) fn address(&mut self, address: Address) -> &mut Self {
        let base = address
            .register
            .map_or(address.mem.base, |vreg| Base::Reg(self.add(Operand::read(vreg))));
        let index = address.index.map(|vreg| self.add(Operand::read(vreg)));
        let inst = self.inst();
        inst.mem = Mem { base, index, ..address.mem };
        inst.push(Arg::Mem);
        self
    }

    pub(super) fn imm(&mut self, imm: i64) -> &mut Self {
        self.inst().push(Arg::Imm);
        self.control(imm)
    }

    /// The immediate of a vector instruction, which follows all its operands.
    pub(super) fn control(&mut self, imm: i64) -> &mut Self {
        self.inst().imm = imm;
        self
    }

    /// A source in the position that can be memory, so that a spilled register is read in place.
    pub(super) fn source(&mut self, source: Source) -> &mut Self {
        match source {
            Source::Reg(vreg) => self.operand(Operand::read(vreg).or_memory()),
            _ => self.exactly(source),
        }
    }

    /// A source whose register must be a register.
    pub(super) fn exactly(&mut self, source: Source) -> &mut Self {
        match source {
            Source::Reg(vreg) => self.read(vreg),
            Source::Mem(address) => self.address(address),
            Source::Imm(imm) => self.imm(imm),
        }
    }

    pub(super) fn cc(&mut self, cc: Cc) -> &mut Self {
        self.inst().cc = cc;
        self
    }

    pub(super) fn kind(&mut self, kind: Kind) -> &mut Self {
        self.info().kind = kind;
        self
    }

    /// Marks the instruction as destroying what a call does.
    pub(super) fn calls(&mut self) -> &mut Self {
        (self.info().is_call, self.0.frame.calls) = (true, true);
        self
    }
}

impl Selector<'_> {
    pub(super) fn emit(&mut self, op: Opcode, size: u8) -> Emit<'_> {
        let first_operand = self.mir.operands.len() as u32;
        self.mir.insts.push(Inst::new(op, size));
        self.mir.infos.push(Info {
            first_operand,
            kind: Kind::Plain,
            is_call: false,
            location: self.location,
        });
        Emit(self.mir)
    }

    pub(super) fn temp(&mut self, ty: Type) -> VReg {
        self.temp_of_width(width(ty))
    }

    pub(super) fn temp_of_width(&mut self, width: Width) -> VReg {
        self.mir.vregs.push(width);
        VReg::new(self.mir.vregs.len() as u32 - 1)
    }

    pub(super) fn temp_like(&mut self, other: VReg) -> VReg {
        self.temp_of_width(self.mir.vregs[other.index()])
    }

    pub(super) fn copy(&mut self, to: VReg, from: VReg) {
        let (op, size) = match self.mir.vregs[to.index()] {
            0 => (Opcode::Mov, 8),
            width => (Opcode::Movaps, width.max(16)),
        };
        if to != from {
            self.emit(op, size).write(to).read(from).kind(Kind::Copy);
        }
    }

    /// Starts `dest = first op …`, for an instruction that overwrites its first source.
    pub(super) fn two_address(
        &mut self,
        op: Opcode,
        size: u8,
        dest: VReg,
        first: VReg,
    ) -> Emit<'_> {
        let mut emit = self.emit(op, size);
        match dest == first {
            true => emit.operand(Operand::modify(dest)),
            false => emit.operand(Operand::write(dest).tied(1)).hidden(Operand::read(first)),
        };
        emit
    }

    /// The same for a vector instruction, which overwrites nothing if it has a VEX prefix.
    pub(super) fn vector_start(
        &mut self,
        op: Opcode,
        size: u8,
        dest: VReg,
        first: VReg,
    ) -> Emit<'_> {
        if self.options.avx2 {
            let mut emit = self.emit(op, size);
            emit.write(dest).read(first);
            return emit;
        }
        let mut emit = self.two_address(op, size, dest, first);
        emit.again(0);
        emit
    }

    /// `dest = a op b` on vector registers.
    pub(super) fn three_address(
        &mut self,
        op: Opcode,
        size: u8,
        dest: VReg,
        a: VReg,
        b: Source,
    ) -> VReg {
        self.vector_start(op, size, dest, a).source(b);
        dest
    }

    /// The operands of a commutative operation, with the one that is best overwritten first.
    pub(super) fn commuted(&self, dest: VReg, a: VReg, b: Source) -> (VReg, Source) {
        match b {
            Source::Reg(b) if a != dest && (b == dest || self.dies(b) && !self.dies(a)) => {
                (b, Source::Reg(a))
            }
            _ => (a, b),
        }
    }

    /// A new object in the frame.
    pub(super) fn frame_object(&mut self, size: u64, align: u64) -> u32 {
        self.mir.frame.objects.push((size, align));
        self.mir.frame.objects.len() as u32 - 1
    }

    pub(super) fn bounce(&mut self) -> Address {
        let object = self.bounce.unwrap_or_else(|| self.frame_object(16, 16));
        Address::fixed(Base::Frame(*self.bounce.insert(object)), 0)
    }
}
