//! Static data: bytes, and the addresses that the linker writes into them.

use crate::{Label, Symbol};

/// An address that is stored in data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Address {
    /// That of a symbol, plus an offset.
    Symbol(Symbol, i64),
    /// That of a label in a function of the same module.
    Label(Symbol, Label),
}

/// The initial contents of a global variable or constant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Data {
    bytes: Vec<u8>,
    size: u64,
    align: u64,
    read_only: bool,
    addresses: Vec<(u64, Address)>,
}

impl Data {
    /// Writable data with these bytes, aligned to 1.
    pub fn new(bytes: impl Into<Vec<u8>>) -> Self {
        let mut bytes = bytes.into();
        let size = bytes.len() as u64;
        bytes.truncate(bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        Self { bytes, size, align: 1, read_only: false, addresses: Vec::new() }
    }

    /// Writable zeros, which take no space until the program runs.
    pub fn zeroed(size: u64) -> Self {
        Self::new([]).padded_to(size)
    }

    /// Adds zeros at the end until there are at least `size` bytes.
    pub fn padded_to(mut self, size: u64) -> Self {
        self.size = self.size.max(size);
        self
    }

    /// Sets the alignment, a power of two.
    pub fn aligned(mut self, align: u64) -> Self {
        self.align = align;
        self
    }

    /// Sets whether the program never writes it.
    pub fn read_only(mut self, read_only: bool) -> Self {
        self.read_only = read_only;
        self
    }

    /// Puts an address in the eight bytes at `offset`. Addresses may not overlap.
    pub fn with_address(mut self, offset: u64, address: Address) -> Self {
        let at = self.addresses.partition_point(|(other, _)| *other <= offset);
        self.addresses.insert(at, (offset, address));
        self
    }

    /// The bytes up to the last that is not zero.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The size in bytes, with the zeros at the end.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The alignment in bytes.
    pub fn align(&self) -> u64 {
        self.align
    }

    /// Whether the program never writes it.
    pub fn is_read_only(&self) -> bool {
        self.read_only
    }

    /// Each address with its offset, in order of offset.
    pub fn addresses(&self) -> &[(u64, Address)] {
        &self.addresses
    }
}
