//! Writes a model back as IR. Variables are assigned freely, so SSA form must be restored afterwards.

use hashbrown::HashMap;
use lindworm_ir::{Access, Block, Builder, Cond, Function, Op, Signature, Type, Value, Var};

use super::model::{Action, Expr, Item, Loop, Model, Node, Reference, Site, members};
use crate::edit;

/// A loop that is being emitted, or the code around the nest.
#[derive(Default)]
pub(super) struct Scope {
    index: Option<usize>,
    /// Where its code goes while a loop inside it is open.
    block: Option<Block>,
    values: HashMap<Expr, Value>,
    pub(super) vectors: HashMap<Expr, Value>,
}

pub(super) struct Writer {
    pub(super) b: Builder,
    pub(super) model: Model,
    pub(super) scopes: Vec<Scope>,
    pub(super) scalars: Vec<Var>,
}

/// Runs the model in place of the nest whenever its guards hold. `emit` writes its loops.
pub(super) fn replace(
    function: &mut Function,
    model: Model,
    site: Site,
    emit: impl FnOnce(&mut Writer),
) {
    let mut writer = Writer::new(
        Builder::edit(std::mem::replace(function, Function::new(Signature::default()))),
        model,
    );
    let (start, original) =
        (writer.b.block(), writer.b.function_mut().split_edge(site.preheader, site.header));
    writer.b.function_mut()[site.preheader].terminator_mut().retarget(original, start);
    writer.b.set_location(writer.b.function()[site.exit.0].location());
    writer.b.switch_to(start);
    for guard in writer.model.guards.clone() {
        let (holds, next) = (writer.value(guard), writer.b.block());
        writer.b.branch(holds, next, original);
        writer.b.switch_to(next);
    }
    emit(&mut writer);
    // An output is read before any is assigned, in case one is defined in terms of another.
    let outputs: Vec<(Var, Value)> = writer
        .model
        .outputs
        .clone()
        .into_iter()
        .map(|(var, value)| (var, writer.value(value)))
        .collect();
    outputs.into_iter().for_each(|(var, value)| writer.b.assign(var, value));
    let last = writer.b.current();
    writer.b.jump(site.exit.1);
    *function = writer.b.finish();
    last.into_iter()
        .for_each(|last| edit::add_predecessor(function, site.exit.1, site.exit.0, last));
    function[original].set_cold(true);
}

impl Writer {
    pub(super) fn new(mut b: Builder, model: Model) -> Self {
        let scalars = model.scalars.iter().map(|scalar| b.variable(scalar.ty)).collect();
        Self { b, model, scopes: vec![Scope::default()], scalars }
    }

    /// Says that an expression has a value from here to the end of the innermost open loop.
    pub(super) fn bind(&mut self, expr: Expr, value: Value) {
        self.scopes.last_mut().into_iter().for_each(|scope| _ = scope.values.insert(expr, value));
    }

    /// Emits at the end of the code so far of an open scope.
    pub(super) fn in_scope<T>(&mut self, level: usize, emit: impl FnOnce(&mut Self) -> T) -> T {
        let (inner, here) = (self.scopes.split_off(level + 1), self.b.current());
        self.scopes[level]
            .block
            .filter(|_| !inner.is_empty())
            .into_iter()
            .for_each(|block| self.b.switch_to(block));
        let result = emit(self);
        here.into_iter().for_each(|here| self.b.switch_to(here));
        self.scopes.extend(inner);
        result
    }

    /// The outermost open scope in which an expression can be computed.
    pub(super) fn level(&mut self, expr: Expr) -> usize {
        let inputs = self.model.deep_inputs([expr].into_iter());
        let placed = members(inputs.results)
            .filter(|&step| !self.model.steps[step].floats)
            .collect::<Vec<usize>>();
        let results: Vec<Expr> = placed.into_iter().map(|step| self.result(step)).collect();
        let provides = |scope: &Scope| {
            scope.index.is_some_and(|index| inputs.rounds >> index & 1 != 0)
                || results.iter().any(|result| {
                    scope.values.contains_key(result) || scope.vectors.contains_key(result)
                })
        };
        self.scopes.iter().rposition(provides).unwrap_or(0)
    }

    pub(super) fn result(&mut self, step: usize) -> Expr {
        let step_data = &self.model.steps[step];
        let ty = step_data
            .scalar()
            .map(|scalar| self.model.scalars[scalar].ty)
            .or(step_data.reference().map(|reference| reference.ty));
        self.model.add(Node::Result(step), ty.unwrap_or(Type::I8))
    }

    pub(super) fn value(&mut self, expr: Expr) -> Value {
        if let Some(&known) = self.scopes.iter().rev().find_map(|scope| scope.values.get(&expr)) {
            return known;
        }
        let level = self.level(expr);
        self.in_scope(level, |this| {
            let value = this.compute(expr);
            this.bind(expr, value);
            value
        })
    }

    fn compute(&mut self, expr: Expr) -> Value {
        match self.model.node(expr).clone() {
            Node::Constant(constant) => self.b.constant(constant),
            Node::Outer(value) => value,
            Node::Scratch(size, _) => self.b.slot(size, 16),
            Node::Counter { index, start, step, .. } => {
                let round = self.model.add(Node::Round(index), Type::I64);
                let now = self.model.advanced(start, round, step);
                self.value(now)
            }
            // With its branches gone, an operation may overflow in rounds that do not use it.
            Node::Apply(op, _, operands) => {
                let operands: Vec<Value> =
                    operands.into_iter().map(|operand| self.value(operand)).collect();
                self.b.emit(op, self.model.ty(expr), &operands)
            }
            Node::Result(step) => {
                let reference = self.model.steps[step]
                    .reference()
                    .cloned()
                    .expect("only a floating load is computed on demand");
                let address = self.guarded_address(&reference);
                self.b.load_with(access(&reference), reference.ty, address)
            }
            Node::Round(_) => unreachable!("a loop binds its round"),
        }
    }

    pub(super) fn address(&mut self, reference: &Reference) -> Value {
        let order: Vec<usize> = self.scopes.iter().filter_map(|scope| scope.index).collect();
        let address = reference.affine.as_ref().map_or(reference.address, |(base, offset)| {
            self.model.affine_address(*base, offset, &order)
        });
        self.value(address)
    }

    /// An access that should not happen goes to a spare slot instead.
    fn guarded_address(&mut self, reference: &Reference) -> Value {
        let address = self.address(reference);
        let Some(condition) = reference.condition else { return address };
        let spare = self.model.add(Node::Scratch(16, usize::MAX), Type::PTR);
        let (condition, spare) = (self.value(condition), self.value(spare));
        self.b.select(condition, address, spare)
    }

    pub(super) fn items(&mut self, items: &[Item]) {
        for item in items {
            match item {
                Item::Step(step) => self.step(*step),
                Item::Loop(it) => {
                    self.b.set_location(it.location);
                    let (from, to) = (self.value(it.from), self.value(it.to));
                    match &it.vector {
                        Some(vector) => self.vector_loop(it, vector, from, to),
                        None => {
                            self.counted(it, (from, to, it.stride), |this| this.items(&it.body))
                        }
                    }
                }
            }
        }
    }

    /// A loop from one round to below another by a stride, which runs at least once.
    pub(super) fn counted(
        &mut self,
        it: &Loop,
        (from, to, stride): (Value, Value, i64),
        body: impl FnOnce(&mut Self),
    ) {
        let (round, top, done, before) =
            (self.b.variable(Type::I64), self.b.block(), self.b.block(), self.b.current());
        self.b.assign(round, from);
        self.b.place(top);
        self.scopes.last_mut().into_iter().for_each(|scope| scope.block = before);
        self.scopes.push(Scope { index: Some(it.index), ..Scope::default() });
        let expr = self.model.add(Node::Round(it.index), Type::I64);
        self.bind(expr, round.into());
        body(self);
        self.scopes.pop();
        self.b.set_location(it.location);
        let stride = self.b.constant(stride);
        let next = self.b.binary_no_wrap(Op::Add, round, stride);
        self.b.assign(round, next);
        let more = self.b.compare(Cond::SLt, round, to);
        self.b.branch(more, top, done);
        self.b.switch_to(done);
    }

    /// Runs a loop only if `from` is below `to`. What it computes is forgotten, since it may not have run.
    pub(super) fn if_below(&mut self, from: Value, to: Value, emit: impl FnOnce(&mut Self)) {
        let (any, then, after) =
            (self.b.compare(Cond::SLt, from, to), self.b.block(), self.b.block());
        let known = self
            .scopes
            .last()
            .map(|scope| (scope.values.clone(), scope.vectors.clone()))
            .unwrap_or_default();
        self.b.branch(any, then, after);
        self.b.switch_to(then);
        emit(self);
        self.b.place(after);
        self.scopes
            .last_mut()
            .into_iter()
            .zip([known])
            .for_each(|(scope, known)| (scope.values, scope.vectors) = known);
    }

    fn step(&mut self, step: usize) {
        let data = self.model.steps[step].clone();
        self.b.set_location(data.location);
        let result = match &data.action {
            Action::Load(reference) => {
                let address = self.guarded_address(reference);
                self.b.load_with(access(reference), reference.ty, address)
            }
            Action::Get(scalar) => self.b.copy(self.scalars[*scalar]),
            Action::Store(reference, value) => {
                let (value, address) = (self.value(*value), self.guarded_address(reference));
                return self.b.store_with(access(reference), address, value);
            }
            Action::Set(scalar, value) => {
                let value = self.value(*value);
                return self.b.assign(self.scalars[*scalar], value);
            }
        };
        let expr = self.result(step);
        self.bind(expr, result);
    }
}

pub(super) fn access(reference: &Reference) -> Access {
    reference.cell.map_or(Access::default(), |cell| cell.access)
}
