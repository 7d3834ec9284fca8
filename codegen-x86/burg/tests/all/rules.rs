use lindworm_burg::Rules;
use lindworm_burg::build::Build;
use proptest::prelude::*;

const HEAD: &str = "%context M\n%operator C = Op::C\n%operator Add(2) commutative = Op::Add // é\n%nonterminal reg = R\n%start reg\n%%\n";
const BODY: &str = "reg: C cost 1 { f('}', \"}\\\"\", r#\"\"}\"#) /* } */ }\nreg: Add(a = reg, c @ C) if { p(c) } cost { 2 } { a }";

#[test]
fn errors_point_at_their_cause() {
    let cases = [
        ("reg: D;", "D", "not declared"),
        ("reg: Add(reg);", "Add", "has 2 children, not 1"),
        ("reg: C;", "reg: C", "needs an action"),
        ("reg: c = C {}", "C", "has no value"),
        ("reg: Add(a = reg, a = reg) {}", "a", "already in use"),
        ("reg: C { \"}", "{", "not closed"),
        ("reg: C {} /* /* */ reg: Add(reg, reg) {}", "/*", "comment is not closed"),
        ("reg: C /* {}", "/*", "comment is not closed"),
        ("reg: C cost 70000;", "70000", "0 to 65535"),
        ("reg: Add(reg, reg) {}", "reg", "derives no tree"),
    ];
    for (body, culprit, message) in cases {
        let text = format!("{HEAD}{body}");
        let error = text.parse::<Rules>().unwrap_err();
        assert_eq!(text[error.span().unwrap()].trim(), culprit, "{body}");
        assert!(error.to_string().contains(message), "{body}: {error}");
    }
    assert!("%version 2".parse::<Rules>().unwrap_err().to_string().contains("versions up to 1"));
    assert!(
        format!("{HEAD}reg: {}", "Add(".repeat(100_000))
            .parse::<Rules>()
            .unwrap_err()
            .to_string()
            .contains("64")
    );
}

#[test]
fn an_operator_under_a_predicate_is_a_partial_gap() {
    let gaps = format!("{HEAD}{BODY}").parse::<Rules>().unwrap().gaps();
    assert_eq!(
        gaps.iter().map(|gap| (gap.operator(), gap.is_partial())).collect::<Vec<_>>(),
        [("Add", true)]
    );
}

#[test]
fn saved_forms_build_alike_and_a_failure_keeps_the_output() {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("m.burg"), folder.path().join("m.rs"));
    let build = |bytes: &[u8]| {
        std::fs::write(&input, bytes).unwrap();
        (Build::new(&input).output(&output).run(), std::fs::read_to_string(&output).unwrap())
    };
    let text = format!("{HEAD}{BODY}");
    let marked = format!("\u{feff}{text}");
    let clean = build(text.as_bytes());
    assert_eq!(clean.0, Ok(output.clone()));
    let forms: [Vec<u8>; 5] = [
        marked.clone().into(),
        text.replace('\n', "\r\n").into(),
        text.chars().map(|c| c as u8).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    forms.iter().for_each(|form| assert_eq!(build(form), clean));

    let (result, kept) = build(format!("{HEAD}reg: C {{}}").as_bytes());
    assert!(result.unwrap_err().to_string().ends_with("m.burg:3:11: no rule covers `Add`"));
    assert_eq!(kept, clean.1);

    assert_eq!(build(&[text.as_bytes(), b"// \x93stray\x94"].concat()), clean);
    assert!(Build::new(&input).output(&input).run().is_err());
    assert!(std::fs::read(&input).unwrap().starts_with(text.as_bytes()));
}

proptest! {
    #![proptest_config(crate::seeded(2000))]

    #[test]
    fn mutations_give_rules_or_a_located_error(edits in prop::collection::vec((0usize..1000, 0usize..4, "[%(){}=@:;,'\"\\\\/*#ré0 \n]{0,2}"), 1..4)) {
        let mut text: Vec<char> = format!("{HEAD}{BODY}").chars().collect();
        for (at, length, insert) in edits {
            let at = at % text.len();
            text.splice(at..text.len().min(at + length), insert.chars());
        }
        let text: String = text.into_iter().collect();
        match text.parse::<Rules>() {
            Ok(rules) => prop_assert!(rules.to_rust("m\n.burg").lines().all(|line| !line.starts_with(".burg"))),
            Err(error) => prop_assert!(text.get(error.span().unwrap()).is_some()),
        }
    }
}
