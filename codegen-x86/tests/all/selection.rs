//! The instructions that particular patterns get, and what the back end refuses.

use lindworm_codegen_x86::{ErrorKind, Options, to_assembly, to_object};
use lindworm_ir::Module;

/// The mnemonics and text of `function @f(%p: ptr, %i: i64, %x: i32, %y: i32) -> i32` with a body.
fn compile(body: &str) -> (String, String) {
    let text = format!(
        "declare @g\nfunction @f(%p: ptr, %i: i64, %x: i32, %y: i32) -> i32 {{\nstart:\n{body}\n}}"
    );
    let assembly =
        to_assembly(&text.parse().unwrap(), &Options::new().check_allocation(true)).unwrap();
    let instructions = assembly
        .lines()
        .filter_map(|line| line.strip_prefix('\t'))
        .filter(|line| !line.starts_with('.'));
    (
        instructions.map(|line| line.split(' ').next().unwrap()).collect::<Vec<_>>().join(" "),
        assembly,
    )
}

#[test]
fn patterns_get_their_instructions() {
    let element = "%s: i64 = shl %i, 2\n%q: ptr = ptradd %p, %s\n%r: ptr = ptradd %q, 12";
    let cases = [
        (format!("{element}\n%v: i32 = load %r\nreturn %v"), "movl ret", "12(%rdi,%rsi,4)"),
        (
            "%t: i32 = mul %y, 8\n%u: i32 = add %x, %t\n%v: i32 = add %u, 5\nreturn %v".into(),
            "leal ret",
            "5(%rdx,%rcx,8)",
        ),
        (
            "%v: i32 = load %p\n%w: i32 = xor %v, %x\nstore %p, %w\nreturn 0".into(),
            "xorl xorl ret",
            "xorl %edx, (%rdi)",
        ),
        ("%v: i8 = load %p\n%w: i32 = sext %v\nreturn %w".into(), "movsbl ret", "(%rdi)"),
        ("%v: i32 = mul %x, 45\nreturn %v".into(), "leal leal ret", ",8)"),
        (
            "%v: i32 = load %p\n%c: i32 = slt %v, 7\nbranch %c, a, b\na:\nreturn 1\nb:\nreturn 2"
                .into(),
            "cmpl jge movl ret movl ret",
            "$7, (%rdi)",
        ),
        (
            "%c: i32 = ult %x, %y\n%v: i32 = select %c, %x, %y\nreturn %v".into(),
            "cmpl cmov",
            "cmov",
        ),
        ("%v: i32 = call @g(ptr %p)\nreturn %v".into(), "jmp", "g@PLT"),
        (
            "%q: ptr = ptradd %p, 32\nmemcopy %q, %p, 24\nreturn 0".into(),
            "movups movups movq movq xorl ret",
            "%xmm",
        ),
        (
            "store volatile %p, i32 1\nstore volatile %p, i32 1\nreturn 0".into(),
            "movl movl xorl ret",
            "$1",
        ),
    ];
    for (body, mnemonics, operands) in cases {
        let (found, assembly) = compile(&body);
        assert!(
            found.replace("movq cm", "cm").starts_with(mnemonics) && assembly.contains(operands),
            "{assembly}"
        );
    }
}

#[test]
fn a_switch_is_a_table_when_dense_and_a_tree_when_sparse() {
    let switch = |stride: i32| {
        let arms: Vec<String> = (0..16).map(|arm| format!("{}: a{arm}", arm * stride)).collect();
        let blocks: String = (0..16).map(|arm| format!("a{arm}:\nreturn {arm}\n")).collect();
        let (mnemonics, assembly) =
            compile(&format!("switch %x, [{}], other\n{blocks}other:\nreturn -1", arms.join(", ")));
        (
            assembly.contains("jmp *"),
            mnemonics.split(' ').filter(|&name| name == "jl" || name == "jge").count(),
        )
    };
    assert_eq!([switch(1), switch(1000)], [(true, 0), (false, 7)]);
}

#[test]
fn jumps_to_jumps_and_unreachable_code_are_gone() {
    let (mnemonics, _) = compile(
        "branch %x, a, c\na:\njump b\ndead:\ncall @g()\njump b\nb:\njump d\nc:\nstore %p, %x\njump d\nd:\nreturn 3",
    );
    assert_eq!(mnemonics, "testl jne movl movl ret");
}

#[test]
fn a_loop_that_tests_first_takes_one_branch_a_round() {
    let (mnemonics, _) = compile(
        "jump test\ntest:\n%c: i32 = slt %x, %y\nbranch %c, body, done
        body:\nstore volatile %p, %x\n%x = add %x, 1\njump test\ndone:\nreturn 0",
    );
    assert_eq!(mnemonics, "cmpl jge movl addl cmpl jl xorl ret");
}

#[test]
fn each_arm_of_an_interpreter_dispatches_by_itself() {
    let arms: Vec<String> = (0..20).map(|arm| format!("{arm}: a{arm}")).collect();
    let blocks: String = (0..20)
        .map(|arm| format!("a{arm}:\n%sum = mul %sum, {}\njump next\n", 1001 + 2 * arm))
        .collect();
    let text = format!(
        "function @main(%code: i64) -> i64 {{\nstart:\n%sum: i64 = copy 1\njump next
        next:\n%op: i64 = and %code, 31\n%code = lshr %code, 5\nswitch %op, [{}], done
        {blocks}done:\nreturn %sum\n}}",
        arms.join(", ")
    );
    let module: Module = text.parse().unwrap();
    let assembly = to_assembly(&module, &Options::new()).unwrap();
    assert_eq!(assembly.matches("jmp *").count(), 21, "{assembly}");
    let code = 3 | 19 << 5 | 31 << 15;
    assert_eq!(crate::run(&module, &Options::new(), code), 1007 * 1039 * 1001);
}

#[test]
fn constant_arguments_are_loaded_after_the_others_have_moved() {
    let (_, assembly) = compile("call @g(i32 5, ptr %p, i32 %y, i32 6)\nreturn 0");
    let at = |text: &str| assembly.find(text).unwrap_or_else(|| panic!("{assembly}"));
    assert!(at("%rdi, %rsi") < at("$5, %edi") && at("%rcx, %rdx") < at("$6, %ecx"), "{assembly}");
}

#[test]
fn constants_are_recomputed_after_a_call() {
    let set: String =
        (0..20).map(|at| format!("%c{at}: i64 = copy {}\n", (1i64 << 40) + at)).collect();
    let used: String = (0..20).map(|at| format!("store volatile @g, %c{at}\n")).collect();
    let (mnemonics, assembly) = compile(&format!("{set}call @g()\n{used}return 0"));
    assert!(!assembly.contains("(%rsp)") && !mnemonics.contains("push"), "{assembly}");
}

#[test]
fn line_tables_do_not_change_the_code() {
    for seed in 0..10 {
        let text = lindworm_ir_testing::program(seed, 16).to_string();
        let located = |(line, text): (usize, &str)| {
            if text.starts_with("    %") {
                format!("{text} at 0:{line}:1\n")
            } else {
                format!("{text}\n")
            }
        };
        let module: Module =
            format!("file 0 \"a\"\n{}", text.lines().enumerate().map(located).collect::<String>())
                .parse()
                .unwrap();
        let [plain, lined] = [false, true].map(|lines| {
            lindworm_codegen_x86::Compiler::new(&Options::new().debug_lines(lines))
                .compile_all(&module)
                .unwrap()
        });
        assert!(
            plain
                .iter()
                .map(|code| code.instructions())
                .eq(lined.iter().map(|code| code.instructions())),
            "seed {seed}"
        );
    }
}

#[test]
fn what_cannot_be_compiled_is_an_error() {
    let kind = |text: &str| to_object(&text.parse().unwrap(), &Options::new()).unwrap_err().kind();
    assert_eq!(
        kind(
            "function @f() {\nslot $s size 99999999999 align 1\nstart:\nstore $s, i8 0\nreturn\n}"
        ),
        ErrorKind::Limit
    );
    assert_eq!(kind("data @d size 99999999999 align 1"), ErrorKind::Limit);
    assert_eq!(
        kind("function @f() {\nstart:\n%v: i32x8 = splat 1\nreturn\n}"),
        ErrorKind::Unsupported
    );
    let mut module: Module = "function @f() {\nstart:\nreturn\n}".parse().unwrap();
    assert_eq!(
        lindworm_codegen_x86::link_object(&module, &[], &Options::new()).unwrap_err().kind(),
        ErrorKind::Missing
    );
    module.functions_mut().for_each(|(_, function)| {
        function.set_location(lindworm_ir::Location::new(lindworm_ir::File::from_index(3), 1, 1))
    });
    assert_eq!(to_object(&module, &Options::new()).unwrap_err().kind(), ErrorKind::Malformed);
}
