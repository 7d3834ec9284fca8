//! Dead code elimination, by marking what effects and branches need. Dead cycles go too.

use lindworm_ir::{Function, Inst, Phi, Value, Var};

use crate::context::Context;

#[derive(Clone, Copy)]
enum Definition<'a> {
    /// It has been found to be needed, or needs nothing.
    Marked,
    Inst(&'a Inst),
    Phi(&'a Phi),
}

pub(crate) fn run(function: &mut Function, _: &mut Context<'_>) {
    let (mut definitions, mut needed) =
        (vec![Definition::Marked; function.var_count()], Vec::<Var>::new());
    for block in function.blocks().map(|id| &function[id]) {
        block.phis().iter().for_each(|phi| definitions[phi.dest().index()] = Definition::Phi(phi));
        for inst in block.insts() {
            inst.dest()
                .into_iter()
                .for_each(|dest| definitions[dest.index()] = Definition::Inst(inst));
            if inst.has_effect() {
                needed.extend(inst.uses());
            }
        }
        needed.extend(block.terminator().operand().and_then(Value::var));
    }
    while let Some(var) = needed.pop() {
        match std::mem::replace(&mut definitions[var.index()], Definition::Marked) {
            Definition::Marked => {}
            Definition::Inst(inst) => needed.extend(inst.uses()),
            Definition::Phi(phi) => needed.extend(phi.values().filter_map(Value::var)),
        }
    }
    let live: Vec<bool> =
        definitions.iter().map(|definition| matches!(definition, Definition::Marked)).collect();
    for id in function.blocks() {
        function[id].phis_mut().retain(|phi| live[phi.dest().index()]);
        function[id].insts_mut().retain_mut(|inst| {
            let used = inst.dest().is_some_and(|dest| live[dest.index()]);
            if !used && inst.signature().is_some() {
                inst.set_dest(None);
            }
            used || inst.has_effect()
        });
    }
}
