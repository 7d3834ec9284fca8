//! Random programs from Csmith must print gcc's checksums.

use std::path::Path;
use std::process::Command;

use lindworm_benches::Result;
use lindworm_benches::process::{example, run};
use lindworm_benches::programs::{Compiler, timed};

use super::on_all_cores;

/// The status with which `timeout` says that time ran out.
const TIMED_OUT: i32 = 124;

pub fn suite(full: bool) -> Result<String> {
    let (wanted, lwcc) = (if full { 1000 } else { 40 }, example("lwcc")?);
    let (mut seeds, mut compared) = (0, 0);
    while compared < wanted {
        let (first, count) = (seeds + 1, wanted - compared);
        compared += on_all_cores(count, |job| {
            check(&lwcc, first + job)
                .map_err(|error| format!("seed {}: {error}", first + job).into())
        })?;
        seeds += count;
        if compared == 0 {
            return Err("no program built by gcc ends in time".into());
        }
    }
    Ok(format!(
        "{compared} programs give gcc's checksums at -O0, -O2 and -O3; {} more do not end under gcc",
        seeds - compared
    ))
}

/// Gives 0 for a program that runs too long to be compared: Csmith does not promise an end.
fn check(lwcc: &Path, seed: usize) -> Result<usize> {
    let folder = tempfile::tempdir()?;
    run(Command::new("csmith").current_dir(&folder).args([
        "--seed",
        &seed.to_string(),
        "--output",
        "random.c",
    ]))?;
    let build = |compiler: Compiler| {
        run(compiler.command().current_dir(&folder).args([
            "-w",
            "-I/usr/include/csmith",
            "random.c",
        ]))
    };
    let program = folder.path().join("a.out");
    build(Compiler::new("gcc", "-O0"))?;
    let expected = timed(1, &program).output()?;
    if expected.status.code() == Some(TIMED_OUT) {
        return Ok(0);
    }
    for flags in ["--verify -O0", "--verify -O2", "--verify -O3"] {
        build(Compiler::new(lwcc, flags))?;
        if run(&mut timed(30, &program)).map_err(|error| format!("with {flags}: {error}"))?
            != expected.stdout
        {
            return Err(format!("with {flags}, the checksum differs from gcc's").into());
        }
    }
    Ok(1)
}
