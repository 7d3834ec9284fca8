//! The classical analyses, over the traits of `program`.

mod constants;
mod copies;
mod effects;
mod expressions;
mod liveness;
mod next_use;
mod reaching;

pub use constants::Constants;
pub use copies::AvailableCopies;
pub use expressions::{AnticipatedExpressions, AvailableExpressions};
pub use liveness::Liveness;
pub use next_use::{NextUse, NextUses};
pub use reaching::{Chains, ReachingDefinitions, Site};
