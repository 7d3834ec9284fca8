#![cfg_attr(feature = "build", doc = include_str!("../README.md"))]
#![cfg_attr(not(feature = "build"), doc = "The run-time half of an LR parser generator.")]

mod parser;
#[doc(hidden)]
pub mod runtime;
mod semantics;
mod tables;

pub use lindworm_grammar as grammar;
pub use lindworm_grammar::{Edit, Outcome, ParseError, ParseErrorKind};
pub use parser::{Acceptable, Parser, Recovery, Status};
#[doc(inline)]
pub use runtime::Semantics;
pub use semantics::{Events, Trees};
pub use tables::Tables;

#[cfg(feature = "build")]
mod automaton;
#[cfg(feature = "build")]
pub mod build;
#[cfg(feature = "build")]
mod construct;
#[cfg(feature = "build")]
mod error;
#[cfg(feature = "build")]
mod explain;
#[cfg(feature = "build")]
mod generate;
#[cfg(feature = "build")]
mod show;

#[cfg(feature = "build")]
pub use {
    automaton::{Action, Algorithm, Automaton, Conflict, Item, Options, State},
    error::{Error, ErrorKind},
    explain::{Cause, Counterexample, Explanation},
};
