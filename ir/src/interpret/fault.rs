//! Why the interpreter stopped.

use std::fmt;

use crate::{Location, Symbol};

/// The kinds of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FaultKind {
    /// The module does not verify.
    Malformed,
    /// A division by zero, or one that overflows.
    Division,
    /// An access outside a live object, a write to a constant, or a jump to a bad place.
    BadAddress,
    /// A call to something that is not a function, or that does not take these arguments.
    BadCall,
    /// A call to a function that is neither defined nor bound.
    Unbound,
    /// A `trap` terminator.
    Trap,
    /// An `unreachable` terminator.
    Unreachable,
    /// The budget of steps is used up.
    OutOfSteps,
    /// The limit on memory, the call stack included, is reached.
    OutOfMemory,
    /// A host function stopped the program.
    Host,
}

/// What stopped an interpreted program, and where.
#[derive(Clone, Debug)]
pub struct Fault {
    kind: FaultKind,
    detail: Option<Box<str>>,
    place: Option<Box<(Symbol, Box<str>, Location)>>,
}

impl Fault {
    /// The fault with which a host function stops the program.
    pub fn host(message: impl fmt::Display) -> Self {
        Self::with_detail(FaultKind::Host, message)
    }

    pub(super) fn with_detail(kind: FaultKind, detail: impl fmt::Display) -> Self {
        Self { detail: Some(detail.to_string().into()), ..kind.into() }
    }

    pub(super) fn at(self, function: Symbol, name: &str, location: Location) -> Self {
        Self { place: Some(Box::new((function, name.into(), location))), ..self }
    }

    /// What happened.
    pub fn kind(&self) -> FaultKind {
        self.kind
    }

    /// The function that was running.
    pub fn function(&self) -> Option<Symbol> {
        self.place.as_ref().map(|place| place.0)
    }

    /// The source location of the instruction that was running.
    pub fn location(&self) -> Location {
        self.place.as_ref().map_or(Location::default(), |place| place.2)
    }
}

impl From<FaultKind> for Fault {
    fn from(kind: FaultKind) -> Self {
        Self { kind, detail: None, place: None }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place.as_deref() {
            Some((_, name, at)) if at.is_known() => write!(f, "in @{name}, line {}: ", at.line())?,
            Some((_, name, _)) => write!(f, "in @{name}: ")?,
            None => {}
        }
        f.write_str(match self.kind {
            FaultKind::Malformed => "the module is not well formed",
            FaultKind::Division => "division by zero, or overflow in a division",
            FaultKind::BadAddress => "bad address",
            FaultKind::BadCall => "a call does not match what it calls",
            FaultKind::Unbound => "call to a function that has no definition",
            FaultKind::Trap => "trap",
            FaultKind::Unreachable => "reached code that is marked unreachable",
            FaultKind::OutOfSteps => "the step limit is reached",
            FaultKind::OutOfMemory => "the memory limit is reached",
            FaultKind::Host => "stopped by the host",
        })?;
        self.detail.iter().try_for_each(|detail| write!(f, ": {detail}"))
    }
}

impl std::error::Error for Fault {}
