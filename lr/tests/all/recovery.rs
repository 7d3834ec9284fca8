//! The run-time parser: errors, recovery, events and what the scanner can ask.

use std::ops::Range;

use lindworm_lr::grammar::{Grammar, Rule, ShiftReduce, Terminal};
use lindworm_lr::{Algorithm, Automaton, Edit, ParseErrorKind, Recovery, Status, Tables};

use crate::support::{grammar, sentence, spanned};

fn tables(grammar: &Grammar) -> Tables {
    Automaton::new(grammar, Algorithm::Lalr).unwrap().tables().unwrap()
}

const BRACKETS: &str = "E: E + T | T ; T: T * F | F ; F: n | ( E ) | [ E ]";

#[test]
fn expected_tokens_are_exact() {
    let grammar = grammar(BRACKETS);
    for words in ["[ n", "[ n )"] {
        let error = tables(&grammar)
            .parser()
            .parse(&mut (), spanned(&sentence(&grammar, words)))
            .into_result()
            .unwrap_err();
        assert_eq!(grammar.symbols_text(error.expected()), "+ * ]");
    }
}

#[test]
fn repair_is_cheapest_and_keeps_precedence() {
    let grammar = grammar("S: S E , | ; E: E + T | T ; T: T * n | n");
    let input = spanned(&sentence(&grammar, "n + n n , n + § n , n * n , n + +"));
    let (tree, errors) =
        tables(&grammar).parser().recovery(Recovery::Repair).parse(&mut (), input).into_parts();
    assert_eq!(errors.iter().map(|error| error.repair().len()).collect::<Vec<_>>(), [1, 1, 3]);
    assert_eq!(
        (errors[1].kind(), errors[1].repair()),
        (ParseErrorKind::InvalidToken, &[Edit::Delete(7..8)][..])
    );
    let tree = tree.unwrap();
    let again =
        tables(&grammar).parser().parse(&mut (), spanned(&tree.sentence())).into_result().unwrap();
    assert_eq!(tree.to_text(&grammar), again.to_text(&grammar));
}

#[test]
fn recovery_has_a_fixed_budget() {
    let grammar = grammar(BRACKETS);
    let (tables, input) =
        (tables(&grammar), spanned(&sentence(&grammar, &("[ ".repeat(500) + "n"))));
    let outcome = tables.parser().recovery(Recovery::Repair).parse(&mut (), input);
    assert_eq!(
        (outcome.value(), outcome.errors().len(), outcome.errors()[0].repair()),
        (None, 1, &[][..])
    );
    let noise = spanned(&sentence(&grammar, &"n + n + n ) + ".repeat(1000)));
    assert_eq!(
        tables
            .parser()
            .recovery(Recovery::Repair)
            .max_errors(20)
            .parse(&mut (), noise)
            .errors()
            .len(),
        20
    );
}

#[test]
fn errors_soon_after_another_are_quiet() {
    let grammar = grammar("L: L S | ; S: a b , | error ,");
    let (tables, input) = (tables(&grammar), spanned(&sentence(&grammar, "a , b , a b , b ,")));
    assert_eq!(tables.parser().parse(&mut (), input.clone()).errors().len(), 2);
    assert_eq!(tables.parser().quiet_tokens(1).parse(&mut (), input.clone()).errors().len(), 3);
    assert_eq!(tables.parser().recovery(Recovery::Off).parse(&mut (), input).value(), None);
}

#[test]
fn the_scanner_can_split_a_token_that_does_not_fit() {
    let grammar = grammar("S: let T | E ; T: id | id < T > ; E: id | E >> id");
    let [close, shift] = [">", ">>"].map(|name| grammar.terminal(name).unwrap());
    for (words, length) in [("let id < id < id >>", 8), ("id >> id", 3)] {
        let mut pending: Vec<_> = sentence(&grammar, words).into_iter().rev().collect();
        let outcome = tables(&grammar).parser().parse_with(&mut (), |(), acceptable| match pending
            .pop()?
        {
            next if next == shift && !acceptable.contains(shift) => {
                pending.push(close);
                Some((close, 0..1))
            }
            next => Some((next, 0..1)),
        });
        assert_eq!(outcome.into_result().unwrap().sentence().len(), length);
    }
}

#[test]
fn one_automaton_serves_two_start_symbols() {
    let grammar =
        Grammar::from_yacc("%start file expr %% file: (expr ';')*; expr: 'n' | expr '+' 'n';")
            .unwrap();
    let tables = tables(&grammar);
    let status = |start, words| {
        let mut parser = tables.parser().start(grammar.nonterminal(start).unwrap()).unwrap();
        spanned(&sentence(&grammar, words))
            .into_iter()
            .for_each(|token| parser.push(&mut (), token));
        parser.status()
    };
    assert_eq!(
        [status("file", "n + n"), status("expr", "n + n"), status("expr", "n ;")],
        [Status::Incomplete, Status::Complete, Status::Failed]
    );
    assert!(tables.parser().start(grammar.nonterminals().last().unwrap()).is_none());
}

#[derive(Default)]
struct Log(Vec<String>);

impl ShiftReduce for Log {
    type Token = (Terminal, char);
    type Error = char;

    fn shift(&mut self, (_, value): Self::Token, _: Range<usize>) -> Result<(), char> {
        self.0.push(value.to_string());
        if value == '!' { Err(value) } else { Ok(()) }
    }

    fn reduce(&mut self, rule: Rule, span: Range<usize>) -> Result<(), char> {
        self.0.push(format!("r{}@{span:?}", rule.index()));
        Ok(())
    }
}

#[test]
fn a_handler_hears_each_move_and_empty_rules_do_not_stretch_spans() {
    let grammar = grammar("S: O ret O | error ; O: x |");
    let (tables, ret) = (tables(&grammar), grammar.terminal("ret").unwrap());
    let run = |values: &str| {
        let mut log = Log::default();
        let outcome =
            tables.event_parser().parse(&mut log, values.chars().map(|value| ((ret, value), 4..7)));
        (log.0.join(" "), outcome.into_result().map_err(|error| error.action_error().copied()))
    };
    assert_eq!(run("a"), ("r3@0..0 a r3@7..7 r0@4..7".to_owned(), Ok(())));
    assert_eq!(run("!").1, Err(Some('!')));
    assert_eq!(run("ab").1, Err(None));
}

#[test]
fn grammars_that_could_loop_do_not() {
    let texts = [
        "%% s: a; a: b | 'x'; b: a;",
        "%start s %% e: ; s: e s 'x' | f 'y'; f: ;",
        "%token END 0 %% s: 'x' t 'y'; t: END t | 'x';",
    ];
    for text in texts {
        let grammar = Grammar::from_yacc(text).unwrap();
        for recovery in [Recovery::Off, Recovery::ErrorToken, Recovery::Repair] {
            let outcome = tables(&grammar).parser().recovery(recovery).parse(
                &mut (),
                spanned(&sentence(&grammar, "x y")[..1 + usize::from(text.contains("f:"))]),
            );
            assert_eq!(outcome.errors().is_empty(), text.starts_with("%% s: a"), "{text}");
        }
    }
}

#[test]
fn a_rule_may_name_the_end_marker() {
    let grammar =
        Grammar::from_yacc("%token END 0 %% s: line | s line; line: 'x' ';' | 'x' END;").unwrap();
    assert!(
        tables(&grammar)
            .parser()
            .parse(&mut (), spanned(&sentence(&grammar, "x ; x")))
            .errors()
            .is_empty()
    );
}
