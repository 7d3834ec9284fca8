//! Random small grammars with every kind of rule and action, for `src/direct.rs`.

use std::fmt::Write;

use lindworm_lr::Options;
use lindworm_lr::grammar::Grammar;

const GRAMMARS: usize = 24;
const TYPES: [&str; 4] = ["", "<String>", "<String>", "<Box<str>>"];
const TERMINALS: [(&str, &str); 5] =
    [("Text", "<String>"), ("Small", "<u32>"), ("Number", "<u32>"), ("Plain", ""), ("Bare", "")];

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % limit
    }
}

/// A module for each grammar, and a call of `check!` on them all.
pub fn parsers() -> String {
    let (mut random, mut rust, mut count) = (Random(1), String::new(), 0);
    while count < GRAMMARS {
        let text = grammar(&mut random, count % 3 > 0, count % 3 > 1);
        let grammar = Grammar::from_yacc(&text).expect("the grammar is well formed");
        let Ok(automaton) = Options::new().build(&grammar) else { continue };
        let parser = automaton.to_rust("random.y").expect("every rule has a value");
        let is_rich = automaton.states().len() >= 14 && automaton.conflicts().len() <= count % 4;
        if is_rich && parser.contains("fn run_direct") {
            let _ = writeln!(rust, "mod g{count} {{ pub const TEXT: &str = {text:?};\n{parser} }}");
            count += 1;
        }
    }
    rust + &format!("check!({});", (0..count).map(|n| format!("g{n} ")).collect::<String>())
}

fn grammar(random: &mut Random, spans: bool, may_fail: bool) -> String {
    let mut text = String::from(
        "%code { use super::{Token, note}; } %token-type { Token } %context { Vec<String> }
        %token <String> Text
        %token <u32> Small { Token::Number($$ @ 0..10) } Number
        %token Plain Bare\n",
    );
    text += if may_fail { "%error-type { String }\n%%\n" } else { "%%\n" };
    let types = [1, random.below(4), random.below(4), random.below(4)].map(|kind| TYPES[kind]);
    for (lhs, own) in types.iter().enumerate() {
        for _ in 0..2 + random.below(2) {
            let _ = write!(text, "n{lhs}{own}:");
            // The type of each symbol so far, and what an action could say of them.
            let (mut kinds, mut seen) = (Vec::new(), String::from(if spans { "@$," } else { "" }));
            for at in 1..=[0, 1, 1, 2, 2, 3, 3, 4][random.below(8)] {
                let (symbol, kind) = match random.below(20) {
                    0 => ("error".to_owned(), ""),
                    1 if at > 1 => (format!("<String>{{ note(cx, ({seen})) }} Plain"), "<String>"),
                    n @ 2..12 => (TERMINALS[n % 5].0.to_owned(), TERMINALS[n % 5].1),
                    n => (format!("n{}", n % 4), types[n % 4]),
                };
                kinds.push(kind);
                seen +=
                    &if kind.is_empty() { String::new() } else { format!("&${},", kinds.len()) };
                seen += &if spans { format!("@{},", kinds.len()) } else { String::new() };
                kinds.extend(symbol.ends_with("} Plain").then_some(""));
                let _ = write!(text, " {symbol}");
            }
            let can_pass = own.is_empty() || kinds.iter().filter(|&kind| kind == own).count() == 1;
            if !can_pass || random.below(3) == 0 {
                let fail = if may_fail { "if cx.len() == 9 { Err(\"nine\")? }" } else { "" };
                let end = if own.is_empty() { ";" } else { ".into()" };
                let _ = write!(text, " {{ {fail} note(cx, ({seen})){end} }}");
            }
            text += " ;\n";
        }
    }
    text
}
