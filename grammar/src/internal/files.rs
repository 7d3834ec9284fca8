//! The files of a build script: reading them as editors save them, and writing them safely.

use std::fs;
use std::path::{Path, PathBuf};

/// Where a build script is to write the Rust for `input`, given the path it chose, if any.
pub fn destination(input: &Path, chosen: Option<&Path>) -> Result<PathBuf, String> {
    let default = || Path::new(input.file_name().unwrap_or_default()).with_extension("rs");
    let name = chosen.map_or_else(default, Path::to_owned);
    let output = match std::env::var_os("OUT_DIR") {
        _ if name.is_absolute() => name,
        Some(folder) => Path::new(&folder).join(name),
        None => {
            let advice = "run this from a build script, or give an absolute output path";
            return Err(format!("OUT_DIR is not set: {advice}"));
        }
    };
    if output.canonicalize().is_ok_and(|output| input.canonicalize().ok() == Some(output)) {
        return Err(format!("{}: the output would replace the input", output.display()));
    }
    Ok(output)
}

/// Reads a build script's input, and tells cargo to watch it.
pub fn load(path: &Path) -> Result<String, String> {
    let file = path.display().to_string();
    if !file.contains(['\n', '\r']) {
        println!("cargo:rerun-if-changed={file}");
    }
    fs::read(path).map(|bytes| decode(&bytes)).map_err(|error| format!("{file}: {error}"))
}

/// Reads UTF-8, UTF-16 or Latin-1, drops a byte-order mark and turns every line end into `\n`.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        _ => bytes
            .utf8_chunks()
            .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(windows_1252)))
            .collect(),
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// Latin-1 as editors save it, with letters and signs in place of its control codes.
fn windows_1252(&byte: &u8) -> char {
    const FROM_128: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    FROM_128.chars().nth(usize::from(byte.wrapping_sub(128))).unwrap_or(byte.into())
}

/// Replaces a file in one step, so that a failure leaves the old one as it was.
pub fn write_atomically(path: &Path, text: &str) -> Result<(), String> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(format!(".{}.tmp", std::process::id()));
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    folder.and_then(|()| fs::write(&draft, text)).and_then(|()| fs::rename(&draft, path)).map_err(
        |error| {
            let _ = fs::remove_file(&draft);
            format!("{}: {error}", path.display())
        },
    )
}
