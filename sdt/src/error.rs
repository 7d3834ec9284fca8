//! What can be wrong with a definition, or with its use.

use std::fmt;
use std::ops::Range;

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A symbol, a rule, a position or an attribute is not there.
    Unknown,
    /// An attribute has no equation, and no copy rule applies.
    Missing,
    /// An attribute has two equations.
    Doubled,
    /// An equation defines an attribute that is not its rule's to define.
    Misplaced,
    /// An attribute depends on itself. See [`Error::cycle`].
    Circular,
    /// The definition is outside the class that an evaluator or a transform handles.
    Unsuitable,
    /// A marker causes an LR conflict.
    Conflict,
    /// A tree or a parser belongs to another grammar.
    Mismatch,
    /// A transformed grammar would pass a limit.
    Limit,
}

#[derive(Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    span: Option<Range<usize>>,
    cycle: Vec<String>,
}

/// A fault in a definition, or in its use.
///
/// `Debug` writes the message too, so that `main` can return it.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: String, span: Option<Range<usize>>) -> Self {
        Self(Box::new(Details { kind, message, span, cycle: Vec::new() }))
    }

    pub(crate) fn with_cycle(mut self, cycle: Vec<String>) -> Self {
        self.0.cycle = cycle;
        self
    }

    /// The failure to build a grammar that was made from a sound one.
    pub(crate) fn too_large(error: lindworm_grammar::Error) -> Self {
        Self::new(ErrorKind::Limit, error.to_string(), error.span())
    }

    #[cold]
    pub(crate) fn mismatch() -> Self {
        let message = "the input is not a derivation in the definition's grammar";
        Self::new(ErrorKind::Mismatch, message.to_owned(), None)
    }

    /// Its class.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The rule at fault in the grammar's text, if it was read from one.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    /// The attributes on a cycle, such as `A[1].depth`. Each is needed by the next, and the last
    /// by the first. It is empty for other kinds of error.
    pub fn cycle(&self) -> &[String] {
        &self.0.cycle
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
