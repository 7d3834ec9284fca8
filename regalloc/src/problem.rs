//! A machine and a function held together, for tests, tools and bug reports.

use std::ops::Range;

use crate::allocation::{Run, append};
use crate::{Class, Function, Kind, Machine, Operand, RegSet, VReg};

#[derive(Clone, Debug, Default, PartialEq)]
struct Block {
    instructions: Range<u32>,
    successors: Vec<u32>,
    frequency: Option<f32>,
    indirect: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Instruction {
    kind: Kind,
    operands: Run,
    clobbers: RegSet,
}

/// A ready [`Function`] that owns its data, with its [`Machine`].
///
/// Blocks and instructions are added in order. Nothing is verified until it is allocated.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    machine: Machine,
    vregs: Vec<(Class, Option<u32>)>,
    blocks: Vec<Block>,
    instructions: Vec<Instruction>,
    operands: Vec<Operand>,
    share_slots: bool,
}

impl Problem {
    /// A function without blocks.
    pub fn new(machine: &Machine) -> Self {
        Self {
            machine: machine.clone(),
            vregs: Vec::new(),
            blocks: Vec::new(),
            instructions: Vec::new(),
            operands: Vec::new(),
            share_slots: true,
        }
    }

    /// A copy of `function`, with its instructions renumbered in the order of their blocks.
    pub fn capture(machine: &Machine, function: &dyn Function) -> Self {
        let mut problem = Self::new(machine);
        for vreg in (0..function.vreg_count() as u32).map(VReg::new) {
            problem.vregs.push((function.class(vreg), function.spill_size(vreg)));
        }
        for block in 0..function.block_count() as u32 {
            problem.add_block(function.successors(block));
            problem.set_indirect(function.ends_indirectly(block));
            problem.last_block().frequency = function.frequency(block);
            let Range { start, end } = function.instructions(block);
            for i in start..end.min(function.instruction_count() as u32) {
                problem.add_instruction(
                    function.kind(i),
                    function.operands(i),
                    function.clobbers(i),
                );
            }
        }
        problem.share_slots = function.may_share_slots();
        problem
    }

    /// The machine.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// Adds a virtual register with its class's spill size.
    pub fn add_vreg(&mut self, class: Class) -> VReg {
        self.vregs.push((class, None));
        VReg::new(self.vregs.len() as u32 - 1)
    }

    /// Adds a virtual register with a spill size of its own.
    pub fn add_sized_vreg(&mut self, class: Class, spill_size: u32) -> VReg {
        self.vregs.push((class, Some(spill_size)));
        VReg::new(self.vregs.len() as u32 - 1)
    }

    /// Starts a block, and returns its number. Its successors may be added later.
    pub fn add_block(&mut self, successors: &[u32]) -> u32 {
        let start = self.instructions.len() as u32;
        let successors = successors.to_vec();
        self.blocks.push(Block { instructions: start..start, successors, ..Block::default() });
        self.blocks.len() as u32 - 1
    }

    /// Appends an instruction to the last block, and returns its number.
    pub fn add_instruction(&mut self, kind: Kind, operands: &[Operand], clobbers: RegSet) -> u32 {
        self.last_block().instructions.end += 1;
        let operands = append(&mut self.operands, operands);
        self.instructions.push(Instruction { kind, operands, clobbers });
        self.instructions.len() as u32 - 1
    }

    /// Sets the [frequency](Function::frequency) of the last block.
    pub fn set_frequency(&mut self, frequency: f32) -> &mut Self {
        self.last_block().frequency = Some(frequency);
        self
    }

    /// Sets whether the last block [ends indirectly](Function::ends_indirectly).
    pub fn set_indirect(&mut self, indirect: bool) -> &mut Self {
        self.last_block().indirect = indirect;
        self
    }

    /// Sets whether values [may share slots](Function::may_share_slots).
    pub fn set_share_slots(&mut self, share: bool) -> &mut Self {
        self.share_slots = share;
        self
    }

    /// The last block, after starting one without successors if there is none.
    fn last_block(&mut self) -> &mut Block {
        let last = self.blocks.len().checked_sub(1);
        let last = last.unwrap_or_else(|| self.add_block(&[]) as usize);
        &mut self.blocks[last]
    }

    fn instruction(&self, instruction: u32) -> Instruction {
        self.instructions.get(instruction as usize).copied().unwrap_or_default()
    }
}

impl Function for Problem {
    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn instruction_count(&self) -> usize {
        self.instructions.len()
    }

    fn vreg_count(&self) -> usize {
        self.vregs.len()
    }

    fn instructions(&self, block: u32) -> Range<u32> {
        self.blocks.get(block as usize).map_or(0..0, |block| block.instructions.clone())
    }

    fn successors(&self, block: u32) -> &[u32] {
        self.blocks.get(block as usize).map_or(&[], |block| &block.successors)
    }

    fn operands(&self, instruction: u32) -> &[Operand] {
        &self.operands[self.instruction(instruction).operands.range()]
    }

    fn class(&self, vreg: VReg) -> Class {
        self.vregs.get(vreg.index()).map_or(Class::new(0), |vreg| vreg.0)
    }

    fn spill_size(&self, vreg: VReg) -> Option<u32> {
        self.vregs.get(vreg.index())?.1
    }

    fn clobbers(&self, instruction: u32) -> RegSet {
        self.instruction(instruction).clobbers
    }

    fn kind(&self, instruction: u32) -> Kind {
        self.instruction(instruction).kind
    }

    fn frequency(&self, block: u32) -> Option<f32> {
        self.blocks.get(block as usize)?.frequency
    }

    fn ends_indirectly(&self, block: u32) -> bool {
        self.blocks.get(block as usize).is_some_and(|block| block.indirect)
    }

    fn may_share_slots(&self) -> bool {
        self.share_slots
    }
}
