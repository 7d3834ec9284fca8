//! Least-cost error repair, after Corchuelo, Pérez, Ruiz and Toro.
//!
//! A breadth-first search over insertions and deletions, each of cost 1, with free shifts between
//! them. A repair is enough when three tokens shift after it or the input is accepted. Among those
//! of least cost, the one after which the parser gets furthest wins, as in Diekmann and Tratt's CPCT+.

use std::collections::HashSet;

use lindworm_grammar::Terminal;

use super::probe::{Probe, Verdict};
use crate::Tables;

/// The tokens that the search can see.
pub(super) const WINDOW: usize = 16;
const SHIFTS_NEEDED: usize = 3;
/// The parser moves that one search may try, and all the searches of one parse.
const WORK_PER_ERROR: usize = 500_000;
const WORK_PER_PARSE: usize = 10 * WORK_PER_ERROR;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Keep,
    Delete,
    Insert(u32),
}

#[derive(Clone)]
struct Candidate<'a> {
    probe: Probe<'a>,
    position: usize,
    steps: Vec<Step>,
}

impl Candidate<'_> {
    /// How many more tokens the parser takes, or `usize::MAX` if it accepts.
    fn reach(&self, tables: &Tables, input: &[u32], work: &mut usize) -> usize {
        let mut probe = self.probe.clone();
        for (count, &column) in input[self.position..].iter().enumerate() {
            match probe.feed(tables, column, work) {
                Verdict::Shift(_) => {}
                Verdict::Accept => return usize::MAX,
                Verdict::Reject => return count,
            }
        }
        input.len() - self.position
    }

    fn then(&self, step: Step, tables: &Tables, input: &[u32], work: &mut usize) -> Option<Self> {
        let (mut probe, next) = (self.probe.clone(), *input.get(self.position)?);
        let possible = match step {
            Step::Keep => matches!(probe.feed(tables, next, work), Verdict::Shift(_)),
            Step::Insert(column) => matches!(probe.feed(tables, column, work), Verdict::Shift(_)),
            // Deleting after inserting gives what the other order gives.
            Step::Delete => {
                next != Terminal::END.index() as u32
                    && !matches!(self.steps.last(), Some(Step::Insert(_)))
            }
        };
        let position = self.position + usize::from(!matches!(step, Step::Insert(_)));
        possible.then(|| Self { probe, position, steps: [&self.steps[..], &[step]].concat() })
    }
}

/// The cheapest steps that let the parser go on through `input`. `work` counts for the whole parse.
pub(super) fn search(
    tables: &Tables,
    probe: Probe<'_>,
    input: &[u32],
    insertable: &[u32],
    work: &mut usize,
) -> Option<Vec<Step>> {
    let limit = WORK_PER_PARSE.min(*work + WORK_PER_ERROR);
    let edits = || insertable.iter().map(|&column| Step::Insert(column)).chain([Step::Delete]);
    let mut level = vec![Candidate { probe, position: 0, steps: Vec::new() }];
    let mut seen = HashSet::new();
    while !level.is_empty() && *work < limit {
        let (mut next_level, mut best) = (Vec::new(), None::<(usize, Vec<Step>)>);
        for (from, edit) in level.iter().flat_map(|from| edits().map(move |edit| (from, edit))) {
            if *work >= limit {
                break;
            }
            let mut candidate = from.then(edit, tables, input, work);
            if let Some(edited) = &candidate {
                *work += edited.steps.len();
                let reach = edited.reach(tables, input, work);
                let furthest = reach.saturating_add(edited.position);
                if reach >= SHIFTS_NEEDED && best.as_ref().is_none_or(|best| furthest > best.0) {
                    best = Some((furthest, edited.steps.clone()));
                }
            }
            while let Some(open) = candidate.take().filter(|_| best.is_none()) {
                let after_insert = matches!(open.steps.last(), Some(Step::Insert(_)));
                if seen.insert((open.probe.key(), open.position, after_insert)) {
                    candidate = open.then(Step::Keep, tables, input, work);
                    next_level.push(open);
                }
            }
        }
        if let Some((_, steps)) = best {
            return Some(steps);
        }
        level = next_level;
    }
    None
}
