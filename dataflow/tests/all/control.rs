//! Control-flow analysis against the definitions.

use std::collections::BTreeSet;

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

/// The most retreating edges on a path without a cycle that continues `path`.
fn depth_from(cfg: &Cfg, path: &mut Vec<u32>) -> u32 {
    let (node, mut best) = (path[path.len() - 1], 0);
    for &next in cfg.successors(node) {
        if !path.contains(&next) {
            path.push(next);
            best = best.max(depth_from(cfg, path) + u32::from(cfg.rank(next) <= cfg.rank(node)));
            path.pop();
        }
    }
    best
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn edge_kinds_match_the_search_tree(cfg in graph()) {
        let tree = cfg.edges().filter(|&(a, b)| cfg.edge_kind(a, b) == Some(EdgeKind::Tree));
        let tree = Cfg::from_edges(cfg.node_count(), 0, tree).unwrap();
        assert_eq!((tree.preorder(), tree.postorder()), (cfg.preorder(), cfg.postorder()));
        for (a, b) in cfg.edges() {
            let expected = match (reaches(&tree, b, a, None), reaches(&tree, a, b, None)) {
                _ if !reaches(&cfg, 0, a, None) => None,
                (true, _) => Some(EdgeKind::Retreating),
                (_, true) if tree.successors(a).contains(&b) => Some(EdgeKind::Tree),
                (_, true) => Some(EdgeKind::Forward),
                _ => Some(EdgeKind::Cross),
            };
            assert_eq!(cfg.edge_kind(a, b), expected);
        }
    }

    #[test]
    fn post_dominators_and_control_dependence_match_their_definitions(cfg in graph()) {
        let tree = PostDominators::new(&cfg);
        let control = ControlDependence::new(&cfg, &tree);
        for &exit in tree.exits() {
            assert!(nodes(&cfg).all(|n| !reaches(&cfg, exit, n, None) || reaches(&cfg, n, exit, None)));
        }
        let escapes = |from, avoid| tree.exits().iter().any(|&exit| reaches(&cfg, from, exit, avoid));
        for a in nodes(&cfg) {
            assert!(escapes(a, None));
            assert!(nodes(&cfg).all(|b| tree.post_dominates(a, b) != escapes(b, Some(a))));
            let decides = |&(from, to): &(u32, u32)| {
                tree.post_dominates(a, to) && (a == from || !tree.post_dominates(a, from))
            };
            let expected: BTreeSet<_> = cfg.edges().filter(decides).collect();
            assert!(control.controllers(a).eq(expected));
            let dependents = nodes(&cfg).filter(|&n| control.controllers(n).any(|edge| edge.0 == a));
            assert_eq!(control.dependents(a), dependents.collect::<Vec<_>>());
        }
    }

    #[test]
    fn depth_matches_enumeration(cfg in graph()) {
        let tree = Dominators::new(&cfg);
        let retreats = |a, b| cfg.edge_kind(a, b) == Some(EdgeKind::Retreating);
        let natural = cfg.edges().filter(|&(a, b)| !retreats(a, b) || tree.dominates(b, a));
        for cfg in [&Cfg::from_edges(cfg.node_count(), 0, natural).unwrap(), &cfg] {
            let expected = cfg.preorder().iter().map(|&start| depth_from(cfg, &mut vec![start])).max();
            assert_eq!(cfg.depth().ok(), expected);
        }
    }

    #[test]
    fn petgraph_agrees_on_its_own_graphs(cfg in graph()) {
        let mut graph = petgraph::stable_graph::StableDiGraph::<(), ()>::new();
        let ids: Vec<_> = nodes(&cfg).map(|_| graph.add_node(())).collect();
        graph.extend_with_edges(cfg.edges());
        if ids.len() > 5 {
            graph.remove_node(ids[3]);
        }
        let ours = Dominators::new(&Cfg::from_petgraph(&graph, ids[0]).unwrap());
        let theirs = petgraph::algo::dominators::simple_fast(&graph, ids[0]);
        for n in nodes(&cfg) {
            let expected = theirs.immediate_dominator(ids[n as usize]).map(|id| id.index() as u32);
            assert_eq!(ours.immediate(n), expected);
        }
    }

    #[test]
    fn results_for_another_graph_cause_no_panic(cfg in graph(), other in graph()) {
        let (tree, post) = (Dominators::new(&other), PostDominators::new(&other));
        let loops = Loops::new(&cfg, &tree);
        assert!(loops.iter().all(|id| loops.nodes(id).len() <= cfg.node_count()));
        assert!(Frontiers::new(&cfg, &tree).of(99).is_empty());
        assert!(ControlDependence::new(&cfg, &post).dependents(99).is_empty());
    }
}

#[test]
fn a_deep_nest_of_loops_needs_no_deep_stack() {
    let n = 100_000;
    let edges = (0..2 * n).map(|i| (i, i + 1)).chain((0..n).map(|i| (2 * n - 1 - i, i)));
    let cfg = Cfg::from_edges(2 * n as usize + 1, 0, edges).unwrap();
    let tree = Dominators::new(&cfg);
    assert_eq!(tree.depth(2 * n), 2 * n);
    assert_eq!(Loops::new(&cfg, &tree).max_depth(), n);
    assert_eq!(PostDominators::new(&cfg).immediate(0), Some(1));
    assert_eq!(cfg.depth().unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn a_bad_graph_is_refused() {
    let error = Cfg::from_edges(2, 0, [(0, 1), (1, 2)]).unwrap_err();
    assert_eq!((error.kind(), error.node()), (ErrorKind::Graph, Some(1)));
    assert!(Cfg::from_edges(0, 0, []).is_err());
    assert!(Cfg::from_successors(usize::MAX, 0, |_| None).is_err());
    assert!(Cfg::from_successors(1, 0, |_| [u32::MAX]).is_err());
}

#[test]
fn drawings_show_every_edge() {
    let cfg = Cfg::from_edges(3, 0, [(0, 1), (1, 0), (1, 2)]).unwrap();
    assert!(cfg.to_dot().contains("1 -> 0 [style=dashed];"));
    assert_eq!(
        Dominators::new(&cfg).to_dot(),
        "digraph dominators {\n  0;\n  0 -> 1;\n  1 -> 2;\n}\n"
    );
    let post = PostDominators::new(&cfg);
    assert!(post.to_dot().contains("exit -> 2;"));
    assert!(ControlDependence::new(&cfg, &post).to_dot().contains("1 -> 0 [label=0];"));
    assert_eq!(Cfg::new(&cfg).unwrap().to_string(), "entry 0\n0 -> [1]\n1 -> [0, 2]\n2 -> []\n");
}
