//! Derived scanners against logos, re2c and flex: `compare lexer [CASE…]`.
//!
//! All four are generated from the same rules, and fold each token's kind and span into a checksum.
//! Each C peer is built with several settings, and its best time counts. The case `build` is the
//! processor time of a clean build of a crate that derives the C scanner.

mod inputs;

use std::fs;
use std::hint::black_box;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use lindworm_benches::measure::{in_turn, report, seconds};
use lindworm_benches::process::{self, workspace};
use lindworm_benches::{Result, sources};

const ROUNDS: usize = 5;
const REPEATS: usize = 5;

/// Each C peer's settings.
const SETTINGS: [(&str, &[&str]); 2] = [("re2c", &["-b", "-g"]), ("flex", &["-Cfa", "-CFa"])];

fn mix(sum: u64, kind: u64, span: Range<usize>) -> u64 {
    sum.rotate_left(5).wrapping_add(kind ^ (span.start as u64) << 8 ^ (span.end as u64) << 32)
}

macro_rules! language {
    ($name:ident, $view:path) => {
        mod $name {
            use lindworm_lexer::Lex;
            use logos::Logos;

            mod our {
                include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".ours.rs"));
            }

            mod their {
                include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".logos.rs"));
            }

            #[inline(never)]
            fn ours(text: &str) -> u64 {
                let tokens = our::Token::lexer($view(text));
                tokens.fold(0, |sum, (token, span)| {
                    super::mix(sum, token.map_or(0, |t| t as u64), span)
                })
            }

            #[inline(never)]
            fn logos(text: &str) -> u64 {
                let tokens = their::Token::lexer($view(text)).spanned();
                tokens.fold(0, |sum, (token, span)| {
                    super::mix(sum, token.map_or(0, |t| t as u64), span)
                })
            }

            pub const LANGUAGE: super::Language =
                super::Language { name: stringify!($name), ours, logos };
        }
    };
}

language!(c, str::as_bytes);
language!(json, str::as_bytes);
language!(unicode, std::convert::identity);

struct Language {
    name: &'static str,
    ours: fn(&str) -> u64,
    logos: fn(&str) -> u64,
}

pub fn run(chosen: &[String]) -> Result<()> {
    const CASES: [&str; 4] = ["c", "json", "unicode", "build"];
    if let Some(unknown) = chosen.iter().find(|name| !CASES.contains(&name.as_str())) {
        return Err(
            format!("there is no case {unknown}; the cases are {}", CASES.join(", ")).into()
        );
    }
    let wanted = |case: &str| chosen.is_empty() || chosen.iter().any(|name| name == case);
    if wanted("c") {
        compare(&c::LANGUAGE, &[("c", fs::read_to_string(sources::sqlite()?.join("sqlite3.c"))?)])?;
    }
    if wanted("json") {
        compare(
            &json::LANGUAGE,
            &[("json", inputs::json(true)), ("json-minified", inputs::json(false))],
        )?;
    }
    if wanted("unicode") {
        compare(&unicode::LANGUAGE, &[("unicode", inputs::unicode())])?;
    }
    if wanted("build") {
        let ours = format!("lindworm-lexer = {{ path = {:?} }}", workspace().join("lexer"));
        let ours = build_time(&ours, "c.ours.rs", "lindworm_lexer::Lex")?;
        report(
            "build",
            "logos",
            (ours, build_time("logos = \"0.16\"", "c.logos.rs", "logos::Logos")?),
        );
    }
    Ok(())
}

fn compare(language: &Language, cases: &[(&str, String)]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("harness.h"), include_str!("harness.h"))?;
    let mut peers = Vec::new();
    for (peer, settings) in SETTINGS {
        let programs =
            settings.iter().map(|setting| build_peer(folder.path(), language, peer, setting));
        peers.push((peer, programs.collect::<Result<Vec<_>>>()?));
    }
    for (case, text) in cases {
        let sum = (language.ours)(text);
        if sum != (language.logos)(text) {
            return Err(format!("{case}: logos gives other tokens").into());
        }
        let time = |scan: fn(&str) -> u64| {
            (0..REPEATS).map(|_| seconds(|| scan(black_box(text)))).fold(f64::INFINITY, f64::min)
        };
        report(case, "logos", in_turn(ROUNDS, || time(language.ours), || time(language.logos)));
        let input = folder.path().join("input");
        fs::write(&input, text)?;
        for (peer, programs) in &peers {
            let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
            for program in programs.iter().cycle().take(ROUNDS * programs.len()) {
                ours = ours.min(time(language.ours));
                theirs = theirs.min(time_peer(program, &input, sum)?);
            }
            report(case, peer, (ours, theirs));
        }
    }
    Ok(())
}

fn build_peer(folder: &Path, language: &Language, peer: &str, setting: &str) -> Result<PathBuf> {
    let rules = Path::new(env!("OUT_DIR")).join(language.name).with_extension(if peer == "flex" {
        "l"
    } else {
        "re"
    });
    let program = folder.join(format!("{peer}{setting}"));
    let source = program.with_extension("c");
    process::run(Command::new(peer).args([setting, "-o"]).arg(&source).arg(rules))?;
    process::run(Command::new("cc").args(["-O3", "-o"]).arg(&program).arg(source))?;
    Ok(program)
}

fn time_peer(program: &Path, input: &Path, sum: u64) -> Result<f64> {
    let output = String::from_utf8(process::run(
        Command::new(program).arg(input).arg(REPEATS.to_string()),
    )?)?;
    match output.trim().split_once(' ') {
        Some((theirs, seconds)) if theirs == sum.to_string() => Ok(seconds.parse()?),
        _ => Err(format!("{} gives other tokens", program.display()).into()),
    }
}

/// The seconds of processor time that a clean `cargo build` takes, dependencies included.
fn build_time(dependency: &str, tokens: &str, import: &str) -> Result<f64> {
    let folder = tempfile::tempdir()?;
    let manifest = format!(
        "[package]\nname = \"user\"\nedition = \"2024\"\n[[bin]]\nname = \"user\"\npath = \"main.rs\"\n\
         [dependencies]\n{dependency}\n[workspace]\n"
    );
    let main = format!(
        "use {import};\nfn main() {{ println!(\"{{}}\", Token::lexer(b\"a\").count()); }}\n"
    );
    fs::write(folder.path().join("Cargo.toml"), manifest)?;
    fs::write(
        folder.path().join("main.rs"),
        fs::read_to_string(Path::new(env!("OUT_DIR")).join(tokens))? + &main,
    )?;
    // The shell's `times` ends with its children's user and system time, as `0m1.5s 0m0.2s`.
    let script = "\"$0\" build --offline --quiet --target-dir target && times";
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO")]).env("RUSTC_WRAPPER", "").current_dir(&folder);
    let times = String::from_utf8(process::run(&mut shell)?)?;
    let parse = |time: &str| -> Result<f64> {
        let (minutes, seconds) =
            time.trim_end_matches('s').split_once('m').ok_or("cannot read `times`")?;
        Ok(60.0 * minutes.parse::<f64>()? + seconds.parse::<f64>()?)
    };
    times.split_whitespace().skip(2).map(parse).sum()
}
