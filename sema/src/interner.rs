//! Gives each distinct spelling a small number, so that names compare and index in one step.

use std::hash::{BuildHasher, Hasher};

use hashbrown::{DefaultHashBuilder, HashTable};

/// An interned spelling. Symbols are numbered from 0 in the order of first appearance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u32);

impl Symbol {
    /// The symbol's number, for side tables.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The symbol with a given number: keywords that are interned first can be constants.
    #[inline]
    pub const fn from_index(index: usize) -> Self {
        Self(index as u32)
    }
}

/// A set of spellings, stored end to end. A spelling is any string of bytes.
#[derive(Clone, Debug, Default)]
pub struct Interner {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    table: HashTable<Symbol>,
    hasher: DefaultHashBuilder,
}

impl Interner {
    /// An empty interner.
    pub fn new() -> Self {
        Self::default()
    }

    /// The symbol of a spelling, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, spelling: impl AsRef<[u8]>) -> Symbol {
        let spelling = spelling.as_ref();
        self.get(spelling).unwrap_or_else(|| self.add(spelling))
    }

    fn add(&mut self, spelling: &[u8]) -> Symbol {
        let symbol = Symbol::from_index(self.ends.len());
        self.bytes.extend_from_slice(spelling);
        self.ends.push(self.bytes.len());
        let mut table = std::mem::take(&mut self.table);
        table.insert_unique(self.hash(spelling), symbol, |&old| self.hash(self.bytes(old)));
        self.table = table;
        symbol
    }

    /// The symbol of a spelling that has been interned.
    #[inline]
    pub fn get(&self, spelling: impl AsRef<[u8]>) -> Option<Symbol> {
        let spelling = spelling.as_ref();
        self.table.find(self.hash(spelling), |&symbol| self.bytes(symbol) == spelling).copied()
    }

    /// The spelling of a symbol. It is empty if this interner has no such symbol.
    #[inline]
    pub fn bytes(&self, symbol: Symbol) -> &[u8] {
        let Some(&end) = self.ends.get(symbol.index()) else { return &[] };
        &self.bytes[symbol.index().checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    /// The spelling as text, with U+FFFD for bytes that are not UTF-8.
    pub fn text(&self, symbol: Symbol) -> std::borrow::Cow<'_, str> {
        String::from_utf8_lossy(self.bytes(symbol))
    }

    /// How many symbols there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether nothing has been interned.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    #[inline]
    fn hash(&self, spelling: &[u8]) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(spelling);
        hasher.finish()
    }
}
