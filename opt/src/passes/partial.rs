//! Partial redundancy elimination, on SSA form.
//!
//! A computation at a join that has already been made on all the ways in but one is made on that one
//! too, and the results meet in a φ-function. Operands are translated through the join's φ-functions.
//! No path gets longer, and the function does not grow.

use hashbrown::HashMap;
use lindworm_ir::{Block, Function, Inst, Op, Phi, Type, Value};
use smallvec::SmallVec;

use crate::analysis::{Def, Defs};
use crate::context::Context;
use crate::{Flow, edit};

/// Joins of more edges than this are left alone.
const MAX_EDGES: usize = 8;
/// How many of the latest computations of an expression are looked at.
const RECENT: usize = 8;

/// The blocks that compute an expression, each with its result.
type Sites = SmallVec<[(Block, Value); 1]>;

struct Eliminator<'a> {
    flow: &'a Flow,
    defs: Defs,
    computed: HashMap<(Def, Type), Sites>,
    /// What each φ-function of the current block gets from each predecessor, in order.
    translations: HashMap<Value, SmallVec<[Value; 2]>>,
    insertions: Vec<(Block, Block, Inst)>,
}

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let flow = context.flow(function);
    let mut this = Eliminator {
        flow: &flow,
        defs: Defs::new(function),
        computed: HashMap::new(),
        translations: HashMap::new(),
        insertions: Vec::new(),
    };
    for id in flow.order() {
        let sources: SmallVec<[Block; 4]> = flow.predecessors(id).take(MAX_EDGES + 1).collect();
        let mut open = (2..=MAX_EDGES).contains(&sources.len()) && !flow.starts_cycle(id);
        this.translations.clear();
        if open {
            this.translations.extend(
                function[id].phis().iter().map(|phi| (phi.dest().into(), phi.values().collect())),
            );
        }
        let mut insts = std::mem::take(function[id].insts_mut());
        insts.retain(|inst| {
            // Past a call, a result that is made earlier would have to be kept across it.
            open &= inst.op() != Op::Call;
            let Some((dest, def)) =
                inst.dest().zip(Def::of(inst)).filter(|_| is_worth_moving(inst))
            else {
                return true;
            };
            let phi = if open { this.merge(function, id, &sources, inst) } else { None };
            this.computed
                .entry((def.ordered(), function.type_of(dest)))
                .or_default()
                .push((id, dest.into()));
            phi.map(|phi| function[id].phis_mut().push(phi)).is_none()
        });
        *function[id].insts_mut() = insts;
    }
    let mut split: HashMap<(Block, Block), Block> = HashMap::new();
    for (from, to, inst) in this.insertions {
        let place = *split.entry((from, to)).or_insert_with(|| {
            if function[from].successors().len() == 1 {
                from
            } else {
                function.split_edge(from, to)
            }
        });
        function[place].insts_mut().push(inst);
    }
}

/// Offsets, comparisons and casts are free where they are used, and would only cost a register.
fn is_worth_moving(inst: &Inst) -> bool {
    let is_free = matches!(inst.op(), Op::Cmp(_) | Op::Trunc | Op::Bitcast | Op::Copy)
        || inst.op() == Op::PtrAdd && inst.args()[1].is_constant();
    inst.op().is_pure() && !is_free
}

impl Eliminator<'_> {
    /// The φ-function that can replace an instruction of `join`, once an insertion has been noted.
    fn merge(
        &mut self,
        function: &mut Function,
        join: Block,
        sources: &[Block],
        inst: &Inst,
    ) -> Option<Phi> {
        let dest = inst.dest()?;
        if inst
            .args()
            .iter()
            .any(|&arg| self.defs.block(arg) == join && !self.translations.contains_key(&arg))
        {
            return None;
        }
        let ty = function.type_of(dest);
        let (mut values, mut missing, mut reused) = (SmallVec::<[Value; 2]>::new(), None, false);
        for (position, &source) in sources.iter().enumerate() {
            let mut there = inst.clone();
            there.args_mut().iter_mut().for_each(|arg| {
                *arg = self.translations.get(arg).map_or(*arg, |values| values[position])
            });
            let earlier = self
                .computed
                .get(&(Def::of(&there)?.ordered(), ty))
                .into_iter()
                .flatten()
                .rev()
                .take(RECENT);
            let earlier = earlier
                .into_iter()
                .find(|(block, _)| self.flow.dominates(*block, source))
                .map(|found| found.1);
            reused |= earlier.is_some();
            match earlier.or_else(|| function.simplify(there.op(), ty, there.args())) {
                Some(value) => values.push(value),
                None if missing.is_some() || edit::ends_indirectly(function, source) => {
                    return None;
                }
                None => {
                    values.push(dest.into());
                    missing = Some((position, there));
                }
            }
        }
        if let Some((position, mut there)) = missing {
            let result = reused.then(|| function.add_var(ty))?;
            there.set_dest(Some(result));
            values[position] = result.into();
            self.insertions.push((sources[position], join, there));
        }
        let phi = Phi::new(dest, sources.iter().copied().zip(values.iter().copied()));
        self.translations.insert(dest.into(), values);
        Some(phi)
    }
}
