//! Random grammars against naive references.

use std::collections::{BTreeMap, BTreeSet};

use lindworm_grammar::ll::{Table, strong_overlaps};
use lindworm_grammar::{
    Analysis, Earley, Error, Grammar, Sentences, Symbol, Terminal, Transform, Tree, TreeBuilder,
};
use proptest::prelude::*;

use crate::support::{all_strings, grammars, seeded, spanned};

const LENGTH: usize = 4;

/// The sentences up to [`LENGTH`], each with its number of trees up to 2, by iteration from nothing.
fn language(grammar: &Grammar) -> BTreeMap<Vec<Terminal>, u8> {
    let mut sets = vec![BTreeMap::<Vec<Terminal>, u8>::new(); grammar.nonterminals().len()];
    loop {
        let mut next = vec![BTreeMap::new(); sets.len()];
        for rule in grammar.rules() {
            let mut strings = vec![(Vec::new(), 1)];
            for symbol in grammar.rhs(rule) {
                let own = symbol
                    .terminal()
                    .map(|terminal| BTreeMap::from([(vec![terminal], 1)]))
                    .unwrap_or_default();
                let tails = symbol.nonterminal().map_or(&own, |symbol| &sets[symbol.index()]);
                let fitting = |(head, n): &(Vec<Terminal>, u8)| {
                    let tails = tails.iter().filter(|(tail, _)| head.len() + tail.len() <= LENGTH);
                    tails
                        .map(|(tail, m)| ([&head[..], tail].concat(), (n * m).min(2)))
                        .collect::<Vec<_>>()
                };
                strings = strings.iter().flat_map(fitting).collect();
            }
            for (string, trees) in strings {
                let known: &mut u8 = next[grammar.lhs(rule).index()].entry(string).or_default();
                *known = (*known + trees).min(2);
            }
        }
        if next == sets {
            return sets.swap_remove(grammar.start().index());
        }
        sets = next;
    }
}

fn is_tree_of(grammar: &Grammar, tree: &Tree, sentence: &[Terminal]) -> bool {
    let mut builder = TreeBuilder::new(grammar);
    let Ok(()) = tree.replay(&mut builder, |terminal, _| terminal);
    builder.build().as_ref() == Some(tree)
        && tree.sentence() == sentence
        && tree.symbol(tree.root()) == grammar.start().into()
}

type Step = (fn(Transform) -> Result<Transform, Error>, fn(&Grammar) -> bool);

fn is_unit(rhs: &[Symbol]) -> bool {
    matches!(rhs, [Symbol::Nonterminal(_)])
}

fn has_no_cycle(grammar: &Grammar) -> bool {
    let analysis = Analysis::new(grammar);
    let mut pairs = BTreeSet::new();
    for rule in grammar.rules() {
        let rhs = grammar.rhs(rule);
        let alone = (0..rhs.len()).filter(|&at| {
            (0..rhs.len()).all(|other| other == at || analysis.is_nullable(rhs[other]))
        });
        pairs.extend(alone.filter_map(|at| Some((grammar.lhs(rule), rhs[at].nonterminal()?))));
    }
    // Without a cycle, edges into nonterminals that have none can be peeled off until none is left.
    while let Some(&last) = pairs.iter().find(|(_, to)| !pairs.iter().any(|(from, _)| from == to)) {
        pairs.remove(&last);
    }
    pairs.is_empty()
}

fn is_factored(grammar: &Grammar) -> bool {
    let mut seen = BTreeSet::new();
    grammar.rules().all(|rule| {
        grammar.rhs(rule).first().is_none_or(|&first| seen.insert((grammar.lhs(rule), first)))
    })
}

/// Each transform, and what it promises.
const STEPS: [Step; 7] = [
    (Transform::remove_useless, |g| {
        g.nonterminals().all(|symbol| Analysis::new(g).is_useful(symbol))
    }),
    (Transform::remove_empty_rules, |g| {
        g.rules().all(|rule| !g.rhs(rule).is_empty() || g.lhs(rule) == g.start())
    }),
    (Transform::remove_unit_rules, |g| !g.rules().any(|rule| is_unit(g.rhs(rule)))),
    (Transform::remove_cycles, has_no_cycle),
    (Transform::remove_left_recursion, |g| Analysis::new(g).left_recursive_rules().is_empty()),
    (Transform::left_factor, is_factored),
    (Transform::make_ll1, |g| is_factored(g) && Analysis::new(g).left_recursive_rules().is_empty()),
];

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn earley_finds_the_language_and_its_ambiguities(grammar in grammars(false)) {
        let (earley, language) = (Earley::new(&grammar), language(&grammar));
        for string in all_strings(&grammar, LENGTH) {
            let parses = earley.parse(spanned(&string)).unwrap().ok();
            let trees: Vec<&Tree> = parses.iter().flat_map(|parses| [Some(parses.tree()), parses.other_tree()]).flatten().collect();
            prop_assert_eq!(trees.len() as u8, language.get(&string).copied().unwrap_or(0), "{}{:?}", grammar, string);
            prop_assert!(trees.iter().all(|tree| is_tree_of(&grammar, tree, &string)) && trees.first().is_none_or(|first| Some(first) != trees.get(1)));
        }
    }

    #[test]
    fn transforms_keep_the_language_and_map_trees_back(grammar in grammars(false)) {
        let sentences: Vec<_> = language(&grammar).into_keys().collect();
        for (number, (step, promise)) in STEPS.into_iter().enumerate() {
            let Ok(transform) = step(Transform::new(&grammar)) else {
                prop_assert!(!Analysis::new(&grammar).is_useful(grammar.start()), "step {} fails on {}", number, grammar);
                continue;
            };
            let (after, earley) = (transform.grammar(), Earley::new(transform.grammar()));
            prop_assert!(promise(after), "step {}: {}{}", number, grammar, after);
            for string in all_strings(&grammar, LENGTH - 1) {
                prop_assert_eq!(earley.accepts(&string).unwrap(), sentences.contains(&string), "step {}: {}{}", number, grammar, after);
            }
            let mut random = Sentences::new(after, 0);
            for tree in (0..8).filter_map(|_| random.tree(12)) {
                prop_assert!(is_tree_of(after, &tree, &tree.sentence()) && tree.sentence().len() <= 12);
                prop_assert!(is_tree_of(&grammar, &transform.restore(&tree).unwrap(), &tree.sentence()));
            }
        }
    }

    #[test]
    fn the_predictive_parser_agrees_with_earley(grammar in grammars(false)) {
        let Ok(transform) = Transform::new(&grammar).make_ll1() else { return Ok(()) };
        let (table, earley) = (Table::new(transform.grammar()).unwrap(), Earley::new(&grammar));
        prop_assert_eq!(strong_overlaps(transform.grammar(), 1).unwrap().is_empty(), table.conflicts().is_empty());
        prop_assert_eq!(table.explain_conflicts("", "").is_empty(), table.conflicts().is_empty());
        for string in all_strings(&grammar, LENGTH) {
            let (tree, errors) = table.parser().unwrap().parse(spanned(&string)).into_parts();
            // Recovery always ends with a tree, conflicts or not.
            let tree = transform.restore(&tree.unwrap()).unwrap();
            prop_assert!(is_tree_of(&grammar, &tree, &tree.sentence()));
            if table.conflicts().is_empty() {
                match earley.parse(spanned(&string)).unwrap() {
                    Ok(parses) => prop_assert!(errors.is_empty() && (*parses.tree() == tree || parses.other_tree().is_some())),
                    Err(error) => prop_assert_eq!(&errors[0], &error, "{}{:?}", grammar, string),
                }
            }
        }
    }

    #[test]
    fn yacc_text_reads_back(grammar in grammars(true)) {
        let again = Grammar::from_yacc(&grammar.to_string()).unwrap();
        prop_assert_eq!(again.to_string(), grammar.to_string());
        prop_assert!(grammar.rules().all(|r| again.rhs(r) == grammar.rhs(r) && again.rule_precedence(r) == grammar.rule_precedence(r)));
    }
}
