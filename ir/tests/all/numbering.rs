use expect_test::expect;
use lindworm_ir::{Extent, Module, number_values};
use lindworm_ir_testing::{interpret, program, seeds};

use crate::{parse, transformed};

fn numbered(module: Module, extent: Extent) -> Module {
    transformed(module, |function| _ = number_values(function, extent))
}

pub const TEXTBOOK: &str = "function @f(%i: i32, %j: i32) -> i32 {
    start:
        %a: i32 = copy 10
        %b: i32 = mul 4, %a
        %t1: i32 = mul %i, %j
        %c: i32 = add %t1, %b
        %t2: i32 = mul 15, %a
        %d: i32 = mul %t2, %c
        %e: i32 = copy %i
        %t3: i32 = mul %e, %j
        %t4: i32 = mul %i, %a
        %c = add %t3, %t4
        return %c
    }";

#[test]
fn the_textbook_block() {
    expect![[r#"
        version 1

        function @f(%i: i32, %j: i32) -> i32 {
        b0:
            %a: i32 = copy 10
            %b: i32 = copy 40
            %t1: i32 = mul %i, %j
            %c: i32 = add %t1, 40
            %t2: i32 = copy 150
            %d: i32 = mul 150, %c
            %e: i32 = copy %i
            %t3: i32 = copy %t1
            %t4: i32 = mul %i, 10
            %c: i32 = add %t1, %t4
            return %c
        }
    "#]]
    .assert_eq(&numbered(parse(TEXTBOOK), Extent::Block).to_string());
}

#[test]
fn stores_calls_and_joins_end_what_is_known() {
    let loads = |between: &str, extent| {
        let text = format!(
            "declare @g\nfunction @f(%p: ptr, %q: ptr) -> i32 {{\nstart:\n%x: i32 = load %p\n{between}\n%y: i32 = load %p\nreturn %y\n}}"
        );
        numbered(parse(&text), extent).to_string().matches("load").count()
    };
    let (fork, join) =
        ("branch %x, one, two\none:\ntrap\ntwo:", "branch %x, one, two\none:\njump two\ntwo:");
    assert_eq!(
        ["", "store %p, i32 1", "store %q, i32 1", "call @g()", "%p = copy %q", fork]
            .map(|between| loads(between, Extent::Block)),
        [1, 1, 2, 2, 2, 2]
    );
    assert_eq!([fork, join].map(|between| loads(between, Extent::ExtendedBlock)), [1, 2]);
}

#[test]
fn random_programs_keep_their_result() {
    for seed in seeds(60) {
        let (module, extent) =
            (program(seed, 32), if seed % 3 == 0 { Extent::Block } else { Extent::ExtendedBlock });
        assert_eq!(interpret(&module, 77), interpret(&numbered(module, extent), 77), "seed {seed}");
    }
}
