//! Sums of variables with constant factors.

use std::ops::{Add, Mul, Sub};

/// A loop's index, or a symbol: an unknown that does not change in the nest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub(super) usize);

impl Variable {
    /// Its position among the nest's loops and symbols, in the order in which they were made.
    pub fn index(self) -> usize {
        self.0
    }
}

/// A subscript or a bound, made from variables and integers with `+`, `-` and `*`.
///
/// If a factor overflows, the result is [`unknown`](Self::unknown).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Affine(pub(super) Option<Sum>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Sum {
    pub(super) constant: i64,
    /// Each variable at most once, and none with a factor of 0.
    pub(super) terms: Vec<(Variable, i64)>,
}

impl Sum {
    pub(super) fn factor(&self, variable: Variable) -> i64 {
        self.terms.iter().find(|term| term.0 == variable).map_or(0, |term| term.1)
    }

    /// `self + other * factor`.
    pub(super) fn plus(mut self, other: &Self, factor: i64) -> Option<Self> {
        self.constant = self.constant.checked_add(other.constant.checked_mul(factor)?)?;
        for &(variable, own) in &other.terms {
            let total = self.factor(variable).checked_add(own.checked_mul(factor)?)?;
            self.terms.retain(|term| term.0 != variable);
            self.terms.extend((total != 0).then_some((variable, total)));
        }
        self.terms.sort_unstable();
        Some(self)
    }
}

impl Affine {
    /// A value that is not affine, and so may be anything.
    pub fn unknown() -> Self {
        Self(None)
    }

    fn plus(self, other: Self, factor: i64) -> Self {
        Self(self.0.zip(other.0).and_then(|(a, b)| a.plus(&b, factor)))
    }
}

impl From<i64> for Affine {
    fn from(constant: i64) -> Self {
        Self(Some(Sum { constant, terms: Vec::new() }))
    }
}

impl From<Variable> for Affine {
    fn from(variable: Variable) -> Self {
        Self(Some(Sum { constant: 0, terms: vec![(variable, 1)] }))
    }
}

macro_rules! arithmetic {
    ($($left:ty),*) => {$(
        impl<T: Into<Affine>> Add<T> for $left {
            type Output = Affine;

            fn add(self, other: T) -> Affine {
                Affine::plus(self.into(), other.into(), 1)
            }
        }

        impl<T: Into<Affine>> Sub<T> for $left {
            type Output = Affine;

            fn sub(self, other: T) -> Affine {
                Affine::plus(self.into(), other.into(), -1)
            }
        }

        impl Mul<i64> for $left {
            type Output = Affine;

            fn mul(self, factor: i64) -> Affine {
                Affine::from(0).plus(self.into(), factor)
            }
        }
    )*};
}

arithmetic!(Affine, Variable);
