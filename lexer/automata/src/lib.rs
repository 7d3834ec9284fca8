#![doc = include_str!("../README.md")]

mod compile;
mod dfa;
mod emit;
mod error;
mod image;
mod lex;
mod minimize;
mod nfa;
mod pattern;
mod regex;
mod rule;
mod show;
mod spec;
mod subsets;

pub use dfa::{Dfa, State};
pub use error::{Error, ErrorKind};
pub use nfa::Nfa;
pub use rule::Rule;
pub use spec::Spec;

/// What `lindworm-lexer` and its macro need. They depend on an exact version of this crate.
#[doc(hidden)]
pub mod internal {
    pub use crate::compile::{Compiled, Effect, Switch, compile};
    pub use crate::emit::{Action, RUNTIME, scan_function};
    pub use crate::error::{io_error, prefixed};
}
