//! Reads loops from a flow graph into a [`Model`], converting their branches to conditions on the way.

use hashbrown::{HashMap, HashSet};
use lindworm_ir::{
    Block, Cond, Constant, Function, Inst, Location, Op, Terminator, Type, Value, Var,
};

use super::model::{Action, Expr, Item, Loop, Model, Node, Reference, Scalar, Site, Step};
use crate::Flow;
use crate::analysis::{Aliases, Defs};
use crate::loops::{Shape, Test};

/// Steps and loop indices are sets of bits in a word, and transforms add a few.
const MAX_STEPS: usize = 100;
const MAX_LOOPS: usize = 16;
const MAX_DEPTH: usize = 4;

/// Why a loop cannot be modelled.
pub(super) type Lifted<T> = Result<T, &'static str>;

const TOO_LARGE: &str = "it is too large";
const UNCOUNTED: &str = "the number of its rounds is not known on entry";

/// What the lifter needs to know about a function.
pub(super) struct Surroundings<'a> {
    pub(super) flow: &'a Flow,
    pub(super) defs: Defs,
    pub(super) aliases: Aliases<'a>,
    /// The blocks that use each variable.
    pub(super) users: Vec<Vec<Block>>,
}

/// The condition under which code runs. `None` is always.
type When = Option<Expr>;

pub(super) struct Lifter<'a> {
    function: &'a mut Function,
    around: &'a Surroundings<'a>,
    pub(super) model: Model,
    values: HashMap<Value, Expr>,
    blocks: HashSet<Block>,
    /// The indices of the open loops.
    open: Vec<usize>,
}

/// Lifts loops that follow one another directly.
pub(super) fn lift(
    function: &mut Function,
    around: &Surroundings<'_>,
    shapes: &[Shape<'_>],
) -> Lifted<(Model, Vec<Item>, Site)> {
    let blocks = shapes
        .iter()
        .flat_map(|shape| shape.blocks())
        .chain(shapes[1..].iter().map(|shape| shape.preheader))
        .collect();
    let mut lifter = Lifter {
        function,
        around,
        model: Model::default(),
        values: HashMap::new(),
        blocks,
        open: Vec::new(),
    };
    let (mut items, mut exit) = (Vec::new(), None);
    for &shape in shapes {
        if let Some((from, _)) = exit {
            lifter.block(shape.preheader, &[(from, None)], None, &mut items)?;
        }
        exit = Some(lifter.lift_loop(shape, &mut items)?);
    }
    let mut defined: Vec<Var> =
        lifter.blocks.iter().flat_map(|&block| lifter.function[block].definitions()).collect();
    defined.sort_unstable();
    for var in defined
        .into_iter()
        .filter(|var| around.users[var.index()].iter().any(|user| !lifter.blocks.contains(user)))
    {
        lifter.model.outputs.push((
            var,
            *lifter.values.get(&Value::from(var)).ok_or("a value that it leaves is not known")?,
        ));
    }
    let site = Site {
        preheader: shapes[0].preheader,
        header: shapes[0].header,
        exit: exit.ok_or(UNCOUNTED)?,
    };
    Ok((lifter.model, items, site))
}

impl Lifter<'_> {
    pub(super) fn value(&mut self, value: Value) -> Lifted<Expr> {
        match (self.function.constant(value), self.values.get(&value)) {
            (Some(constant), _) => Ok(self.model.constant(constant)),
            (_, Some(&expr)) => Ok(expr),
            _ if self.blocks.contains(&self.around.defs.block(value)) => Err(UNCOUNTED),
            _ => Ok(self.model.add(Node::Outer(value), self.function.type_of(value))),
        }
    }

    fn step(&mut self, action: Action, location: Location, items: &mut Vec<Item>) -> Lifted<usize> {
        let step =
            Some(self.model.steps.len()).filter(|&step| step < MAX_STEPS).ok_or(TOO_LARGE)?;
        self.model.steps.push(Step { action, location, floats: false });
        items.push(Item::Step(step));
        Ok(step)
    }

    fn scalar(&mut self, ty: Type) -> usize {
        self.model.scalars.push(Scalar { ty, private_to: self.open.clone() });
        self.model.scalars.len() - 1
    }

    fn get(&mut self, scalar: usize, location: Location, items: &mut Vec<Item>) -> Lifted<Expr> {
        let step = self.step(Action::Get(scalar), location, items)?;
        Ok(self.model.add(Node::Result(step), self.model.scalars[scalar].ty))
    }

    /// Appends a loop to `items`, and gives the edge by which it is left.
    fn lift_loop(&mut self, shape: Shape<'_>, items: &mut Vec<Item>) -> Lifted<(Block, Block)> {
        let (&[exit], Some(latch)) = (&shape.exits().collect::<Vec<_>>()[..], shape.latch()) else {
            return Err("it has more than one way out or round");
        };
        let test = shape
            .test(self.function, &self.around.defs)
            .filter(|test| test.block == latch && exit.0 == latch)
            .ok_or(UNCOUNTED)?;
        let (count, location) =
            (self.count(&test).ok_or(UNCOUNTED)?, self.function[latch].location());
        if self.open.len() == MAX_DEPTH || self.model.counts.len() == MAX_LOOPS {
            return Err(TOO_LARGE);
        }
        // Neighbours with one count share an index, so that fusing them is only a matter of joining their bodies.
        let neighbour = items
            .iter()
            .rev()
            .find_map(Item::as_loop)
            .filter(|other| other.to == count)
            .map(|other| other.index);
        let index = neighbour.unwrap_or(self.model.counts.len());
        self.model.counts.extend(neighbour.is_none().then_some(Some(count)));
        let (counters, mut body, mut carried) =
            (shape.counters(self.function, &self.around.defs), Vec::new(), Vec::new());
        for phi in self.function[shape.header].phis().to_vec() {
            let (start, ty) = (
                self.value(phi.get(shape.preheader).ok_or(UNCOUNTED)?)?,
                self.function.type_of(phi.dest()),
            );
            let expr = match counters.iter().find(|counter| counter.var == phi.dest()) {
                Some(counter) => {
                    let tested = |signed| {
                        counter.var == test.counter.var
                            && test.on_next
                            && test.cond != Cond::Ne
                            && test.cond.is_signed() == signed
                    };
                    self.model.add(
                        Node::Counter {
                            index,
                            start,
                            step: counter.step,
                            exact: [counter.no_wrap || tested(true), tested(false)],
                        },
                        ty,
                    )
                }
                None => {
                    let scalar = self.scalar(ty);
                    self.step(Action::Set(scalar, start), location, items)?;
                    carried.push((scalar, phi.get(latch).ok_or(UNCOUNTED)?));
                    self.get(scalar, location, &mut body)?
                }
            };
            self.values.insert(phi.dest().into(), expr);
        }
        self.open.push(index);
        self.body(shape, latch, &mut body)?;
        for &(scalar, next) in &carried {
            let next = self.value(next)?;
            self.step(Action::Set(scalar, next), location, &mut body)?;
        }
        self.open.pop();
        let mut after = Vec::new();
        self.leave(shape, (index, count), &carried, &mut body, &mut after)?;
        items.push(Item::Loop(Loop {
            index,
            from: self.model.int(0),
            to: count,
            stride: 1,
            body,
            vector: None,
            location,
        }));
        items.append(&mut after);
        Ok(exit)
    }

    /// The number of rounds, with guards that make it right and keep it from 1 to below 2³¹.
    fn count(&mut self, test: &Test) -> Option<Expr> {
        let (start, limit, step) =
            (self.value(test.counter.start).ok()?, self.value(test.limit).ok()?, test.counter.step);
        let (model, size) = (&mut self.model, step.checked_abs().filter(|&size| size < 1 << 16)?);
        let (ty, strict) =
            (model.ty(start), !matches!(test.cond, Cond::SLe | Cond::SGe | Cond::ULe | Cond::UGe));
        if !test.converges() || !model.is_fixed(start) || !model.is_fixed(limit) {
            return None;
        }
        let near = model.compare(test.cond, start, limit);
        model.require(near)?;
        let bits = Type::int(ty.size())?;
        let [start, limit] =
            [start, limit].map(|end| if ty == Type::PTR { model.widen(end, false) } else { end });
        if test.cond != Cond::Ne
            && !(test.counter.no_wrap && test.cond.is_signed())
            && !(strict && size == 1)
        {
            // The last step must not carry the counter round to the near side again.
            let by = model.constant(Constant::Int(bits, bits.signed(step)));
            let beyond = model.binary(Op::Add, limit, by);
            let clear =
                (bits.signed(step) == step).then(|| model.compare(test.cond, limit, beyond))?;
            model.require(clear)?;
        }
        let distance = if step > 0 {
            model.binary(Op::Sub, limit, start)
        } else {
            model.binary(Op::Sub, start, limit)
        };
        let distance = model.widen(distance, false);
        let (most, zero) = (model.int((1 << 31) - 2), model.int(0));
        let (whole, rest) =
            (model.with(Op::UDiv, distance, size), model.with(Op::URem, distance, size));
        let modest = model.compare(Cond::ULt, whole, most);
        model.require(modest)?;
        if test.cond == Cond::Ne && size != 1 {
            let lands = model.compare(Cond::Eq, rest, zero);
            model.require(lands)?;
        }
        let rounded = model.with(Op::Add, distance, if strict { size - 1 } else { size });
        let count = model.with(Op::UDiv, rounded, size);
        Some(model.with(Op::Add, count, (!test.on_next).into()))
    }

    /// Gives each variable of a finished loop that is used after it the value that it has at the end.
    fn leave(
        &mut self,
        shape: Shape<'_>,
        (index, count): (usize, Expr),
        carried: &[(usize, Value)],
        body: &mut Vec<Item>,
        after: &mut Vec<Item>,
    ) -> Lifted<()> {
        let (counters, location) = (
            shape.counters(self.function, &self.around.defs),
            self.function[shape.header].location(),
        );
        let used_after =
            |var: &Var| self.around.users[var.index()].iter().any(|&user| !shape.contains(user));
        let mut finals = Vec::new();
        for value in shape
            .blocks()
            .flat_map(|block| self.function[block].definitions())
            .filter(used_after)
            .map(Value::from)
            .collect::<Vec<_>>()
        {
            let expr = self.value(value)?;
            let last = if let Some(counter) =
                counters.iter().find(|counter| value == counter.next || value == counter.var.into())
            {
                let (start, rounds) = (
                    self.value(counter.start)?,
                    self.model.with(Op::Sub, count, (value != counter.next).into()),
                );
                self.model.advanced(start, rounds, counter.step)
            } else if self.model.inputs(expr).rounds >> index & 1 == 0
                && self.model.inputs(expr).results == 0
            {
                expr
            } else if let Some(&(scalar, _)) = carried.iter().find(|entry| entry.1 == value) {
                self.get(scalar, location, after)?
            } else {
                let scalar = self.scalar(self.model.ty(expr));
                self.step(Action::Set(scalar, expr), location, body)?;
                self.get(scalar, location, after)?
            };
            finals.push((value, last));
        }
        self.values.extend(finals);
        Ok(())
    }

    fn both(&mut self, when: When, condition: Expr) -> When {
        Some(when.map_or(condition, |when| self.model.binary(Op::And, when, condition)))
    }

    /// 1 if a value is, or is not, zero.
    fn truth(&mut self, value: Expr, holds: bool) -> Expr {
        match self.model.node(value).clone() {
            Node::Apply(Op::Cmp(cond), _, operands)
                if let Some(cond) = if holds { Some(cond) } else { cond.negated() } =>
            {
                self.model.compare(cond, operands[0], operands[1])
            }
            _ => {
                let zero = self.model.constant(Constant::Int(self.model.ty(value), 0));
                self.model.compare(if holds { Cond::Ne } else { Cond::Eq }, value, zero)
            }
        }
    }

    /// Follows the edges of a loop's body in order. A block that all open edges lead to always runs.
    fn body(&mut self, shape: Shape<'_>, latch: Block, items: &mut Vec<Item>) -> Lifted<()> {
        let (flow, mut edges) = (self.around.flow, Vec::<(Block, Block, When)>::new());
        let (mut block, mut when) = (shape.header, None);
        self.insts(block, None, items)?;
        while block != latch {
            match *self.function[block].terminator() {
                Terminator::Jump(next) => edges.push((block, next, when)),
                Terminator::Branch(condition, targets) => {
                    let condition = self.value(condition)?;
                    let into_loop = |target: Block| {
                        shape.blocks().any(|other| {
                            flow.loops().innermost(other.node()) != Some(shape.id)
                                && flow.dominates(target, other)
                        }) && flow.sole_predecessor(target).is_some()
                    };
                    for (target, holds) in targets.into_iter().zip([true, false]) {
                        let taken = self.truth(condition, holds);
                        match (into_loop(target), targets.into_iter().any(into_loop)) {
                            // The test before an inner loop is taken to pass, under a guard.
                            (true, _)
                                if self.model.is_fixed(condition)
                                    && when.is_none()
                                    && !targets.into_iter().all(into_loop) =>
                            {
                                self.model.require(taken).ok_or(UNCOUNTED)?;
                                edges.push((block, target, None));
                            }
                            (true, _) => return Err("a loop inside it runs only in some rounds"),
                            (false, true) => {}
                            (false, false) => edges.push((block, target, self.both(when, taken))),
                        }
                    }
                }
                _ => return Err("it has a switch"),
            }
            if edges.iter().any(|&(from, to, _)| flow.retreats(from, to) && from == block) {
                return Err("it has a cycle that is not a loop");
            }
            loop {
                block = edges
                    .iter()
                    .map(|edge| edge.1)
                    .min_by_key(|next| flow.cfg().rank(next.node()))
                    .ok_or(UNCOUNTED)?;
                let ways: Vec<(Block, When)> = edges
                    .extract_if(.., |edge| edge.1 == block)
                    .map(|edge| (edge.0, edge.2))
                    .collect();
                let conditions = ways.iter().filter_map(|way| way.1).filter(|_| !edges.is_empty());
                when = conditions
                    .collect::<Vec<Expr>>()
                    .into_iter()
                    .reduce(|a, b| self.model.binary(Op::Or, a, b));
                match flow.loops().innermost(block.node()).filter(|&id| id != shape.id) {
                    None => break self.block(block, &ways, when, items)?,
                    Some(inner) => {
                        let (from, to) = self.lift_loop(
                            Shape::new(flow, inner).filter(|_| when.is_none()).ok_or(UNCOUNTED)?,
                            items,
                        )?;
                        edges.push((from, to, None));
                    }
                }
            }
        }
        Ok(())
    }

    fn block(
        &mut self,
        block: Block,
        ways: &[(Block, When)],
        when: When,
        items: &mut Vec<Item>,
    ) -> Lifted<()> {
        for phi in self.function[block].phis().to_vec() {
            let mut merged = None;
            for &(from, taken) in ways.iter().rev() {
                let value = self.value(phi.get(from).ok_or(UNCOUNTED)?)?;
                merged = Some(taken.zip(merged).map_or(value, |(taken, other)| {
                    self.model.apply(Op::Select, self.model.ty(value), &[taken, value, other])
                }));
            }
            self.values.extend(merged.map(|merged| (Value::from(phi.dest()), merged)));
        }
        self.insts(block, when, items)
    }

    fn insts(&mut self, block: Block, when: When, items: &mut Vec<Item>) -> Lifted<()> {
        self.function[block]
            .insts()
            .to_vec()
            .iter()
            .try_for_each(|inst| self.inst(inst, when, items))
    }

    fn inst(&mut self, inst: &Inst, when: When, items: &mut Vec<Item>) -> Lifted<()> {
        let (op, ty) = (
            inst.op(),
            inst.dest()
                .map(Value::from)
                .or(inst.args().last().copied())
                .map_or(Type::I8, |value| self.function.type_of(value)),
        );
        let operands: Vec<Expr> =
            inst.args().iter().map(|&arg| self.value(arg)).collect::<Lifted<_>>()?;
        let result = match op {
            Op::Call => return Err("it makes a call"),
            _ if inst.access().is_volatile() => return Err("it makes a volatile access"),
            _ if ty.is_vector()
                || operands.iter().any(|&operand| self.model.ty(operand).is_vector()) =>
            {
                return Err("it already uses vectors");
            }
            Op::Load | Op::Store => {
                let (cell, affine) = (
                    Some(self.around.aliases.accessed(self.function, inst, 0)),
                    self.model.address(operands[0], 0),
                );
                let reference = Reference {
                    address: operands[0],
                    ty,
                    cell,
                    affine,
                    condition: when,
                    element: (0, Vec::new()),
                };
                let step = self.step(
                    operands.get(1).map_or(Action::Load(reference.clone()), |&value| {
                        Action::Store(reference, value)
                    }),
                    inst.location(),
                    items,
                )?;
                self.model.add(Node::Result(step), ty)
            }
            _ if !op.is_pure() => return Err("it copies a block of memory or changes the stack"),
            // Expressions are computed wherever they are wanted, the guards included.
            _ if op.may_fault()
                && self
                    .model
                    .as_int(operands[1])
                    .is_none_or(|divisor| matches!(divisor, 0 | -1)) =>
            {
                return Err("it divides by an integer that may be 0");
            }
            _ => self.model.apply_with(op, inst.no_wrap(), ty, &operands),
        };
        self.values.extend(inst.dest().map(|dest| (Value::from(dest), result)));
        Ok(())
    }
}
