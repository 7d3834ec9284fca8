//! Writes each grammar of `grammars/` for Lindworm, Bison and lalrpop, with the same actions.
//!
//! Every value is the number of a tree node. A rule with one value and no operator passes it on;
//! any other makes nodes with `node(rule, left, right, cx)`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use lindworm_lr::build::Build;
use lindworm_lr::grammar::{Associativity, Grammar, Rule, Symbol, Terminal};

/// The terminals that carry a value.
const VALUED: [&str; 4] = ["NAME", "TYPE_NAME", "NUMBER", "STRING"];

pub fn generate() {
    println!("cargo:rerun-if-changed=grammars");
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    for case in ["json", "expressions", "c"] {
        let text =
            std::fs::read_to_string(format!("grammars/{case}.y")).expect("the grammar is there");
        let grammar = &Grammar::from_yacc(&text).expect("the grammar is sound");
        let write =
            |suffix: &str, text: String| update(&out.join(format!("{case}{suffix}")), &text);
        write("_token.rs", token_type(grammar));
        write("_bison.y", yacc(grammar, false));
        Build::new(write("_ours.y", yacc(grammar, true)))
            .run()
            .expect("the grammar has no conflicts");
        for (suffix, style) in
            [("_table.lalrpop", "table_driven"), ("_ascent.lalrpop", "recursive_ascent")]
        {
            let path = write(suffix, lalrpop(grammar, style));
            lalrpop::Configuration::new()
                .set_out_dir(&out)
                .process_file(path)
                .expect("lalrpop takes the grammar");
        }
    }
}

/// Leaves an unchanged file alone, so that cargo does not run this again for its date.
fn update(path: &Path, text: &str) -> PathBuf {
    if std::fs::read_to_string(path).ok().as_deref() != Some(text) {
        std::fs::write(path, text).expect("OUT_DIR can be written");
    }
    path.to_owned()
}

fn has_value(grammar: &Grammar, symbol: impl Into<Symbol> + Copy) -> bool {
    symbol.into().terminal().is_none() || VALUED.contains(&grammar.name(symbol))
}

fn name(symbol: impl Into<Symbol>) -> String {
    match symbol.into() {
        Symbol::Terminal(terminal) => format!("T{}", terminal.index()),
        Symbol::Nonterminal(nonterminal) => format!("N{}", nonterminal.index()),
    }
}

fn terminals(grammar: &Grammar) -> impl Iterator<Item = Terminal> {
    grammar.terminals().skip(2)
}

/// An expression in both C and Rust, in which `{prefix}n` is the `n`th symbol's value.
fn action(grammar: &Grammar, rule: Rule, prefix: &str) -> String {
    let rhs = grammar.rhs(rule);
    let valued = (1..).zip(rhs).filter(|&(_, &symbol)| has_value(grammar, symbol));
    let mut values: Vec<String> =
        valued.map(|(position, _)| format!("{prefix}{position}")).collect();
    let is_bracket = rhs.len() == 3 && grammar.name(rhs[0]) == "'('";
    if values.len() != 1 || rhs.len() > 1 && !is_bracket {
        values.resize(values.len().max(2), "0".to_owned());
    }
    values
        .into_iter()
        .reduce(|left, right| format!("node({}, {left}, {right}, cx)", rule.index()))
        .unwrap_or_default()
}

fn token_type(grammar: &Grammar) -> String {
    let (mut variants, mut arms) = (String::new(), String::new());
    for terminal in terminals(grammar) {
        let (field, value) =
            if has_value(grammar, terminal) { ("(u32)", "(value)") } else { ("", "") };
        let _ = write!(variants, "{}{field}, ", name(terminal));
        let _ = write!(arms, "{} => Token::{}{value}, ", terminal.index(), name(terminal));
    }
    format!(
        "#[derive(Clone, Copy, Debug)] pub enum Token {{ {variants} }}
        fn token(&(terminal, value): &(u32, u32)) -> Token {{ match terminal {{ {arms} _ => unreachable!() }} }}"
    )
}

fn yacc(grammar: &Grammar, ours: bool) -> String {
    let mut text = String::from(match ours {
        true => {
            "%token-type { Token } %context { Nodes } %code { use super::{Nodes, Token, node}; }\n"
        }
        // Raw tokens skip Bison's translation table; a pure parser keeps its state in registers.
        false => {
            "%define api.pure full %define api.token.raw %define api.value.type {uint32_t} %param {Context *cx}\n"
        }
    });
    let tag = |symbol: Symbol| if ours && has_value(grammar, symbol) { "<u32>" } else { "" };
    for terminal in terminals(grammar) {
        let _ = writeln!(text, "%token {} {}", tag(terminal.into()), name(terminal));
    }
    let mut ranked: Vec<_> =
        terminals(grammar).filter_map(|t| Some((grammar.precedence(t)?, name(t)))).collect();
    ranked.sort_by_key(|(precedence, _)| precedence.level());
    for level in ranked.chunk_by(|a, b| a.0 == b.0) {
        let side =
            if level[0].0.associativity() == Associativity::Left { "%left" } else { "%right" };
        let _ = writeln!(
            text,
            "{side} {}",
            level.iter().map(|entry| &*entry.1).collect::<Vec<_>>().join(" ")
        );
    }
    text += "%%\n";
    for rule in grammar.rules() {
        let (lhs, rhs) = (grammar.lhs(rule), grammar.rhs(rule).iter().map(|&symbol| name(symbol)));
        let action = match action(grammar, rule, "$") {
            // Both pass the first value on by default.
            action if action == "$1" => String::new(),
            action if ours => format!("{{ {action} }}"),
            action => format!("{{ $$ = {action}; }}"),
        };
        let _ = writeln!(
            text,
            "{}{}: {} {action};",
            name(lhs),
            tag(lhs.into()),
            rhs.collect::<Vec<_>>().join(" ")
        );
    }
    text
}

fn lalrpop(grammar: &Grammar, style: &str) -> String {
    let mut text = format!(
        "use super::{{Nodes, Token, node}};\n#[{style}]\ngrammar(cx: &mut Nodes);\nextern {{ enum Token {{\n"
    );
    for terminal in terminals(grammar) {
        let field = if has_value(grammar, terminal) { "(<u32>)" } else { "" };
        let _ = writeln!(text, "{0} => Token::{0}{field},", name(terminal));
    }
    text += "} }\n";
    for lhs in grammar.nonterminals() {
        let _ = writeln!(
            text,
            "{}{}: u32 = {{",
            if lhs == grammar.start() { "pub " } else { "" },
            name(lhs)
        );
        let has_levels =
            grammar.rules_of(lhs).iter().any(|&rule| grammar.rule_precedence(rule).is_some());
        for &rule in grammar.rules_of(lhs) {
            match grammar.rule_precedence(rule) {
                Some(precedence) => {
                    let side = if precedence.associativity() == Associativity::Left {
                        "left"
                    } else {
                        "right"
                    };
                    let _ = write!(
                        text,
                        "#[precedence(level=\"{}\")] #[assoc(side=\"{side}\")] ",
                        100 - precedence.level()
                    );
                }
                None if has_levels => text += "#[precedence(level=\"0\")] ",
                None => {}
            }
            for (position, &symbol) in (1..).zip(grammar.rhs(rule)) {
                text += &if has_value(grammar, symbol) {
                    format!("<v{position}:{}> ", name(symbol))
                } else {
                    name(symbol) + " "
                };
            }
            let _ = writeln!(text, "=> {},", action(grammar, rule, "v"));
        }
        text += "};\n";
    }
    text
}
