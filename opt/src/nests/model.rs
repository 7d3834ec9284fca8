//! A nest of counted loops as a tree, which is easier to reorder than a flow graph.
//!
//! Loops count their rounds from 0, and run at least once. Their bodies are steps that touch memory or a
//! carried scalar; everything else is an expression, computed wherever a step needs it. Each load is a
//! step of its own and each temporary has one definition, so nodes are split and scalars renamed already.

use hashbrown::HashMap;
use lindworm_ir::{Block, Cond, Constant, Location, Op, Type, Value, Var, fold};

use super::linear::Linear;
use crate::analysis::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Expr(usize);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Constant(Constant),
    /// A variable that is defined before the nest.
    Outer(Value),
    /// The round of the loop with this index, an `i64`.
    Round(usize),
    /// `start + round * step`. The flags say that it never wraps as a signed, and as an unsigned, number.
    Counter {
        index: usize,
        start: Expr,
        step: i64,
        exact: [bool; 2],
    },
    /// What a `Load` or `Get` step gives.
    Result(usize),
    /// An operation, whether it is `no_wrap`, and its operands.
    Apply(Op, bool, Vec<Expr>),
    /// The address of a temporary array of this many bytes, and a number that tells it from others.
    Scratch(u64, usize),
}

/// What an expression changes with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Inputs {
    /// Loop indices, as bits.
    pub(super) rounds: u64,
    /// Steps, as bits.
    pub(super) results: u128,
}

#[derive(Clone, Debug)]
pub(super) struct Reference {
    pub(super) address: Expr,
    pub(super) ty: Type,
    /// `None` for a temporary array.
    pub(super) cell: Option<Cell>,
    /// The address as a fixed pointer and an offset, if it is affine.
    pub(super) affine: Option<(Expr, Linear)>,
    /// The access happens only if this is not 0.
    pub(super) condition: Option<Expr>,
    /// The number of the array that it is in, and its subscripts there.
    pub(super) element: (usize, Vec<Linear>),
}

#[derive(Clone, Debug)]
pub(super) enum Action {
    Load(Reference),
    Store(Reference, Expr),
    Get(usize),
    Set(usize, Expr),
}

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub(super) action: Action,
    pub(super) location: Location,
    /// A load that no store of the nest can affect. It is not in the tree, but made where it is needed.
    pub(super) floats: bool,
}

impl Step {
    pub(super) fn reference(&self) -> Option<&Reference> {
        match &self.action {
            Action::Load(reference) | Action::Store(reference, _) => Some(reference),
            Action::Get(_) | Action::Set(..) => None,
        }
    }

    pub(super) fn value(&self) -> Option<Expr> {
        match self.action {
            Action::Store(_, value) | Action::Set(_, value) => Some(value),
            Action::Load(_) | Action::Get(_) => None,
        }
    }

    pub(super) fn scalar(&self) -> Option<usize> {
        match self.action {
            Action::Get(scalar) | Action::Set(scalar, _) => Some(scalar),
            Action::Load(_) | Action::Store(..) => None,
        }
    }

    pub(super) fn operands(&self) -> impl Iterator<Item = Expr> + use<> {
        [
            self.value(),
            self.reference().map(|it| it.address),
            self.reference().and_then(|it| it.condition),
        ]
        .into_iter()
        .flatten()
    }
}

/// A value that is carried from round to round, or out of a loop.
#[derive(Clone, Debug)]
pub(super) struct Scalar {
    pub(super) ty: Type,
    /// The loops each of whose rounds starts it afresh, so that it is private to that round.
    pub(super) private_to: Vec<usize>,
}

/// How the partial results of a reduction combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fold {
    By(Op),
    /// The one that stands in this relation to the other.
    Extreme(Cond),
}

#[derive(Clone, Debug)]
pub(super) struct Vector {
    pub(super) lanes: u32,
    /// Whether addresses go down, so that the first lane is the last round.
    pub(super) reversed: bool,
    pub(super) reductions: Vec<(usize, Fold)>,
}

#[derive(Clone, Debug)]
pub(super) struct Loop {
    pub(super) index: usize,
    pub(super) from: Expr,
    pub(super) to: Expr,
    /// More than 1 only for a loop over tiles, whose index is the first round of a tile.
    pub(super) stride: i64,
    pub(super) body: Vec<Item>,
    pub(super) vector: Option<Vector>,
    pub(super) location: Location,
}

#[derive(Clone, Debug)]
pub(super) enum Item {
    Step(usize),
    Loop(Loop),
}

impl Item {
    pub(super) fn as_loop(&self) -> Option<&Loop> {
        match self {
            Self::Loop(inner) => Some(inner),
            Self::Step(_) => None,
        }
    }
}

impl Loop {
    pub(super) fn with_body(&self, body: Vec<Item>) -> Self {
        Self { body, vector: None, ..*self }
    }

    pub(super) fn is_innermost(&self) -> bool {
        self.body.iter().all(|item| item.as_loop().is_none())
    }

    /// This loop and those that are tightly nested in it.
    pub(super) fn band(&self) -> Vec<&Self> {
        std::iter::successors(Some(self), |outer| {
            outer.body.first().filter(|_| outer.body.len() == 1)?.as_loop()
        })
        .collect()
    }
}

/// Every step in some items, in order.
pub(super) fn steps(items: &[Item]) -> Vec<usize> {
    items
        .iter()
        .flat_map(|item| match item {
            Item::Step(step) => vec![*step],
            Item::Loop(inner) => steps(&inner.body),
        })
        .collect()
}

/// The members of a set of bits.
pub(super) fn members(set: u128) -> impl Iterator<Item = usize> {
    (0..128 - set.leading_zeros() as usize).filter(move |bit| set >> bit & 1 != 0)
}

#[derive(Clone, Debug, Default)]
pub(super) struct Model {
    nodes: Vec<(Node, Type, Inputs)>,
    interned: HashMap<(Node, Type), Expr>,
    pub(super) steps: Vec<Step>,
    pub(super) scalars: Vec<Scalar>,
    /// How many rounds the loops with each index have in all. Tiles have no count.
    pub(super) counts: Vec<Option<Expr>>,
    /// What must hold on entry for the model to be true. Otherwise the original code runs.
    pub(super) guards: Vec<Expr>,
    /// How many of the guards keep two arrays apart.
    pub(super) overlap_checks: usize,
    /// Pairs of arrays that may overlap, where no guard can tell.
    pub(super) conflicts: Vec<(usize, usize)>,
    /// The variables that code after the nest reads, with their final values.
    pub(super) outputs: Vec<(Var, Expr)>,
}

/// Where a nest is in its function.
#[derive(Clone, Copy, Debug)]
pub(super) struct Site {
    pub(super) preheader: Block,
    pub(super) header: Block,
    /// The last block of the nest, and the one that it leaves to.
    pub(super) exit: (Block, Block),
}

impl Model {
    pub(super) fn add(&mut self, node: Node, ty: Type) -> Expr {
        if let Some(&known) = self.interned.get(&(node.clone(), ty)) {
            return known;
        }
        let inputs = match &node {
            Node::Round(index) => Inputs { rounds: 1 << index, results: 0 },
            Node::Counter { index, start, .. } => {
                Inputs { rounds: 1 << index | self.inputs(*start).rounds, ..self.inputs(*start) }
            }
            Node::Result(step) => Inputs { rounds: 0, results: 1 << step },
            Node::Apply(.., operands) => self.joint_inputs(operands.iter().copied()),
            Node::Constant(_) | Node::Outer(_) | Node::Scratch(..) => Inputs::default(),
        };
        self.nodes.push((node.clone(), ty, inputs));
        *self.interned.entry((node, ty)).or_insert(Expr(self.nodes.len() - 1))
    }

    pub(super) fn exprs(&self) -> impl Iterator<Item = Expr> + use<> {
        (0..self.nodes.len()).map(Expr)
    }

    pub(super) fn node(&self, expr: Expr) -> &Node {
        &self.nodes[expr.0].0
    }

    pub(super) fn ty(&self, expr: Expr) -> Type {
        self.nodes[expr.0].1
    }

    pub(super) fn inputs(&self, expr: Expr) -> Inputs {
        self.nodes[expr.0].2
    }

    fn joint_inputs(&self, exprs: impl Iterator<Item = Expr>) -> Inputs {
        exprs.map(|expr| self.inputs(expr)).fold(Inputs::default(), |a, b| Inputs {
            rounds: a.rounds | b.rounds,
            results: a.results | b.results,
        })
    }

    /// The inputs of some expressions, with those of the floating loads among them added.
    pub(super) fn deep_inputs(&self, exprs: impl Iterator<Item = Expr>) -> Inputs {
        let mut inputs = self.joint_inputs(exprs);
        // A step's operands come from earlier steps only.
        for step in (0..self.steps.len()).rev().filter(|&step| self.steps[step].floats) {
            if inputs.results >> step & 1 != 0 {
                let more = self.joint_inputs(self.steps[step].operands());
                inputs = Inputs {
                    rounds: inputs.rounds | more.rounds,
                    results: inputs.results | more.results,
                };
            }
        }
        inputs
    }

    /// The steps whose results some steps need, directly or through floating loads.
    pub(super) fn needs(&self, steps: &[usize]) -> impl Iterator<Item = usize> + use<> {
        members(
            self.deep_inputs(steps.iter().flat_map(|&step| self.steps[step].operands())).results,
        )
    }

    /// The accesses that running some items makes, each with whether it writes.
    pub(super) fn accesses(&self, items: &[Item]) -> Vec<(&Reference, bool)> {
        let own = steps(items);
        let all =
            self.needs(&own).filter(|&step| self.steps[step].floats).chain(own.iter().copied());
        all.filter_map(|step| {
            Some((self.steps[step].reference()?, self.steps[step].value().is_some()))
        })
        .collect()
    }

    /// Whether an expression can be computed before the nest.
    pub(super) fn is_fixed(&self, expr: Expr) -> bool {
        self.inputs(expr) == Inputs::default()
    }

    pub(super) fn as_int(&self, expr: Expr) -> Option<i64> {
        match self.node(expr) {
            Node::Constant(constant) => constant.as_int(),
            _ => None,
        }
    }

    pub(super) fn constant(&mut self, constant: Constant) -> Expr {
        self.add(Node::Constant(constant), constant.ty())
    }

    pub(super) fn int(&mut self, value: i64) -> Expr {
        self.constant(value.into())
    }

    pub(super) fn apply(&mut self, op: Op, ty: Type, operands: &[Expr]) -> Expr {
        self.apply_with(op, false, ty, operands)
    }

    pub(super) fn apply_with(
        &mut self,
        op: Op,
        no_wrap: bool,
        ty: Type,
        operands: &[Expr],
    ) -> Expr {
        let known = operands.iter().map(|&operand| {
            if let Node::Constant(constant) = self.node(operand) { Some(*constant) } else { None }
        });
        if let Some(constant) =
            known.collect::<Option<Vec<Constant>>>().and_then(|constants| fold(op, ty, &constants))
        {
            return self.constant(constant);
        }
        match (op, operands, operands.last().and_then(|&last| self.as_int(last))) {
            (Op::Copy, &[x], _)
            | (Op::Add | Op::Sub | Op::PtrAdd, &[x, _], Some(0))
            | (Op::Mul | Op::UDiv, &[x, _], Some(1)) => x,
            (Op::Add, &[zero, x], _) if self.as_int(zero) == Some(0) => x,
            (Op::Select, &[_, x, y], _) if x == y => x,
            _ => self.add(Node::Apply(op, no_wrap, operands.to_vec()), ty),
        }
    }

    pub(super) fn binary(&mut self, op: Op, a: Expr, b: Expr) -> Expr {
        self.apply(op, self.ty(a), &[a, b])
    }

    /// `a op constant`, for an `i64` or a pointer.
    pub(super) fn with(&mut self, op: Op, a: Expr, constant: i64) -> Expr {
        let constant = self.int(constant);
        self.binary(op, a, constant)
    }

    pub(super) fn compare(&mut self, cond: Cond, a: Expr, b: Expr) -> Expr {
        self.apply(Op::Cmp(cond), Type::I32, &[a, b])
    }

    /// `a` if it stands in a relation to `b`, else `b`.
    pub(super) fn extreme(&mut self, cond: Cond, a: Expr, b: Expr) -> Expr {
        let holds = self.compare(cond, a, b);
        self.apply(Op::Select, self.ty(a), &[holds, a, b])
    }

    /// An integer or pointer as an `i64`.
    pub(super) fn widen(&mut self, expr: Expr, signed: bool) -> Expr {
        match self.ty(expr) {
            Type::I64 => expr,
            Type::PTR => self.apply(Op::Bitcast, Type::I64, &[expr]),
            _ => self.apply(if signed { Op::SExt } else { Op::ZExt }, Type::I64, &[expr]),
        }
    }

    /// `start + rounds * step`, in the type of `start`.
    pub(super) fn advanced(&mut self, start: Expr, rounds: Expr, step: i64) -> Expr {
        let (ty, distance) = (self.ty(start), self.with(Op::Mul, rounds, step));
        let distance =
            if ty.size() < 8 { self.apply(Op::Trunc, ty, &[distance]) } else { distance };
        self.binary(if ty == Type::PTR { Op::PtrAdd } else { Op::Add }, start, distance)
    }

    /// Adds a guard, unless it is sure to fail.
    pub(super) fn require(&mut self, condition: Expr) -> Option<()> {
        match self.as_int(condition) {
            Some(0) => return None,
            None if !self.guards.contains(&condition) => self.guards.push(condition),
            _ => {}
        }
        Some(())
    }

    /// The number of a loop's rounds, if it is a constant.
    pub(super) fn known_count(&self, it: &Loop) -> Option<i64> {
        Some(self.as_int(it.to)? - self.as_int(it.from)?)
    }
}
