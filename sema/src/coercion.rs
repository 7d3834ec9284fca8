//! Implicit conversions as a weighted graph, searched by Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use crate::TypeId;

/// The implicit conversions of a language, each with a cost. They chain.
///
/// ```
/// use lindworm_sema::{Coercions, Types};
///
/// let mut types = Types::new();
/// let [byte, int, real] = ["byte", "int", "real"].map(|name| types.intern(name));
/// let mut coercions = Coercions::new();
/// coercions.add(byte, int, 1).add(int, real, 2);
/// assert_eq!((coercions.cost(byte, real), coercions.cost(real, int)), (Some(3), None));
/// assert_eq!(coercions.path(byte, real), Some(vec![int, real]));
/// assert_eq!(coercions.common(byte, int), Some(int));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Coercions {
    edges: HashMap<TypeId, Vec<(TypeId, u32)>>,
}

impl Coercions {
    /// No conversions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Allows a conversion.
    pub fn add(&mut self, from: TypeId, to: TypeId, cost: u32) -> &mut Self {
        self.edges.entry(from).or_default().push((to, cost));
        self
    }

    /// The least cost of getting from one type to another. It is 0 if they are the same, or one is
    /// [`TypeId::ERROR`].
    pub fn cost(&self, from: TypeId, to: TypeId) -> Option<u32> {
        if is_free(from, to) { Some(0) } else { Some(self.search(from).get(&to)?.0) }
    }

    /// The types to convert to, one after another, on the cheapest way from one type to another.
    pub fn path(&self, from: TypeId, mut to: TypeId) -> Option<Vec<TypeId>> {
        let (reached, mut path) = (self.search(from), Vec::new());
        while !is_free(from, to) {
            path.push(to);
            to = reached.get(&to)?.1;
        }
        path.reverse();
        Some(path)
    }

    /// The type that two operands reach at the least total cost. Of several, it is the oldest.
    pub fn common(&self, a: TypeId, b: TypeId) -> Option<TypeId> {
        if is_free(a, b) {
            return Some(a.min(b));
        }
        let from_b = self.search(b);
        let total = |(ty, (cost, _)): (TypeId, (u32, _))| {
            Some((cost.saturating_add(from_b.get(&ty)?.0), ty))
        };
        self.search(a).into_iter().filter_map(total).min().map(|(_, ty)| ty)
    }

    /// For each type in reach, its cost and the type before it.
    fn search(&self, from: TypeId) -> HashMap<TypeId, (u32, TypeId)> {
        let (mut reached, mut queue) =
            (HashMap::new(), BinaryHeap::from([Reverse((0u32, from, from))]));
        while let Some(Reverse((cost, ty, before))) = queue.pop() {
            if reached.try_insert(ty, (cost, before)).is_ok() {
                let edges = self.edges.get(&ty).into_iter().flatten();
                queue.extend(edges.map(|&(to, step)| Reverse((cost.saturating_add(step), to, ty))));
            }
        }
        reached
    }
}

fn is_free(from: TypeId, to: TypeId) -> bool {
    from == to || from == TypeId::ERROR || to == TypeId::ERROR
}
