//! The derive's errors, as the compiler reports them: each at the attribute that is at fault.

use std::path::Path;
use std::process::Command;

/// Each has one fault, at the text in the middle, and its message holds the text on the right.
const CASES: &[(&str, &str, &str)] = &[
    (r#"enum T { #[token("a")] A, #[regex("[b")] B }"#, r#""[b""#, "unclosed character class"),
    (r#"enum T { #[regex("[a-z]+")] A, #[regex("if")] B }"#, r#""if""#, "`if` can never match"),
    (r#"enum T { #[regex("a*")] A }"#, r#""a*""#, "matches the empty string"),
    (r#"enum T { #[regex("a{9999}{9999}")] A }"#, r#""a{9"#, "too large an automaton"),
    (r#"enum T { #[regex(b"\xff")] A }"#, r#"b"\xff""#, "invalid UTF-8"),
    (r#"enum T { #[token("a", push = NONE)] A }"#, "NONE", "there is no mode `NONE`"),
    (r#"enum T { #[token("a", prio = 1)] A }"#, "prio", "expected one callback"),
    (r#"enum T { #[token(7)] A }"#, "7)", "expected a string"),
    (r#"enum T { #[token("a")] A(u8, u8) }"#, "(u8", "no field, or one"),
    (r#"enum T { #[token("a", |_| "text")] A(u8) }"#, r#""a""#, "a callback cannot return `&str`"),
    (r#"#[lexer(skipp = " ")] enum T {}"#, "skipp", "expected `skip"),
    ("enum T<U> { A(U) }", "<U>", "one lifetime"),
];

/// The newest build of the macro, which cargo put beside this test.
fn macro_library() -> std::path::PathBuf {
    let folder = std::env::current_exe().unwrap().with_file_name("");
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let named = |path: &Path| {
        path.file_name().unwrap().to_string_lossy().contains("lindworm_lexer_derive-")
    };
    let libraries = paths
        .filter(|p| named(p) && p.extension() == Some(std::env::consts::DLL_EXTENSION.as_ref()));
    libraries.max_by_key(|path| path.metadata().unwrap().modified().unwrap()).unwrap()
}

fn rustc(folder: &Path, arguments: &[&str]) -> String {
    let mut command = Command::new(Path::new(env!("CARGO")).with_file_name("rustc"));
    command.args([
        "--edition=2024",
        "--crate-type=lib",
        "--emit=metadata",
        "--error-format=short",
        "-L.",
    ]);
    String::from_utf8(command.args(arguments).current_dir(folder).output().unwrap().stderr).unwrap()
}

#[test]
fn errors_stand_at_the_offending_attribute() {
    let folder = tempfile::tempdir().unwrap();
    let runtime = concat!(env!("CARGO_MANIFEST_DIR"), "/../../src/lib.rs");
    assert_eq!(rustc(folder.path(), &["--crate-name=lindworm_lexer", runtime]), "");
    let module = |(index, (code, ..)): (usize, &(&str, _, _))| {
        format!("mod m{index} {{ #[derive(derive::Lex)] {code} }}")
    };
    let lines: Vec<_> = CASES.iter().enumerate().map(module).collect();
    std::fs::write(folder.path().join("t.rs"), lines.join("\n")).unwrap();
    let derive = format!("--extern=derive={}", macro_library().display());
    let errors = rustc(folder.path(), &[&derive, "--extern=lindworm_lexer", "t.rs"]);
    for (number, (line, (_, place, message))) in (1..).zip(lines.iter().zip(CASES)) {
        let start = format!("t.rs:{number}:{}: error", line.find(place).unwrap() + 1);
        assert!(
            errors.lines().any(|e| e.starts_with(&start) && e.contains(message)),
            "{start}\n{errors}"
        );
    }
}
