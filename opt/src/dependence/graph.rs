//! The data dependence graph, and what it allows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt::{self, Write};

use petgraph::graph::{DiGraph, NodeIndex};

use super::{Statement, Variable};

/// How the sink's round of a loop relates to the source's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// `<`: it is a later one.
    Forward,
    /// `=`: it is the same.
    Equal,
    /// `>`: it is an earlier one, in a later round of an outer loop.
    Backward,
}

impl Direction {
    pub(super) fn reversed(self) -> Self {
        [Self::Backward, Self::Equal, Self::Forward][self as usize]
    }
}

/// What the two ends of a dependence do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A write, then a read.
    Flow,
    /// A read, then a write.
    Anti,
    /// A write, then a write.
    Output,
}

/// Two statements that may touch one element, and must stay in order. `Display` gives `S0 flow (=, <) S1`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dependence {
    pub(super) source: Statement,
    pub(super) sink: Statement,
    pub(super) kind: Kind,
    pub(super) loops: Vec<Variable>,
    pub(super) directions: Vec<Direction>,
    pub(super) distances: Vec<Option<i64>>,
}

impl Dependence {
    /// The statement that runs first.
    pub fn source(&self) -> Statement {
        self.source
    }

    /// The statement that must wait for it.
    pub fn sink(&self) -> Statement {
        self.sink
    }

    /// What the two do.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The loops that are around both, from the outside in.
    pub fn loops(&self) -> &[Variable] {
        &self.loops
    }

    /// The direction in each of those loops.
    pub fn directions(&self) -> &[Direction] {
        &self.directions
    }

    /// How many rounds later the sink is in each of those loops, where that is always the same.
    pub fn distances(&self) -> &[Option<i64>] {
        &self.distances
    }

    /// The outermost loop in which the two are in different rounds.
    pub fn carrier(&self) -> Option<Variable> {
        self.directions
            .iter()
            .position(|&direction| direction != Direction::Equal)
            .map(|level| self.loops[level])
    }

    /// The directions from a loop inwards, if both ends are in it and no loop outside it carries this.
    pub(crate) fn within(&self, outer: Variable) -> Option<&[Direction]> {
        let (outside, inside) =
            self.directions.split_at(self.loops.iter().position(|&other| other == outer)?);
        outside.iter().all(|&direction| direction == Direction::Equal).then_some(inside)
    }

    /// Its kind and direction vector.
    pub(crate) fn label(&self) -> String {
        let signs: Vec<&str> =
            self.directions.iter().map(|&direction| ["<", "=", ">"][direction as usize]).collect();
        format!("{} ({})", ["flow", "anti", "output"][self.kind as usize], signs.join(", "))
    }
}

impl fmt::Display for Dependence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "S{} {} S{}", self.source.0, self.label(), self.sink.0)
    }
}

/// Statements that all depend on one another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Component {
    statements: Vec<Statement>,
    is_cyclic: bool,
}

impl Component {
    /// The statements, in the order of the text.
    pub fn statements(&self) -> &[Statement] {
        &self.statements
    }

    /// Whether they form a recurrence. If not, there is one, and it can be a vector statement.
    pub fn is_cyclic(&self) -> bool {
        self.is_cyclic
    }
}

/// The dependences of a [`Nest`](super::Nest).
#[derive(Clone, Debug)]
pub struct Graph {
    loops: Vec<Vec<Variable>>,
    dependences: Vec<Dependence>,
}

impl Graph {
    pub(super) fn new(loops: Vec<Vec<Variable>>, mut dependences: Vec<Dependence>) -> Self {
        dependences.sort_unstable();
        dependences.dedup();
        Self { loops, dependences }
    }

    /// Every dependence, by source and sink.
    pub fn dependences(&self) -> &[Dependence] {
        &self.dependences
    }

    /// Whether the rounds of a loop can run in any order, while the loops around it keep theirs.
    pub fn is_parallel(&self, index: Variable) -> bool {
        self.dependences.iter().all(|dependence| dependence.carrier() != Some(index))
    }

    /// Whether no dependence would run backwards if a loop changed places with one inside it.
    ///
    /// They must also be tightly nested, with bounds that do not depend on each other.
    pub fn can_interchange(&self, outer: Variable, inner: Variable) -> bool {
        self.dependences.iter().all(|dependence| {
            let [Some(a), Some(b)] = [outer, inner]
                .map(|index| dependence.loops.iter().position(|&other| other == index))
            else {
                return true;
            };
            let mut swapped = dependence.directions.clone();
            swapped.swap(a, b);
            swapped.iter().find(|&&direction| direction != Direction::Equal)
                != Some(&Direction::Backward)
        })
    }

    /// Whether a loop can become two, of which the second starts at a statement.
    pub fn can_cut(&self, index: Variable, second_starts_at: Statement) -> bool {
        !self.dependences.iter().any(|d| {
            d.within(index).is_some() && d.sink < second_starts_at && second_starts_at <= d.source
        })
    }

    /// The strongly connected components of a loop's statements, in an order in which each can have a loop
    /// of its own (Allen and Kennedy). The loops around it are taken to run in sequence.
    pub fn components(&self, index: Variable) -> Vec<Component> {
        // A vector statement reads everything before it writes anything.
        let matters = |d: &&Dependence| {
            d.within(index).is_some() && !(d.source == d.sink && d.kind == Kind::Anti)
        };
        let edges: Vec<(usize, usize)> =
            self.dependences.iter().filter(matters).map(|d| (d.source.0, d.sink.0)).collect();
        let inside = ordered_components(self.loops.len(), &edges)
            .into_iter()
            .filter(|members| self.loops[members[0]].contains(&index));
        let component = |members: Vec<usize>| Component {
            is_cyclic: members.len() > 1 || edges.binary_search(&(members[0], members[0])).is_ok(),
            statements: members.into_iter().map(Statement).collect(),
        };
        inside.map(component).collect()
    }

    /// The graph in Graphviz form.
    pub fn to_dot(&self) -> String {
        let mut dot = (0..self.loops.len())
            .fold("digraph {\n".to_owned(), |dot, statement| dot + &format!("  S{statement}\n"));
        self.dependences.iter().for_each(|d| {
            _ = writeln!(dot, "  S{} -> S{} [label=\"{}\"]", d.source.0, d.sink.0, d.label())
        });
        dot + "}\n"
    }
}

/// The strongly connected components of a graph in topological order, and otherwise in that of their nodes.
pub(crate) fn ordered_components(count: usize, edges: &[(usize, usize)]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<usize, ()>::new();
    (0..count).for_each(|node| _ = graph.add_node(node));
    graph.extend_with_edges(
        edges.iter().map(|&(from, to)| (NodeIndex::new(from), NodeIndex::new(to))),
    );
    let mut condensed = petgraph::algo::condensation(graph, true);
    condensed.node_weights_mut().for_each(|members| members.sort_unstable());
    let mut waiting: Vec<usize> = condensed
        .node_indices()
        .map(|node| condensed.neighbors_directed(node, petgraph::Incoming).count())
        .collect();
    let entry = |node: NodeIndex| Reverse((condensed[node][0], node));
    let mut ready: BinaryHeap<_> =
        condensed.node_indices().filter(|node| waiting[node.index()] == 0).map(entry).collect();
    let mut order = Vec::new();
    while let Some(Reverse((_, node))) = ready.pop() {
        order.push(condensed[node].clone());
        for next in condensed.neighbors(node) {
            waiting[next.index()] -= 1;
            ready.extend((waiting[next.index()] == 0).then(|| entry(next)));
        }
    }
    order
}
