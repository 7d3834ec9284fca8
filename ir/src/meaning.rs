//! What each pure operation computes. The interpreter and the constant folder both ask here.

use std::cmp::Ordering;

use crate::{Cond, Constant, F80, Op, Type};

/// The result of a pure operation on constants, as a constant of type `ty`.
///
/// Gives `None` if the operation faults, is not pure, or needs an address that is not yet known.
///
/// ```
/// use lindworm_ir::{Constant, Op, Type, fold};
///
/// assert_eq!(fold(Op::SDiv, Type::I32, &[(-7).into(), 2.into()]), Some(Constant::from(-3)));
/// assert_eq!(fold(Op::SDiv, Type::I32, &[1.into(), 0.into()]), None);
/// ```
pub fn fold(op: Op, ty: Type, args: &[Constant]) -> Option<Constant> {
    use Constant::{Int, Slot, Symbol};
    let compare = |cond, a: i64, b: i64| fold(Op::Cmp(cond), ty, &[a.into(), b.into()]);
    match (op, args) {
        _ if ty.is_vector() => None,
        (Op::Copy, &[a]) => Some(a),
        (Op::Select, &[Int(_, c), a, b]) => Some(if c != 0 { a } else { b }),
        (Op::PtrAdd, &[Symbol(symbol, a), Int(_, b)]) => Some(Symbol(symbol, a.wrapping_add(b))),
        (Op::PtrAdd, &[Slot(slot, a), Int(_, b)]) => Some(Slot(slot, a.wrapping_add(b))),
        (Op::Cmp(cond @ (Cond::Eq | Cond::Ne)), &[a, b]) if a.bits().is_none() => match (a, b) {
            (Symbol(x, a), Symbol(y, b)) if x == y => compare(cond, a, b),
            (Slot(x, a), Slot(y, b)) if x == y => compare(cond, a, b),
            (Slot(_, 0), Int(_, 0)) => compare(cond, 1, 0),
            _ => None,
        },
        (_, &[a]) => {
            evaluate(op, ty, a.ty(), a.bits()?, 0).map(|bits| Constant::from_bits(ty, bits))
        }
        (_, &[a, b]) => {
            evaluate(op, ty, a.ty(), a.bits()?, b.bits()?).map(|bits| Constant::from_bits(ty, bits))
        }
        _ => None,
    }
}

/// A unary or binary operation on the zero-extended bits of scalars, the first of type `from`.
///
/// Gives `None` for a fault, and for an operation of any other kind.
pub(crate) fn evaluate(op: Op, to: Type, from: Type, a: u128, b: u128) -> Option<u128> {
    let signed = |bits: u128| i128::from(from.signed(bits as i64));
    let bits = match op {
        Op::Copy | Op::Bitcast | Op::ZExt | Op::Trunc => a,
        Op::SExt => signed(a) as u128,
        Op::Cmp(cond) if cond.is_float() => {
            holds(cond, widen(from, a).compare(widen(from, b))).into()
        }
        Op::Cmp(cond) if cond.is_signed() => holds(cond, Some(signed(a).cmp(&signed(b)))).into(),
        Op::Cmp(cond) => holds(cond, Some(a.cmp(&b))).into(),
        Op::FConvert => narrow(to, widen(from, a)),
        Op::SToF => narrow(to, F80::from_int(signed(a))),
        Op::UToF => narrow(to, F80::from_int(a as i128)),
        Op::FToS | Op::FToU => widen(from, a).to_int() as u128,
        _ if from.is_float() => float(op, from, a, b)?,
        _ => integer(op, from, a as u64, b as u64)?.into(),
    };
    Some(bits & u128::MAX >> (128 - to.bits()))
}

fn integer(op: Op, ty: Type, a: u64, b: u64) -> Option<u64> {
    let width = ty.bits();
    let (x, y, count) = (ty.signed(a as i64), ty.signed(b as i64), b as u32 % width);
    let overflows = y == -1 && x == i64::MIN >> (64 - width);
    Some(match op {
        Op::Add | Op::PtrAdd => a.wrapping_add(b),
        Op::Sub => a.wrapping_sub(b),
        Op::Mul => a.wrapping_mul(b),
        Op::SMulHigh => ((i128::from(x) * i128::from(y)) >> width) as u64,
        Op::UMulHigh => ((u128::from(a) * u128::from(b)) >> width) as u64,
        Op::SDiv if !overflows => x.checked_div(y)? as u64,
        Op::SRem if !overflows => x.checked_rem(y)? as u64,
        Op::UDiv => a.checked_div(b)?,
        Op::URem => a.checked_rem(b)?,
        Op::And => a & b,
        Op::Or => a | b,
        Op::Xor => a ^ b,
        Op::Shl => a << count,
        Op::LShr => a >> count,
        Op::AShr => (x >> count) as u64,
        Op::Rotl => a << count | a >> ((width - count) % width),
        Op::Neg => a.wrapping_neg(),
        Op::Not => !a,
        Op::Clz => (a.leading_zeros() - (64 - width)).into(),
        Op::Ctz => a.trailing_zeros().min(width).into(),
        Op::Popcount => a.count_ones().into(),
        Op::ByteSwap => a.swap_bytes() >> (64 - width),
        _ => return None,
    })
}

fn float(op: Op, ty: Type, a: u128, b: u128) -> Option<u128> {
    macro_rules! arithmetic {
        ($float:ty) => {{
            let (a, b) = (<$float>::from_bits(a as _), <$float>::from_bits(b as _));
            let result = match op {
                Op::FAdd => a + b,
                Op::FSub => a - b,
                Op::FMul => a * b,
                Op::FDiv => a / b,
                Op::FSqrt => a.sqrt(),
                Op::FNeg => return Some((-a).to_bits() as u128),
                Op::FAbs => return Some(a.abs().to_bits() as u128),
                _ => return None,
            };
            // Hosts differ in the NaN they give, and the result must not.
            Some(if result.is_nan() { <$float>::NAN } else { result }.to_bits() as u128)
        }};
    }
    match ty {
        Type::F32 => arithmetic!(f32),
        Type::F64 => arithmetic!(f64),
        _ => arithmetic!(F80),
    }
}

/// Any float as an extended one, which loses nothing.
fn widen(ty: Type, bits: u128) -> F80 {
    match ty {
        Type::F32 => f64::from(f32::from_bits(bits as u32)).into(),
        Type::F64 => f64::from_bits(bits as u64).into(),
        _ => F80::from_bits(bits),
    }
}

fn narrow(ty: Type, value: F80) -> u128 {
    match ty {
        Type::F32 => value.to_f32().to_bits().into(),
        Type::F64 => value.to_f64().to_bits().into(),
        _ => value.to_bits(),
    }
}

fn holds(cond: Cond, order: Option<Ordering>) -> bool {
    let Some(order) = order else {
        return cond == Cond::FNe;
    };
    match cond {
        Cond::Eq | Cond::FEq => order.is_eq(),
        Cond::Ne | Cond::FNe => order.is_ne(),
        Cond::SLt | Cond::ULt | Cond::FLt => order.is_lt(),
        Cond::SLe | Cond::ULe | Cond::FLe => order.is_le(),
        Cond::SGt | Cond::UGt | Cond::FGt => order.is_gt(),
        Cond::SGe | Cond::UGe | Cond::FGe => order.is_ge(),
    }
}
