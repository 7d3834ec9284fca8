//! Gives each loop a preheader: the one block that leads into it, where code can be put to run first.

use std::sync::Arc;

use lindworm_ir::{Block, Function};

use super::Shape;
use crate::context::Context;
use crate::{Flow, edit};

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    ensure(function, context);
}

/// Gives the flow graph afterwards. A loop that an indirect jump enters cannot have one.
pub(crate) fn ensure(function: &mut Function, context: &mut Context<'_>) -> Arc<Flow> {
    let flow = context.flow(function);
    for id in flow.loops().iter().filter(|&id| Shape::new(&flow, id).is_none()) {
        let header = Block::from_node(flow.loops().header(id));
        let outside: Vec<Block> = flow
            .predecessors(header)
            .filter(|from| !flow.loops().contains(id, from.node()))
            .collect();
        if !outside.iter().any(|&from| edit::ends_indirectly(function, from)) {
            edit::merge_edges(function, &outside, header);
        }
    }
    if function.block_count() == flow.cfg().node_count() { flow } else { context.flow(function) }
}
