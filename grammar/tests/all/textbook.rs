//! Worked examples of sets, tables, traces, derivations and transforms.

use lindworm_grammar::ll::{Cause, Table, strong_overlaps};
use lindworm_grammar::{Analysis, Earley, Error, Grammar, Symbol, Terminal, Transform};

use crate::support::{grammar, sentence, spanned};

fn names(grammar: &Grammar, terminals: impl Iterator<Item = Terminal>) -> String {
    let mut names: Vec<&str> = terminals.map(|terminal| grammar.name(terminal)).collect();
    names.sort_unstable();
    names.join(" ")
}

/// `A: FIRST / FOLLOW` for each nonterminal, with `ε` if it is nullable.
fn sets(text: &str) -> Vec<String> {
    let grammar = grammar(text);
    let analysis = Analysis::new(&grammar);
    let line = |symbol| {
        let (first, follow) = (
            names(&grammar, analysis.first(symbol).iter()),
            names(&grammar, analysis.follow(symbol).iter()),
        );
        format!(
            "{}: {first}{} / {follow}",
            grammar.name(symbol),
            if analysis.is_nullable(symbol) { " ε" } else { "" }
        )
    };
    grammar.nonterminals().map(line).collect()
}

#[test]
fn first_and_follow() {
    assert_eq!(
        sets("S: a A S | c ; A: b a | S B ; B: b A | S"),
        ["S: a c / $ a b c", "A: a b c / a c", "B: a b c / a c"]
    );
    assert_eq!(
        sets("S: a A S | ; A: b a | S B ; B: c A | S"),
        ["S: a ε / $ a c", "A: a b c ε / $ a c", "B: a c ε / $ a c"]
    );
    assert_eq!(
        sets("S: A B C D E ; A: a | ; B: b | ; C: c ; D: d | ; E: e |"),
        [
            "S: a b c / $",
            "A: a ε / b c",
            "B: b ε / c",
            "C: c / $ d e",
            "D: d ε / $ e",
            "E: e ε / $"
        ]
    );
    assert_eq!(
        sets("S: A B C D ; A: b ; B: c ; C: d ; D: e"),
        ["S: b / $", "A: b / c", "B: c / d", "C: d / e", "D: e / $"]
    );
    assert_eq!(
        sets("S: i E t S R | a ; R: e S | ; E: b"),
        ["S: a i / $ e", "R: e ε / $ e", "E: b / t"]
    );
    assert_eq!(sets("S: a A B b ; A: c | ; B: d |"), ["S: a / $", "A: c ε / b d", "B: d ε / b"]);
    assert_eq!(
        sets("E: T R ; R: + T R | ; T: F Q ; Q: * F Q | ; F: ( E ) | a"),
        ["E: ( a / $ )", "R: + ε / $ )", "T: ( a / $ ) +", "Q: * ε / $ ) +", "F: ( a / $ ) * +"]
    );
}

#[test]
fn follow_takes_nothing_from_a_neighbour_or_an_unreachable_rule() {
    assert_eq!(sets("S: A B c | B d ; A: a ; B: b | ; D: A x")[1], "A: a / b c");
}

/// Each rule with the columns in which it stands, and the number of cells with several rules.
fn table(text: &str) -> (Vec<String>, usize) {
    let grammar = grammar(text);
    let table = Table::new(&grammar).unwrap();
    let columns = |rule| {
        names(
            &grammar,
            grammar.terminals().filter(|&t| table.cell(grammar.lhs(rule), t).contains(&rule)),
        )
    };
    assert!(
        grammar
            .rules()
            .all(|rule| columns(rule) == names(&grammar, table.analysis().director(rule).iter()))
    );
    (grammar.rules().map(columns).collect(), table.conflicts().len())
}

#[test]
fn ll1_tables() {
    let check = |text, columns: &[&str], conflicts| {
        assert_eq!(
            table(text),
            (columns.iter().map(|&c| c.to_owned()).collect(), conflicts),
            "{text}"
        )
    };
    check("S: a A S | c ; A: b a | S B ; B: b A | S", &["a", "c", "b", "a c", "b", "a c"], 0);
    check(
        "S: if a S else S | while a S | begin L end ; L: S R ; R: , L |",
        &["if", "while", "begin", "begin if while", ",", "end"],
        0,
    );
    check("S: if id S | if id S else S | a", &["if", "if", "a"], 1);
    check("S: if id S R | a ; R: | else S", &["if", "a", "$ else", "else"], 1);
    check("L: L S | S ; S: a", &["a", "a", "a"], 1);
    check("L: S A ; A: S A | ; S: a", &["a", "a", "$", "a"], 0);
    check("S: A B C D ; A: b ; B: c ; C: d ; D: e", &["b", "b", "c", "d", "e"], 0);
    check("S: i E t S R | a ; R: e S | ; E: b", &["i", "a", "e", "$ e", "b"], 1);
    check("S: a A B b ; A: c | ; B: d |", &["a", "c", "b d", "d", "b"], 0);
    // Only two of the three alternatives meet.
    check("S: a x | a y | b", &["a", "a", "b"], 1);
}

#[test]
fn conflicts_have_causes_and_else_goes_to_the_nearest_if() {
    let cause = |text| Table::new(&grammar(text)).unwrap().conflicts()[0].cause();
    assert_eq!(cause("L: L a | a"), Cause::LeftRecursion);
    assert_eq!(cause("S: a | a b"), Cause::FirstFirst);
    assert_eq!(cause("S: A | B ; A: ; B: "), Cause::FollowFollow);
    let grammar = grammar("S: if S R | a ; R: | E S ; E: else");
    let table = Table::new(&grammar).unwrap();
    assert_eq!(table.conflicts()[0].cause(), Cause::FirstFollow);
    let report = table.explain_conflicts("", "");
    assert!(report.contains("can be empty, and else can follow, through `S: if S R`"), "{report}");
    assert!(report.contains("can begin with else, through `E: else`"), "{report}");
    let tree = table
        .parser()
        .unwrap()
        .parse(spanned(&sentence(&grammar, "if if a else a")))
        .into_result()
        .unwrap();
    assert_eq!(tree.to_text(&grammar), "S(if S(if S(a) R(E(else) S(a))) R())");
}

#[test]
fn the_predictive_trace() {
    let grammar = grammar("S: a A S | c ; A: b a | S B ; B: b A | S");
    let trace =
        Table::new(&grammar).unwrap().parser().unwrap().trace(&sentence(&grammar, "a c b b a c"));
    let steps: Vec<Vec<&str>> = trace
        .lines()
        .skip(1)
        .map(|line| line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).collect())
        .collect();
    let steps: Vec<String> = steps.iter().map(|cells| cells.join("|").replace(' ', "")).collect();
    assert_eq!(
        steps.join(" "),
        "$S|acbbac$|predictS:aAS $SAa|acbbac$|matcha $SA|cbbac$|predictA:SB $SBS|cbbac$|predictS:c $SBc|cbbac$|matchc \
         $SB|bbac$|predictB:bA $SAb|bbac$|matchb $SA|bac$|predictA:ba $Sab|bac$|matchb $Sa|ac$|matcha \
         $S|c$|predictS:c $c|c$|matchc $|$|accept"
    );
}

#[test]
fn a_grammar_that_needs_three_tokens() {
    let grammar = grammar("S: A b c | a A c b ; A: | b | c");
    let overlaps = |k| strong_overlaps(&grammar, k).unwrap();
    assert!(overlaps(1).iter().all(|overlap| grammar.name(grammar.lhs(overlap.rules()[0])) == "A"));
    assert_eq!(grammar.symbols_text(overlaps(2)[0].lookahead()), "b c");
    assert!(!overlaps(1).is_empty() && overlaps(3).is_empty());
}

#[test]
fn derivations() {
    let forms = |text, words| {
        let grammar = grammar(text);
        let tree = Earley::new(&grammar)
            .parse(spanned(&sentence(&grammar, words)))
            .unwrap()
            .unwrap()
            .into_tree();
        let join = |forms: Vec<Vec<Symbol>>| {
            forms
                .iter()
                .map(|form| grammar.symbols_text(form).replace(' ', ""))
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(tree.leftmost_derivation().len(), tree.rightmost_derivation().len());
        [join(tree.leftmost_forms().collect()), join(tree.rightmost_forms().collect())]
    };
    assert_eq!(
        forms("S: a A S | c ; A: b a | S B ; B: b A | S", "a c b b a c"),
        ["S aAS aSBS acBS acbAS acbbaS acbbac", "S aAS aAc aSBc aSbAc aSbbac acbbac"]
    );
    assert_eq!(
        forms("S: a A S | a ; A: S b A | b a", "a a b b a a"),
        ["S aAS aSbAS aabAS aabbaS aabbaa", "S aAS aAa aSbAa aSbbaa aabbaa"]
    );
    assert_eq!(
        forms("S: a A c B e ; A: A b | b ; B: d", "a b b c d e")[1],
        "S aAcBe aAcde aAbcde abbcde"
    );
}

#[test]
fn ambiguity() {
    let is_ambiguous = |text, words| {
        let grammar = grammar(text);
        Earley::new(&grammar)
            .parse(spanned(&sentence(&grammar, words)))
            .unwrap()
            .unwrap()
            .other_tree()
            .is_some()
    };
    assert!(is_ambiguous("E: E + E | E * E | ( E ) | id", "id * id + id"));
    assert!(!is_ambiguous("E: E + T | T ; T: T * F | F ; F: ( E ) | id", "id * id + id"));
    assert!(is_ambiguous("S: if e S | if e S else S | s", "if e if e s else s"));
    assert!(!is_ambiguous(
        "S: if e S | if e M else S | s ; M: if e M else M | s",
        "if e if e s else s"
    ));
}

fn rewritten(text: &str, step: fn(Transform) -> Result<Transform, Error>) -> String {
    let transform = step(Transform::new(&grammar(text))).unwrap();
    let grammar = transform.grammar();
    let rules = |symbol| {
        grammar
            .rules_of(symbol)
            .iter()
            .map(|&rule| grammar.symbols_text(grammar.rhs(rule)))
            .collect::<Vec<_>>()
    };
    let lines = grammar
        .nonterminals()
        .map(|symbol| format!("{}: {}", grammar.name(symbol), rules(symbol).join(" | ")));
    lines.collect::<Vec<_>>().join(" ; ").replace("%empty", "ε")
}

#[test]
fn useless_symbols() {
    let text = "S: A B | C A ; B: B C | A B ; A: a ; C: a B | b ; D: d";
    assert_eq!(rewritten(text, Transform::remove_useless), "S: C A ; A: a ; C: b");
}

#[test]
fn left_recursion() {
    let step = Transform::remove_left_recursion;
    assert_eq!(
        rewritten("E: E + T | T ; T: T F | F ; F: F * | P ; P: ( E ) | a | b", step),
        "E: T E_2 ; E_2: + T E_2 | ε ; T: F T_2 ; T_2: F T_2 | ε ; F: P F_2 ; F_2: * F_2 | ε ; P: ( E ) | a | b"
    );
    assert_eq!(
        rewritten("A: B a | b ; B: B c | A d |", step),
        "A: B a | b ; B: b d B_2 | B_2 ; B_2: c B_2 | a d B_2 | ε"
    );
    assert_eq!(
        rewritten("A: N A x | y ; N: n |", step),
        "A: N A x A_2 | y A_2 ; A_2: x A_2 | ε ; N: n"
    );
}

#[test]
fn left_factoring() {
    let step = Transform::left_factor;
    assert_eq!(rewritten("S: 0 S 1 | 0 1", step), "S: 0 S_2 ; S_2: S 1 | 1");
    assert_eq!(
        rewritten("E: T or E | T ; T: F and T | F ; F: not F | ( E ) | true", step),
        "E: T E_2 ; E_2: or E | ε ; T: F T_2 ; T_2: and T | ε ; F: not F | ( E ) | true"
    );
    assert_eq!(
        rewritten("S: i E t S | i E t S e S | a", step),
        "S: i E t S S_2 | a ; S_2: ε | e S"
    );
    assert_eq!(
        rewritten("A: a A B | a A ; B: b B | b", step),
        "A: a A A_2 ; A_2: B | ε ; B: b B_2 ; B_2: B | ε"
    );
    assert_eq!(
        rewritten("A: a A B | a B c | a A C", step),
        "A: a A_2 ; A_2: A A_3 | B c ; A_3: B | C"
    );
}

#[test]
fn factoring_reaches_through_nonterminals() {
    let text = "S: A | C ; A: V = e ; C: id | id ( e ) ; V: V . id | id";
    assert_eq!(
        rewritten(text, Transform::make_ll1),
        "S: id S_2 ; S_2: V_2 = e | C_2 ; C_2: ε | ( e ) ; V_2: . id V_2 | ε"
    );
}
