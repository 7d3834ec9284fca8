//! From byte offsets to lines and columns.

use std::ops::Range;

/// The lines of a text. A line ends with LF, CRLF or CR.
///
/// ```
/// let lines = lindworm_lexer::LineIndex::new("a\r\nπ = 3");
/// assert_eq!(lines.position(6), (2, 3));
/// assert_eq!(lines.line_span(2), Some(3..9));
/// ```
#[derive(Clone, Debug)]
pub struct LineIndex<'s> {
    text: &'s [u8],
    starts: Vec<usize>,
    /// The characters before each block, so that a column on a long line is found at once.
    characters: Vec<usize>,
}

const BLOCK: usize = 256;

fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

impl<'s> LineIndex<'s> {
    /// Indexes a text. The first line begins after any byte-order mark.
    pub fn new(text: &'s (impl AsRef<[u8]> + ?Sized)) -> Self {
        let text = text.as_ref();
        let mut starts = vec![if text.starts_with(b"\xef\xbb\xbf") { 3 } else { 0 }];
        let ends_line = |at: usize| {
            text[at] == b'\n' || (text[at] == b'\r' && text.get(at + 1) != Some(&b'\n'))
        };
        starts.extend((1..=text.len()).filter(|&next| ends_line(next - 1)));
        let mut characters = vec![0];
        for block in text.chunks(BLOCK) {
            characters.push(characters[characters.len() - 1] + count_characters(block));
        }
        Self { text, starts, characters }
    }

    /// How many lines there are. The empty one after a final line end counts.
    pub fn line_count(&self) -> usize {
        self.starts.len()
    }

    /// The line and the column of a byte, both from 1. Columns count the characters of UTF-8, and
    /// an offset past the end counts as the end.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let offset = offset.clamp(self.starts[0], self.text.len());
        let line = self.starts.partition_point(|&start| start <= offset);
        let before = |at: usize| {
            self.characters[at / BLOCK] + count_characters(&self.text[at - at % BLOCK..at])
        };
        (line, before(offset) - before(self.starts[line - 1]) + 1)
    }

    /// The bytes of a line, counting from 1, without its line end.
    pub fn line_span(&self, line: usize) -> Option<Range<usize>> {
        let start = *self.starts.get(line.checked_sub(1)?)?;
        let Some(&next) = self.starts.get(line) else { return Some(start..self.text.len()) };
        Some(start..next - if self.text[start..next].ends_with(b"\r\n") { 2 } else { 1 })
    }
}
