//! Constant propagation on the product of flat lattices (Kildall). It is monotone but not
//! distributive.

use smallvec::SmallVec;

use super::effects::writes;
use crate::lattice::{Flat, Map};
use crate::{Analysis, Cfg, Direction, Error, Evaluate, Liveness};

/// The variables that hold the same constant on every path. Pass it to [`solve`](crate::solve).
///
/// A variable that is dead at the top of a node is at the bottom there, which keeps facts small.
#[derive(Debug)]
pub struct Constants<'p, P> {
    program: &'p P,
    liveness: Liveness,
    entry: u32,
    node_count: usize,
}

impl<'p, P: Evaluate> Constants<'p, P> {
    /// Reads the program.
    pub fn new(cfg: &Cfg, program: &'p P) -> Result<Self, Error> {
        for node in 0..cfg.node_count() as u32 {
            (0..program.statement_count(node))
                .try_for_each(|i| writes(program, node, i, |_, _| {}))?;
        }
        let liveness = Liveness::new(cfg, program)?;
        Ok(Self { program, liveness, entry: cfg.entry(), node_count: cfg.node_count() })
    }
}

impl<P: Evaluate> Analysis for Constants<'_, P> {
    type Fact = Map<u32, Flat<P::Value>>;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Self::Fact {
        self.liveness
            .live_in(self.entry)
            .map(|variable| (variable, self.program.initial(variable)))
            .collect()
    }

    fn statement_count(&self, node: u32) -> usize {
        if (node as usize) < self.node_count { self.program.statement_count(node) } else { 0 }
    }

    fn transfer(&self, node: u32, statement: usize, fact: &mut Self::Fact) {
        let mut results = SmallVec::<[_; 2]>::new();
        self.program.may_defs(node, statement, |variable| results.push((variable, Flat::Top)));
        self.program.defs(node, statement, |variable| {
            results.push((
                variable,
                self.program.evaluate(node, statement, variable, |v| fact.get(&v)),
            ));
        });
        results.into_iter().for_each(|(variable, value)| fact.set(variable, value));
    }

    fn transfer_edge(&self, _from: u32, to: u32, fact: &Self::Fact) -> Option<Self::Fact> {
        let live = fact.iter().filter(|&(&variable, _)| self.liveness.is_live_in(to, variable));
        Some(live.map(|(&variable, value)| (variable, value.clone())).collect())
    }

    /// Each variable can rise twice, and each rise can take a sweep for every node.
    fn sweep_limit(&self, node_count: usize) -> usize {
        (node_count + 2).saturating_mul(2 * self.program.variable_count() + 1)
    }
}
