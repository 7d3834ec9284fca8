//! The sets against the standard library's, and every lattice against the laws.

use std::collections::BTreeSet;

use lindworm_dataflow::lattice::*;
use lindworm_dataflow::{BitSet, ErrorKind, SparseBitSet, laws};
use proptest::prelude::*;

use crate::random::config;

fn elements() -> impl Strategy<Value = Vec<u32>> {
    prop::collection::vec((0..8u32, 0..5u32).prop_map(|(run, bit)| run * 256 + bit * 63), 0..12)
}

macro_rules! behaves_like_a_set {
    ($set:ty, $a:expr, $b:expr) => {{
        let (x, y): (BTreeSet<u32>, BTreeSet<u32>) =
            ($a.iter().copied().collect(), $b.iter().copied().collect());
        let (a, b): ($set, $set) = ($a.iter().copied().collect(), $b.iter().copied().collect());
        let operations: [(fn(&mut $set, &$set) -> bool, BTreeSet<u32>); 3] = [
            (<$set>::union_with, &x | &y),
            (<$set>::intersect_with, &x & &y),
            (<$set>::subtract, &x - &y),
        ];
        for (operation, expected) in operations {
            let mut result = a.clone();
            assert_eq!(operation(&mut result, &b), expected != x);
            assert!(result.iter().eq(expected.iter().copied()));
            assert_eq!((result.len(), result.is_empty()), (expected.len(), expected.is_empty()));
            assert_eq!(result, expected.into_iter().collect());
        }
        assert_eq!(a.is_subset(&b), x.is_subset(&y));
        let mut rest = a.clone();
        for &element in &y {
            assert_eq!(
                (rest.contains(element), rest.remove(element)),
                (x.contains(&element), x.contains(&element))
            );
        }
        assert_eq!(rest, (&x - &y).into_iter().collect());
        (a, x)
    }};
}

proptest! {
    #![proptest_config(config(500))]

    #[test]
    fn bit_sets_behave_like_sets(a in elements(), b in elements(), from in 0..2100u32) {
        let (dense, model) = behaves_like_a_set!(BitSet, a, b);
        assert_eq!(dense.next(from), model.range(from..).next().copied());
        assert!(BitSet::full(from).iter().eq(0..from));
        let (sparse, model) = behaves_like_a_set!(SparseBitSet, a, b);
        assert!(sparse.range(from..from + 400).eq(model.range(from..from + 400).copied()));
    }
}

/// Checks a lattice, and its meet through its dual.
fn check<L: Meet + std::fmt::Debug>(samples: &[L]) {
    laws::check_lattice(samples).unwrap();
    let duals = samples.iter().cloned().map(Dual::new).chain([Dual::bottom()]);
    laws::check_lattice(&duals.collect::<Vec<_>>()).unwrap();
    laws::check_lattice(&samples.iter().cloned().map(Some).chain([None]).collect::<Vec<_>>())
        .unwrap();
}

const FLATS: [Flat<i32>; 4] = [Flat::Bottom, Flat::Value(1), Flat::Value(2), Flat::Top];

fn intervals() -> Vec<Interval> {
    let bounds = [i64::MIN, -3, 0, 5, i64::MAX];
    bounds.iter().flat_map(|&low| bounds.map(|high| Interval::new(low, high))).collect()
}

#[test]
fn every_lattice_obeys_the_laws() {
    let subsets = || {
        (0..8).map(|mask| {
            [0, 70, 900]
                .into_iter()
                .enumerate()
                .filter(move |(i, _)| mask >> i & 1 == 1)
                .map(|(_, e)| e)
        })
    };
    check(&[false, true]);
    check(&FLATS);
    check(&intervals());
    check(&subsets().map(BitSet::from_iter).collect::<Vec<_>>());
    check(&subsets().map(SparseBitSet::from_iter).collect::<Vec<_>>());
    check(&subsets().map(BTreeSet::from_iter).collect::<Vec<_>>());
    let pairs: Vec<_> = FLATS.iter().flat_map(|&a| FLATS.map(|b| (a, b))).collect();
    check(&pairs);
    check(&pairs.iter().map(|&(a, b)| Map::from_iter([('x', a), ('y', b)])).collect::<Vec<_>>());
}

#[test]
fn interval_arithmetic_is_monotone_and_covers_every_result() {
    for other in intervals() {
        laws::check_monotone(&intervals(), |x| *x = *x * other - other + *x).unwrap();
    }
    assert_eq!(Interval::new(-3, 5) * Interval::new(-2, 1), Interval::new(-10, 6));
    assert_eq!(Interval::new(0, i64::MAX) + Interval::new(1, 1), Interval::FULL);
}

#[test]
fn a_broken_lattice_is_caught() {
    #[derive(Clone, Debug, PartialEq)]
    struct Latest(u8);

    impl Lattice for Latest {
        fn bottom() -> Self {
            Self(0)
        }

        fn join(&mut self, other: &Self) -> bool {
            std::mem::replace(&mut self.0, other.0) != other.0
        }
    }

    let error = laws::check_lattice(&[Latest(1), Latest(2)]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Law);
    assert!(error.to_string().contains("commutative"), "{error}");
}
