//! Replaces a branch whose arms only compute a value or two by both arms and selects.

use lindworm_ir::{Block, Function, Inst, Op, Terminator, Type, Value};

use crate::context::Context;
use crate::{Flow, edit};

/// The most instructions and selects that are run instead of a branch.
const BUDGET: usize = 4;

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let flow = context.flow(function);
    if flow.order().rev().filter(|&id| convert(function, &flow, id).is_some()).count() != 0 {
        function.tidy_blocks();
    }
}

fn is_cheap(function: &Function, inst: &Inst) -> bool {
    inst.op().is_pure()
        && !inst.op().may_fault()
        && inst.dest().is_some_and(|dest| function.type_of(dest).is_int_or_ptr())
        && !matches!(inst.op(), Op::FToS | Op::FToU | Op::Popcount)
}

/// Whether a select of two floats is a minimum or maximum, which needs no branch on any machine.
fn is_extremum(function: &Function, block: Block, condition: Value, values: [Value; 2]) -> bool {
    use lindworm_ir::Cond::{FGt, FLt};
    let comparison = function[block]
        .insts()
        .last()
        .filter(|inst| inst.dest().map(Value::from) == Some(condition));
    function.type_of(values[0]) != Type::F80
        && comparison.is_some_and(|inst| {
            matches!(inst.op(), Op::Cmp(FLt | FGt))
                && values.iter().all(|value| inst.args().contains(value))
        })
}

fn convert(function: &mut Function, flow: &Flow, id: Block) -> Option<()> {
    let Terminator::Branch(condition, targets) = *function[id].terminator() else {
        return None;
    };
    // The last block before the join on one side, and the join.
    let side = |target: Block| match *function[target].terminator() {
        Terminator::Jump(join)
            if flow.sole_predecessor(target).is_some() && function[target].phis().is_empty() =>
        {
            (target, join)
        }
        _ => (id, target),
    };
    let ([yes, no], join) = match targets.map(side) {
        [(yes, a), (no, b)] if a == b => ([yes, no], a),
        [(yes, join), _] if join == targets[1] => ([yes, id], join),
        [_, (no, join)] if join == targets[0] => ([id, no], join),
        _ => return None,
    };
    let arms = [yes, no].into_iter().filter(|&arm| arm != id);
    let choices: Vec<[Value; 2]> = function[join]
        .phis()
        .iter()
        .map(|phi| Some([phi.get(yes)?, phi.get(no)?]))
        .collect::<Option<_>>()?;
    let mut selects = choices.iter().filter(|[a, b]| a != b);
    let cost = selects.clone().count()
        + arms.clone().map(|arm| function[arm].insts().len()).sum::<usize>();
    let suits = |arm: Block| {
        !function[arm].is_cold()
            && !function.labels().contains(&arm)
            && function[arm].insts().iter().all(|inst| is_cheap(function, inst))
    };
    if yes == no
        || cost > BUDGET
        || !arms.clone().all(suits)
        || !selects.all(|&values| {
            function.type_of(values[0]).is_int_or_ptr()
                || is_extremum(function, id, condition, values)
        })
    {
        return None;
    }
    let mut speculated: Vec<Inst> =
        arms.flat_map(|arm| std::mem::take(function[arm].insts_mut())).collect();
    let chosen: Vec<Value> = edit::at_end(function, id, |e| {
        // A result that is computed on the path that does not use it may overflow there.
        e.out.extend(speculated.drain(..).map(|inst| inst.with_no_wrap(false)));
        choices
            .iter()
            .map(|&[a, b]| e.emit(Op::Select, e.function.type_of(a), &[condition, a, b]))
            .collect()
    });
    function[join].phis_mut().iter_mut().zip(chosen).for_each(|(phi, value)| phi.set(id, value));
    *function[id].terminator_mut() = Terminator::Jump(join);
    Some(())
}
