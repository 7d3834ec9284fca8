#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod check;
mod dag;
mod error;
mod instruction;
mod list;
mod machine;
pub mod modulo;
mod pressure;
pub mod regions;
mod schedule;
mod table;

pub use self::dag::{Dag, Edge, Kind};
pub use self::error::{Error, ErrorKind};
pub use self::instruction::{Effect, Instruction, Predicate, Reg, Rename};
pub use self::list::{ListScheduler, Priority};
pub use self::machine::{Class, Machine, Reservation, Unit};
pub use self::schedule::Schedule;
