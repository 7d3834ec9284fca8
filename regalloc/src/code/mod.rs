//! The allocators' own copy of a function: flat arrays in the order of allocation, annotated
//! with liveness and next uses. An instruction's *position* is its index in that order.

mod copies;
mod flow;
mod live;
mod lower;
mod occurrences;

use lindworm_dataflow::{Solution, SparseBitSet};

pub(crate) use flow::{Block, Flow, Nest};

use crate::allocation::Run;
use crate::machine::{ClassInfo, Description};
use crate::{Constraint, Error, Function, NONE, Reg, RegSet};

/// As a next use: there is none.
pub(crate) const DEAD: u32 = u32::MAX;
/// As a next or last use: it is in another block.
pub(crate) const LIVE_OUT: u32 = u32::MAX - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// At most one write, default timings, and no clobbers, subsets or fixed registers.
    Simple,
    General,
    /// Its definition is tied to its use, so the instruction itself has nothing left to do.
    Copy,
    /// It needs no code: a dead copy, or a constant that is recomputed at its uses.
    Removed,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Inst {
    /// The caller's number for it.
    pub id: u32,
    pub ops: Run,
    /// The first claim at or after this instruction.
    pub claim: u32,
    pub form: Form,
}

impl Inst {
    /// Whether it is a removed copy, whose operands count for nothing.
    #[inline]
    pub fn is_void(&self) -> bool {
        self.form == Form::Removed && self.ops.len() == 2
    }
}

/// The registers that an instruction takes whatever the allocator does, with all they overlap.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Claim {
    pub position: u32,
    /// Whether it clobbers so much that values are better saved than moved.
    pub is_call: bool,
    pub clobbers: RegSet,
    pub fixed_reads: RegSet,
    /// The clobbers and every fixed operand.
    pub all: RegSet,
}

/// Where a value would like to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hint {
    None,
    Reg(Reg),
    /// Wherever this other value was last.
    Like(u32),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Op {
    pub value: u32,
    /// The position of the next read of what the value holds after this instruction, `LIVE_OUT`
    /// or `DEAD`.
    pub next: u32,
    /// Likewise for the last read.
    pub last: u32,
    pub hint: Hint,
    pub constraint: Constraint,
    /// The register that a global method chose for the value here.
    pub plan: Option<Reg>,
    pub reads: bool,
    pub writes: bool,
    /// A late read or an early write: it needs its register throughout the instruction.
    pub lasting: bool,
    /// A use that a definition is tied to.
    pub tied: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    pub class: u16,
    /// Whether it is live across a call.
    pub crosses_call: bool,
    /// Whether some operand wants it in a slot at no cost, so it must have one.
    pub needs_slot: bool,
    /// 0 until the value is first met.
    pub size: u32,
    pub writes: u32,
    /// Its bit in the live sets, or `NONE` if it is never live between blocks.
    pub bit: u32,
    /// The caller's instruction that recomputes it, or `NONE`.
    pub remat: u32,
    /// The sum of the frequencies of its operands.
    pub weight: f32,
    /// The positions from its first operand to just past its last.
    pub span: Run,
    /// The last block that mentioned it.
    seen: u32,
}

impl Value {
    #[inline]
    pub fn is_remat(&self) -> bool {
        self.remat != NONE
    }
}

/// The optional parts of the analysis.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub remat: bool,
    pub global_copies: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Code {
    pub flow: Flow,
    pub insts: Vec<Inst>,
    pub ops: Vec<Op>,
    pub values: Vec<Value>,
    /// In order of position, and closed by one that is past every instruction.
    pub claims: Vec<Claim>,
    /// The value behind each bit of the live sets.
    pub globals: Vec<u32>,
    /// Everything that some call clobbers.
    pub call_clobbers: RegSet,
    pub instruction_count: usize,
    pub share_slots: bool,
    pub occurrences: occurrences::Occurrences,
    liveness: Option<Solution<SparseBitSet>>,
    nothing: SparseBitSet,
    summaries: live::Summaries,
    copies: copies::Copies,
    futures: Vec<live::Future>,
}

impl Code {
    /// Checks and analyses `function`.
    pub fn read(
        &mut self,
        machine: &Description,
        function: &dyn Function,
        effort: Effort,
    ) -> Result<(), Error> {
        let cfg = self.flow.build(function)?;
        self.lower(machine, function, effort.remat)?;
        if effort.global_copies {
            self.propagate_copies_globally(&cfg);
        }
        self.propagate_copies();
        self.find_live_sets(&cfg)?;
        self.find_next_uses()?;
        self.index_occurrences();
        Ok(())
    }

    #[inline]
    pub fn ops(&self, inst: &Inst) -> &[Op] {
        &self.ops[inst.ops.range()]
    }

    /// The operands of a run of instructions, which must not be empty.
    pub fn ops_of(&self, insts: Run) -> Run {
        let (first, last) =
            (&self.insts[insts.start as usize], &self.insts[insts.end as usize - 1]);
        Run { start: first.ops.start, end: last.ops.end }
    }

    /// What the instruction at `position` claims, if anything.
    #[inline]
    pub fn claim(&self, position: u32) -> Option<&Claim> {
        let claim = &self.claims[self.insts[position as usize].claim as usize];
        (claim.position == position).then_some(claim)
    }

    #[inline]
    pub fn class<'m>(&self, machine: &'m Description, value: u32) -> &'m ClassInfo {
        &machine.classes[self.values[value as usize].class as usize]
    }

    /// The registers that an operand's own constraint allows.
    #[inline]
    pub fn allowed(&self, machine: &Description, op: &Op) -> RegSet {
        let class = self.class(machine, op.value).regs;
        match op.constraint {
            Constraint::Fixed(reg) => reg.into(),
            Constraint::Within(subset) => class & machine.subsets[subset.index()].1,
            _ => class,
        }
    }

    #[inline]
    pub fn live_in(&self, block: u32) -> &SparseBitSet {
        let id = self.flow.blocks[block as usize].id;
        self.liveness.as_ref().map_or(&self.nothing, |solution| solution.entry(id))
    }

    #[inline]
    pub fn live_out(&self, block: u32) -> &SparseBitSet {
        let id = self.flow.blocks[block as usize].id;
        self.liveness.as_ref().map_or(&self.nothing, |solution| solution.exit(id))
    }

    /// Whether `value` is in one of the live sets.
    #[inline]
    pub fn is_in(&self, set: &SparseBitSet, value: u32) -> bool {
        let bit = self.values[value as usize].bit;
        bit != NONE && set.contains(bit)
    }

    /// The values of one of the live sets.
    #[inline]
    pub fn members(&self, set: &SparseBitSet) -> impl Iterator<Item = u32> {
        set.iter().map(|bit| self.globals[bit as usize])
    }
}
