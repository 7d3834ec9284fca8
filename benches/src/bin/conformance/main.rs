//! Checks the crates against independent tools on real input.
//!
//! `conformance [--full] [SUITE…]` runs the named suites, or all of them. Without `--full` the
//! large suites run a fixed sample. A missing tool is a failure, never a skip.

mod bison;
mod c;
mod flex;
mod gdb;
mod pascal;
mod runtime;

use std::process::ExitCode;
use std::time::Instant;

use lindworm_benches::Result;

/// Takes whether to run in full, and returns a line that says what it checked.
type Suite = fn(bool) -> Result<String>;

const SUITES: &[(&str, Suite)] = &[
    // In the order of the pipeline.
    ("flex", flex::run),
    ("bison", bison::run),
    ("lua", c::lua),
    ("bzip2", c::bzip2),
    ("sqlite", c::sqlite),
    ("csmith", c::csmith::suite),
    ("kernels", c::kernels),
    ("gdb", gdb::run),
    ("runtime", runtime::run),
    ("rusqlite", c::tools::rusqlite),
    ("cmake", c::tools::cmake),
    ("ccache", c::tools::ccache),
    ("distcc", c::tools::distcc),
    ("c-flat", c::flat),
    ("c-mutations", c::mutations::suite),
    ("pascal", pascal::run),
    ("pascal-garbage", pascal::garbage),
];

fn main() -> ExitCode {
    let (flags, chosen): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with('-'));
    let names: Vec<&str> = SUITES.iter().map(|(name, _)| *name).collect();
    let usage = format!("usage: conformance [--full] [SUITE...]\nsuites: {}", names.join(", "));
    if flags.iter().any(|flag| flag == "--help") {
        println!("{usage}");
        return ExitCode::SUCCESS;
    }
    if flags.iter().any(|flag| flag != "--full")
        || chosen.iter().any(|c| !names.contains(&c.as_str()))
    {
        eprintln!("{usage}");
        return ExitCode::from(2);
    }
    let (mut passed, mut failed) = (0, 0);
    for (name, suite) in SUITES {
        if !chosen.is_empty() && !chosen.iter().any(|c| c == name) {
            continue;
        }
        let start = Instant::now();
        match suite(!flags.is_empty()) {
            Ok(summary) => {
                passed += 1;
                println!("ok   {name} ({:.0?}): {summary}", start.elapsed());
            }
            Err(error) => {
                failed += 1;
                println!("FAIL {name}: {error}");
            }
        }
    }
    println!("conformance: {passed} passed, {failed} failed");
    if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
