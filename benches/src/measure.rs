//! Timing two sides of a comparison in one run.

use std::hint::black_box;
use std::time::Instant;

/// The wall-clock seconds that `work` takes, dropping its result included.
pub fn seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

/// Runs both sides in turn `rounds` times, and gives each side's least figure.
///
/// Each side returns its own figure, usually from [`seconds`], so that it can leave set-up out.
pub fn in_turn(
    rounds: usize,
    mut ours: impl FnMut() -> f64,
    mut theirs: impl FnMut() -> f64,
) -> (f64, f64) {
    (0..rounds).fold((f64::INFINITY, f64::INFINITY), |(a, b), _| (a.min(ours()), b.min(theirs())))
}

/// Prints one measurement as a line of JSON. Lower figures are better.
pub fn report(case: &str, peer: &str, (ours, theirs): (f64, f64)) {
    println!(
        "{}",
        serde_json::json!({ "case": case, "peer": peer, "ours": ours, "theirs": theirs })
    );
}
