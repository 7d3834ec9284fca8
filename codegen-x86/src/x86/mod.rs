//! The machine: its registers and instructions, as bytes and as text.

pub(crate) mod core;
pub(crate) mod encode;
mod inst;
mod opcode;
pub(crate) mod print;
pub(crate) mod reg;
#[cfg(test)]
mod tests;

pub(crate) use inst::{Arg, Base, Cc, Inst, Mem, Reference, Runtime, Target};
pub(crate) use opcode::{Form, Opcode};
