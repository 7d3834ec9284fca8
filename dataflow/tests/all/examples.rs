//! Textbook examples with known results.

use lindworm_dataflow::lattice::{Flat, Map};
use lindworm_dataflow::*;

use crate::program::Program;
use crate::program::Statement::*;

fn diamond() -> Cfg {
    Cfg::from_edges(4, 0, [(0, 1), (0, 2), (1, 3), (2, 3)]).unwrap()
}

/// `a = f + 1; b = a + 7; c = b + d; a = d + c`, and a block with six more definitions before it.
/// Variables 6 to 8 stand for the literals 1, 7 and 4.
fn ten_definitions() -> (Cfg, Program) {
    let [a, b, c, d, e, f, one, seven, four] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
    let others =
        vec![Add(b, a, four), Add(f, e, c), Add(e, b, d), Add(d, a, b), Add(a, c, f), Add(c, e, a)];
    let block = vec![Add(a, f, one), Add(b, a, seven), Add(c, b, d), Add(a, d, c)];
    (
        Cfg::from_edges(2, 0, [(0, 1)]).unwrap(),
        Program { variables: 9, blocks: vec![others, block] },
    )
}

#[test]
fn gen_and_kill_of_definitions() {
    let (cfg, program) = ten_definitions();
    let analysis = ReachingDefinitions::new(&cfg, &program).unwrap();
    let after = |mut fact: SparseBitSet| {
        analysis.transfer_node(1, &mut fact);
        let sites = fact.iter().map(|bit| analysis.definitions()[bit as usize]);
        let mut names: Vec<_> =
            sites.map(|site| site.statement() + [5, 1][site.node() as usize]).collect();
        names.sort();
        names
    };
    assert_eq!(after(SparseBitSet::new()), [2, 3, 4]);
    assert_eq!(after((0..10).collect()), [2, 3, 4, 6, 7, 8], "d1, d5, d9 and d10 are killed");
}

#[test]
fn gen_and_kill_of_expressions() {
    let (cfg, program) = ten_definitions();
    let analysis = AvailableExpressions::new(&cfg, &program).unwrap();
    let generated = [(5, 6), (1, 3), (3, 2)].map(|(a, b)| program.sum(a, b));
    let killed = [(0, 8), (0, 1), (4, 0), (4, 2), (2, 5), (0, 7)].map(|(a, b)| program.sum(a, b));
    let mut fact = lattice::Dual::new(killed.into_iter().collect());
    analysis.transfer_node(1, &mut fact);
    assert_eq!(fact.get(), Some(&generated.into_iter().collect()));
}

#[test]
fn definitions_from_both_arms_reach_the_join() {
    let arm = vec![Constant(0, 1), Constant(1, 2)];
    let program =
        Program { variables: 3, blocks: vec![vec![], arm.clone(), arm, vec![Add(2, 0, 1)]] };
    let solution =
        solve(&diamond(), &ReachingDefinitions::new(&diamond(), &program).unwrap()).unwrap();
    assert_eq!(
        [1, 2, 3].map(|n| (solution.entry(n).len(), solution.exit(n).len())),
        [(0, 2), (0, 2), (4, 5)]
    );
    assert!(
        Frontiers::new(&diamond(), &Dominators::new(&diamond())).iterated([1, 2]).iter().eq([3])
    );
}

#[test]
fn constant_propagation_is_not_distributive() {
    let arm = |x, y| vec![Constant(0, x), Constant(1, y)];
    let program =
        Program { variables: 3, blocks: vec![vec![], arm(2, 3), arm(3, 2), vec![Add(2, 0, 1)]] };
    let analysis = Constants::new(&diamond(), &program).unwrap();
    let solution = solve(&diamond(), &analysis).unwrap();
    assert_eq!(solution.exit(3).get(&2), Flat::Top);

    let arms = [solution.exit(1).clone(), solution.exit(2).clone()];
    let join = |fact: &mut Map<_, _>| analysis.transfer_node(3, fact);
    for mut fact in arms.clone() {
        join(&mut fact);
        assert_eq!(fact.get(&2), Flat::Value(5));
    }
    assert!(laws::check_monotone(&arms, join).is_ok());
    assert!(laws::check_distributive(&arms, join).is_err());
}

#[test]
fn next_uses_in_a_dot_product() {
    let [t1, t2, t3, t4, t5, t6, product, i] = [0, 1, 2, 3, 4, 5, 6, 7];
    let body = vec![
        Copy(t1, i),
        Constant(t2, 0),
        Add(t3, t2, t1),
        Constant(t4, 0),
        Add(t5, t4, t1),
        Add(t6, t3, t5),
        Add(product, product, t6),
        Copy(i, i),
        Store(t6, i),
    ];
    let cfg = Cfg::from_edges(1, 0, [(0, 0)]).unwrap();
    let next = NextUses::new(&cfg, &Program { variables: 8, blocks: vec![body] }).unwrap();
    // The statements are numbered from 3.
    let after = |number: usize, variable| next.after(0, number - 3, variable);
    let expected =
        [(3, t1, 5), (3, i, 10), (5, t3, 8), (5, t1, 7), (6, t4, 7), (8, t6, 9), (10, i, 11)];
    for (number, variable, at) in expected {
        assert_eq!(after(number, variable), NextUse::At(at - 3));
    }
    assert_eq!([after(5, t2), after(7, t1), after(9, t6)], [NextUse::Dead; 3]);
    assert_eq!([after(9, product), after(11, i)], [NextUse::LiveOut; 2]);
}

#[test]
fn dominators_of_a_loop_with_a_branch() {
    let edges = [(0, 1), (1, 2), (2, 3), (2, 4), (3, 5), (3, 6), (5, 7), (6, 7), (7, 2), (4, 8)];
    let tree = Dominators::new(&Cfg::from_edges(9, 0, edges).unwrap());
    let parents: Vec<_> = (1..9).filter_map(|node| tree.immediate(node)).collect();
    assert_eq!(parents, [0, 1, 2, 2, 3, 3, 3, 4]);
}

/// The Dragon Book's flow graph, with the back edge of node 7 going to `target`.
fn dragon(target: u32) -> Cfg {
    let forward = [
        (1, 2),
        (1, 3),
        (2, 3),
        (3, 4),
        (4, 5),
        (4, 6),
        (5, 7),
        (6, 7),
        (7, 8),
        (8, 9),
        (8, 10),
        (9, 11),
    ];
    let back = [(7, target), (10, 7), (4, 3), (10, 3), (11, 1)];
    Cfg::from_edges(12, 1, forward.into_iter().chain(back)).unwrap()
}

#[test]
fn natural_loops_and_depth() {
    let cfg = dragon(3);
    let loops = Loops::new(&cfg, &Dominators::new(&cfg));
    let bodies: Vec<Vec<u32>> =
        loops.iter().map(|id| (1..12).filter(|&n| loops.contains(id, n)).collect()).collect();
    assert_eq!(bodies, [(1..12).collect(), vec![3, 4, 5, 6, 7, 8, 10], vec![7, 8, 10]]);
    let middle = loops.innermost(4).unwrap();
    assert_eq!(loops.latches(middle), [4, 7, 10]);
    assert!(loops.exits(&cfg, middle).eq([(8, 9)]));
    assert!(loops.is_reducible());
    assert_eq!((cfg.depth(), dragon(4).depth()), (Ok(2), Ok(3)));
}
