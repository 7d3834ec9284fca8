//! `lwpc` as its users run it.

mod errors;
mod extensions;
mod programs;

use std::path::Path;
use std::process::{Command, Stdio};

struct Run {
    status: Option<i32>,
    output: String,
    errors: String,
}

fn lwpc(arguments: &str, file: &Path) -> Run {
    let input =
        std::fs::File::open(file.with_extension("in")).map_or_else(|_| Stdio::null(), Stdio::from);
    let mut command = Command::new(env!("CARGO_BIN_EXE_lwpc"));
    command.args(arguments.split_whitespace()).arg(file.file_name().unwrap());
    let output = command.current_dir(file.parent().unwrap()).stdin(input).output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Run { status: output.status.code(), output: text(&output.stdout), errors: text(&output.stderr) }
}

fn lwpc_on(arguments: &str, name: &str, source: impl AsRef<[u8]>) -> Run {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join(name), source).unwrap();
    lwpc(arguments, &directory.path().join(name))
}

/// What a Pascal program writes, which must succeed.
#[track_caller]
fn output(options: &str, source: &str) -> String {
    let run = lwpc_on(&format!("run {options}"), "t.pas", source);
    assert_eq!((run.status, &*run.errors), (Some(0), ""), "{options}");
    run.output
}

impl Run {
    /// The first line of each message, without the file's name.
    #[track_caller]
    fn messages(&self) -> Vec<&str> {
        assert_eq!(self.status, Some(1), "{}", self.errors);
        self.errors
            .lines()
            .filter_map(|line| line.strip_prefix("t.pas:").or(line.strip_prefix("t.ras:")))
            .collect()
    }
}
