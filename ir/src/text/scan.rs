//! The tokens of the text form, and a cursor over them.

use std::ops::Range;

use super::is_name_byte;
use crate::{Error, Layout, Param, Type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    /// Starts with a digit or a sign.
    Number,
    String,
    /// A name after one of `%`, `@`, `$` and `&`.
    Name(u8),
    Punctuation,
    LineEnd,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    start: usize,
}

impl Token<'_> {
    pub(super) fn span(self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    pub(super) fn error(self, message: impl Into<String>) -> Error {
        Error::new(message).at(self.span())
    }

    /// The bytes of a string, or of a name without its sigil.
    pub(super) fn bytes(self) -> Result<Vec<u8>, Error> {
        let text = &self.text[usize::from(self.kind != Kind::String)..];
        let Some(mut rest) =
            text.as_bytes().strip_prefix(b"\"").and_then(|text| text.strip_suffix(b"\""))
        else {
            return Ok(text.into());
        };
        let digit = |byte: u8| (byte as char).to_digit(16);
        let mut bytes = Vec::new();
        while let Some(&first) = rest.first() {
            let (byte, length) = match *rest {
                [b'\\', b'n', ..] => (b'\n', 2),
                [b'\\', byte @ (b'\\' | b'"'), ..] => (byte, 2),
                [b'\\', a, b, ..] if let (Some(a), Some(b)) = (digit(a), digit(b)) => {
                    ((a * 16 + b) as u8, 3)
                }
                [b'\\', ..] => {
                    return Err(
                        self.error("an escape is \\n, \\\\, \\\" or two hexadecimal digits")
                    );
                }
                _ => (first, 1),
            };
            bytes.push(byte);
            rest = &rest[length..];
        }
        Ok(bytes)
    }

    pub(super) fn name(self) -> Result<String, Error> {
        String::from_utf8(self.bytes()?).map_err(|_| self.error("a name must be UTF-8"))
    }

    /// A decimal or hexadecimal integer.
    pub(super) fn integer(self) -> Option<i128> {
        let (negative, digits) = match self.text.strip_prefix('-') {
            Some(digits) => (true, digits),
            None => (false, self.text.trim_start_matches('+')),
        };
        let magnitude = match digits.strip_prefix("0x") {
            Some(digits) => u128::from_str_radix(digits, 16),
            None => digits.parse(),
        };
        let magnitude = i128::try_from(magnitude.ok()?).ok()?;
        Some(if negative { -magnitude } else { magnitude })
    }
}

fn scan(text: &str) -> Result<Vec<Token<'_>>, Error> {
    let bytes = text.as_bytes();
    let run = |from: usize, holds: &dyn Fn(usize) -> bool| {
        (from..bytes.len()).find(|&at| !holds(at)).unwrap_or(bytes.len())
    };
    let name_end = |from| run(from, &|at| is_name_byte(bytes[at]));
    let line_end = |from| run(from, &|at| !matches!(bytes[at], b'\n' | b'\r'));
    let string_end = |quote: usize| {
        let mut at = quote + 1;
        loop {
            match bytes.get(at) {
                Some(b'"') => return Ok(at + 1),
                Some(b'\\') => at += 2,
                None | Some(b'\n' | b'\r') => {
                    return Err(Error::new("this string is not closed").at(quote..quote + 1));
                }
                Some(_) => at += 1,
            }
        }
    };
    let mut tokens = Vec::new();
    let mut start = if text.starts_with('\u{feff}') { 3 } else { 0 };
    while start < bytes.len() {
        let (kind, end) = match bytes[start..] {
            [b' ' | b'\t', ..] => (None, start + 1),
            [b';', ..] => (None, line_end(start)),
            [b'\n' | b'\r', ..] => (Some(Kind::LineEnd), start + 1),
            [b'"', ..] => (Some(Kind::String), string_end(start)?),
            [sigil @ (b'%' | b'@'), b'"', ..] => (Some(Kind::Name(sigil)), string_end(start + 1)?),
            [sigil @ (b'%' | b'@' | b'$' | b'&'), next, ..] if is_name_byte(next) => {
                (Some(Kind::Name(sigil)), name_end(start + 1))
            }
            [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..] => {
                let exponent_sign = |at: usize| matches!(bytes[at - 1..=at], [b'e', b'+' | b'-']);
                (
                    Some(Kind::Number),
                    run(start + 1, &|at| is_name_byte(bytes[at]) || exponent_sign(at)),
                )
            }
            [b'-', b'>', ..] => (Some(Kind::Punctuation), start + 2),
            [b'(' | b')' | b'[' | b']' | b'{' | b'}' | b',' | b':' | b'=', ..] => {
                (Some(Kind::Punctuation), start + 1)
            }
            [byte, ..] if is_name_byte(byte) => (Some(Kind::Word), name_end(start)),
            _ => {
                return Err(Error::new("unexpected character")
                    .at(start..text.ceil_char_boundary(start + 1)));
            }
        };
        tokens.extend(kind.map(|kind| Token { kind, text: &text[start..end], start }));
        start = end;
    }
    tokens.extend([Kind::LineEnd, Kind::End].map(|kind| Token {
        kind,
        text: "",
        start: text.len(),
    }));
    Ok(tokens)
}

/// A position among the tokens. Their last is always [`Kind::End`], and the cursor stays on it.
pub(super) struct Cursor<'a> {
    tokens: Vec<Token<'a>>,
    at: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(text: &'a str) -> Result<Self, Error> {
        Ok(Self { tokens: scan(text)?, at: 0 })
    }

    /// The lines from here on, for collecting names that may be used before they are defined.
    pub(super) fn lines(&self) -> impl Iterator<Item = &[Token<'a>]> {
        self.tokens[self.at..].split(|token| token.kind == Kind::LineEnd)
    }

    pub(super) fn peek(&self) -> Token<'a> {
        self.tokens[self.at]
    }

    pub(super) fn second(&self) -> Token<'a> {
        self.tokens[(self.at + 1).min(self.tokens.len() - 1)]
    }

    pub(super) fn next(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at += usize::from(token.kind != Kind::End);
        token
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let token = self.peek();
        token.error(match token.kind {
            Kind::LineEnd => format!("expected {what}, found the end of the line"),
            Kind::End => format!("expected {what}, found the end of the text"),
            _ => format!(
                "expected {what}, found `{}`",
                &token.text[..token.text.floor_char_boundary(40)]
            ),
        })
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.at += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<(), Error> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub(super) fn take(&mut self, kind: Kind, what: &str) -> Result<Token<'a>, Error> {
        if self.peek().kind == kind { Ok(self.next()) } else { Err(self.expected(what)) }
    }

    pub(super) fn skip_blank_lines(&mut self) {
        while self.peek().kind == Kind::LineEnd {
            self.next();
        }
    }

    pub(super) fn end_line(&mut self) -> Result<(), Error> {
        self.take(Kind::LineEnd, "the end of the line")?;
        self.skip_blank_lines();
        Ok(())
    }

    pub(super) fn number<T: TryFrom<i128>>(&mut self) -> Result<T, Error> {
        let token = self.take(Kind::Number, "a number")?;
        let value = token.integer().and_then(|value| value.try_into().ok());
        value.ok_or_else(|| token.error("this is not an integer in the range allowed here"))
    }

    /// The `+8` or `-8` that may follow an address.
    pub(super) fn offset(&mut self) -> Result<i64, Error> {
        if self.peek().kind == Kind::Number { self.number() } else { Ok(0) }
    }

    /// `size N align N`.
    pub(super) fn extent(&mut self) -> Result<(u64, u64), Error> {
        self.expect("size")?;
        let size = self.number()?;
        self.expect("align")?;
        Ok((size, self.number()?))
    }

    pub(super) fn ty(&mut self) -> Result<Type, Error> {
        let ty = Type::from_name(self.peek().text).ok_or_else(|| self.expected("a type"))?;
        self.next();
        Ok(ty)
    }

    pub(super) fn param(&mut self) -> Result<Param, Error> {
        if self.eat("signed") {
            return self.ty().map(Param::Signed);
        } else if self.eat("unsigned") {
            return self.ty().map(Param::Unsigned);
        } else if !self.eat("{") {
            return self.ty().map(Param::Value);
        }
        let (size, align) = self.extent()?;
        let mut fields = Vec::new();
        while self.eat(",") {
            let offset = self.number()?;
            self.expect(":")?;
            fields.push((offset, self.ty()?));
        }
        self.expect("}")?;
        Ok(Layout::new(size, align, fields).into())
    }

    /// Steps through a list after its opening bracket: whether another item comes before `close`.
    pub(super) fn more(&mut self, items_so_far: usize, close: &str) -> Result<bool, Error> {
        match self.eat(close) {
            true => Ok(false),
            false if items_so_far == 0 || self.eat(",") => Ok(true),
            false => Err(self.expected(&format!("`,` or `{close}`"))),
        }
    }
}
