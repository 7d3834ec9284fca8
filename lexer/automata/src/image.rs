//! Packs an automaton into the tables that the run time reads.
//!
//! Stored scanners hold this layout, so it never changes. All but the classes are 16-bit words,
//! low byte first, and 0 stands for "none" and for the dead state.
//!
//! | Part | Contents |
//! | --- | --- |
//! | classes | 256 bytes: the class of each byte |
//! | header | the words in a row, the number of modes, the number of verdicts |
//! | each mode | its start inside a line, its start of a line, 1 + its rule for the end of input |
//! | each verdict | a rule; its guard's start; the verdict if the guard refuses; the starts of its head and its tail |
//! | each state | its verdict, then its target for each class |

use std::collections::HashMap;

use crate::{Dfa, Error, ErrorKind};

pub(crate) fn write(dfa: &Dfa, endings: &[Option<usize>]) -> Result<Vec<u8>, Error> {
    let (mut verdicts, mut numbers) = (vec![[0; 5]], HashMap::new());
    let mut rows = Vec::with_capacity(dfa.state_count() * (dfa.classes + 1));
    for state in 0..dfa.state_count() as u16 {
        rows.push(dfa.label(state).iter().rfold(0, |otherwise, &rule| {
            let context = dfa.contexts.get(rule as usize).copied().unwrap_or_default();
            let guard = context.guard.map_or(0, |entry| dfa.starts[entry]);
            let (head, tail) =
                context.head_and_tail.map_or((0, 0), |(h, t)| (dfa.starts[h], dfa.starts[t]));
            *numbers.entry([rule as u16, guard, otherwise, head, tail]).or_insert_with_key(|new| {
                verdicts.push(*new);
                (verdicts.len() - 1) as u16
            })
        }));
        rows.extend_from_slice(dfa.row(state));
    }
    let too_many = |_| Error::new(ErrorKind::Limit, "too many rules with context overlap");
    let count = u16::try_from(verdicts.len()).map_err(too_many)?;
    let mut words = vec![dfa.classes as u16 + 1, endings.len() as u16, count];
    for (starts, ending) in dfa.starts.chunks(2).zip(endings) {
        words.extend([starts[0], starts[1], ending.map_or(0, |rule| rule as u16 + 1)]);
    }
    words.extend(verdicts.as_flattened());
    words.append(&mut rows);
    Ok([&dfa.class_of[..], &to_bytes(&words)].concat())
}

pub(crate) fn to_bytes(words: &[u16]) -> Vec<u8> {
    words.iter().map(|word| word.to_le_bytes()).collect::<Vec<_>>().into_flattened()
}
