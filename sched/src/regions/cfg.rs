//! A flow graph of the caller's instructions, with its profile.

use crate::{Error, ErrorKind, Reg};

/// A basic block of a [`Cfg`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(pub(super) usize);

impl Block {
    /// Its position in the order in which blocks were added.
    pub fn index(self) -> usize {
        self.0
    }
}

#[derive(Clone, Debug)]
pub(super) struct Node<I> {
    pub(super) code: Vec<I>,
    /// The branch that follows the code, if there are two successors.
    pub(super) branch: Option<I>,
    /// Each with its probability. That of a taken branch comes first.
    pub(super) successors: Vec<(usize, f64)>,
    pub(super) frequency: f64,
}

impl<I> Node<I> {
    pub(super) fn instructions(&self) -> impl Iterator<Item = &I> {
        self.code.iter().chain(&self.branch)
    }

    pub(super) fn targets(&self) -> impl Iterator<Item = usize> {
        self.successors.iter().map(|edge| edge.0)
    }
}

/// A flow graph. The first block is the entry, and a block that is given no successor returns.
///
/// A block that the graph does not have is reported when the graph is used.
#[derive(Clone, Debug)]
pub struct Cfg<I> {
    pub(super) nodes: Vec<Node<I>>,
    pub(super) results: Vec<Reg>,
    has_stranger: bool,
}

impl<I> Cfg<I> {
    /// An empty graph. `results` are the registers whose values matter when it returns.
    pub fn new(results: impl IntoIterator<Item = Reg>) -> Self {
        Self { nodes: Vec::new(), results: results.into_iter().collect(), has_stranger: false }
    }

    /// Adds a block with no branch in it, and says how often it runs, on any scale.
    pub fn block(&mut self, code: impl IntoIterator<Item = I>, frequency: f64) -> Block {
        let code = code.into_iter().collect();
        self.nodes.push(Node { code, branch: None, successors: Vec::new(), frequency });
        Block(self.nodes.len() - 1)
    }

    /// Makes a block go on to another.
    pub fn jump(&mut self, from: Block, to: Block) {
        self.end(from, None, vec![(to.0, 1.0)]);
    }

    /// Ends a block in a conditional branch, which is taken with a probability.
    pub fn branch(
        &mut self,
        from: Block,
        branch: I,
        [taken, not_taken]: [Block; 2],
        probability: f64,
    ) {
        self.end(
            from,
            Some(branch),
            vec![(taken.0, probability), (not_taken.0, 1.0 - probability)],
        );
    }

    fn end(&mut self, from: Block, branch: Option<I>, successors: Vec<(usize, f64)>) {
        match self.nodes.get_mut(from.0) {
            Some(node) => (node.branch, node.successors) = (branch, successors),
            None => self.has_stranger = true,
        }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let fault = |why: &str| Err(Error::new(ErrorKind::Invalid, why));
        let mut edges = self.nodes.iter().flat_map(|node| &node.successors);
        if self.nodes.is_empty() {
            fault("the graph has no blocks")
        } else if self.has_stranger || edges.clone().any(|edge| edge.0 >= self.nodes.len()) {
            fault("an edge has a block of another graph")
        } else if !edges.all(|edge| (0.0..=1.0).contains(&edge.1)) {
            fault("a probability is not between 0 and 1")
        } else if !self.nodes.iter().all(|node| (0.0..f64::INFINITY).contains(&node.frequency)) {
            fault("a frequency is negative or not finite")
        } else {
            Ok(())
        }
    }

    /// The blocks that can be reached, each after those that it leads to, but for edges that close loops.
    pub(super) fn postorder(&self) -> Vec<usize> {
        let (mut order, mut seen, mut path) = (Vec::new(), vec![false; self.nodes.len()], vec![0]);
        seen[0] = true;
        while let Some(&node) = path.last() {
            match self.nodes[node].targets().find(|&next| !std::mem::replace(&mut seen[next], true))
            {
                Some(next) => path.push(next),
                None => order.extend(path.pop()),
            }
        }
        order
    }

    /// For each block, the source of each edge into it from a block that can be reached.
    pub(super) fn predecessors(&self) -> Vec<Vec<usize>> {
        let mut sources = vec![Vec::new(); self.nodes.len()];
        for node in self.postorder() {
            self.nodes[node].targets().for_each(|next| sources[next].push(node));
        }
        sources
    }
}
