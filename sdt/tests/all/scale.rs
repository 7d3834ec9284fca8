//! Deep trees, and how long values live.

use std::rc::Rc;

use lindworm_sdt::Builder;
use lindworm_sdt::grammar::{Grammar, Terminal, ll};

use crate::support::{Token, leaf, scan, tree};

#[test]
fn a_tree_a_million_deep_evaluates_and_drops() {
    const DEPTH: usize = 1_000_000;
    let grammar = Grammar::from_ebnf("L = x L | .").unwrap();
    let mut b = Builder::<Terminal>::new(&grammar);
    let (depth, deepest) = (b.inherited("depth", "L"), b.synthesized("deepest", "L"));
    b.initial(depth, |_| 0).rule("L: x L").define(depth.at(2), depth.at(0), |depth| depth + 1);
    b.rule("L:").copy(deepest.at(0), depth.at(0));
    let definition = b.build().unwrap();
    let x = grammar.terminal("x");
    let table = ll::Table::new(&grammar).unwrap();
    let tree =
        table.parser().unwrap().parse((0..DEPTH).map(|at| (x, at..at + 1))).into_result().unwrap();

    assert_eq!(
        definition.depth_first(&tree, &mut (), |t, _| t).unwrap().take(deepest),
        Some(DEPTH)
    );
    let mut annotated = definition.annotate(&tree, &mut (), |t, _| t).unwrap();
    assert_eq!(annotated.demand(&mut (), tree.root(), deepest), Some(&DEPTH));
    annotated = definition.annotate(&tree, &mut (), |t, _| t).unwrap();
    annotated.evaluate(&mut ());
    assert_eq!(annotated.get(tree.root(), deepest), Some(&DEPTH));
}

#[test]
fn one_pass_moves_a_value_into_its_last_use() {
    let grammar = Grammar::from_ebnf("L = L x | y .").unwrap();
    let mut b = Builder::<Token, Vec<usize>>::new(&grammar);
    let value = b.synthesized("value", "L");
    b.rule("L: y").define(value.at(0), (), |()| Rc::new(()));
    b.rule("L: L x").effect(value.at(0), value.at(1), |owners, value| {
        owners.push(Rc::strong_count(&value));
        value
    });
    let definition = b.build().unwrap();
    for definition in [&definition, &definition.remove_left_recursion().unwrap()] {
        let (input, mut owners) = (scan(&grammar, "y x x x"), Vec::new());
        let tree = tree(definition.grammar(), &input);
        definition.depth_first(&tree, &mut owners, leaf(&input)).unwrap();
        assert_eq!(owners, [1, 1, 1]);
    }
}

#[test]
fn one_pass_drops_a_value_that_nothing_reads() {
    let grammar = Grammar::from_ebnf("S = A x . A = y .").unwrap();
    let mut b = Builder::<Token, Rc<()>>::new(&grammar);
    let (value, owners) = (b.synthesized("value", "A"), b.synthesized("owners", "S"));
    b.rule("A: y").effect(value.at(0), (), |shared, ()| shared.clone());
    b.rule("S: A x").effect(owners.at(0), (), |shared, ()| Rc::strong_count(shared));
    let input = scan(&grammar, "y x");
    let values =
        b.build().unwrap().depth_first(&tree(&grammar, &input), &mut Rc::new(()), leaf(&input));
    assert_eq!(values.unwrap().take(owners), Some(1));
}
