//! Basic blocks: φ-functions, instructions and a terminator.

use std::ops::RangeInclusive;

use smallvec::SmallVec;

use crate::{Block, Inst, Location, Value, Var};

/// The contents of a basic block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BlockData {
    pub(crate) phis: Vec<Phi>,
    pub(crate) insts: Vec<Inst>,
    pub(crate) terminator: Terminator,
    pub(crate) location: Location,
    pub(crate) cold: bool,
}

impl BlockData {
    /// The φ-functions, which take their values all at once on entry. Only SSA form has them.
    pub fn phis(&self) -> &[Phi] {
        &self.phis
    }

    /// The φ-functions, to change them.
    pub fn phis_mut(&mut self) -> &mut Vec<Phi> {
        &mut self.phis
    }

    /// The instructions.
    pub fn insts(&self) -> &[Inst] {
        &self.insts
    }

    /// The instructions, to change them.
    pub fn insts_mut(&mut self) -> &mut Vec<Inst> {
        &mut self.insts
    }

    /// How the block ends.
    pub fn terminator(&self) -> &Terminator {
        &self.terminator
    }

    /// How the block ends, to change it.
    pub fn terminator_mut(&mut self) -> &mut Terminator {
        &mut self.terminator
    }

    /// The blocks that can come next. One may be listed more than once.
    #[inline]
    pub fn successors(&self) -> &[Block] {
        self.terminator.successors()
    }

    /// The blocks that can come next, each once, in order of id.
    pub fn distinct_successors(&self) -> Vec<Block> {
        let mut targets = self.successors().to_vec();
        targets.sort_unstable();
        targets.dedup();
        targets
    }

    /// The source location of the terminator.
    pub fn location(&self) -> Location {
        self.location
    }

    /// Sets the source location of the terminator.
    pub fn set_location(&mut self, location: Location) {
        self.location = location;
    }

    /// Whether the block is expected to run rarely.
    pub fn is_cold(&self) -> bool {
        self.cold
    }

    /// Sets whether the block is expected to run rarely.
    pub fn set_cold(&mut self, cold: bool) {
        self.cold = cold;
    }

    /// Visits every operand: of the φ-functions, the instructions and the terminator.
    #[inline]
    pub fn for_each_value(&self, mut visit: impl FnMut(Value)) {
        for phi in &self.phis {
            phi.incoming.iter().for_each(|edge| visit(edge.1));
        }
        for inst in &self.insts {
            inst.args().iter().for_each(|value| visit(*value));
        }
        self.terminator.operand().into_iter().for_each(visit);
    }

    /// Replaces every operand: of the φ-functions, the instructions and the terminator.
    #[inline]
    pub fn map_values(&mut self, mut map: impl FnMut(Value) -> Value) {
        let mut replace = |value: &mut Value| *value = map(*value);
        self.phis.iter_mut().flat_map(Phi::values_mut).for_each(&mut replace);
        self.insts.iter_mut().for_each(|inst| inst.args_mut().iter_mut().for_each(&mut replace));
        self.terminator.operand_mut().into_iter().for_each(replace);
    }

    /// Replaces every variable, where it is assigned and where it is read.
    #[inline]
    pub fn map_vars(&mut self, mut map: impl FnMut(Var) -> Var) {
        self.phis.iter_mut().for_each(|phi| phi.dest = map(phi.dest));
        for inst in &mut self.insts {
            inst.args_mut().iter_mut().for_each(|arg| arg.map_var(&mut map));
            inst.set_dest(inst.dest().map(&mut map));
        }
        self.terminator.operand_mut().into_iter().for_each(|value| value.map_var(&mut map));
        for phi in &mut self.phis {
            phi.values_mut().for_each(|value| value.map_var(&mut map));
        }
    }

    /// The variables that the block assigns, in order.
    #[inline]
    pub fn definitions(&self) -> impl Iterator<Item = Var> {
        self.phis.iter().map(Phi::dest).chain(self.insts.iter().filter_map(Inst::dest))
    }
}

/// A φ-function: a variable that takes one value for each predecessor of its block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Phi {
    dest: Var,
    /// Sorted by block, so that blocks with thousands of predecessors stay cheap.
    incoming: SmallVec<[(Block, Value); 2]>,
}

impl Phi {
    /// `dest = φ(incoming)`. If a block is listed twice, its first value counts.
    pub fn new(dest: Var, incoming: impl IntoIterator<Item = (Block, Value)>) -> Self {
        let mut phi = Self { dest, incoming: incoming.into_iter().collect() };
        phi.sort();
        phi
    }

    fn sort(&mut self) {
        if !self.incoming.is_sorted_by(|a, b| a.0 < b.0) {
            self.incoming.sort_by_key(|(block, _)| *block);
            self.incoming.dedup_by_key(|(block, _)| *block);
        }
    }

    /// The variable that it defines.
    pub fn dest(&self) -> Var {
        self.dest
    }

    /// Changes the variable that it defines.
    pub fn set_dest(&mut self, dest: Var) {
        self.dest = dest;
    }

    /// The values, in order of their predecessors' ids.
    #[inline]
    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.incoming.iter().map(|(_, value)| *value)
    }

    /// Each predecessor with its value, in order of block id.
    #[inline]
    pub fn incoming(&self) -> &[(Block, Value)] {
        &self.incoming
    }

    /// The values, to change them.
    #[inline]
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.incoming.iter_mut().map(|(_, value)| value)
    }

    #[inline]
    fn position(&self, from: Block) -> Result<usize, usize> {
        self.incoming.binary_search_by_key(&from, |(block, _)| *block)
    }

    /// The value that comes from a predecessor.
    #[inline]
    pub fn get(&self, from: Block) -> Option<Value> {
        self.position(from).ok().map(|at| self.incoming[at].1)
    }

    /// Sets or adds the value that comes from a predecessor.
    pub fn set(&mut self, from: Block, value: Value) {
        match self.position(from) {
            Ok(at) => self.incoming[at].1 = value,
            Err(at) => self.incoming.insert(at, (from, value)),
        }
    }

    /// Forgets a predecessor, and gives its value.
    pub fn remove(&mut self, from: Block) -> Option<Value> {
        self.position(from).ok().map(|at| self.incoming.remove(at).1)
    }

    /// Renames the predecessors, and forgets those that map to `None`.
    pub fn map_blocks(&mut self, mut map: impl FnMut(Block) -> Option<Block>) {
        self.incoming.retain_mut(|(block, _)| map(*block).map(|new| *block = new).is_some());
        self.sort();
    }
}

/// How a block ends.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Terminator {
    /// Goes to a block.
    Jump(Block),
    /// Goes to the first block if an integer or pointer is not 0, else to the second.
    Branch(Value, [Block; 2]),
    /// Goes to the block that the cases give for an integer.
    Switch(Value, Box<Cases>),
    /// Goes to the address of a label, which must be that of one of these blocks.
    IndirectJump(Value, Box<[Block]>),
    /// Returns. For an aggregate result, the operand is the address to copy it from.
    Return(Option<Value>),
    /// Stops the program abnormally.
    Trap,
    /// Promises that control never gets here. Getting here is a fault.
    #[default]
    Unreachable,
}

impl Terminator {
    /// The blocks that can come next. One may be listed more than once.
    #[inline]
    pub fn successors(&self) -> &[Block] {
        match self {
            Self::Jump(target) => std::slice::from_ref(target),
            Self::Branch(_, targets) => targets,
            Self::Switch(_, cases) => &cases.targets,
            Self::IndirectJump(_, targets) => targets,
            Self::Return(_) | Self::Trap | Self::Unreachable => &[],
        }
    }

    /// The blocks that can come next, to change them.
    #[inline]
    pub fn successors_mut(&mut self) -> &mut [Block] {
        match self {
            Self::Jump(target) => std::slice::from_mut(target),
            Self::Branch(_, targets) => targets,
            Self::Switch(_, cases) => &mut cases.targets,
            Self::IndirectJump(_, targets) => targets,
            Self::Return(_) | Self::Trap | Self::Unreachable => &mut [],
        }
    }

    /// Sends every edge that goes to `old` to `new` instead.
    pub fn retarget(&mut self, old: Block, new: Block) {
        self.successors_mut().iter_mut().filter(|to| **to == old).for_each(|to| *to = new);
    }

    /// The value that it reads.
    #[inline]
    pub fn operand(&self) -> Option<Value> {
        match *self {
            Self::Branch(value, _) | Self::Switch(value, _) | Self::IndirectJump(value, _) => {
                Some(value)
            }
            Self::Return(value) => value,
            Self::Jump(_) | Self::Trap | Self::Unreachable => None,
        }
    }

    /// The value that it reads, to change it.
    #[inline]
    pub fn operand_mut(&mut self) -> Option<&mut Value> {
        match self {
            Self::Branch(value, _) | Self::Switch(value, _) | Self::IndirectJump(value, _) => {
                Some(value)
            }
            Self::Return(value) => value.as_mut(),
            Self::Jump(_) | Self::Trap | Self::Unreachable => None,
        }
    }

    /// Where a branch or switch goes when its operand is `value`, sign-extended.
    pub fn target_for(&self, value: i64) -> Option<Block> {
        match self {
            Self::Branch(_, targets) => Some(targets[usize::from(value == 0)]),
            Self::Switch(_, cases) => Some(cases.target_for(value)),
            _ => None,
        }
    }
}

/// The arms of a switch: ranges of signed values that do not overlap, and a default.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cases {
    ranges: Vec<(i64, i64)>,
    /// One for each range, then the default.
    targets: Vec<Block>,
}

impl Cases {
    /// Arms in any order. Their bounds are the operand's values, sign-extended.
    pub fn new(
        arms: impl IntoIterator<Item = (RangeInclusive<i64>, Block)>,
        default: Block,
    ) -> Self {
        let mut arms: Vec<_> =
            arms.into_iter().map(|(range, to)| (range.into_inner(), to)).collect();
        arms.sort_by_key(|(range, _)| *range);
        let (ranges, mut targets): (_, Vec<Block>) = arms.into_iter().unzip();
        targets.push(default);
        Self { ranges, targets }
    }

    /// The arms, in increasing order.
    pub fn arms(&self) -> impl ExactSizeIterator<Item = (RangeInclusive<i64>, Block)> {
        self.ranges.iter().zip(&self.targets).map(|(&(low, high), &to)| (low..=high, to))
    }

    /// Where every other value goes.
    pub fn default(&self) -> Block {
        self.targets[self.ranges.len()]
    }

    fn target_for(&self, value: i64) -> Block {
        let at = self.ranges.partition_point(|&(_, high)| high < value);
        match self.ranges.get(at) {
            Some(&(low, _)) if low <= value => self.targets[at],
            _ => self.default(),
        }
    }
}
