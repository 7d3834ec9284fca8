//! Induction variables: widening, strength reduction, and elimination by replacing the exit test.
//!
//! A value that is a linear function of a counter gets a counter of its own, which an addition keeps up
//! to date. If only the exit test then needs the old counter, it is made on a new one instead.

use hashbrown::HashMap;
use lindworm_ir::{Block, Cond, Function, Inst, Op, Phi, Terminator, Type, Value};

use super::{Counter, Shape, Test, preheaders};
use crate::analysis::{Defs, use_counts};
use crate::context::Context;
use crate::edit::{self, Substitution};

/// The most counters that are added to one loop, since each takes a register.
const MAX_NEW: usize = 4;
/// Larger loops have too many values alive already.
const MAX_BLOCKS: usize = 64;

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let flow = preheaders::ensure(function, context);
    let shapes: Vec<Shape<'_>> = flow
        .loops()
        .iter()
        .filter(|&id| flow.loops().nodes(id).len() <= MAX_BLOCKS)
        .filter_map(|id| Shape::new(&flow, id))
        .collect();
    if shapes.is_empty() {
        return;
    }
    let defs = Defs::new(function);
    let widened = shapes.iter().map(|&shape| widen(function, shape, &defs)).sum::<usize>();
    if widened != 0 {
        crate::passes::simplify::run(function, context);
        crate::passes::dead_code::run(function, context);
    }
    let flow = context.flow(function);
    let (defs, uses, mut substitution) =
        (Defs::new(function), use_counts(function), Substitution::default());
    for shape in Shape::innermost(&flow).filter(|shape| shape.blocks().count() <= MAX_BLOCKS) {
        reduce(function, shape, &defs, &uses, &mut substitution);
    }
    substitution.apply(function);
}

/// Adds a counter whose step is taken just where that of `like` is. Gives it and its next value.
fn add_counter(
    function: &mut Function,
    shape: Shape<'_>,
    defs: &Defs,
    like: Counter,
    start: Value,
    step: Value,
) -> (Value, Value) {
    let ty = function.type_of(start);
    let (var, next, home) = (function.add_var(ty), function.add_var(ty), defs.block(like.next));
    let incoming = shape
        .flow
        .predecessors(shape.header)
        .map(|from| (from, if from == shape.preheader { start } else { next.into() }));
    function[shape.header].phis_mut().push(Phi::new(var, incoming));
    let insts = function[home].insts_mut();
    let at =
        insts.iter().position(|inst| inst.dest().map(Value::from) == Some(like.next)).unwrap_or(0);
    let location = insts.get(at).map(Inst::location).unwrap_or_default();
    insts.insert(at, Inst::new(Some(next), Op::Add, &[var.into(), step]).at(location));
    (var.into(), next.into())
}

/// How a narrow counter can be widened without changing its values: which way it never wraps.
fn safe_extensions(function: &Function, counter: Counter, test: Option<Test>) -> (bool, bool) {
    let test = test.filter(|test| test.counter.var == counter.var);
    // A round that steps by one past a strict test on the old value cannot pass the limit.
    let start = function.as_int(counter.start);
    let bounded = |cond: Cond| {
        test.is_some_and(|test| {
            test.cond == cond
                && counter.step == 1
                && test.on_next
                && start.is_some_and(|start| (0..i32::MAX.into()).contains(&start))
        })
    };
    let signed = counter.no_wrap || bounded(Cond::SLt);
    (
        signed,
        bounded(Cond::ULt) || signed && counter.step > 0 && start.is_some_and(|start| start >= 0),
    )
}

/// Replaces each 32-bit counter that is extended in the loop by a 64-bit one. Gives how many.
fn widen(function: &mut Function, shape: Shape<'_>, defs: &Defs) -> usize {
    let test = shape.test(function, defs).filter(|test| Some(test.block) == shape.latch());
    let mut count = 0;
    for counter in shape.counters(function, defs).into_iter().take(8) {
        let (signed, unsigned) = safe_extensions(function, counter, test);
        let extends = |function: &Function, inst: &Inst| {
            (inst.op() == Op::SExt && signed || inst.op() == Op::ZExt && unsigned)
                && inst.dest().is_some_and(|dest| function.type_of(dest) == Type::I64)
                && (inst.args()[0] == counter.var.into() || inst.args()[0] == counter.next)
        };
        if function.type_of(counter.var) != Type::I32
            || !shape
                .blocks()
                .flat_map(|block| function[block].insts())
                .any(|inst| extends(function, inst))
        {
            continue;
        }
        let start = edit::at_end(function, shape.preheader, |e| {
            e.emit(if signed { Op::SExt } else { Op::ZExt }, Type::I64, &[counter.start])
        });
        let step = function.int(Type::I64, counter.step);
        let (wide, wide_next) = add_counter(function, shape, defs, counter, start, step);
        for block in shape.blocks() {
            let mut insts = std::mem::take(function[block].insts_mut());
            for inst in &mut insts {
                let replacement = match inst.dest() {
                    Some(dest) if extends(function, inst) => Inst::copy(
                        dest,
                        if inst.args()[0] == counter.next { wide_next } else { wide },
                    ),
                    dest if dest.map(Value::from) == Some(counter.next) => {
                        Inst::new(dest, Op::Trunc, &[wide_next])
                    }
                    _ => continue,
                };
                *inst = replacement.at(inst.location());
            }
            *function[block].insts_mut() = insts;
        }
        function[shape.header].phis_mut().retain(|phi| phi.dest() != counter.var);
        function[shape.header]
            .insts_mut()
            .insert(0, Inst::new(Some(counter.var), Op::Trunc, &[wide]));
        count += 1;
    }
    count
}

/// `counter * factor`, where the factor does not change in the loop.
struct Product {
    dest: lindworm_ir::Var,
    counter: Counter,
    factor: Value,
    /// Whether it is a multiplication, and not a shift.
    is_dear: bool,
}

fn products(function: &mut Function, shape: Shape<'_>, defs: &Defs) -> Vec<Product> {
    let counters: HashMap<Value, Counter> = shape
        .counters(function, defs)
        .into_iter()
        .map(|counter| (counter.var.into(), counter))
        .collect();
    let insts = shape
        .blocks()
        .flat_map(|block| function[block].insts())
        .filter(|inst| matches!(inst.op(), Op::Mul | Op::Shl));
    let found: Vec<Inst> = insts
        .filter(|inst| inst.args().iter().any(|arg| counters.contains_key(arg)))
        .cloned()
        .collect();
    let product = |inst: Inst| {
        let (dest, [a, b]) = (inst.dest()?, [inst.args()[0], inst.args()[1]]);
        let ty = function.type_of(dest);
        let (counter, factor) = match inst.op() {
            Op::Shl => (
                *counters.get(&a)?,
                function
                    .as_int(b)
                    .map(|count| function.int(ty, 1 << (count as u32 % ty.bits())))?,
            ),
            _ => counters
                .get(&a)
                .map(|&counter| (counter, b))
                .or_else(|| Some((*counters.get(&b)?, a)))?,
        };
        let is_dear =
            function.as_int(factor).is_none_or(|factor| !ty.unsigned(factor).is_power_of_two());
        shape.is_invariant(defs, factor).then_some(Product { dest, counter, factor, is_dear })
    };
    found.into_iter().filter_map(product).collect()
}

fn reduce(
    function: &mut Function,
    shape: Shape<'_>,
    defs: &Defs,
    uses: &[u32],
    substitution: &mut Substitution,
) {
    let (products, test) = (products(function, shape, defs), shape.test(function, defs));
    for product in products.iter().take(MAX_NEW) {
        let counter = product.counter;
        // A shift is as cheap as the addition that would replace it, unless the old counter can then go.
        let alone = uses[counter.var.index()]
            + counter.next.var().map_or(0, |next| uses[next.index()])
            == 4;
        let rescaled = test
            .filter(|test| alone && test.counter.var == counter.var)
            .and_then(|test| rescale(function, test, product.factor));
        if !product.is_dear && rescaled.is_none() {
            continue;
        }
        let (start, step) = edit::at_end(function, shape.preheader, |e| {
            (
                e.binary(Op::Mul, counter.start, product.factor),
                e.with(Op::Mul, product.factor, counter.step),
            )
        });
        let (new, new_next) = add_counter(function, shape, defs, counter, start, step);
        substitution.set(product.dest, new);
        if let Some(test) = rescaled {
            retest(function, test, if test.on_next { new_next } else { new });
        }
    }
}

/// The same test on the counter times a positive constant, if no value that it compares can overflow.
fn rescale(function: &mut Function, test: Test, factor: Value) -> Option<Test> {
    let (ty, factor) =
        (function.type_of(test.limit), function.as_int(factor).filter(|&factor| factor > 0)?);
    let (start, limit, step) =
        (function.as_int(test.counter.start)?, function.as_int(test.limit)?, test.counter.step);
    let reach = [start, start.checked_add(step)?, limit, limit.checked_add(step)?];
    let fits = |value: &i64| {
        value.checked_mul(factor).is_some_and(|scaled| {
            ty.signed(scaled) == scaled && (test.cond.is_signed() || scaled >= 0)
        })
    };
    let ends = test.converges()
        && (test.cond != Cond::Ne
            || limit
                .checked_sub(reach[1])
                .is_some_and(|gap| gap.checked_rem(step) == Some(0) && gap / step >= 0));
    (ends && reach.iter().all(fits))
        .then(|| Test { limit: function.int(ty, limit * factor), ..test })
}

fn retest(function: &mut Function, test: Test, tested: Value) {
    let Some(leave): Option<Block> =
        function[test.block].successors().iter().copied().find(|&next| next != test.stay)
    else {
        return;
    };
    let again = edit::at_end(function, test.block, |e| {
        e.emit(Op::Cmp(test.cond), Type::I32, &[tested, test.limit])
    });
    *function[test.block].terminator_mut() = Terminator::Branch(again, [test.stay, leave]);
}
