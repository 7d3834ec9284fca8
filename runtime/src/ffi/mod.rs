//! The C ABI, for generated code. [`HEADER`] declares and specifies it.
//!
//! An executable links the static library, and a JIT binds the [`symbols`]. `lw_heap`,
//! `lw_collector` and `lw_scope` are a [`Heap`](crate::Heap), a [`Collector`](crate::Collector)
//! and a [`Scope`], so a host may make them in Rust and give generated code their addresses.
//!
//! Each function takes that pointer first. It must be valid, and one thread at a time may use it.

#![allow(unsafe_code)]

mod collector;
mod heap;
mod scope;

use std::ffi::{c_char, c_void};

pub use collector::*;
pub use heap::*;
pub use scope::*;

pub use crate::collector::Frame;
use crate::error::Result;
use crate::{ErrorKind, Fit, Options, Statistics};

/// The text of `lindworm_runtime.h`.
pub const HEADER: &str = include_str!("../../include/lindworm_runtime.h");

/// The name and address of every function of the C ABI.
pub fn symbols() -> impl Iterator<Item = (&'static str, *const c_void)> {
    macro_rules! table {
        ($($name:ident)*) => { [$((stringify!($name), $name as *const c_void)),*] };
    }
    table!(
        lw_status_message
        lw_heap_create lw_heap_destroy lw_heap_allocate lw_heap_resize lw_heap_free
        lw_heap_check lw_heap_statistic
        lw_collector_create lw_collector_destroy lw_set_growth lw_last_error lw_define_type
        lw_new lw_new_array lw_length lw_is_live lw_dispose
        lw_push_frame lw_pop_frame lw_add_roots lw_remove_roots
        lw_retain lw_release lw_assign lw_retain_fields lw_release_fields
        lw_collect lw_collector_check lw_collector_statistic
        lw_scope_create lw_scope_destroy lw_scope_bind lw_scope_lookup lw_scope_depth
        lw_scope_unwind lw_scope_cells
    )
    .into_iter()
}

/// A static, NUL-terminated description of a status.
#[unsafe(no_mangle)]
pub extern "C" fn lw_status_message(status: u32) -> *const c_char {
    match ErrorKind::ALL.into_iter().find(|&kind| kind as u32 == status) {
        Some(kind) => kind.message().as_ptr(),
        None if status == 0 => c"no error".as_ptr(),
        None => c"unknown status".as_ptr(),
    }
}

#[inline]
fn status(result: Result<()>) -> u32 {
    result.map_or_else(|error| error.kind() as u32, |()| 0)
}

fn options(fit: u32, limit: usize) -> Option<Options> {
    let options = Options::new().fit(*[Fit::Best, Fit::First, Fit::Next].get(fit as usize)?);
    Some(if limit == 0 { options } else { options.limit(limit) })
}

fn statistic(census: &Statistics, which: u32) -> u64 {
    match which {
        0 => census.live_blocks() as u64,
        1 => census.live_bytes() as u64,
        2 => census.heap_bytes() as u64,
        3 => census.peak_bytes() as u64,
        4 => census.holes() as u64,
        5 => census.largest_hole() as u64,
        6 => census.allocations(),
        7 => census.collections(),
        _ => 0,
    }
}
