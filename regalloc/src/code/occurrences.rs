//! For each value that is live between blocks, the sorted positions of its operands in loops.

use super::{Code, Form};
use crate::NONE;
use crate::allocation::Run;

#[derive(Clone, Copy, Debug, Default)]
struct Occurrence {
    position: u32,
    /// How many of the value's earlier operands write it.
    writes: u32,
    /// The sum of the frequencies of its earlier operands.
    weight: f64,
}

/// What a run of instructions does with a value.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    pub occurs: bool,
    pub written: bool,
    pub weight: f32,
}

#[derive(Debug, Default)]
pub(crate) struct Occurrences {
    /// By bit. Each list is closed by an entry past every position.
    runs: Vec<Run>,
    entries: Vec<Occurrence>,
}

impl Code {
    pub(super) fn index_occurrences(&mut self) {
        if self.flow.nests.is_empty() {
            return;
        }
        let Occurrences { mut runs, mut entries } = std::mem::take(&mut self.occurrences);
        runs.clear();
        runs.resize(self.globals.len(), Run::default());
        let outermost = || self.flow.nests.iter().filter(|nest| nest.parent == NONE);
        for nest in outermost() {
            for op in &self.ops[self.ops_of(self.flow.span(nest)).range()] {
                if let Some(run) = runs.get_mut(self.values[op.value as usize].bit as usize) {
                    run.end += 1;
                }
            }
        }
        let mut start = 0;
        for run in &mut runs {
            start += std::mem::replace(run, Run { start, end: start }).end + 1;
        }
        entries.clear();
        entries.resize(start as usize, Occurrence { position: NONE, ..Occurrence::default() });
        for block in outermost().flat_map(|nest| &self.flow.blocks[nest.blocks.range()]) {
            for (position, inst) in (block.insts.start..).zip(&self.insts[block.insts.range()]) {
                for op in self.ops(inst).iter().filter(|_| inst.form != Form::Removed) {
                    let bit = self.values[op.value as usize].bit;
                    let Some(run) = runs.get_mut(bit as usize) else { continue };
                    let before = &mut entries[run.end as usize];
                    before.position = position;
                    let writes = before.writes + u32::from(op.writes);
                    let weight = before.weight + f64::from(block.frequency);
                    run.end += 1;
                    entries[run.end as usize] = Occurrence { position: NONE, writes, weight };
                }
            }
        }
        self.occurrences = Occurrences { runs, entries };
    }
}

impl Occurrences {
    fn at_or_after(&self, bit: u32, position: u32) -> &Occurrence {
        let run = self.runs[bit as usize];
        let skipped = self.entries[run.range()].partition_point(|entry| entry.position < position);
        &self.entries[run.start as usize + skipped]
    }

    /// The first operand at or after `position`, or `NONE`.
    pub fn next(&self, bit: u32, position: u32) -> u32 {
        self.at_or_after(bit, position).position
    }

    pub fn within(&self, bit: u32, span: Run) -> Usage {
        let first = self.at_or_after(bit, span.start);
        if first.position >= span.end {
            return Usage::default();
        }
        let past = self.at_or_after(bit, span.end);
        let weight = (past.weight - first.weight) as f32;
        Usage { occurs: true, written: past.writes > first.writes, weight }
    }
}
