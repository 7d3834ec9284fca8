//! The two allocators that need no plan: linear scan and the local allocator.

use crate::rewrite::{Driver, Policy};
use crate::{Allocation, Allocator, Error, Function, Machine};

/// Linear scan by second-chance binpacking (Traub, Holloway and Smith): the fast allocator.
///
/// One pass over the blocks both allocates and rewrites. A register is free in the holes of its
/// value's lifetime. When none is free, the value whose next use is furthest away is split there,
/// and gets a second chance at that use. Fixed operands and copies give hints, and a loop starts
/// with the values that it uses in registers.
#[derive(Debug, Default)]
pub struct LinearScan(Driver);

impl LinearScan {
    /// An allocator with empty scratch space.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Allocator for LinearScan {
    fn allocate_into(
        &mut self,
        machine: &Machine,
        function: &dyn Function,
        result: &mut Allocation,
    ) -> Result<(), Error> {
        self.0.run(machine, function, result, Policy::Scan, |_, _, _| {})
    }
}

/// The local allocator: register and address descriptors and next-use information inside each
/// block, with every value in memory between blocks.
#[derive(Debug, Default)]
pub struct Local(Driver);

impl Local {
    /// An allocator with empty scratch space.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Allocator for Local {
    fn allocate_into(
        &mut self,
        machine: &Machine,
        function: &dyn Function,
        result: &mut Allocation,
    ) -> Result<(), Error> {
        self.0.run(machine, function, result, Policy::Flush, |_, _, _| {})
    }
}
