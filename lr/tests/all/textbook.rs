//! Worked examples of tables, item sets and traces, compared up to the numbering of states.

use std::collections::BTreeMap;

use lindworm_lr::Algorithm::{Lalr, Lr0, Lr1, Minimal, Slr};
use lindworm_lr::grammar::Grammar;
use lindworm_lr::{Action, Algorithm, Automaton};

use crate::support::{grammar, sentence, spanned};

const NESTED: &str = "S: a A S | c ; A: b a | S B ; B: b A | S";
const LAYERED: &str = "E: E + T | T ; T: T * F | F ; F: ( E ) | id";
const BALANCED: &str = "S: a S b |";
const AMBIGUOUS: &str = "S: a S b | a b |";
const PAIRS: &str = "S: A A ; A: a A | b";

/// Checks every cell. `rows` has a state's name, then a cell for each column: `.`, `acc`, `s` and a
/// state, `r` and a rule counting from 1, both with `/` between, or a goto. Returns each state's name.
fn check(text: &str, algorithm: Algorithm, columns: &str, rows: &str) -> Vec<String> {
    let grammar = grammar(text);
    let automaton = Automaton::new(&grammar, algorithm).unwrap();
    let rows: BTreeMap<&str, Vec<&str>> = rows
        .split('|')
        .map(|row| row.split_whitespace())
        .map(|mut row| (row.next().unwrap(), row.collect()))
        .collect();
    let mut names = vec![None; automaton.states().len()];
    names[0] = Some("0");
    assert_eq!(rows.len(), names.len(), "{text}");
    // A state is numbered after one that leads to it, so its name is known by its turn.
    for state in automaton.states() {
        for (column, &cell) in columns.split(' ').zip(&rows[names[state.index()].unwrap()]) {
            let mut name = |target: usize, wanted| names[target].get_or_insert(wanted).to_string();
            let mut found = match grammar
                .nonterminal(column)
                .ok_or_else(|| automaton.action(state, grammar.terminal(column).unwrap()))
            {
                Ok(symbol) => automaton
                    .goto(state, symbol)
                    .map_or(".".to_owned(), |target| name(target.index(), cell)),
                Err(Action::Shift(target)) => {
                    format!("s{}", name(target.index(), &cell.split('/').next().unwrap()[1..]))
                }
                Err(Action::Reduce(rule)) => format!("r{}", rule.index() + 1),
                Err(action) => (if action == Action::Accept { "acc" } else { "." }).to_owned(),
            };
            let conflicts = automaton
                .conflicts()
                .iter()
                .filter(|c| c.state() == state && grammar.name(c.terminal()) == column);
            found
                .extend(conflicts.map(|conflict| format!("/r{}", conflict.rules()[0].index() + 1)));
            assert_eq!(found, cell, "{text}: state {:?} on {column}", names[state.index()]);
        }
    }
    names.into_iter().map(|name| name.unwrap().to_owned()).collect()
}

/// Each step's stack, in the states' `names`, and the first letter of its action.
fn trace(text: &str, algorithm: Algorithm, names: &[String], words: &str) -> String {
    let grammar = grammar(text);
    let trace = Automaton::new(&grammar, algorithm).unwrap().trace(&sentence(&grammar, words));
    let step = |line: &str| {
        let cells: Vec<&str> =
            line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).collect();
        let stack: String = cells[0]
            .split(' ')
            .map(|word| word.parse().map_or(word, |state: usize| &names[state]))
            .collect();
        format!("{stack}:{}", &cells[2][..1])
    };
    trace.lines().skip(1).map(step).collect::<Vec<_>>().join(" ")
}

#[test]
fn lr0_tables() {
    let names = check(
        NESTED,
        Lr0,
        "a b c $ S A B",
        "0 s2 . s3 . 1 . . | 1 . . . acc . . . | 2 s2 s6 s3 . 8 4 . | 3 r2 r2 r2 r2 . . . | 4 s2 . s3 . 5 . . | 5 r1 r1 r1 r1 . . . \
        | 6 s7 . . . . . . | 7 r3 r3 r3 r3 . . . | 8 s2 s10 s3 . 12 . 9 | 9 r4 r4 r4 r4 . . . | 10 s2 s6 s3 . 8 11 . \
        | 11 r5 r5 r5 r5 . . . | 12 r6 r6 r6 r6 . . .",
    );
    assert_eq!(
        trace(NESTED, Lr0, &names, "a c b b a c"),
        "0:s 0a2:s 0a2c3:r 0a2S8:s 0a2S8b10:s 0a2S8b10b6:s 0a2S8b10b6a7:r 0a2S8b10A11:r 0a2S8B9:r 0a2A4:s 0a2A4c3:r 0a2A4S5:r 0S1:a"
    );
    // With `#` as the end marker, shifting it is accepting.
    check(
        "E: E + T | E - T | T ; T: ( E ) | id",
        Lr0,
        "+ - ( ) id $ E T",
        "0 . . s4 . s3 . 1 2 | 1 s6 s7 . . . acc . . | 2 r3 r3 r3 r3 r3 r3 . . | 3 r5 r5 r5 r5 r5 r5 . . | 4 . . s4 . s3 . 10 2 \
        | 6 . . s4 . s3 . . 8 | 7 . . s4 . s3 . . 9 | 8 r1 r1 r1 r1 r1 r1 . . | 9 r2 r2 r2 r2 r2 r2 . . | 10 s6 s7 . s11 . . . . \
        | 11 r4 r4 r4 r4 r4 r4 . .",
    );
    let names = check(
        PAIRS,
        Lr0,
        "a b $ S A",
        "0 s3 s4 . 1 2 | 1 . . acc . . | 2 s3 s4 . . 5 | 3 s3 s4 . . 6 | 4 r3 r3 r3 . . | 5 r1 r1 r1 . . | 6 r2 r2 r2 . .",
    );
    assert_eq!(
        trace(PAIRS, Lr0, &names, "a a b b"),
        "0:s 0a3:s 0a3a3:s 0a3a3b4:r 0a3a3A6:r 0a3A6:r 0A2:s 0A2b4:r 0A2A5:r 0S1:a"
    );
    check(
        "E: T + E | T ; T: id",
        Lr0,
        "id + $ E T",
        "0 s3 . . 1 2 | 1 . . acc . . | 2 r2 s4/r2 r2 . . | 3 r3 r3 r3 . . | 4 s3 . . 5 2 | 5 r1 r1 r1 . .",
    );
}

#[test]
fn slr_tables() {
    let names = check(
        LAYERED,
        Slr,
        "id + * ( ) $ E T F",
        "0 s5 . . s4 . . 1 2 3 | 1 . s6 . . . acc . . . | 2 . r2 s7 . r2 r2 . . . | 3 . r4 r4 . r4 r4 . . . | 4 s5 . . s4 . . 8 2 3 \
        | 5 . r6 r6 . r6 r6 . . . | 6 s5 . . s4 . . . 9 3 | 7 s5 . . s4 . . . . 10 | 8 . s6 . . s11 . . . . | 9 . r1 s7 . r1 r1 . . . \
        | 10 . r3 r3 . r3 r3 . . . | 11 . r5 r5 . r5 r5 . . .",
    );
    assert_eq!(
        trace(LAYERED, Slr, &names, "id + id * id"),
        "0:s 0id5:r 0F3:r 0T2:r 0E1:s 0E1+6:s 0E1+6id5:r 0E1+6F3:r 0E1+6T9:s 0E1+6T9*7:s 0E1+6T9*7id5:r 0E1+6T9*7F10:r 0E1+6T9:r 0E1:a"
    );
    check(
        BALANCED,
        Slr,
        "a b $ S",
        "0 s2 r2 r2 1 | 1 . . acc . | 2 s2 r2 r2 3 | 3 . s4 . . | 4 . r1 r1 .",
    );
    check(
        AMBIGUOUS,
        Slr,
        "a b $ S",
        "0 s2 r3 r3 1 | 1 . . acc . | 2 s2 s5/r3 r3 3 | 3 . s4 . . | 4 . r1 r1 . | 5 . r2 r2 .",
    );
    check(
        PAIRS,
        Slr,
        "a b $ S A",
        "0 s3 s4 . 1 2 | 1 . . acc . . | 2 s3 s4 . . 5 | 3 s3 s4 . . 6 | 4 r3 r3 r3 . . | 5 . . r1 . . | 6 r2 r2 r2 . .",
    );
    check(
        "E: T + E | T ; T: id",
        Slr,
        "id + $ E T",
        "0 s3 . . 1 2 | 1 . . acc . . | 2 . s4 r2 . . | 3 . r3 r3 . . | 4 s3 . . 5 2 | 5 . . r1 . .",
    );
}

#[test]
fn canonical_tables() {
    let names = check(
        BALANCED,
        Lr1,
        "a b $ S",
        "0 s2 . r2 1 | 1 . . acc . | 2 s4 r2 . 3 | 3 . s5 . . | 4 s4 r2 . 6 | 5 . . r1 . | 6 . s7 . . | 7 . r1 . .",
    );
    assert_eq!(trace(BALANCED, Lr1, &names, "a b"), "0:s 0a2:r 0a2S3:s 0a2S3b5:r 0S1:a");
    assert_eq!(trace(BALANCED, Lr1, &names, "a a"), "0:s 0a2:s 0a2a4:e");
    assert_eq!(trace(BALANCED, Lr1, &names, "a a b"), "0:s 0a2:s 0a2a4:r 0a2a4S6:s 0a2a4S6b7:e");
    check(
        AMBIGUOUS,
        Lr1,
        "a b $ S",
        "0 s2 . r3 1 | 1 . . acc . | 2 s5 s3/r3 . 4 | 3 . . r2 . | 4 . s6 . . | 5 s5 s9/r3 . 7 | 6 . . r1 . | 7 . s8 . . \
        | 8 . r1 . . | 9 . r2 . .",
    );
    check(
        PAIRS,
        Lr1,
        "a b $ S A",
        "0 s3 s4 . 1 2 | 1 . . acc . . | 2 s6 s7 . . 5 | 3 s3 s4 . . 8 | 4 r3 r3 . . . | 5 . . r1 . . | 6 s6 s7 . . 9 \
        | 7 . . r3 . . | 8 r2 r2 . . . | 9 . . r2 . .",
    );
}

#[test]
fn lalr_tables() {
    let names = check(
        BALANCED,
        Lalr,
        "a b $ S",
        "0 s24 . r2 1 | 1 . . acc . | 24 s24 r2 . 36 | 36 . s57 . . | 57 . r1 r1 .",
    );
    assert_eq!(trace(BALANCED, Lalr, &names, "a b"), "0:s 0a24:r 0a24S36:s 0a24S36b57:r 0S1:a");
    assert_eq!(trace(BALANCED, Lalr, &names, "a a"), "0:s 0a24:s 0a24a24:e");
    assert_eq!(
        trace(BALANCED, Lalr, &names, "a a b"),
        "0:s 0a24:s 0a24a24:r 0a24a24S36:s 0a24a24S36b57:r 0a24S36:e"
    );
    check(
        PAIRS,
        Lalr,
        "a b $ S A",
        "0 s36 s47 . 1 2 | 1 . . acc . . | 2 s36 s47 . . 5 | 36 s36 s47 . . 89 | 47 r3 r3 r3 . . | 5 . . r1 . . | 89 r2 r2 r2 . .",
    );
}

#[test]
fn each_algorithm_takes_more_grammars() {
    let counts = |text| {
        let grammar = grammar(text);
        [Lr0, Slr, Lalr, Minimal, Lr1]
            .map(|algorithm| Automaton::new(&grammar, algorithm).unwrap())
            .map(|a| (a.states().len(), a.conflicts().len()))
    };
    assert_eq!(counts("E: E + T | T ; T: F * T | F ; F: ( E ) | id")[..2], [(12, 1), (12, 0)]);
    assert_eq!(counts(BALANCED)[..2], [(5, 2), (5, 0)]);
    assert_eq!(
        counts("S: L = R | R ; L: * R | id ; R: L"),
        [(10, 1), (10, 1), (10, 0), (10, 0), (14, 0)]
    );
    assert_eq!(
        counts("S: a A d | b B d | a B e | b A e ; A: c ; B: c")[2..],
        [(13, 2), (14, 0), (14, 0)]
    );
}

#[test]
fn item_sets_show_their_lookaheads() {
    let grammar = grammar(BALANCED);
    let text = Automaton::new(&grammar, Lr1).unwrap().to_string();
    let items = |state: &str| {
        state
            .lines()
            .filter(|line| line.contains('•'))
            .map(|line| line.replace(' ', ""))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let mut sets: Vec<String> = text.split("state ").skip(1).map(items).collect();
    sets.sort();
    let expected = [
        "$accept:S•$",
        "$accept:•S$ S:•aSb[$] S:•[$]",
        "S:aSb•[$]",
        "S:aSb•[b]",
        "S:aS•b[$]",
        "S:aS•b[b]",
        "S:a•Sb[$] S:•aSb[b] S:•[b]",
        "S:a•Sb[b] S:•aSb[b] S:•[b]",
    ];
    assert_eq!(sets, expected);
}

fn parse(grammar: &Grammar, words: &str) -> (Option<String>, usize) {
    let tables = Automaton::new(grammar, Lr1).unwrap().tables().unwrap();
    let (tree, errors) =
        tables.parser().parse(&mut (), spanned(&sentence(grammar, words))).into_parts();
    (tree.map(|tree| tree.to_text(grammar)), errors.len())
}

#[test]
fn the_error_token() {
    let rhyme =
        grammar("rhyme: sound place | error DELL ; sound: DING DONG ; place: DELL | error DELL");
    assert_eq!(Automaton::new(&rhyme, Lr1).unwrap().states().len(), 11);
    assert_eq!(parse(&rhyme, "DING DELL"), (Some("rhyme(error DELL)".to_owned()), 1));
    assert_eq!(
        parse(&rhyme, "DING DONG DING DELL"),
        (Some("rhyme(sound(DING DONG) place(error DELL))".to_owned()), 1)
    );
    assert_eq!(parse(&rhyme, "DING"), (None, 1));
    assert_eq!(
        parse(&grammar("rhyme: DING DONG | error"), "DING"),
        (Some("rhyme(error)".to_owned()), 1)
    );
}

#[test]
fn precedence_and_the_defaults() {
    let text =
        "%token id %nonassoc '<' %left '-' %right '^' %% E: E '<' E | E '-' E | E '^' E | id";
    let ranked = Grammar::from_yacc(text).unwrap();
    let shape = |grammar, words| {
        parse(grammar, words).0.map(|tree| tree.replace("E(id)", "x").replace(['E', '\'', ' '], ""))
    };
    assert_eq!(shape(&ranked, "id - id - id ^ id ^ id < id").unwrap(), "(((x-x)-(x^(x^x)))<x)");
    assert_eq!(shape(&ranked, "id < id < id"), None);
    let bare = grammar("E: E + E | E * E | ( E ) | id");
    assert_eq!(shape(&bare, "id + id * id").unwrap(), "(x+(x*x))");
    let twice = grammar("S: B | A ; A: x ; B: x");
    assert_eq!(parse(&twice, "x").0.unwrap(), "S(A(x))");
}
