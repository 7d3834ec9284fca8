//! Inlining. Callees are optimised before their callers, so what is copied is already in its best shape.
//!
//! A call that stays is still worth a look at its callee: one that never returns ends its block.

mod policy;
pub(crate) mod recursion;

use std::sync::OnceLock;

use lindworm_ir::{
    Attribute, Block, BlockData, Constant, Function, Inst, Op, Param, Phi, Slot, Symbol,
    Terminator, Type, Value, Var,
};

use self::policy::Caller;
pub use self::policy::{CallSite, DefaultInlining, InlinePolicy};
use crate::analysis::{Weight, callee};
use crate::context::Context;

/// Past this size nothing more is inlined, whatever is asked, since nested calls can double it each time.
const MAX_SIZE: usize = 200_000;

/// What becomes of a call.
enum Fate<'m> {
    Inlined(&'m Function),
    NeverReturns,
}

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let is_defined = |constant: &Constant| match *constant {
        Constant::Symbol(symbol, 0) => context.module[symbol].function().is_some(),
        _ => false,
    };
    if !function.constants().iter().any(is_defined) {
        return;
    }
    let (flow, own_size) = (context.flow(function), OnceLock::new());
    let (mut fates, mut growth) = (Vec::new(), 0);
    for id in flow.order() {
        for (at, inst) in function[id].insts().iter().enumerate() {
            let Some(symbol) = callee(function, inst) else { continue };
            let site = weigh(context, symbol).filter(|weight| fits(inst, weight.0)).map(
                |(callee, callee_size, frame_growth)| CallSite {
                    symbol,
                    callee,
                    callee_size,
                    caller: Caller { function, flow: &flow, size: &own_size, growth },
                    frame_growth,
                    constant_arguments: inst.args()[1..]
                        .iter()
                        .filter(|it| it.is_constant())
                        .count(),
                    block: id,
                    is_cold: is_cold(&function[id]),
                    is_only_use: context.summary.is_mentioned_once(symbol),
                },
            );
            let wanted = |site: &CallSite<'_>| {
                (site.callee.has(Attribute::AlwaysInline)
                    || context.pipeline.policy.should_inline(site))
                    && site.caller_size() + site.callee_size <= MAX_SIZE
            };
            if let Some(site) = site.filter(wanted) {
                growth += site.callee_size;
                fates.extend(context.module[symbol].function().map(|it| (at, Fate::Inlined(it))));
            } else if !context.summary.effects(symbol).may_return() {
                fates.push((at, Fate::NeverReturns));
            }
        }
        if !fates.is_empty() {
            carry_out(function, id, fates.drain(..));
        }
    }
    if function.block_count() != flow.cfg().node_count() {
        function.tidy_blocks();
    }
}

fn is_cold(block: &BlockData) -> bool {
    block.is_cold() || matches!(block.terminator(), Terminator::Unreachable | Terminator::Trap)
}

/// Gives the calls at some positions in a block their fates.
fn carry_out<'m>(
    function: &mut Function,
    id: Block,
    fates: impl Iterator<Item = (usize, Fate<'m>)>,
) {
    let mut insts = std::mem::take(function[id].insts_mut()).into_iter();
    let terminator = std::mem::take(function[id].terminator_mut());
    let (mut current, mut done) = (id, 0);
    for (at, fate) in fates {
        function[current].insts_mut().extend(insts.by_ref().take(at - done));
        let Some(call) = insts.next() else { break };
        done = at + 1;
        current = match fate {
            Fate::Inlined(callee) => splice(function, current, &call, callee),
            // What follows goes to a block that nothing leads to, and this one is then known to be cold.
            Fate::NeverReturns => {
                function[current].insts_mut().push(call);
                function.add_block()
            }
        };
    }
    function[current].insts_mut().extend(insts);
    resume(function, id, current, terminator);
}

/// Gives the terminator of `first` to `last`, the block in which its code now ends.
fn resume(function: &mut Function, first: Block, last: Block, terminator: Terminator) {
    let location = function[first].location();
    *function[last].terminator_mut() = terminator;
    function[last].set_location(location);
    if first == last {
        return;
    }
    for next in function[last].distinct_successors() {
        function.rename_predecessor(next, first, last);
    }
}

/// About how many machine instructions a function takes.
fn size(function: &Function) -> usize {
    function.blocks().map(|id| block_size(&function[id])).sum()
}

fn block_size(block: &BlockData) -> usize {
    let inst_size = |inst: &Inst| {
        let (op, args) = (inst.op(), inst.args());
        let is_offset = matches!(op, Op::PtrAdd) & args.last().is_some_and(|it| it.is_constant());
        let is_free = matches!(op, Op::Copy | Op::Bitcast | Op::Trunc | Op::ZExt) | is_offset;
        usize::from(!is_free) + if matches!(op, Op::Call) { args.len() } else { 0 }
    };
    block.insts().iter().map(inst_size).sum::<usize>() + block.successors().len().saturating_sub(1)
}

/// A callee that can be inlined, with its size and that of the slots it uses.
fn weigh<'m>(context: &Context<'m>, symbol: Symbol) -> Option<(&'m Function, usize, u64)> {
    let callee = context.module[symbol].function()?;
    let replaceable = !context.summary.is_final(symbol) && !callee.has(Attribute::AlwaysInline);
    // This also turns away the stand-in for a function that is being optimised, which must not be weighed.
    if replaceable || callee.has(Attribute::NoInline) {
        return None;
    }
    let (size, frame) = context.summary.weight(symbol, || measure(callee))?;
    Some((callee, size, frame))
}

pub(crate) fn measure(callee: &Function) -> Weight {
    if !callee.is_ssa() || callee.has(Attribute::NoInline) || !callee.labels().is_empty() {
        return None;
    }
    let (mut total, mut needs_own_frame) = (0, false);
    let mut slots = vec![0; callee.slots().len()];
    for block in callee.blocks().map(|id| &callee[id]) {
        total += block_size(block);
        needs_own_frame |= block
            .insts()
            .iter()
            .fold(false, |needs, inst| needs | matches!(inst.op(), Op::Alloca | Op::VaStart));
        if !slots.is_empty() {
            block.for_each_value(|value| {
                if let Some(Constant::Slot(slot, _)) = callee.constant(value) {
                    slots[slot.index()] = callee.slot_size(slot);
                }
            });
        }
    }
    (!needs_own_frame).then(|| (total, slots.into_iter().fold(0, u64::saturating_add)))
}

/// Whether a call passes what its callee takes. In C, one through an old-style declaration need not.
fn fits(call: &Inst, callee: &Function) -> bool {
    let shape = |param: &Param| (param.ty(), param.layout().map(|layout| layout.size()));
    call.signature().is_some_and(|used| {
        let own = callee.signature();
        used.params().iter().map(shape).eq(own.params().iter().map(shape))
            && used.result().is_none_or(|result| own.result().map(shape) == Some(shape(result)))
    })
}

/// Renames what a callee's body mentions, as it is copied into the caller.
struct Renaming<'a> {
    callee: &'a Function,
    vars: Vec<Var>,
    slots: Vec<Option<Slot>>,
}

impl Renaming<'_> {
    fn value(&mut self, function: &mut Function, value: Value) -> Value {
        match value.var() {
            Some(var) => self.vars[var.index()].into(),
            None => self.constant(function, value),
        }
    }

    fn constant(&mut self, function: &mut Function, value: Value) -> Value {
        match self.callee.constant(value) {
            Some(Constant::Slot(slot, offset)) => {
                let own = self.slots[slot.index()].get_or_insert_with(|| {
                    function.add_slot(self.callee.slot_size(slot), self.callee.slot_align(slot))
                });
                function.intern(Constant::Slot(*own, offset))
            }
            Some(constant) => function.intern(constant),
            None => value,
        }
    }
}

/// Ends `block` with a copy of the callee in place of `call`, and gives the block in which the rest goes.
fn splice(function: &mut Function, block: Block, call: &Inst, callee: &Function) -> Block {
    let vars = (0..callee.var_count())
        .map(|var| function.add_var(callee.type_of(Var::from_index(var))))
        .collect();
    let mut renaming = Renaming { callee, vars, slots: vec![None; callee.slots().len()] };
    let copy_bytes = |function: &mut Function, to, from, size: u64| {
        Inst::new(None, Op::MemCopy, &[to, from, function.int(Type::I64, size as i64)])
    };
    for ((&var, param), &arg) in
        renaming.vars.iter().zip(callee.signature().params()).zip(&call.args()[1..])
    {
        let mut value = arg;
        if let Some(layout) = param.layout() {
            let slot = function.add_slot(layout.size(), layout.align());
            value = function.intern(slot);
            let copy = copy_bytes(function, value, arg, layout.size());
            function[block].insts_mut().push(copy.at(call.location()));
        }
        function[block].insts_mut().push(Inst::copy(var, value).at(call.location()));
    }
    let result_place =
        call.signature().and_then(|signature| signature.result_layout()).zip(call.args().last());
    let entry = &callee[Block::ENTRY];
    if let (&Terminator::Return(result), None, false) =
        (entry.terminator(), result_place, entry.is_cold())
    {
        for mut inst in entry.insts().iter().cloned() {
            inst.args_mut().iter_mut().for_each(|arg| *arg = renaming.value(function, *arg));
            inst.set_dest(inst.dest().map(|var| renaming.vars[var.index()]));
            function[block].insts_mut().push(inst);
        }
        let result = call.dest().zip(result.map(|value| renaming.value(function, value)));
        let copy = result.map(|(dest, value)| Inst::copy(dest, value).at(call.location()));
        function[block].insts_mut().extend(copy);
        return block;
    }
    let (blocks, after): (Vec<Block>, Block) =
        (callee.blocks().map(|_| function.add_block()).collect(), function.add_block());
    *function[block].terminator_mut() = Terminator::Jump(blocks[0]);
    let mut results = Vec::new();
    for (id, &new) in callee.blocks().zip(&blocks) {
        let mut copy = callee[id].clone();
        copy.map_vars(|var| renaming.vars[var.index()]);
        copy.map_values(|value| renaming.constant(function, value));
        copy.phis_mut()
            .iter_mut()
            .for_each(|phi| phi.map_blocks(|from| Some(blocks[from.index()])));
        copy.terminator_mut()
            .successors_mut()
            .iter_mut()
            .for_each(|target| *target = blocks[target.index()]);
        if let Terminator::Return(value) = *copy.terminator() {
            *copy.terminator_mut() = Terminator::Jump(after);
            results.extend(value.map(|value| (new, value)));
            let stored = result_place
                .zip(value)
                .map(|((layout, &place), value)| copy_bytes(function, place, value, layout.size()));
            copy.insts_mut().extend(stored.map(|inst| inst.at(call.location())));
        }
        function[new] = copy;
    }
    function[after].phis_mut().extend(call.dest().map(|dest| Phi::new(dest, results)));
    after
}
