//! Recovery, events, depth and budgets.

use std::ops::Range;

use lindworm_grammar::ll::{Table, strong_overlaps};
use lindworm_grammar::{
    Earley, ErrorKind, Grammar, ParseErrorKind, PredictMatch, Rule, Terminal, Transform,
};

use crate::support::{grammar, sentence, spanned};

const BLOCKS: &str = "block = 'begin' statement { ';' statement } 'end' . statement = id '=' sum | block . sum = id { '+' id } .";

#[test]
fn panic_mode_finds_each_error_and_completes_the_tree() {
    let grammar = Grammar::from_ebnf(BLOCKS).unwrap();
    let table = Table::new(&grammar).unwrap();
    let input =
        spanned(&sentence(&grammar, "begin id = + id ; id = id § ; id id ; begin id = id end"));
    let (tree, errors) = table.parser().unwrap().parse(input.clone()).into_parts();
    let found: Vec<_> =
        errors.iter().map(|error| (error.span().unwrap().start, error.to_string())).collect();
    let expected = [
        (3, "unexpected '+', expected id"),
        (9, "unexpected invalid token, expected ';', 'end' or '+'"),
        (12, "unexpected id, expected '='"),
        (19, "unexpected end of input, expected ';' or 'end'"),
    ];
    assert_eq!(found, expected.map(|(at, message)| (at, message.to_owned())));
    let tree = tree.unwrap();
    assert_eq!(
        tree.sentence(),
        sentence(&grammar, "begin id = id ; id = id ; id = id ; begin id = id end end")
    );
    let children: Vec<_> =
        tree.flat_children(&grammar, tree.root()).map(|node| tree.symbol(node)).collect();
    assert_eq!(
        grammar.symbols_text(&children),
        "'begin' statement ';' statement ';' statement ';' statement 'end'"
    );
    assert_eq!(
        table.parser().unwrap().max_errors(1).parse(input).into_parts(),
        (None, errors[..1].to_vec())
    );
}

/// Logs events, and fails on a token whose value is 13.
#[derive(Default)]
struct Log(Vec<String>);

impl PredictMatch for Log {
    type Token = (Terminal, u8);
    type Error = &'static str;

    fn predict(&mut self, rule: Rule) -> Result<(), Self::Error> {
        self.0.push(format!("<{}", rule.index()));
        Ok(())
    }

    fn matched(&mut self, (_, value): Self::Token, _: Range<usize>) -> Result<(), Self::Error> {
        self.0.push(value.to_string());
        if value == 13 { Err("unlucky") } else { Ok(()) }
    }

    fn complete(&mut self, _: Rule, span: Range<usize>) -> Result<(), Self::Error> {
        self.0.push(format!("{span:?}>"));
        Ok(())
    }
}

#[test]
fn a_handler_hears_each_move() {
    let grammar = grammar("S: O a O ; O: b |");
    let (table, a) = (Table::new(&grammar).unwrap(), grammar.terminal("a").unwrap());
    let run = |tokens: &[u8]| {
        let mut log = Log::default();
        let outcome = table
            .parser()
            .unwrap()
            .parse_into(&mut log, tokens.iter().map(|&value| ((a, value), 5..7)));
        (
            log.0.join(" "),
            outcome.value().is_some(),
            outcome.errors().first().map(|error| error.kind()),
        )
    };
    assert_eq!(run(&[1]), ("<0 <2 0..0> 1 <2 7..7> 5..7>".to_owned(), true, None));
    assert_eq!(run(&[13]), ("<0 <2 0..0> 13".to_owned(), false, Some(ParseErrorKind::Action)));
    assert!(matches!(run(&[]), (_, false, Some(ParseErrorKind::UnexpectedEnd))));
}

#[test]
fn deep_and_long_input_needs_no_call_stack() {
    let grammar = grammar("E: E + T | T ; T: ( E ) | n");
    let transform = Transform::new(&grammar).remove_left_recursion().unwrap();
    let table = Table::new(transform.grammar()).unwrap();
    let input = spanned(&sentence(
        &grammar,
        &format!("{} n {}", "( ".repeat(20_000), ") + n ".repeat(20_000)),
    ));
    let tree = transform
        .restore(&table.parser().unwrap().parse(input.clone()).into_result().unwrap())
        .unwrap();
    assert_eq!(Earley::new(&grammar).parse(input).unwrap().unwrap().tree(), &tree);
    assert!(tree.to_text(&grammar).starts_with("E(E(T(( E(E(T(("));
}

#[test]
fn earley_is_linear_on_right_recursion_and_has_a_budget() {
    let (list, ambiguous) = (grammar("L: a L |"), grammar("L: L L | a"));
    let input = sentence(&list, &"a ".repeat(5000));
    assert!(Earley::new(&list).budget(50_000).accepts(&input).unwrap());
    assert_eq!(
        Earley::new(&ambiguous).budget(50_000).accepts(&input).unwrap_err().kind(),
        ErrorKind::Limit
    );
}

#[test]
fn what_cannot_be_done_is_refused() {
    let recursive = grammar("L: L a | a");
    assert_eq!(Table::new(&recursive).unwrap().parser().unwrap_err().kind(), ErrorKind::Unsuitable);
    assert_eq!(
        Table::new(&recursive).unwrap().to_rust(10).unwrap_err().kind(),
        ErrorKind::Unsuitable
    );
    assert_eq!(
        Transform::new(&grammar("S: S a")).make_ll1().unwrap_err().kind(),
        ErrorKind::Unsuitable
    );
    // Substitution doubles the rules at each of 40 levels.
    let levels: String = (1..40).map(|n| format!(" ; A{n}: A{0} a | A{0} b", n - 1)).collect();
    let doubling = Transform::new(&grammar(&format!("A0: A39 c | d{levels}")));
    assert_eq!(doubling.remove_left_recursion().unwrap_err().kind(), ErrorKind::Limit);
    assert!(strong_overlaps(&grammar("S: a"), usize::MAX).unwrap().is_empty());
}

#[test]
fn many_nullable_symbols_do_not_explode() {
    let (options, rules): (String, String) =
        (0..60).map(|n| (format!(" O{n}"), format!(" ; O{n}: t{n} |"))).unzip();
    let grammar = grammar(&format!("S:{options}{rules}"));
    let transform = Transform::new(&grammar).remove_empty_rules().unwrap();
    assert!(transform.grammar().rules().len() < 500);
    let input = spanned(&sentence(&grammar, "t3 t30 t59"));
    let tree = |grammar| Earley::new(grammar).parse(input.clone()).unwrap().unwrap().into_tree();
    assert_eq!(transform.restore(&tree(transform.grammar())), Some(tree(&grammar)));
}
