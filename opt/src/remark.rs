//! What the loop transforms say about their work.

use std::fmt;

use lindworm_ir::{Location, Symbol};

use crate::Pass;

/// What was done to a loop, or what prevented it. `Display` gives the message, whose wording may change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    pub(crate) function: Symbol,
    pub(crate) location: Location,
    pub(crate) pass: Pass,
    pub(crate) applied: bool,
    pub(crate) message: String,
}

impl Remark {
    /// The function that the loop is in.
    pub fn function(&self) -> Symbol {
        self.function
    }

    /// The source location of the loop's test.
    pub fn location(&self) -> Location {
        self.location
    }

    /// The transform that it is about.
    pub fn pass(&self) -> Pass {
        self.pass
    }

    /// Whether the transform was made.
    pub fn is_applied(&self) -> bool {
        self.applied
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
