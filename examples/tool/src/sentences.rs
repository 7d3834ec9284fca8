//! Grammar files and sentences of token names, as `lindworm grammar` and `lindworm lr` read them.

use std::ops::Range;
use std::path::Path;

use lindworm_grammar::{Grammar, Terminal};

use crate::files::{Failure, Input, Result, print};

/// Reads a grammar in the format that its file's name suggests.
pub fn load(path: &Path) -> Result<(Input, Grammar)> {
    let input = Input::load(path)?;
    let is_ebnf = path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("ebnf") || end.eq_ignore_ascii_case("bnf"));
    let grammar =
        if is_ebnf { Grammar::from_ebnf(&input.text) } else { Grammar::from_yacc(&input.text) };
    let grammar = grammar.map_err(|error| input.error(&error, error.span()))?;
    Ok((input, grammar))
}

/// The tokens of a line of names. A name that the grammar lacks is a lexical error.
pub fn tokens<'a>(
    grammar: &'a Grammar,
    line: &'a str,
) -> impl Iterator<Item = (Option<Terminal>, Range<usize>)> + 'a {
    line.split_whitespace().map(move |name| {
        let start = name.as_ptr().addr() - line.as_ptr().addr();
        // `$` is the end marker's name, which no sentence holds.
        let terminal = grammar.terminal(if name == "$" { "'$'" } else { name });
        (terminal.filter(|&terminal| terminal != Terminal::END), start..start + name.len())
    })
}

/// A sentence from the command line, all of whose names must be terminals.
pub fn sentence(grammar: &Grammar, line: &str) -> Result<Vec<Terminal>> {
    let unknown = |span| in_sentence(line, "the grammar has no such terminal", Some(span));
    tokens(grammar, line).map(|(terminal, span)| terminal.ok_or_else(|| unknown(span))).collect()
}

pub fn in_sentence(
    line: &str,
    message: impl std::fmt::Display,
    span: Option<Range<usize>>,
) -> Failure {
    Input { name: "sentence".to_owned(), text: line.to_owned() }.error(message, span)
}

/// Prints `accept` or `reject` for each line of a file.
pub fn judge_lines(path: &Path, mut accepts: impl FnMut(&str) -> Result<bool>) -> Result {
    let verdict = |line| Ok(if accepts(line)? { "accept\n" } else { "reject\n" });
    print(Input::load(path)?.text.lines().map(verdict).collect::<Result<String>>()?)
}
