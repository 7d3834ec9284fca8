//! Loads the constants that no instruction can hold ahead of the small loops that use them.
//!
//! These are addresses that get an index, and integers of more than 32 bits. If registers run short, the
//! allocator computes them again where they are used.

use lindworm_ir::{Block, Constant, Function, Inst, Op, Value, Var};

use super::Layout;

pub(super) fn hoist(function: &mut Function, layout: &Layout) {
    let mut held: hashbrown::HashMap<(Block, Value), Var> = hashbrown::HashMap::new();
    for &id in &layout.order {
        let Some(ahead) = layout.ahead_of_loop(id) else { continue };
        let mut insts = std::mem::take(function[id].insts_mut());
        for inst in &mut insts {
            let Some(at) = costly_operand(function, inst) else { continue };
            let constant = inst.args()[at];
            let var = *held.entry((ahead, constant)).or_insert_with(|| {
                let (var, location) =
                    (function.add_var(function.type_of(constant)), function[ahead].location());
                function[ahead].insts_mut().push(Inst::copy(var, constant).at(location));
                var
            });
            inst.args_mut()[at] = var.into();
        }
        *function[id].insts_mut() = insts;
    }
}

fn costly_operand(function: &Function, inst: &Inst) -> Option<usize> {
    let is_costly = |&arg: &Value| match (inst.op(), function.constant(arg)) {
        (Op::PtrAdd, Some(Constant::Symbol(..))) => true,
        (Op::Add | Op::Mul | Op::SMulHigh | Op::UMulHigh | Op::Xor | Op::And, Some(constant)) => {
            constant.as_int().is_some_and(|int| !(i32::MIN.into()..=u32::MAX.into()).contains(&int))
        }
        _ => false,
    };
    inst.args().iter().position(is_costly)
}
