#![doc = include_str!("../README.md")]

mod analyses;
mod bitset;
mod depth;
mod dominators;
mod error;
mod frontiers;
mod graph;
pub mod lattice;
pub mod laws;
mod lists;
mod loops;
mod post_dominators;
mod program;
mod solver;
mod sparse;

pub use analyses::{
    AnticipatedExpressions, AvailableCopies, AvailableExpressions, Chains, Constants, Liveness,
    NextUse, NextUses, ReachingDefinitions, Site,
};
pub use bitset::BitSet;
pub use dominators::Dominators;
pub use error::{Error, ErrorKind};
pub use frontiers::Frontiers;
pub use graph::{Cfg, EdgeKind, Graph};
pub use lattice::Lattice;
pub use loops::{Loop, Loops};
pub use post_dominators::{ControlDependence, PostDominators};
pub use program::{Copies, DefUse, Evaluate, Expressions};
pub use solver::{Analysis, Cursor, Direction, Solution, solve};
pub use sparse::SparseBitSet;

/// Stands for "no node" in dense tables.
const NONE: u32 = u32::MAX;
