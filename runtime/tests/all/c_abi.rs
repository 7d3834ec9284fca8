//! C programs that link the static library.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;

use lindworm_runtime::ffi;

/// Cargo builds the library beside this test. The newest is the one for these sources.
fn static_library() -> PathBuf {
    let files = std::env::current_exe().unwrap().parent().unwrap().read_dir().unwrap();
    let libraries = files.map(Result::unwrap).filter(|file| {
        let name = file.file_name().to_string_lossy().into_owned();
        name.starts_with("liblindworm_runtime") && name.ends_with(".a")
    });
    libraries.max_by_key(|file| file.metadata().unwrap().modified().unwrap()).unwrap().path()
}

fn compile_and_run(source: &str) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("lindworm_runtime.h"), ffi::HEADER).unwrap();
    std::fs::write(folder.path().join("main.c"), source).unwrap();
    let mut cc = Command::new("cc");
    cc.args(["-std=c99", "-O1", "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c"]);
    cc.arg(static_library()).args(["-lpthread", "-ldl", "-lm"]);
    for mut command in [cc, Command::new(folder.path().join("a.out"))] {
        let output = command.current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{command:?}: {output:?}");
    }
}

#[test]
fn a_c_program_uses_every_function() {
    let source = include_str!("client.c");
    ffi::symbols().for_each(|(name, _)| assert!(source.contains(&format!("{name}(")), "{name}"));
    compile_and_run(source);
}

#[test]
fn the_program_in_the_readme_runs() {
    let (_, rest) = include_str!("../../README.md").split_once("```c\n").unwrap();
    compile_and_run(rest.split_once("```").unwrap().0);
}

#[test]
fn the_table_lists_what_the_header_declares() {
    let before_parentheses =
        ffi::HEADER.split('(').filter_map(|text| text.rsplit([' ', '*']).next());
    let declared: BTreeSet<&str> = before_parentheses.filter(|w| w.starts_with("lw_")).collect();
    assert_eq!(declared, ffi::symbols().map(|(name, _)| name).collect());
}
