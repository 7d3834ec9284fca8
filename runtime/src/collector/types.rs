//! Type descriptors, and the layout of objects.
//!
//! An object's type is in its chunk's tag. An array or a counted object also has a trailer, the
//! last word of its chunk, with the length in the upper half and the count in the lower.

use crate::error::{Error, ErrorKind, Result, refused};
use crate::heap::tag::{self, ARRAY, TYPE_SHIFT, chunk_size, footer};
use crate::region::{Region, WORD};

/// A type of a [`Collector`](super::Collector): a size, and where the references are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(pub(crate) u32);

impl TypeId {
    /// The predefined type of a single reference. Its index is 0.
    pub const REFERENCE: Self = Self(0);

    /// The type's number in the C ABI. Defined types count from 1.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) struct Descriptor {
    pub(super) size: usize,
    /// The size of the chunk for an object that is not an array.
    pub(super) chunk: usize,
    /// Sorted and distinct.
    pub(super) offsets: Box<[usize]>,
}

impl Descriptor {
    /// Visits the place of each reference in `length` values that start at `start`.
    #[inline]
    pub(super) fn each_field(&self, start: usize, length: usize, mut visit: impl FnMut(usize)) {
        if !self.offsets.is_empty() {
            for element in 0..length {
                self.offsets.iter().for_each(|offset| visit(start + element * self.size + offset));
            }
        }
    }
}

pub(super) struct Types {
    descriptors: Vec<Descriptor>,
    /// The size of the trailer of an object that is not an array.
    trailer: usize,
}

pub(super) fn invalid(detail: &'static str) -> Error {
    ErrorKind::InvalidArgument.because(detail)
}

#[inline]
pub(super) fn trailer(chunk: usize, tag: usize) -> usize {
    footer(chunk + tag::size(tag))
}

impl Types {
    pub(super) fn new(is_counted: bool) -> Result<Self> {
        let mut types = Self { descriptors: Vec::new(), trailer: usize::from(is_counted) * WORD };
        types.define(WORD, &[0])?;
        Ok(types)
    }

    pub(super) fn define(&mut self, size: usize, references: &[usize]) -> Result<TypeId> {
        if size >> TYPE_SHIFT != 0 {
            return Err(invalid("the type is larger than any heap"));
        } else if !references.is_empty() && !size.is_multiple_of(WORD) {
            return Err(invalid("the size of a type with references must be a multiple of 8"));
        } else if references.iter().any(|&at| at >= size || !at.is_multiple_of(WORD)) {
            return Err(invalid("a reference must lie in its type, at a multiple of 8"));
        } else if self.descriptors.len() >> (usize::BITS - TYPE_SHIFT) != 0 {
            return Err(invalid("there are too many types"));
        }
        let mut offsets = Vec::new();
        offsets.try_reserve_exact(references.len()).map_err(refused)?;
        offsets.extend_from_slice(references);
        offsets.sort_unstable();
        offsets.dedup();
        self.descriptors.try_reserve(1).map_err(refused)?;
        let chunk = chunk_size(size + self.trailer);
        self.descriptors.push(Descriptor { size, chunk, offsets: offsets.into() });
        Ok(TypeId(self.descriptors.len() as u32 - 1))
    }

    #[inline]
    pub(super) fn get(&self, ty: TypeId) -> Result<&Descriptor> {
        self.descriptors.get(ty.index()).ok_or_else(|| invalid("the type is not defined"))
    }

    /// The descriptor and length of an object. Only a stray write can make this fail.
    #[inline]
    pub(super) fn of(&self, memory: &Region, chunk: usize) -> Result<(&Descriptor, usize)> {
        let tag = memory.tag(chunk);
        let descriptor = (self.descriptors.get(tag >> TYPE_SHIFT))
            .ok_or_else(|| ErrorKind::Corrupt.because("an object has lost its type"))?;
        let length = if tag & ARRAY == 0 { 1 } else { memory.get(trailer(chunk, tag)) >> 32 };
        Ok((descriptor, length))
    }
}
