//! Relations as packed lists, and the closure of sets over one: DeRemer and Pennello's `Digraph`,
//! on Tarjan's strongly connected components.

use std::ops::{Index, Range};

use super::BitMatrix;

/// A list of lists in one allocation.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    /// The items of all the lists, in order.
    pub items: Vec<T>,
    bounds: Vec<u32>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { items: Vec::new(), bounds: vec![0] }
    }
}

impl<T> Lists<T> {
    /// Makes a list of the items pushed since the last one.
    #[inline]
    pub fn end_list(&mut self) {
        self.bounds.push(self.items.len() as u32);
    }

    /// Adds a list.
    #[inline]
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.end_list();
    }

    /// The number of lists.
    #[inline]
    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Where a list stands among the items.
    #[inline]
    pub fn range(&self, list: usize) -> Range<usize> {
        self.bounds[list] as usize..self.bounds[list + 1] as usize
    }
}

impl<T: Copy> Lists<T> {
    /// Sorts `(list, item)` pairs into `count` lists, keeping their order within each.
    pub fn group(count: usize, pairs: &[(u32, T)]) -> Self {
        let mut bounds = vec![0; count + 2];
        for &(list, _) in pairs {
            bounds[list as usize + 2] += 1;
        }
        for index in 2..bounds.len() {
            bounds[index] += bounds[index - 1];
        }
        let mut items: Vec<T> = pairs.iter().map(|pair| pair.1).collect();
        for &(list, item) in pairs {
            let next = &mut bounds[list as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        }
        bounds.pop();
        Self { items, bounds }
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }
}

/// The strongly connected components of a relation, each after all those it reaches.
pub fn components(edges: &Lists<u32>) -> Lists<u32> {
    const DONE: usize = usize::MAX;
    let mut low = vec![0; edges.count()];
    let (mut components, mut open, mut path) = (Lists::default(), Vec::new(), Vec::new());
    for root in 0..edges.count() {
        let mut entering = (low[root] == 0).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                open.push(node as u32);
                low[node] = open.len();
                path.push((node, open.len(), edges.range(node)));
            }
            let Some((node, height, rest)) = path.last_mut() else { break };
            if rest.start < rest.end {
                let next = edges.items[rest.start] as usize;
                if low[next] == 0 {
                    entering = Some(next);
                } else {
                    low[*node] = low[*node].min(low[next]);
                    rest.start += 1;
                }
                continue;
            }
            if low[*node] == *height {
                components.push(open.drain(*height - 1..).inspect(|&n| low[n as usize] = DONE));
            }
            path.pop();
        }
    }
    components
}

/// Adds to each row of `sets` every row that it reaches through `edges`.
pub fn close(sets: &mut BitMatrix, edges: &Lists<u32>) {
    let components = components(edges);
    for component in 0..components.count() {
        let members = &components[component];
        let first = members[0] as usize;
        for &member in members {
            for &next in &edges[member as usize] {
                sets.union_rows(first, next as usize);
            }
        }
        for &member in &members[1..] {
            sets.union_rows(member as usize, first);
        }
    }
}
