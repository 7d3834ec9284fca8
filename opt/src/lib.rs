#![doc = include_str!("../README.md")]

mod analysis;
mod context;
pub mod dependence;
mod edit;
mod error;
mod loops;
mod nests;
mod pass;
mod passes;
mod pipeline;
mod remark;
mod schedule;

pub use analysis::{Analyses, Flow};
pub use error::Error;
pub use pass::Pass;
pub use passes::inline::{CallSite, DefaultInlining, InlinePolicy};
pub use pipeline::{Level, Pipeline, Vectors};
pub use remark::Remark;
