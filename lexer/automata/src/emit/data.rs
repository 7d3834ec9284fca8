//! The tables and helper functions that stand beside a generated scanner's states.

use std::collections::HashMap;

use super::keywords::Table;
use crate::image::to_bytes;
use crate::show::ranges;

/// A set of more ranges than this is quicker to look up byte by byte.
const MAX_VECTOR_TESTS: usize = 8;

pub(super) type Set = [bool; 256];

/// A byte string literal. One token compiles far faster than an array of numbers.
pub(super) fn literal(bytes: &[u8]) -> String {
    const HEX: &[u8; 16] = b"0123456789abcdef";
    let mut text = b"b\"".to_vec();
    for (number, line) in bytes.chunks(32).enumerate() {
        if number > 0 {
            text.extend_from_slice(b"\\\n");
        }
        for &byte in line {
            match byte {
                0 => text.extend_from_slice(b"\\0"),
                _ => text.extend_from_slice(&[
                    b'\\',
                    b'x',
                    HEX[byte as usize >> 4],
                    HEX[byte as usize & 15],
                ]),
            }
        }
    }
    text.push(b'"');
    String::from_utf8_lossy(&text).into_owned()
}

/// Items, each written once however often it is asked for.
#[derive(Default)]
pub(super) struct Data {
    pub items: String,
    names: HashMap<String, String>,
}

impl Data {
    /// Defines an item in which `@` stands for its name, and gives that name.
    fn define(&mut self, prefix: &str, item: String) -> String {
        let name = format!("{prefix}{}", self.names.len());
        let entry = self.names.entry(item).or_insert_with_key(|item| {
            self.items.extend([&item.replacen('@', &name, 1), "\n"]);
            name
        });
        entry.clone()
    }

    /// An expression that looks `yy_byte` up in a table.
    pub fn lookup(&mut self, table: &[u8; 256]) -> String {
        let name = self.define("YY_BYTES", format!("static @: [u8; 256] = *{};", literal(table)));
        format!("{name}[yy_byte as usize]")
    }

    /// A condition that holds if `yy_byte` is in the set.
    pub fn test(&mut self, set: &Set) -> String {
        match ranges(|byte| set[byte as usize])[..] {
            [(a, b)] if a == b => format!("yy_byte == {a}"),
            [(0, 255)] => "true".to_owned(),
            [(a, b)] => format!("yy_byte.wrapping_sub({a}) <= {}", b - a),
            _ => format!("{} != 0", self.lookup(&set.map(u8::from))),
        }
    }

    fn scanner(&mut self, body: String) -> String {
        let head =
            "#[inline(always)] fn @(input: &[u8], at: usize) -> ::core::option::Option<usize>";
        self.define("yy_run", format!("{head} {{ {body} }}"))
    }

    /// A function that finds the end of a run of bytes of the set.
    pub fn run(&mut self, set: &Set) -> String {
        if let [(first, last @ ..0x80)] = ranges(|byte| set[byte as usize])[..]
            && last - first < 16
        {
            return self.scanner(format!("yy::pass_range(input, at, {first}, {last})"));
        }
        let body = match vector_test(&set.map(|member| !member), "b") {
            Some(stops) => format!("yy::find(input, at, |b| {stops})"),
            None => format!("yy::find_byte(input, at, |yy_byte| !({}))", self.test(set)),
        };
        self.scanner(body)
    }

    /// A function that finds the byte `first` before one of `second`.
    pub fn pair(&mut self, first: u8, second: &Set) -> Option<String> {
        let second = vector_test(second, "c")?;
        Some(self.scanner(format!("yy::find_pair(input, at, |b, c| b.is({first}).and({second}))")))
    }

    /// An expression for 1 + the index of the keyword that was just matched, or 0.
    pub fn keywords(&mut self, table: &Table) -> String {
        let mut words = "yy::Word::new(0, 0, 0),\n".to_owned();
        for (_, word) in &table.words {
            let number = |part: fn(&(u8, bool)) -> u8| {
                word.iter().rfold(0u128, |sum, byte| sum << 8 | u128::from(part(byte)))
            };
            let (text, care) = (number(|b| b.0), number(|b| if b.1 { 0xdf } else { 0xff }));
            words += &format!("yy::Word::new({text:#x}, {care:#x}, {}),\n", word.len());
        }
        let (count, slots) = (table.words.len() + 1, table.slots.len());
        let words =
            self.define("YY_WORDS", format!("static @: [yy::Word; {count}] = [\n{words}];"));
        let bytes = literal(&to_bytes(&table.slots));
        let slots = self.define("YY_SLOTS", format!("static @: [u8; {}] = *{bytes};", 2 * slots));
        let Table { fold, multiplier, .. } = table;
        format!(
            "yy::keyword(yy_input, yy_start, yy_at, {fold}, {multiplier:#x}, &{slots}, &{words})"
        )
    }
}

/// An expression that marks the bytes of `block` that are in the set, if a short one exists.
fn vector_test(set: &Set, block: &str) -> Option<String> {
    let direct = vector_terms(set, block);
    let inverse = vector_terms(&set.map(|member| !member), block);
    let negate = direct.is_empty() || (!inverse.is_empty() && inverse.len() < direct.len());
    let terms = if negate { inverse } else { direct };
    let count = terms.len();
    let union = terms.into_iter().reduce(|a, b| format!("{a}.or({b})"))?;
    (count <= MAX_VECTOR_TESTS).then(|| if negate { format!("{union}.invert()") } else { union })
}

/// Tests whose union is the set. Letters that are there in both cases take one test.
fn vector_terms(set: &Set, block: &str) -> Vec<String> {
    let both = |byte: u8| {
        byte.is_ascii_alphabetic() && set[byte as usize | 0x20] && set[byte as usize & !0x20]
    };
    let term = |block: &str, (a, b): (u8, u8)| {
        if a == b { format!("{block}.is({a})") } else { format!("{block}.within({a}, {b})") }
    };
    let terms = |block: &str, member: &dyn Fn(u8) -> bool| -> Vec<String> {
        ranges(member).into_iter().map(|range| term(block, range)).collect()
    };
    let plain = terms(block, &|byte| set[byte as usize]);
    let mut folded = terms(&format!("{block}.fold()"), &|byte| byte >= b'a' && both(byte));
    folded.extend(terms(block, &|byte| set[byte as usize] && !both(byte)));
    if folded.len() < plain.len() { folded } else { plain }
}
