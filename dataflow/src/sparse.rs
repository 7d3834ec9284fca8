//! A set whose size follows its contents: a sorted list of 256-bit chunks, none of them empty.

use std::fmt;
use std::ops::Range;

use bitvec::BitArr;
use smallvec::SmallVec;

use crate::bitset::ones;

const CHUNK: u32 = 256;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Chunk {
    bits: BitArr!(for CHUNK as usize),
    /// The elements are `key * CHUNK` plus the position of each set bit.
    key: u32,
}

impl Chunk {
    #[inline]
    fn iter(&self) -> impl Iterator<Item = u32> + Clone {
        let words = self.bits.data.iter().enumerate();
        words.flat_map(|(i, &word)| ones(word, self.key * CHUNK + i as u32 * usize::BITS))
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.bits.data.iter().fold(0, |all, word| all | word) == 0
    }

    #[inline(always)]
    fn combine(&mut self, other: &Self, operation: impl Fn(usize, usize) -> usize) -> bool {
        // Whole arrays in and out, which is the form that compiles to vector instructions.
        let old = self.bits.data;
        self.bits.data = std::array::from_fn(|word| operation(old[word], other.bits.data[word]));
        self.bits.data != old
    }
}

/// A set of any 32-bit numbers, stored as the runs of 256 bits that are not all zero.
///
/// Whole-set operations use vector instructions, and a set within one run needs no allocation.
///
/// ```
/// use lindworm_dataflow::SparseBitSet;
///
/// let set: SparseBitSet = [4_000_000_000, 7].into_iter().collect();
/// assert_eq!(set.iter().collect::<Vec<_>>(), [7, 4_000_000_000]);
/// ```
#[derive(Default, PartialEq, Eq)]
pub struct SparseBitSet {
    chunks: SmallVec<[Chunk; 1]>,
}

impl SparseBitSet {
    /// An empty set.
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether `element` is in the set.
    #[inline]
    pub fn contains(&self, element: u32) -> bool {
        let (word, mask) = locate(element);
        match self.chunks.as_slice() {
            [only] => only.key == element / CHUNK && only.bits.data[word] & mask != 0,
            chunks => self.find(element).is_ok_and(|at| chunks[at].bits.data[word] & mask != 0),
        }
    }

    /// Adds `element`, and tells whether it is new.
    #[inline]
    pub fn insert(&mut self, element: u32) -> bool {
        let at = self.find(element).unwrap_or_else(|at| {
            let chunk = Chunk { key: element / CHUNK, ..Chunk::default() };
            if at == self.chunks.len() {
                self.chunks.push(chunk);
            } else {
                self.chunks.insert(at, chunk);
            }
            at
        });
        let (word, mask) = locate(element);
        let word = &mut self.chunks[at].bits.data[word];
        std::mem::replace(word, *word | mask) & mask == 0
    }

    /// Removes `element`, and tells whether it was there.
    #[inline]
    pub fn remove(&mut self, element: u32) -> bool {
        let Ok(at) = self.find(element) else { return false };
        let (word, mask) = locate(element);
        let word = &mut self.chunks[at].bits.data[word];
        let old = std::mem::replace(word, *word & !mask);
        if old == mask && self.chunks[at].is_empty() {
            self.chunks.remove(at);
        }
        old & mask != 0
    }

    /// Removes every element and keeps the storage.
    #[inline]
    pub fn clear(&mut self) {
        self.chunks.clear();
    }

    /// How many elements there are.
    pub fn len(&self) -> usize {
        self.chunks.iter().flat_map(|c| c.bits.data).map(|word| word.count_ones() as usize).sum()
    }

    /// Whether there are no elements.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty()
    }

    /// The elements, ascending.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = u32> + Clone {
        self.chunks.iter().flat_map(Chunk::iter)
    }

    /// The elements in `range`, ascending.
    pub fn range(&self, range: Range<u32>) -> impl Iterator<Item = u32> + Clone {
        let first = self.find(range.start).unwrap_or_else(|at| at);
        let elements = self.chunks[first..].iter().flat_map(Chunk::iter);
        elements.skip_while(move |&e| e < range.start).take_while(move |&e| e < range.end)
    }

    /// Adds the elements of `other`, and tells whether any was new.
    #[inline]
    pub fn union_with(&mut self, other: &Self) -> bool {
        if self.is_empty() {
            self.clone_from(other);
            return !other.is_empty();
        }
        let ours = self.chunks.as_mut_slice();
        let (mut at, mut missing, mut changed) = (0, 0, false);
        for theirs in other.chunks.as_slice() {
            while ours.get(at).is_some_and(|chunk| chunk.key < theirs.key) {
                at += 1;
            }
            match ours.get_mut(at) {
                Some(chunk) if chunk.key == theirs.key => {
                    changed |= chunk.combine(theirs, |a, b| a | b);
                    at += 1;
                }
                _ => missing += 1,
            }
        }
        if missing > 0 {
            self.add_missing(&other.chunks, missing);
        }
        changed || missing > 0
    }

    fn copy_chunks(&mut self, chunks: &[Chunk]) {
        self.chunks.clear();
        self.chunks.reserve_exact(chunks.len());
        self.chunks.extend_from_slice(chunks);
    }

    /// Merges in, from the back, the `missing` chunks of `theirs` whose keys are new.
    fn add_missing(&mut self, theirs: &[Chunk], missing: usize) {
        let mut kept = self.chunks.len();
        let mut free = kept + missing;
        self.chunks.reserve_exact(missing);
        self.chunks.resize(free, Chunk::default());
        let ours = self.chunks.as_mut_slice();
        for chunk in theirs.iter().rev() {
            while kept > 0 && ours[kept - 1].key > chunk.key {
                (kept, free) = (kept - 1, free - 1);
                ours[free] = ours[kept];
            }
            if kept == 0 || ours[kept - 1].key < chunk.key {
                free -= 1;
                ours[free] = *chunk;
            }
            if free == kept {
                break;
            }
        }
    }

    /// Keeps only the elements of `other`, and tells whether any was dropped.
    #[inline]
    pub fn intersect_with(&mut self, other: &Self) -> bool {
        self.shrink(other, |a, b| a & b)
    }

    /// Removes the elements of `other`, and tells whether any was there.
    #[inline]
    pub fn subtract(&mut self, other: &Self) -> bool {
        let [only] = other.chunks.as_slice() else {
            return !other.is_empty() && self.shrink(other, |a, b| a & !b);
        };
        let Ok(at) = self.find(only.key * CHUNK) else { return false };
        let changed = self.chunks[at].combine(only, |a, b| a & !b);
        if self.chunks[at].is_empty() {
            self.chunks.remove(at);
        }
        changed
    }

    /// Whether every element is also in `other`.
    pub fn is_subset(&self, other: &Self) -> bool {
        !self.clone().intersect_with(other)
    }

    /// Applies an operation that only clears bits, and drops the chunks that it empties.
    #[inline(always)]
    fn shrink(&mut self, other: &Self, operation: impl Fn(usize, usize) -> usize) -> bool {
        let (ours, mut theirs) = (self.chunks.as_mut_slice(), other.chunks.as_slice());
        let (mut changed, mut emptied) = (false, false);
        for chunk in ours {
            if theirs.first().is_some_and(|first| first.key < chunk.key) {
                theirs = &theirs[theirs.partition_point(|c| c.key < chunk.key)..];
            }
            match theirs {
                [first, rest @ ..] if first.key == chunk.key => {
                    changed |= chunk.combine(first, &operation);
                    theirs = rest;
                }
                _ => changed |= chunk.combine(&Chunk::default(), &operation),
            }
            emptied |= chunk.is_empty();
        }
        if emptied {
            self.chunks.retain(|chunk| !chunk.is_empty());
        }
        changed
    }

    #[inline]
    fn find(&self, element: u32) -> Result<usize, usize> {
        let key = element / CHUNK;
        match self.chunks.as_slice() {
            [] => Err(0),
            [.., last] if last.key == key => Ok(self.chunks.len() - 1),
            chunks => chunks.binary_search_by_key(&key, |chunk| chunk.key),
        }
    }
}

#[inline]
fn locate(element: u32) -> (usize, usize) {
    ((element % CHUNK / usize::BITS) as usize, 1 << (element % usize::BITS))
}

impl Clone for SparseBitSet {
    #[inline]
    fn clone(&self) -> Self {
        let mut copy = Self::new();
        copy.clone_from(self);
        copy
    }

    #[inline(always)]
    fn clone_from(&mut self, source: &Self) {
        match source.chunks.as_slice() {
            &[only] if !self.chunks.spilled() => self.chunks = SmallVec::from_buf([only]),
            [] if self.chunks.is_empty() => {}
            chunks => self.copy_chunks(chunks),
        }
    }
}

impl Extend<u32> for SparseBitSet {
    #[inline]
    fn extend<I: IntoIterator<Item = u32>>(&mut self, elements: I) {
        elements.into_iter().for_each(|element| _ = self.insert(element));
    }
}

impl FromIterator<u32> for SparseBitSet {
    #[inline]
    fn from_iter<I: IntoIterator<Item = u32>>(elements: I) -> Self {
        let mut set = Self::new();
        set.extend(elements);
        set
    }
}

impl fmt::Debug for SparseBitSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
