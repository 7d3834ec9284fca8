//! What is refused, and how it is reported.

use crate::{Folder, translate};

/// Each line is a program, with `⏎` for its newlines, then ` => ` and part of the one error.
fn violations() -> impl Iterator<Item = (String, &'static str)> {
    let rows = include_str!("violations.txt").lines().map(|line| line.split_once(" => ").unwrap());
    rows.map(|(source, message)| (source.replace('⏎', "\n") + "\n", message))
}

fn errors(source: &str) -> Vec<String> {
    let messages =
        translate(source).into_result().err().unwrap_or_else(|| panic!("accepted: {source}"));
    messages
        .lines()
        .filter(|line| line.starts_with("t.c:") && line.contains(": error: "))
        .map(String::from)
        .collect()
}

#[test]
fn each_violation_gives_one_error() {
    let outcomes = violations().map(|(source, message)| (errors(&source), source, message));
    let wrong: Vec<_> = outcomes
        .filter(|(errors, _, message)| errors.len() != 1 || !errors[0].contains(message))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn gcc_refuses_each_violation_too() {
    let folder = Folder::with(&[]);
    violations()
        .enumerate()
        .for_each(|(number, (source, _))| folder.write(&format!("{number}.c"), source));
    let messages = folder.fail("LC_ALL=C gcc -std=c11 -pedantic-errors -fsyntax-only *.c", 1);
    for (number, (source, _)) in violations().enumerate() {
        let name = format!("{number}.c:");
        assert!(
            messages.lines().any(|line| line.starts_with(&name) && line.contains("error")),
            "{source}"
        );
    }
}

#[test]
fn what_is_not_supported_is_refused_by_name() {
    let cases = [
        ("_Complex double z;", "`_Complex`"),
        ("_Atomic(int) n;", "`_Atomic`"),
        ("__int128 n;", "`__int128`"),
        ("void f(void) { asm volatile(\"nop\"); }", "`asm`"),
        ("typedef int v __attribute__((vector_size(16)));", "`vector_size`"),
        ("int f(int *p) { return __sync_fetch_and_add(p, 1); }", "`__sync_fetch_and_add`"),
    ];
    for (source, name) in cases {
        let errors = errors(source);
        assert!(
            errors.len() == 1 && errors[0].contains(name) && errors[0].contains("not supported"),
            "{errors:?}"
        );
    }
}

#[test]
fn several_errors_come_in_order_without_cascades() {
    let source = "
        struct s { int a b; int c; };
        int f(int n) {
            int a[] = { 1 2 };
            n = missing + 1;
            n = missing * 2;
            for (n = 0; n < ; n++) { n++; }
            n++
            return n.c;
        }
        int g(void) int h(void) { return f(); }
        }
        int k(struct s v) { return v.c + *v.c; }";
    let lines: Vec<_> =
        errors(source).iter().map(|error| error.split(':').nth(1).unwrap().to_owned()).collect();
    assert_eq!(lines, ["2", "4", "5", "7", "8", "9", "11", "12", "13"], "{:#?}", errors(source));
}

#[test]
fn an_error_shows_its_line_and_both_trails() {
    let folder = Folder::with(&[
        ("main.c", "\n#include \"inner.h\"\n"),
        ("inner.h", "#define INNER(x) \\\n  (x + nope)\n#define OUTER INNER(1)\nint n = OUTER;\n"),
    ]);
    let expected = "\
In file included from main.c:2:
inner.h:4:9: error: `nope` is not declared
4 | int n = OUTER;
  |         ^^^^^
inner.h:3:15: note: in the expansion of macro `OUTER`
3 | #define OUTER INNER(1)
  |               ^^^^^
inner.h:2:8: note: in the expansion of macro `INNER`
2 |   (x + nope)
  |        ^^^^
";
    assert_eq!(folder.fail("lwcc -c main.c", 1), expected);
}

#[test]
fn flags_choose_how_strict_to_be() {
    let folder = Folder::with(&[
        ("old.c", "int *p = 1;"),
        ("loose.c", "const int n; int *p = &n;"),
        ("implicit.c", "f() { return g(); }"),
    ]);
    assert!(folder.fail("lwcc -c old.c", 1).contains("error"));
    assert!(folder.fail("lwcc -c old.c -fpermissive", 0).contains("warning"));
    assert!(folder.fail("lwcc -c loose.c", 0).contains("warning"));
    assert_eq!(folder.fail("lwcc -c loose.c -w", 0), "");
    folder.fail("lwcc -c loose.c -Werror", 1);
    folder.fail("lwcc -c loose.c -pedantic-errors", 1);
    assert_eq!(folder.fail("lwcc -c implicit.c -std=c89", 0), "");
    folder.fail("lwcc -c implicit.c -std=c11", 1);
    folder.fail("lwcc -c implicit.c", 1);
    assert!(folder.fail("lwcc -c implicit.c -fpermissive", 0).contains("warning"));
}

#[test]
fn a_flag_with_a_name_reaches_that_diagnostic_alone() {
    let cases = [
        ("const int n; int *p = &n;", "-Werror -Wno-discarded-qualifiers", ""),
        ("const int n; int *p = &n;", "-Werror -Wno-error=discarded-qualifiers", "warning"),
        ("const int n; int *p = &n;", "-Werror=discarded-qualifiers", "error"),
        ("unsigned n; int *p = &n;", "", ""),
        ("unsigned n; int *p = &n;", "-Wall", "warning"),
        ("unsigned n; int *p = &n;", "-Wno-pointer-sign -Wall", ""),
        ("int *p = 1;", "-Wno-implicit-int", "error"),
        ("int *p = 1;", "-Wno-int-conversion", ""),
        ("int *p = 1;", "-Wno-error=int-conversion", "warning"),
        ("int *p = 1;", "-w", "error"),
        ("f() { return g(); }", "-Wno-implicit", ""),
        ("int f() { return g(); }", "-std=c89 -Werror-implicit-function-declaration", "error"),
        ("#warning x", "-Werror -Wno-cpp", ""),
        ("int n = 'ab';", "-Wno-multichar -Wmultichar", "warning"),
        ("int n = 0 ? 2147483647 + 1 : 0;", "", ""),
        ("int n = 2 * (2147483647 + 1);", "", "warning"),
    ];
    for (source, flags, expected) in cases {
        let folder = Folder::with(&[("t.c", source)]);
        let messages =
            folder.fail(&format!("lwcc -fsyntax-only t.c {flags}"), (expected == "error").into());
        assert_eq!(messages.split(": ").nth(1).unwrap_or_default(), expected, "{source} {flags}");
    }
}

/// Each line of `extensions.txt` breaks a constraint in a way that gcc lets pass.
#[test]
fn pedantry_refuses_the_other_violations() {
    let (folder, sources) = (Folder::with(&[]), include_str!("extensions.txt").lines());
    sources.clone().enumerate().for_each(|(number, source)| {
        folder.write(&format!("{number}.c"), source.replace('⏎', "\n") + "\n")
    });
    for compiler in ["LC_ALL=C gcc", "lwcc"] {
        folder.run(&format!("{compiler} -fsyntax-only *.c"));
        let messages =
            folder.fail(&format!("{compiler} -std=c11 -pedantic-errors -fsyntax-only *.c"), 1);
        for (number, source) in sources.clone().enumerate() {
            let is_error =
                |line: &str| line.starts_with(&format!("{number}.c:")) && line.contains("error");
            assert!(messages.lines().any(is_error), "{compiler}: {source}");
        }
    }
}
