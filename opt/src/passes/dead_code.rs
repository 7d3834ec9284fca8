//! Dead code elimination, by marking what effects and branches need. Dead cycles go too.
//!
//! The walk is backwards, so nearly every use comes before its definition. A definition that is not yet
//! known to be needed is put aside, and looked at again only if a use turns up.

use lindworm_ir::{Function, Inst, Phi, Value, Var};

use crate::context::Context;

#[derive(Clone, Copy)]
enum Definition<'a> {
    Inst(&'a Inst),
    Phi(&'a Phi),
}

pub(crate) fn run(function: &mut Function, _: &mut Context<'_>) {
    // The last entry takes the marks of constants.
    let mut needed = vec![false; function.var_count() + 1];
    let last = function.var_count();
    let index = |value: Value| value.var().map_or(last, Var::index);
    let (mut doubtful, mut blocks) = (Vec::new(), Vec::new());
    for id in function.blocks().rev() {
        let (block, before) = (&function[id], doubtful.len());
        block.terminator().operand().into_iter().for_each(|value| needed[index(value)] = true);
        for inst in block.insts().iter().rev() {
            let used = inst.dest().is_none_or(|dest| needed[dest.index()]);
            if used || inst.has_effect() {
                inst.args().iter().for_each(|&arg| needed[index(arg)] = true);
            }
            doubtful.extend(inst.dest().filter(|_| !used).map(|it| (it, Definition::Inst(inst))));
        }
        for phi in block.phis() {
            match needed[phi.dest().index()] {
                true => phi.values().for_each(|value| needed[index(value)] = true),
                false => doubtful.push((phi.dest(), Definition::Phi(phi))),
            }
        }
        blocks.extend((before < doubtful.len()).then_some(id));
    }
    revive(&doubtful, &mut needed);
    for id in blocks {
        function[id].phis_mut().retain(|phi| needed[phi.dest().index()]);
        function[id].insts_mut().retain_mut(|inst| {
            let used = inst.dest().is_some_and(|dest| needed[dest.index()]);
            if !used && inst.signature().is_some() {
                inst.set_dest(None);
            }
            used || inst.has_effect()
        });
    }
}

/// Marks the operands of those definitions that have turned out to be needed, and so on.
fn revive(doubtful: &[(Var, Definition<'_>)], needed: &mut [bool]) {
    let revived = doubtful.iter().filter(|(var, _)| needed[var.index()]);
    let mut pending: Vec<Definition<'_>> = revived.map(|&(_, definition)| definition).collect();
    if pending.is_empty() {
        return;
    }
    let mut positions = vec![u32::MAX; needed.len()];
    (0..).zip(doubtful).for_each(|(at, (var, _))| positions[var.index()] = at);
    while let Some(definition) = pending.pop() {
        let mark = |var: Var| {
            if !std::mem::replace(&mut needed[var.index()], true) {
                pending.extend(doubtful.get(positions[var.index()] as usize).map(|it| it.1));
            }
        };
        match definition {
            Definition::Inst(inst) => inst.uses().for_each(mark),
            Definition::Phi(phi) => phi.values().filter_map(Value::var).for_each(mark),
        }
    }
}
