//! Typed objects on a heap: their allocation, their fields, and the growth policy.

mod count;
mod inspect;
mod native;
mod roots;
mod trace;
mod types;

use std::ptr::NonNull;

pub use native::Frame;
pub(crate) use native::Values;
pub use roots::Root;
pub use types::TypeId;
use types::{Types, invalid, trailer};

use crate::bitmap::Bitmap;
use crate::error::{ErrorKind, Result, exhausted};
use crate::heap::tag::{ARRAY, DISPOSED, TYPE_SHIFT, chunk_size, footer};
use crate::heap::{Block, Heap, not_live, reserving};
use crate::options::{Options, Strategy};
use crate::region::{Region, WORD};

/// An object of a [`Collector`].
///
/// Like a pointer, it names a place and keeps nothing alive. Once the object is reclaimed it is
/// refused, until a later object starts at the same place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Object(pub(crate) usize);

/// A heap of typed objects that reclaims them by a [`Strategy`]. Objects never move.
///
/// Allocation may collect, and then keeps only what the roots reach, under reference counting
/// too. A program that roots what it needs and [releases](Self::release) what it allocates runs
/// unchanged under every strategy.
///
/// A pointer to a collector is the `lw_collector *` of [the C ABI](crate::ffi).
#[repr(C)]
pub struct Collector {
    /// The address of generated code's newest [`Frame`], or 0. That code finds it at offset 0.
    top_frame: usize,
    pub(crate) heap: Heap,
    types: Types,
    options: Options,
    /// The addresses in the roots that Rust code pushed.
    roots: Vec<usize>,
    globals: Vec<Values>,
    marks: Bitmap,
    /// The objects still to be marked or released. It has room for every field at once.
    pending: Region,
    /// What the last collection scanned, in bytes.
    survived: usize,
    /// The collector runs before the heap's used bytes pass this.
    threshold: usize,
    collections: u64,
    pub(crate) last_status: u32,
}

impl Collector {
    /// A collector without objects or roots.
    pub fn new(options: Options) -> Result<Self> {
        reserving(options, |options| {
            let mut collector = Self {
                top_frame: 0,
                heap: Heap::reserve(options)?,
                types: Types::new(options.strategy == Strategy::ReferenceCounting)?,
                options,
                roots: Vec::new(),
                globals: Vec::new(),
                marks: Bitmap::new(options.limit)?,
                pending: Region::new(options.limit)?,
                survived: 0,
                threshold: 0,
                collections: 0,
                last_status: 0,
            };
            collector.threshold = collector.wanted_threshold();
            Ok(collector)
        })
    }

    pub(crate) fn set_growth(&mut self, floor: usize, percent: u32) {
        self.options = self.options.growth(floor, percent);
        self.threshold = self.wanted_threshold();
    }

    fn wanted_threshold(&self) -> usize {
        let grown = self.survived.saturating_mul(self.options.percent as usize) / 100;
        match self.options.strategy {
            Strategy::Manual => usize::MAX,
            _ if self.options.stress => 0,
            _ => grown.max(self.options.floor),
        }
    }

    /// Defines a type of `size` bytes with references at the given byte offsets.
    ///
    /// The offsets, and the size of a type that has any, must be multiples of 8.
    pub fn define_type(&mut self, size: usize, references: &[usize]) -> Result<TypeId> {
        self.types.define(size, references)
    }

    /// A zeroed object, aligned to 16 bytes. Its count is 1, which the caller owns.
    #[inline]
    pub fn allocate(&mut self, ty: TypeId) -> Result<Object> {
        self.allocate_in_run(ty).map_or_else(|| self.allocate_outside_run(ty), Ok)
    }

    /// The fast path, which calls nothing.
    #[inline]
    pub(crate) fn allocate_in_run(&mut self, ty: TypeId) -> Option<Object> {
        self.heap.bump(self.types.get(ty).ok()?.chunk, ty.index() << TYPE_SHIFT).map(Object)
    }

    pub(crate) fn allocate_outside_run(&mut self, ty: TypeId) -> Result<Object> {
        let chunk = self.allocate_slowly(self.types.get(ty)?.chunk, ty.index() << TYPE_SHIFT);
        chunk.map(Object).ok_or_else(|| self.allocation_failure())
    }

    /// The same for an object of `length` values, one after another.
    pub fn allocate_array(&mut self, element: TypeId, length: usize) -> Result<Object> {
        let payload = self.types.get(element)?.size.saturating_mul(length);
        if u32::try_from(length).is_err() {
            return Err(ErrorKind::OutOfMemory.because("an array has fewer than 2^32 elements"));
        }
        let size = chunk_size(payload.saturating_add(WORD));
        let flags = element.index() << TYPE_SHIFT | ARRAY;
        let chunk = self.heap.bump(size, flags).or_else(|| self.allocate_slowly(size, flags));
        let chunk = chunk.ok_or_else(|| self.allocation_failure())?;
        self.heap.memory.set(footer(chunk + size), length << 32 | 1);
        Ok(Object(chunk))
    }

    fn allocate_slowly(&mut self, size: usize, flags: usize) -> Option<usize> {
        if self.heap.used + size <= self.threshold
            && let Some(chunk) = self.place(size, flags)
        {
            return Some(chunk);
        }
        self.collect().ok()?;
        self.place(size, flags)
    }

    /// A collection that was refused for a bad frame is not a lack of memory.
    #[cold]
    fn allocation_failure(&self) -> crate::Error {
        self.each_root(|_| ()).err().unwrap_or_else(exhausted)
    }

    #[inline]
    fn place(&mut self, size: usize, flags: usize) -> Option<usize> {
        if self.options.strategy == Strategy::MarkSweep && !self.options.stress {
            self.heap.open_run(size)?;
            return self.heap.bump(size, flags);
        }
        let chunk = self.heap.allocate_zeroed(size, flags)?;
        if self.is_counting() {
            self.heap.memory.set(footer(chunk + size), 1);
        }
        Some(chunk)
    }

    /// Ends an object's life by hand.
    ///
    /// [`Strategy::Manual`] frees it. The others clear its references and keep its memory while
    /// anything refers to it, so a second disposal is always recognised.
    pub fn dispose(&mut self, object: Object) -> Result<()> {
        if self.options.strategy == Strategy::Manual {
            return self.heap.free(Block(object.0));
        } else if !self.heap.is_live(Block(object.0)) {
            return Err(self.heap.bad_free(object.0));
        }
        let tag = self.heap.memory.tag(object.0);
        if tag & DISPOSED != 0 {
            return Err(ErrorKind::DoubleFree.because("the object is already disposed of"));
        }
        self.heap.memory.set_tag(object.0, tag | DISPOSED);
        // Its own fields may hold the last references to it, so they go while it is retained.
        self.retain(object)?;
        let cleared = self.clear_fields(object.0);
        cleared.and(self.release(object))
    }

    /// Whether the object has been neither reclaimed nor disposed of.
    #[inline]
    pub fn is_live(&self, object: Object) -> bool {
        self.heap.is_live(Block(object.0)) && self.heap.memory.tag(object.0) & DISPOSED == 0
    }

    #[inline]
    fn live(&self, object: Object) -> Result<usize> {
        if self.is_live(object) { Ok(object.0) } else { Err(not_live()) }
    }

    /// The type of an object, or of an array's elements.
    pub fn type_of(&self, object: Object) -> Result<TypeId> {
        Ok(TypeId((self.heap.memory.tag(self.live(object)?) >> TYPE_SHIFT) as u32))
    }

    /// The number of elements of an array, or 1 for another object.
    pub fn length(&self, object: Object) -> Result<usize> {
        Ok(self.types.of(&self.heap.memory, self.live(object)?)?.1)
    }

    /// The bytes of an object.
    #[inline]
    pub fn bytes(&self, object: Object) -> Result<&[u8]> {
        let (descriptor, length) = self.types.of(&self.heap.memory, self.live(object)?)?;
        Ok(self.heap.memory.bytes(object.0, descriptor.size * length))
    }

    /// The same bytes, for writing. Overwriting a reference is safe, but changes no count.
    #[inline]
    pub fn bytes_mut(&mut self, object: Object) -> Result<&mut [u8]> {
        let (descriptor, length) = self.types.of(&self.heap.memory, self.live(object)?)?;
        Ok(self.heap.memory.bytes_mut(object.0, descriptor.size * length))
    }

    /// The reference at a byte offset of an object.
    #[inline]
    pub fn reference(&self, object: Object, offset: usize) -> Result<Option<Object>> {
        Ok(self.referent(self.heap.memory.get(self.field(object, offset)?)))
    }

    /// Stores a reference at a byte offset of an object, retaining it and releasing the old one.
    #[inline]
    pub fn set_reference(
        &mut self,
        object: Object,
        offset: usize,
        target: Option<Object>,
    ) -> Result<()> {
        let field = self.field(object, offset)?;
        let (old, new) = (self.heap.memory.get(field), self.retained_address(target)?);
        self.heap.memory.set(field, new);
        self.release_address(old)
    }

    #[inline]
    fn field(&self, object: Object, offset: usize) -> Result<usize> {
        let (descriptor, length) = self.types.of(&self.heap.memory, self.live(object)?)?;
        let size = descriptor.size;
        let is_reference = offset < size * length && {
            let within = if offset < size { offset } else { offset % size };
            descriptor.offsets.binary_search(&within).is_ok()
        };
        if is_reference { Ok(object.0 + offset) } else { Err(invalid("no reference is there")) }
    }

    /// The address of an object, which holds until it is reclaimed or the collector is dropped.
    #[inline]
    pub fn address(&self, object: Object) -> Result<NonNull<u8>> {
        self.heap.address(Block(self.live(object)?))
    }

    /// The live object that starts at an address.
    #[inline]
    pub fn object_at(&self, address: *const u8) -> Option<Object> {
        self.referent(address.addr()).filter(|&object| self.is_live(object))
    }

    /// What a reference field refers to, if that is in the heap.
    #[inline]
    fn referent(&self, address: usize) -> Option<Object> {
        Some(self.heap.memory.offset_of(address)).filter(|&at| at < self.heap.end).map(Object)
    }
}
