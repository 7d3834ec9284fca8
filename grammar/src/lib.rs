//! Context-free grammars: readers, analysis, transforms and LL(1) parsing.

mod builder;
mod error;
mod events;
mod grammar;
mod ids;
#[doc(hidden)]
pub mod internal;
mod tree;
mod yacc;

pub use builder::Builder;
pub use error::{Error, ErrorKind};
pub use events::{AsTerminal, Lexeme, ShiftReduce};
pub use grammar::{Associativity, Grammar, Precedence};
pub use ids::{Nonterminal, Rule, Symbol, Terminal};
pub use tree::{Node, Tree, TreeBuilder};
