//! `lwcc -O3` against gcc `-O3` on array kernels, at the same instruction set, and on one thread against two.

use std::path::PathBuf;
use std::process::Command;

use lindworm_benches::Result;
use lindworm_benches::measure::{in_turn, report, seconds};
use lindworm_benches::process::{example, run as execute, workspace};
use lindworm_benches::programs::KERNELS;

pub fn run(_: &[String]) -> Result<()> {
    let (lwcc, folder) = (example("lwcc")?, tempfile::tempdir()?);
    let build = |compiler: PathBuf, name: &str, flags: &[&str]| {
        let output = folder.path().join(name);
        execute(
            Command::new(compiler)
                .arg("-O3")
                .args(flags)
                .arg(workspace().join("benches/c/kernels.c"))
                .arg("-o")
                .arg(&output),
        )
        .map(|_| output)
    };
    for (set, flag) in [("sse2", "-march=x86-64"), ("avx2", "-mavx2")] {
        let sides =
            [build(lwcc.clone(), "ours", &[flag])?, build("gcc".into(), "theirs", &[flag])?];
        let mut all = Vec::new();
        for kernel in KERNELS {
            let (ours, theirs) = *all.push_mut(time(&sides, kernel)?);
            report(&format!("{kernel} {set}"), "gcc -O3", (ours, theirs));
        }
        let mean = |side: fn(&(f64, f64)) -> f64| {
            (all.iter().map(|times| side(times).ln()).sum::<f64>() / all.len() as f64).exp()
        };
        report(
            &format!("geometric mean {set}"),
            "gcc -O3",
            (mean(|times| times.0), mean(|times| times.1)),
        );
    }
    let sides = [build(lwcc.clone(), "ours", &["-fparallel-loops"])?, build(lwcc, "theirs", &[])?];
    report("parallel product", "one thread", time(&sides, "product-large")?);
    Ok(())
}

fn time(sides: &[PathBuf; 2], kernel: &str) -> Result<(f64, f64)> {
    let output = |side: usize| execute(Command::new(&sides[side]).arg(kernel));
    if output(0)? != output(1)? {
        return Err(format!("the two builds of {kernel} give different results").into());
    }
    Ok(in_turn(3, || seconds(|| output(0)), || seconds(|| output(1))))
}
