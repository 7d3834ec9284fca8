//! Both production allocators, on functions of growing size.

use criterion::{BenchmarkId, Criterion, Throughput};
use lindworm_benches::{Result, synthetic};
use lindworm_regalloc::{Allocation, Allocator, ChaitinBriggs, Function, LinearScan, check};

fn main() -> Result<()> {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("regalloc");
    let mut allocators: [(_, Box<dyn Allocator>); 2] =
        [("linear", Box::new(LinearScan::new())), ("chaitin", Box::new(ChaitinBriggs::new()))];
    for blocks in [100, 1_000, 10_000, 100_000] {
        let function = synthetic::function(blocks, blocks)?;
        let (machine, mut result) = (function.machine(), Allocation::default());
        group.throughput(Throughput::Elements(function.instruction_count() as u64));
        for (name, allocator) in &mut allocators {
            check(machine, &function, &allocator.allocate(machine, &function)?)?;
            group.bench_function(BenchmarkId::new(*name, blocks), |b| {
                b.iter(|| allocator.allocate_into(machine, &function, &mut result));
            });
        }
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
