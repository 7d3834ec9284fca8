//! Writes an innermost loop as a vector loop, followed by a scalar one for the rounds that remain.

use lindworm_ir::{Cond, Constant, Inst, Op, Type, Value, Var};

use super::emit::{Writer, access};
use super::model::{Action, Expr, Fold, Loop, Node, Reference, Vector, steps};
use super::vectorise::{is_condition, varies};

struct Lanes<'a> {
    w: &'a mut Writer,
    index: usize,
    own: &'a [usize],
    vector: &'a Vector,
}

fn vector_of(ty: Type, lanes: u32) -> Type {
    ty.vector(lanes).expect("the plan allows only types that have vectors")
}

impl Writer {
    pub(super) fn vector_loop(&mut self, it: &Loop, vector: &Vector, from: Value, to: Value) {
        let (own, whole) = (steps(&it.body), self.b.constant(-i64::from(vector.lanes)));
        let count = self.b.binary(Op::Sub, to, from);
        let covered = self.b.binary(Op::And, count, whole);
        let end = self.b.binary(Op::Add, from, covered);
        self.if_below(from, end, |this| {
            let partials: Vec<(usize, Var)> = vector
                .reductions
                .iter()
                .map(|&(scalar, fold)| (scalar, this.start_reduction(scalar, fold, vector.lanes)))
                .collect();
            this.counted(it, (from, end, vector.lanes.into()), |w| {
                let mut lanes = Lanes { w, index: it.index, own: &own, vector };
                own.iter().for_each(|&step| lanes.step(step, &partials));
            });
            partials.iter().zip(&vector.reductions).for_each(|(&(scalar, partial), &(_, fold))| {
                this.end_reduction(scalar, fold, partial)
            });
        });
        self.if_below(end, to, |this| this.counted(it, (end, to, 1), |this| this.items(&it.body)));
    }

    fn start_reduction(&mut self, scalar: usize, fold: Fold, lanes: u32) -> Var {
        let ty = self.model.scalars[scalar].ty;
        let neutral = match fold {
            Fold::By(Op::Add | Op::Xor) => self.b.int(ty, 0),
            Fold::By(Op::Mul) => self.b.int(ty, 1),
            Fold::By(op @ (Op::FAdd | Op::FMul)) => {
                let number = self.b.constant(if op == Op::FAdd { -0.0 } else { 1.0 });
                self.b.convert(number, ty, true)
            }
            // The rest lose nothing by taking in the start many times.
            _ => self.scalars[scalar].into(),
        };
        let (partial, start) = (
            self.b.variable(vector_of(ty, lanes)),
            self.b.emit(Op::Splat, vector_of(ty, lanes), &[neutral]),
        );
        self.b.assign(partial, start);
        partial
    }

    fn lane(&mut self, vector: Value, lane: u32) -> Value {
        let lane = self.b.constant(i64::from(lane));
        self.b.emit(Op::Extract, self.b.type_of(vector).lane(), &[vector, lane])
    }

    fn end_reduction(&mut self, scalar: usize, fold: Fold, partial: Var) {
        let total = self.scalars[scalar];
        for lane in 0..self.b.type_of(partial).lanes() {
            let part = self.lane(partial.into(), lane);
            let combined = match fold {
                Fold::By(op) => self.b.binary(op, total, part),
                Fold::Extreme(cond) => {
                    let wins = self.b.compare(cond, part, total);
                    self.b.select(wins, part, total)
                }
            };
            self.b.assign(total, combined);
        }
    }
}

impl Lanes<'_> {
    fn ty(&self, lane: Type) -> Type {
        vector_of(lane, self.vector.lanes)
    }

    fn step(&mut self, step: usize, partials: &[(usize, Var)]) {
        let data = self.w.model.steps[step].clone();
        let partial =
            partials.iter().find(|entry| Some(entry.0) == data.scalar()).map(|entry| entry.1);
        let value = data.value().map(|value| self.vector(value));
        self.w.b.set_location(data.location);
        let result = match (&data.action, value, partial) {
            (Action::Load(reference), ..) => self.load(reference),
            (Action::Get(_), _, Some(partial)) => self.w.b.copy(partial),
            (Action::Set(..), Some(value), Some(partial)) => {
                return self.w.b.assign(partial, value);
            }
            (Action::Set(scalar, _), Some(value), None) => {
                let last = self
                    .w
                    .lane(value, if self.vector.reversed { 0 } else { self.vector.lanes - 1 });
                return self.w.b.assign(self.w.scalars[*scalar], last);
            }
            (Action::Store(reference, _), Some(value), _) => {
                let (address, mask) = (
                    self.lowest_address(reference),
                    reference.condition.map(|condition| self.mask(condition, reference.ty)),
                );
                return match mask {
                    Some(mask) => {
                        self.w.b.append(Inst::new(None, Op::MaskedStore, &[address, value, mask]))
                    }
                    None => self.w.b.store_with(access(reference), address, value),
                };
            }
            _ => unreachable!("a scalar that is read is a reduction"),
        };
        let (expr, level) = (self.w.result(step), self.w.scopes.len() - 1);
        self.w.scopes[level].vectors.insert(expr, result);
    }

    fn lowest_address(&mut self, reference: &Reference) -> Value {
        let address = self.w.address(reference);
        self.w.b.offset(
            address,
            if self.vector.reversed {
                -(reference.ty.size() as i64) * i64::from(self.vector.lanes - 1)
            } else {
                0
            },
        )
    }

    fn load(&mut self, reference: &Reference) -> Value {
        let ty = self.ty(reference.ty);
        if reference.stride(self.index) == Some(0) {
            let address = self.w.address(reference);
            let one = self.w.b.load_with(access(reference), reference.ty, address);
            return self.w.b.emit(Op::Splat, ty, &[one]);
        }
        match (
            self.lowest_address(reference),
            reference.condition.map(|condition| self.mask(condition, reference.ty)),
        ) {
            (address, Some(mask)) => self.w.b.emit(Op::MaskedLoad, ty, &[address, mask]),
            (address, None) => self.w.b.load_with(access(reference), ty, address),
        }
    }

    /// A scalar in every lane, made where the scalar is.
    fn splat(&mut self, expr: Expr) -> Value {
        let (level, ty) = (self.w.level(expr), self.ty(self.w.model.ty(expr)));
        self.w.in_scope(level, |w| {
            let scalar = w.value(expr);
            w.b.emit(Op::Splat, ty, &[scalar])
        })
    }

    fn uniform(&mut self, lane: Type, number: i64) -> Value {
        let constant = self.w.model.constant(Constant::Int(lane, number));
        self.splat(constant)
    }

    /// What a counter has more in each lane than in the first round of the vector.
    fn ramp(&mut self, lane: Type, step: i64) -> Value {
        let (&Vector { lanes, reversed, .. }, zeros) = (self.vector, self.uniform(lane, 0));
        self.w.in_scope(0, |w| {
            (0..i64::from(lanes)).fold(zeros, |ramp, at| {
                let round = if reversed { i64::from(lanes) - 1 - at } else { at };
                let (value, at) = (w.b.int(lane, round.wrapping_mul(step)), w.b.constant(at));
                w.b.emit(Op::Insert, vector_of(lane, lanes), &[ramp, value, at])
            })
        })
    }

    fn vector(&mut self, expr: Expr) -> Value {
        let (level, lane) = (self.w.scopes.len() - 1, self.w.model.ty(expr));
        if let Some(&known) = self.w.scopes[level].vectors.get(&expr) {
            return known;
        }
        let value = match self.w.model.node(expr).clone() {
            _ if !varies(&self.w.model, expr, self.index, self.own) => self.splat(expr),
            _ if is_condition(&self.w.model, expr) => {
                let (mask, one) = (self.mask(expr, lane), self.uniform(lane, 1));
                self.w.b.binary(Op::And, mask, one)
            }
            Node::Result(step) => {
                let reference = self.w.model.steps[step]
                    .reference()
                    .cloned()
                    .expect("only a floating load is computed on demand");
                self.load(&reference)
            }
            Node::Apply(Op::Select, _, operands) => {
                self.select(lane, operands[0], [operands[1], operands[2]])
            }
            Node::Apply(op, _, operands) => {
                let mut operand = |(at, operand): (usize, Expr)| match (op, at) {
                    (Op::Shl | Op::LShr | Op::AShr, 1) => self.w.value(operand),
                    _ => self.vector(operand),
                };
                let operands: Vec<Value> =
                    operands.into_iter().enumerate().map(&mut operand).collect();
                self.w.b.emit(op, vector_of(lane, self.vector.lanes), &operands)
            }
            node => {
                let (first, ramp) = (
                    self.splat(expr),
                    self.ramp(lane, if let Node::Counter { step, .. } = node { step } else { 1 }),
                );
                self.w.b.binary(Op::Add, first, ramp)
            }
        };
        *self.w.scopes[level].vectors.entry(expr).or_insert(value)
    }

    fn select(&mut self, lane: Type, condition: Expr, arms: [Expr; 2]) -> Value {
        // A conditional sum adds zeros in the other lanes, which keeps the select out of its recurrence.
        for (holds, [new, old]) in [(true, arms), (false, [arms[1], arms[0]])] {
            let Some((op, term)) = self.update(new, old) else { continue };
            let (mask, old) = (self.mask_if(condition, holds, lane), self.vector(old));
            return match (op, self.w.model.as_int(term)) {
                // A mask is -1 where it holds.
                (Op::Add, Some(1)) | (Op::Sub, Some(-1)) => self.w.b.binary(Op::Sub, old, mask),
                (Op::Add, Some(-1)) | (Op::Sub, Some(1)) => self.w.b.binary(Op::Add, old, mask),
                _ => {
                    let term = self.vector(term);
                    let chosen = self.w.b.binary(Op::And, mask, term);
                    self.w.b.binary(op, old, chosen)
                }
            };
        }
        // Machines compare integers for "equal" and "greater", and the other tests take one more step.
        use Cond::{Ne, SGe, SLe, UGe, ULe};
        let holds = !matches!(
            self.w.model.node(condition),
            Node::Apply(Op::Cmp(Ne | SLe | SGe | ULe | UGe), ..)
        );
        let (mask, [a, b]) = (self.mask_if(condition, holds, lane), arms.map(|it| self.vector(it)));
        self.w.b.emit(Op::Select, self.ty(lane), &if holds { [mask, a, b] } else { [mask, b, a] })
    }

    /// The operation and the term, if `new` is `old op term` and a term of 0 would change nothing.
    fn update(&self, new: Expr, old: Expr) -> Option<(Op, Expr)> {
        let Node::Apply(op, _, terms) = self.w.model.node(new) else { return None };
        match (op, &terms[..]) {
            (Op::Add | Op::Sub | Op::Or | Op::Xor, &[a, b]) if a == old => Some((*op, b)),
            (Op::Add | Op::Or | Op::Xor, &[a, b]) if b == old => Some((*op, a)),
            _ => None,
        }
    }

    /// The mask of a condition, or of its opposite.
    fn mask_if(&mut self, condition: Expr, holds: bool, like: Type) -> Value {
        match self.w.model.node(condition).clone() {
            _ if holds => self.mask(condition, like),
            Node::Apply(Op::Cmp(cond), _, operands) if let Some(opposite) = cond.negated() => {
                let opposite = self.w.model.compare(opposite, operands[0], operands[1]);
                self.mask(opposite, like)
            }
            _ => {
                let mask = self.mask(condition, like);
                self.w.b.unary(Op::Not, mask)
            }
        }
    }

    /// All ones in the lanes where a value is not 0, as wide as lanes of type `like`.
    fn mask(&mut self, expr: Expr, like: Type) -> Value {
        let mask = match self.w.model.node(expr).clone() {
            Node::Apply(Op::And | Op::Or, ..) | Node::Apply(Op::Cmp(_), ..)
                if !varies(&self.w.model, expr, self.index, self.own) =>
            {
                self.not_zero(expr)
            }
            Node::Apply(Op::Cmp(cond @ (Cond::Eq | Cond::Ne)), _, operands)
                if is_condition(&self.w.model, operands[0])
                    && self.w.model.as_int(operands[1]) == Some(0) =>
            {
                self.mask_if(operands[0], cond == Cond::Ne, like)
            }
            Node::Apply(Op::Cmp(cond), _, operands) => {
                let (a, b) = (self.vector(operands[0]), self.vector(operands[1]));
                self.w.b.compare(cond, a, b)
            }
            Node::Apply(op, _, operands) if is_condition(&self.w.model, expr) => {
                let (a, b) = (self.mask(operands[0], like), self.mask(operands[1], like));
                self.w.b.binary(op, a, b)
            }
            _ => self.not_zero(expr),
        };
        let ty = self.ty(like).mask().unwrap_or(like);
        self.w.b.convert(mask, ty, true)
    }

    fn not_zero(&mut self, expr: Expr) -> Value {
        let (value, zeros) = (self.vector(expr), self.uniform(self.w.model.ty(expr), 0));
        self.w.b.compare(Cond::Ne, value, zeros)
    }
}
