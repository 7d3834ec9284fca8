//! Jump threading: an edge that settles the branch of the block it enters gets a copy of that block,
//! which jumps straight on.

use lindworm_ir::{Block, Function, Inst, Op, Terminator, Value, ssa};
use smallvec::SmallVec;

use crate::analysis::{Defs, Fact};
use crate::context::Context;
use crate::{Flow, edit};

/// The most instructions that are copied for one edge.
const MAX_SIZE: usize = 10;
/// How many branches before an edge are asked what they know.
const LOOK_BACK: usize = 5;

/// How a copy ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Exit {
    Jump(Block),
    /// With the same branch, for this predecessor alone.
    Branch(Block),
}

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let (flow, defs) = (context.flow(function), Defs::new(function));
    // All decisions are made on the graph as it is, and then carried out.
    let mut plans: Vec<(Block, Vec<(Exit, Block)>)> = Vec::new();
    for id in flow.order() {
        let block = &function[id];
        let branches =
            matches!(block.terminator(), Terminator::Branch(..) | Terminator::Switch(..));
        // Copying the top of a loop would give the loop a second way in.
        if branches
            && block.insts().len() <= MAX_SIZE
            && block.phis().len() <= 16
            && flow.sole_predecessor(id).is_none()
            && !flow.starts_cycle(id)
        {
            let mut exit = |from| {
                outcome(function, &flow, &defs, from, id).map(Exit::Jump).or_else(|| {
                    passes_comparison(function, &defs, from, id).then_some(Exit::Branch(from))
                })
            };
            let mut edges: Vec<(Exit, Block)> =
                flow.predecessors(id).filter_map(|from| Some((exit(from)?, from))).collect();
            edges.sort_unstable();
            plans.extend((!edges.is_empty()).then_some((id, edges)));
        }
    }
    // Later blocks go first, so that an earlier block's copy leads to where its original now does.
    let mut moved = hashbrown::HashMap::new();
    for (id, edges) in plans.iter().rev() {
        for same in edges.chunk_by(|a, b| a.0 == b.0) {
            let target = match same[0].0 {
                Exit::Jump(target) => Some(moved.get(&(*id, target)).copied().unwrap_or(target)),
                Exit::Branch(_) => None,
            };
            let copy = redirect(function, *id, same.iter().map(|edge| edge.1), target);
            moved.extend(same.iter().map(|edge| ((edge.1, *id), copy)));
        }
    }
    if !plans.is_empty() {
        ssa::construct(function);
    }
}

/// Where `block` goes when it is entered from `from`, if that is certain.
fn outcome(
    function: &mut Function,
    flow: &Flow,
    defs: &Defs,
    from: Block,
    block: Block,
) -> Option<Block> {
    if edit::ends_indirectly(function, from) {
        return None;
    }
    let path = std::iter::successors(Some((from, block)), |&(from, _)| {
        Some((flow.sole_predecessor(from)?, from))
    });
    let facts: SmallVec<[Fact; 8]> = path
        .take(LOOK_BACK)
        .flat_map(|(from, to)| Fact::on_edge(function, defs, from, to))
        .collect();
    let settle = |function: &Function, question: Fact| {
        facts.iter().find_map(|fact| fact.settles(question, function))
    };
    let mut values: SmallVec<[(Value, Value); 8]> = function[block]
        .phis()
        .iter()
        .filter_map(|phi| Some((phi.dest().into(), phi.get(from)?)))
        .collect();
    let current = |function: &mut Function, values: &[(Value, Value)], value: Value| {
        let value = values.iter().find(|entry| entry.0 == value).map_or(value, |entry| entry.1);
        let constant =
            facts.iter().filter(|fact| fact.subject == value).find_map(|fact| fact.constant());
        constant.map_or(value, |constant| function.int(function.type_of(value), constant))
    };
    for at in 0..function[block].insts().len() {
        let inst: &Inst = &function[block].insts()[at];
        let (op, Some(dest), true) = (inst.op(), inst.dest(), inst.op().is_pure()) else {
            continue;
        };
        let (mut args, ty) =
            (SmallVec::<[Value; 3]>::from_slice(inst.args()), function.type_of(dest));
        args.iter_mut().for_each(|arg| *arg = current(function, &values, *arg));
        let settled = match op {
            Op::Cmp(cond) => Fact::comparing(function, cond, args[0], args[1])
                .and_then(|question| settle(function, question)),
            _ => None,
        };
        let result = settled
            .map(|holds| function.int(ty, holds.into()))
            .or_else(|| function.simplify(op, ty, &args));
        values.extend(result.map(|result| (dest.into(), result)));
    }
    let operand = function[block].terminator().operand()?;
    let value = current(function, &values, operand);
    let terminator = function[block].terminator();
    let tested = matches!(terminator, Terminator::Branch(..))
        .then(|| settle(function, Fact::not_zero(value)))
        .flatten();
    terminator.target_for(function.as_int(value).or(tested.map(i64::from))?)
}

/// Whether `block` only branches on a comparison that `from` makes, which can then branch by itself.
fn passes_comparison(function: &Function, defs: &Defs, from: Block, block: Block) -> bool {
    let data = &function[block];
    let passed = data
        .phis()
        .iter()
        .find(|phi| data.terminator().operand() == Some(phi.dest().into()))
        .and_then(|phi| phi.get(from));
    data.insts().is_empty()
        && matches!(
            (function[from].terminator(), data.terminator()),
            (Terminator::Jump(_), Terminator::Branch(..))
        )
        && passed.and_then(|value| defs.get(value)).is_some_and(|def| matches!(def.op, Op::Cmp(_)))
}

/// Gives the edges from `sources` to `block` a copy of it, which jumps to `target` if there is one.
fn redirect(
    function: &mut Function,
    block: Block,
    sources: impl Iterator<Item = Block> + Clone,
    target: Option<Block>,
) -> Block {
    let copy = function.add_block();
    let (mut phis, original) = (Vec::new(), &mut function[block]);
    for phi in original.phis_mut() {
        phis.push(lindworm_ir::Phi::new(
            phi.dest(),
            sources.clone().filter_map(|from| Some((from, phi.remove(from)?))),
        ));
    }
    let (insts, cold, location) =
        (original.insts().to_vec(), original.is_cold(), original.location());
    let terminator = target.map_or_else(|| original.terminator().clone(), Terminator::Jump);
    let data = &mut function[copy];
    (*data.phis_mut(), *data.terminator_mut()) = (phis, terminator);
    *data.insts_mut() = insts;
    data.set_cold(cold);
    data.set_location(location);
    sources.for_each(|from| function[from].terminator_mut().retarget(block, copy));
    function[copy]
        .distinct_successors()
        .into_iter()
        .for_each(|next| edit::add_predecessor(function, next, block, copy));
    copy
}
