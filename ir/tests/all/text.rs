use lindworm_ir::{Function, Module, ssa};
use lindworm_ir_testing::{Random, interpret, program, seeds};

use crate::{call, parse, transformed};

const REFERENCE: &str = include_str!("../../../docs/ir-format.md");

fn examples() -> impl Iterator<Item = &'static str> {
    REFERENCE.split("```ir\n").skip(1).map(|rest| rest.split("```").next().unwrap())
}

#[test]
fn the_reference_has_examples_that_read_and_write_back() {
    assert!(examples().count() >= 2);
    for text in examples().map(|example| parse(example).to_string()) {
        assert_eq!(parse(&text).to_string(), text);
    }
}

#[test]
fn random_programs_survive_a_round_trip() {
    for seed in seeds(30) {
        let module = transformed(
            program(seed, 32),
            if seed % 2 == 0 { ssa::construct } else { Function::tidy_vars },
        );
        let again = parse(&module.to_string());
        assert_eq!(again.to_string(), module.to_string());
        assert_eq!(interpret(&again, 3), interpret(&module, 3));
    }
}

#[test]
fn any_name_is_kept() {
    let mut module = Module::new();
    module.declare("a \"b\"\\é;");
    assert!(parse(&module.to_string()).lookup("a \"b\"\\é;").is_some());
}

#[test]
fn marks_and_line_ends_do_not_matter() {
    let text = "function @f() -> i32 {\nstart: ; é\n  return 7\n}";
    for form in [format!("\u{feff}{text}"), text.replace('\n', "\r\n"), text.replace('\n', "\r")] {
        assert_eq!(call(&parse(&form), &[]), 7);
    }
}

#[test]
fn errors_point_at_their_cause() {
    let cases = [
        ("%y: i32 = add %x, %z", "%z", "unknown variable"),
        ("%y: i8 = copy 256", "256", "not a constant of type i8"),
        ("%y: i64 = add %x, %x", "%y: i64 = add %x, %x", "add cannot take (i32, i32) and give i64"),
        ("%x: i64 = copy 1", "i64", "already has type i32"),
        ("store $a, %x", "$a", "no such slot"),
        ("call @g()", "@g", "unknown symbol"),
        ("store ptr 8, 1", "1", "write this number's type"),
        ("jump start\nnext:", "jump start", "nothing may jump to the entry"),
        (
            "switch %x, [1 to 3: next, 3: next], next\nnext:",
            "switch %x, [1 to 3: next, 3: next], next",
            "two cases overlap",
        ),
        ("%y: i32 = copy 1\nnext:", "next", "expected an operation or a terminator"),
        ("return\nnext:", "return", "does not match the signature"),
    ];
    for (body, culprit, message) in cases {
        let text = format!("function @f(%x: i32) -> i32 {{\nstart:\n{body}\nreturn %x\n}}");
        let error = text.parse::<Module>().unwrap_err();
        assert_eq!(&text[error.span().unwrap()], culprit, "{error}");
        assert!(error.to_string().contains(message), "{error}");
    }
    assert!("version 2".parse::<Module>().unwrap_err().to_string().contains("versions up to 1"));
}

#[test]
fn the_ssa_rules_are_checked() {
    let cases = [
        ("%x = copy 1\njump end", "assigned once"),
        (
            "branch %x, one, end\none:\n%y: i32 = copy 1\njump end\nend:\nreturn %y\nunused:\ntrap",
            "dominates its uses",
        ),
        (
            "branch %x, one, two\none:\njump two\ntwo:\n%y: i32 = phi [one: 1]\njump end",
            "one value for each predecessor",
        ),
    ];
    for (body, message) in cases {
        let end = if body.contains("end:") { "" } else { "\nend:\nreturn %x" };
        let error = format!("function @f(%x: i32) -> i32 ssa {{\nstart:\n{body}{end}\n}}")
            .parse::<Module>()
            .unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn mutations_give_a_module_or_a_located_error() {
    let originals: Vec<&str> = examples().collect();
    let words: Vec<&str> = originals
        .iter()
        .flat_map(|text| text.split_inclusive([' ', '\n', '(', ',']))
        .chain(["é", "\"", "-", "99999999999999999999", "0x"])
        .collect();
    for seed in seeds(3000) {
        let mut random = Random::new(seed);
        let mut text: Vec<&str> =
            random.pick(&originals).split_inclusive([' ', '\n', '(', ',']).collect();
        for _ in 0..=random.below(2) {
            let at = random.below(text.len());
            text.splice(
                at..at + random.below(2),
                (0..random.below(2)).map(|_| random.pick(&words)),
            );
        }
        let text = text.concat();
        match text.parse::<Module>() {
            Ok(module) => {
                assert_eq!(parse(&module.to_string()).to_string(), module.to_string());
                let _ = lindworm_ir::Interpreter::new(&module)
                    .map(|mut machine| machine.step_limit(1000).call("main", &[]));
                transformed(transformed(module, ssa::construct), ssa::destruct);
            }
            Err(error) => assert!(text.get(error.span().unwrap()).is_some(), "{text}"),
        }
    }
}
