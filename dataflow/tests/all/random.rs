//! Seeded random graphs.

use lindworm_dataflow::Cfg;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Graphs with irreducible cycles, endless loops, repeated edges and unreachable nodes.
pub fn graph() -> impl Strategy<Value = Cfg> {
    (1..14u32).prop_flat_map(|n| {
        let edges = prop::collection::vec((0..n, 0..n), 0..2 * n as usize);
        (edges, prop::collection::vec(0..8u8, n as usize)).prop_map(move |(edges, chain)| {
            let chain = (1..n).filter(|&i| chain[i as usize] > 1).map(|i| (i - 1, i));
            Cfg::from_edges(n as usize, 0, edges.into_iter().chain(chain)).unwrap()
        })
    })
}

pub fn nodes(cfg: &Cfg) -> std::ops::Range<u32> {
    0..cfg.node_count() as u32
}

/// Whether a path leads from `from` to `to` without touching `avoid`.
pub fn reaches(cfg: &Cfg, from: u32, to: u32, avoid: Option<u32>) -> bool {
    let mut seen = vec![false; cfg.node_count()];
    let mut pending = vec![from];
    while let Some(node) = pending.pop() {
        if Some(node) != avoid && !std::mem::replace(&mut seen[node as usize], true) {
            pending.extend(cfg.successors(node));
        }
    }
    seen[to as usize]
}
