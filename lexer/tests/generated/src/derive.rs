//! The derive's attributes, each at work.

use std::num::ParseIntError;

use lindworm_lexer::{Lex, Lexer, Mode, ScanError, Step, Stream};

/// The tokens of a text, by the tables (it is short) and by direct code (with blanks after it).
macro_rules! assert_tokens {
    ($scanner:ty, $text:expr, $expected:expr) => {
        for text in [$text.to_owned(), format!("{}{:40}", $text, "")] {
            let tokens: Vec<_> = <$scanner>::lexer(&text).map(|(token, _)| token).collect();
            assert_eq!(tokens, $expected);
        }
    };
}

#[derive(Debug, PartialEq)]
enum Fault {
    Scan(ScanError),
    Overflow,
    OpenComment,
}

impl From<ScanError> for Fault {
    fn from(error: ScanError) -> Self {
        Self::Scan(error)
    }
}

impl From<ParseIntError> for Fault {
    fn from(_: ParseIntError) -> Self {
        Self::Overflow
    }
}

#[derive(Lex, Debug, PartialEq)]
#[lexer(ignore_case, error = Fault, extras = Vec<usize>, define(digits = "[0-9]+"))]
#[lexer(skip = "[ \t]+", skip("\n", |lexer| { let end = lexer.span().end; lexer.extras_mut().push(end) }))]
#[lexer(skip(r"\{[^}]*", |_| Err::<(), _>(Fault::OpenComment)))]
enum Pascal<'a> {
    #[regex("[a-z_][a-z0-9_]*")]
    Name(&'a str),
    #[token("begin")]
    Begin,
    /// Documentation is no rule.
    #[token("end")]
    End,
    #[token("true", |_| true)]
    #[token("false", |_| false)]
    Boolean(bool),
    #[regex("(?&digits)", |lexer| lexer.slice().parse::<u8>())]
    Byte(u8),
    #[regex(r"(?&digits)\.", not_followed_by = r"\.")]
    #[regex(r"(?&digits)\.(?&digits)")]
    Real(f64),
    #[token("..")]
    Range,
    #[regex("'([^']|'')*'", start)]
    Text(String),
    #[regex(r"\{[^}]*\}", trivia)]
    Comment(&'a str),
    #[regex("#[0-9]", |lexer| lexer.slice() != "#0")]
    Code,
    #[regex("![a-z]", callback = |lexer| if lexer.slice() == "!s" { Step::Skip } else { Step::Token(()) })]
    Bang,
}

/// Generated code has no local of this name to hide it.
fn start<'a>(lexer: &mut Lexer<'a, Pascal<'a>>) -> String {
    lexer.slice()[1..lexer.slice().len() - 1].replace("''", "'")
}

#[test]
fn keywords_payloads_and_callbacks() {
    use Pascal::*;
    assert_tokens!(
        Pascal,
        "BeGin beginning TRUE false 'it''s' {c} End",
        [Begin, Name("beginning"), Boolean(true), Boolean(false), Text("it's".into()), End].map(Ok)
    );
    let rejected = Err(Fault::Scan(ScanError::Rejected));
    assert_tokens!(
        Pascal,
        "256 #1 #0 !s !t § { open",
        [
            Err(Fault::Overflow),
            Ok(Code),
            Err(Fault::Scan(ScanError::Rejected)),
            Ok(Bang),
            Err(Fault::Scan(ScanError::Unmatched)),
            Err(Fault::OpenComment)
        ]
    );
    assert_eq!(Pascal::lexer("#0").next(), Some((rejected, 0..2)));
}

#[test]
fn negated_context_holds_at_the_end_of_input() {
    use Pascal::*;
    assert_tokens!(Pascal, "3..7 3.5 3.", [Byte(3), Range, Byte(7), Real(3.5), Real(3.0)].map(Ok));
}

#[test]
fn trivia_can_be_kept_and_extras_are_returned() {
    let mut lexer = Pascal::lexer("a\n{b}\n").keep_trivia(true);
    let expected = [(Ok(Pascal::Name("a")), 0..1), (Ok(Pascal::Comment("{b}")), 2..5)];
    assert_eq!(lexer.clone().collect::<Vec<_>>(), expected);
    assert_eq!(lexer.by_ref().count(), 2);
    assert_eq!(lexer.into_extras(), [2, 6]);
}

#[derive(Lex, Clone, Copy, Debug, PartialEq)]
#[lexer(mode = TEXT, skip = " +")]
enum Template {
    #[token("\"", push = TEXT)]
    Open,
    #[token("\"", modes(TEXT), pop)]
    Close,
    #[regex(r#"[^"$]+"#, modes(TEXT))]
    Text,
    #[token("${", modes(TEXT), push = INITIAL)]
    Enter,
    #[token("}", pop)]
    Leave,
    #[regex("[a-z()]+")]
    Code,
    #[eof(modes(TEXT))]
    Unclosed,
}

#[test]
fn modes_push_and_pop() {
    use Template::*;
    let expected = [Open, Text, Enter, Code, Open, Text, Close, Code, Leave, Text, Close];
    assert_tokens!(Template, r#""a${f("b")}c""#, expected.map(Ok));
    assert_tokens!(Template, "} a", [Err(ScanError::EmptyModeStack), Ok(Code)]);
    let mut lexer = Template::lexer("\"a");
    assert_eq!(lexer.by_ref().last(), Some((Ok(Unclosed), 2..2)));
    assert_eq!((lexer.mode(), lexer.mode_stack()), (Template::TEXT, &[Mode::INITIAL][..]));
    assert_eq!(lexer.next(), None);
}

#[derive(Lex, Clone, Copy, Debug, PartialEq)]
#[lexer(skip = " ", skip = ";[^\n]*")]
enum Hard {
    #[token("-")]
    Minus,
    #[token("--")]
    Decrement,
    #[token("--->")]
    Arrow,
    #[token("x")]
    X,
    #[regex("x*y")]
    Y,
    #[regex(r#""([^"\\]|\\.)*""#)]
    Text,
    #[regex(r"(?s)/\*.*?\*/")]
    Comment,
}

#[test]
fn rewinds_and_delimiters() {
    use Hard::*;
    assert_tokens!(Hard, "---z", [Ok(Decrement), Ok(Minus), Err(ScanError::Unmatched)]);
    assert_tokens!(Hard, "/*a**/ x /*b*/ ; c", [Comment, X, Comment].map(Ok));
}

/// A quadratic scanner would take hours over these, and a recursive one would overflow its stack.
#[test]
fn long_inputs_take_linear_time_and_no_stack() {
    let count =
        |text: &str, wanted| Hard::lexer(text).filter(|(token, _)| *token == wanted).count();
    assert_eq!(count(&"x".repeat(1_000_000), Ok(Hard::X)), 1_000_000);
    assert_eq!(count(&("/* ".repeat(50_000)), Err(ScanError::Unmatched)), 100_000);
    assert_eq!(count(&(" ".repeat(1_000_000) + "y"), Ok(Hard::Y)), 1);
    let text = format!("\"{}\"{:20}", "0123456é\\n".repeat(1_000_000), "");
    assert_eq!(count(&text, Ok(Hard::Text)), 1);
    let mut stream = Stream::<Hard>::new(());
    for _ in 0..100_000 {
        stream.push("x");
        assert_eq!(stream.next(), None);
    }
    stream.finish();
    assert_eq!(stream.count(), 100_000);
}

macro_rules! operators {
    ($visibility:vis $name:ident { $($(#[$attribute:meta])* $variant:ident = $text:literal),* }) => {
        #[derive(Lex, Debug, PartialEq)]
        #[lexer(bytes, crate = lindworm_lexer)]
        $visibility enum $name { $($(#[$attribute])* #[token($text)] $variant),* }
    };
}

operators!(pub(crate) Binary { #[regex(b"[\x80-\xfe]+")] High = b"\xff", Quote = '"', Pi = "\u{3c0}!" });

#[test]
fn bytes_and_macros() {
    let tokens: Vec<_> = Binary::lexer(b"\xff\x80\xc3\"\xcf\x80!").collect();
    let expected =
        [(Binary::High, 0..1), (Binary::High, 1..3), (Binary::Quote, 3..4), (Binary::Pi, 4..7)];
    assert_eq!(tokens, expected.map(|(token, span)| (Ok(token), span)));
}

#[derive(Lex, Debug, PartialEq)]
#[lexer(extras = u32, skip = " +")]
enum Counted<'s> {
    #[regex("[a-z]+", |lexer: &mut Lexer<'s, Self>| { *lexer.extras_mut() += 1; lexer.slice() }, priority = 3)]
    Word(&'s str),
    #[token("#", callback = |lexer: &mut Lexer<'s, Self>| *lexer.extras() | 8, ignore_case)]
    Count(u32),
}

#[test]
fn a_callback_may_name_the_type_of_its_parameter() {
    assert_tokens!(Counted, "a #", [Ok(Counted::Word("a")), Ok(Counted::Count(9))]);
}

#[test]
fn a_stream_keeps_its_state_through_a_panic() {
    #[derive(Lex, Debug, PartialEq)]
    #[lexer(extras = u32)]
    enum Token {
        #[regex(".", |lexer| { *lexer.extras_mut() += 1; assert_ne!(lexer.slice(), "!") })]
        Any,
    }

    let mut reader = Stream::<Token>::new(10).read_from("a!b".as_bytes());
    assert_eq!(reader.next(), Some((Ok(Token::Any), 0..1)));
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| reader.next())).is_err());
    assert_eq!(reader.next(), Some((Ok(Token::Any), 2..3)));
    assert_eq!(reader.into_stream().into_extras(), 13);
}
