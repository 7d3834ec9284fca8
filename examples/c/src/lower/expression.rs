//! Expressions: for their value, for their effects, or as jumping code.

use lindworm_ir::{Block, Cond, Constant, Op, Type, Value};
use smallvec::SmallVec;

use super::place::Place;
use super::{Lowerer, signature};
use crate::tree::{Expr, ExprId, ExprKind};
use crate::types::Ty;

impl Lowerer<'_> {
    /// What stands for the value of a void expression.
    fn nothing(&mut self) -> Value {
        self.builder.constant(0)
    }

    pub(super) fn discard(&mut self, id: ExprId) {
        let expr = &self.tree.exprs[id];
        match expr.kind {
            ExprKind::Constant(_) | ExprKind::String(_) | ExprKind::Local(_)
                if !expr.ty.has(crate::types::VOLATILE) => {}
            ExprKind::Update { op, target, operand, via, .. } => {
                _ = self.update(op, target, operand, via, false)
            }
            ExprKind::Cast(operand) if self.tree.exprs[operand].kind.spine().is_none() => {
                self.discard(operand)
            }
            ExprKind::Comma(..) => {
                let (base, mut first) = (self.spine.len(), id);
                while let ExprKind::Comma(left, right) = self.tree.exprs[first].kind {
                    self.spine.push(right);
                    first = left;
                }
                self.discard(first);
                while let Some(next) = self.pop_spine(base) {
                    self.discard(next);
                }
            }
            _ => _ = self.value(id),
        }
    }

    fn pop_spine(&mut self, base: usize) -> Option<ExprId> {
        if self.spine.len() > base { self.spine.pop() } else { None }
    }

    /// The value of a scalar, or the address of an aggregate.
    pub(super) fn value(&mut self, mut id: ExprId) -> Value {
        let (tree, base) = (self.tree, self.spine.len());
        while let Some(first) = tree.exprs[id].kind.spine() {
            self.spine.push(id);
            id = first;
        }
        let mut value = self.primary(id);
        while let Some(next) = self.pop_spine(base) {
            let Expr { kind, ty, .. } = tree.exprs[next];
            value = match kind {
                ExprKind::Cast(operand) => self.convert(value, tree.exprs[operand].ty, ty),
                ExprKind::Unary(op, _) => {
                    let result = self.builder.emit(op, self.types.machine(ty), &[value]);
                    self.temporary(result)
                }
                ExprKind::Binary(op, _, right) => {
                    let right = self.value(right);
                    self.binary(op, ty, value, right)
                }
                ExprKind::Comma(_, right) => self.value(right),
                _ => value,
            };
        }
        value
    }

    fn binary(&mut self, op: Op, ty: Ty, left: Value, right: Value) -> Value {
        let cannot_wrap = self.types.is_signed(ty) && !self.unit.wrapping;
        let result = match op {
            Op::Add | Op::Sub | Op::Mul if cannot_wrap => {
                self.builder.binary_no_wrap(op, left, right)
            }
            _ => self.builder.emit(op, self.types.machine(ty), &[left, right]),
        };
        self.temporary(result)
    }

    pub(super) fn convert(&mut self, mut value: Value, from: Ty, to: Ty) -> Value {
        let (source, target) = (self.types.machine(from), self.types.machine(to));
        if to.bare() == Ty::BOOL && from.bare() != Ty::BOOL {
            let zero = self.builder.constant(Constant::from_bits(source, 0));
            value = self.builder.compare(
                if source.is_float() { Cond::FNe } else { Cond::Ne },
                value,
                zero,
            );
        } else if source == target || to.is_void() {
            return value;
        }
        let integer = if source.is_float() { to } else { from };
        let converted = self.builder.convert(value, target, self.types.is_signed(integer));
        self.temporary(converted)
    }

    fn primary(&mut self, id: ExprId) -> Value {
        let Expr { kind, ty, .. } = self.tree.exprs[id];
        match kind {
            ExprKind::Constant(constant) => self.builder.constant(constant),
            ExprKind::Local(_)
            | ExprKind::Static(..)
            | ExprKind::Deref(_)
            | ExprKind::Member(..)
            | ExprKind::Literal(..) => {
                let place = self.place(id);
                self.load(place, ty)
            }
            ExprKind::AddressOf(object) => self.address(object),
            ExprKind::And(..) | ExprKind::Or(..) => self.truth_value(id),
            ExprKind::Conditional(..) => self.conditional(id),
            ExprKind::Assign(target, value) => {
                let value = self.value(value);
                let fresh = self.fresh;
                let place = self.place(target);
                self.fresh = fresh.filter(|_| matches!(place, Place::Variable(_)));
                self.store(place, self.tree.exprs[target].ty, value)
            }
            ExprKind::Update { op, target, operand, via, postfix } => {
                self.update(op, target, operand, via, postfix)
            }
            ExprKind::Call { callee, args, variadic, returns } => {
                let result = self.call(id, callee, &self.tree.arguments[args], variadic);
                if !returns {
                    self.builder.unreachable();
                }
                result
            }
            ExprKind::Expect(value, _) => self.value(value),
            ExprKind::Alloca(size, align) => {
                let size = self.value(size);
                self.builder.alloca(size, align)
            }
            ExprKind::SaveStack => self.builder.save_stack(),
            ExprKind::VaArg(list) => {
                let (list, param) = (self.value(list), self.types.passed_as(ty));
                match param.layout() {
                    Some(layout) => self.builder.va_arg_aggregate(list, layout.clone()),
                    None => self.builder.va_arg(list, param.ty()),
                }
            }
            _ => {
                self.effect(kind);
                self.nothing()
            }
        }
    }

    /// The operations that have no value.
    fn effect(&mut self, kind: ExprKind) {
        match kind {
            ExprKind::Statements(block) => self.statement(block),
            ExprKind::Fill { to, byte, size } => {
                let to = self.value(to);
                self.builder.fill_memory(to, byte, size);
            }
            ExprKind::Copy { to, from, size } => {
                let (from, to) = (self.value(from), self.value(to));
                self.builder.copy_memory(to, from, size);
            }
            ExprKind::VaStart(list) => {
                let list = self.value(list);
                self.builder.va_start(list);
            }
            ExprKind::Trap => self.builder.trap(),
            ExprKind::Unreachable => self.builder.unreachable(),
            _ => unreachable!("the checker leaves no {kind:?} to be evaluated"),
        }
    }

    /// The operand comes first: a call in it must not come between the load and the store (6.5.16.2).
    fn update(&mut self, op: Op, target: ExprId, operand: ExprId, via: Ty, postfix: bool) -> Value {
        let ty = self.tree.exprs[target].ty;
        let operand = self.value(operand);
        let place = self.place(target);
        let current = self.load(place, ty);
        let old = if postfix && matches!(place, Place::Variable(_)) {
            self.builder.copy(current)
        } else {
            current
        };
        let widened = self.convert(current, ty, via);
        let result = self.binary(op, via, widened, operand);
        let narrowed = self.convert(result, via, ty);
        let new = self.store(place, ty, narrowed);
        if postfix { old } else { new }
    }

    /// Arguments are evaluated last to first, as gcc does.
    fn call(&mut self, id: ExprId, callee: ExprId, args: &[ExprId], variadic: bool) -> Value {
        let exprs = &self.tree.exprs;
        let target = self.value(callee);
        let mut values: SmallVec<[Value; 8]> =
            args.iter().rev().map(|&arg| self.value(arg)).collect();
        values.reverse();
        let signature =
            signature(self.types, args.iter().map(|&arg| exprs[arg].ty), exprs[id].ty, variadic);
        self.locate(exprs[id].loc);
        match self.builder.call(signature, target, &values) {
            Some(result) => self.temporary(result),
            None => self.nothing(),
        }
    }

    fn truth_value(&mut self, id: ExprId) -> Value {
        let result = self.builder.variable(Type::I32);
        let [if_true, if_false, join] = [(); 3].map(|()| self.builder.block());
        self.branch(id, if_true, if_false);
        for (block, value) in [(if_true, 1), (if_false, 0)] {
            self.builder.switch_to(block);
            let value = self.builder.constant(value);
            self.builder.assign(result, value);
            self.builder.jump(join);
        }
        self.builder.switch_to(join);
        result.into()
    }

    fn conditional(&mut self, mut id: ExprId) -> Value {
        let ty = self.tree.exprs[id].ty;
        let result = (!ty.is_void()).then(|| self.builder.variable(self.types.machine(ty)));
        let join = self.builder.block();
        let arm = |this: &mut Self, id| {
            match result {
                Some(result) => {
                    let value = this.value(id);
                    this.assign(result, value);
                }
                None => this.discard(id),
            }
            this.builder.jump(join);
        };
        while let ExprKind::Conditional(test, then, otherwise) = self.tree.exprs[id].kind {
            let (if_true, if_false) = (self.builder.block(), self.builder.block());
            self.branch(test, if_true, if_false);
            self.cool_if_unlikely(if_true, test, true);
            self.cool_if_unlikely(if_false, test, false);
            self.builder.switch_to(if_true);
            arm(self, then);
            self.builder.switch_to(if_false);
            id = otherwise;
        }
        arm(self, id);
        self.builder.switch_to(join);
        result.map_or_else(|| self.nothing(), Value::from)
    }

    /// Jumps on whether an integer or pointer is not zero.
    pub(super) fn branch(&mut self, mut id: ExprId, mut if_true: Block, mut if_false: Block) {
        let (exprs, base) = (&self.tree.exprs, self.waiting.len());
        let is_zero =
            |id: ExprId| matches!(exprs[id].kind, ExprKind::Constant(Constant::Int(_, 0)));
        let widens = |from: Ty, to: Ty| {
            let (from, to) = (self.types.machine(from), self.types.machine(to));
            from.is_int_or_ptr()
                && to.is_int_or_ptr()
                && from.size() >= 4
                && from.size() <= to.size()
        };
        loop {
            id = match exprs[id].kind {
                kind @ (ExprKind::And(left, right) | ExprKind::Or(left, right)) => {
                    let middle = self.builder.block();
                    self.cool_if_unlikely(middle, left, matches!(kind, ExprKind::And(..)));
                    self.waiting.push((right, middle, if_true, if_false));
                    *(if matches!(kind, ExprKind::And(..)) {
                        &mut if_true
                    } else {
                        &mut if_false
                    }) = middle;
                    left
                }
                ExprKind::Binary(Op::Cmp(Cond::Eq), left, right) if is_zero(right) => {
                    (if_true, if_false) = (if_false, if_true);
                    left
                }
                ExprKind::Binary(Op::Cmp(Cond::Ne), left, right) if is_zero(right) => left,
                ExprKind::Cast(operand) if widens(exprs[operand].ty, exprs[id].ty) => operand,
                ExprKind::Expect(operand, _) => operand,
                _ => break,
            };
        }
        let value = self.value(id);
        self.builder.branch(value, if_true, if_false);
        while self.waiting.len() > base {
            let Some((right, block, if_true, if_false)) = self.waiting.pop() else { break };
            self.builder.switch_to(block);
            self.branch(right, if_true, if_false);
        }
    }
}
