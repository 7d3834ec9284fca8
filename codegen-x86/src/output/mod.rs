//! Finished functions and a module's data, as an ELF object, as assembly text, or running in memory.

pub(crate) mod assembly;
pub(crate) mod code;
mod dwarf;
pub(crate) mod elf;
mod image;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
pub(crate) mod jit;
