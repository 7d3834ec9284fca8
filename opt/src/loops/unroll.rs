//! Loop unrolling: completely where the count is small and known, otherwise by a factor.

use lindworm_ir::{Block, Cond, Function, Op, Phi, Terminator, Type, Value, ssa};

use super::{Shape, Test, preheaders};
use crate::analysis::Defs;
use crate::context::Context;
use crate::edit::{self, Emitter};

/// How many times the body of a counted loop is repeated. That of any other is doubled.
const FACTOR: i64 = 4;
/// The most instructions that repeating a body may give.
const MAX_REPEATED: usize = 64;

pub(crate) fn fully(function: &mut Function, context: &mut Context<'_>) {
    let limit = context.pipeline.unroll_limit;
    for_inner_loops(function, context, |function, shape, test| {
        let passes = test?
            .passes(function, (limit / shape.size(function)).min(32).checked_sub(1)? as u64)?;
        // The copies run first. By the time the original is reached, its test is sure to fail.
        let (entry, _) = chain(function, shape, test, passes as usize, shape.preheader)?;
        let test = test?;
        let leave =
            function[test.block].successors().iter().copied().find(|&next| next != test.stay)?;
        *function[test.block].terminator_mut() = Terminator::Jump(leave);
        function[shape.preheader].terminator_mut().retarget(shape.header, entry);
        Some(())
    });
}

pub(crate) fn partly(function: &mut Function, context: &mut Context<'_>) {
    for_inner_loops(function, context, |function, shape, test| {
        let calls = shape
            .blocks()
            .flat_map(|block| function[block].insts())
            .any(|inst| inst.op() == Op::Call);
        let room = if calls || function[shape.header].is_cold() {
            0
        } else {
            MAX_REPEATED / shape.size(function)
        };
        match test.filter(|test| {
            test.converges()
                && test.counter.step.unsigned_abs() < 1 << 16
                && function.type_of(test.limit).size() >= 4
        }) {
            Some(test) if room >= FACTOR as usize => by_count(function, shape, test),
            _ if room >= 2 => with_tests(function, shape),
            _ => None,
        }
    });
}

fn for_inner_loops(
    function: &mut Function,
    context: &mut Context<'_>,
    unroll: impl Fn(&mut Function, Shape<'_>, Option<Test>) -> Option<()>,
) {
    let flow = preheaders::ensure(function, context);
    if flow.loops().is_empty() {
        return;
    }
    let (defs, mut changed) = (Defs::new(function), false);
    for shape in Shape::innermost(&flow).filter(|shape| shape.latch().is_some()) {
        if !shape
            .blocks()
            .chain([shape.preheader])
            .any(|block| edit::ends_indirectly(function, block))
        {
            let test = shape.test(function, &defs);
            changed |= unroll(function, shape, test).is_some();
        }
    }
    if changed {
        ssa::construct(function);
    }
}

/// Makes `count` copies of the body that run one after another and then enter the original. In them the
/// test, if given, always passes. The first is entered from `source`, with the values that the original
/// gets from there. Gives the first copy's header and the last one's latch.
fn chain(
    function: &mut Function,
    shape: Shape<'_>,
    test: Option<Test>,
    count: usize,
    source: Block,
) -> Option<(Block, Block)> {
    let (latch, blocks) = (shape.latch()?, shape.blocks().collect::<Vec<Block>>());
    let copies: Vec<_> = (0..count).map(|_| edit::copy_blocks(function, &blocks)).collect();
    for (at, copy) in copies.iter().enumerate() {
        test.into_iter().for_each(|test| {
            *function[copy[&test.block]].terminator_mut() = Terminator::Jump(copy[&test.stay])
        });
        let (next_header, next_latch) = copies
            .get(at + 1)
            .map_or((shape.header, latch), |next| (next[&shape.header], next[&latch]));
        function[copy[&latch]].terminator_mut().retarget(copy[&shape.header], next_header);
        edit::add_predecessor(function, next_header, next_latch, copy[&latch]);
    }
    Some((
        copies.first().map_or(shape.header, |copy| copy[&shape.header]),
        copies.last().map_or(source, |copy| copy[&latch]),
    ))
}

/// `while (c) { body; if (!c) break; body }`.
fn with_tests(function: &mut Function, shape: Shape<'_>) -> Option<()> {
    let latch = shape.latch()?;
    let (second, second_latch) = chain(function, shape, None, 1, latch)?;
    edit::add_predecessor(function, second, second_latch, latch);
    function[latch].terminator_mut().retarget(shape.header, second);
    Some(())
}

/// A new loop runs several rounds at a time while more than that many are left. The original runs the rest.
fn by_count(function: &mut Function, shape: Shape<'_>, test: Test) -> Option<()> {
    let latch = shape.latch()?;
    let (first, last) = chain(function, shape, Some(test), FACTOR as usize, shape.preheader)?;
    let [entry, top] = [(); 2].map(|()| function.add_block());
    function[shape.preheader].terminator_mut().retarget(shape.header, entry);
    function[last].terminator_mut().retarget(shape.header, top);
    let mut merged = Vec::new();
    for at in 0..function[shape.header].phis().len() {
        let phi = &function[shape.header].phis()[at];
        let (var, start, next) = (phi.dest(), phi.get(shape.preheader)?, phi.get(latch)?);
        merged.push(Phi::new(var, [(entry, start), (last, next)]));
        function[shape.header].phis_mut()[at].set(entry, start);
        [shape.header, first]
            .into_iter()
            .for_each(|header| function[header].phis_mut()[at].set(top, var.into()));
    }
    *function[top].phis_mut() = merged;
    let (may_start, far) = room_tests(function, test, entry, top);
    *function[entry].terminator_mut() = Terminator::Branch(may_start, [top, shape.header]);
    *function[top].terminator_mut() = Terminator::Branch(far, [first, shape.header]);
    Some(())
}

/// The test in `entry` that must hold for the one in `top` to mean something, and that one: whether more
/// than [`FACTOR`] rounds are left.
fn room_tests(function: &mut Function, test: Test, entry: Block, top: Block) -> (Value, Value) {
    let Test { counter, cond, limit, .. } = test;
    let ty = Type::int(function.type_of(limit).size()).unwrap_or(Type::I64);
    let is_far = |e: &mut Emitter<'_>, now: Value| {
        let [now, end] = [now, limit].map(|value| e.cast(value, ty));
        let [high, low] = if counter.step > 0 { [end, now] } else { [now, end] };
        let distance = e.binary(Op::Sub, high, low);
        let needed = e.function.int(ty, FACTOR * counter.step.abs());
        e.emit(Op::Cmp(Cond::UGt), Type::I32, &[distance, needed])
    };
    // The distance to the limit means something only once the counter is known to be on the near side.
    let near = edit::at_end(function, entry, |e| {
        e.emit(Op::Cmp(cond), Type::I32, &[counter.start, limit])
    });
    let before = match cond {
        Cond::SLt | Cond::SLe => Cond::SLt,
        Cond::ULt | Cond::ULe => Cond::ULt,
        Cond::SGt | Cond::SGe => Cond::SGt,
        Cond::UGt | Cond::UGe => Cond::UGt,
        _ => return (near, edit::at_end(function, top, |e| is_far(e, counter.var.into()))),
    };
    // If the start is far enough, the point at which to stop lies between it and the limit.
    let (may_start, stop) = edit::at_end(function, entry, |e| {
        let (far, end) = (is_far(e, counter.start), e.cast(limit, ty));
        (e.binary(Op::And, near, far), e.with(Op::Sub, end, FACTOR * counter.step))
    });
    let far = edit::at_end(function, top, |e| {
        let now = e.cast(counter.var.into(), ty);
        e.emit(Op::Cmp(before), Type::I32, &[now, stop])
    });
    (may_start, far)
}
