//! Recognises reductions: scalars whose rounds can be combined in any order.

use lindworm_ir::{Cond, Op};

use super::model::{Expr, Fold, Model, Node};

/// How far into an expression the scalar is followed.
const MAX_DEPTH: u32 = 8;

/// How `value` folds something into the result of step `get`, if that is all it does with it.
pub(super) fn fold_of(model: &Model, value: Expr, get: usize) -> Option<Fold> {
    follow(model, value, get, 0)?
}

/// `Some(None)` is the old value itself.
fn follow(model: &Model, value: Expr, get: usize, depth: u32) -> Option<Option<Fold>> {
    let uses = |expr: Expr| model.deep_inputs([expr].into_iter()).results >> get & 1 != 0;
    let (op, operands) = match model.node(value) {
        Node::Result(step) => return (*step == get).then_some(None),
        Node::Apply(op, _, operands) if depth < MAX_DEPTH => (*op, &operands[..]),
        _ => return None,
    };
    let inner = |expr: Expr| follow(model, expr, get, depth + 1);
    let (fold, below) = match (op, operands) {
        (Op::Select, &[condition, a, b]) if !uses(condition) => {
            let (a, b) = (inner(a)?, inner(b)?);
            (a.or(b)?, b)
        }
        (Op::Select, &[condition, a, b]) if uses(a) != uses(b) => {
            let Node::Apply(Op::Cmp(cond), _, compared) = model.node(condition) else {
                return None;
            };
            let cond = if compared[..] == [a, b] {
                *cond
            } else {
                (compared[..] == [b, a]).then(|| cond.swapped())?
            };
            let orders = !matches!(cond, Cond::Eq | Cond::Ne | Cond::FEq | Cond::FNe);
            (orders.then_some(Fold::Extreme(cond))?, inner(if uses(a) { a } else { b })?)
        }
        (Op::Sub, &[a, b]) if !uses(b) => (Fold::By(Op::Add), inner(a)?),
        (Op::FSub, &[a, b]) if !uses(b) => (Fold::By(Op::FAdd), inner(a)?),
        (Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor | Op::FAdd | Op::FMul, &[a, b])
            if uses(a) != uses(b) =>
        {
            (Fold::By(op), inner(if uses(a) { a } else { b })?)
        }
        _ => return None,
    };
    below.is_none_or(|below| below == fold).then_some(Some(fold))
}
