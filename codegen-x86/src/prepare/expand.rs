//! Spells out the operations that have no instruction, in terms of those that have one.

use hashbrown::HashMap;
use lindworm_ir::{Block, Builder, Cond, Constant, F80, Function, Inst, Op, Type, Value};

use super::{variadic, vector};
use crate::Options;

/// The strictest alignment that the frame gives by itself.
pub(super) const FRAME_ALIGN: u64 = 16;

/// Whether the selector has rules for an instruction.
#[inline]
pub(super) fn is_native(function: &Function, inst: &Inst, options: &Options) -> bool {
    use Op::*;
    let is_plain = matches!(
        inst.op(),
        Copy | Add
            | Sub
            | And
            | Or
            | Xor
            | SExt
            | ZExt
            | Trunc
            | PtrAdd
            | Cmp(_)
            | Load
            | Store
            | Call
    );
    let is_vector = inst.dest().is_some_and(|dest| function.type_of(dest).is_vector());
    is_plain & !is_vector || has_rule(function, inst, options)
}

fn has_rule(function: &Function, inst: &Inst, options: &Options) -> bool {
    let (op, Some(dest)) = (inst.op(), inst.dest()) else {
        return match inst.op() {
            Op::MaskedStore => vector::has_masked_access(function.type_of(inst.args()[1]), options),
            op => op != Op::VaArg,
        };
    };
    let (to, from) = (function.type_of(dest), || function.type_of(inst.args()[0]));
    match op {
        Op::VaArg => false,
        _ if to.is_vector() => {
            vector::is_native(op, inst.args().first().map_or(to, |_| from()), to, options)
        }
        Op::SDiv | Op::UDiv | Op::SRem | Op::URem | Op::SMulHigh | Op::UMulHigh => to.size() >= 4,
        Op::LShr | Op::AShr | Op::Clz | Op::Ctz | Op::ByteSwap => to.size() >= 4,
        Op::Shl => to.size() >= 4 || inst.args()[1].is_constant(),
        Op::Popcount => to.size() >= 4 && options.avx2,
        Op::SToF => from().size() >= if to == Type::F80 { 8 } else { 4 },
        Op::FToS => to.size() >= 4,
        Op::UToF | Op::FToU => false,
        Op::Select => to != Type::F80,
        _ => true,
    }
}

pub(super) fn expand(b: &mut Builder, options: &Options) {
    for id in b.function().blocks() {
        if b.function()[id].insts().iter().all(|inst| is_native(b.function(), inst, options)) {
            continue;
        }
        let mut pending = std::mem::take(b.function_mut()[id].insts_mut());
        pending.reverse();
        b.switch_to(id);
        while let Some(inst) = pending.pop() {
            b.set_location(inst.location());
            if is_native(b.function(), &inst, options) {
                b.append(inst);
                continue;
            }
            let start = b.function()[id].insts().len();
            let result = replace(b, &inst);
            inst.dest().into_iter().for_each(|dest| b.assign(dest, result));
            // What replaces an instruction may need replacing too.
            pending.extend(b.function_mut()[id].insts_mut().drain(start..).rev());
        }
    }
    align_slots(b);
}

/// `a op constant`.
pub(super) fn with(b: &mut Builder, op: Op, a: Value, constant: i64) -> Value {
    let constant = b.int(if op == Op::PtrAdd { Type::I64 } else { b.type_of(a) }, constant);
    b.binary(op, a, constant)
}

fn replace(b: &mut Builder, inst: &Inst) -> Value {
    let (op, args) = (inst.op(), inst.args());
    let (a, to) = (args[0], inst.dest().map_or(Type::I64, |dest| b.type_of(dest)));
    let from = b.type_of(a);
    match op {
        Op::VaArg => variadic::next_argument(b, inst),
        Op::MaskedLoad | Op::MaskedStore => vector::masked_access(b, to, args),
        _ if to.is_vector() => vector::replace(b, op, to, args),
        Op::Select => {
            let both = b.slot(32, 16);
            let places = [b.offset(both, 0), b.offset(both, 16)];
            places.iter().zip(&args[1..]).for_each(|(&place, &value)| b.store(place, value));
            let chosen = b.select(a, places[0], places[1]);
            b.load(to, chosen)
        }
        Op::UToF if from == Type::I64 => unsigned_to_float(b, a, to),
        Op::SToF | Op::UToF => {
            let wide = b.convert(a, Type::I64, op == Op::SToF);
            b.convert(wide, to, true)
        }
        Op::FToU if to == Type::I64 => float_to_unsigned(b, a),
        Op::FToS | Op::FToU => {
            let wide = b.convert(a, Type::I64, true);
            b.convert(wide, to, true)
        }
        Op::Popcount if to.size() >= 4 => count_ones(b, a),
        _ => {
            let wide = in_32_bits(b, op, args);
            b.convert(wide, to, false)
        }
    }
}

/// An operation on 8 or 16 bits, of which the result is the low bits of this.
fn in_32_bits(b: &mut Builder, op: Op, args: &[Value]) -> Value {
    let (bits, signed) = (
        i64::from(b.type_of(args[0]).bits()),
        matches!(op, Op::SDiv | Op::SRem | Op::SMulHigh | Op::AShr),
    );
    let wide: Vec<Value> = args.iter().map(|&arg| b.convert(arg, Type::I32, signed)).collect();
    let (operation, after) = match op {
        Op::Shl | Op::LShr | Op::AShr => {
            let count = with(b, Op::And, wide[1], bits - 1);
            return b.binary(op, wide[0], count);
        }
        Op::Ctz => {
            let stopped = with(b, Op::Or, wide[0], 1 << bits);
            return b.unary(op, stopped);
        }
        Op::SMulHigh | Op::UMulHigh => (Op::Mul, Some((Op::LShr, bits))),
        Op::Clz => (op, Some((Op::Sub, 32 - bits))),
        Op::ByteSwap => (op, Some((Op::LShr, 32 - bits))),
        _ => (op, None),
    };
    let result = b.emit(operation, Type::I32, &wide);
    after.map_or(result, |(op, constant)| with(b, op, result, constant))
}

/// Adds neighbouring fields of 1, 2 and 4 bits, then all the bytes by one multiplication.
fn count_ones(b: &mut Builder, mut x: Value) -> Value {
    for (width, mask) in [(1, 0x55), (2, 0x33), (4, 0x0f)] {
        let shifted = with(b, Op::LShr, x, width);
        let [low, high] =
            [x, shifted].map(|fields| with(b, Op::And, fields, i64::from_le_bytes([mask; 8])));
        x = b.binary(Op::Add, low, high);
    }
    let sums = with(b, Op::Mul, x, i64::from_le_bytes([1; 8]));
    with(b, Op::LShr, sums, i64::from(b.type_of(x).bits()) - 8)
}

/// A value with its top bit set is converted at half size, keeping the lost bit for the rounding.
fn unsigned_to_float(b: &mut Builder, x: Value, to: Type) -> Value {
    let (zero, direct) = (b.constant(0i64), b.convert(x, to, true));
    let large = if to == Type::F80 {
        let range = b.constant(F80::from_int(1 << 64));
        b.binary(Op::FAdd, direct, range)
    } else {
        let (half, odd) = (with(b, Op::LShr, x, 1), with(b, Op::And, x, 1));
        let half = b.binary(Op::Or, half, odd);
        let half = b.convert(half, to, true);
        b.binary(Op::FAdd, half, half)
    };
    let is_large = b.compare(Cond::SLt, x, zero);
    b.select(is_large, large, direct)
}

fn float_to_unsigned(b: &mut Builder, x: Value) -> Value {
    let limit = b.constant(F80::from_int(1 << 63));
    let limit = b.convert(limit, b.type_of(x), true);
    let excess = b.binary(Op::FSub, x, limit);
    let [direct, excess] = [x, excess].map(|value| b.convert(value, Type::I64, true));
    let (large, is_large) = (with(b, Op::Xor, excess, i64::MIN), b.compare(Cond::FGe, x, limit));
    b.select(is_large, large, direct)
}

/// A slot that is aligned more strictly than the frame gets slack, and its address is computed on entry.
fn align_slots(b: &mut Builder) {
    let strict = |function: &Function, constant| matches!(constant, Constant::Slot(slot, _) if function.slot_align(slot) > FRAME_ALIGN);
    let constants: Vec<Constant> =
        b.function().constants().iter().copied().filter(|&c| strict(b.function(), c)).collect();
    if constants.is_empty() {
        return;
    }
    let mut body = std::mem::take(&mut b.function_mut()[Block::ENTRY]);
    let (mut starts, mut addresses) = (HashMap::new(), HashMap::new());
    b.switch_to(Block::ENTRY);
    b.set_location(b.function().location());
    for constant in constants {
        let Constant::Slot(slot, offset) = constant else { continue };
        let start = *starts.entry(slot).or_insert_with(|| {
            let (size, align) = (b.function().slot_size(slot), b.function().slot_align(slot));
            let room = b.slot(size + align, FRAME_ALIGN);
            let end_of_slack = b.offset(room, align as i64 - 1);
            let bits = b.convert(end_of_slack, Type::I64, false);
            let aligned = with(b, Op::And, bits, -(align as i64));
            b.convert(aligned, Type::PTR, false)
        });
        addresses.insert(b.constant(constant), b.offset(start, offset));
    }
    let function = b.function_mut();
    body.insts_mut().splice(0..0, std::mem::take(function[Block::ENTRY].insts_mut()));
    function[Block::ENTRY] = body;
    function.blocks().for_each(|id| {
        function[id].map_values(|value| addresses.get(&value).copied().unwrap_or(value))
    });
}
