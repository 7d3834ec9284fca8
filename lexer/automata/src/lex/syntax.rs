//! Reads one pattern in the syntax of LEX, by recursive descent.

use std::collections::HashMap;

use crate::pattern::{Anchored, Kind, MAX_DEPTH, Pattern};
use crate::{Error, ErrorKind};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Flags {
    pub ignore_case: bool,
    /// Patterns match characters, not bytes.
    pub unicode: bool,
    /// `ab{2}` repeats `ab`.
    pub posix: bool,
    dot_all: bool,
    extended: bool,
}

/// Definitions are read where they are used, since the flags in force there apply to them.
#[derive(Default)]
pub(super) struct Definitions<'a> {
    pub places: HashMap<&'a str, usize>,
    read: HashMap<(&'a str, Flags), Pattern>,
    open: Vec<&'a str>,
}

/// Reads the pattern at `text[start..]`, up to unquoted white space. Also gives where it ends.
pub(super) fn rule<'a>(
    text: &'a str,
    start: usize,
    flags: Flags,
    definitions: &mut Definitions<'a>,
) -> Result<(Anchored, usize), Error> {
    let mut reader = Reader {
        text,
        at: start,
        flags,
        definitions,
        open: 0,
        first: start,
        line_start: false,
        line_end: false,
    };
    reader.line_start = reader.eat("^");
    let mut rule = Anchored::new(reader.alternation()?);
    if reader.eat("/(?!") {
        rule.guard = Some(reader.enclosed(reader.at - 3, flags)?);
    } else if reader.eat("/") {
        rule.tail = Some(reader.alternation()?);
    }
    if reader.eat("$") || reader.line_end {
        let parts = rule.tail.into_iter().chain([Pattern::byte(b'\n', false)]);
        rule.tail = Some(Pattern::concat(parts.collect()));
    }
    reader.finish()?;
    rule.line_start = reader.line_start;
    Ok((rule, reader.at))
}

pub(super) struct Reader<'a, 'd> {
    pub text: &'a str,
    pub at: usize,
    pub flags: Flags,
    definitions: &'d mut Definitions<'a>,
    open: usize,
    /// Where the rule begins.
    first: usize,
    line_start: bool,
    line_end: bool,
}

impl<'a> Reader<'a, '_> {
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The next character of the line.
    pub fn peek(&self) -> Option<char> {
        self.rest().chars().next().filter(|&c| c != '\n')
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.rest().starts_with(word);
        self.at += if found { word.len() } else { 0 };
        found
    }

    pub fn next(&mut self, start: usize) -> Result<char, Error> {
        let c = self.peek().ok_or_else(|| self.error(start, "the line ends inside a pattern"))?;
        self.at += c.len_utf8();
        Ok(c)
    }

    /// The text up to `close`, which is consumed.
    pub fn until(&mut self, start: usize, close: &str) -> Result<&'a str, Error> {
        let from = self.at;
        while !self.eat(close) {
            self.next(start)?;
        }
        Ok(&self.text[from..self.at - close.len()])
    }

    pub fn error(&self, start: usize, message: impl Into<String>) -> Error {
        Error::syntax(start..self.at, message)
    }

    fn ends_at(&self, at: usize) -> bool {
        matches!(self.text.as_bytes().get(at), None | Some(b' ' | b'\t' | b'\r' | b'\n'))
    }

    fn finish(&self) -> Result<(), Error> {
        let message = match self.peek() {
            _ if self.ends_at(self.at) => return Ok(()),
            Some(')') => "`)` closes nothing",
            Some('/') => "trailing context can stand only once, at the top of a rule",
            _ => "expected the end of the pattern",
        };
        Err(Error::syntax(self.at..self.text.ceil_char_boundary(self.at + 1), message))
    }

    fn check_depth(&self, start: usize, depth: usize) -> Result<(), Error> {
        if depth <= MAX_DEPTH {
            return Ok(());
        }
        let message = format!("the pattern nests more than {MAX_DEPTH} deep");
        Err(Error::new(ErrorKind::Limit, message).at(Some(start..self.at)))
    }

    fn checked(&self, start: usize, pattern: Pattern) -> Result<Pattern, Error> {
        self.check_depth(start, pattern.depth).map(|()| pattern)
    }

    /// Skips `(?#…)`, and under the flag `x` white space and C comments.
    fn skip_comments(&mut self) -> Result<(), Error> {
        loop {
            let start = self.at;
            let close = if self.eat("(?#") {
                ")"
            } else if self.flags.extended && self.eat("/*") {
                "*/"
            } else if self.flags.extended && self.rest().starts_with([' ', '\t', '\r', '\n']) {
                self.at += 1;
                continue;
            } else {
                return Ok(());
            };
            let length = self.rest().find(close);
            self.at += length.ok_or_else(|| self.error(start, "the comment is never closed"))?
                + close.len();
        }
    }

    fn alternation(&mut self) -> Result<Pattern, Error> {
        let start = self.at;
        let mut choices = vec![self.concatenation()?];
        while self.eat("|") {
            choices.push(self.concatenation()?);
        }
        self.checked(start, Pattern::alternation(choices))
    }

    fn concatenation(&mut self) -> Result<Pattern, Error> {
        let start = self.at;
        let mut parts: Vec<Pattern> = Vec::new();
        loop {
            self.skip_comments()?;
            let line_end = self.peek() == Some('$') && self.ends_at(self.at + 1);
            if self.ends_at(self.at) || line_end || matches!(self.peek(), Some('|' | ')' | '/')) {
                break;
            }
            let (from, counted) = (self.at, self.peek() == Some('{'));
            let Some((min, max)) = self.bounds()? else {
                parts.push(self.atom()?);
                continue;
            };
            if counted && self.flags.posix && !parts.is_empty() {
                parts = vec![Pattern::concat(parts)];
            }
            let body = parts.pop().ok_or_else(|| self.error(from, "there is nothing to repeat"))?;
            parts.push(self.checked(from, body.repeat(min, max))?);
        }
        if parts.is_empty() {
            let span = start..self.text.ceil_char_boundary(self.at + 1);
            return Err(Error::syntax(span, "expected a pattern"));
        }
        self.checked(start, Pattern::concat(parts))
    }

    fn bounds(&mut self) -> Result<Option<(u32, Option<u32>)>, Error> {
        let start = self.at;
        let bounds = match self.rest().as_bytes() {
            [b'*', ..] => (0, None),
            [b'+', ..] => (1, None),
            [b'?', ..] => (0, Some(1)),
            [b'{', b'0'..=b'9', ..] => {
                self.at += 1;
                let counts = self.until(start, "}")?;
                let (min, max) = counts.split_once(',').unwrap_or((counts, counts));
                return match (min.parse(), max.parse()) {
                    (Ok(min), Ok(max)) if min <= max => Ok(Some((min, Some(max)))),
                    (Ok(min), _) if max.is_empty() => Ok(Some((min, None))),
                    _ => Err(self.error(start, "expected `{n}`, `{n,}` or `{n,m}` with n <= m")),
                };
            }
            _ => return Ok(None),
        };
        self.at += 1;
        Ok(Some(bounds))
    }

    fn atom(&mut self) -> Result<Pattern, Error> {
        let start = self.at;
        if self.eat("(") {
            self.group(start)
        } else if self.eat("{") {
            self.definition(start)
        } else if self.eat("\"") {
            let mut parts = Vec::new();
            while !self.eat("\"") {
                parts.push(self.literal(start)?);
            }
            Ok(Pattern::concat(parts))
        } else if self.eat(".") {
            Ok(self.any(self.flags.dot_all))
        } else if let Some(class) = self.class()? {
            Ok(class)
        } else {
            self.literal(start)
        }
    }

    fn definition(&mut self, start: usize) -> Result<Pattern, Error> {
        let name = self.until(start, "}")?;
        let fault =
            |what| Error::new(ErrorKind::Name, format!("`{name}` {what}")).at(Some(start..self.at));
        let &place = self.definitions.places.get(name).ok_or_else(|| fault("is not defined"))?;
        if self.definitions.open.contains(&name) {
            return Err(fault("is defined in terms of itself"));
        }
        // As in flex, a definition may carry the anchors of a rule that it begins or ends.
        let (begins, ends) = (start == self.first, self.open == 0 && self.ends_at(self.at));
        let key = (name, Flags { extended: false, ..self.flags });
        if let Some(pattern) = self.definitions.read.get(&key).filter(|_| !begins && !ends) {
            return Ok(pattern.clone());
        }
        self.open += 1;
        self.check_depth(start, self.open)?;
        self.definitions.open.push(name);
        let (back, flags) = (self.at, self.flags);
        (self.at, self.flags) = (place, key.1);
        self.line_start |= begins && self.eat("^");
        let mut pattern = self.alternation()?;
        let dollar = self.eat("$");
        if dollar && ends {
            self.line_end = true;
        } else if dollar {
            pattern = Pattern::concat(vec![pattern, Pattern::byte(b'$', false)]);
        }
        self.finish()?;
        let after = self.rest().lines().next().unwrap_or_default();
        if !super::without_comments(after).trim().is_empty() {
            let message = "white space ends the definition before this: quote it";
            return Err(Error::syntax(self.at..self.at + after.len(), message));
        }
        (self.at, self.flags) = (back, flags);
        self.definitions.open.pop();
        self.open -= 1;
        if !begins && !ends {
            self.definitions.read.insert(key, pattern.clone());
        }
        self.checked(start, pattern)
    }

    fn group(&mut self, start: usize) -> Result<Pattern, Error> {
        let mut flags = self.flags;
        if self.eat("?~") {
            let delimiter = self.enclosed(start, flags)?;
            if delimiter.nullable {
                return Err(self.error(start, "the delimiter can be empty"));
            }
            let whole = Pattern::concat(vec![self.any(true).repeat(0, None), delimiter]);
            return self.checked(start, Pattern::new(Kind::Shortest(whole)));
        }
        if self.eat("?") {
            let mut on = true;
            while !self.eat(":") {
                match self.next(start)? {
                    '-' => on = false,
                    'i' => flags.ignore_case = on,
                    's' => flags.dot_all = on,
                    'x' => flags.extended = on,
                    'u' if on => flags.unicode = true,
                    _ => return Err(self.error(start, "expected `i`, `s`, `x`, `u`, `-` or `:`")),
                }
            }
        }
        self.enclosed(start, flags)
    }

    /// Reads up to and including a `)`.
    fn enclosed(&mut self, start: usize, flags: Flags) -> Result<Pattern, Error> {
        self.open += 1;
        self.check_depth(start, self.open)?;
        let outer = std::mem::replace(&mut self.flags, flags);
        let inner = self.alternation()?;
        self.flags = outer;
        self.open -= 1;
        if self.peek() == Some('/') {
            self.finish()?;
        }
        if self.eat(")") { Ok(inner) } else { Err(self.error(start, "`(` is never closed")) }
    }
}
