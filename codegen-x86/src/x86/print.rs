//! Instructions as text for the GNU assembler, in AT&T syntax.

use std::fmt::{self, Display, Formatter, from_fn};

use super::opcode::{AVX, GENERAL, HALF_REG, HALF_RM, IMM, STORE, UNARY};
use super::{Arg, Base, Form, Inst, Mem, Opcode, Reference, Target, reg};

/// How labels and symbols are spelled.
pub(crate) trait Names {
    fn label(&self, label: u32) -> impl Display;
    fn target(&self, target: Target) -> impl Display;
}

fn suffix(size: u8) -> char {
    match size {
        1 => 'b',
        2 => 'w',
        4 => 'l',
        _ => 'q',
    }
}

fn address(f: &mut Formatter<'_>, mem: Mem, names: &impl Names) -> fmt::Result {
    let offset = from_fn(|f| if mem.disp == 0 { Ok(()) } else { write!(f, "{:+}", mem.disp) });
    let base = match mem.base {
        Base::Label(label) => return write!(f, "{}{offset}(%rip)", names.label(label)),
        Base::Link(target, reference) => {
            let how = match reference {
                Reference::Call => return write!(f, "{}@PLT", names.target(target)),
                Reference::Direct => "",
                Reference::Got => "@GOTPCREL",
                Reference::ThreadOffset => "@gottpoff",
                Reference::ThreadDescriptor => "@tlsgd",
            };
            return write!(f, "{}{how}{offset}(%rip)", names.target(target));
        }
        Base::Thread => return write!(f, "%fs:{}", mem.disp),
        Base::Reg(base) => format!("%{}", reg::name(base, 8)),
        _ => String::new(),
    };
    if mem.disp != 0 || base.is_empty() {
        write!(f, "{}", mem.disp)?;
    }
    match mem.index {
        Some(index) => write!(f, "({base},%{},{})", reg::name(index, 8), 1 << mem.shift),
        None if base.is_empty() => Ok(()),
        None => write!(f, "({base})"),
    }
}

/// An instruction that [`encode`](super::encode::encode) could take.
pub(crate) fn instruction(
    f: &mut Formatter<'_>,
    inst: &Inst,
    vex: bool,
    names: &impl Names,
) -> fmt::Result {
    let (name, size) = (inst.op.name(), inst.size);
    let mut args: Vec<(Arg, u8)> =
        inst.args.iter().filter(|&&arg| arg != Arg::None).map(|&arg| (arg, size)).collect();
    let mut mark = "";
    match inst.op.form() {
        Form::Bytes(_) | Form::X87(..) | Form::Direct(_) | Form::Pseudo => f.write_str(name)?,
        Form::MoveIf | Form::Set => write!(f, "{name}{}", inst.cc.name())?,
        Form::Mov if size == 8 && i32::try_from(inst.imm).is_err() => f.write_str("movabsq")?,
        Form::Indirect(_) => {
            (mark, args[0].1) = ("*", 8);
            f.write_str(name)?;
        }
        Form::Sse(.., flags) => vector(f, inst, flags, vex || flags & AVX != 0, &mut args)?,
        Form::SseShift(..) => vector(f, inst, 0, vex, &mut args)?,
        form => {
            match form {
                Form::Extend(from, _) => args[1].1 = from,
                Form::Shift(_) => args[1].1 = 1,
                _ => {}
            }
            write!(f, "{name}{}", suffix(size))?;
        }
    }
    for (at, &(arg, size)) in args.iter().rev().enumerate() {
        write!(f, "{}{mark}", if at == 0 { " " } else { ", " })?;
        match arg {
            Arg::Reg(number) => write!(f, "%{}", reg::name(number, size))?,
            Arg::Mem => address(f, inst.mem, names)?,
            Arg::Imm | Arg::None => write!(f, "${}", inst.imm)?,
        }
    }
    Ok(())
}

/// Writes the mnemonic of a vector instruction, and adjusts its operands to what the syntax shows.
fn vector(
    f: &mut Formatter<'_>,
    inst: &Inst,
    flags: u8,
    vex: bool,
    args: &mut Vec<(Arg, u8)>,
) -> fmt::Result {
    let (reg, rm) = if flags & STORE != 0 { (1, 0) } else { (0, args.len() - 1) };
    let in_memory = args[rm].0 == Arg::Mem;
    for (flag, at) in [(HALF_REG, reg), (HALF_RM, rm)] {
        if flags & flag != 0 {
            args[at].1 = 16;
        }
    }
    if flags & (UNARY | STORE) == 0 && !vex {
        args.remove(1);
    }
    if flags & IMM != 0 {
        args.push((Arg::Imm, 1));
    }
    write!(f, "{}{}", if vex { "v" } else { "" }, inst.op.name())?;
    match inst.op {
        Opcode::MovToVector | Opcode::MovFromVector => {
            f.write_str(if inst.size == 8 { "q" } else { "d" })
        }
        _ if flags & (GENERAL | UNARY) == GENERAL => write!(f, "{}", suffix(inst.size)),
        _ if flags & HALF_REG != 0 && vex && in_memory => {
            f.write_str(if inst.size == 32 { "y" } else { "x" })
        }
        _ => Ok(()),
    }
}
