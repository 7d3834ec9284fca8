//! Registers, numbered as the encoding has them, with the sixteen vector registers after the others.

use lindworm_regalloc::{Class, Machine, Reg, RegSet};

pub(crate) const RAX: u8 = 0;
pub(crate) const RCX: u8 = 1;
pub(crate) const RDX: u8 = 2;
pub(crate) const RBX: u8 = 3;
pub(crate) const RSP: u8 = 4;
pub(crate) const RBP: u8 = 5;
pub(crate) const RSI: u8 = 6;
pub(crate) const RDI: u8 = 7;
pub(crate) const R11: u8 = 11;
pub(crate) const XMM0: u8 = 16;

pub(crate) const GENERAL: Class = Class::new(0);
pub(crate) const VECTOR: Class = Class::new(1);

pub(crate) const ARGUMENTS: [u8; 6] = [RDI, RSI, RDX, RCX, 8, 9];
const CALLEE_SAVED: [u8; 6] = [RBX, RBP, 14, 15, 12, 13];
const CALLER_SAVED: [u8; 9] = [RAX, RCX, RDX, RSI, RDI, 8, 9, 10, R11];

/// What a call destroys.
pub(crate) const CALL_CLOBBERS: RegSet = {
    let (mut set, mut reg) = (RegSet::EMPTY, 0);
    while reg < 32 {
        if !matches!(reg, RBX | RSP | RBP | 12..=15) {
            set = set.with(Reg::new(reg));
        }
        reg += 1;
    }
    set
};

/// The name of a register, or of its low `size` bytes.
pub(crate) fn name(reg: u8, size: u8) -> String {
    const STEMS: [&str; 8] = ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"];
    match (STEMS.get(usize::from(reg)), size) {
        (None, _) if reg >= XMM0 => {
            format!("{}mm{}", if size == 32 { 'y' } else { 'x' }, reg - XMM0)
        }
        (None, 1) => format!("r{reg}b"),
        (None, 2) => format!("r{reg}w"),
        (None, 4) => format!("r{reg}d"),
        (None, _) => format!("r{reg}"),
        (Some(stem), 1) => format!("{}l", stem.trim_end_matches('x')),
        (Some(stem), 2) => (*stem).to_owned(),
        (Some(stem), 4) => format!("e{stem}"),
        (Some(stem), _) => format!("r{stem}"),
    }
}

/// The number that DWARF gives a general register.
pub(crate) fn dwarf_number(reg: u8) -> u16 {
    [0, 2, 1, 3, 7, 6, 4, 5].get(usize::from(reg)).copied().unwrap_or(reg.into())
}

/// The registers as the allocator sees them.
pub(crate) fn machine(frame_pointer: bool) -> Machine {
    let mut builder = Machine::builder();
    (0..32).for_each(|reg| _ = builder.register(&name(reg, 8)));
    let saved = CALLEE_SAVED.into_iter().filter(|&reg| !(frame_pointer && reg == RBP));
    builder.class("general", 8, CALLER_SAVED.into_iter().chain(saved.clone()).map(Reg::new));
    builder.class("vector", 8, (XMM0..32).map(Reg::new));
    builder.callee_saved(saved.map(Reg::new).collect());
    builder.build().expect("the description of x86-64 is consistent")
}
