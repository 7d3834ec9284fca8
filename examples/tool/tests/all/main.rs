//! Each subcommand, run as a user runs it.

mod lex;
mod opt;
mod parsing;

use std::process::{Command, Stdio};

#[test]
fn closed_pipes_end_the_command_quietly() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("g.y"), "%%\ns: 'a' | s s;").unwrap();
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    let status = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lindworm"));
        command.args(arguments).current_dir(&folder).stdout(closed()).stderr(closed());
        command.status().unwrap().code()
    };
    assert_eq!(status(&["grammar", "--sentences", "1000000000000", "g.y"]), Some(0));
    assert_eq!(status(&["grammar", "absent.y"]), Some(1));
}
