//! Dominance frontiers, by Cooper, Harvey and Kennedy's walk up from each join.

use crate::lists::Lists;
use crate::{Cfg, Dominators, NONE, SparseBitSet};

/// For each node, the nodes where its dominance ends.
///
/// ```
/// use lindworm_dataflow::{Cfg, Dominators, Frontiers};
///
/// let diamond = Cfg::from_edges(4, 0, [(0, 1), (0, 2), (1, 3), (2, 3)])?;
/// let frontiers = Frontiers::new(&diamond, &Dominators::new(&diamond));
/// assert_eq!(frontiers.of(1), [3]);
/// # Ok::<(), lindworm_dataflow::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frontiers {
    lists: Lists,
}

impl Frontiers {
    /// Finds every frontier, in time proportional to the edges and the result.
    pub fn new(cfg: &Cfg, dominators: &Dominators) -> Self {
        let mut pairs = Vec::with_capacity(cfg.node_count());
        let mut last_join = vec![NONE; cfg.node_count()];
        for join in 0..cfg.node_count() as u32 {
            let stop = dominators.immediate(join);
            for &source in cfg.predecessors(join).iter().filter(|&&p| cfg.is_reachable(p)) {
                let mut runner = Some(source);
                while let Some(node) = runner
                    && runner != stop
                    && let Some(last) = last_join.get_mut(node as usize)
                    && *last != join
                {
                    *last = join;
                    pairs.push((node, join));
                    runner = dominators.immediate(node);
                }
            }
        }
        Self { lists: Lists::group(cfg.node_count(), pairs.iter().copied()) }
    }

    /// The nodes that have a predecessor dominated by `node` but are not strictly dominated by
    /// it, ascending.
    #[inline]
    pub fn of(&self, node: u32) -> &[u32] {
        self.lists.get(node)
    }

    /// The iterated frontier of `nodes`: where a variable defined in them needs φ-functions.
    pub fn iterated(&self, nodes: impl IntoIterator<Item = u32>) -> SparseBitSet {
        let mut found = SparseBitSet::new();
        let mut pending: Vec<u32> = nodes.into_iter().collect();
        while let Some(node) = pending.pop() {
            pending.extend(self.of(node).iter().filter(|&&join| found.insert(join)));
        }
        found
    }
}
