//! The build-script helper and what it refuses. `tests/generated` runs the parsers that it writes.

use std::process::Command;

use lindworm_lr::build::Build;
use lindworm_lr::grammar::Grammar;
use lindworm_lr::{Error, ErrorKind, Options};
use proptest::prelude::*;

use crate::support::{mutations, seeded};

const STATEMENTS: &str = include_str!("../grammars/statements.y");

fn build(folder: &tempfile::TempDir, bytes: &[u8]) -> Result<String, Error> {
    std::fs::write(folder.path().join("g.y"), bytes).unwrap();
    let written = Build::new(folder.path().join("g.y")).output(folder.path().join("g.rs")).run()?;
    Ok(std::fs::read_to_string(written).unwrap())
}

#[test]
fn any_encoding_gives_the_same_parser() {
    let (folder, text) = (tempfile::tempdir().unwrap(), STATEMENTS.replace("zero", "zéro"));
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = text.trim_end().chars().map(|c| c as u8).collect();
    let clean = build(&folder, text.as_bytes()).unwrap();
    for bytes in [windows.as_bytes(), &utf16, &latin1] {
        assert_eq!(build(&folder, bytes).unwrap(), clean);
    }
}

#[test]
fn faults_are_located_and_leave_the_output_alone() {
    let folder = tempfile::tempdir().unwrap();
    let clean = build(&folder, STATEMENTS.as_bytes()).unwrap();
    let faults = [
        ("%expect 1", "", ErrorKind::Conflicts, "has two trees"),
        ("%expect 1", "%expect 2", ErrorKind::Conflicts, "2 and 0 expected"),
        ("| primary", "| primry", ErrorKind::Grammar, "g.y:50:7: `primry`"),
        ("%token ',' { Token::Mark(',') }", "", ErrorKind::Code, "g.y:34:41: ',' needs a pattern"),
        (
            "'(' expr ')'\n",
            "'(' ')'\n",
            ErrorKind::Code,
            "g.y:56:7: `primary: '(' ')'` needs an action",
        ),
        ("%token-type { Token<'a> }", "", ErrorKind::Code, "needs `%token-type`"),
    ];
    for (old, new, kind, message) in faults {
        let error = build(&folder, STATEMENTS.replace(old, new).as_bytes()).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(message), "{error}");
    }
    assert_eq!(std::fs::read_to_string(folder.path().join("g.rs")).unwrap(), clean);
    assert_eq!(Build::new(folder.path().join("none.y")).run().unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn rustc_shows_the_grammar_line_of_a_type_error() {
    let folder = tempfile::tempdir().unwrap();
    let rust = build(&folder, b"%%\ns<u32>: 'a' {\n    let x = \"one\";\n    x\n};").unwrap();
    // The action stands alone, so it can be compiled without this crate.
    std::fs::write(
        folder.path().join("action.rs"),
        rust[rust.find("fn __action0").unwrap()..].split("\n\n").next().unwrap(),
    )
    .unwrap();
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    let output = rustc
        .args(["--crate-type=lib", "--diagnostic-width=400", "action.rs"])
        .current_dir(folder.path())
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(message.contains("mismatched types") && message.contains("g.y:4"), "{message}");
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn damaged_grammars_never_panic(text in mutations(&[STATEMENTS])) {
        let Ok(grammar) = Grammar::from_yacc(&text) else { return Ok(()) };
        match Options::new().build(&grammar).and_then(|automaton| automaton.to_rust("g.y")) {
            Ok(rust) => prop_assert!(rust.contains("pub static TABLES")),
            Err(error) => prop_assert!(error.span().is_some_and(|span| text.get(span).is_some()), "{}", error),
        }
    }
}
