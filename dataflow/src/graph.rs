//! The graph trait, and the compact flow graph with its depth-first search.

use std::fmt;

use petgraph::visit::{IntoNeighbors, NodeIndexable};

use crate::lists::Lists;
use crate::{Error, ErrorKind, NONE};

/// A directed graph whose nodes are the numbers `0..node_count()`.
pub trait Graph {
    /// How many nodes there are.
    fn node_count(&self) -> usize;

    /// The node where execution starts.
    fn entry(&self) -> u32 {
        0
    }

    /// The targets of the edges that leave `node`. A target may appear more than once.
    fn successors(&self, node: u32) -> impl Iterator<Item = u32>;
}

/// The class of an edge in the depth-first search from the entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EdgeKind {
    /// The search reached the target through this edge.
    Tree,
    /// Any other edge to a descendant.
    Forward,
    /// An edge to an ancestor, or from a node to itself.
    Retreating,
    /// An edge to a node that is neither ancestor nor descendant.
    Cross,
}

/// Where the depth-first search met a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Visit {
    pub pre: u32,
    pub post: u32,
    pub parent: u32,
}

const UNVISITED: Visit = Visit { pre: NONE, post: NONE, parent: NONE };

/// A checked flow graph: successors, predecessors and depth-first orders, in flat arrays.
///
/// Every analysis starts from one. A query about a node that does not exist answers as it would
/// for an unreachable node without edges.
///
/// ```
/// use lindworm_dataflow::Cfg;
///
/// let cfg = Cfg::from_edges(4, 0, [(0, 1), (1, 2), (2, 1)])?;
/// assert_eq!(cfg.predecessors(1), [0, 2]);
/// assert_eq!(cfg.reverse_postorder(), [0, 1, 2]);
/// assert!(!cfg.is_reachable(3));
/// # Ok::<(), lindworm_dataflow::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cfg {
    successors: Lists,
    predecessors: Lists,
    pub(crate) visits: Vec<Visit>,
    /// The preorder, the postorder and its reverse, one after another.
    orders: Vec<u32>,
    reached: usize,
}

impl Cfg {
    /// Reads the caller's graph.
    pub fn new(graph: &impl Graph) -> Result<Self, Error> {
        Self::from_successors(graph.node_count(), graph.entry(), |node| graph.successors(node))
    }

    /// Builds a graph by asking for the successors of each node in turn.
    pub fn from_successors<I: IntoIterator<Item = u32>>(
        node_count: usize,
        entry: u32,
        mut successors: impl FnMut(u32) -> I,
    ) -> Result<Self, Error> {
        check_size(node_count, entry)?;
        let mut lists = Lists::with_capacity(node_count, 2 * node_count);
        for node in 0..node_count as u32 {
            for target in successors(node) {
                if target as usize >= node_count || lists.items().len() >= LIMIT {
                    check_edge(node_count, lists.items().len() + 1, node, target)?;
                }
                lists.push(target);
            }
            lists.close();
        }
        Ok(Self::search(lists, entry))
    }

    /// Builds a graph from `(source, target)` pairs. Each node's successors keep their order.
    pub fn from_edges(
        node_count: usize,
        entry: u32,
        edges: impl IntoIterator<Item = (u32, u32)>,
    ) -> Result<Self, Error> {
        check_size(node_count, entry)?;
        let edges: Vec<_> = edges.into_iter().collect();
        edges.iter().try_for_each(|&(from, to)| check_edge(node_count, edges.len(), from, to))?;
        Ok(Self::search(Lists::group(node_count, edges.iter().copied()), entry))
    }

    /// Reads a graph of petgraph 0.8. Nodes are numbered by `to_index`, and the gaps of a
    /// `StableGraph` become unreachable nodes.
    pub fn from_petgraph<G>(graph: G, entry: G::NodeId) -> Result<Self, Error>
    where
        G: IntoNeighbors + NodeIndexable,
    {
        let number = |id| u32::try_from(graph.to_index(id)).unwrap_or(NONE);
        Self::from_successors(graph.node_bound(), number(entry), |node| {
            graph.neighbors(graph.from_index(node as usize)).map(number)
        })
    }

    pub(crate) fn search(successors: Lists, entry: u32) -> Self {
        let count = successors.key_count();
        let mut visits = vec![UNVISITED; count];
        let mut orders = Vec::with_capacity(3 * count);
        let mut finished = 0;
        // While a node is open, its `post` is the position of the next edge to try.
        let (starts, targets) = successors.parts();
        visits[entry as usize] = Visit { pre: 0, post: starts[entry as usize], parent: NONE };
        orders.push(entry);
        let mut node = entry;
        while let Some(&Visit { post: mut next, parent, .. }) = visits.get(node as usize) {
            let mut end = starts[node as usize + 1];
            // Go down as far as there are new nodes.
            let mut above = parent;
            while next < end {
                let target = targets[next as usize];
                next += 1;
                if visits[target as usize].pre == NONE {
                    visits[node as usize].post = next;
                    visits[target as usize] =
                        Visit { pre: orders.len() as u32, post: 0, parent: node };
                    orders.push(target);
                    (above, node) = (node, target);
                    (next, end) = (starts[target as usize], starts[target as usize + 1]);
                }
            }
            visits[node as usize].post = finished;
            (finished, node) = (finished + 1, above);
        }
        let reached = orders.len();
        orders.resize(3 * reached, 0);
        for index in 0..reached {
            let node = orders[index];
            let post = visits[node as usize].post as usize;
            orders[reached + post] = node;
            orders[3 * reached - 1 - post] = node;
        }
        Self { predecessors: successors.transposed(count), successors, visits, orders, reached }
    }

    /// How many nodes there are, reachable or not.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.visits.len()
    }

    /// The node where execution starts.
    #[inline]
    pub fn entry(&self) -> u32 {
        self.orders[0]
    }

    /// The target of each edge that leaves `node`, in the order given.
    #[inline]
    pub fn successors(&self, node: u32) -> &[u32] {
        self.successors.get(node)
    }

    /// The source of each edge that enters `node`, ascending, unreachable sources included.
    #[inline]
    pub fn predecessors(&self, node: u32) -> &[u32] {
        self.predecessors.get(node)
    }

    /// Every edge, as `(source, target)`.
    pub fn edges(&self) -> impl Iterator<Item = (u32, u32)> + Clone {
        self.successors.pairs()
    }

    /// The reachable nodes, in the order the search found them.
    #[inline]
    pub fn preorder(&self) -> &[u32] {
        &self.orders[..self.reached]
    }

    /// The reachable nodes, in the order the search left them.
    #[inline]
    pub fn postorder(&self) -> &[u32] {
        &self.orders[self.reached..2 * self.reached]
    }

    /// The reachable nodes, each before its successors except along retreating edges.
    #[inline]
    pub fn reverse_postorder(&self) -> &[u32] {
        &self.orders[2 * self.reached..]
    }

    /// The position of `node` in [`reverse_postorder`](Self::reverse_postorder).
    #[inline]
    pub fn rank(&self, node: u32) -> Option<u32> {
        self.visit(node).map(|visit| self.reached as u32 - 1 - visit.post)
    }

    /// Whether a path leads from the entry to `node`.
    #[inline]
    pub fn is_reachable(&self, node: u32) -> bool {
        self.visit(node).is_some()
    }

    /// The class of the edge `from → to`, or `None` if either end is unreachable.
    #[inline]
    pub fn edge_kind(&self, from: u32, to: u32) -> Option<EdgeKind> {
        let (source, target) = (self.visit(from)?, self.visit(to)?);
        Some(if target.parent == from {
            EdgeKind::Tree
        } else if target.post >= source.post {
            EdgeKind::Retreating
        } else if target.pre > source.pre {
            EdgeKind::Forward
        } else {
            EdgeKind::Cross
        })
    }

    /// The graph in Graphviz form, with retreating edges dashed.
    pub fn to_dot(&self) -> String {
        let nodes = (0..self.node_count()).map(|node| format!("  {node};\n"));
        let edges = self.edges().map(|(from, to)| match self.edge_kind(from, to) {
            Some(EdgeKind::Retreating) => format!("  {from} -> {to} [style=dashed];\n"),
            _ => format!("  {from} -> {to};\n"),
        });
        format!("digraph cfg {{\n{}}}\n", nodes.chain(edges).collect::<String>())
    }

    #[inline]
    fn visit(&self, node: u32) -> Option<&Visit> {
        self.visits.get(node as usize).filter(|visit| visit.pre != NONE)
    }
}

impl Graph for Cfg {
    fn node_count(&self) -> usize {
        self.node_count()
    }

    fn entry(&self) -> u32 {
        self.entry()
    }

    fn successors(&self, node: u32) -> impl Iterator<Item = u32> {
        self.successors(node).iter().copied()
    }
}

impl fmt::Display for Cfg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "entry {}", self.entry())?;
        (0..self.node_count() as u32)
            .try_for_each(|n| writeln!(f, "{n} -> {:?}", self.successors(n)))
    }
}

/// The most nodes, and the most edges, that a graph may have.
const LIMIT: usize = 1 << 30;

fn check_size(node_count: usize, entry: u32) -> Result<(), Error> {
    if node_count > LIMIT {
        Err(Error::new(ErrorKind::Graph, None, format_args!("more than {LIMIT} nodes")))
    } else if entry as usize >= node_count {
        Err(Error::new(ErrorKind::Graph, Some(entry), "the entry is not a node of the graph"))
    } else {
        Ok(())
    }
}

fn check_edge(node_count: usize, edge_count: usize, from: u32, to: u32) -> Result<(), Error> {
    if from.max(to) as usize >= node_count {
        let message = format_args!("the edge {from} -> {to} leaves the graph's {node_count} nodes");
        Err(Error::new(ErrorKind::Graph, Some(from), message))
    } else if edge_count > LIMIT {
        Err(Error::new(ErrorKind::Graph, None, format_args!("more than {LIMIT} edges")))
    } else {
        Ok(())
    }
}
