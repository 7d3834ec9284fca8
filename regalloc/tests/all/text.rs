//! The text form.

use lindworm_regalloc::*;

use crate::random::{self, Random};
use crate::{allocate, allocators};

const SAMPLE: &str = "regalloc 1
registers r0 r1 r2 r01
overlap r0 r01
overlap r1 r01
class word 4 r0 r1 r2
subset low r0 r1
callee-saved r2
vreg v0 word
vreg v1 word 8
block b0 frequency 1 -> b1
  op def v0 in r0
  remat def v1
  op
block b1 frequency 10 indirect -> b1 b2
  op use v0 in r0 ; clobbers r0 r1
  op early mod v1, late use v0 or-memory
  op def v1 tied 1, use v1 in low
  op use v0 anywhere
block b2 frequency 1
  copy def v0, use v1
  op use v0 in r0
";

#[test]
fn printing_and_parsing_are_inverses() {
    assert_eq!(SAMPLE.parse::<Problem>().unwrap().to_string(), SAMPLE);
    for problem in (0..100).map(random::problem) {
        assert_eq!(problem.to_string().parse::<Problem>().unwrap(), problem);
        assert_eq!(Problem::capture(problem.machine(), &problem), problem);
    }
}

#[test]
fn files_as_people_save_them_read_the_same() {
    let variants = [
        format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n")),
        SAMPLE.replace('\n', "\r"),
        SAMPLE.trim_end().replace('\n', "\t# é\n\n").replace(", ", ","),
    ];
    for text in variants {
        assert_eq!(text.parse::<Problem>(), SAMPLE.parse());
    }
}

#[test]
fn a_syntax_error_points_at_the_word() {
    let cases = [
        ("regalloc 1", "regalloc 2", "2", "expected format version 1"),
        ("subset low r0", "subset low r9", "r9", "expected a register"),
        ("subset low", "subset r2", "r2", "expected a new name"),
        ("vreg v1", "vreg v4000000000", "v4000000000", "expected `v1`"),
        ("remat def v1", "remat def v2", "v2", "v2 has not been declared"),
        ("def v0, use", "def v0 use", "use", "expected `,` or `;`"),
    ];
    for (old, new, word, message) in cases {
        let text = SAMPLE.replace(old, new);
        let error = text.parse::<Problem>().unwrap_err();
        assert_eq!((&text[error.span().unwrap()], &*error.to_string()), (word, message));
    }
}

#[test]
fn an_allocation_is_shown_with_its_edits() {
    let problem = crate::problem(2, 0, 1, "block b0 | op def v0 in r0 | op use v0 in r1");
    let shown = allocate(&mut LinearScan::new(), &problem).display(&problem).to_string();
    assert_eq!(
        shown,
        "block b0\n  op def v0 in r0 @r0\n    r1 = r0  # v0\n  op use v0 in r1 @r1\n"
    );
}

#[test]
fn mutated_text_gives_an_error_or_a_right_allocation() {
    let (mut random, mut allocators, mut allocated) = (Random(7), allocators(), 0);
    let words: Vec<&str> =
        SAMPLE.split_inclusive([' ', '\n']).chain(["é", "", "-1 ", "inf ", ";"]).collect();
    for _ in 0..4000 {
        let mut mutant = words[..words.len() - 5].to_vec();
        for _ in 0..1 + random.below(2) {
            let at = random.below(mutant.len());
            let similar: Vec<_> =
                words.iter().copied().filter(|w| w.get(..1) == mutant[at].get(..1)).collect();
            mutant[at] = if random.one_in(3) { random.pick(&words) } else { random.pick(&similar) };
        }
        let text = mutant.concat();
        match text.parse::<Problem>() {
            Err(error) => assert!(text.get(error.span().unwrap()).is_some()),
            Ok(problem) => {
                let (_, allocator) = &mut allocators[random.below(4)];
                if let Ok(allocation) = allocator.allocate(problem.machine(), &problem) {
                    assert_eq!(check(problem.machine(), &problem, &allocation), Ok(()));
                    allocated += 1;
                }
            }
        }
    }
    assert!(allocated > 200);
}
