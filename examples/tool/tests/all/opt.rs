//! `lindworm opt`, run as a user runs it.

use std::process::Command;

const TRIANGLE: &str = "declare @putchar
function @sum(%n: i32) -> i32 {
start:
    %s: i32 = mul %n, 0
    call @putchar(i32 61)
    jump test
test:
    branch %n, body, done
body:
    %s = add %s, %n
    %n = sub %n, 1
    jump test
done:
    return %s
}";

fn run(text: &str, arguments: &str) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("f.ir"), text).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_lindworm"))
        .args(["opt", "f.ir"])
        .args(arguments.split_whitespace())
        .current_dir(&folder)
        .output()
        .unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[test]
fn it_prints_draws_and_interprets() {
    assert!(run(TRIANGLE, "").1.contains("mul %n, 0"));
    let (_, simplified) = run(TRIANGLE, "-p simplify,dead-code");
    assert!(simplified.contains("phi [b0: 0") && !simplified.contains("mul"), "{simplified}");
    assert!(run(TRIANGLE, "-O2 --view dot").1.contains("digraph"));
    ["--run sum 100", "--local -O3 --ssa out --run sum 100"]
        .into_iter()
        .for_each(|arguments| assert_eq!(run(TRIANGLE, arguments), (0, "=5050\n".to_owned())));
}

#[test]
fn bad_input_is_status_1_and_bad_usage_2() {
    let (status, message) = run(&TRIANGLE.replace("add %s", "add %z"), "");
    assert!(status == 1 && message.starts_with("f.ir:10:14: error: unknown variable"), "{message}");
    assert_eq!(
        ["--run sum", "--run sum 1e99", "--run other", "-p nonsense", "-O7"]
            .map(|arguments| run(TRIANGLE, arguments).0),
        [1, 1, 1, 2, 2]
    );
}

#[test]
fn every_scalar_type_can_be_an_argument() {
    for (ty, value) in [("i8", "-5"), ("ptr", "8"), ("f32", "2.5"), ("f64", "2.5"), ("f80", "2.5")]
    {
        let text = format!("function @f(%x: {ty}) -> {ty} {{\nstart:\nreturn %x\n}}");
        assert_eq!(run(&text, &format!("--run f {value}")), (0, format!("{value}\n")));
    }
}
