//! Decides whether an innermost loop can run several rounds at once, and in what order its steps then go.
//!
//! It is legal if the dependence graph has no cycle, apart from reductions and from dependences at least a
//! vector long. Since loads are nodes of their own, one may move ahead of the statement that uses it, which
//! is node splitting. It pays if the vector instructions cost less than the scalar ones they replace.

use hashbrown::HashSet;
use lindworm_ir::{Op, Type};

use super::analyse::Analysis;
use super::model::{Action, Expr, Fold, Item, Loop, Model, Node, Reference, Vector, steps};
use super::{Session, reduction};
use crate::Pass;
use crate::Vectors;
use crate::dependence::ordered_components;

/// Why a loop is not vectorised.
type Planned<T> = Result<T, String>;

pub(super) fn vectorise(session: &mut Session<'_>, it: &mut Loop) {
    match plan(session, it) {
        Err(why) => session.refuse(Pass::Vectorise, it.location, format!("not vectorised: {why}")),
        Ok((vector, order)) => {
            let model = &session.model;
            let is_early = |at: usize| {
                model.steps[order[at]].value().is_none()
                    && order[at..].iter().any(|&later| later < order[at])
            };
            let details = [
                (!vector.reductions.is_empty(), ", with a reduction"),
                (
                    model.accesses(&it.body).iter().any(|access| access.0.condition.is_some()),
                    ", with masks for its branches",
                ),
                ((0..order.len()).any(is_early), ", with a load split from its statement"),
                (model.overlap_checks != 0, ", if its arrays do not overlap"),
            ];
            let details: String =
                details.into_iter().filter(|detail| detail.0).map(|detail| detail.1).collect();
            session.note(
                Pass::Vectorise,
                it.location,
                format!("vectorised, {} rounds at a time{details}", vector.lanes),
            );
            (it.vector, it.body) = (Some(vector), order.into_iter().map(Item::Step).collect());
        }
    }
}

/// The vector form of a loop, and the order of its steps.
pub(super) fn plan(session: &Session<'_>, it: &Loop) -> Planned<(Vector, Vec<usize>)> {
    let (model, own) = (&session.model, steps(&it.body));
    let reductions = reductions(session, &own)?;
    let mut survey = Survey {
        model,
        it,
        own: &own,
        vectors: session.pipeline.vectors,
        seen: HashSet::new(),
        types: Vec::new(),
        directions: Vec::new(),
        costs: (0, 0),
    };
    let surveyed = own.iter().try_for_each(|&step| survey.step(step));
    let sizes = || survey.types.iter().map(|ty| ty.size());
    let most = (session.pipeline.vectors.bytes() / sizes().max().unwrap_or(8)) as u32;
    let (analysis, mut lanes) = (Analysis::of_loop(model, it), most);
    while model.known_count(it).is_some_and(|count| count < lanes.into()) && lanes > 2 {
        lanes /= 2;
    }
    let order = loop {
        match order(model, &own, &analysis, lanes) {
            Err(_) if lanes > 2 => lanes /= 2,
            result => break result?,
        }
    };
    surveyed?;
    let (scalar_cost, vector_cost) = survey.costs;
    if survey.directions.contains(&true) && survey.directions.contains(&false) {
        Err("it walks up one array and down another".into())
    } else if survey.types.is_empty()
        || sizes().any(|size| size * u64::from(lanes) < 4)
        || model.known_count(it).is_some_and(|count| count < 4)
        || vector_cost >= scalar_cost * lanes
    {
        Err("it would not be faster".into())
    } else {
        Ok((Vector { lanes, reversed: survey.directions.contains(&true), reductions }, order))
    }
}

/// Each scalar that the loop both reads and sets must be a reduction.
fn reductions(session: &Session<'_>, own: &[usize]) -> Planned<Vec<(usize, Fold)>> {
    let (model, mut found) = (&session.model, Vec::new());
    for (get, scalar) in own.iter().filter_map(|&step| {
        if let Action::Get(scalar) = model.steps[step].action { Some((step, scalar)) } else { None }
    }) {
        let (sets, others): (Vec<usize>, Vec<usize>) = own
            .iter()
            .partition(|&&step| step != get && model.steps[step].scalar() == Some(scalar));
        let fold = sets
            .first()
            .and_then(|&set| reduction::fold_of(model, model.steps[set].value()?, get))
            .filter(|_| model.needs(&others).all(|step| step != get));
        found.push((
            scalar,
            fold.ok_or(
                "a flow dependence through a variable that each round needs from the one before",
            )?,
        ));
        if model.scalars[scalar].ty.is_float() && !session.pipeline.reorder_floats {
            return Err("it would reorder a floating-point reduction".into());
        }
    }
    Ok(found)
}

/// A topological order of the steps, for so many rounds at a time.
fn order(model: &Model, own: &[usize], analysis: &Analysis, lanes: u32) -> Planned<Vec<usize>> {
    let position = |step: usize| own.iter().position(|&other| other == step).unwrap_or(0);
    let binding = analysis.edges().filter(|edge| {
        let is_far =
            edge.dependence.distances()[0].is_some_and(|distance| distance >= lanes.into());
        !(is_far || edge.is_carried() && model.steps[edge.source].scalar().is_some())
    });
    let mut edges: Vec<(usize, usize)> =
        binding.clone().map(|edge| (position(edge.source), position(edge.sink))).collect();
    for (user, &step) in own.iter().enumerate() {
        edges.extend(
            model
                .needs(&[step])
                .filter(|producer| own.contains(producer))
                .map(|producer| (position(producer), user)),
        );
    }
    let components = ordered_components(own.len(), &edges);
    let in_cycle = |a: usize, b: usize| {
        components
            .iter()
            .any(|members| members.contains(&position(a)) && members.contains(&position(b)))
    };
    match binding
        .filter(|edge| edge.is_carried() && in_cycle(edge.source, edge.sink))
        .min_by_key(|edge| edge.dependence.kind())
    {
        Some(edge) => Err(edge.describe(model)),
        None => Ok(components.into_iter().flatten().map(|at| own[at]).collect()),
    }
}

/// Whether an expression has different values in the rounds of a loop with these steps.
pub(super) fn varies(model: &Model, expr: Expr, index: usize, own: &[usize]) -> bool {
    let inputs = model.deep_inputs([expr].into_iter());
    inputs.rounds >> index & 1 != 0 || own.iter().any(|step| inputs.results >> step & 1 != 0)
}

/// Looks at everything that would become a vector.
struct Survey<'a> {
    model: &'a Model,
    it: &'a Loop,
    own: &'a [usize],
    vectors: Vectors,
    seen: HashSet<Expr>,
    types: Vec<Type>,
    /// For each access that moves, whether it goes down.
    directions: Vec<bool>,
    /// Of a scalar round, and of a vector one.
    costs: (u32, u32),
}

impl Survey<'_> {
    fn lane(&mut self, ty: Type, cost: u32) -> Planned<()> {
        self.costs = (self.costs.0 + 1, self.costs.1 + cost);
        self.types.push(ty);
        if matches!(ty, Type::PTR | Type::F80) {
            Err(format!("there are no vectors of {ty}"))
        } else {
            Ok(())
        }
    }

    fn step(&mut self, step: usize) -> Planned<()> {
        let step = &self.model.steps[step];
        if let Some(reference) = step.reference() {
            self.access(reference, step.value().is_some())?;
        }
        step.value()
            .map_or(Ok(()), |value| self.expr(value).and(self.lane(self.model.ty(value), 0)))
    }

    fn access(&mut self, reference: &Reference, writes: bool) -> Planned<()> {
        let stride = reference.stride(self.it.index).filter(|&stride| {
            reference.is_dense(self.it.index)
                || stride == 0 && !writes && reference.condition.is_none()
        });
        let stride = stride.ok_or("an access does not go from one element to the next")?;
        self.directions.extend((stride != 0).then_some(stride < 0));
        if let Some(condition) = reference.condition {
            if self.vectors != Vectors::Avx2 || reference.ty.size() < 4 {
                return Err(
                    "an access under a condition needs AVX2 and elements of 4 or 8 bytes".into()
                );
            }
            self.expr(condition)?;
        }
        self.lane(reference.ty, if reference.condition.is_some() { 3 } else { 1 })
    }

    fn expr(&mut self, expr: Expr) -> Planned<()> {
        let (model, ty) = (self.model, self.model.ty(expr));
        let moves = |expr: Expr| varies(model, expr, self.it.index, self.own);
        if !self.seen.insert(expr) {
            return Ok(());
        }
        match model.node(expr) {
            _ if !moves(expr) => self.lane(ty, 0),
            &Node::Result(step) if model.steps[step].floats => self.step(step),
            Node::Result(_) => self.lane(ty, 0),
            Node::Counter { start, .. } if moves(*start) => {
                Err("it counts from a moving start".into())
            }
            Node::Apply(op, _, operands) => {
                let is_shift = matches!(op, Op::Shl | Op::LShr | Op::AShr);
                let cost = self
                    .cost(*op, model.ty(operands[0]), ty)
                    .filter(|_| !is_shift || !moves(operands[1]));
                // A condition is a mask as wide as what it chooses between, whatever its own type.
                let is_condition = is_condition(model, expr);
                if !is_condition {
                    self.lane(ty, 0)?;
                }
                self.costs = (
                    self.costs.0 + u32::from(is_condition),
                    self.costs.1
                        + cost.ok_or_else(|| {
                            format!(
                                "there is no vector instruction for {op} on {}",
                                model.ty(operands[0])
                            )
                        })?,
                );
                operands
                    .iter()
                    .take(if is_shift { 1 } else { 3 })
                    .try_for_each(|&operand| self.expr(operand))
            }
            _ => self.lane(ty, 3),
        }
    }

    /// The instructions that an operation takes, if it can be done without going lane by lane.
    fn cost(&self, op: Op, from: Type, to: Type) -> Option<u32> {
        let (avx2, steps) =
            (self.vectors == Vectors::Avx2, from.size().ilog2().abs_diff(to.size().ilog2()));
        Some(match (op, from) {
            (
                Op::Add | Op::Sub | Op::And | Op::Or | Op::Xor | Op::Not | Op::Neg | Op::Bitcast,
                _,
            ) => 1,
            (
                Op::FAdd
                | Op::FSub
                | Op::FMul
                | Op::FDiv
                | Op::FNeg
                | Op::FAbs
                | Op::FSqrt
                | Op::FConvert,
                _,
            ) => 1,
            (Op::Mul, Type::I32) if !avx2 => 4,
            (Op::Mul | Op::AShr, Type::I16 | Type::I32)
            | (Op::Shl | Op::LShr, Type::I16 | Type::I32 | Type::I64) => 1,
            (Op::Shl | Op::LShr, Type::I8) => 2,
            (Op::Cmp(_), _) if avx2 || from != Type::I64 => 1,
            (Op::Select, _) => 2,
            (Op::SExt | Op::ZExt, _) => steps,
            (Op::Trunc, _) => 2 * steps,
            (Op::SToF, Type::I8 | Type::I16 | Type::I32) | (Op::UToF, Type::I8 | Type::I16) => {
                1 + steps
            }
            (Op::FToU, _) if to.size() < 4 => 1 + steps,
            (Op::FToS, _) if to.size() <= 4 => 1 + steps,
            _ => return None,
        })
    }
}

/// Whether an expression is a comparison, or logic on such.
pub(super) fn is_condition(model: &Model, expr: Expr) -> bool {
    fn within(model: &Model, expr: Expr, depth: u32) -> bool {
        match model.node(expr) {
            Node::Apply(Op::Cmp(_), ..) => true,
            Node::Apply(Op::And | Op::Or, _, operands) => {
                depth < 6 && operands.iter().all(|&operand| within(model, operand, depth + 1))
            }
            _ => false,
        }
    }
    within(model, expr, 0)
}
