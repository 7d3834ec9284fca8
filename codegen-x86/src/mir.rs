//! A function of machine instructions over virtual registers: what the register allocator is given.

use std::ops::Range;

use hashbrown::HashMap;
use lindworm_ir::Location;
use lindworm_regalloc::{Class, Function, Kind, Operand, RegSet, VReg};

use crate::x86::reg::{CALL_CLOBBERS, GENERAL, VECTOR};
use crate::x86::{Cc, Inst};

/// How a block ends, after its last instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    /// That instruction leaves the function or stops.
    None,
    /// It goes to its one successor.
    Jump,
    /// It goes to its first successor if the condition holds, else to its second.
    Branch(Cc),
    /// That instruction jumps through the table with this label, which lists the successors.
    Table(u32),
    /// That instruction jumps to the address of a label.
    Indirect,
}

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub(crate) insts: Range<u32>,
    pub(crate) successors: Range<u32>,
    pub(crate) exit: Exit,
    pub(crate) frequency: f32,
    /// Whether it is the top of an inner loop that is worth aligning.
    pub(crate) hot_loop: bool,
}

/// What the allocator needs to know of an instruction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Info {
    pub(crate) first_operand: u32,
    pub(crate) kind: Kind,
    pub(crate) is_call: bool,
    pub(crate) location: Location,
}

/// An instruction that puts a constant in a register, just before a call.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Preset {
    pub(crate) inst: Inst,
    pub(crate) reg: u8,
    /// The index of the call.
    pub(crate) call: u32,
}

/// What a virtual register holds: 0 for a general register, else the bytes of a vector register.
pub(crate) type Width = u8;

/// Blocks are in the order in which they are laid out, and each block's number is also its label.
#[derive(Debug, Default)]
pub(crate) struct Mir {
    pub(crate) blocks: Vec<Block>,
    pub(crate) successors: Vec<u32>,
    pub(crate) insts: Vec<Inst>,
    pub(crate) infos: Vec<Info>,
    pub(crate) operands: Vec<Operand>,
    pub(crate) vregs: Vec<Width>,
    /// The constant arguments of direct calls, in order. The allocator need not know of them, since they
    /// go straight into registers that the call destroys anyway.
    pub(crate) presets: Vec<Preset>,
    pub(crate) label_count: u32,
    /// The block of each label of the IR function.
    pub(crate) taken_labels: Vec<u32>,
    /// Constants that follow the code, each with its label.
    pub(crate) pool: Vec<(u32, Vec<u8>)>,
    pub(crate) pooled: HashMap<Vec<u8>, u32>,
    pub(crate) frame: Needs,
}

/// What the code needs of its stack frame.
#[derive(Debug, Default)]
pub(crate) struct Needs {
    /// The size and alignment of each object.
    pub(crate) objects: Vec<(u64, u64)>,
    /// The size of the largest set of stack arguments, and their strictest alignment.
    pub(crate) outgoing: (u64, u64),
    pub(crate) calls: bool,
    /// Whether the stack pointer moves after the prologue.
    pub(crate) dynamic: bool,
    pub(crate) returns_twice: bool,
}

impl Needs {
    /// The alignment of the stack pointer.
    pub(crate) fn align(&self) -> u64 {
        self.outgoing.1.max(16)
    }

    /// Whether the stack pointer is of no use for finding the frame.
    pub(crate) fn floats(&self) -> bool {
        self.dynamic || self.align() > 16
    }
}

impl Mir {
    /// Empties the function and keeps its storage.
    pub(crate) fn clear(&mut self) {
        self.blocks.clear();
        self.successors.clear();
        self.insts.clear();
        self.infos.clear();
        self.operands.clear();
        self.vregs.clear();
        self.presets.clear();
        self.taken_labels.clear();
        self.pool.clear();
        self.pooled.clear();
        self.frame = Needs::default();
    }

    pub(crate) fn new_label(&mut self) -> u32 {
        self.label_count += 1;
        self.label_count - 1
    }
}

impl Function for Mir {
    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn instruction_count(&self) -> usize {
        self.insts.len()
    }

    fn vreg_count(&self) -> usize {
        self.vregs.len()
    }

    fn instructions(&self, block: u32) -> Range<u32> {
        self.blocks[block as usize].insts.clone()
    }

    fn successors(&self, block: u32) -> &[u32] {
        let Range { start, end } = self.blocks[block as usize].successors;
        &self.successors[start as usize..end as usize]
    }

    fn operands(&self, instruction: u32) -> &[Operand] {
        let at = instruction as usize;
        let end =
            self.infos.get(at + 1).map_or(self.operands.len(), |next| next.first_operand as usize);
        &self.operands[self.infos[at].first_operand as usize..end]
    }

    fn class(&self, vreg: VReg) -> Class {
        if self.vregs[vreg.index()] == 0 { GENERAL } else { VECTOR }
    }

    fn spill_size(&self, vreg: VReg) -> Option<u32> {
        Some(self.vregs[vreg.index()].max(8).into())
    }

    fn clobbers(&self, instruction: u32) -> RegSet {
        if self.infos[instruction as usize].is_call { CALL_CLOBBERS } else { RegSet::EMPTY }
    }

    fn kind(&self, instruction: u32) -> Kind {
        self.infos[instruction as usize].kind
    }

    fn frequency(&self, block: u32) -> Option<f32> {
        Some(self.blocks[block as usize].frequency)
    }

    fn ends_indirectly(&self, block: u32) -> bool {
        self.blocks[block as usize].exit == Exit::Indirect
    }

    fn may_share_slots(&self) -> bool {
        !self.frame.returns_twice
    }
}
