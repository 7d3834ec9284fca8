//! Writes out the prologue, kernel and epilogue, with a register of its own for each overlapping lifetime.
//!
//! Of a register's `k` names, the first is its own, and round `i` writes name `(i + 1) % k`. So the first
//! round finds the initial values where they were, and after a multiple of `k` rounds the results are back.

use std::ops::Range;

use hashbrown::HashMap;

use super::{Loop, ModuloSchedule};
use crate::instruction::{Fresh, inputs};
use crate::{Error, ErrorKind, Reg, Rename, Schedule};

const MAX_INSTRUCTIONS: u64 = 1 << 20;

/// Straight-line code with its schedule.
#[derive(Clone, Debug)]
pub struct Part<I> {
    code: Vec<I>,
    schedule: Schedule,
    cycles: u32,
}

impl<I> Part<I> {
    /// The instructions by cycle, in an order in which they can also run one at a time.
    pub fn code(&self) -> &[I] {
        &self.code
    }

    /// When each instruction starts, counted from the start of the part.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// The cycles until the next part starts. The last of them may be empty.
    pub fn cycles(&self) -> u32 {
        self.cycles
    }
}

/// A pipelined loop: the prologue, the kernel any number of times, and the epilogue, with no gap between.
///
/// Afterwards, every register of the original loop has the value that it would have had.
#[derive(Clone, Debug)]
pub struct Pipeline<I> {
    parts: [Part<I>; 3],
    lead: u32,
    unroll: u32,
}

impl<I> Pipeline<I> {
    /// What fills the pipeline.
    pub fn prologue(&self) -> &Part<I> {
        &self.parts[0]
    }

    /// The steady state.
    pub fn kernel(&self) -> &Part<I> {
        &self.parts[1]
    }

    /// What drains the pipeline.
    pub fn epilogue(&self) -> &Part<I> {
        &self.parts[2]
    }

    /// The rounds that the prologue and epilogue do between them.
    pub fn least_rounds(&self) -> u32 {
        self.lead
    }

    /// The rounds that each run of the kernel adds.
    pub fn kernel_rounds(&self) -> u32 {
        self.unroll
    }

    /// For a loop of so many rounds: the runs of the kernel, and the rounds that are left for the original
    /// body. With fewer than [`least_rounds`](Self::least_rounds), the original must do them all.
    pub fn split(&self, rounds: u64) -> Option<(u64, u64)> {
        let (rest, unroll) = (rounds.checked_sub(self.lead.into())?, u64::from(self.unroll));
        Some((rest / unroll, rest % unroll))
    }
}

/// The writer of each renamed register, and its names.
type Names = HashMap<Reg, (usize, Vec<Reg>)>;

impl<I: Rename> Loop<'_, I> {
    /// Checks a schedule and writes out its code.
    ///
    /// New registers are numbered from `first_free`, or from above those of the body if that is higher.
    pub fn expand(&self, schedule: &ModuloSchedule, first_free: Reg) -> Result<Pipeline<I>, Error> {
        self.check(schedule)?;
        let (interval, stages) = (schedule.interval, schedule.stages());
        let too_large = || Error::new(ErrorKind::Limit, "the pipelined loop would be too large");
        let rounds = 4 * (u64::from(stages) + 1);
        if rounds * self.body.len() as u64 > 4 * MAX_INSTRUCTIONS
            || rounds * u64::from(interval) > u32::MAX.into()
        {
            return Err(too_large());
        }
        let needs: Vec<u32> = self
            .expandable
            .iter()
            .map(|&(reg, writer)| self.copies(schedule, reg, writer))
            .collect();
        let unroll = needs.iter().copied().fold(1, u32::max);
        let (mut fresh, mut names) = (Fresh::new(first_free, self.body.iter()), Names::new());
        for (&(reg, writer), need) in self.expandable.iter().zip(needs) {
            let count =
                (need..unroll).find(|&count| unroll.is_multiple_of(count)).unwrap_or(unroll);
            let own = (0..count).map(|name| if name == 0 { Some(reg) } else { fresh.take() });
            names.insert(reg, (writer, own.collect::<Option<_>>().ok_or_else(too_large)?));
        }
        let lead = (stages - 1).next_multiple_of(unroll);
        let full = lead * interval;
        let parts = [
            (lead, 0..full),
            (lead + unroll, full..full + unroll * interval),
            (lead, full..full + schedule.round.length().saturating_sub(interval)),
        ];
        Ok(Pipeline {
            parts: parts.map(|(rounds, cycles)| self.part(schedule, &names, rounds, cycles)),
            lead,
            unroll,
        })
    }

    /// How many rounds write a register while one value of it is still to be read.
    fn copies(&self, schedule: &ModuloSchedule, reg: Reg, writer: usize) -> u32 {
        let ModuloSchedule { round, interval } = schedule;
        let readers =
            (0..self.body.len()).filter(|&at| inputs(&self.body[at]).any(|read| read == reg));
        let last =
            readers.map(|at| round.cycle(at) + if at <= writer { *interval } else { 0 }).max();
        last.unwrap_or(0).saturating_sub(round.cycle(writer)).div_ceil(*interval).max(1)
    }

    /// What the first so many rounds start during some cycles.
    fn part(
        &self,
        schedule: &ModuloSchedule,
        names: &Names,
        rounds: u32,
        cycles: Range<u32>,
    ) -> Part<I> {
        let mut starts: Vec<(u32, usize, usize)> = (0..rounds)
            .flat_map(|round| {
                (0..self.body.len()).map(move |at| {
                    (round * schedule.interval + schedule.round.cycle(at), round as usize, at)
                })
            })
            .filter(|start| cycles.contains(&start.0))
            .collect();
        starts.sort_unstable();
        let rename = |&(_, round, at): &(u32, usize, usize)| {
            let name = |reg: Reg, is_write: bool| {
                names.get(&reg).map_or(reg, |(writer, own)| {
                    own[(round + usize::from(is_write || *writer < at)) % own.len()]
                })
            };
            self.body[at].renamed(|reg| name(reg, false), |reg| name(reg, true))
        };
        let slots = starts
            .iter()
            .map(|&(cycle, _, at)| (cycle - cycles.start, schedule.round.alternative(at)));
        Part {
            code: starts.iter().map(rename).collect(),
            schedule: Schedule::new(slots),
            cycles: cycles.end - cycles.start,
        }
    }
}
