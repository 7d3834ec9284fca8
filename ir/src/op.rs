//! The operations, and the one table of their properties.

use std::fmt;

/// How an operation's operand and result types relate. The verifier and the text form read it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// This many integer operands of the result's type.
    Int(u8),
    /// This many float operands of the result's type.
    Float(u8),
    /// An integer of the result's type, and a scalar count of any integer type.
    Shift,
    /// One operand of another type.
    Convert,
    /// A rule of its own.
    Other,
}

const COMMUTES: u8 = 1;
const FAULTS: u8 = 2;
const READS: u8 = 4;
const WRITES: u8 = 8;
/// Depends on or changes the frame, so it stays where it is.
const FRAME: u8 = 16;

macro_rules! operations {
    ($($(#[$doc:meta])* $op:ident $name:literal $shape:expr, $flags:expr;)*) => {
        /// What an instruction does. Arithmetic, comparisons and conversions work on each lane of a vector.
        ///
        /// Integer arithmetic wraps. Floats round to nearest, ties to even. A *fault* stops the
        /// interpreter with an error and is undefined in compiled code: a pass may remove a fault,
        /// but never adds one.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Op {
            $($(#[$doc])* $op,)*
            /// `a, b`: 1 if the condition holds, else 0, in any integer type. On vectors, each lane of
            /// the [`mask`](crate::Type::mask) is all ones or all zeros.
            Cmp(Cond),
        }

        impl Op {
            #[inline]
            const fn properties(self) -> (&'static str, Shape, u8) {
                use Shape::*;
                match self {
                    $(Self::$op => ($name, $shape, $flags),)*
                    Self::Cmp(_) => ("cmp", Other, 0),
                }
            }

            pub(crate) fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$op),)*
                    _ => Cond::from_name(name).map(Self::Cmp),
                }
            }
        }
    };
}

operations! {
    /// `a`.
    Copy "copy" Other, 0;
    /// `a + b`.
    Add "add" Int(2), COMMUTES;
    /// `a - b`.
    Sub "sub" Int(2), 0;
    /// `a * b`.
    Mul "mul" Int(2), COMMUTES;
    /// The high half of the signed product.
    SMulHigh "smulhigh" Int(2), COMMUTES;
    /// The high half of the unsigned product.
    UMulHigh "umulhigh" Int(2), COMMUTES;
    /// Signed `a / b`, rounded towards zero. Faults if `b` is 0, or if the quotient overflows.
    SDiv "sdiv" Int(2), FAULTS;
    /// Unsigned `a / b`. Faults if `b` is 0.
    UDiv "udiv" Int(2), FAULTS;
    /// The remainder of [`SDiv`](Self::SDiv), with the sign of `a`. Faults when that does.
    SRem "srem" Int(2), FAULTS;
    /// The remainder of [`UDiv`](Self::UDiv). Faults when that does.
    URem "urem" Int(2), FAULTS;
    /// `a & b`.
    And "and" Int(2), COMMUTES;
    /// `a | b`.
    Or "or" Int(2), COMMUTES;
    /// `a ^ b`.
    Xor "xor" Int(2), COMMUTES;
    /// `a << n`. In every shift, `n` is a scalar of any integer type, taken modulo the width of `a`.
    Shl "shl" Shift, 0;
    /// `a >> n`, filling with zeros.
    LShr "lshr" Shift, 0;
    /// `a >> n`, filling with the sign.
    AShr "ashr" Shift, 0;
    /// `a` rotated left by `n`.
    Rotl "rotl" Shift, 0;
    /// `-a`.
    Neg "neg" Int(1), 0;
    /// `!a`, bit by bit.
    Not "not" Int(1), 0;
    /// The number of leading zero bits: the width, for 0.
    Clz "clz" Int(1), 0;
    /// The number of trailing zero bits: the width, for 0.
    Ctz "ctz" Int(1), 0;
    /// The number of one bits.
    Popcount "popcount" Int(1), 0;
    /// `a` with its bytes in reverse order.
    ByteSwap "byteswap" Int(1), 0;
    /// `a + b` on floats. Which NaN a float operation gives is unspecified.
    FAdd "fadd" Float(2), COMMUTES;
    /// `a - b` on floats.
    FSub "fsub" Float(2), 0;
    /// `a * b` on floats.
    FMul "fmul" Float(2), COMMUTES;
    /// `a / b` on floats.
    FDiv "fdiv" Float(2), 0;
    /// `a` with its sign flipped.
    FNeg "fneg" Float(1), 0;
    /// `a` with its sign cleared.
    FAbs "fabs" Float(1), 0;
    /// The square root.
    FSqrt "fsqrt" Float(1), 0;
    /// An integer widened with its sign.
    SExt "sext" Convert, 0;
    /// An integer widened with zeros.
    ZExt "zext" Convert, 0;
    /// The low bits of an integer.
    Trunc "trunc" Convert, 0;
    /// A float in another float type.
    FConvert "fconvert" Convert, 0;
    /// A signed integer as a float.
    SToF "stof" Convert, 0;
    /// An unsigned integer as a float.
    UToF "utof" Convert, 0;
    /// A float rounded towards zero to a signed integer. Out of range, the result is unspecified.
    FToS "ftos" Convert, 0;
    /// A float rounded towards zero to an unsigned integer. Out of range, the result is unspecified.
    FToU "ftou" Convert, 0;
    /// The same bits in another type of the same size: also between `ptr` and `i64`.
    Bitcast "bitcast" Convert, 0;
    /// `p, n`: the pointer `n` bytes on, where `n` is an `i64`. It can reach only the object that `p` can.
    PtrAdd "ptradd" Other, 0;
    /// `c, a, b`: `a` if the integer or pointer `c` is not 0, else `b`. If `c` is a mask, it chooses bit by bit.
    Select "select" Other, 0;
    /// A vector with `a` in every lane.
    Splat "splat" Other, 0;
    /// `v, i`: lane `i` of a vector, for a constant `i`.
    Extract "extract" Other, 0;
    /// `v, a, i`: `v` with `a` in lane `i`, for a constant `i`.
    Insert "insert" Other, 0;
    /// `p`: the value there, little-endian, at any alignment. Faults outside a live object.
    Load "load" Other, READS | FAULTS;
    /// `p, a`: writes `a` there. Faults outside a live, writable object.
    Store "store" Other, WRITES | FAULTS;
    /// `p, mask`: a vector with the lanes there whose mask is negative, and zeros. Only those can fault.
    MaskedLoad "maskedload" Other, READS | FAULTS;
    /// `p, v, mask`: writes the lanes of a vector whose mask is negative. Only those can fault.
    MaskedStore "maskedstore" Other, WRITES | FAULTS;
    /// `to, from, n`: copies `n` (an `i64`) bytes between regions that are the same or do not overlap.
    MemCopy "memcopy" Other, READS | WRITES | FAULTS;
    /// `to, byte, n`: writes `n` (an `i64`) copies of an `i8`.
    MemFill "memfill" Other, WRITES | FAULTS;
    /// `n, align`: `n` (an `i64`) new bytes of stack, aligned to a constant power of two.
    Alloca "alloca" Other, FRAME;
    /// A mark for [`StackRestore`](Self::StackRestore), as a pointer.
    StackSave "stacksave" Other, FRAME;
    /// `mark`: frees what [`Alloca`](Self::Alloca) gave since the mark was made.
    StackRestore "stackrestore" Other, FRAME | WRITES;
    /// `callee, arguments…`, then the address for the result if that is an aggregate.
    Call "call" Other, READS | WRITES | FAULTS;
    /// `list`: sets up the 24 bytes there to walk the variadic arguments. Copying them copies the list.
    VaStart "vastart" Other, FRAME | WRITES;
    /// `list`, then the address for the result if that is an aggregate: the next variadic argument.
    VaArg "vaarg" Other, READS | WRITES | FAULTS;
}

impl Op {
    #[inline]
    pub(crate) const fn shape(self) -> Shape {
        self.properties().1
    }

    #[inline]
    const fn has(self, flags: u8) -> bool {
        self.properties().2 & flags != 0
    }

    /// Whether the two operands can be swapped.
    #[inline]
    pub const fn is_commutative(self) -> bool {
        self.has(COMMUTES) || matches!(self, Self::Cmp(Cond::Eq | Cond::Ne | Cond::FEq | Cond::FNe))
    }

    /// Whether the result depends on the operands alone, and nothing changes. It may still fault.
    #[inline]
    pub const fn is_pure(self) -> bool {
        !self.has(READS | WRITES | FRAME)
    }

    /// Whether it can fault, and so must not run where it would not have.
    #[inline]
    pub const fn may_fault(self) -> bool {
        self.has(FAULTS)
    }

    /// Whether it may read memory.
    #[inline]
    pub const fn reads_memory(self) -> bool {
        self.has(READS)
    }

    /// Whether it may write or free memory.
    #[inline]
    pub const fn writes_memory(self) -> bool {
        self.has(WRITES)
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cmp(cond) => cond.fmt(f),
            _ => f.write_str(self.properties().0),
        }
    }
}

macro_rules! conditions {
    ($($(#[$doc:meta])* $cond:ident $name:literal $swapped:ident $negated:expr;)*) => {
        /// A comparison. Those on floats are false if an operand is NaN, except [`FNe`](Self::FNe).
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Cond {
            $($(#[$doc])* $cond,)*
        }

        impl Cond {
            /// The condition that gives the same answer with the operands exchanged.
            pub const fn swapped(self) -> Self {
                match self {
                    $(Self::$cond => Self::$swapped,)*
                }
            }

            /// The condition that gives the opposite answer. Because of NaN, float orderings have none.
            pub const fn negated(self) -> Option<Self> {
                use Cond::*;
                match self {
                    $($cond => $negated,)*
                }
            }

            fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$cond),)*
                    _ => None,
                }
            }
        }

        impl fmt::Display for Cond {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self {
                    $(Self::$cond => $name,)*
                })
            }
        }
    };
}

conditions! {
    /// `==` on integers or pointers.
    Eq "eq" Eq Some(Ne);
    /// `!=` on integers or pointers.
    Ne "ne" Ne Some(Eq);
    /// Signed `<`.
    SLt "slt" SGt Some(SGe);
    /// Signed `<=`.
    SLe "sle" SGe Some(SGt);
    /// Signed `>`.
    SGt "sgt" SLt Some(SLe);
    /// Signed `>=`.
    SGe "sge" SLe Some(SLt);
    /// Unsigned `<`.
    ULt "ult" UGt Some(UGe);
    /// Unsigned `<=`.
    ULe "ule" UGe Some(UGt);
    /// Unsigned `>`.
    UGt "ugt" ULt Some(ULe);
    /// Unsigned `>=`.
    UGe "uge" ULe Some(ULt);
    /// `==` on floats.
    FEq "feq" FEq Some(FNe);
    /// `!=` on floats: true if an operand is NaN.
    FNe "fne" FNe Some(FEq);
    /// `<` on floats.
    FLt "flt" FGt None;
    /// `<=` on floats.
    FLe "fle" FGe None;
    /// `>` on floats.
    FGt "fgt" FLt None;
    /// `>=` on floats.
    FGe "fge" FLe None;
}

impl Cond {
    /// Whether it compares floats.
    pub const fn is_float(self) -> bool {
        matches!(self, Self::FEq | Self::FNe | Self::FLt | Self::FLe | Self::FGt | Self::FGe)
    }

    /// Whether it orders integers as signed.
    pub const fn is_signed(self) -> bool {
        matches!(self, Self::SLt | Self::SLe | Self::SGt | Self::SGe)
    }
}
