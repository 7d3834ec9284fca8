//! A calculator with `let`: one attribute grammar, evaluated in four ways. Read `language.rs` first.

mod language;

use std::error::Error;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use lindworm_examples_common::{Report, print, say};
use lindworm_lr::Options;
use lindworm_sdt::grammar::{Grammar, ParseError, ll};

use language::{Fault, Value};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    /// During LR parsing, with a marker for the scope of each `let`
    Lr,
    /// During LL(1) parsing, once left recursion is removed
    Ll,
    /// On the parse tree, in topological order of the dependency graph
    Graph,
    /// On the parse tree, on demand
    Demand,
}

/// Evaluates integers with + - *, parentheses and `let NAME = EXPR in (EXPR)`.
#[derive(Parser)]
#[command(name = "calc", version)]
struct Arguments {
    /// How to evaluate the attributes
    #[arg(long, value_enum, default_value = "lr")]
    evaluate: Method,
    /// The expression
    expr: String,
}

fn syntax<E: std::fmt::Display>(error: ParseError<E>) -> Fault {
    (error.to_string(), error.span().unwrap_or_default())
}

/// The outer error is a mistake in the language's definition, and the inner one in the text.
fn evaluate(method: Method, text: &str) -> Result<Value, Box<dyn Error>> {
    let grammar = Grammar::from_ebnf(language::GRAMMAR)?;
    let (definition, value) = language::define(&grammar)?;
    let (tokens, context) = (language::scan(&grammar, text), &mut ());
    let answer = match method {
        Method::Lr => {
            let marked = definition.with_markers()?;
            let automaton = Options::new().build(marked.grammar())?;
            marked.check_conflicts(automaton.conflicts().iter().flat_map(|c| c.rules()))?;
            let mut handler = marked.bottom_up(context);
            let outcome = automaton.tables()?.event_parser().parse(&mut handler, tokens);
            outcome.into_result().map(|()| handler.finish().take(value)).map_err(syntax)
        }
        Method::Ll => {
            let definition = definition.remove_left_recursion()?;
            let table = ll::Table::new(definition.grammar())?;
            let outcome = definition.parse(&table.parser()?, context, tokens);
            outcome.into_result().map(|mut values| values.take(value)).map_err(syntax)
        }
        Method::Graph | Method::Demand => {
            let tables = Options::new().build(&grammar)?.tables()?;
            let terminals = tokens.iter().map(|(token, span)| (token.map(|t| t.0), span.clone()));
            let tree = match tables.parser().parse(context, terminals).into_result() {
                Ok(tree) => tree,
                Err(error) => return Ok(Err(syntax(error))),
            };
            let mut leaves = tokens.iter().filter_map(|(token, _)| *token);
            let leaf = |_, _| leaves.next().expect("the tree has a leaf for each token");
            let mut annotated = definition.annotate(&tree, context, leaf)?;
            if method == Method::Graph {
                annotated.evaluate(context);
            }
            Ok(annotated.demand(context, tree.root(), value).cloned())
        }
    };
    Ok(answer.and_then(|value| value.expect("the start symbol has a value")))
}

fn main() -> ExitCode {
    let Arguments { evaluate: method, expr } = Arguments::parse();
    match evaluate(method, &expr) {
        Ok(Ok(value)) => match print(format!("{value}\n").as_bytes()) {
            Ok(()) => return ExitCode::SUCCESS,
            Err(error) => say(format_args!("calc: {error}\n")),
        },
        Ok(Err((message, span))) => {
            say(Report::error(&message, "<expr>", expr.as_bytes(), Some(span)));
        }
        Err(error) => say(format_args!("calc: {error}\n")),
    }
    ExitCode::FAILURE
}
