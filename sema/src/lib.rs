#![doc = include_str!("../README.md")]

mod classes;
mod coercion;
mod environment;
mod error;
mod inference;
mod interner;
mod layout;
mod overload;
mod scope_tree;
mod scopes;
mod storage;
mod subtyping;
mod system;
mod types;

pub use classes::{ClassId, Classes, Hierarchy};
pub use coercion::Coercions;
pub use environment::Environment;
pub use error::{Error, ErrorKind};
pub use inference::{Inference, Scheme};
pub use interner::{Interner, Symbol};
pub use layout::{Layout, RecordLayout};
pub use overload::{Overloaded, Resolver, best_match};
pub use scope_tree::{ScopeId, ScopeTree};
pub use scopes::{Located, Namespace, Scopes};
pub use storage::{ArrayLayout, FrameLayout, Layouts, Order};
pub use subtyping::SubtypeMatrix;
pub use system::{Type, TypeSystem};
pub use types::{TypeId, Types};
