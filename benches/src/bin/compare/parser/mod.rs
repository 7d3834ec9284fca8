//! `compare parser`: generated parsers against Bison's C parser and both of lalrpop's styles, on
//! the same tokens and building the same tree.
//!
//! `compare parser G.y…` instead times `lindworm lr --emit-rust` against `bison` on each grammar, as
//! whole processes, after checking that they agree on the automaton.

mod inputs;

use std::path::Path;
use std::process::Command;

use lindworm_benches::measure::{in_turn, report, seconds};
use lindworm_benches::process::{self, example};
use lindworm_benches::{Result, bison};
use lindworm_grammar::{Grammar, Terminal};
use lindworm_lr::{Algorithm, Automaton};

/// Each side parses this many times in a row, so that both have warm caches, and takes this many turns.
const REPEATS: usize = 3;
const TURNS: usize = 7;

/// The tree: each node is a rule and two values.
pub type Nodes = Vec<[u32; 3]>;

#[inline]
fn node(rule: u32, left: u32, right: u32, nodes: &mut Nodes) -> u32 {
    nodes.push([rule, left, right]);
    nodes.len() as u32 - 1
}

/// A parser with its tokens. It returns whether it accepted them.
type Side = Box<dyn Fn(&mut Nodes) -> bool>;

struct Case {
    name: &'static str,
    grammar: &'static str,
    bison: &'static str,
    input: fn(&Grammar) -> Result<Vec<Terminal>>,
    /// Ours, then lalrpop's two, given each token's terminal and value.
    sides: fn(&[(u32, u32)]) -> [Side; 3],
}

macro_rules! cases {
    ($($case:ident),*) => {
        $(mod $case {
            use super::{Nodes, Side, node};

            include!(concat!(env!("OUT_DIR"), "/", stringify!($case), "_token.rs"));

            mod ours {
                include!(concat!(env!("OUT_DIR"), "/", stringify!($case), "_ours.rs"));
            }
            #[allow(unused, clippy::all)]
            mod table {
                include!(concat!(env!("OUT_DIR"), "/", stringify!($case), "_table.rs"));
            }
            #[allow(unused, clippy::all)]
            mod ascent {
                include!(concat!(env!("OUT_DIR"), "/", stringify!($case), "_ascent.rs"));
            }

            pub fn sides(tokens: &[(u32, u32)]) -> [Side; 3] {
                let [a, b, c] = [(); 3].map(|()| tokens.iter().map(token).collect::<Vec<_>>());
                [
                    Box::new(move |cx| ours::parse_n0(cx, a.iter().enumerate().map(|(at, &t)| (t, at..at + 1))).is_ok()),
                    Box::new(move |cx| table::N0Parser::new().parse(cx, b.iter().copied()).is_ok()),
                    Box::new(move |cx| ascent::N0Parser::new().parse(cx, c.iter().copied()).is_ok()),
                ]
            }
        })*

        const CASES: &[Case] = &[$(Case {
            name: stringify!($case),
            grammar: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/grammars/", stringify!($case), ".y")),
            bison: include_str!(concat!(env!("OUT_DIR"), "/", stringify!($case), "_bison.y")),
            input: inputs::$case,
            sides: $case::sides,
        }),*];
    };
}

cases!(json, expressions, c);

pub fn run(grammars: &[String]) -> Result<()> {
    let folder = tempfile::tempdir()?;
    if grammars.is_empty() {
        return CASES.iter().try_for_each(|case| throughput(case, folder.path()));
    }
    grammars.iter().try_for_each(|path| generation(Path::new(path), folder.path()))
}

/// The least time of a side, and the digest of its tree as `harness.c` computes it.
fn time(side: &Side, nodes: &mut Nodes) -> (f64, Option<u64>) {
    let (mut least, mut accepted) = (f64::INFINITY, true);
    for _ in 0..REPEATS {
        nodes.clear();
        least = least.min(seconds(|| accepted &= side(nodes)));
    }
    let digest = nodes
        .as_flattened()
        .iter()
        .fold(0, |sum: u64, &word| sum.wrapping_mul(31).wrapping_add(word.into()));
    (least, accepted.then_some(digest))
}

fn throughput(case: &Case, folder: &Path) -> Result<()> {
    let terminals = (case.input)(&Grammar::from_yacc(case.grammar)?)?;
    let tokens: Vec<(u32, u32)> =
        terminals.iter().map(|terminal| terminal.index() as u32).zip(0..).collect();
    let bytes: Vec<u8> =
        tokens.iter().flat_map(|token| [token.0, token.1]).flat_map(u32::to_ne_bytes).collect();
    std::fs::write(folder.join("tokens"), bytes)?;
    std::fs::write(folder.join("parser.y"), case.bison)?;
    std::fs::write(folder.join("harness.c"), include_str!("harness.c"))?;
    process::run(Command::new("bison").args(["-o", "parser.c", "parser.y"]).current_dir(folder))?;
    process::run(
        Command::new("cc")
            .args(["-O3", "-DNDEBUG", "-o", "harness", "harness.c"])
            .current_dir(folder),
    )?;
    let bison = || {
        let output = process::run(
            Command::new(folder.join("harness"))
                .arg(folder.join("tokens"))
                .arg(REPEATS.to_string()),
        );
        let output = String::from_utf8(output.ok()?).ok()?;
        let (time, digest) = output.trim().split_once(' ')?;
        Some((time.parse().ok()?, digest.parse().ok()))
    };

    let [ours, table, ascent] = (case.sides)(&tokens);
    let [mut own, mut a, mut b] = [(); 3].map(|()| Nodes::with_capacity(2 * tokens.len()));
    let expected = time(&ours, &mut own).1.ok_or("our parser rejects the input")?;
    let peers: [(&str, &mut dyn FnMut() -> _); 3] = [
        ("bison", &mut || bison().unwrap_or((0.0, None))),
        ("lalrpop", &mut || time(&table, &mut a)),
        ("lalrpop-ascent", &mut || time(&ascent, &mut b)),
    ];
    for (peer, side) in peers {
        if side().1 != Some(expected) {
            return Err(format!("{peer} does not build our tree for {}", case.name).into());
        }
        report(case.name, peer, in_turn(TURNS, || time(&ours, &mut own).0, || side().0));
    }
    Ok(())
}

fn generation(path: &Path, folder: &Path) -> Result<()> {
    let grammar = Grammar::from_yacc(&std::fs::read_to_string(path)?)?;
    for (algorithm, kind) in [(Algorithm::Lalr, "lalr"), (Algorithm::Minimal, "ielr")] {
        let (automaton, theirs) =
            (Automaton::new(&grammar, algorithm)?, bison::counts(path, kind, folder)?);
        let agree = match algorithm {
            Algorithm::Lalr => (automaton.states().len(), automaton.conflict_counts()) == theirs,
            _ => automaton.states().len().abs_diff(theirs.0) * 20 <= theirs.0,
        };
        if !agree {
            return Err(
                format!("{}: {algorithm} differs from Bison's {theirs:?}", path.display()).into()
            );
        }
        let (mut ours, mut bison) = (Command::new(example("lindworm")?), Command::new("bison"));
        ours.args(["lr", "--algorithm", &algorithm.to_string(), "--emit-rust"])
            .arg(folder.join("parser.rs"))
            .arg(path);
        bison
            .args(["-Wnone", &format!("-Flr.type={kind}"), "-o"])
            .arg(folder.join("parser.c"))
            .arg(path);
        process::run(&mut ours).and(process::run(&mut bison))?;
        let times = in_turn(
            3,
            || seconds(|| process::run(&mut ours)),
            || seconds(|| process::run(&mut bison)),
        );
        report(
            &format!("{} {algorithm}", path.file_name().unwrap_or_default().display()),
            "bison",
            times,
        );
    }
    Ok(())
}
