//! `lwcc` against gcc and tcc on Lua, bzip2 and SQLite: compile time, compile memory and run time.
//!
//! `compare cc [PROGRAM…]`. Every compiler runs on one thread.

use std::path::PathBuf;
use std::process::Command;

use lindworm_benches::Result;
use lindworm_benches::measure::{report, seconds};
use lindworm_benches::process::{example, run};
use lindworm_benches::programs::{Compiler, Program};

const ROUNDS: usize = 3;
/// A compile that takes more seconds than this is not repeated.
const SLOW: f64 = 15.0;
const SCALE: u32 = 8;

struct Side {
    name: &'static str,
    compiler: Compiler,
    folder: tempfile::TempDir,
    compile_seconds: f64,
    megabytes: f64,
    run_seconds: f64,
}

pub fn compare(chosen: &[String]) -> Result<()> {
    Program::chosen(chosen)?.iter().try_for_each(measure)
}

fn measure(program: &Program) -> Result<()> {
    let lwcc = example("lwcc")?;
    let side = |name, path: PathBuf, flags| -> Result<Side> {
        let (compiler, folder) = (Compiler::new(path, flags), tempfile::tempdir()?);
        Ok(Side {
            name,
            compiler,
            folder,
            compile_seconds: f64::MAX,
            megabytes: f64::MAX,
            run_seconds: f64::MAX,
        })
    };
    let mut sides = [
        side("-O0", lwcc.clone(), "--threads 1 -O0")?,
        side("-O2", lwcc, "--threads 1 -O2")?,
        side("gcc -O0", "gcc".into(), "-w -O0")?,
        side("gcc -O2", "gcc".into(), "-w -O2")?,
        side("tcc", "tcc".into(), "-w")?,
    ];
    for round in 0..ROUNDS {
        sides
            .iter_mut()
            .filter(|side| round == 0 || side.compile_seconds < SLOW)
            .try_for_each(|side| side.compile(program))?;
    }
    let executables = sides
        .iter()
        .map(|side| program.link(&side.compiler, side.folder.path()))
        .collect::<Result<Vec<_>>>()?;
    let expected = program.run(&executables[3], SCALE)?;
    for _ in 0..ROUNDS {
        for (side, executable) in sides.iter_mut().zip(&executables) {
            let mut output = Ok(Vec::new());
            side.run_seconds =
                side.run_seconds.min(seconds(|| output = program.run(executable, SCALE)));
            if output? != expected {
                return Err(format!(
                    "{} built with {} prints something else",
                    program.name, side.name
                )
                .into());
            }
        }
    }
    let (ours, peers) = sides.split_at(2);
    for (ours, peer) in ours.iter().flat_map(|ours| peers.iter().map(move |peer| (ours, peer))) {
        let case = |what| format!("{} {} {what}", program.name, ours.name);
        report(&case("compile"), peer.name, (ours.compile_seconds, peer.compile_seconds));
        report(&case("megabytes"), peer.name, (ours.megabytes, peer.megabytes));
        report(&case("run"), peer.name, (ours.run_seconds, peer.run_seconds));
    }
    Ok(())
}

impl Side {
    /// GNU time reports the peak resident memory of the largest process.
    fn compile(&mut self, program: &Program) -> Result<()> {
        let compile = program.compile(&self.compiler, self.folder.path());
        let mut command = Command::new("time");
        command
            .current_dir(&self.folder)
            .args(["-f", "%M", "-o", "kibibytes"])
            .arg(compile.get_program())
            .args(compile.get_args());
        let mut result = Ok(Vec::new());
        self.compile_seconds = self.compile_seconds.min(seconds(|| result = run(&mut command)));
        result?;
        let kibibytes: f64 =
            std::fs::read_to_string(self.folder.path().join("kibibytes"))?.trim().parse()?;
        self.megabytes = self.megabytes.min(kibibytes / 1024.0);
        Ok(())
    }
}
