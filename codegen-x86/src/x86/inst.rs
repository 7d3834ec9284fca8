//! One machine instruction, before or after register allocation.

use lindworm_ir::Symbol;

use super::Opcode;

/// A condition code, numbered as the encoding has it. Flipping the low bit negates it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cc(pub(crate) u8);

impl Cc {
    pub(crate) const B: Self = Self(2);
    pub(crate) const AE: Self = Self(3);
    pub(crate) const E: Self = Self(4);
    pub(crate) const NE: Self = Self(5);
    pub(crate) const BE: Self = Self(6);
    pub(crate) const A: Self = Self(7);
    pub(crate) const S: Self = Self(8);
    pub(crate) const NS: Self = Self(9);
    pub(crate) const P: Self = Self(10);
    pub(crate) const NP: Self = Self(11);
    pub(crate) const L: Self = Self(12);
    pub(crate) const GE: Self = Self(13);
    pub(crate) const LE: Self = Self(14);
    pub(crate) const G: Self = Self(15);
    /// `E` and `NP`. The machine has no such code, so its users become two instructions.
    pub(crate) const FLOAT_E: Self = Self(16);
    /// `NE` or `P`.
    pub(crate) const FLOAT_NE: Self = Self(17);

    pub(crate) fn negated(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// The machine's codes of which at least one holds exactly if this does. Not for `FLOAT_E`.
    pub(crate) fn alternatives(self) -> impl Iterator<Item = Self> {
        let unordered = self == Self::FLOAT_NE;
        [if unordered { Self::NE } else { self }].into_iter().chain(unordered.then_some(Self::P))
    }

    pub(crate) fn name(self) -> &'static str {
        ["o", "no", "b", "ae", "e", "ne", "be", "a", "s", "ns", "p", "np", "l", "ge", "le", "g"]
            [usize::from(self.0)]
    }
}

/// A function of the C library that generated code may call by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Runtime {
    Memcpy,
    Memset,
    TlsGetAddr,
}

impl Runtime {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Memcpy => "memcpy",
            Self::Memset => "memset",
            Self::TlsGetAddr => "__tls_get_addr",
        }
    }
}

/// Something that the linker finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Symbol(Symbol),
    Runtime(Runtime),
}

/// How an instruction reaches a [`Target`], relative to its own end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reference {
    Direct,
    /// A call or jump, through the procedure linkage table if need be.
    Call,
    /// The entry of the global offset table that holds its address.
    Got,
    /// The entry that holds its offset from the thread pointer.
    ThreadOffset,
    /// The argument for `__tls_get_addr`.
    ThreadDescriptor,
}

/// What an address counts from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Base {
    #[default]
    None,
    Reg(u8),
    Label(u32),
    Link(Target, Reference),
    /// The thread pointer's segment.
    Thread,
    /// An object of the frame. This and the next three become registers once the frame is laid out.
    Frame(u32),
    /// The first argument that the caller put on the stack.
    Incoming,
    /// The first stack argument of the next call.
    Outgoing,
    /// The latest dynamic allocation, just above the outgoing arguments.
    Dynamic,
}

/// `base + (index << shift) + disp`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Mem {
    pub(crate) base: Base,
    pub(crate) index: Option<u8>,
    pub(crate) shift: u8,
    pub(crate) disp: i32,
}

impl Mem {
    pub(crate) fn new(base: Base, disp: i32) -> Self {
        Self { base, disp, ..Self::default() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arg {
    None,
    /// A register. Before allocation, the number is a position among the instruction's operands.
    Reg(u8),
    Mem,
    Imm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Inst {
    pub(crate) op: Opcode,
    /// The operand size in bytes, or the vector length.
    pub(crate) size: u8,
    pub(crate) cc: Cc,
    /// Destination first. A vector instruction lists its first source even where it is the destination.
    pub(crate) args: [Arg; 3],
    pub(crate) mem: Mem,
    /// The immediate, or the label or number of a pseudo-instruction.
    pub(crate) imm: i64,
}

impl Inst {
    pub(crate) fn new(op: Opcode, size: u8) -> Self {
        Self { op, size, cc: Cc::default(), args: [Arg::None; 3], mem: Mem::default(), imm: 0 }
    }

    /// A pseudo-instruction or jump, with its label or number.
    pub(crate) fn pseudo(op: Opcode, number: impl Into<i64>) -> Self {
        Self { imm: number.into(), ..Self::new(op, 0) }
    }

    pub(crate) fn arg(mut self, arg: Arg) -> Self {
        self.push(arg);
        self
    }

    #[inline]
    pub(crate) fn push(&mut self, arg: Arg) {
        let free = self.args.iter().take(2).take_while(|&&arg| arg != Arg::None).count();
        self.args[free] = arg;
    }

    pub(crate) fn reg(self, reg: u8) -> Self {
        self.arg(Arg::Reg(reg))
    }

    pub(crate) fn mem(self, mem: Mem) -> Self {
        Self { mem, ..self.arg(Arg::Mem) }
    }

    pub(crate) fn imm(self, imm: impl Into<i64>) -> Self {
        Self { imm: imm.into(), ..self.arg(Arg::Imm) }
    }

    pub(crate) fn cc(self, cc: Cc) -> Self {
        Self { cc, ..self }
    }
}
