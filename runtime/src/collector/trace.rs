//! Mark and sweep (McCarthy, 1960), with an explicit stack and the marks in a bitmap.

use super::Collector;
use super::native;
use crate::bitmap::{Bitmap, SPAN, ones};
use crate::error::Result;
use crate::heap::{Block, Heap};
use crate::options::Strategy;
use crate::region::{Region, WORD};

struct Marker<'a> {
    heap: &'a Heap,
    marks: &'a mut Bitmap,
    stack: &'a mut Region,
    height: usize,
}

impl Marker<'_> {
    /// Marks only the first granule, so that the object is not touched until it is scanned.
    #[inline]
    fn reach(&mut self, address: usize) {
        let chunk = self.heap.memory.offset_of(address);
        if self.heap.is_live(Block(chunk)) && !self.marks.contains(chunk) {
            self.marks.insert(chunk);
            self.stack.set(self.height, chunk);
            self.height += WORD;
        }
    }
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
        self.set_threshold();
        Ok(())
    }

    /// Marks every granule of each reachable object, and counts the roots.
    fn mark(&mut self) -> Result<usize> {
        let (heap, mut roots) = (&self.heap, 0);
        let mut marker =
            Marker { heap, marks: &mut self.marks, stack: &mut self.pending, height: 0 };
        let mut reach_root = |address| {
            marker.reach(address);
            roots += 1;
        };
        self.roots.iter().copied().for_each(&mut reach_root);
        native::each_root(self.top_frame, &self.globals, &self.types, reach_root)?;
        while marker.height != 0 {
            marker.height -= WORD;
            let chunk = marker.stack.get(marker.height);
            let (descriptor, length) = self.types.of(&heap.memory, chunk)?;
            marker.marks.insert_range(chunk, heap.memory.size(chunk));
            descriptor.each_field(chunk, length, |field| marker.reach(heap.memory.get(field)));
        }
        Ok(roots)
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
