//! `lindworm grammar` and `lindworm lr`, run as a user runs them.

use std::process::Command;

use serde_json::{Value, json};

const SUMS: &str = "%token id\n%%\nE: E '+' T | T;\nT: id | '(' E ')' | %empty;\n";

/// Runs `lindworm` in a folder that holds `g.y` and `lines`. Returns its status, output and errors.
fn run(grammar: &str, arguments: &[&str]) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("g.y"), grammar).unwrap();
    std::fs::write(
        folder.path().join("lines"),
        "\u{feff}id + ( id )\r\n\r\nid id\r\nid '+' nonsense\r\nid $",
    )
    .unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_lindworm"))
        .args(arguments)
        .arg("g.y")
        .current_dir(&folder)
        .output()
        .unwrap();
    assert_eq!(std::fs::read_to_string(folder.path().join("g.y")).unwrap(), grammar);
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn output(grammar: &str, arguments: &[&str]) -> String {
    let (status, output, errors) = run(grammar, arguments);
    assert_eq!(status, 0, "{errors}");
    output
}

fn json_of(grammar: &str, arguments: &[&str]) -> Value {
    serde_json::from_str(&output(grammar, arguments)).unwrap()
}

#[test]
fn the_forms_for_scripts() {
    assert_eq!(
        json_of(SUMS, &["grammar", "--json"]),
        json!({
            "nullable": ["E", "T"],
            "first": { "E": ["id", "'+'", "'('"], "T": ["id", "'('"] },
            "follow": { "E": ["$", "'+'", "')'"], "T": ["$", "'+'", "')'"] },
            "ll1_conflicts": 3,
        })
    );
    assert_eq!(
        json_of(SUMS, &["lr", "--algorithm", "lr0", "--json"]),
        json!({ "states": 9, "shift_reduce": 6, "reduce_reduce": 0 })
    );
    for command in ["lr", "grammar"] {
        assert_eq!(
            output(SUMS, &[command, "--parse", "lines"]),
            "accept\naccept\nreject\nreject\nreject\n"
        );
    }
    assert!(output(SUMS, &["lr", "--emit-rust", "-"]).contains("pub fn parse_e("));
}

#[test]
fn the_forms_for_people() {
    let forms: [(&[&str], &str); 13] = [
        (&["grammar"], "help: remove the left recursion"),
        (&["grammar", "--table"], "(conflict: not taken)"),
        (&["grammar", "--strong-ll", "2"], "is not strong LL(2)"),
        (&["grammar", "--derive", "id + id"], "⇒ E '+' id"),
        (&["grammar", "--derive", "id", "--dot"], "digraph tree"),
        (&["grammar", "--sentences", "9"], "id"),
        (&["grammar", "--transform", "ll1", "--trace", "id"], "predict E: T E_2"),
        (&["grammar", "--transform", "ll1", "--emit-rust", "-"], "fn e_2("),
        (&["lr"], "minimal: 9 states"),
        (&["lr", "--states"], "E: E '+' • T"),
        (&["lr", "--table"], "acc"),
        (&["lr", "--dot"], "style=dashed"),
        (&["lr", "--tree", "( )"], "E(T('(' E(T()) ')'))"),
    ];
    for (arguments, part) in forms {
        let output = output(SUMS, arguments);
        assert!(output.contains(part), "{arguments:?}: {output}");
    }
    let transformed = output(SUMS, &["grammar", "--transform", "left-recursion,left-factor"]);
    assert_eq!(json_of(&transformed, &["grammar", "--json"])["ll1_conflicts"], 0);
}

#[test]
fn faults_give_status_1_and_misuse_2() {
    let faults: [(&str, &[&str], i32, &str); 7] = [
        ("%%\ns: typo;", &["lr"], 1, "g.y:2:4: error"),
        ("%%\ns: s;", &["lr", "--json"], 1, "derives no sentence"),
        (SUMS, &["lr", "--tree", "( id"], 1, "inserted ')'"),
        (SUMS, &["lr", "--trace", "id %"], 1, "no such terminal"),
        (SUMS, &["lr", "--emit-rust", "./g.y"], 1, "would replace the input"),
        (SUMS, &["lr", "--algorithm", "glr"], 2, "not one of"),
        (SUMS, &["lr", "--json", "--dot"], 2, "cannot be used with"),
    ];
    for (grammar, arguments, status, part) in faults {
        let (found, _, errors) = run(grammar, arguments);
        assert!(found == status && errors.contains(part), "{arguments:?}: {found} {errors}");
    }
}
