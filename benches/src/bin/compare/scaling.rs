//! How the time of `lwcc -O2` grows with one function.
//!
//! `ours` is the seconds for a large function, and `theirs` those for one a tenth of its size.

use std::process::Command;

use lindworm_benches::Result;
use lindworm_benches::measure::{in_turn, report, seconds};
use lindworm_benches::process::{example, run as execute};

const SMALL: usize = 2000;

/// The statement that is repeated, given its number.
type Shape = fn(usize) -> String;

/// Each shape's first half comes before all of the second halves.
const SHAPES: [(&str, Shape, Shape); 5] = [
    (
        "straight code",
        |i| format!("x = x * {i} + p[y & 255]; y ^= x >> {}; p[{}] = y;", i % 31, i % 97),
        |_| String::new(),
    ),
    (
        "many branches",
        |i| {
            format!("if (p[{i}] > x) {{ y += g(x); }} else if (y & {i}) x ^= y; else p[x & 7] = y;")
        },
        |_| String::new(),
    ),
    (
        "an else-if chain",
        |i| format!("if (x == p[{i}]) {{ y = g(y + {i}); }} else"),
        |i| if i == 0 { "y = 0;".into() } else { String::new() },
    ),
    (
        "many loops",
        |i| format!("for (int i = 0; i < y; i++) {{ x += p[i] * {i}; if (x > 99) p[i] = y; }}"),
        |_| String::new(),
    ),
    (
        "many variables",
        |i| format!("int v{i} = p[{i}] + x; if (v{i} > y) x = g(v{i});"),
        |i| format!("y = y * 3 + v{i};"),
    ),
];

pub fn run(_: &[String]) -> Result<()> {
    let (lwcc, folder) = (example("lwcc")?, tempfile::tempdir()?);
    for (name, first, second) in SHAPES {
        let mut commands = Vec::new();
        for size in [10 * SMALL, SMALL] {
            let body: String =
                (0..size).map(first).chain((0..size).map(second)).map(|line| line + "\n").collect();
            std::fs::write(
                folder.path().join(format!("{size}.c")),
                format!("int g(int);\nint f(int *p, int x, int y) {{\n{body}return x + y;\n}}"),
            )?;
            let command = commands.push_mut(Command::new(&lwcc));
            execute(command.current_dir(&folder).args([
                "--threads",
                "1",
                "-O2",
                "-c",
                &format!("{size}.c"),
            ]))?;
        }
        let (large, small) = commands.split_at_mut(1);
        report(
            name,
            "a tenth of the size",
            in_turn(
                3,
                || seconds(|| execute(&mut large[0])),
                || seconds(|| execute(&mut small[0])),
            ),
        );
    }
    Ok(())
}
