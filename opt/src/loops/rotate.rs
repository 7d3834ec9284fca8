//! Loop rotation: `while (c) body` becomes `if (c) do body while (c)`.
//!
//! Each round then takes one branch, and the body is sure to run once the loop is entered, which lets
//! invariant loads and divisions move out.

use lindworm_ir::{Function, Terminator, ssa};

use super::{Shape, preheaders};
use crate::context::Context;
use crate::edit;

/// The most instructions of a test that are copied.
const MAX_SIZE: usize = 20;

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let flow = preheaders::ensure(function, context);
    let tests_first = |shape: &Shape<'_>| {
        let leaves = |block| matches!(*function[block].terminator(), Terminator::Branch(_, [a, b]) if shape.contains(a) != shape.contains(b));
        leaves(shape.header)
            && function[shape.header].insts().len() <= MAX_SIZE
            && !shape.latch().is_some_and(leaves)
    };
    let chosen: Vec<Shape<'_>> =
        flow.loops().iter().filter_map(|id| Shape::new(&flow, id)).filter(tests_first).collect();
    for shape in chosen
        .iter()
        .filter(|shape| !edit::ends_indirectly(function, shape.preheader))
        .collect::<Vec<_>>()
    {
        // The copy takes over the way in. Tidying drops the φ-operands of edges that each has lost.
        let guard = edit::copy_blocks(function, &[shape.header])[&shape.header];
        function[shape.preheader].terminator_mut().retarget(shape.header, guard);
    }
    if !chosen.is_empty() {
        ssa::construct(function);
    }
}
