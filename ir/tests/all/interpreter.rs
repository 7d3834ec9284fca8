use lindworm_ir::{Builder, FaultKind, Interpreter, Op, Signature, Type};

use crate::{module_of, parse};

#[test]
fn faults_are_reported_with_their_line() {
    let cases = [
        ("%y: i32 = sdiv -2147483648, -1", FaultKind::Division),
        ("%y: i32 = urem 1, 0", FaultKind::Division),
        ("%y: i64 = load $s+1", FaultKind::BadAddress),
        ("%y: i8 = load ptr 0", FaultKind::BadAddress),
        ("store @constant, i8 1", FaultKind::BadAddress),
        ("memcopy $s+1, $s, 4", FaultKind::BadAddress),
        ("call @outside()", FaultKind::Unbound),
        ("call @f(i32 1)", FaultKind::BadCall),
        ("call @constant()", FaultKind::BadCall),
        ("call @f()", FaultKind::OutOfMemory),
        ("%p: ptr = alloca -1, 16", FaultKind::OutOfMemory),
        ("jump again", FaultKind::OutOfSteps),
        ("trap", FaultKind::Trap),
    ];
    for (line, kind) in cases {
        let end = if line == "trap" || line.starts_with("jump") { "" } else { "return\n" };
        let module = parse(&format!(
            "file 0 \"a.c\"\ndeclare @outside\ndata @constant size 1 align 1 read_only
            function @f() {{\nslot $s size 8 align 8\nstart:\njump again\nagain:\n{line} at 0:7:1\n{end}}}"
        ));
        let fault = Interpreter::new(&module)
            .unwrap()
            .step_limit(100_000)
            .memory_limit(1 << 20)
            .call("f", &[])
            .unwrap_err();
        assert_eq!((fault.kind(), fault.function()), (kind, module.lookup("f")), "{line}");
        assert!(fault.location().line() == 7 || kind == FaultKind::OutOfMemory, "{line}");
    }
}

#[test]
fn deep_recursion_needs_no_host_stack() {
    let module = parse(
        "function @f(%n: i32) -> i32 {
        start:
            branch %n, deeper, bottom
        deeper:
            %n = sub %n, 1
            %n = call @f(i32 %n)
            %n = add %n, 2
            return %n
        bottom:
            return 0
        }",
    );
    assert_eq!(crate::call(&module, &[100_000]), 200_000);
}

#[test]
fn misusing_the_builder_is_an_error() {
    let misuses: [fn(&mut Builder); 4] = [
        |b| _ = b.unary(Op::Neg, b.param(3)),
        |b| _ = b.unary(Op::FNeg, b.param(0)),
        |b| b.jump(lindworm_ir::Block::from_index(9)),
        |b| {
            let (narrow, wide) = (b.constant(1i8), b.constant(1i64));
            b.binary(Op::Add, narrow, wide);
        },
    ];
    for misuse in misuses {
        let mut b = Builder::new(Signature::new([Type::I32]));
        misuse(&mut b);
        assert_eq!(
            Interpreter::new(&module_of(b.finish())).unwrap_err().kind(),
            FaultKind::Malformed
        );
    }
}
