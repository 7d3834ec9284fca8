//! Turns colours into a plan for the rewriter.

use super::chances::Chances;
use super::graph::Graph;
use super::webs::Webs;
use crate::RegSet;
use crate::allocation::Run;
use crate::code::Code;
use crate::machine::Description;
use crate::rewrite::{Home, Plan};

pub(super) fn write_plan(
    machine: &Description,
    code: &mut Code,
    webs: &Webs,
    chances: &Chances,
    graph: &Graph,
    plan: &mut Plan,
) {
    code.ops.iter_mut().zip(&webs.of_op).for_each(|(op, &web)| op.plan = graph.colour(web));
    plan.busy.resize(code.flow.nests.len(), RegSet::EMPTY);
    for (block, info) in (0..).zip(&code.flow.blocks) {
        let (first, mut chances) = (plan.homes.len(), chances.at(block).iter().peekable());
        for arrival in webs.arrivals(block) {
            let chance = chances.next_if(|chance| chance.value == arrival.value);
            let Some(reg) = graph.colour(arrival.web) else { continue };
            let want = chance
                .filter(|_| code.call_clobbers.contains(reg))
                .map_or(1.0, |chance| chance.want());
            plan.homes.push(Home { value: arrival.value, reg, want });
        }
        plan.blocks.push(Run::new(first, plan.homes.len()));
        if let Some(busy) = plan.busy.get_mut(info.nest as usize) {
            let operands = &code.ops[code.ops_of(info.insts).range()];
            *busy |= machine.cover(operands.iter().filter_map(|op| op.plan).collect());
        }
    }
    for (inner, nest) in code.flow.nests.iter().enumerate().rev() {
        let busy = plan.busy[inner];
        plan.busy.get_mut(nest.parent as usize).into_iter().for_each(|outer| *outer |= busy);
    }
}
