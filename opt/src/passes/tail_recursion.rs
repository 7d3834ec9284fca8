//! Turns a call that a function makes to itself, just before it returns the result, into a jump.
//!
//! The result may first be added to or multiplied by an integer, which then goes into an accumulator.

use lindworm_ir::{Block, Function, Inst, Op, Phi, Terminator, Value};

use crate::analysis::{Aliases, callee};
use crate::context::Context;
use crate::edit::{self, Substitution};

/// A block that ends in the call, and the operation, if any, that it does on the result before it returns.
type Site = (Block, Option<Op>);

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    if !function.constants().contains(&context.symbol.into()) {
        return;
    }
    let mut sites: Vec<Site> =
        function.blocks().filter_map(|id| own_call(function, context, id)).collect();
    if sites.is_empty() || !may_reuse_frame(function, context) {
        return;
    }
    let op = sites.iter().find_map(|site| site.1);
    sites.retain(|site| site.1.is_none() || site.1 == op);
    let top = function.add_block();
    function[top] = std::mem::take(&mut function[Block::ENTRY]);
    *function[Block::ENTRY].terminator_mut() = Terminator::Jump(top);
    function[top]
        .distinct_successors()
        .into_iter()
        .for_each(|next| function.rename_predecessor(next, Block::ENTRY, top));
    sites.iter_mut().filter(|site| site.0 == Block::ENTRY).for_each(|site| site.0 = top);
    let (mut substitution, mut phis) = (Substitution::default(), Vec::new());
    for param in function.params() {
        let current = function.add_var(function.type_of(param));
        substitution.set(param, current.into());
        phis.push(Phi::new(current, [(Block::ENTRY, param.into())]));
    }
    substitution.apply(function);
    let mut total = op
        .zip(function.signature().result())
        .map(|(op, result)| (op, result.ty()))
        .map(|(op, ty)| {
            let identity = function.int(ty, (op == Op::Mul).into());
            Phi::new(function.add_var(ty), [(Block::ENTRY, identity)])
        });
    for (site, op) in sites {
        let insts = function[site].insts_mut();
        let (step, call) = (op.and_then(|_| insts.pop()), insts.pop());
        let Some(call) = call else { continue };
        phis.iter_mut().zip(&call.args()[1..]).for_each(|(phi, &arg)| phi.set(site, arg));
        if let Some(total) = &mut total {
            let so_far = Value::from(total.dest());
            let next = step.map_or(so_far, |step| {
                let is_result = step.args()[0].var() == call.dest();
                combine(function, site, step.op(), so_far, step.args()[usize::from(is_result)])
            });
            total.set(site, next);
        }
        *function[site].terminator_mut() = Terminator::Jump(top);
    }
    if let Some((op, total)) = op.zip(total.as_ref()) {
        for id in function.blocks() {
            if let Terminator::Return(Some(value)) = *function[id].terminator() {
                let result = combine(function, id, op, total.dest().into(), value);
                *function[id].terminator_mut() = Terminator::Return(Some(result));
            }
        }
    }
    *function[top].phis_mut() = phis.into_iter().chain(total).collect();
    function.tidy_blocks();
}

fn combine(function: &mut Function, block: Block, op: Op, a: Value, b: Value) -> Value {
    edit::at_end(function, block, |e| e.emit(op, e.function.type_of(a), &[a, b]))
}

fn own_call(function: &Function, context: &Context<'_>, id: Block) -> Option<Site> {
    let is_own = |call: &Inst| {
        callee(function, call) == Some(context.symbol)
            && call.signature() == Some(function.signature())
    };
    let (result, op) = match function[id].insts() {
        [.., call] if is_own(call) => (call.dest(), None),
        [.., call, step]
            if matches!(step.op(), Op::Add | Op::Mul)
                && is_own(call)
                && step.uses().filter(|&var| Some(var) == call.dest()).count() == 1
                && function.type_of(step.args()[0]).is_int() =>
        {
            (step.dest(), Some(step.op()))
        }
        _ => return None,
    };
    let returned = match *function[id].terminator() {
        Terminator::Return(value) => value,
        Terminator::Jump(next)
            if let (&Terminator::Return(value), []) =
                (function[next].terminator(), function[next].insts()) =>
        {
            let phi = function[next].phis().iter().find(|phi| Some(phi.dest().into()) == value);
            phi.and_then(|phi| phi.get(id)).or(value)
        }
        _ => return None,
    };
    (returned.is_none() || returned == result.map(Value::from)).then_some((id, op))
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
