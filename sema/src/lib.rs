#![doc = include_str!("../README.md")]

mod interner;
mod layout;
mod scopes;
mod types;

pub use interner::{Interner, Symbol};
pub use layout::{Layout, RecordLayout};
pub use scopes::{Namespace, Scopes};
pub use types::{TypeId, Types};
