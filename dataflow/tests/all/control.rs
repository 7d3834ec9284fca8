//! Control-flow analysis against the definitions.

use lindworm_dataflow::*;
use proptest::prelude::*;

use crate::random::{config, graph, nodes, reaches};

fn dominates(cfg: &Cfg, a: u32, b: u32) -> bool {
    reaches(cfg, 0, b, None) && !reaches(cfg, 0, b, Some(a))
}

fn sorted(nodes: &[u32]) -> Vec<u32> {
    let mut nodes = nodes.to_vec();
    nodes.sort();
    nodes
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn dominators_and_frontiers_match_their_definitions(cfg in graph()) {
        let tree = Dominators::new(&cfg);
        let frontiers = Frontiers::new(&cfg, &tree);
        for a in nodes(&cfg) {
            let below: Vec<_> = nodes(&cfg).filter(|&b| dominates(&cfg, a, b)).collect();
            assert_eq!(sorted(tree.subtree(a)), below);
            assert!(nodes(&cfg).all(|b| tree.dominates(a, b) == below.contains(&b)));
            assert!(tree.children(a).iter().all(|&child| tree.immediate(child) == Some(a)));
            let frontier = nodes(&cfg).filter(|&b| {
                cfg.predecessors(b).iter().any(|p| below.contains(p))
                    && !tree.strictly_dominates(a, b)
            });
            assert_eq!(frontiers.of(a), frontier.collect::<Vec<_>>());
            for b in nodes(&cfg) {
                let shared = nodes(&cfg).filter(|&c| tree.dominates(c, a) && tree.dominates(c, b));
                assert_eq!(tree.common(a, b), shared.max_by_key(|&c| tree.depth(c)));
            }
        }
    }

    #[test]
    fn loops_match_their_definition(cfg in graph()) {
        let tree = Dominators::new(&cfg);
        let loops = Loops::new(&cfg, &tree);
        let is_back = |(from, to)| tree.dominates(to, from);
        let headers = cfg.reverse_postorder().iter().copied();
        let headers = headers.filter(|&h| cfg.predecessors(h).iter().any(|&p| is_back((p, h))));
        assert!(headers.eq(loops.iter().map(|id| loops.header(id))));
        for id in loops.iter() {
            let header = loops.header(id);
            let inside = |n| loops.latches(id).iter().any(|&l| reaches(&cfg, n, l, Some(header)));
            let body = nodes(&cfg).filter(|&n| n == header || cfg.is_reachable(n) && inside(n));
            let body: Vec<_> = body.collect();
            assert_eq!((sorted(loops.nodes(id)), loops.nodes(id)[0]), (body.clone(), header));
            assert!(nodes(&cfg).all(|n| loops.contains(id, n) == body.contains(&n)));
        }
        for n in nodes(&cfg) {
            assert_eq!(loops.depth(n), loops.iter().filter(|&l| loops.contains(l, n)).count() as u32);
        }
        let rest = cfg.edges().filter(|&edge| cfg.is_reachable(edge.0) && !is_back(edge));
        let rest = Cfg::from_edges(cfg.node_count(), 0, rest).unwrap();
        assert_eq!(loops.is_reducible(), rest.edges().all(|(a, b)| !reaches(&rest, b, a, None)));
    }
}
