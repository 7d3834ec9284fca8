//! Where φ-functions go: the iterated dominance frontier of each variable's definitions (Cytron et al.).

use lindworm_dataflow::{Cfg, Dominators, Frontiers};

use crate::{Block, Function, Var};

const NOWHERE: u32 = u32::MAX;

/// Which variables break the SSA rules, and where they need φ-functions.
pub(super) struct Placement {
    pub(super) renamed: Vec<bool>,
    /// Some of these may be dead: the caller removes those.
    pub(super) phis: Vec<(Block, Var)>,
}

/// `(variable, block)` pairs.
type Sites = Vec<(u32, u32)>;

pub(super) fn place(function: &Function, cfg: &Cfg, dominators: &Dominators) -> Placement {
    let mut renamed = vec![false; function.var_count()];
    let (mut defs, mut uses) = sites(function, dominators, &mut renamed);
    for sites in [&mut defs, &mut uses] {
        sites.retain(|&(var, _)| renamed[var as usize]);
        sites.sort_unstable();
        sites.dedup();
    }
    let mut phis = Vec::new();
    if uses.is_empty() {
        return Placement { renamed, phis };
    }
    let marks =
        vec![Marks { defines: NOWHERE, live: NOWHERE, placed: NOWHERE }; function.block_count()];
    let mut search =
        Search { cfg, frontiers: Frontiers::new(cfg, dominators), marks, work: Vec::new() };
    for uses in uses.chunk_by(|a, b| a.0 == b.0) {
        let var = uses[0].0;
        let defs = &defs
            [defs.partition_point(|site| site.0 < var)..defs.partition_point(|site| site.0 <= var)];
        search.variable(var, defs, uses, &mut phis);
    }
    Placement { renamed, phis }
}

/// The blocks that define each variable, and those that use it before defining it.
fn sites(function: &Function, dominators: &Dominators, renamed: &mut [bool]) -> (Sites, Sites) {
    let mut defined_in = vec![NOWHERE; function.var_count()];
    let (mut defs, mut uses) = (Sites::new(), Sites::new());
    for var in function.params() {
        defined_in[var.index()] = 0;
        defs.push((var.0, 0));
    }
    for id in function.blocks() {
        let block = &function[id];
        let mut define = |var: Var, defined_in: &mut [u32]| {
            renamed[var.index()] |=
                std::mem::replace(&mut defined_in[var.index()], id.0) != NOWHERE;
            defs.push((var.0, id.0));
        };
        let mut read = |var: Var, defined_in: &[u32]| {
            if defined_in[var.index()] != id.0 {
                uses.push((var.0, id.0));
            }
        };
        block.phis.iter().for_each(|phi| define(phi.dest(), &mut defined_in));
        for inst in &block.insts {
            inst.uses().for_each(|var| read(var, &defined_in));
            inst.dest().into_iter().for_each(|var| define(var, &mut defined_in));
        }
        let passed = block
            .successors()
            .iter()
            .flat_map(|&to| &function[to].phis)
            .filter_map(|phi| phi.get(id));
        passed
            .chain(block.terminator.operand())
            .filter_map(|value| value.var())
            .for_each(|var| read(var, &defined_in));
    }
    for &(var, block) in &uses {
        let home = defined_in[var as usize];
        renamed[var as usize] |= home == NOWHERE || !dominators.strictly_dominates(home, block);
    }
    (defs, uses)
}

/// The last variable for which each thing was true of a block.
#[derive(Clone, Copy)]
struct Marks {
    defines: u32,
    live: u32,
    placed: u32,
}

struct Search<'a> {
    cfg: &'a Cfg,
    frontiers: Frontiers,
    marks: Vec<Marks>,
    work: Vec<u32>,
}

impl Search<'_> {
    /// A long-lived variable usually has a small frontier, and one with a large frontier is usually
    /// short-lived. So liveness is computed only to cut a frontier that turns out large.
    fn variable(
        &mut self,
        var: u32,
        defs: &[(u32, u32)],
        uses: &[(u32, u32)],
        phis: &mut Vec<(Block, Var)>,
    ) {
        let start = phis.len();
        if self.frontier(var, defs, Some(4 * (defs.len() + uses.len())), phis) {
            return;
        }
        phis.drain(start..).for_each(|(block, _)| self.marks[block.index()].placed = NOWHERE);
        defs.iter().for_each(|&(_, block)| self.marks[block as usize].defines = var);
        self.work.clear();
        self.work.extend(uses.iter().map(|site| site.1));
        while let Some(block) = self.work.pop() {
            if std::mem::replace(&mut self.marks[block as usize].live, var) != var {
                let above = self.cfg.predecessors(block).iter();
                self.work.extend(above.filter(|&&from| self.marks[from as usize].defines != var));
            }
        }
        self.frontier(var, defs, None, phis);
    }

    /// Places φ-functions, and says whether they fit the budget. With no budget, only where live.
    fn frontier(
        &mut self,
        var: u32,
        defs: &[(u32, u32)],
        budget: Option<usize>,
        phis: &mut Vec<(Block, Var)>,
    ) -> bool {
        let limit = budget.map_or(usize::MAX, |budget| phis.len() + budget);
        self.work.extend(defs.iter().map(|site| site.1));
        while let Some(block) = self.work.pop() {
            for &join in self.frontiers.of(block) {
                let marks = &mut self.marks[join as usize];
                if marks.placed != var && (budget.is_some() || marks.live == var) {
                    marks.placed = var;
                    phis.push((Block(join), Var(var)));
                    self.work.push(join);
                }
            }
            if phis.len() > limit {
                return false;
            }
        }
        true
    }
}
