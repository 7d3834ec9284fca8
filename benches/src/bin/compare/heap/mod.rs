//! The runtime against the system's `malloc` and the Boehm collector.
//!
//! Each case is one C program, built once against the static library and once against the peer.
//! We run with our defaults. A peer's figure is the better of its default and its tuned settings.

use std::path::{Path, PathBuf};
use std::process::Command;

use lindworm_benches::Result;
use lindworm_benches::measure::report;
use lindworm_benches::process::{link_with_runtime, run as execute};
use lindworm_benches::programs::{Compiler, Program, Random};

const ROUNDS: usize = 7;

/// Large thread caches, and no memory given back to the system.
const TUNED_MALLOC: &str = "glibc.malloc.tcache_count=65535:glibc.malloc.top_pad=16777216:\
    glibc.malloc.trim_threshold=4294967296:glibc.malloc.mmap_threshold=33554432";

pub fn run(_: &[String]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    traces(folder.path())?;
    trees(folder.path())
}

fn traces(folder: &Path) -> Result<()> {
    let [ours, theirs] = build(folder, "replay", include_str!("replay.c"), &[])?;
    let cases = [
        ("trace of lua", record(folder, &Program::lua()?)?),
        ("trace of sqlite", record(folder, &Program::sqlite()?)?),
        ("small blocks, random lifetimes", random(folder, 100_000, 8)?),
        ("mixed sizes, random lifetimes", random(folder, 10_000, 16)?),
    ];
    for (case, trace) in cases {
        let mut sides = [&ours, &theirs, &theirs].map(Command::new);
        sides.iter_mut().for_each(|side| _ = side.arg(&trace));
        sides[2].env("GLIBC_TUNABLES", TUNED_MALLOC);
        report(case, "malloc", race(&mut sides)?);
    }
    Ok(())
}

fn trees(folder: &Path) -> Result<()> {
    let [ours, theirs] =
        build(folder, "trees", include_str!("trees.c"), &["-DGC_THREADS", "-lgc"])?;
    for depth in ["16", "18", "20"] {
        let mut sides = [&ours, &theirs, &theirs, &theirs].map(Command::new);
        sides.iter_mut().for_each(|side| _ = side.arg(depth));
        // Boehm may also start with all the memory that we end up with.
        let bytes = words(&mut sides[0])?.pop().unwrap_or_default();
        sides[2].arg(&bytes);
        sides[3].arg(&bytes).env("GC_MARKERS", "1");
        report(&format!("binary trees, depth {depth}"), "boehm", race(&mut sides)?);
    }
    Ok(())
}

/// Our executable and the peer's.
fn build(folder: &Path, name: &str, text: &str, peer: &[&str]) -> Result<[PathBuf; 2]> {
    let source = folder.join(name).with_extension("c");
    std::fs::write(&source, text)?;
    let [ours, theirs] = ["ours", "theirs"].map(|side| source.with_extension(side));
    link_with_runtime(&source, &ours, &["-DOURS"])?;
    execute(Command::new("cc").arg("-O2").arg(&source).args(peer).arg("-o").arg(&theirs))?;
    Ok([ours, theirs])
}

fn words(command: &mut Command) -> Result<Vec<String>> {
    Ok(String::from_utf8(execute(command)?)?.split_whitespace().map(String::from).collect())
}

/// The least time of the first command, and of the others. All must print the same checksum.
fn race(sides: &mut [Command]) -> Result<(f64, f64)> {
    let (mut least, mut expected) = ([f64::INFINITY; 2], None);
    for side in (0..sides.len()).cycle().take(ROUNDS * sides.len()) {
        let [seconds, checksum, ..] = &words(&mut sides[side])?[..] else {
            return Err(format!("{:?} printed no result", sides[side]).into());
        };
        if expected.get_or_insert_with(|| checksum.clone()) != checksum {
            return Err(format!("{:?} disagrees with the other side", sides[side]).into());
        }
        least[side.min(1)] = least[side.min(1)].min(seconds.parse()?);
    }
    Ok(least.into())
}

/// Every allocation that a real program makes on its workload.
fn record(folder: &Path, program: &Program) -> Result<PathBuf> {
    std::fs::write(folder.join("record.c"), include_str!("record.c"))?;
    execute(&mut program.compile(&Compiler::new("cc", "-O0"), folder))?;
    let linker = Compiler::new("cc", "record.c -Wl,--wrap=malloc,--wrap=realloc,--wrap=free");
    let executable = program.link(&linker, folder)?;
    program.run(&executable, 16)?;
    Ok(executable.with_extension("trace"))
}

/// Frees or fills random slots. Sizes are spread evenly over the powers of two up to `2^bits`.
fn random(folder: &Path, slots: usize, bits: usize) -> Result<PathBuf> {
    let (mut random, mut is_full, mut trace) = (Random::new(9), vec![false; slots], Vec::new());
    for _ in 0..3_000_000 {
        let (slot, bound) = (random.below(slots), 8 << random.below(bits - 2));
        let size = if is_full[slot] { 0 } else { 1 + random.below(bound) };
        is_full[slot] ^= true;
        trace.extend([slot as u32, size as u32].into_iter().flat_map(u32::to_ne_bytes));
    }
    let path = folder.join(format!("random-{bits}.trace"));
    std::fs::write(&path, trace)?;
    Ok(path)
}
