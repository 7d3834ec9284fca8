//! Generated tables, which skip idle unit rules, against run-time tables, which skip nothing.

use lindworm_lr::grammar::{Grammar, Sentences, Terminal, Tree};
use lindworm_lr::{Options, Recovery};

mod parser {
    include!(concat!(env!("OUT_DIR"), "/layers.rs"));
}

fn join<const N: usize>(operator: &str, operands: [String; N]) -> String {
    format!("({operator} {})", operands.join(" "))
}

/// What the grammar's actions would make of a tree.
fn evaluate(grammar: &Grammar, tree: &Tree) -> String {
    let mut values: Vec<String> = Vec::new();
    for node in tree.nodes() {
        let names: Vec<&str> =
            tree.children(node).iter().map(|&child| grammar.name(tree.symbol(child))).collect();
        let operands: Vec<&str> = tree
            .children(node)
            .iter()
            .map(|child| &*values[child.index()])
            .filter(|value| !value.is_empty())
            .collect();
        let value = match names[..] {
            _ if names.contains(&"error") => "error".to_owned(),
            ["'n'"] => "n".to_owned(),
            [] | [_] | ["nothing" | "'('" | "'{'", ..] | [_, "';'"] => operands.concat(),
            [operator @ ("program" | "'*'"), _] | [_, operator, ..] => {
                join(operator.trim_matches('\''), [operands.join(" ")])
            }
        };
        values.push(value);
    }
    values.pop().unwrap()
}

#[test]
fn skipping_unit_rules_changes_no_value_and_no_error() {
    let grammar = Grammar::from_yacc(include_str!("../../grammars/layers.y")).unwrap();
    let tables = Options::new().build(&grammar).unwrap().tables().unwrap();
    let mut sentences = Sentences::new(&grammar, 0);
    let strays: Vec<Terminal> =
        grammar.terminals().skip(grammar.terminal("u299").unwrap().index()).collect();
    assert!(parser::TABLES.size() < 4 << 13);
    for round in 0..3000 {
        let mut sentence = sentences.sentence(25).unwrap();
        let (at, stray) = (round * 7 % sentence.len(), strays[round / 3 % strays.len()]);
        match round % 3 {
            0 => sentence.insert(at, stray),
            1 => sentence[at] = stray,
            _ => {}
        }
        let tokens = || sentence.iter().zip(0..).map(|(&terminal, at)| (terminal, at..at + 1));
        let recovery = if round % 100 == 0 { Recovery::Repair } else { Recovery::ErrorToken };
        let (tree, errors) =
            tables.parser().recovery(recovery).parse(&mut (), tokens()).into_parts();
        let generated =
            parser::program_parser().recovery(recovery).parse(&mut (), tokens()).into_parts();
        assert_eq!(
            generated,
            (tree.map(|tree| evaluate(&grammar, &tree)), errors),
            "{}",
            grammar.symbols_text(&sentence)
        );
    }
}
