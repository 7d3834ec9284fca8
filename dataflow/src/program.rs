//! How the ready analyses see the statements of a program.

use crate::lattice::Flat;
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

/// The expressions that statements evaluate, numbered by the caller so that equal expressions
/// have equal numbers. To cover loads, let a variable stand for memory.
pub trait Expressions: DefUse {
    /// How many expressions there are.
    fn expression_count(&self) -> usize;

    /// Calls `visit` with each variable that the value of `expression` depends on.
    fn operands(&self, expression: u32, visit: impl FnMut(u32));

    /// Calls `visit` with each expression that the statement evaluates before it writes.
    fn evaluates(&self, node: u32, statement: usize, visit: impl FnMut(u32));
}

/// The statements that are copies.
pub trait Copies: DefUse {
    /// The variables `(target, source)`, if the statement is `target = source`.
    fn copy(&self, node: u32, statement: usize) -> Option<(u32, u32)>;
}

/// What statements compute from constants.
pub trait Evaluate: DefUse {
    /// A constant.
    type Value: Clone + Eq;

    /// What the statement writes to `variable`, given what it `read`s. It must be monotone: give
    /// [`Flat::Bottom`] while an operand that matters is at the bottom, unless another is at the
    /// top. [`Flat::combine`] does that.
    fn evaluate(
        &self,
        node: u32,
        statement: usize,
        variable: u32,
        read: impl Fn(u32) -> Flat<Self::Value>,
    ) -> Flat<Self::Value>;

    /// What `variable` holds at the entry. By default nothing is known about it; return
    /// [`Flat::Bottom`] if reading it before a write is undefined.
    fn initial(&self, _variable: u32) -> Flat<Self::Value> {
        Flat::Top
    }
}

#[cold]
pub(crate) fn unknown_variable(node: u32, variable: u32) -> Error {
    Error::new(ErrorKind::Program, Some(node), format_args!("there is no variable {variable}"))
}
