//! `lwpc` against Free Pascal, and on more garbage than memory.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use lindworm_benches::Result;
use lindworm_benches::process::{self, example, workspace};

/// What a program writes, given the `.in` file beside it if there is one.
fn output(mut command: Command, program: &Path) -> Result<Vec<u8>> {
    let input =
        File::open(program.with_extension("in")).map_or_else(|_| Stdio::null(), Stdio::from);
    process::run(command.stdin(input))
}

/// Each program under both access methods and each collector, with and without stress. The `.out`
/// files, which `cargo test` relies on, must be Free Pascal's output too.
pub fn run(_: bool) -> Result<String> {
    let (lwpc, directory) = (example("lwpc")?, tempfile::tempdir()?);
    let mut programs = Vec::new();
    for entry in fs::read_dir(workspace().join("examples/pascal/tests/programs"))? {
        programs
            .extend(Some(entry?.path()).filter(|path| path.extension() == Some("pas".as_ref())));
    }
    programs.sort();
    let mut runs = 0;
    for program in &programs {
        fs::copy(program, directory.path().join("peer.pas"))?;
        process::run(Command::new("fpc").args(["-Mobjfpc", "peer.pas"]).current_dir(&directory))?;
        let expected = output(Command::new(directory.path().join("peer")), program)?;
        if fs::read(program.with_extension("out"))? != expected {
            return Err(format!(
                "the .out file of {} is not Free Pascal's output",
                program.display()
            )
            .into());
        }
        for access in ["links", "display"] {
            for gc in ["none", "refcount", "marksweep"] {
                for stress in [None, Some("--gc-stress")] {
                    let mut command = Command::new(&lwpc);
                    command.args(["run", "--access", access, "--gc", gc]).args(stress).arg(program);
                    let shown = format!("{command:?}");
                    if output(command, program)? != expected {
                        return Err(format!("{shown} differs from Free Pascal").into());
                    }
                    runs += 1;
                }
            }
        }
    }
    Ok(format!("{} programs agree with Free Pascal in {runs} runs", programs.len()))
}

/// The program waits for input at its end, so that its peak memory can be read.
pub fn garbage(_: bool) -> Result<String> {
    use std::io::{BufRead, BufReader};

    let mut peaks = Vec::new();
    for gc in ["marksweep", "refcount"] {
        let program = workspace().join("examples/pascal/tests/large/garbage.pas");
        let mut command = Command::new(example("lwpc")?);
        command.args(["run", "--gc", gc]).arg(program).stdin(Stdio::piped()).stdout(Stdio::piped());
        let (mut child, mut line) = (command.spawn()?, String::new());
        BufReader::new(child.stdout.take().ok_or("no output")?).read_line(&mut line)?;
        let status = fs::read_to_string(format!("/proc/{}/status", child.id()))?;
        if !child.wait()?.success() || line != "10000000 49999995000000\n" {
            return Err(format!("under {gc} it wrote {line:?}").into());
        }
        let peak =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        let megabytes = peak.ok_or("no peak")?.parse::<u64>()? * 1024 / 1_000_000;
        if megabytes >= 100 {
            return Err(format!("under {gc} it took {megabytes} MB").into());
        }
        let list = workspace().join("examples/pascal/tests/large/list.pas");
        if process::run(Command::new(example("lwpc")?).args(["run", "--gc", gc]).arg(list))?
            != b"10000000\n10000000\n"
        {
            return Err(format!("under {gc} the list was lost").into());
        }
        peaks.push(format!("{megabytes} MB under {gc}"));
    }
    Ok(format!("10 GB of cycles in {}; lists of ten million", peaks.join(" and ")))
}
