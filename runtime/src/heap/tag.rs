//! The boundary tags (Knuth, section 2.5) that frame each chunk.
//!
//! A chunk is named by the offset of its payload, and its tag is the word before that. Only a
//! hole repeats its size in its last word: the next chunk's tag says whether that word is there.
//!
//! ```text
//! in use   | tag | payload …                  |
//! hole     | tag | next | previous | … | size |
//! ```

use crate::bitmap::GRANULE;
use crate::region::{Region, WORD};

pub(crate) const HOLE: usize = 1;
pub(crate) const AFTER_HOLE: usize = 2;
/// For the collector: the object's last word holds its length.
pub(crate) const ARRAY: usize = 4;
/// For the collector: the object has been disposed of.
pub(crate) const DISPOSED: usize = 8;
/// The collector keeps the object's type in the bits from here up.
pub(crate) const TYPE_SHIFT: u32 = 40;

#[inline]
pub(crate) fn size(tag: usize) -> usize {
    tag & ((1 << TYPE_SHIFT) - GRANULE)
}

/// The size of the chunk for a payload. An absurd payload gives a size that no heap can hold.
#[inline]
pub(crate) fn chunk_size(payload: usize) -> usize {
    (payload.min(1 << TYPE_SHIFT) + WORD).next_multiple_of(GRANULE)
}

impl Region {
    #[inline]
    pub(crate) fn tag(&self, chunk: usize) -> usize {
        self.get(chunk.wrapping_sub(WORD))
    }

    #[inline]
    pub(crate) fn set_tag(&mut self, chunk: usize, tag: usize) {
        self.set(chunk.wrapping_sub(WORD), tag);
    }

    #[inline]
    pub(crate) fn size(&self, chunk: usize) -> usize {
        size(self.tag(chunk))
    }
}

/// The offset of the last word of the chunk that ends where the chunk `next` starts.
#[inline]
pub(crate) fn footer(next: usize) -> usize {
    next.wrapping_sub(2 * WORD)
}
