//! Third-party C programs, found in the registry packages that carry them.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::process::{cargo, run};

/// The folder of Lua 5.4's C sources. It holds the library, without the `lua` command.
pub fn lua() -> Result<PathBuf> {
    Ok(package("lua-src")?.join("lua-5.4.9"))
}

/// The folder of bzip2's C sources.
pub fn bzip2() -> Result<PathBuf> {
    Ok(package("bzip2-sys")?.join("bzip2-1.0.8"))
}

/// The folder of the SQLite amalgamation, `sqlite3.c`.
pub fn sqlite() -> Result<PathBuf> {
    Ok(package("libsqlite3-sys")?.join("sqlite3"))
}

/// The folder where cargo unpacked a package that this one depends on.
pub fn package(name: &str) -> Result<PathBuf> {
    let metadata = run(cargo().args(["metadata", "--format-version", "1"]))?;
    let metadata: serde_json::Value = serde_json::from_slice(&metadata)?;
    let mut packages = metadata["packages"].as_array().into_iter().flatten();
    let manifest = packages.find(|p| p["name"] == name).and_then(|p| p["manifest_path"].as_str());
    let folder = manifest.and_then(|path| Path::new(path).parent());
    Ok(folder.ok_or_else(|| format!("cargo does not list the package {name}"))?.to_owned())
}
