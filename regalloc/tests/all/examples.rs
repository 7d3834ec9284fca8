//! Textbook examples with known results.

use lindworm_regalloc::*;

use crate::{allocate, edits_in, problem};

fn spilled(problem: &Problem, allocation: &Allocation) -> Vec<usize> {
    let edits = (0..problem.instruction_count() as u32).flat_map(|i| allocation.edits_before(i));
    edits
        .filter_map(
            |edit| if let Edit::Spill { vreg, .. } = edit { Some(vreg.index()) } else { None },
        )
        .collect()
}

/// Five intervals A to E on two registers: of A, B and C, the one that ends last is spilled.
#[test]
fn linear_scan_spills_the_interval_that_ends_last() {
    for (first, last) in [(1, 2), (2, 1)] {
        let body = format!(
            "block b0 | op def v0 | op def v1 | op def v2 | op use v0 | op def v3 | op use v{first}
             op def v4 | op use v3 | op use v{last} | op use v4"
        );
        let problem = problem(2, 0, 5, &body.replace("op def v2", "op def v2 or-memory"));
        let allocation = allocate(&mut LinearScan::new(), &problem);
        let in_memory = allocation.locations(2)[0].reg().is_none();
        assert_eq!(
            (in_memory, spilled(&problem, &allocation)),
            (last == 2, vec![1; usize::from(last == 1)])
        );
    }
}

/// `x = 2; y = 4; w = x + y; z = x + 1; u = x * y; x = z * 2`
#[test]
fn renaming_gives_six_webs_that_three_registers_colour() {
    let body = "block b0 | op def v0 | op def v1 | op def v2, use v0, use v1 | op def v3, use v0
        op def v4, use v0, use v1 | op def v0, use v3";
    let problem = problem(3, 0, 5, body);
    let graph = InterferenceGraph::new(problem.machine(), &problem).unwrap();
    assert!(graph.webs().map(|(vreg, _)| vreg.index()).eq([0, 1, 2, 3, 4, 0]));
    assert_eq!(graph.edges(), [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (3, 4)]);
    assert!(graph.to_dot().contains("  3 -- 4;\n"));
    assert_eq!(edits_in(&problem, &allocate(&mut ChaitinBriggs::new(), &problem), &[0]), [0; 4]);
}

/// `t1 = 202; for (i = 1; i <= 100; i++) { t1 -= 2; a[i] = t1 }`, with `i` as v0 and each `tN` as vN.
#[test]
fn chaitins_spill_costs() {
    let body = "block b0 -> b1 | op def v1 | op def v0 | op
        block b1 frequency 10 -> b2 b3 | op def v2, use v0 | op use v2
        block b2 frequency 10 -> b1 | op def v1, use v1 | op def v3 | op def v4, use v3 | op def v5, use v0
        op def v6, use v4, use v5 | op use v6, use v1 | op def v0, use v0 | op
        block b3 frequency 1 | op";
    let body = body.replace("b0", "b0 frequency 1");
    let tight = problem(3, 0, 7, &body);
    let graph = InterferenceGraph::new(tight.machine(), &tight).unwrap();
    let cost = |v| graph.webs().filter(|web| web.0.index() == v).map(|web| web.1).sum::<f32>();
    assert_eq!([1, 0, 4, 5].map(cost), [31.0, 41.0, 20.0, 20.0]);
    // Those four are live together, so three registers need one value in memory and four need none.
    let allocation = allocate(&mut ChaitinBriggs::new(), &tight);
    assert_eq!(allocation.slot_sizes().len(), 1, "{}", allocation.display(&tight));
    let roomy = problem(4, 0, 7, &body);
    assert_eq!(
        edits_in(&roomy, &allocate(&mut ChaitinBriggs::new(), &roomy), &[0, 1, 2, 3]),
        [0; 4]
    );
}

/// The graph is a square: no node has fewer than two neighbours, yet two colours are enough.
#[test]
fn optimistic_colouring_needs_no_spill() {
    let body = "block b0 -> b1 | op def v0 | op def v1 | op
        block b1 -> b1 | op def v2, use v0 | op def v3, use v1 | op def v0, use v2 | op def v1, use v3 | op";
    let problem = problem(2, 0, 4, body);
    assert_eq!(InterferenceGraph::new(problem.machine(), &problem).unwrap().edges().len(), 4);
    assert_eq!(edits_in(&problem, &allocate(&mut ChaitinBriggs::new(), &problem), &[0, 1]), [0; 4]);
}

/// The savings of `a` to `f` are 4, 5, 3, 4, 3 and 4, so three registers go to `a`, `b` and `d`.
#[test]
fn usage_counts_choose_the_variables_that_save_most() {
    let body = "block b0 -> b1 | op def A, def B, def C | op def D, def F | op
        block b1 -> b2 b3 | op def A, use B, use C | op def D, use B, use B | op def E, use A, use F | op
        block b2 -> b4 | op use A, use C | op use D, use F | op
        block b3 -> b4 | op def F, use A, use E | op
        block b4 -> b1 b5 | op def B, use C, use D | op
        block b5 | op";
    let body =
        "ABCDEF".chars().zip(0..).fold(body.to_owned(), |s, (c, i)| s.replace(c, &format!("v{i}")));
    let problem = problem(5, 0, 6, &body);
    let allocation = allocate(&mut UsageCounts::new().temporaries(2), &problem);
    let edits = (1..5)
        .flat_map(|block| problem.instructions(block))
        .flat_map(|i| allocation.edits_before(i));
    let mut in_memory: Vec<_> = edits
        .filter_map(
            |edit| if let Edit::Reload { vreg, .. } = edit { Some(vreg.index()) } else { None },
        )
        .collect();
    in_memory.sort();
    in_memory.dedup();
    assert_eq!(in_memory, [2, 4, 5]);
}

/// `T = A * B; U = A + C; V = T - U; W = V * U` on two registers: two loads, four operations and
/// one store.
#[test]
fn the_local_allocator_tracks_descriptors() {
    let body = "block b0 -> b1 | op def v0 | op def v1 | op def v2 | op
        block b1 -> b2
        op def v3 tied 1, use v0, use v1 or-memory | op def v4 tied 1, use v0, use v2 or-memory
        op def v5 tied 1, use v3, use v4 or-memory | op def v6 tied 1, use v5, use v4 or-memory | op
        block b2 | op use v6";
    let problem = problem(2, 0, 7, body);
    let allocation = allocate(&mut Local::new(), &problem);
    assert_eq!(edits_in(&problem, &allocation, &[1]), [0, 1, 2, 0]);
    let in_memory = [4, 5, 6, 7].map(|i| allocation.locations(i)[2].reg().is_none());
    assert_eq!(in_memory, [true, true, false, false]);
}
