use lindworm_runtime::{Collector, Error, ErrorKind, Options, Root, Strategy, TypeId};

use crate::{FITS, failure};

const AUTOMATIC: [Strategy; 2] = [Strategy::MarkSweep, Strategy::ReferenceCounting];

/// A collector, a type whose first word is a reference, and an empty root.
fn with_list(options: Options) -> (Collector, TypeId, Root) {
    let mut gc = Collector::new(options).unwrap();
    let (node, root) = (gc.define_type(16, &[0]).unwrap(), gc.push_root(None).unwrap());
    (gc, node, root)
}

fn prepend(gc: &mut Collector, node: TypeId, root: Root) -> Result<(), Error> {
    let cell = gc.allocate(node)?;
    gc.set_reference(cell, 0, gc.root(root)?)?;
    gc.set_root(root, Some(cell))?;
    gc.release(cell)
}

#[test]
fn a_long_list_needs_no_recursion_and_few_collections() {
    let work = |strategy| {
        let (mut gc, node, root) = with_list(Options::new().strategy(strategy).growth(0, 200));
        (0..100_000).for_each(|_| prepend(&mut gc, node, root).unwrap());
        gc.collect().unwrap();
        assert_eq!(gc.statistics().live_blocks(), 100_000);
        assert!(gc.statistics().collections() < 25);
        gc.pop_roots(root).unwrap();
        if strategy == Strategy::MarkSweep {
            gc.collect().unwrap();
        }
        assert_eq!(gc.statistics().live_blocks(), 0);
    };
    let thread = std::thread::Builder::new().stack_size(256 << 10);
    thread.spawn(move || AUTOMATIC.map(work)).unwrap().join().unwrap();
}

#[test]
fn cyclic_garbage_runs_in_bounded_memory() {
    for (strategy, fit) in AUTOMATIC.into_iter().flat_map(|s| FITS.map(|fit| (s, fit))) {
        let options = Options::new().strategy(strategy).fit(fit).growth(64 << 10, 200);
        let (mut gc, _, root) = with_list(options);
        let node = gc.define_type(400, &[0]).unwrap();
        for _ in 0..5000 {
            prepend(&mut gc, node, root).unwrap();
            let first = gc.root(root).unwrap().unwrap();
            prepend(&mut gc, node, root).unwrap();
            gc.set_reference(first, 0, gc.root(root).unwrap()).unwrap();
            gc.set_root(root, None).unwrap();
        }
        assert!(gc.statistics().peak_bytes() < 100_000, "{:?}", gc.statistics());
    }
}

#[test]
fn exhaustion_is_reported_only_when_everything_is_live() {
    for strategy in AUTOMATIC {
        let (mut gc, node, root) = with_list(Options::new().strategy(strategy).limit(32_016));
        for _ in 0..3 {
            (0..1000).for_each(|_| prepend(&mut gc, node, root).unwrap());
            assert_eq!(failure(gc.allocate(node)), Some(ErrorKind::OutOfMemory));
            gc.check().and(gc.set_root(root, None)).unwrap();
        }
        for length in [1 << 31, 1 << 32, usize::MAX] {
            assert_eq!(failure(gc.allocate_array(node, length)), Some(ErrorKind::OutOfMemory));
        }
    }
}

#[test]
fn stress_exposes_a_missing_root_at_once() {
    for strategy in AUTOMATIC {
        let (mut gc, node, _) = with_list(Options::new().strategy(strategy).stress(true));
        (0..10).for_each(|_| assert!(gc.allocate(node).is_ok()));
        assert_eq!((gc.statistics().collections(), gc.statistics().live_blocks()), (10, 1));
    }
}

#[test]
fn a_second_disposal_is_reported() {
    for strategy in [Strategy::Manual, Strategy::MarkSweep, Strategy::ReferenceCounting] {
        let (mut gc, node, root) = with_list(Options::new().strategy(strategy));
        (0..3).for_each(|_| prepend(&mut gc, node, root).unwrap());
        let head = gc.root(root).unwrap().unwrap();
        gc.dispose(head).and(gc.collect()).and(gc.check()).unwrap();
        assert_eq!(failure(gc.dispose(head)), Some(ErrorKind::DoubleFree));
        assert_eq!(failure(gc.bytes(head)), Some(ErrorKind::InvalidPointer));
        assert_eq!(gc.objects().count(), if strategy == Strategy::Manual { 2 } else { 0 });
    }
}

#[test]
fn disposal_breaks_a_cycle_that_nothing_else_holds() {
    let (mut gc, node, _) = with_list(Options::new().strategy(Strategy::ReferenceCounting));
    let cell = gc.allocate(node).unwrap();
    gc.set_reference(cell, 0, Some(cell)).and(gc.release(cell)).and(gc.dispose(cell)).unwrap();
    assert_eq!(gc.statistics().live_blocks(), 0);
    assert_eq!(failure(gc.release(cell)), Some(ErrorKind::DoubleFree));
    assert_eq!(failure(gc.retain(cell)), Some(ErrorKind::InvalidPointer));
}

#[test]
fn the_check_finds_a_missing_count_and_a_dangling_root() {
    let (mut gc, node, root) = with_list(Options::new().strategy(Strategy::ReferenceCounting));
    prepend(&mut gc, node, root).unwrap();
    let cell = gc.root(root).unwrap().unwrap();
    gc.push_root(Some(cell)).unwrap();
    for complaint in ["a count is too low", "a reference is to no object"] {
        gc.release(cell).unwrap();
        assert_eq!(gc.check().unwrap_err().to_string(), format!("corrupt heap: {complaint}"));
    }
}

#[test]
fn misuse_is_refused() {
    let (mut gc, node, root) = with_list(Options::new());
    let refused = Some(ErrorKind::InvalidArgument);
    for (size, offset) in [(16, 4), (16, 16), (12, 0), (0, 0), (1 << 40, 0)] {
        assert_eq!(failure(gc.define_type(size, &[offset])), refused);
    }
    let array = gc.allocate_array(node, 2).unwrap();
    assert_eq!((gc.length(array), gc.type_of(array)), (Ok(2), Ok(node)));
    for offset in [8, 24, 32, usize::MAX] {
        assert_eq!(failure(gc.set_reference(array, offset, None)), refused);
    }
    let empty = gc.define_type(0, &[]).and_then(|ty| gc.allocate(ty)).unwrap();
    assert_eq!(failure(gc.reference(empty, 0)), refused);
    assert_eq!(failure(Collector::new(Options::new()).unwrap().allocate(node)), refused);
    gc.pop_roots(root).unwrap();
    assert_eq!(failure(gc.root(root)), refused);
}

#[test]
fn the_picture_shows_roots_and_references() {
    let (mut gc, node, root) = with_list(Options::new());
    (0..2).for_each(|_| prepend(&mut gc, node, root).unwrap());
    assert!(gc.to_dot().ends_with("type 1\"];\n  roots -> 48;\n  48 -> 16;\n}\n"));
}
