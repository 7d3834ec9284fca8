//! The tokens that the parsers are given: real JSON, real C and random expressions.

use std::collections::HashSet;
use std::process::Command;

use lindworm_benches::process::{cargo, run};
use lindworm_benches::{Result, sources};
use lindworm_grammar::{Grammar, Sentences, Terminal};
use lindworm_lr::{Algorithm, Automaton, Status};
use serde_json::Value;

/// Short inputs are repeated up to about this many tokens.
const TOKENS: usize = 1_000_000;

fn terminal(grammar: &Grammar, name: &str) -> Result<Terminal> {
    Ok(grammar.terminal(name).ok_or_else(|| format!("the grammar has no token {name}"))?)
}

/// What cargo says of this workspace's packages.
pub fn json(grammar: &Grammar) -> Result<Vec<Terminal>> {
    fn bracket<'a>(
        names: &mut Vec<&'a str>,
        [open, close]: [&'a str; 2],
        items: impl Iterator<Item = (bool, &'a Value)>,
    ) {
        names.push(open);
        for (index, (has_key, value)) in items.enumerate() {
            names.extend((index > 0).then_some(","));
            names.extend(["STRING", ":"].into_iter().filter(|_| has_key));
            add(names, value);
        }
        names.push(close);
    }
    fn add<'a>(names: &mut Vec<&'a str>, value: &'a Value) {
        match value {
            Value::Null => names.push("null"),
            Value::Bool(truth) => names.push(if *truth { "true" } else { "false" }),
            Value::Number(_) => names.push("NUMBER"),
            Value::String(_) => names.push("STRING"),
            Value::Array(items) => {
                bracket(names, ["[", "]"], items.iter().map(|item| (false, item)))
            }
            Value::Object(members) => {
                bracket(names, ["{", "}"], members.values().map(|item| (true, item)))
            }
        }
    }
    let document: Value =
        serde_json::from_slice(&run(cargo().args(["metadata", "--format-version=1"]))?)?;
    let mut names = Vec::new();
    add(&mut names, &document);
    let copies = std::iter::repeat_n((false, &document), TOKENS.div_ceil(names.len()));
    names.clear();
    bracket(&mut names, ["[", "]"], copies);
    names.into_iter().map(|name| terminal(grammar, name)).collect()
}

pub fn expressions(grammar: &Grammar) -> Result<Vec<Terminal>> {
    let statement = grammar.nonterminal("statement").ok_or("the grammar has no statements")?;
    let (mut sentences, mut tokens) = (Sentences::new(grammar, 1).start(statement), Vec::new());
    while tokens.len() < TOKENS {
        tokens.extend(sentences.sentence(30).ok_or("there is no statement")?);
    }
    Ok(tokens)
}

/// SQLite, preprocessed without GNU's extensions.
pub fn c(grammar: &Grammar) -> Result<Vec<Terminal>> {
    let flags = [
        "-E",
        "-P",
        "-w",
        "-std=c99",
        "-U__GNUC__",
        "-D__builtin_va_list=int",
        "-D__attribute__(x)=",
    ];
    let builtins = [
        "-D__builtin_va_arg(list,type)=(type)list",
        "-D__builtin_offsetof(type,member)=sizeof(type)",
    ];
    let text = run(Command::new("cc")
        .args(flags)
        .args(builtins)
        .arg(sources::sqlite()?.join("sqlite3.c")))?;
    let text = String::from_utf8_lossy(&text);
    let (name, type_name) = (terminal(grammar, "NAME")?, terminal(grammar, "TYPE_NAME")?);
    let tables = Automaton::new(grammar, Algorithm::Minimal)?.tables()?;
    let (mut parser, mut types, mut tokens) = (tables.parser(), HashSet::new(), Vec::new());
    // The braces open, and how many were open at a `typedef` whose name has yet to come.
    let (mut depth, mut typedef, mut previous) = (0, None, "");
    for word in text
        .lines()
        .filter(|line| !line.trim_start().starts_with('#'))
        .flat_map(|line| words(grammar, line))
    {
        let token = match word.as_bytes() {
            [b'"', ..] => terminal(grammar, "STRING")?,
            [b'0'..=b'9' | b'\'', ..] | [b'.', b'0'..=b'9', ..] => terminal(grammar, "NUMBER")?,
            _ if let Some(token) = grammar
                .terminal(&format!("\"{word}\""))
                .or(grammar.terminal(&format!("'{word}'"))) =>
            {
                token
            }
            _ if types.contains(word) && parser.accepts(type_name) => type_name,
            _ => name,
        };
        match word {
            "{" => depth += 1,
            "}" => depth -= 1,
            "typedef" => typedef = Some(depth),
            ";" if typedef == Some(depth) => typedef = None,
            _ if token == name
                && typedef == Some(depth)
                && !matches!(previous, "struct" | "union" | "enum") =>
            {
                types.insert(word);
                typedef = None;
            }
            _ => {}
        }
        parser.push(&mut (), (token, 0..0));
        if parser.status() == Status::Failed {
            let at = word.as_ptr().addr() - text.as_ptr().addr();
            return Err(format!(
                "{} after {:?}",
                parser.errors()[0],
                text.get(at.saturating_sub(80)..at)
            )
            .into());
        }
        tokens.push(token);
        previous = word;
    }
    Ok(tokens)
}

/// Splits a line of preprocessed C into tokens.
fn words<'a>(grammar: &Grammar, mut rest: &'a str) -> impl Iterator<Item = &'a str> {
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let bytes = rest.as_bytes();
        let run = |within: &dyn Fn(usize) -> bool| {
            (1..bytes.len()).find(|&at| !within(at)).unwrap_or(bytes.len())
        };
        let is_word = |at: usize| bytes[at].is_ascii_alphanumeric() || bytes[at] == b'_';
        let length = match *bytes {
            [] => return None,
            [quote @ (b'"' | b'\''), ..] => {
                let escaped = |at: usize| {
                    bytes[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
                };
                run(&|at| bytes[at] != quote || escaped(at)) + 1
            }
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => run(&|at| {
                is_word(at)
                    || matches!(bytes[at - 1..], [_, b'.', ..] | [b'e' | b'E', b'+' | b'-', ..])
            }),
            _ if is_word(0) => run(&is_word),
            _ => {
                let is_mark = |&length: &usize| {
                    rest.get(..length)
                        .is_some_and(|mark| grammar.terminal(&format!("\"{mark}\"")).is_some())
                };
                [3, 2].into_iter().find(is_mark).unwrap_or(1)
            }
        };
        let word;
        (word, rest) = rest.split_at_checked(length)?;
        Some(word)
    })
}
