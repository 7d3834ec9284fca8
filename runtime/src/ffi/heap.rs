//! The C ABI of a heap that is managed by hand.

use std::ffi::c_void;
use std::ptr;

use super::{options, statistic, status};
use crate::error::Result;
use crate::{Block, Heap};

#[inline]
fn pointer(heap: &Heap, block: Result<Block>) -> *mut c_void {
    block.map_or(ptr::null_mut(), |block| heap.memory.pointer(block.0).cast())
}

/// [`Heap::new`], or null.
#[unsafe(no_mangle)]
pub extern "C" fn lw_heap_create(fit: u32, limit: usize) -> Option<Box<Heap>> {
    Heap::new(options(fit, limit)?).ok().map(Box::new)
}

/// Drops a heap, with all its blocks.
#[unsafe(no_mangle)]
pub extern "C" fn lw_heap_destroy(heap: Option<Box<Heap>>) {
    drop(heap);
}

/// [`Heap::allocate`], or null.
#[unsafe(no_mangle)]
pub extern "C" fn lw_heap_allocate(heap: &mut Heap, size: usize) -> *mut c_void {
    let block = heap.allocate(size);
    pointer(heap, block)
}

/// [`Heap::resize`], or null. A null block is allocated afresh.
#[unsafe(no_mangle)]
pub extern "C" fn lw_heap_resize(heap: &mut Heap, block: *mut c_void, size: usize) -> *mut c_void {
    if block.is_null() {
        return lw_heap_allocate(heap, size);
    }
    let block = heap.resize(Block(heap.memory.offset_of(block.addr())), size);
    pointer(heap, block)
}

/// [`Heap::free`], for any pointer. Null is no error.
#[unsafe(no_mangle)]
pub extern "C" fn lw_heap_free(heap: &mut Heap, block: *mut c_void) -> u32 {
    if block.is_null() { 0 } else { status(heap.free(Block(heap.memory.offset_of(block.addr())))) }
}

/// [`Heap::check`].
#[unsafe(no_mangle)]
pub extern "C" fn lw_heap_check(heap: &Heap) -> u32 {
    status(heap.check())
}

/// One of [`Heap::statistics`].
#[unsafe(no_mangle)]
pub extern "C" fn lw_heap_statistic(heap: &Heap, which: u32) -> u64 {
    statistic(&heap.statistics(), which)
}
