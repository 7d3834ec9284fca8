//! Both kinds of overload resolution.

use lindworm_sema::{Coercions, ErrorKind, Resolver, TypeId, Types, best_match};

#[test]
fn the_context_picks_the_meaning_of_times() {
    let mut types = Types::new();
    let [int, complex, text] = ["int", "complex", "text"].map(|name| types.intern(name));
    let times = [([int, int], int), ([int, int], complex), ([complex, complex], complex)];
    // left * (3 * 5)
    let resolve = |left, expected| {
        let mut resolver = Resolver::new();
        let [left, three, five] = [left, int, int].map(|ty| resolver.leaf([ty], 0..1));
        let inner = resolver.call(times, &[three, five], 3..6);
        let outer = resolver.call(times, &[left, inner], 0..7);
        let result =
            resolver.resolve(outer, expected).map_err(|error| (error.kind(), error.span()));
        result.map(|()| resolver.choice(inner))
    };
    assert_eq!(resolve(int, Some(int)), Ok(Some((0, int))));
    assert_eq!(resolve(int, Some(complex)), Ok(Some((0, int))));
    assert_eq!(resolve(complex, None), Ok(Some((1, complex))));
    assert_eq!(resolve(int, None), Err((ErrorKind::Ambiguous, Some(0..7))));
    assert_eq!(resolve(text, None), Err((ErrorKind::NoMatch, Some(0..7))));
    assert_eq!(resolve(TypeId::ERROR, None), Ok(None));
}

#[test]
fn the_cheapest_conversions_win() {
    let (mut types, mut coercions) = (Types::new(), Coercions::new());
    let [byte, int, real] = ["byte", "int", "real"].map(|name| types.intern(name));
    coercions.add(byte, real, 9).add(byte, int, 1).add(int, real, 2);
    let pick = |arguments: &[TypeId]| {
        best_match([[int, real], [real, int], [real, real]], arguments, |&a, &p| {
            coercions.cost(a, p)
        })
    };
    assert_eq!((pick(&[byte, real]), pick(&[real, real])), (Ok(0), Ok(2)));
    assert_eq!(pick(&[int, int]).unwrap_err().candidates(), [0, 1]);
    assert_eq!(pick(&[int]).unwrap_err().kind(), ErrorKind::NoMatch);
    assert_eq!(coercions.path(byte, real), Some(vec![int, real]));
}
