//! Out of SSA form: coalesce what can share a name, then turn each edge's φ-operands into a parallel copy.
//!
//! Copies go on the edge itself, which avoids the lost-copy problem, and are ordered as a parallel
//! assignment, which avoids the swap problem.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::coalesce::Classes;
use crate::{Block, Dominance, Function, Inst, Op, Terminator, Value, Var};

type Copies = SmallVec<[(Var, Value); 4]>;

/// Takes a function out of SSA form. Blocks and variables are renumbered, and edges may be split.
pub fn destruct(function: &mut Function) {
    destruct_with(function, &Dominance::new(function));
}

/// The same, given the function's dominators.
#[doc(hidden)]
pub fn destruct_with(function: &mut Function, dominance: &Dominance) {
    function.set_ssa(false);
    if function.blocks.iter().all(|block| block.phis.is_empty()) {
        return;
    }
    let tidied = (!dominance.is_tidy()).then(|| {
        function.tidy_blocks();
        Dominance::new(function)
    });
    isolate_indirect_targets(function);
    let mut classes = Classes::new(function, tidied.as_ref().unwrap_or(dominance));
    for from in function.blocks() {
        if function[from].successors().iter().any(|&to| !function[to].phis.is_empty()) {
            leave(function, &mut classes, from);
        }
    }
    for block in &mut function.blocks {
        block.phis = Vec::new();
    }
    for block in std::mem::take(&mut classes.blocks_with_copies) {
        function[block].insts.retain(|inst| {
            let mut class = |var: Option<Var>| var.map(|var| classes.find(var));
            !matches!(inst.op(), Op::Copy) || class(inst.dest()) != class(inst.args()[0].var())
        });
    }
    function.merge_vars(|var| classes.find(var));
}

/// Puts the copies on each edge that leaves a block.
fn leave(function: &mut Function, classes: &mut Classes, from: Block) {
    if let Terminator::Jump(to) = function[from].terminator {
        let copies = copies(function, classes, from, to);
        return append_parallel_copy(function, from, &copies);
    }
    let mut targets = SmallVec::<[Block; 2]>::from(function[from].successors());
    targets.sort_unstable();
    targets.dedup();
    let edges: SmallVec<[(Block, Copies); 2]> =
        targets.iter().map(|&to| (to, copies(function, classes, from, to))).collect();
    let tested = function[from].terminator.operand().and_then(Value::var);
    let tested = tested.map(|var| classes.find(var));
    for (index, (to, copies)) in edges.iter().enumerate().filter(|(_, edge)| !edge.1.is_empty()) {
        let harmless = |&(dest, _): &(Var, Value)| {
            let mut others = edges.iter().enumerate().filter(|&(other, _)| other != index);
            tested != Some(dest)
                && others.all(|(_, (other, copies))| {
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

/// The copies that an edge needs, between classes.
fn copies(function: &Function, classes: &mut Classes, from: Block, to: Block) -> Copies {
    let mut copies = Copies::new();
    for phi in &function[to].phis {
        let Some(value) = phi.get(from) else { continue };
        let source = value.var().map_or(value, |var| classes.find(var).into());
        let dest = classes.find(phi.dest());
        if source != dest.into() {
            copies.push((dest, source));
        }
    }
    copies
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
    let is_read = |dest: Var| copies.iter().any(|copy| copy.1 == dest.into());
    if copies.len() <= 16 && !copies.iter().any(|copy| is_read(copy.0)) {
        let insts = copies.iter().map(|&(dest, source)| Inst::copy(dest, source));
        return function[block].insts.extend(insts);
    }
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
