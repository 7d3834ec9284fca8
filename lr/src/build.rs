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

use std::ops::Range;
use std::path::{Path, PathBuf};

use lindworm_grammar::internal::{self, destination, load, locate, write_atomically};
use lindworm_grammar::{Analysis, Grammar};

use crate::{Algorithm, Error, ErrorKind, Options};

const MAX_WARNINGS: usize = 20;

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
    /// and explains them. An error's message begins with the file, line and column. It warns of
    /// nonterminals that cannot be reached or that derive nothing.
    pub fn run(&self) -> Result<PathBuf, Error> {
        let file = self.path.display().to_string();
        let failed = |message| Error::new(ErrorKind::Io, message, None);
        let text = load(&self.path).map_err(failed)?;
        let output = destination(&self.path, self.output.as_deref()).map_err(failed)?;
        let rust = self.generate(&file, &text).map_err(|error| {
            let place = locate(&file, &text, error.span());
            Error::new(error.kind(), format!("{place}: {error}"), error.span())
        })?;
        write_atomically(&output, &rust).map_err(failed)?;
        Ok(output)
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
        for (name, span) in useless(&grammar).take(MAX_WARNINGS) {
            let warning = format!("{}: `{name}` is in no sentence", locate(file, text, span));
            println!("cargo:warning={}", warning.replace(char::is_control, " "));
        }
        automaton.check_conflicts(file, text)?;
        automaton.to_rust(file)
    }
}

/// The nonterminals that no parse can use, each with the place of its first rule.
fn useless(grammar: &Grammar) -> impl Iterator<Item = (&str, Option<Range<usize>>)> {
    let analysis = Analysis::new(grammar);
    grammar.nonterminals().filter(move |&symbol| !analysis.is_useful(symbol)).map(|symbol| {
        let span = grammar.rules_of(symbol).first().and_then(|&rule| grammar.rule_span(rule));
        (grammar.name(symbol), span)
    })
}

#[test]
fn unreachable_and_unproductive_nonterminals_are_useless() {
    let grammar = Grammar::from_yacc("%% a: 'x' | c ; c: c 'x' ; d: a ;").unwrap();
    assert_eq!(useless(&grammar).map(|found| found.0).collect::<Vec<_>>(), ["c", "d"]);
}
