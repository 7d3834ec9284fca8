//! Holes by size, for best fit: doubly linked bins in the manner of Lea's allocator, with the
//! two-level bitmap of TLSF (Masmano and others) to find the next bin that is not empty.

use crate::bitmap::GRANULE;
use crate::error::{Result, ensure};
use crate::region::{Region, WORD};

/// Each smaller size has a bin of its own. From here on, sixteen bins share each power of two.
pub(super) const SMALL: usize = 1024;
const BINS: usize = 1024;

pub(super) struct Bins {
    /// The newest hole of each bin, or 0.
    heads: Box<[usize; BINS]>,
    occupied: [u64; BINS / 64],
    /// Which words of `occupied` are not zero.
    summary: u64,
}

#[inline]
fn bin_of(size: usize) -> usize {
    if size < SMALL {
        return size / GRANULE;
    }
    let power = size.ilog2() as usize;
    (SMALL / GRANULE + (power - 10) * 16 + (size >> (power - 4)) % 16) % BINS
}

impl Bins {
    pub(super) fn new() -> Self {
        Self { heads: Box::new([0; BINS]), occupied: [0; BINS / 64], summary: 0 }
    }

    pub(super) fn clear(&mut self) {
        while let Some(bin) = self.occupied_from(0) {
            self.heads[bin] = 0;
            self.vacate(bin);
        }
    }

    /// A hole of one granule has no room for links, and waits for a neighbour to be freed.
    #[inline]
    pub(super) fn insert(&mut self, memory: &mut Region, hole: usize, size: usize) {
        if size == GRANULE {
            return;
        }
        let bin = bin_of(size);
        let next = std::mem::replace(&mut self.heads[bin], hole);
        memory.set(hole, next);
        memory.set(hole + WORD, 0);
        if next != 0 {
            memory.set(next.wrapping_add(WORD), hole);
        } else {
            self.occupied[bin / 64] |= 1 << (bin % 64);
            self.summary |= 1 << (bin / 64);
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, memory: &mut Region, hole: usize, size: usize) {
        if size == GRANULE {
            return;
        }
        let (next, previous) = (memory.get(hole), memory.get(hole.wrapping_add(WORD)));
        if next != 0 {
            memory.set(next.wrapping_add(WORD), previous);
        }
        if previous != 0 {
            return memory.set(previous, next);
        }
        let bin = bin_of(size);
        self.heads[bin] = next;
        if next == 0 {
            self.vacate(bin);
        }
    }

    #[inline]
    fn vacate(&mut self, bin: usize) {
        self.occupied[bin / 64] &= !(1 << (bin % 64));
        if self.occupied[bin / 64] == 0 {
            self.summary &= !(1 << (bin / 64));
        }
    }

    #[inline]
    fn occupied_from(&self, bin: usize) -> Option<usize> {
        let rest = self.occupied.get(bin / 64)? >> (bin % 64);
        if rest != 0 {
            return Some(bin + rest.trailing_zeros() as usize);
        }
        let word = (self.summary & !1 << (bin / 64)).trailing_zeros() as usize;
        Some(word * 64 + self.occupied.get(word)?.trailing_zeros() as usize)
    }

    /// The smallest hole of at least `size` bytes among the first `patience` of each bin.
    #[inline]
    pub(super) fn find(&self, memory: &Region, size: usize, patience: usize) -> Option<usize> {
        let mut bin = self.occupied_from(bin_of(size))?;
        if bin < SMALL / GRANULE {
            return Some(self.heads[bin]);
        }
        loop {
            let (mut best, mut best_size) = (0, usize::MAX);
            for hole in self.members(memory, bin).take(patience) {
                let found = memory.size(hole);
                if found == size {
                    return Some(hole);
                } else if found > size && found < best_size {
                    (best, best_size) = (hole, found);
                }
            }
            if best != 0 {
                return Some(best);
            }
            bin = self.occupied_from(bin + 1)?;
        }
    }

    fn members(&self, memory: &Region, bin: usize) -> impl Iterator<Item = usize> {
        super::list(memory, self.heads[bin])
    }

    /// Checks that the bins hold exactly `holes`, which is sorted.
    pub(super) fn check(&self, memory: &Region, holes: &[usize]) -> Result<()> {
        let mut count = 0;
        for bin in 0..BINS {
            let is_flagged = self.occupied_from(bin) == Some(bin);
            ensure(is_flagged == (self.heads[bin] != 0), "the map of the bins is wrong")?;
            let mut previous = 0;
            for hole in self.members(memory, bin) {
                ensure(holes.binary_search(&hole).is_ok(), "a bin holds what is not a hole")?;
                ensure(memory.get(hole + WORD) == previous, "the links of a bin disagree")?;
                ensure(bin_of(memory.size(hole)) == bin, "a hole is in the wrong bin")?;
                (previous, count) = (hole, count + 1);
            }
        }
        let linked = holes.iter().filter(|&&hole| memory.size(hole) > GRANULE).count();
        ensure(count == linked, "a hole is in no bin")
    }
}
