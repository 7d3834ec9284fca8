//! Blocks of code: finding their ends in C or Rust, and the references in Rust ones.

use std::ops::Range;

use super::scan::literal;
use crate::Error;
use crate::internal::{Lines, Part, Snippet};

/// The length of the comment, literal or word that opens `text`, or else of its first character.
fn piece(text: &str, rust: bool) -> usize {
    let first = text.chars().next().map_or(0, char::len_utf8);
    match text.as_bytes() {
        [b'/', b'/', ..] => text.find(['\n', '\r']).unwrap_or(text.len()),
        [b'/', b'*', ..] => comment(text.as_bytes(), rust),
        [b'"', ..] if rust => string(text.as_bytes()),
        [b'\'', next, ..] if rust && *next != b'\\' => match text[1..].char_indices().nth(1) {
            Some((at, '\'')) => at + 2,
            _ => 1,
        },
        [b'"' | b'\'', ..] => literal(text).unwrap_or(1),
        [b'0'..=b'9', ..] if !rust => {
            // A quote between digits separates them.
            let digits = |c: char| c.is_ascii_alphanumeric() || c == '\'';
            text.find(|c| !digits(c)).unwrap_or(text.len())
        }
        _ => match word(text) {
            0 => first,
            length if rust && matches!(&text[..length], "r" | "br" | "cr") => {
                length + raw_string(&text[length..]).unwrap_or(0)
            }
            length => length,
        },
    }
}

fn word(text: &str) -> usize {
    text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len())
}

fn comment(bytes: &[u8], nests: bool) -> usize {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 && at < bytes.len() {
        match bytes[at..] {
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            [b'/', b'*', ..] if nests => (at, depth) = (at + 2, depth + 1),
            _ => at += 1,
        }
    }
    at
}

fn string(bytes: &[u8]) -> usize {
    let mut at = 1;
    while at < bytes.len() && bytes[at] != b'"' {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    bytes.len().min(at + 1)
}

fn raw_string(text: &str) -> Option<usize> {
    let hashes = text.bytes().take_while(|&byte| byte == b'#').count();
    let body = text[hashes..].strip_prefix('"')?;
    let end = body.find(&format!("\"{}", &text[..hashes]));
    Some(end.map_or(text.len(), |end| end + 2 * hashes + 2))
}

/// Where the `}` that closes a block stands in the text after its `{`, or the `%}` of a prologue.
pub(super) fn find_end(text: &str, rust: bool, prologue: bool) -> Option<usize> {
    let (mut at, mut depth) = (0, 0usize);
    loop {
        match text.as_bytes()[at..] {
            [] => return None,
            [b'%', b'}', ..] if prologue => return Some(at),
            [b'{', ..] => depth += 1,
            [b'}', ..] if depth == 0 && !prologue => return Some(at),
            [b'}', ..] => depth = depth.saturating_sub(1),
            _ => {}
        }
        at += piece(&text[at..], rust);
    }
}

/// Rust code on one line, without comments, and with single spaces.
pub(super) fn one_line(mut code: &str) -> String {
    let mut line = String::new();
    while !code.is_empty() {
        let (first, rest) = code.split_at(piece(code, true));
        if !(first.starts_with("//") || first.starts_with("/*") || first.trim().is_empty()) {
            line.push_str(first);
        } else if !line.ends_with(' ') {
            line.push(' ');
        }
        code = rest;
    }
    line.trim().to_owned()
}

/// A `$` or `@` in code, and what follows it.
pub(super) struct Reference<'a> {
    pub is_span: bool,
    /// A number, a name or `$`.
    pub name: &'a str,
    pub span: Range<usize>,
}

/// Takes apart the Rust code at `span`. A reference that `resolve` does not know stays as text.
pub(super) fn snippet(
    text: &str,
    lines: &Lines,
    span: Range<usize>,
    mut resolve: impl FnMut(&Reference) -> Result<Option<Part>, Error>,
) -> Result<Snippet, Error> {
    let (mut parts, mut copied, mut at) = (Vec::new(), span.start, span.start);
    while at < span.end {
        let rest = &text[at..span.end];
        let (part, length) = match rest.as_bytes() {
            [b'\r', b'\n', ..] => (Some(Part::LineEnd(lines.line(at))), 2),
            [b'\n' | b'\r', ..] => (Some(Part::LineEnd(lines.line(at))), 1),
            [b'$' | b'@', ..] => match reference(rest, at) {
                Some(reference) => (resolve(&reference)?, reference.span.len()),
                None => (None, 1),
            },
            _ => (None, piece(rest, true)),
        };
        if let Some(part) = part {
            parts.extend([Part::Text(text[copied..at].to_owned()), part]);
            copied = at + length;
        }
        at += length;
    }
    parts.extend([Part::Text(text[copied..at].to_owned()), Part::LineEnd(lines.line(at))]);
    Ok(Snippet { parts, line: lines.line(span.start), span })
}

fn reference(text: &str, at: usize) -> Option<Reference<'_>> {
    let after = &text[1..];
    let (name, length) = match after.as_bytes().first()? {
        b'$' => ("$", 1),
        b'[' => {
            let end = after[1..].find(|c| !super::scan::is_name_part(c))? + 1;
            after[end..].starts_with(']').then_some((&after[1..end], end + 1))?
        }
        _ => (&after[..word(after)], word(after)),
    };
    (length > 0).then(|| Reference {
        is_span: text.starts_with('@'),
        name,
        span: at..at + 1 + length,
    })
}
