//! The command, under each evaluator.

use std::process::Command;

/// The exit status and the first line of output, on which the evaluators must agree.
fn calc(text: &str) -> (i32, String) {
    let results = ["lr", "ll", "graph", "demand"].map(|method| {
        let output = Command::new(env!("CARGO_BIN_EXE_calc"))
            .args(["--evaluate", method, "--", text])
            .output()
            .unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        (output.status.code().unwrap(), text.lines().next().unwrap().to_owned())
    });
    assert!(results.iter().all(|result| *result == results[0]), "{text}: {results:?}");
    results[0].clone()
}

#[test]
fn values() {
    assert_eq!(calc("let A = 5 in ((let A = 6 in (A*7)) - A)"), (0, "37".into()));
    assert_eq!(calc("9 - 5 - 2 * 3"), (0, "-2".into()));
    assert_eq!(calc(&format!("{}1{}", "(".repeat(30_000), ")".repeat(30_000))), (0, "1".into()));
}

#[test]
fn faults_are_located() {
    assert_eq!(
        calc("let x = 1 in (x) + x"),
        (1, "<expr>:1:20: error: this name is not bound".into())
    );
    assert_eq!(
        calc("1 + 4294967296 * 4294967296").1,
        "<expr>:1:5: error: this does not fit in 64 bits"
    );
    assert_eq!(
        calc("(1").1,
        "<expr>:1:3: error: unexpected end of input, expected '+', '-', '*' or ')'"
    );
}

#[test]
fn damaged_text_gets_an_answer_or_an_error() {
    let text = "let a=2 in(a*(3-a))";
    for at in 0..text.len() {
        let damaged = format!("{}{}{}", &text[..at], ["", "§", "(", "9"][at % 4], &text[at + 1..]);
        assert!(calc(&damaged).0 <= 1, "{damaged}");
    }
}
