//! The classic definitions, with their known results.

use lindworm_sdt::grammar::Grammar;
use lindworm_sdt::{Builder, Class, Label, SyntaxGraph};

use crate::support::{Token, evaluate, leaf, scan, tree};

fn builder<C>(text: &str) -> Builder<Token, C> {
    Builder::new(&Grammar::from_ebnf(text).unwrap())
}

#[test]
fn equal_counts_of_three_letters() {
    let mut b = builder::<()>("S = A B C . A = a A | a . B = b B | b . C = c C | c .");
    let (count, equal) = (b.synthesized::<u32>("count", "A B C"), b.synthesized("equal", "S"));
    let counts = (count.at(1), count.at(2), count.at(3));
    b.rule("S: A B C").define(equal.at(0), counts, |(a, b, c)| a == b && b == c);
    for (more, one) in [("A: a A", "A: a"), ("B: b B", "B: b"), ("C: c C", "C: c")] {
        b.rule(more).define(count.at(0), count.at(2), |count| count + 1);
        b.rule(one).define(count.at(0), (), |()| 1);
    }
    let definition = b.build().unwrap();
    assert_eq!(definition.class(), Class::SAttributed);
    assert_eq!(definition.with_markers().unwrap().marker_count(), 0);
    assert_eq!(evaluate(&definition, equal, "a a b b c c").0, Some(true));
    assert_eq!(evaluate(&definition, equal, "a a b c c").0, Some(false));
}

#[test]
fn binary_fraction() {
    let mut b = builder::<()>("N = X '.' X . X = X B | B . B = '0' | '1' .");
    let (value, length) = (b.synthesized::<f64>("value", "N X B"), b.synthesized("length", "X"));
    b.token("0 1", value, |token, _| token.1.parse().unwrap());
    let parts = (value.at(1), value.at(3), length.at(3));
    b.rule("N: X . X").define(value.at(0), parts, |(whole, part, n)| whole + part / 2f64.powi(n));
    b.rule("X: B").define(length.at(0), (), |()| 1);
    b.rule("X: X B").define(length.at(0), length.at(1), |length| length + 1).define(
        value.at(0),
        (value.at(1), value.at(2)),
        |(high, bit)| 2.0 * high + bit,
    );
    let (result, (), evaluators) = evaluate(&b.build().unwrap(), value, "1 1 0 . 1 0 1");
    assert_eq!((result, &*evaluators), (Some(6.625), "graph demand pass transformed lr"));
}

#[test]
fn signed_binary() {
    let mut b = builder::<()>(
        "N = sign list . sign = '+' | '-' . list = list bit | bit . bit = '0' | '1' .",
    );
    let value = b.synthesized::<i32>("value", "N list bit");
    let (negative, position) =
        (b.synthesized("negative", "sign"), b.inherited("position", "list bit"));
    b.token("+ -", negative, |token, _| token.1 == "-");
    b.rule("N: sign list").define(position.at(2), (), |()| 0u32).define(
        value.at(0),
        (negative.at(1), value.at(2)),
        |(minus, n)| if minus { -n } else { n },
    );
    b.rule("list: list bit")
        .define(position.at(1), position.at(0), |position| position + 1)
        .define(value.at(0), (value.at(1), value.at(2)), |(high, low)| high + low);
    b.rule("bit: 0").define(value.at(0), (), |()| 0);
    b.rule("bit: 1").define(value.at(0), position.at(0), |position| 1 << position);
    let definition = b.build().unwrap();
    assert_eq!(definition.class(), Class::LAttributed);
    assert_eq!(evaluate(&definition, value, "- 1 0 1"), (Some(-5), (), "graph demand pass".into()));
}

#[test]
fn declarations_with_the_type_first_and_last() {
    for (rule, ty, list, text, class) in [
        ("T L", 1, 2, "int a , b ; real c", Class::LAttributed),
        ("L ':' T", 3, 1, "a , b : int ; c : real", Class::AbsolutelyNonCircular),
    ] {
        let grammar =
            format!("P = P ';' D | D . D = {rule} . T = int | real . L = L ',' id | id .");
        let mut b = builder::<Vec<String>>(&grammar);
        let (name, declared) = (b.synthesized::<String>("name", "T"), b.inherited("type", "L"));
        b.token("id int real", name, |token, _| token.1.clone());
        b.rule(&*format!("D: {rule}")).copy(declared.at(list), name.at(ty));
        for (rule, id) in [("L: L , id", 3), ("L: id", 1)] {
            b.rule(rule).action(id, (name.at(id), declared.at(0)), |table, (name, ty)| {
                table.push(format!("{name}:{ty}"));
            });
        }
        let definition = b.build().unwrap();
        assert_eq!(definition.class(), class);
        assert_eq!(evaluate(&definition, name, text).1, ["a:int", "b:int", "c:real"]);
    }
}

#[test]
fn offsets_of_variables() {
    let mut b = builder::<Vec<u32>>(
        "P = D P | . D = T V { ',' V } ';' . T = int | float . V = id [ '[' num { ',' num } ']' ] .",
    );
    let (size, number) = (b.synthesized("size", "T"), b.synthesized::<u32>("number", ""));
    b.token("int float", size, |token, _| if token.1 == "int" { 4 } else { 8 });
    b.token("num", number, |token, _| token.1.parse().unwrap());
    let (element, bounds) = (b.inherited::<u32>("element", "V"), b.collect("bounds", "V", number));
    b.rule("D: T V {',' V} ';'").copy(element.at(2), size.at(1)).copy(element.at(3), size.at(1));
    let variable = (element.at(0), bounds.at(0));
    b.rule("V: id ['[' num {',' num} ']']").action(2, variable, |ends, (element, bounds)| {
        ends.push(ends.last().unwrap_or(&0) + element * bounds.iter().product::<u32>());
    });
    let text = "float c ; int d [ 10 ] ; float e [ 5 , 15 ] ; int a , b ;";
    let (_, ends, evaluators) = evaluate(&b.build().unwrap(), size, text);
    // Each variable starts where the one before it ends, and the first at 0.
    assert_eq!(ends, [8, 48, 648, 652, 656]);
    assert_eq!(evaluators, "graph demand pass ll lr");
}

#[test]
fn infix_to_postfix() {
    let mut b = builder::<String>("E = E '+' T | E '-' T | T . T = num | '(' E ')' .");
    let text = b.synthesized::<String>("text", "");
    b.token("num + -", text, |token, _| token.1.clone());
    for (rule, end, printed) in [("E: E + T", 3, 2), ("E: E - T", 3, 2), ("T: num", 1, 1)] {
        b.rule(rule).action(end, text.at(printed), |out, text| out.push_str(&text));
    }
    let (_, postfix, evaluators) = evaluate(&b.build().unwrap(), text, "9 - 5 + ( 2 - 1 )");
    assert_eq!((&*postfix, &*evaluators), ("95-21-+", "graph demand pass transformed lr"));
}

#[test]
fn heights_of_eqn_boxes() {
    let mut b = builder::<()>("S = B . B = B U | U . U = F sub U | F . F = num | '{' B '}' .");
    let (points, height) =
        (b.inherited::<f64>("points", "B U F"), b.synthesized::<f64>("height", "S B U F"));
    b.token("num", height, |token, _| token.1.parse().unwrap());
    b.rule("S: B").define(points.at(1), (), |()| 10.0);
    b.rule("B: B U").define(height.at(0), (height.at(1), height.at(2)), |(a, b)| a.max(b));
    b.rule("U: F sub U").define(points.at(3), points.at(0), |points| points / 2.0).define(
        height.at(0),
        (height.at(1), height.at(3)),
        |(base, low)| base + low / 2.0,
    );
    b.rule("F: num").define(height.at(0), (height.at(1), points.at(0)), |(h, points)| h * points);
    let definition = b.build().unwrap();
    assert_eq!(definition.with_markers().unwrap().marker_count(), 2);
    let (result, (), evaluators) = evaluate(&definition, height, "1 2 sub { 1 2 sub 4 } 1");
    assert_eq!((result, &*evaluators), (Some(27.5), "graph demand pass lr"));
}

#[test]
fn nested_scopes() {
    let mut b = builder::<()>(
        "E = E '-' T | T . T = T '*' F | F . F = '(' E ')' | num | id | let id '=' E in '(' E ')' .",
    );
    let (value, name) = (b.synthesized::<i64>("value", "E T F"), b.synthesized("name", ""));
    let scope = b.inherited::<Vec<(String, i64)>>("scope", "E T F");
    b.token("num", value, |token, _| token.1.parse().unwrap()).initial(scope, |_| Vec::new());
    b.token("id", name, |token, _| token.1.clone());
    b.rule("E: E - T").define(value.at(0), (value.at(1), value.at(3)), |(a, b)| a - b);
    b.rule("T: T * F").define(value.at(0), (value.at(1), value.at(3)), |(a, b)| a * b);
    b.rule("F: id").define(value.at(0), (scope.at(0), name.at(1)), |(scope, name)| {
        scope.iter().rfind(|binding| binding.0 == name).unwrap().1
    });
    b.rule("F: let id = E in ( E )").copy(value.at(0), value.at(7)).define(
        scope.at(7),
        (scope.at(0), (name.at(2), value.at(4))),
        |(outer, binding)| [outer, vec![binding]].concat(),
    );
    let text = "let A = 5 in ( ( let A = 6 in ( A * 7 ) ) - A )";
    let (result, (), evaluators) = evaluate(&b.build().unwrap(), value, text);
    assert_eq!((result, &*evaluators), (Some(37), "graph demand pass transformed lr"));
}

#[test]
fn syntax_tree_and_dag() {
    let grammar = "E = E '+' T | E '-' T | T . T = T '*' F | F . F = '(' E ')' | id .";
    let grammar = Grammar::from_ebnf(grammar).unwrap();
    let (definition, node) =
        SyntaxGraph::translation(&grammar, "id", |t: &Token, _| t.1.clone()).unwrap();
    let input = scan(&grammar, "a + a * ( b - c ) + ( b - c ) * d");
    for (mut graph, size) in [(SyntaxGraph::tree(), 13), (SyntaxGraph::dag(), 9)] {
        let values = definition.depth_first(&tree(&grammar, &input), &mut graph, leaf(&input));
        let root = values.unwrap().take(node).unwrap();
        assert_eq!(graph.nodes().len(), size);
        assert_eq!(graph.label(root), &Label::Rule(grammar.rule("E: E + T").unwrap()));
        assert_eq!(graph.to_dot(&grammar).matches("label=").count(), size);
    }
}
