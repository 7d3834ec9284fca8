//! The crate's error type.

use std::fmt;
use std::ops::Range;

/// What kind of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An edge or the entry names a node that does not exist, or the graph is too large.
    Graph,
    /// A statement names a variable or an expression that does not exist.
    Program,
    /// The solver used up its budget before reaching a fixed point.
    Limit,
    /// A lattice or a transfer function breaks a law.
    Law,
}

/// Why a graph or a problem was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    node: Option<u32>,
    message: String,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, node: Option<u32>, message: impl fmt::Display) -> Self {
        Self { kind, node, message: message.to_string() }
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The node at fault, if there is one.
    pub fn node(&self) -> Option<u32> {
        self.node
    }

    /// The byte range in a source text. This crate reads no text, so there is none.
    pub fn span(&self) -> Option<Range<usize>> {
        None
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.node {
            Some(node) => write!(f, "node {node}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}
