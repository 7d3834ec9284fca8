#![doc = include_str!("../README.md")]

#[cfg(feature = "build")]
pub mod build;
mod lexer;
mod lines;
mod munch;
#[cfg(feature = "build")]
mod scanner;
mod source;
mod step;
mod stream;
mod tables;
mod v1;
mod vector;

pub use lexer::{Lex, Lexer, Mode};
#[cfg(feature = "build")]
pub use lindworm_lexer_automata::{Dfa, Error, ErrorKind, Nfa, Rule, Spec, State};
#[cfg(feature = "derive")]
pub use lindworm_lexer_derive::Lex;
pub use lines::LineIndex;
#[cfg(feature = "build")]
pub use scanner::{Dynamic, Scanner};
pub use source::Source;
pub use step::{ScanError, Step};
pub use stream::{Reader, Stream};

/// What generated code calls. People store that code, so this module only ever grows.
#[doc(hidden)]
pub mod __private {
    pub mod v1 {
        pub use crate::v1::*;
    }
}
