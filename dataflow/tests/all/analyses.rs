//! The ready analyses against their definitions, checked by searching paths.

use std::collections::BTreeSet;

use lindworm_dataflow::lattice::{Dual, Flat};
use lindworm_dataflow::*;
use proptest::prelude::*;

use crate::program::Statement::{self, *};
use crate::program::{Program, programs};
use crate::random::{config, nodes, reaches};

/// The point before a statement, or at the end of a node.
type Point = (u32, usize);

/// The points that some path from `starts` reaches without crossing a statement that `blocks`.
fn explore(
    cfg: &Cfg,
    program: &Program,
    starts: Vec<Point>,
    blocks: impl Fn(Statement) -> bool,
) -> BTreeSet<Point> {
    let (mut seen, mut pending) = (BTreeSet::new(), starts);
    while let Some((node, index)) = pending.pop() {
        if seen.insert((node, index)) {
            match program.blocks[node as usize].get(index) {
                Some(&statement) if blocks(statement) => {}
                Some(_) => pending.push((node, index + 1)),
                None => pending.extend(cfg.successors(node).iter().map(|&next| (next, 0))),
            }
        }
    }
    seen
}

fn statements(cfg: &Cfg, program: &Program) -> Vec<(Point, Statement)> {
    let of = |node: u32| (0..).map(move |i| (node, i)).zip(program.blocks[node as usize].clone());
    cfg.preorder().iter().flat_map(|&node| of(node)).collect()
}

/// The points where a fact fails: after the entry or a statement that kills it, until one makes it.
fn unavailable(
    cfg: &Cfg,
    program: &Program,
    makes: impl Fn(Statement) -> bool,
    kills: impl Fn(Statement) -> bool,
) -> BTreeSet<Point> {
    let killers = statements(cfg, program).into_iter().filter(|&(_, s)| kills(s) && !makes(s));
    explore(cfg, program, killers.map(|((n, i), _)| (n, i + 1)).chain([(0, 0)]).collect(), makes)
}

fn has(fact: &Dual<SparseBitSet>, element: u32) -> bool {
    fact.get().unwrap().contains(element)
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn liveness_and_next_use((cfg, program) in programs()) {
        let (live, next) = (Liveness::new(&cfg, &program).unwrap(), NextUses::new(&cfg, &program).unwrap());
        let is_live = |point, v| {
            let points = explore(&cfg, &program, vec![point], |s| s.overwrites(v));
            points.iter().any(|&(n, i)| program.blocks[n as usize].get(i).is_some_and(|s| s.reads().contains(&v)))
        };
        for (node, v) in nodes(&cfg).flat_map(|node| (0..4).map(move |v| (node, v))) {
            let block = &program.blocks[node as usize];
            assert_eq!(live.is_live_in(node, v), is_live((node, 0), v));
            assert_eq!(live.live_in(node).any(|x| x == v), is_live((node, 0), v));
            assert_eq!(live.is_live_out(node, v), is_live((node, block.len()), v));
            live.walk_back(&program, node, |i, after| {
                assert_eq!(after.contains(v), is_live((node, i + 1), v));
                let read = (i + 1..block.len()).find(|&j| block[j].reads().contains(&v));
                let expected = if after.contains(v) { read.map_or(NextUse::LiveOut, NextUse::At) } else { NextUse::Dead };
                assert_eq!(next.after(node, i, v), expected);
            });
        }
    }

    #[test]
    fn reaching_definitions_and_chains((cfg, program) in programs()) {
        let analysis = ReachingDefinitions::new(&cfg, &program).unwrap();
        let (solution, chains) = (solve(&cfg, &analysis).unwrap(), Chains::new(&cfg, &program).unwrap());
        let mut cursor = solution.cursor(&analysis);
        for ((node, index), statement) in statements(&cfg, &program) {
            let v = statement.target();
            let definition = Site::new(node, index, v);
            let reached = explore(&cfg, &program, vec![(node, index + 1)], |s| s.overwrites(v));
            for ((n, i), other) in statements(&cfg, &program) {
                let found = analysis.of_variable(cursor.before(n, i), v).any(|site| site == definition);
                assert_eq!(found, reached.contains(&(n, i)));
                let (site, linked) = (Site::new(n, i, v), found && other.reads().contains(&v));
                assert_eq!(chains.uses_of(definition).any(|use_| use_ == site), linked);
                assert_eq!(chains.definitions_of(site).any(|d| d == definition), linked);
            }
        }
    }

    #[test]
    fn available_expressions_and_copies((cfg, program) in programs()) {
        let expressions = AvailableExpressions::new(&cfg, &program).unwrap();
        let copies = AvailableCopies::new(&cfg, &program).unwrap();
        let solutions = [solve(&cfg, &expressions).unwrap(), solve(&cfg, &copies).unwrap()];
        for (a, b) in (0..4).flat_map(|a| (0..4).map(move |b| (a, b))) {
            let kills = |s: Statement| s.target() == a || s.target() == b;
            let no_sum = unavailable(&cfg, &program, |s| s == Add(s.target(), a, b) && !kills(s), kills);
            let no_copy = unavailable(&cfg, &program, |s| s == Copy(a, b) && a != b, kills);
            for ((n, i), _) in statements(&cfg, &program) {
                let sum = has(solutions[0].cursor(&expressions).before(n, i), program.sum(a, b));
                let source = copies.source_of(solutions[1].cursor(&copies).before(n, i), a);
                assert_eq!((sum, source == Some(b)), (!no_sum.contains(&(n, i)), !no_copy.contains(&(n, i))));
            }
        }
    }

    #[test]
    fn anticipated_expressions((cfg, program) in programs()) {
        let analysis = AnticipatedExpressions::new(&cfg, &program).unwrap();
        let solution = solve(&cfg, &analysis).unwrap();
        let finishes = |n| nodes(&cfg).any(|e| cfg.successors(e).is_empty() && reaches(&cfg, n, e, None));
        let gives_up = |n: u32| {
            let circles = |&to: &u32| !finishes(to) && cfg.rank(to) <= cfg.rank(n);
            cfg.successors(n).is_empty() || cfg.successors(n).iter().any(circles)
        };
        for (a, b) in [(0, 0), (1, 0), (2, 1), (3, 1)] {
            let evaluates = |s: Statement| s == Add(s.target(), a, b);
            for (point, _) in statements(&cfg, &program) {
                let fails = explore(&cfg, &program, vec![point], evaluates).iter().any(|&(n, i)| {
                    let next = program.blocks[n as usize].get(i);
                    next.map_or_else(|| gives_up(n), |&s| !evaluates(s) && [a, b].contains(&s.target()))
                });
                assert_eq!(has(solution.cursor(&analysis).before(point.0, point.1), program.sum(a, b)), !fails);
            }
        }
    }

    #[test]
    fn constants_hold_on_every_run((cfg, program) in programs(), turns: [usize; 30]) {
        let analysis = Constants::new(&cfg, &program).unwrap();
        let solution = solve(&cfg, &analysis).unwrap();
        let (mut cursor, mut values, mut node) = (solution.cursor(&analysis), [11i64, 22, 33, 44], 0);
        for turn in turns {
            for (index, &statement) in program.blocks[node as usize].iter().enumerate() {
                for v in statement.reads() {
                    assert!(Flat::Value(values[v as usize]).is_below(&cursor.before(node, index).get(&v)));
                }
                values[statement.target() as usize] = match statement {
                    Constant(_, value) => value,
                    Store(x, _) if turn % 3 == 0 => values[x as usize],
                    Copy(_, a) | Store(_, a) => values[a as usize],
                    Add(_, a, b) => values[a as usize].wrapping_add(values[b as usize]),
                };
            }
            let successors = cfg.successors(node);
            let Some(choice) = turn.checked_rem(successors.len()) else { break };
            node = successors[choice];
        }
    }

    #[test]
    fn ready_analyses_obey_the_laws((cfg, program) in programs()) {
        fn obeys<A: Analysis<Fact: std::fmt::Debug>>(cfg: &Cfg, analysis: A) {
            let solution = solve(cfg, &analysis).unwrap();
            let samples = [1, 2, 4].map(|node| solution.exit(node).clone());
            laws::check_analysis(cfg, &analysis, &samples).unwrap();
        }
        obeys(&cfg, ReachingDefinitions::new(&cfg, &program).unwrap());
        obeys(&cfg, AvailableExpressions::new(&cfg, &program).unwrap());
        obeys(&cfg, AnticipatedExpressions::new(&cfg, &program).unwrap());
        obeys(&cfg, AvailableCopies::new(&cfg, &program).unwrap());
        obeys(&cfg, Constants::new(&cfg, &program).unwrap());
    }
}

#[test]
fn an_unknown_variable_is_an_error() {
    let cfg = Cfg::from_edges(2, 0, [(0, 1)]).unwrap();
    let program = Program { variables: 2, blocks: vec![vec![], vec![Copy(2, 2)]] };
    let errors = [
        Liveness::new(&cfg, &program).err(),
        NextUses::new(&cfg, &program).err(),
        Chains::new(&cfg, &program).err(),
        AvailableExpressions::new(&cfg, &program).err(),
        AvailableCopies::new(&cfg, &program).err(),
        Constants::new(&cfg, &program).err(),
    ];
    for error in errors.map(Option::unwrap) {
        assert_eq!((error.kind(), error.node()), (ErrorKind::Program, Some(1)));
    }
}

/// Dense sets would need 100,000² bits, twice over.
#[test]
fn a_huge_universe_with_sparse_sets_is_cheap() {
    let n = 100_000;
    let cfg = Cfg::from_successors(n as usize, 0, |i| (i + 1 < n).then_some(i + 1)).unwrap();
    let program =
        Program { variables: n + 1, blocks: (0..n).map(|i| vec![Copy(i + 1, i)]).collect() };
    let live = Liveness::new(&cfg, &program).unwrap();
    assert!(nodes(&cfg).all(|node| live.live_in(node).eq([node])));
}
