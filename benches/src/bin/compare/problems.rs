//! The real functions that the data-flow and allocator comparisons run on.

use lindworm_benches::{Result, sources};
use lindworm_codegen_x86::{Compiler, Options};
use lindworm_opt::{Level, Pipeline};
use lindworm_regalloc::Problem;

/// The problems in `files`, one to a file in the text form, or SQLite's if there are no files.
pub fn load(files: &[String]) -> Result<Vec<Problem>> {
    let read = |file: &String| -> Result<Problem> { Ok(std::fs::read_to_string(file)?.parse()?) };
    if files.is_empty() {
        return sqlite();
    }
    files.iter().map(|file| Ok(read(file).map_err(|error| format!("{file}: {error}"))?)).collect()
}

/// Every function of SQLite at `-O2`, as the x86-64 back end hands it to the register allocator.
fn sqlite() -> Result<Vec<Problem>> {
    let source = sources::sqlite()?.join("sqlite3.c");
    let mut module =
        lindworm_c::translate(&source, &lindworm_c::Options::default()).into_result()?;
    Pipeline::for_level(Level::Standard).run(&mut module)?;
    let mut compiler = Compiler::new(&Options::new());
    module
        .functions()
        .map(|(symbol, _)| Ok(compiler.allocation_problem(&module, symbol)?))
        .collect()
}
