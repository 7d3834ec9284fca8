#![doc = include_str!("../README.md")]

mod block;
mod builder;
mod data;
mod decimal;
mod error;
mod f80;
mod function;
mod graph;
mod ids;
mod inst;
mod interpret;
mod meaning;
mod module;
mod op;
mod signature;
pub mod ssa;
mod text;
mod types;
mod value;
mod verify;

pub use block::{BlockData, Cases, Phi, Terminator};
pub use builder::Builder;
pub use data::{Address, Data};
pub use error::Error;
pub use f80::F80;
pub use function::{Attribute, Function};
pub use ids::{Block, File, Label, Location, Slot, Symbol, Var};
pub use inst::{Access, Inst};
pub use interpret::{Fault, FaultKind, Interpreter, Memory};
pub use meaning::fold;
pub use module::{Definition, Linkage, Module, SymbolData};
pub use op::{Cond, Op};
pub use signature::{Layout, Param, Signature};
pub use types::Type;
pub use value::{Constant, Value};
