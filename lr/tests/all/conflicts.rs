//! Explanations, and the limits of construction.

use lindworm_lr::grammar::Grammar;
use lindworm_lr::{Algorithm, Automaton, Cause, ErrorKind, Options};

use crate::support::grammar;

fn causes(text: &str, algorithm: Algorithm) -> Vec<Cause> {
    Automaton::new(&grammar(text), algorithm)
        .unwrap()
        .explanations()
        .iter()
        .map(|group| group.cause())
        .collect()
}

#[test]
fn a_conflict_comes_with_a_sentence_both_derivations_and_locations() {
    let text = "%token id\n%%\nE: id\n | E '&' E;";
    let grammar = Grammar::from_yacc(text).unwrap();
    let report = Options::new().build(&grammar).unwrap().explain_conflicts("g.y", text);
    for part in [
        "id '&' id • '&' id",
        "E(E '&' E(E • '&' E))",
        "E(E(E '&' E •) '&' E)",
        "E: E '&' E  (g.y:4:4)",
        "%left",
    ] {
        assert!(report.contains(part), "{report}");
    }
}

#[test]
fn thirty_operators_are_one_group() {
    let grammar =
        grammar(&(0..30).fold("E: id".to_owned(), |text, n| format!("{text} | E op{n} E")));
    let groups = Options::new().build(&grammar).unwrap().explanations();
    assert_eq!(
        groups.iter().map(|group| (group.cause(), group.conflicts().len())).collect::<Vec<_>>(),
        [(Cause::Precedence, 900)]
    );
}

#[test]
fn causes_are_told_apart() {
    let merged = "S: p L k | q R k ; L: A | B m ; R: B | A m ; A: z ; B: z";
    assert_eq!(causes(merged, Algorithm::Lalr), [Cause::Algorithm]);
    assert_eq!(causes(merged, Algorithm::default()), []);
    assert_eq!(causes("S: L = R | R ; L: * R | id ; R: L", Algorithm::Slr), [Cause::Algorithm]);
    assert_eq!(causes("S: if S | if S else S | x", Algorithm::Minimal), [Cause::Ambiguity]);
    assert_eq!(causes("S: A x y | B x z ; A: a ; B: a", Algorithm::Minimal), [Cause::Lookahead]);
    assert_eq!(causes("S: a S a | b S b | c | ", Algorithm::Minimal), [Cause::Lookahead]);
    assert_eq!(causes("S: S | a", Algorithm::Minimal), [Cause::Ambiguity]);
}

#[test]
fn minimal_keeps_the_sentences_that_lalr_loses_to_precedence() {
    let grammar =
        Grammar::from_yacc("%left 'a' %% S: 'a' A 'a' | 'b' A 'b'; A: 'a' | 'a' 'a';").unwrap();
    let accepts = |algorithm| {
        Automaton::new(&grammar, algorithm)
            .unwrap()
            .trace(&crate::support::sentence(&grammar, "b a a b"))
            .ends_with("accept\n")
    };
    assert_eq!(
        [Algorithm::Lalr, Algorithm::Minimal, Algorithm::Lr1].map(accepts),
        [false, true, true]
    );
}

#[test]
fn an_exponential_automaton_meets_the_budget() {
    // Each subset of the A's that are still possible is a state.
    let rules = |i| {
        (0..24)
            .filter(|&j| j != i)
            .fold(format!(" ; A{i}: b{i}"), |text, j| format!("{text} | a{j} A{i}"))
    };
    let starts: Vec<String> = (0..24).map(|i| format!("A{i}")).collect();
    let grammar =
        grammar(&format!("S: {}{}", starts.join(" | "), (0..24).map(rules).collect::<String>()));
    assert_eq!(
        Options::new().budget(200_000).build(&grammar).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn the_grammar_may_choose_the_algorithm() {
    let algorithm = |name| {
        Options::new()
            .build(&Grammar::from_yacc(&format!("%define lr.type {name} %% s: ;")).unwrap())
            .map(|a| a.algorithm())
    };
    assert_eq!(algorithm("canonical-lr"), Ok(Algorithm::Lr1));
    assert_eq!(algorithm("glr").unwrap_err().span(), Some(16..19));
}
