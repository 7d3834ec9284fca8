//! Adds up durations such as `1h 30min`.

use lindworm_lexer::{Lex, LineIndex, ScanError, Stream};

#[derive(Lex, Debug, PartialEq)]
#[lexer(skip = r"\s+", skip = "#[^\n]*", define(digit = "[0-9]"))]
enum Token {
    #[regex("(?&digit)+")]
    Number(u64),
    #[token("h", |_| 3600, ignore_case)]
    #[token("min", |_| 60)]
    #[token("s", |_| 1)]
    Unit(u64),
}

fn seconds(text: &str) -> Result<u64, (ScanError, (usize, usize))> {
    let (mut total, mut number) = (0, 0);
    for (token, span) in Token::lexer(text) {
        match token.map_err(|error| (error, LineIndex::new(text).position(span.start)))? {
            Token::Number(value) => number = value,
            Token::Unit(scale) => total += number * scale,
        }
    }
    Ok(total)
}

#[test]
fn sums_and_locates_errors() {
    assert_eq!(seconds("1H 30min # and\n5s"), Ok(5405));
    assert_eq!(seconds("1h\n 2 days"), Err((ScanError::Unmatched, (2, 4))));
    assert_eq!(seconds("99999999999999999999s"), Err((ScanError::Rejected, (1, 1))));
}

#[test]
fn chunks_may_split_tokens() {
    let (mut stream, mut tokens) = (Stream::<Token>::new(()), Vec::new());
    for chunk in ["1", "5m", "in"] {
        stream.push(chunk);
        tokens.extend(&mut stream);
    }
    stream.finish();
    tokens.extend(stream);
    assert_eq!(tokens, [(Ok(Token::Number(15)), 0..2), (Ok(Token::Unit(60)), 2..5)]);
}
