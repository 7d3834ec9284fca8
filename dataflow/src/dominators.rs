//! The dominator tree, by Lengauer and Tarjan's algorithm with path compression.
//!
//! Each subtree is numbered as an interval, so a dominance query is one comparison.

use smallvec::SmallVec;

use crate::lists::filled;
use crate::{Cfg, NONE};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Entry {
    parent: u32,
    depth: u32,
    /// The subtree is `nodes[start..start + size]`; an unreachable node's is empty.
    start: u32,
    size: u32,
    /// Its children are `nodes[children.0..children.1]`.
    children: (u32, u32),
}

const OUTSIDE: Entry = Entry { parent: NONE, depth: 0, start: NONE, size: 0, children: (0, 0) };

/// The dominator tree. Unreachable nodes are outside it: they dominate nothing, not even
/// themselves, and nothing dominates them.
///
/// ```
/// use lindworm_dataflow::{Cfg, Dominators};
///
/// let diamond = Cfg::from_edges(4, 0, [(0, 1), (0, 2), (1, 3), (2, 3)])?;
/// let dominators = Dominators::new(&diamond);
/// assert_eq!(dominators.immediate(3), Some(0));
/// assert!(!dominators.dominates(1, 3));
/// # Ok::<(), lindworm_dataflow::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dominators {
    entries: Vec<Entry>,
    /// The preorder, and then every node but the root again, grouped by parent.
    nodes: Vec<u32>,
}

impl Dominators {
    /// Finds the dominators of every reachable node, in O(edges × log nodes) time.
    pub fn new(cfg: &Cfg) -> Self {
        let (found, count) = (cfg.preorder(), cfg.preorder().len() as u32);
        let mut vertices = SmallVec::new();
        immediate_dominators(cfg, &mut vertices);
        let mut entries = vec![OUTSIDE; cfg.node_count()];
        // Bottom up, count each node's descendants and children.
        for (vertex, &node) in vertices[1..].iter().zip(&found[1..]).rev() {
            let parent = found[vertex.dominator as usize];
            let entry = &mut entries[node as usize];
            (entry.parent, entry.size) = (parent, entry.size + 1);
            let size = entry.size;
            let above = &mut entries[parent as usize];
            (above.size, above.children.1) = (above.size + size, above.children.1 + 1);
        }
        let root = &mut entries[cfg.entry() as usize];
        (root.start, root.size) = (0, count);

        // Top down, place each subtree after its parent or its last sibling so far.
        let mut nodes = filled(2 * found.len() - 1, 0);
        let mut free = count;
        for &node in cfg.reverse_postorder() {
            let mut entry = entries[node as usize];
            if let Some(&above) = entries.get(entry.parent as usize) {
                let (first, next) = above.children;
                let sibling = (first < next).then(|| &entries[nodes[next as usize - 1] as usize]);
                entry.start = sibling.map_or(above.start + 1, |last| last.start + last.size);
                entry.depth = above.depth + 1;
                nodes[next as usize] = node;
                entries[entry.parent as usize].children.1 += 1;
            }
            free += std::mem::replace(&mut entry.children, (free, free)).1;
            nodes[entry.start as usize] = node;
            entries[node as usize] = entry;
        }
        Self { entries, nodes }
    }

    /// The closest strict dominator of `node`. The entry and unreachable nodes have none.
    #[inline]
    pub fn immediate(&self, node: u32) -> Option<u32> {
        Some(self.entry(node).parent).filter(|&parent| parent != NONE)
    }

    /// Whether every path from the entry to `b` goes through `a`. Takes constant time.
    #[inline]
    pub fn dominates(&self, a: u32, b: u32) -> bool {
        let above = self.entry(a);
        self.entry(b).start.wrapping_sub(above.start) < above.size
    }

    /// Whether `a` dominates `b` and differs from it.
    #[inline]
    pub fn strictly_dominates(&self, a: u32, b: u32) -> bool {
        a != b && self.dominates(a, b)
    }

    /// The nodes that `node` immediately dominates, in reverse postorder.
    #[inline]
    pub fn children(&self, node: u32) -> &[u32] {
        let (start, end) = self.entry(node).children;
        &self.nodes[start as usize..end as usize]
    }

    /// How many strict dominators `node` has.
    #[inline]
    pub fn depth(&self, node: u32) -> u32 {
        self.entry(node).depth
    }

    /// The reachable nodes in a preorder of the tree, children in reverse postorder.
    #[inline]
    pub fn preorder(&self) -> &[u32] {
        &self.nodes[..self.nodes.len().div_ceil(2)]
    }

    /// The nodes that `node` dominates, itself first: a run of [`preorder`](Self::preorder).
    #[inline]
    pub fn subtree(&self, node: u32) -> &[u32] {
        let Entry { start, size, .. } = *self.entry(node);
        self.nodes.get(start as usize..(start + size) as usize).unwrap_or(&[])
    }

    /// The closest node that dominates both `a` and `b`, if both are reachable.
    pub fn common(&self, a: u32, b: u32) -> Option<u32> {
        let (high, low) = if self.depth(a) <= self.depth(b) { (a, b) } else { (b, a) };
        std::iter::successors(Some(high), |&n| self.immediate(n)).find(|&n| self.dominates(n, low))
    }

    /// The tree in Graphviz form.
    pub fn to_dot(&self) -> String {
        let lines = self.preorder().iter().map(|&node| match self.immediate(node) {
            Some(parent) => format!("  {parent} -> {node};\n"),
            None => format!("  {node};\n"),
        });
        format!("digraph dominators {{\n{}}}\n", lines.collect::<String>())
    }

    #[inline]
    fn entry(&self, node: u32) -> &Entry {
        self.entries.get(node as usize).unwrap_or(&OUTSIDE)
    }
}

/// A node during the algorithm. Every field is a depth-first preorder number.
#[derive(Clone, Copy)]
struct Vertex {
    ancestor: u32,
    semi: u32,
    /// The vertex of least semidominator on the compressed path to `ancestor`.
    label: u32,
    dominator: u32,
    /// The first vertex whose semidominator this is; `dominator` links the rest until it is set.
    bucket: u32,
}

fn immediate_dominators(cfg: &Cfg, all: &mut SmallVec<[Vertex; 32]>) {
    let number = |node: u32| cfg.visits.get(node as usize).map_or(0, |visit| visit.pre);
    let start = |(own, &node): (u32, &u32)| {
        let ancestor = number(cfg.visits[node as usize].parent);
        Vertex { ancestor, semi: own, label: own, dominator: 0, bucket: NONE }
    };
    all.reserve(cfg.preorder().len());
    all.extend((0..).zip(cfg.preorder()).map(start));
    let vertices = &mut all[..];
    let mut path = SmallVec::new();
    for (w, &node) in cfg.preorder().iter().enumerate().rev() {
        let mut v = vertices[w].bucket;
        while v != NONE {
            let least = evaluate(vertices, &mut path, v, w as u32);
            let dominator = if vertices[least as usize].semi < w as u32 { least } else { w as u32 };
            v = std::mem::replace(&mut vertices[v as usize].dominator, dominator);
        }
        if w == 0 {
            break;
        }
        let mut semi = vertices[w].ancestor;
        for &predecessor in cfg.predecessors(node) {
            let v = number(predecessor);
            if v <= w as u32 {
                semi = semi.min(v);
            } else if v != NONE {
                let least = evaluate(vertices, &mut path, v, w as u32);
                semi = semi.min(vertices[least as usize].semi);
            }
        }
        vertices[w].semi = semi;
        vertices[w].dominator = if semi == vertices[w].ancestor {
            semi
        } else {
            std::mem::replace(&mut vertices[semi as usize].bucket, w as u32)
        };
    }
    for w in 1..vertices.len() {
        let Vertex { dominator, semi, .. } = vertices[w];
        if dominator != semi {
            vertices[w].dominator = vertices[dominator as usize].dominator;
        }
    }
}

/// The vertex of least semidominator among `v` and its ancestors numbered above `limit`.
#[inline]
fn evaluate(vertices: &mut [Vertex], path: &mut SmallVec<[u32; 32]>, v: u32, limit: u32) -> u32 {
    let mut top = v;
    while vertices[top as usize].ancestor > limit {
        path.push(top);
        top = vertices[top as usize].ancestor;
    }
    let Vertex { ancestor, label: mut least, .. } = vertices[top as usize];
    while let Some(below) = path.pop() {
        let label = vertices[below as usize].label;
        if vertices[label as usize].semi <= vertices[least as usize].semi {
            least = label;
        }
        let vertex = &mut vertices[below as usize];
        (vertex.ancestor, vertex.label) = (ancestor, least);
    }
    least
}
