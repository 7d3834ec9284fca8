//! Scanners as the token source of a parser from `lindworm-lr`.

use lindworm_lexer::{Lex, Stream};

mod types {
    include!(concat!(env!("OUT_DIR"), "/types.rs"));
}

#[derive(Lex, Debug)]
#[lexer(skip = " +")]
pub enum Token {
    #[regex("[a-zA-Z]+")]
    Name(String),
    Type(String),
    #[token("typedef")]
    Typedef,
    #[token("*")]
    Star,
    #[token(";")]
    Semicolon,
}

const TEXT: &str = "T * x; typedef T; T * x;";

#[test]
fn a_lexer_and_a_reader_are_iterators_of_tokens() {
    let expected = Ok(vec!["product", "typedef", "product"]);
    assert_eq!(types::parse_program(&mut Vec::new(), Token::lexer(TEXT)), expected);
    let reader = Stream::<Token>::new(()).read_from(TEXT.as_bytes());
    assert_eq!(types::parse_program(&mut Vec::new(), reader), expected);
    let (_, errors) =
        types::program_parser().parse(&mut Vec::new(), Token::lexer("a * § b;")).into_parts();
    assert_eq!(errors[0].span(), Some(4..6));
}

#[test]
fn a_closure_can_consult_the_context() {
    let mut lexer = Token::lexer(TEXT);
    let outcome =
        types::program_parser().parse_with(&mut Vec::new(), |types, _| match lexer.next()? {
            (Ok(Token::Name(name)), span) if types.contains(&name) => {
                Some((Ok(Token::Type(name)), span))
            }
            other => Some(other),
        });
    assert_eq!(outcome.into_parts().0, Some(vec!["product", "typedef", "declaration"]));
}
