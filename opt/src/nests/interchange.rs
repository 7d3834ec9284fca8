//! Loop interchange: the loop that walks memory most densely goes innermost.
//!
//! It is legal if no direction vector then starts with `>`. Statements that keep two loops from being
//! tightly nested are first given loops of their own, and the scalars that they share are expanded.

use super::analyse::{Analysis, Edge};
use super::model::{Item, Loop, Model, steps};
use super::{Session, expansion};
use crate::Pass;
use crate::dependence::Direction;

pub(super) fn interchange(session: &mut Session<'_>, items: &mut Vec<Item>) {
    for mut item in std::mem::take(items) {
        let Item::Loop(outer) = &mut item else {
            items.push(item);
            continue;
        };
        if !permute(session, outer) {
            if let Some(mut parts) = distribute(session, outer) {
                items.append(&mut parts);
                continue;
            }
            interchange(session, &mut outer.body);
            permute(session, outer);
        }
        items.push(item);
    }
}

/// About how many cache lines and stalls a round costs if this loop is the innermost.
fn cost(model: &Model, body: &[Item], index: usize) -> u32 {
    let one = |(reference, writes): (&super::model::Reference, bool)| match reference.stride(index)
    {
        _ if reference.is_dense(index) => 1,
        // A store that stands still is a recurrence through memory.
        Some(0) => 3 * u32::from(writes),
        Some(stride) => (stride.unsigned_abs() / 8).clamp(2, 8) as u32,
        None => 8,
    };
    model.accesses(body).into_iter().map(one).sum()
}

/// A dependence that would run backwards if the loop at `level` of a band went innermost.
fn obstacle(analysis: &Analysis, level: usize) -> Option<Edge<'_>> {
    analysis.edges().find(|edge| {
        let mut moved = edge.directions().to_vec();
        moved[level..].rotate_left(1);
        moved.into_iter().find(|&direction| direction != Direction::Equal)
            == Some(Direction::Backward)
    })
}

/// Reorders a band of tightly nested loops, if that pays, and says whether it did.
fn permute(session: &mut Session<'_>, outer: &mut Loop) -> bool {
    let (model, band) = (&session.model, outer.band());
    let [.., _, inner] = band[..] else { return false };
    // A scalar that a loop of the band starts afresh would be shared by rounds that now interleave.
    let shares_scalar = |step: usize| {
        model.steps[step]
            .scalar()
            .is_some_and(|scalar| model.scalars[scalar].private_to.contains(&outer.index))
    };
    let is_long = |it: &Loop| model.known_count(it).is_none_or(|count| count >= 8);
    let best = (0..band.len())
        .rev()
        .filter(|&level| is_long(band[level]))
        .min_by_key(|&level| cost(model, &inner.body, band[level].index));
    let pays = |&level: &usize| {
        cost(model, &inner.body, band[level].index) < cost(model, &inner.body, inner.index)
    };
    let Some(level) = best
        .filter(pays)
        .filter(|_| inner.is_innermost() && !steps(&inner.body).into_iter().any(shares_scalar))
    else {
        return false;
    };
    let location = band[level].location;
    if let Some(edge) = obstacle(&Analysis::of_loop(model, outer), level) {
        session.refuse(
            Pass::Interchange,
            location,
            format!("not interchanged: {}", edge.describe(model)),
        );
        return false;
    }
    let (mut order, mut body) = (band.clone(), inner.body.clone());
    order[level..].rotate_left(1);
    order[1..]
        .iter()
        .rev()
        .for_each(|it| body = vec![Item::Loop(it.with_body(std::mem::take(&mut body)))]);
    *outer = order[0].with_body(body);
    session.note(Pass::Interchange, location, "interchanged, to be the innermost loop".to_owned());
    true
}

/// Turns `for a { before; for b { … }; after }` into three loops over `a`, if the middle one is then permuted.
fn distribute(session: &mut Session<'_>, outer: &Loop) -> Option<Vec<Item>> {
    let at = outer.body.iter().position(|item| item.as_loop().is_some_and(Loop::is_innermost))?;
    let parts = [&outer.body[..at], &outer.body[at..=at], &outer.body[at + 1..]];
    if outer.body.len() == 1 || outer.body.iter().filter_map(Item::as_loop).count() != 1 {
        return None;
    }
    let mut trial = session.fork();
    let tile = expansion::expand(&mut trial, outer)?;
    let part_of = |step: usize| parts.iter().position(|part| steps(part).contains(&step));
    let crosses = |part: usize| {
        trial
            .model
            .needs(&steps(parts[part]))
            .any(|step| part_of(step).is_some_and(|home| home != part))
    };
    if (0..3).any(crosses)
        || Analysis::of_loop(&trial.model, outer)
            .edges()
            .any(|edge| part_of(edge.source) > part_of(edge.sink))
    {
        return None;
    }
    let pattern = tile.as_ref().map_or(outer, |(_, point)| point);
    let mut loops = parts.map(|part| pattern.with_body(part.to_vec()));
    permute(&mut trial, &mut loops[1]).then_some(())?;
    trial.note(Pass::Interchange, outer.location, "split, so that it is tightly nested".to_owned());
    *session = trial;
    let loops: Vec<Item> =
        loops.into_iter().filter(|it| !it.body.is_empty()).map(Item::Loop).collect();
    Some(tile.map_or_else(
        || loops.clone(),
        |(tiles, _)| vec![Item::Loop(tiles.with_body(loops.clone()))],
    ))
}
