//! Each program of `tests/programs` must print what gcc's build of it prints.

use crate::{Folder, programs_folder};

fn check(name: &str) {
    let read = |file: &str| std::fs::read_to_string(programs_folder().join(file)).unwrap();
    let source = read(&format!("{name}.c"));
    let flags = source
        .strip_prefix("/* flags:")
        .and_then(|rest| rest.split("*/").next())
        .unwrap_or_default();
    let folder = Folder::with(&[("t.c", &source), ("show.h", &read("show.h"))]);
    let expected = folder.run(&format!("gcc -w {flags} t.c -pthread -lm && ./a.out"));
    let builds = [
        "t.c -O0 --verify && ./a.out",
        "t.c -O1 -g -fPIC --regalloc chaitin --verify && ./a.out",
        "t.c -O2 --verify && ./a.out",
        "t.c -O3 --regalloc linear --verify -S && gcc t.s -pthread -lm && ./a.out",
    ];
    for build in builds {
        let printed = folder.run(&format!("lwcc -Werror {flags} {build}"));
        for (ours, theirs) in printed.lines().zip(expected.lines()) {
            assert_eq!(ours, theirs, "{build}");
        }
        assert_eq!(printed.len(), expected.len(), "{build}");
    }
    // What ccache and distcc rely on.
    folder.run(&format!("lwcc {flags} -g -E t.c -o t.i && lwcc {flags} -g -c t.i -o a.o && lwcc {flags} -g -c t.c -o b.o"));
    assert!(
        folder.read("a.o") == folder.read("b.o"),
        "compiling the output of -E gives other code"
    );
}

macro_rules! programs {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            check(stringify!($name));
        }
    )*};
}

programs!(arithmetic calls control corners extensions headers initializers macros old_style records scopes);

#[test]
fn the_headers_work_for_a_compiler_that_claims_to_be_gcc() {
    let source = programs_folder().join("headers.c");
    let folder = Folder::with(&[]);
    let run = |compiler| {
        folder.run(&format!("{compiler} -D_GNU_SOURCE '{}' -lm && ./a.out", source.display()))
    };
    assert_eq!(run("lwcc -O2 -D__GNUC__=4 -D__GNUC_MINOR__=2"), run("gcc"));
}

#[test]
fn aggregates_pass_to_and_from_gcc() {
    let shapes = [
        "char a[3]",
        "float a[3]",
        "double a[2]",
        "long a[3]",
        "long double a[1]",
        "float b; int a[1]",
        "int : 3; float a[1]",
        "long b; double a[1]",
        "union { float b; int c; }; short a[1]",
        "char b; int a[1] __attribute__((packed))",
        "_Alignas(32) int a[1]",
    ];
    let (mut header, mut callee, mut caller) = (String::new(), String::new(), String::new());
    for (n, shape) in shapes.iter().enumerate() {
        let head = format!(
            "struct s{n} f{n}(long i, struct s{n} x, struct s{n} y, struct s{n} z, double d)"
        );
        header += &format!("struct s{n} {{ {shape}; }}; {head};\n");
        callee += &format!("{head} {{ x.a[0] += i + y.a[0] * z.a[0] + d; return x; }}\n");
        caller += &format!(
            "{{ struct s{n} v = {{.a = {{3}}}}; if (f{n}(1, v, v, v, 2).a[0] != 15) return {n} + 1; }}\n"
        );
    }
    let (callee, caller) =
        (format!("{header}{callee}"), format!("{header}int main(void) {{ {caller} }}"));
    let folder = Folder::with(&[("callee.c", &callee), ("caller.c", &caller)]);
    folder.run("gcc -w -c callee.c && lwcc caller.c callee.o && ./a.out");
    folder.run("gcc -w -c caller.c && lwcc callee.c caller.o && ./a.out");
}
