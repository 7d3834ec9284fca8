//! The cons cells and special variables of a Lisp, and the C ABI as generated code sees it.

use std::ffi::c_void;
use std::ptr::null_mut;

use lindworm_runtime::{Access, Collector, DynamicScope, ErrorKind, Fit, Heap, Options, Strategy};

use crate::Outcome;

#[test]
fn a_list_is_reversed_under_stress() -> Outcome {
    for strategy in [Strategy::MarkSweep, Strategy::ReferenceCounting] {
        let mut gc = Collector::new(Options::new().strategy(strategy).stress(true))?;
        let cons = gc.define_type(16, &[8])?;
        let list = gc.push_root(None)?;
        for letter in *b"lisp" {
            let cell = gc.allocate(cons)?;
            gc.bytes_mut(cell)?[0] = letter;
            gc.set_reference(cell, 8, gc.root(list)?)?;
            gc.set_root(list, Some(cell))?;
            gc.release(cell)?;
        }
        let (mut letters, mut rest) = (Vec::new(), gc.root(list)?);
        while let Some(cell) = rest {
            letters.push(gc.bytes(cell)?[0]);
            rest = gc.reference(cell, 8)?;
        }
        assert_eq!(letters, b"psil");
        gc.pop_roots(list)?;
        gc.collect()?;
        assert_eq!(gc.statistics().live_blocks(), 0);
    }
    Ok(())
}

#[test]
fn a_special_variable_names_a_string() -> Outcome {
    let mut heap = Heap::new(Options::new().fit(Fit::Next).limit(1 << 16))?;
    let (outer, inner) = (heap.allocate(5)?, heap.allocate(5)?);
    let mut specials = DynamicScope::new(Access::Deep, 1)?;
    specials.bind(0, outer)?;
    specials.bind(0, inner)?;
    heap.free(*specials.lookup(0).unwrap())?;
    specials.unwind(1);
    assert_eq!(specials.lookup(0), Some(&outer));
    assert_eq!(heap.free(inner).unwrap_err().kind(), ErrorKind::DoubleFree);
    Ok(heap.check()?)
}

/// Objects that were compiled earlier hold these signatures, numbers and layouts.
#[test]
fn the_c_abi_is_unchanged() {
    #[repr(C)]
    struct Frame(*mut Frame, u32, u32, *mut c_void);

    unsafe extern "C" {
        fn lw_collector_create(strategy: u32, fit: u32, limit: usize, flags: u32) -> *mut c_void;
        fn lw_collector_destroy(gc: *mut c_void);
        fn lw_define_type(gc: *mut c_void, size: usize, offsets: *const usize, n: usize) -> u32;
        fn lw_new(gc: *mut c_void, ty: u32) -> *mut c_void;
        fn lw_dispose(gc: *mut c_void, object: *mut c_void) -> u32;
        fn lw_collect(gc: *mut c_void) -> u32;
        fn lw_collector_statistic(gc: *mut c_void, which: u32) -> u64;
    }

    assert!(lindworm_runtime::ffi::symbols().any(|(name, _)| name == "lw_new"));
    // SAFETY: the calls follow the header, and the frame outlives the collector.
    unsafe {
        let gc = lw_collector_create(2, 0, 0, 1);
        assert_eq!(lw_define_type(gc, 16, [8].as_ptr(), 1), 1);
        let mut frame = Frame(null_mut(), 0, 1, lw_new(gc, 1));
        let head = frame.3;
        *gc.cast() = &raw mut frame;
        *head.byte_add(8).cast() = lw_new(gc, 1);
        lw_new(gc, 1);
        assert_eq!((lw_collect(gc), lw_collector_statistic(gc, 0)), (0, 2));
        assert_eq!((lw_dispose(gc, head), lw_dispose(gc, head)), (0, 2));
        lw_collector_destroy(gc);
    }
}
