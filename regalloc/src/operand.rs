//! Virtual registers, and what an instruction asks for each.

use std::fmt;

use crate::{Reg, Subset};

/// A virtual register. It may be written any number of times, or never.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VReg(u32);

impl VReg {
    /// The virtual register with this number.
    #[inline]
    pub const fn new(index: u32) -> Self {
        Self(index)
    }

    /// Its number.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for VReg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

/// What an instruction does with an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Reads it.
    Use,
    /// Overwrites it. A definition that nothing reads is a scratch register.
    Def,
    /// Reads it early, and writes it in the same place. Its timing is that of the write.
    Modify,
}

/// When an operand is read or written.
///
/// An instruction writes its early definitions, reads its early uses, destroys its clobbers
/// (sparing its own definitions), writes its late definitions, and reads its late uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Timing {
    /// The default for uses. An early definition ("early clobber") shares a register with no
    /// other operand.
    Early,
    /// The default for writes. A late use shares a register with no definition and no clobber.
    Late,
}

/// Where an operand may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Constraint {
    /// Any register of its class.
    Reg,
    /// A register of its class that is also in the subset.
    Within(Subset),
    /// This register, which must be in its class.
    Fixed(Reg),
    /// For a definition: the register of the early use with this index among the operands.
    /// The used value is copied first if it is needed later.
    Tied(u8),
    /// A register or a spill slot. At most one such operand of an instruction is in a slot.
    RegOrMem,
    /// A register or a spill slot, however many operands are in slots.
    Any,
}

/// One use or definition of a virtual register.
///
/// ```
/// use lindworm_regalloc::{Operand, VReg};
///
/// let [sum, a, b] = [0, 1, 2].map(VReg::new);
/// // A two-address addition.
/// let add = [Operand::write(sum).tied(1), Operand::read(a), Operand::read(b).or_memory()];
/// assert_eq!(add[2].vreg(), b);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operand {
    vreg: VReg,
    role: Role,
    timing: Timing,
    constraint: Constraint,
}

impl Operand {
    /// An early use, in any register.
    #[inline]
    pub const fn read(vreg: VReg) -> Self {
        Self { vreg, role: Role::Use, timing: Timing::Early, constraint: Constraint::Reg }
    }

    /// A late definition, in any register.
    #[inline]
    pub const fn write(vreg: VReg) -> Self {
        Self { vreg, role: Role::Def, timing: Timing::Late, constraint: Constraint::Reg }
    }

    /// An early read and a late write of the same register.
    #[inline]
    pub const fn modify(vreg: VReg) -> Self {
        Self { role: Role::Modify, ..Self::write(vreg) }
    }

    /// With [`Timing::Early`].
    #[inline]
    #[must_use]
    pub const fn early(self) -> Self {
        Self { timing: Timing::Early, ..self }
    }

    /// With [`Timing::Late`].
    #[inline]
    #[must_use]
    pub const fn late(self) -> Self {
        Self { timing: Timing::Late, ..self }
    }

    /// With another constraint.
    #[inline]
    #[must_use]
    pub const fn constrained(self, constraint: Constraint) -> Self {
        Self { constraint, ..self }
    }

    /// With [`Constraint::Fixed`].
    #[inline]
    #[must_use]
    pub const fn fixed(self, reg: Reg) -> Self {
        self.constrained(Constraint::Fixed(reg))
    }

    /// With [`Constraint::Within`].
    #[inline]
    #[must_use]
    pub const fn within(self, subset: Subset) -> Self {
        self.constrained(Constraint::Within(subset))
    }

    /// With [`Constraint::Tied`].
    #[inline]
    #[must_use]
    pub const fn tied(self, operand: u8) -> Self {
        self.constrained(Constraint::Tied(operand))
    }

    /// With [`Constraint::RegOrMem`].
    #[inline]
    #[must_use]
    pub const fn or_memory(self) -> Self {
        self.constrained(Constraint::RegOrMem)
    }

    /// The virtual register.
    #[inline]
    pub const fn vreg(self) -> VReg {
        self.vreg
    }

    /// Whether it is read, written or both.
    #[inline]
    pub const fn role(self) -> Role {
        self.role
    }

    /// When it is read or written.
    #[inline]
    pub const fn timing(self) -> Timing {
        self.timing
    }

    /// Where it may be.
    #[inline]
    pub const fn constraint(self) -> Constraint {
        self.constraint
    }
}
