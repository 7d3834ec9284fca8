//! Holes by address, for first and next fit in logarithmic time (after Brent, 1989).
//!
//! A leaf covers the holes that start in one span of the heap, and each node keeps an upper bound
//! on the holes below it. Taking a hole leaves the bounds alone; a search that they mislead
//! lowers them, so its cost is charged to the insertion that raised them.

use crate::bitmap::{Bitmap, SPAN, ones};
use crate::error::{Result, ensure};
use crate::region::{Region, WORD};

const FAN_OUT: usize = 8;

pub(super) struct Tree {
    starts: Bitmap,
    /// The bounds of each level, leaves first. The last level has one node.
    levels: Vec<Region>,
}

/// The bytes of heap under one node.
fn reach(level: usize) -> usize {
    SPAN << (FAN_OUT.ilog2() as usize * level)
}

impl Tree {
    pub(super) fn new(heap_bytes: usize) -> Result<Self> {
        let height = 1 + (0..).take_while(|&level| reach(level) < heap_bytes).count();
        let level = |level| Region::new((heap_bytes / reach(level) + FAN_OUT) * WORD);
        let levels = (0..height).map(level).collect::<Result<_>>()?;
        Ok(Self { starts: Bitmap::new(heap_bytes)?, levels })
    }

    pub(super) fn clear(&mut self, end: usize) {
        self.starts.clear(end);
    }

    pub(super) fn insert(&mut self, hole: usize, size: usize) {
        self.starts.insert(hole);
        let mut node = hole / SPAN;
        for bounds in &mut self.levels {
            if bounds.get(node * WORD) >= size {
                break;
            }
            bounds.set(node * WORD, size);
            node /= FAN_OUT;
        }
    }

    pub(super) fn remove(&mut self, hole: usize) {
        self.starts.remove(hole);
    }

    /// The first hole of at least `size` bytes that starts at `from` or later.
    pub(super) fn find(&mut self, memory: &Region, size: usize, from: usize) -> Option<usize> {
        let root = self.levels.len() - 1;
        (self.levels[root].get(0) >= size).then(|| self.search(memory, root, 0, size, from))?
    }

    fn search(
        &mut self,
        memory: &Region,
        level: usize,
        node: usize,
        size: usize,
        from: usize,
    ) -> Option<usize> {
        let mut bound = 0;
        if level == 0 {
            for hole in ones(node * SPAN, self.starts.word(node * SPAN)) {
                if hole >= from && memory.size(hole) >= size {
                    return Some(hole);
                }
                bound = bound.max(memory.size(hole));
            }
        } else {
            for child in node * FAN_OUT..(node + 1) * FAN_OUT {
                if self.levels[level - 1].get(child * WORD) >= size
                    && (child + 1) * reach(level - 1) > from
                    && let Some(hole) = self.search(memory, level - 1, child, size, from)
                {
                    return Some(hole);
                }
                bound = bound.max(self.levels[level - 1].get(child * WORD));
            }
        }
        self.levels[level].set(node * WORD, bound);
        None
    }

    /// Checks that the tree holds exactly `holes`, which all lie below `end`.
    pub(super) fn check(&self, memory: &Region, holes: &[usize], end: usize) -> Result<()> {
        ensure(self.starts.count(end) == holes.len(), "the tree holds what is not a hole")?;
        holes.iter().try_for_each(|&hole| {
            let is_bounded = (self.levels.iter().enumerate())
                .all(|(level, bounds)| bounds.get(hole / reach(level) * WORD) >= memory.size(hole));
            ensure(self.starts.contains(hole) && is_bounded, "the tree hides a hole")
        })
    }
}
