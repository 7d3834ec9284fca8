//! Compiled code against the interpreter, the GNU assembler and gcc.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]
#![allow(unsafe_code)]

mod abi;
mod linking;
mod operations;
mod random;
mod selection;
mod vectors;

use std::process::Command;

use lindworm_codegen_x86::{Jit, Options};
use lindworm_ir::Module;

/// Calls `main(i64) -> i64` in memory.
#[track_caller]
fn run(module: &Module, options: &Options, argument: i64) -> i64 {
    let jit = Jit::builder().options(options.clone().check_allocation(true)).load(module);
    let jit = jit.unwrap_or_else(|error| panic!("{error}\n{module}"));
    // SAFETY: every test module has a `main` of this type, and `jit` outlives the call.
    let main: extern "C" fn(i64) -> i64 =
        unsafe { std::mem::transmute(jit.address("main").unwrap()) };
    main(argument)
}

/// Builds files with the C driver, runs the program, and gives what it prints.
#[track_caller]
fn build_and_run(files: &[(String, Vec<u8>)], flags: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let built = Command::new("cc")
        .current_dir(&folder)
        .args(["-w", "-Wno-psabi"])
        .args(files.iter().map(|file| &file.0))
        .args(flags)
        .output()
        .unwrap();
    assert!(
        built.status.success() && built.stderr.is_empty(),
        "{}",
        String::from_utf8_lossy(&built.stderr)
    );
    let ran = Command::new(folder.path().join("a.out")).output().unwrap();
    assert!(ran.status.success(), "{ran:?}");
    String::from_utf8(ran.stdout).unwrap()
}

#[test]
fn every_stage_can_be_shared_between_threads() {
    use lindworm_codegen_x86::{Code, Compiler, Error, JitBuilder};
    use lindworm_regalloc::{Allocation, ChaitinBriggs, LinearScan, Machine, Problem};
    fn shared<T: Send + Sync + std::fmt::Debug>() {}
    shared::<(Module, lindworm_ir::Builder, lindworm_ir::Error, lindworm_ir::Fault)>();
    shared::<(lindworm_opt::Pipeline, lindworm_opt::Remark, lindworm_opt::Error)>();
    shared::<(Allocation, ChaitinBriggs, LinearScan, Machine, Problem, lindworm_regalloc::Error)>();
    shared::<(lindworm_sched::Dag, lindworm_sched::Schedule, lindworm_sched::Error)>();
    shared::<(Code, Compiler, Error, Jit, JitBuilder, Options)>();
}
