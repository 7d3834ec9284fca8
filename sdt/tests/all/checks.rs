//! What is refused, and what is said about it.

use lindworm_lr::Options;
use lindworm_sdt::grammar::{Grammar, Terminal};
use lindworm_sdt::{Attribute, Builder, Error, ErrorKind};

use crate::support::{Token, leaf, scan, tree};

type Int = Attribute<i32>;

fn refusal(write: impl FnOnce(&mut Builder<Token>, Int, Int)) -> Error {
    let mut b = Builder::new(&Grammar::from_ebnf("S = A A . A = x .").unwrap());
    let (down, up) = (b.inherited("down", "A"), b.synthesized("up", "A"));
    b.rule("A: x").copy(up.at(0), down.at(0));
    write(&mut b, down, up);
    b.build().unwrap_err()
}

#[test]
fn faulty_equations_are_named() {
    let missing = refusal(|_, _, _| {});
    let text = "in `S: A A`: A[1].down has no equation, and there is nothing to copy it from";
    assert_eq!((missing.kind(), &*missing.to_string()), (ErrorKind::Missing, text));
    assert!(missing.span().is_some());
    let kind = |write: fn(&mut Builder<Token>, Int, Int)| refusal(write).kind();
    let doubled = kind(|b, down, up| {
        b.rule("S: A A").copy(down.at(1), up.at(2)).copy(down.at(1), up.at(2));
    });
    assert_eq!(doubled, ErrorKind::Doubled);
    assert_eq!(
        kind(|b, _, up| _ = b.rule("S: A A").copy(up.at(1), up.at(2))),
        ErrorKind::Misplaced
    );
    assert_eq!(kind(|b, _, up| _ = b.rule("S: A A").copy(up.at(0), up.at(2))), ErrorKind::Unknown);
    assert_eq!(kind(|b, _, up| _ = b.rule("S: A A").copy(up.at(3), up.at(2))), ErrorKind::Unknown);
    assert_eq!(kind(|b, _, _| _ = b.rule("S: A")), ErrorKind::Unknown);
    assert_eq!(kind(|b, _, _| _ = b.inherited::<u8>("root", "S")), ErrorKind::Missing);
}

#[test]
fn cycles_come_with_their_paths() {
    let error = refusal(|b, down, up| {
        _ = b.rule("S: A A").copy(down.at(1), up.at(2)).copy(down.at(2), up.at(1))
    });
    assert_eq!(error.kind(), ErrorKind::Circular);
    assert_eq!(error.cycle(), ["A[1].down", "A[1].up", "A[2].down", "A[2].up"]);

    // The first effect needs the result of the second.
    let error = refusal(|b, down, up| {
        b.rule("S: A A").effect(down.at(1), up.at(2), |_, up| up).effect(down.at(2), (), |_, ()| 0);
    });
    assert!(error.cycle().contains(&"the effects in A[1]".to_owned()), "{error}");
}

#[test]
fn a_marker_in_conflict_is_traced_to_its_equation() {
    let mut b = Builder::<Token>::new(&Grammar::from_ebnf("S = A x | A y . A = a .").unwrap());
    let down = b.inherited("down", "A");
    b.rule("S: A x").define(down.at(1), (), |()| 1);
    b.rule("S: A y").define(down.at(1), (), |()| 2);
    let definition = b.build().unwrap();
    let marked = definition.with_markers().unwrap();
    let automaton = Options::new().build(marked.grammar()).unwrap();
    let error =
        marked.check_conflicts(automaton.conflicts().iter().flat_map(|c| c.rules())).unwrap_err();
    assert!(error.to_string().contains("A[1].down needs a marker, as in `S: @1 A x`"), "{error}");
}

#[test]
fn demand_is_lazy_and_drawings_keep_text_as_text() {
    let grammar = Grammar::from_ebnf("S = A . A = id .").unwrap();
    let mut b = Builder::<Token>::new(&grammar);
    let (text, length) = (b.synthesized::<String>("text", "S A"), b.synthesized("length", "S"));
    b.token("id", text, |token, _| token.1.clone());
    b.rule("S: A").define(length.at(0), text.at(1), |text| text.len());
    let (definition, input) = (b.build().unwrap(), scan(&grammar, "word"));
    let parsed = tree(&grammar, &input);
    let mut annotated = definition.annotate(&parsed, &mut (), leaf(&input)).unwrap();
    assert_eq!(annotated.demand(&mut (), parsed.root(), length), Some(&4));
    assert_eq!(annotated.get(parsed.root(), text), None);
    let dot = annotated.to_dot();
    assert!(
        dot.contains(r#""S\ntext = ?\nlength = 4""#) && dot.contains(r#"= \"word\"""#),
        "{dot}"
    );
    assert_eq!(annotated.dependencies_to_dot().matches("->").count(), 3);

    let other = Grammar::from_ebnf("S = id id .").unwrap();
    let foreign = tree(&other, &scan(&other, "a b"));
    let error = definition.depth_first(&foreign, &mut (), |_, _| (Terminal::END, String::new()));
    assert_eq!(error.unwrap_err().kind(), ErrorKind::Mismatch);
}

#[test]
fn a_missing_rule_is_shown_beside_those_that_exist() {
    let error = refusal(|b, _, _| _ = b.rule(format!("S = {}", "A A")));
    assert_eq!(error.to_string(), "the grammar has no rule `S = A A`; it has `S: A A`");
}

#[test]
fn left_recursion_that_cannot_be_removed_is_named() {
    let refusal = |text: &str| {
        let definition = Builder::<Token>::new(&Grammar::from_ebnf(text).unwrap()).build().unwrap();
        let error = definition.remove_left_recursion().unwrap_err();
        (error.kind(), error.to_string(), text[error.span().unwrap()].to_owned())
    };
    let (kind, message, place) = refusal("S = A x | y . A = N S z . N = n | .");
    assert!(kind == ErrorKind::Unsuitable && message.contains("hidden") && place == "N S z");
    assert!(refusal("S = A | y . A = S .").1.contains("derives just itself"));
    let ring = (0..1000).map(|n| format!("A{n} = A{} x | y A{n} .", (n + 1) % 1000));
    assert_eq!(refusal(&ring.collect::<String>()).0, ErrorKind::Limit);

    let mut b = Builder::<Token>::new(&Grammar::from_ebnf("S = A x | y . A = S z .").unwrap());
    b.rule("A: S z").action(0, (), |_, ()| {});
    let message = b.build().unwrap().remove_left_recursion().unwrap_err().to_string();
    assert!(message.starts_with("in `A: S z`: the action at 0 comes before"), "{message}");
}
