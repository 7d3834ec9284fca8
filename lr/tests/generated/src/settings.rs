//! logos as the scanner, with owned values and type parameters.

use lindworm_lr::{ParseErrorKind, Recovery};
use logos::Logos;

mod parser {
    include!(concat!(env!("OUT_DIR"), "/settings.rs"));
}

mod large {
    include!(concat!(env!("OUT_DIR"), "/large.rs"));
}

#[derive(Debug, Logos, PartialEq)]
#[logos(skip " +")]
enum Token<'a> {
    #[regex("[A-Z]+", |lexer| lexer.slice().to_owned())]
    Key(String),
    #[regex("[0-9]+", |lexer| lexer.slice().parse().ok())]
    Number(i64),
    #[regex("on|yes")]
    On(&'a str),
    #[token("off")]
    Off,
    #[token("=")]
    Equals,
    #[token(",")]
    Comma,
}

#[test]
fn logos_plugs_in() {
    let mut numbers: Vec<i128> = Vec::new();
    let settings =
        parser::parse_settings(&mut numbers, Token::lexer("A = yes off, B = 7").spanned());
    let expected =
        vec![("A".to_owned(), vec![Token::On("yes"), Token::Off]), ("B".to_owned(), vec![])];
    assert_eq!((settings, numbers), (Ok(expected), vec![7]));
}

#[test]
fn repair_makes_up_only_values_that_have_a_default() {
    let (mut numbers, tokens) = (Vec::<i64>::new(), Token::lexer("A = , B = 1, C = § 2").spanned());
    let (settings, errors) = parser::settings_parser()
        .recovery(Recovery::Repair)
        .parse(&mut numbers, tokens)
        .into_parts();
    assert_eq!((settings.unwrap().len(), numbers), (3, vec![0, 1, 2]));
    assert_eq!((errors.len(), errors[1].kind()), (2, ParseErrorKind::InvalidToken));
}

#[test]
fn a_large_grammar_runs_the_same_actions() {
    for text in ["A = yes off, B = 7", "", "A = 1 2"] {
        let (mut a, mut b) = (Vec::<i64>::new(), Vec::new());
        let settings = large::parse_settings(&mut a, Token::lexer(text).spanned());
        assert_eq!(
            (settings, a),
            (parser::parse_settings(&mut b, Token::lexer(text).spanned()), b)
        );
    }
}
