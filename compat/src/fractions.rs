//! The value of a binary fraction, with an inherited weight, by three evaluators.

use lindworm_sdt::grammar::{Grammar, Terminal, ll};
use lindworm_sdt::{Builder, Class};

#[test]
fn every_evaluator_gives_the_same_value() -> crate::Outcome {
    let grammar = Grammar::from_ebnf("F = point L .  L = bit L | .")?;
    let mut builder = Builder::<(Terminal, char)>::new(&grammar);
    let value = builder.synthesized::<f64>("value", "F L");
    let weight = builder.inherited::<f64>("weight", "L");
    builder.token("bit", value, |token, _| f64::from(token.1 == '1'));
    builder.rule("F: point L").define(weight.at(2), (), |()| 0.5);
    builder.rule("L: bit L").define(weight.at(2), weight.at(0), |weight| weight / 2.0).define(
        value.at(0),
        (weight.at(0), value.at(1), value.at(2)),
        |(weight, bit, rest)| weight * bit + rest,
    );
    builder.rule("L:").define(value.at(0), (), |()| 0.0);
    let definition = builder.build()?;
    assert_eq!(definition.class(), Class::LAttributed);

    let text = ".1011";
    let terminal = |c| grammar.terminal(if c == '.' { "point" } else { "bit" }).unwrap();
    let tokens = text.char_indices().map(|(at, c)| ((terminal(c), c), at..at + 1));
    let table = ll::Table::new(&grammar)?;
    let mut values = definition.parse(&table.parser()?, &mut (), tokens.clone()).into_result()?;
    assert_eq!(values.take(value), Some(0.6875));

    let marked = definition.with_markers()?;
    let tables = lindworm_lr::Options::new().build(marked.grammar())?.tables()?;
    let mut context = ();
    let mut handler = marked.bottom_up(&mut context);
    tables.event_parser().parse(&mut handler, tokens.clone()).into_result()?;
    assert_eq!(handler.finish().take(value), Some(0.6875));

    let tree = table.parser()?.parse(tokens.map(|(token, span)| (token.0, span))).into_result()?;
    let character = |span: std::ops::Range<usize>| char::from(text.as_bytes()[span.start]);
    let mut annotated = definition.annotate(&tree, &mut (), |t, span| (t, character(span)))?;
    annotated.evaluate(&mut ());
    assert_eq!(annotated.get(tree.root(), value), Some(&0.6875));
    Ok(())
}
