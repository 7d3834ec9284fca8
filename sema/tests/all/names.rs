//! Redeclaration, and the two persistent forms of scope.

use std::collections::HashMap;

use lindworm_sema::{Environment, Namespace, ScopeId, ScopeTree, Scopes, Symbol};
use proptest::prelude::*;

#[test]
fn a_redeclaration_points_at_both_places() {
    let (x, space) = (Symbol::from_index(0), Namespace::DEFAULT);
    let (mut scopes, mut tree) = (Scopes::new(), ScopeTree::new());
    scopes.try_declare(space, x, ((), 1..2)).unwrap();
    tree.try_declare(ScopeId::ROOT, space, x, ((), 1..2)).unwrap();
    for result in [
        scopes.try_declare(space, x, ((), 7..8)),
        tree.try_declare(ScopeId::ROOT, space, x, ((), 7..8)),
    ] {
        let error = result.unwrap_err();
        assert_eq!((error.span(), error.earlier_span()), (Some(7..8), Some(1..2)));
    }
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn old_versions_keep_their_bindings(steps in prop::collection::vec((any::<usize>(), 0..4usize, 0..30usize), 0..40)) {
        let (mut tree, space) = (ScopeTree::new(), Namespace::DEFAULT);
        let mut versions = vec![(Environment::new(), ScopeId::ROOT, HashMap::new())];
        let names: Vec<Symbol> = steps.iter().map(|&(_, low, shift)| Symbol::from_index(low << shift)).collect();
        for (value, (&(parent, ..), &name)) in steps.iter().zip(&names).enumerate() {
            let (environment, scope, mut map) = versions[parent % versions.len()].clone();
            let scope = tree.add(scope);
            tree.declare(scope, space, name, value).unwrap();
            map.insert(name, value);
            versions.push((environment.bind(name, value), scope, map));
        }
        for (environment, scope, map) in &versions {
            for &name in &names {
                prop_assert_eq!(environment.lookup(name), map.get(&name));
                prop_assert_eq!(tree.lookup(*scope, space, name).map(|found| found.1), map.get(&name));
            }
        }
    }
}
