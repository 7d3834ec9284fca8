//! A function as a flow graph: its edges for the analyses of `lindworm-dataflow`, and edits to them.

use std::cell::OnceCell;

use lindworm_dataflow::{Cfg, DefUse, Dominators, Graph, Loops};

use crate::{Block, BlockData, Function, Phi, Terminator, Value, Var};

impl Graph for Function {
    fn node_count(&self) -> usize {
        self.block_count()
    }

    fn successors(&self, node: u32) -> impl Iterator<Item = u32> {
        let block = self.blocks.get(node as usize);
        block.map_or(&[][..], BlockData::successors).iter().map(|block| block.0)
    }
}

/// A block's statements are its instructions, then its terminator. A φ-function's operands count as
/// uses of the predecessor's terminator, and its variable as a definition there.
impl DefUse for Function {
    fn variable_count(&self) -> usize {
        self.var_count()
    }

    fn statement_count(&self, node: u32) -> usize {
        self[Block(node)].insts.len() + 1
    }

    fn uses(&self, node: u32, statement: usize, mut visit: impl FnMut(u32)) {
        let block = &self[Block(node)];
        if let Some(inst) = block.insts.get(statement) {
            return inst.uses().for_each(|var| visit(var.0));
        }
        let passed = self.successor_phis(block).filter_map(|phi| phi.get(Block(node)));
        passed
            .chain(block.terminator.operand())
            .filter_map(Value::var)
            .for_each(|var| visit(var.0));
    }

    fn defs(&self, node: u32, statement: usize, mut visit: impl FnMut(u32)) {
        let block = &self[Block(node)];
        match block.insts.get(statement) {
            Some(inst) => inst.dest().into_iter().for_each(|var| visit(var.0)),
            None => self.successor_phis(block).for_each(|phi| visit(phi.dest().0)),
        }
    }
}

impl Block {
    /// The block that is this node of a function's [`Cfg`].
    pub const fn from_node(node: u32) -> Self {
        Self(node)
    }

    /// The node that this block is in its function's [`Cfg`].
    pub const fn node(self) -> u32 {
        self.0
    }
}

/// These methods expect a function that verifies, as far as its ids go.
impl Function {
    fn successor_phis<'a>(&'a self, block: &'a BlockData) -> impl Iterator<Item = &'a Phi> {
        block.successors().iter().flat_map(|&to| &self[to].phis)
    }

    /// The flow graph, from which dominators, loops and data-flow facts are computed.
    ///
    /// # Panics
    ///
    /// If a terminator names a block that the function does not have.
    pub fn cfg(&self) -> Cfg {
        Cfg::new(self).expect("every edge leads to a block of the function")
    }

    /// Puts a new block on the edges from one block to another, and gives it.
    ///
    /// The edges of an indirect jump cannot be split.
    pub fn split_edge(&mut self, from: Block, to: Block) -> Block {
        let middle = self.add_block();
        self[middle].terminator = Terminator::Jump(to);
        self[middle].cold = self[from].cold || self[to].cold;
        self[from].terminator.retarget(to, middle);
        self.rename_predecessor(to, from, middle);
        middle
    }

    /// Tells the φ-functions of `block` that what came from `old` now comes from `new`.
    pub fn rename_predecessor(&mut self, block: Block, old: Block, new: Block) {
        for phi in &mut self[block].phis {
            phi.remove(old).into_iter().for_each(|value| phi.set(new, value));
        }
    }

    /// Removes the blocks that cannot be reached and puts the rest in reverse postorder.
    ///
    /// φ-functions lose the values of edges that are gone. A labelled block stays, empty if unreachable.
    pub fn tidy_blocks(&mut self) {
        let cfg = self.cfg();
        let mut leads_to = vec![u32::MAX; self.blocks.len()];
        for (node, block) in (0..).zip(&mut self.blocks).filter(|(_, block)| !block.phis.is_empty())
        {
            cfg.predecessors(node).iter().for_each(|&from| leads_to[from as usize] = node);
            let rename = |from: Block| cfg.rank(from.0).filter(|_| leads_to[from.index()] == node);
            block.phis.iter_mut().for_each(|phi| phi.map_blocks(|from| rename(from).map(Block)));
        }
        if is_tidy(&cfg) {
            return;
        }
        let mut old = std::mem::take(&mut self.blocks);
        self.blocks.extend(cfg.reverse_postorder().iter().map(|&node| {
            let mut block = std::mem::take(&mut old[node as usize]);
            for to in block.terminator.successors_mut() {
                *to = cfg.rank(to.0).map_or(*to, Block);
            }
            block
        }));
        let mut stranded = hashbrown::HashMap::new();
        for index in 0..self.labels.len() {
            let label = self.labels[index];
            self.labels[index] = match cfg.rank(label.0) {
                Some(rank) => Block(rank),
                None => *stranded.entry(label).or_insert_with(|| self.add_block()),
            };
        }
    }

    /// Forgets the variables that nothing mentions, and numbers the rest in order of appearance.
    pub fn tidy_vars(&mut self) {
        self.merge_vars(|var| var);
    }

    /// The same, where all the variables that have one `class` become one.
    pub(crate) fn merge_vars(&mut self, mut class: impl FnMut(Var) -> Var) {
        const UNSEEN: Var = Var(u32::MAX);
        let mut renamed = vec![UNSEEN; self.vars.len()];
        let (mut types, params) = (Vec::with_capacity(self.vars.len()), self.params());
        let mut rename = |var: Var| {
            if renamed[var.index()] == UNSEEN {
                let class = class(var).index();
                if renamed[class] == UNSEEN {
                    renamed[class] = Var::from_index(types.len());
                    types.push(self.vars[class]);
                }
                renamed[var.index()] = renamed[class];
            }
            renamed[var.index()]
        };
        params.for_each(|param| _ = rename(param));
        self.blocks.iter_mut().for_each(|block| block.map_vars(&mut rename));
        self.vars = types;
        let names = std::mem::take(&mut self.names).into_iter();
        self.names = names
            .filter(|&(var, _)| renamed.get(var.index()).is_some_and(|&new| new != UNSEEN))
            .filter(|&(var, _)| class(var) == var)
            .map(|(var, name)| (renamed[var.index()], name))
            .collect();
    }
}

/// Whether every block can be reached, and they are in reverse postorder.
fn is_tidy(cfg: &Cfg) -> bool {
    cfg.reverse_postorder().iter().copied().eq(0..cfg.node_count() as u32)
}

/// The flow graph and dominators that the verifier built for a function in SSA form.
#[doc(hidden)]
#[derive(Debug)]
pub struct Dominance {
    pub cfg: Cfg,
    pub dominators: Dominators,
    loops: OnceCell<Loops>,
}

impl Dominance {
    pub fn new(function: &Function) -> Self {
        let cfg = function.cfg();
        Self { dominators: Dominators::new(&cfg), cfg, loops: OnceCell::new() }
    }

    pub fn loops(&self) -> &Loops {
        self.loops.get_or_init(|| Loops::new(&self.cfg, &self.dominators))
    }

    /// Whether this is still true of a function.
    pub fn describes(&self, function: &Function) -> bool {
        let same =
            |id: Block| function.successors(id.0).eq(self.cfg.successors(id.0).iter().copied());
        self.cfg.node_count() == function.block_count() && function.blocks().all(same)
    }

    /// Whether [`Function::tidy_blocks`] has nothing to do.
    pub fn is_tidy(&self) -> bool {
        is_tidy(&self.cfg)
    }
}
