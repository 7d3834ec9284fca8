//! Compares a crate with its peers: `compare AREA` prints a line of JSON for each measurement.

#[cfg(feature = "peers-backend")]
mod backend;
#[cfg(feature = "peers-cc")]
mod cc;
#[cfg(feature = "peers-dataflow")]
mod dataflow;
#[cfg(feature = "peers-heap")]
mod heap;
#[cfg(feature = "peers-lexer")]
mod lexer;
#[cfg(feature = "peers-parser")]
mod parser;
#[cfg(any(feature = "peers-dataflow", feature = "peers-regalloc"))]
mod problems;
#[cfg(feature = "peers-regalloc")]
mod regalloc;
#[cfg(feature = "peers-sdt")]
mod sdt;

mod kernels;
mod scaling;

use std::process::ExitCode;

use lindworm_benches::Result;

/// Takes the arguments after the area's name.
type Area = fn(&[String]) -> Result<()>;

const AREAS: &[(&str, Area)] = &[
    // Each area measures, checks that both sides agree, and reports.
    #[cfg(feature = "peers-lexer")]
    ("lexer", lexer::run),
    #[cfg(feature = "peers-parser")]
    ("parser", parser::run),
    #[cfg(feature = "peers-sdt")]
    ("sdt", sdt::run),
    #[cfg(feature = "peers-dataflow")]
    ("dataflow", dataflow::run),
    #[cfg(feature = "peers-regalloc")]
    ("regalloc", regalloc::time),
    #[cfg(feature = "peers-regalloc")]
    ("spills", regalloc::spills),
    #[cfg(feature = "peers-cc")]
    ("cc", cc::compare),
    #[cfg(feature = "peers-backend")]
    ("backend", backend::run),
    ("kernels", kernels::run),
    #[cfg(feature = "peers-heap")]
    ("heap", heap::run),
    ("scaling", scaling::run),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let names: Vec<&str> = AREAS.iter().map(|(name, _)| *name).collect();
    let usage = format!("usage: compare AREA\nareas: {}", names.join(", "));
    let first = arguments.first().map_or("", String::as_str);
    if first == "--help" {
        println!("{usage}");
        return ExitCode::SUCCESS;
    }
    let Some((_, area)) = AREAS.iter().find(|(name, _)| *name == first) else {
        eprintln!("{usage}");
        return ExitCode::from(2);
    };
    if let Err(error) = area(&arguments[1..]) {
        eprintln!("compare: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
