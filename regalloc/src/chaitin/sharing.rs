//! Gives one slot to spilled values that are copied to one another and never interfere, so that
//! the copies cost nothing.

use super::graph::{Graph, State};
use super::webs::Webs;
use crate::code::Code;
use crate::rewrite::Plan;

pub(super) fn share_slots(code: &Code, webs: &Webs, graph: &Graph, plan: &mut Plan) {
    let spilled = |web: u32| graph.colour(web).is_none();
    let form = |value: u32| {
        let info = &code.values[value as usize];
        (!info.is_remat()).then_some((info.class, info.size))
    };
    let mut copies: Vec<([u32; 2], f32)> = (graph.affinities.iter())
        .filter(|affinity| affinity.ends.into_iter().all(spilled))
        .map(|affinity| (affinity.ends.map(|web| webs.values[web as usize]), affinity.frequency))
        .filter(|&([a, b], _)| a != b && form(a).is_some() && form(a) == form(b))
        .collect();
    if copies.is_empty() || !code.share_slots {
        return;
    }
    copies.sort_by(|a, b| b.1.total_cmp(&a.1));

    // The webs of each owner and of the values that share its slot. `None` marks a value that
    // lacks some of its edges, and so cannot be shown not to interfere.
    let mut members: Vec<Option<Vec<u32>>> = vec![None; code.values.len()];
    copies
        .iter()
        .flat_map(|copy| copy.0)
        .for_each(|value| members[value as usize] = Some(Vec::new()));
    for (web, &value) in (0..).zip(&webs.values) {
        match &mut members[value as usize] {
            group if graph.nodes[web as usize].state == State::Dropped => *group = None,
            Some(group) => group.push(web),
            None => {}
        }
    }
    let owners = &mut plan.slot_owners;
    owners.extend(0..code.values.len() as u32);
    let mut budget = 16 * (graph.edge_count + graph.nodes.len());
    for (ends, _) in copies {
        let [a, b] = ends.map(|value| owners[value as usize] as usize);
        let Ok([Some(of_a), Some(of_b)]) = members.get_disjoint_mut([a, b]) else { continue };
        let (small, large, owner) =
            if of_a.len() <= of_b.len() { (of_a, of_b, b) } else { (of_b, of_a, a) };
        let mut neighbours = small.iter().flat_map(|&web| graph.neighbours(web));
        let apart = neighbours.all(|&web| {
            budget = budget.saturating_sub(1);
            budget > 0 && owners[webs.values[web as usize] as usize] as usize != owner
        });
        if apart {
            small.iter().for_each(|&web| owners[webs.values[web as usize] as usize] = owner as u32);
            large.append(small);
        }
    }
}
