//! A dense set of small numbers, with whole-set operations on raw words.

use std::fmt;

use bitvec::vec::BitVec;

const BITS: usize = usize::BITS as usize;

/// A set with one bit for each number up to its largest. It grows as needed.
///
/// Single elements take constant time. For many sets over a large universe, use
/// [`SparseBitSet`](crate::SparseBitSet).
///
/// ```
/// use lindworm_dataflow::BitSet;
///
/// let mut set: BitSet = [1, 70].into_iter().collect();
/// assert!(set.union_with(&[2, 70].into_iter().collect()));
/// assert_eq!(set.iter().collect::<Vec<_>>(), [1, 2, 70]);
/// ```
#[derive(Default)]
pub struct BitSet {
    /// Always a whole number of words. Held as words, so that access needs no decoding.
    words: Vec<usize>,
}

impl BitSet {
    /// An empty set.
    pub fn new() -> Self {
        Self::default()
    }

    /// An empty set that holds the numbers below `universe` without growing.
    pub fn with_capacity(universe: usize) -> Self {
        Self { words: vec![0; universe.div_ceil(BITS)] }
    }

    /// The set of all numbers below `universe`.
    pub fn full(universe: u32) -> Self {
        let mut bits: BitVec = BitVec::repeat(true, universe as usize);
        bits.set_uninitialized(false);
        Self { words: bits.into_vec() }
    }

    /// Whether `element` is in the set.
    #[inline]
    pub fn contains(&self, element: u32) -> bool {
        let (index, mask) = locate(element);
        self.words.get(index).is_some_and(|word| word & mask != 0)
    }

    /// Adds `element`, and tells whether it is new.
    #[inline]
    pub fn insert(&mut self, element: u32) -> bool {
        let (index, mask) = locate(element);
        self.grow(index + 1);
        let word = &mut self.words[index];
        std::mem::replace(word, *word | mask) & mask == 0
    }

    /// Removes `element`, and tells whether it was there.
    #[inline]
    pub fn remove(&mut self, element: u32) -> bool {
        let (index, mask) = locate(element);
        self.words.get_mut(index).is_some_and(|w| std::mem::replace(w, *w & !mask) & mask != 0)
    }

    /// Removes every element and keeps the storage.
    pub fn clear(&mut self) {
        self.words.fill(0);
    }

    /// How many elements there are.
    pub fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    /// The elements, ascending.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = u32> + Clone {
        self.words.iter().enumerate().flat_map(|(index, &word)| ones(word, (index * BITS) as u32))
    }

    /// The least element that is `from` or more.
    #[inline]
    pub fn next(&self, from: u32) -> Option<u32> {
        let (mut index, mask) = locate(from);
        let mut word = self.words.get(index)? & !(mask - 1);
        while word == 0 {
            index += 1;
            word = *self.words.get(index)?;
        }
        Some((index * BITS) as u32 + word.trailing_zeros())
    }

    /// Adds the elements of `other`, and tells whether any was new.
    #[inline]
    pub fn union_with(&mut self, other: &Self) -> bool {
        self.grow(other.words.len());
        combine(&mut self.words, &other.words, |a, b| a | b)
    }

    /// Keeps only the elements of `other`, and tells whether any was dropped.
    #[inline]
    pub fn intersect_with(&mut self, other: &Self) -> bool {
        let shared = self.words.len().min(other.words.len());
        let dropped = self.words.drain(shared..).any(|word| word != 0);
        combine(&mut self.words, &other.words, |a, b| a & b) | dropped
    }

    /// Removes the elements of `other`, and tells whether any was there.
    #[inline]
    pub fn subtract(&mut self, other: &Self) -> bool {
        combine(&mut self.words, &other.words, |a, b| a & !b)
    }

    /// Whether every element is also in `other`.
    pub fn is_subset(&self, other: &Self) -> bool {
        let theirs = other.words.iter().chain(std::iter::repeat(&0));
        self.words.iter().zip(theirs).all(|(a, b)| a & !b == 0)
    }

    #[inline]
    fn grow(&mut self, words: usize) {
        if self.words.len() < words {
            self.words.resize(words, 0);
        }
    }
}

#[inline]
fn locate(element: u32) -> (usize, usize) {
    (element as usize / BITS, 1 << (element as usize % BITS))
}

/// Applies `operation` word by word and tells whether anything changed. The loop has no branch,
/// so it compiles to vector instructions.
#[inline(always)]
fn combine(
    target: &mut [usize],
    source: &[usize],
    operation: impl Fn(usize, usize) -> usize,
) -> bool {
    let mut changed = 0;
    for (word, &other) in target.iter_mut().zip(source) {
        let new = operation(*word, other);
        changed |= new ^ *word;
        *word = new;
    }
    changed != 0
}

/// `base` plus the position of each set bit.
#[inline]
pub(crate) fn ones(mut word: usize, base: u32) -> impl Iterator<Item = u32> + Clone {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| base + word.trailing_zeros())?;
        word &= word - 1;
        Some(bit)
    })
}

impl Clone for BitSet {
    fn clone(&self) -> Self {
        Self { words: self.words.clone() }
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.words.clone_from(&source.words);
    }
}

impl PartialEq for BitSet {
    fn eq(&self, other: &Self) -> bool {
        let shared = self.words.len().min(other.words.len());
        let ((a, a_rest), (b, b_rest)) =
            (self.words.split_at(shared), other.words.split_at(shared));
        a == b && a_rest.iter().chain(b_rest).all(|&word| word == 0)
    }
}

impl Eq for BitSet {}

impl Extend<u32> for BitSet {
    fn extend<I: IntoIterator<Item = u32>>(&mut self, elements: I) {
        for element in elements {
            self.insert(element);
        }
    }
}

impl FromIterator<u32> for BitSet {
    fn from_iter<I: IntoIterator<Item = u32>>(elements: I) -> Self {
        let mut set = Self::new();
        set.extend(elements);
        set
    }
}

impl fmt::Debug for BitSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
