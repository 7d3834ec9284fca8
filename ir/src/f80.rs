//! The x87 80-bit float in software, so that folding and interpreting are exact on any host.

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// An x87 extended float. Arithmetic rounds to nearest, ties to even.
///
/// `==` compares bits; [`compare`](Self::compare) compares numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct F80 {
    significand: u64,
    sign_exponent: u16,
}

/// A binary format: its significant bits, and the exponents of its least and greatest bit.
struct Format(u32, i32, i32);

const SINGLE: Format = Format(24, -149, 127);
const DOUBLE: Format = Format(53, -1074, 1023);
const EXTENDED: Format = Format(64, -16445, 16383);
const SPECIAL: u16 = 0x7fff;

impl Format {
    /// Rounds `bits × 2^exponent` to a significand and a biased exponent, or overflows.
    fn round(&self, bits: u128, exponent: i32) -> Option<(u64, u32)> {
        let Self(precision, least, greatest) = *self;
        if bits == 0 {
            return Some((0, 0));
        }
        let mut unit = (exponent + bits.ilog2() as i32 + 1 - precision as i32).max(least);
        let mut kept = match unit - exponent {
            dropped @ ..=0 => bits << -dropped,
            129.. => 0,
            dropped => {
                let (halves, below) = (bits >> (dropped - 1), bits & ((1 << (dropped - 1)) - 1));
                (halves >> 1) + u128::from(halves & 1 != 0 && (below != 0 || halves & 2 != 0))
            }
        };
        if kept >> precision != 0 {
            (kept, unit) = (kept >> 1, unit + 1);
        }
        let biased = if kept >> (precision - 1) == 0 { 0 } else { unit - least + 1 };
        (unit + precision as i32 - 1 <= greatest).then_some((kept as u64, biased as u32))
    }
}

impl F80 {
    /// Positive infinity.
    pub const INFINITY: Self = Self { significand: 1 << 63, sign_exponent: SPECIAL };
    /// A quiet NaN.
    pub const NAN: Self = Self { significand: 3 << 62, sign_exponent: SPECIAL };

    /// The float with the low 80 of these bits.
    pub const fn from_bits(bits: u128) -> Self {
        Self { significand: bits as u64, sign_exponent: (bits >> 64) as u16 }
    }

    /// The 80 bits.
    pub const fn to_bits(self) -> u128 {
        (self.sign_exponent as u128) << 64 | self.significand as u128
    }

    /// The float nearest to `bits × 2^exponent`.
    pub fn from_scaled(bits: u128, exponent: i32) -> Self {
        match EXTENDED.round(bits, exponent.clamp(-100_000, 100_000)) {
            Some((significand, biased)) => Self { significand, sign_exponent: biased as u16 },
            None => Self::INFINITY,
        }
    }

    /// The float nearest to `digits × 10^exponent`, or `None` unless `digits` is all ASCII digits.
    pub fn from_decimal(digits: &str, exponent: i32) -> Option<Self> {
        let (bits, exponent) = crate::decimal::to_binary(digits, exponent)?;
        Some(Self::from_scaled(bits, exponent))
    }

    /// The float nearest to an integer.
    pub fn from_int(value: i128) -> Self {
        Self::from_scaled(value.unsigned_abs(), 0).signed(value < 0)
    }

    /// Rounds towards zero. Out of range it saturates, and NaN gives 0.
    pub fn to_int(self) -> i128 {
        let magnitude = match self.parts() {
            None if self.is_nan() => 0,
            Some((0, _) | (_, ..=-64)) => 0,
            Some((bits, exponent @ ..=0)) => (bits >> -exponent) as i128,
            Some((bits, exponent @ ..=63)) => (bits << exponent) as i128,
            _ => i128::MAX,
        };
        if self.is_sign_negative() { -magnitude } else { magnitude }
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        let magnitude = self.narrow(&DOUBLE).map_or(f64::INFINITY, f64::from_bits);
        let magnitude = if self.is_nan() { f64::NAN } else { magnitude };
        if self.is_sign_negative() { -magnitude } else { magnitude }
    }

    /// The nearest `f32`.
    pub fn to_f32(self) -> f32 {
        let magnitude =
            self.narrow(&SINGLE).map_or(f32::INFINITY, |bits| f32::from_bits(bits as u32));
        let magnitude = if self.is_nan() { f32::NAN } else { magnitude };
        if self.is_sign_negative() { -magnitude } else { magnitude }
    }

    /// The bits of the magnitude in a format whose leading bit is implied.
    fn narrow(self, format: &Format) -> Option<u64> {
        let (bits, exponent) = self.parts()?;
        let (significand, biased) = format.round(bits, exponent)?;
        let stored = format.0 - 1;
        Some(u64::from(biased) << stored | significand & ((1 << stored) - 1))
    }

    /// Whether this is not a number.
    pub fn is_nan(self) -> bool {
        self.sign_exponent & SPECIAL == SPECIAL && self.significand << 1 != 0
    }

    /// Whether the sign bit is set.
    pub fn is_sign_negative(self) -> bool {
        self.sign_exponent > SPECIAL
    }

    /// The magnitude.
    pub fn abs(self) -> Self {
        self.signed(false)
    }

    /// The square root.
    pub fn sqrt(self) -> Self {
        match self.parts() {
            Some((0, _)) => self,
            _ if self.is_sign_negative() => Self::NAN,
            None => self,
            Some((bits, exponent)) => {
                let shift = 64 - (exponent & 1);
                let square = bits << shift;
                let root = square.isqrt();
                let rest = square - root * root;
                // The root is never exactly half way, so two more bits settle the rounding.
                let tail = if rest > root { 3 } else { u128::from(rest != 0) };
                Self::from_scaled(root << 2 | tail, (exponent - shift) / 2 - 2)
            }
        }
    }

    /// Compares as numbers: zeros are equal, and NaN has no order.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        let key = |x: Self| {
            let magnitude = x.abs().to_bits() as i128;
            if x.is_sign_negative() { -magnitude } else { magnitude }
        };
        (!self.is_nan() && !other.is_nan()).then(|| key(self).cmp(&key(other)))
    }

    fn signed(self, negative: bool) -> Self {
        Self { sign_exponent: self.sign_exponent & SPECIAL | u16::from(negative) << 15, ..self }
    }

    /// A finite magnitude as `bits × 2^exponent`, where `bits` is 0 or has bit 63 set.
    fn parts(self) -> Option<(u128, i32)> {
        let biased = self.sign_exponent & SPECIAL;
        let shift = self.significand.leading_zeros();
        let exponent = i32::from(biased.max(1)) - 1 + EXTENDED.1 - shift as i32;
        (biased != SPECIAL).then_some((u128::from(self.significand) << shift, exponent))
    }
}

impl From<f64> for F80 {
    fn from(value: f64) -> Self {
        let (biased, fraction) =
            ((value.to_bits() >> 52 & 0x7ff) as i32, value.to_bits() << 12 >> 12);
        let magnitude = match biased {
            0x7ff if fraction == 0 => Self::INFINITY,
            0x7ff => Self::NAN,
            0 => Self::from_scaled(fraction.into(), DOUBLE.1),
            _ => Self::from_scaled((fraction | 1 << 52).into(), biased - 1 + DOUBLE.1),
        };
        magnitude.signed(value.is_sign_negative())
    }
}

impl Neg for F80 {
    type Output = Self;

    fn neg(self) -> Self {
        self.signed(!self.is_sign_negative())
    }
}

impl Add for F80 {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (large, small) = match self.abs().compare(other.abs()) {
            None => return Self::NAN,
            Some(Ordering::Less) => (other, self),
            Some(_) => (self, other),
        };
        let opposed = large.is_sign_negative() != small.is_sign_negative();
        let (Some((a, a_exponent)), Some((b, b_exponent))) = (large.parts(), small.parts()) else {
            return if opposed && small.parts().is_none() { Self::NAN } else { large };
        };
        // What is shifted out survives in the lowest bit, far below the rounding position.
        let (a, b, gap) = (a << 62, b << 62, (a_exponent - b_exponent).clamp(0, 127));
        let b = b >> gap | u128::from(b & ((1 << gap) - 1) != 0);
        let sum = if opposed { a.abs_diff(b) } else { a + b };
        Self::from_scaled(sum, a_exponent - 62)
            .signed(large.is_sign_negative() && !(opposed && sum == 0))
    }
}

impl Sub for F80 {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

impl Mul for F80 {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let magnitude = match (self.parts(), other.parts()) {
            _ if self.is_nan() || other.is_nan() => return Self::NAN,
            (None, Some((0, _))) | (Some((0, _)), None) => return Self::NAN,
            (Some((a, a_exponent)), Some((b, b_exponent))) => {
                Self::from_scaled(a * b, a_exponent + b_exponent)
            }
            _ => Self::INFINITY,
        };
        magnitude.signed(self.is_sign_negative() != other.is_sign_negative())
    }
}

impl Div for F80 {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let magnitude = match (self.parts(), other.parts()) {
            _ if self.is_nan() || other.is_nan() => return Self::NAN,
            (None, None) | (Some((0, _)), Some((0, _))) => return Self::NAN,
            (None, _) | (_, Some((0, _))) => Self::INFINITY,
            (_, None) => Self::default(),
            (Some((a, a_exponent)), Some((b, b_exponent))) => {
                let (high, rest) = ((a << 64) / b, ((a << 64) % b) << 8);
                let quotient = high << 8 | (rest / b) | u128::from(rest % b != 0);
                Self::from_scaled(quotient, a_exponent - b_exponent - 72)
            }
        };
        magnitude.signed(self.is_sign_negative() != other.is_sign_negative())
    }
}
