//! `lindworm grammar`: sets, LL(1) tables, transforms, trees and recursive-descent parsers.

use std::fmt::Write;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use lindworm_grammar::ll::{self, Table};
use lindworm_grammar::{
    Analysis, Earley, Error, Grammar, Nonterminal, Sentences, Terminal, TerminalSet, Transform,
    Tree,
};
use serde_json::{Map, Value, json};

use crate::files::{self, Input, Result, print};
use crate::sentences::{in_sentence, judge_lines, load, sentence, tokens};

/// How deep the input of a generated parser may nest.
const MAX_DEPTH: usize = 1000;

/// Without an option, prints the FIRST and FOLLOW sets and explains the LL(1) conflicts.
#[derive(Args)]
pub struct Arguments {
    /// The grammar: EBNF if it ends in .ebnf or .bnf, yacc otherwise
    grammar: PathBuf,
    /// Rewrite the grammar first; with no other option, print the result as yacc text
    #[arg(long, value_name = "STEP", value_delimiter = ',')]
    transform: Vec<Step>,
    /// Print the nullable, FIRST and FOLLOW sets and the number of LL(1) conflicts as JSON
    #[arg(long, group = "job")]
    json: bool,
    /// Print the LL(1) table
    #[arg(long, group = "job")]
    table: bool,
    /// Say whether the grammar is strong LL(K)
    #[arg(long, group = "job", value_name = "K")]
    strong_ll: Option<usize>,
    /// Print each step of the predictive parser on a sentence of token names
    #[arg(long, group = "job", value_name = "SENTENCE", allow_hyphen_values = true)]
    trace: Option<String>,
    /// Print a sentence's tree and derivations, and a second tree if it is ambiguous
    #[arg(long, group = "job", value_name = "SENTENCE", allow_hyphen_values = true)]
    derive: Option<String>,
    /// With --derive, print the trees for Graphviz
    #[arg(long, requires = "derive")]
    dot: bool,
    /// Print `accept` or `reject` for each line of token names in FILE, for any grammar
    #[arg(long, group = "job", value_name = "FILE")]
    parse: Option<PathBuf>,
    /// Print this many random sentences
    #[arg(long, group = "job", value_name = "COUNT")]
    sentences: Option<usize>,
    /// The most tokens in a random sentence
    #[arg(long, default_value_t = 30, requires = "sentences")]
    length: usize,
    /// The seed for random sentences
    #[arg(long, default_value_t = 0, requires = "sentences")]
    seed: u64,
    /// Write a recursive-descent parser in Rust
    #[arg(long, group = "job", value_name = "OUT.rs")]
    emit_rust: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Step {
    /// Remove useless symbols
    Useless,
    /// Remove empty rules
    Empty,
    /// Remove unit rules
    Unit,
    /// Remove cycles
    Cycles,
    /// Remove direct, indirect and hidden left recursion
    LeftRecursion,
    /// Factor out common prefixes
    LeftFactor,
    /// Do all that helps to make it LL(1)
    Ll1,
}

impl Step {
    fn apply(transform: Transform, step: &Self) -> std::result::Result<Transform, Error> {
        match step {
            Self::Useless => transform.remove_useless(),
            Self::Empty => transform.remove_empty_rules(),
            Self::Unit => transform.remove_unit_rules(),
            Self::Cycles => transform.remove_cycles(),
            Self::LeftRecursion => transform.remove_left_recursion(),
            Self::LeftFactor => transform.left_factor(),
            Self::Ll1 => transform.make_ll1(),
        }
    }
}

pub fn run(arguments: &Arguments) -> Result {
    let (input, grammar) = load(&arguments.grammar)?;
    let fail = |error: Error| input.error(&error, error.span());
    let transform =
        arguments.transform.iter().try_fold(Transform::new(&grammar), Step::apply).map_err(fail)?;
    let grammar = transform.grammar();
    let table = || Table::new(grammar).map_err(fail);
    match arguments {
        Arguments { json: true, .. } => print(format_args!("{}\n", to_json(&table()?))),
        Arguments { table: true, .. } => print(table()?),
        Arguments { strong_ll: Some(k), .. } => print(strong_ll(grammar, *k).map_err(fail)?),
        Arguments { trace: Some(line), .. } => {
            print(table()?.parser().map_err(fail)?.trace(&sentence(grammar, line)?))
        }
        Arguments { derive: Some(line), dot, .. } => {
            sentence(grammar, line)?;
            let parses = Earley::new(grammar).parse(tokens(grammar, line)).map_err(fail)?;
            let parses = parses.map_err(|error| in_sentence(line, &error, error.span()))?;
            let show =
                |tree: &Tree| if *dot { tree.to_dot(grammar) } else { derivations(grammar, tree) };
            let between =
                if *dot { "" } else { "\nThe sentence is ambiguous. It also has this tree.\n\n" };
            print(
                show(parses.tree())
                    + &parses
                        .other_tree()
                        .map(|other| format!("{between}{}", show(other)))
                        .unwrap_or_default(),
            )
        }
        Arguments { parse: Some(path), .. } => {
            let earley = Earley::new(grammar);
            judge_lines(path, |line| {
                let sentence: Vec<_> =
                    tokens(grammar, line).map(|token| token.0.unwrap_or(Terminal::ERROR)).collect();
                earley.accepts(&sentence).map_err(fail)
            })
        }
        Arguments { sentences: Some(count), length, seed, .. } => {
            let mut sentences = Sentences::new(grammar, *seed);
            let none =
                || input.error(format_args!("no sentence has {length} tokens or fewer"), None);
            let line = |sentence: Vec<Terminal>| {
                sentence.iter().map(|&t| grammar.name(t)).collect::<Vec<_>>().join(" ") + "\n"
            };
            files::print_all(
                (0..*count).map(|_| sentences.sentence(*length).map(line).ok_or_else(none)),
            )
        }
        Arguments { emit_rust: Some(path), .. } => {
            let table = table()?;
            table.check_conflicts(&input.name, &input.text).map_err(fail)?;
            files::write(path, &arguments.grammar, &table.to_rust(MAX_DEPTH).map_err(fail)?)
        }
        _ if !arguments.transform.is_empty() => print(grammar),
        _ => print(summary(&input, &table()?)),
    }
}

fn to_json(table: &Table) -> Value {
    let (grammar, analysis) = (table.grammar(), table.analysis());
    let sets = |set: &dyn Fn(&Analysis, Nonterminal) -> TerminalSet| -> Map<String, Value> {
        let names =
            |symbol| set(analysis, symbol).iter().map(|terminal| grammar.name(terminal)).collect();
        grammar
            .nonterminals()
            .map(|symbol| (grammar.name(symbol).to_owned(), names(symbol)))
            .collect()
    };
    let nullable = grammar.nonterminals().filter(|&symbol| analysis.is_nullable(symbol));
    json!({
        "nullable": nullable.map(|symbol| grammar.name(symbol)).collect::<Vec<_>>(),
        "first": sets(&|analysis, symbol| analysis.first(symbol)),
        "follow": sets(&|analysis, symbol| analysis.follow(symbol)),
        "ll1_conflicts": table.conflicts().len(),
    })
}

fn summary(input: &Input, table: &Table) -> String {
    let verdict = match table.conflicts().len() {
        0 => "The grammar is LL(1).".to_owned(),
        count => {
            format!("The grammar is not LL(1). Cells of its table with several rules: {count}.")
        }
    };
    format!(
        "{}\n{}{verdict}\n",
        table.analysis(),
        table.explain_conflicts(&input.name, &input.text)
    )
}

fn strong_ll(grammar: &Grammar, k: usize) -> std::result::Result<String, Error> {
    let (overlaps, mut text) = (ll::strong_overlaps(grammar, k)?, String::new());
    for overlap in &overlaps {
        let [a, b] = overlap.rules().map(|rule| grammar.rule_text(rule));
        let _ =
            writeln!(text, "{} fits both\n  {a}\n  {b}", grammar.symbols_text(overlap.lookahead()));
    }
    Ok(format!(
        "{text}The grammar is {}strong LL({k}).\n",
        if overlaps.is_empty() { "" } else { "not " }
    ))
}

fn derivations(grammar: &Grammar, tree: &Tree) -> String {
    let lines = |forms: &mut dyn Iterator<Item = Vec<_>>| {
        forms.map(|form| grammar.symbols_text(&form)).collect::<Vec<_>>().join("\n  ⇒ ")
    };
    let (leftmost, rightmost) =
        (lines(&mut tree.leftmost_forms()), lines(&mut tree.rightmost_forms()));
    format!(
        "tree\n    {}\nleftmost derivation\n    {leftmost}\nrightmost derivation\n    {rightmost}\n",
        tree.to_text(grammar)
    )
}
