//! The interpreter's memory: separate objects, so that every access is checked.

use super::{Fault, FaultKind};
use crate::Symbol;

/// An address is an object's number above these bits, and an offset in them.
const OFFSET_BITS: u32 = 32;
/// What an object costs against the limit, besides its bytes.
const OVERHEAD: u64 = 64;

#[derive(Clone, Debug)]
enum Object {
    Bytes { bytes: Vec<u8>, writable: bool },
    Code(Symbol),
    Freed,
}

/// The memory of an [`Interpreter`](super::Interpreter): globals, stack slots, and what the host allocates.
#[derive(Clone, Debug)]
pub struct Memory {
    objects: Vec<Object>,
    /// Freed numbers wait here a while before reuse, so that a dangling pointer is usually caught.
    freed: std::collections::VecDeque<usize>,
    used: u64,
    pub(super) limit: u64,
}

impl Memory {
    pub(super) fn new() -> Self {
        Self { objects: vec![Object::Freed], freed: Default::default(), used: 0, limit: 1 << 30 }
    }

    fn add(&mut self, object: Object) -> u64 {
        let reused = if self.freed.len() > 1024 { self.freed.pop_front() } else { None };
        let number = reused.unwrap_or_else(|| {
            self.objects.push(Object::Freed);
            self.objects.len() - 1
        });
        self.objects[number] = object;
        (number as u64) << OFFSET_BITS
    }

    pub(super) fn add_code(&mut self, symbol: Symbol) -> u64 {
        self.add(Object::Code(symbol))
    }

    /// The function that an address is in, and the offset.
    pub(super) fn code_at(&self, address: u64) -> Option<(Symbol, usize)> {
        match self.objects.get((address >> OFFSET_BITS) as usize)? {
            Object::Code(symbol) => Some((*symbol, address as u32 as usize)),
            _ => None,
        }
    }

    /// Counts bytes against the limit.
    pub(super) fn charge(&mut self, size: u64) -> Result<(), Fault> {
        if size >> OFFSET_BITS != 0 || self.used + size > self.limit {
            return Err(FaultKind::OutOfMemory.into());
        }
        self.used += size;
        Ok(())
    }

    pub(super) fn refund(&mut self, size: u64) {
        self.used -= size;
    }

    /// A new object of zeros, aligned for anything.
    pub fn allocate(&mut self, size: u64) -> Result<u64, Fault> {
        self.charge(size.saturating_add(OVERHEAD))?;
        Ok(self.add(Object::Bytes { bytes: vec![0; size as usize], writable: true }))
    }

    /// Frees the object that starts at `address`.
    pub fn free(&mut self, address: u64) -> Result<(), Fault> {
        let number = (address >> OFFSET_BITS) as usize;
        match self.objects.get(number) {
            Some(Object::Bytes { bytes, writable: true }) if address as u32 == 0 => {
                self.refund(bytes.len() as u64 + OVERHEAD);
                self.objects[number] = Object::Freed;
                self.freed.push_back(number);
                Ok(())
            }
            _ => Err(FaultKind::BadAddress.into()),
        }
    }

    pub(super) fn protect(&mut self, address: u64) {
        if let Some(Object::Bytes { writable, .. }) =
            self.objects.get_mut((address >> OFFSET_BITS) as usize)
        {
            *writable = false;
        }
    }

    fn rest(&self, address: u64) -> Option<&[u8]> {
        match self.objects.get((address >> OFFSET_BITS) as usize)? {
            Object::Bytes { bytes, .. } => bytes.get(address as u32 as usize..),
            _ => None,
        }
    }

    /// `size` bytes, all inside one object.
    pub fn read(&self, address: u64, size: u64) -> Result<&[u8], Fault> {
        self.rest(address)
            .and_then(|rest| rest.get(..size as usize))
            .ok_or_else(|| FaultKind::BadAddress.into())
    }

    /// The bytes before the first zero.
    pub fn read_c_string(&self, address: u64) -> Result<&[u8], Fault> {
        let length = self.rest(address).and_then(|rest| rest.iter().position(|&byte| byte == 0));
        self.read(address, length.ok_or(FaultKind::BadAddress)? as u64)
    }

    /// Writes bytes, all inside one writable object.
    pub fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), Fault> {
        self.bytes_mut(address, bytes.len() as u64)?.copy_from_slice(bytes);
        Ok(())
    }

    pub(super) fn bytes_mut(&mut self, address: u64, size: u64) -> Result<&mut [u8], Fault> {
        let bytes = match self.objects.get_mut((address >> OFFSET_BITS) as usize) {
            Some(Object::Bytes { bytes, writable: true }) => {
                bytes.get_mut(address as u32 as usize..)
            }
            _ => None,
        };
        bytes
            .and_then(|rest| rest.get_mut(..size as usize))
            .ok_or_else(|| FaultKind::BadAddress.into())
    }

    pub(super) fn copy(&mut self, to: u64, from: u64, size: u64) -> Result<(), Fault> {
        if size == 0 {
            return Ok(());
        } else if to != from && to.abs_diff(from) < size {
            return Err(FaultKind::BadAddress.into());
        }
        let bytes = self.read(from, size)?.to_vec();
        self.write(to, &bytes)
    }

    /// A new object with a copy of `size` bytes.
    pub(super) fn duplicate(&mut self, from: u64, size: u64) -> Result<u64, Fault> {
        if size != 0 {
            self.read(from, size)?;
        }
        let to = self.allocate(size)?;
        self.copy(to, from, size).map(|()| to)
    }
}
