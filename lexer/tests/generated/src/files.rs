//! Scanners generated from the `.l` files beside this one.

use lindworm_lexer::{Lex, ScanError};

mod template {
    include!(concat!(env!("OUT_DIR"), "/template.l.rs"));
}

mod from_c {
    include!(concat!(env!("OUT_DIR"), "/from_c.l.rs"));
}

#[test]
fn rust_actions_run() {
    use template::Token::*;
    let text = "#a\nIF When f(é) (* (* *) *) 7 {} #\n=>>";
    for text in [text.to_owned(), format!("{text}{:40}", "")] {
        let mut lexer = template::Scanner::lexer(&text).keep_trivia(true);
        let tokens: Vec<_> = lexer.by_ref().map(|(token, _)| token.unwrap()).collect();
        let expected = [
            Directive,
            If,
            If,
            Call("f"),
            Other,
            Name("é"),
            Other,
            Number(7),
            Open,
            Close,
            Other,
            Other,
            Other,
            Other,
            End,
        ];
        assert_eq!((&tokens[..], *lexer.extras()), (&expected[..], 2));
    }
    let tokens: Vec<_> = template::Scanner::lexer("#a\n300 (*").collect();
    assert_eq!(tokens, [(Err(ScanError::Rejected), 3..6), (Err(ScanError::Rejected), 9..9)]);
}

#[test]
fn c_actions_are_skipped_and_tokens_are_rule_indices() {
    let mut lexer = from_c::Scanner::lexer(b"while w1 \"a b");
    let tokens: Vec<_> = lexer.by_ref().take(3).collect();
    assert_eq!(tokens, [(Ok(0), 0..5), (Ok(1), 6..8), (Ok(3), 9..10)]);
    lexer.begin(from_c::Scanner::QUOTED);
    assert_eq!(lexer.collect::<Vec<_>>(), [(Ok(4), 10..13)]);
}
