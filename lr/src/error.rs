//! What can go wrong in building or generating a parser.

use std::fmt;
use std::ops::Range;

/// A grammar for which no parser can be built or generated.
///
/// `Debug` writes the message too, so that a build script can return or unwrap it.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    span: Option<Range<usize>>,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The grammar cannot be read, or a start symbol derives no sentence.
    Grammar,
    /// No algorithm has the name given.
    Algorithm,
    /// The conflicts are not those that `%expect` allows.
    Conflicts,
    /// The Rust in the grammar lacks a type, a pattern or an action.
    Code,
    /// The work would pass the budget, or the tables a limit.
    Limit,
    /// A file cannot be read or written.
    Io,
}

impl Error {
    pub(crate) fn new(
        kind: ErrorKind,
        message: impl Into<String>,
        span: Option<Range<usize>>,
    ) -> Self {
        Self { kind, message: message.into(), span }
    }

    /// Its class.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The bytes at fault in the grammar's text, if there are any.
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.clone()
    }
}

impl From<lindworm_grammar::Error> for Error {
    fn from(error: lindworm_grammar::Error) -> Self {
        let kind = match error.kind() {
            lindworm_grammar::ErrorKind::Limit => ErrorKind::Limit,
            lindworm_grammar::ErrorKind::Io => ErrorKind::Io,
            _ => ErrorKind::Grammar,
        };
        Self::new(kind, error.to_string(), error.span())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
