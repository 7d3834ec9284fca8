//! Thread-local data for loaded code, which the system's loader knows nothing about.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::{Arc, Weak};

/// The first contents of a module's thread-local data.
#[derive(Debug)]
pub(super) struct Template {
    pub(super) bytes: std::sync::OnceLock<Vec<u8>>,
    pub(super) size: usize,
    pub(super) align: usize,
}

/// What generated code passes to [`address`].
#[repr(C)]
pub(super) struct Descriptor {
    template: *const Template,
    offset: usize,
}

thread_local! {
    /// This thread's copy for each module. A weak pointer keeps its address from being used again.
    static COPIES: RefCell<Vec<(Weak<Template>, Vec<u8>)>> = const { RefCell::new(Vec::new()) };
}

fn new_copy(template: &Template) -> Vec<u8> {
    let (mut copy, bytes) = (
        vec![0; template.size + template.align],
        template.bytes.get().map_or(&[][..], Vec::as_slice),
    );
    let start = copy.as_ptr().align_offset(template.align);
    copy[start..][..bytes.len()].copy_from_slice(bytes);
    copy
}

/// Stands in for `__tls_get_addr`.
///
/// # Safety
///
/// The descriptor's template came from `Arc::as_ptr`, and that `Arc` is alive.
pub(super) unsafe extern "C" fn address(descriptor: &Descriptor) -> *mut u8 {
    // SAFETY: by the contract, and the count is left as it was.
    let template = ManuallyDrop::new(unsafe { Arc::from_raw(descriptor.template) });
    let start = COPIES.try_with(|copies| {
        let mut copies = copies.borrow_mut();
        let at = copies
            .iter()
            .position(|(owner, _)| owner.as_ptr() == descriptor.template)
            .unwrap_or_else(|| {
                copies.retain(|(owner, _)| owner.strong_count() != 0);
                copies.push((Arc::downgrade(&template), new_copy(&template)));
                copies.len() - 1
            });
        copies[at].1.as_mut_ptr()
    });
    // A thread that is already ending gets fresh data, which is never freed.
    let start = start.unwrap_or_else(|_| new_copy(&template).leak().as_mut_ptr());
    start.wrapping_add(start.align_offset(template.align) + descriptor.offset)
}
