//! Lets a variable that steps by a constant share one register with its next value.
//!
//! In `next = p + 4`, the two can share only if `p` is not used afterwards. So later uses of `p` that can
//! absorb an offset are rewritten in terms of `next`, and the step is put off past the other uses in its block.

use lindworm_dataflow::Dominators;
use lindworm_ir::{Block, Cond, Function, Inst, Op, Terminator, Type, Value, Var};

/// How far a step is moved.
const REACH: usize = 24;

#[derive(Clone, Copy)]
struct Step {
    next: Var,
    by: i64,
    block: Block,
}

/// The function is in SSA form.
pub(super) fn shorten(function: &mut Function, dominators: &Dominators) {
    let mut carried = vec![false; function.var_count()];
    for phi in function.blocks().flat_map(|id| function[id].phis()) {
        phi.values().filter_map(Value::var).for_each(|var| carried[var.index()] = true);
    }
    if !carried.contains(&true) {
        return;
    }
    let mut steps: Vec<Option<Step>> = vec![None; function.var_count()];
    let is_step = |function: &Function, inst: &Inst| {
        inst.dest().filter(|dest| carried[dest.index()]).and_then(|_| offset(function, inst))
    };
    // The depth of the highest block with a step, on the path down the dominator tree.
    let mut highest = None;
    for id in dominators.preorder().iter().map(|&node| Block::from_node(node)) {
        let (mut insts, depth) =
            (std::mem::take(function[id].insts_mut()), dominators.depth(id.node()));
        highest = highest.filter(|&highest| highest < depth);
        for at in (0..insts.len()).rev() {
            if let Some((old, _)) = is_step(function, &insts[at]) {
                put_off(&mut insts[at..], old);
                highest = highest.or(Some(depth));
            }
        }
        if highest.is_none() {
            *function[id].insts_mut() = insts;
            continue;
        }
        let taken = |steps: &[Option<Step>], old: Var| {
            steps
                .get(old.index())
                .copied()
                .flatten()
                .filter(|step| dominators.dominates(step.block.node(), id.node()))
        };
        for inst in &mut insts {
            let Some(((old, by), dest)) = offset(function, inst).zip(inst.dest()) else { continue };
            match taken(&steps, old).filter(|step| i32::try_from(by.wrapping_sub(step.by)).is_ok())
            {
                Some(step) => {
                    let rest =
                        function.int(function.type_of(inst.args()[1]), by.wrapping_sub(step.by));
                    *inst = Inst::new(Some(dest), inst.op(), &[step.next.into(), rest])
                        .at(inst.location());
                }
                None if is_step(function, inst).is_some() => {
                    steps[old.index()] = Some(Step { next: dest, by, block: id })
                }
                None => {}
            }
        }
        // As in `while (n--)`.
        if let Terminator::Branch(value, targets) = *function[id].terminator()
            && let Some(step) = value.var().and_then(|old| taken(&steps, old))
        {
            let (test, after_zero) =
                (function.add_var(Type::I32), function.int(function.type_of(value), step.by));
            insts.push(
                Inst::new(Some(test), Op::Cmp(Cond::Ne), &[step.next.into(), after_zero])
                    .at(function[id].location()),
            );
            *function[id].terminator_mut() = Terminator::Branch(test.into(), targets);
        }
        *function[id].insts_mut() = insts;
    }
}

/// `x` and `c`, if an instruction is `x + c`.
fn offset(function: &Function, inst: &Inst) -> Option<(Var, i64)> {
    match (inst.op(), inst.args()) {
        (Op::Add | Op::PtrAdd, &[x, c]) => x.var().zip(function.as_int(c)),
        _ => None,
    }
}

/// Moves the first instruction down past the last use of `old` that comes before any use of its result.
fn put_off(insts: &mut [Inst], old: Var) {
    let next = insts[0].dest();
    let passable = insts[1..]
        .iter()
        .take(REACH)
        .take_while(|inst| !inst.uses().any(|var| Some(var) == next))
        .count();
    if let Some(last) =
        insts[..=passable].iter().rposition(|inst| inst.uses().any(|var| var == old))
    {
        insts[..=last].rotate_left(1);
    }
}
