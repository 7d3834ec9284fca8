#![doc = include_str!("../README.md")]

#[cfg(feature = "build")]
pub mod build;
mod cut;
mod error;
#[doc(hidden)]
pub mod labels;
pub mod registers;
#[cfg(feature = "build")]
mod rules;

pub use cut::{Cutter, Dag, Effect};
pub use error::{Error, ErrorKind};
#[cfg(feature = "build")]
pub use rules::{Gap, Rules};

/// The caller's expression trees. Nodes are small numbers, since tables are indexed by them.
pub trait Tree {
    /// What the patterns of `%operator` lines are matched against.
    type Operator;

    /// The operator at a node.
    fn operator(&self, node: u32) -> Self::Operator;

    /// The children of a node, left to right.
    fn children(&self, node: u32) -> &[u32];
}
