//! Loop fission: the statements of a recurrence get a loop of their own, so that the rest can be vectorised.
//!
//! The loops follow the components of the dependence graph in topological order, which is what makes it
//! legal. It pays if a loop that can be vectorised has more to do than to copy.

use super::analyse::Analysis;
use super::model::{Item, Loop, Node, steps};
use super::{Session, vectorise};
use crate::Pass;
use crate::dependence::ordered_components;

const MAX_LOOPS: usize = 3;

/// The loops to put in the place of an innermost one that cannot be vectorised whole.
pub(super) fn split(session: &mut Session<'_>, it: &Loop) -> Option<Vec<Loop>> {
    let (model, own) = (&session.model, steps(&it.body));
    let position = |step: usize| own.iter().position(|&other| other == step);
    let mut edges: Vec<(usize, usize)> = Analysis::of_loop(model, it)
        .edges()
        .filter_map(|edge| position(edge.source).zip(position(edge.sink)))
        .collect();
    // A value stays in the loop that uses it.
    for (user, &step) in own.iter().enumerate() {
        edges.extend(
            model
                .needs(&[step])
                .filter_map(position)
                .flat_map(|producer| [(producer, user), (user, producer)]),
        );
    }
    let mut loops: Vec<(Loop, bool)> = Vec::new();
    let with_steps = |mut positions: Vec<usize>| {
        positions.sort_unstable();
        it.with_body(positions.into_iter().map(|at| Item::Step(own[at])).collect())
    };
    let suits = |it: &Loop| vectorise::plan(session, it).is_ok();
    for component in ordered_components(own.len(), &edges) {
        let alone = with_steps(component.clone());
        let is_vector = suits(&alone);
        let joined = loops.last().filter(|last| last.1 == is_vector).map(|last| {
            with_steps(
                steps(&last.0.body).into_iter().filter_map(position).chain(component).collect(),
            )
        });
        match joined.filter(|joined| !is_vector || suits(joined)).zip(loops.last_mut()) {
            Some((joined, last)) => last.0 = joined,
            None => loops.push((alone, is_vector)),
        }
    }
    let computes = |step: usize| {
        model.steps[step].value().is_some_and(|value| matches!(model.node(value), Node::Apply(..)))
    };
    if !(2..=MAX_LOOPS).contains(&loops.len())
        || !loops
            .iter()
            .any(|(part, is_vector)| *is_vector && steps(&part.body).into_iter().any(computes))
    {
        return None;
    }
    session.note(
        Pass::Fission,
        it.location,
        format!("split into {} loops, by the components of its dependence graph", loops.len()),
    );
    Some(loops.into_iter().map(|part| part.0).collect())
}
