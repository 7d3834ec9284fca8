//! Random grammars: each construction against a reference, and each parser against Earley's.

use std::collections::{BTreeSet, HashSet};

use lindworm_lr::Algorithm::{Lalr, Lr0, Lr1, Minimal, Slr};
use lindworm_lr::grammar::{
    Analysis, Builder, Earley, Grammar, Rule, Sentences, Symbol, Terminal, Transform,
};
use lindworm_lr::{Action, Automaton, Cause, Edit, Recovery};
use proptest::prelude::*;

use crate::support::{all_strings, grammars, seeded, spanned};

/// The number of Knuth's sets of LR(1) items, built as a textbook builds them.
fn canonical_states(grammar: &Grammar) -> usize {
    type Set = BTreeSet<(Option<Rule>, usize, Terminal)>;
    let (analysis, start) = (Analysis::new(grammar), [Symbol::from(grammar.start())]);
    let rhs = |rule: Option<Rule>| rule.map_or(&start[..], |rule| grammar.rhs(rule));
    let close = |mut set: Set| {
        let mut pending: Vec<_> = set.iter().copied().collect();
        while let Some((rule, dot, next)) = pending.pop() {
            let Some(Symbol::Nonterminal(inner)) = rhs(rule).get(dot) else { continue };
            for follow in
                analysis.first_of(&[&rhs(rule)[dot + 1..], &[next.into()]].concat()).iter()
            {
                pending.extend(
                    grammar
                        .rules_of(*inner)
                        .iter()
                        .map(|&rule| (Some(rule), 0, follow))
                        .filter(|&item| set.insert(item)),
                );
            }
        }
        set
    };
    let (mut sets, mut pending) =
        (BTreeSet::new(), vec![close(Set::from([(None, 0, Terminal::END)]))]);
    while let Some(set) = pending.pop() {
        if sets.insert(set.clone()) {
            let symbols: BTreeSet<Symbol> =
                set.iter().filter_map(|&(rule, dot, _)| rhs(rule).get(dot).copied()).collect();
            let moved = |symbol| {
                set.iter()
                    .filter(|item| rhs(item.0).get(item.1) == Some(&symbol))
                    .map(|&(r, dot, t)| (r, dot + 1, t))
                    .collect()
            };
            pending.extend(symbols.into_iter().map(moved).map(close));
        }
    }
    sets.len()
}

/// Whether, after any string of symbols, `other` acts as `canonical` does wherever that has an action.
fn simulates(canonical: &Automaton, other: &Automaton) -> bool {
    let grammar = canonical.grammar();
    let first = (canonical.start(grammar.start()).unwrap(), other.start(grammar.start()).unwrap());
    let (mut seen, mut pending) = (HashSet::from([first]), vec![first]);
    while let Some((a, b)) = pending.pop() {
        let mut next: Vec<_> = grammar
            .nonterminals()
            .filter_map(|n| canonical.goto(a, n).zip(other.goto(b, n)))
            .collect();
        for terminal in grammar.terminals() {
            match (canonical.action(a, terminal), other.action(b, terminal)) {
                (Action::Shift(a), Action::Shift(b)) => next.push((a, b)),
                (Action::Error, Action::Reduce(_)) => {}
                (a, b) if a == b => {}
                _ => return false,
            }
        }
        pending.extend(next.into_iter().filter(|&pair| seen.insert(pair)));
    }
    true
}

proptest! {
    #![proptest_config(seeded(2500))]

    #[test]
    fn minimal_acts_as_canonical_does(grammar in grammars(true)) {
        let Ok(canonical) = Automaton::new(&grammar, Lr1) else { return Ok(()) };
        let minimal = Automaton::new(&grammar, Minimal).unwrap();
        prop_assert!(simulates(&canonical, &minimal), "{}", grammar);
        prop_assert_eq!(minimal.conflicts().is_empty(), canonical.conflicts().is_empty(), "{}", grammar);
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn canonical_is_knuths_automaton(grammar in grammars(false)) {
        let Ok(reduced) = Transform::new(&grammar).remove_useless() else { return Ok(()) };
        prop_assert_eq!(Automaton::new(&grammar, Lr1).unwrap().states().len(), canonical_states(reduced.grammar()));
    }

    #[test]
    fn parsers_without_conflicts_agree_with_earley(grammar in grammars(false)) {
        let automata = [Lr0, Slr, Lalr, Minimal, Lr1].into_iter().flat_map(|algorithm| Automaton::new(&grammar, algorithm));
        let tables: Vec<_> = automata.filter(|automaton| automaton.conflicts().is_empty()).map(|automaton| automaton.tables().unwrap()).collect();
        let (earley, mut random) = (Earley::new(&grammar), Sentences::new(&grammar, 0));
        let strings = all_strings(&grammar, 4).into_iter().chain((0..10).filter_map(|_| random.sentence(30)));
        for string in strings.filter(|_| !tables.is_empty()) {
            let expected = earley.parse(spanned(&string)).unwrap().map(|parses| parses.into_tree());
            for tables in &tables {
                prop_assert_eq!(&tables.parser().parse(&mut (), spanned(&string)).into_result(), &expected, "{}{:?}", grammar, string);
            }
        }
    }

    #[test]
    fn tables_follow_the_automaton_despite_conflicts(grammar in grammars(true)) {
        let Ok(canonical) = Automaton::new(&grammar, Lr1) else { return Ok(()) };
        // Unused terminals make the second tables large enough to be compressed.
        let mut wide = Builder::from(grammar.clone());
        (0..1000).for_each(|number| _ = wide.terminal(&format!("t{number}")));
        let tables = [canonical.tables().unwrap(), Automaton::new(&wide.build().unwrap(), Minimal).unwrap().tables().unwrap()];
        let [mut pulled, mut pushed] = tables.each_ref().map(|tables| tables.parser());
        for string in all_strings(&grammar, 3).into_iter().step_by(3) {
            let outcome = pulled.parse(&mut (), spanned(&string));
            spanned(&string).into_iter().for_each(|token| pushed.push(&mut (), token));
            prop_assert_eq!(&pushed.finish(&mut ()), &outcome, "{}{:?}", grammar, string);
            if string.len() < 2 || outcome.value().is_some() {
                prop_assert_eq!(canonical.trace(&string).ends_with("accept\n"), outcome.value().is_some(), "{}{:?}", grammar, string);
            }
        }
    }

    #[test]
    fn a_repair_gives_the_tree_of_the_edited_input(grammar in grammars(false)) {
        let automaton = Automaton::new(&grammar, Minimal).ok().filter(|automaton| automaton.conflicts().is_empty());
        let Some(tables) = automaton.map(|automaton| automaton.tables().unwrap()) else { return Ok(()) };
        let accepts = |string: &[Terminal]| tables.parser().parse(&mut (), spanned(string)).value().is_some();
        for string in all_strings(&grammar, 2) {
            let (tree, errors) = tables.parser().recovery(Recovery::Repair).parse(&mut (), spanned(&string)).into_parts();
            let (Some(tree), true) = (tree, errors.iter().all(|error| !error.repair().is_empty())) else { continue };
            let edits: Vec<&Edit> = errors.iter().flat_map(|error| error.repair()).collect();
            let insertions = edits.iter().filter(|edit| matches!(edit, Edit::Insert(..))).count();
            prop_assert!(accepts(&tree.sentence()) && errors.is_empty() == accepts(&string));
            prop_assert_eq!(tree.sentence().len() + edits.len() - insertions, string.len() + insertions);
            // If one insertion at the error is enough, the repair is no dearer.
            let at = errors.first().map_or(0, |error| error.span().unwrap().start);
            let inserted = |terminal| [&string[..at], &[terminal], &string[at..]].concat();
            prop_assert!(edits.len() <= 1 || !grammar.terminals().skip(2).any(|terminal| accepts(&inserted(terminal))));
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn counterexamples_are_real(grammar in grammars(false)) {
        let Ok(automaton) = Automaton::new(&grammar, Lalr) else { return Ok(()) };
        let explanations = automaton.explanations();
        prop_assert_eq!(explanations.iter().map(|group| group.conflicts().len()).sum::<usize>(), automaton.conflicts().len());
        for group in explanations {
            let example = group.counterexample().unwrap();
            for (tree, position) in example.trees().iter().zip(example.positions()) {
                let sentence = tree.sentence();
                prop_assert_eq!(tree.symbol(tree.root()), grammar.start().into());
                prop_assert_eq!(sentence.get(position).copied().unwrap_or(Terminal::END), group.conflicts()[0].terminal(), "{}", grammar);
                if matches!(group.cause(), Cause::Ambiguity | Cause::Precedence) {
                    prop_assert!(Earley::new(&grammar).parse(spanned(&sentence)).unwrap().unwrap().other_tree().is_some());
                }
            }
        }
    }
}
