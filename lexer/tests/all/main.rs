//! Tests of the builder, the `.l` reader and the automata.

mod automata;
mod build;
mod examples;
mod format;
mod random;
mod scanning;

use lindworm_lexer::{Scanner, Spec};

/// The matches of a `.l` file's rules, counting from 1, with 0 for unmatched input.
fn matches<'a>(rules: &str, input: &'a str) -> Vec<(usize, &'a str)> {
    let scanner = Scanner::new(&Spec::from_lex(rules).unwrap()).unwrap();
    scanner
        .lexer(input)
        .map(|(rule, span)| (rule.map_or(0, |rule| rule + 1), &input[span]))
        .collect()
}
