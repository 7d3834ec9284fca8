//! A grammar without Rust gives a parser of terminals into trees.

use lindworm_lr::grammar::Grammar;

mod parser {
    include!(concat!(env!("OUT_DIR"), "/plain.rs"));
}

#[test]
fn ids_are_those_of_the_grammar() {
    use parser::terminal::{NUM, PLUS};
    let tree = parser::parse_sum([(NUM, 0..1), (PLUS, 1..2), (NUM, 2..4)]).unwrap();
    assert_eq!(
        (tree.symbol(tree.root()), tree.span(tree.root())),
        (parser::nonterminal::SUM.into(), 0..4)
    );
    let grammar = Grammar::from_yacc(include_str!("../../grammars/plain.y")).unwrap();
    assert_eq!(tree.to_text(&grammar), "sum(sum(NUM) '+' NUM)");
    assert_eq!(parser::TABLES.display_name(PLUS), Some("'+'"));
}
