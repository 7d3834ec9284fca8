#![doc = include_str!("../README.md")]

mod abi;
mod compiler;
mod error;
mod finish;
mod mir;
mod options;
mod output;
mod prepare;
mod select;
mod x86;

use lindworm_ir::Module;

pub use compiler::Compiler;
pub use error::{Error, ErrorKind};
pub use options::{Allocator, Options};
pub use output::assembly::link_assembly;
pub use output::code::Code;
pub use output::elf::link_object;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
pub use output::jit::{Jit, JitBuilder};

/// Compiles a module to a relocatable ELF object.
pub fn to_object(module: &Module, options: &Options) -> Result<Vec<u8>, Error> {
    link_object(module, &Compiler::new(options).compile_all(module)?, options)
}

/// Compiles a module to text for the GNU assembler.
pub fn to_assembly(module: &Module, options: &Options) -> Result<String, Error> {
    let mut compiler = Compiler::new(options);
    let functions: Vec<String> = module
        .functions()
        .map(|(symbol, _)| compiler.assembly(module, symbol))
        .collect::<Result<_, _>>()?;
    link_assembly(module, &functions, options)
}
