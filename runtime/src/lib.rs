#![doc = include_str!("../README.md")]

#[cfg(not(target_pointer_width = "64"))]
compile_error!("lindworm-runtime needs a 64-bit target");

mod bitmap;
mod collector;
mod error;
pub mod ffi;
mod heap;
mod options;
mod region;
mod scope;

pub use collector::{Collector, Object, Root, TypeId};
pub use error::{Error, ErrorKind};
pub use heap::{Block, Heap, Statistics};
pub use options::{Fit, Options, Strategy};
pub use scope::{Access, DynamicScope};
