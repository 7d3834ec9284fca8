//! `vaarg`, as the psABI describes it, with selects where that has branches.

use lindworm_ir::{Builder, Cond, Inst, Op, Type, Value};

use super::expand::with;
use crate::abi::{self, Class, va_list};

/// Emits code that takes the next argument, and gives it, or its new address if it is an aggregate.
pub(super) fn next_argument(b: &mut Builder, inst: &Inst) -> Value {
    let param = inst
        .signature()
        .and_then(|signature| signature.result())
        .expect("a verified vaarg has a result");
    let [general, vector, stack, saved] =
        [va_list::GENERAL_OFFSET, va_list::VECTOR_OFFSET, va_list::STACK, va_list::SAVED]
            .map(|field| b.offset(inst.args()[0], field));
    let (size, align) = abi::stack_extent(param);
    let next = b.load(Type::PTR, stack);
    let mut on_stack = next;
    if align > 8 {
        let bits = b.convert(next, Type::I64, false);
        let negated = b.unary(Op::Neg, bits);
        let padding = with(b, Op::And, negated, align as i64 - 1);
        on_stack = b.binary(Op::PtrAdd, next, padding);
    }
    let mut after = b.offset(on_stack, size as i64);
    // Where each part of the value is, with its offset and size.
    let mut parts = vec![(on_stack, 0, param.layout().map_or(size, |layout| layout.size()))];
    if let Class::Registers(pieces) = abi::classify(param) {
        let files = [(general, 8, va_list::GENERAL_END), (vector, 16, va_list::VECTOR_END)];
        let before = files.map(|(field, ..)| b.load(Type::I32, field));
        let (mut used, mut fits, area) = (before, b.constant(1), b.load(Type::PTR, saved));
        let mut in_registers = Vec::new();
        for piece in pieces.into_iter().flatten() {
            let file = usize::from(piece.vector);
            let (offset, end) =
                (b.convert(used[file], Type::I64, false), b.int(Type::I32, files[file].2));
            in_registers.push((b.binary(Op::PtrAdd, area, offset), piece));
            used[file] = with(b, Op::Add, used[file], files[file].1);
            let room = b.compare(Cond::ULe, used[file], end);
            fits = if fits.is_constant() { room } else { b.binary(Op::And, fits, room) };
        }
        parts.clear();
        for (address, piece) in in_registers {
            let otherwise = b.offset(on_stack, piece.offset as i64);
            parts.push((b.select(fits, address, otherwise), piece.offset, piece.size));
        }
        for file in (0..2).filter(|&file| used[file] != before[file]) {
            let offset = b.select(fits, used[file], before[file]);
            b.store(files[file].0, offset);
        }
        after = b.select(fits, next, after);
    }
    b.store(stack, after);
    let Some(&result) = inst.args().get(1) else {
        return b.load(param.ty(), parts[0].0);
    };
    for (from, offset, size) in parts {
        let to = b.offset(result, offset as i64);
        b.copy_memory(to, from, size);
    }
    result
}
