//! Reads one pattern in the syntax of LEX, by recursive descent.

use std::collections::HashMap;
use std::sync::Arc;

use crate::Error;
use crate::pattern::{ByteSet, MAX_DEPTH, Pattern};

/// A pattern and the height of its tree.
pub(crate) type Measured = (Pattern, usize);

/// Reads the pattern at `text[start..]`, up to unquoted white space. Also gives where it ends.
pub(crate) fn parse(
    text: &str,
    start: usize,
    definitions: &HashMap<&str, Measured>,
) -> Result<(Measured, usize), Error> {
    let mut reader = Reader { text, at: start, definitions, open: 0 };
    let pattern = reader.alternation()?;
    if reader.peek() == Some(b')') {
        return Err(Error::at(reader.at..reader.at + 1, "`)` closes nothing"));
    }
    Ok((pattern, reader.at))
}

struct Reader<'a> {
    text: &'a str,
    at: usize,
    definitions: &'a HashMap<&'a str, Measured>,
    open: usize,
}

impl<'a> Reader<'a> {
    /// The next byte of the line.
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied().filter(|&byte| byte != b'\n')
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.text.as_bytes()[self.at..].starts_with(word.as_bytes());
        self.at += if found { word.len() } else { 0 };
        found
    }

    fn next(&mut self, start: usize) -> Result<u8, Error> {
        let byte =
            self.peek().ok_or_else(|| self.error(start, "the line ends inside a pattern"))?;
        self.at += 1;
        Ok(byte)
    }

    /// The text up to `close`, which is consumed.
    fn until(&mut self, start: usize, close: &str) -> Result<&'a str, Error> {
        let from = self.at;
        while !self.eat(close) {
            self.next(start)?;
        }
        Ok(&self.text[from..self.at - close.len()])
    }

    fn error(&self, start: usize, message: impl Into<String>) -> Error {
        Error::at(start..self.at, message)
    }

    fn node(&self, start: usize, pattern: Pattern, below: usize) -> Result<Measured, Error> {
        if below >= MAX_DEPTH {
            return Err(self.error(start, format!("the pattern nests more than {MAX_DEPTH} deep")));
        }
        Ok((pattern, below + 1))
    }

    fn join(
        &self,
        start: usize,
        mut parts: Vec<Measured>,
        make: fn(Arc<[Pattern]>) -> Pattern,
    ) -> Result<Measured, Error> {
        match parts.iter().map(|part| part.1).max() {
            None => Err(self.error(start, "expected a pattern")),
            Some(_) if parts.len() == 1 => Ok(parts.remove(0)),
            Some(below) => self.node(start, make(parts.into_iter().map(|p| p.0).collect()), below),
        }
    }

    fn alternation(&mut self) -> Result<Measured, Error> {
        let start = self.at;
        let mut choices = vec![self.concatenation()?];
        while self.eat("|") {
            choices.push(self.concatenation()?);
        }
        self.join(start, choices, Pattern::Alternation)
    }

    fn concatenation(&mut self) -> Result<Measured, Error> {
        let start = self.at;
        let mut parts = Vec::new();
        while !matches!(self.peek(), None | Some(b'|' | b')' | b' ' | b'\t' | b'\r')) {
            parts.push(self.repetition()?);
        }
        self.join(start, parts, Pattern::Concat)
    }

    fn repetition(&mut self) -> Result<Measured, Error> {
        let start = self.at;
        let mut pattern = self.atom()?;
        while let Some((min, max)) = self.bounds()? {
            let body = Arc::new(pattern.0);
            pattern = self.node(start, Pattern::Repeat { body, min, max }, pattern.1)?;
        }
        Ok(pattern)
    }

    fn bounds(&mut self) -> Result<Option<(u32, Option<u32>)>, Error> {
        let start = self.at;
        let bounds = match self.text.as_bytes()[start..] {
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

    fn atom(&mut self) -> Result<Measured, Error> {
        let start = self.at;
        let leaf = match self.next(start)? {
            b'(' => return self.group(start),
            b'{' => {
                let name = self.until(start, "}")?;
                let found = self.definitions.get(name).cloned();
                return found.ok_or_else(|| self.error(start, format!("`{name}` is not defined")));
            }
            b'"' => self.quoted(start)?,
            b'[' => Pattern::Class(self.class(start)?),
            b'.' => Pattern::Class(ByteSet::from_fn(|byte| byte != b'\n')),
            b'\\' => Pattern::byte(self.escape(start)?),
            b'*' | b'+' | b'?' => return Err(self.error(start, "there is nothing to repeat")),
            byte @ (b'/' | b'^' | b'$' | b'<') => {
                return Err(self.error(start, format!("quote `{}` to match it", char::from(byte))));
            }
            byte => Pattern::byte(byte),
        };
        Ok((leaf, 1))
    }

    fn group(&mut self, start: usize) -> Result<Measured, Error> {
        self.open += 1;
        if self.open > MAX_DEPTH {
            return Err(self.error(start, format!("the pattern nests more than {MAX_DEPTH} deep")));
        }
        let inner = self.alternation()?;
        self.open -= 1;
        if self.eat(")") { Ok(inner) } else { Err(self.error(start, "`(` is never closed")) }
    }

    fn quoted(&mut self, start: usize) -> Result<Pattern, Error> {
        let mut bytes = Vec::new();
        while !self.eat("\"") {
            bytes.push(Pattern::byte(self.character(start)?));
        }
        Ok(Pattern::Concat(bytes.into()))
    }

    fn character(&mut self, start: usize) -> Result<u8, Error> {
        match self.next(start)? {
            b'\\' => self.escape(start),
            byte => Ok(byte),
        }
    }

    fn escape(&mut self, start: usize) -> Result<u8, Error> {
        let (radix, most) = match self.peek() {
            Some(b'0'..=b'7') => (8, 3),
            _ => match self.next(start)? {
                b'x' => (16, 2),
                b'a' => return Ok(7),
                b'b' => return Ok(8),
                b't' => return Ok(9),
                b'n' => return Ok(10),
                b'v' => return Ok(11),
                b'f' => return Ok(12),
                b'r' => return Ok(13),
                byte => return Ok(byte),
            },
        };
        let from = self.at;
        while self.at < from + most && self.peek().is_some_and(|b| char::from(b).is_digit(radix)) {
            self.at += 1;
        }
        u8::from_str_radix(&self.text[from..self.at], radix)
            .map_err(|_| self.error(start, "the escape does not name a byte"))
    }

    fn class(&mut self, start: usize) -> Result<ByteSet, Error> {
        let negated = self.eat("^");
        let mut set = self.class_item(start)?;
        while !self.eat("]") {
            set = set.union(self.class_item(start)?);
        }
        Ok(if negated { set.complement() } else { set })
    }

    fn class_item(&mut self, start: usize) -> Result<ByteSet, Error> {
        if self.eat("[:") {
            let name = self.until(start, ":]")?;
            return posix_class(name).ok_or_else(|| self.error(start, "no such POSIX class"));
        }
        let first = self.character(start)?;
        let is_range = !self.text.as_bytes()[self.at..].starts_with(b"-]") && self.eat("-");
        let last = if is_range { self.character(start)? } else { first };
        if last < first {
            return Err(self.error(start, "the range runs backwards"));
        }
        Ok(ByteSet::from_fn(|byte| (first..=last).contains(&byte)))
    }
}

fn posix_class(name: &str) -> Option<ByteSet> {
    let member: fn(&u8) -> bool = match name {
        "alnum" => u8::is_ascii_alphanumeric,
        "alpha" => u8::is_ascii_alphabetic,
        "blank" => |byte| matches!(byte, b' ' | b'\t'),
        "cntrl" => u8::is_ascii_control,
        "digit" => u8::is_ascii_digit,
        "graph" => u8::is_ascii_graphic,
        "lower" => u8::is_ascii_lowercase,
        "print" => |byte| matches!(byte, b' '..=b'~'),
        "punct" => u8::is_ascii_punctuation,
        "space" => |byte| matches!(byte, b' ' | 9..=13),
        "upper" => u8::is_ascii_uppercase,
        "xdigit" => u8::is_ascii_hexdigit,
        _ => return None,
    };
    Some(ByteSet::from_fn(|byte| member(&byte)))
}
