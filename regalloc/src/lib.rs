#![doc = include_str!("../README.md")]

mod allocation;
mod chaitin;
mod check;
mod code;
mod error;
mod function;
mod linear;
mod machine;
mod operand;
mod problem;
mod register;
mod rewrite;
mod sets;
mod text;
mod usage;

pub use allocation::{Allocation, AllocationBuilder, Edit, Location, Slot};
pub use chaitin::{ChaitinBriggs, InterferenceGraph};
pub use check::check;
pub use error::{Error, ErrorKind};
pub use function::{Function, Kind};
pub use linear::{LinearScan, Local};
pub use machine::{Class, Machine, MachineBuilder, Subset};
pub use operand::{Constraint, Operand, Role, Timing, VReg};
pub use problem::Problem;
pub use register::{Reg, RegSet};
pub use usage::UsageCounts;

/// Stands for "none" in dense tables.
const NONE: u32 = u32::MAX;

/// A register allocator. It keeps its scratch space, so use one for many functions.
pub trait Allocator {
    /// Allocates `function`, reusing the storage of `result`, which is left empty on failure.
    fn allocate_into(
        &mut self,
        machine: &Machine,
        function: &dyn Function,
        result: &mut Allocation,
    ) -> Result<(), Error>;

    /// Allocates `function`.
    fn allocate(
        &mut self,
        machine: &Machine,
        function: &dyn Function,
    ) -> Result<Allocation, Error> {
        let mut result = Allocation::default();
        self.allocate_into(machine, function, &mut result)?;
        Ok(result)
    }
}
