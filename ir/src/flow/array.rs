//! The address of an element of an array with any number of dimensions.

use std::ops::RangeInclusive;

use crate::{Block, Builder, Cond, Op, Type, Value};

/// The shape of an array whose bounds are known.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Array {
    element_size: u64,
    /// The lower bound and the length of each dimension.
    dimensions: Vec<(i64, u64)>,
    column_major: bool,
}

impl Array {
    /// An array in row-major order, or `None` if its size does not fit an `i64`.
    pub fn new(
        element_size: u64,
        bounds: impl IntoIterator<Item = RangeInclusive<i64>>,
    ) -> Option<Self> {
        let dimension = |bounds: RangeInclusive<i64>| {
            Some((
                *bounds.start(),
                if bounds.is_empty() {
                    0
                } else {
                    bounds.end().abs_diff(*bounds.start()).checked_add(1)?
                },
            ))
        };
        let dimensions: Vec<(i64, u64)> =
            bounds.into_iter().map(dimension).collect::<Option<_>>()?;
        let size = dimensions
            .iter()
            .try_fold(element_size, |size, &(_, length)| size.checked_mul(length.max(1)))?;
        i64::try_from(size).is_ok().then_some(Self {
            element_size,
            dimensions,
            column_major: false,
        })
    }

    /// Sets whether the first subscript varies fastest, as in Fortran.
    pub fn column_major(self, column_major: bool) -> Self {
        Self { column_major, ..self }
    }

    /// The size in bytes.
    pub fn size(&self) -> u64 {
        self.dimensions.iter().fold(self.element_size, |size, &(_, length)| size * length)
    }

    /// The address of an element, given signed subscripts of any integer type.
    ///
    /// With fewer subscripts than dimensions, the rest are at their lower bounds; with more, it is `None`.
    /// If `out_of_range` is given, a subscript outside either of its bounds branches there.
    pub fn element(
        &self,
        b: &mut Builder,
        base: impl Into<Value>,
        subscripts: &[Value],
        out_of_range: Option<Block>,
    ) -> Option<Value> {
        let (mut address, mut bias) = (base.into(), 0i64);
        for (position, (&subscript, &(low, length))) in
            subscripts.iter().zip(self.dimensions.get(..subscripts.len())?).enumerate()
        {
            let faster = if self.column_major {
                &self.dimensions[..position]
            } else {
                &self.dimensions[position + 1..]
            };
            let stride =
                faster.iter().fold(self.element_size, |stride, &(_, length)| stride * length)
                    as i64;
            let index = b.convert(subscript, Type::I64, true);
            if let Some(failure) = out_of_range {
                let (low, length, inside) = (b.constant(low), b.constant(length as i64), b.block());
                // Below the lower bound, the difference wraps round to a huge one.
                let offset = b.binary(Op::Sub, index, low);
                let fits = b.compare(Cond::ULt, offset, length);
                b.branch(fits, inside, failure);
                b.switch_to(inside);
            }
            let factor = b.constant(stride);
            let bytes = b.binary(Op::Mul, index, factor);
            (address, bias) =
                (b.binary(Op::PtrAdd, address, bytes), bias.wrapping_sub(low.wrapping_mul(stride)));
        }
        Some(b.offset(address, bias))
    }
}
