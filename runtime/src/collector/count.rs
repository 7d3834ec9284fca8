//! Reference counting (Collins, 1960). Release works through an explicit stack, so a long list
//! needs no recursion. A count that reaches its maximum sticks, and leaves the object to tracing.

use super::native::Values;
use super::{Collector, Object, trailer};
use crate::error::Result;
use crate::heap::{Block, Heap, not_live};
use crate::options::Strategy;
use crate::region::{Region, WORD};

pub(super) const STUCK: u32 = u32::MAX;

#[inline]
pub(super) fn count(memory: &Region, chunk: usize) -> u32 {
    memory.get(trailer(chunk, memory.tag(chunk))) as u32
}

#[inline]
fn increment(memory: &mut Region, chunk: usize) {
    let at = trailer(chunk, memory.tag(chunk));
    let word = memory.get(at);
    memory.set(at, word + usize::from(word as u32 != STUCK));
}

/// Says whether that was the last reference.
#[inline]
pub(super) fn decrement(memory: &mut Region, chunk: usize) -> bool {
    let at = trailer(chunk, memory.tag(chunk));
    let word = memory.get(at);
    memory.set(at, word - usize::from(word as u32 != STUCK && word as u32 != 0));
    word as u32 == 1
}

/// The objects whose counts have fallen to zero, and the first reference that was dangling.
struct Doomed<'a> {
    stack: &'a mut Region,
    height: usize,
    dangling: Option<usize>,
}

impl<'a> Doomed<'a> {
    fn new(stack: &'a mut Region) -> Self {
        Self { stack, height: 0, dangling: None }
    }

    #[inline]
    fn release(&mut self, heap: &mut Heap, address: usize) {
        let chunk = heap.memory.offset_of(address);
        if !heap.is_live(Block(chunk)) {
            self.dangling = self.dangling.or((chunk < heap.end).then_some(chunk));
        } else if decrement(&mut heap.memory, chunk) {
            self.stack.set(self.height, chunk);
            self.height += WORD;
        }
    }

    #[inline]
    fn free_all(mut self, heap: &mut Heap, types: &super::Types) -> Result<()> {
        while self.height != 0 {
            self.height -= WORD;
            let chunk = self.stack.get(self.height);
            let (descriptor, length) = types.of(&heap.memory, chunk)?;
            descriptor.each_field(chunk, length, |at| self.release(heap, heap.memory.get(at)));
            heap.free_chunk(chunk);
        }
        self.dangling.map_or(Ok(()), |chunk| Err(heap.bad_free(chunk)))
    }
}

impl Collector {
    #[inline]
    pub(super) fn is_counting(&self) -> bool {
        self.options.strategy == Strategy::ReferenceCounting
    }

    /// Adds one to an object's count, under reference counting.
    #[inline]
    pub fn retain(&mut self, object: Object) -> Result<()> {
        self.retain_address(self.heap.memory.pointer(object.0).addr())
    }

    /// Takes one from an object's count, under reference counting. At zero the object is freed,
    /// and its references are released in turn.
    #[inline]
    pub fn release(&mut self, object: Object) -> Result<()> {
        self.release_address(self.heap.memory.pointer(object.0).addr())
    }

    /// An object's count, or `None` under the strategies that keep none.
    pub fn reference_count(&self, object: Object) -> Result<Option<usize>> {
        let chunk = self.live(object)?;
        Ok(self.is_counting().then(|| count(&self.heap.memory, chunk) as usize))
    }

    /// What a field holds to refer to `object`, which gains a count for it.
    #[inline]
    pub(super) fn retained_address(&mut self, object: Option<Object>) -> Result<usize> {
        let Some(object) = object else { return Ok(0) };
        let address = self.heap.address(Block(object.0))?.as_ptr().expose_provenance();
        self.retain_address(address).map(|()| address)
    }

    #[inline]
    pub(crate) fn retain_address(&mut self, address: usize) -> Result<()> {
        if self.is_counting() { retain(&mut self.heap, address) } else { Ok(()) }
    }

    #[inline]
    pub(crate) fn release_address(&mut self, address: usize) -> Result<()> {
        if !self.is_counting() || address == 0 {
            return Ok(());
        }
        let mut doomed = Doomed::new(&mut self.pending);
        doomed.release(&mut self.heap, address);
        doomed.free_all(&mut self.heap, &self.types)
    }

    pub(crate) fn retain_values(&mut self, values: Values) -> Result<()> {
        let mut result = Ok(());
        if self.is_counting() {
            values.each_reference(&self.types, |address| {
                result = result.clone().and(retain(&mut self.heap, address));
            })?;
        }
        result
    }

    #[inline]
    pub(crate) fn release_values(&mut self, values: Values) -> Result<()> {
        if !self.is_counting() {
            return Ok(());
        }
        let mut doomed = Doomed::new(&mut self.pending);
        values.each_reference(&self.types, |address| doomed.release(&mut self.heap, address))?;
        doomed.free_all(&mut self.heap, &self.types)
    }

    pub(super) fn clear_fields(&mut self, chunk: usize) -> Result<()> {
        let is_counting = self.is_counting();
        let (heap, mut doomed) = (&mut self.heap, Doomed::new(&mut self.pending));
        let (descriptor, length) = self.types.of(&heap.memory, chunk)?;
        descriptor.each_field(chunk, length, |field| {
            if is_counting {
                doomed.release(heap, heap.memory.get(field));
            }
            heap.memory.set(field, 0);
        });
        doomed.free_all(heap, &self.types)
    }
}

#[inline]
fn retain(heap: &mut Heap, address: usize) -> Result<()> {
    let chunk = heap.memory.offset_of(address);
    if heap.is_live(Block(chunk)) {
        increment(&mut heap.memory, chunk);
    } else if chunk < heap.end {
        return Err(not_live());
    }
    Ok(())
}
