//! Random object graphs, mirrored in a map whose reachable part is found naively.

use std::collections::{BTreeMap, BTreeSet};

use lindworm_runtime::{Collector, ErrorKind, Object, Options, Root, Strategy, TypeId};
use proptest::collection::vec;
use proptest::prelude::{any, proptest};

use crate::{FITS, failure, seeded};

/// A size, and the offsets of the references. Each type has a number at offset 0.
const TYPES: [(usize, &[usize]); 4] = [(8, &[]), (16, &[8]), (40, &[32, 8, 24]), (1200, &[600])];

struct Node {
    object: Object,
    fields: BTreeMap<usize, Option<usize>>,
}

struct Mirror {
    gc: Collector,
    types: [TypeId; 4],
    roots: Vec<(Root, Option<usize>)>,
    nodes: Vec<Node>,
}

impl Mirror {
    fn reachable(&self) -> Vec<usize> {
        let mut found: BTreeSet<usize> = self.roots.iter().filter_map(|root| root.1).collect();
        loop {
            let targets = found.iter().flat_map(|&node| self.nodes[node].fields.values().flatten());
            let next: BTreeSet<usize> = targets.chain(&found).copied().collect();
            if next == found {
                return found.into_iter().collect();
            }
            found = next;
        }
    }

    fn object(&self, node: Option<usize>) -> Option<Object> {
        node.map(|node| self.nodes[node].object)
    }

    fn allocate(&mut self, ty: usize, length: usize) -> usize {
        let object = match length {
            1 => self.gc.allocate(self.types[ty]),
            _ => self.gc.allocate_array(self.types[ty], length),
        };
        let (object, (size, offsets)) = (object.unwrap(), TYPES[ty]);
        let bytes = self.gc.bytes_mut(object).unwrap();
        assert_eq!(bytes, vec![0; size * length]);
        bytes[..8].copy_from_slice(&self.nodes.len().to_ne_bytes());
        let fields = (0..length).flat_map(|i| offsets.iter().map(move |at| (i * size + at, None)));
        self.nodes.push(Node { object, fields: fields.collect() });
        self.nodes.len() - 1
    }

    /// Stores `target` in a field of `holder`, or in a root if it has none.
    fn store(&mut self, holder: Option<usize>, pick: usize, target: Option<usize>) {
        let object = self.object(target);
        match holder.map(|node| &mut self.nodes[node]).filter(|node| !node.fields.is_empty()) {
            Some(node) => {
                let offset = *node.fields.keys().nth(pick % node.fields.len()).unwrap();
                self.gc.set_reference(node.object, offset, object).unwrap();
                node.fields.insert(offset, target);
            }
            None => {
                let root = &mut self.roots[pick % 8];
                self.gc.set_root(root.0, object).unwrap();
                root.1 = target;
            }
        }
    }

    fn assert_nothing_is_lost(&self) {
        for id in self.reachable() {
            let node = &self.nodes[id];
            assert_eq!(self.gc.bytes(node.object).unwrap()[..8], id.to_ne_bytes());
            for (&offset, &target) in &node.fields {
                assert_eq!(self.gc.reference(node.object, offset).unwrap(), self.object(target));
            }
        }
        self.gc.check().unwrap();
    }

    fn assert_nothing_is_kept(&self) {
        let live = self.reachable();
        let objects: BTreeSet<Object> = live.iter().map(|&id| self.nodes[id].object).collect();
        assert_eq!(self.gc.objects().collect::<BTreeSet<_>>(), objects);
        let fields = live.iter().flat_map(|&id| self.nodes[id].fields.values().copied());
        let references: Vec<_> = fields.chain(self.roots.iter().map(|root| root.1)).collect();
        for id in live {
            let expected = references.iter().filter(|&&target| target == Some(id)).count();
            let count = self.gc.reference_count(self.nodes[id].object).unwrap();
            assert!(count.is_none_or(|count| count == expected));
        }
    }
}

proptest! {
    #![proptest_config(seeded(72))]

    #[test]
    fn no_live_object_is_lost_and_no_dead_one_is_kept(
        steps in vec((0..32, any::<[usize; 4]>()), 0..300),
        fit in 0..3_usize,
        [counts, stress] in any::<[bool; 2]>(),
    ) {
        let strategy = if counts { Strategy::ReferenceCounting } else { Strategy::MarkSweep };
        let options = Options::new().fit(FITS[fit]).strategy(strategy).stress(stress);
        let mut gc = Collector::new(options.growth(12_000, 150)).unwrap();
        let types = TYPES.map(|(size, offsets)| gc.define_type(size, offsets).unwrap());
        let roots = (0..8).map(|_| (gc.push_root(None).unwrap(), None)).collect();
        let mut mirror = Mirror { gc, types, roots, nodes: Vec::new() };
        for (action, [a, b, c, d]) in steps {
            let live = mirror.reachable();
            let pick = |n: usize| live.get(n % (live.len() + 1)).copied();
            if action < 18 {
                let node = mirror.allocate(b % 4, 1 + (d % 8).saturating_sub(4));
                mirror.store(pick(a), c, Some(node));
                mirror.gc.release(mirror.nodes[node].object).unwrap();
            } else if action < 31 {
                mirror.store(pick(a), c, pick(b));
            } else {
                mirror.gc.collect().unwrap();
                mirror.assert_nothing_is_kept();
            }
            mirror.assert_nothing_is_lost();
        }
        mirror.gc.pop_roots(mirror.roots[0].0).and(mirror.gc.collect()).unwrap();
        assert_eq!(mirror.gc.statistics().heap_bytes(), 0);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    /// Stale handles, wrong counts and forged references give errors, and leave the heap whole.
    #[test]
    fn safe_code_cannot_damage_the_heap(
        steps in vec((0..9, any::<[usize; 2]>()), 0..200),
        strategy in 0..3_usize,
        fit in 0..3_usize,
    ) {
        let strategy = [Strategy::Manual, Strategy::ReferenceCounting, Strategy::MarkSweep][strategy];
        let options = Options::new().strategy(strategy).fit(FITS[fit]);
        let mut gc = Collector::new(options.limit(1 << 20).growth(600, 150)).unwrap();
        let (root, node) = (gc.push_root(None).unwrap(), gc.define_type(16, &[0, 8]).unwrap());
        let mut objects = vec![gc.allocate(node).unwrap()];
        let base = gc.address(objects[0]).unwrap().addr().get();
        for (action, [a, b]) in steps {
            let [x, y] = [a, b].map(|pick| objects[pick % objects.len()]);
            let forged = (base + b % 100 * 8).to_ne_bytes();
            let result = match action {
                0 | 1 => gc.allocate_array(node, 1 + b % 3).map(|object| objects.push(object)),
                2 | 3 => gc.set_reference(x, b % 2 * 8, Some(y)),
                4 => gc.bytes_mut(x).map(|bytes| bytes[..8].copy_from_slice(&forged)),
                5 => gc.set_root(root, Some(x)),
                6 => gc.retain(x),
                7 => gc.release(x),
                _ => gc.dispose(x),
            };
            assert_ne!(failure(result), Some(ErrorKind::Corrupt));
        }
        // Without the root, and then without objects, nothing is left to dangle.
        _ = gc.pop_roots(root);
        gc.collect().and(gc.check()).unwrap();
    }
}
