//! Tidies the flow graph: folds branches, skips empty blocks, and merges straight lines.

use lindworm_ir::{Block, Cond, Constant, Function, Op, Terminator, Type, Value};
use smallvec::SmallVec;

use crate::Flow;
use crate::analysis::use_counts;
use crate::context::Context;
use crate::edit::{self, Substitution};

type Values = SmallVec<[Value; 4]>;

/// Each step can make work for the others. Real code settles in two or three rounds.
const ROUNDS: usize = 6;

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let mut unfinished = true;
    for _ in 0..ROUNDS {
        if function.blocks().filter(|&id| fold(function, id)).count() != 0 {
            function.tidy_blocks();
        } else if !unfinished {
            return;
        }
        let flow = context.flow(function);
        let mut touched = vec![false; function.block_count()];
        function.labels().iter().for_each(|label| touched[label.index()] = true);
        let merged = merge_lines(function, &flow, &mut touched);
        if !(skip_empty(function, &flow, &mut touched) | merged) {
            return;
        }
        unfinished =
            function.blocks().any(|id| touched[id.index()] && only_jumps(function, id).is_some());
        function.tidy_blocks();
    }
}

/// Where a block goes, if it has no instructions and no choice.
fn only_jumps(function: &Function, block: Block) -> Option<Block> {
    match *function[block].terminator() {
        Terminator::Jump(target) if function[block].insts().is_empty() => Some(target),
        _ => None,
    }
}

/// Whether a block does nothing but promise that it is never reached.
fn is_impossible(function: &Function, block: Block) -> bool {
    function[block].insts().is_empty()
        && matches!(function[block].terminator(), Terminator::Unreachable)
}

fn fold(function: &mut Function, id: Block) -> bool {
    let terminator = function[id].terminator();
    let Some((operand, &first)) = terminator.operand().zip(terminator.successors().first()) else {
        return false;
    };
    let known = match (terminator, function.constant(operand)) {
        (Terminator::IndirectJump(_, targets), Some(Constant::Label(label))) => {
            Some(function.labels()[label.index()]).filter(|to| targets.contains(to))
        }
        (Terminator::IndirectJump(..), _) => None,
        (_, Some(Constant::Int(_, value))) => terminator.target_for(value),
        (_, Some(Constant::Slot(_, 0) | Constant::Label(_))) => Some(first),
        _ => {
            let mut possible =
                terminator.successors().iter().copied().filter(|&to| !is_impossible(function, to));
            let only = possible.next().unwrap_or(first);
            possible.all(|other| other == only).then_some(only)
        }
    };
    let replacement = match (known, terminator) {
        (Some(target), _) => Terminator::Jump(target),
        (None, Terminator::Switch(_, cases)) if cases.arms().len() == 1 => {
            let (low, high) = cases.arms().next().map_or((0, 0), |arm| arm.0.into_inner());
            let targets = [first, cases.default()];
            let inside = edit::at_end(function, id, |e| {
                let (cond, value, bound) = if low == high {
                    (Cond::Eq, operand, low)
                } else {
                    (Cond::ULe, e.with(Op::Sub, operand, low), high.wrapping_sub(low))
                };
                let bound = e.function.int(e.function.type_of(operand), bound);
                e.emit(Op::Cmp(cond), Type::I32, &[value, bound])
            });
            Terminator::Branch(inside, targets)
        }
        _ => return false,
    };
    *function[id].terminator_mut() = replacement;
    true
}

/// Appends each block that has one way in to the block that can only go there.
fn merge_lines(function: &mut Function, flow: &Flow, touched: &mut [bool]) -> bool {
    let (mut substitution, mut changed) = (Substitution::default(), false);
    let labelled = if function.labels().is_empty() { Vec::new() } else { touched.to_vec() };
    for id in flow.order() {
        let mut last = id;
        while let Terminator::Jump(next) = *function[id].terminator()
            && flow.sole_predecessor(next).is_some()
            && labelled.get(next.index()) != Some(&true)
            && next != id
        {
            let mut absorbed = std::mem::take(&mut function[next]);
            absorbed
                .phis()
                .iter()
                .for_each(|phi| phi.values().for_each(|value| substitution.set(phi.dest(), value)));
            let block = &mut function[id];
            block.insts_mut().append(absorbed.insts_mut());
            block.set_cold(block.is_cold() || absorbed.is_cold());
            block.set_location(absorbed.location());
            *block.terminator_mut() = std::mem::take(absorbed.terminator_mut());
            last = next;
        }
        if last != id {
            for target in function[id].distinct_successors() {
                function.rename_predecessor(target, last, id);
                touched[target.index()] = true;
            }
            changed = true;
        }
    }
    substitution.apply(function);
    changed
}

/// Sends the edges into a block that only jumps straight on to its target.
///
/// Later blocks go first, so that each edge into a nest of joins is moved once. `touched` marks the
/// blocks whose predecessors are no longer those in `flow`.
fn skip_empty(function: &mut Function, flow: &Flow, touched: &mut [bool]) -> bool {
    let (mut uses, mut changed) = (None, false);
    for id in flow.order().rev().filter(|&id| id != Block::ENTRY) {
        let block = &function[id];
        let Some(target) = only_jumps(function, id) else { continue };
        if touched[id.index()] || target == id || block.is_cold() && !function[target].is_cold() {
            continue;
        }
        // Its φ-functions can be folded into those of the target only if nothing else uses them.
        let passed = |var: Value| {
            function[target].phis().iter().filter(|phi| phi.get(id) == Some(var)).count() as u32
        };
        if !block.phis().is_empty() {
            let uses = uses.get_or_insert_with(|| use_counts(function));
            if block.phis().len() > 32
                || block
                    .phis()
                    .iter()
                    .any(|phi| uses[phi.dest().index()] != passed(phi.dest().into()))
            {
                continue;
            }
        }
        let through = |value: Value, from: Block| {
            block
                .phis()
                .iter()
                .find(|phi| Value::from(phi.dest()) == value)
                .and_then(|phi| phi.get(from))
                .unwrap_or(value)
        };
        let values = |from: Block| {
            function[target]
                .phis()
                .iter()
                .filter_map(|phi| phi.get(id))
                .map(|value| through(value, from))
                .collect::<Values>()
        };
        let agrees = |from: Block, values: &[Value]| {
            function[target]
                .phis()
                .iter()
                .zip(values)
                .all(|(phi, &new)| phi.get(from).is_none_or(|old| old == new))
        };
        let edges: SmallVec<[(Block, Values); 4]> =
            flow.predecessors(id).map(|from| (from, values(from))).collect();
        if edges
            .iter()
            .any(|(from, values)| edit::ends_indirectly(function, *from) || !agrees(*from, values))
        {
            continue;
        }
        for (from, values) in edges {
            function[from].terminator_mut().retarget(id, target);
            for (phi, value) in function[target].phis_mut().iter_mut().zip(values) {
                phi.set(from, value);
                uses.iter_mut().zip(value.var()).for_each(|(uses, var)| uses[var.index()] += 1);
            }
        }
        for phi in std::mem::take(&mut function[id]).phis() {
            uses.iter_mut().for_each(|uses| {
                phi.values().filter_map(Value::var).for_each(|var| uses[var.index()] -= 1)
            });
        }
        function[target].phis_mut().iter_mut().for_each(|phi| _ = phi.remove(id));
        (touched[target.index()], changed) = (true, true);
    }
    changed
}
