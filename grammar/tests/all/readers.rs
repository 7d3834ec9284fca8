//! The yacc and EBNF readers, the builder, and the build-script helper.

use lindworm_grammar::build::Build;
use lindworm_grammar::ll::Table;
use lindworm_grammar::{Associativity, Builder, Error, ErrorKind, Grammar, Nonterminal, Terminal};
use proptest::prelude::*;

use crate::support::{mutations, seeded};

const BISON: &str = r#"%{
#include <stdio.h> /* %} */
static const char *end = "%}";
%}
%require "3.2"
%define api.pure full
%define api.value.type {union { int a; }}
%code requires { struct s { char c; }; }
%union tag { int number; char *text; }
%destructor { free($$); } <text> <*>
%name-prefix="calc_"
%token <number> NUM 258 "number" ID _("name"), END 0 "end of file"
%token '\n' ARROW "->"
%left '+' '-'
%precedence <number> NEG
%nterm <std::vector<int>> list
%expect 2
%%
list: %empty | list exp[e] '\012' { if ($e) { puts("}"); putchar('}'); } /* } */ }
exp[result]: "number" | exp[l] '+' exp[r] { $result = $l + $r; }
   | '-' exp %prec NEG
   | ID <number>{ $$ = 1'000; } "->" { @$ = @1; } exp ;
   | error END
%%
int main(void) { return '{'; }
"#;

const RUST: &str = r##"%token-type { Token<'a> } %token <&'a str> Id { Token::Id($$) }
%%
list<Vec<&'a str>>: '[' (Id | '-' Id) ** ','[ids] ','? ']' { let _ = (r#"}"#, '}', 'a: { /* /* } */ */ }); $ids } ;
"##;

const EBNF: &str = "(* a comment *) %token id \"name\"\n%start <the list>\nitem ::= id | '(' item+ ')' ;\n<the list> -> item, { \",\" item } [ ',' | ε ] .";

fn rules(grammar: &Grammar) -> Vec<String> {
    grammar.rules().map(|rule| grammar.rule_text(rule)).collect()
}

#[test]
fn a_bison_file_loads_as_it_is() {
    let grammar = Grammar::from_yacc(BISON).unwrap();
    let expected = [
        "list: %empty",
        "list: list exp '\\n'",
        "exp: NUM",
        "exp: exp '+' exp",
        "exp: '-' exp",
        "$@1: %empty",
        "$@2: %empty",
        "exp: ID $@1 ARROW $@2 exp",
        "exp: error $",
    ];
    assert_eq!(rules(&grammar), expected);
    assert_eq!(grammar.expected_conflicts(), (2, 0));
    assert_eq!(grammar.display_name(grammar.terminal("ID").unwrap()), "name");
    assert_eq!(grammar.terminal("->"), grammar.terminal("ARROW"));
    let negate = grammar.rule("exp: - exp").unwrap();
    assert_eq!(
        grammar.rule_precedence(negate).unwrap().associativity(),
        Associativity::Unspecified
    );
    assert_eq!(&BISON[grammar.rule_span(negate).unwrap()], "'-' exp");
    assert_eq!(
        rules(&Grammar::from_yacc(&format!("\u{feff}{}", BISON.replace('\n', "\r\n"))).unwrap()),
        expected
    );
}

#[test]
fn repetitions_become_helpers() {
    let grammar = Grammar::from_yacc(RUST).unwrap();
    assert_eq!(rules(&grammar)[0], "list: '[' (Id | '-' Id)**',' ','? ']'");
    assert_eq!(grammar.nonterminals().filter(|&symbol| grammar.is_helper(symbol)).count(), 4);
    assert_eq!(Grammar::from_yacc(&grammar.to_string()).unwrap().rules().len(), 9);
}

#[test]
fn ebnf_in_its_dialects() {
    let grammar = Grammar::from_ebnf(EBNF).unwrap();
    assert_eq!(
        rules(&grammar)[..3],
        ["item: id", "item: '(' item {item} ')'", "the list: item {',' item} [',' | %empty]"]
    );
    assert_eq!(grammar.name(grammar.start()), "the list");
    assert!(grammar.rules().all(|rule| {
        grammar
            .rule(&grammar.rule_text(rule))
            .is_some_and(|found| grammar.rhs(found) == grammar.rhs(rule))
    }));
    assert_eq!(
        Grammar::from_yacc(&grammar.to_string()).unwrap().rules().len(),
        grammar.rules().len()
    );
}

#[test]
fn faults_are_located() {
    let check = |read: fn(&str) -> Result<Grammar, Error>, text: &str, at: &str, message: &str| {
        let error = read(text).unwrap_err();
        assert_eq!(&text[error.span().unwrap()], at, "{error}");
        assert!(error.to_string().contains(message), "{error}");
    };
    let (yacc, ebnf) = (Grammar::from_yacc, Grammar::from_ebnf);
    check(yacc, "%% s: typo ;", "typo", "has no rules");
    check(yacc, "%token s %% s: ;", "s", "is a terminal");
    check(yacc, "%tokn a %% s: ;", "%tokn", "unknown declaration");
    check(yacc, "%left a %right a %% s: a ;", "a", "already has a precedence");
    check(yacc, "%start t %% s: ;", "t", "start symbol");
    check(yacc, "%% s: 'a' { f( ;", "{", "never closed");
    check(yacc, "%% s: %empty 'a' ;", "%empty", "not empty");
    check(yacc, "s: 'a' ;", "s", "`%%`");
    check(yacc, "%% s<u8>: 'a' { $1 } ;", "$1", "has no type");
    check(yacc, "%% s<u8>: s { $2 } ;", "$2", "none of the symbols");
    check(yacc, "%% s<u8>: s s { $s } ;", "$s", "several symbols");
    check(yacc, "%% s<u8>: s { $$ = 1 } ;", "$$", "last expression");
    check(yacc, "%type <i8> s %% s<u8>: ;", "<u8>", "has the type");
    check(yacc, &format!("%% s: {}", "(".repeat(100_000)), "(", "100 deep");
    check(yacc, &format!("%% s: {}", "{}".repeat(101)), "{}", "100 actions");
    check(yacc, "%type <u8> error %% s<u8>: ;", "error", "cannot have a value");
    check(ebnf, "s = ( a ] .", "]", "`)`");
    check(ebnf, "%token a\ns = a b .", "b", "not declared");
    check(ebnf, "s = 'a .", "'", "never closed");
    check(ebnf, "", "", "a rule");
    check(ebnf, &format!("s = {}", "{".repeat(100_000)), "{", "100 deep");
    let doubling = format!("s = {} a {} .", "(".repeat(90), ")+".repeat(90));
    assert_eq!(ebnf(&doubling).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn the_builder_reports_misuse() {
    let misuses: [fn(&mut Builder); 4] = [
        |builder| _ = builder.terminal("S"),
        |builder| _ = builder.rule(Nonterminal::from_index(9), &[]),
        |builder| _ = builder.rule(Nonterminal::from_index(0), &[Terminal::from_index(9).into()]),
        |builder| _ = builder.precedence(Associativity::Left, &[Terminal::ERROR; 2]),
    ];
    for misuse in misuses {
        let mut builder = Builder::from(crate::support::grammar("S: a"));
        misuse(&mut builder);
        assert_eq!(builder.build().unwrap_err().kind(), ErrorKind::Symbol);
    }
    assert!(Builder::new().build().is_err());
}

#[test]
fn the_build_helper_reads_any_encoding_and_refuses_conflicts() {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("g.ebnf"), folder.path().join("g.rs"));
    let build = |bytes: &[u8], make_ll1| {
        std::fs::write(&input, bytes).unwrap();
        Build::new(&input)
            .make_ll1(make_ll1)
            .output(&output)
            .run()
            .map(|path| std::fs::read_to_string(path).unwrap())
    };
    let text = "s = 'é' s\n  | 'é' .";
    let clean = build(text.as_bytes(), true).unwrap();
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .replace('\n', "\r\n")
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    assert_eq!(build(&utf16, true).unwrap(), clean);
    assert_eq!(build(&text.chars().map(|c| c as u8).collect::<Vec<_>>(), true).unwrap(), clean);
    assert!(build(text.as_bytes(), false).unwrap_err().to_string().contains("g.ebnf:2:5"));
    assert_eq!(std::fs::read_to_string(&output).unwrap(), clean);

    let mixed = build(b"s = '\x80' '\xc3\xa9' .", false).unwrap();
    assert_eq!(mixed, build("s = '€' 'é' .".as_bytes(), false).unwrap());
    assert_eq!(Build::new(&input).output(&input).run().unwrap_err().kind(), ErrorKind::Io);
    assert!(Build::new(&input).output(folder.path().join("new/g.rs")).run().unwrap().exists());
}

#[test]
fn an_ebnf_declaration_cannot_be_empty() {
    let error = Grammar::from_ebnf("%expect\ns = a .").unwrap_err();
    assert_eq!((error.kind(), error.span()), (ErrorKind::Syntax, Some(0..7)));
}

fn survives(text: &str, result: Result<Grammar, Error>) {
    match result {
        Err(error) => assert!(text.get(error.span().unwrap()).is_some(), "{error}"),
        Ok(grammar) => {
            assert_eq!(
                Grammar::from_yacc(&grammar.to_string()).unwrap().rules().len(),
                grammar.rules().len()
            );
            let table = Table::new(&grammar).unwrap();
            assert_eq!(table.explain_conflicts("g", text).is_empty(), table.conflicts().is_empty());
            assert!(
                table.to_rust(10).is_ok() || !table.analysis().left_recursive_rules().is_empty()
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn damaged_yacc_never_panics(text in mutations(&[BISON, RUST])) {
        survives(&text, Grammar::from_yacc(&text));
    }

    #[test]
    fn damaged_ebnf_never_panics(text in mutations(&[EBNF, "s = a [ b | 'c' ] { d s } .\nt = ( s )* e?"])) {
        survives(&text, Grammar::from_ebnf(&text));
    }
}
