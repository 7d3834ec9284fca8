//! Regular expressions over bytes, as trees. Every pattern syntax is read into this form.

use std::sync::Arc;

/// How deep a pattern may nest. It bounds every recursion over patterns.
pub(crate) const MAX_DEPTH: usize = 100;

/// A set of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ByteSet([u64; 4]);

impl ByteSet {
    pub(crate) fn from_fn(member: impl Fn(u8) -> bool) -> Self {
        let mut set = Self::default();
        for byte in (0..=255).filter(|&byte| member(byte)) {
            set.0[usize::from(byte >> 6)] |= 1 << (byte & 63);
        }
        set
    }

    pub(crate) fn contains(self, byte: u8) -> bool {
        self.0[usize::from(byte >> 6)] >> (byte & 63) & 1 != 0
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    pub(crate) fn complement(self) -> Self {
        Self(self.0.map(|word| !word))
    }

    /// The maximal runs of members, as first and last byte.
    pub(crate) fn ranges(self) -> Vec<(u8, u8)> {
        let mut ranges: Vec<(u8, u8)> = Vec::new();
        for byte in (0..=255).filter(|&byte| self.contains(byte)) {
            match ranges.last_mut() {
                Some((_, last)) if *last + 1 == byte => *last = byte,
                _ => ranges.push((byte, byte)),
            }
        }
        ranges
    }
}

/// A regular expression. Subtrees are shared, so using a named definition copies nothing.
#[derive(Clone, Debug)]
pub(crate) enum Pattern {
    Class(ByteSet),
    Concat(Arc<[Pattern]>),
    Alternation(Arc<[Pattern]>),
    Repeat { body: Arc<Pattern>, min: u32, max: Option<u32> },
}

impl Pattern {
    pub(crate) fn byte(byte: u8) -> Self {
        Self::Class(ByteSet::from_fn(|other| other == byte))
    }
}
