#![doc = include_str!("../README.md")]

mod annotated;
mod attribute;
mod bottom_up;
mod builder;
mod circularity;
mod collect;
mod complete;
mod definition;
mod error;
mod plan;
mod recursion;
mod spec;
mod store;
mod syntax;
mod top_down;

pub use annotated::Annotated;
pub use attribute::{Attribute, Inputs, Occurrence};
pub use bottom_up::{BottomUp, MarkedGrammar};
pub use builder::{Builder, RuleBuilder, RuleName, SymbolNames};
pub use definition::{Class, Definition};
pub use error::{Error, ErrorKind};
pub use lindworm_grammar as grammar;
pub use store::Values;
pub use syntax::{Label, SyntaxGraph, SyntaxNode};
pub use top_down::TopDown;
