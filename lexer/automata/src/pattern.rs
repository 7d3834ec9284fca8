//! Regular expressions as trees: what both pattern syntaxes are read into.

use std::sync::Arc;

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

/// How deep a pattern may nest. It bounds every recursion over patterns.
pub(crate) const MAX_DEPTH: usize = 100;

/// A node with its measures, which are kept because definitions share subtrees.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub kind: Arc<Kind>,
    pub nullable: bool,
    /// Whether there is a longest match.
    pub bounded: bool,
    pub depth: usize,
}

#[derive(Debug)]
pub(crate) enum Kind {
    /// One byte of these sorted ranges.
    Bytes(Vec<(u8, u8)>),
    /// One character of this class, in UTF-8.
    Chars(ClassUnicode),
    Concat(Vec<Pattern>),
    Alternation(Vec<Pattern>),
    Repeat {
        body: Pattern,
        min: u32,
        max: Option<u32>,
    },
    /// The matches of which no proper prefix matches.
    Shortest(Pattern),
}

impl Pattern {
    pub fn new(kind: Kind) -> Self {
        let (nullable, parts): (bool, &[Self]) = match &kind {
            Kind::Bytes(_) | Kind::Chars(_) => (false, &[]),
            Kind::Concat(parts) => (parts.iter().all(|part| part.nullable), parts),
            Kind::Alternation(parts) => (parts.iter().any(|part| part.nullable), parts),
            Kind::Repeat { body, min, .. } => {
                (*min == 0 || body.nullable, std::slice::from_ref(body))
            }
            Kind::Shortest(body) => (body.nullable, std::slice::from_ref(body)),
        };
        let endless = matches!(kind, Kind::Repeat { max: None, .. });
        let bounded = !endless && parts.iter().all(|part| part.bounded);
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        Self { kind: Arc::new(kind), nullable, bounded, depth }
    }

    pub fn bytes(ranges: &[(u8, u8)]) -> Self {
        Self::new(Kind::Bytes(ranges.to_vec()))
    }

    pub fn chars(class: ClassUnicode) -> Self {
        if !class.is_ascii() {
            return Self::new(Kind::Chars(class));
        }
        Self::new(Kind::Bytes(class.iter().map(|r| (r.start() as u8, r.end() as u8)).collect()))
    }

    pub fn concat(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::new(Kind::Concat(parts)) }
    }

    pub fn alternation(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::new(Kind::Alternation(parts)) }
    }

    pub fn repeat(self, min: u32, max: Option<u32>) -> Self {
        Self::new(Kind::Repeat { body: self, min, max })
    }

    pub fn byte(byte: u8, ignore_case: bool) -> Self {
        if ignore_case && byte.is_ascii_alphabetic() {
            return Self::bytes(&[byte & !0x20, byte | 0x20].map(|case| (case, case)));
        }
        Self::bytes(&[(byte, byte)])
    }

    /// A fixed text. ASCII letters fold only to ASCII, so the Kelvin sign spells no keyword.
    pub fn literal(text: &[u8], ignore_case: bool) -> Self {
        let mut parts = Vec::new();
        for chunk in text.utf8_chunks() {
            for c in chunk.valid().chars() {
                if ignore_case && !c.is_ascii() {
                    let mut class = ClassUnicode::new([ClassUnicodeRange::new(c, c)]);
                    class.case_fold_simple();
                    parts.push(Self::chars(class));
                } else {
                    let mut buffer = [0; 4];
                    let bytes = c.encode_utf8(&mut buffer).bytes();
                    parts.extend(bytes.map(|byte| Self::byte(byte, ignore_case)));
                }
            }
            parts.extend(chunk.invalid().iter().map(|&byte| Self::byte(byte, false)));
        }
        Self::concat(parts)
    }

    /// If this is one word of at most `limit` bytes: each byte, and whether its case is free.
    pub fn as_word(&self, limit: usize) -> Option<Vec<(u8, bool)>> {
        let (mut word, mut stack) = (Vec::new(), vec![self]);
        while let Some(pattern) = stack.pop() {
            match &*pattern.kind {
                Kind::Concat(parts) if !pattern.nullable => stack.extend(parts.iter().rev()),
                Kind::Bytes(ranges) if word.len() < limit => word.push(match ranges[..] {
                    [(a, b)] if a == b => (a, false),
                    [(a @ b'A'..=b'Z', b), (c, d)] if a == b && c == d && c == a | 0x20 => {
                        (c, true)
                    }
                    _ => return None,
                }),
                _ => return None,
            }
        }
        Some(word)
    }
}

/// A rule's pattern with the context that it asks for.
#[derive(Clone, Debug)]
pub(crate) struct Anchored {
    pub head: Pattern,
    pub line_start: bool,
    /// Trailing context: it must follow, and counts towards the longest match.
    pub tail: Option<Pattern>,
    /// What must not follow. It is bounded, and does not count.
    pub guard: Option<Pattern>,
}

impl Anchored {
    pub fn new(head: Pattern) -> Self {
        Self { head, line_start: false, tail: None, guard: None }
    }

    /// Whether a match is a token as it stands.
    pub fn is_plain(&self) -> bool {
        self.tail.is_none() && self.guard.is_none()
    }
}
