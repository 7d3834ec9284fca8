//! Which registers are live into each block, by walking back from every read.

use hashbrown::HashSet;

use super::Cfg;
use crate::instruction::inputs;
use crate::{Instruction, Reg};

pub(super) struct Liveness(HashSet<(usize, Reg)>);

impl Liveness {
    pub(super) fn new<I: Instruction>(cfg: &Cfg<I>) -> Self {
        let (mut written, mut pending) = (HashSet::new(), Vec::new());
        for (block, node) in cfg.nodes.iter().enumerate() {
            for inst in node.instructions() {
                pending.extend(
                    inputs(inst).map(|reg| (block, reg)).filter(|read| !written.contains(read)),
                );
                written.extend(
                    inst.writes().filter(|_| inst.guard().is_none()).map(|reg| (block, reg)),
                );
            }
            let results = cfg.results.iter().filter(|_| node.successors.is_empty());
            pending.extend(results.map(|&reg| (block, reg)).filter(|read| !written.contains(read)));
        }
        let (mut live, predecessors) = (HashSet::new(), cfg.predecessors());
        while let Some((block, reg)) = pending.pop() {
            if live.insert((block, reg)) {
                let before = predecessors[block].iter().map(|&from| (from, reg));
                pending.extend(before.filter(|read| !written.contains(read)));
            }
        }
        Self(live)
    }

    /// Whether an instruction writes a register that is live into a block.
    pub(super) fn is_disturbed(&self, block: usize, by: &impl Instruction) -> bool {
        by.writes().any(|reg| self.0.contains(&(block, reg)))
    }
}
