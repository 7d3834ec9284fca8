//! A generated recursive-descent parser against the predictive parser.

use lindworm_lr::grammar::{Grammar, Sentences, Terminal, Transform, ll};

mod parser {
    include!(concat!(env!("OUT_DIR"), "/blocks.rs"));
}

fn grammar() -> Grammar {
    let written = Grammar::from_ebnf(include_str!("../../grammars/blocks.ebnf")).unwrap();
    Transform::new(&written).make_ll1().unwrap().grammar().clone()
}

/// The rules in the order in which they begin, and in which they end.
#[derive(Default)]
struct Rules(Vec<usize>, Vec<usize>);

impl parser::Listener for Rules {
    fn enter(&mut self, _: parser::Nonterminal, rule: usize) {
        self.0.push(rule);
    }

    fn leave(&mut self, _: parser::Nonterminal, rule: usize) {
        self.1.push(rule);
    }
}

fn parse(sentence: &[Terminal], rules: &mut Rules) -> Vec<parser::Error> {
    let tokens = sentence
        .iter()
        .zip(0..)
        .map(|(terminal, at)| (parser::TERMINALS[terminal.index()].0, at..at + 1));
    parser::parse_block(tokens, rules).err().unwrap_or_default()
}

fn errors(words: &str) -> Vec<(usize, String)> {
    let grammar = grammar();
    let sentence: Vec<_> = words
        .split_whitespace()
        .map(|name| grammar.terminal(name).unwrap_or(Terminal::ERROR))
        .collect();
    parse(&sentence, &mut Rules::default())
        .iter()
        .map(|error| (error.span().unwrap().start, error.to_string()))
        .collect()
}

#[test]
fn it_finds_the_same_derivation_or_first_error() {
    let grammar = grammar();
    let (table, mut sentences) = (ll::Table::new(&grammar).unwrap(), Sentences::new(&grammar, 0));
    for round in 0..2000 {
        let (mut sentence, mut rules) = (sentences.sentence(40).unwrap(), Rules::default());
        if round % 2 == 0 {
            let at = round * 7 % sentence.len();
            sentence[at] = Terminal::from_index(1 + round / 2 % (grammar.terminals().len() - 1));
        }
        let errors = parse(&sentence, &mut rules);
        match table
            .parser()
            .unwrap()
            .parse(sentence.iter().zip(0..).map(|(&t, at)| (t, at..at + 1)))
            .into_result()
        {
            Ok(tree) => {
                assert!(
                    errors.is_empty()
                        && tree.leftmost_derivation().iter().map(|rule| rule.index()).eq(rules.0)
                );
                assert!(
                    tree.rightmost_derivation().iter().rev().map(|rule| rule.index()).eq(rules.1)
                );
            }
            Err(error) => {
                assert_eq!((errors[0].span(), rules.0.len()), (error.span(), rules.1.len()))
            }
        }
    }
}

#[test]
fn stop_symbols_let_it_find_each_error() {
    let found = errors("begin id := ; id id ; id := ( id § ) ; id := id end");
    assert_eq!(found.iter().map(|error| error.0).collect::<Vec<_>>(), [3, 5, 11]);
    assert_eq!(found[0].1, "unexpected ';', expected id or '('");
    assert_eq!(found[2].1, "unexpected invalid token, expected '+' or ')'");
}

#[test]
fn nesting_has_a_limit_and_lists_have_none() {
    assert_eq!(errors(&format!("begin id := id {} end", "+ id ; id := id ".repeat(20_000))), []);
    let found = errors(&format!("begin id := {}", "( ".repeat(20_000)));
    assert_eq!((found.len(), &*found[0].1), (1, "the input nests more than 1000 rules deep"));
}
