//! Asking Bison about a grammar.

use std::path::Path;
use std::process::Command;

use crate::Result;
use crate::process::run;

/// The states, and the shift/reduce and reduce/reduce conflicts, of Bison's automaton for an
/// `lr.type`. The state for having shifted the end marker is not counted.
pub fn counts(grammar: &Path, kind: &str, scratch: &Path) -> Result<(usize, (usize, usize))> {
    let mut bison = Command::new("bison");
    bison.env("LC_ALL", "C").args(["-Wnone", "--report=states", &format!("-Flr.type={kind}")]);
    // The report is all that is wanted, so m4 has nothing to do.
    std::fs::write(scratch.join("empty.m4"), "")?;
    run(bison
        .arg("--skeleton")
        .arg(scratch.join("empty.m4"))
        .arg("-o")
        .arg(scratch.join("counts.c"))
        .arg(grammar))?;
    let (mut states, mut conflicts) = (0, (0, 0));
    for line in std::fs::read_to_string(scratch.join("counts.output"))?
        .lines()
        .filter(|line| line.starts_with("State "))
    {
        let words: Vec<&str> = line.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        states += usize::from(words.len() == 2);
        for pair in words.windows(2) {
            match pair[1] {
                "shift/reduce" => conflicts.0 += pair[0].parse::<usize>()?,
                "reduce/reduce" => conflicts.1 += pair[0].parse::<usize>()?,
                _ => {}
            }
        }
    }
    Ok((states.checked_sub(1).ok_or("Bison's report has no states")?, conflicts))
}
