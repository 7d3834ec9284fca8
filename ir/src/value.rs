//! Operands: variables and constants.

use std::fmt;

use crate::{F80, Label, Slot, Symbol, Type, Var};

/// An operand: a variable, or a constant of the same function.
///
/// Constants are interned, so two values are equal exactly when they name the same thing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);

const CONSTANT: u32 = 1 << 31;

impl Value {
    pub(crate) fn from_constant(index: usize) -> Self {
        Self(index as u32 | CONSTANT)
    }

    /// The index among the variables, or among the constants.
    pub(crate) fn number(self) -> usize {
        (self.0 & !CONSTANT) as usize
    }

    #[inline]
    pub(crate) fn map_var(&mut self, map: impl FnOnce(Var) -> Var) {
        *self = self.var().map_or(*self, |var| map(var).into());
    }

    /// The variable, unless this is a constant.
    #[inline]
    pub fn var(self) -> Option<Var> {
        (!self.is_constant()).then_some(Var(self.0))
    }

    /// Whether this is a constant. [`Function::constant`](crate::Function::constant) says which.
    pub fn is_constant(self) -> bool {
        self.0 & CONSTANT != 0
    }

    /// A constant's index among its function's constants, for side tables.
    #[inline]
    pub fn constant_index(self) -> Option<usize> {
        self.is_constant().then_some((self.0 & !CONSTANT) as usize)
    }
}

impl From<Var> for Value {
    fn from(var: Var) -> Self {
        Self(var.0 & !CONSTANT)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.constant_index() {
            Some(index) => write!(f, "constant{index}"),
            None => Var(self.0).fmt(f),
        }
    }
}

/// A scalar that does not change during a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Constant {
    /// An integer or a pointer, sign-extended to 64 bits.
    Int(Type, i64),
    /// The bits of an `f32`.
    F32(u32),
    /// The bits of an `f64`.
    F64(u64),
    /// An extended float.
    F80(F80),
    /// The address of a symbol, plus an offset. A thread-local symbol gives this thread's copy.
    Symbol(Symbol, i64),
    /// The address of a stack slot, plus an offset.
    Slot(Slot, i64),
    /// The address of a block, good only for an indirect jump.
    Label(Label),
}

impl Constant {
    /// The type.
    #[inline]
    pub fn ty(self) -> Type {
        match self {
            Self::Int(ty, _) => ty,
            Self::F32(_) => Type::F32,
            Self::F64(_) => Type::F64,
            Self::F80(_) => Type::F80,
            Self::Symbol(..) | Self::Slot(..) | Self::Label(_) => Type::PTR,
        }
    }

    /// The number of scalar type `ty` that has the low bits of `bits`.
    pub fn from_bits(ty: Type, bits: u128) -> Self {
        match ty.lane() {
            Type::F32 => Self::F32(bits as u32),
            Type::F64 => Self::F64(bits as u64),
            Type::F80 => Self::F80(F80::from_bits(bits)),
            ty => Self::Int(ty, ty.signed(bits as i64)),
        }
    }

    /// The bits of a number, zero-extended. An address has none until the program runs.
    #[inline]
    pub fn bits(self) -> Option<u128> {
        match self {
            Self::Int(ty, value) => Some(ty.unsigned(value).into()),
            Self::F32(bits) => Some(bits.into()),
            Self::F64(bits) => Some(bits.into()),
            Self::F80(value) => Some(value.to_bits()),
            Self::Symbol(..) | Self::Slot(..) | Self::Label(_) => None,
        }
    }

    /// The value of an integer or pointer, sign-extended.
    #[inline]
    pub fn as_int(self) -> Option<i64> {
        match self {
            Self::Int(_, value) => Some(value),
            _ => None,
        }
    }
}

macro_rules! from_number {
    ($($rust:ty => |$x:ident| $constant:expr;)*) => {$(
        impl From<$rust> for Constant {
            fn from($x: $rust) -> Self {
                $constant
            }
        }
    )*};
}

from_number! {
    i8 => |x| Self::Int(Type::I8, x.into());
    i16 => |x| Self::Int(Type::I16, x.into());
    i32 => |x| Self::Int(Type::I32, x.into());
    i64 => |x| Self::Int(Type::I64, x);
    f32 => |x| Self::F32(x.to_bits());
    f64 => |x| Self::F64(x.to_bits());
    F80 => |x| Self::F80(x);
    Symbol => |x| Self::Symbol(x, 0);
    Slot => |x| Self::Slot(x, 0);
    Label => |x| Self::Label(x);
}
