//! Random functions on random machines.

use lindworm_regalloc::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::random::{Random, problem};
use crate::{allocate, allocators, execute};

/// `PROPTEST_CASES` asks for a longer run.
fn config(cases: u32) -> Config {
    let cases =
        if std::env::var_os("PROPTEST_CASES").is_some() { Config::default().cases } else { cases };
    let rng_seed = RngSeed::Fixed(1);
    Config { cases, rng_seed, failure_persistence: None, max_shrink_iters: 0, ..Config::default() }
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn every_allocation_is_right(seed: u64) {
        let problem = problem(seed);
        for (name, mut allocator) in allocators() {
            let allocation = allocate(&mut *allocator, &problem);
            assert!(execute::agrees(&problem, &allocation, seed), "{name}");
        }
    }
}

#[test]
fn a_reused_allocator_gives_the_same_result_as_a_new_one() {
    let (mut reused, mut result) = (allocators(), Allocation::default());
    for problem in (0..100).map(problem) {
        for ((name, old), (_, mut new)) in reused.iter_mut().zip(allocators()) {
            old.allocate_into(problem.machine(), &problem, &mut result).unwrap();
            assert_eq!(result, new.allocate(problem.machine(), &problem).unwrap(), "{name}");
        }
    }
}

/// A copy of `allocation` with one location changed, or one edit dropped, changed or delayed.
fn corrupt(problem: &Problem, allocation: &Allocation, random: &mut Random) -> Allocation {
    let mut builder = Allocation::builder();
    allocation.slot_sizes().iter().for_each(|&size| _ = builder.slot(size));
    builder.used_callee_saved(problem.machine().callee_saved());
    let victim = random.below(problem.instruction_count() + allocation.edges().len());
    let damage = |edits: &mut Vec<Edit>, random: &mut Random| {
        let at = random.below(edits.len());
        let slot = Slot::new(random.below(allocation.slot_sizes().len().max(1)) as u32);
        match (random.below(3), &mut edits[at]) {
            (0, Edit::Spill { to, .. }) => *to = slot,
            (0, Edit::Reload { from, .. }) => *from = slot,
            (1, _) => edits[at..].rotate_left(1),
            _ => _ = edits.remove(at),
        }
    };
    for instruction in 0..problem.instruction_count() as u32 {
        let mut edits = allocation.edits_before(instruction).to_vec();
        let mut locations = allocation.locations(instruction).to_vec();
        if instruction as usize == victim && !edits.is_empty() {
            damage(&mut edits, random);
        } else if instruction as usize == victim && !locations.is_empty() {
            let at = random.below(locations.len());
            let class = problem.class(problem.operands(instruction)[at].vreg());
            locations[at] = Location::Reg(random.pick(problem.machine().registers(class)));
        }
        builder.instruction(&edits, (!allocation.is_removed(instruction)).then_some(&locations));
    }
    for (index, (from, to, edits)) in allocation.edges().enumerate() {
        let mut edits = edits.to_vec();
        if problem.instruction_count() + index == victim {
            damage(&mut edits, random);
        }
        builder.edge(from, to, &edits);
    }
    builder.build()
}

#[test]
fn the_checker_rejects_every_corruption_that_changes_a_run() {
    let mut caught = 0;
    for seed in 0..300 {
        let (problem, mut random) = (problem(seed), Random(seed));
        let allocation = LinearScan::new().allocate(problem.machine(), &problem).unwrap();
        for _ in 0..4 {
            let corrupted = corrupt(&problem, &allocation, &mut random);
            if (0..2).any(|path| !execute::agrees(&problem, &corrupted, path)) {
                let error = check(problem.machine(), &problem, &corrupted).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Check);
                caught += 1;
            }
        }
    }
    assert!(caught > 200, "only {caught} corruptions changed a run");
}
