//! What can go wrong.

use std::fmt;

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The machine or the code makes no sense.
    Invalid,
    /// The input is past a stated limit.
    Limit,
    /// A schedule starts an instruction before one that it depends on allows.
    Dependence,
    /// A schedule needs more of a unit than the machine has.
    Resource,
}

/// A fault in a machine, in code or in a schedule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    instruction: Option<usize>,
    message: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, instruction: None, message: message.into() }
    }

    pub(crate) fn at(self, instruction: usize) -> Self {
        Self { instruction: Some(instruction), ..self }
    }

    /// What kind of fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The position of the instruction at fault, if there is one.
    pub fn instruction(&self) -> Option<usize> {
        self.instruction
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.instruction {
            Some(at) => write!(f, "instruction {at}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}
