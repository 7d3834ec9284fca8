//! Generating a scanner from a build script.
//!
//! ```no_run
//! // build.rs
//! fn main() -> Result<(), lindworm_lexer::Error> {
//!     lindworm_lexer::build::Build::new("src/tokens.l").run()?;
//!     Ok(())
//! }
//! ```
//!
//! The crate then takes the scanner in with
//! `mod tokens { include!(concat!(env!("OUT_DIR"), "/tokens.l.rs")); }`, and scans with
//! `tokens::Scanner::lexer(input)`.

use std::fs;
use std::path::{Path, PathBuf};

use lindworm_lexer_automata::internal::{io_error, prefixed};

use crate::{Error, LineIndex, Spec};

/// Turns a `.l` file into a Rust file.
#[derive(Clone, Debug)]
pub struct Build {
    path: PathBuf,
    output: Option<PathBuf>,
    token_type: Option<String>,
    budget: Option<usize>,
}

impl Build {
    /// A build of the file at `path`, which may be in UTF-8, UTF-16 or Latin-1.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), output: None, token_type: None, budget: None }
    }

    /// Sets the type of tokens. See [`Spec::token_type`].
    pub fn token_type(self, name: impl Into<String>) -> Self {
        Self { token_type: Some(name.into()), ..self }
    }

    /// Sets the budget. See [`Spec::budget`].
    pub fn budget(self, budget: usize) -> Self {
        Self { budget: Some(budget), ..self }
    }

    /// Sets the file to write, relative to `OUT_DIR` unless it is absolute. The default is the
    /// input's whole file name and `.rs`, which keeps the scanner of `calc.l` apart from the parser
    /// of `calc.y`.
    pub fn output(self, path: impl AsRef<Path>) -> Self {
        Self { output: Some(path.as_ref().to_owned()), ..self }
    }

    /// Writes the scanner, tells cargo to watch the file, and returns the path written.
    ///
    /// Warnings go to cargo. An error's message begins with the file, line and column.
    pub fn run(&self) -> Result<PathBuf, Error> {
        // A line end would start a new instruction to cargo.
        let one_line = |text: String| text.replace(['\n', '\r'], " ");
        let file = one_line(self.path.display().to_string());
        println!("cargo:rerun-if-changed={file}");
        let text =
            decode(&fs::read(&self.path).map_err(|error| io_error(format!("{file}: {error}")))?);
        let output = self.destination()?;
        let lines = LineIndex::new(&text);
        let locate = |error: Error| match error.span().map(|span| lines.position(span.start)) {
            Some((line, column)) => prefixed(&format!("{file}:{line}:{column}"), error),
            None => prefixed(&file, error),
        };
        let (rust, warnings) = self.generate(&text).map_err(locate)?;
        for warning in warnings {
            println!("cargo:warning={}", one_line(locate(warning).to_string()));
        }
        write_atomically(&output, &rust)?;
        Ok(output)
    }

    fn generate(&self, text: &str) -> Result<(String, Vec<Error>), Error> {
        let mut spec = Spec::from_lex(text)?;
        if let Some(name) = &self.token_type {
            spec = spec.token_type(name);
        }
        if let Some(budget) = self.budget {
            spec = spec.budget(budget);
        }
        spec.to_rust()
    }

    fn destination(&self) -> Result<PathBuf, Error> {
        let default =
            || Path::new(self.path.file_name().unwrap_or_default()).with_added_extension("rs");
        let name = self.output.clone().unwrap_or_else(default);
        let output = match std::env::var_os("OUT_DIR") {
            _ if name.is_absolute() => name,
            Some(folder) => Path::new(&folder).join(name),
            None => {
                let advice = "run this from a build script, or give an absolute output path";
                return Err(io_error(format!("OUT_DIR is not set: {advice}")));
            }
        };
        if output.canonicalize().is_ok_and(|output| self.path.canonicalize().ok() == Some(output)) {
            return Err(io_error(format!(
                "{}: the output would replace the input",
                output.display()
            )));
        }
        Ok(output)
    }
}

/// Reads text as editors save it, and makes every line end `\n`.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>(),
        )
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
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
fn write_atomically(path: &Path, text: &str) -> Result<(), Error> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(format!(".{}.tmp", std::process::id()));
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    folder.and_then(|()| fs::write(&draft, text)).and_then(|()| fs::rename(&draft, path)).map_err(
        |error| {
            let _ = fs::remove_file(&draft);
            io_error(format!("{}: {error}", path.display()))
        },
    )
}
