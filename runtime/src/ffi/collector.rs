//! The C ABI of collected objects.

use std::ffi::c_void;
use std::ptr;

use super::{Frame, options, statistic, status};
use crate::collector::Values;
use crate::error::Result;
use crate::{Collector, Object, Strategy, TypeId};

const STRESS: u32 = 1;

impl Collector {
    /// The value, or else `failure`, with the reason kept for [`lw_last_error`].
    #[inline]
    fn or_note<T>(&mut self, result: Result<T>, failure: T) -> T {
        result.map_err(|error| self.last_status = error.kind() as u32).unwrap_or(failure)
    }

    #[inline]
    fn pointer_or_null(&mut self, object: Result<Object>) -> *mut c_void {
        let pointer = object.map(|object| self.heap.memory.pointer(object.0).cast());
        self.or_note(pointer, ptr::null_mut())
    }
}

/// [`Collector::new`], or null.
#[unsafe(no_mangle)]
pub extern "C" fn lw_collector_create(
    strategy: u32,
    fit: u32,
    limit: usize,
    flags: u32,
) -> Option<Box<Collector>> {
    let strategies = [Strategy::Manual, Strategy::ReferenceCounting, Strategy::MarkSweep];
    let options = options(fit, limit).filter(|_| flags & !STRESS == 0)?;
    let options = options.strategy(*strategies.get(strategy as usize)?).stress(flags == STRESS);
    Collector::new(options).ok().map(Box::new)
}

/// Drops a collector, with all its objects.
#[unsafe(no_mangle)]
pub extern "C" fn lw_collector_destroy(gc: Option<Box<Collector>>) {
    drop(gc);
}

/// Changes [`Options::growth`](crate::Options::growth).
#[unsafe(no_mangle)]
pub extern "C" fn lw_set_growth(gc: &mut Collector, floor: usize, percent: u32) {
    gc.set_growth(floor, percent);
}

/// Why the latest call that returned null or `LW_NO_TYPE` failed.
#[unsafe(no_mangle)]
pub extern "C" fn lw_last_error(gc: &Collector) -> u32 {
    gc.last_status
}

/// [`Collector::define_type`], or `u32::MAX`.
///
/// # Safety
/// Unless `count` is 0, `offsets` points to that many values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lw_define_type(
    gc: &mut Collector,
    size: usize,
    offsets: *const usize,
    count: usize,
) -> u32 {
    let offsets = match count {
        0 => &[],
        // SAFETY: the caller's promise.
        _ => unsafe { std::slice::from_raw_parts(offsets, count) },
    };
    let ty = gc.define_type(size, offsets);
    gc.or_note(ty.map(|ty| ty.0), u32::MAX)
}

/// [`Collector::allocate`], or null.
#[unsafe(no_mangle)]
pub extern "C" fn lw_new(gc: &mut Collector, ty: u32) -> *mut c_void {
    #[inline(never)]
    extern "C" fn slowly(gc: &mut Collector, ty: u32) -> *mut c_void {
        let object = gc.allocate_outside_run(TypeId(ty));
        gc.pointer_or_null(object)
    }
    match gc.allocate_in_run(TypeId(ty)) {
        Some(object) => gc.heap.memory.pointer(object.0).cast(),
        None => slowly(gc, ty),
    }
}

/// [`Collector::allocate_array`], or null.
#[unsafe(no_mangle)]
pub extern "C" fn lw_new_array(gc: &mut Collector, ty: u32, length: usize) -> *mut c_void {
    let object = gc.allocate_array(TypeId(ty), length);
    gc.pointer_or_null(object)
}

/// [`Collector::length`], or 0.
#[unsafe(no_mangle)]
pub extern "C" fn lw_length(gc: &Collector, object: *const c_void) -> usize {
    gc.object_at(object.cast()).and_then(|object| gc.length(object).ok()).unwrap_or(0)
}

/// [`Collector::is_live`], for any pointer.
#[unsafe(no_mangle)]
pub extern "C" fn lw_is_live(gc: &Collector, object: *const c_void) -> u32 {
    gc.object_at(object.cast()).is_some().into()
}

/// [`Collector::dispose`], for any pointer. Null is no error.
#[unsafe(no_mangle)]
pub extern "C" fn lw_dispose(gc: &mut Collector, object: *mut c_void) -> u32 {
    let place = Object(gc.heap.memory.offset_of(object.addr()));
    if object.is_null() { 0 } else { status(gc.dispose(place)) }
}

/// Makes a frame the top of the shadow stack. No count changes.
///
/// # Safety
/// The frame is followed by its values, and both stay valid until it is unlinked. Their
/// references are initialised by the next collection, and by the time the frame is popped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lw_push_frame(gc: &mut Collector, frame: *mut Frame) {
    // SAFETY: the caller's promise.
    unsafe { gc.push_frame(frame) }
}

/// Unlinks the top frame, and releases its references.
#[unsafe(no_mangle)]
pub extern "C" fn lw_pop_frame(gc: &mut Collector) -> u32 {
    status(gc.pop_frame())
}

/// Makes roots of `count` values of a type. No count changes.
///
/// # Safety
/// The values stay readable until they are removed or the collector is dropped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lw_add_roots(
    gc: &mut Collector,
    address: *mut c_void,
    ty: u32,
    count: usize,
) -> u32 {
    // SAFETY: the caller's promise.
    status(gc.add_globals(unsafe { Values::new(address, ty, count) }))
}

/// Undoes [`lw_add_roots`]. No count changes.
#[unsafe(no_mangle)]
pub extern "C" fn lw_remove_roots(gc: &mut Collector, address: *mut c_void) -> u32 {
    status(gc.remove_globals(address.addr()))
}

/// [`Collector::retain`]. A pointer outside the heap is ignored.
#[unsafe(no_mangle)]
pub extern "C" fn lw_retain(gc: &mut Collector, object: *mut c_void) -> u32 {
    status(gc.retain_address(object.addr()))
}

/// [`Collector::release`]. A pointer outside the heap is ignored.
#[unsafe(no_mangle)]
pub extern "C" fn lw_release(gc: &mut Collector, object: *mut c_void) -> u32 {
    status(gc.release_address(object.addr()))
}

/// Retains `object`, stores it in the slot, and releases what the slot held.
///
/// # Safety
/// `slot` is initialised, and may be read and written.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lw_assign(
    gc: &mut Collector,
    slot: *mut *mut c_void,
    object: *mut c_void,
) -> u32 {
    status(gc.retain_address(object.addr()).and_then(|()| {
        // SAFETY: the caller's promise.
        let old = unsafe { slot.replace(object) };
        gc.release_address(old.addr())
    }))
}

/// Retains each reference in `count` values of a type.
///
/// # Safety
/// The values are readable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lw_retain_fields(
    gc: &mut Collector,
    address: *const c_void,
    ty: u32,
    count: usize,
) -> u32 {
    // SAFETY: the caller's promise.
    status(gc.retain_values(unsafe { Values::new(address, ty, count) }))
}

/// Releases each reference in `count` values of a type.
///
/// # Safety
/// The values are readable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lw_release_fields(
    gc: &mut Collector,
    address: *const c_void,
    ty: u32,
    count: usize,
) -> u32 {
    // SAFETY: the caller's promise.
    status(gc.release_values(unsafe { Values::new(address, ty, count) }))
}

/// [`Collector::collect`].
#[unsafe(no_mangle)]
pub extern "C" fn lw_collect(gc: &mut Collector) -> u32 {
    status(gc.collect())
}

/// [`Collector::check`].
#[unsafe(no_mangle)]
pub extern "C" fn lw_collector_check(gc: &Collector) -> u32 {
    status(gc.check())
}

/// One of [`Collector::statistics`].
#[unsafe(no_mangle)]
pub extern "C" fn lw_collector_statistic(gc: &Collector, which: u32) -> u64 {
    statistic(&gc.statistics(), which)
}
