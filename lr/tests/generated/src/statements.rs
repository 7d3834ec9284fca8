//! Typed actions, spans, context, mid-rule actions and recovery, on `statements.y`.

use std::ops::Range;

use lindworm_lr::{Edit, Outcome, ParseErrorKind, Recovery, Status};

mod parser {
    include!(concat!(env!("OUT_DIR"), "/statements.rs"));
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Token<'a> {
    Number(i64),
    Name(&'a str),
    Type(&'a str),
    Typedef,
    Return,
    If,
    Else,
    Mark(char),
}

#[derive(Default)]
struct Scopes<'a> {
    types: Vec<&'a str>,
}

impl<'a> Scopes<'a> {
    fn declare(&mut self, name: &'a str) {
        self.types.push(name);
    }

    fn open(&mut self) -> usize {
        self.types.len()
    }

    fn close(&mut self, height: usize) {
        self.types.truncate(height);
    }
}

/// Tokens stand between spaces. `§` is a lexical error.
fn tokens(text: &str) -> impl Iterator<Item = (Result<Token<'_>, ()>, Range<usize>)> {
    text.split_whitespace().map(move |word| {
        let token = match (word, word.chars().next()) {
            ("typedef", _) => Ok(Token::Typedef),
            ("return", _) => Ok(Token::Return),
            ("if", _) => Ok(Token::If),
            ("else", _) => Ok(Token::Else),
            (_, Some('0'..='9')) => word.parse().map(Token::Number).map_err(drop),
            (_, Some('a'..='z' | 'A'..='Z')) => Ok(Token::Name(word)),
            (_, mark) => mark.filter(char::is_ascii).map(Token::Mark).ok_or(()),
        };
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        (token, start..start + word.len())
    })
}

fn parse(text: &str, recovery: Recovery) -> Outcome<Vec<String>, String> {
    let mut tokens = tokens(text);
    parser::program_parser().recovery(recovery).parse_with(&mut Scopes::default(), |scopes, _| {
        tokens.next().map(|(token, span)| match token {
            Ok(Token::Name(name)) if scopes.types.contains(&name) => (Ok(Token::Type(name)), span),
            _ => (token, span),
        })
    })
}

fn statements(text: &str) -> Vec<String> {
    parse(text, Recovery::Off).into_result().unwrap()
}

#[test]
fn precedence_and_a_second_start_symbol() {
    let value = |text| parser::parse_expr(&mut Scopes::default(), tokens(text));
    assert_eq!(value("1 + 2 * 3 - 4 - - ( abc + 1 ) * 2"), Ok(11));
    assert_eq!(statements("if ( 1 ) if ( 2 ) 3 ; else 4 ;"), ["if 1 (if 2 (3) (4))"]);
}

#[test]
fn the_scanner_sees_what_actions_did() {
    assert_eq!(statements("typedef T ; T * a , b ;"), ["typedef T", "T* a b"]);
    assert_eq!(statements("{ typedef T ; T a ; } T * ab ;"), [r#"["typedef T", "T a"]"#, "2"]);
}

#[test]
fn an_empty_rule_does_not_stretch_a_span() {
    assert_eq!(statements("  return   ;  "), ["return None at 2..12"]);
}

#[test]
fn a_failed_action_ends_the_parse_with_its_span() {
    let error = parse("1 ; 2 + 3 / 0 ; 4 ;", Recovery::ErrorToken).into_result().unwrap_err();
    assert_eq!((error.kind(), error.span()), (ParseErrorKind::Action, Some(8..13)));
    assert_eq!(error.into_action_error().unwrap(), "division by zero");
}

#[test]
fn expected_tokens_are_exact_and_have_display_names() {
    let message = |text| parse(text, Recovery::Off).errors()[0].to_string();
    assert_eq!(message("1 + 2 )"), "unexpected ')', expected '+', '-', '*', '/' or ';'");
    assert_eq!(message("1 +"), "unexpected end of input, expected number, name, '-' or '('");
}

#[test]
fn the_error_token_recovers_from_lexical_errors_too() {
    let (value, errors) =
        parse("1 ; 2 + § 3 ; 4 ; 5 ; ( 6 ; 7 ;", Recovery::ErrorToken).into_parts();
    assert_eq!(value.unwrap(), ["1", "error at 4..14", "4", "5", "error at 23..28", "7"]);
    let kinds: Vec<_> = errors.iter().map(|error| error.kind()).collect();
    assert_eq!(kinds, [ParseErrorKind::InvalidToken, ParseErrorKind::UnexpectedToken]);
}

#[test]
fn repair_inserts_and_deletes() {
    let (value, errors) = parse("( 1 + 2 ; 3 ; 4 * * 5 ; 6 ; 7 + ;", Recovery::Repair).into_parts();
    assert_eq!(errors[0].repair(), [Edit::Insert(parser::terminal::RPAREN, 8)]);
    assert_eq!((errors.len(), value.unwrap().len()), (3, 5));
    let (value, errors) = parse("1 + § 2 ;", Recovery::Repair).into_parts();
    assert_eq!(
        (value.unwrap(), errors[0].repair()),
        (vec!["3".to_owned()], &[Edit::Delete(4..6)][..])
    );
}

#[test]
fn a_push_parser_says_when_it_is_incomplete() {
    let (mut parser, cx) = (parser::expr_parser(), &mut Scopes::default());
    for _ in 0..2 {
        tokens("( 1 +").for_each(|token| parser.push(cx, token));
        assert_eq!(parser.status(), Status::Incomplete);
        tokens("2 )").for_each(|token| parser.push(cx, token));
        assert_eq!(parser.status(), Status::Complete);
        assert_eq!(parser.finish(cx).into_result(), Ok(3));
    }
    tokens("1 )").for_each(|token| parser.push(cx, token));
    assert_eq!(parser.status(), Status::Failed);
}

#[test]
fn input_nests_to_any_depth() {
    let text = format!("{} 1 {} ;", "( ".repeat(200_000), ") ".repeat(200_000));
    assert_eq!(statements(&text), ["1"]);
}
