//! Postfix paths such as `a.b()`, from a grammar built in code whose left recursion is indirect.

use lindworm_sdt::grammar::{self, Terminal, ll};
use lindworm_sdt::{Builder, ErrorKind};

/// What a run is given, and what it finds.
struct Context {
    module: &'static str,
    calls: Vec<std::ops::Range<usize>>,
}

#[test]
fn indirect_recursion_is_parsed_top_down() -> crate::Outcome {
    let mut rules = grammar::Builder::new();
    let [name, dot, brackets] = ["name", "'.'", "'()'"].map(|name| rules.terminal(name));
    let [path, field, call] = ["path", "field", "call"].map(|name| rules.nonterminal(name));
    let first = rules.rule(path, &[name.into()]);
    rules.rule(path, &[field.into()]);
    rules.rule(path, &[call.into()]);
    let select = rules.rule(field, &[path.into(), dot.into(), name.into()]);
    rules.rule(call, &[path.into(), brackets.into()]);
    let grammar = rules.build()?;

    let mut builder = Builder::<(Terminal, char), Context>::new(&grammar);
    let text = builder.synthesized::<String>("text", [path, field, call]);
    let (module, span) = (builder.inherited("module", vec![path, field, call]), builder.span());
    builder.token(name, text, |token, _| token.1.to_string());
    builder.initial(module, |context| context.module);
    let qualify = |(module, name)| format!("{module}::{name}");
    builder.rule(first).define(text.at(0), (module.at(0), text.at(1)), qualify);
    let get = |(object, name)| format!("get({object}, {name})");
    builder.rule(select).define(text.at(0), (text.at(1), text.at(3)), get);
    builder
        .rule(format!("call: {} ()", grammar.name(path)))
        .define(text.at(0), text.at(1), |callee| format!("call({callee})"))
        .action(2, span.at(0), |context, span| context.calls.push(span));
    let definition = builder.build()?.remove_left_recursion()?;

    let table = ll::Table::new(definition.grammar())?;
    assert!(table.conflicts().is_empty());
    let terminal = |c| [dot, brackets, name][".!".find(c).unwrap_or(2)];
    let tokens = "a.b!.c!".char_indices().map(|(at, c)| ((terminal(c), c), at..at + 1));
    let mut context = Context { module: "m", calls: Vec::new() };
    let mut values = definition.parse(&table.parser()?, &mut context, tokens).into_result()?;
    assert_eq!(values.take(text).unwrap(), "call(get(call(get(m::a, b)), c))");
    assert_eq!(context.calls, [0..4, 0..7]);

    let mut builder = Builder::<Terminal>::new(&grammar);
    builder.rule("path: name name");
    assert_eq!(builder.build().unwrap_err().kind(), ErrorKind::Unknown);
    Ok(())
}
