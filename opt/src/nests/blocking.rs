//! Loop blocking: a nest works through its data a tile at a time, so that a tile stays in the cache.
//!
//! It is legal if no dependence has a `>` in any loop of the band. It pays if the innermost loop strides
//! through one array and the next loop through another, or if an outer loop comes back to a large array.

use lindworm_ir::{Cond, Op, Type};

use super::Session;
use super::analyse::Analysis;
use super::model::{Item, Loop, Model, Node, Reference, steps};
use crate::Pass;
use crate::dependence::Direction;

/// Tiles of the two innermost loops, in rounds: for a transposition, and for an array that is read again.
const ACROSS: [i64; 2] = [32, 32];
const AGAIN: [i64; 2] = [64, 512];

/// A loop over strips, and a loop over one strip. Both have no body yet.
pub(super) fn strip_mine(model: &mut Model, it: &Loop, length: i64) -> Option<(Loop, Loop)> {
    let index = Some(model.counts.len()).filter(|&index| index < 64)?;
    model.counts.push(None);
    let from = model.add(Node::Round(index), Type::I64);
    let end = model.with(Op::Add, from, length);
    let point = Loop { from, to: model.extreme(Cond::SLt, end, it.to), ..it.with_body(Vec::new()) };
    Some((Loop { index, stride: length, ..it.with_body(Vec::new()) }, point))
}

pub(super) fn block(session: &mut Session<'_>, items: &mut [Item]) {
    for item in items {
        if let Item::Loop(outer) = item {
            match tiled(session, outer) {
                Some(tiled) => *outer = tiled,
                None => block(session, &mut outer.body),
            }
        }
    }
}

fn tiled(session: &mut Session<'_>, outer: &Loop) -> Option<Loop> {
    let (model, band) = (&session.model, outer.band());
    let [ref around @ .., middle, inner] = band[..] else { return None };
    let has_scalars =
        steps(&inner.body).into_iter().any(|step| model.steps[step].scalar().is_some());
    if !inner.is_innermost()
        || has_scalars
        || band.iter().any(|it| it.stride != 1 || model.as_int(it.from) != Some(0))
    {
        return None;
    }
    let references: Vec<&Reference> =
        model.accesses(&inner.body).into_iter().map(|access| access.0).collect();
    let moves = |reference: &Reference, it: &Loop| reference.stride(it.index) != Some(0);
    let crosses = |it: &&Reference| {
        it.is_dense(middle.index) && it.stride(inner.index).is_none_or(|stride| stride.abs() >= 256)
    };
    let returns = |it: &&Reference| {
        moves(it, middle) && moves(it, inner) && around.iter().any(|outer| !moves(it, outer))
    };
    let sizes = if references.iter().any(crosses) {
        ACROSS
    } else {
        references.iter().any(returns).then_some(AGAIN)?
    };
    if model
        .known_count(middle)
        .zip(model.known_count(inner))
        .is_some_and(|(rows, columns)| rows * columns <= 4 * sizes[0] * sizes[1])
    {
        return None;
    }
    if let Some(edge) = Analysis::of_loop(model, outer)
        .edges()
        .find(|edge| edge.directions().contains(&Direction::Backward))
    {
        session.refuse(
            Pass::Block,
            outer.location,
            format!("not blocked: {}", edge.describe(model)),
        );
        return None;
    }
    let ((rows, row), (columns, column)) = (
        strip_mine(&mut session.model, middle, sizes[0])?,
        strip_mine(&mut session.model, inner, sizes[1])?,
    );
    session.note(
        Pass::Block,
        outer.location,
        format!("blocked, in tiles of {} by {}", sizes[0], sizes[1]),
    );
    let order = [&rows, &columns].into_iter().chain(around.iter().copied()).chain([&row]);
    Some(order.rev().fold(column.with_body(inner.body.clone()), |inside, it| {
        it.with_body(vec![Item::Loop(inside)])
    }))
}
