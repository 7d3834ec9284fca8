//! Trace selection: from the most frequent block left, forward and backward along the most frequent edges.

use super::{Block, Cfg};
use crate::Error;

pub(super) const MAX_BLOCKS: usize = 32;

impl<I> Cfg<I> {
    /// Divides the blocks that can be reached into traces, the most frequent first.
    ///
    /// No trace follows an edge that closes a loop, or has a loop's header anywhere but at its start.
    pub fn traces(&self) -> Result<Vec<Vec<Block>>, Error> {
        self.validate()?;
        Ok(traces(self, MAX_BLOCKS)
            .into_iter()
            .map(|trace| trace.into_iter().map(Block).collect())
            .collect())
    }
}

pub(super) fn traces<I>(cfg: &Cfg<I>, most_blocks: usize) -> Vec<Vec<usize>> {
    let (mut seeds, predecessors) = (cfg.postorder(), cfg.predecessors());
    seeds.reverse();
    let mut rank = vec![0; cfg.nodes.len()];
    seeds.iter().enumerate().for_each(|(at, &node)| rank[node] = at);
    let weight = |from: usize, to: usize| {
        let edges = cfg.nodes[from].successors.iter().filter(|edge| edge.0 == to);
        cfg.nodes[from].frequency * edges.map(|edge| edge.1).sum::<f64>()
    };
    let best_next = |from: usize| {
        cfg.nodes[from].targets().max_by(|&a, &b| weight(from, a).total_cmp(&weight(from, b)))
    };
    // A header has no best predecessor, so that no trace runs into a loop.
    let best_before: Vec<Option<usize>> = (predecessors.iter().enumerate())
        .map(|(to, sources)| {
            let best =
                sources.iter().copied().max_by(|&a, &b| weight(a, to).total_cmp(&weight(b, to)));
            best.filter(|_| sources.iter().all(|&from| rank[from] < rank[to]))
        })
        .collect();
    let is_mutual =
        |from: usize, to: usize| best_next(from) == Some(to) && best_before[to] == Some(from);
    seeds.sort_by(|&a, &b| cfg.nodes[b].frequency.total_cmp(&cfg.nodes[a].frequency));
    let (mut traces, mut taken) = (Vec::new(), vec![false; cfg.nodes.len()]);
    for seed in seeds {
        let forward = std::iter::successors(Some(seed), |&from| {
            best_next(from).filter(|&to| is_mutual(from, to))
        });
        let mut trace: Vec<usize> =
            forward.take_while(|&node| !taken[node]).take(most_blocks).collect();
        while let Some(&first) = trace.first().filter(|_| trace.len() < most_blocks)
            && let Some(from) =
                best_before[first].filter(|&from| !taken[from] && is_mutual(from, first))
        {
            trace.insert(0, from);
        }
        trace.iter().for_each(|&node| taken[node] = true);
        traces.extend((!trace.is_empty()).then_some(trace));
    }
    traces
}
