//! Nested routines: static links, Dijkstra's displays, closures, and thunks for call by name.

use crate::{Builder, Signature, Type, Value};

/// How a routine finds the frames of the routines that enclose it in the text.
///
/// Either way a caller passes one *link*, the frame of the callee's parent, so closures are the
/// same under both. An outermost routine is at depth 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Nesting {
    /// A frame holds its link. Entry takes one store, and access a load for each level crossed.
    Links,
    /// A frame holds a pointer to every enclosing frame. Entry takes a copy for each level, and
    /// access one load.
    Display,
}

impl Nesting {
    /// The bytes that it needs at the start of a frame at some depth.
    pub fn header_size(self, depth: u32) -> u64 {
        8 * u64::from(if self == Self::Links { depth.min(1) } else { depth })
    }
}

/// The storage of a routine's variables, as seen from the function being emitted.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    nesting: Nesting,
    depth: u32,
    base: Value,
}

impl Frame {
    /// The frame at `base`: a slot in the routine itself, or a parameter in one of its thunks.
    pub fn new(nesting: Nesting, depth: u32, base: impl Into<Value>) -> Self {
        Self { nesting, depth, base: base.into() }
    }

    /// Its address.
    pub fn base(&self) -> Value {
        self.base
    }

    /// Fills in the [header](Nesting::header_size), on entry to the routine.
    pub fn enter(&self, b: &mut Builder, link: impl Into<Value>) {
        let (Some(parent), link) = (self.depth.checked_sub(1), link.into()) else { return };
        let inherited = if self.nesting == Nesting::Display { 8 * u64::from(parent) } else { 0 };
        if inherited > 0 {
            b.copy_memory(self.base, link, inherited);
        }
        let own = b.offset(self.base, inherited as i64);
        b.store(own, link);
    }

    /// The address of this frame or of an enclosing one. It is `None` for a greater depth.
    pub fn enclosing(&self, b: &mut Builder, depth: u32) -> Option<Value> {
        let levels = self.depth.checked_sub(depth)?;
        if self.nesting == Nesting::Display && levels > 0 {
            let entry = b.offset(self.base, 8 * i64::from(depth));
            return Some(b.load(Type::PTR, entry));
        }
        Some((0..levels).fold(self.base, |frame, _| b.load(Type::PTR, frame)))
    }

    /// The link to pass to a routine at some depth: null at depth 0, and `None` if no routine that
    /// deep can be in scope.
    pub fn link_for(&self, b: &mut Builder, depth: u32) -> Option<Value> {
        match depth.checked_sub(1) {
            Some(parent) => self.enclosing(b, parent),
            None => Some(b.int(Type::PTR, 0)),
        }
    }
}

/// A routine as a value: its code, which takes the link as its first parameter, and the link.
///
/// An argument passed by name is a *thunk*: a closure that takes nothing else, and gives the
/// argument's address as it is now.
#[derive(Clone, Copy, Debug)]
pub struct Closure {
    code: Value,
    link: Value,
}

impl Closure {
    /// The bytes that one takes in memory, where the code comes first.
    pub const SIZE: u64 = 16;

    /// The closure of a routine and the frame of its parent.
    pub fn new(code: impl Into<Value>, link: impl Into<Value>) -> Self {
        Self { code: code.into(), link: link.into() }
    }

    /// Reads one from memory.
    pub fn load(b: &mut Builder, address: impl Into<Value>) -> Self {
        let address = address.into();
        let link = b.offset(address, 8);
        Self { code: b.load(Type::PTR, address), link: b.load(Type::PTR, link) }
    }

    /// Writes it to memory.
    pub fn store(self, b: &mut Builder, address: impl Into<Value>) {
        let address = address.into();
        let link = b.offset(address, 8);
        b.store(address, self.code);
        b.store(link, self.link);
    }

    /// The address of the code.
    pub fn code(self) -> Value {
        self.code
    }

    /// Calls it. The signature includes the link, and the arguments do not.
    pub fn call(self, b: &mut Builder, signature: Signature, args: &[Value]) -> Option<Value> {
        b.call(signature, self.code, &[&[self.link], args].concat())
    }

    /// The signature of a thunk's code.
    pub fn thunk_signature() -> Signature {
        Signature::new([Type::PTR]).returns(Type::PTR)
    }

    /// Calls a thunk, and gives the address of its argument.
    pub fn force(self, b: &mut Builder) -> Value {
        self.call(b, Self::thunk_signature(), &[]).unwrap_or(self.link)
    }
}
