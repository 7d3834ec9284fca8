//! A search language, from a scanner file and a grammar file.

use lindworm_lexer::{Lex, Scanner, Spec};
use lindworm_lr::grammar::Grammar;
use lindworm_lr::{Algorithm, Options, Recovery};

use crate::Outcome;

#[derive(Debug, PartialEq)]
pub enum Token<'s> {
    Word(&'s str),
    Count(usize),
    And,
    Or,
    Not,
    Open,
    Close,
    Comma,
}

mod scanner {
    include!(concat!(env!("OUT_DIR"), "/query.l.rs"));
}

mod stored {
    include!("../samples/query-scanner.rs.txt");
}

mod parser {
    include!(concat!(env!("OUT_DIR"), "/query.rs"));
}

mod stored_parser {
    include!("../samples/query-parser.rs.txt");
}

fn matches(query: &str) -> Result<bool, Option<std::ops::Range<usize>>> {
    let mut document = ["café", "tea"].map(String::from).to_vec();
    parser::parse_query(&mut document, scanner::Scanner::lexer(query)).map_err(|error| error.span())
}

#[test]
fn queries_are_evaluated() {
    assert_eq!(matches("tea OR milk AND rum"), Ok(true));
    assert_eq!(matches("(tea || milk) {a {nested} note} && rum"), Ok(false));
    assert_eq!(matches("2 (café, rum, -milk)"), Ok(true));
    assert_eq!(matches("tea OR OR"), Err(Some(7..9)));
    assert!(matches("3 (tea, rum)").is_err());
}

#[test]
fn a_stored_scanner_agrees_with_a_fresh_one() {
    let text = "2 (café, -rum) {{x}} OR ? - 1234";
    assert!(stored::Scanner::lexer(text).eq(scanner::Scanner::lexer(text)));
    assert_eq!(stored::Scanner::lexer(text).count(), 12);
}

#[test]
fn a_stored_parser_agrees_with_a_fresh_one() {
    let words = ["tea", "rum", "OR", "AND", "(", ")", "2 (", ",", "?"];
    let document = &mut vec!["tea".to_owned()];
    for number in 0..words.len().pow(5) {
        let word = |place| words[number / words.len().pow(place) % words.len()];
        let query = [0, 1, 2, 3, 4].map(word).join(" ");
        let tokens = || scanner::Scanner::lexer(&query);
        let stored = stored_parser::parse_query(document, tokens());
        assert_eq!(stored, parser::parse_query(document, tokens()), "{query}");
    }
}

#[test]
fn both_files_load_at_run_time() -> Outcome {
    let scanner = Scanner::new(&Spec::from_lex(include_str!("../samples/query.l"))?)?;
    assert_eq!(scanner.lexer("tea OR").collect::<Vec<_>>(), [(Ok(5), 0..3), (Ok(2), 4..6)]);

    let grammar = Grammar::from_yacc(include_str!("../samples/query.y"))?;
    let automaton = Options::new().algorithm(Algorithm::Lalr).build(&grammar)?;
    assert!(automaton.conflicts().is_empty());
    let tokens =
        ["(", "Word"].into_iter().zip(0..).map(|(t, at)| (grammar.terminal(t), at..at + 1));
    let tables = automaton.tables()?;
    let (tree, errors) =
        tables.parser().recovery(Recovery::Repair).parse(&mut (), tokens).into_parts();
    assert_eq!((tree.unwrap().sentence().len(), errors.len()), (3, 1));
    Ok(())
}
