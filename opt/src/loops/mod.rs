//! The loop passes, one a file, and what they share.

mod counted;
pub(crate) mod hoist;
pub(crate) mod induction;
pub(crate) mod preheaders;
pub(crate) mod rotate;
pub(crate) mod scalars;
pub(crate) mod unroll;
mod writes;

use lindworm_dataflow::Loop;
use lindworm_ir::{Block, Function, Value};

pub(crate) use self::counted::{Counter, Test};
pub(crate) use self::writes::LoopWrites;
use crate::Flow;
use crate::analysis::{Defs, blocks};

/// One natural loop that has a preheader.
#[derive(Clone, Copy)]
pub(crate) struct Shape<'a> {
    pub(crate) flow: &'a Flow,
    pub(crate) id: Loop,
    pub(crate) header: Block,
    /// The only block outside that leads in, and it leads nowhere else.
    pub(crate) preheader: Block,
}

impl<'a> Shape<'a> {
    pub(crate) fn new(flow: &'a Flow, id: Loop) -> Option<Self> {
        let header = Block::from_node(flow.loops().header(id));
        let mut outside =
            flow.predecessors(header).filter(|from| !flow.loops().contains(id, from.node()));
        let preheader = outside.next().filter(|from| {
            flow.cfg().successors(from.node()).len() == 1 && outside.next().is_none()
        })?;
        Some(Self { flow, id, header, preheader })
    }

    /// The loops that have no other inside them.
    pub(crate) fn innermost(flow: &'a Flow) -> impl Iterator<Item = Self> {
        let mut is_outer = vec![false; flow.loops().len()];
        flow.loops()
            .iter()
            .filter_map(|id| flow.loops().parent(id))
            .for_each(|parent| is_outer[parent.index()] = true);
        flow.loops()
            .iter()
            .filter(move |id| !is_outer[id.index()])
            .filter_map(|id| Self::new(flow, id))
    }

    /// The header first, and each block after those that dominate it.
    pub(crate) fn blocks(self) -> impl Iterator<Item = Block> + Clone + use<'a> {
        blocks(self.flow.loops().nodes(self.id))
    }

    pub(crate) fn size(self, function: &Function) -> usize {
        self.blocks().map(|block| function[block].insts().len() + 1).sum()
    }

    pub(crate) fn contains(self, block: Block) -> bool {
        self.flow.loops().contains(self.id, block.node())
    }

    pub(crate) fn is_invariant(self, defs: &Defs, value: Value) -> bool {
        !self.contains(defs.block(value))
    }

    /// The source of the only back edge.
    pub(crate) fn latch(self) -> Option<Block> {
        match *self.flow.loops().latches(self.id) {
            [only] => Some(Block::from_node(only)),
            _ => None,
        }
    }

    /// The edges that leave the loop.
    pub(crate) fn exits(self) -> impl Iterator<Item = (Block, Block)> + use<'a> {
        self.flow
            .loops()
            .exits(self.flow.cfg(), self.id)
            .map(|(from, to)| (Block::from_node(from), Block::from_node(to)))
    }
}
