//! The text form of a module, in both directions. `docs/ir-format.md` is its reference.

mod body;
mod items;
mod print;
mod scan;

pub(crate) use self::print::Printer;
use crate::op::Shape;
use crate::{Op, Type};

/// The version that is written, and the greatest that is read.
const VERSION: u64 = 1;

/// The type that a number has as operand `index`, unless a type is written before it.
///
/// `first` is the type of the first operand, once that is known.
fn implied_type(op: Op, index: usize, result: Option<Type>, first: Option<Type>) -> Option<Type> {
    match (op, index) {
        (Op::Cmp(_), _) => first,
        (Op::Select, 0) => None,
        (Op::Copy | Op::Select, _) => result,
        (Op::Splat, _) | (Op::Insert, 1) => result.map(Type::lane),
        (Op::MemFill, 1) => Some(Type::I8),
        (Op::PtrAdd | Op::Extract, 1)
        | (Op::MemCopy | Op::MemFill | Op::Insert, 2)
        | (Op::Alloca, _) => Some(Type::I64),
        _ => match op.shape() {
            Shape::Int(_) | Shape::Float(_) => result,
            Shape::Shift => result.map(Type::lane),
            Shape::Convert | Shape::Other => None,
        },
    }
}

/// Whether a byte can be part of a name that needs no quotes.
fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.'
}
