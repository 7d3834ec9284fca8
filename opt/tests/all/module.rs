use lindworm_ir::{Block, Module, Op, Terminator};
use lindworm_opt::{Analyses, CallSite, Pass, Pipeline};

use crate::optimise;

const TWICE: &str = "function PROPERTY @twice(%x: i32) -> i32 {
    start:
        %x = add %x, %x
        return %x
    }
    function @f(%x: i32) -> i32 {
    start:
        %x = call @twice(i32 %x)
        return %x
    }";

#[test]
fn an_inlined_function_is_removed_unless_others_can_see_it() {
    for (property, calls, kept) in
        [("internal", 0, false), ("", 0, true), ("internal keep", 0, true), ("weak", 1, true)]
    {
        let case = optimise("inline unused", &TWICE.replace("PROPERTY", property));
        case.agrees(&[21]);
        assert_eq!(
            (
                case.count(Op::Call).0,
                case.after[case.after.lookup("twice").unwrap()].function().is_some()
            ),
            (calls, kept),
            "{property}"
        );
    }
}

#[test]
fn a_policy_or_a_shared_library_can_forbid_inlining() {
    let inline = Pipeline::new().then(Pass::Inline);
    for pipeline in
        [inline.clone().inline_policy(|site: &CallSite| site.loop_depth() > 0), inline.shared(true)]
    {
        let mut module: Module = TWICE.replace("PROPERTY", "").parse().unwrap();
        pipeline.run(&mut module).unwrap();
        assert!(module.to_string().contains("call @twice"));
    }
}

#[test]
fn tail_recursion_becomes_a_loop_unless_the_frame_is_shared() {
    for (argument, calls) in [("%sum", 0), ("$own", 1)] {
        let case = optimise(
            "tail-recursion",
            &format!(
                "data @total size 4 align 4
                function @f(%n: i32, %sum: ptr) {{
                    slot $own size 4 align 4
                start:
                    branch %n, more, done
                more:
                    store %sum, %n
                    %n = sub %n, 1
                    call @f(i32 %n, ptr {argument})
                    jump done
                done:
                    return
                }}"
            ),
        );
        assert_eq!((case.count(Op::Call).0, case.count(Op::Store).1), (calls, 1 - calls));
    }
}

/// `f(n)` is `n + 3` below 2, and otherwise `f(n - 1)` and `f(n - 2)` under an operation, with `g` told of each call.
fn tree_recursion(passes: &str, op: &str, operands: &str) -> crate::Case {
    let text = format!(
        "function @f(%n: i32) -> i32 {{
        start:
            call @g(i32 %n)
            %leaf: i32 = slt %n, 2
            %result: i32 = add %n, 3
            branch %leaf, done, more
        more:
            %one: i32 = sub %n, 1
            %two: i32 = sub %n, 2
            %a: i32 = call @f(i32 %one)
            %b: i32 = call @f(i32 %two)
            %result = {op} {operands}
            jump done
        done:
            return %result
        }}"
    );
    let case = optimise(passes, &text);
    (0..9).for_each(|n| _ = case.agrees(&[n]));
    case
}

#[test]
fn a_sum_or_product_of_a_tail_call_goes_into_an_accumulator() {
    for (op, operands, calls) in
        [("add", "%a, %b", 2), ("mul", "%b, %a", 2), ("sub", "%a, %b", 3), ("add", "%b, %b", 3)]
    {
        assert_eq!(
            tree_recursion("tail-recursion", op, operands).count(Op::Call).0,
            calls,
            "{op} {operands}"
        );
    }
}

#[test]
fn a_small_recursive_function_is_inlined_into_itself() {
    for passes in ["recursion", "tail-recursion recursion"] {
        assert!(tree_recursion(passes, "add", "%a, %b").count(Op::Call).0 > 3);
    }
}

#[test]
fn a_function_that_calls_setjmp_is_left_alone() {
    let case = optimise(
        "simplify",
        "function @f(%x: i32) -> i32 calls_returns_twice {\nstart:\n%x = add %x, 0\nreturn %x\n}",
    );
    assert_eq!(case.text(), case.before.to_string());
}

#[test]
fn a_pass_that_breaks_a_function_is_named() {
    let mut module: Module = TWICE.replace("PROPERTY", "").parse().unwrap();
    let pipeline = Pipeline::new()
        .then_custom("vandal", |function, _| function[Block::ENTRY].insts_mut().clear());
    assert_eq!(pipeline.run(&mut module).unwrap_err().pass(), Some("vandal"));
    assert!("no-such".parse::<Pass>().unwrap_err().to_string().contains("dead-code"));
}

#[test]
fn analyses_follow_the_function() {
    let (mut function, mut analyses) =
        (lindworm_ir::Function::new(Default::default()), Analyses::default());
    let block = function.add_block();
    *function[Block::ENTRY].terminator_mut() = Terminator::Jump(block);
    assert!(analyses.flow(&function).loops().is_empty());
    *function[block].terminator_mut() = Terminator::Jump(block);
    assert_eq!(analyses.flow(&function).loops().len(), 1);
}

#[test]
fn a_function_of_very_many_blocks_keeps_its_result() {
    let steps: String = (0..10_100)
        .map(|n| format!("%odd = and %x, {n}\nbranch %odd, a{n}, b{n}\na{n}:\n%x = add %x, {n}\njump b{n}\nb{n}:\n"))
        .collect();
    let text =
        format!("function @f(%x: i32) -> i32 {{\nstart:\n%odd: i32 = copy 0\n{steps}return %x\n}}");
    optimise("dead-code", &text).agrees(&[77]);
}
