//! The solver against naive iteration and the join over all paths.

use lindworm_dataflow::lattice::{Dual, Interval};
use lindworm_dataflow::*;
use proptest::prelude::*;

use crate::random::{config, graph, nodes};

/// A distributive problem in which nodes and edges each kill some bits and generate others.
struct Bits<L, const FORWARD: bool> {
    seed: u64,
    wrap: fn(SparseBitSet) -> L,
    open: fn(&mut L) -> Option<&mut SparseBitSet>,
}

impl<L, const FORWARD: bool> Bits<L, FORWARD> {
    fn set(&self, salt: u32) -> SparseBitSet {
        let hash = (self.seed ^ u64::from(salt)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (0..12).filter(|bit| hash >> (40 + 2 * bit) & 3 == 0).map(|bit| bit * 100).collect()
    }

    fn apply(&self, salt: u32, fact: &mut L) {
        if let Some(bits) = (self.open)(fact) {
            bits.subtract(&self.set(2 * salt));
            bits.union_with(&self.set(2 * salt + 1));
        }
    }
}

impl<L: Lattice, const FORWARD: bool> Analysis for Bits<L, FORWARD> {
    type Fact = L;
    const DIRECTION: Direction = if FORWARD { Direction::Forward } else { Direction::Backward };

    fn boundary(&self) -> L {
        (self.wrap)(self.set(9999))
    }

    fn transfer(&self, node: u32, _: usize, fact: &mut L) {
        self.apply(node, fact);
    }

    fn transfer_edge(&self, from: u32, to: u32, fact: &L) -> Option<L> {
        (from + to).is_multiple_of(3).then(|| {
            let mut fact = fact.clone();
            self.apply(100 + 20 * from + to, &mut fact);
            fact
        })
    }
}

/// The facts that flow into `node`, given those that flow out of each of its sources.
fn incoming<A: Analysis>(
    cfg: &Cfg,
    a: &A,
    node: u32,
    out: impl Fn(u32) -> Vec<A::Fact>,
) -> Vec<A::Fact> {
    let forward = A::DIRECTION == Direction::Forward;
    let outer = if forward { node == 0 } else { cfg.successors(node).is_empty() };
    let mut facts: Vec<_> = outer.then(|| a.boundary()).into_iter().collect();
    for (from, to) in cfg.edges().filter(|&(from, _)| !forward || cfg.is_reachable(from)) {
        let (source, target) = if forward { (from, to) } else { (to, from) };
        if target == node {
            facts.extend(
                out(source).into_iter().map(|f| a.transfer_edge(from, to, &f).unwrap_or(f)),
            );
        }
    }
    facts
}

fn through<A: Analysis>(analysis: &A, node: u32, mut fact: A::Fact) -> A::Fact {
    analysis.transfer(node, 0, &mut fact);
    fact
}

fn join_all<L: Lattice>(facts: Vec<L>) -> L {
    let mut all = L::bottom();
    facts.iter().for_each(|fact| _ = all.join(fact));
    all
}

fn naive<A: Analysis>(cfg: &Cfg, analysis: &A) -> Vec<A::Fact> {
    let mut facts = vec![A::Fact::bottom(); cfg.node_count()];
    loop {
        let out = |source: u32| vec![through(analysis, source, facts[source as usize].clone())];
        let next: Vec<_> =
            nodes(cfg).map(|node| join_all(incoming(cfg, analysis, node, out))).collect();
        if next == facts {
            return facts;
        }
        facts = next;
    }
}

/// One fact for each path to `node`.
fn paths<A: Analysis>(cfg: &Cfg, analysis: &A, node: u32) -> Vec<A::Fact> {
    let out = |source| {
        paths(cfg, analysis, source).into_iter().map(|f| through(analysis, source, f)).collect()
    };
    incoming(cfg, analysis, node, out)
}

fn compare<A: Analysis<Fact: std::fmt::Debug>>(cfg: &Cfg, analysis: A) {
    let inputs = |cfg: &Cfg| {
        let solution = solve(cfg, &analysis).unwrap();
        let forward = A::DIRECTION == Direction::Forward;
        nodes(cfg)
            .map(|n| if forward { solution.entry(n) } else { solution.exit(n) }.clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(inputs(cfg), naive(cfg, &analysis));
    let acyclic = Cfg::from_edges(cfg.node_count(), 0, cfg.edges().filter(|(a, b)| a < b)).unwrap();
    let over_paths = nodes(cfg).map(|node| join_all(paths(&acyclic, &analysis, node)));
    assert_eq!(inputs(&acyclic), over_paths.collect::<Vec<_>>());
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn the_solver_equals_naive_iteration_and_the_join_over_paths(cfg in graph(), seed: u64) {
        compare(&cfg, Bits::<_, true> { seed, wrap: |set| set, open: |set| Some(set) });
        compare(&cfg, Bits::<_, false> { seed, wrap: |set| set, open: |set| Some(set) });
        compare(&cfg, Bits::<_, true> { seed, wrap: Dual::new, open: Dual::get_mut });
        compare(&cfg, Bits::<_, false> { seed, wrap: Dual::new, open: Dual::get_mut });
    }

    #[test]
    fn widening_ends_on_any_graph_with_a_safe_result(cfg in graph()) {
        let solution = solve(&cfg, &Counter { widens: true }).unwrap();
        for (from, to) in cfg.edges() {
            assert!(solution.exit(from).is_below(solution.entry(to)));
        }
    }
}

/// Counts the nodes that have run.
struct Counter {
    widens: bool,
}

impl Analysis for Counter {
    type Fact = Interval;
    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self) -> Interval {
        Interval::new(0, 0)
    }

    fn transfer(&self, _: u32, _: usize, count: &mut Interval) {
        *count = *count + Interval::new(1, 1);
    }

    fn widen(&self, _: u32, count: &mut Interval, incoming: &Interval) -> bool {
        if self.widens { count.widen(incoming) } else { count.join(incoming) }
    }

    fn narrowing_sweeps(&self) -> usize {
        2
    }
}

#[test]
fn an_endless_ascent_is_an_error() {
    let cfg = Cfg::from_edges(2, 0, [(0, 1), (1, 1)]).unwrap();
    let error = solve(&cfg, &Counter { widens: false }).unwrap_err();
    assert_eq!((error.kind(), error.node()), (ErrorKind::Limit, Some(1)));
}
