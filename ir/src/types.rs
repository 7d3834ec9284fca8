//! The types of variables and constants.

use std::fmt;

/// A scalar type, or a vector of scalars. Integers have no sign: operations do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(u8);

/// The low bits of a type index [`SCALARS`]; the rest are the logarithm of the lane count.
const LANE_BITS: u8 = 4;
const SCALARS: [(&str, u8); 8] = [
    ("i8", 1),
    ("i16", 2),
    ("i32", 4),
    ("i64", 8),
    ("ptr", 8),
    ("f32", 4),
    ("f64", 8),
    ("f80", 16),
];

impl Type {
    /// An 8-bit integer.
    pub const I8: Self = Self(0);
    /// A 16-bit integer.
    pub const I16: Self = Self(1);
    /// A 32-bit integer.
    pub const I32: Self = Self(2);
    /// A 64-bit integer.
    pub const I64: Self = Self(3);
    /// A 64-bit address.
    pub const PTR: Self = Self(4);
    /// IEEE 754 binary32.
    pub const F32: Self = Self(5);
    /// IEEE 754 binary64.
    pub const F64: Self = Self(6);
    /// The x87 extended float: ten bytes of value in sixteen of storage.
    pub const F80: Self = Self(7);

    /// The integer type of `size` bytes.
    #[inline]
    pub fn int(size: u64) -> Option<Self> {
        matches!(size, 1 | 2 | 4 | 8).then(|| Self(size.ilog2() as u8))
    }

    /// A vector of this type. It must hold 2 or more integers, `f32`s or `f64`s in 4, 8, 16 or 32 bytes.
    pub fn vector(self, lanes: u32) -> Option<Self> {
        let element = self.is_int() || self == Self::F32 || self == Self::F64;
        let fits = lanes >= 2 && matches!(self.size() * u64::from(lanes), 4 | 8 | 16 | 32);
        (element && fits).then(|| Self(self.0 | (lanes.ilog2() as u8) << LANE_BITS))
    }

    /// The type of one lane. A scalar is its own lane.
    pub const fn lane(self) -> Self {
        Self(self.0 & 7)
    }

    /// The number of lanes: 1 for a scalar.
    pub const fn lanes(self) -> u32 {
        1 << (self.0 >> LANE_BITS)
    }

    /// The vector of integers that comparing two vectors of this type gives.
    pub fn mask(self) -> Option<Self> {
        Self::int(self.lane().size())?.vector(self.lanes())
    }

    /// The bytes that a value takes in memory, which is also its natural alignment.
    #[inline]
    pub const fn size(self) -> u64 {
        (SCALARS[self.lane().0 as usize].1 as u64) << (self.0 >> LANE_BITS)
    }

    /// The bits in a value.
    #[inline]
    pub const fn bits(self) -> u32 {
        if self.0 == Self::F80.0 { 80 } else { self.size() as u32 * 8 }
    }

    /// Whether this is a scalar integer.
    pub const fn is_int(self) -> bool {
        self.0 <= Self::I64.0
    }

    /// Whether this is a scalar integer or a pointer.
    pub const fn is_int_or_ptr(self) -> bool {
        self.0 <= Self::PTR.0
    }

    /// Whether this is a scalar float.
    pub const fn is_float(self) -> bool {
        self.0 >= Self::F32.0 && self.0 <= Self::F80.0
    }

    /// Whether this is a vector.
    pub const fn is_vector(self) -> bool {
        self.0 >> LANE_BITS != 0
    }

    /// The low bits of `value` that an integer of this type holds, read as signed.
    #[inline]
    pub const fn signed(self, value: i64) -> i64 {
        let unused = 64u32.saturating_sub(self.bits());
        value << unused >> unused
    }

    /// The low bits of `value` that an integer of this type holds, read as unsigned.
    #[inline]
    pub const fn unsigned(self, value: i64) -> u64 {
        let unused = 64u32.saturating_sub(self.bits());
        (value as u64) << unused >> unused
    }

    pub(crate) fn from_name(name: &str) -> Option<Self> {
        let scalar = |name| SCALARS.iter().position(|s| s.0 == name).map(|at| Self(at as u8));
        match name.split_once('x') {
            Some((lane, lanes)) => scalar(lane)?.vector(lanes.parse().ok()?),
            None => scalar(name),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(SCALARS[self.lane().0 as usize].0)?;
        if self.is_vector() { write!(f, "x{}", self.lanes()) } else { Ok(()) }
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
