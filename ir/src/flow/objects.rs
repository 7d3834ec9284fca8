//! Objects: method tables, virtual calls and class tests, and roots for a precise collector.

use std::ops::Range;

use crate::{Address, Builder, Cond, Data, Op, Symbol, Type, Value};

/// The table of a class under single inheritance: its number, then a method for each slot.
///
/// An object's first word points at its table. If classes are numbered in preorder, the descendants
/// of each form an interval, and a class test is one comparison.
#[derive(Clone, Copy, Debug)]
pub struct MethodTable(Value);

impl MethodTable {
    /// The data to define for a class.
    pub fn data(number: u32, methods: &[Symbol]) -> Data {
        let size = 8 + 8 * methods.len() as u64;
        let data = Data::new(number.to_le_bytes()).padded_to(size).aligned(8).read_only(true);
        let add =
            |data: Data, (&method, slot)| data.with_address(8 * slot, Address::Symbol(method, 0));
        methods.iter().zip(1u64..).fold(data, add)
    }

    /// Makes a new object an instance of the class whose table is `table`.
    pub fn install(b: &mut Builder, object: impl Into<Value>, table: Symbol) {
        let table = b.constant(table);
        b.store(object, table);
    }

    /// The table of an object, which is not null.
    pub fn of(b: &mut Builder, object: impl Into<Value>) -> Self {
        Self(b.load(Type::PTR, object))
    }

    /// The address to call for a virtual method.
    pub fn method(self, b: &mut Builder, slot: usize) -> Value {
        let entry = b.offset(self.0, (slot as i64).wrapping_add(1).wrapping_mul(8));
        b.load(Type::PTR, entry)
    }

    /// Whether the class's number is in an interval: an `i32` that is 1 or 0.
    pub fn is_within(self, b: &mut Builder, interval: Range<u32>) -> Value {
        let (first, count) = (b.constant(interval.start as i32), b.constant(interval.len() as i32));
        let number = b.load(Type::I32, self.0);
        let distance = b.binary(Op::Sub, number, first);
        b.compare(Cond::ULt, distance, count)
    }
}

/// Henderson's shadow stack: a list of the frames that hold references, for a collector to walk.
///
/// A frame's header is a pointer to its caller's, then a type descriptor and a count as two `u32`s.
/// That many values of the type follow. This is the `lw_frame` of `lindworm-runtime`.
#[derive(Clone, Copy, Debug)]
pub struct ShadowStack {
    top: Value,
}

impl ShadowStack {
    /// The bytes of a frame before its values.
    pub const HEADER_SIZE: u64 = 16;

    /// The stack whose top frame is pointed to by the word at `top`.
    pub fn new(top: impl Into<Value>) -> Self {
        Self { top: top.into() }
    }

    /// Makes roots of the values in a frame. Their references must be set before a collection.
    pub fn push(self, b: &mut Builder, frame: impl Into<Value>, descriptor: u32, count: u32) {
        let (frame, caller) = (frame.into(), b.load(Type::PTR, self.top));
        let shape = b.constant((u64::from(count) << 32 | u64::from(descriptor)) as i64);
        let second_word = b.offset(frame, 8);
        b.store(frame, caller);
        b.store(second_word, shape);
        b.store(self.top, frame);
    }

    /// Unlinks the top frame, which is `frame`.
    pub fn pop(self, b: &mut Builder, frame: impl Into<Value>) {
        let caller = b.load(Type::PTR, frame);
        b.store(self.top, caller);
    }
}
