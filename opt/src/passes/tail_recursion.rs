//! Turns a call that a function makes to itself, just before it returns the result, into a jump.

use lindworm_ir::{Block, Function, Op, Phi, Terminator, Value};

use crate::analysis::{Aliases, callee};
use crate::context::Context;
use crate::edit::Substitution;

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let sites: Vec<Block> =
        function.blocks().filter(|&id| ends_in_own_call(function, context, id)).collect();
    if sites.is_empty() || !may_reuse_frame(function, context) {
        return;
    }
    let top = function.add_block();
    function[top] = std::mem::take(&mut function[Block::ENTRY]);
    *function[Block::ENTRY].terminator_mut() = Terminator::Jump(top);
    function[top]
        .distinct_successors()
        .into_iter()
        .for_each(|next| function.rename_predecessor(next, Block::ENTRY, top));
    let (mut substitution, mut phis) = (Substitution::default(), Vec::new());
    for param in function.params() {
        let current = function.add_var(function.type_of(param));
        substitution.set(param, current.into());
        phis.push(Phi::new(current, [(Block::ENTRY, param.into())]));
    }
    substitution.apply(function);
    for site in sites.into_iter().map(|site| if site == Block::ENTRY { top } else { site }) {
        let call = function[site].insts_mut().pop();
        phis.iter_mut()
            .zip(call.iter().flat_map(|call| &call.args()[1..]))
            .for_each(|(phi, &arg)| phi.set(site, arg));
        *function[site].terminator_mut() = Terminator::Jump(top);
    }
    *function[top].phis_mut() = phis;
    function.tidy_blocks();
}

fn ends_in_own_call(function: &Function, context: &Context<'_>, id: Block) -> bool {
    let Some(call) =
        function[id].insts().last().filter(|inst| callee(function, inst) == Some(context.symbol))
    else {
        return false;
    };
    let result = call.dest().map(Value::from);
    let returns_it = match *function[id].terminator() {
        Terminator::Return(value) => value.is_none() || value == result,
        Terminator::Jump(next)
            if let (Terminator::Return(value), []) =
                (function[next].terminator(), function[next].insts()) =>
        {
            let passed = function[next]
                .phis()
                .iter()
                .find(|phi| Some(phi.dest().into()) == *value)
                .and_then(|phi| phi.get(id));
            value.is_none() || passed.or(*value) == result
        }
        _ => false,
    };
    returns_it && call.signature() == Some(function.signature())
}

/// The next round must not be able to reach this round's slots.
fn may_reuse_frame(function: &Function, context: &Context<'_>) -> bool {
    let (signature, aliases) = (function.signature(), Aliases::new(function, context));
    context.summary.is_final(context.symbol)
        && !signature.is_variadic()
        && signature.params().iter().chain(signature.result()).all(|param| param.layout().is_none())
        && function.slots().all(|slot| !aliases.is_captured(slot))
        && function.blocks().flat_map(|id| function[id].insts()).all(|inst| inst.op() != Op::Alloca)
}
