//! Generating a recursive-descent parser from a build script.
//!
//! ```no_run
//! // build.rs
//! fn main() -> Result<(), lindworm_grammar::Error> {
//!     lindworm_grammar::build::Build::new("src/json.ebnf").run()?;
//!     Ok(())
//! }
//! ```
//!
//! The crate then takes the parser in with
//! `mod json { include!(concat!(env!("OUT_DIR"), "/json.rs")); }`.
//! [`Table::to_rust`] says what it holds.

use std::path::{Path, PathBuf};

use crate::internal::{destination, load, locate, write_atomically};
use crate::ll::Table;
use crate::{Error, ErrorKind, Grammar, Transform};

/// Turns a grammar file into a Rust file.
#[derive(Clone, Debug)]
pub struct Build {
    path: PathBuf,
    output: Option<PathBuf>,
    make_ll1: bool,
    max_depth: usize,
}

impl Build {
    /// A build of the file at `path`: EBNF if it ends in `.ebnf` or `.bnf`, and yacc otherwise. It
    /// may be in UTF-8, UTF-16 or Latin-1.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), output: None, make_ll1: false, max_depth: 1000 }
    }

    /// Sets whether to apply [`Transform::make_ll1`] first. The parser then reports the rules of the
    /// transformed grammar.
    pub fn make_ll1(self, make_ll1: bool) -> Self {
        Self { make_ll1, ..self }
    }

    /// Sets how deep rules may nest in the input. The default is 1,000.
    pub fn max_depth(self, max_depth: usize) -> Self {
        Self { max_depth, ..self }
    }

    /// Sets the file to write, relative to `OUT_DIR` unless it is absolute. The default is the
    /// grammar's file name with the extension `rs`.
    pub fn output(self, path: impl AsRef<Path>) -> Self {
        Self { output: Some(path.as_ref().to_owned()), ..self }
    }

    /// Writes the parser, tells cargo to watch the grammar, and returns the path written.
    ///
    /// It refuses a grammar whose number of LL(1) conflicts is not what `%expect` declares, and
    /// explains them. An error's message begins with the file, line and column.
    pub fn run(&self) -> Result<PathBuf, Error> {
        let (file, failed) =
            (self.path.display().to_string(), |message| Error::new(ErrorKind::Io, message));
        let text = load(&self.path).map_err(failed)?;
        let output = destination(&self.path, self.output.as_deref()).map_err(failed)?;
        let rust = self.generate(&file, &text).map_err(|error| {
            Error::new(error.kind(), format!("{}: {error}", locate(&file, &text, error.span())))
                .at(error.span())
        })?;
        write_atomically(&output, &rust).map_err(failed)?;
        Ok(output)
    }

    fn generate(&self, file: &str, text: &str) -> Result<String, Error> {
        let is_ebnf = self
            .path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("ebnf") || end.eq_ignore_ascii_case("bnf"));
        let mut transform = Transform::new(&if is_ebnf {
            Grammar::from_ebnf(text)
        } else {
            Grammar::from_yacc(text)
        }?);
        if self.make_ll1 {
            transform = transform.make_ll1()?;
        }
        let table = Table::new(transform.grammar())?;
        table.check_conflicts(file, text)?;
        table.to_rust(self.max_depth)
    }
}
