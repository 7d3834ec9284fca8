//! Faults in the program being checked.

use std::fmt;
use std::ops::Range;

use crate::TypeId;

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A name is declared twice in one scope, or a named type is defined twice.
    Redeclared,
    /// Two types differ where they must be the same.
    Mismatch,
    /// A type would have to contain itself.
    Infinite,
    /// A named type is needed before it is defined.
    Incomplete,
    /// No overload fits.
    NoMatch,
    /// Several overloads fit equally well.
    Ambiguous,
    /// An object or a table passes a limit.
    Limit,
}

/// A fault in the program being checked. It has no names in it: word your own message from its parts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    span: Option<Range<usize>>,
    earlier: Option<Range<usize>>,
    pub(crate) types: Option<(TypeId, TypeId)>,
    pub(crate) candidates: Vec<usize>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind) -> Self {
        Self { kind, span: None, earlier: None, types: None, candidates: Vec::new() }
    }

    pub(crate) fn at(self, span: Range<usize>) -> Self {
        Self { span: Some(span), ..self }
    }

    pub(crate) fn redeclared(span: Range<usize>, earlier: Range<usize>) -> Self {
        Self { earlier: Some(earlier), ..Self::new(ErrorKind::Redeclared).at(span) }
    }

    /// Its class.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Where the fault is, if the call that failed was given a place.
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.clone()
    }

    /// Where a redeclared name was first declared.
    pub fn earlier_span(&self) -> Option<Range<usize>> {
        self.earlier.clone()
    }

    /// The innermost pair of types that did not unify.
    pub fn types(&self) -> Option<(TypeId, TypeId)> {
        self.types
    }

    /// The overloads that tie, by index.
    pub fn candidates(&self) -> &[usize] {
        &self.candidates
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.kind {
            ErrorKind::Redeclared => "this is already declared",
            ErrorKind::Mismatch => "the types do not match",
            ErrorKind::Infinite => "the type contains itself",
            ErrorKind::Incomplete => "the type is not yet defined",
            ErrorKind::NoMatch => "no overload fits",
            ErrorKind::Ambiguous => "more than one overload fits",
            ErrorKind::Limit => "this is too large",
        })
    }
}

impl std::error::Error for Error {}
