//! Building scanners at run time, and scanning with their tables.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use lindworm_benches::{Result, sources};
use lindworm_lexer::{Rule, Scanner, Spec};

fn main() -> Result<()> {
    let c = Spec::from_lex(include_str!("../../examples/c/src/tokens.l"))?;
    let names = Spec::new().rule(Rule::regex(r"\p{XID_Start}\p{XID_Continue}*"));
    let (scanner, input) =
        (Scanner::new(&c)?, std::fs::read(sources::sqlite()?.join("sqlite3.c"))?);
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    for (name, spec) in [("c", &c), ("unicode", &names)] {
        criterion.bench_function(&format!("tables/{name}"), |b| {
            b.iter(|| Scanner::new(black_box(spec)))
        });
        criterion.bench_function(&format!("code/{name}"), |b| b.iter(|| black_box(spec).to_rust()));
    }
    let mut group = criterion.benchmark_group("scan");
    group.throughput(Throughput::Bytes(input.len() as u64));
    group.bench_function("slice", |b| b.iter(|| scanner.lexer_of_bytes(&input).count()));
    group.bench_function("reader", |b| {
        b.iter(|| scanner.stream::<[u8]>().read_from(&input[..]).count())
    });
    group.finish();
    criterion.final_summary();
    Ok(())
}
