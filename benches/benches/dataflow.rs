//! The solver and the control-flow analyses, on functions of growing size.

use criterion::{BenchmarkId, Criterion, Throughput};
use lindworm_benches::Result;
use lindworm_benches::synthetic::{self, Statements};
use lindworm_dataflow::{Dominators, Liveness, Loops, ReachingDefinitions, solve};

fn main() -> Result<()> {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("dataflow");
    for blocks in [100, 1_000, 10_000] {
        let function = synthetic::function(blocks, 256)?;
        let program = Statements(&function);
        let cfg = program.cfg()?;
        let (tree, reaching) = (Dominators::new(&cfg), ReachingDefinitions::new(&cfg, &program)?);
        let id = |name| BenchmarkId::new(name, blocks);
        group.throughput(Throughput::Elements(cfg.node_count() as u64));
        group.bench_function(id("dominators"), |b| b.iter(|| Dominators::new(&cfg)));
        group.bench_function(id("loops"), |b| b.iter(|| Loops::new(&cfg, &tree)));
        group.bench_function(id("liveness"), |b| b.iter(|| Liveness::new(&cfg, &program)));
        group.bench_function(id("reaching definitions"), |b| b.iter(|| solve(&cfg, &reaching)));
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
