//! References in generated code's own memory: its globals, and the frames of a shadow stack
//! (Henderson, 2002) that it links through its activation records.
//!
//! Only unsafe code can register either, and it promises that they stay readable meanwhile.

#![allow(unsafe_code)]

use std::ptr;

use super::types::{Types, invalid};
use super::{Collector, TypeId};
use crate::error::{Result, refused};

/// The head of a shadow-stack frame: `lw_frame`. Its values follow it directly, at offset 16.
#[derive(Debug)]
#[repr(C)]
pub struct Frame {
    caller: *const Frame,
    ty: u32,
    count: u32,
}

impl Frame {
    /// The head for `count` values of the type with the index `ty`.
    pub fn new(ty: u32, count: u32) -> Self {
        Self { caller: ptr::null(), ty, count }
    }

    /// # Safety
    /// `frame` points to a frame that is followed by its values.
    unsafe fn read(frame: usize) -> (usize, Values) {
        // SAFETY: the caller's promise.
        let Self { caller, ty, count } =
            unsafe { ptr::with_exposed_provenance::<Self>(frame).read() };
        let start = frame + size_of::<Self>();
        (caller.addr(), Values { start, ty: TypeId(ty), count: count as usize })
    }
}

/// Values of one type, side by side, whose references may be read.
#[derive(Clone, Copy)]
pub(crate) struct Values {
    start: usize,
    ty: TypeId,
    count: usize,
}

impl Values {
    /// # Safety
    /// The values' references are initialised and readable for as long as the result is used.
    pub(crate) unsafe fn new(start: *const std::ffi::c_void, ty: u32, count: usize) -> Self {
        Self { start: start.expose_provenance(), ty: TypeId(ty), count }
    }

    #[inline]
    pub(super) fn each_reference(self, types: &Types, mut visit: impl FnMut(usize)) -> Result<()> {
        types.get(self.ty)?.each_field(self.start, self.count, |field| {
            // SAFETY: the promise made to `new` or `Frame::read`.
            visit(unsafe { ptr::with_exposed_provenance::<usize>(field).read_unaligned() });
        });
        Ok(())
    }
}

pub(super) fn each_root(
    mut frame: usize,
    globals: &[Values],
    types: &Types,
    mut visit: impl FnMut(usize),
) -> Result<()> {
    while frame != 0 {
        // SAFETY: whoever linked the frame keeps it valid until it is unlinked.
        let (caller, values) = unsafe { Frame::read(frame) };
        values.each_reference(types, &mut visit)?;
        frame = caller;
    }
    globals.iter().try_for_each(|values| values.each_reference(types, &mut visit))
}

impl Collector {
    /// # Safety
    /// The frame and its values stay valid until it is unlinked.
    #[inline]
    pub(crate) unsafe fn push_frame(&mut self, frame: *mut Frame) {
        // SAFETY: the caller's promise.
        unsafe { (*frame).caller = ptr::with_exposed_provenance(self.top_frame) };
        self.top_frame = frame.expose_provenance();
    }

    #[inline]
    pub(crate) fn pop_frame(&mut self) -> Result<()> {
        if self.top_frame == 0 {
            return Err(invalid("there is no frame to pop"));
        }
        // SAFETY: whoever linked the frame keeps it valid until this call returns.
        let (caller, values) = unsafe { Frame::read(self.top_frame) };
        self.top_frame = caller;
        self.release_values(values)
    }

    pub(crate) fn add_globals(&mut self, values: Values) -> Result<()> {
        self.types.get(values.ty)?;
        if values.start == 0 {
            return Err(invalid("roots cannot be at the null address"));
        }
        self.globals.try_reserve(1).map_err(refused)?;
        self.globals.push(values);
        Ok(())
    }

    pub(crate) fn remove_globals(&mut self, start: usize) -> Result<()> {
        let index = self.globals.iter().rposition(|values| values.start == start);
        self.globals.remove(index.ok_or_else(|| invalid("no roots were added there"))?);
        Ok(())
    }
}
