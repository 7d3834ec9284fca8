//! Improvements that show only once registers are known, within one run of straight-line code.

use crate::mir::Exit;
use crate::x86::reg::RSP;
use crate::x86::{Arg, Base, Cc, Form, Inst, Mem, Opcode};

/// Who reads the condition codes before they are next written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Readers {
    None,
    /// Only tests for zero or for the sign, which any arithmetic instruction answers.
    OfResult,
    Any,
}

impl Readers {
    fn of(cc: Cc) -> Self {
        if matches!(cc, Cc::E | Cc::NE | Cc::S | Cc::NS) { Self::OfResult } else { Self::Any }
    }
}

/// Improves `code[start..]`, which ends as `exit` says.
pub(super) fn improve(code: &mut Vec<Inst>, start: usize, exit: Exit) {
    use Opcode::{Cmp, Lea, Mov, Movaps, Test};
    let mut readers = if let Exit::Branch(cc) = exit { Readers::of(cc) } else { Readers::None };
    let mut removed = false;
    for at in (start..code.len()).rev() {
        let (before, rest) = code.split_at_mut(at);
        let inst = &mut rest[0];
        let goes = matches!(inst.op, Cmp | Lea | Mov | Movaps | Test) && {
            shorten(inst, readers == Readers::None);
            let previous = before[start..].iter().rfind(|inst| inst.op != Opcode::Line);
            previous.is_some_and(|previous| is_redundant(previous, inst, readers)) || is_idle(inst)
        };
        if goes {
            (inst.op, removed) = (Opcode::Nothing, true);
        } else if inst.op.reads_flags() {
            readers = readers.max(Readers::of(inst.cc));
        } else if inst.op.writes_flags() {
            readers = Readers::None;
        }
    }
    if removed {
        code.extract_if(start.., |inst| inst.op == Opcode::Nothing).for_each(drop);
    }
}

fn is_idle(inst: &Inst) -> bool {
    matches!((inst.op, inst.size), (Opcode::Mov, 8) | (Opcode::Movaps, _))
        && inst.args[0] == inst.args[1]
}

/// Replaces an instruction by a shorter or faster one.
#[inline]
fn shorten(inst: &mut Inst, flags_are_free: bool) {
    let [dest @ Arg::Reg(reg), source, _] = inst.args else {
        return;
    };
    let new = |op| Inst::new(op, inst.size).arg(dest);
    let Mem { base, index, shift, disp } = inst.mem;
    *inst = match (inst.op, source) {
        (Opcode::Cmp, Arg::Imm) if inst.imm == 0 => new(Opcode::Test).arg(dest),
        (Opcode::Lea, _) if let (Base::Reg(base), None, 0) = (base, index, disp) => {
            new(Opcode::Mov).reg(base)
        }
        _ if !flags_are_free || reg == RSP => return,
        (Opcode::Mov, Arg::Imm) if inst.imm == 0 => Inst::new(Opcode::Xor, 4).arg(dest).arg(dest),
        (Opcode::Lea, _) => match (base, index, shift, disp) {
            (Base::Reg(base), None, ..) if base == reg => new(Opcode::Add).imm(disp),
            (Base::Reg(a), Some(b), 0, 0) if a == reg || b == reg => {
                new(Opcode::Add).reg(a ^ b ^ reg)
            }
            _ => return,
        },
        _ => return,
    };
}

/// Whether `inst` adds nothing to what the instruction before it did. It may be made cheaper instead.
fn is_redundant(previous: &Inst, inst: &mut Inst, readers: Readers) -> bool {
    if previous.size != inst.size {
        return false;
    }
    match (previous.op, previous.args, inst.op, inst.args) {
        (op, [result, ..], Opcode::Test, [a @ Arg::Reg(_), b, _]) if a == b && a == result => {
            // The logical operations clear the carry and overflow flags, exactly as a test does.
            matches!(op, Opcode::And | Opcode::Or | Opcode::Xor)
                || matches!(op.form(), Form::Alu(_))
                    && op != Opcode::Cmp
                    && readers <= Readers::OfResult
        }
        (
            Opcode::Mov,
            [Arg::Reg(a), Arg::Reg(b), _],
            Opcode::Mov,
            [Arg::Reg(c), Arg::Reg(d), _],
        ) => inst.size == 8 && (a, b) == (d, c),
        _ => false,
    }
}
