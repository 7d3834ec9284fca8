//! Checks units of measure, which are types of the user's own design.

use lindworm_sema::{Interner, Layout, RecordLayout, Scopes, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Unit {
    metres: i8,
    seconds: i8,
}

#[test]
fn equal_units_are_one_type_and_inner_names_hide_outer_ones() {
    let (mut names, mut types, mut scopes) = (Interner::new(), Types::new(), Scopes::new());
    let [x, t] = ["x", "t"].map(|name| names.intern(name));
    let [length, time, speed] =
        [(1, 0), (0, 1), (1, -1)].map(|(metres, seconds)| types.intern(Unit { metres, seconds }));
    assert!(scopes.declare(x, length).is_ok() && scopes.declare(t, time).is_ok());
    assert_eq!(scopes.declare(x, time).err().copied(), Some(length));

    let [a, b] = [x, t].map(|name| *types.get(*scopes.lookup(name).unwrap()).unwrap());
    let quotient =
        types.intern(Unit { metres: a.metres - b.metres, seconds: a.seconds - b.seconds });
    scopes.enter();
    assert!(scopes.declare(x, quotient).is_ok());
    assert_eq!((scopes.lookup(x), scopes.lookup_local(t)), (Some(&speed), None));
    scopes.leave();
    assert_eq!((scopes.lookup(x), &*names.text(x)), (Some(&length), "x"));
}

#[test]
fn a_quantity_is_laid_out_as_in_c() {
    let (byte, double) = (Layout::new(1, 1).unwrap(), Layout::new(8, 8).unwrap());
    let mut record = RecordLayout::sequential();
    let offsets = [byte, double, byte.array(3).unwrap()].map(|field| record.field(field));
    assert_eq!(offsets, [Some(0), Some(8), Some(16)]);
    assert_eq!(record.finish(), Layout::new(24, 8));
}
