//! The one error type: for rules files, and for trees that cannot be handled.

use std::fmt;
use std::ops::Range;

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The rules file is at fault.
    Rules,
    /// A file could not be read or written.
    Io,
    /// No combination of rules covers the tree.
    NoCover,
    /// The tree is deeper than the matcher's limit.
    Limit,
    /// The tree, or the number of registers, does not suit the algorithm.
    Unsupported,
}

/// What went wrong, and where.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    span: Option<Range<usize>>,
    node: Option<u32>,
}

impl Error {
    #[cold]
    pub(crate) fn at_node(kind: ErrorKind, node: u32, message: &str) -> Self {
        Self(Box::new(Details {
            kind,
            message: format!("node {node}: {message}"),
            span: None,
            node: Some(node),
        }))
    }

    #[cfg(feature = "build")]
    pub(crate) fn in_text(
        kind: ErrorKind,
        span: Option<Range<usize>>,
        message: impl Into<String>,
    ) -> Self {
        Self(Box::new(Details { kind, message: message.into(), span, node: None }))
    }

    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The bytes at fault in a rules file.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    /// The node at fault in a tree.
    pub fn node(&self) -> Option<u32> {
        self.0.node
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

/// The same as `Display`, since this is what a failing build script prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
