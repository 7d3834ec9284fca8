//! Loop fusion: two loops with one count become one, so that what they share is still in a register or cache.
//!
//! It is legal unless a round of the second needs a later round of the first. It pays if they touch a common
//! array and the fused loop carries no dependence that the two did not.

use super::Session;
use super::analyse::Analysis;
use super::model::{Action, Item, Loop, steps};
use crate::Pass;

pub(super) fn fuse(session: &mut Session<'_>, items: &mut Vec<Item>) {
    for item in items.iter_mut() {
        if let Item::Loop(inner) = item {
            fuse(session, &mut inner.body);
        }
    }
    let mut at = 0;
    while at < items.len() {
        at += usize::from(fuse_with_next(session, items, at).is_none());
    }
}

fn fuse_with_next(session: &mut Session<'_>, items: &mut Vec<Item>, at: usize) -> Option<()> {
    let (model, first) = (&session.model, items[at].as_loop()?);
    let next = (at + 1..items.len()).find(|&next| items[next].as_loop().is_some())?;
    let second = items[next].as_loop().filter(|second| {
        second.index == first.index && second.is_innermost() && first.is_innermost()
    })?;
    // Between them may be the first's results being read, and the second's scalars being started.
    let (between, own) = (steps(&items[at + 1..next]), steps(&second.body));
    let (results, starts): (Vec<usize>, Vec<usize>) =
        between.iter().partition(|&&step| matches!(model.steps[step].action, Action::Get(_)));
    let is_start = |&step: &usize| model.steps[step].scalar().is_some();
    if !starts.iter().all(is_start)
        || model.needs(&[&starts[..], &own].concat()).any(|step| results.contains(&step))
    {
        return None;
    }
    let arrays = |it: &Loop| {
        model
            .accesses(&it.body)
            .into_iter()
            .map(|access| access.0.element.0)
            .collect::<Vec<usize>>()
    };
    if !arrays(first).iter().any(|array| arrays(second).contains(array)) {
        return None;
    }
    let fused = first.with_body([&first.body[..], &second.body].concat());
    let analysis = Analysis::of_loop(model, &fused);
    if let Some(edge) =
        analysis.edges().find(|edge| own.contains(&edge.source) && !own.contains(&edge.sink))
    {
        session.refuse(
            Pass::Fuse,
            first.location,
            format!("not fused with the next loop: {}", edge.describe(model)),
        );
        return None;
    }
    let recurs = |it: &Loop| {
        Analysis::of_loop(model, it)
            .edges()
            .any(|edge| edge.is_carried() && model.steps[edge.source].scalar().is_none())
    };
    if recurs(&fused) && !(recurs(first) && recurs(second)) {
        return None;
    }
    session.note(Pass::Fuse, first.location, "fused with the next loop".to_owned());
    let replacement = starts
        .into_iter()
        .map(Item::Step)
        .chain([Item::Loop(fused)])
        .chain(results.into_iter().map(Item::Step));
    items.splice(at..=next, replacement.collect::<Vec<Item>>());
    Some(())
}
