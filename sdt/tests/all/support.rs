//! Runs every evaluator that applies, and requires that they agree.

use std::fmt::Debug;
use std::ops::Range;

use lindworm_lr::Options;
use lindworm_sdt::grammar::{Grammar, Terminal, Tree, ll};
use lindworm_sdt::{Attribute, Class, Definition, ErrorKind};

pub type Token = (Terminal, String);
pub type Input = Vec<(Token, Range<usize>)>;

/// Each word is its own terminal, or else a `num` or an `id`. Word `n` covers `2n..2n + 1`.
pub fn scan(grammar: &Grammar, text: &str) -> Input {
    let token = |(word, at): (&str, usize)| {
        let class = if word.parse::<i64>().is_ok() { "num" } else { "id" };
        let terminal = grammar.terminal(word).or(grammar.terminal(class)).unwrap();
        ((terminal, word.to_owned()), 2 * at..2 * at + 1)
    };
    text.split_whitespace().zip(0..).map(token).collect()
}

pub fn tree(grammar: &Grammar, input: &Input) -> Tree {
    let tables = Options::new().build(grammar).unwrap().tables().unwrap();
    let terminals = input.iter().map(|(token, span)| (token.0, span.clone()));
    tables.parser().parse(&mut (), terminals).into_result().unwrap()
}

pub fn leaf(input: &Input) -> impl Fn(Terminal, Range<usize>) -> Token + Copy {
    |_, span| input[span.start / 2].0.clone()
}

/// The root's value, the context, and the names of the evaluators that gave them.
pub fn on_tree<V: Clone + Debug + PartialEq + 'static, C: Default + Debug + PartialEq>(
    definition: &Definition<Token, C>,
    attribute: Attribute<V>,
    tree: &Tree,
    input: &Input,
) -> (Option<V>, C, String) {
    let mut results = Vec::new();
    let mut run = |name, evaluate: &dyn Fn(&mut C) -> Option<V>| {
        let mut context = C::default();
        results.push((name, (evaluate(&mut context), context)));
    };
    run("graph", &|context| {
        let mut annotated = definition.annotate(tree, context, leaf(input)).unwrap();
        annotated.evaluate(context);
        annotated.get(tree.root(), attribute).cloned()
    });
    run("demand", &|context| {
        let mut annotated = definition.annotate(tree, context, leaf(input)).unwrap();
        let value = annotated.demand(context, tree.root(), attribute).cloned();
        annotated.demand_effects(context);
        value
    });
    let parse_ll = |definition: &Definition<Token, C>, table: &ll::Table, context: &mut C| {
        let outcome = definition.parse(&table.parser().unwrap(), context, input.clone());
        outcome.into_result().unwrap().take(attribute)
    };
    if definition.class() <= Class::LAttributed {
        run("pass", &|context| {
            definition.depth_first(tree, context, leaf(input)).unwrap().take(attribute)
        });
        let table = ll::Table::new(definition.grammar()).unwrap();
        if table.conflicts().is_empty() && table.parser().is_ok() {
            run("ll", &|context| parse_ll(definition, &table, context));
        } else if let Ok(new) = definition.remove_left_recursion()
            && let table = ll::Table::new(new.grammar()).unwrap()
            && table.conflicts().is_empty()
        {
            run("transformed", &|context| parse_ll(&new, &table, context));
        }
        let marked = definition.with_markers().unwrap();
        let automaton = Options::new().build(marked.grammar()).unwrap();
        if marked.check_conflicts(automaton.conflicts().iter().flat_map(|c| c.rules())).is_ok() {
            let tables = automaton.tables_skipping(|rule| marked.is_idle(rule)).unwrap();
            run("lr", &|context| {
                let mut handler = marked.bottom_up(context);
                tables.event_parser().parse(&mut handler, input.clone()).into_result().unwrap();
                handler.finish().take(attribute)
            });
        }
    } else {
        assert_eq!(definition.with_markers().err().unwrap().kind(), ErrorKind::Unsuitable);
    }
    for (name, result) in &results {
        assert_eq!(result, &results[0].1, "{name} disagrees on\n{definition}");
    }
    let names: Vec<&str> = results.iter().map(|(name, _)| *name).collect();
    let (value, context) = results.swap_remove(0).1;
    (value, context, names.join(" "))
}

pub fn evaluate<V: Clone + Debug + PartialEq + 'static, C: Default + Debug + PartialEq>(
    definition: &Definition<Token, C>,
    attribute: Attribute<V>,
    text: &str,
) -> (Option<V>, C, String) {
    let input = scan(definition.grammar(), text);
    on_tree(definition, attribute, &tree(definition.grammar(), &input), &input)
}
