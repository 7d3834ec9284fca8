use lindworm_ir::Op;

use crate::optimise;

/// Fills `a[1..=100]`, where the array's address less 4 and `4 * i` are computed in every round.
const FILL: &str = "data @a size 400 align 4
    function @f(%at: i32) -> i32 {
    start:
        %t1: i32 = copy 202
        %i: i64 = copy 1
        %a: ptr = select %at, @a, @a
        jump test
    test:
        %t2: i32 = sgt %i, 100
        branch %t2, done, body
    body:
        %t1 = sub %t1, 2
        %t4: ptr = ptradd %a, -4
        %t5: i64 = mul 4, %i
        %t6: ptr = ptradd %t4, %t5
        store %t6, %t1
        %i = add %i, 1
        jump test
    done:
        %w: i64 = sext %at
        %a = ptradd @a, %w
        %t1 = load %a
        return %t1
    }";

#[test]
fn the_textbook_loop_is_hoisted_reduced_and_loses_its_counter() {
    assert_eq!(optimise("copies hoist", FILL).count(Op::PtrAdd), (3, 1));
    let case = optimise("copies hoist induction dead-code", FILL);
    [0, 200, 396].into_iter().for_each(|at| _ = case.agrees(&[at]));
    assert_eq!([Op::Mul, Op::Add].map(|op| case.count(op).1), [0, 1]);
    assert!(case.text().contains(", 400\n"), "{}", case.text());
}

/// `while (i < n) { s += 1000 / d; i += step }`, whose division faults only if the loop runs.
fn quotient_sum(test: &str, step: i32) -> String {
    format!(
        "function @f(%i: i32, %n: i32, %d: i32) -> i32 {{
        start:
            %s: i32 = copy 0
            jump test
        test:
            %t: i32 = {test} %i, %n
            branch %t, body, done
        body:
            %q: i32 = sdiv 1000, %d
            %s = add %s, %q
            %s = xor %s, %i
            %i = add %i, {step}
            jump test
        done:
            return %s
        }}"
    )
}

#[test]
fn a_division_leaves_a_loop_only_once_the_loop_is_sure_to_run_it() {
    for (passes, inside) in [("copies hoist", 1), ("copies rotate hoist", 0)] {
        let case = optimise(passes, &quotient_sum("slt", 1));
        case.agrees(&[0, 0, 0]);
        case.agrees(&[0, 9, 7]);
        assert_eq!(case.count(Op::SDiv), (1, inside));
    }
}

#[test]
fn unrolling_runs_every_remainder() {
    for (test, step) in [("slt", 1), ("sle", 3), ("ult", 2), ("ne", 1), ("sgt", -1), ("sge", -2)] {
        for passes in ["copies unroll", "copies rotate branches unroll"] {
            let case = optimise(passes, &quotient_sum(test, step));
            for (start, count) in [0, i32::MAX - 50, i32::MIN + 50]
                .into_iter()
                .flat_map(|start| (0..14).map(move |count| (start, count)))
            {
                case.agrees(&[start, start + count * step.signum(), 7]);
            }
            assert_eq!(case.count(Op::Xor).0, 5, "{test} {passes}");
        }
    }
}

#[test]
fn a_short_known_loop_disappears() {
    let text = quotient_sum("slt", 1)
        .replace("jump test\n        test:", "%i = copy 0\n%n = copy 3\njump test\ntest:");
    let case = optimise("copies unroll-fully simplify dead-code", &text);
    case.agrees(&[0, 0, 7]);
    assert_eq!(case.count(Op::SDiv), (3, 0));
}

#[test]
fn a_sum_in_memory_stays_in_a_variable_and_its_index_is_widened() {
    let case = optimise(
        "copies rotate branches scalars induction",
        "data @a size 16 align 4 \"0123456789abcdef\"
        data @sum size 4 align 4
        function @f(%n: i32) -> i32 {
        start:
            %i: i32 = copy 0
            jump test
        test:
            %t: i32 = slt %i, %n
            branch %t, body, done
        body:
            %w: i64 = sext %i
            %p: ptr = ptradd @a, %w
            %x: i32 = load %p
            %s: i32 = load @sum
            %s = add %s, %x
            store @sum, %s
            %i = add no_wrap %i, 1
            jump test
        done:
            %s = load @sum
            return %s
        }",
    );
    [0, 1, 12].into_iter().for_each(|n| _ = case.agrees(&[n]));
    assert_eq!([Op::Load, Op::Store, Op::SExt].map(|op| case.count(op).1), [1, 0, 0]);
}
