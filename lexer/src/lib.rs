#![doc = include_str!("../README.md")]

pub mod build;
mod dfa;
mod emit;
mod error;
mod lex_syntax;
mod minimize;
mod nfa;
mod pattern;
mod spec;

pub use dfa::Dfa;
pub use error::Error;
pub use spec::Spec;
