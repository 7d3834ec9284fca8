//! Short ways to write grammars and sentences, and random grammars.

use std::ops::Range;

use lindworm_grammar::{Associativity, Builder, Grammar, Symbol, Terminal};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// A grammar such as `S: a S b | ; T: c`, in which whatever has no rules is a terminal.
pub fn grammar(text: &str) -> Grammar {
    let rules: Vec<(&str, &str)> =
        text.split(" ; ").map(|rule| rule.split_once(':').unwrap()).collect();
    let mut builder = Builder::new();
    let nonterminals: Vec<_> =
        rules.iter().map(|rule| builder.nonterminal(rule.0.trim())).collect();
    for (&lhs, (_, alternatives)) in nonterminals.iter().zip(&rules) {
        for rhs in alternatives.split('|') {
            let symbol = |name| match rules.iter().position(|rule| rule.0.trim() == name) {
                Some(place) => Symbol::from(nonterminals[place]),
                None => builder.terminal(name).into(),
            };
            let rhs: Vec<Symbol> = rhs.split_whitespace().map(symbol).collect();
            builder.rule(lhs, &rhs);
        }
    }
    builder.build().unwrap()
}

pub fn sentence(grammar: &Grammar, names: &str) -> Vec<Terminal> {
    names.split_whitespace().map(|name| grammar.terminal(name).unwrap_or(Terminal::ERROR)).collect()
}

pub fn spanned(sentence: &[Terminal]) -> Vec<(Terminal, Range<usize>)> {
    sentence.iter().zip(0..).map(|(&terminal, at)| (terminal, at..at + 1)).collect()
}

/// Every string of the grammar's terminals, up to a length.
pub fn all_strings(grammar: &Grammar, length: usize) -> Vec<Vec<Terminal>> {
    let (mut strings, mut next) = (vec![Vec::new()], 0);
    while let Some(string) = strings.get(next).filter(|string| string.len() < length).cloned() {
        strings.extend(
            grammar.terminals().skip(2).map(|terminal| [&string[..], &[terminal]].concat()),
        );
        next += 1;
    }
    strings
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Grammars over three terminals, with anything a grammar may have wrong with it. With `ranked`,
/// terminals and rules may have precedences.
pub fn grammars(ranked: bool) -> impl Strategy<Value = Grammar> {
    let rule = (prop::collection::vec(0..8usize, 0..4), 0..12usize);
    let rules = prop::collection::vec(prop::collection::vec(rule, 1..4), 1..5);
    (rules, [0..6usize, 0..6, 0..6]).prop_map(move |(rules, ranks)| {
        let mut builder = Builder::new();
        let terminals = ["a", "b", "c"].map(|name| builder.terminal(name));
        let nonterminals: Vec<_> =
            (0..rules.len()).map(|n| builder.nonterminal(&format!("N{n}"))).collect();
        let sides = [
            Associativity::Left,
            Associativity::Right,
            Associativity::NonAssociative,
            Associativity::Unspecified,
        ];
        for (terminal, rank) in
            terminals.into_iter().zip(ranks).filter(|(_, rank)| ranked && *rank < sides.len())
        {
            builder.precedence(sides[rank], &[terminal]);
        }
        let symbol = |&n: &usize| {
            if n < 4 {
                Symbol::from(terminals[n % 3])
            } else {
                nonterminals[n % nonterminals.len()].into()
            }
        };
        for (&lhs, rules) in nonterminals.iter().zip(&rules) {
            for (rhs, precedence) in rules {
                let rule = builder.rule(lhs, &rhs.iter().map(symbol).collect::<Vec<_>>());
                if let Some(&terminal) = terminals.get(*precedence).filter(|_| ranked) {
                    builder.rule_precedence(rule, terminal);
                }
            }
        }
        builder.build().unwrap()
    })
}

/// Damages a text with pieces of itself and with characters that readers care about.
pub fn mutations(seeds: &'static [&'static str]) -> impl Strategy<Value = String> {
    let edits = prop::collection::vec(
        (any::<prop::sample::Index>(), any::<prop::sample::Index>(), 0..4u8),
        1..4,
    );
    (prop::sample::select(seeds), edits).prop_map(|(seed, edits)| {
        let (mut text, marks): (Vec<char>, Vec<char>) =
            (seed.chars().collect(), "{}()[]<>'\"\\%$@*+?|:;.=/#\n\r0é→ ".chars().collect());
        for (at, other, kind) in edits {
            let at = at.index(text.len() + 1);
            let end = text.len().min(at + other.index(12));
            match kind {
                0 => text.insert(at, *other.get(&marks)),
                1 => drop(text.drain(at..end)),
                2 => drop(text.splice(at..at, seed.chars().skip(other.index(seed.len())).take(9))),
                _ => text.truncate(at.max(other.index(text.len() + 1))),
            }
        }
        text.into_iter().collect()
    })
}
