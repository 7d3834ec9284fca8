//! Machine registers and sets of them.

use std::fmt;
use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Sub, SubAssign};

/// The most registers that a machine may have.
pub(crate) const MAX_REGS: usize = 128;

/// A machine register. Registers are numbered from 0 in the order they were declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Reg(u8);

impl Reg {
    /// The register with this number.
    #[inline]
    pub const fn new(index: u8) -> Self {
        Self(index)
    }

    /// The register's number.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of registers. `|`, `&` and `-` are union, intersection and difference.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct RegSet([u64; 2]);

impl RegSet {
    /// No registers.
    pub const EMPTY: Self = Self([0; 2]);

    /// The set of `regs`.
    pub const fn of(mut regs: &[Reg]) -> Self {
        let mut set = Self::EMPTY;
        while let [first, rest @ ..] = regs {
            (set, regs) = (set.with(*first), rest);
        }
        set
    }

    /// This set and `reg`. A number that no machine can have adds nothing.
    #[inline]
    #[must_use]
    pub const fn with(self, reg: Reg) -> Self {
        let [low, high] = SINGLES[reg.index()].0;
        Self([self.0[0] | low, self.0[1] | high])
    }

    /// Whether `reg` is in the set.
    #[inline]
    pub fn contains(self, reg: Reg) -> bool {
        self.intersects(reg.into())
    }

    /// Whether the two sets share a register.
    #[inline]
    pub fn intersects(self, other: Self) -> bool {
        !(self & other).is_empty()
    }

    /// How many registers there are.
    #[inline]
    pub const fn len(self) -> usize {
        (self.0[0].count_ones() + self.0[1].count_ones()) as usize
    }

    /// Whether there are no registers.
    #[inline]
    pub const fn is_empty(self) -> bool {
        self.0[0] | self.0[1] == 0
    }

    /// The register, if there is exactly one.
    #[inline]
    pub(crate) fn only(self) -> Option<Reg> {
        let mut regs = self.iter();
        regs.next().filter(|_| regs.next().is_none())
    }

    /// The registers, ascending.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Reg> + Clone {
        let [mut low, mut high] = self.0;
        std::iter::from_fn(move || {
            let take =
                |word: &mut u64| std::mem::replace(word, *word & (*word - 1)).trailing_zeros();
            if low != 0 {
                Some(Reg(take(&mut low) as u8))
            } else {
                (high != 0).then(|| Reg(64 + take(&mut high) as u8))
            }
        })
    }
}

/// The set of each register alone: a load is faster than a shift across two words.
const SINGLES: &[RegSet; 256] = &{
    let mut sets = [RegSet::EMPTY; 256];
    let mut index = 0;
    while index < MAX_REGS {
        sets[index].0[index / 64] = 1 << (index % 64);
        index += 1;
    }
    sets
};

macro_rules! operator {
    ($binary:ident $method:ident, $assign:ident $assign_method:ident, $word:expr) => {
        impl $binary for RegSet {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                let word: fn(u64, u64) -> u64 = $word;
                Self([word(self.0[0], other.0[0]), word(self.0[1], other.0[1])])
            }
        }

        impl $assign for RegSet {
            #[inline]
            fn $assign_method(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

operator!(BitOr bitor, BitOrAssign bitor_assign, |a, b| a | b);
operator!(BitAnd bitand, BitAndAssign bitand_assign, |a, b| a & b);
operator!(Sub sub, SubAssign sub_assign, |a, b| a & !b);

impl From<Reg> for RegSet {
    #[inline]
    fn from(reg: Reg) -> Self {
        SINGLES[reg.index()]
    }
}

impl FromIterator<Reg> for RegSet {
    fn from_iter<I: IntoIterator<Item = Reg>>(regs: I) -> Self {
        regs.into_iter().fold(Self::EMPTY, Self::with)
    }
}

impl fmt::Debug for RegSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(Reg::index)).finish()
    }
}
