//! The contents of a variable, and pure operations on them, lane by lane.

use crate::meaning::evaluate;
use crate::{Op, Type};

/// A value as it would lie in memory, padded with zeros.
#[derive(Clone, Copy, Default)]
pub(super) struct Bits([u8; 32]);

fn width(ty: Type) -> usize {
    ty.bits() as usize / 8
}

impl Bits {
    pub(super) fn from_bytes(bytes: &[u8]) -> Self {
        let mut bits = Self::default();
        bits.0[..bytes.len()].copy_from_slice(bytes);
        bits
    }

    pub(super) fn bytes(&self, ty: Type) -> &[u8] {
        &self.0[..width(ty)]
    }

    pub(super) fn scalar(&self) -> u128 {
        u128::from_le_bytes(std::array::from_fn(|at| self.0[at]))
    }

    pub(super) fn word(&self) -> u64 {
        self.scalar() as u64
    }

    /// The bytes of each lane of a vector that is negative in this mask.
    pub(super) fn chosen_lanes(self, ty: Type) -> impl Iterator<Item = std::ops::Range<usize>> {
        let size = width(ty.lane());
        (0..width(ty))
            .step_by(size)
            .map(move |start| start..start + size)
            .filter(move |lane| self.0[lane.end - 1] >= 0x80)
    }

    fn lane(&self, ty: Type, lane: usize) -> u128 {
        let size = width(ty.lane());
        Self::from_bytes(&self.0[lane * size..][..size]).scalar()
    }

    fn with_lane(mut self, ty: Type, lane: usize, value: u128) -> Self {
        let size = width(ty.lane());
        self.0[lane * size..][..size].copy_from_slice(&value.to_le_bytes()[..size]);
        self
    }

    /// A pure operation whose first operand has type `from`, or `None` if it faults.
    pub(super) fn compute(op: Op, to: Type, from: Type, [a, b, c]: [Self; 3]) -> Option<Self> {
        let lanes = |each: &dyn Fn(usize) -> Option<u128>| {
            (0..to.lanes() as usize)
                .try_fold(Self::default(), |bits, lane| Some(bits.with_lane(to, lane, each(lane)?)))
        };
        match op {
            Op::Copy | Op::Bitcast => Some(a),
            Op::Select if from.is_vector() => {
                Some(Self(std::array::from_fn(|at| a.0[at] & b.0[at] | !a.0[at] & c.0[at])))
            }
            Op::Select => Some(if a.scalar() != 0 { b } else { c }),
            Op::Splat => lanes(&|_| Some(a.scalar())),
            Op::Extract => Some(a.lane(from, b.word() as usize).into()),
            Op::Insert => Some(a.with_lane(to, c.word() as usize, b.scalar())),
            _ if !to.is_vector() => evaluate(op, to, from, a.scalar(), b.scalar()).map(Self::from),
            _ => lanes(&|lane| {
                let second = if op.shape() == crate::op::Shape::Shift {
                    b.scalar()
                } else {
                    b.lane(from, lane)
                };
                let result = evaluate(op, to.lane(), from.lane(), a.lane(from, lane), second)?;
                Some(if matches!(op, Op::Cmp(_)) { result.wrapping_neg() } else { result })
            }),
        }
    }
}

impl From<u128> for Bits {
    fn from(scalar: u128) -> Self {
        Self::from_bytes(&scalar.to_le_bytes())
    }
}

impl From<u64> for Bits {
    fn from(word: u64) -> Self {
        u128::from(word).into()
    }
}
