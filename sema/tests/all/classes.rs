//! Subtype tests and devirtualisation against walks of the hierarchy.

use lindworm_sema::{ClassId, Classes, Layout, SubtypeMatrix};
use proptest::prelude::*;

#[test]
fn a_subclass_extends_its_parent() {
    let layout = |size| Layout::new(size, size).unwrap();
    let mut classes = Classes::<()>::new(layout(8));
    let parent = classes.add(None);
    assert_eq!(classes.add_field(parent, layout(1)), Some(8));
    let child = classes.add(Some(parent));
    assert_eq!(classes.add_field(child, layout(4)), Some(12));
    assert_eq!((classes.layout(child).size(), classes.add_field(parent, layout(1))), (16, None));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, ..crate::seeded() })]

    #[test]
    fn hierarchies(steps in prop::collection::vec((any::<usize>(), 0..6usize), 1..30)) {
        let (mut classes, mut ids) = (Classes::new(Layout::EMPTY), Vec::<ClassId>::new());
        for (method, (parent, slot)) in steps.into_iter().enumerate() {
            let class = classes.add(ids.get(parent % (ids.len() + 1)).copied());
            if classes.override_method(class, slot, method).is_none() {
                classes.add_method(class, method);
            }
            ids.push(class);
        }
        let hierarchy = classes.hierarchy();
        for &class in &ids {
            let descends = |id: &ClassId| classes.ancestry(*id).any(|up| up == class);
            prop_assert!(ids.iter().all(|id| hierarchy.is_subclass(*id, class) == descends(id)));
            for (slot, method) in classes.method_table(class).iter().enumerate() {
                let is_only = ids.iter().all(|id| !descends(id) || classes.method_table(*id)[slot] == *method);
                prop_assert_eq!(hierarchy.only_target(class, slot), is_only.then_some(method));
            }
        }
    }

    #[test]
    fn matrices(parents in prop::collection::vec(prop::collection::vec(any::<usize>(), 0..3), 1..100)) {
        let (mut matrix, mut above) = (SubtypeMatrix::new(), Vec::<std::collections::BTreeSet<usize>>::new());
        for (ty, parents) in parents.iter().enumerate() {
            let parents: Vec<usize> = parents.iter().filter_map(|parent| parent.checked_rem(ty)).collect();
            prop_assert_eq!(matrix.add(&parents), Some(ty));
            above.push(parents.iter().flat_map(|&parent| above[parent].clone()).chain([ty]).collect());
            prop_assert!((0..130).all(|other| matrix.is_subtype(ty, other) == above[ty].contains(&other)));
        }
    }
}
