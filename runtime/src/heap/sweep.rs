//! What a tracing collector needs of the heap: allocation by bumping a pointer through a hole,
//! and a sweep that reads only bitmaps, so that a dead object costs next to nothing.

use super::tag::AFTER_HOLE;
use super::{FIRST, Heap, Holes};
use crate::bitmap::{Bitmap, SPAN};
use crate::region::WORD;

/// A run is zeroed at once, and should still be in the first-level cache when it is filled.
const RUN: usize = 8 << 10;

impl Heap {
    /// Cuts a zeroed chunk from the run, with `flags` in its tag.
    #[inline]
    pub(crate) fn bump(&mut self, size: usize, flags: usize) -> Option<usize> {
        let chunk = self.run.start;
        if chunk + size > self.run.end {
            return None;
        }
        self.run.start += size;
        self.memory.set_tag(chunk, size | flags);
        self.starts.insert(chunk);
        self.allocations += 1;
        Some(chunk)
    }

    /// Starts a run of at least `size` bytes. No chunk may be freed while a run is open, as its
    /// rest has no tag.
    pub(crate) fn open_run(&mut self, size: usize) -> Option<()> {
        self.close_run();
        let untouched = self.peak;
        let start = self.take(size, size.max(RUN))?;
        let size = self.memory.size(start);
        self.zero(start, size, untouched);
        self.run = start..start + size;
        self.used += size;
        Some(())
    }

    pub(crate) fn close_run(&mut self) {
        let rest = std::mem::take(&mut self.run);
        if !rest.is_empty() {
            self.used -= rest.len();
            self.memory.set_tag(rest.start, rest.len());
            self.coalesce(rest.start);
        }
    }

    /// Allocates a zeroed chunk that may be freed on its own, with `flags` in its tag.
    #[inline]
    pub(crate) fn allocate_zeroed(&mut self, size: usize, flags: usize) -> Option<usize> {
        let untouched = self.peak;
        let chunk = self.allocate_chunk(size)?;
        self.memory.set_tag(chunk, self.memory.tag(chunk) & AFTER_HOLE | size | flags);
        self.zero(chunk, size, untouched);
        Some(chunk)
    }

    /// Memory that was never used is zero already, and takes no room until it is written.
    #[inline]
    fn zero(&mut self, chunk: usize, size: usize, untouched: usize) {
        self.memory.bytes_mut(chunk, (size - WORD).min(untouched.saturating_sub(chunk))).fill(0);
    }

    /// Frees all but the chunks whose every granule is in `marks`, and clears the marks.
    pub(crate) fn sweep(&mut self, marks: &mut Bitmap) {
        let top = self.top;
        self.deferred.fill(0);
        match &mut self.holes {
            Holes::BySize(bins) => bins.clear(),
            Holes::ByAddress(tree) => tree.clear(top),
        }
        for span in (0..top).step_by(SPAN) {
            self.starts.set_word(span, self.starts.word(span) & marks.word(span));
        }
        (self.used, self.rover) = (0, 0);
        let mut live = FIRST;
        loop {
            let gap = marks.find(false, live, top);
            self.used += gap - live;
            live = marks.find(true, gap, top);
            if live == top {
                self.top = gap;
                return marks.clear(top);
            }
            self.make_hole(gap, live - gap);
            self.memory.set_tag(live, self.memory.tag(live) | AFTER_HOLE);
        }
    }
}
