//! Reading, writing and failing, as every subcommand does them.

use std::fmt::{Display, Write};
use std::ops::Range;
use std::path::Path;

use lindworm_examples_common::{self as common, Report};

/// A message for standard error, with its final newline. The exit status is 1.
pub struct Failure(pub String);

pub type Result<T = ()> = std::result::Result<T, Failure>;

impl Failure {
    /// A fault of a file as a whole.
    pub fn of_file(path: &Path, message: impl Display) -> Self {
        Self(format!("{}: error: {message}\n", path.display()))
    }
}

/// A text file, decoded.
pub struct Input {
    pub name: String,
    pub text: String,
}

impl Input {
    /// Reads a file, or standard input for `-`.
    pub fn load(path: &Path) -> Result<Self> {
        let text = common::load(path).map_err(|error| Failure::of_file(path, error))?;
        Ok(Self { name: path.display().to_string(), text })
    }

    /// A fault in this file, shown with its line.
    pub fn error(&self, message: impl Display, span: Option<Range<usize>>) -> Failure {
        Failure(
            Report::error(&message.to_string(), &self.name, self.text.as_bytes(), span).to_string(),
        )
    }
}

/// Writes to standard output.
pub fn print(text: impl Display) -> Result {
    print_all([Ok(text)])
}

/// Writes pieces as they come, and stops asking for them once nothing reads the output.
pub fn print_all(pieces: impl IntoIterator<Item = Result<impl Display>>) -> Result {
    let flush = |text: &str| {
        common::stream(text.as_bytes())
            .map_err(|error| Failure::of_file("standard output".as_ref(), error))
    };
    let mut text = String::new();
    for piece in pieces {
        let _ = write!(text, "{}", piece?);
        if text.len() > 1 << 16 && !flush(&std::mem::take(&mut text))? {
            return Ok(());
        }
    }
    flush(&text).map(drop)
}

/// Replaces a file in one step, unless it is the file `input` from which `text` was made.
pub fn write(path: &Path, input: &Path, text: &str) -> Result {
    if path.canonicalize().is_ok_and(|path| input.canonicalize().is_ok_and(|input| input == path)) {
        return Err(Failure::of_file(path, "the output would replace the input"));
    }
    common::write_file(path, text.as_bytes()).map_err(|error| Failure::of_file(path, error))
}
