#![doc = include_str!("../README.md")]

mod analysis;
mod context;
mod edit;
mod error;
mod loops;
mod pass;
mod passes;
mod pipeline;
mod schedule;

pub use analysis::{Analyses, Flow};
pub use error::Error;
pub use pass::Pass;
pub use passes::inline::{CallSite, DefaultInlining, InlinePolicy};
pub use pipeline::{Level, Pipeline};
