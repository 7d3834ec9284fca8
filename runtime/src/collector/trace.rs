//! Mark and sweep (McCarthy, 1960), with an explicit stack and the marks in a bitmap.

use super::{Collector, Types, native};
use crate::bitmap::{Bitmap, GRANULE, SPAN, ones};
use crate::error::Result;
use crate::heap::tag::{self, ARRAY};
use crate::heap::{Block, Heap};
use crate::options::Strategy;
use crate::region::{Region, WORD};

/// The objects that are reached and not yet scanned. An object is marked when it is popped, so
/// that its tag is read only once.
struct Unscanned<'a> {
    stack: &'a mut Region,
    height: usize,
}

impl Unscanned<'_> {
    #[inline]
    fn push_field(&mut self, heap: &Heap, field: usize) {
        let target = heap.memory.offset_of(heap.memory.get(field));
        if target < heap.top {
            self.stack.set(self.height, target);
            self.height += WORD;
        }
    }

    #[inline]
    fn pop(&mut self) -> Option<usize> {
        self.height = self.height.checked_sub(WORD)?;
        Some(self.stack.get(self.height))
    }
}

/// Marks every granule of each object that `root` reaches.
fn mark_from(
    root: usize,
    heap: &Heap,
    types: &Types,
    marks: &mut Bitmap,
    stack: &mut Region,
) -> Result<()> {
    let (mut unscanned, mut next) = (Unscanned { stack, height: 0 }, Some(root));
    while let Some(chunk) = next {
        if !heap.is_live(Block(chunk)) || marks.contains(chunk) {
            next = unscanned.pop();
            continue;
        }
        let tag = heap.memory.tag(chunk);
        let (descriptor, length) = types.of(&heap.memory, chunk)?;
        if tag & ARRAY == 0 && chunk % SPAN + tag::size(tag) < SPAN {
            let stack = &mut *unscanned.stack;
            (next, unscanned.height) =
                mark_neighbours(chunk, &descriptor.offsets, heap, marks, stack, unscanned.height);
        } else {
            marks.insert_range(chunk, tag::size(tag));
            descriptor.each_field(chunk, length, |field| unscanned.push_field(heap, field));
            next = unscanned.pop();
        }
    }
    Ok(())
}

/// Marks an object, and goes on for as long as the next has the same type and lies in the same
/// span, with that span's bits in registers. Gives the next object and the stack's new height.
///
/// The first field is followed first, which visits most structures in order of allocation.
#[inline(never)]
fn mark_neighbours(
    mut chunk: usize,
    offsets: &[usize],
    heap: &Heap,
    marks: &mut Bitmap,
    stack: &mut Region,
    height: usize,
) -> (Option<usize>, usize) {
    let (span, tag) = (chunk / SPAN * SPAN, heap.memory.tag(chunk));
    let granules = tag::size(tag) / GRANULE;
    let (extent, mut marked) = ((1_usize << granules) - 1, marks.word(span));
    let whole = heap.starts.word(span) & usize::MAX >> (granules.max(1) - 1);
    let mut unscanned = Unscanned { stack, height };
    let next = loop {
        marked |= extent << (chunk / GRANULE % 64);
        let mut first = usize::MAX;
        if let [head, rest @ ..] = offsets {
            rest.iter().rev().for_each(|offset| unscanned.push_field(heap, chunk + offset));
            first = heap.memory.offset_of(heap.memory.get(chunk + head));
        }
        let Some(next) = (first < heap.top).then_some(first).or_else(|| unscanned.pop()) else {
            break None;
        };
        if next & !(SPAN - GRANULE) != span
            || (whole & !marked) >> (next / GRANULE % 64) & 1 == 0
            || heap.memory.tag(next) != tag
        {
            break Some(next);
        }
        chunk = next;
    };
    marks.set_word(span, marked);
    (next, unscanned.height)
}

impl Collector {
    /// Reclaims every object that the roots do not reach. [`Strategy::Manual`] does nothing.
    pub fn collect(&mut self) -> Result<()> {
        if self.options.strategy == Strategy::Manual {
            return Ok(());
        }
        self.heap.close_run();
        let roots = self.mark().inspect_err(|_| self.marks.clear(self.heap.top))?;
        if self.is_counting() {
            self.uncount_garbage();
        }
        self.heap.sweep(&mut self.marks);
        // Roots are scanned each time too, so a deep stack must also make collections rarer.
        self.survived = self.heap.used + roots * WORD;
        self.collections += 1;
        // The heap keeps the memory that it has taken, so it may as well fill it.
        self.threshold = self.threshold.max(self.wanted_threshold());
        Ok(())
    }

    /// Marks from every root, and counts the roots.
    fn mark(&mut self) -> Result<usize> {
        let (heap, mut roots, mut result) = (&self.heap, 0, Ok(()));
        let mut reach = |address| {
            let root = heap.memory.offset_of(address);
            roots += 1;
            if heap.is_live(Block(root)) && result.is_ok() {
                result = mark_from(root, heap, &self.types, &mut self.marks, &mut self.pending);
            }
        };
        self.roots.iter().copied().for_each(&mut reach);
        native::each_root(self.top_frame, &self.globals, &self.types, reach)?;
        result.map(|()| roots)
    }

    /// Takes the references from garbage out of the counts of the survivors.
    fn uncount_garbage(&mut self) {
        let heap = &mut self.heap;
        for span in (0..heap.top).step_by(SPAN) {
            for chunk in ones(span, heap.starts.word(span) & !self.marks.word(span)) {
                let Ok((descriptor, length)) = self.types.of(&heap.memory, chunk) else { continue };
                descriptor.each_field(chunk, length, |field| {
                    let target = heap.memory.offset_of(heap.memory.get(field));
                    if heap.is_live(Block(target)) && self.marks.contains(target) {
                        super::count::decrement(&mut heap.memory, target);
                    }
                });
            }
        }
    }
}
