//! Rows of bits, worked on a word at a time.

/// Rows of equal width in one allocation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitMatrix {
    words: Vec<u64>,
    stride: usize,
}

impl BitMatrix {
    /// A matrix of zeros.
    pub fn new(rows: usize, columns: usize) -> Self {
        let stride = columns.div_ceil(64);
        Self { words: vec![0; rows * stride], stride }
    }

    /// The words of a row.
    #[inline]
    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride..][..self.stride]
    }

    /// The words of a row, to change.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.stride..][..self.stride]
    }

    /// Sets one bit.
    #[inline]
    pub fn insert(&mut self, row: usize, column: usize) {
        set_bit(self.row_mut(row), column);
    }

    /// Clears one bit.
    #[inline]
    pub fn remove(&mut self, row: usize, column: usize) {
        self.row_mut(row)[column / 64] &= !(1 << (column % 64));
    }

    /// Reads one bit.
    #[inline]
    pub fn contains(&self, row: usize, column: usize) -> bool {
        bit(self.row(row), column)
    }

    /// Adds the row `from` to the row `to`.
    #[inline]
    pub fn union_rows(&mut self, to: usize, from: usize) {
        let range = |row| row * self.stride..(row + 1) * self.stride;
        if let Ok([to, from]) = self.words.get_disjoint_mut([range(to), range(from)]) {
            union(to, from);
        }
    }
}

/// Reads one bit. Those past the end are zero.
#[inline]
pub fn bit(words: &[u64], index: usize) -> bool {
    words.get(index / 64).is_some_and(|word| word >> (index % 64) & 1 != 0)
}

/// Sets one bit.
#[inline]
pub fn set_bit(words: &mut [u64], index: usize) {
    words[index / 64] |= 1 << (index % 64);
}

/// Adds `from` to `to`.
#[inline]
pub fn union(to: &mut [u64], from: &[u64]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to |= from;
    }
}

/// The positions of the set bits, in order.
#[inline]
pub fn ones(words: &[u64]) -> impl Iterator<Item = usize> + Clone {
    let (mut next, mut word) = (0, 0u64);
    std::iter::from_fn(move || {
        while word == 0 {
            word = *words.get(next)?;
            next += 1;
        }
        let position = (next - 1) * 64 + word.trailing_zeros() as usize;
        word &= word - 1;
        Some(position)
    })
}
