use lindworm_dataflow::Liveness;
use lindworm_ir::{Function, Module, ssa};
use lindworm_ir_testing::{interpret, program, seeds};

use crate::{call, parse, transformed};

fn phi_count(module: &Module) -> usize {
    module
        .functions()
        .flat_map(|(_, function)| function.blocks().map(|id| function[id].phis().len()))
        .sum()
}

#[test]
fn both_conversions_keep_the_result() {
    for seed in seeds(60) {
        let module = program(seed, 32);
        let (expected, single) = (interpret(&module, -5), transformed(module, ssa::construct));
        assert_eq!(interpret(&single, -5), expected, "seed {seed}");
        let plain = transformed(single, ssa::destruct);
        assert_eq!((interpret(&plain, -5), phi_count(&plain)), (expected, 0), "seed {seed}");
    }
}

/// By the definition: a variable needs one wherever the iterated frontier of its assignments finds it live.
fn pruned_count(function: &Function) -> usize {
    let mut function = function.clone();
    function.tidy_blocks();
    let cfg = function.cfg();
    let (live, frontiers) = (
        Liveness::new(&cfg, &function).unwrap(),
        lindworm_dataflow::Frontiers::new(&cfg, &lindworm_dataflow::Dominators::new(&cfg)),
    );
    let for_var = |var: u32| {
        let homes = function.blocks().filter(|&id| {
            function[id].definitions().any(|defined| defined.index() == var as usize)
        });
        frontiers
            .iterated(homes.map(|id| id.node()))
            .iter()
            .filter(|&join| live.is_live_in(join, var))
            .count()
    };
    (0..function.var_count() as u32).filter(|&var| live.is_global(var)).map(for_var).sum()
}

#[test]
fn construction_is_pruned() {
    for module in seeds(25).map(|seed| program(seed, 16)) {
        let expected: usize = module.functions().map(|(_, function)| pruned_count(function)).sum();
        assert_eq!(phi_count(&transformed(module, ssa::construct)), expected);
    }
}

#[test]
fn the_greatest_of_three_has_one_phi() {
    let module = parse(
        "function @f(%a: i32, %b: i32, %c: i32) -> i32 {
        start:
            %t: i32 = sgt %a, %b
            branch %t, left, right
        left:
            %t = sgt %a, %c
            %max: i32 = copy %a
            branch %t, done, third
        right:
            %t = sgt %b, %c
            %max = copy %b
            branch %t, done, third
        third:
            %max = copy %c
            jump done
        done:
            return %max
        }",
    );
    let single = transformed(module, ssa::construct);
    assert_eq!((phi_count(&single), call(&single, &[3, 9, 4])), (1, 9));
}

#[test]
fn destruction_survives_the_lost_copy_and_the_swap() {
    let module = parse(
        "function @f(%n: i32) -> i32 ssa {
        start:
            jump again
        again:
            %x: i32 = phi [start: 100, again: %y]
            %y: i32 = phi [start: 200, again: %x]
            %i: i32 = phi [start: 0, again: %next]
            %next: i32 = add %i, 1
            %more: i32 = slt %next, %n
            branch %more, again, done
        done:
            %result: i32 = add %x, %i
            return %result
        }",
    );
    let plain = transformed(module, ssa::destruct);
    assert_eq!([1, 2, 3, 4].map(|n| call(&plain, &[n])), [100, 201, 102, 203]);
}
