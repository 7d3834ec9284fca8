//! A scheduled flow graph.

use std::fmt;

use super::Block;
use crate::{Dag, Error, Instruction, Machine, Schedule};

/// A place that control can go to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    pub(super) region: usize,
    pub(super) cycle: u32,
}

impl Target {
    /// The position of the region in the [`Program`].
    pub fn region(self) -> usize {
        self.region
    }

    /// The cycle of that region at which to go on. It is 0 except at a trace's side entrance.
    pub fn cycle(self) -> u32 {
        self.cycle
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "region {}, cycle {}", self.region, self.cycle)
    }
}

/// A branch that may leave a region, once the rest of its cycle has started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exit {
    pub(super) instruction: usize,
    pub(super) if_taken: bool,
    pub(super) target: Target,
}

impl Exit {
    /// The position of the branch in the region's code.
    pub fn instruction(&self) -> usize {
        self.instruction
    }

    /// Whether it leaves if its condition holds. Otherwise it leaves if not, and you must invert it.
    pub fn if_taken(&self) -> bool {
        self.if_taken
    }

    /// Where it goes.
    pub fn target(&self) -> Target {
        self.target
    }
}

/// A scheduled block, trace, superblock or piece of compensation code.
#[derive(Clone, Debug)]
pub struct Region<I> {
    pub(super) code: Vec<I>,
    pub(super) schedule: Schedule,
    pub(super) exits: Vec<Exit>,
    pub(super) next: Option<Target>,
    pub(super) origin: Option<Block>,
}

impl<I> Region<I> {
    /// The instructions in their original order. Emit them in the [order](Schedule::order) of the schedule.
    pub fn code(&self) -> &[I] {
        &self.code
    }

    /// When each instruction starts.
    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// The branches, in order. No two share a cycle.
    pub fn exits(&self) -> &[Exit] {
        &self.exits
    }

    /// Where control goes after the last cycle, unless it returns.
    pub fn next(&self) -> Option<Target> {
        self.next
    }

    /// The block that it starts with, unless it starts with copied code.
    pub fn origin(&self) -> Option<Block> {
        self.origin
    }
}

/// The scheduled regions of a flow graph.
#[derive(Clone, Debug)]
pub struct Program<I> {
    pub(super) regions: Vec<Region<I>>,
    pub(super) entry: Target,
}

impl<I> Program<I> {
    /// The regions: the most frequent first, and compensation code last.
    pub fn regions(&self) -> &[Region<I>] {
        &self.regions
    }

    /// Where the program starts.
    pub fn entry(&self) -> Target {
        self.entry
    }
}

impl<I: Instruction> Program<I> {
    /// Puts each region through [`Dag::check`].
    pub fn check(&self, machine: &Machine) -> Result<(), Error> {
        self.regions
            .iter()
            .try_for_each(|region| Dag::new(machine, &region.code)?.check(&region.schedule))
    }
}

/// A cycle table for each region.
impl<I: fmt::Display> fmt::Display for Program<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "start at {}", self.entry)?;
        for (at, region) in self.regions.iter().enumerate() {
            let mut labels: Vec<String> = region.code.iter().map(I::to_string).collect();
            for exit in &region.exits {
                let sense = if exit.if_taken { "then" } else { "else" };
                labels[exit.instruction] += &format!(" {sense} {}", exit.target);
            }
            write!(f, "region {at}:\n{}", region.schedule.to_table(&labels))?;
            match region.next {
                Some(next) => writeln!(f, "     go to {next}")?,
                None => writeln!(f, "     return")?,
            }
        }
        Ok(())
    }
}
