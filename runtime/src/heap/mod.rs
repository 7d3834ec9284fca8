//! A heap of boundary-tagged chunks, after Knuth and Lea.
//!
//! Chunks tile the memory from `FIRST` to `top`, and the wilderness lies beyond. No two holes are
//! adjacent, and no hole touches the wilderness. A bitmap beside the heap, out of reach of stray
//! writes, says where the live blocks start: that is what recognises a double free.

mod bins;
mod inspect;
mod sweep;
pub(crate) mod tag;
mod tree;

use std::ptr::NonNull;

use bins::{Bins, SMALL};
pub use inspect::Statistics;
use tag::{AFTER_HOLE, HOLE, chunk_size, footer};
use tree::Tree;

use crate::bitmap::{Bitmap, GRANULE};
use crate::error::{Error, ErrorKind, Result, exhausted};
use crate::options::{Fit, Options};
use crate::region::{Region, WORD};

/// The first chunk. Offset 0 is thereby free to end lists.
const FIRST: usize = GRANULE;
/// How many holes of a bin best fit examines while the heap can still grow.
const PATIENCE: usize = 16;

/// A block of a [`Heap`].
///
/// Like a pointer, it names a place: once the block is freed it is refused, until a later block
/// starts at the same place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(pub(crate) usize);

impl Block {
    /// The block's distance in bytes from the start of its heap.
    pub fn offset(self) -> usize {
        self.0
    }
}

enum Holes {
    BySize(Bins),
    ByAddress(Tree),
}

/// Memory that is allocated and freed by hand.
///
/// ```
/// use lindworm_runtime::{ErrorKind, Fit, Heap, Options};
///
/// let mut heap = Heap::new(Options::new().fit(Fit::First).limit(1 << 20))?;
/// let block = heap.allocate(5)?;
/// heap.bytes_mut(block)?[..5].copy_from_slice(b"hello");
/// heap.free(block)?;
/// assert_eq!(heap.free(block).unwrap_err().kind(), ErrorKind::DoubleFree);
/// assert_eq!(heap.allocate(2 << 20).unwrap_err().kind(), ErrorKind::OutOfMemory);
/// # Ok::<(), lindworm_runtime::Error>(())
/// ```
pub struct Heap {
    pub(crate) memory: Region,
    pub(crate) starts: Bitmap,
    holes: Holes,
    /// For each small size, a list of freed chunks whose tags still say that they are in use.
    deferred: [usize; SMALL / GRANULE],
    /// Chunks below this size are deferred.
    defer_below: usize,
    /// Where next fit resumes. It stays 0 under the other fits.
    rover: usize,
    fit: Fit,
    /// The chunk that would be cut from the wilderness next.
    pub(crate) top: usize,
    /// The highest that `top` has been.
    peak: usize,
    /// The deferred chunks are coalesced before `top` passes this.
    next_coalescing: usize,
    /// The highest that `top` may be.
    pub(crate) end: usize,
    /// The unused, zeroed and untagged rest of the hole that the collector is filling.
    run: std::ops::Range<usize>,
    /// The bytes of the live chunks and of the run.
    pub(crate) used: usize,
    allocations: u64,
}

/// The chunks of a list that is linked through their first words.
fn list(memory: &Region, head: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(head), |&chunk| Some(memory.get(chunk))).take_while(|&at| at != 0)
}

/// Builds something that reserves address space, with a lower limit each time that is refused.
pub(crate) fn reserving<T>(mut options: Options, build: fn(Options) -> Result<T>) -> Result<T> {
    options.limit = options.limit.min(1 << (tag::TYPE_SHIFT - 1));
    loop {
        match build(options) {
            Err(_) if options.limit > 1 << 20 => options.limit /= 2,
            result => return result,
        }
    }
}

impl Heap {
    /// An empty heap. Of the options it reads the fit, the limit and the deferral of coalescing.
    pub fn new(options: Options) -> Result<Self> {
        reserving(options, Self::reserve)
    }

    pub(crate) fn reserve(options: Options) -> Result<Self> {
        let end = options.limit.max(FIRST) / GRANULE * GRANULE;
        Ok(Self {
            memory: Region::new(end)?.with_huge_pages(),
            starts: Bitmap::new(end)?,
            holes: match options.fit {
                Fit::Best => Holes::BySize(Bins::new()),
                Fit::First | Fit::Next => Holes::ByAddress(Tree::new(end)?),
            },
            deferred: [0; SMALL / GRANULE],
            defer_below: if options.defer_coalescing { SMALL } else { 0 },
            rover: 0,
            fit: options.fit,
            top: FIRST,
            peak: FIRST,
            next_coalescing: FIRST,
            end,
            run: 0..0,
            used: 0,
            allocations: 0,
        })
    }

    /// A block of at least `size` bytes, aligned to 16. It is not cleared.
    #[inline]
    pub fn allocate(&mut self, size: usize) -> Result<Block> {
        self.allocate_chunk(chunk_size(size)).map(Block).ok_or_else(exhausted)
    }

    /// Frees a block. One that is not live is an error, and leaves the heap as it was.
    #[inline]
    pub fn free(&mut self, block: Block) -> Result<()> {
        if !self.is_live(block) {
            return Err(self.bad_free(block.0));
        }
        self.free_chunk(block.0);
        Ok(())
    }

    /// Changes the size of a block, in place if possible, and keeps the bytes that still fit.
    /// On failure the block is as it was.
    pub fn resize(&mut self, block: Block, size: usize) -> Result<Block> {
        let chunk = self.live(block)?;
        let (old, new) = (self.memory.size(chunk), chunk_size(size));
        let (next, more) = (chunk + old, new.saturating_sub(old));
        if new < old {
            self.memory.set_tag(chunk + new, old - new);
            self.coalesce(chunk + new);
        } else if new == old {
            return Ok(block);
        } else if next == self.top && next + more <= self.end {
            self.extend(more);
        } else if next != self.top
            && self.memory.tag(next) & HOLE != 0
            && self.memory.size(next) >= more
        {
            self.split(next, more);
        } else {
            let moved = self.allocate(size)?;
            self.memory.bytes_mut(0, self.top).copy_within(chunk..next - WORD, moved.0);
            self.free_chunk(chunk);
            return Ok(moved);
        }
        self.memory.set_tag(chunk, self.memory.tag(chunk) & AFTER_HOLE | new);
        self.used = self.used - old + new;
        Ok(block)
    }

    /// Whether a live block starts here.
    #[inline]
    pub fn is_live(&self, block: Block) -> bool {
        block.0 < self.top && block.0.is_multiple_of(GRANULE) && self.starts.contains(block.0)
    }

    /// The bytes of a block: those requested, and up to 15 of padding.
    #[inline]
    pub fn bytes(&self, block: Block) -> Result<&[u8]> {
        let chunk = self.live(block)?;
        Ok(self.memory.bytes(chunk, self.memory.size(chunk) - WORD))
    }

    /// The same bytes, for writing.
    #[inline]
    pub fn bytes_mut(&mut self, block: Block) -> Result<&mut [u8]> {
        let chunk = self.live(block)?;
        Ok(self.memory.bytes_mut(chunk, self.memory.size(chunk) - WORD))
    }

    /// The address of a block, which holds until it is freed or resized, or the heap is dropped.
    #[inline]
    pub fn address(&self, block: Block) -> Result<NonNull<u8>> {
        NonNull::new(self.memory.pointer(self.live(block)?)).ok_or_else(not_live)
    }

    /// The live block that starts at an address.
    #[inline]
    pub fn block_at(&self, address: *const u8) -> Option<Block> {
        Some(Block(self.memory.offset_of(address.addr()))).filter(|&block| self.is_live(block))
    }

    #[inline]
    fn live(&self, block: Block) -> Result<usize> {
        if self.is_live(block) { Ok(block.0) } else { Err(not_live()) }
    }

    /// Tells a place where a block may have been from one inside a block or outside the heap.
    #[cold]
    pub(crate) fn bad_free(&self, at: usize) -> Error {
        let is_inside_block = || {
            let before = (FIRST..at).step_by(GRANULE).rfind(|&chunk| self.starts.contains(chunk));
            before.is_some_and(|chunk| at < chunk + self.memory.size(chunk))
        };
        if (FIRST..self.peak).contains(&at) && at.is_multiple_of(GRANULE) && !is_inside_block() {
            ErrorKind::DoubleFree.because("the memory is already free")
        } else {
            not_live()
        }
    }

    #[inline]
    pub(crate) fn allocate_chunk(&mut self, size: usize) -> Option<usize> {
        let chunk = match self.deferred.get_mut(size / GRANULE) {
            Some(head) if *head != 0 => std::mem::replace(head, self.memory.get(*head)),
            _ => self.take(size, size)?,
        };
        self.starts.insert(chunk);
        self.used += size;
        self.allocations += 1;
        Some(chunk)
    }

    #[inline]
    pub(crate) fn free_chunk(&mut self, chunk: usize) {
        let size = self.memory.size(chunk);
        self.starts.remove(chunk);
        self.used = self.used.wrapping_sub(size);
        if size < self.defer_below {
            let head = &mut self.deferred[size % SMALL / GRANULE];
            self.memory.set(chunk, std::mem::replace(head, chunk));
        } else {
            self.coalesce(chunk);
        }
    }

    /// Cuts a chunk of `least` bytes, or up to `most` if the place that fits has them.
    fn take(&mut self, least: usize, most: usize) -> Option<usize> {
        let hole = match self.find(least, PATIENCE) {
            None if self.top + least > self.next_coalescing => self.find_before_growing(least),
            found => found,
        };
        let (chunk, size) = match hole {
            Some(hole) => (hole, self.split(hole, most)),
            None if self.top + least > self.end => return None,
            None => {
                let size = most.min(self.end - self.top);
                (self.extend(size), size)
            }
        };
        self.memory.set_tag(chunk, size);
        Some(chunk)
    }

    #[inline]
    fn find(&mut self, size: usize, patience: usize) -> Option<usize> {
        match &mut self.holes {
            Holes::BySize(bins) => bins.find(&self.memory, size, patience),
            Holes::ByAddress(tree) => {
                let onwards = tree.find(&self.memory, size, self.rover);
                let hole = onwards.or_else(|| tree.find(&self.memory, size, 0))?;
                if self.fit == Fit::Next {
                    self.rover = hole;
                }
                Some(hole)
            }
        }
    }

    #[cold]
    fn find_before_growing(&mut self, size: usize) -> Option<usize> {
        for index in 0..self.deferred.len() {
            let mut chunk = std::mem::take(&mut self.deferred[index]);
            while chunk != 0 {
                let next = self.memory.get(chunk);
                self.coalesce(chunk);
                chunk = next;
            }
        }
        let hole = self.find(size, if self.top + size > self.end { usize::MAX } else { PATIENCE });
        if hole.is_none() {
            let wanted = self.top + size;
            self.next_coalescing = (wanted + wanted / 16).max(self.next_coalescing).min(self.end);
        }
        hole
    }

    #[inline]
    fn extend(&mut self, size: usize) -> usize {
        self.top += size;
        self.peak = self.peak.max(self.top);
        self.top - size
    }

    /// Takes up to `most` bytes from the front of a hole, and says how many.
    #[inline]
    fn split(&mut self, hole: usize, most: usize) -> usize {
        let size = self.memory.size(hole);
        self.unlist(hole, size);
        if size > most {
            self.make_hole(hole + most, size - most);
            return most;
        }
        self.memory.set_tag(hole + size, self.memory.tag(hole + size) & !AFTER_HOLE);
        size
    }

    /// Turns a chunk into a hole, merged with the holes or the wilderness beside it.
    fn coalesce(&mut self, chunk: usize) {
        let tag = self.memory.tag(chunk);
        let (mut start, mut next) = (chunk, chunk + tag::size(tag));
        if tag & AFTER_HOLE != 0 {
            let size = self.memory.get(footer(chunk));
            start -= size;
            self.unlist(start, size);
        }
        if next == self.top {
            self.top = start;
            return;
        }
        let next_tag = self.memory.tag(next);
        if next_tag & HOLE != 0 {
            self.unlist(next, tag::size(next_tag));
            next += tag::size(next_tag);
        } else {
            self.memory.set_tag(next, next_tag | AFTER_HOLE);
        }
        self.make_hole(start, next - start);
    }

    #[inline]
    fn make_hole(&mut self, hole: usize, size: usize) {
        self.memory.set_tag(hole, size | HOLE);
        self.memory.set(footer(hole + size), size);
        match &mut self.holes {
            Holes::BySize(bins) => bins.insert(&mut self.memory, hole, size),
            Holes::ByAddress(tree) => tree.insert(hole, size),
        }
    }

    #[inline]
    fn unlist(&mut self, hole: usize, size: usize) {
        match &mut self.holes {
            Holes::BySize(bins) => bins.remove(&mut self.memory, hole, size),
            Holes::ByAddress(tree) => tree.remove(hole),
        }
    }
}

pub(crate) fn not_live() -> Error {
    ErrorKind::InvalidPointer.because("nothing live starts at the address")
}
