//! The command line, as build systems use it.

use crate::Folder;

const HELLO: &str = "#include <stdio.h>\n#define WORD \\\n \"héllo\"\nint main(int argc, char **argv) { printf(\"%s %d\\n\", WORD, argc); }";

#[test]
fn the_sample_runs_in_memory() {
    let folder = Folder::with(&[("queens.c", include_str!("../../samples/queens.c"))]);
    assert!(folder.run("lwcc --run queens.c").ends_with("8 queens: 92 solutions\n"));
    assert!(folder.run("lwcc -O2 --run queens.c 6").ends_with("6 queens: 4 solutions\n"));
    assert!(folder.fail("lwcc --run queens.c -- -1", 2).starts_with("usage"));
}

#[test]
fn every_kind_of_input_links() {
    let folder = Folder::with(&[
        (
            "main.c",
            "int a(void), b(void), c(void), d(void); extern int shared; int main(void) { return a() + b() + c() + d() + shared - 15; }",
        ),
        ("a.c", "int a(void) { return ONE; }"),
        ("b.c", "int b(void) { return 2; }"),
        ("c.c", "int shared = 5; static _Thread_local int n = 3; int c(void) { return n; }"),
        ("d.txt", "int d(void) { return 4; }"),
        ("flags", "-o 'the program' -L. -lb"),
    ]);
    folder.run("lwcc -E -DONE a.c > a.i && lwcc -c b.c && ar rc libb.a b.o && lwcc -shared -fPIC c.c -o libc1.so");
    folder.run("lwcc -S -x c d.txt && lwcc -xc - -x none a.i d.s @flags -lc1 -Wl,-rpath,. < main.c && './the program'");
    folder.run("lwcc --run -DONE main.c a.c b.o c.c d.s");
}

#[test]
fn headers_are_searched_as_gcc_searches_them() {
    let folder = Folder::with(&[
        (
            "t.c",
            "#include \"a.h\"\n#include <once.h>\n#include \"first/../second/once.h\"\n#include \"guard.h\"\n#undef G\n#include \"guard.h\"\n",
        ),
        ("first/a.h", "first\n#include_next <a.h>\n"),
        ("second/a.h", "second\n#include \"near.h\"\n"),
        ("second/near.h", "near\n"),
        ("near.h", "wrong\n"),
        ("second/once.h", "#pragma once\nonce\n"),
        ("guard.h", "#ifndef G\n#define G\nguarded\n#endif\n"),
        ("forced.h", "forced A B\n"),
    ]);
    let words = |compiler: &str| {
        let text = folder.run(&format!(
            "{compiler} -E -P -Ifirst -isystem second -include forced.h -DA=1 -DB -UB t.c"
        ));
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(words("lwcc"), words("gcc"));
}

#[test]
fn dependencies_are_rules_for_make() {
    let folder = Folder::with(&[
        ("src/t.c", "#include <stdio.h>\n#include \"a b$.h\"\n"),
        ("src/a b$.h", ""),
    ]);
    assert_eq!(folder.run("lwcc -MM src/t.c"), "t.o: src/t.c \\\n src/a\\ b$$.h\n");
    assert_eq!(
        folder.run("lwcc -MMD -MP -c src/t.c -o src/t.o && cat src/t.d"),
        "src/t.o: src/t.c \\\n src/a\\ b$$.h\nsrc/a\\ b$$.h:\n"
    );
    let rule = folder.run("lwcc -Wp,-MD,deps -MT goal -c src/t.c && cat deps");
    assert!(
        rule.starts_with("goal: src/t.c") && rule.contains("/stdio.h") && !rule.contains('<'),
        "{rule}"
    );
}

#[test]
fn a_failure_leaves_the_output_alone() {
    let folder = Folder::with(&[
        ("bad.c", "int x = ;"),
        ("unlinked.c", "int f(void); int main(void) { return f(); }"),
        ("out", "old"),
    ]);
    for command in ["-c bad.c", "-S bad.c", "bad.c", "unlinked.c", "-c absent.c"] {
        folder.fail(&format!("lwcc {command} -o out"), 1);
        assert_eq!(folder.read("out"), b"old");
    }
    assert!(folder.fail("lwcc -c unlinked.c -o ./unlinked.c", 1).contains("overwrite"));
    assert_eq!(folder.run("ls -A"), "bad.c\nout\nunlinked.c\n");
}

#[test]
fn no_output_replaces_a_file_that_was_read() {
    let files = [
        ("t.c", "#include \"t.h\""),
        ("t.h", "int main(void) {}"),
        ("u.o", "int n;"),
        ("u.s", "int n;"),
        ("a.out", "int main(void) {}"),
    ];
    let folder = Folder::with(&files);
    for command in
        ["-c t.c -o t.h", "t.c -o t.h", "-MM t.c -MF t.h", "-c -xc u.o", "-S -xc u.s", "-xc a.out"]
    {
        assert!(folder.fail(&format!("lwcc {command}"), 1).contains("overwrite"), "{command}");
    }
    files.iter().for_each(|(name, text)| assert_eq!(folder.read(name), text.as_bytes()));
    assert!(folder.fail("lwcc t.c -o no/out", 1).ends_with("directory (os error 2)\n"));
    folder.fail("lwcc -v t.c u.o 2>/dev/full", 1);
}

#[test]
fn flags_reach_the_preprocessor_and_the_assembler() {
    let folder = Folder::with(&[
        ("src/t.c", "A __FILE_NAME__"),
        ("h.h", "#define B 1"),
        ("t.S", ".if B + C != 3\n.error\n.endif\n"),
    ]);
    assert_eq!(
        folder.run("lwcc -E -P -Xpreprocessor -D -Xpreprocessor A=1 src/t.c"),
        "1 \"t.c\"\n"
    );
    folder.run(
        "lwcc -c t.S -include h.h -Wa,--defsym,C=2 && lwcc -c t.S -DB=2 -Xassembler --defsym=C=1",
    );
}

#[test]
fn usage_errors_have_status_2() {
    let folder = Folder::with(&[("a.c", ""), ("b.c", "")]);
    for flags in [
        "",
        "a.c --nonsense",
        "a.c -o",
        "a.c -std=c++17",
        "a.c -m32",
        "a.c -mno-red-zone",
        "a.c -mno-sse",
        "a.c -mfpu=neon",
        "a.c -fno-signed-bitfields",
        "-c a.c -- b.c",
        "a.c -fshort-wchar",
        "-c a.c b.c -o x",
        "a.c --emit x",
    ] {
        assert!(folder.fail(&format!("lwcc {flags}"), 2).starts_with("lwcc: error: "));
    }
    assert!(folder.run("lwcc --help").contains("--regalloc"));
    assert!(folder.run("lwcc --version").starts_with("lwcc"));
    folder.run("lwcc -c a.c -Wall -Wextra -pipe -m64 -msse4.2 -mno-avx512f -O4 -march=native -ffunction-sections -fno-omit-frame-pointer -gdwarf-4 -Os");
}

#[test]
fn each_stage_can_be_shown() {
    let folder = Folder::with(&[("t.c", "int f(int n) { return n + 2 * 3; }")]);
    let expected = [
        ("tokens", "t.c:1:5\tName\tf\n"),
        ("ast", "      add : int\n"),
        ("ir", "add"),
        ("opt", "function"),
        ("asm", "ret"),
    ];
    for (stage, text) in expected {
        assert!(folder.run(&format!("lwcc --emit {stage} t.c")).contains(text), "{stage}");
    }
    folder.run("lwcc --emit=ir t.c").parse::<lindworm_ir::Module>().unwrap().verify().unwrap();
}

#[test]
fn hints_make_blocks_cold() {
    let cases = [
        ("if (a && __builtin_expect(b, 0)) g();", 1),
        ("if (__builtin_expect(a, 0) && b) g();", 2),
        ("if (__builtin_expect(a, 0) || b) g();", 0),
        ("if (!__builtin_expect(a, 0)) g(); else b++;", 1),
        ("while (__builtin_expect(a--, 0)) g();", 1),
        ("if (a) goto rare; return; rare: __attribute__((cold)) g();", 1),
    ];
    for (body, cold) in cases {
        let module = crate::translate(format!("void g(void); void f(int a, int b) {{ {body} }}"))
            .into_result()
            .unwrap();
        let (_, function) = module.functions().next().unwrap();
        assert_eq!(
            function.blocks().filter(|&block| function[block].is_cold()).count(),
            cold,
            "{body}"
        );
    }
}

#[test]
fn the_object_is_the_same_at_any_thread_count() {
    let source: String = (0..200)
        .map(|n| format!("double f{n}(double x) {{ return x * {n}.5 + \"{n}\"[0]; }}\n"))
        .collect();
    Folder::with(&[("t.c", &source)]).run(
        "lwcc -O2 -c t.c --threads 1 -o a.o && lwcc -O2 -c t.c --threads 7 -o b.o && cmp a.o b.o",
    );
}

#[test]
fn saved_forms_compile_like_clean_ones() {
    let folder = Folder::with(&[("main.c", "#include \"t.h\"")]);
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{HELLO}").encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let forms = [
        format!("\u{feff}{HELLO}").into_bytes(),
        HELLO.replace('\n', "\r\n").into_bytes(),
        [b"/* caf\xe9 */", HELLO.as_bytes()].concat(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for form in forms {
        folder.write("t.h", &form);
        assert_eq!(folder.run("lwcc --run main.c && lwcc --run t.h"), "héllo 1\nhéllo 1\n");
    }
}
