//! Out of SSA form: coalesce what can share a name, then turn each edge's φ-operands into a parallel copy.
//!
//! Copies go on the edge itself, which avoids the lost-copy problem, and are ordered as a parallel
//! assignment, which avoids the swap problem.

use hashbrown::HashMap;

use super::coalesce::Classes;
use crate::{Block, Function, Inst, Terminator, Value, Var};

/// Takes a function out of SSA form. Blocks and variables are renumbered, and edges may be split.
pub fn destruct(function: &mut Function) {
    function.set_ssa(false);
    if function.blocks.iter().all(|block| block.phis.is_empty()) {
        return;
    }
    function.tidy_blocks();
    isolate_indirect_targets(function);
    let cfg = function.cfg();
    let mut classes = Classes::new(function, &cfg);
    for block in &mut function.blocks {
        block.map_vars(|var| classes.find(var));
        block
            .insts
            .retain(|inst| inst.op() != crate::Op::Copy || inst.dest() != inst.args()[0].var());
    }
    for from in function.blocks() {
        let targets = function[from].distinct_successors();
        let edges: Vec<_> = targets.iter().map(|&to| (to, copies(function, from, to))).collect();
        for (index, (to, copies)) in edges.iter().enumerate().filter(|(_, edge)| !edge.1.is_empty())
        {
            let harmless = |&(dest, _): &(Var, Value)| {
                let others = edges.iter().enumerate().filter(|&(other, _)| other != index);
                function[from].terminator.operand() != Some(dest.into())
                    && others.into_iter().all(|(_, (other, copies))| {
                        !classes.is_live_in(dest, *other)
                            && copies.iter().all(|copy| copy.1 != dest.into())
                    })
            };
            // Copies of a back edge go before the branch if they can, so that the loop keeps one jump.
            let stays = edges.len() == 1
                || (edges.len() == 2 && index == usize::from(edges[0].0 > from) && *to <= from);
            let mut place = from;
            if !(stays && copies.iter().all(harmless)) {
                place = function.add_block();
                function[place].terminator = Terminator::Jump(*to);
                function[place].cold = function[from].cold || function[*to].cold;
                function[from].terminator.retarget(*to, place);
            }
            append_parallel_copy(function, place, copies);
        }
    }
    function.blocks.iter_mut().for_each(|block| block.phis = Vec::new());
    function.tidy_vars();
}

fn copies(function: &Function, from: Block, to: Block) -> Vec<(Var, Value)> {
    let all = function[to].phis.iter().filter_map(|phi| Some((phi.dest(), phi.get(from)?)));
    all.filter(|&(dest, source)| source != dest.into()).collect()
}

/// The edges of an indirect jump cannot hold copies. Its targets' φ-functions go through new
/// variables instead, which are safe to assign before any jump because nothing else reads them.
fn isolate_indirect_targets(function: &mut Function) {
    for jump in function.blocks() {
        if !matches!(function[jump].terminator, Terminator::IndirectJump(..)) {
            continue;
        }
        for target in function[jump].distinct_successors() {
            for phi in std::mem::take(&mut function[target].phis) {
                let carrier = function.add_var(function.type_of(phi.dest()));
                function[target].insts.insert(0, Inst::copy(phi.dest(), carrier.into()));
                for &(from, value) in phi.incoming() {
                    function[from].insts.push(Inst::copy(carrier, value));
                }
            }
        }
    }
}

/// Appends copies that act as if they all happened at once. Each cycle costs one more variable.
fn append_parallel_copy(function: &mut Function, block: Block, copies: &[(Var, Value)]) {
    let mut readers: HashMap<Value, usize> = HashMap::new();
    copies.iter().for_each(|&(_, source)| *readers.entry(source).or_default() += 1);
    let mut pending: HashMap<Value, (Var, Value)> =
        copies.iter().map(|&copy| (copy.0.into(), copy)).collect();
    let mut insts = Vec::with_capacity(copies.len());
    for &(first, _) in copies {
        // Writing a variable that nothing reads any more may free the one it was copied from.
        let mut next = Value::from(first);
        while readers.get(&next).is_none_or(|&count| count == 0)
            && let Some((dest, source)) = pending.remove(&next)
        {
            insts.push(Inst::copy(dest, source));
            readers.entry(source).and_modify(|count| *count -= 1);
            next = source;
        }
    }
    for &(first, _) in copies {
        if pending.contains_key(&Value::from(first)) {
            let saved = function.add_var(function.type_of(first));
            insts.push(Inst::copy(saved, first.into()));
            let mut next = Value::from(first);
            while let Some((dest, source)) = pending.remove(&next) {
                insts.push(Inst::copy(
                    dest,
                    if source == first.into() { saved.into() } else { source },
                ));
                next = source;
            }
        }
    }
    function[block].insts.append(&mut insts);
}
