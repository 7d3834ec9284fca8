//! The tokens of a yacc file.

use std::ops::Range;

use super::code;
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    /// `'x'` or `"text"`.
    Literal,
    Number,
    /// `%word`.
    Directive,
    /// `<type>`.
    Tag,
    /// `{ … }`.
    Code,
    /// `%{ … %}`.
    Prologue,
    /// `[name]`.
    Label,
    /// Punctuation, and `%%`.
    Mark,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// With its quotes or brackets.
    pub text: &'a str,
    pub start: usize,
}

impl<'a> Token<'a> {
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// Where the text between its quotes or brackets stands.
    pub fn inner_span(&self) -> Range<usize> {
        let margin = match self.kind {
            Kind::Prologue => 2,
            Kind::Literal | Kind::Tag | Kind::Code | Kind::Label => 1,
            _ => 0,
        };
        self.start + margin..self.span().end - margin
    }

    pub fn inner(&self) -> &'a str {
        let span = self.inner_span();
        &self.text[span.start - self.start..span.end - self.start]
    }
}

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
    /// Whether code is Rust, whose comments nest and whose quotes need not pair.
    pub rust: bool,
}

pub(super) fn is_name_start(c: char) -> bool {
    c.is_alphabetic() || c == '_' || c == '.'
}

pub(super) fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '-')
}

impl<'a> Scanner<'a> {
    pub fn next(&mut self) -> Result<Token<'a>, Error> {
        self.skip_trivia()?;
        let (start, rest) = (self.at, &self.text[self.at..]);
        let word =
            |from: usize| rest[from..].find(|c| !is_name_part(c)).map_or(rest.len(), |n| from + n);
        let unclosed =
            |what: &str| Error::syntax(format!("this {what} is never closed"), start..start + 1);
        let (kind, length) = match rest.as_bytes() {
            [] => (Kind::End, 0),
            [b'%', b'%', ..] | [b'*', b'*', ..] | [b'+', b'+', ..] => (Kind::Mark, 2),
            [b'%', b'{', ..] => {
                let end = code::find_end(&rest[2..], self.rust, true);
                (Kind::Prologue, end.ok_or_else(|| unclosed("`%{`"))? + 4)
            }
            [b'%', b'?', ..] => (Kind::Directive, 2),
            [b'%', b'a'..=b'z' | b'A'..=b'Z', ..] => (Kind::Directive, word(1)),
            [b'{', ..] => {
                let end = code::find_end(&rest[1..], self.rust, false);
                (Kind::Code, end.ok_or_else(|| unclosed("block of code"))? + 2)
            }
            [b'\'' | b'"', ..] => {
                (Kind::Literal, literal(rest).ok_or_else(|| unclosed("literal"))?)
            }
            [b'<', ..] => (Kind::Tag, tag(rest).ok_or_else(|| unclosed("`<`"))?),
            [b'[', ..] => (Kind::Label, rest.find(']').ok_or_else(|| unclosed("`[`"))? + 1),
            [b'0'..=b'9', ..] => (Kind::Number, word(0)),
            [b':' | b'|' | b';' | b'(' | b')' | b'*' | b'+' | b'?' | b'=' | b',', ..] => {
                (Kind::Mark, 1)
            }
            _ if rest.starts_with(is_name_start) => (Kind::Name, word(0)),
            _ => {
                let c = rest.chars().next().unwrap_or_default();
                return Err(Error::syntax(
                    format!("unexpected {c:?}"),
                    start..start + c.len_utf8(),
                ));
            }
        };
        self.at += length;
        Ok(Token { kind, text: &rest[..length], start })
    }

    fn skip_trivia(&mut self) -> Result<(), Error> {
        loop {
            let rest = self.text[self.at..]
                .trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            self.at = self.text.len() - rest.len();
            if rest.starts_with("//") || rest.starts_with("#line") {
                self.at += rest.find(['\n', '\r']).unwrap_or(rest.len());
            } else if let Some(comment) = rest.strip_prefix("/*") {
                let unclosed =
                    || Error::syntax("this comment is never closed", self.at..self.at + 2);
                self.at += comment.find("*/").ok_or_else(unclosed)? + 4;
            } else {
                return Ok(());
            }
        }
    }
}

/// The length of the quoted literal that opens `text`, if it closes on its line.
pub(crate) fn literal(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        match *bytes.get(at)? {
            b'\n' => return None,
            b'\\' if bytes[at + 1..].starts_with(b"\r\n") => at += 3,
            b'\\' => at += 2,
            byte if byte == bytes[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

fn tag(text: &str) -> Option<usize> {
    let (bytes, mut depth) = (text.as_bytes(), 0);
    for (at, byte) in bytes.iter().enumerate() {
        match byte {
            b'<' => depth += 1,
            b'>' if bytes[at - 1] == b'-' => {}
            b'>' if depth == 1 => return Some(at + 1),
            b'>' => depth -= 1,
            _ => {}
        }
    }
    None
}

/// The text that the inside of a literal stands for, with C's escapes undone.
pub(crate) fn unescape(inner: &str) -> String {
    let (mut text, mut rest) = (String::new(), inner);
    while let Some((before, after)) = rest.split_once('\\') {
        text.push_str(before);
        let Some(first) = after.chars().next() else { return text };
        let (skip, radix, most) = match first {
            '0'..='7' => (0, 8, 3),
            'x' => (1, 16, 2),
            'u' => (1, 16, 4),
            'U' => (1, 16, 8),
            _ => (first.len_utf8(), 10, 0),
        };
        let digits = after[skip..].chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let number = u32::from_str_radix(&after[skip..skip + digits], radix).ok();
        let control = "abtnvfr".find(first).map(|position| position as u32 + 7);
        text.push(number.or(control).and_then(char::from_u32).unwrap_or(first));
        rest = &after[skip + digits..];
    }
    text + rest
}

/// The one spelling of a literal: `text` between `quote`s, with no needless escape.
pub(crate) fn quote(text: &str, quote: char) -> String {
    let mut quoted = String::from(quote);
    for c in text.chars() {
        match c {
            '\n' | '\t' | '\r' | '\\' => quoted.extend(c.escape_default()),
            _ if c == quote => quoted.extend(['\\', c]),
            _ if c.is_control() => quoted += &format!("\\x{:02x}", u32::from(c)),
            _ => quoted.push(c),
        }
    }
    quoted.push(quote);
    quoted
}
