//! LR parsers that were generated once and stored.

use std::ops::Range;

use lindworm_lr::grammar::{Grammar, Terminal};
use lindworm_lr::{Edit, Recovery};

use crate::Outcome;

mod orders {
    include!("../samples/orders-parser.rs.txt");
}

mod pairs {
    include!("../samples/pairs-parser.rs.txt");
}

fn spanned(terminals: &[Terminal]) -> impl Iterator<Item = (Terminal, Range<usize>)> {
    terminals.iter().zip(0..).map(|(&terminal, at)| (terminal, at..at + 1))
}

#[test]
fn compressed_tables_parse_and_recover() {
    use orders::terminal::{ONE, PLUS, STOP, TIMES, V0, V63};
    let (mut log, good) = (Vec::new(), [V0, ONE, ONE, PLUS, ONE, ONE, TIMES, ONE, ONE, STOP]);
    assert_eq!((orders::parse_orders(&mut log, spanned(&good)), &log[..]), (Ok(6), &[2][..]));

    let bad = [V63, PLUS, STOP, V63, ONE, STOP];
    let (total, errors) = orders::orders_parser().parse(&mut log, spanned(&bad)).into_parts();
    assert_eq!((total, errors.len(), errors[0].span()), (Some(101), 1, Some(1..2)));

    let mut parser = orders::orders_parser().recovery(Recovery::Repair);
    let (total, errors) = parser.parse(&mut log, spanned(&[V0, ONE])).into_parts();
    assert_eq!((total, errors[0].repair()), (Some(1), &[Edit::Insert(STOP, 2)][..]));
}

#[test]
fn a_tree_fits_the_grammar_read_now() -> Outcome {
    use pairs::terminal::{CLOSE, OPEN};
    let grammar = Grammar::from_yacc(include_str!("../samples/pairs.y"))?;
    let tree = pairs::parse_pairs(spanned(&[OPEN, OPEN, CLOSE, CLOSE]))?;
    assert_eq!(grammar.symbols_text(&tree.sentence()), "Open Open Close Close");
    assert_eq!(tree.symbol(tree.root()), grammar.start().into());
    Ok(())
}

/// Other stored parsers call these too.
#[test]
fn the_rest_of_the_run_time_module_stands() {
    use lindworm_lr::runtime::{Some, discard, reduction, span};
    assert_eq!(reduction(&pairs::TABLES, 1).length, 4);
    assert_eq!(span(&[0..1, 1..2], 2), 0..1);
    discard(Some(()));
}
