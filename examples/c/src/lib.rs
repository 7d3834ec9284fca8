//! The front end of `lwcc`: C11 for x86-64 Linux, from source text to a [`Module`] of the IR.
//!
//! ```
//! use lindworm_c::{Options, translate_source};
//!
//! let source = b"int twice(int n) { return n + n; }";
//! let module = translate_source("twice.c".as_ref(), source.to_vec(), &Options::default()).into_result()?;
//! assert!(module.verify().is_ok() && module.lookup("twice").is_some());
//! # Ok::<(), String>(())
//! ```
//!
//! The stages are `preprocess`, `parse`, `check` and `lower`. The last three run together, one
//! external declaration at a time.

mod arena;
mod check;
mod dump;
mod limits;
mod literal;
mod lower;
mod options;
mod parse;
mod preprocess;
mod session;
mod source;
mod token;
mod topic;
mod tree;
mod types;
mod words;

use std::path::Path;

use lindworm_ir::Module;

use crate::check::Checker;
pub use crate::options::{Options, Standard, Warnings};
pub use crate::preprocess::Dependency;
use crate::preprocess::Preprocessor;
use crate::session::Session;

/// What came of one translation unit.
#[derive(Debug)]
pub struct Outcome<T> {
    /// The product, unless there was an error.
    pub value: Option<T>,
    /// The errors and warnings, ready to print.
    pub messages: String,
    /// The files that were read.
    pub dependencies: Vec<Dependency>,
}

impl<T> Outcome<T> {
    /// The product, or else the messages.
    pub fn into_result(self) -> Result<T, String> {
        self.value.ok_or(self.messages)
    }

    fn failure(path: &Path, problem: impl std::fmt::Display) -> Self {
        Self {
            value: None,
            messages: format!("{}: error: {problem}\n", path.display()),
            dependencies: Vec::new(),
        }
    }
}

/// A stage of the front end, as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// The preprocessed source: `-E`, or with no line markers `-E -P`.
    Preprocessed {
        /// Whether lines like `# 1 "file"` say where the text comes from.
        line_markers: bool,
    },
    /// The macros that are defined at the end: `-E -dM`.
    Macros,
    /// The preprocessed tokens, one a line.
    Tokens,
    /// The typed tree of each function.
    Tree,
}

/// Translates a file, or standard input for `-`.
pub fn translate(path: &Path, options: &Options) -> Outcome<Module> {
    load(path).map_or_else(|failure| failure, |source| translate_source(path, source, options))
}

/// Translates text as if it were the file at `path`.
pub fn translate_source(path: &Path, source: Vec<u8>, options: &Options) -> Outcome<Module> {
    run(path, source, options, false, |preprocessor| {
        let tokens = preprocessor.run();
        check(preprocessor.session, &tokens, false).1
    })
}

/// Shows a stage of the translation of a file, or of standard input for `-`.
pub fn list(path: &Path, options: &Options, listing: Listing) -> Outcome<Vec<u8>> {
    let marks_files = matches!(listing, Listing::Preprocessed { .. });
    let stages = |preprocessor: &mut Preprocessor| {
        let tokens = preprocessor.run();
        match listing {
            Listing::Preprocessed { line_markers } => {
                Some(preprocess::print_text(preprocessor.session, &tokens, line_markers))
            }
            Listing::Macros => Some(preprocessor.print_macros()),
            Listing::Tokens => Some(preprocess::print_tokens(preprocessor.session, &tokens)),
            Listing::Tree => check(preprocessor.session, &tokens, true).0.map(String::into_bytes),
        }
    };
    load(path)
        .map_or_else(|failure| failure, |source| run(path, source, options, marks_files, stages))
}

fn load<T>(path: &Path) -> Result<Vec<u8>, Outcome<T>> {
    lindworm_examples_common::load_bytes(path)
        .map_err(|error| Outcome::failure(path, format!("cannot read the file: {error}")))
}

fn check(
    session: &mut Session,
    tokens: &[token::Token],
    dumps: bool,
) -> (Option<String>, Option<Module>) {
    let mut checker = Checker::new(session, tokens);
    checker.dump = dumps.then(String::new);
    parse::translation_unit(&mut checker);
    (checker.dump.take(), checker.finish())
}

/// Runs the stages on a thread whose stack is known to hold the deepest nesting allowed.
fn run<T: Send>(
    path: &Path,
    source: Vec<u8>,
    options: &Options,
    marks_files: bool,
    stages: impl FnOnce(&mut Preprocessor) -> Option<T> + Send,
) -> Outcome<T> {
    if source.len() > limits::SOURCE_BYTES {
        return Outcome::failure(
            path,
            format!("the file is larger than {} bytes", limits::SOURCE_BYTES),
        );
    }
    let work = || {
        let mut session = Session::new(options);
        let mut preprocessor = Preprocessor::new(&mut session, path, source, marks_files);
        let (value, dependencies) = (stages(&mut preprocessor), preprocessor.dependencies());
        Outcome {
            value: value.filter(|_| session.errors == 0),
            messages: session.messages,
            dependencies,
        }
    };
    std::thread::scope(|scope| {
        match std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, work)
        {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => Outcome::failure(path, format!("cannot start a thread: {error}")),
        }
    })
}
