//! Automata against Bison's, on the benchmark grammars and on random ones with precedence.

use std::fmt::Write;
use std::path::Path;

use lindworm_benches::process::workspace;
use lindworm_benches::{Result, bison};
use lindworm_grammar::{Analysis, Grammar};
use lindworm_lr::{Algorithm, Automaton, ErrorKind};

/// Knuth's linear congruential generator.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }
}

/// A grammar that may have conflicts, empty rules, useless symbols and mid-rule actions.
fn random_grammar(random: &mut Random) -> String {
    let (terminals, nonterminals) = (2 + random.below(5), 1 + random.below(6));
    let mut text = String::new();
    for terminal in 0..terminals {
        let kind = ["%token", "%token", "%left", "%right", "%nonassoc", "%precedence", "", ""]
            [random.below(if terminal == 0 { 6 } else { 8 })];
        let _ = write!(text, "\n{kind} t{terminal}");
    }
    text += "\n%%\n";
    for lhs in 0..nonterminals {
        for _ in 0..1 + random.below(4) {
            let _ = write!(text, "n{lhs}:");
            for _ in 0..random.below(5) {
                text += &match random.below(40) {
                    0 => " {}".to_owned(),
                    1 => " error".to_owned(),
                    2..22 => format!(" t{}", random.below(terminals)),
                    _ => format!(" n{}", random.below(nonterminals)),
                };
            }
            if random.below(6) == 0 {
                let _ = write!(text, " %prec t{}", random.below(terminals));
            }
            text += ";\n";
        }
    }
    text
}

/// A random grammar without the lines of its useless rules. Bison drops these too, but in 3.8 its
/// canonical and IELR automata then differ from those it builds when they were never there.
fn without_useless(text: &str, grammar: &Grammar) -> String {
    let analysis = Analysis::new(grammar);
    let nonterminal =
        |word: &str| grammar.nonterminal(word).filter(|_| word[1..].starts_with(char::is_numeric));
    let is_useful = |line: &&str| {
        line.split([' ', ':', ';']).filter_map(nonterminal).all(|symbol| analysis.is_useful(symbol))
    };
    text.split_inclusive('\n').filter(is_useful).collect()
}

/// Checks one grammar, and returns the sizes of the minimal automaton and of Bison's IELR one.
fn check(text: &str, scratch: &Path) -> Result<Option<[usize; 2]>> {
    let (grammar, path) = (Grammar::from_yacc(text)?, scratch.join("grammar.y"));
    std::fs::write(&path, text)?;
    let minimal = match Automaton::new(&grammar, Algorithm::Minimal) {
        Err(error)
            if error.kind() == ErrorKind::Grammar
                && bison::counts(&path, "lalr", scratch).is_err() =>
        {
            return Ok(None);
        }
        minimal => minimal?,
    };
    let reduced = without_useless(text, &grammar);
    for (algorithm, kind, text) in
        [(Algorithm::Lalr, "lalr", text), (Algorithm::Lr1, "canonical-lr", &reduced)]
    {
        std::fs::write(&path, text)?;
        let automaton = Automaton::new(&grammar, algorithm)?;
        let (ours, theirs) = (
            (automaton.states().len(), automaton.conflict_counts()),
            bison::counts(&path, kind, scratch)?,
        );
        if ours != theirs {
            return Err(format!(
                "{algorithm} gives {ours:?} where Bison gives {theirs:?} for\n{text}"
            )
            .into());
        }
    }
    Ok(Some([minimal.states().len(), bison::counts(&path, "ielr", scratch)?.0]))
}

pub fn run(full: bool) -> Result<String> {
    let (scratch, mut random) = (tempfile::tempdir()?, Random(1));
    let fixed = ["json", "expressions", "c"].map(|name| {
        std::fs::read_to_string(workspace().join(format!("benches/grammars/{name}.y")))
    });
    let drawn = (0..if full { 3000 } else { 200 }).map(|_| Ok(random_grammar(&mut random)));
    let (mut checked, mut sizes) = (0, [0, 0]);
    for text in fixed.into_iter().chain(drawn) {
        if let Some([ours, theirs]) = check(&text?, scratch.path())? {
            (checked, sizes) = (checked + 1, [sizes[0] + ours, sizes[1] + theirs]);
        }
    }
    let summary = format!("minimal has {} states in all to IELR's {}", sizes[0], sizes[1]);
    if sizes[0] * 100 > sizes[1] * 105 {
        return Err(summary.into());
    }
    Ok(format!(
        "{checked} grammars have Bison's LALR and canonical state and conflict counts; {summary}"
    ))
}
