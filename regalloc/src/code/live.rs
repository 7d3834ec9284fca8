//! Liveness between blocks, then next uses and hints by a backward scan of each block.

use lindworm_dataflow::{Analysis, Cfg, Direction, SparseBitSet, solve};

use super::{Code, DEAD, Form, Hint, LIVE_OUT, Op, Value};
use crate::{Constraint, Error, ErrorKind, NONE};

/// What each block reads before writing, and writes before reading.
#[derive(Debug, Default)]
pub(super) struct Summaries {
    /// Bits of the live sets.
    reads: Vec<u32>,
    /// Values while the code is being lowered, then bits.
    writes: Vec<u32>,
    /// Where each block's reads and writes start, and where the last block's end.
    starts: Vec<[u32; 2]>,
}

impl Summaries {
    pub fn clear(&mut self) {
        self.reads.clear();
        self.writes.clear();
        self.starts.clear();
        self.close_block();
    }

    /// Notes an operand of `block`. An instruction's reads must be noted before its writes.
    #[inline]
    pub fn note_read(
        &mut self,
        block: u32,
        number: u32,
        value: &mut Value,
        globals: &mut Vec<u32>,
    ) {
        if std::mem::replace(&mut value.seen, block) != block {
            if value.bit == NONE {
                value.bit = globals.len() as u32;
                globals.push(number);
            }
            self.reads.push(value.bit);
        }
    }

    #[inline]
    pub fn note_write(&mut self, block: u32, number: u32, value: &mut Value) {
        if std::mem::replace(&mut value.seen, block) != block {
            self.writes.push(number);
        }
    }

    pub fn close_block(&mut self) {
        self.starts.push([self.reads.len() as u32, self.writes.len() as u32]);
    }
}

struct Liveness<'a> {
    summaries: &'a Summaries,
    positions: &'a [u32],
}

impl Analysis for Liveness<'_> {
    type Fact = SparseBitSet;
    const DIRECTION: Direction = Direction::Backward;

    #[inline]
    fn transfer(&self, node: u32, _statement: usize, live: &mut SparseBitSet) {
        let Summaries { reads, writes, starts } = self.summaries;
        let block = self.positions[node as usize] as usize;
        let Some([from, to, ..]) = starts.get(block..) else { return };
        for &bit in &writes[from[1] as usize..to[1] as usize] {
            live.remove(bit);
        }
        live.extend(reads[from[0] as usize..to[0] as usize].iter().copied());
    }
}

/// What lies ahead of a value during the backward scan.
#[derive(Clone, Copy, Debug)]
pub(super) struct Future {
    /// The block that the rest describes.
    block: u32,
    next: u32,
    last: u32,
    hint: Hint,
}

impl Code {
    /// Brings the summaries up to date after operands have been changed.
    pub(super) fn summarise_again(&mut self) {
        let Self { summaries, values, globals, .. } = self;
        summaries.clear();
        globals.clear();
        values.iter_mut().for_each(|value| (value.bit, value.seen) = (NONE, NONE));
        for (block, info) in (0..).zip(&self.flow.blocks) {
            for ops in self.insts[info.insts.range()].iter().map(|inst| &self.ops[inst.ops.range()])
            {
                for op in ops.iter().filter(|op| op.reads) {
                    summaries.note_read(block, op.value, &mut values[op.value as usize], globals);
                }
                for op in ops.iter().filter(|op| op.writes) {
                    summaries.note_write(block, op.value, &mut values[op.value as usize]);
                }
            }
            summaries.close_block();
        }
    }

    pub(super) fn find_live_sets(&mut self, cfg: &Cfg) -> Result<(), Error> {
        self.liveness = None;
        if self.globals.is_empty() {
            return Ok(());
        }
        let Summaries { writes, starts, .. } = &mut self.summaries;
        let (mut read, mut kept) = (0, 0);
        for [_, end] in starts {
            for index in std::mem::replace(&mut read, *end)..*end {
                writes[kept] = self.values[writes[index as usize] as usize].bit;
                kept += usize::from(writes[kept] != NONE);
            }
            *end = kept as u32;
        }
        let problem = Liveness { summaries: &self.summaries, positions: &self.flow.positions };
        let solution = solve(cfg, &problem).map_err(|e| Error::new(ErrorKind::Function, e))?;
        self.liveness = Some(solution);
        Ok(())
    }

    pub(super) fn find_next_uses(&mut self) -> Result<(), Error> {
        self.futures.clear();
        let unknown = Future { block: NONE, next: DEAD, last: DEAD, hint: Hint::None };
        self.futures.resize(self.values.len(), unknown);
        let (mut crossing, mut through) = (SparseBitSet::new(), SparseBitSet::new());
        for block in 0..self.flow.blocks.len() as u32 {
            if self.scan_block(block) && !self.globals.is_empty() {
                through.clone_from(self.live_in(block));
                through.intersect_with(self.live_out(block));
                crossing.union_with(&through);
            }
            let info = &self.flow.blocks[block as usize];
            let last = &self.insts[info.insts.end as usize - 1];
            if info.indirect && self.ops(last).iter().any(|op| op.writes && op.next != DEAD) {
                let message = "an indirect jump may define only scratch registers";
                return Err(Error::new(ErrorKind::Function, message).at(last.id));
            }
        }
        for bit in crossing.iter() {
            self.values[self.globals[bit as usize] as usize].crosses_call = true;
        }
        Ok(())
    }

    /// Fills in the operands of a block, and tells whether it has a call.
    fn scan_block(&mut self, block: u32) -> bool {
        let info = self.flow.blocks[block as usize];
        let live_out = self.liveness.as_ref().map_or(&self.nothing, |sets| sets.exit(info.id));
        let (values, futures) = (&mut self.values[..], &mut self.futures[..]);
        let mut call = NONE;
        for position in (info.insts.start..info.insts.end).rev() {
            let inst = &mut self.insts[position as usize];
            if inst.ops.len() == 0 && inst.form == Form::Simple {
                continue;
            }
            let ops = &mut self.ops[inst.ops.range()];
            for op in ops.iter_mut() {
                let (future, value) =
                    (&mut futures[op.value as usize], &mut values[op.value as usize]);
                if future.block != block {
                    let live = value.bit != NONE && live_out.contains(value.bit);
                    let next = if live { LIVE_OUT } else { DEAD };
                    *future = Future { block, next, last: next, hint: Hint::None };
                }
                (op.next, op.last, op.hint) = (future.next, future.last, future.hint);
                value.crosses_call |= op.last != DEAD && call < op.last;
                if op.writes && value.is_remat() {
                    inst.form = Form::Removed;
                }
            }
            if let (Form::Copy, [a, b]) = (inst.form, &*ops)
                && (a.value == b.value || if a.writes { a.next } else { b.next } == DEAD)
            {
                inst.form = Form::Removed;
                continue;
            }
            step_back(ops, futures, position);
            let claim = &self.claims[inst.claim as usize];
            if claim.position == position && claim.is_call {
                call = position;
            }
        }
        if call != NONE {
            let [from, to] =
                [block, block + 1].map(|b| self.summaries.starts[b as usize][0] as usize);
            for &bit in &self.summaries.reads[from..to] {
                let value = self.globals[bit as usize] as usize;
                values[value].crosses_call |=
                    futures[value].next != DEAD && call < futures[value].next;
            }
        }
        call != NONE
    }
}

/// Moves the futures from after an instruction to before it.
#[inline]
fn step_back(ops: &mut [Op], futures: &mut [Future], position: u32) {
    for index in 0..ops.len() {
        let Op { writes: true, value, hint, last, reads, constraint, .. } = ops[index] else {
            continue;
        };
        let future = &mut futures[value as usize];
        future.next = DEAD;
        if !reads {
            (future.last, future.hint) = (DEAD, Hint::None);
        }
        // A value that is also read here ends with that read.
        for read in ops.iter_mut().filter(|op| op.value == value && !op.writes) {
            (read.next, read.last) = (DEAD, DEAD);
        }
        if let Constraint::Tied(source) = constraint
            && let source = &mut ops[source as usize]
            && source.next == DEAD
        {
            let inherit = hint != Hint::None || last != LIVE_OUT;
            futures[source.value as usize].hint = if inherit { hint } else { Hint::Like(value) };
        }
    }
    for op in ops.iter().filter(|op| op.reads) {
        let future = &mut futures[op.value as usize];
        future.next = position;
        if future.last == DEAD {
            future.last = position;
        }
        if let Constraint::Fixed(reg) = op.constraint {
            future.hint = Hint::Reg(reg);
        }
    }
}
