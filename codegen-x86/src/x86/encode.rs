//! Instructions to bytes.

use super::opcode::{AVX, GENERAL, IMM, STORE, UNARY};
use super::reg::{RAX, RBP, RSP};
use super::{Arg, Base, Form, Inst, Mem};

/// Appends an instruction that has physical registers, and is no pseudo-instruction.
///
/// If it refers to a label or a symbol, gives the position of the four zero bytes that are left for that.
pub(crate) fn encode(out: &mut Vec<u8>, inst: &Inst, vex: bool) -> Option<usize> {
    let mut encoder = Encoder { out, inst, hole: None };
    match inst.op.form() {
        Form::Sse(prefix, map, byte, flags) => {
            let [a, b, c] = inst.args;
            let (reg, source, rm) = match flags & (UNARY | STORE) {
                UNARY => (a, Arg::None, b),
                STORE if c != Arg::None => (c, b, a),
                STORE => (b, Arg::None, a),
                _ => (a, b, c),
            };
            let wide = flags & GENERAL != 0 && inst.size == 8;
            let source = (vex || flags & AVX != 0).then_some(number(source));
            encoder.vector([prefix, map, byte], wide, number(reg), source, rm);
            encoder.immediate(u8::from(flags & IMM != 0));
        }
        Form::SseShift(byte, extension) => {
            encoder.vector(
                [0x66, 1, byte],
                false,
                extension,
                vex.then_some(number(inst.args[0])),
                inst.args[1],
            );
            encoder.immediate(1);
        }
        form => encoder.general(form),
    }
    encoder.hole
}

/// Appends `count` bytes that do nothing, in as few instructions as are quick to decode.
pub(crate) fn pad(out: &mut Vec<u8>, mut count: usize) {
    const NOPS: [&[u8]; 9] = [
        &[0x90],
        &[0x66, 0x90],
        &[0x0f, 0x1f, 0],
        &[0x0f, 0x1f, 0x40, 0],
        &[0x0f, 0x1f, 0x44, 0, 0],
        &[0x66, 0x0f, 0x1f, 0x44, 0, 0],
        &[0x0f, 0x1f, 0x80, 0, 0, 0, 0],
        &[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
        &[0x66, 0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0],
    ];
    while count > 0 {
        let nop = NOPS[count.min(NOPS.len()) - 1];
        out.extend(nop);
        count -= nop.len();
    }
}

fn number(arg: Arg) -> u8 {
    match arg {
        Arg::Reg(reg) => reg & 15,
        _ => 0,
    }
}

struct Encoder<'a> {
    out: &'a mut Vec<u8>,
    inst: &'a Inst,
    hole: Option<usize>,
}

impl Encoder<'_> {
    fn general(&mut self, form: Form) {
        let Inst { size, imm, cc, args: [a, b, _], .. } = *self.inst;
        // The low bit of most opcodes tells bytes from the other sizes.
        let (wide, full) = (u8::from(size != 1), size.min(4));
        let short = i8::try_from(imm).is_ok();
        match (form, a, b) {
            (Form::Alu(op), _, Arg::Imm) if short && size != 1 => self.extended(0x83, op, 1),
            (Form::Alu(op), Arg::Reg(RAX), Arg::Imm) => {
                self.in_opcode(&[op << 3 | 4 | wide], size, full)
            }
            (Form::Alu(op), _, Arg::Imm) => self.extended(0x80 | wide, op, full),
            (Form::Alu(op), _, Arg::Mem) => self.with_modrm(&[op << 3 | 2 | wide], a, b),
            (Form::Alu(op), ..) => self.with_modrm(&[op << 3 | wide], b, a),
            (Form::Mov, Arg::Reg(_), Arg::Imm) if size < 8 || i32::try_from(imm).is_err() => {
                self.in_opcode(&[0xb0 | wide << 3], size, size);
            }
            (Form::Mov, _, Arg::Imm) => self.extended(0xc6 | wide, 0, full),
            (Form::Mov, _, Arg::Mem) => self.with_modrm(&[0x8a | wide], a, b),
            (Form::Mov, ..) => self.with_modrm(&[0x88 | wide], b, a),
            (Form::Test, Arg::Reg(RAX), Arg::Imm) => self.in_opcode(&[0xa8 | wide], size, full),
            (Form::Test, _, Arg::Imm) => self.extended(0xf6 | wide, 0, full),
            (Form::Test, ..) => self.with_modrm(&[0x84 | wide], b, a),
            (Form::RegRm(prefix, opcode), ..) => {
                self.out.extend((prefix != 0).then_some(prefix));
                self.with_modrm(opcode, a, b);
            }
            (Form::Extend(from, opcode), ..) => {
                self.legacy(opcode, size, from == 1 && number(b) >= 4, number(a), b)
            }
            (Form::MulImm, ..) => {
                self.with_modrm(&[if short { 0x6b } else { 0x69 }], a, b);
                self.immediate(if short { 1 } else { full });
            }
            (Form::Unary(op), ..) => self.extended(0xf6 | wide, op, 0),
            (Form::Shift(op), _, Arg::Imm) if imm == 1 => self.extended(0xd0 | wide, op, 0),
            (Form::Shift(op), _, Arg::Imm) => self.extended(0xc0 | wide, op, 1),
            (Form::Shift(op), ..) => self.extended(0xd2 | wide, op, 0),
            (Form::BitTest, ..) => self.with_modrm(&[0x0f, 0xa3], b, a),
            (Form::MoveIf, ..) => self.with_modrm(&[0x0f, 0x40 | cc.0], a, b),
            (Form::Set, ..) => self.with_modrm(&[0x0f, 0x90 | cc.0], Arg::None, a),
            // Pushes and pops are 64-bit without being told.
            (Form::InOpcode(opcode), ..) => {
                self.in_opcode(opcode, if opcode.len() == 1 { 4 } else { size }, 0)
            }
            (Form::Indirect(op), ..) => self.legacy(&[0xff], 4, false, op, a),
            (Form::X87(opcode, op), ..) => self.legacy(&[opcode], 4, false, op, a),
            (Form::Direct(opcode), ..) => {
                self.out.push(opcode);
                self.leave_hole();
            }
            (Form::Bytes(bytes), ..) => self.out.extend(bytes),
            (Form::Sse(..) | Form::SseShift(..) | Form::Pseudo, ..) => {
                unreachable!("{:?} is not encoded here", self.inst.op)
            }
        }
    }

    fn leave_hole(&mut self) {
        self.hole = Some(self.out.len());
        self.out.extend([0; 4]);
    }

    fn immediate(&mut self, size: u8) {
        let end = self.out.len() + usize::from(size);
        self.out.extend(self.inst.imm.to_le_bytes());
        self.out.truncate(end);
    }

    /// An opcode whose ModRM byte has an extension and the first operand, then an immediate.
    fn extended(&mut self, opcode: u8, extension: u8, immediate: u8) {
        let Inst { size, args: [rm, ..], .. } = *self.inst;
        self.legacy(&[opcode], size, size == 1 && number(rm) >= 4, extension, rm);
        self.immediate(immediate);
    }

    fn with_modrm(&mut self, opcode: &[u8], reg: Arg, rm: Arg) {
        let size = self.inst.size;
        self.legacy(opcode, size, size == 1 && number(reg).max(number(rm)) >= 4, number(reg), rm);
    }

    fn in_opcode(&mut self, opcode: &[u8], size: u8, immediate: u8) {
        let reg = number(self.inst.args[0]);
        self.prefixes(size, size == 1 && reg >= 4, reg >> 3);
        self.out.extend(opcode);
        self.out.last_mut().into_iter().for_each(|last| *last |= reg & 7);
        self.immediate(immediate);
    }

    /// `low_byte` forces a REX prefix, without which registers 4 to 7 would be `ah` to `bh`.
    #[inline]
    fn prefixes(&mut self, size: u8, low_byte: bool, rxb: u8) {
        if size == 2 {
            self.out.push(0x66);
        }
        if size == 8 || low_byte || rxb != 0 {
            self.out.push(0x40 | u8::from(size == 8) << 3 | rxb);
        }
    }

    /// The fourth bits of the register, the index and the base.
    fn high_bits(&self, reg: u8, rm: Arg) -> u8 {
        let Mem { base, index, .. } = self.inst.mem;
        let (index, base) = match (rm, base) {
            (Arg::Mem, Base::Reg(base)) => (index.unwrap_or(0), base),
            (Arg::Mem, _) => (index.unwrap_or(0), 0),
            _ => (0, number(rm)),
        };
        reg >> 3 << 2 | index >> 3 << 1 | base >> 3
    }

    fn legacy(&mut self, opcode: &[u8], size: u8, low_byte: bool, reg: u8, rm: Arg) {
        if self.inst.mem.base == Base::Thread {
            self.out.push(0x64);
        }
        self.prefixes(size, low_byte, self.high_bits(reg, rm));
        opcode.iter().for_each(|&byte| self.out.push(byte));
        self.modrm(reg, rm);
    }

    /// `source` is the extra register of a VEX encoding, and `None` asks for the legacy one.
    fn vector(
        &mut self,
        [prefix, map, byte]: [u8; 3],
        wide: bool,
        reg: u8,
        source: Option<u8>,
        rm: Arg,
    ) {
        let Some(source) = source else {
            self.out.extend((prefix != 0).then_some(prefix));
            return self.legacy(&[0x0f, byte], if wide { 8 } else { 4 }, false, reg, rm);
        };
        let implied =
            [0, 0x66, 0xf3, 0xf2].iter().position(|&known| known == prefix).unwrap_or(0) as u8;
        let (rxb, tail) = (
            self.high_bits(reg, rm),
            (!source & 15) << 3 | u8::from(self.inst.size == 32) << 2 | implied,
        );
        if rxb & 3 == 0 && map == 1 && !wide {
            self.out.extend([0xc5, (!rxb & 4) << 5 | tail, byte]);
        } else {
            self.out.extend([0xc4, !rxb << 5 | map, u8::from(wide) << 7 | tail, byte]);
        }
        self.modrm(reg, rm);
    }

    fn modrm(&mut self, reg: u8, rm: Arg) {
        let reg = (reg & 7) << 3;
        let Mem { base, index, shift, disp } = self.inst.mem;
        // In a SIB byte, the stack pointer's number means no index, and the frame pointer's no base.
        let scaled = shift << 6 | (index.unwrap_or(RSP) & 7) << 3;
        match base {
            _ if rm != Arg::Mem => self.out.push(0xc0 | reg | number(rm) & 7),
            Base::Reg(base) => {
                let base = base & 7;
                let mode = if disp == 0 && base != RBP {
                    0
                } else if i8::try_from(disp).is_ok() {
                    0x40
                } else {
                    0x80
                };
                match index.is_some() || base == RSP {
                    true => self.out.extend([mode | reg | RSP, scaled | base]),
                    false => self.out.push(mode | reg | base),
                }
                match mode {
                    0x40 => self.out.push(disp as u8),
                    0x80 => self.out.extend(disp.to_le_bytes()),
                    _ => {}
                }
            }
            Base::Label(_) | Base::Link(..) => {
                self.out.push(reg | RBP);
                self.leave_hole();
            }
            _ => {
                self.out.extend([reg | RSP, scaled | RBP]);
                self.out.extend(disp.to_le_bytes());
            }
        }
    }
}
