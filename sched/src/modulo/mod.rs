//! Software pipelining of counted loops, by Rau's iterative modulo scheduling and Lam's modulo variable
//! expansion.
//!
//! A loop's body is one block, and the caller counts its rounds. The test and branch that close the loop
//! may be part of the body, to keep a place for them; they do not end the loop.

mod bounds;
mod edges;
mod expand;
mod search;

use std::fmt::Display;

pub use self::expand::{Part, Pipeline};
use crate::{
    Class, Dag, Edge, Error, ErrorKind, Instruction, ListScheduler, Machine, Reg, Schedule,
};

const MAX_INSTRUCTIONS: usize = 256;

/// The dependence graph of a loop.
#[derive(Clone, Debug)]
pub struct Loop<'a, I> {
    machine: &'a Machine,
    body: &'a [I],
    classes: Vec<Class>,
    edges: Vec<Edge>,
    /// The registers that renaming frees from anti and output dependences, each with its one writer.
    expandable: Vec<(Reg, usize)>,
}

impl<'a, I: Instruction> Loop<'a, I> {
    /// Finds the dependences within and between rounds.
    ///
    /// A register that one unguarded instruction writes will be renamed, unless it is among `fixed`.
    pub fn new(machine: &'a Machine, body: &'a [I], fixed: &[Reg]) -> Result<Self, Error> {
        if body.len() > MAX_INSTRUCTIONS {
            return Err(Error::new(ErrorKind::Limit, "a loop has more than 256 instructions"));
        }
        let classes = crate::dag::classes_of(machine, body)?;
        let mut this = Self { machine, body, classes, edges: Vec::new(), expandable: Vec::new() };
        this.add_register_edges(fixed);
        this.add_effect_edges();
        this.edges.sort_by_key(|edge| edge.source);
        Ok(this)
    }

    /// The dependences.
    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// The graph in Graphviz, with a label for each instruction.
    pub fn to_dot(&self, labels: &[impl Display]) -> String {
        crate::dag::to_dot(&self.edges, labels)
    }

    /// Finds a schedule, trying intervals from the greater of the two bounds upward.
    pub fn schedule(&self) -> Result<ModuloSchedule, Error> {
        // Rounds that do not overlap always work.
        let serial = ListScheduler::new().run(&Dag::new(self.machine, self.body)?);
        let ends = (0..self.body.len())
            .map(|at| serial.cycle(at) + self.machine.duration(self.classes[at]));
        let (least, most) =
            (self.resource_bound().max(self.recurrence_bound()), ends.max().unwrap_or(1));
        let intervals =
            std::iter::successors(Some(least), |&last| Some(last + 1 + (last - least) / 16));
        let found = intervals.take_while(|&interval| interval < most).find_map(|interval| {
            Some(ModuloSchedule { round: self.try_interval(interval)?, interval })
        });
        Ok(found.unwrap_or(ModuloSchedule { round: serial, interval: most }))
    }

    /// Checks that a schedule meets every dependence, and that overlapping rounds never need a busy unit.
    pub fn check(&self, schedule: &ModuloSchedule) -> Result<(), Error> {
        if schedule.interval == 0 {
            return Err(Error::new(ErrorKind::Invalid, "the initiation interval is 0"));
        }
        let ModuloSchedule { round, interval } = schedule;
        crate::check::check(self.machine, &self.classes, &self.edges, round, Some(*interval))
    }
}

/// The schedule of one round of a loop, and how often a round starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModuloSchedule {
    round: Schedule,
    interval: u32,
}

impl ModuloSchedule {
    /// A schedule of your own, for [`Loop::check`] and [`Loop::expand`].
    pub fn new(round: Schedule, interval: u32) -> Self {
        Self { round, interval }
    }

    /// The schedule of one round.
    pub fn round(&self) -> &Schedule {
        &self.round
    }

    /// The initiation interval: the cycles from the start of one round to that of the next.
    pub fn interval(&self) -> u32 {
        self.interval
    }

    /// How many rounds are under way at once.
    pub fn stages(&self) -> u32 {
        self.round.length().div_ceil(self.interval.max(1)).max(1)
    }
}
