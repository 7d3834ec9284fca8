//! The x86-64 back end against Cranelift at `opt_level=speed`, on the same IR of Lua, bzip2 and SQLite.
//!
//! `compare backend [PROGRAM…]`. Both get IR that `lindworm-opt` has been through, and the cases marked
//! `raw` give both the front end's IR, in SSA form but not optimised, with our quick pipeline counted in
//! our time. Translating to Cranelift's form is not timed. The few functions that it cannot express, such
//! as variadic ones, are compiled by us for both sides and not timed either.

mod cranelift;
mod translate;

use std::path::Path;

use lindworm_benches::Result;
use lindworm_benches::measure::{in_turn, report, seconds};
use lindworm_benches::programs::{Compiler as CCompiler, Program};
use lindworm_codegen_x86::{Compiler, Options, to_object};
use lindworm_ir::{Linkage, Module, Symbol};
use lindworm_opt::{Level, Pipeline};

const ROUNDS: usize = 7;
const SCALE: u32 = 8;

pub fn run(chosen: &[String]) -> Result<()> {
    for program in Program::chosen(chosen)? {
        let raw = program
            .sources
            .iter()
            .map(|source| front_end(&program, source))
            .collect::<Result<Vec<Module>>>()?;
        let mut optimised = raw.clone();
        optimised
            .iter_mut()
            .try_for_each(|module| Pipeline::for_level(Level::Standard).run(module))?;
        measure(&program, program.name, optimised, None)?;
        measure(
            &program,
            &format!("{} raw", program.name),
            raw,
            Some(&Pipeline::for_level(Level::Quick)),
        )?;
    }
    Ok(())
}

fn front_end(program: &Program, source: &Path) -> Result<Module> {
    let mut options = lindworm_c::Options::default();
    let defined = program
        .flags
        .iter()
        .filter_map(|flag| flag.strip_prefix("-D"))
        .map(|flag| flag.split_once('=').unwrap_or((flag, "1")));
    options.macros.extend(defined.map(|(name, body)| (name.into(), Some(body.into()))));
    let mut module = lindworm_c::translate(source, &options).into_result()?;
    Pipeline::new().then(lindworm_opt::Pass::Unused).run(&mut module)?;
    Ok(module)
}

/// The module without the definitions of some functions.
fn without(module: &Module, functions: impl Iterator<Item = Symbol>) -> Module {
    let mut rest = module.clone();
    functions.for_each(|symbol| _ = rest[symbol].take_definition());
    rest
}

fn measure(
    program: &Program,
    case: &str,
    modules: Vec<Module>,
    pipeline: Option<&Pipeline>,
) -> Result<()> {
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    let mut times = (0.0, 0.0);
    for (source, module) in program.sources.iter().zip(modules) {
        let object =
            Path::new(source.file_name().ok_or("a source has no name")?).with_extension("o");
        let peer = cranelift::Unit::new(&module)?;
        let (mut ours, mut theirs) = (Ok(Module::new()), Ok(Vec::new()));
        let time_ours = || {
            let mut copy = module.clone();
            seconds(|| ours = compile(&mut copy, pipeline, &peer).map(|()| copy))
        };
        let (a, b) = in_turn(ROUNDS, time_ours, || peer.compile(&mut theirs));
        times = (times.0 + a, times.1 + b);
        std::fs::write(folders[0].path().join(&object), to_object(&ours?, &Options::new())?)?;
        join(&module, &peer, &theirs?, &folders[1].path().join(&object))?;
    }
    report(&format!("compile {case}"), "cranelift", times);
    let gcc = CCompiler::new("gcc", "-O2");
    let [ours, theirs] =
        [program.link(&gcc, folders[0].path())?, program.link(&gcc, folders[1].path())?];
    if program.run(&ours, SCALE)? != program.run(&theirs, SCALE)? {
        return Err(format!("{case}: the two builds print different things").into());
    }
    report(
        &format!("run {case}"),
        "cranelift",
        in_turn(
            ROUNDS,
            || seconds(|| program.run(&ours, SCALE)),
            || seconds(|| program.run(&theirs, SCALE)),
        ),
    );
    Ok(())
}

fn compile(module: &mut Module, pipeline: Option<&Pipeline>, peer: &cranelift::Unit) -> Result<()> {
    pipeline.map_or(Ok(()), |pipeline| pipeline.run(module))?;
    let mut compiler = Compiler::new(&Options::new());
    let mut shared = peer.symbols().filter(|&symbol| module[symbol].function().is_some());
    Ok(shared.try_for_each(|symbol| compiler.compile(module, symbol).map(drop))?)
}

/// Joins Cranelift's functions and our object for the rest into one, whose internal names are local again.
fn join(module: &Module, peer: &cranelift::Unit, functions: &[u8], output: &Path) -> Result<()> {
    let mut rest = without(module, peer.symbols());
    for symbol in module.symbols().filter(|&symbol| module[symbol].linkage() == Linkage::Internal) {
        rest[symbol].set_linkage(Linkage::External).set_hidden(true);
    }
    let parts = [output.with_extension("functions"), output.with_extension("rest")];
    std::fs::write(&parts[0], functions)?;
    std::fs::write(&parts[1], to_object(&rest, &Options::new())?)?;
    lindworm_benches::process::run(
        std::process::Command::new("ld").arg("-r").args(parts).arg("-o").arg(output),
    )?;
    lindworm_benches::process::run(
        std::process::Command::new("objcopy").arg("--localize-hidden").arg(output),
    )
    .map(drop)
}
