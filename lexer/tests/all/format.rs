//! The `.l` format: its patterns, its faults, and mutations of whole files.

use lindworm_lexer::{ErrorKind, Nfa, Scanner, Spec};
use lindworm_lexer_testing::Random;

use crate::matches;

#[test]
fn patterns_mean_what_they_mean_in_flex() {
    let cases = [
        ("", r#""a*\""\.\x41\101\t"#, r#"a\*"\.AA\t"#),
        ("", "ab{2}c{1,}d{0,2}", "abbc+d?d?"),
        ("%option posix-compat", "ab{2}", "abab"),
        ("", r"[]a-c-][^\n][[:^alpha:]][[:x]", r"(?-u)[\]a-c-].[^a-zA-Z][\[:x]"),
        ("", "[a-z]{-}[aeiou]{+}[0]", "[0b-df-hj-np-tv-z]"),
        ("", "(?i:a[^b](?-i:c))(?s:.)(?# note )", r"(?-u)[aA][^bB]c(?s:.)"),
        ("", "(?x: a /* note */\n b \\  [ ] )", "ab  "),
        ("D a|b\n%option caseless", "{D}+", "[abAB]+"),
        ("", "a^b$c<d>", r"a\^b\$c<d>"),
        ("%option unicode", r"[\p{Greek}x]\u{e9}\xe9.", r"[\p{Greek}x]éé."),
        ("", "é+", "é+"),
        ("%option caseless", "[b-d][0-C]", "[b-dB-D][0-C]"),
    ];
    for (declarations, lex, regex) in cases {
        let spec = Spec::from_lex(&format!("{declarations}\n%%\n{lex}\n")).unwrap();
        let theirs = Nfa::from_regex(regex).unwrap().to_dfa().unwrap();
        assert_eq!(
            spec.to_nfa().unwrap().to_dfa().unwrap().distinguish(&theirs),
            Ok(None),
            "{lex}"
        );
    }
}

#[test]
fn anchors_and_context() {
    let rules = "LINE ^b$\n%%\n^a f();\na$ f();\n{LINE} f();\nc/d$ f();\n.|\\n\n";
    assert_eq!(matches(rules, "aaa\nb\nbb\ncd\ncd"), [(1, "a"), (2, "a"), (3, "b"), (4, "c")]);
    // flex calls this dangerous, and gives `zxx`.
    assert_eq!(matches("%%\nzx*/xy* f();\n", "zxxy")[0], (1, "zx"));
    assert_eq!(matches("%%\n[0-9]\\./(?!\\.) f();\n.\n", "3..7 3."), [(1, "3.")]);
    assert_eq!(
        matches("%%\n\"/*\"(?~\"*/\") f();\n.\n", "/*a**/ x /*b*/"),
        [(1, "/*a**/"), (1, "/*b*/")]
    );
}

#[test]
fn scopes_nest_and_end_rules_fill_in() {
    let text = "%x A B\n%s C\n%%\n<<EOF>> f();\n<A>{\n  a f();\n  <B>{\n    b f();\n    <<EOF>> f();\n  }\n}\nc f();\n<*>d f();\n";
    let scanner = Scanner::new(&Spec::from_lex(text).unwrap()).unwrap();
    for (mode, expected) in [
        ("INITIAL", vec![4, 5, 0]),
        ("A", vec![1, 2, 5, 3]),
        ("B", vec![2, 5, 3]),
        ("C", vec![4, 5, 0]),
    ] {
        let mut lexer = scanner.lexer("abcd");
        lexer.begin(scanner.mode(mode).unwrap());
        assert_eq!(lexer.filter_map(|(rule, _)| rule.ok()).collect::<Vec<_>>(), expected, "{mode}");
    }
}

#[test]
fn indented_lines_are_code_only_before_the_first_rule() {
    let rules = "%option C++ Caseless\n%%\n  int x;\na f();\n  b f();\n  /* c */\n";
    assert_eq!(matches(rules, "aBc"), [(1, "a"), (2, "B"), (0, "c")]);
}

#[test]
fn faults_have_their_place() {
    let cases = [
        ("a b\n", "", "expected `%%`"),
        ("%{\n%%\n", "%{", "never closed"),
        ("%wrong\n%%\n", "%wrong", "no such directive"),
        ("%option noyywrap token_type=\"T\"\n%%\n", "token_type", "no option"),
        ("%x A A\n%%\n", "A", "declared twice"),
        ("D a b\n%%\n{D}\n", " b", "white space ends"),
        ("D a{D}\n%%\n{D}\n", "{D}", "in terms of itself"),
        ("%%\n{D}\n", "{D}", "not defined"),
        ("%%\n<A>a\n", "A", "not declared"),
        ("%%\n<*>{\na\n", "<*>{", "never closed"),
        ("%%\n[z-a]\n", "z-a", "backwards"),
        ("%%\n[α-ω]\n", "α-ω", "%option unicode"),
        ("%%\n[[:word:]]\n", "[:word:]", "no such POSIX class"),
        ("%%\n(a/b)\n", "/", "only once"),
        ("%%\na{3,2}\n", "{3,2}", "n <= m"),
        ("%%\na {\n", "{", "never closed"),
        ("%%\na |\n", "a", "last rule"),
    ];
    for (text, place, message) in cases {
        let error = Spec::from_lex(text).unwrap_err();
        assert_eq!(&text[error.span().unwrap()], place, "{text}");
        assert!(error.to_string().contains(message), "{text}: {error}");
    }
}

#[test]
fn settings_that_come_too_late_for_a_pattern_are_refused() {
    let spec = Spec::from_lex("%%\n. f();\n").unwrap();
    let caseless = Spec::new().bytes(true).rule(spec.rules()[0].clone().ignore_case());
    for (spec, advice) in [(spec.bytes(false), "%option unicode"), (caseless, "%option caseless")] {
        assert!(spec.to_rust().unwrap_err().to_string().contains(advice));
    }
    let error = Nfa::from_regex("a(b").unwrap_err();
    assert_eq!(
        (&*error.to_string(), error.span()),
        ("in the rule `a(b`: unclosed group", Some(1..2))
    );
}

#[test]
fn depth_and_growth_are_limited() {
    let doubling: String = (0..60).map(|n| format!("D{} {{D{n}}}{{D{n}}}\n", n + 1)).collect();
    let texts = [
        format!("%%\n{}a\n", "(".repeat(100_000)),
        format!("%%\na{}\n", "*".repeat(100_000)),
        format!("D0 a\n{doubling}%%\n{{D60}}\n"),
    ];
    for text in texts {
        let error = Spec::from_lex(&text).and_then(|spec| spec.to_nfa()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
    }
}

#[test]
fn mutated_files_are_read_or_refused() {
    let template = include_str!("../generated/src/template.l")
        .replace("XID_Start", "Ogham")
        .replace("XID_Continue", "Ogham");
    let random = &mut Random(1);
    let pieces = [
        "{", "}", "\"", "'", "\\", "é", "\n", "%%", "%{", "/*", "(?", "[", "[:", "<", "/", "$",
        "^", "|", " ", "r#", "{-}",
    ];
    let mut read = 0;
    for round in 0..1500 {
        let mut text =
            random.pick(&[&template, include_str!("../generated/src/from_c.l")]).to_owned();
        for _ in 0..1 + random.below(3) {
            let start = text.floor_char_boundary(random.below(text.len() + 1));
            let end = text.ceil_char_boundary(start + random.pick(&[0, 0, 1, 3, 9, 2000]));
            text.replace_range(start..end, random.pick(&pieces));
        }
        let built = Spec::from_lex(&text).and_then(|spec| match round % 16 {
            0 => spec.to_rust().map(drop),
            _ => spec.to_nfa().map(drop),
        });
        match built {
            Ok(()) => read += 1,
            Err(error) => {
                assert!(error.span().is_none_or(|span| text.get(span).is_some()), "{text}")
            }
        }
    }
    assert!(read > 300, "{read}");
}
