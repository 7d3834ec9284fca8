//! What can go wrong. An error is a plain value, so reporting one needs no memory.

use std::ffi::CStr;
use std::fmt;

/// The class of an [`Error`]. The numbers are the statuses of the C ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request does not fit under the limit, or the system refused memory.
    OutOfMemory = 1,
    /// What was to be freed, released or disposed of is already free.
    DoubleFree = 2,
    /// The address is not the start of a live block or object.
    InvalidPointer = 3,
    /// A type, offset, name or root is unknown or malformed.
    InvalidArgument = 4,
    /// A consistency check failed.
    Corrupt = 5,
}

impl ErrorKind {
    pub(crate) const ALL: [Self; 5] = [
        Self::OutOfMemory,
        Self::DoubleFree,
        Self::InvalidPointer,
        Self::InvalidArgument,
        Self::Corrupt,
    ];

    pub(crate) fn message(self) -> &'static CStr {
        match self {
            Self::OutOfMemory => c"out of memory",
            Self::DoubleFree => c"double free",
            Self::InvalidPointer => c"invalid pointer",
            Self::InvalidArgument => c"invalid argument",
            Self::Corrupt => c"corrupt heap",
        }
    }

    pub(crate) fn because(self, detail: &'static str) -> Error {
        Error { kind: self, detail }
    }
}

/// A request that the runtime refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    detail: &'static str,
}

impl Error {
    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.kind.message().to_string_lossy(), self.detail)
    }
}

impl std::error::Error for Error {}

pub(crate) type Result<T> = std::result::Result<T, Error>;

pub(crate) fn exhausted() -> Error {
    ErrorKind::OutOfMemory.because("the heap has reached its limit")
}

pub(crate) fn refused<E>(_: E) -> Error {
    ErrorKind::OutOfMemory.because("the system refused memory")
}

/// One condition of a consistency check.
pub(crate) fn ensure(holds: bool, otherwise: &'static str) -> Result<()> {
    if holds { Ok(()) } else { Err(ErrorKind::Corrupt.because(otherwise)) }
}
