//! How the ready analyses see the statements of a program.

use crate::{Error, ErrorKind};

/// The variables that each statement reads and writes. Variables are the numbers below
/// [`variable_count`](Self::variable_count). A statement reads before it writes.
pub trait DefUse {
    /// How many variables there are.
    fn variable_count(&self) -> usize;

    /// How many statements `node` has.
    fn statement_count(&self, node: u32) -> usize;

    /// Calls `visit` with each variable that the statement may read.
    fn uses(&self, node: u32, statement: usize, visit: impl FnMut(u32));

    /// Calls `visit` with each variable that the statement always overwrites.
    fn defs(&self, node: u32, statement: usize, visit: impl FnMut(u32));

    /// Calls `visit` with each variable that the statement may or may not write, as a store
    /// through a pointer or a call does.
    fn may_defs(&self, _node: u32, _statement: usize, _visit: impl FnMut(u32)) {}
}

#[cold]
pub(crate) fn unknown_variable(node: u32, variable: u32) -> Error {
    Error::new(ErrorKind::Program, Some(node), format_args!("there is no variable {variable}"))
}
