//! Flat input has no limit. Nested and explosive input meets one, and gets an error.

use crate::{Folder, translate};

#[test]
fn flat_input_compiles_and_runs() {
    let each =
        |count: usize, item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<String>();
    let source = format!(
        "int sum(int x) {{ return x{}; }}
         int chain(int x) {{ {} return -1; }}
         int choice(int x) {{ return {} -1; }}
         int all(int x) {{ return x{}; }}
         int commas(int x) {{ return x++{}; }}
         int cases(int x) {{ switch (x) {{ {} return 1; }} return 0; }}
         int jumps(int x) {{ static void *t[] = {{ {} &&end }}; {} end: return x; }}
         int table[] = {{ {} }};
         #if 0{}
         int main(void) {{ return sum(1) != 30001 || chain(2999) != 2999 || choice(2999) != 2999 || !all(1)
             || commas(0) != 3000 || !cases(2999) || jumps(0) != 400 || table[99999] != 99999; }}
         #endif",
        " + x".repeat(30_000),
        each(3000, &|n| format!("if (x == {n}) return {n}; else ")),
        each(3000, &|n| format!("x == {n} ? {n} : ")),
        " && x".repeat(3000),
        ", x++".repeat(3000),
        each(3000, &|n| format!("case {n}: ")),
        each(400, &|n| format!("&&l{n}, ")),
        each(400, &|n| format!("l{n}: goto *t[++x]; ")),
        each(100_000, &|n| format!("{n},")),
        " + 1".repeat(30_000),
    );
    Folder::with(&[("flat.c", &source)]).run("lwcc flat.c && ./a.out");
}

/// Programs that nest one construct `depth` deep.
fn nested(depth: usize) -> Vec<String> {
    let nest = |open: &str, middle: &str, close: &str| {
        [&open.repeat(depth), middle, &close.repeat(depth)].concat()
    };
    let value = |text: String| format!("int g(int), *p; int f(int x) {{ return {text}; }}");
    vec![
        value(nest("x + (", "x", ")")),
        value(nest("g(", "x", ")")),
        value(nest("x = ", "x", "")),
        value(nest("x && (", "x", ")")),
        value(nest("x ? ", "x", " : 0")),
        format!(
            "struct s {{ struct s *n; }} *f(struct s *p) {{ return p{}; }}",
            "->n".repeat(depth / 2 + depth / 100)
        ),
        format!("void f(int x) {{ {} }}", nest("{ x++; ", "", "}")),
        format!("void f(int x) {{ {} }}", nest("while (x) ", ";", "")),
        format!("void f(int x) {{ {} }}", nest("if (x) ", ";", "")),
        format!("int {}p;", "*".repeat(depth)),
        format!("int a{} = {};", "[1]".repeat(depth), nest("{", "1", "}")),
        format!("struct s {{ {} }};", nest("struct { ", "int a;", "};")),
        format!("#if {}\n#endif\n", nest("(", "1", ")")),
        format!("#define f(x) x\nint a = {};", nest("f(", "1", ")")),
    ]
}

#[test]
fn nesting_just_below_the_limit_compiles() {
    for source in nested(2000) {
        translate(source).into_result().unwrap().verify().unwrap();
    }
}

#[test]
fn nesting_past_the_limit_is_refused() {
    for source in nested(4200) {
        let messages = translate(source.clone()).messages;
        assert!(
            messages.contains("deep") || messages.contains("too large"),
            "{}: {messages}",
            &source[..80]
        );
    }
}

#[test]
fn explosions_are_refused() {
    let doubling = |first: &str, step: &dyn Fn(usize) -> String| {
        (1..60).map(step).fold(first.to_owned(), |all, line| all + &line)
    };
    let cases = [
        (
            doubling("#define D(x) x x x x x x x x x x x x x x x x\n", &|_| "D(".into())
                + "1"
                + &")".repeat(59),
            "too large",
        ),
        (
            doubling("typedef void t0(void);", &|n| {
                format!("typedef void t{n}(t{0}, t{0});", n - 1)
            }),
            "too complex",
        ),
        ("char a[] = {[0 ... 1000000000] = 1};".into(), "cannot fill"),
        ("char a[] = {[1L << 40] = 1};".into(), "cannot cover"),
        ("char a[1L << 50];".into(), "cannot be larger"),
        ("void f(void) { char a[1L << 40]; }".into(), "cannot be larger"),
        ("#include \"/dev/zero\"".into(), "cannot find"),
    ];
    for (source, message) in cases {
        assert!(translate(source).messages.contains(message), "{message}");
    }
    let folder = Folder::with(&[("self.c", "#include __FILE__\n#include __FILE__\n")]);
    assert!(folder.fail("lwcc -c self.c", 1).contains("nests more than 200"));
}
