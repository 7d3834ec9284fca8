//! Each fit and each collector, through the Rust API.

use criterion::Criterion;
use lindworm_benches::Result;
use lindworm_benches::programs::Random;
use lindworm_runtime::{Collector, Error, Fit, Heap, Options, Strategy, TypeId};

/// Builds a list of a thousand nodes, and drops it.
fn list(gc: &mut Collector, node: TypeId) -> std::result::Result<(), Error> {
    let root = gc.push_root(None)?;
    for _ in 0..1000 {
        let cell = gc.allocate(node)?;
        gc.set_reference(cell, 0, gc.root(root)?)?;
        gc.set_root(root, Some(cell))?;
        gc.release(cell)?;
    }
    gc.pop_roots(root)
}

fn main() -> Result<()> {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for fit in [Fit::Best, Fit::First, Fit::Next] {
        let (mut heap, mut random) = (Heap::new(Options::new().fit(fit))?, Random::new(1));
        let mut blocks = vec![None; 10_000];
        criterion.bench_function(&format!("heap/{fit:?} fit"), |b| {
            b.iter(|| {
                let block = heap.allocate(random.below(4000)).expect("the heap has room");
                let old = blocks[random.below(10_000)].replace(block);
                old.map(|old| heap.free(old).expect("the block is live"))
            })
        });
    }
    for strategy in [Strategy::MarkSweep, Strategy::ReferenceCounting] {
        let mut gc = Collector::new(Options::new().strategy(strategy))?;
        let node = gc.define_type(16, &[0])?;
        criterion.bench_function(&format!("collector/{strategy:?}"), |b| {
            b.iter(|| list(&mut gc, node).expect("the list is rooted"))
        });
    }
    criterion.final_summary();
    Ok(())
}
