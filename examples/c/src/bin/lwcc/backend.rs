//! From a module to the product. Functions compile in parallel, and are put together in order.

use lindworm_codegen_x86::{
    Allocator, Compiler, Error, ErrorKind, Options, link_assembly, link_object,
};
use lindworm_ir::{Module, Symbol};
use lindworm_opt::{Level, Pipeline, Vectors};
use rayon::prelude::*;

#[derive(Debug, Default)]
pub struct Settings {
    /// The number after `-O`.
    pub level: u8,
    pub allocator: Option<Allocator>,
    pub shared: bool,
    pub debug: bool,
    pub frame_pointer: bool,
    pub avx2: bool,
    pub schedule: bool,
    pub reorder_floats: bool,
    pub parallel_loops: bool,
    pub remarks: bool,
    pub verify: bool,
}

impl Settings {
    pub fn code_options(&self) -> Options {
        let directory = std::env::current_dir().unwrap_or_default();
        let options = if self.level < 2 { Options::quick() } else { Options::new() };
        let options = self.allocator.into_iter().fold(options, Options::allocator);
        options
            .shared(self.shared)
            .frame_pointer(self.frame_pointer)
            .avx2(self.avx2)
            .schedule(self.schedule)
            .debug_lines(self.debug)
            .source_directory(&directory.to_string_lossy())
            .check_allocation(self.verify)
    }
}

/// Runs the passes that the level asks for, and adds their remarks to `messages` if those are wanted.
pub fn optimize(
    module: &mut Module,
    settings: &Settings,
    messages: &mut String,
) -> Result<(), String> {
    let level = match settings.level {
        0 if settings.verify => return module.verify().map_err(internal),
        0 => return Ok(()),
        1 => Level::Quick,
        2 => Level::Standard,
        _ => Level::Aggressive,
    };
    let pipeline = Pipeline::for_level(level)
        .shared(settings.shared)
        .vectors(if settings.avx2 { Vectors::Avx2 } else { Vectors::Sse2 })
        .reorder_floats(settings.reorder_floats)
        .verify_each(settings.verify)
        .threads(rayon::current_num_threads());
    let pipeline = if settings.parallel_loops { pipeline.with_parallel_loops() } else { pipeline };
    for remark in
        pipeline.run_with_remarks(module).map_err(internal)?.iter().filter(|_| settings.remarks)
    {
        let (at, function) = (remark.location(), module[remark.function()].name());
        let file = module.files().nth(at.file().index()).unwrap_or_default();
        *messages += &format!("{file}:{}: remark: loop in {function}: {remark}\n", at.line());
    }
    Ok(())
}

pub fn object(module: &Module, settings: &Settings) -> Result<Vec<u8>, String> {
    let options = settings.code_options();
    let codes = each_function(module, || Compiler::new(&options), Compiler::compile)?;
    link_object(module, &codes, &options).map_err(describe)
}

pub fn assembly(module: &Module, settings: &Settings) -> Result<Vec<u8>, String> {
    let options = settings.code_options();
    let texts = each_function(module, || Compiler::new(&options), Compiler::assembly)?;
    link_assembly(module, &texts, &options).map(String::into_bytes).map_err(describe)
}

pub fn each_function<T: Send>(
    module: &Module,
    compiler: impl Fn() -> Compiler + Send + Sync,
    compile: fn(&mut Compiler, &Module, Symbol) -> Result<T, Error>,
) -> Result<Vec<T>, String> {
    let symbols: Vec<Symbol> = module.functions().map(|(symbol, _)| symbol).collect();
    let results: Vec<_> = symbols
        .par_iter()
        .map_init(compiler, |compiler, &symbol| compile(compiler, module, symbol))
        .collect();
    results.into_iter().collect::<Result<_, _>>().map_err(describe)
}

pub fn describe(error: Error) -> String {
    match error.kind() {
        ErrorKind::Malformed | ErrorKind::Internal => internal(error),
        _ => error.to_string(),
    }
}

fn internal(error: impl std::fmt::Display) -> String {
    format!("internal compiler error: {error}")
}
