//! Sizes, alignments and field offsets. Bit-fields follow the System V rules.

const MAX_SIZE: u64 = i64::MAX as u64;

/// The size and alignment of a type, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    size: u64,
    align: u64,
}

impl Layout {
    /// No bytes, at any address.
    pub const EMPTY: Self = Self { size: 0, align: 1 };

    /// Gives `None` if `align` is not a power of two or `size` is above `i64::MAX`.
    pub const fn new(size: u64, align: u64) -> Option<Self> {
        if align.is_power_of_two() && size <= MAX_SIZE { Some(Self { size, align }) } else { None }
    }

    /// The size.
    pub const fn size(self) -> u64 {
        self.size
    }

    /// The alignment, a power of two.
    pub const fn align(self) -> u64 {
        self.align
    }

    /// The layout of `length` elements, each padded to its alignment, unless that is too large.
    pub fn array(self, length: u64) -> Option<Self> {
        Self::new(self.size.checked_next_multiple_of(self.align)?.checked_mul(length)?, self.align)
    }
}

/// Places the fields of a record one after another, or those of a union over each other.
///
/// Each method gives `None` if the record grows too large.
#[derive(Clone, Debug)]
pub struct RecordLayout {
    overlapped: bool,
    bits: u128,
    align: u64,
}

impl RecordLayout {
    /// A record whose fields follow each other.
    pub fn sequential() -> Self {
        Self { overlapped: false, bits: 0, align: 1 }
    }

    /// A union, whose fields all start at offset 0.
    pub fn overlapped() -> Self {
        Self { overlapped: true, ..Self::sequential() }
    }

    /// Adds a field, and gives its offset.
    pub fn field(&mut self, layout: Layout) -> Option<u64> {
        self.align = self.align.max(layout.align);
        let start = self.next().next_multiple_of(u128::from(layout.align) * 8);
        self.place(start, u128::from(layout.size) * 8).map(|(offset, _)| offset)
    }

    /// Adds `width` bits that lie within one aligned `unit`. Gives the offset of the byte where
    /// they start, and the first bit in that byte. The record's alignment does not change.
    pub fn bit_field(&mut self, unit: Layout, width: u32) -> Option<(u64, u8)> {
        let (mut start, align) = (self.next(), u128::from(unit.align) * 8);
        if width == 0 || start % align + u128::from(width) > u128::from(unit.size) * 8 {
            start = start.next_multiple_of(align);
        }
        self.place(start, width.into())
    }

    /// Like [`bit_field`](Self::bit_field), at the very next bit.
    pub fn packed_bit_field(&mut self, width: u32) -> Option<(u64, u8)> {
        self.place(self.next(), width.into())
    }

    /// Makes the record at least as aligned as `layout`.
    pub fn align_as(&mut self, layout: Layout) {
        self.align = self.align.max(layout.align);
    }

    /// The layout of the whole, padded to its alignment.
    pub fn finish(self) -> Option<Layout> {
        Layout::new(self.bits.div_ceil(8) as u64, self.align)?.array(1)
    }

    fn next(&self) -> u128 {
        if self.overlapped { 0 } else { self.bits }
    }

    fn place(&mut self, start: u128, bits: u128) -> Option<(u64, u8)> {
        if start + bits > u128::from(MAX_SIZE) * 8 {
            return None;
        }
        self.bits = self.bits.max(start + bits);
        Some(((start / 8) as u64, (start % 8) as u8))
    }
}
