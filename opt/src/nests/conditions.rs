//! The second half of if-conversion: frees accesses from their conditions where that is safe.
//!
//! A store never becomes unconditional unless every round stores there, since another thread may own
//! the bytes that it skips.

use lindworm_ir::{Constant, Op};

use super::model::{Action, Expr, Item, Model, Node, Reference};

pub(super) fn lift_conditions(model: &mut Model, items: &mut Vec<Item>) {
    for item in items.iter_mut() {
        if let Item::Loop(inner) = item {
            lift_conditions(model, &mut inner.body);
        }
    }
    while let Some(merged) =
        (0..items.len()).find(|&at| merge_with_opposite(model, items, at).is_some())
    {
        items.remove(merged);
    }
    let own = items
        .iter()
        .filter_map(|item| if let Item::Step(step) = item { Some(*step) } else { None });
    let always: Vec<Reference> = own
        .clone()
        .filter_map(|step| model.steps[step].reference())
        .filter(|it| it.condition.is_none())
        .cloned()
        .collect();
    for step in own {
        if let Action::Load(reference) = &mut model.steps[step].action
            && always.iter().any(|other| is_same_place(other, reference))
        {
            reference.condition = None;
        }
    }
}

fn is_same_place(a: &Reference, b: &Reference) -> bool {
    a.ty.size() == b.ty.size()
        && (a.address == b.address || a.affine.is_some() && a.affine == b.affine)
}

/// Whether exactly one of two conditions holds.
fn are_opposite(model: &Model, a: Expr, b: Expr) -> bool {
    let denies = |a: Expr, b: Expr| match (model.node(a), model.node(b)) {
        (Node::Apply(Op::Cmp(x), _, left), Node::Apply(Op::Cmp(y), _, right)) => {
            x.negated() == Some(*y) && left == right
                || *x == lindworm_ir::Cond::Eq
                    && left[0] == b
                    && *model.node(left[1]) == Node::Constant(Constant::from(0))
        }
        _ => false,
    };
    denies(a, b) || denies(b, a)
}

/// Folds the store at `at` into a later one to the same place under the opposite condition.
fn merge_with_opposite(model: &mut Model, items: &[Item], at: usize) -> Option<()> {
    let Item::Step(first) = items[at] else { return None };
    let Action::Store(earlier, value) = model.steps[first].action.clone() else { return None };
    let condition = earlier.condition?;
    for item in &items[at + 1..] {
        let Item::Step(step) = *item else { return None };
        // Whatever comes between must belong to the other arm, and so cannot see the first store.
        let other = model.steps[step]
            .reference()
            .filter(|other| {
                other.condition.is_some_and(|other| are_opposite(model, condition, other))
            })?
            .clone();
        if let Some(otherwise) = model.steps[step].value().filter(|_| {
            is_same_place(&earlier, &other)
                && earlier.ty == other.ty
                && earlier.cell.map(|cell| cell.access) == other.cell.map(|cell| cell.access)
        }) {
            let chosen = model.apply(Op::Select, other.ty, &[condition, value, otherwise]);
            model.steps[step].action =
                Action::Store(Reference { condition: None, ..other }, chosen);
            return Some(());
        }
    }
    None
}
