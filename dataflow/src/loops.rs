//! The forest of natural loops, found innermost first with union-find (after Tarjan's
//! reducibility test). Back edges to one header make one loop.

use crate::lists::{Lists, filled};
use crate::{Cfg, Dominators, EdgeKind, NONE};

/// A natural loop. A loop's index is above that of every loop around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Loop(u32);

impl Loop {
    /// The loop's position in [`Loops::iter`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Entry {
    header: u32,
    parent: u32,
    depth: u32,
    /// The loop's nodes are `nodes[start..start + size]`.
    start: u32,
    size: u32,
}

const NO_LOOP: Entry = Entry { header: NONE, parent: NONE, depth: 0, start: 0, size: 0 };

/// The natural loops of a graph and how they nest.
///
/// A cycle with several entries has no header and is not a natural loop; see
/// [`is_reducible`](Self::is_reducible).
///
/// ```
/// use lindworm_dataflow::{Cfg, Dominators, Loops};
///
/// let cfg = Cfg::from_edges(5, 0, [(0, 1), (1, 2), (2, 2), (2, 3), (3, 1), (3, 4)])?;
/// let loops = Loops::new(&cfg, &Dominators::new(&cfg));
/// assert_eq!([0, 1, 2, 3, 4].map(|node| loops.depth(node)), [0, 1, 2, 1, 0]);
/// # Ok::<(), lindworm_dataflow::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loops {
    entries: Vec<Entry>,
    /// Empty when there are no loops.
    innermost: Vec<u32>,
    nodes: Vec<u32>,
    latches: Lists,
    reducible: bool,
}

impl Loops {
    /// Finds the loops, in near-linear time.
    pub fn new(cfg: &Cfg, dominators: &Dominators) -> Self {
        let mut loops = Self {
            entries: Vec::new(),
            innermost: Vec::new(),
            nodes: Vec::new(),
            latches: Lists::default(),
            reducible: true,
        };
        let mut back_edges = Vec::new();
        for &header in cfg.reverse_postorder() {
            let before = back_edges.len();
            for &latch in cfg.predecessors(header) {
                if cfg.edge_kind(latch, header) == Some(EdgeKind::Retreating) {
                    let edge = (loops.entries.len() as u32, latch);
                    if !dominators.dominates(header, latch) {
                        loops.reducible = false;
                    } else if back_edges.last() != Some(&edge) {
                        back_edges.push(edge);
                    }
                }
            }
            if back_edges.len() > before {
                loops.entries.push(Entry { header, ..NO_LOOP });
            }
        }
        if !back_edges.is_empty() {
            loops.latches = Lists::group(loops.entries.len(), back_edges.iter().copied());
            loops.find_bodies(cfg);
            loops.arrange(cfg);
        }
        loops
    }

    fn find_bodies(&mut self, cfg: &Cfg) {
        self.innermost = vec![NONE; cfg.node_count()];
        let mut outermost: Vec<u32> = (0..self.entries.len() as u32).collect();
        let mut pending = Vec::with_capacity(cfg.node_count());
        for id in (0..self.entries.len() as u32).rev() {
            let header = self.entries[id as usize].header;
            self.innermost[header as usize] = id;
            let mut size = 1;
            pending.extend_from_slice(self.latches.get(id));
            while let Some(node) = pending.pop() {
                // Only dominators of another graph could lead the walk above the header.
                if cfg.rank(node) <= cfg.rank(header) {
                    continue;
                }
                let mut inner = self.innermost[node as usize];
                if inner == NONE {
                    self.innermost[node as usize] = id;
                    size += 1;
                    pending.extend_from_slice(cfg.predecessors(node));
                    continue;
                }
                while outermost[inner as usize] != inner {
                    outermost[inner as usize] = outermost[outermost[inner as usize] as usize];
                    inner = outermost[inner as usize];
                }
                if inner != id {
                    outermost[inner as usize] = id;
                    let entry = &mut self.entries[inner as usize];
                    entry.parent = id;
                    size += entry.size;
                    pending.extend_from_slice(cfg.predecessors(entry.header));
                }
            }
            self.entries[id as usize].size = size;
        }
    }

    /// Lays the nodes out so that each loop, with the loops inside it, is one run.
    fn arrange(&mut self, cfg: &Cfg) {
        let outermost = self.entries.iter().filter(|entry| entry.parent == NONE);
        self.nodes = filled(outermost.map(|entry| entry.size as usize).sum(), 0);
        let mut next = filled(self.entries.len(), 0);
        let mut next_outermost = 0;
        for &node in cfg.reverse_postorder() {
            let id = self.innermost[node as usize] as usize;
            let Some(&Entry { header, parent, size, .. }) = self.entries.get(id) else { continue };
            if header == node {
                let depth = self.entry(Loop(parent)).depth + 1;
                let free = next.get_mut(parent as usize).unwrap_or(&mut next_outermost);
                let start = std::mem::replace(free, *free + size);
                (self.entries[id].start, self.entries[id].depth, next[id]) = (start, depth, start);
            }
            self.nodes[next[id] as usize] = node;
            next[id] += 1;
        }
    }

    /// How many loops there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are no natural loops.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The loops, outer before inner: their headers are in reverse postorder.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Loop> + ExactSizeIterator + use<> {
        (0..self.entries.len() as u32).map(Loop)
    }

    /// The smallest loop that holds `node`.
    #[inline]
    pub fn innermost(&self, node: u32) -> Option<Loop> {
        self.innermost.get(node as usize).filter(|&&id| id != NONE).map(|&id| Loop(id))
    }

    /// How many loops hold `node`.
    #[inline]
    pub fn depth(&self, node: u32) -> u32 {
        self.innermost(node).map_or(0, |id| self.entry(id).depth)
    }

    /// The deepest nesting of loops. In a reducible graph it bounds [`Cfg::depth`].
    pub fn max_depth(&self) -> u32 {
        self.entries.iter().map(|entry| entry.depth).max().unwrap_or(0)
    }

    /// The node that dominates the rest of the loop.
    #[inline]
    pub fn header(&self, id: Loop) -> u32 {
        self.entry(id).header
    }

    /// The smallest loop around this one.
    #[inline]
    pub fn parent(&self, id: Loop) -> Option<Loop> {
        Some(Loop(self.entry(id).parent)).filter(|parent| parent.0 != NONE)
    }

    /// The loop's nodes, those of inner loops included. The header is first, and each node
    /// comes after its dominators in the loop.
    #[inline]
    pub fn nodes(&self, id: Loop) -> &[u32] {
        let entry = self.entry(id);
        &self.nodes[entry.start as usize..][..entry.size as usize]
    }

    /// The sources of the loop's back edges, ascending.
    #[inline]
    pub fn latches(&self, id: Loop) -> &[u32] {
        self.latches.get(id.0)
    }

    /// The edges that leave the loop, as `(inside, outside)`.
    pub fn exits(&self, cfg: &Cfg, id: Loop) -> impl Iterator<Item = (u32, u32)> {
        let edges = |&from: &u32| cfg.successors(from).iter().map(move |&to| (from, to));
        self.nodes(id).iter().flat_map(edges).filter(move |&(_, to)| !self.contains(id, to))
    }

    /// Whether `node` is in the loop or in one inside it. Takes constant time.
    #[inline]
    pub fn contains(&self, id: Loop, node: u32) -> bool {
        let outer = self.entry(id);
        self.innermost(node)
            .is_some_and(|inner| self.entry(inner).start.wrapping_sub(outer.start) < outer.size)
    }

    /// Whether the target of every retreating edge dominates its source.
    pub fn is_reducible(&self) -> bool {
        self.reducible
    }

    #[inline]
    fn entry(&self, id: Loop) -> &Entry {
        self.entries.get(id.index()).unwrap_or(&NO_LOOP)
    }
}
