//! The analyses of a function's flow graph, kept for as long as they are true.

use std::sync::{Arc, OnceLock};

use lindworm_dataflow::{Cfg, Dominators, Loops};
use lindworm_ir::{Block, Function};

/// A function's flow graph as it was at one moment, with its dominators and loops on demand.
#[derive(Debug)]
pub struct Flow {
    cfg: Cfg,
    dominators: OnceLock<Dominators>,
    loops: OnceLock<Loops>,
}

impl Flow {
    /// The graph. Its nodes are [`Block::node`]s.
    pub fn cfg(&self) -> &Cfg {
        &self.cfg
    }

    /// The dominator tree.
    pub fn dominators(&self) -> &Dominators {
        self.dominators.get_or_init(|| Dominators::new(&self.cfg))
    }

    /// The natural loops.
    pub fn loops(&self) -> &Loops {
        self.loops.get_or_init(|| Loops::new(&self.cfg, self.dominators()))
    }

    /// The reachable blocks in reverse postorder.
    pub(crate) fn order(&self) -> impl DoubleEndedIterator<Item = Block> {
        blocks(self.cfg.reverse_postorder())
    }

    /// Each predecessor once.
    pub(crate) fn predecessors(&self, block: Block) -> impl Iterator<Item = Block> + Clone {
        self.cfg.predecessors(block.node()).chunk_by(u32::eq).map(|same| Block::from_node(same[0]))
    }

    /// The source of the only edge into a block.
    pub(crate) fn sole_predecessor(&self, block: Block) -> Option<Block> {
        match *self.cfg.predecessors(block.node()) {
            [only] => Some(Block::from_node(only)),
            _ => None,
        }
    }

    pub(crate) fn dominates(&self, a: Block, b: Block) -> bool {
        self.dominators().dominates(a.node(), b.node())
    }

    /// Whether an edge closes a cycle.
    pub(crate) fn retreats(&self, from: Block, to: Block) -> bool {
        self.cfg.rank(from.node()) >= self.cfg.rank(to.node())
    }

    /// Whether some edge into a block closes a cycle.
    pub(crate) fn starts_cycle(&self, block: Block) -> bool {
        self.predecessors(block).any(|from| self.retreats(from, block))
    }
}

pub(crate) fn blocks(nodes: &[u32]) -> impl DoubleEndedIterator<Item = Block> + Clone {
    nodes.iter().map(|&node| Block::from_node(node))
}

/// A cache that cannot go stale: before it answers, it compares its graph with the function's edges.
#[derive(Clone, Debug, Default)]
pub struct Analyses(Option<Arc<Flow>>);

impl Analyses {
    /// The flow graph of a function, whose edges must lead to blocks that it has.
    pub fn flow(&mut self, function: &Function) -> Arc<Flow> {
        let current = |flow: &Arc<Flow>| {
            flow.cfg.node_count() == function.block_count()
                && function.blocks().all(|id| {
                    blocks(flow.cfg.successors(id.node()))
                        .eq(function[id].successors().iter().copied())
                })
        };
        let fresh = || {
            Arc::new(Flow {
                cfg: function.cfg(),
                dominators: OnceLock::new(),
                loops: OnceLock::new(),
            })
        };
        let flow = self.0.take().filter(current).unwrap_or_else(fresh);
        self.0.insert(flow).clone()
    }
}
