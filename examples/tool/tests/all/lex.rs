//! `lindworm lex`, run as a user runs it.

use std::fs;
use std::process::Command;

const RULES: &str = "%x Q\n%%\nif  return IF;\n[a-z]+  return NAME;\n\" \"\n<Q>.  ECHO;\n";

/// Runs it in a folder that holds `s.l`, `other.l` and `input`. Gives the status, output and errors.
fn run(rules: &str, arguments: &[&str]) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in
        [("s.l", rules), ("other.l", "%%\ni[fn]\n[a-z]+\n\" \"\n"), ("input", "if iffy\r")]
    {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_lindworm"));
    let output =
        command.args(["lex", "s.l"]).args(arguments).current_dir(&folder).output().unwrap();
    assert_eq!(fs::read_to_string(folder.path().join("s.l")).unwrap(), rules);
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let written = fs::read_to_string(folder.path().join("out.rs")).unwrap_or_default();
    (output.status.code().unwrap(), text(output.stdout) + &written, text(output.stderr))
}

#[test]
fn every_match_is_listed() {
    let expected = r#"{"rule":1,"start":0,"end":2}
{"rule":3,"start":2,"end":3}
{"rule":2,"start":3,"end":7}
{"rule":null,"start":7,"end":8}
"#;
    assert_eq!(run(RULES, &["--json", "input"]), (0, expected.to_owned(), String::new()));
    assert!(
        run(RULES, &["input"])
            .1
            .ends_with("1:4\t\"iffy\"\trule 2: [a-z]+\n1:8\t\"\\r\"\tunmatched\n")
    );
    assert_eq!(run(RULES, &["input", "--mode", "Q"]).1.matches("rule 4").count(), 8);
}

#[test]
fn automata_are_shown_compared_and_written() {
    assert!(run(RULES, &["--dot", "nfa"]).1.contains("label=\"ε\""));
    assert!(run(RULES, &["--table", "minimal"]).1.contains("state 1, starts INITIAL\n"));
    assert_eq!(run(RULES, &["--compare", "s.l"]).1, "equivalent\n");
    assert_eq!(
        run(RULES, &["--compare", "other.l"]).1,
        "\"in\" matches rule 2 of s.l but rule 1 of other.l\n"
    );
    assert!(run(RULES, &["--emit-rust", "out.rs"]).1.contains("struct Scanner"));
}

#[test]
fn faults_have_their_place_and_status() {
    let (status, _, errors) = run("%%\na\n[b\n", &["input"]);
    assert!(status == 1 && errors.starts_with("s.l:3:1: error"), "{errors}");
    let (status, _, errors) = run("%%\n.\na\n", &[]);
    assert!(
        status == 0 && errors.starts_with("s.l:3:1: warning: the rule `a` can never"),
        "{errors}"
    );
    assert_eq!(run(RULES, &["missing"]).0, 1);
    assert_eq!(run(RULES, &["--emit-rust", "s.l"]).0, 1);
    assert_eq!(run(RULES, &["--json"]).0, 2);
}
