//! Does arithmetic on bytes and shorts in narrow lanes, where C's promotions made it 32 bits wide.
//!
//! A vector holds as many rounds as it has lanes of the widest type, so this doubles or quadruples them.

use lindworm_ir::{Constant, Op, Type};

use super::model::{Action, Expr, Model, Node};

const MAX_DEPTH: u32 = 8;

/// Rewrites the stores of truncated values.
pub(super) fn narrow_stores(model: &mut Model) {
    for step in 0..model.steps.len() {
        if let Action::Store(reference, value) = model.steps[step].action.clone()
            && let Node::Apply(Op::Trunc, _, wide) = model.node(value).clone()
            && let Some(narrow) = [Type::I8, Type::I16]
                .into_iter()
                .filter(|ty| ty.size() >= reference.ty.size())
                .find_map(|ty| low_bits(model, wide[0], ty, 0))
        {
            let value = resized(model, narrow, reference.ty, Op::ZExt);
            model.steps[step].action = Action::Store(reference, value);
        }
    }
}

fn resized(model: &mut Model, expr: Expr, ty: Type, widen: Op) -> Expr {
    match model.ty(expr).size().cmp(&ty.size()) {
        std::cmp::Ordering::Less => model.apply(widen, ty, &[expr]),
        std::cmp::Ordering::Equal => expr,
        std::cmp::Ordering::Greater => model.apply(Op::Trunc, ty, &[expr]),
    }
}

/// A bound on an expression read as unsigned, if there is one below that of its type.
fn greatest(model: &Model, expr: Expr, depth: u32) -> Option<u64> {
    let (Node::Apply(op, _, operands), true) = (model.node(expr), depth < MAX_DEPTH) else {
        return model.as_int(expr)?.try_into().ok();
    };
    let bound = |at: usize| greatest(model, operands[at], depth + 1);
    let result = match op {
        Op::ZExt => model.ty(operands[0]).unsigned(-1),
        Op::And => [bound(0), bound(1)].into_iter().flatten().min()?,
        Op::Add | Op::Or | Op::Xor => bound(0)?.checked_add(bound(1)?)?,
        Op::Mul => bound(0)?.checked_mul(bound(1)?)?,
        Op::Shl => bound(0)?
            .checked_mul(1 << model.as_int(operands[1]).filter(|count| (0..16).contains(count))?)?,
        Op::LShr | Op::AShr => bound(0)?,
        _ => return None,
    };
    (result <= model.ty(expr).unsigned(-1) >> 1).then_some(result)
}

/// Half of `a + b` or of `a + b + 1`, where `a` and `b` fit `ty` although their sum may not.
///
/// The sum is `2 (a & b) + (a ^ b)`, and also `2 (a | b) - (a ^ b)`.
fn average(model: &mut Model, sum: Expr, ty: Type, depth: u32) -> Option<Expr> {
    let terms_of = |expr: Expr| match model.node(expr) {
        Node::Apply(Op::Add, _, terms) => terms.clone(),
        _ => vec![expr],
    };
    let mut terms: Vec<Expr> = terms_of(sum).into_iter().flat_map(terms_of).collect();
    let one = terms.iter().position(|&term| model.as_int(term) == Some(1));
    let rounds_up = terms.len() == 3 && one.map(|at| terms.remove(at)).is_some();
    let fits = |expr: Expr| greatest(model, expr, 0).is_some_and(|it| it <= ty.unsigned(-1));
    let &[a, b] = &terms[..] else { return None };
    if !(fits(a) && fits(b)) || fits(sum) {
        return None;
    }
    let (a, b) = (low_bits(model, a, ty, depth + 1)?, low_bits(model, b, ty, depth + 1)?);
    let (differing, one) = (model.binary(Op::Xor, a, b), model.constant(Constant::Int(ty, 1)));
    let half = model.binary(Op::LShr, differing, one);
    let (join, finish) = if rounds_up { (Op::Or, Op::Sub) } else { (Op::And, Op::Add) };
    let joined = model.binary(join, a, b);
    Some(model.binary(finish, joined, half))
}

/// The low bits of an expression, computed in `ty` throughout. Bytes cannot be multiplied.
fn low_bits(model: &mut Model, expr: Expr, ty: Type, depth: u32) -> Option<Expr> {
    if model.is_fixed(expr) || model.ty(expr).size() <= ty.size() {
        return Some(resized(model, expr, ty, Op::ZExt));
    }
    let (Node::Apply(op, _, operands), true) = (model.node(expr).clone(), depth < MAX_DEPTH) else {
        return None;
    };
    let count = operands.get(1).and_then(|&count| model.as_int(count));
    let is_short_shift = count.is_some_and(|count| (0..ty.bits().into()).contains(&count));
    if let (Op::LShr | Op::AShr, Some(1)) = (op, count)
        && let Some(average) = average(model, operands[0], ty, depth)
    {
        return Some(average);
    }
    let op = match op {
        Op::SExt | Op::ZExt if model.ty(operands[0]).size() <= ty.size() => {
            return Some(resized(model, operands[0], ty, op));
        }
        Op::Add | Op::Sub | Op::And | Op::Or | Op::Xor => op,
        Op::Mul if ty == Type::I16 => op,
        Op::Shl if is_short_shift => op,
        Op::LShr | Op::AShr
            if is_short_shift && greatest(model, operands[0], 0)? <= ty.unsigned(-1) =>
        {
            Op::LShr
        }
        _ => return None,
    };
    let narrow = [
        low_bits(model, operands[0], ty, depth + 1)?,
        low_bits(model, operands[1], ty, depth + 1)?,
    ];
    Some(model.apply(op, ty, &narrow))
}
