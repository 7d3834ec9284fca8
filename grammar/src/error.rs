//! What can be wrong with a grammar.

use std::fmt;
use std::ops::Range;

/// A grammar that cannot be read, built or transformed.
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
    /// The text is not in the format.
    Syntax,
    /// A symbol is undefined, defined twice, or of the wrong kind.
    Symbol,
    /// The grammar does not have the form that the operation needs.
    Unsuitable,
    /// The work would pass a limit.
    Limit,
    /// A build script cannot read or write a file.
    Io,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), span: None }
    }

    pub(crate) fn syntax(message: impl Into<String>, span: Range<usize>) -> Self {
        Self::new(ErrorKind::Syntax, message).at(Some(span))
    }

    pub(crate) fn symbol(message: impl Into<String>, span: Range<usize>) -> Self {
        Self::new(ErrorKind::Symbol, message).at(Some(span))
    }

    pub(crate) fn at(self, span: Option<Range<usize>>) -> Self {
        Self { span, ..self }
    }

    /// Its class.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The bytes at fault in the grammar's text, if it was read from one.
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.clone()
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

/// The work that an algorithm may still do.
pub(crate) struct Budget {
    pub left: usize,
    /// What to say when it runs out.
    pub message: &'static str,
}

impl Budget {
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Error> {
        self.left = self
            .left
            .checked_sub(work)
            .ok_or_else(|| Error::new(ErrorKind::Limit, self.message))?;
        Ok(())
    }
}
