//! The shadow stack of Rust code, and the walk over every kind of root.

use super::types::invalid;
use super::{Collector, Object};
use crate::error::{Result, refused};

/// A place on the stack of roots. It is valid until it is popped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Root(usize);

impl Root {
    /// The number of roots below this one.
    pub fn index(self) -> usize {
        self.0
    }
}

impl Collector {
    /// Pushes a root, which retains its object and keeps it alive.
    #[inline]
    pub fn push_root(&mut self, object: Option<Object>) -> Result<Root> {
        self.roots.try_reserve(1).map_err(refused)?;
        let address = self.retained_address(object)?;
        self.roots.push(address);
        Ok(Root(self.roots.len() - 1))
    }

    /// What a root holds.
    #[inline]
    pub fn root(&self, root: Root) -> Result<Option<Object>> {
        Ok(self.referent(self.roots[self.pushed(root)?]))
    }

    /// Changes what a root holds, retaining the new object and releasing the old one.
    #[inline]
    pub fn set_root(&mut self, root: Root, object: Option<Object>) -> Result<()> {
        let (index, new) = (self.pushed(root)?, self.retained_address(object)?);
        let old = std::mem::replace(&mut self.roots[index], new);
        self.release_address(old)
    }

    /// Pops a root and all that were pushed after it, releasing their objects.
    #[inline]
    pub fn pop_roots(&mut self, first: Root) -> Result<()> {
        let mut result = Ok(());
        for index in self.pushed(first)?..self.roots.len() {
            result = result.and(self.release_address(self.roots[index]));
        }
        self.roots.truncate(first.0);
        result
    }

    #[inline]
    fn pushed(&self, root: Root) -> Result<usize> {
        if root.0 < self.roots.len() { Ok(root.0) } else { Err(invalid("the root was popped")) }
    }

    /// Visits the address in each root.
    pub(super) fn each_root(&self, mut visit: impl FnMut(usize)) -> Result<()> {
        self.roots.iter().copied().for_each(&mut visit);
        super::native::each_root(self.top_frame, &self.globals, &self.types, visit)
    }
}
