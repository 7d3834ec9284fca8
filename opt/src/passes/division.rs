//! Division by a constant, as a multiplication by its reciprocal (Granlund and Montgomery).

use lindworm_ir::{Cond, Function, Inst, Op, Type, Value};

use crate::context::Context;
use crate::edit::{Emitter, rewrite};

pub(crate) fn run(function: &mut Function, _: &mut Context<'_>) {
    let divisor = |function: &Function, inst: &Inst| match inst.op() {
        Op::SDiv | Op::UDiv | Op::SRem | Op::URem => {
            function.as_int(inst.args()[1]).filter(|&divisor| divisor != 0)
        }
        _ => None,
    };
    rewrite(
        function,
        |function, inst| divisor(function, inst).is_some(),
        |e, inst| {
            let Some((divisor, dest)) = divisor(e.function, &inst).zip(inst.dest()) else {
                return e.push(inst);
            };
            let (x, ty) = (inst.args()[0], e.function.type_of(dest));
            let mut result = match inst.op() {
                Op::SDiv | Op::SRem => signed(e, x, ty, divisor),
                _ => unsigned(e, x, ty, ty.unsigned(divisor)),
            };
            if matches!(inst.op(), Op::SRem | Op::URem) {
                let multiple = e.with(Op::Mul, result, divisor);
                result = e.binary(Op::Sub, x, multiple);
            }
            e.push(Inst::copy(dest, result));
        },
    );
}

/// The least `shift` from `width` up, and `m = ⌈2^shift / divisor⌉`, for which `x * m >> shift` is
/// `x / divisor` whenever `x < 2^bits`. The divisor is below `2^63` and no power of two.
fn reciprocal(divisor: u64, bits: u32, width: u32) -> (u128, u32) {
    let divisor = u128::from(divisor);
    let rounded = |shift: u32| (1u128 << shift).div_ceil(divisor);
    let exact_enough =
        |&shift: &u32| rounded(shift) * divisor - (1 << shift) <= 1 << (shift - bits);
    let shift = (width..127).find(exact_enough).unwrap_or(127);
    (rounded(shift), shift)
}

/// `x * factor >> shift`, where the shift is at least the width. A narrow product fits 64 bits.
fn high_product(
    e: &mut Emitter<'_>,
    x: Value,
    ty: Type,
    (factor, shift): (u128, u32),
    is_signed: bool,
) -> Value {
    let (widen, high, down) = if is_signed {
        (Op::SExt, Op::SMulHigh, Op::AShr)
    } else {
        (Op::ZExt, Op::UMulHigh, Op::LShr)
    };
    if ty != Type::I64 {
        let wide = e.resize(x, Type::I64, widen);
        let product = e.with(Op::Mul, wide, factor as i64);
        let shifted = e.with(down, product, shift.into());
        return e.resize(shifted, ty, widen);
    }
    let mut product = e.with(high, x, factor as i64);
    if is_signed && (factor as i64) < 0 {
        product = e.binary(Op::Add, product, x);
    }
    e.with(down, product, (shift - 64).into())
}

fn unsigned(e: &mut Emitter<'_>, x: Value, ty: Type, divisor: u64) -> Value {
    let width = ty.bits();
    if divisor.is_power_of_two() {
        return e.with(Op::LShr, x, divisor.ilog2().into());
    } else if divisor >> (width - 1) != 0 {
        let divisor = e.function.int(ty, divisor as i64);
        return e.emit(Op::Cmp(Cond::UGe), ty, &[x, divisor]);
    }
    let (factor, shift) = reciprocal(divisor, width, width);
    if factor >> width == 0 {
        high_product(e, x, ty, (factor, shift), false)
    } else if let twos @ 1.. = divisor.trailing_zeros() {
        let halved = e.with(Op::LShr, x, twos.into());
        high_product(e, halved, ty, reciprocal(divisor >> twos, width - twos, width), false)
    } else {
        // The factor has one bit too many, so its top bit is added separately, without overflow.
        let low = high_product(e, x, ty, (factor - (1 << width), width), false);
        let rest = e.binary(Op::Sub, x, low);
        let half = e.with(Op::LShr, rest, 1);
        let sum = e.binary(Op::Add, half, low);
        e.with(Op::LShr, sum, (shift - width - 1).into())
    }
}

/// A shift rounds down, so a negative dividend needs a correction to round towards zero.
fn signed(e: &mut Emitter<'_>, x: Value, ty: Type, divisor: i64) -> Value {
    let (width, size) = (ty.bits(), divisor.unsigned_abs());
    let sign = e.with(Op::AShr, x, (width - 1).into());
    let quotient = if size == 1 {
        x
    } else if size.is_power_of_two() {
        let bias =
            e.with(Op::LShr, if size == 2 { x } else { sign }, (width - size.ilog2()).into());
        let biased = e.binary(Op::Add, x, bias);
        e.with(Op::AShr, biased, size.ilog2().into())
    } else {
        let rounded_down = high_product(e, x, ty, reciprocal(size, width - 1, width), true);
        e.binary(Op::Sub, rounded_down, sign)
    };
    if divisor < 0 { e.emit(Op::Neg, ty, &[quotient]) } else { quotient }
}
