//! Generating a parser from a build script.
//!
//! ```no_run
//! // build.rs
//! fn main() -> Result<(), lindworm_lr::Error> {
//!     lindworm_lr::build::Build::new("src/calc.y").run()?;
//!     Ok(())
//! }
//! ```
//!
//! The crate then takes the parser in with
//! `mod calc { include!(concat!(env!("OUT_DIR"), "/calc.rs")); }`.

use std::path::{Path, PathBuf};

use lindworm_grammar::Grammar;
use lindworm_grammar::internal::{self, decode, locate, write_atomically};

use crate::{Algorithm, Automaton, Error, ErrorKind, Options};

/// Turns a grammar file into a Rust file.
#[derive(Clone, Debug)]
pub struct Build {
    path: PathBuf,
    output: Option<PathBuf>,
    options: Options,
}

impl Build {
    /// A build of the yacc file at `path`, which may be in UTF-8, UTF-16 or Latin-1.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), output: None, options: Options::new() }
    }

    /// Sets the algorithm. See [`Options::algorithm`].
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { options: self.options.algorithm(algorithm), ..self }
    }

    /// Sets the budget. See [`Options::budget`].
    pub fn budget(self, budget: usize) -> Self {
        Self { options: self.options.budget(budget), ..self }
    }

    /// Sets the file to write, relative to `OUT_DIR` unless it is absolute. The default is the
    /// grammar's file name with the extension `rs`.
    pub fn output(self, path: impl AsRef<Path>) -> Self {
        Self { output: Some(path.as_ref().to_owned()), ..self }
    }

    /// Writes the parser, tells cargo to watch the grammar, and returns the path written.
    ///
    /// It refuses a grammar whose conflicts are not those that `%expect` and `%expect-rr` declare,
    /// and explains them. An error's message begins with the file, line and column.
    pub fn run(&self) -> Result<PathBuf, Error> {
        let file = self.path.display().to_string();
        let failed = |path: &Path, error| {
            Error::new(ErrorKind::Io, format!("{}: {error}", path.display()), None)
        };
        if !file.contains(['\n', '\r']) {
            println!("cargo:rerun-if-changed={file}");
        }
        let output = self.destination()?;
        let text = decode(&std::fs::read(&self.path).map_err(|error| failed(&self.path, error))?);
        let rust = self.generate(&file, &text).map_err(|error| {
            Error::new(
                error.kind(),
                format!("{}: {error}", locate(&file, &text, error.span())),
                error.span(),
            )
        })?;
        write_atomically(&output, &rust).map_err(|error| failed(&output, error))?;
        Ok(output)
    }

    fn destination(&self) -> Result<PathBuf, Error> {
        let default = || Path::new(self.path.file_name().unwrap_or_default()).with_extension("rs");
        let name = self.output.clone().unwrap_or_else(default);
        match std::env::var_os("OUT_DIR") {
            _ if name.is_absolute() => Ok(name),
            Some(folder) => Ok(Path::new(&folder).join(name)),
            None => {
                let message = "OUT_DIR is not set: run this from a build script, or give an absolute output path";
                Err(Error::new(ErrorKind::Io, message, None))
            }
        }
    }

    fn generate(&self, file: &str, text: &str) -> Result<String, Error> {
        let grammar = Grammar::from_yacc(text)?;
        if internal::code(&grammar).skipped_actions {
            let file = file.escape_debug();
            println!(
                "cargo:warning={file}: the actions are skipped; if they are Rust, add `%language \"rust\"`"
            );
        }
        let automaton = self.options.build(&grammar)?;
        check(&automaton, file, text)?;
        automaton.to_rust(file)
    }
}

fn check(automaton: &Automaton, file: &str, text: &str) -> Result<(), Error> {
    let grammar = automaton.grammar();
    let (found, expected) = (automaton.conflict_counts(), grammar.expected_conflicts());
    if found == expected {
        return Ok(());
    }
    let mut message = format!(
        "{} shift/reduce and {} reduce/reduce conflicts, where {} and {} are expected",
        found.0, found.1, expected.0, expected.1
    );
    for conflict in automaton.conflicts().iter().take(40) {
        message += &format!("\n\non {}:", grammar.name(conflict.terminal()));
        for &rule in conflict.rules() {
            message += &format!(
                "\n  reduce {} ({})",
                grammar.rule_text(rule),
                locate(file, text, grammar.rule_span(rule))
            );
        }
    }
    Err(Error::new(ErrorKind::Conflicts, message, None))
}
