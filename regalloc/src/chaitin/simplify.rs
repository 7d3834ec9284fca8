//! Simplification with iterated conservative coalescing (George and Appel) and optimistic
//! spilling (Briggs).
//!
//! A node that lives across calls is trivial only when it is sure of a register that survives
//! them. Otherwise it leaves the graph in order of what it stands to lose, so the nodes that gain
//! most from a callee-saved register are coloured first (after Lueh and Gross).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::{Affinity, Graph, Node, State};
use crate::machine::Description;

/// Coalescing may look at this many neighbours for each edge and node of the graph.
const EFFORT: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
struct Progress {
    /// How many undecided affinities it has.
    affinities: u32,
    /// It is trivial when its degree is below this.
    threshold: u8,
    /// Whether it has been entered among the candidates for spilling.
    ranked: bool,
}

#[derive(Debug, Default)]
pub(super) struct Simplifier {
    /// The nodes in the order they were removed.
    pub stack: Vec<u32>,
    progress: Vec<Progress>,
    /// The next three may hold nodes that have since changed.
    trivial: Vec<u32>,
    /// Trivial, but for their affinities.
    waiting: Vec<u32>,
    /// Least loss for each neighbour first. The bits of a positive float sort as it does.
    candidates: BinaryHeap<Reverse<(u32, u32)>>,
    /// Not trivial, and not yet among the candidates.
    unranked: Vec<u32>,
    undecided: Vec<Affinity>,
    budget: usize,
}

impl Simplifier {
    pub fn run(&mut self, machine: &Description, graph: &mut Graph) {
        self.start(machine, graph);
        let mut tried_at = None;
        loop {
            if let Some(node) = self.trivial.pop() {
                if self.is_trivial(graph, node) {
                    self.remove(graph, node);
                }
                continue;
            }
            // Trying again only after enough has changed keeps the total work linear.
            let due = tried_at.is_none_or(|at| (self.stack.len() - at) >= self.undecided.len());
            if due && !self.undecided.is_empty() {
                self.coalesce(machine, graph);
                tried_at = Some(self.stack.len());
            } else if let Some(node) = self.waiting.pop() {
                if self.is_trivial(graph, node) {
                    self.remove(graph, node);
                }
            } else if let Some(node) = self.cheapest(graph) {
                self.remove(graph, node);
            } else {
                return;
            }
        }
    }

    fn start(&mut self, machine: &Description, graph: &mut Graph) {
        self.stack.clear();
        self.candidates.clear();
        self.progress.clear();
        self.progress.resize(graph.nodes.len(), Progress::default());
        self.budget = EFFORT * (graph.edge_count + graph.nodes.len());
        self.undecided.clone_from(&graph.affinities);
        self.undecided.sort_by(|a, b| b.frequency.total_cmp(&a.frequency));
        for end in self.undecided.iter().flat_map(|affinity| affinity.ends) {
            self.progress[end as usize].affinities += 1;
        }
        for node in 0..graph.nodes.len() as u32 {
            if graph.nodes[node as usize].state == State::Dropped {
                let (neighbours, nodes) = graph.neighbours_mut(node);
                let width = u32::from(nodes[node as usize].width);
                neighbours.iter().for_each(|&other| nodes[other as usize].degree -= width);
            }
        }
        for node in 0..graph.nodes.len() as u32 {
            self.classify(machine, graph, node);
        }
    }

    fn classify(&mut self, machine: &Description, graph: &Graph, node: u32) {
        let Node { class, colours, .. } = graph.nodes[node as usize];
        let costs = &graph.costs[node as usize];
        let mut threshold = colours;
        if costs.evictions > 0.0 {
            let survivors = (machine.classes[class as usize].regs - costs.clobbered).len() as u8;
            threshold = if survivors > 0 { survivors } else { colours };
        }
        self.progress[node as usize].threshold = threshold;
        self.progress[node as usize].ranked = false;
        if self.is_trivial(graph, node) {
            self.enqueue(node);
        } else {
            self.unranked.push(node);
        }
    }

    #[inline]
    fn is_trivial(&self, graph: &Graph, node: u32) -> bool {
        let Node { state, degree, .. } = graph.nodes[node as usize];
        state == State::Present && degree < u32::from(self.progress[node as usize].threshold)
    }

    #[inline]
    fn enqueue(&mut self, node: u32) {
        let free = self.progress[node as usize].affinities == 0;
        if free { &mut self.trivial } else { &mut self.waiting }.push(node);
    }

    #[inline]
    fn remove(&mut self, graph: &mut Graph, node: u32) {
        self.stack.push(node);
        let (neighbours, nodes) = graph.neighbours_mut(node);
        nodes[node as usize].state = State::Removed;
        let width = nodes[node as usize].width;
        neighbours.iter().for_each(|&other| self.lighten(&mut nodes[other as usize], other, width));
    }

    /// Takes a neighbour of `width` away from a node.
    #[inline]
    fn lighten(&mut self, node: &mut Node, number: u32, width: u8) {
        if node.state != State::Present {
            return;
        }
        let before = node.degree;
        node.degree -= u32::from(width);
        if node.degree >= u32::from(node.colours) {
            return;
        }
        let progress = &mut self.progress[number as usize];
        if (node.degree + 1..=before).contains(&u32::from(progress.threshold)) {
            self.enqueue(number);
        } else if before >= u32::from(node.colours) && std::mem::take(&mut progress.ranked) {
            // It is now sure of some colour, so it has less to lose.
            self.unranked.push(number);
        }
    }

    /// Cost over the square of the degree (Bernstein's variant of Chaitin's ratio).
    fn key(graph: &Graph, node: u32) -> u32 {
        let (Node { degree, colours, .. }, costs) =
            (graph.nodes[node as usize], &graph.costs[node as usize]);
        let loss =
            if degree < u32::from(colours) { costs.crossing() } else { costs.spill + costs.brief };
        (loss.max(0.0) / ((degree.max(1) as f32).powi(2))).to_bits()
    }

    /// The node to remove when none is trivial.
    fn cheapest(&mut self, graph: &Graph) -> Option<u32> {
        let present = |node: u32| graph.nodes[node as usize].state == State::Present;
        for node in self.unranked.drain(..).filter(|&node| present(node)) {
            self.progress[node as usize].ranked = true;
            self.candidates.push(Reverse((Self::key(graph, node), node)));
        }
        // Keys rise as degrees fall, and are brought up to date when they reach the top.
        while let Some(Reverse((old, node))) = self.candidates.pop() {
            if present(node) {
                let key = Self::key(graph, node);
                if f32::from_bits(key) <= 1.1 * f32::from_bits(old) {
                    return Some(node);
                }
                self.candidates.push(Reverse((key, node)));
            }
        }
        None
    }

    /// Tries every undecided affinity, the most frequent first.
    fn coalesce(&mut self, machine: &Description, graph: &mut Graph) {
        let mut undecided = std::mem::take(&mut self.undecided);
        undecided.retain(|affinity| {
            let [a, b] = affinity.ends.map(|end| graph.find(end));
            let [node_a, node_b] = [a, b].map(|end| graph.nodes[end as usize]);
            let possible = a != b
                && self.budget > 0
                && (node_a.state, node_b.state) == (State::Present, State::Present)
                && node_a.class == node_b.class
                && !graph.interfere(a, b);
            let shorter_first = graph.neighbours(a).len() <= graph.neighbours(b).len();
            let (small, large) = if shorter_first { (a, b) } else { (b, a) };
            if possible && !self.is_safe(graph, small, large) {
                return true;
            }
            for end in [a, b] {
                self.progress[end as usize].affinities -= 1;
                if !possible
                    && self.progress[end as usize].affinities == 0
                    && self.is_trivial(graph, end)
                {
                    self.trivial.push(end);
                }
            }
            if possible {
                self.merge(graph, small, large, affinity.frequency);
                self.classify(machine, graph, large);
            }
            false
        });
        self.undecided = undecided;
    }

    /// George's test, and then Briggs's.
    fn is_safe(&mut self, graph: &mut Graph, small: u32, large: u32) -> bool {
        let focus = graph.focus(large, graph.neighbours(small).len().min(32));
        let graph = &*graph;
        let significant = |&other: &u32| {
            let node = &graph.nodes[other as usize];
            node.state == State::Present && node.degree >= u32::from(node.colours)
        };
        let width = |other: u32| u32::from(graph.nodes[other as usize].width);
        let new = graph.neighbours(small).iter().copied().filter(significant);
        let mut blocked: u32 = new.filter(|&other| !focus.touches(graph, other)).map(width).sum();
        self.budget = self.budget.saturating_sub(graph.neighbours(small).len() + 1);
        let Node { degree, colours, .. } = graph.nodes[large as usize];
        if blocked == 0 || blocked + degree < u32::from(colours) {
            return true;
        }
        graph.neighbours(large).iter().all(|other| {
            self.budget = self.budget.saturating_sub(1);
            blocked += if significant(other) { width(*other) } else { 0 };
            blocked < u32::from(colours)
        })
    }

    fn merge(&mut self, graph: &mut Graph, small: u32, large: u32, frequency: f32) {
        let Node { width, hint, .. } = graph.nodes[small as usize];
        (graph.nodes[small as usize].state, graph.nodes[small as usize].alias) =
            (State::Merged, large);
        self.progress[large as usize].affinities += self.progress[small as usize].affinities;
        let focus = graph.focus(large, graph.neighbours(small).len().min(32));
        for index in 0..graph.neighbours(small).len() {
            let other = graph.neighbours(small)[index];
            if graph.nodes[other as usize].state != State::Present {
                continue;
            } else if focus.touches(graph, other) {
                self.lighten(&mut graph.nodes[other as usize], other, width);
            } else {
                graph.nodes[other as usize].degree -= u32::from(width);
                graph.add_edge(other, large);
            }
        }
        let from = graph.costs[small as usize];
        let into = &mut graph.costs[large as usize];
        // The copy between them no longer costs anything, in registers or in memory.
        into.spill = (into.spill + from.spill - 2.0 * frequency).max(into.spill).max(from.spill);
        into.brief = into.brief.min(from.brief);
        into.writes += from.writes;
        into.evictions += from.evictions;
        into.reloads += from.reloads;
        into.clobbered |= from.clobbered;
        into.moves += from.moves;
        into.awkward |= from.awkward;
        if let Some(reg) = hint {
            graph.vote(large, reg, from.hint);
        }
    }
}
