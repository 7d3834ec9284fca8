//! Index-set splitting: a loop is cut at the one round where two subscripts cross.
//!
//! In `a[i] = a[50] + …`, the rounds before and after 50 are independent among themselves. Cutting is always
//! legal. It pays if both sides can then be vectorised.

use lindworm_ir::Cond;

use super::analyse::Analysis;
use super::model::Loop;
use super::{Session, vectorise};
use crate::Pass;

/// The loops to put in the place of an innermost one that cannot be vectorised whole.
pub(super) fn split(session: &mut Session<'_>, it: &Loop) -> Option<Vec<Loop>> {
    let model = &session.model;
    let crossing =
        Analysis::of_loop(model, it).edges().filter(|edge| edge.is_carried()).find_map(|edge| {
            let [a, b] = [edge.source, edge.sink]
                .map(|step| model.steps[step].reference()?.element.1.last());
            (b?.constant() - a?.constant())
                .checked_div(a?.stride(it.index)? - b?.stride(it.index)?)
                .filter(|&round| round >= 0)
        })?;
    let mut trial = session.fork();
    let cuts = [it.from, trial.model.int(crossing), trial.model.int(crossing + 1), it.to];
    let is_longer = (trial.model.as_int(it.from) == Some(0) && trial.model.is_fixed(it.to))
        .then(|| trial.model.compare(Cond::SGt, it.to, cuts[2]))?;
    trial.model.require(is_longer)?;
    let parts: Vec<Loop> = cuts
        .windows(2)
        .filter(|ends| ends[0] != ends[1])
        .map(|ends| Loop { from: ends[0], to: ends[1], ..it.clone() })
        .collect();
    let long =
        || parts.iter().filter(|part| trial.model.known_count(part).is_none_or(|count| count >= 8));
    (long().count() != 0 && long().all(|part| vectorise::plan(&trial, part).is_ok()))
        .then_some(())?;
    *session = trial;
    session.note(Pass::Split, it.location, format!("its rounds were split at number {crossing}"));
    Some(parts)
}
