//! How the allocators see the caller's code.

use std::ops::Range;

use crate::{Class, Operand, RegSet, VReg};

/// What the allocator may assume about an instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Nothing beyond its operands and clobbers.
    #[default]
    Plain,
    /// It copies its one use, whole, to its one definition, and does nothing else.
    ///
    /// The allocator removes it, and moves the value by edits if it must. It stays, as a plain
    /// instruction, if it has clobbers, if it ends a block, or if the two operands differ in
    /// class or spill size or have a constraint or timing that is not the default.
    Copy,
    /// It has one definition and no use, always gives the same value, and does nothing else:
    /// a constant or an address.
    ///
    /// The allocator may remove it, and recompute the value with
    /// [`Edit::Remat`](crate::Edit::Remat) into any register of the class.
    Remat,
}

/// A function to allocate.
///
/// Blocks, instructions and virtual registers are numbered from 0, and block 0 is the entry.
/// The code need not be in SSA form. Critical edges, irreducible loops, unreachable blocks and
/// virtual registers that are read before any write are all accepted.
///
/// Values enter and leave in [fixed](Operand::fixed) operands: a first pseudo-instruction
/// defines the parameters, a call uses its arguments and defines its results, and a return uses
/// the result.
pub trait Function {
    /// How many blocks there are.
    fn block_count(&self) -> usize;

    /// One more than the highest instruction number.
    fn instruction_count(&self) -> usize;

    /// One more than the highest virtual register number.
    fn vreg_count(&self) -> usize;

    /// The instructions of `block`: at least one, and none that another block has. Only the last
    /// may transfer control to another block.
    fn instructions(&self, block: u32) -> Range<u32>;

    /// The blocks that may follow `block`. One may be listed several times.
    fn successors(&self, block: u32) -> &[u32];

    /// The operands of an instruction. It may write each virtual register only once.
    fn operands(&self, instruction: u32) -> &[Operand];

    /// The class of a virtual register.
    fn class(&self, vreg: VReg) -> Class;

    /// The bytes that `vreg` needs in a spill slot, if not those of its class.
    fn spill_size(&self, _vreg: VReg) -> Option<u32> {
        None
    }

    /// The registers that an instruction destroys. They may hold its early uses and its results.
    fn clobbers(&self, _instruction: u32) -> RegSet {
        RegSet::EMPTY
    }

    /// Whether an instruction is a copy, a constant or neither.
    fn kind(&self, _instruction: u32) -> Kind {
        Kind::Plain
    }

    /// How often `block` runs, relative to the others. Unless every reachable block has a
    /// figure, the allocator estimates them all from the branches and loops.
    fn frequency(&self, _block: u32) -> Option<f32> {
        None
    }

    /// Whether `block` ends in an indirect jump, whose edges cannot take edits. Such a jump may
    /// define only scratch registers.
    fn ends_indirectly(&self, _block: u32) -> bool {
        false
    }

    /// Whether values may share spill slots. Say no if the function calls `setjmp`, which brings
    /// control back along an edge that the allocator cannot see.
    fn may_share_slots(&self) -> bool {
        true
    }
}
