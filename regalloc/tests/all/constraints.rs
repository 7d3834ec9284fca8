//! Awkward input that must work, and bad input that must be refused.

use lindworm_regalloc::*;

use crate::{allocate, allocators, each, edits_in, problem};

#[test]
fn a_call_may_clobber_its_own_result_register() {
    let problem = problem(
        2,
        0,
        2,
        "block b0 | op def v0 | op use v0 in r0, def v1 in r0 CALL | op use v1 in r0",
    );
    for (name, mut allocator) in allocators() {
        assert_eq!(
            edits_in(&problem, &allocate(&mut *allocator, &problem), &[0]),
            [0; 4],
            "{name}"
        );
    }
}

#[test]
fn impossible_constraints_name_the_instruction() {
    let impossible = [
        "op use v0 in r0, use v1 in r0",
        "op use v0, use v1, use v2",
        "op use v0, use v1, early def v2",
        "op def v0 in r1, def v1 in r1",
        "op late use v0 CALL",
        "op mod v0 in r0, late use v0 in r0",
    ];
    for instruction in impossible {
        let problem =
            problem(2, 0, 3, &format!("block b0 | op def v0 | op def v1 | {instruction} | op"));
        for (_, mut allocator) in allocators() {
            let error = allocator.allocate(problem.machine(), &problem).unwrap_err();
            assert_eq!(
                (error.kind(), error.instruction()),
                (ErrorKind::Constraints, Some(2)),
                "{instruction}"
            );
        }
    }
}

#[test]
fn too_many_operands_are_refused_quickly() {
    let operands: Vec<_> = (0..33).map(|i| format!("use v{i}")).collect();
    let problem = problem(32, 0, 33, &format!("block b0 | op {}", operands.join(", ")));
    let error = LinearScan::new().allocate(problem.machine(), &problem).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Constraints);
}

#[test]
fn a_malformed_function_is_refused() {
    let cases = [
        ("", "the function has no blocks"),
        ("block b0 -> b7 | op", "block 0: a successor does not exist"),
        ("block b0 -> b1 | op | block b1", "block 1: 1..1 is empty or past the last instruction"),
        ("block b0 frequency NaN | op", "block 0: NaN is not a frequency"),
        ("block b0 | op def v0, mod v0", "instruction 0: v0 is written twice"),
        ("block b0 | op use v0 tied 0", "instruction 0: only a definition can be tied"),
        ("block b0 | op def v0 tied 5", "instruction 0: a definition must be tied to an early use"),
        ("block b0 | op def v0 tied 1, late use v1", "instruction 0: a definition must be tied"),
        ("block b0 | copy def v0 | op", "instruction 0: a copy must have one use"),
        (
            "block b0 | remat def v0, use v1 | op",
            "instruction 0: a constant must have one definition",
        ),
        (
            "block b0 indirect -> b1 | op def v0 | block b1 | op use v0",
            "instruction 0: an indirect jump may",
        ),
    ];
    for (body, message) in cases {
        let problem = problem(2, 0, 2, body);
        for (_, mut allocator) in allocators() {
            let error = allocator.allocate(problem.machine(), &problem).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Function);
            assert!(error.to_string().starts_with(message), "{error}");
        }
    }
}

#[test]
fn numbers_that_name_nothing_are_refused() {
    let (v0, v1) = (VReg::new(0), VReg::new(1));
    let cases = [
        (Operand::read(VReg::new(9)), RegSet::EMPTY),
        (Operand::read(v1), RegSet::EMPTY),
        (Operand::read(v0).fixed(Reg::new(200)), RegSet::EMPTY),
        (Operand::read(v0).within(Subset::new(3)), RegSet::EMPTY),
        (Operand::read(v0), Reg::new(100).into()),
    ];
    for (operand, clobbers) in cases {
        let mut problem = problem(2, 0, 1, "");
        problem.add_vreg(Class::new(4));
        problem.add_instruction(Kind::Plain, &[operand], clobbers);
        let error = LinearScan::new().allocate(problem.machine(), &problem).unwrap_err();
        assert_eq!((error.kind(), error.instruction()), (ErrorKind::Function, Some(0)));
        assert_eq!(check(problem.machine(), &problem, &Allocation::default()), Err(error));
    }
}

#[test]
fn an_inconsistent_machine_is_refused() {
    let mistakes: [fn(&mut MachineBuilder, Reg); 6] = [
        |builder, _| _ = builder.register("r0"),
        |builder, _| _ = builder.register("r 1"),
        |builder, _| (1..129).for_each(|i| _ = builder.register(&format!("r{i}"))),
        |builder, _| _ = builder.class("empty", 8, []),
        |builder, r0| _ = builder.class("nothing", 0, [r0]),
        |builder, r0| _ = builder.overlap(r0, Reg::new(255)),
    ];
    for mistake in mistakes {
        let mut builder = Machine::builder();
        let r0 = builder.register("r0");
        mistake(&mut builder, r0);
        assert_eq!(builder.build().unwrap_err().kind(), ErrorKind::Machine);
    }
}

#[test]
fn halves_live_beside_a_whole_register_and_subsets_are_obeyed() {
    let text = "regalloc 1
        registers al ah ax bx cx dx si di
        overlap ax al ah
        class byte 1 al ah
        class word 2 ax si di bx cx dx
        subset abcd ax bx cx dx
        vreg v0 byte \n vreg v1 byte \n vreg v2 word
        block b0
          op def v0 \n op def v1 \n op def v2 in abcd
          op use v0, use v1, use v2 in abcd";
    let problem: Problem = text.parse().unwrap();
    for (_, mut allocator) in allocators() {
        let allocation = allocate(&mut *allocator, &problem);
        let name = |location: &Location| problem.machine().name(location.reg().unwrap());
        let mut names: Vec<_> = allocation.locations(3).iter().map(name).collect();
        names.sort();
        assert!(matches!(names[..], ["ah", "al", "bx" | "cx" | "dx"]), "{names:?}");
        assert!(allocation.slot_sizes().is_empty());
    }
}

#[test]
fn a_swap_needs_no_spare_register() {
    let body = "block b0 | op def v0 in r0, def v1 in r1 | op use v0 in r1, use v1 in r0";
    for (regs, expected) in [(2, [1, 1, 1, 0]), (3, [3, 0, 0, 0])] {
        let problem = problem(regs, 0, 2, body);
        assert_eq!(edits_in(&problem, &allocate(&mut LinearScan::new(), &problem), &[0]), expected);
    }
}

#[test]
fn a_constant_gets_a_slot_when_nothing_else_fits() {
    let problem =
        problem(1, 0, 2, "block b0 | remat def v0 | op def v1 | op use v1, use v0 or-memory");
    for (_, mut allocator) in allocators() {
        assert!(matches!(allocate(&mut *allocator, &problem).locations(2)[1], Location::Slot(_)));
    }
}

#[test]
fn unreachable_code_is_removed_and_an_unwritten_value_needs_no_slot() {
    let problem =
        problem(2, 0, 1, "block b0 -> b2 | op | block b1 -> b2 | op def v0 | block b2 | op use v0");
    for (_, mut allocator) in allocators() {
        let allocation = allocate(&mut *allocator, &problem);
        assert!(allocation.is_removed(1) && allocation.slot_sizes().is_empty());
    }
}

#[test]
fn a_threaded_interpreter_keeps_its_state_in_registers() {
    let targets = (1..=100).map(|i| format!(" b{i}")).collect::<String>();
    let dispatch = format!("indirect ->{targets} |");
    let handlers = each(1..101, |i| {
        let call = if i % 4 == 0 { "op use v2 in r0 CALL |" } else { "" };
        format!("block b{i} {dispatch} op mod v0, use v1 | {call} op def v3, use v0 | op use v3")
    });
    let body = format!("block b0 {dispatch} op def v0, def v1, def v2 | op use v0 | {handlers}");
    let problem = problem(8, 4, 4, &body);
    for (name, mut allocator) in allocators().into_iter().take(2) {
        let allocation = allocate(&mut *allocator, &problem);
        let handlers: Vec<u32> = (1..=100).collect();
        assert_eq!(edits_in(&problem, &allocation, &handlers), [25, 0, 0, 0], "{name}");
    }
}

#[test]
fn one_value_goes_to_many_calls_in_alternating_registers() {
    let calls = each(0..20_000, |i| format!("op use v0 in r{} CALL", i % 2));
    let problem = problem(4, 1, 1, &format!("block b0 | op def v0 | {calls}"));
    for (name, mut allocator) in allocators().into_iter().take(2) {
        let edits = edits_in(&problem, &allocate(&mut *allocator, &problem), &[0]);
        assert_eq!(edits, [20_000, 0, 0, 0], "{name}");
    }
}

/// A complete interference graph would have over ten million edges.
#[test]
fn thousands_of_values_are_live_at_once() {
    let count = 5000;
    let writes = each(0..count, |i| format!("op def v{i}"));
    let reads = each(0..count, |i| format!("copy def v{}, use v{i} | op use v{0}", count + i));
    let diamonds = each(1..40, |i| format!("op | block b{i} -> b{} b{}", i + 1, i / 2));
    for middle in ["", &format!("{diamonds} op | block b40")] {
        let edge = if middle.is_empty() { "" } else { "-> b1" };
        let problem =
            problem(8, 2, 2 * count, &format!("block b0 {edge} | {writes} {middle} | {reads}"));
        let allocation = allocate(&mut ChaitinBriggs::new(), &problem);
        assert!((count - 8..=count).contains(&allocation.slot_sizes().len()));
    }
}

#[test]
fn the_checker_rejects_a_broken_shape() {
    let problem =
        problem(3, 1, 2, "block b0 | op def v0 | op use v0 in r0, early def v1 | op use v1");
    let [r0, r1, r2] = [0, 1, 2].map(|i| Location::Reg(Reg::new(i)));
    let verdict = |first, second| {
        let mut builder = Allocation::builder();
        builder.instruction(&[], Some(&[first])).instruction(&[], Some(&[first, second]));
        builder.instruction(&[], Some(&[second]));
        check(problem.machine(), &problem, &builder.build()).map_err(|error| error.to_string())
    };
    assert_eq!(verdict(r0, r1), Ok(()));
    assert_eq!(verdict(r0, r0).unwrap_err(), "instruction 1: operand 1 overwrites operand 0");
    assert_eq!(
        verdict(r1, r0).unwrap_err(),
        "instruction 1: r1 breaks the constraint of operand 0"
    );
    assert_eq!(verdict(r0, r2).unwrap_err(), "instruction 1: r2 is written but not saved");
    assert_eq!(
        verdict(r0, Location::Slot(Slot::new(0))).unwrap_err(),
        "instruction 1: slot 0 cannot hold v1"
    );
    let error = check(problem.machine(), &problem, &Allocation::default()).unwrap_err();
    assert_eq!(error.to_string(), "instruction 0: it was removed");
}
