//! The rules of SSA form: one definition for each variable, which dominates every use.
//!
//! The walk goes down the dominator tree, so an operand is in scope exactly if its definition has been
//! seen, in a block on the path from the root. Outside SSA form every variable is in scope.

use super::require;
use crate::{Block, Constant, Dominance, Error, Function, Type, Value, Var};

const NOWHERE: u32 = u32::MAX;
const UNDOMINATED: &str = "in SSA form, a definition dominates its uses";

pub(super) struct Scope {
    /// The type and defining block of each variable, then of each constant.
    values: [Vec<(Type, u32)>; 2],
    path: Vec<Block>,
    on_path: Vec<bool>,
    block: Block,
    is_ssa: bool,
    is_reachable: bool,
}

impl Scope {
    /// The scope on entry, which has the parameters and the sound constants.
    pub(super) fn new(function: &Function, is_sound: impl Fn(Constant) -> bool) -> Self {
        let (is_ssa, home) = (function.is_ssa(), |seen: bool| if seen { 0 } else { NOWHERE });
        let mut vars: Vec<_> = function.vars.iter().map(|&ty| (ty, home(!is_ssa))).collect();
        function.params().for_each(|param| vars[param.index()].1 = 0);
        let constants = function.constants.iter().map(|&c| (c.ty(), home(is_sound(c)))).collect();
        let mut on_path = vec![false; function.block_count()];
        on_path[0] = true;
        let (values, path) = ([vars, constants], Vec::with_capacity(32));
        Self { values, path, on_path, block: Block::ENTRY, is_ssa, is_reachable: true }
    }

    /// Moves to the next block in preorder, which is this deep in the dominator tree.
    pub(super) fn enter(&mut self, block: Block, depth: u32) {
        self.path.drain(depth as usize..).for_each(|left| self.on_path[left.index()] = false);
        self.path.push(block);
        (self.block, self.on_path[block.index()]) = (block, true);
    }

    /// Moves to a block that never runs, and so may read anything.
    pub(super) fn enter_unreachable(&mut self, block: Block) {
        (self.block, self.is_reachable) = (block, false);
    }

    /// The type of an operand that is in scope.
    #[inline]
    pub(super) fn visible(&self, value: Value) -> Option<Type> {
        let &(ty, home) = self.values[usize::from(value.is_constant())].get(value.number())?;
        self.on_path.get(home as usize)?.then_some(ty)
    }

    /// Whether a variable that is not in scope may be read all the same.
    pub(super) fn check_unseen(&self) -> Result<(), &'static str> {
        require(!self.is_reachable, UNDOMINATED)
    }

    /// Notes an assignment, and gives the variable's type. Gives `None` if there is no such variable.
    #[inline]
    pub(super) fn define(&mut self, var: Var) -> Option<Result<Type, &'static str>> {
        let (ty, home) = self.values[0].get_mut(var.index())?;
        let first = std::mem::replace(home, self.block.0) == NOWHERE;
        Some(
            require(first | !self.is_ssa, "in SSA form, a variable is assigned once").map(|()| *ty),
        )
    }

    /// Checks the edges of the φ-functions, once every definition has been seen.
    pub(super) fn check_phis(
        &self,
        function: &Function,
        Dominance { cfg, dominators, .. }: &Dominance,
    ) -> Result<(), Error> {
        let reaches = |&(from, value): &(Block, Value)| {
            value
                .var()
                .is_none_or(|var| dominators.dominates(self.values[0][var.index()].1, from.0))
                || !cfg.is_reachable(from.0)
        };
        for id in function.blocks() {
            for incoming in function[id].phis().iter().map(|phi| phi.incoming()) {
                let predecessors = cfg.predecessors(id.0).chunk_by(u32::eq).map(|same| same[0]);
                let complete = predecessors.eq(incoming.iter().map(|(from, _)| from.0));
                require(complete, "a φ-function needs one value for each predecessor")
                    .and_then(|()| require(incoming.iter().all(reaches), UNDOMINATED))
                    .map_err(|message| Error::new(message).in_block(id, None))?;
            }
        }
        Ok(())
    }
}
