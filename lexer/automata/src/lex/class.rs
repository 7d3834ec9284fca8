//! The characters and character classes of LEX patterns.
//!
//! A class is held as Unicode ranges throughout. Without the `unicode` flag, only those below 256
//! count, and they stand for bytes.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use super::syntax::Reader;
use crate::Error;
use crate::pattern::{Kind, Pattern};

/// One character of a pattern.
#[derive(Clone, Copy)]
enum Unit {
    /// A byte, from a numeric escape.
    Byte(u8),
    Char(char),
}

fn range(first: char, last: char) -> ClassUnicode {
    ClassUnicode::new([ClassUnicodeRange::new(first, last)])
}

impl Reader<'_, '_> {
    fn pattern_of(&self, mut class: ClassUnicode) -> Pattern {
        if self.flags.unicode {
            return Pattern::chars(class);
        }
        class.intersect(&range('\0', '\u{ff}'));
        Pattern::new(Kind::Bytes(class.iter().map(|r| (r.start() as u8, r.end() as u8)).collect()))
    }

    pub(super) fn any(&self, newline_too: bool) -> Pattern {
        let mut class = if newline_too { ClassUnicode::empty() } else { range('\n', '\n') };
        class.negate();
        self.pattern_of(class)
    }

    pub(super) fn literal(&mut self, start: usize) -> Result<Pattern, Error> {
        Ok(match self.unit(start)? {
            Unit::Byte(byte) => Pattern::byte(byte, self.flags.ignore_case),
            Unit::Char(c) => {
                let fold = self.flags.ignore_case && (self.flags.unicode || c.is_ascii());
                Pattern::literal(c.encode_utf8(&mut [0; 4]).as_bytes(), fold)
            }
        })
    }

    fn unit(&mut self, start: usize) -> Result<Unit, Error> {
        let escape = self.at;
        if !self.eat("\\") {
            return self.next(start).map(Unit::Char);
        }
        if self.flags.unicode && self.eat("u{") {
            let code =
                u32::from_str_radix(self.until(escape, "}")?, 16).ok().and_then(char::from_u32);
            return code
                .map(Unit::Char)
                .ok_or_else(|| self.error(escape, "there is no such character"));
        }
        let (radix, most) = match self.rest().as_bytes() {
            [b'0'..=b'7', ..] => (8, 3),
            [b'x', digit, ..] if digit.is_ascii_hexdigit() => (16, 2),
            _ => {
                let c = self.next(start)?;
                let control = "abtnvfr".find(c).map(|index| char::from(7 + index as u8));
                return Ok(Unit::Char(control.unwrap_or(c)));
            }
        };
        self.eat("x");
        let from = self.at;
        self.at += self.rest().chars().take(most).take_while(|c| c.is_digit(radix)).count();
        let byte = u8::from_str_radix(&self.text[from..self.at], radix)
            .map_err(|_| self.error(escape, "the escape does not name a byte"))?;
        Ok(if self.flags.unicode { Unit::Char(byte.into()) } else { Unit::Byte(byte) })
    }

    /// Reads `[…]` with any `{-}` and `{+}` after it, or a Unicode property, if one is there.
    pub(super) fn class(&mut self) -> Result<Option<Pattern>, Error> {
        if let Some(class) = self.property()? {
            return Ok(Some(self.pattern_of(self.folded(class))));
        }
        if self.peek() != Some('[') {
            return Ok(None);
        }
        let mut class = self.brackets()?;
        loop {
            if self.eat("{-}") {
                class.difference(&self.brackets()?);
            } else if self.eat("{+}") {
                class.union(&self.brackets()?);
            } else {
                return Ok(Some(self.pattern_of(class)));
            }
        }
    }

    fn folded(&self, mut class: ClassUnicode) -> ClassUnicode {
        if self.flags.ignore_case {
            let mut cases = class.clone();
            let scope = range('\0', if self.flags.unicode { char::MAX } else { '\x7f' });
            cases.intersect(&scope);
            cases.case_fold_simple();
            cases.intersect(&scope);
            class.union(&cases);
        }
        class
    }

    fn brackets(&mut self) -> Result<ClassUnicode, Error> {
        let start = self.at;
        if !self.eat("[") {
            return Err(self.error(start - 3, "expected a class after this"));
        }
        let negated = self.eat("^");
        let mut ranges = self.item(start)?.ranges().to_vec();
        while !self.eat("]") {
            ranges.extend(self.item(start)?.ranges());
        }
        let mut class = ClassUnicode::new(ranges);
        if negated {
            class.negate();
        }
        Ok(class)
    }

    fn item(&mut self, start: usize) -> Result<ClassUnicode, Error> {
        let from = self.at;
        if let Some(class) = self.property()? {
            return Ok(self.folded(class));
        }
        if let Some(class) = self.posix()? {
            return Ok(self.folded(class));
        }
        let first = self.members(start)?;
        if self.rest().starts_with("-]") || !self.eat("-") {
            return Ok(
                self.folded(ClassUnicode::new(first.iter().map(|&c| ClassUnicodeRange::new(c, c))))
            );
        }
        match (&first[..], &self.members(start)?[..]) {
            (&[first], &[last]) if first <= last => {
                // flex folds a range only if it runs between letters of one case.
                let letters = (first..=last).all(|c| c.is_ascii_alphabetic());
                let class = range(first, last);
                Ok(if self.flags.unicode || letters { self.folded(class) } else { class })
            }
            ([_], [_]) => Err(self.error(from, "the range runs backwards")),
            _ => {
                Err(self.error(from, "a range of characters beyond ASCII needs `%option unicode`"))
            }
        }
    }

    /// A character of a class. Among bytes it stands, as in flex, for each byte of its UTF-8.
    fn members(&mut self, start: usize) -> Result<Vec<char>, Error> {
        Ok(match self.unit(start)? {
            Unit::Byte(byte) => vec![byte.into()],
            Unit::Char(c) if self.flags.unicode => vec![c],
            Unit::Char(c) => c.to_string().bytes().map(char::from).collect(),
        })
    }

    fn posix(&mut self) -> Result<Option<ClassUnicode>, Error> {
        let start = self.at;
        let Some(rest) = self.rest().strip_prefix("[:") else { return Ok(None) };
        let name = &rest[..rest.find(|c: char| !c.is_ascii_alphabetic() && c != '^').unwrap_or(0)];
        if !rest[name.len()..].starts_with(":]") {
            return Ok(None);
        }
        self.at += name.len() + 4;
        let class = named(&format!("[[:{}:]]", name.to_ascii_lowercase()));
        // An unknown name is read as a class of its letters and colons.
        let known = "alnum alpha blank cntrl digit graph lower print punct space upper xdigit";
        let bare = name.strip_prefix('^').unwrap_or(name);
        let class =
            class.filter(|_| known.split(' ').any(|known| known.eq_ignore_ascii_case(bare)));
        class.map(Some).ok_or_else(|| self.error(start, "there is no such POSIX class"))
    }

    fn property(&mut self) -> Result<Option<ClassUnicode>, Error> {
        let start = self.at;
        if !self.flags.unicode || !(self.eat("\\p{") || self.eat("\\P{")) {
            return Ok(None);
        }
        self.until(start, "}")?;
        let class = named(&self.text[start..self.at]);
        class.map(Some).ok_or_else(|| self.error(start, "there is no such Unicode property"))
    }
}

/// The class that a regular expression in Rust's syntax stands for.
fn named(regex: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(regex).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(text) => str::from_utf8(&text.0).ok()?.chars().next().map(|c| range(c, c)),
        _ => None,
    }
}
