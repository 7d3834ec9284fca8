use lindworm_runtime::{Access, DynamicScope, ErrorKind};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{failure, seeded};

const METHODS: [Access; 2] = [Access::Deep, Access::Shallow];

#[test]
fn a_callee_sees_its_callers_variable() {
    for access in METHODS {
        let (x, mut scope) = (0, DynamicScope::new(access, 1).unwrap());
        let g = |scope: &DynamicScope<i32>, z| scope.lookup(x).unwrap() + z;
        scope.bind(x, 1).and(scope.bind(x, 4)).unwrap();
        assert_eq!(g(&scope, 12), 16);
        scope.unwind(1);
        assert_eq!(g(&scope, 12), 13);
        assert_eq!(failure(scope.bind(1, 0)), Some(ErrorKind::InvalidArgument));
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn both_methods_agree_with_copied_environments(
        steps in vec((0..4, 0..5_u32, 0..40_usize), 0..80),
    ) {
        for access in METHODS {
            let mut scope = DynamicScope::new(access, 5).unwrap();
            let (mut environments, mut store) = (vec![[None; 5]], Vec::new());
            for &(action, name, value) in &steps {
                let mut current = *environments.last().unwrap();
                if action == 0 {
                    scope.unwind(value);
                    environments.truncate(value + 1);
                } else if let (1, Some(place)) = (action, current[name as usize]) {
                    (*scope.lookup_mut(name).unwrap(), store[place]) = (value, value);
                } else {
                    scope.bind(name, value).unwrap();
                    current[name as usize] = Some(store.len());
                    store.push(value);
                    environments.push(current);
                }
                prop_assert_eq!(scope.depth(), environments.len() - 1);
                for (name, place) in (0..).zip(environments.last().unwrap()) {
                    prop_assert_eq!(scope.lookup(name), place.map(|place| &store[place]));
                }
            }
        }
    }
}
