//! Safe callers at their worst: stale and foreign handles, wrong counts, and forged references.

use lindworm_runtime::{Collector, Options, Strategy, TypeId};
use proptest::collection::vec;
use proptest::prelude::{any, proptest};

use crate::{FITS, seeded};

proptest! {
    #![proptest_config(seeded(150))]

    /// Each call may be refused, but none panics, and no object comes to overlap another.
    #[test]
    fn no_safe_call_damages_the_heap(kind in 0..18_usize, steps in vec((0..12, any::<[u16; 3]>()), 300)) {
        let strategy = [Strategy::Manual, Strategy::ReferenceCounting, Strategy::MarkSweep][kind % 3];
        let options = Options::new().strategy(strategy).fit(FITS[kind / 3 % 3]).stress(kind >= 9);
        let mut gc = Collector::new(options.limit(1 << 14).growth(1 << 10, 0)).unwrap();
        let types = [(0, &[][..]), (16, &[0, 8]), (1200, &[0, 8])]
            .map(|(size, at)| gc.define_type(size, at).unwrap());
        let mut other = Collector::new(Options::new().limit(1 << 14)).unwrap();
        let foreign =
            [7, 1].map(|length| other.allocate_array(TypeId::REFERENCE, length).unwrap());
        let (mut objects, mut roots) = (foreign.to_vec(), vec![other.push_root(None).unwrap()]);
        for (step, numbers) in steps {
            let [a, b, c] = numbers.map(usize::from);
            let recent = |pick: usize| objects[objects.len() - 1 - pick % objects.len().min(12)];
            let (object, target, root) = (recent(a), recent(b), roots[c % roots.len()]);
            _ = match step {
                0 | 1 => gc.allocate(types[c % 3]).map(|new| objects.push(new)),
                2 => gc.allocate_array(types[c % 3], a % 5).map(|new| objects.push(new)),
                3 => gc.push_root(Some(object)).map(|new| roots.push(new)),
                4 if b % 4 == 0 => gc.pop_roots(root),
                4 => gc.set_root(root, Some(object)),
                5 => gc.set_reference(object, c % 5 * 8, Some(target)),
                6 => gc.retain(object),
                7 => gc.release(object),
                8 => gc.dispose(object),
                9 => gc.collect(),
                _ => {
                    let forged = gc.address(target).map_or(c, |at| at.addr().get() + c % 3 * 8);
                    let words = gc.bytes_mut(object).map(|bytes| bytes.as_chunks_mut().0);
                    words.map(|words| words.fill(forged.to_ne_bytes()))
                }
            };
            let mut end = 0;
            for bytes in gc.objects().map(|object| gc.bytes(object).unwrap().as_ptr_range()) {
                assert!(std::mem::replace(&mut end, bytes.end.addr()) < bytes.start.addr());
            }
        }
        if let Err(error) = gc.check() {
            let expected = ["a reference is to no object", "a count is too low"];
            assert!(expected.iter().any(|text| error.to_string().ends_with(text)), "{error}");
        }
    }
}
