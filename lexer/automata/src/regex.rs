//! Reads Rust's regular expressions, through `regex-syntax`.

use regex_syntax::ParserBuilder;
use regex_syntax::hir::{Class, Hir, HirKind, Look, Repetition};

use crate::pattern::{Anchored, Kind, MAX_DEPTH, Pattern};
use crate::{Error, ErrorKind};

/// Parses a pattern. Unless `bytes`, it may match only valid UTF-8.
fn to_hir(text: &str, ignore_case: bool, bytes: bool) -> Result<Hir, Error> {
    let mut builder = ParserBuilder::new();
    builder
        .nest_limit(MAX_DEPTH as u32)
        .case_insensitive(ignore_case)
        .utf8(!bytes)
        .multi_line(true);
    builder.build().parse(text).map_err(|error| {
        let (message, span) = match &error {
            regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span()),
            regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span()),
            _ => return Error::new(ErrorKind::Syntax, error.to_string()),
        };
        Error::syntax(span.start.offset..span.end.offset, message)
    })
}

/// Reads a pattern without anchors.
pub(crate) fn plain(text: &str, ignore_case: bool, bytes: bool) -> Result<Pattern, Error> {
    convert(&to_hir(text, ignore_case, bytes)?).map_err(|why| Error::syntax(0..text.len(), why))
}

/// Reads a pattern that may begin with `^` and end with `$` or `\z`.
pub(crate) fn anchored(text: &str, ignore_case: bool, bytes: bool) -> Result<Anchored, Error> {
    let hir = to_hir(text, ignore_case, bytes)?;
    let mut parts = match hir.kind() {
        HirKind::Concat(parts) => &parts[..],
        _ => std::slice::from_ref(&hir),
    };
    let look = |part: Option<&Hir>| match part?.kind() {
        HirKind::Look(look) => Some(*look),
        _ => None,
    };
    let line_start = matches!(look(parts.first()), Some(Look::StartLF | Look::StartCRLF));
    parts = &parts[usize::from(line_start)..];
    let guard = match look(parts.last()) {
        Some(Look::End) => Some(Pattern::bytes(&[(0, 255)])),
        Some(Look::EndLF) => Some(Pattern::bytes(&[(0, 9), (11, 255)])),
        Some(Look::EndCRLF) => Some(Pattern::bytes(&[(0, 9), (11, 12), (14, 255)])),
        _ => None,
    };
    parts = &parts[..parts.len() - usize::from(guard.is_some())];
    let head = sequence(parts).map_err(|why| Error::syntax(0..text.len(), why))?;
    Ok(Anchored { head, line_start, tail: None, guard })
}

const LAZY: &str = "a lazy repetition must be followed, in its group, by a delimiter that does not \
                    end in a repetition";

fn convert(hir: &Hir) -> Result<Pattern, &'static str> {
    Ok(match hir.kind() {
        HirKind::Empty => Pattern::concat(Vec::new()),
        HirKind::Literal(literal) => Pattern::literal(&literal.0, false),
        HirKind::Class(Class::Unicode(class)) => Pattern::chars(class.clone()),
        HirKind::Class(Class::Bytes(class)) => {
            Pattern::new(Kind::Bytes(class.iter().map(|r| (r.start(), r.end())).collect()))
        }
        HirKind::Look(_) => {
            return Err("the only assertions are `^` at the start of a rule and `$` or `\\z` at \
                        its end; `not_followed_by` can stand for `\\b`");
        }
        HirKind::Repetition(_) if is_lazy(hir) => return Err(LAZY),
        HirKind::Repetition(repetition) => repeat(repetition)?,
        HirKind::Capture(group) => convert(&group.sub)?,
        HirKind::Concat(parts) => sequence(parts)?,
        HirKind::Alternation(parts) => {
            Pattern::alternation(parts.iter().map(convert).collect::<Result<_, _>>()?)
        }
    })
}

fn repeat(repetition: &Repetition) -> Result<Pattern, &'static str> {
    Ok(convert(&repetition.sub)?.repeat(repetition.min, repetition.max))
}

fn is_lazy(hir: &Hir) -> bool {
    matches!(hir.kind(), HirKind::Repetition(r) if !r.greedy && r.max != Some(r.min))
}

/// From its first lazy repetition on, a sequence matches as little as it can.
fn sequence(parts: &[Hir]) -> Result<Pattern, &'static str> {
    let (eager, lazy) = parts.split_at(parts.iter().position(is_lazy).unwrap_or(parts.len()));
    let mut patterns = eager.iter().map(convert).collect::<Result<Vec<_>, _>>()?;
    if let Some(last) = lazy.last() {
        let open = matches!(last.kind(), HirKind::Repetition(r) if r.max != Some(r.min));
        if open || last.properties().minimum_len() == Some(0) {
            return Err(LAZY);
        }
        let rest = lazy.iter().map(|part| match part.kind() {
            HirKind::Repetition(repetition) => repeat(repetition),
            _ => convert(part),
        });
        let rest = Pattern::concat(rest.collect::<Result<_, _>>()?);
        patterns.push(Pattern::new(Kind::Shortest(rest)));
    }
    Ok(Pattern::concat(patterns))
}
