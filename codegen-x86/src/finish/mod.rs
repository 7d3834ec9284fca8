//! From an allocation to a list of real instructions: the frame, the allocator's edits, jumps, peepholes.

mod arrange;
mod frame;
mod peephole;
mod rewrite;
mod schedule;

use lindworm_ir::Location;
use lindworm_regalloc::Allocation;

pub(crate) use self::frame::TooLarge;
use crate::Options;
use crate::mir::Mir;
use crate::x86::Inst;

/// A finished function, ready to be encoded or printed. Its constants are still in the [`Mir`].
#[derive(Debug, Default)]
pub(crate) struct Listing {
    pub(crate) insts: Vec<Inst>,
    /// Each jump table's label, and those of its targets.
    pub(crate) tables: Vec<(u32, Vec<u32>)>,
    /// What each `Line` stands for.
    pub(crate) locations: Vec<Location>,
    /// The code of the blocks, before they are arranged.
    bodies: Vec<Inst>,
}

pub(crate) fn finish(
    mir: &mut Mir,
    allocation: &Allocation,
    options: &Options,
    entry: Location,
    listing: &mut Listing,
) -> Result<(), TooLarge> {
    let frame = frame::Frame::new(&mir.frame, allocation, options)?;
    listing.insts.clear();
    listing.tables.clear();
    listing.locations.clear();
    listing.bodies.clear();
    let runs = rewrite::rewrite(mir, allocation, &frame, options, entry, listing);
    arrange::arrange(mir, runs, listing);
    Ok(())
}
