//! A bit for each granule of the heap, addressed by the granule's byte offset.

use crate::error::Result;
use crate::region::{Region, WORD};

/// The unit of allocation, and the alignment of every block.
pub(crate) const GRANULE: usize = 16;
/// The bytes of heap that one word of a bitmap covers.
pub(crate) const SPAN: usize = 64 * GRANULE;

pub(crate) struct Bitmap(Region);

#[inline]
fn position(at: usize) -> usize {
    at / GRANULE % 64
}

/// The offsets of the bits that are set in the word for the span that starts at `span`.
#[inline]
pub(crate) fn ones(span: usize, mut word: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let at = (word != 0).then(|| span + word.trailing_zeros() as usize * GRANULE)?;
        word &= word - 1;
        Some(at)
    })
}

impl Bitmap {
    pub(crate) fn new(heap_bytes: usize) -> Result<Self> {
        Region::new(heap_bytes.div_ceil(SPAN) * WORD).map(Self)
    }

    /// The word that holds the bit for `at`.
    #[inline]
    pub(crate) fn word(&self, at: usize) -> usize {
        self.0.get(at / SPAN * WORD)
    }

    #[inline]
    pub(crate) fn set_word(&mut self, at: usize, word: usize) {
        self.0.set(at / SPAN * WORD, word);
    }

    #[inline]
    pub(crate) fn contains(&self, at: usize) -> bool {
        self.word(at) >> position(at) & 1 != 0
    }

    #[inline]
    pub(crate) fn insert(&mut self, at: usize) {
        self.set_word(at, self.word(at) | 1 << position(at));
    }

    #[inline]
    pub(crate) fn remove(&mut self, at: usize) {
        self.set_word(at, self.word(at) & !(1 << position(at)));
    }

    #[inline]
    pub(crate) fn insert_range(&mut self, mut at: usize, bytes: usize) {
        let mut count = bytes / GRANULE;
        while position(at) + count >= 64 {
            let taken = 64 - position(at);
            self.set_word(at, self.word(at) | usize::MAX << position(at));
            (at, count) = (at + taken * GRANULE, count - taken);
        }
        self.set_word(at, self.word(at) | ((1 << count) - 1) << position(at));
    }

    /// The first offset in `from..end` whose bit is `value`, or else `end`.
    pub(crate) fn find(&self, value: bool, mut from: usize, end: usize) -> usize {
        let flip = if value { 0 } else { usize::MAX };
        while from < end {
            let rest = (self.word(from) ^ flip) >> position(from);
            if rest != 0 {
                return end.min(from + rest.trailing_zeros() as usize * GRANULE);
            }
            from = (from / SPAN + 1) * SPAN;
        }
        end
    }

    pub(crate) fn count(&self, end: usize) -> usize {
        (0..end).step_by(SPAN).map(|span| self.word(span).count_ones() as usize).sum()
    }

    pub(crate) fn clear(&mut self, end: usize) {
        self.0.bytes_mut(0, end.div_ceil(SPAN) * WORD).fill(0);
    }
}
