//! Tests of `lwcc`, most with gcc as the oracle.

mod diagnostics;
mod driver;
mod limits;
mod mutations;
mod programs;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use lindworm_c::{Options, Outcome, translate_source};
use lindworm_ir::Module;

const LWCC: &str = env!("CARGO_BIN_EXE_lwcc");

fn programs_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs")
}

fn translate(source: impl Into<Vec<u8>>) -> Outcome<Module> {
    translate_source(Path::new("t.c"), source.into(), &Options::default())
}

/// A temporary folder in which commands run.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Runs a shell command, in which `lwcc` is the compiler under test.
    fn attempt(&self, command: &str) -> Output {
        let script = format!("lwcc() {{ \"$LWCC\" \"$@\"; }}; {command}");
        Command::new("sh")
            .args(["-c", &script])
            .env("LWCC", LWCC)
            .current_dir(self.0.path())
            .output()
            .unwrap()
    }

    /// The output of a command that must succeed.
    #[track_caller]
    fn run(&self, command: &str) -> String {
        let output = self.attempt(command);
        assert!(
            output.status.success(),
            "{command}: {}\n{}",
            output.status,
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    /// The messages of a command that must end with `status`.
    #[track_caller]
    fn fail(&self, command: &str, status: i32) -> String {
        let output = self.attempt(command);
        let messages = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(output.status.code(), Some(status), "{command}: {messages}");
        messages
    }
}
