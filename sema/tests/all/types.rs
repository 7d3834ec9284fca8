//! Equivalence through cycles, and storage.

use lindworm_sema::{
    ArrayLayout, ErrorKind, FrameLayout, Layout, Layouts, Order, Symbol, Type, TypeId, TypeSystem,
};
use proptest::prelude::*;

const NAME: Symbol = Symbol::from_index(0);

/// A basic type is its size.
fn layouts() -> Layouts<u64> {
    Layouts::new(
        |&size| Layout::new(size, size).unwrap(),
        Layout::new(8, 8).unwrap(),
        Layout::EMPTY,
    )
}

fn array(types: &mut TypeSystem<u64>, high: i64, element: TypeId) -> TypeId {
    let base = types.intern(Type::Basic(4));
    let index = types.intern(Type::Subrange { base, low: 1, high });
    types.intern(Type::Array { index, element })
}

#[test]
fn offsets_of_five_variables() {
    let mut types = TypeSystem::new();
    let [int, float] = [4, 8].map(|size| types.intern(Type::Basic(size)));
    let row = array(&mut types, 15, float);
    let parts = vec![float, array(&mut types, 10, int), array(&mut types, 5, row), int, int];
    let frame = types.intern(Type::Product(parts));
    assert_eq!(layouts().offsets(&types, frame).unwrap(), [0, 8, 48, 648, 652]);
}

#[test]
fn blocks_overlap_in_350_bytes() {
    let (mut frame, mut offsets) = (FrameLayout::new(), Vec::new());
    for word in "10 10 10 { 100 180 40 } { 20 20 10 { 70 150 20 } { 20 50 30 } }".split(' ') {
        match word {
            "{" => frame.enter(),
            "}" => frame.leave(),
            size => offsets.extend(frame.variable(Layout::new(size.parse().unwrap(), 1).unwrap())),
        }
    }
    assert_eq!(offsets, [0, 10, 20, 30, 130, 310, 30, 50, 70, 80, 150, 300, 80, 100, 150]);
    assert_eq!(frame.finish().unwrap().size(), 350);
}

#[test]
fn types_without_a_size_are_refused() {
    let mut types = TypeSystem::new();
    let (named, alias, int) =
        (types.declare(NAME), types.declare(NAME), types.intern(Type::Basic(4)));
    let kind = |types: &TypeSystem<u64>, ty| layouts().layout(types, ty).unwrap_err().kind();
    let record = types.intern(Type::Record(vec![(NAME, named)]));
    assert_eq!(kind(&types, record), ErrorKind::Incomplete);
    types.define(named, record).unwrap();
    assert_eq!(kind(&types, named), ErrorKind::Infinite);
    let huge = array(&mut types, i64::MAX, int);
    assert_eq!(kind(&types, huge), ErrorKind::Limit);
    assert_eq!(types.define(alias, alias).unwrap_err().kind(), ErrorKind::Infinite);
    assert!(
        types.name_equivalent(alias, int) && types.structurally_equivalent(record, TypeId::ERROR)
    );
    assert_eq!(types.intern(Type::Pointer(TypeId::ERROR)), TypeId::ERROR);
}

#[test]
fn deep_types_need_no_stack() {
    let mut types = TypeSystem::new();
    let (int, alias) = (types.intern(Type::Basic(4)), types.declare(NAME));
    types.define(alias, int).unwrap();
    let [a, b] = [int, alias]
        .map(|leaf| (0..50_000).fold(leaf, |ty, _| types.intern(Type::Product(vec![ty]))));
    assert!(types.structurally_equivalent(a, b));
    assert_eq!(layouts().layout(&types, b).unwrap().size(), 4);
    assert!(types.to_text(a, &Default::default()).ends_with("((..."));
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn equivalence_is_equality_of_unfoldings(graph in prop::collection::vec((0..4u64, 0..6usize, 0..6usize), 6)) {
        let mut types = TypeSystem::new();
        let names: Vec<TypeId> = graph.iter().map(|_| types.declare(NAME)).collect();
        for (&name, &(label, left, right)) in names.iter().zip(&graph) {
            let label = types.intern(Type::Basic(label / 3));
            let body = types.intern(Type::Product(vec![label, names[left], names[right]]));
            types.define(name, body).unwrap();
        }
        // Two states of an automaton that differ do so within as many steps as it has states.
        let mut unfolded = vec![String::new(); 6];
        for _ in 0..7 {
            unfolded = graph.iter().map(|&(label, l, r)| format!("{}{}{}", label / 3, unfolded[l], unfolded[r])).collect();
        }
        for other in 1..6 {
            prop_assert_eq!(types.structurally_equivalent(names[0], names[other]), unfolded[0] == unfolded[other]);
        }
    }

    #[test]
    fn elements_follow_each_other(low in -5..5i64, rows in 1..5i64, columns in 1..5i64) {
        let (bounds, element) = ([(low, low + rows - 1), (3, columns + 2)], Layout::new(4, 4).unwrap());
        for order in [Order::RowMajor, Order::ColumnMajor] {
            let array = ArrayLayout::new(element, &bounds, order).unwrap();
            for n in 0..rows * columns {
                let (i, j) = if order == Order::RowMajor { (n / columns, n % columns) } else { (n % rows, n / rows) };
                let (at, strides) = ([low + i, 3 + j], array.strides());
                prop_assert_eq!(array.offset(&at), Some(4 * n as u64));
                prop_assert_eq!(array.origin() + at[0] * strides[0] as i64 + at[1] * strides[1] as i64, 4 * n);
            }
        }
    }
}
