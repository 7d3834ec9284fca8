//! What generated matchers call. Stored generated code depends on it, so it changes only by addition.

use crate::{Error, ErrorKind, Tree};

/// The cost of what cannot be derived. Sums stop here.
pub const NEVER: u32 = u32::MAX;
/// The deepest tree that is matched. Labelling and reducing both recurse.
pub const MAX_DEPTH: u32 = 256;

/// The cheapest known way to derive each of `N` nonterminals at a node.
#[derive(Clone, Copy, Debug)]
pub struct Label<const N: usize> {
    pub cost: [u32; N],
    pub rule: [u16; N],
    pub operator: u16,
}

impl<const N: usize> Label<N> {
    pub const EMPTY: Self = Self { cost: [NEVER; N], rule: [0; N], operator: u16::MAX };

    /// Records a derivation if it is strictly cheaper, so that the earlier rule wins a tie.
    #[inline(always)]
    pub fn offer(&mut self, nonterminal: usize, cost: u32, rule: u16) -> bool {
        let better = cost < self.cost[nonterminal];
        if better {
            (self.cost[nonterminal], self.rule[nonterminal]) = (cost, rule);
        }
        better
    }
}

/// Labels the tree under `node`, children first. `each` fills in a node's own label.
pub fn label<T: Tree + ?Sized, const N: usize>(
    labels: &mut Vec<Label<N>>,
    tree: &T,
    node: u32,
    depth: u32,
    each: impl Fn(&mut [Label<N>], &T, u32) + Copy,
) -> Result<(), Error> {
    if depth == MAX_DEPTH {
        return Err(too_deep(node));
    }
    for &child in tree.children(node) {
        if tree.children(child).is_empty()
            && depth + 1 < MAX_DEPTH
            && (child as usize) < labels.len()
        {
            each(labels, tree, child);
        } else {
            label(labels, tree, child, depth + 1, each)?;
        }
    }
    if labels.len() <= node as usize {
        labels.resize(node as usize + 1, Label::EMPTY);
    }
    each(labels, tree, node);
    Ok(())
}

#[cold]
fn too_deep(node: u32) -> Error {
    Error::at_node(ErrorKind::Limit, node, "the tree is more than 256 levels deep")
}

/// The cost of deriving a nonterminal at a labelled root. An error names the lowest node that derives nothing.
#[inline]
pub fn cost<T: Tree + ?Sized, const N: usize>(
    labels: &[Label<N>],
    tree: &T,
    root: u32,
    goal: usize,
) -> Result<u32, Error> {
    let cost = labels[root as usize].cost[goal];
    if cost != NEVER {
        return Ok(cost);
    }
    let mut node = root;
    while let Some(&child) =
        tree.children(node).iter().find(|&&child| labels[child as usize].cost == [NEVER; N])
    {
        node = child;
    }
    Err(Error::at_node(ErrorKind::NoCover, node, "no rule covers it"))
}
