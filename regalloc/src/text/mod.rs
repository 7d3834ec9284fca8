//! The text form of a [`Problem`](crate::Problem), described in `docs/regalloc-format.md`.

mod read;
mod write;

/// The version of the format that is written, and the only one that is read.
const VERSION: u32 = 1;
