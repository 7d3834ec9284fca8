//! What the two production allocators promise about their code.

use lindworm_regalloc::*;

use crate::{allocate, allocators, each, edits_in, problem};

fn for_both(problem: &Problem, test: impl Fn(&dyn Fn(&[u32]) -> [usize; 4], &Allocation) -> bool) {
    for (name, mut allocator) in allocators().into_iter().take(2) {
        let allocation = allocate(&mut *allocator, problem);
        let edits = |blocks: &[u32]| edits_in(problem, &allocation, blocks);
        assert!(test(&edits, &allocation), "{name}:\n{}", allocation.display(problem));
    }
}

#[test]
fn a_counter_in_a_loop_with_critical_edges_needs_no_edits() {
    let body = "block b0 -> b1 b2 | op def v0 | op | block b1 -> b1 b2 | op mod v0 | op | block b2 | op use v0";
    for_both(&problem(2, 0, 1, body), |edits, _| edits(&[0, 1, 2]) == [0; 4]);
}

#[test]
fn constants_across_a_call_are_recomputed() {
    let (writes, reads) =
        (each(0..20, |i| format!("remat def v{i}")), each(0..20, |i| format!("op use v{i}")));
    let problem = problem(6, 2, 20, &format!("block b0 | {writes} op CALL | {reads}"));
    for_both(&problem, |edits, allocation| {
        edits(&[0]) == [0, 0, 0, 20] && allocation.is_removed(0)
    });
}

#[test]
fn a_constant_is_computed_before_the_loop_that_uses_it() {
    let body =
        "block b0 -> b1 | remat def v0 | op | block b1 -> b1 b2 | op use v0 | op | block b2 | op";
    for_both(&problem(6, 0, 1, body), |edits, _| edits(&[1]) == [0; 4]);
}

#[test]
fn a_cold_call_costs_the_hot_path_nothing() {
    let (writes, work) =
        (each(0..4, |i| format!("op def v{i}")), each(0..4, |i| format!("op mod v{i}")));
    let body = format!(
        "block b0 frequency 1 -> b1 | {writes} op
         block b1 frequency 1000 -> b2 b3 | {work} op
         block b2 frequency 2 -> b3 | op CALL | op
         block b3 frequency 1000 -> b1 b4 | op
         block b4 frequency 1 | op"
    );
    for_both(&problem(8, 1, 4, &body), |edits, _| edits(&[1, 3]) == [0; 4] && edits(&[2])[1] == 3);
}

#[test]
fn values_that_a_loop_does_not_use_are_spilled_outside_it() {
    let all = |verb: &str, from| each(from..from + 4, |i| format!("op {verb} v{i}"));
    let body = format!(
        "block b0 -> b1 | {} op | block b1 -> b1 b2 | {} op | block b2 -> b2 b3 | {} {} op | block b3 | {}",
        all("def", 0),
        all("mod", 0),
        all("def", 4),
        all("use", 4),
        all("use", 0),
    );
    for_both(&problem(4, 0, 8, &body), |edits, _| edits(&[1]) == [0; 4] && edits(&[2]) == [0; 4]);
}

#[test]
fn a_value_with_one_definition_is_stored_once() {
    let arms = each(1..5, |i| format!("block b{i} -> b5 | op CALL | op use v0 | op"));
    let body = format!(
        "block b0 -> b1 b2 b3 b4 | op def v0 | op | {arms} block b5 -> b0 | op CALL | op use v0"
    );
    for_both(&problem(3, 0, 1, &body), |edits, _| edits(&[0, 1, 2, 3, 4, 5])[1] == 1);
}

#[test]
fn chains_of_copies_vanish() {
    let body = "block b0 -> b1 | op def v0 in r1 | copy def v1, use v0 | op
        block b1 -> b1 b2 | copy def v2, use v1 | op def v3, use v2 | copy def v1, use v3 | op use v3
        block b2 | copy def v4, use v1 | op use v4 in r1";
    for_both(&problem(8, 0, 5, body), |edits, _| edits(&[0, 1, 2]) == [0; 4]);
}

#[test]
fn values_that_are_never_live_together_share_a_slot() {
    let body = each(0..5, |i| format!("op def v{i} | op CALL | op use v{i}"));
    let mut problem = problem(2, 0, 5, &format!("block b0 | {body}"));
    for_both(&problem, |_, allocation| allocation.slot_sizes() == [8]);
    problem.set_share_slots(false);
    for_both(&problem, |_, allocation| allocation.slot_sizes() == [8; 5]);
}

#[test]
fn a_callee_saved_register_is_not_opened_for_a_cold_path() {
    let body = "block b0 frequency 1 -> b1 b2 | op
        block b1 frequency 0.01 -> b2 | op def v0 | op CALL | op use v0 | op
        block b2 frequency 1 | op";
    for_both(&problem(4, 2, 1, body), |_, allocation| allocation.used_callee_saved().is_empty());
}
