//! For each value that is live between blocks, the sorted positions of its operands.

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

/// Built on first demand: a function without loops or spills never needs it.
#[derive(Debug, Default)]
pub(crate) struct Occurrences {
    /// By bit. Each list is closed by an entry past every position.
    runs: Vec<Run>,
    entries: Vec<Occurrence>,
    built: bool,
}

impl Occurrences {
    pub fn forget(&mut self) {
        self.built = false;
    }

    pub fn build(&mut self, code: &Code) {
        if std::mem::replace(&mut self.built, true) {
            return;
        }
        self.runs.clear();
        self.runs.resize(code.globals.len(), Run::default());
        for op in &code.ops {
            if let Some(run) = self.runs.get_mut(code.values[op.value as usize].bit as usize) {
                run.end += 1;
            }
        }
        let mut start = 0;
        for run in &mut self.runs {
            let count = std::mem::replace(run, Run { start, end: start }).end;
            start += count + 1;
        }
        self.entries.clear();
        self.entries.resize(start as usize, Occurrence { position: NONE, ..Occurrence::default() });
        for block in &code.flow.blocks {
            for (position, inst) in (block.insts.start..).zip(&code.insts[block.insts.range()]) {
                for op in code.ops(inst).iter().filter(|_| inst.form != Form::Removed) {
                    let bit = code.values[op.value as usize].bit;
                    let Some(run) = self.runs.get_mut(bit as usize) else { continue };
                    let before = &mut self.entries[run.end as usize];
                    before.position = position;
                    let writes = before.writes + u32::from(op.writes);
                    let weight = before.weight + f64::from(block.frequency);
                    run.end += 1;
                    self.entries[run.end as usize] = Occurrence { position: NONE, writes, weight };
                }
            }
        }
    }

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
