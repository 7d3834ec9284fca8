//! The typing rule of each operation.

use super::MAX_ALIGN;
use crate::op::Shape;
use crate::{Function, Op, Type, Value};

/// Whether an operation without a signature can take these operands and give this result.
pub(crate) fn types_fit(function: &Function, op: Op, result: Option<Type>, args: &[Value]) -> bool {
    let mut types = [Type::I8; 3];
    let Some(types) = types.get_mut(..args.len()) else {
        return false;
    };
    for (ty, &arg) in types.iter_mut().zip(args) {
        match function.checked_type(arg) {
            Some(found) => *ty = found,
            None => return false,
        }
    }
    rule_holds(function, op, result, args, types)
}

/// The same, given the operands' types.
#[inline(always)]
pub(super) fn rule_holds(
    function: &Function,
    op: Op,
    result: Option<Type>,
    args: &[Value],
    types: &[Type],
) -> bool {
    let last = || args.last().and_then(|&arg| function.as_int(arg)).map(|value| value as u64);
    let lane_of = |vector: Type| {
        vector.is_vector() && last().is_some_and(|lane| lane < vector.lanes().into())
    };
    let Some(to) = result else {
        if let (Op::MaskedStore, &[Type::PTR, vector, mask]) = (op, types) {
            return vector.mask() == Some(mask);
        }
        return matches!(
            (op, types),
            (Op::Store, [Type::PTR, _])
                | (Op::MemCopy, [Type::PTR, Type::PTR, Type::I64])
                | (Op::MemFill, [Type::PTR, Type::I8, Type::I64])
                | (Op::StackRestore | Op::VaStart, [Type::PTR])
        );
    };
    let all_alike =
        |count: u8| types.len() == usize::from(count) && types.iter().all(|&ty| ty == to);
    match (op.shape(), op, types) {
        (Shape::Int(count), ..) => to.lane().is_int() && all_alike(count),
        (Shape::Float(count), ..) => to.lane().is_float() && all_alike(count),
        (Shape::Shift, _, &[a, count]) => to.lane().is_int() && a == to && count.is_int(),
        (Shape::Convert, _, &[from]) => converts(op, from, to),
        (_, Op::Copy, &[a]) => a == to,
        (_, Op::Cmp(cond), &[a, b]) => {
            let result_fits = if a.is_vector() { a.mask() == Some(to) } else { to.is_int() };
            a == b && a.lane().is_float() == cond.is_float() && result_fits
        }
        (_, Op::Select, &[c, a, b]) => {
            a == to && b == to && (c.is_int_or_ptr() || to.mask() == Some(c))
        }
        (_, Op::PtrAdd, [Type::PTR, Type::I64]) | (_, Op::StackSave, []) => to == Type::PTR,
        (_, Op::Splat, &[a]) => to.is_vector() && a == to.lane(),
        (_, Op::Extract, &[vector, _]) => lane_of(vector) && to == vector.lane(),
        (_, Op::Insert, &[vector, a, _]) => lane_of(vector) && vector == to && a == to.lane(),
        (_, Op::Load, [Type::PTR]) => true,
        (_, Op::MaskedLoad, &[Type::PTR, mask]) => to.mask() == Some(mask),
        (_, Op::Alloca, [Type::I64, Type::I64]) => {
            to == Type::PTR
                && last().is_some_and(|align| align.is_power_of_two() && align <= MAX_ALIGN)
        }
        _ => false,
    }
}

fn converts(op: Op, from: Type, to: Type) -> bool {
    let (a, b) = (from.lane(), to.lane());
    match op {
        Op::Bitcast => from.bits() == to.bits() && from != to,
        _ if from.lanes() != to.lanes() => false,
        Op::SExt | Op::ZExt => a.is_int() && b.is_int() && a.size() < b.size(),
        Op::Trunc => a.is_int() && b.is_int() && a.size() > b.size(),
        Op::FConvert => a.is_float() && b.is_float() && a != b,
        Op::SToF | Op::UToF => a.is_int() && b.is_float(),
        _ => a.is_float() && b.is_int(),
    }
}
