//! The system's C driver, which links, and assembles the inputs that are assembly.

use std::ffi::OsString;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use lindworm_examples_common::{folder_of, say};

use crate::arguments::{Invocation, Language};

/// Set for the driver, so that a `cc` that leads back here is noticed.
const GUARD: &str = "LWCC_IS_LINKING";

pub fn driver() -> Result<Command, String> {
    if std::env::var_os(GUARD).is_some() {
        return Err("the system's C driver is lwcc itself: set LWCC_CC to gcc or clang".into());
    }
    let this = std::env::current_exe().ok();
    let folders: Vec<PathBuf> = std::env::var_os("PATH")
        .iter()
        .flat_map(std::env::split_paths)
        .chain(["/usr/bin".into()])
        .collect();
    let mut candidates = ["cc", "gcc", "clang"]
        .into_iter()
        .flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
    let found = || {
        candidates
            .find(|path| path.is_file() && path.canonicalize().ok() != this)
            .map(OsString::from)
    };
    let program = std::env::var_os("LWCC_CC")
        .or_else(found)
        .ok_or("linking needs cc, gcc or clang on the PATH")?;
    let mut command = Command::new(program);
    command.env(GUARD, "1");
    Ok(command)
}

pub fn run(command: &mut Command, verbose: bool) -> Result<(), String> {
    if verbose {
        say(format_args!("{command:?}\n"));
    }
    let program = command.get_program().display().to_string();
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{program} failed ({status})")),
        Err(error) => Err(format!("cannot run {program}: {error}")),
    }
}

pub fn scratch_folder() -> Result<tempfile::TempDir, String> {
    tempfile::Builder::new()
        .prefix("lwcc")
        .tempdir()
        .map_err(|error| format!("cannot make a temporary folder: {error}"))
}

/// Gives the object, or with `only_preprocess` the text after its macros are expanded.
pub fn assemble(
    invocation: &Invocation,
    source: &Path,
    language: Language,
    only_preprocess: bool,
) -> Result<Vec<u8>, String> {
    let (folder, options) = (scratch_folder()?, &invocation.options);
    let output = folder.path().join("assembled");
    let mut command = driver()?;
    for (name, body) in &options.macros {
        command.arg(
            body.as_ref().map_or_else(|| format!("-U{name}"), |body| format!("-D{name}={body}")),
        );
    }
    for folder in
        options.quote_folders.iter().chain(&options.folders).chain(&options.system_folders)
    {
        command.arg("-I").arg(folder);
    }
    for header in &options.includes {
        command.arg("-include").arg(header);
    }
    command.args(&invocation.assembler_flags);
    let language = if language == Language::Assembly { "assembler" } else { "assembler-with-cpp" };
    command
        .args(["-w", if only_preprocess { "-E" } else { "-c" }, "-x", language])
        .arg(source)
        .arg("-o")
        .arg(&output);
    run(&mut command, invocation.verbose)?;
    Ok(std::fs::read(output).unwrap_or_default())
}

/// Links beside `output` and renames, since a linker that fails deletes the file it was to write.
pub fn link(arguments: &[OsString], output: &Path, verbose: bool) -> Result<(), String> {
    let failed = |error: std::io::Error| format!("cannot write `{}`: {error}", output.display());
    let mut command = driver()?;
    // Build systems learn the library folders from what `-v` prints.
    command.args(verbose.then_some("-v")).args(arguments);
    // Without gcc's built-in functions, <math.h> needs its library for some macros too.
    if !arguments.iter().any(|flag| flag == "-nostdlib" || flag == "-nodefaultlibs" || flag == "-r")
    {
        command.args(["-Wl,--as-needed", "-lm"]);
    }
    if output.metadata().is_ok_and(|file| !file.is_file()) {
        return run(command.arg("-o").arg(output), verbose);
    }

    let folder = tempfile::Builder::new()
        .prefix(".lwcc")
        .permissions(PermissionsExt::from_mode(0o700))
        .tempdir_in(folder_of(output).map_err(failed)?)
        .map_err(|error| failed(error.kind().into()))?;
    let linked = folder.path().join(output.file_name().unwrap_or("a.out".as_ref()));
    run(command.arg("-o").arg(&linked), verbose)?;
    // A flag like `-Wl,--version` succeeds without linking anything.
    if linked.exists() { std::fs::rename(linked, output).map_err(failed) } else { Ok(()) }
}
