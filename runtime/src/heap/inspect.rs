//! Statistics, the text form and the consistency check: everything that walks the chunks.

use std::fmt;

use super::tag::{self, AFTER_HOLE, HOLE, footer};
use super::{FIRST, Heap, Holes, list};
use crate::bitmap::GRANULE;
use crate::error::{Result, ensure};

/// A census of a heap. Sizes include tags and padding.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    live_blocks: usize,
    live_bytes: usize,
    heap_bytes: usize,
    peak_bytes: usize,
    holes: usize,
    largest_hole: usize,
    allocations: u64,
    pub(crate) collections: u64,
}

impl Statistics {
    /// The blocks or objects that have not been freed.
    pub fn live_blocks(&self) -> usize {
        self.live_blocks
    }

    /// Their size.
    pub fn live_bytes(&self) -> usize {
        self.live_bytes
    }

    /// The size of the heap, holes included.
    pub fn heap_bytes(&self) -> usize {
        self.heap_bytes
    }

    /// The largest that the heap has been.
    pub fn peak_bytes(&self) -> usize {
        self.peak_bytes
    }

    /// The free chunks, counting each whose coalescing is deferred.
    pub fn holes(&self) -> usize {
        self.holes
    }

    /// The size of the largest of them.
    pub fn largest_hole(&self) -> usize {
        self.largest_hole
    }

    /// The allocations so far.
    pub fn allocations(&self) -> u64 {
        self.allocations
    }

    /// The collections so far.
    pub fn collections(&self) -> u64 {
        self.collections
    }
}

impl Heap {
    /// Each chunk with its tag, as far as the tags make sense. The run counts as a chunk.
    fn chunks(&self) -> impl Iterator<Item = (usize, usize)> {
        let mut next = FIRST;
        std::iter::from_fn(move || {
            let chunk = next;
            let tag =
                if self.run.contains(&chunk) { self.run.len() } else { self.memory.tag(chunk) };
            next += tag::size(tag);
            (chunk < next && next <= self.top).then_some((chunk, tag))
        })
    }

    /// Takes a census, in time proportional to the number of chunks.
    pub fn statistics(&self) -> Statistics {
        let mut census = Statistics {
            heap_bytes: self.top - FIRST,
            peak_bytes: self.peak - FIRST,
            allocations: self.allocations,
            ..Statistics::default()
        };
        for (chunk, tag) in self.chunks() {
            if self.starts.contains(chunk) {
                census.live_blocks += 1;
                census.live_bytes += tag::size(tag);
            } else {
                census.holes += 1;
                census.largest_hole = census.largest_hole.max(tag::size(tag));
            }
        }
        census
    }

    /// Checks every tag, link and total against the others. This finds most writes past the end
    /// of a block or into a freed one.
    pub fn check(&self) -> Result<()> {
        let (mut holes, mut waiting) = (Vec::new(), Vec::new());
        let (mut next, mut after_hole, mut blocks, mut used) = (FIRST, false, 0, self.run.len());
        for (chunk, tag) in self.chunks() {
            let (size, is_hole) = (tag::size(tag), tag & HOLE != 0);
            next = chunk + size;
            ensure((tag & AFTER_HOLE != 0) == after_hole, "a tag is wrong about its neighbour")?;
            if is_hole {
                ensure(!after_hole && next != self.top, "a hole is not coalesced")?;
                ensure(self.memory.get(footer(next)) == size, "the tags of a hole disagree")?;
                holes.push(chunk);
            } else if self.starts.contains(chunk) {
                (blocks, used) = (blocks + 1, used + size);
            } else if !self.run.contains(&chunk) {
                waiting.push(chunk);
            }
            after_hole = is_hole;
        }
        ensure(next == self.top, "a tag has an impossible size")?;
        ensure(blocks == self.starts.count(self.peak), "a live block has lost its tag")?;
        ensure(used == self.used, "the sizes of the live blocks do not add up")?;
        self.check_deferred(&waiting)?;
        match &self.holes {
            Holes::BySize(bins) => bins.check(&self.memory, &holes),
            Holes::ByAddress(tree) => tree.check(&self.memory, &holes, self.peak),
        }
    }

    fn check_deferred(&self, waiting: &[usize]) -> Result<()> {
        let mut count = 0;
        for (index, &head) in self.deferred.iter().enumerate() {
            for chunk in list(&self.memory, head) {
                count += 1;
                let belongs = waiting.binary_search(&chunk).is_ok()
                    && self.memory.size(chunk) == index * GRANULE;
                ensure(belongs && count <= waiting.len(), "a freed block has been written to")?;
            }
        }
        ensure(count == waiting.len(), "a freed block is on no list")
    }
}

/// A line for each chunk: its offset, `live` or `free`, and its size.
impl fmt::Display for Heap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.chunks().try_for_each(|(chunk, tag)| {
            let state = if self.starts.contains(chunk) { "live" } else { "free" };
            writeln!(f, "{chunk} {state} {}", tag::size(tag))
        })
    }
}

impl fmt::Debug for Heap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Heap").field("fit", &self.fit).field("used", &self.used).finish()
    }
}
