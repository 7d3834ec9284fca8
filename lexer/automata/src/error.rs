//! Faults in a specification.

use std::fmt;
use std::ops::Range;

/// What sort of fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A pattern or a `.l` file is malformed.
    Syntax,
    /// A mode or a definition is unknown, or declared twice.
    Name,
    /// A stated limit or the budget is exceeded.
    Limit,
    /// A warning: other rules take every text that this one matches.
    HiddenRule,
    /// A warning: the rule matches the empty string, which is never a token.
    EmptyMatch,
    /// A file cannot be read or written.
    Io,
}

/// A fault in a specification, or a warning about it.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    span: Option<Range<usize>>,
    rule: Option<usize>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), span: None, rule: None }
    }

    pub(crate) fn syntax(span: Range<usize>, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Syntax, message).at(Some(span))
    }

    /// Gives the error a place, unless it has one.
    pub(crate) fn at(self, span: Option<Range<usize>>) -> Self {
        Self { span: self.span.or(span), ..self }
    }

    pub(crate) fn in_rule(self, rule: usize) -> Self {
        Self { rule: Some(rule), ..self }
    }

    /// What sort of fault this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The bytes at fault: of the `.l` text, or of the regular expression of a rule made in code.
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.clone()
    }

    /// The index of the rule at fault, counting from 0.
    pub fn rule(&self) -> Option<usize> {
        self.rule
    }
}

/// A failure to read or write.
pub fn io_error(message: String) -> Error {
    Error::new(ErrorKind::Io, message)
}

/// The same error, with its place at the front of its message.
pub fn prefixed(place: &str, error: Error) -> Error {
    Error { message: format!("{place}: {}", error.message), ..error }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The plain message, because this is what a build script prints when its `main` fails.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
