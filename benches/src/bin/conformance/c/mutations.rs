//! Damaged sources must get an object or an error: no panic, signal or hang, under a memory cap.

use std::path::Path;

use lindworm_benches::Result;
use lindworm_benches::process::{example, workspace};
use lindworm_benches::programs::{Random, timed};

use super::on_all_cores;

/// How many mutants one run of the compiler is given.
const BATCH: usize = 50;
const MEMORY_CAP_KIB: usize = 1 << 20;

/// Words that the sources have few of.
const INSERTED: &str = "( ) { } [ ] ; , * & ... # ## \\ \" ' /* \n#if \n#define \n#endif \n#include 0 -1 \
    2147483648 0xffffffffffffffff 1e999 void struct union enum typedef static extern const volatile \
    register inline sizeof _Alignas(64) _Bool double case default goto return __VA_ARGS__ _Pragma \
    __attribute__((packed)) [0] [] :0 (void) (char*) ({ }) && \u{e9} \0";

pub fn suite(full: bool) -> Result<String> {
    let programs = workspace().join("examples/c/tests/programs");
    let mut paths =
        std::fs::read_dir(&programs)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "c"));
    paths.push(workspace().join("examples/c/samples/queens.c"));
    paths.sort();
    let sources = paths.iter().map(std::fs::read_to_string).collect::<std::io::Result<Vec<_>>>()?;
    let (count, lwcc) = (if full { 100_000 } else { 3000 }, example("lwcc")?);
    let accepted = on_all_cores(count / BATCH, |batch| {
        let folder = tempfile::tempdir()?;
        let mut names = Vec::new();
        for number in batch * BATCH..(batch + 1) * BATCH {
            let name = format!("{number}.c");
            std::fs::write(
                folder.path().join(&name),
                mutate(&sources[number % sources.len()], number),
            )?;
            names.push(name);
        }
        let level = ["-O0", "-O2", "-O0", "-O3"][batch % 4];
        let compile = |names: &[String]| fault(&lwcc, level, &programs, folder.path(), names);
        if let Some(problem) = compile(&names)? {
            let culprit =
                names.chunks(1).find(|name| compile(name).is_ok_and(|fault| fault.is_some()));
            let kept = folder.keep().join(culprit.map_or("", |name| &name[0]));
            return Err(format!("lwcc {level} {}: {problem}", kept.display()).into());
        }
        Ok(std::fs::read_dir(&folder)?.count() - BATCH)
    })?;
    Ok(format!(
        "{count} mutants end cleanly within {} MiB; {accepted} of them compile",
        MEMORY_CAP_KIB >> 10
    ))
}

/// What went wrong in compiling some files, other than an error in them.
fn fault(
    lwcc: &Path,
    level: &str,
    headers: &Path,
    folder: &Path,
    names: &[String],
) -> Result<Option<String>> {
    let mut command = timed(120, "sh");
    command.args(["-c", &format!("ulimit -v {MEMORY_CAP_KIB} && exec \"$@\""), "sh"]).arg(lwcc);
    let output = command
        .args([level, "--threads", "1", "--verify", "-c", "-I"])
        .arg(headers)
        .args(names)
        .current_dir(folder)
        .output()?;
    let messages = String::from_utf8_lossy(&output.stderr);
    let bug = messages
        .lines()
        .find(|line| line.contains("internal compiler error") || line.contains("panicked at"));
    let status = (!matches!(output.status.code(), Some(0 | 1))).then(|| output.status.to_string());
    Ok(bug.map(String::from).or(status))
}

fn mutate(source: &str, seed: usize) -> String {
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut words = Vec::new();
    for piece in source.split_inclusive(|c| !is_word(c)) {
        let (word, mark) = piece.split_at(piece.trim_end_matches(|c| !is_word(c)).len());
        words.extend([word, mark].into_iter().filter(|part| !part.is_empty()));
    }
    let (mut random, inserted) =
        (Random::new(seed as u64), INSERTED.split(' ').collect::<Vec<_>>());
    for _ in 0..1 + random.below(3) {
        let (at, other) = (random.below(words.len()), random.below(words.len()));
        let span = at..words.len().min(at + 1 + random.below(12));
        // A word for a word of its own kind most often gets past the parser.
        let kind = |word: &str| {
            word.chars().next().map(|c| (is_word(c), c.is_numeric(), c.is_whitespace()))
        };
        let similar = words[other..].iter().copied().find(|word| kind(word) == kind(words[at]));
        match random.below(8) {
            0 => words[at] = "",
            1 => words[span].fill(""),
            2 => words.swap(at, other),
            3 => _ = words.splice(other..other, words[span].to_vec()),
            4 => _ = words.splice(at..at, [" ", inserted[random.below(inserted.len())], " "]),
            5 => words[at] = inserted[random.below(inserted.len())],
            _ => words[at] = similar.unwrap_or_default(),
        }
    }
    words.concat()
}
