//! Cuts the DAG of a basic block into trees that can be evaluated whole, each where its root stands.

/// How a node takes part in the order of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// It depends on its operands alone.
    None,
    /// It reads memory, so it cannot be put off past a write.
    Read,
    /// It writes memory or is volatile, so it stays where it is.
    Write,
    /// A write that nothing at all is put off past. A call is one: that would only keep operands alive.
    Barrier,
}

/// The operations of a basic block, numbered in the order in which they run.
pub trait Dag {
    /// How many nodes there are.
    fn node_count(&self) -> usize;

    /// The earlier nodes whose values a node uses, once for each use.
    fn operands(&self, node: u32) -> impl Iterator<Item = u32>;

    /// What a node does besides computing its value.
    fn effect(&self, node: u32) -> Effect;

    /// Whether a node must be a root, as when its value is used outside the block.
    fn must_be_root(&self, node: u32) -> bool;

    /// The first later node that overwrites a variable which this node reads.
    fn deadline(&self, _node: u32) -> u32 {
        u32::MAX
    }
}

const NO_USER: u32 = u32::MAX;
const MANY_USERS: u32 = u32::MAX - 1;

/// Cuts DAGs into trees, and keeps its scratch space from one to the next.
///
/// A node joins the tree of its only user if it can wait until that tree's root without changing its
/// value. Any other node is a root, which is computed once and used by name.
///
/// ```
/// use lindworm_burg::{Cutter, Dag, Effect};
///
/// // 0: load a   1: store b   2: load c   3: store (0 + 2)
/// struct Block;
/// impl Dag for Block {
///     fn node_count(&self) -> usize { 4 }
///     fn operands(&self, node: u32) -> impl Iterator<Item = u32> { [0, 2].into_iter().filter(move |_| node == 3) }
///     fn effect(&self, node: u32) -> Effect { if node % 2 == 0 { Effect::Read } else { Effect::Write } }
///     fn must_be_root(&self, _: u32) -> bool { false }
/// }
/// // The first load cannot wait, since the store may change `a`.
/// assert_eq!(Cutter::new().roots(&Block), [0, 1, 3, 3]);
/// ```
#[derive(Clone, Debug)]
pub struct Cutter {
    max_depth: u32,
    users: Vec<u32>,
    roots: Vec<u32>,
    depths: Vec<u32>,
}

impl Default for Cutter {
    fn default() -> Self {
        Self::new()
    }
}

impl Cutter {
    /// A cutter whose trees are at most 32 levels deep.
    pub fn new() -> Self {
        Self { max_depth: 32, users: Vec::new(), roots: Vec::new(), depths: Vec::new() }
    }

    /// Sets the most levels that a tree may have.
    pub fn max_depth(mut self, levels: u32) -> Self {
        self.max_depth = levels;
        self
    }

    /// The root of the tree that each node is in.
    pub fn roots(&mut self, dag: &impl Dag) -> &[u32] {
        let count = dag.node_count();
        for (table, start) in
            [(&mut self.users, NO_USER), (&mut self.roots, 0), (&mut self.depths, 1)]
        {
            table.clear();
            table.resize(count, start);
        }
        let (mut next_write, mut next_barrier) = (u32::MAX, u32::MAX);
        for node in (0..count as u32).rev() {
            let (at, effect) = (node as usize, dag.effect(node));
            let limit = match effect {
                Effect::None => next_barrier,
                Effect::Read => next_write,
                Effect::Write | Effect::Barrier => node,
            };
            let user = self.users[at] as usize;
            let joins = user < count
                && self.depths[user] < self.max_depth
                && self.roots[user] <= limit.min(dag.deadline(node))
                && !dag.must_be_root(node);
            (self.roots[at], self.depths[at]) =
                if joins { (self.roots[user], self.depths[user] + 1) } else { (node, 1) };
            match effect {
                Effect::Barrier => (next_write, next_barrier) = (node, node),
                Effect::Write => next_write = node,
                Effect::None | Effect::Read => {}
            }
            for operand in dag.operands(node).filter(|&operand| operand < node) {
                let user = &mut self.users[operand as usize];
                *user = if *user == NO_USER { node } else { MANY_USERS };
            }
        }
        &self.roots
    }
}
