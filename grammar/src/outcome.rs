//! What a parse gives back: a value, errors, or both.

use std::convert::Infallible;
use std::fmt;
use std::ops::Range;

use crate::Terminal;
use crate::internal::unexpected;

/// The result of a parse. After recovery it has errors as well as a value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Outcome<T, E = Infallible> {
    value: Option<T>,
    /// Not empty if there is no value.
    errors: Vec<ParseError<E>>,
}

impl<T, E> Outcome<T, E> {
    /// The value of the start symbol, if the parser reached the end.
    pub fn value(&self) -> Option<&T> {
        self.value.as_ref()
    }

    /// The errors, in the order found. There is at least one if there is no value.
    pub fn errors(&self) -> &[ParseError<E>] {
        &self.errors
    }

    /// The value and the errors.
    pub fn into_parts(self) -> (Option<T>, Vec<ParseError<E>>) {
        (self.value, self.errors)
    }

    /// The value if there was no error, or else the first error.
    pub fn into_result(mut self) -> Result<T, ParseError<E>> {
        match self.value {
            Some(value) if self.errors.is_empty() => Ok(value),
            _ => Err(self.errors.swap_remove(0)),
        }
    }
}

/// The class of a [`ParseError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParseErrorKind {
    /// A token cannot stand where it does.
    UnexpectedToken,
    /// The input stops too early.
    UnexpectedEnd,
    /// The scanner reported an error, or gave a token that the grammar lacks.
    InvalidToken,
    /// An action or a handler failed.
    Action,
}

/// One change that error repair made to the tokens.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edit {
    /// A terminal was inserted at this offset.
    Insert(Terminal, usize),
    /// The token with this span was dropped.
    Delete(Range<usize>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Cause<E> {
    Syntax { found: Option<Terminal>, expected: Vec<Terminal>, repair: Vec<Edit>, message: String },
    Action(E),
}

/// A syntax error, or the failure `E` of an action.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError<E = Infallible> {
    span: Range<usize>,
    cause: Box<Cause<E>>,
}

impl<E> ParseError<E> {
    /// Its class.
    pub fn kind(&self) -> ParseErrorKind {
        match *self.cause {
            Cause::Syntax { found: Some(Terminal::END), .. } => ParseErrorKind::UnexpectedEnd,
            Cause::Syntax { found: Some(_), .. } => ParseErrorKind::UnexpectedToken,
            Cause::Syntax { found: None, .. } => ParseErrorKind::InvalidToken,
            Cause::Action(_) => ParseErrorKind::Action,
        }
    }

    /// The token at fault, or the rule whose action failed. It is never `None`.
    pub fn span(&self) -> Option<Range<usize>> {
        Some(self.span.clone())
    }

    /// The terminal at fault.
    pub fn found(&self) -> Option<Terminal> {
        match *self.cause {
            Cause::Syntax { found, .. } => found,
            Cause::Action(_) => None,
        }
    }

    /// Exactly the terminals that the parser would have taken instead, in order of id.
    pub fn expected(&self) -> &[Terminal] {
        match &*self.cause {
            Cause::Syntax { expected, .. } => expected,
            Cause::Action(_) => &[],
        }
    }

    /// How an LR parser's error repair mended the input. Empty if it did not.
    pub fn repair(&self) -> &[Edit] {
        match &*self.cause {
            Cause::Syntax { repair, .. } => repair,
            Cause::Action(_) => &[],
        }
    }

    /// The failure of the action, if that is what this is.
    pub fn action_error(&self) -> Option<&E> {
        match &*self.cause {
            Cause::Syntax { .. } => None,
            Cause::Action(error) => Some(error),
        }
    }

    /// The failure of the action, or else this error unchanged.
    pub fn into_action_error(self) -> Result<E, Self> {
        match *self.cause {
            Cause::Action(error) => Ok(error),
            Cause::Syntax { .. } => Err(self),
        }
    }
}

impl<E: fmt::Display> fmt::Display for ParseError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.cause {
            Cause::Syntax { message, .. } => f.write_str(message),
            Cause::Action(error) => error.fmt(f),
        }
    }
}

impl<E: fmt::Debug + fmt::Display> std::error::Error for ParseError<E> {}

/// An outcome. Without a value there must be an error.
pub fn outcome<T, E>(value: Option<T>, errors: Vec<ParseError<E>>) -> Outcome<T, E> {
    Outcome { value, errors }
}

/// A syntax error at `found`, which is `None` for an invalid token.
pub fn syntax_error<'a, E>(
    found: Option<Terminal>,
    span: Range<usize>,
    expected: Vec<Terminal>,
    name: impl Fn(Terminal) -> &'a str,
) -> ParseError<E> {
    let message =
        unexpected(found.map_or("invalid token", &name), expected.iter().copied().map(&name));
    ParseError {
        span,
        cause: Box::new(Cause::Syntax { found, expected, repair: Vec::new(), message }),
    }
}

/// The failure of an action.
pub fn action_error<E>(error: E, span: Range<usize>) -> ParseError<E> {
    ParseError { span, cause: Box::new(Cause::Action(error)) }
}

/// Records how a syntax error was mended.
pub fn set_repair<E>(error: &mut ParseError<E>, edits: Vec<Edit>) {
    if let Cause::Syntax { repair, .. } = &mut *error.cause {
        *repair = edits;
    }
}
