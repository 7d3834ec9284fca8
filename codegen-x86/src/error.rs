//! Why a module could not be compiled or loaded.

use std::fmt;

use lindworm_ir::{Module, Symbol};

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The module does not verify.
    Malformed,
    /// It is well formed, but this target or these options cannot express it.
    Unsupported,
    /// A frame exceeds 1 GiB, or the module 2 GiB.
    Limit,
    /// A function's code was not given, or a symbol is neither defined nor bound.
    Missing,
    /// The operating system refused memory or a library.
    System,
    /// A stage of the back end rejected the work of another. This is a bug in it.
    Internal,
}

/// What went wrong, and in which symbol.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    symbol: Option<Symbol>,
    message: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, symbol: None, message: message.into() }
    }

    pub(crate) fn in_symbol(
        kind: ErrorKind,
        module: &Module,
        symbol: Symbol,
        message: impl fmt::Display,
    ) -> Self {
        Self {
            kind,
            symbol: Some(symbol),
            message: format!("in @{}: {message}", module[symbol].name()),
        }
    }

    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The function or datum at fault.
    pub fn symbol(&self) -> Option<Symbol> {
        self.symbol
    }
}

impl From<lindworm_ir::Error> for Error {
    fn from(error: lindworm_ir::Error) -> Self {
        Self { kind: ErrorKind::Malformed, symbol: error.symbol(), message: error.to_string() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
