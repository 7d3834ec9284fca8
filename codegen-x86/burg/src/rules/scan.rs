//! The words, punctuation and embedded Rust of a rules file.

use std::ops::Range;

use super::error;
use crate::Error;

pub(super) struct Scanner<'a> {
    text: &'a str,
    pub(super) at: usize,
    /// A position, and the line that it is on.
    counted: (usize, usize),
}

pub(super) struct Word<'a> {
    pub(super) text: &'a str,
    pub(super) span: Range<usize>,
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

impl<'a> Scanner<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, at: if text.starts_with('\u{feff}') { 3 } else { 0 }, counted: (0, 1) }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// What is left, after white space and comments. A comment that is never closed is left.
    pub(super) fn peek(&mut self) -> &'a str {
        loop {
            self.at = self.text.len() - self.rest().trim_start().len();
            match comment(self.rest()) {
                Some((length, true)) => self.at += length,
                _ => return self.rest(),
            }
        }
    }

    pub(super) fn line(&mut self) -> usize {
        let (from, line) = self.counted;
        self.counted = (self.at, line + self.text[from..self.at].matches('\n').count());
        self.counted.1
    }

    pub(super) fn expected(&mut self, what: &str) -> Error {
        if self.peek().starts_with("/*") {
            return error(self.at..self.at + 2, "this comment is not closed");
        }
        let found = self.peek().chars().next().map_or(0, char::len_utf8);
        error(self.at..self.at + found, format!("expected {what}"))
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        let after = self.peek().strip_prefix(token);
        let found =
            after.is_some_and(|after| !(token.ends_with(is_word) && after.starts_with(is_word)));
        self.at += if found { token.len() } else { 0 };
        found
    }

    pub(super) fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn run(&mut self) -> Word<'a> {
        let rest = self.peek();
        let text = &rest[..rest.find(|c| !is_word(c)).unwrap_or(rest.len())];
        self.at += text.len();
        Word { text, span: self.at - text.len()..self.at }
    }

    pub(super) fn word(&mut self, what: &str) -> Result<Word<'a>, Error> {
        match self.peek().starts_with(|c: char| is_word(c) && !c.is_ascii_digit()) {
            true => Ok(self.run()),
            false => Err(self.expected(what)),
        }
    }

    pub(super) fn number(&mut self) -> Result<u16, Error> {
        let word = self.run();
        word.text.parse().map_err(|_| error(word.span, "expected a number from 0 to 65535"))
    }

    /// Rust that runs to the end of the line or to a comment.
    pub(super) fn rust_line(&mut self, what: &str) -> Result<String, Error> {
        let start = self.at;
        while !self.rest().is_empty()
            && !self.rest().starts_with(['\n', '\r'])
            && !self.rest().starts_with("//")
        {
            self.at += rust_token(self.rest());
        }
        match self.text[start..self.at].trim() {
            "" => Err(error(start..self.at, format!("expected {what}"))),
            code => Ok(code.to_owned()),
        }
    }

    /// A Rust block, with its braces.
    pub(super) fn rust_block(&mut self) -> Result<String, Error> {
        self.expect("{")?;
        let (start, mut depth) = (self.at - 1, 1usize);
        while depth > 0 {
            match self.rest().bytes().next() {
                None => return Err(error(start..start + 1, "this block is not closed")),
                Some(b'{') => depth += 1,
                Some(b'}') => depth -= 1,
                Some(_) => {}
            }
            self.at += rust_token(self.rest());
        }
        Ok(self.text[start..self.at].replace("\r\n", "\n"))
    }
}

/// The length of the comment that `text` starts with, and whether it is closed.
fn comment(text: &str) -> Option<(usize, bool)> {
    if text.starts_with("//") {
        return Some((text.find(['\n', '\r']).unwrap_or(text.len()), true));
    }
    let (mut depth, mut at) = (1, text.starts_with("/*").then_some(2)?);
    while depth > 0 && at < text.len() {
        match text.as_bytes()[at..] {
            [b'/', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    Some((at, depth == 0))
}

/// The length of the first piece of some Rust: a comment, a literal that may hold braces, or a character.
fn rust_token(text: &str) -> usize {
    let quoted = |quote: u8| {
        let mut at = 1;
        while at < text.len() && text.as_bytes()[at] != quote {
            at += if text.as_bytes()[at] == b'\\' { 2 } else { 1 };
        }
        text.len().min(at + 1)
    };
    let mut chars = text.chars();
    match (chars.next(), chars.next(), chars.next()) {
        (Some('"'), ..) => quoted(b'"'),
        (Some('\''), Some('\\'), _) | (Some('\''), _, Some('\'')) => quoted(b'\''),
        (Some('r'), Some('"' | '#'), _) => {
            let hashes = text[1..].len() - text[1..].trim_start_matches('#').len();
            let Some(body) = text[1 + hashes..].strip_prefix('"') else {
                return 1 + hashes;
            };
            body.find(&format!("\"{}", "#".repeat(hashes)))
                .map_or(text.len(), |end| end + 3 + 2 * hashes)
        }
        (first, ..) => comment(text).map_or(first.map_or(0, char::len_utf8), |(length, _)| length),
    }
}
