//! What a match comes to: a token, nothing or an error.

use std::{fmt, io};

/// Why a piece of input gave no token. Its span comes beside it.
///
/// A scanner's own error type implements `From<ScanError>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScanError {
    /// No rule matches. The span is one character, or one byte among bytes.
    Unmatched,
    /// A callback returned `None` or `false`.
    Rejected,
    /// There is no mode to return to.
    EmptyModeStack,
    /// A stream of text met bytes that are not UTF-8, and ends there.
    InvalidUtf8,
    /// A reader failed, and the tokens end there.
    Io(io::ErrorKind),
}

impl fmt::Display for ScanError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unmatched => f.write_str("unexpected character"),
            Self::Rejected => f.write_str("invalid token"),
            Self::EmptyModeStack => f.write_str("this closes nothing"),
            Self::InvalidUtf8 => f.write_str("the input is not UTF-8"),
            Self::Io(kind) => write!(f, "cannot read the input: {kind}"),
        }
    }
}

impl std::error::Error for ScanError {}

/// The most general result of a callback or an action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step<T, E = ScanError> {
    /// Yield this token, or a variant's token with this payload.
    Token(T),
    /// Yield nothing, and scan on.
    Skip,
    /// Yield this error.
    Error(E),
}

/// What the callback of a variant with the payload `T` may return.
///
/// `SHAPE` only keeps the implementations apart; it is inferred.
#[diagnostic::on_unimplemented(
    message = "a callback cannot return `{Self}` where the payload is `{T}`",
    note = "return the payload, or an `Option`, a `Result` or a `Step` of it"
)]
pub trait Payload<T, E, const SHAPE: u8> {
    fn step(self) -> Step<T, E>;
}

/// What an action, or the callback of a skipping rule, may return.
#[diagnostic::on_unimplemented(
    message = "an action cannot return `{Self}` where tokens are `{T}`",
    note = "return `()` to skip, a token, or an `Option`, a `Result` or a `Step` of one"
)]
pub trait Action<T, E, const SHAPE: u8> {
    fn step(self) -> Step<T, E>;
}

macro_rules! shapes {
    ($name:ident) => {
        impl<T, E> $name<T, E, 0> for T {
            #[inline(always)]
            fn step(self) -> Step<T, E> {
                Step::Token(self)
            }
        }

        impl<T, E: From<ScanError>> $name<T, E, 1> for Option<T> {
            #[inline(always)]
            fn step(self) -> Step<T, E> {
                self.map_or_else(|| Step::Error(ScanError::Rejected.into()), Step::Token)
            }
        }

        impl<T, E: From<F>, F> $name<T, E, 2> for Result<T, F> {
            #[inline(always)]
            fn step(self) -> Step<T, E> {
                self.map_or_else(|error| Step::Error(error.into()), Step::Token)
            }
        }

        impl<T, E> $name<T, E, 3> for Step<T, E> {
            #[inline(always)]
            fn step(self) -> Step<T, E> {
                self
            }
        }
    };
}

shapes!(Payload);
shapes!(Action);

impl<E: From<ScanError>> Payload<(), E, 4> for bool {
    #[inline(always)]
    fn step(self) -> Step<(), E> {
        if self { Step::Token(()) } else { Step::Error(ScanError::Rejected.into()) }
    }
}

impl<T, E> Action<T, E, 4> for () {
    #[inline(always)]
    fn step(self) -> Step<T, E> {
        Step::Skip
    }
}

impl<T, E: From<F>, F> Action<T, E, 5> for Result<(), F> {
    #[inline(always)]
    fn step(self) -> Step<T, E> {
        self.map_or_else(|error| Step::Error(error.into()), |()| Step::Skip)
    }
}
