//! How the schedulers see the caller's instructions.

use crate::Class;

/// The number of a register, real or virtual. Flags and predicates are registers too.
pub type Reg = u32;

/// What an instruction does besides reading and writing registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// Nothing.
    #[default]
    None,
    /// It reads memory.
    Load,
    /// It writes memory, and may read it.
    Store,
    /// Anything: nothing moves past it or overlaps it. A call is usually one.
    Barrier,
}

/// An instruction. Every default is the cautious answer for one whose [`effect`](Self::effect) is right.
pub trait Instruction {
    /// Its class on the machine.
    fn class(&self) -> Class;

    /// The registers that it reads.
    fn reads(&self) -> impl Iterator<Item = Reg>;

    /// The registers that it writes. One that it writes in part must be among its reads too.
    fn writes(&self) -> impl Iterator<Item = Reg>;

    /// What else it does.
    fn effect(&self) -> Effect;

    /// Whether it may touch the same memory as a `later` instruction of the same block, trace or round.
    fn may_alias(&self, later: &Self) -> bool {
        let _ = later;
        true
    }

    /// In a loop, the fewest rounds after which `other` may touch memory that this touched, if it ever does.
    fn alias_distance(&self, other: &Self) -> Option<u32> {
        let _ = other;
        Some(1)
    }

    /// Whether it may run where the program would not have run it, with any operands, because it cannot trap.
    fn may_speculate(&self) -> bool {
        false
    }

    /// The predicate register without which it writes nothing. This counts as read.
    fn guard(&self) -> Option<Reg> {
        None
    }
}

/// An instruction whose registers can be changed, for [modulo scheduling](crate::modulo).
pub trait Rename: Instruction + Sized {
    /// A copy with other registers. The guard is one of the reads.
    fn renamed(&self, read: impl Fn(Reg) -> Reg, write: impl Fn(Reg) -> Reg) -> Self;
}

/// An instruction of a machine with predicates, for [if-conversion](crate::regions::Cfg::if_convert).
pub trait Predicate: Instruction + Sized {
    /// A copy that runs only if the predicate `guard` holds, if there is such a form.
    fn guarded(&self, guard: Reg) -> Option<Self>;

    /// For a branch: an instruction that sets two predicates to whether the branch would be taken, and
    /// to whether it would not. Under a guard that does not hold, it must clear both.
    fn to_test(&self, taken: Reg, not_taken: Reg) -> Option<Self>;
}

/// Every register that is read, the guard too.
pub(crate) fn inputs(inst: &impl Instruction) -> impl Iterator<Item = Reg> {
    inst.reads().chain(inst.guard())
}

/// Whether running it needlessly does no harm beyond the registers it writes.
pub(crate) fn is_harmless(inst: &impl Instruction) -> bool {
    inst.may_speculate() && matches!(inst.effect(), Effect::None | Effect::Load)
}

/// Hands out register numbers that some code does not use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fresh(u64);

impl Fresh {
    /// Starts at `first`, or above every register of `code` if that is higher.
    pub(crate) fn new<'a, I: Instruction + 'a>(
        first: Reg,
        code: impl Iterator<Item = &'a I>,
    ) -> Self {
        let above =
            code.flat_map(|inst| inputs(inst).chain(inst.writes())).map(|reg| u64::from(reg) + 1);
        Self(above.fold(first.into(), u64::max))
    }

    pub(crate) fn take(&mut self) -> Option<Reg> {
        self.0 += 1;
        (self.0 - 1).try_into().ok()
    }
}
