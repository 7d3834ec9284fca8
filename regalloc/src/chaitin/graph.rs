//! The interference graph.
//!
//! Edges are kept in adjacency lists. Whether two nodes interfere is answered from the shorter
//! list or, when both are long, from a hash set, so memory is linear in the edges.

use hashbrown::HashSet;

use crate::machine::Description;
use crate::{NONE, Reg, RegSet};

/// A list longer than this is not searched.
const LONG: usize = 64;
/// Marking a list is cheaper than searching, up to this many entries for each question.
const MARKS_PER_QUERY: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    /// In the graph.
    Present,
    /// Simplified, and waiting on the stack.
    Removed,
    /// Taken from the stack, with or without a colour.
    Selected,
    /// Coalesced into `alias`.
    Merged,
    /// Spilled to keep the graph small, so some of its edges are missing.
    Dropped,
}

/// What simplification touches at every step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub alias: u32,
    /// How many of its registers its neighbours in the graph can block.
    pub degree: u32,
    pub class: u16,
    /// How many registers its class has, and how many one of them can block.
    pub colours: u8,
    pub width: u8,
    pub state: State,
    pub colour: Option<Reg>,
    /// A register that one of its operands is fixed to.
    pub hint: Option<Reg>,
}

/// What a node gains and loses in each place. Costs are frequencies of memory accesses.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Costs {
    pub spill: f32,
    /// A surcharge for being read so soon after a write that spilling would free no register.
    pub brief: f32,
    /// The frequency of its writes.
    pub writes: f32,
    /// In a register of `clobbered`: how often a call evicts it, and the cost of reloading it.
    pub evictions: f32,
    pub reloads: f32,
    pub clobbered: RegSet,
    /// The cost of moving it out of the way, which it pays in any register of `awkward`.
    pub moves: f32,
    pub awkward: RegSet,
    /// The frequency of the operands fixed to the node's `hint`.
    pub hint: f32,
}

impl Costs {
    /// What a register that calls clobber costs. That is never more than spilling would.
    #[inline]
    pub fn crossing(&self) -> f32 {
        (self.reloads + self.evictions.min(self.writes)).min(self.spill)
    }
}

/// Two nodes that would save a move by having the same colour.
#[derive(Clone, Copy, Debug)]
pub(super) struct Affinity {
    pub ends: [u32; 2],
    pub frequency: f32,
}

/// A node about which many questions are asked in a row.
#[derive(Clone, Copy)]
pub(super) struct Focus {
    node: u32,
    marked: bool,
}

impl Focus {
    /// Whether `other` was a neighbour when the focus was set.
    #[inline]
    pub fn touches(self, graph: &Graph, other: u32) -> bool {
        if self.marked {
            graph.marks[other as usize] == self.node
        } else {
            graph.interfere(self.node, other)
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub costs: Vec<Costs>,
    pub affinities: Vec<Affinity>,
    pub edge_count: usize,
    /// May be longer than `nodes`, so that the lists keep their storage.
    lists: Vec<Vec<u32>>,
    long_edges: HashSet<(u32, u32)>,
    /// For each node, the last node in focus that had it as a neighbour.
    marks: Vec<u32>,
}

impl Graph {
    /// Starts again with a node of each of `classes`.
    pub fn reset(&mut self, machine: &Description, classes: impl Iterator<Item = u16>) {
        self.nodes.clear();
        self.nodes.extend((0..).zip(classes).map(|(alias, class)| {
            let info = &machine.classes[class as usize];
            let (colours, width) = (info.order.len() as u8, info.width as u8);
            Node {
                alias,
                degree: 0,
                class,
                colours,
                width,
                state: State::Present,
                colour: None,
                hint: None,
            }
        }));
        let count = self.nodes.len();
        self.costs.clear();
        self.costs.resize(count, Costs::default());
        self.affinities.clear();
        self.marks.clear();
        self.marks.resize(count, NONE);
        self.edge_count = 0;
        self.lists.resize_with(count.max(self.lists.len()), || Vec::with_capacity(16));
        self.lists[..count].iter_mut().for_each(Vec::clear);
        if !self.long_edges.is_empty() {
            self.long_edges = HashSet::new();
        }
    }

    /// Every node that has ever been a neighbour, whatever its state now.
    #[inline]
    pub fn neighbours(&self, node: u32) -> &[u32] {
        &self.lists[node as usize]
    }

    /// The neighbours of `node`, with the nodes to update.
    #[inline]
    pub fn neighbours_mut(&mut self, node: u32) -> (&[u32], &mut [Node]) {
        (&self.lists[node as usize], &mut self.nodes)
    }

    #[inline]
    pub fn interfere(&self, a: u32, b: u32) -> bool {
        let (of_a, of_b) = (self.neighbours(a), self.neighbours(b));
        let (list, other) = if of_a.len() <= of_b.len() { (of_a, b) } else { (of_b, a) };
        if list.len() > LONG {
            self.long_edges.contains(&(a.min(b), a.max(b)))
        } else {
            list.contains(&other)
        }
    }

    /// Prepares for about `queries` calls of [`Focus::touches`].
    #[inline]
    pub fn focus(&mut self, node: u32, queries: usize) -> Focus {
        let list = &self.lists[node as usize];
        let marked = list.len() <= MARKS_PER_QUERY * queries;
        if marked {
            // Edges are never taken away, so marks from an earlier focus on `node` are still true.
            list.iter().for_each(|&other| self.marks[other as usize] = node);
        }
        Focus { node, marked }
    }

    /// Adds an edge that is not there yet.
    #[inline(always)]
    pub fn add_edge(&mut self, a: u32, b: u32) {
        self.edge_count += 1;
        let widths = [a, b].map(|node| u32::from(self.nodes[node as usize].width));
        let mut link = |from: u32, to: u32, width: u32| {
            self.nodes[from as usize].degree += width;
            let list = &mut self.lists[from as usize];
            list.push(to);
            list.len()
        };
        let (length_a, length_b) = (link(a, b, widths[1]), link(b, a, widths[0]));
        if length_a.min(length_b) > LONG || length_a == LONG + 1 || length_b == LONG + 1 {
            self.index_edge(a, b);
        }
    }

    #[cold]
    fn index_edge(&mut self, a: u32, b: u32) {
        for (node, other) in [(a, b), (b, a)] {
            let list = &self.lists[node as usize];
            let new = if list.len() == LONG + 1 { list } else { std::slice::from_ref(&other) };
            for &other in new.iter().filter(|&&other| self.lists[other as usize].len() > LONG) {
                if list.len() > LONG {
                    self.long_edges.insert((node.min(other), node.max(other)));
                }
            }
        }
    }

    /// The node that `node` has been coalesced into, or itself.
    #[inline]
    pub fn find(&mut self, mut node: u32) -> u32 {
        while self.nodes[node as usize].alias != node {
            let above = self.nodes[self.nodes[node as usize].alias as usize].alias;
            self.nodes[node as usize].alias = above;
            node = above;
        }
        node
    }

    /// The colour of a web, once every alias has been resolved.
    #[inline]
    pub fn colour(&self, web: u32) -> Option<Reg> {
        self.nodes[self.nodes.get(web as usize)?.alias as usize].colour
    }

    /// Counts a vote for `reg`. The register with a weighted majority, if any, ends as the hint.
    #[inline]
    pub fn vote(&mut self, node: u32, reg: Reg, frequency: f32) {
        let (hint, lead) =
            (&mut self.nodes[node as usize].hint, &mut self.costs[node as usize].hint);
        if *hint == Some(reg) {
            *lead += frequency;
        } else if frequency > *lead {
            (*hint, *lead) = (Some(reg), frequency);
        }
    }
}
