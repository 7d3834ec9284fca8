//! Hash-consed types: equal types have equal ids.

use std::hash::{BuildHasher, Hash};

use hashbrown::{DefaultHashBuilder, HashTable};

/// An interned type. Types are numbered from 1 in the order of first appearance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(u32);

impl TypeId {
    /// The type of whatever has already been reported as wrong. A checker that accepts it
    /// everywhere reports each fault once.
    pub const ERROR: Self = Self(0);

    /// The type's number, for side tables.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The type with a given number: basic types that are interned first can be constants.
    #[inline]
    pub const fn from_index(index: usize) -> Self {
        Self(index as u32)
    }
}

/// A table of types, each described by a `T` that refers to other types by [`TypeId`].
#[derive(Clone, Debug)]
pub struct Types<T> {
    types: Vec<T>,
    table: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl<T> Default for Types<T> {
    fn default() -> Self {
        Self { types: Vec::new(), table: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }
}

impl<T: Eq + Hash> Types<T> {
    /// A table that holds only [`TypeId::ERROR`].
    pub fn new() -> Self {
        Self::default()
    }

    /// The id of a type, which is added if it is new.
    pub fn intern(&mut self, description: T) -> TypeId {
        let Self { types, table, hasher } = self;
        let hash = hasher.hash_one(&description);
        if let Some(&at) = table.find(hash, |&at| types[at as usize] == description) {
            return TypeId(at + 1);
        }
        table.insert_unique(hash, types.len() as u32, |&at| hasher.hash_one(&types[at as usize]));
        types.push(description);
        TypeId(types.len() as u32)
    }

    /// The description of a type. [`TypeId::ERROR`] has none.
    pub fn get(&self, id: TypeId) -> Option<&T> {
        self.types.get(id.index().wrapping_sub(1))
    }
}
