//! The allocators against the checker, a concrete machine and worked examples.

mod execute;
mod properties;
mod random;

use lindworm_regalloc::*;

/// One of each allocator, with its name.
fn allocators() -> Vec<(&'static str, Box<dyn Allocator>)> {
    vec![
        ("linear", Box::new(LinearScan::new())),
        ("chaitin", Box::new(ChaitinBriggs::new())),
        ("usage", Box::new(UsageCounts::new())),
        ("local", Box::new(Local::new())),
    ]
}
