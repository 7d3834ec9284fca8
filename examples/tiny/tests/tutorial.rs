//! The tutorial's compiler works, and the tutorial shows its code as it is.

use std::fs;
use std::process::Command;

/// What a program prints, or else what the compiler says.
fn run(source: &str) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("p.tiny"), source).unwrap();
    let output = |program: &str, arguments: &[&str]| {
        let output = Command::new(program).args(arguments).current_dir(&folder).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
    };
    output(env!("CARGO_BIN_EXE_tiny"), &["p.tiny", "p.o"])?;
    output("cc", &["p.o", "-o", "p"])?;
    output(folder.path().join("p").to_str().unwrap(), &[])
}

#[test]
fn programs_run() {
    assert_eq!(run(include_str!("../squares.tiny")).unwrap(), "1\n4\n9\n16\n25\n36\n49\n140\n");
    let nested = "let x = 1; if x < 2 { let x = x - (3 - 1) * 2; print x; } print x;";
    assert_eq!(run(nested).unwrap(), "-3\n1\n");
    assert_eq!(run("").unwrap(), "");
}

#[test]
fn errors_have_a_place() {
    for (source, message) in [
        ("if 1 < 2 { let x = 1; }\nprint x;", "line 2, column 7: `x` is not declared"),
        ("let x = 1; let x = 2;", "line 1, column 12: `x` is already declared"),
        ("print 1 + ;", "line 1, column 11: unexpected ';'"),
        ("print 99999999999999999999;", "line 1, column 7"),
    ] {
        let said = run(source).unwrap_err();
        assert!(said.contains(message), "{said}");
    }
}

#[test]
fn the_tutorial_shows_each_file_whole() {
    let tutorial = fs::read_to_string("../../docs/tutorial.md").unwrap();
    for file in [
        "squares.tiny",
        "build.rs",
        "src/token.rs",
        "src/tiny.y",
        "src/translator.rs",
        "src/main.rs",
    ] {
        assert!(tutorial.contains(&fs::read_to_string(file).unwrap()), "{file}");
    }
}
