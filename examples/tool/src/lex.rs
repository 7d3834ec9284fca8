//! `lindworm lex`: tokens, automata and generated scanners.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use lindworm_examples_common::{Report, Severity, read, say};
use lindworm_lexer::{Dfa, Error, LineIndex, Nfa, Scanner, Spec};

use crate::files::{self, Failure, Input, Result, print};

/// With an input, lists the matches in it. Actions are not run. Without one, checks the rules.
#[derive(Args)]
pub struct Arguments {
    /// The rules, as a .l file
    spec: PathBuf,
    /// The file to scan, byte for byte, or - for standard input
    #[arg(group = "job")]
    input: Option<PathBuf>,
    /// Print each match as a line of JSON
    #[arg(long, requires = "input")]
    json: bool,
    /// The start condition in which to scan
    #[arg(long, value_name = "NAME", requires = "input", default_value = "INITIAL")]
    mode: String,
    /// Print an automaton for Graphviz
    #[arg(long, group = "job", value_name = "AUTOMATON")]
    dot: Option<Automaton>,
    /// Print an automaton's states and moves
    #[arg(long, group = "job", value_name = "AUTOMATON")]
    table: Option<Automaton>,
    /// Tell whether another file's rules match the same texts in INITIAL, or show where they differ
    #[arg(long, group = "job", value_name = "OTHER.l")]
    compare: Option<PathBuf>,
    /// Write the scanner in Rust
    #[arg(long, group = "job", value_name = "OUT.rs")]
    emit_rust: Option<PathBuf>,
    /// The work after which construction gives up [default: 40000000]
    #[arg(long, value_name = "UNITS")]
    budget: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Automaton {
    /// From Thompson's construction
    Nfa,
    /// From the subset construction
    Dfa,
    /// From Hopcroft's minimisation
    Minimal,
}

/// A `.l` file and its rules.
struct Rules {
    file: Input,
    spec: Spec,
}

impl Rules {
    fn load(path: &Path, budget: Option<usize>) -> Result<Self> {
        let file = Input::load(path)?;
        let spec = Spec::from_lex(&file.text).map_err(|error| file.error(&error, error.span()))?;
        Ok(Self { file, spec: budget.into_iter().fold(spec, Spec::budget) })
    }

    fn check<T>(&self, result: std::result::Result<T, Error>) -> Result<T> {
        result.map_err(|error| self.file.error(&error, error.span()))
    }

    fn nfa(&self) -> Result<Nfa> {
        self.check(self.spec.to_nfa())
    }

    fn dfa(&self) -> Result<Dfa> {
        self.check(self.nfa()?.to_dfa())
    }

    fn warn(&self, warnings: &[Error]) {
        for warning in warnings {
            let message = warning.to_string();
            let report =
                Report::error(&message, &self.file.name, self.file.text.as_bytes(), warning.span());
            say(Report { severity: Severity::Warning, ..report });
        }
    }
}

pub fn run(arguments: &Arguments) -> Result {
    let rules = Rules::load(&arguments.spec, arguments.budget)?;
    if let Some(automaton) = arguments.dot.or(arguments.table) {
        return print(show(&rules, automaton, arguments.dot.is_some())?);
    }
    if let Some(other) = &arguments.compare {
        return compare(&rules, &Rules::load(other, arguments.budget)?);
    }
    if let Some(path) = &arguments.emit_rust {
        let (rust, warnings) = rules.check(rules.spec.to_rust())?;
        rules.warn(&warnings);
        return files::write(path, &arguments.spec, &rust);
    }
    let scanner = rules.check(Scanner::new(&rules.spec))?;
    if let Some(path) = &arguments.input {
        return scan(&rules.spec, &scanner, path, arguments);
    }
    rules.warn(scanner.warnings());
    let (nfa, dfa) = (rules.nfa()?.state_count(), rules.dfa()?);
    let (count, minimal) = (rules.spec.rules().len(), dfa.minimize().state_count());
    print(format!(
        "{count} rules; states: {nfa} in the NFA, {} in the DFA, {minimal} once minimised\n",
        dfa.state_count()
    ))
}

fn show(rules: &Rules, automaton: Automaton, dot: bool) -> Result<String> {
    let dfa = match automaton {
        Automaton::Nfa => {
            return rules.nfa().map(|nfa| if dot { nfa.to_dot() } else { nfa.to_string() });
        }
        Automaton::Dfa => rules.dfa()?,
        Automaton::Minimal => rules.dfa()?.minimize(),
    };
    Ok(if dot { dfa.to_dot() } else { dfa.to_string() })
}

fn compare(ours: &Rules, theirs: &Rules) -> Result {
    let (first, second) = (ours.dfa()?.minimize(), theirs.dfa()?.minimize());
    let Some(text) = ours.check(first.distinguish(&second))? else { return print("equivalent\n") };
    let verdict = |dfa: &Dfa, rules: &Rules| {
        let rule = dfa.rule(text.iter().fold(dfa.start(), |state, &byte| dfa.next(state, byte)));
        let rule = rule.map_or("no rule".to_owned(), |rule| format!("rule {}", rule + 1));
        format!("{rule} of {}", rules.file.name)
    };
    print(format!(
        "{} matches {} but {}\n",
        quoted(&text),
        verdict(&first, ours),
        verdict(&second, theirs)
    ))
}

fn quoted(text: &[u8]) -> String {
    str::from_utf8(text)
        .map_or_else(|_| format!("\"{}\"", text.escape_ascii()), |text| format!("{text:?}"))
}

fn scan(spec: &Spec, scanner: &Scanner, path: &Path, arguments: &Arguments) -> Result {
    let unknown = || {
        Failure::of_file(
            &arguments.spec,
            format!("there is no start condition `{}`", arguments.mode),
        )
    };
    let mode = scanner.mode(&arguments.mode).ok_or_else(unknown)?;
    // The input is not decoded, so that offsets are those of the file.
    let input = read(path).map_err(|error| Failure::of_file(path, error))?;
    if !arguments.json && matches!(input[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) {
        say(format_args!(
            "{}: warning: this looks like UTF-16, and is scanned as bytes\n",
            path.display()
        ));
    }
    let lines = (!arguments.json).then(|| LineIndex::new(&input));
    let mut lexer = scanner.lexer_of_bytes(&input).keep_trivia(true);
    lexer.begin(mode);
    files::print_all(lexer.map(|(rule, span)| {
        let number = rule.map_or("null".to_owned(), |rule| (rule + 1).to_string());
        Ok(match &lines {
            None => {
                format!("{{\"rule\":{number},\"start\":{},\"end\":{}}}\n", span.start, span.end)
            }
            Some(lines) => {
                let (line, column) = lines.position(span.start);
                let pattern = rule.map(|rule| format!("rule {number}: {}", spec.rules()[rule]));
                format!(
                    "{line}:{column}\t{}\t{}\n",
                    quoted(&input[span]),
                    pattern.as_deref().unwrap_or("unmatched")
                )
            }
        })
    }))
}
