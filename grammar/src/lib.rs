#![doc = include_str!("../README.md")]

mod analysis;
pub mod build;
mod builder;
mod earley;
mod ebnf;
mod error;
mod events;
mod grammar;
mod ids;
#[doc(hidden)]
pub mod internal;
pub mod ll;
mod outcome;
mod sentences;
mod transform;
mod tree;
mod yacc;

pub use analysis::{Analysis, TerminalSet};
pub use builder::Builder;
pub use earley::{Earley, Parses};
pub use error::{Error, ErrorKind};
pub use events::{AsTerminal, Lexeme, PredictMatch, ShiftReduce};
pub use grammar::{Associativity, Grammar, Precedence};
pub use ids::{Nonterminal, Rule, Symbol, Terminal};
pub use outcome::{Edit, Outcome, ParseError, ParseErrorKind};
pub use sentences::Sentences;
pub use transform::Transform;
pub use tree::{Node, Tree, TreeBuilder};
