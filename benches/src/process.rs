//! Running other programs: peers, the C toolchain and the example binaries.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;

/// Runs a command that must succeed, and gives its standard output.
pub fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{command:?} failed ({}):\n{errors}", output.status).into());
    }
    Ok(output.stdout)
}

/// The root of the workspace.
pub fn workspace() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

/// A `cargo` command that runs in the workspace.
pub fn cargo() -> Command {
    let mut command = Command::new(env!("CARGO"));
    command.current_dir(workspace());
    command
}

/// The release build of an example binary, which stands beside the running program.
pub fn example(binary: &str) -> Result<PathBuf> {
    let path = std::env::current_exe()?.with_file_name(binary);
    if !path.exists() {
        return Err(
            format!("{binary} is not built: run `cargo build --release --workspace`").into()
        );
    }
    Ok(path)
}

/// Compiles a C program against the release build of the runtime's static library.
pub fn link_with_runtime(source: &Path, executable: &Path, flags: &[&str]) -> Result<()> {
    let build = ["build", "--release", "-p", "lindworm-runtime", "--message-format=json"];
    let messages = run(cargo().args(build))?;
    let library = serde_json::Deserializer::from_slice(&messages)
        .into_iter::<serde_json::Value>()
        .filter_map(|message| message.ok()?["filenames"].as_array().cloned())
        .flatten()
        .find_map(|file| file.as_str().filter(|file| file.ends_with(".a")).map(PathBuf::from))
        .ok_or("cargo built no static library")?;
    let mut cc = Command::new("cc");
    cc.arg("-O2").args(flags).arg("-I").arg(workspace().join("runtime/include"));
    run(cc.arg(source).arg(library).args(["-lpthread", "-ldl", "-lm", "-o"]).arg(executable))?;
    Ok(())
}
