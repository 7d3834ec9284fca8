//! The direct code of small parsers against the driver, which is what pushed tokens go through.

use std::fmt::Debug;
use std::ops::Range;

use lindworm_lr::grammar::{Grammar, Sentences, Terminal};
use lindworm_lr::{Parser, Recovery, Semantics};

#[derive(Clone, Debug)]
enum Token {
    Text(String),
    Number(u32),
    Plain,
    Bare,
    Stranger,
}

/// Logs what an action saw, and gives a value that depends on all of it.
fn note(log: &mut Vec<String>, seen: impl Debug) -> String {
    log.push(format!("{seen:?}"));
    format!("#{}", log.len())
}

fn lexeme((at, name): (usize, &&str)) -> (Option<Token>, Range<usize>) {
    let token = match *name {
        "Text" => Some(Token::Text(format!("t{at}"))),
        "Small" => Some(Token::Number(at as u32 % 10)),
        "Number" => Some(Token::Number(at as u32 + 10)),
        "Plain" => Some(Token::Plain),
        "Bare" => Some(Token::Bare),
        "Stranger" => Some(Token::Stranger),
        _ => None,
    };
    (token, 3 * at + 1..3 * at + 3)
}

/// Returns how many of the inputs were accepted without an error.
fn compare<S>(text: &str, new: fn() -> Parser<S, String>) -> usize
where
    S: Semantics<Token = Token, Context = Vec<String>, Error: Debug + PartialEq>,
{
    assert!(S::DIRECT);
    let grammar = Grammar::from_yacc(text).unwrap();
    let (mut sentences, mut accepted) = (Sentences::new(&grammar, 0), 0);
    let strays = ["Text", "Small", "Number", "Plain", "Bare", "Stranger", "lexical error"];
    let mut parsers = [Recovery::Off, Recovery::ErrorToken].map(|kind| new().recovery(kind));
    for round in 0..400 {
        let sentence = sentences.sentence(round % 30).unwrap_or_default();
        let mut names: Vec<&str> = sentence.iter().map(|&t| grammar.name(t)).collect();
        let at = round * 13 % (names.len() + 1);
        match round % 4 {
            0 => names.truncate(at),
            1 => {}
            _ => names.insert(at, strays[round / 4 % strays.len()]),
        }
        let parser = &mut parsers[round / 8 % 2];
        let (mut log, mut fitting) = (Vec::new(), Vec::new());
        for lexeme in names.iter().enumerate().map(lexeme) {
            if parser.errors().is_empty() {
                fitting.push(Vec::from_iter(grammar.terminals().filter(|&t| parser.accepts(t))));
            }
            parser.push(&mut log, lexeme);
        }
        let pushed = (parser.finish(&mut log).into_parts(), log);
        let (mut log, mut offered) = (Vec::new(), Vec::<Vec<Terminal>>::new());
        let mut lexemes = names.iter().enumerate().map(lexeme);
        let outcome = parser.parse_with(&mut log, |_, acceptable| {
            offered.push(acceptable.iter().collect());
            lexemes.next()
        });
        accepted += usize::from(outcome.errors().is_empty());
        assert_eq!((outcome.into_parts(), log), pushed, "{names:?} in\n{text}");
        assert_eq!(offered[..fitting.len()], fitting, "{names:?} in\n{text}");
    }
    accepted
}

macro_rules! check {
    ($($grammar:ident)*) => {
        #[test]
        fn direct_code_makes_the_moves_of_the_driver() {
            let accepted = [$(compare($grammar::TEXT, $grammar::n0_parser)),*];
            assert!(accepted.iter().sum::<usize>() > 50 * accepted.len(), "{accepted:?}");
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/random.rs"));
