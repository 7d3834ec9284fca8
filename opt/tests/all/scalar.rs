use lindworm_ir::{Constant, Interpreter, Op, Type, fold};
use lindworm_ir_testing::Random;

use crate::optimise;

#[test]
fn a_constant_that_holds_only_because_a_branch_never_runs() {
    let case = optimise(
        "constants",
        "function @f(%n: i32) -> i32 {
        start:
            %j: i32 = copy 1
            %k: i32 = copy 0
            jump test
        test:
            %t: i32 = slt %k, %n
            branch %t, body, done
        body:
            %t = slt %j, 20
            branch %t, small, large
        small:
            %j = copy 1
            %k = add %k, 1
            jump test
        large:
            %j = copy %k
            %k = add %k, 2
            jump test
        done:
            return %j
        }",
    );
    case.agrees(&[30]);
    assert!(case.text().contains("return 1") && case.count(Op::Add).0 == 1, "{}", case.text());
}

/// The inner step of a bubble sort, which computes each address again whenever it needs it.
#[test]
fn the_bubble_sort_loses_its_common_subexpressions_and_loads() {
    let element =
        |index: &str| format!("%w: i64 = sext {index}\n%w = mul %w, 4\n%p: ptr = ptradd @a, %w");
    let (this, next) = (element("%j"), format!("%k: i32 = add %j, 1\n{}", element("%k")));
    let case = optimise(
        "copies numbering loads dead-code",
        &format!(
            "data @a size 12 align 4 \"\\09\\00\\00\\00\\05\\00\\00\\00\\07\"
            function @f(%j: i32) -> i32 {{
            start:
                {this}\n%x: i32 = load %p\n{next}\n%y: i32 = load %p
                %t: i32 = sgt %x, %y
                branch %t, swap, done
            swap:
                {this}\n%x = load %p\n{next}\n%y = load %p
                {next}\nstore %p, %x\n{this}\nstore %p, %y
                jump done
            done:
                {this}\n%x = load %p
                return %x
            }}"
        ),
    );
    [0, 1].into_iter().for_each(|j| _ = case.agrees(&[j]));
    assert_eq!([Op::Mul, Op::Add, Op::Load, Op::Copy].map(|op| case.count(op).0), [2, 1, 2, 0]);
}

#[test]
fn a_partial_redundancy_moves_to_the_path_that_lacks_it() {
    let case = optimise(
        "partial",
        "function @f(%c: i32, %a: i32, %b: i32) -> i32 {
        start:
            branch %c, one, join
        one:
            %x: i32 = mul %a, %b
            call @g(i32 %x)
            jump join
        join:
            %y: i32 = mul %b, %a
            return %y
        }",
    );
    let ([before, after], _) = (case.agrees(&[1, 6, 7]), case.agrees(&[0, 6, 7]));
    assert_eq!((after + 1, case.count(Op::Mul).0), (before, 2));
}

#[test]
fn loads_survive_exactly_the_stores_that_may_alias() {
    let cases = [
        ("store %q, i32 1", 2),
        ("store class 2 %q, i32 1", 1),
        ("%r: ptr = ptradd %p, 4\nstore %r, i32 1", 1),
        ("%r: ptr = ptradd %p, 3\nstore %r, i8 1", 2),
        ("store $s, i32 1", 1),
        ("store @private, i32 1", 1),
        ("store @public, i32 1", 2),
        ("call @g(i32 0)", 2),
        ("call @reads()", 1),
    ];
    for (between, loads) in cases {
        let text = format!(
            "data internal @private size 4 align 4\ndata @public size 4 align 4\nfunction @reads() {{\nstart:\nreturn\n}}
            function @f(%p: ptr, %q: ptr) -> i32 {{\nslot $s size 4 align 4\nstart:\n%x: i32 = load class 1 %p\n{between}\n%y: i32 = load class 1 %p\nreturn %y\n}}"
        );
        assert_eq!(optimise("loads", &text).count(Op::Load).0, loads, "{between}");
    }
}

#[test]
fn a_store_of_another_class_may_take_the_bytes_over() {
    let takeovers = [
        "store class 2 %q, i32 2",
        "branch %x, other, join\nother:\nstore class 2 %q, i32 2\njump join\njoin:",
        "jump other\nother:\nstore class 2 %q, i32 2\nbranch i32 0, other, join\njoin:",
    ];
    let readers = [
        "%y: i32 = load %p",
        "%y: i32 = load class 2 %p",
        "store class 1 %p, i32 1\n%y: i32 = load %q",
    ];
    for (takeover, reader) in takeovers.iter().flat_map(|a| readers.map(|b| (a, b))) {
        let text = format!(
            "function @reuse(%p: ptr, %q: ptr, %x: i32) -> i32 {{\nstart:\nstore class 1 %p, i32 1\n{takeover}\n{reader}\nreturn %y\n}}
            function @f(%x: i32) -> i32 {{\nslot $s size 4 align 4\nstart:\n%y: i32 = call @reuse(ptr $s, ptr $s, i32 %x)\nreturn %y\n}}"
        );
        optimise("loads", &text).agrees(&[1]);
    }
}

#[test]
fn dead_stores_go_and_volatile_ones_stay() {
    let stores = |body: &str| {
        let text = format!(
            "function @f(%p: ptr, %q: ptr) {{\nslot $s size 4 align 4\nstart:\n{body}\nreturn\n}}"
        );
        optimise("promote loads dead-stores dead-code", &text).count(Op::Store).0
    };
    assert_eq!(stores("store %p, i32 1\nstore %p, i32 2"), 1);
    assert_eq!(stores("store %p, i32 1\ncall @g(i32 0)\nstore %p, i32 2"), 2);
    assert_eq!(stores("call @g(ptr $s)\nstore $s, i32 1"), 0);
    assert_eq!(stores("store volatile $s, i32 1\nstore volatile $s, i32 1"), 2);
}

#[test]
fn a_copied_record_becomes_variables() {
    let case = optimise(
        "promote",
        "function @f(%x: i32) -> i32 {
            slot $a size 24 align 8
            slot $b size 24 align 8
        start:
            memfill $a, 1, 24
            store $a+4, %x
            store $a+17, i8 9
            memcopy $b, $a, 24
            %y: i32 = load $b+4
            %z: i32 = load $b+16
            %y = xor %y, %z
            return %y
        }",
    );
    case.agrees(&[-77]);
    assert_eq!([Op::Load, Op::Store, Op::MemCopy, Op::MemFill].map(|op| case.count(op).0), [0; 4]);
}

#[test]
fn a_flag_that_is_set_and_then_tested_is_threaded_away() {
    let case = optimise(
        "copies thread branches dead-code",
        "function @f(%c: i32) -> i32 {
        start:
            %flag: i32 = copy 0
            branch %c, set, test
        set:
            %flag = copy 1
            jump test
        test:
            branch %flag, yes, no
        yes:
            return 5
        no:
            return 6
        }",
    );
    [0, 3].into_iter().for_each(|c| _ = case.agrees(&[c]));
    assert_eq!(case.text().matches("branch").count(), 1);
}

#[test]
fn division_by_a_constant_is_exact_for_either_sign() {
    let mut random = Random::new(1);
    for (ty, op) in [Type::I8, Type::I16, Type::I32, Type::I64]
        .into_iter()
        .flat_map(|ty| [Op::SDiv, Op::UDiv, Op::SRem, Op::URem].map(|op| (ty, op)))
    {
        let least = i64::MIN >> (64 - ty.bits());
        let mut any = |count| {
            (0..count).map(|_| random.bits() as i64 >> random.below(64)).collect::<Vec<i64>>()
        };
        for divisor in (-8..=14)
            .chain([least, least + 1, !least, 641, 1000])
            .chain(any(12))
            .map(|d| ty.signed(d))
            .filter(|&d| d != 0)
        {
            let case = optimise(
                "division",
                &format!(
                    "function @f(%x: {ty}) -> {ty} {{\nstart:\n%x = {op} %x, {divisor}\nreturn %x\n}}"
                ),
            );
            let mut machine = Interpreter::new(&case.after).unwrap();
            let near = [
                0,
                least,
                !least / divisor * divisor,
                ty.unsigned(-1).wrapping_sub(ty.unsigned(-1) % ty.unsigned(divisor)) as i64,
            ];
            for x in near
                .into_iter()
                .flat_map(|x| [x.wrapping_sub(1), x, x.wrapping_add(1)])
                .chain(any(12))
                .map(|x| Constant::Int(ty, ty.signed(x)))
            {
                let expected = fold(op, ty, &[x, Constant::Int(ty, divisor)]);
                assert!(
                    expected.is_none() || machine.call("f", &[x]).unwrap() == expected,
                    "{x:?} {op} {divisor}"
                );
            }
            assert_eq!(case.count(op).0, 0);
        }
    }
}

#[test]
fn only_an_exact_reciprocal_replaces_a_float_division() {
    let divisions = |by| {
        optimise(
            "simplify",
            &format!("function @f(%x: f64) -> f64 {{\nstart:\n%x = fdiv %x, {by}\nreturn %x\n}}"),
        )
        .count(Op::FDiv)
        .0
    };
    assert_eq!(["4.0", "-0.125", "10.0", "5e-324"].map(divisions), [0, 0, 1, 1]);
}

#[test]
fn a_remainder_by_a_power_of_two_is_tested_by_its_low_bits() {
    let case = optimise(
        "simplify dead-code",
        "function @f(%x: i32) -> i32 {
        start:
            %four: i32 = srem %x, 4
            %two: i32 = srem %x, 2
            %even: i32 = eq %four, 0
            branch %two, odd, done
        odd:
            return 7
        done:
            return %even
        }",
    );
    [i32::MIN, -6, -4, -1, 0, 1, 2, 8].into_iter().for_each(|x| _ = case.agrees(&[x]));
    assert_eq!(case.count(Op::SRem).0, 0);
}

#[test]
fn combining_shares_what_a_rule_has_just_made_and_uses_what_a_branch_settles() {
    let case = optimise(
        "combine dead-code branches",
        "function @f(%x: i32, %y: i32) -> i32 {
        start:
            %a: i32 = shl %x, 3
            call @g(i32 %a)
            %small: i32 = slt %y, 5
            branch %small, then, done
        then:
            %b: i32 = mul %x, 8
            %d: i32 = sub %b, %a
            call @g(i32 %d)
            %large: i32 = sgt %y, 9
            branch %large, never, done
        never:
            %a = mul %a, %y
            jump done
        done:
            return %a
        }",
    );
    [[3, 4], [3, 5], [-1, 10]].iter().for_each(|arguments| _ = case.agrees(arguments));
    assert_eq!(
        [Op::Shl, Op::Mul, Op::Sub].map(|op| case.count(op).0),
        [1, 0, 0],
        "{}",
        case.text()
    );
}
