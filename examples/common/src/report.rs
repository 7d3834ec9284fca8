//! Diagnostics for people: `file:line:column: error: message`, then the source line, underlined.

use std::fmt::{self, Write};
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// How much of a long line is shown on each side of the fault, in bytes.
const CONTEXT: usize = 120;

/// How serious a [`Report`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The input is refused.
    Error,
    /// The input is accepted, but looks wrong.
    Warning,
    /// More about the report before it.
    Note,
}

/// One message, ready to display. It ends with a newline.
#[derive(Clone, Debug)]
pub struct Report<'a> {
    /// How serious it is.
    pub severity: Severity,
    /// What is wrong.
    pub message: &'a str,
    /// The name to show for the source.
    pub file: &'a str,
    /// The whole source.
    pub source: &'a [u8],
    /// The bytes at fault, if the fault has a place.
    pub span: Option<Range<usize>>,
    /// The line number to show, where it is known or differs from the count of newlines.
    pub line: Option<usize>,
}

impl<'a> Report<'a> {
    /// An error in `source`.
    pub fn error(
        message: &'a str,
        file: &'a str,
        source: &'a [u8],
        span: Option<Range<usize>>,
    ) -> Self {
        Self { severity: Severity::Error, message, file, source, span, line: None }
    }
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, source, message, .. } = *self;
        let (word, level) = match self.severity {
            Severity::Error => ("error", Level::ERROR),
            Severity::Warning => ("warning", Level::WARNING),
            Severity::Note => ("note", Level::NOTE),
        };
        let Some(span) = &self.span else {
            return writeln!(f, "{file}: {word}: {message}");
        };
        let newline = |byte: &u8| *byte == b'\n';
        let start = span.start.min(source.len());
        let line_start = source[..start].iter().rposition(newline).map_or(0, |at| at + 1);
        let line_end = source[start..].iter().position(newline).map_or(source.len(), |n| start + n);
        let line =
            self.line.unwrap_or_else(|| source[..start].iter().filter(|b| newline(b)).count() + 1);
        let column = String::from_utf8_lossy(&source[line_start..start]).chars().count() + 1;
        writeln!(f, "{file}:{line}:{column}: {word}: {message}")?;

        let end = span.end.clamp(start, line_end.min(start + CONTEXT));
        let piece = |range: Range<usize>| String::from_utf8_lossy(&source[range]);
        let before = piece(line_start.max(start.saturating_sub(CONTEXT))..start);
        let (fault, after) = (piece(start..end), piece(end..line_end.min(end + CONTEXT)));
        let text = format!("{before}{fault}{after}");
        let underline = AnnotationKind::Primary.span(before.len()..before.len() + fault.len());
        let snippet = Snippet::source(&text).line_start(line).annotation(underline);
        let shown = Renderer::plain().render(&[Group::with_level(level).element(snippet)]);
        for row in shown.lines().filter(|row| row.trim() != "|") {
            f.write_str(row)?;
            f.write_char('\n')?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_place_line_and_underline() {
        let report = Report::error("no `bc`", "f.c", b"first\na bc d\n", Some(8..10));
        assert_eq!(report.to_string(), "f.c:2:3: error: no `bc`\n2 | a bc d\n  |   ^^\n");
    }

    #[test]
    fn any_span_can_be_shown() {
        let source = b"\xc3\xa9\t\xff\n\nx";
        for start in 0..10 {
            for end in 0..10 {
                let shown = Report::error("bad", "f", source, Some(start..end)).to_string();
                assert!(shown.starts_with("f:"), "{shown}");
            }
        }
    }
}
