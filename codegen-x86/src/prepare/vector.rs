//! Which vector operations have instructions, and what to do about the others.

use lindworm_ir::{Builder, Cond, Op, Type, Value};

use super::expand::with;
use crate::Options;

pub(super) fn is_native(op: Op, from: Type, to: Type, options: &Options) -> bool {
    let (a, b) = (from.lane(), to.lane());
    match op {
        Op::Copy | Op::Load | Op::Call | Op::Splat | Op::Select | Op::Bitcast => true,
        Op::Add | Op::Sub | Op::And | Op::Or | Op::Xor | Op::Not => true,
        Op::FAdd
        | Op::FSub
        | Op::FMul
        | Op::FDiv
        | Op::FNeg
        | Op::FAbs
        | Op::FSqrt
        | Op::FConvert => true,
        Op::Mul | Op::AShr => matches!(b, Type::I16 | Type::I32),
        Op::Shl | Op::LShr => b != Type::I8,
        Op::Cmp(_) => a != Type::I64 || options.avx2,
        Op::SExt | Op::ZExt => b.size() == 2 * a.size(),
        Op::Trunc => a.size() == 2 * b.size(),
        Op::MaskedLoad => has_masked_access(to, options),
        Op::SToF => a == Type::I32,
        Op::FToS => b == Type::I32,
        _ => false,
    }
}

pub(super) fn has_masked_access(ty: Type, options: &Options) -> bool {
    options.avx2 && ty.lane().size() >= 4 && ty.size() >= 16
}

/// A masked load of type `to`, or a masked store. A lane that is left out goes to a slot of zeros.
pub(super) fn masked_access(b: &mut Builder, to: Type, args: &[Value]) -> Value {
    let (mask, stored) = (args[args.len() - 1], Some(args[1]).filter(|_| args.len() == 3));
    let (ty, masks) = (stored.map_or(to, |stored| b.type_of(stored)), b.type_of(mask));
    let (spare, zero) = (b.slot(ty.size(), ty.size().min(16)), b.int(masks.lane(), 0));
    b.fill_memory(spare, 0, ty.size());
    for lane in 0..i64::from(ty.lanes()) {
        let (index, [real, unused]) = (
            b.constant(lane),
            [args[0], spare].map(|start| b.offset(start, lane * ty.lane().size() as i64)),
        );
        let sign = b.emit(Op::Extract, masks.lane(), &[mask, index]);
        let chosen = b.compare(Cond::SLt, sign, zero);
        let place = b.select(chosen, real, unused);
        let (place, value) = match stored {
            Some(stored) => (place, b.emit(Op::Extract, ty.lane(), &[stored, index])),
            None => (unused, b.load(ty.lane(), place)),
        };
        b.store(place, value);
    }
    stored.unwrap_or_else(|| b.load(ty, spare))
}

/// Bytes are shifted in pairs, and the bits that cross from one into the other are cleared.
fn shift_bytes(b: &mut Builder, op: Op, pairs: Type, bytes: Value, count: Value) -> Value {
    let (ty, count, ones) = (b.type_of(bytes), with(b, Op::And, count, 7), b.int(Type::I8, -1));
    let (paired, kept) = (b.emit(Op::Bitcast, pairs, &[bytes]), b.binary(op, ones, count));
    let shifted = b.binary(op, paired, count);
    let (shifted, kept) = (b.emit(Op::Bitcast, ty, &[shifted]), b.emit(Op::Splat, ty, &[kept]));
    b.binary(Op::And, shifted, kept)
}

/// Conversions go by steps where they can. Anything else is done one lane at a time, through a slot.
pub(super) fn replace(b: &mut Builder, op: Op, to: Type, args: &[Value]) -> Value {
    let (a, from) = (args[0], b.type_of(args[0]));
    let lanes_of = |size: u64| Type::int(size)?.vector(to.lanes());
    let step = match op {
        Op::SExt | Op::ZExt => {
            lanes_of(2 * from.lane().size()).map(|step| (step, op == Op::SExt, op == Op::SExt))
        }
        Op::Trunc => lanes_of(from.lane().size() / 2).map(|step| (step, true, true)),
        Op::SToF | Op::UToF if from.lane().size() < 4 => {
            lanes_of(4).map(|step| (step, op == Op::SToF, true))
        }
        Op::FToS | Op::FToU if to.lane().size() < 4 => lanes_of(4).map(|step| (step, true, true)),
        _ => None,
    };
    if let Some((step, first_signed, then_signed)) = step {
        let part_way = b.convert(a, step, first_signed);
        return b.convert(part_way, to, then_signed);
    } else if op == Op::Neg {
        let zero = b.int(to.lane(), 0);
        let zeros = b.emit(Op::Splat, to, &[zero]);
        return b.binary(Op::Sub, zeros, a);
    } else if let (Op::Shl | Op::LShr, Some(pairs)) = (op, Type::I16.vector(to.lanes() / 2)) {
        return shift_bytes(b, op, pairs, a, args[1]);
    }
    let result = b.slot(to.size(), to.size().min(16));
    let place = |b: &mut Builder, lane: i64| b.offset(result, lane * to.lane().size() as i64);
    if op == Op::Insert {
        let place = place(b, b.function().as_int(args[2]).unwrap_or(0));
        b.store(result, a);
        b.store(place, args[1]);
        return b.load(to, result);
    }
    for lane in 0..i64::from(to.lanes()) {
        let index = b.constant(lane);
        let scalar = |&arg: &Value| match b.type_of(arg) {
            ty if ty.is_vector() => b.emit(Op::Extract, ty.lane(), &[arg, index]),
            _ => arg,
        };
        let scalars: Vec<Value> = args.iter().map(scalar).collect();
        let mut value = b.emit(op, to.lane(), &scalars);
        if let Op::Cmp(_) = op {
            value = b.unary(Op::Neg, value);
        }
        let place = place(b, lane);
        b.store(place, value);
    }
    b.load(to, result)
}
