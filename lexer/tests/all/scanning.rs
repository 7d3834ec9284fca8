//! Hard inputs, diagnostics, streams and lines.

use std::io::{self, Read};

use lindworm_lexer::{ErrorKind, LineIndex, Rule, ScanError, Scanner, Spec};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn build(rules: impl IntoIterator<Item = Rule>) -> Result<Scanner, lindworm_lexer::Error> {
    Scanner::new(&rules.into_iter().fold(Spec::new(), Spec::rule))
}

/// A quadratic scanner would take billions of steps on each of these.
#[test]
fn trailing_context_takes_linear_time() {
    let text = "a".repeat(100_000) + "b";
    for (head, tail) in [("a", "a*b"), ("a|a*c", "a*b"), ("a|a*c", "(aa)*b|a(aa)*b")] {
        let scanner = build([Rule::regex(head).followed_by(tail)]).unwrap();
        assert_eq!(scanner.lexer(&text).filter(|(rule, _)| rule.is_ok()).count(), 100_000);
    }
    let scanner = build([Rule::regex("a+").followed_by("a*c|a{3}b")]).unwrap();
    assert_eq!(scanner.lexer(&text).next(), Some((Ok(0), 0..99_997)));
    // Every end of the head is a candidate whose tail fails only at the last byte.
    let scanner = build([Rule::regex("x|xaa+").followed_by("a*c|(a{1000})*a{999}ab")]).unwrap();
    assert_eq!(scanner.lexer(&format!("x{text}")).next(), Some((Ok(0), 0..99_001)));
}

#[test]
fn an_explosion_is_refused_and_names_its_rule() {
    let error =
        build(["[a-z]+", "[ab]*a[ab]{40}", r"\p{Greek}{1,20}"].map(Rule::regex)).unwrap_err();
    assert_eq!((error.kind(), error.rule()), (ErrorKind::Limit, Some(1)));
    assert!(error.to_string().contains("[ab]*a[ab]{40}"));
    let error = build([Rule::regex("((a{999}){999}){999}")]).unwrap_err();
    assert_eq!((error.kind(), error.rule()), (ErrorKind::Limit, Some(0)));
}

#[test]
fn hidden_and_empty_rules_are_named() {
    let rules = [Rule::regex("[a-z]+"), Rule::literal("if"), Rule::regex("[0-9]*")];
    let scanner =
        build(rules.into_iter().chain([Rule::end_of_input(), Rule::end_of_input()])).unwrap();
    let found: Vec<_> = scanner.warnings().iter().map(|w| (w.kind(), w.rule().unwrap())).collect();
    assert_eq!(
        found,
        [(ErrorKind::HiddenRule, 1), (ErrorKind::EmptyMatch, 2), (ErrorKind::HiddenRule, 4)]
    );
    assert_eq!(
        scanner.lexer("?").collect::<Vec<_>>(),
        [(Err(ScanError::Unmatched), 0..1), (Ok(3), 1..1)]
    );
}

#[test]
fn what_an_automaton_cannot_do_is_refused() {
    let rules =
        [r"a\b", "a.*?", "a.*?b+", "a^b", "(?-u:\\xff)"].map(Rule::regex).into_iter().chain([
            Rule::literal(b"\xff"),
            Rule::literal("a").not_followed_by("b+"),
            Rule::literal("a").not_followed_by("b").followed_by("c"),
        ]);
    for rule in rules {
        assert_eq!(build([rule.clone()]).unwrap_err().kind(), ErrorKind::Syntax, "{rule}");
    }
    assert_eq!(build([Rule::literal("a").push("NONE")]).unwrap_err().kind(), ErrorKind::Name);
    assert_eq!(build([Rule::regex("ab(")]).unwrap_err().span(), Some(2..3));
}

#[test]
fn anchors_case_and_repeated_delimiters() {
    let rules = [r"a\z", "a$", "^a", "(<.*?>)+", r#"""".*?""""#].map(Rule::regex);
    let scanner = build(rules.into_iter().chain([Rule::literal("kÉ").ignore_case()])).unwrap();
    let rules = |text| {
        scanner.lexer(text).map(|(rule, span)| (rule.unwrap_or(9), span.len())).collect::<Vec<_>>()
    };
    assert_eq!(rules("aaa\na"), [(2, 1), (9, 1), (1, 1), (9, 1), (0, 1)]);
    assert_eq!(rules("<x><>y>"), [(3, 5), (9, 1), (9, 1)]);
    assert_eq!(rules(r#""""x"""""#), [(4, 7), (9, 1)]);
    assert_eq!(rules("Ké\u{212a}é"), [(5, 3), (9, 3), (9, 2)]);
}

#[test]
fn the_cursor_stays_on_characters() {
    let scanner = build([Rule::regex("a")]).unwrap();
    let mut lexer = scanner.lexer("aéa");
    lexer.next();
    lexer.bump(1);
    assert_eq!((lexer.slice(), lexer.remainder()), ("aé", "a"));
    lexer.bump(usize::MAX);
    lexer.truncate(2);
    assert_eq!(lexer.span(), 0..3);
    lexer.seek(2);
    assert_eq!(lexer.next(), Some((Ok(0), 3..4)));
    lexer.seek(99);
    assert_eq!(lexer.next(), None);
}

/// Gives one result for each call.
struct Script(Vec<io::Result<&'static [u8]>>);

impl Read for Script {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.is_empty() { Ok(0) } else { self.0.remove(0)?.read(buffer) }
    }
}

#[test]
fn a_reader_ends_with_its_fault() {
    let scanner = build([Rule::regex(r"\w+"), Rule::literal(" ").skip()]).unwrap();
    let read = |script| scanner.stream::<str>().read_from(Script(script)).collect::<Vec<_>>();
    let interrupted = Err(io::ErrorKind::Interrupted.into());
    assert_eq!(
        read(vec![Ok(b"a\xc3"), interrupted, Ok(b"\xa9 b")]),
        [(Ok(0), 0..3), (Ok(0), 4..5)]
    );
    assert_eq!(read(vec![Ok(b"a \xff b")]), [(Ok(0), 0..1), (Err(ScanError::InvalidUtf8), 2..2)]);
    assert_eq!(read(vec![Ok(b"\xc3")]), [(Err(ScanError::InvalidUtf8), 0..0)]);
    let broken = io::ErrorKind::BrokenPipe;
    assert_eq!(
        read(vec![Ok(b"a "), Err(broken.into())]),
        [(Ok(0), 0..1), (Err(ScanError::Io(broken)), 2..2)]
    );
}

#[test]
fn a_stream_yields_a_token_as_soon_as_it_is_certain() {
    let mut stream = build([Rule::regex("[a-z]+"), Rule::literal("\n")]).unwrap().stream::<[u8]>();
    stream.push("go\n");
    assert_eq!((stream.next(), stream.slice()), (Some((Ok(0), 0..2)), &b"go"[..]));
    assert_eq!(stream.collect::<Vec<_>>(), [(Ok(1), 2..3)]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn positions_agree_with_counting(text in "([aé€]{0,200}(\n|\r\n|\r)){0,4}a?") {
        let (lines, mut line, mut column) = (LineIndex::new(&text), 1, 1);
        for (at, c) in text.char_indices() {
            prop_assert_eq!(lines.position(at), (line, column));
            prop_assert_eq!(lines.line_span(line).unwrap().contains(&at), c != '\n' && c != '\r');
            let ends = c == '\n' || (c == '\r' && !text[at..].starts_with("\r\n"));
            (line, column) = if ends { (line + 1, 1) } else { (line, column + 1) };
        }
        prop_assert_eq!((lines.position(usize::MAX), lines.line_count()), ((line, column), line));
    }
}
