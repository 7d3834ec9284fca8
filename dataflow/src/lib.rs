//! Data-flow analysis, dominators and loops on any graph.

mod bitset;
mod dominators;
mod error;
mod frontiers;
mod graph;
pub mod lattice;
pub mod laws;
mod lists;
mod liveness;
mod loops;
mod program;
mod solver;
mod sparse;

pub use bitset::BitSet;
pub use dominators::Dominators;
pub use error::{Error, ErrorKind};
pub use frontiers::Frontiers;
pub use graph::{Cfg, EdgeKind, Graph};
pub use lattice::Lattice;
pub use liveness::Liveness;
pub use loops::{Loop, Loops};
pub use program::DefUse;
pub use solver::{Analysis, Cursor, Direction, Solution, solve};
pub use sparse::SparseBitSet;

/// Stands for "no node" in dense tables.
const NONE: u32 = u32::MAX;
