//! The collectors under load, from a C program that links the static library.

use lindworm_benches::Result;
use lindworm_benches::process::{link_with_runtime, run as execute};
use lindworm_benches::programs::timed;

pub fn run(_: bool) -> Result<String> {
    let folder = tempfile::tempdir()?;
    let (source, program) = (folder.path().join("load.c"), folder.path().join("load"));
    std::fs::write(&source, include_str!("load.c"))?;
    link_with_runtime(&source, &program, &[])?;
    let mut peaks = Vec::new();
    for (name, strategy) in [("reference counting", "1"), ("mark and sweep", "2")] {
        execute(timed(120, &program).args(["list", strategy]))?;
        let printed = execute(timed(120, &program).args(["cycles", strategy]))?;
        let megabytes = String::from_utf8(printed)?.parse::<f64>()? * 1024.0 / 1e6;
        if megabytes >= 100.0 {
            return Err(format!("cyclic garbage takes {megabytes:.0} MB under {name}").into());
        }
        peaks.push(format!("{megabytes:.0} MB under {name}"));
    }
    Ok(format!("a list of ten million nodes; 10 GB of cyclic garbage in {}", peaks.join(" and ")))
}
