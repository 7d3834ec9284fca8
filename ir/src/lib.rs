#![doc = include_str!("../README.md")]

mod block;
mod builder;
mod data;
mod decimal;
mod error;
mod f80;
pub mod flow;
mod function;
mod graph;
mod identity;
mod ids;
mod inst;
mod interpret;
pub mod linear;
mod meaning;
mod module;
mod numbering;
mod op;
mod signature;
pub mod ssa;
mod text;
mod types;
mod value;
mod verify;
pub mod view;

pub use block::{BlockData, Cases, Phi, Terminator};
pub use builder::Builder;
pub use data::{Address, Data};
pub use error::Error;
pub use f80::F80;
pub use function::{Attribute, Function};
#[doc(hidden)]
pub use graph::Dominance;
pub use ids::{Block, File, Label, Location, Slot, Symbol, Var};
pub use inst::{Access, Inst};
pub use interpret::{Fault, FaultKind, Interpreter, Memory};
pub use meaning::fold;
pub use module::{Definition, Linkage, Module, SymbolData};
pub use numbering::{Extent, number_values};
pub use op::{Cond, Op};
pub use signature::{Layout, Param, Signature};
pub use types::Type;
pub use value::{Constant, Value};
