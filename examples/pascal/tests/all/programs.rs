//! The programs in `tests/programs`, whose `.out` files are what Free Pascal's builds of them write.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{lwpc, lwpc_on};

fn programs() -> Vec<PathBuf> {
    let entries =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs")).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension() == Some("pas".as_ref()));
    paths.sort();
    assert!(paths.len() >= 30);
    paths
}

fn run_all(arguments: &str) {
    for program in programs() {
        let (run, expected) =
            (lwpc(arguments, &program), fs::read_to_string(program.with_extension("out")).unwrap());
        assert_eq!(
            (run.status, &*run.errors, run.output),
            (Some(0), "", expected),
            "{}",
            program.display()
        );
    }
}

#[test]
fn with_links_and_tracing() {
    run_all("run --gc-stress");
}

#[test]
fn with_displays_and_counting() {
    run_all("run --no-opt --access display --gc refcount --gc-stress");
}

#[test]
fn files_as_people_save_them() {
    let text = "begin // é\r\n  writeln('é')\r\nend.";
    let utf16: Vec<u8> =
        [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let latin1: Vec<u8> = text.chars().map(|c| c as u8).collect();
    for bytes in [text.into(), format!("\u{feff}{text}\x1a").into_bytes(), utf16, latin1] {
        assert_eq!(lwpc_on("run", "t.pas", bytes).output, "é\n");
    }
}

/// `LWPC_MUTANTS` sets how many to try.
#[test]
fn damaged_programs_are_translated_or_refused() {
    let mut state = 1u64;
    let mut below = |limit: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % limit
    };
    let count = std::env::var("LWPC_MUTANTS").map_or(120, |count| count.parse().unwrap());
    for program in programs().iter().cycle().take(count) {
        let source = fs::read_to_string(program).unwrap();
        let is_word = |c: char| c.is_ascii_alphanumeric();
        let pieces = source.as_bytes().chunk_by(|a, b| is_word(*a as char) && is_word(*b as char));
        let mut pieces: Vec<&[u8]> = pieces.filter(|piece| !piece.is_empty()).collect();
        // Most mutants put one name for another, so that they get past the parser.
        let is_name = |at: &usize| {
            pieces[*at].len() == 1 && is_word(pieces[*at][0] as char)
                || pieces[*at][0].is_ascii_uppercase()
        };
        let chosen: Vec<usize> = if below(4) == 0 {
            (0..pieces.len()).collect()
        } else {
            (0..pieces.len()).filter(is_name).collect()
        };
        pieces[chosen[below(chosen.len())]] = pieces[chosen[below(chosen.len())]];
        let run =
            lwpc_on(["ir --gc refcount", "ir --scope deep"][below(2)], "t.pas", pieces.concat());
        let is_located =
            run.status == Some(1) && run.messages().iter().all(|m| !m.starts_with(' '));
        assert!(
            run.status == Some(0) || is_located,
            "{}\n{}",
            run.errors,
            String::from_utf8_lossy(&pieces.concat())
        );
    }
}

#[test]
fn input_may_have_a_mark_and_any_line_ends() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("t.pas");
    let source = "var n: integer; begin while not eof do begin readln(n); write(n) end end.";
    std::fs::write(&file, source).unwrap();
    for input in ["1 x\n2\n3\n", "\u{feff}1 x\r\n2\r\n3\r\n", "1 x\r2\r3\r"] {
        std::fs::write(file.with_extension("in"), input).unwrap();
        assert_eq!(crate::lwpc("run", &file).output, "123", "{input:?}");
    }
}
