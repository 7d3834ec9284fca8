//! `lindworm lr`: automata, conflicts, traces and generated parsers.

use std::path::PathBuf;

use clap::Args;
use lindworm_examples_common::say;
use lindworm_grammar::{Grammar, Tree};
use lindworm_lr::{Algorithm, Automaton, Edit, Error, Options, Outcome, Recovery};
use serde_json::json;

use crate::files::{self, Failure, Result, print};
use crate::sentences::{in_sentence, judge_lines, load, sentence, tokens};

/// Without an option, counts the states and explains each group of conflicts with an example.
#[derive(Args)]
pub struct Arguments {
    /// The grammar: EBNF if it ends in .ebnf or .bnf, yacc otherwise
    grammar: PathBuf,
    /// lr0, slr, lalr, lr1 or minimal [default: the grammar's `%define lr.type`, or minimal]
    #[arg(long, short, value_name = "ALG")]
    algorithm: Option<Algorithm>,
    /// The work after which construction gives up [default: 50000000]
    #[arg(long, value_name = "UNITS")]
    budget: Option<usize>,
    /// Print the numbers of states and conflicts as JSON
    #[arg(long, group = "job")]
    json: bool,
    /// Print each state's items, lookaheads and actions
    #[arg(long, group = "job")]
    states: bool,
    /// Print the action and goto table
    #[arg(long, group = "job")]
    table: bool,
    /// Print the automaton for Graphviz
    #[arg(long, group = "job")]
    dot: bool,
    /// Print each step of the parser on a sentence of token names
    #[arg(long, group = "job", value_name = "SENTENCE", allow_hyphen_values = true)]
    trace: Option<String>,
    /// Print the tree of a sentence of token names, after repairing any errors in it
    #[arg(long, group = "job", value_name = "SENTENCE", allow_hyphen_values = true)]
    tree: Option<String>,
    /// Print `accept` or `reject` for each line of token names in FILE
    #[arg(long, group = "job", value_name = "FILE")]
    parse: Option<PathBuf>,
    /// Write the parser in Rust, with conflicts settled as yacc settles them
    #[arg(long, group = "job", value_name = "OUT.rs")]
    emit_rust: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result {
    let (input, grammar) = load(&arguments.grammar)?;
    let fail = |error: Error| input.error(&error, error.span());
    let options = arguments.algorithm.into_iter().fold(Options::new(), Options::algorithm);
    let automaton = arguments
        .budget
        .into_iter()
        .fold(options, Options::budget)
        .build(&grammar)
        .map_err(fail)?;
    let (states, (shift_reduce, reduce_reduce)) =
        (automaton.states().len(), automaton.conflict_counts());
    match arguments {
        Arguments { json: true, .. } => print(format_args!(
            "{}\n",
            json!({ "states": states, "shift_reduce": shift_reduce, "reduce_reduce": reduce_reduce })
        )),
        Arguments { states: true, .. } => print(&automaton),
        Arguments { table: true, .. } => print(automaton.to_table()),
        Arguments { dot: true, .. } => print(automaton.to_dot()),
        Arguments { trace: Some(line), .. } => print(automaton.trace(&sentence(&grammar, line)?)),
        Arguments { tree: Some(line), .. } => {
            let tables = automaton.tables().map_err(fail)?;
            show_tree(
                &grammar,
                line,
                tables.parser().recovery(Recovery::Repair).parse(&mut (), tokens(&grammar, line)),
            )
        }
        Arguments { parse: Some(path), .. } => {
            let tables = automaton.tables().map_err(fail)?;
            let mut parser = tables.parser().recovery(Recovery::Off);
            judge_lines(path, |line| {
                Ok(parser.parse(&mut (), tokens(&grammar, line)).value().is_some())
            })
        }
        Arguments { emit_rust: Some(path), .. } => {
            files::write(path, &arguments.grammar, &automaton.to_rust(&input.name).map_err(fail)?)?;
            if automaton.conflict_counts() != grammar.expected_conflicts() {
                say(format_args!(
                    "{}: warning: {}; `lindworm lr --algorithm {}` explains them\n",
                    input.name,
                    counts(&automaton),
                    automaton.algorithm()
                ));
            }
            Ok(())
        }
        _ => {
            let explanations = automaton.explain_conflicts(&input.name, &input.text);
            print(format_args!(
                "{explanations}{}: {states} states, {}\n",
                automaton.algorithm(),
                counts(&automaton)
            ))
        }
    }
}

fn counts(automaton: &Automaton) -> String {
    let (shift_reduce, reduce_reduce) = automaton.conflict_counts();
    format!("{shift_reduce} shift/reduce and {reduce_reduce} reduce/reduce conflicts")
}

/// Prints the tree, if there is one, and fails with the errors, if there are any.
fn show_tree(grammar: &Grammar, line: &str, outcome: Outcome<Tree>) -> Result {
    outcome.value().map_or(Ok(()), |tree| print(tree.to_text(grammar) + "\n"))?;
    let describe = |edit: &Edit| match edit {
        Edit::Insert(terminal, _) => format!("; inserted {}", grammar.display_name(*terminal)),
        Edit::Delete(span) => format!("; deleted `{}`", &line[span.clone()]),
        _ => String::new(),
    };
    let reports = outcome.errors().iter().map(|error| {
        let repair: String = error.repair().iter().map(describe).collect();
        in_sentence(line, format_args!("{error}{repair}"), error.span()).0
    });
    if outcome.errors().is_empty() { Ok(()) } else { Err(Failure(reports.collect())) }
}
