//! Lattices of facts, and ways to compose them.
//!
//! Facts start at the bottom and rise by joins. A textbook that starts at the top and descends by
//! meets describes the same thing upside down.
//!
//! | Lattice | Type |
//! | --- | --- |
//! | two points | `bool` |
//! | powerset | [`BitSet`], [`SparseBitSet`], [`BTreeSet`] |
//! | dual | [`Dual`] |
//! | flat | [`Flat`] |
//! | product | tuples |
//! | a new bottom below another lattice | [`Option`] |
//! | map | [`Map`] |
//! | interval | [`Interval`] |

use std::collections::{BTreeMap, BTreeSet};

use crate::{BitSet, SparseBitSet};

/// A join-semilattice with a least element. [`laws`](crate::laws) tests an implementation.
pub trait Lattice: Clone + PartialEq {
    /// The least element: the fact at a point that nothing has reached yet.
    fn bottom() -> Self;

    /// Becomes the least upper bound of itself and `other`, and tells whether it changed.
    fn join(&mut self, other: &Self) -> bool;

    /// Like [`join`](Self::join), but may overshoot, so that repeating it always comes to rest.
    /// A lattice with infinite ascending chains must override it.
    #[inline]
    fn widen(&mut self, other: &Self) -> bool {
        self.join(other)
    }

    /// Whether this fact is at or below `other`.
    fn is_below(&self, other: &Self) -> bool {
        !other.clone().join(self)
    }
}

/// A lattice that also has greatest lower bounds, so that it has a [`Dual`].
pub trait Meet: Lattice {
    /// Becomes the greatest lower bound of itself and `other`, and tells whether it changed.
    fn meet(&mut self, other: &Self) -> bool;
}

#[inline]
fn update<T: PartialEq>(place: &mut T, value: T) -> bool {
    let changed = *place != value;
    *place = value;
    changed
}

impl Lattice for bool {
    fn bottom() -> Self {
        false
    }

    fn join(&mut self, other: &Self) -> bool {
        update(self, *self | other)
    }
}

impl Meet for bool {
    fn meet(&mut self, other: &Self) -> bool {
        update(self, *self & other)
    }
}

macro_rules! powerset {
    ($set:ty) => {
        impl Lattice for $set {
            #[inline]
            fn bottom() -> Self {
                Self::new()
            }

            #[inline]
            fn join(&mut self, other: &Self) -> bool {
                self.union_with(other)
            }
        }

        impl Meet for $set {
            #[inline]
            fn meet(&mut self, other: &Self) -> bool {
                self.intersect_with(other)
            }
        }
    };
}

powerset!(BitSet);
powerset!(SparseBitSet);

impl<T: Ord + Clone> Lattice for BTreeSet<T> {
    fn bottom() -> Self {
        Self::new()
    }

    fn join(&mut self, other: &Self) -> bool {
        let before = self.len();
        self.extend(other.iter().cloned());
        self.len() != before
    }
}

impl<T: Ord + Clone> Meet for BTreeSet<T> {
    fn meet(&mut self, other: &Self) -> bool {
        let before = self.len();
        self.retain(|element| other.contains(element));
        self.len() != before
    }
}

/// Combines two facts of which either may be missing; a missing one changes nothing.
#[inline]
fn lift<T: Clone>(a: &mut Option<T>, b: &Option<T>, combine: fn(&mut T, &T) -> bool) -> bool {
    match (a, b) {
        (_, None) => false,
        (Some(a), Some(b)) => combine(a, b),
        (a, b) => {
            a.clone_from(b);
            true
        }
    }
}

/// `None` is a new bottom, which usually means "unreachable".
impl<T: Lattice> Lattice for Option<T> {
    fn bottom() -> Self {
        None
    }

    fn join(&mut self, other: &Self) -> bool {
        lift(self, other, T::join)
    }

    fn widen(&mut self, other: &Self) -> bool {
        lift(self, other, T::widen)
    }
}

/// A lattice upside down, for facts that must hold on all paths: its join is `T`'s meet.
///
/// Its bottom stands above all of `T`, so the set of "everything" is never stored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dual<T>(Option<T>);

impl<T> Dual<T> {
    /// The fact `value`.
    pub fn new(value: T) -> Self {
        Self(Some(value))
    }

    /// The fact, or `None` at the bottom.
    pub fn get(&self) -> Option<&T> {
        self.0.as_ref()
    }

    /// The fact, or `None` at the bottom, which a transfer function should leave alone.
    pub fn get_mut(&mut self) -> Option<&mut T> {
        self.0.as_mut()
    }
}

impl<T: Meet> Lattice for Dual<T> {
    #[inline]
    fn bottom() -> Self {
        Self(None)
    }

    #[inline]
    fn join(&mut self, other: &Self) -> bool {
        lift(&mut self.0, &other.0, T::meet)
    }
}

/// The flat lattice of constant propagation: different values join to the top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flat<T> {
    /// No value yet: undefined.
    Bottom,
    /// Exactly this value.
    Value(T),
    /// More than one value: not a constant.
    Top,
}

impl<T> Flat<T> {
    /// Applies a binary operation monotonically. Where it gives `None`, the result is the top.
    pub fn combine(self, other: Self, operation: impl FnOnce(T, T) -> Option<T>) -> Self {
        match (self, other) {
            (Self::Value(a), Self::Value(b)) => operation(a, b).map_or(Self::Top, Self::Value),
            (Self::Top, _) | (_, Self::Top) => Self::Top,
            _ => Self::Bottom,
        }
    }
}

impl<T: Clone + Eq> Lattice for Flat<T> {
    fn bottom() -> Self {
        Self::Bottom
    }

    fn join(&mut self, other: &Self) -> bool {
        match (&*self, other) {
            (Self::Top, _) | (_, Self::Bottom) => false,
            (Self::Bottom, _) => update(self, other.clone()),
            _ => self != other && update(self, Self::Top),
        }
    }
}

impl<T: Clone + Eq> Meet for Flat<T> {
    fn meet(&mut self, other: &Self) -> bool {
        match (&*self, other) {
            (Self::Bottom, _) | (_, Self::Top) => false,
            (Self::Top, _) => update(self, other.clone()),
            _ => self != other && update(self, Self::Bottom),
        }
    }
}

macro_rules! product {
    ($($part:ident $index:tt),+) => {
        impl<$($part: Lattice),+> Lattice for ($($part,)+) {
            fn bottom() -> Self {
                ($($part::bottom(),)+)
            }

            fn join(&mut self, other: &Self) -> bool {
                $(self.$index.join(&other.$index))|+
            }

            fn widen(&mut self, other: &Self) -> bool {
                $(self.$index.widen(&other.$index))|+
            }
        }

        impl<$($part: Meet),+> Meet for ($($part,)+) {
            fn meet(&mut self, other: &Self) -> bool {
                $(self.$index.meet(&other.$index))|+
            }
        }
    };
}

product!(A 0, B 1);
product!(A 0, B 1, C 2);
product!(A 0, B 1, C 2, D 3);

/// A fact for each key, joined key by key. Keys at the bottom take no room.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Map<K, V>(BTreeMap<K, V>);

impl<K: Ord + Clone, V: Lattice> Map<K, V> {
    /// The fact of `key`.
    pub fn get(&self, key: &K) -> V {
        self.0.get(key).cloned().unwrap_or_else(V::bottom)
    }

    /// Replaces the fact of `key`.
    pub fn set(&mut self, key: K, value: V) {
        if value == V::bottom() {
            self.0.remove(&key);
        } else {
            self.0.insert(key, value);
        }
    }

    /// The keys whose facts are above the bottom, ascending, with those facts.
    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        self.0.iter()
    }

    fn raise(&mut self, other: &Self, combine: fn(&mut V, &V) -> bool) -> bool {
        other.iter().fold(false, |changed, (key, theirs)| match self.0.get_mut(key) {
            Some(ours) => combine(ours, theirs) || changed,
            None => self.0.insert(key.clone(), theirs.clone()).is_none(),
        })
    }
}

impl<K: Ord + Clone, V: Lattice> Lattice for Map<K, V> {
    fn bottom() -> Self {
        Self(BTreeMap::new())
    }

    fn join(&mut self, other: &Self) -> bool {
        self.raise(other, V::join)
    }

    fn widen(&mut self, other: &Self) -> bool {
        self.raise(other, V::widen)
    }
}

impl<K: Ord + Clone, V: Meet> Meet for Map<K, V> {
    fn meet(&mut self, other: &Self) -> bool {
        let mut changed = false;
        self.0.retain(|key, ours| {
            changed |= ours.meet(&other.get(key));
            *ours != V::bottom()
        });
        changed
    }
}

impl<K: Ord + Clone, V: Lattice> FromIterator<(K, V)> for Map<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::bottom();
        entries.into_iter().for_each(|(key, value)| map.set(key, value));
        map
    }
}

/// A range of 64-bit integers, ordered by inclusion. Widening sends a bound that moves to the
/// end of the type. Arithmetic that might overflow gives [`Interval::FULL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    low: i64,
    high: i64,
}

impl Interval {
    /// No integer: the bottom.
    pub const EMPTY: Self = Self { low: i64::MAX, high: i64::MIN };
    /// Every integer: the top.
    pub const FULL: Self = Self { low: i64::MIN, high: i64::MAX };

    /// The integers from `low` to `high`, both included.
    pub fn new(low: i64, high: i64) -> Self {
        if low <= high { Self { low, high } } else { Self::EMPTY }
    }

    /// The least and the greatest element, unless the interval is empty.
    pub fn bounds(self) -> Option<(i64, i64)> {
        (self.low <= self.high).then_some((self.low, self.high))
    }

    /// Whether `value` is in the interval.
    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// Sums, differences and products all take their extremes at the corners.
    fn corners(self, other: Self, operation: fn(i64, i64) -> Option<i64>) -> Self {
        let (Some((a, b)), Some((c, d))) = (self.bounds(), other.bounds()) else {
            return Self::EMPTY;
        };
        let hull =
            [(a, c), (a, d), (b, c), (b, d)].into_iter().try_fold(Self::EMPTY, |all, (x, y)| {
                operation(x, y).map(|z| Self { low: all.low.min(z), high: all.high.max(z) })
            });
        hull.unwrap_or(Self::FULL)
    }
}

macro_rules! arithmetic {
    ($operator:ident, $method:ident, $checked:ident) => {
        impl std::ops::$operator for Interval {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                self.corners(other, i64::$checked)
            }
        }
    };
}

arithmetic!(Add, add, checked_add);
arithmetic!(Sub, sub, checked_sub);
arithmetic!(Mul, mul, checked_mul);

impl Lattice for Interval {
    fn bottom() -> Self {
        Self::EMPTY
    }

    fn join(&mut self, other: &Self) -> bool {
        update(self, Self::new(self.low.min(other.low), self.high.max(other.high)))
    }

    fn widen(&mut self, other: &Self) -> bool {
        if *self == Self::EMPTY {
            return update(self, *other);
        }
        let low = if other.low < self.low { i64::MIN } else { self.low };
        let high = if other.high > self.high { i64::MAX } else { self.high };
        update(self, Self { low, high })
    }
}

impl Meet for Interval {
    fn meet(&mut self, other: &Self) -> bool {
        update(self, Self::new(self.low.max(other.low), self.high.min(other.high)))
    }
}
