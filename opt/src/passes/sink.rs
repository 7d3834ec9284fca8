//! Moves a computation down to the branch that holds all its uses, so that other paths skip it.

use lindworm_ir::{Block, Function, Inst, Value};

use crate::Flow;
use crate::context::Context;

/// How far up the dominator tree a common block is looked for.
const REACH: usize = 32;

/// The closest block that dominates all uses seen so far.
#[derive(Clone, Copy)]
enum Users {
    None,
    Under(Block),
    Scattered,
}

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let flow = context.flow(function);
    let mut users = vec![Users::None; function.var_count()];
    for phi in function.blocks().flat_map(|id| function[id].phis()) {
        phi.incoming().iter().for_each(|&(from, value)| note(&flow, &mut users, value, from));
    }
    let mut arrivals: Vec<Vec<Inst>> = vec![Vec::new(); function.block_count()];
    for id in flow.order().rev() {
        function[id]
            .terminator()
            .operand()
            .into_iter()
            .for_each(|value| note(&flow, &mut users, value, id));
        let insts = function[id].insts_mut();
        insts.reverse();
        insts.retain(|inst| {
            let movable =
                inst.dest().filter(|_| inst.op().is_pure()).map(|dest| users[dest.index()]);
            let home = if let Some(Users::Under(block)) = movable {
                destination(&flow, id, block)
            } else {
                id
            };
            inst.args().iter().for_each(|&arg| note(&flow, &mut users, arg, home));
            arrivals[home.index()].extend((home != id).then(|| inst.clone()));
            home == id
        });
        insts.reverse();
    }
    for (id, arrivals) in
        function.blocks().zip(arrivals).filter(|(_, arrivals)| !arrivals.is_empty())
    {
        function[id].insts_mut().splice(0..0, arrivals.into_iter().rev());
    }
}

fn ancestors(flow: &Flow, block: Block) -> impl Iterator<Item = Block> {
    std::iter::successors(Some(block), |block| {
        flow.dominators().immediate(block.node()).map(Block::from_node)
    })
    .take(REACH)
}

fn note(flow: &Flow, users: &mut [Users], value: Value, block: Block) {
    let Some(users) = value.var().map(|var| &mut users[var.index()]) else { return };
    *users = match *users {
        Users::None => Users::Under(block),
        Users::Under(other) => ancestors(flow, other)
            .find(|&above| flow.dominates(above, block))
            .map_or(Users::Scattered, Users::Under),
        Users::Scattered => Users::Scattered,
    };
}

/// The lowest block from `users` up to `home` that a branch leads to, in the same loop.
///
/// Moving out of a loop is left alone: it would keep the operands of the last round alive.
fn destination(flow: &Flow, home: Block, users: Block) -> Block {
    let same_loop = |block: Block| {
        flow.loops().is_reducible()
            && flow.loops().innermost(block.node()) == flow.loops().innermost(home.node())
    };
    let conditional = |block: Block| {
        flow.sole_predecessor(block)
            .is_some_and(|from| flow.cfg().successors(from.node()).len() > 1)
    };
    ancestors(flow, users)
        .take_while(|&block| block != home)
        .find(|&block| conditional(block) && same_loop(block))
        .unwrap_or(home)
}
