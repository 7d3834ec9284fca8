//! The monotone framework (Kildall; Kam and Ullman): sweeps in reverse postorder, or postorder
//! for backward problems, that visit only the nodes whose input has changed.

use std::fmt;

use crate::{BitSet, Cfg, Error, ErrorKind, Lattice, NONE};

/// Which way facts flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// From the entry, along edges. Unreachable nodes stay at the bottom and affect nothing.
    Forward,
    /// From the nodes without successors, against edges. Every node takes part.
    Backward,
}

/// A data-flow problem. Each transfer function must be monotone.
pub trait Analysis {
    /// What is known at a point.
    type Fact: Lattice;

    /// Which way facts flow.
    const DIRECTION: Direction;

    /// The fact on entering the graph or, backward, on leaving a node without successors.
    fn boundary(&self) -> Self::Fact {
        Self::Fact::bottom()
    }

    /// How many statements `node` has.
    fn statement_count(&self, _node: u32) -> usize {
        1
    }

    /// Carries `fact` across one statement, in the direction of flow.
    fn transfer(&self, node: u32, statement: usize, fact: &mut Self::Fact);

    /// Carries `fact` across a whole node. Override it when a summary is faster.
    #[inline]
    fn transfer_node(&self, node: u32, fact: &mut Self::Fact) {
        transfer_each(self, node, fact);
    }

    /// What `fact` becomes across the graph's edges `from → to`, or `None` if it stays as it is.
    #[inline]
    fn transfer_edge(&self, _from: u32, _to: u32, _fact: &Self::Fact) -> Option<Self::Fact> {
        None
    }

    /// Merges a fact that arrives at `node` around a cycle, and tells whether `fact` changed.
    #[inline]
    fn widen(&self, _node: u32, fact: &mut Self::Fact, incoming: &Self::Fact) -> bool {
        fact.widen(incoming)
    }

    /// How many descending sweeps follow the fixed point, to win back what widening gave away.
    fn narrowing_sweeps(&self) -> usize {
        0
    }

    /// How many sweeps the solver may make before it gives up. The default is 10,000 more than
    /// the number of nodes, which is enough for every bit-vector problem.
    fn sweep_limit(&self, node_count: usize) -> usize {
        node_count + 10_000
    }
}

#[inline]
pub(crate) fn transfer_each<A: Analysis + ?Sized>(analysis: &A, node: u32, fact: &mut A::Fact) {
    let statements = 0..analysis.statement_count(node);
    match A::DIRECTION {
        Direction::Forward => statements.for_each(|i| analysis.transfer(node, i, fact)),
        Direction::Backward => statements.rev().for_each(|i| analysis.transfer(node, i, fact)),
    }
}

/// The facts at the top and bottom of every node. Both are the lattice's bottom for a node that
/// does not exist.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution<F> {
    /// For each node, the fact that flows in and the fact that flows out.
    facts: Vec<[F; 2]>,
    bottom: F,
    direction: Direction,
    /// The nodes that took part.
    solved: BitSet,
}

impl<F: Lattice> Solution<F> {
    /// The fact before the first statement of `node`, whichever way facts flow.
    #[inline]
    pub fn entry(&self, node: u32) -> &F {
        self.side(node, self.direction == Direction::Backward)
    }

    /// The fact after the last statement of `node`, whichever way facts flow.
    #[inline]
    pub fn exit(&self, node: u32) -> &F {
        self.side(node, self.direction == Direction::Forward)
    }

    /// A cursor for the facts between statements. `analysis` is the one that was solved.
    pub fn cursor<'a, A: Analysis<Fact = F>>(&'a self, analysis: &'a A) -> Cursor<'a, A> {
        Cursor { solution: self, analysis, node: NONE, crossed: 0, fact: F::bottom() }
    }

    #[inline]
    fn side(&self, node: u32, out: bool) -> &F {
        self.facts.get(node as usize).map_or(&self.bottom, |pair| &pair[usize::from(out)])
    }
}

/// Recomputes facts inside a node. Moving with the flow costs one transfer a statement; moving
/// against it starts the node again.
pub struct Cursor<'a, A: Analysis> {
    solution: &'a Solution<A::Fact>,
    analysis: &'a A,
    node: u32,
    crossed: usize,
    fact: A::Fact,
}

impl<A: Analysis<Fact: fmt::Debug>> fmt::Debug for Cursor<'_, A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Cursor");
        out.field("node", &self.node).field("fact", &self.fact).finish_non_exhaustive()
    }
}

impl<A: Analysis> Cursor<'_, A> {
    /// The fact just before a statement. Past the last statement, it is the fact at the exit.
    pub fn before(&mut self, node: u32, statement: usize) -> &A::Fact {
        if !self.solution.solved.contains(node) {
            return &self.solution.bottom;
        }
        let count = self.analysis.statement_count(node);
        let forward = A::DIRECTION == Direction::Forward;
        let wanted = if forward { statement.min(count) } else { count.saturating_sub(statement) };
        if node != self.node || wanted < self.crossed {
            self.fact.clone_from(self.solution.side(node, false));
            (self.node, self.crossed) = (node, 0);
        }
        for step in self.crossed..wanted {
            let statement = if forward { step } else { count - 1 - step };
            self.analysis.transfer(node, statement, &mut self.fact);
        }
        self.crossed = wanted;
        &self.fact
    }

    /// The fact just after a statement.
    pub fn after(&mut self, node: u32, statement: usize) -> &A::Fact {
        self.before(node, statement.saturating_add(1))
    }
}

/// Finds the least fixed point of `analysis` on `cfg`, or one above it if the lattice widens.
///
/// Fails only when [`Analysis::sweep_limit`] runs out.
///
/// ```
/// use lindworm_dataflow::{Analysis, BitSet, Cfg, Direction, solve};
///
/// /// The nodes that may have run.
/// struct Visited;
///
/// impl Analysis for Visited {
///     type Fact = BitSet;
///     const DIRECTION: Direction = Direction::Forward;
///
///     fn transfer(&self, node: u32, _statement: usize, fact: &mut BitSet) {
///         fact.insert(node);
///     }
/// }
///
/// let cfg = Cfg::from_edges(4, 0, [(0, 1), (1, 2), (2, 1), (1, 3)])?;
/// assert_eq!(solve(&cfg, &Visited)?.entry(3).iter().collect::<Vec<_>>(), [0, 1, 2]);
/// # Ok::<(), lindworm_dataflow::Error>(())
/// ```
pub fn solve<A: Analysis>(cfg: &Cfg, analysis: &A) -> Result<Solution<A::Fact>, Error> {
    let mut solver = Solver::new(cfg, analysis);
    solver.ascend()?;
    (0..analysis.narrowing_sweeps()).for_each(|_| solver.descend());
    let mut solved = BitSet::full(cfg.node_count() as u32);
    if solver.order.len() < cfg.node_count() {
        solved = solver.order.iter().copied().collect();
    }
    Ok(Solution { facts: solver.facts, bottom: A::Fact::bottom(), direction: A::DIRECTION, solved })
}

struct Solver<'a, A: Analysis> {
    cfg: &'a Cfg,
    analysis: &'a A,
    order: Vec<u32>,
    facts: Vec<[A::Fact; 2]>,
}

impl<'a, A: Analysis> Solver<'a, A> {
    const FORWARD: bool = matches!(A::DIRECTION, Direction::Forward);

    fn new(cfg: &'a Cfg, analysis: &'a A) -> Self {
        let nodes = 0..cfg.node_count() as u32;
        let mut order =
            if Self::FORWARD { cfg.reverse_postorder() } else { cfg.postorder() }.to_vec();
        if !Self::FORWARD && order.len() < nodes.len() {
            order.extend(nodes.clone().rev().filter(|&node| !cfg.is_reachable(node)));
        }
        let facts = nodes.map(|node| [Self::initial(cfg, analysis, node), A::Fact::bottom()]);
        Self { cfg, analysis, order, facts: facts.collect() }
    }

    #[inline]
    fn initial(cfg: &Cfg, analysis: &A, node: u32) -> A::Fact {
        let outer =
            if Self::FORWARD { node == cfg.entry() } else { cfg.successors(node).is_empty() };
        if outer { analysis.boundary() } else { A::Fact::bottom() }
    }

    #[inline]
    fn across(&self, source: u32, target: u32, fact: &A::Fact) -> Option<A::Fact> {
        let (from, to) = if Self::FORWARD { (source, target) } else { (target, source) };
        self.analysis.transfer_edge(from, to, fact)
    }

    #[inline]
    fn evaluate(&mut self, node: u32) {
        let [input, output] = &mut self.facts[node as usize];
        output.clone_from(input);
        self.analysis.transfer_node(node, output);
    }

    fn ascend(&mut self) -> Result<(), Error> {
        let cfg = self.cfg;
        let mut position = vec![NONE; cfg.node_count()];
        (0..).zip(&self.order).for_each(|(at, &node)| position[node as usize] = at);
        let mut pending = BitSet::full(self.order.len() as u32);
        let mut sweeps_left = self.analysis.sweep_limit(cfg.node_count());
        while let Some(first) = pending.next(0) {
            sweeps_left = sweeps_left.checked_sub(1).ok_or_else(|| {
                let message =
                    "no fixed point within the sweep limit: the lattice may need widening";
                Error::new(ErrorKind::Limit, Some(self.order[first as usize]), message)
            })?;
            let mut next = Some(first);
            while let Some(at) = next {
                pending.remove(at);
                let node = self.order[at as usize];
                self.evaluate(node);
                let targets =
                    if Self::FORWARD { cfg.successors(node) } else { cfg.predecessors(node) };
                for &target in targets {
                    // Every cycle has an edge that goes back in the order.
                    if self.propagate(node, target, position[target as usize] <= at) {
                        pending.insert(position[target as usize]);
                    }
                }
                next = pending.next(at + 1);
            }
        }
        Ok(())
    }

    #[inline]
    fn propagate(&mut self, node: u32, target: u32, closes_cycle: bool) -> bool {
        let changed = self.across(node, target, &self.facts[node as usize][1]);
        let ends = [2 * target as usize, 2 * node as usize + 1];
        let Ok([input, output]) = self.facts.as_flattened_mut().get_disjoint_mut(ends) else {
            unreachable!("an even and an odd index differ")
        };
        let incoming = changed.as_ref().unwrap_or(output);
        if closes_cycle {
            self.analysis.widen(target, input, incoming)
        } else {
            input.join(incoming)
        }
    }

    /// Recomputes every fact from its neighbours. Above the least fixed point, that is still safe.
    fn descend(&mut self) {
        let cfg = self.cfg;
        for at in 0..self.order.len() {
            let node = self.order[at];
            let mut input = Self::initial(cfg, self.analysis, node);
            let sources = if Self::FORWARD { cfg.predecessors(node) } else { cfg.successors(node) };
            for &source in sources.iter().filter(|&&s| !Self::FORWARD || cfg.is_reachable(s)) {
                let output = &self.facts[source as usize][1];
                input.join(self.across(source, node, output).as_ref().unwrap_or(output));
            }
            self.facts[node as usize][0] = input;
            self.evaluate(node);
        }
    }
}
