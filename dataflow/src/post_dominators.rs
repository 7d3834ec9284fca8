//! Post-dominators, and control dependence after Ferrante, Ottenstein and Warren.

use crate::lists::Lists;
use crate::{BitSet, Cfg, Dominators};

/// The post-dominator forest: dominators of the reversed graph, under one imaginary exit.
///
/// Every node without successors leads to that exit. So does one node of each region that
/// control can never leave, so every node is covered, in endless loops and unreachable code too.
///
/// ```
/// use lindworm_dataflow::{Cfg, PostDominators};
///
/// let diamond = Cfg::from_edges(4, 0, [(0, 1), (0, 2), (1, 3), (2, 3)])?;
/// assert_eq!(PostDominators::new(&diamond).immediate(0), Some(3));
/// # Ok::<(), lindworm_dataflow::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PostDominators {
    tree: Dominators,
    exit: u32,
    exits: Vec<u32>,
}

impl PostDominators {
    /// Finds the post-dominators of every node.
    pub fn new(cfg: &Cfg) -> Self {
        let (exit, exits) = (cfg.node_count() as u32, exits(cfg));
        let edges =
            cfg.edges().map(|(from, to)| (to, from)).chain(exits.iter().map(|&n| (exit, n)));
        let reversed = Cfg::search(Lists::group(cfg.node_count() + 1, edges), exit);
        Self { tree: Dominators::new(&reversed), exit, exits }
    }

    /// The nodes that lead to the imaginary exit, ascending.
    pub fn exits(&self) -> &[u32] {
        &self.exits
    }

    /// The closest strict post-dominator of `node`, unless that is the imaginary exit.
    #[inline]
    pub fn immediate(&self, node: u32) -> Option<u32> {
        self.tree.immediate(node).filter(|&parent| parent != self.exit)
    }

    /// Whether every path from `b` to the exit goes through `a`. Takes constant time.
    #[inline]
    pub fn post_dominates(&self, a: u32, b: u32) -> bool {
        a != self.exit && self.tree.dominates(a, b)
    }

    /// The nodes that `node` immediately post-dominates.
    #[inline]
    pub fn children(&self, node: u32) -> &[u32] {
        if node == self.exit { &[] } else { self.tree.children(node) }
    }

    /// The forest in Graphviz form.
    pub fn to_dot(&self) -> String {
        let lines = (0..self.exit).map(|node| match self.immediate(node) {
            Some(parent) => format!("  {parent} -> {node};\n"),
            None => format!("  exit -> {node};\n"),
        });
        format!("digraph post_dominators {{\n{}}}\n", lines.collect::<String>())
    }
}

/// Adds to `marked` the nodes that can reach `start`. Tells whether `start` was new.
pub(crate) fn flood_back(cfg: &Cfg, marked: &mut BitSet, start: u32) -> bool {
    if !marked.insert(start) {
        return false;
    }
    let mut pending = vec![start];
    while let Some(node) = pending.pop() {
        pending.extend(cfg.predecessors(node).iter().filter(|&&source| marked.insert(source)));
    }
    true
}

/// One node of each strongly connected component that has no edge out.
fn exits(cfg: &Cfg) -> Vec<u32> {
    let nodes = 0..cfg.node_count() as u32;
    let leaves = nodes.clone().filter(|&node| cfg.successors(node).is_empty());
    let mut marked = BitSet::with_capacity(cfg.node_count());
    let candidates = leaves.chain(cfg.postorder().iter().copied()).chain(nodes);
    let mut starts: Vec<u32> =
        candidates.filter(|&node| flood_back(cfg, &mut marked, node)).collect();
    // A start that is not in such a component leads to a later one that is.
    marked.clear();
    starts.reverse();
    starts.retain(|&node| flood_back(cfg, &mut marked, node));
    starts.sort_unstable();
    starts
}

/// Which branches decide whether each node runs.
///
/// A node depends on the edge `a → b` if it post-dominates `b` but does not strictly
/// post-dominate `a`.
///
/// ```
/// use lindworm_dataflow::{Cfg, ControlDependence, PostDominators};
///
/// let diamond = Cfg::from_edges(4, 0, [(0, 1), (0, 2), (1, 3), (2, 3)])?;
/// let control = ControlDependence::new(&diamond, &PostDominators::new(&diamond));
/// assert!(control.controllers(2).eq([(0, 2)]));
/// assert_eq!(control.dependents(0), [1, 2]);
/// # Ok::<(), lindworm_dataflow::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ControlDependence {
    edges: Vec<(u32, u32)>,
    /// For each node, positions in `edges`.
    controllers: Lists,
    dependents: Lists,
}

impl ControlDependence {
    /// Finds every dependence, in time proportional to the edges and the result.
    pub fn new(cfg: &Cfg, post_dominators: &PostDominators) -> Self {
        let count = cfg.node_count();
        let mut edges: Vec<(u32, u32)> = cfg.edges().collect();
        edges.sort_unstable();
        edges.dedup();
        let mut pairs = Vec::new();
        for (index, &(from, to)) in (0..).zip(&edges) {
            let stop = post_dominators.immediate(from);
            let above = std::iter::successors(Some(to), |&node| post_dominators.immediate(node));
            let below_stop =
                above.take_while(|&node| Some(node) != stop && (node as usize) < count);
            pairs.extend(below_stop.map(|node| (node, index)));
        }
        let controllers = Lists::group(count, pairs.iter().copied());
        pairs.clear();
        pairs.extend(controllers.pairs().map(|(node, edge)| (edges[edge as usize].0, node)));
        pairs.dedup();
        Self { edges, controllers, dependents: Lists::group(count, pairs.iter().copied()) }
    }

    /// The edges that `node` depends on, as `(branch, successor)`, ascending.
    pub fn controllers(&self, node: u32) -> impl ExactSizeIterator<Item = (u32, u32)> {
        self.controllers.get(node).iter().map(|&edge| self.edges[edge as usize])
    }

    /// The nodes that depend on an edge out of `branch`, ascending.
    pub fn dependents(&self, branch: u32) -> &[u32] {
        self.dependents.get(branch)
    }

    /// The dependences in Graphviz form, each labelled with the successor taken.
    pub fn to_dot(&self) -> String {
        let lines = self.controllers.pairs().map(|(node, edge)| {
            let (branch, successor) = self.edges[edge as usize];
            format!("  {branch} -> {node} [label={successor}];\n")
        });
        format!("digraph control_dependence {{\n{}}}\n", lines.collect::<String>())
    }
}
