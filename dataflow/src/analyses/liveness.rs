//! Live variables, as a backward problem for the generic solver.
//!
//! Only variables that some node reads before writing can be live between nodes (Briggs's
//! "non-local names"). They are numbered afresh, in order of appearance, so the sets stay short.

use crate::lists::Lists;
use crate::program::unknown_variable;
use crate::{Analysis, Cfg, DefUse, Direction, Error, NONE, Solution, SparseBitSet, solve};

/// The variables that are live at the top and bottom of each node.
#[derive(Clone, Debug)]
pub struct Liveness {
    solution: Solution<SparseBitSet>,
    /// The variable behind each bit.
    globals: Vec<u32>,
    names: Vec<Name>,
}

#[derive(Clone, Copy, Debug)]
struct Name {
    bit: u32,
    /// The last node that mentioned the variable.
    seen: u32,
}

/// Each node as a single statement that writes some bits and reads others.
struct Summaries {
    reads: Lists,
    writes: Lists,
}

impl Analysis for Summaries {
    type Fact = SparseBitSet;
    const DIRECTION: Direction = Direction::Backward;

    #[inline]
    fn transfer(&self, node: u32, _statement: usize, live: &mut SparseBitSet) {
        self.writes.get(node).iter().for_each(|&bit| _ = live.remove(bit));
        live.extend(self.reads.get(node).iter().copied());
    }
}

impl Liveness {
    /// Solves the problem. Nothing is live after a node without successors.
    pub fn new(cfg: &Cfg, program: &impl DefUse) -> Result<Self, Error> {
        let count = cfg.node_count();
        let mut names = vec![Name { bit: NONE, seen: NONE }; program.variable_count()];
        let mut globals = Vec::new();
        let mut reads = Lists::with_capacity(count, 2 * count);
        let mut written = Lists::with_capacity(count, names.len());
        let mut unknown = None;
        for node in 0..count as u32 {
            // Only a variable's first mention in a node matters.
            let mut mention = |variable: u32, read: bool| match names.get_mut(variable as usize) {
                Some(name) if name.seen == node => {}
                Some(name) if read => {
                    if name.bit == NONE {
                        name.bit = globals.len() as u32;
                        globals.push(variable);
                    }
                    name.seen = node;
                    reads.push(name.bit);
                }
                Some(name) => {
                    name.seen = node;
                    written.push(variable);
                }
                None => unknown = Some(variable),
            };
            for statement in 0..program.statement_count(node) {
                program.uses(node, statement, |variable| mention(variable, true));
                program.defs(node, statement, |variable| mention(variable, false));
            }
            if let Some(variable) = unknown {
                return Err(unknown_variable(node, variable));
            }
            reads.close();
            written.close();
        }
        written.filter_map(|variable| Some(names[variable as usize].bit).filter(|&b| b != NONE));
        let solution = solve(cfg, &Summaries { reads, writes: written })?;
        Ok(Self { solution, globals, names })
    }

    /// The variables that are live before the first statement of `node`, in no special order.
    #[inline]
    pub fn live_in(&self, node: u32) -> impl Iterator<Item = u32> + Clone {
        self.solution.entry(node).iter().map(|bit| self.globals[bit as usize])
    }

    /// The variables that are live after the last statement of `node`, in no special order.
    #[inline]
    pub fn live_out(&self, node: u32) -> impl Iterator<Item = u32> + Clone {
        self.solution.exit(node).iter().map(|bit| self.globals[bit as usize])
    }

    /// Whether `variable` is live before the first statement of `node`.
    #[inline]
    pub fn is_live_in(&self, node: u32, variable: u32) -> bool {
        self.is_global(variable) && self.solution.entry(node).contains(self.bit(variable))
    }

    /// Whether `variable` is live after the last statement of `node`.
    #[inline]
    pub fn is_live_out(&self, node: u32, variable: u32) -> bool {
        self.is_global(variable) && self.solution.exit(node).contains(self.bit(variable))
    }

    /// Whether some node reads `variable` before writing it. No other is live between nodes.
    #[inline]
    pub fn is_global(&self, variable: u32) -> bool {
        self.bit(variable) != NONE
    }

    /// Walks `node` from its last statement to its first, calling `visit` with each statement
    /// and the variables that are live just after it.
    pub fn walk_back(
        &self,
        program: &impl DefUse,
        node: u32,
        mut visit: impl FnMut(usize, &SparseBitSet),
    ) {
        let mut live: SparseBitSet = self.live_out(node).collect();
        for statement in (0..program.statement_count(node)).rev() {
            visit(statement, &live);
            program.defs(node, statement, |variable| _ = live.remove(variable));
            program.uses(node, statement, |variable| _ = live.insert(variable));
        }
    }

    #[inline]
    fn bit(&self, variable: u32) -> u32 {
        self.names.get(variable as usize).map_or(NONE, |name| name.bit)
    }
}
