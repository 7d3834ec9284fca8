//! Scopes against a stack of maps, and layouts against Rust's `repr(C)`.

use std::collections::HashMap;
use std::mem::offset_of;

use lindworm_sema::{Interner, Layout, Namespace, RecordLayout, Scopes, TypeId, Types};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn scopes_act_like_a_stack_of_maps(steps in prop::collection::vec((0..5, 0..2u8, 0..4u8), 0..80)) {
        let (mut names, mut scopes) = (Interner::new(), Scopes::new());
        let mut maps = vec![HashMap::new()];
        for (value, (step, space, name)) in steps.into_iter().enumerate() {
            let key = (Namespace::new(space), names.intern(name.to_string()));
            prop_assert_eq!(names.text(key.1), name.to_string());
            if step == 0 {
                scopes.enter();
                maps.push(HashMap::new());
            } else if step == 1 {
                scopes.leave();
                maps.truncate((maps.len() - 1).max(1));
            } else if step == 2 {
                let earlier = scopes.declare_in(key.0, key.1, value).err().copied();
                let kept = *maps.last_mut().unwrap().entry(key).or_insert(value);
                prop_assert_eq!(earlier, (kept != value).then_some(kept));
            }
            prop_assert_eq!(scopes.lookup_in(key.0, key.1), maps.iter().rev().find_map(|m| m.get(&key)));
            prop_assert_eq!(scopes.lookup_local_in(key.0, key.1), maps.last().unwrap().get(&key));
        }
    }
}

#[test]
fn equal_types_share_an_id() {
    let mut types = Types::new();
    let ids = ["int", "real", "int"].map(|name| types.intern(name));
    assert_eq!(ids.map(TypeId::index), [1, 2, 1]);
    assert_eq!((types.get(ids[1]), types.get(TypeId::ERROR)), (Some(&"real"), None));
}

#[test]
fn records_are_laid_out_as_in_c() {
    #[repr(C)]
    struct Sample(u8, u32, [u16; 3]);
    let scalar = |size| Layout::new(size, size).unwrap();
    let mut record = RecordLayout::sequential();
    let fields = [scalar(1), scalar(4), scalar(2).array(3).unwrap()];
    let offsets = fields.map(|field| record.field(field).unwrap() as usize);
    assert_eq!(offsets, [offset_of!(Sample, 0), offset_of!(Sample, 1), offset_of!(Sample, 2)]);
    assert_eq!(record.finish().unwrap().size() as usize, size_of::<Sample>());

    let mut record = RecordLayout::sequential();
    let places = [20, 7, 6].map(|width| record.bit_field(scalar(4), width).unwrap());
    assert_eq!(places, [(0, 0), (2, 4), (4, 0)]);
    assert_eq!(scalar(8).array(1 << 61), None);
}
