//! Damaged programs give errors or well-formed IR. The conformance program runs many more.

use lindworm_c::{Options, translate_source};

use crate::programs_folder;

#[test]
fn mutated_programs_never_panic() {
    let mut state = 1u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % bound
    };
    // Skipping the system's headers keeps each round short.
    let macros = vec![("_STDIO_H".into(), Some("1".into()))];
    let options = Options { macros, permissive: true, ..Options::default() };
    let mut accepted = 0;
    for name in ["records.c", "scopes.c", "macros.c", "old_style.c"] {
        let path = programs_folder().join(name);
        let source = std::fs::read_to_string(&path).unwrap().replace("<string.h>", "<stddef.h>");
        let source = format!("typedef unsigned long size_t; {source}").replacen("; ", ";\n", 1);
        let words: Vec<&str> = source.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for _ in 0..60 {
            let mut mutant = words.clone();
            let at = below(mutant.len());
            mutant[at] = if below(4) == 0 { "" } else { words[below(words.len())] };
            let outcome = translate_source(&path, mutant.concat().into_bytes(), &options);
            match outcome.value {
                Some(module) => accepted += module.verify().map(|()| 1).unwrap(),
                None => assert!(outcome.messages.contains(": error: "), "{}", mutant.concat()),
            }
        }
    }
    assert!(accepted > 10, "only {accepted} mutants reach lowering");
}
