//! What the benchmarks, the comparisons and the conformance runs share.

pub mod bison;
pub mod measure;
pub mod process;
pub mod programs;
pub mod sources;
pub mod synthetic;

/// A failure, described for the person who ran the program.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// The code in the manual, which is compiled and run as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../docs/back-end-tutorial.md")]
    struct BackEnd;
}
