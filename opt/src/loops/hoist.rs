//! Loop-invariant code motion.
//!
//! What cannot fault moves out from anywhere in the loop. A load or a division moves only if the first
//! round is sure to reach it, so that a loop which would not have run it still does not.

use lindworm_ir::{Block, Function, Inst, Op, Terminator};

use super::{LoopWrites, Shape, preheaders};
use crate::analysis::{Aliases, Defs};
use crate::context::Context;

/// In a larger loop, what only some rounds compute is left in place: it would cost a register in all.
const SMALL_LOOP: usize = 24;

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let flow = preheaders::ensure(function, context);
    if flow.loops().is_empty() {
        return;
    }
    let (aliases, mut defs, loops) =
        (Aliases::new(function, context), Defs::new(function), flow.loops());
    let writes = LoopWrites::new(function, &flow, &aliases);
    let mut own_blocks = vec![Vec::new(); loops.len()];
    flow.order().for_each(|block| {
        loops.innermost(block.node()).into_iter().for_each(|id| own_blocks[id.index()].push(block))
    });
    // An inner loop's preheader is a block of the loop around it, so code moves out a level at a time.
    for shape in loops.iter().rev().filter_map(|id| Shape::new(&flow, id)) {
        let is_small = loops.nodes(shape.id).len() <= SMALL_LOOP && !writes.has_calls(shape.id);
        let certain = certain_blocks(function, shape, &writes);
        let every_round = |block: Block| {
            loops
                .latches(shape.id)
                .iter()
                .take(8)
                .all(|&latch| flow.dominates(block, Block::from_node(latch)))
        };
        for &block in
            own_blocks[shape.id.index()].iter().filter(|&&block| is_small || every_round(block))
        {
            let (mut insts, mut sure) =
                (std::mem::take(function[block].insts_mut()), certain.contains(&block));
            let mut hoisted = Vec::new();
            insts.retain(|inst| {
                sure &= inst.op() != Op::Call && !inst.access().is_volatile();
                let moves = inst.args().iter().all(|&arg| shape.is_invariant(&defs, arg))
                    && match inst.op() {
                        Op::Load if !inst.has_effect() => {
                            let cell = aliases.accessed(function, inst, 0);
                            (sure || aliases.is_safe(function, &cell))
                                && !writes.may_change(shape.id, &cell)
                        }
                        op => {
                            op.is_pure()
                                && (sure || !may_fault(function, inst))
                                && !function[block].is_cold()
                        }
                    };
                if moves {
                    defs.record(shape.preheader, inst);
                    hoisted.push(inst.clone());
                }
                !moves
            });
            *function[block].insts_mut() = insts;
            function[shape.preheader].insts_mut().append(&mut hoisted);
        }
    }
}

fn may_fault(function: &Function, inst: &Inst) -> bool {
    inst.op().may_fault()
        && function.as_int(inst.args()[1]).is_none_or(|divisor| matches!(divisor, 0 | -1))
}

/// The first blocks of a loop that its first round is sure to enter: those on every path, before any
/// exit, call or inner loop.
pub(super) fn certain_blocks(
    function: &Function,
    shape: Shape<'_>,
    writes: &LoopWrites,
) -> Vec<Block> {
    const REACH: usize = 32;
    let (flow, mut certain) = (shape.flow, Vec::new());
    let mut frontier = vec![shape.header];
    for _ in 0..REACH {
        frontier.sort_unstable_by_key(|block| std::cmp::Reverse(flow.cfg().rank(block.node())));
        frontier.dedup();
        let Some(block) = frontier.pop() else { break };
        certain.extend(frontier.is_empty().then_some(block));
        let stops = |inst: &Inst| inst.op() == Op::Call || inst.access().is_volatile();
        let data = &function[block];
        if !matches!(data.terminator(), Terminator::Jump(_) | Terminator::Branch(..))
            || data
                .successors()
                .iter()
                .any(|&next| !shape.contains(next) || flow.retreats(block, next))
            || writes.has_calls(shape.id) && data.insts().iter().any(stops)
        {
            break;
        }
        frontier.extend(data.successors());
    }
    certain
}
