//! Puts runs of code in order and joins them with as few jumps as it can.
//!
//! Jumps to jumps are followed, what is then unreachable is dropped, a branch over a jump is inverted,
//! and a short run that ends the function or dispatches is copied in place of the jump to it. So is a
//! short test at the top of a loop, which then takes one branch a round. Where a loop starts with a large
//! switch, as an interpreter's does, each arm gets its own copy of the way to the jump table.

use std::ops::Range;

use super::Listing;
use crate::mir::{Exit, Mir};
use crate::x86::{Cc, Inst, Opcode};

/// The most instructions to copy for a return, and for an indirect jump, whose copies predict better.
const COPY_LIMITS: (usize, usize) = (3, 16);
/// The same for the test of a loop.
const TEST_LIMIT: usize = 8;
/// A table is worth dispatching through from many places if it has this many entries.
const MANY_ARMS: usize = 16;
/// The most runs on the way to such a table.
const MAX_RUNS: usize = 4;
const LOOP_ALIGN: i64 = 16;

/// Straight-line code: a block, or the edits on an edge.
pub(super) struct Run {
    pub(super) label: u32,
    pub(super) code: Range<usize>,
    pub(super) exit: Exit,
    pub(super) successors: Range<u32>,
    pub(super) aligned: bool,
    /// Whether it is expected to run often enough to be worth some more code.
    pub(super) is_warm: bool,
}

struct Arranger<'a> {
    runs: Vec<Run>,
    bodies: &'a [Inst],
    successors: &'a mut [u32],
    /// The position of the run that has each label.
    positions: Vec<usize>,
    has_tables: bool,
}

pub(super) fn arrange(mir: &mut Mir, runs: Vec<Run>, listing: &mut Listing) {
    let mut positions = vec![0; mir.label_count as usize];
    runs.iter().enumerate().for_each(|(position, run)| positions[run.label as usize] = position);
    let has_tables = runs.iter().any(|run| matches!(run.exit, Exit::Table(_)));
    let mut arranger = Arranger {
        runs,
        bodies: &listing.bodies,
        successors: &mut mir.successors,
        positions,
        has_tables,
    };
    arranger.follow_jumps();
    let live = arranger.live_runs(&mir.taken_labels);
    let out = &mut listing.insts;
    let next = |at: usize| live.get(at + 1).map(|next| next.label);
    // A loop whose test is copied starts each round after that test.
    let mut tested = vec![false; arranger.positions.len()];
    for (at, &run) in live.iter().enumerate() {
        arranger
            .loop_test(run, next(at))
            .into_iter()
            .for_each(|it| tested[it.label as usize] = true);
    }
    let mut follows_test = false;
    for (at, &(mut run)) in live.iter().enumerate() {
        let (next, is_test) = (next(at), run.aligned && tested[run.label as usize]);
        if std::mem::replace(&mut follows_test, is_test) || run.aligned && !is_test {
            out.push(Inst::pseudo(Opcode::Align, LOOP_ALIGN));
        }
        out.push(Inst::pseudo(Opcode::Label, run.label));
        out.extend_from_slice(arranger.code(run));
        if let Some(test) = arranger.loop_test(run, next) {
            out.extend_from_slice(arranger.code(test));
            run = test;
        }
        match (run.exit, arranger.targets(run)) {
            (Exit::Table(label), targets) => listing.tables.push((label, targets.to_vec())),
            (Exit::Branch(cc), &[yes, no]) if yes != no => {
                // Only "unequal or unordered" can be taken by jumps alone.
                let inverts = cc == Cc::FLOAT_E
                    || cc != Cc::FLOAT_NE
                        && (Some(yes) == next || Some(no) != next && no <= run.label);
                let (cc, taken, otherwise) =
                    if inverts { (cc.negated(), no, yes) } else { (cc, yes, no) };
                out.extend(cc.alternatives().map(|cc| Inst::pseudo(Opcode::JumpIf, taken).cc(cc)));
                arranger.jump(out, otherwise, next);
            }
            (Exit::Jump, &[target]) if run.is_warm && arranger.dispatches(run, target) => {
                arranger.dispatch(out, target)
            }
            (Exit::Jump | Exit::Branch(_), &[target, ..]) => arranger.jump(out, target, next),
            _ => {}
        }
    }
}

impl Arranger<'_> {
    fn code(&self, run: &Run) -> &[Inst] {
        &self.bodies[run.code.clone()]
    }

    fn targets(&self, run: &Run) -> &[u32] {
        &self.successors[run.successors.start as usize..run.successors.end as usize]
    }

    fn run(&self, label: u32) -> &Run {
        &self.runs[self.positions[label as usize]]
    }

    /// Going backwards settles every forward chain in one pass, and cannot go round a cycle.
    fn follow_jumps(&mut self) {
        let mut ends: Vec<u32> = (0..self.positions.len() as u32).collect();
        for run in self.runs.iter().rev() {
            if run.exit == Exit::Jump && self.code(run).iter().all(|inst| inst.op == Opcode::Line) {
                ends[run.label as usize] = ends[self.targets(run)[0] as usize];
            }
        }
        self.successors.iter_mut().for_each(|target| *target = ends[*target as usize]);
    }

    fn live_runs(&self, taken_labels: &[u32]) -> Vec<&Run> {
        let mut reached = vec![false; self.positions.len()];
        let mut pending = Vec::with_capacity(self.runs.len());
        pending.push(0);
        pending.extend(taken_labels);
        while let Some(label) = pending.pop() {
            if !std::mem::replace(&mut reached[label as usize], true)
                && self.run(label).exit != Exit::None
            {
                pending.extend(self.targets(self.run(label)));
            }
        }
        let mut live = Vec::with_capacity(self.runs.len());
        live.extend(self.runs.iter().filter(|run| reached[run.label as usize]));
        live
    }

    /// The test that a run jumps back to, if one of its outcomes is the next run.
    fn loop_test(&self, run: &Run, next: Option<u32>) -> Option<&Run> {
        let (Exit::Jump, &[target]) = (run.exit, self.targets(run)) else { return None };
        Some(self.run(target)).filter(|test| {
            self.positions[target as usize] < self.positions[run.label as usize]
                && matches!(test.exit, Exit::Branch(_))
                && next.is_some_and(|next| self.targets(test).contains(&next))
                && self.length(test, TEST_LIMIT).is_some()
        })
    }

    /// The runs that are passed from a label on, as long as each jumps or falls through to the next.
    fn straight_on(&self, label: u32) -> impl Iterator<Item = &Run> {
        let next = |run: &&Run| match (run.exit, self.targets(run)) {
            (Exit::Jump, &[target]) => Some(self.run(target)),
            (Exit::Branch(cc), &[yes, no]) if cc != Cc::FLOAT_E && cc != Cc::FLOAT_NE => {
                let following = self.runs.get(self.positions[run.label as usize] + 1);
                following.filter(|following| yes != no && [yes, no].contains(&following.label))
            }
            _ => None,
        };
        std::iter::successors(Some(self.run(label)), next).take(MAX_RUNS)
    }

    /// Whether a jump goes back to a short way to a large table.
    fn dispatches(&self, from: &Run, target: u32) -> bool {
        let is_table =
            |run: &Run| matches!(run.exit, Exit::Table(_)) && self.targets(run).len() >= MANY_ARMS;
        let length = |run: &Run| self.length(run, COPY_LIMITS.1).map(|length| length + 1);
        self.has_tables
            && self.straight_on(target).last().is_some_and(|last| {
                is_table(last)
                    && self.positions[last.label as usize] < self.positions[from.label as usize]
            })
            && self
                .straight_on(target)
                .map(length)
                .sum::<Option<usize>>()
                .is_some_and(|all| all <= COPY_LIMITS.1)
    }

    /// Copies the way from a label to a table.
    fn dispatch(&self, out: &mut Vec<Inst>, target: u32) {
        let mut runs = self.straight_on(target).peekable();
        while let Some(run) = runs.next() {
            out.extend_from_slice(self.code(run));
            if let (Exit::Branch(cc), &[yes, no], Some(next)) =
                (run.exit, self.targets(run), runs.peek())
            {
                let (cc, away) = if yes == next.label { (cc.negated(), no) } else { (cc, yes) };
                out.push(Inst::pseudo(Opcode::JumpIf, away).cc(cc));
            }
        }
    }

    /// The number of instructions in a run that can be copied: one with no label inside, and no more than `limit`.
    fn length(&self, run: &Run, limit: usize) -> Option<usize> {
        use Opcode::{CfiFrame, CfiRemember, CfiRestore, Label, Line};
        let is_note = |inst: &Inst| matches!(inst.op, Line | CfiFrame | CfiRemember | CfiRestore);
        let mut real = self.code(run).iter().filter(|inst| !is_note(inst));
        real.try_fold(0, |count, inst| (count < limit && inst.op != Label).then_some(count + 1))
    }

    fn jump(&self, out: &mut Vec<Inst>, target: u32, next: Option<u32>) {
        let run = self.run(target);
        let copies = match run.exit {
            _ if Some(target) == next => return,
            Exit::None => self.length(run, COPY_LIMITS.0).is_some(),
            Exit::Indirect => self.length(run, COPY_LIMITS.1).is_some(),
            _ => false,
        };
        if copies {
            out.extend_from_slice(self.code(run));
        } else {
            out.push(Inst::pseudo(Opcode::Jump, target));
        }
    }
}
