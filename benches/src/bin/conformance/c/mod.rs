//! `lwcc` against gcc: real programs, random programs, build tools and damaged sources.

pub mod csmith;
pub mod mutations;
pub mod tools;

use std::sync::atomic::{AtomicUsize, Ordering};

use lindworm_benches::Result;
use lindworm_benches::process::{example, run, workspace};
use lindworm_benches::programs::{Compiler, KERNELS, Program, timed};

/// `--verify` runs the IR verifier and the allocation checker on every function.
const BUILDS: [&str; 5] = [
    "--verify -O0",
    "--verify -O2",
    "--verify -O3 -g -fPIC -fschedule-insns2",
    "--verify -O0 --regalloc chaitin",
    "--verify -O2 --regalloc linear",
];

pub fn lua(_full: bool) -> Result<String> {
    let mut program = Program::lua()?;
    behaves_like_gcc(&program, &BUILDS)?;
    program.flags = &["-DLUA_USE_JUMPTABLE=1"];
    behaves_like_gcc(&program, &BUILDS[..2])?;
    Ok(format!(
        "{} verified builds print what gcc's does, 2 of them with computed goto",
        BUILDS.len() + 2
    ))
}

pub fn bzip2(_full: bool) -> Result<String> {
    behaves_like_gcc(&Program::bzip2()?, &BUILDS)
}

pub fn sqlite(full: bool) -> Result<String> {
    behaves_like_gcc(&Program::sqlite()?, if full { &BUILDS } else { &BUILDS[..3] })
}

/// The array kernels, as vector and as parallel loops.
pub fn kernels(_full: bool) -> Result<String> {
    let folder = tempfile::tempdir()?;
    let output = |compiler: Compiler| {
        let source = workspace().join("benches/c/kernels.c");
        run(compiler.command().current_dir(&folder).arg(source))?;
        let each = |kernel: &str| run(timed(60, folder.path().join("a.out")).arg(kernel));
        KERNELS.into_iter().map(each).collect::<Result<Vec<Vec<u8>>>>()
    };
    let expected = output(Compiler::new("gcc", "-O3"))?;
    for flags in ["--verify -O3", "--verify -O3 -march=native -fparallel-loops"] {
        let ours = output(Compiler::new(example("lwcc")?, flags))?;
        if let Some(at) = (0..KERNELS.len()).find(|&at| ours[at] != expected[at]) {
            return Err(format!("with {flags}, {} differs from gcc's", KERNELS[at]).into());
        }
    }
    Ok(format!("{} kernels give gcc's results as vector and as parallel loops", KERNELS.len()))
}

/// Long, flat input at full size.
pub fn flat(_full: bool) -> Result<String> {
    let arms: String =
        (0..10_000).map(|n| format!("if (x == {n}) sink = {}; else ", 3 * n)).collect();
    let elements: String = (0..1_000_000).map(|n| format!("{n},")).collect();
    let source = format!(
        "volatile int one = 1, sink; int table[] = {{ {elements} }};
         int sum(int x) {{ return x{}; }}
         int chain(int x) {{ {arms} sink = -1; return sink; }}
         int main(void) {{ return sum(one) != 100000 || chain(9999 * one) != 29997 || table[999999 * one] != 999999; }}",
        " + x".repeat(99_999)
    );
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("flat.c"), source)?;
    for level in ["-O0", "-O2"] {
        run(timed(60, example("lwcc")?).current_dir(&folder).args([level, "flat.c"]))?;
        run(&mut timed(60, folder.path().join("a.out")))?;
    }
    Ok("a 100,000-term sum, 10,000 else-if arms and a million-element initialiser run at -O0 and -O2".into())
}

fn behaves_like_gcc(program: &Program, builds: &[&str]) -> Result<String> {
    let output = |compiler: &Compiler| {
        let folder = tempfile::tempdir()?;
        program.run(&program.build(compiler, folder.path())?, 1)
    };
    let expected = output(&Compiler::new("gcc", "-O0 -w"))?;
    for flags in builds {
        let ours = output(&Compiler::new(example("lwcc")?, flags))
            .map_err(|error| format!("with {flags}: {error}"))?;
        if ours != expected {
            let [ours, expected] = [&ours, &expected].map(|bytes| String::from_utf8_lossy(bytes));
            let (ours, theirs) =
                ours.lines().zip(expected.lines()).find(|(a, b)| a != b).unwrap_or_default();
            return Err(format!(
                "with {flags}: printed {ours:.200} where gcc's build printed {theirs:.200}"
            )
            .into());
        }
    }
    Ok(format!("{} verified builds write the same {} bytes as gcc's", builds.len(), expected.len()))
}

/// Runs jobs `0..count` on every core, up to the first failure, and adds up what they give.
fn on_all_cores(count: usize, job: impl Fn(usize) -> Result<usize> + Sync) -> Result<usize> {
    let next = AtomicUsize::new(0);
    let work = || {
        let jobs = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
            .take_while(|&number| number < count);
        jobs.map(&job).sum::<Result<usize>>().inspect_err(|_| next.store(count, Ordering::Relaxed))
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> =
            (0..std::thread::available_parallelism()?.get()).map(|_| scope.spawn(work)).collect();
        workers.into_iter().map(|worker| worker.join().map_err(|_| "a job panicked")?).sum()
    })
}
