//! The values of numbers, character constants and string literals (6.4.4, 6.4.5).

use lindworm_ir::{Constant, F80};
use lindworm_sema::Symbol;

use crate::session::Session;
use crate::source::Loc;
use crate::token::{Kind, Token};
use crate::topic::Topic;

pub(crate) enum Number {
    Integer { value: u64, decimal: bool, unsigned: bool, longs: u8 },
    Float(Constant),
}

pub(crate) fn number(text: &[u8]) -> Result<Number, &'static str> {
    let (radix, body) = match text {
        [b'0', b'x' | b'X', body @ ..] => (16, body),
        [b'0', b'b' | b'B', body @ ..] => (2, body),
        [b'0', ..] => (8, text),
        _ => (10, text),
    };
    let length = body.iter().take_while(|&&byte| char::from(byte).is_digit(radix.max(10))).count();
    let (digits, suffix) = body.split_at(length);
    if radix != 2 && matches!(suffix.first(), Some(b'.' | b'e' | b'E' | b'p' | b'P')) {
        let text = String::from_utf8_lossy(body).to_ascii_lowercase();
        return float(&text, radix == 16).map(Number::Float).ok_or("malformed floating constant");
    }
    let mut value = 0u64;
    for &digit in digits {
        let digit = char::from(digit).to_digit(radix).ok_or("a digit is too large for its base")?;
        let next = value.checked_mul(radix.into()).and_then(|v| v.checked_add(digit.into()));
        value = next.ok_or("the integer constant is too large for any type")?;
    }
    let (unsigned, size) = match suffix {
        [b'u' | b'U', size @ ..] | [size @ .., b'u' | b'U'] => (true, size),
        size => (false, size),
    };
    match size {
        b"" | b"l" | b"L" | b"ll" | b"LL" if length > 0 => {
            Ok(Number::Integer { value, decimal: radix == 10, unsigned, longs: size.len() as u8 })
        }
        _ => Err("malformed integer constant"),
    }
}

fn float(text: &str, hex: bool) -> Option<Constant> {
    let body = text.strip_suffix(['f', 'l']).unwrap_or(text);
    let split = body.split_once(if hex { 'p' } else { 'e' });
    let (mantissa, exponent) = split.or((!hex).then_some((body, "0")))?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = [whole, fraction].concat();
    let magnitude = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    let all = |text: &str, radix| !text.is_empty() && text.chars().all(|c| c.is_digit(radix));
    if !all(&digits, if hex { 16 } else { 10 }) || !all(magnitude, 10) {
        return None;
    }
    let magnitude = magnitude.parse().map_or(i64::from(i32::MAX), |n: u32| n.into());
    let exponent = if exponent.starts_with('-') { -magnitude } else { magnitude };
    let bounded = |exponent: i64| exponent.clamp(-1 << 30, 1 << 30) as i32;
    let suffix = &text[body.len()..];
    if !hex {
        return Some(match suffix {
            "f" => body.parse::<f32>().ok()?.into(),
            "l" => F80::from_decimal(&digits, bounded(exponent - fraction.len() as i64))?.into(),
            _ => body.parse::<f64>().ok()?.into(),
        });
    }
    // Digits past 120 bits matter only in being zero or not.
    let (mut bits, mut exponent) = (0u128, exponent - 4 * fraction.len() as i64);
    for digit in digits.chars().filter_map(|c| c.to_digit(16)) {
        if bits >> 120 == 0 {
            bits = bits << 4 | u128::from(digit);
        } else {
            (bits, exponent) = (bits | u128::from(digit != 0), exponent + 4);
        }
    }
    // Rounding to odd at 64 bits keeps the second rounding, to a narrower type, from erring.
    let excess = if suffix == "l" { 0 } else { 64u32.saturating_sub(bits.leading_zeros()) };
    let odd = bits >> excess | u128::from(bits.trailing_zeros() < excess);
    let value = F80::from_scaled(odd, bounded(exponent + i64::from(excess)));
    Some(match suffix {
        "f" => value.to_f32().into(),
        "l" => value.into(),
        _ => value.to_f64().into(),
    })
}

/// What the prefix of a literal says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Plain,
    Utf8,
    Utf16,
    Utf32,
    Wide,
}

impl Encoding {
    /// The encoding of a literal, and the text between its quotes.
    fn split(literal: &[u8]) -> (Self, &[u8]) {
        let (encoding, prefix) = match literal {
            [b'u', b'8', ..] => (Self::Utf8, 2),
            [b'u', ..] => (Self::Utf16, 1),
            [b'U', ..] => (Self::Utf32, 1),
            [b'L', ..] => (Self::Wide, 1),
            _ => (Self::Plain, 0),
        };
        (encoding, &literal[prefix + 1..literal.len() - 1])
    }

    pub(crate) fn unit_size(self) -> usize {
        match self {
            Self::Plain | Self::Utf8 => 1,
            Self::Utf16 => 2,
            Self::Utf32 | Self::Wide => 4,
        }
    }

    fn push_unit(self, unit: u32, out: &mut Vec<u8>) {
        out.extend_from_slice(&unit.to_le_bytes()[..self.unit_size()]);
    }

    fn push_char(self, c: char, out: &mut Vec<u8>) {
        match self.unit_size() {
            1 => out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
            2 => c
                .encode_utf16(&mut [0; 2])
                .iter()
                .for_each(|&unit| self.push_unit(unit.into(), out)),
            _ => self.push_unit(c.into(), out),
        }
    }

    /// Appends text without escapes. Wide literals read bytes that are not UTF-8 as Latin-1.
    fn push_text(self, text: &[u8], out: &mut Vec<u8>) {
        if self.unit_size() == 1 {
            return out.extend_from_slice(text);
        }
        lindworm_examples_common::decode(text.to_vec())
            .chars()
            .for_each(|c| self.push_char(c, out));
    }
}

/// Reads up to `most` digits from the front of `text`. Gives their value, saturated, and number.
fn digits(text: &mut &[u8], radix: u32, most: usize) -> (u64, usize) {
    let digits = text.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix));
    let (value, count) = digits.fold((0u64, 0), |(value, count), digit| {
        (value.saturating_mul(radix.into()).saturating_add(digit.into()), count + 1)
    });
    *text = &text[count..];
    (value, count)
}

/// Reads the digits of `\u` or `\U` (6.4.3).
fn universal_character(text: &mut &[u8], letter: u8) -> Option<char> {
    let wanted = if letter == b'u' { 4 } else { 8 };
    let (value, count) = digits(text, 16, wanted);
    char::from_u32(value as u32)
        .filter(|&c| count == wanted && (c >= '\u{a0}' || "$@`".contains(c)))
}

/// Appends the code units of one literal, little-endian.
fn decode(session: &mut Session, token: Token, encoding: Encoding, out: &mut Vec<u8>) {
    let (_, mut text) = Encoding::split(session.names.bytes(token.symbol));
    let (mut error, mut warning) = (None, None);
    while let Some(at) = memchr::memchr(b'\\', text) {
        encoding.push_text(&text[..at], out);
        let (letter, from_letter) = (text[at + 1], &text[at + 1..]);
        text = &text[at + 2..];
        let unit = match letter {
            b'0'..=b'7' => {
                text = from_letter;
                digits(&mut text, 8, 3).0
            }
            b'x' if text.first().is_some_and(u8::is_ascii_hexdigit) => {
                digits(&mut text, 16, usize::MAX).0
            }
            b'x' | b'u' | b'U' => {
                match universal_character(&mut text, letter).filter(|_| letter != b'x') {
                    Some(c) => encoding.push_char(c, out),
                    None => error = Some("the escape sequence does not name a character"),
                }
                continue;
            }
            b'e' | b'E' => 27,
            b'\\' | b'\'' | b'"' | b'?' => letter.into(),
            _ => b"abtnvfr".iter().position(|&known| known == letter).map_or_else(
                || {
                    warning = Some("unknown escape sequence");
                    letter.into()
                },
                |number| 7 + number as u64,
            ),
        };
        if unit >> (8 * encoding.unit_size()) != 0 {
            error = Some("the escape sequence is out of range");
        }
        encoding.push_unit(unit as u32, out);
    }
    encoding.push_text(text, out);
    if let Some(message) = error {
        session.error(token.loc, message);
    } else if let Some(message) = warning {
        session.pedantic(token.loc, message);
    }
}

/// The bytes of adjacent string literals, without the terminator.
pub(crate) fn string(session: &mut Session, tokens: &[Token]) -> (Vec<u8>, Encoding) {
    let tokens = tokens.iter().filter(|token| token.kind == Kind::String);
    let mut encoding = Encoding::Plain;
    for token in tokens.clone() {
        match (encoding, Encoding::split(session.names.bytes(token.symbol)).0) {
            (Encoding::Plain, next) => encoding = next,
            (_, next) if next == encoding || next == Encoding::Plain => {}
            _ => {
                session.error(token.loc, "string literals with different prefixes cannot be joined")
            }
        }
    }
    let mut bytes = Vec::new();
    tokens.for_each(|&token| decode(session, token, encoding, &mut bytes));
    (bytes, encoding)
}

/// The bytes of a token that is a string literal without a prefix.
pub(crate) fn plain_string(session: &mut Session, token: Token) -> Option<Vec<u8>> {
    let (bytes, encoding) = string(session, &[token]);
    (token.kind == Kind::String && encoding == Encoding::Plain).then_some(bytes)
}

pub(crate) fn character(session: &mut Session, token: Token) -> (i64, Encoding) {
    let (encoding, _) = Encoding::split(session.names.bytes(token.symbol));
    let mut bytes = Vec::new();
    decode(session, token, encoding, &mut bytes);
    let value = match (encoding, &bytes[..]) {
        (Encoding::Plain, &[byte]) if session.options.unsigned_char => byte.into(),
        (Encoding::Plain, &[byte]) => (byte as i8).into(),
        (Encoding::Plain, [_, ..]) => {
            session.diagnose(
                Topic::MULTICHAR,
                token.loc,
                "the character constant has several characters",
            );
            bytes.iter().fold(0i32, |value, &byte| value << 8 | i32::from(byte)).into()
        }
        (Encoding::Utf16, &[a, b]) => u16::from_le_bytes([a, b]).into(),
        (Encoding::Utf32, &[a, b, c, d]) => u32::from_le_bytes([a, b, c, d]).into(),
        (Encoding::Wide, &[a, b, c, d]) => i32::from_le_bytes([a, b, c, d]).into(),
        _ => {
            session.error(token.loc, "a character constant must hold one character");
            0
        }
    };
    (value, encoding)
}

/// Interns a name as UTF-8, however its characters are written.
#[cold]
pub(crate) fn extended_name(session: &mut Session, spelling: &[u8], loc: Loc) -> Symbol {
    let decoded = lindworm_examples_common::decode([b"_", spelling].concat());
    let (mut text, mut name) = (&decoded.as_bytes()[1..], Vec::new());
    while let [byte, rest @ ..] = text {
        text = rest;
        let (b'\\', [letter, rest @ ..]) = (byte, rest) else {
            name.push(*byte);
            continue;
        };
        text = rest;
        match universal_character(&mut text, *letter).filter(|c| !"@`".contains(*c)) {
            Some(c) => Encoding::Utf8.push_char(c, &mut name),
            None => session.error(loc, "this character cannot be part of a name"),
        }
    }
    session.names.intern(if name.is_empty() { b"_" } else { &name[..] })
}

/// Appends `text` as it is written inside a string literal.
pub(crate) fn escape_into(text: &[u8], out: &mut Vec<u8>) {
    for &byte in text {
        match byte {
            b'"' | b'\\' => out.extend([b'\\', byte]),
            b'\n' => out.extend(b"\\n"),
            b'\r' => out.extend(b"\\r"),
            _ => out.push(byte),
        }
    }
}
