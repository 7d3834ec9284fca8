//! Generates the scanners under test: those of the files in `src`, and random ones by both routes.

use std::fmt::Write;
use std::path::Path;

use lindworm_lexer::build::Build;
use lindworm_lexer::{ErrorKind, Spec};
use lindworm_lexer_testing::{MODES, Pattern, Rule, RuleSet, Syntax};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result {
    Build::new("src/template.l").run()?;
    Build::new("src/from_c.l").run()?;
    lindworm_lr::build::Build::new("src/types.y").run()?;
    println!("cargo:rerun-if-env-changed=LINDWORM_RANDOM_SCANNERS");
    let count = std::env::var("LINDWORM_RANDOM_SCANNERS").map_or(Ok(32), |count| count.parse())?;
    let (mut modules, mut calls) = (String::new(), String::new());
    for seed in 0..count {
        let set = RuleSet::new(seed, Syntax::Lex);
        let bytes = seed % 2 == 1;
        let options =
            format!("%option token-type=\"usize\" {}\n", if bytes { "" } else { "unicode" });
        let (rust, warnings) = Spec::from_lex(&(options + &set.to_lex(action)))?.to_rust()?;
        // The derive refuses the rules that a `.l` file is only warned about.
        let rules =
            |kind| warnings.iter().filter(move |w| w.kind() == kind).filter_map(|w| w.rule());
        let dropped: Vec<_> =
            rules(ErrorKind::HiddenRule).chain(rules(ErrorKind::EmptyMatch)).collect();
        writeln!(modules, "mod scanner{seed} {{\n{rust}\n{}}}", derive(&set, &dropped, bytes)?)?;
        let check = if bytes { "check_bytes" } else { "check_text" };
        writeln!(calls, "{check}::<scanner{seed}::Scanner, _>({seed}, &[], |rule| rule);")?;
        writeln!(
            calls,
            "{check}::<scanner{seed}::Token, _>({seed}, &{dropped:?}, |token| token as usize);"
        )?;
    }
    let text = format!("{modules}\nfn check_all() {{\n{calls}}}\n");
    Ok(std::fs::write(Path::new(&std::env::var("OUT_DIR")?).join("random.rs"), text)?)
}

fn action(index: usize, rule: &Rule) -> String {
    match rule.begin {
        _ if rule.skip => ";".to_owned(),
        Some(mode) => format!("{{ lexer.begin(Self::{}); {index} }}", MODES[mode]),
        None => index.to_string(),
    }
}

/// An enum whose variants are numbered as the kept rules are. One more keeps it from being empty.
fn derive(set: &RuleSet, dropped: &[usize], bytes: bool) -> Result<String> {
    let (mut settings, mut variants) = (String::new(), String::new());
    let kept = set.rules.iter().enumerate().filter(|(index, _)| !dropped.contains(index));
    for (index, (_, rule)) in kept.enumerate() {
        let mut options = format!("{:?}, priority = {}", rule.regex(), 100 - index);
        let context = |name, pattern: &Option<Pattern>| {
            pattern.as_ref().map(|pattern| format!(", {name} = {:?}", pattern.spell(Syntax::Regex)))
        };
        options.extend(context("followed_by", &rule.tail));
        options.extend(context("not_followed_by", &rule.guard));
        options.extend(rule.mode.map(|mode| format!(", modes({})", MODES[mode])));
        options.extend(rule.begin.map(|mode| format!(", begin = {}", MODES[mode])));
        if rule.skip {
            writeln!(settings, "#[lexer(skip({options}))]")?;
        } else {
            writeln!(variants, "#[regex({options})] R{index} = {index},")?;
        }
    }
    Ok(format!(
        "#[derive(lindworm_lexer::Lex)]\n#[lexer(mode = X, inclusive_mode = S, mode = UNUSED, {})]\n{settings}\
         pub enum Token {{\n{variants}#[eof(modes(UNUSED))] Never = 1000 }}\n",
        if bytes { "bytes" } else { "" },
    ))
}
