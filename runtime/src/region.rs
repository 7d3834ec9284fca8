//! Zeroed address space that never moves, and takes memory only where it is touched.
//!
//! Its size is a power of two and every offset is masked, so no offset reaches outside it. That
//! lets the heap and the collectors be safe code, whatever a client has written into their tags.

#![allow(unsafe_code)]

use memmap2::{MmapOptions, MmapRaw};

use crate::error::{Result, refused};

pub(crate) const WORD: usize = 8;

pub(crate) struct Region {
    map: MmapRaw,
    /// Keeps an offset inside the map and aligned to a word.
    mask: usize,
}

impl Region {
    pub(crate) fn new(bytes: usize) -> Result<Self> {
        let size = bytes.max(4096).next_power_of_two();
        let map = MmapOptions::new().len(size).no_reserve_swap().map_anon().map_err(refused)?;
        Ok(Self { map: map.into(), mask: size - WORD })
    }

    /// Asks for huge pages past the first, so that a large heap takes fewer page faults and TLB
    /// misses while a small one stays small. It is only advice, so a refusal does not matter.
    pub(crate) fn with_huge_pages(self) -> Self {
        #[cfg(target_os = "linux")]
        if let Some(rest) = self.map.len().checked_sub(2 << 20) {
            _ = self.map.advise_range(memmap2::Advice::HugePage, 2 << 20, rest);
        }
        self
    }

    #[inline]
    pub(crate) fn pointer(&self, offset: usize) -> *mut u8 {
        self.map.as_mut_ptr().wrapping_add(offset)
    }

    #[inline]
    pub(crate) fn offset_of(&self, address: usize) -> usize {
        address.wrapping_sub(self.map.as_ptr().addr())
    }

    #[inline]
    pub(crate) fn get(&self, offset: usize) -> usize {
        // SAFETY: the masked offset is that of an aligned word of the map, which is initialised.
        unsafe { self.pointer(offset & self.mask).cast::<usize>().read() }
    }

    #[inline]
    pub(crate) fn set(&mut self, offset: usize, value: usize) {
        // SAFETY: as in `get`, and `&mut self` shows that no slice of the map is on loan.
        unsafe { self.pointer(offset & self.mask).cast::<usize>().write(value) }
    }

    /// The part of a range that lies in the map.
    #[inline]
    fn clamp(&self, offset: usize, length: usize) -> (*mut u8, usize) {
        let offset = offset.min(self.map.len());
        (self.pointer(offset), length.min(self.map.len() - offset))
    }

    #[inline]
    pub(crate) fn bytes(&self, offset: usize, length: usize) -> &[u8] {
        let (start, length) = self.clamp(offset, length);
        // SAFETY: the range lies in the map, and writing to it needs `&mut self`.
        unsafe { std::slice::from_raw_parts(start, length) }
    }

    #[inline]
    pub(crate) fn bytes_mut(&mut self, offset: usize, length: usize) -> &mut [u8] {
        let (start, length) = self.clamp(offset, length);
        // SAFETY: the range lies in the map, which is borrowed exclusively.
        unsafe { std::slice::from_raw_parts_mut(start, length) }
    }
}
