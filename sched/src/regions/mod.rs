//! Scheduling across basic blocks: traces (Fisher), superblocks (Hwu and others) and hyperblocks (Mahlke
//! and others).
//!
//! | For | Call |
//! | --- | --- |
//! | trace scheduling, with compensation code | [`RegionScheduler::run`] |
//! | superblocks | the same, with [`Shape::Superblock`] |
//! | hyperblocks | [`Cfg::if_convert`] first, and then superblocks |
//!
//! Plain jumps are not instructions here: add those that your layout of the regions needs. A region is
//! free of stalls inside. When control leaves one, the machine must finish what it has started before it
//! goes on, by interlocks or by padding that you add.

mod cfg;
mod duplicate;
mod if_convert;
mod liveness;
mod program;
mod select;
mod trace;

pub use self::cfg::{Block, Cfg};
pub use self::program::{Exit, Program, Region, Target};
use crate::{Error, Instruction, ListScheduler, Machine};

/// What is scheduled as one region.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// Each basic block alone.
    Block,
    /// A likely path. What moves past its side exits and entrances is copied onto those edges.
    #[default]
    Trace,
    /// A likely path whose tail has been copied for its side entrances. It needs no compensation code.
    Superblock,
}

/// Schedules a flow graph.
#[derive(Clone, Copy, Debug)]
pub struct RegionScheduler {
    shape: Shape,
    list: ListScheduler,
    crosses_entrances: bool,
}

impl Default for RegionScheduler {
    fn default() -> Self {
        Self::new(Shape::default())
    }
}

impl RegionScheduler {
    /// A scheduler for regions of a shape.
    pub fn new(shape: Shape) -> Self {
        Self { shape, list: ListScheduler::new(), crosses_entrances: true }
    }

    /// Sets the scheduler that each region is given to.
    pub fn list(self, list: ListScheduler) -> Self {
        Self { list, ..self }
    }

    /// Sets whether instructions may move past a trace's side entrances, which costs copies. By default they may.
    pub fn cross_entrances(self, crosses_entrances: bool) -> Self {
        Self { crosses_entrances, ..self }
    }

    /// Forms the regions and schedules each. Blocks that cannot be reached are left out.
    pub fn run<I: Instruction + Clone>(
        &self,
        machine: &Machine,
        cfg: &Cfg<I>,
    ) -> Result<Program<I>, Error> {
        cfg.validate()?;
        let (originals, mut cfg) = (cfg.nodes.len(), cfg.clone());
        let mut traces =
            select::traces(&cfg, if self.shape == Shape::Block { 1 } else { select::MAX_BLOCKS });
        if self.shape == Shape::Superblock {
            duplicate::remove_side_entrances(&mut cfg, &mut traces);
        }
        trace::schedule_all(self, machine, (&cfg, originals), &traces)
    }
}
