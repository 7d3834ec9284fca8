//! The crate's error type.

use std::fmt;
use std::ops::Range;

/// What kind of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The machine's description is inconsistent.
    Machine,
    /// The function breaks a rule of the [`Function`](crate::Function) trait.
    Function,
    /// No choice of registers meets the constraints of an instruction.
    Constraints,
    /// The checker found an allocation wrong.
    Check,
    /// A text form could not be read.
    Syntax,
}

/// Why a machine, a function, an allocation or a text was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
    block: Option<u32>,
    instruction: Option<u32>,
    span: Option<Range<usize>>,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        let message = message.to_string();
        Self(Box::new(Details { kind, message, block: None, instruction: None, span: None }))
    }

    pub(crate) fn at(mut self, instruction: u32) -> Self {
        self.0.instruction = Some(instruction);
        self
    }

    pub(crate) fn in_block(mut self, block: u32) -> Self {
        self.0.block = Some(block);
        self
    }

    pub(crate) fn spanning(mut self, span: Range<usize>) -> Self {
        self.0.span = Some(span);
        self
    }

    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The block at fault, when the fault is not in one instruction.
    pub fn block(&self) -> Option<u32> {
        self.0.block
    }

    /// The instruction at fault.
    pub fn instruction(&self) -> Option<u32> {
        self.0.instruction
    }

    /// The bytes at fault, when a text was being read.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0.instruction, self.0.block) {
            (Some(instruction), _) => write!(f, "instruction {instruction}: ")?,
            (None, Some(block)) => write!(f, "block {block}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}
