//! The allocators against the checker, a concrete machine and worked examples.

mod constraints;
mod examples;
mod execute;
mod properties;
mod quality;
mod random;
mod text;

use lindworm_regalloc::*;

/// One of each allocator, with its name. The first two are meant for production.
fn allocators() -> Vec<(&'static str, Box<dyn Allocator>)> {
    vec![
        ("linear", Box::new(LinearScan::new())),
        ("chaitin", Box::new(ChaitinBriggs::new())),
        ("usage", Box::new(UsageCounts::new())),
        ("local", Box::new(Local::new())),
    ]
}

/// A function of `vregs` values on a machine of `regs` registers, the last `saved` of them
/// callee-saved. In `body`, `|` ends a line and `CALL` clobbers the other registers.
fn problem(regs: usize, saved: usize, vregs: usize, body: &str) -> Problem {
    let names = |range: std::ops::Range<usize>| range.map(|i| format!(" r{i}")).collect::<String>();
    let (all, kept) = (names(0..regs), names(regs - saved..regs));
    let vregs: String = (0..vregs).map(|i| format!("vreg v{i} word\n")).collect();
    let body =
        body.replace('|', "\n").replace("CALL", &format!("; clobbers{}", names(0..regs - saved)));
    format!("regalloc 1\nregisters{all}\nclass word 8{all}\ncallee-saved{kept}\n{vregs}{body}")
        .parse()
        .unwrap()
}

/// Allocates and checks.
fn allocate(allocator: &mut dyn Allocator, problem: &Problem) -> Allocation {
    let allocation = allocator.allocate(problem.machine(), problem).unwrap();
    if let Err(error) = check(problem.machine(), problem, &allocation) {
        panic!("{error}\n{}", allocation.display(problem));
    }
    allocation
}

/// How many `[moves, spills, reloads, recomputations]` there are in `blocks` and on the edges
/// between them.
fn edits_in(problem: &Problem, allocation: &Allocation, blocks: &[u32]) -> [usize; 4] {
    let inside = blocks.iter().flat_map(|&block| problem.instructions(block));
    let between =
        allocation.edges().filter(|(from, to, _)| blocks.contains(from) && blocks.contains(to));
    let mut counts = [0; 4];
    for edit in
        inside.flat_map(|i| allocation.edits_before(i)).chain(between.flat_map(|edge| edge.2))
    {
        counts[match edit {
            Edit::Move { .. } => 0,
            Edit::Spill { .. } => 1,
            Edit::Reload { .. } => 2,
            Edit::Remat { .. } => 3,
        }] += 1;
    }
    counts
}

/// The lines that `line` gives for each number.
fn each(range: std::ops::Range<usize>, line: impl Fn(usize) -> String) -> String {
    range.map(|i| line(i) + "\n").collect()
}
