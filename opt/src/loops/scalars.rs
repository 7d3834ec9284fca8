//! Keeps a memory cell in a variable while a loop runs: one load before it, one store on each way out.
//!
//! The loop must be sure to store to the cell, so that no store is added to a path that had none.

use lindworm_ir::{Function, Inst, Op, Type, Value, ssa};

use super::hoist::certain_blocks;
use super::{LoopWrites, Shape, preheaders};
use crate::analysis::{Aliases, Cell, Defs};
use crate::context::Context;
use crate::edit;

/// The most accesses, exits and promoted cells of a loop.
const LIMITS: (usize, usize, usize) = (64, 4, 6);

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let flow = preheaders::ensure(function, context);
    if flow.loops().is_empty() {
        return;
    }
    let (aliases, defs) = (Aliases::new(function, context), Defs::new(function));
    let (writes, mut changed) = (LoopWrites::new(function, &flow, &aliases), false);
    for shape in Shape::innermost(&flow).filter(|shape| !writes.has_calls(shape.id)) {
        let mut exits: Vec<_> = shape.exits().collect();
        exits.sort_unstable();
        exits.dedup();
        if exits.len() > LIMITS.1
            || exits.iter().any(|&(from, _)| edit::ends_indirectly(function, from))
        {
            continue;
        }
        let cells = candidates(function, shape, &aliases, &defs, &writes);
        let landings: Vec<_> = exits
            .iter()
            .filter(|_| !cells.is_empty())
            .map(|&(from, to)| function.split_edge(from, to))
            .collect();
        for Candidate { cell, address, ty, keeps_stores } in cells {
            let var = function.add_var(ty);
            edit::at_end(function, shape.preheader, |e| {
                e.push(Inst::new(Some(var), Op::Load, &[address]).with_access(cell.access))
            });
            for block in shape.blocks() {
                let mut insts = Vec::new();
                for inst in std::mem::take(function[block].insts_mut()) {
                    if !matches!(inst.op(), Op::Load | Op::Store)
                        || !aliases.accessed(function, &inst, 0).is_same(&cell)
                    {
                        insts.push(inst);
                    } else if let Some(dest) = inst.dest() {
                        insts.push(Inst::copy(dest, var.into()).at(inst.location()));
                    } else {
                        insts.push(Inst::copy(var, inst.args()[1]).at(inst.location()));
                        insts.extend(keeps_stores.then_some(inst));
                    }
                }
                *function[block].insts_mut() = insts;
            }
            landings.iter().filter(|_| !keeps_stores).for_each(|&landing| {
                function[landing].insts_mut().push(
                    Inst::new(None, Op::Store, &[address, var.into()]).with_access(cell.access),
                )
            });
            changed = true;
        }
    }
    if changed {
        ssa::construct(function);
    }
}

struct Candidate {
    cell: Cell,
    address: Value,
    ty: Type,
    /// Whether a store of another alias class may take its bytes over, so that its own cannot wait.
    keeps_stores: bool,
}

/// The cells that the loop is sure to store to, and reaches only whole, in one type.
fn candidates(
    function: &Function,
    shape: Shape<'_>,
    aliases: &Aliases<'_>,
    defs: &Defs,
    writes: &LoopWrites,
) -> Vec<Candidate> {
    let mut accesses: Vec<(Cell, Option<Type>)> = Vec::new();
    for inst in shape.blocks().flat_map(|block| function[block].insts()) {
        match inst.op() {
            _ if inst.access().is_volatile() || accesses.len() > LIMITS.0 => return Vec::new(),
            Op::Load | Op::Store => accesses.push((
                aliases.accessed(function, inst, 0),
                Some(function.type_of(inst.dest().map_or_else(|| inst.args()[1], Value::from))),
            )),
            Op::MemFill => accesses.push((aliases.accessed(function, inst, 0), None)),
            Op::MemCopy => accesses
                .extend([0, 1].map(|position| (aliases.accessed(function, inst, position), None))),
            _ => {}
        }
    }
    let stores = || {
        let insts = shape.blocks().flat_map(|block| function[block].insts());
        insts.filter(|inst| inst.op() == Op::Store).map(|inst| aliases.accessed(function, inst, 0))
    };
    let mut chosen: Vec<Candidate> = Vec::new();
    for inst in certain_blocks(function, shape, writes)
        .into_iter()
        .flat_map(|block| function[block].insts())
    {
        if let (Op::Store, &[address, value]) = (inst.op(), inst.args()) {
            let (cell, ty) = (aliases.accessed(function, inst, 0), function.type_of(value));
            let alone = || {
                accesses.iter().all(|(other, other_ty)| {
                    !other.may_overlap(&cell)
                        || other.is_same(&cell)
                            && *other_ty == Some(ty)
                            && other.access == cell.access
                })
            };
            if chosen.len() < LIMITS.2
                && shape.is_invariant(defs, address)
                && !chosen.iter().any(|other| other.cell.is_same(&cell))
                && alone()
            {
                let keeps_stores = stores()
                    .any(|other| !other.is_same(&cell) && other.may_overlap(&cell.in_any_class()));
                chosen.push(Candidate { cell, address, ty, keeps_stores });
            }
        }
    }
    chosen
}
