//! Text in and out: encodings, line numbers, quoting and the wording of syntax errors.

use std::ops::Range;
use std::path::Path;
use std::{fmt, fs, io};

/// Reads UTF-8, UTF-16 or Latin-1, drops a byte-order mark and turns every line end into `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(bytes, u16::from_be_bytes),
        _ => {
            let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            let latin1 = |_| bytes.iter().map(|&byte| char::from(byte)).collect();
            str::from_utf8(bytes).map_or_else(latin1, str::to_owned)
        }
    };
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
}

/// Replaces a file in one step, so that a failure leaves the old one as it was.
pub fn write_atomically(path: &Path, text: &str) -> io::Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(format!(".{}.tmp", std::process::id()));
    fs::write(&draft, text).and_then(|()| fs::rename(&draft, path)).inspect_err(|_| {
        let _ = fs::remove_file(&draft);
    })
}

/// Finds the line that holds a byte.
#[derive(Clone, Debug)]
pub struct Lines {
    starts: Vec<usize>,
}

impl Lines {
    /// Indexes a text.
    pub fn new(text: &str) -> Self {
        let after_newlines = text.match_indices('\n').map(|(offset, _)| offset + 1);
        Self { starts: std::iter::once(0).chain(after_newlines).collect() }
    }

    /// The number of the line, counting from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start <= offset)
    }
}

/// `file:line:column`, or just the file without a span.
pub fn locate(file: &str, text: &str, span: Option<Range<usize>>) -> String {
    let Some(before) = span.and_then(|span| text.get(..span.start)) else { return file.to_owned() };
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    format!("{file}:{}:{column}", before.matches('\n').count() + 1)
}

/// Text as it must stand between Graphviz's double quotes.
pub fn dot_text(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    text.replace(char::is_control, " ")
}

/// Words joined by underscores that spell a symbol's name: `'+='` gives `plus_equals`.
pub fn identifier(name: &str) -> String {
    const MARKS: &str = "+plus -minus *star /slash %percent =equals <less >greater !bang &and |or \
        ^caret ~tilde ?question :colon ;semicolon ,comma .dot (lparen )rparen [lbracket ]rbracket \
        {lbrace }rbrace @at #hash $dollar \\backslash 'quote \"quotes `backtick";
    let quoted = name.len() > 2 && name.starts_with(['\'', '"']) && name.ends_with(['\'', '"']);
    let mut words = String::new();
    let mut previous = '_';
    for c in if quoted { &name[1..name.len() - 1] } else { name }.chars() {
        let mark = MARKS.split(' ').find_map(|entry| entry.strip_prefix(c));
        match mark.filter(|_| quoted || !"-.'\"".contains(c)) {
            Some(word) => words.extend(["_", word, "_"]),
            None if c.is_ascii_uppercase() && previous.is_ascii_lowercase() => {
                words.extend(['_', c.to_ascii_lowercase()]);
            }
            None if c.is_ascii_alphanumeric() => words.push(c.to_ascii_lowercase()),
            None if c.is_ascii() => words.push('_'),
            None => words += &format!("_u{:x}_", u32::from(c)),
        }
        previous = c;
    }
    let words = words.split('_').filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    if words.starts_with(|c: char| c.is_ascii_alphabetic()) { words } else { format!("t{words}") }
}

/// Writes `unexpected X, expected A, B or C`. A long list is cut short.
pub fn unexpected<'a>(
    f: &mut impl fmt::Write,
    found: &str,
    expected: impl ExactSizeIterator<Item = &'a str>,
) -> fmt::Result {
    const SHOWN: usize = 8;
    write!(f, "unexpected {found}")?;
    let count = expected.len();
    let shown = if count > SHOWN { SHOWN - 2 } else { count };
    for (index, name) in expected.take(shown).enumerate() {
        let before = match index {
            0 => ", expected ",
            _ if index + 1 == count => " or ",
            _ => ", ",
        };
        write!(f, "{before}{name}")?;
    }
    if shown < count {
        write!(f, " or one of {} others", count - shown)?;
    }
    Ok(())
}
