//! Stored code: a scanner that uses all of the first release's run time, and a recursive-descent parser.

use lindworm_lexer::{Lex, Rule, ScanError, Scanner, Spec, Stream};

use crate::Outcome;

mod stored {
    include!("../samples/config-scanner.rs.txt");
}

mod stored_descent {
    include!("../samples/outline-parser.rs.txt");
}

mod fresh_descent {
    include!(concat!(env!("OUT_DIR"), "/outline.rs"));
}

/// The rules from which `Spec::to_rust` wrote the stored scanner.
fn spec() -> Result<Spec, lindworm_lexer::Error> {
    Ok(Spec::from_lex(include_str!("../samples/config.l"))?
        .rule(Rule::literal("\"").push("STRING"))
        .rule(Rule::literal("\"").modes(["STRING"]).pop())
        .rule(Rule::literal("}").pop())
        .rule(Rule::literal("`").begin("STRING")))
}

#[test]
fn a_stored_scanner_agrees_with_tables_built_now() -> Outcome {
    let lines = format!(
        "#!line\nINCLUDE \"{0}é\" /* {0} ** */ Section section_{0} # on=Off,tRUE\n{1}\
         1..20 3.25 {2} $!%13a~ πλ -- - }} false\n",
        "long".repeat(30),
        " ".repeat(40),
        "7".repeat(40),
    );
    let text = [lines.as_bytes(), b"\xff\xcf ", lines.as_bytes(), b"`open"].concat();
    let scanner = Scanner::new(&spec()?)?;
    for keep in [false, true] {
        let expected: Vec<_> = scanner.lexer_of_bytes(&text).keep_trivia(keep).collect();
        assert_eq!(stored::Scanner::lexer(&text).keep_trivia(keep).collect::<Vec<_>>(), expected);
        let stream = Stream::<stored::Scanner>::new(()).keep_trivia(keep);
        assert_eq!(stream.read_from(&text[..]).collect::<Vec<_>>(), expected);
        assert_eq!(expected[0], (Ok(2), 0..6));
        assert!(expected.iter().any(|token| token.0 == Err(ScanError::EmptyModeStack)));
    }
    assert_eq!(scanner.mode("STRING"), Some(stored::Scanner::STRING));
    Ok(())
}

#[test]
fn a_stored_descent_parser_agrees_with_a_fresh_one() {
    macro_rules! rules_and_error {
        ($parser:ident, $text:expr) => {{
            use $parser::{Listener, Nonterminal, Terminal::*};
            struct Rules(Vec<(String, usize)>);
            impl Listener for Rules {
                fn enter(&mut self, nonterminal: Nonterminal, rule: usize) {
                    self.0.push((format!("{nonterminal:?}"), rule));
                }
            }
            let terminal =
                |c| [Lbracket, Rbracket, Comma, Star, Title]["[],*".find(c).unwrap_or(4)];
            let tokens = $text.char_indices().map(|(at, c)| (terminal(c), at..at + 1));
            let mut rules = Rules(Vec::new());
            match $parser::parse_entry(tokens, &mut rules) {
                Ok(()) => Ok(rules.0),
                Err(errors) => Err(errors[0].span()),
            }
        }};
    }
    for text in ["a*[b[c],d*]", "a[b,]"] {
        assert_eq!(rules_and_error!(stored_descent, text), rules_and_error!(fresh_descent, text));
    }
    assert_eq!(rules_and_error!(stored_descent, "a[b,]"), Err(Some(4..5)));
}
