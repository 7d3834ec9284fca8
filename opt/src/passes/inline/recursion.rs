//! Inlines a small function into itself, so that the calls at the leaves of its recursion are not made.

use lindworm_ir::{Attribute, Function, Inst, Terminator};

use super::{fits, measure, size, splice};
use crate::analysis::callee;
use crate::context::Context;

/// The largest function that is copied, and the size that it may grow to.
const LIMITS: (usize, usize) = (32, 128);
/// How many times over it is copied.
const LEVELS: usize = 3;

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let is_own = |function: &Function, inst: &Inst| {
        callee(function, inst) == Some(context.symbol) && fits(inst, function)
    };
    let sites = |function: &Function| {
        let insts = function.blocks().flat_map(|id| function[id].insts());
        insts.filter(|inst| is_own(function, inst)).count()
    };
    if function.size() > 4 * LIMITS.0
        || sites(function) == 0
        || !context.summary.is_final(context.symbol)
        || function.has(Attribute::Cold)
        || !measure(function).is_some_and(|(size, frame)| size <= LIMITS.0 && frame == 0)
    {
        return;
    }
    let original = function.clone();
    for _ in 0..LEVELS {
        if size(function) + sites(function) * size(&original) > LIMITS.1 {
            break;
        }
        for id in function.blocks().collect::<Vec<_>>() {
            let insts = std::mem::take(function[id].insts_mut());
            let terminator: Terminator = std::mem::take(function[id].terminator_mut());
            let mut current = id;
            for inst in insts {
                match is_own(function, &inst) {
                    true => current = splice(function, current, &inst, &original),
                    false => function[current].insts_mut().push(inst),
                }
            }
            super::resume(function, id, current, terminator);
        }
    }
    function.tidy_blocks();
}
