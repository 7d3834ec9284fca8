//! What an allocator returns.

use crate::{Reg, RegSet, VReg};

/// A spill slot, numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(u32);

impl Slot {
    /// The slot with this number.
    #[inline]
    pub const fn new(index: u32) -> Self {
        Self(index)
    }

    /// Its position in [`Allocation::slot_sizes`].
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where an operand is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Location {
    /// In a register.
    Reg(Reg),
    /// In a spill slot.
    Slot(Slot),
}

impl Location {
    /// The register, if it is one.
    #[inline]
    pub fn reg(self) -> Option<Reg> {
        match self {
            Self::Reg(reg) => Some(reg),
            Self::Slot(_) => None,
        }
    }
}

/// An instruction that the caller must insert. Edits run in the order given.
///
/// They can fall between any two instructions, so their code must leave condition codes and all
/// other registers alone. `vreg` gives the class and size of the value.
///
/// A caller cannot skip an edit, so these four are all that there will ever be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Edit {
    /// Copy a register to another.
    Move {
        /// The register to read.
        from: Reg,
        /// The register to write.
        to: Reg,
        /// The value.
        vreg: VReg,
    },
    /// Store a register in a slot.
    Spill {
        /// The register to read.
        from: Reg,
        /// The slot to write.
        to: Slot,
        /// The value.
        vreg: VReg,
    },
    /// Load a register from a slot.
    Reload {
        /// The slot to read.
        from: Slot,
        /// The register to write.
        to: Reg,
        /// The value.
        vreg: VReg,
    },
    /// Recompute the value of a [`Kind::Remat`](crate::Kind::Remat) instruction.
    Remat {
        /// The instruction to repeat.
        instruction: u32,
        /// The register that takes the place of its definition.
        to: Reg,
    },
}

/// A run of one of the flat arrays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Run {
    pub start: u32,
    pub end: u32,
}

impl Run {
    #[inline]
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    #[inline]
    pub fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    #[inline]
    pub fn contains(self, index: u32) -> bool {
        self.start <= index && index < self.end
    }

    /// Grows to hold `index`.
    #[inline]
    pub fn include(&mut self, index: u32) {
        *self = Self { start: self.start.min(index), end: self.end.max(index + 1) };
    }

    #[inline]
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Record {
    pub edits: Run,
    pub locations: Run,
    pub kept: bool,
}

/// A location for every operand, and the edits that move values between them.
///
/// To emit a block, take each instruction in turn: emit its [`edits_before`](Self::edits_before),
/// then, unless it [`is_removed`](Self::is_removed), the instruction with its
/// [`locations`](Self::locations). Send each branch that has
/// [`edits_on_edge`](Self::edits_on_edge) through a new block that holds them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Allocation {
    pub(crate) records: Vec<Record>,
    pub(crate) locations: Vec<Location>,
    pub(crate) edits: Vec<Edit>,
    /// Sorted by source and target; no run is empty.
    pub(crate) edges: Vec<((u32, u32), Run)>,
    pub(crate) slot_sizes: Vec<u32>,
    pub(crate) callee_saved: RegSet,
}

impl Allocation {
    /// Starts an allocation made by other means, to hand to the checker or to return from an
    /// [`Allocator`](crate::Allocator) of your own.
    pub fn builder() -> AllocationBuilder {
        AllocationBuilder::default()
    }

    /// The location of each operand of an instruction. A removed instruction has none.
    #[inline]
    pub fn locations(&self, instruction: u32) -> &[Location] {
        &self.locations[self.record(instruction).locations.range()]
    }

    /// Whether the instruction must be left out: it is a copy, a constant that is recomputed
    /// where it is needed, or unreachable. It may still have edits before it.
    #[inline]
    pub fn is_removed(&self, instruction: u32) -> bool {
        !self.record(instruction).kept
    }

    /// The edits just before an instruction, after any label. They include the stores that
    /// follow the previous instruction.
    #[inline]
    pub fn edits_before(&self, instruction: u32) -> &[Edit] {
        &self.edits[self.record(instruction).edits.range()]
    }

    /// The edits on every edge from one block to another.
    ///
    /// An edge has none if it is indirect, or if it is the only way out of a block whose last
    /// instruction has neither operands nor clobbers.
    #[inline]
    pub fn edits_on_edge(&self, from: u32, to: u32) -> &[Edit] {
        let found = self.edges.binary_search_by_key(&(from, to), |edge| edge.0);
        found.map_or(&[], |at| &self.edits[self.edges[at].1.range()])
    }

    /// The edges that have edits, as `(from, to, edits)`, ascending.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (u32, u32, &[Edit])> {
        self.edges.iter().map(|&((from, to), run)| (from, to, &self.edits[run.range()]))
    }

    /// The size in bytes of each spill slot.
    pub fn slot_sizes(&self) -> &[u32] {
        &self.slot_sizes
    }

    /// The callee-saved registers that the function writes or clobbers, and so must save.
    pub fn used_callee_saved(&self) -> RegSet {
        self.callee_saved
    }

    pub(crate) fn clear(&mut self) {
        self.records.clear();
        self.locations.clear();
        self.edits.clear();
        self.edges.clear();
        self.slot_sizes.clear();
        self.callee_saved = RegSet::EMPTY;
    }

    #[inline]
    fn record(&self, instruction: u32) -> Record {
        self.records.get(instruction as usize).copied().unwrap_or_default()
    }
}

/// Builds an [`Allocation`]. Nothing is verified: that is the checker's job.
#[derive(Clone, Debug, Default)]
pub struct AllocationBuilder(Allocation);

impl AllocationBuilder {
    /// Adds the next instruction, counting from 0, with the edits before it. `None` removes it.
    pub fn instruction(&mut self, edits: &[Edit], locations: Option<&[Location]>) -> &mut Self {
        let edits = append(&mut self.0.edits, edits);
        let run = append(&mut self.0.locations, locations.unwrap_or_default());
        self.0.records.push(Record { edits, locations: run, kept: locations.is_some() });
        self
    }

    /// Sets the edits on an edge.
    pub fn edge(&mut self, from: u32, to: u32, edits: &[Edit]) -> &mut Self {
        self.0.edges.push(((from, to), append(&mut self.0.edits, edits)));
        self
    }

    /// Adds a spill slot of `size` bytes.
    pub fn slot(&mut self, size: u32) -> Slot {
        self.0.slot_sizes.push(size);
        Slot(self.0.slot_sizes.len() as u32 - 1)
    }

    /// Sets the callee-saved registers that the function must save.
    pub fn used_callee_saved(&mut self, registers: RegSet) -> &mut Self {
        self.0.callee_saved = registers;
        self
    }

    /// Finishes the allocation.
    pub fn build(mut self) -> Allocation {
        let edges = &mut self.0.edges;
        // The last setting of an edge wins.
        edges.reverse();
        edges.sort_by_key(|edge| edge.0);
        edges.dedup_by_key(|edge| edge.0);
        edges.retain(|edge| !edge.1.range().is_empty());
        self.0
    }
}

pub(crate) fn append<T: Copy>(all: &mut Vec<T>, items: &[T]) -> Run {
    all.extend_from_slice(items);
    Run::new(all.len() - items.len(), all.len())
}
