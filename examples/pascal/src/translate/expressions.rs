//! Values, places and conditions. The checker has limited the depth of expressions.

use lindworm_ir::flow::{Closure, Condition, If, MethodTable, Place};
use lindworm_ir::{Cond, Op, Type, Value};
use lindworm_sema::{Type as Source, TypeId};

use super::Translator;
use crate::program::{Binary, Expr, Kind, Unary};
use crate::run::Stop;
use crate::types::{BOOLEAN, INTEGER, REAL};
use crate::{Gc, Span};

impl Translator<'_> {
    /// An expression that is not part of another, or a simple statement.
    pub(super) fn full_expression(&mut self, expr: &Expr) -> Value {
        // Overwriting an aggregate releases its references before the copy is made.
        let types = &self.unit.program.types;
        let releases_early = matches!(&expr.kind, Kind::Binary(Binary::Assign, place, _) if types.is_aggregate(place.ty));
        self.here.pins = self.unit.options.gc != Gc::None && (expr.has_calls || releases_early);
        let value = self.value(expr);
        self.end_statement();
        value
    }

    pub(super) fn full_condition(&mut self, expr: &Expr) -> Condition {
        if expr.has_calls {
            let value = self.full_expression(expr);
            return Condition::test(&mut self.b, value);
        }
        self.condition(expr)
    }

    fn condition(&mut self, expr: &Expr) -> Condition {
        match &expr.kind {
            Kind::Unary(Unary::Not, operand) => !self.condition(operand),
            Kind::Binary(operator @ (Binary::And | Binary::Or), left, right)
                if self.is_boolean(left) =>
            {
                let left = self.condition(left);
                let open = if *operator == Binary::And {
                    left.and(&mut self.b)
                } else {
                    left.or(&mut self.b)
                };
                open.finish(self.condition(right))
            }
            Kind::Binary(operator, left, right)
                if let Some(truth) = self.comparison(*operator, left, right) =>
            {
                Condition::test(&mut self.b, truth)
            }
            _ => {
                let value = self.value(expr);
                Condition::test(&mut self.b, value)
            }
        }
    }

    fn is_boolean(&self, expr: &Expr) -> bool {
        self.unit.program.types.base(expr.ty) == BOOLEAN
    }

    pub(super) fn locate(&mut self, expr: &Expr) -> Place {
        self.locate_kept(expr, None)
    }

    /// Finds a place, and stores the object that it lies in, if any, in the root `keeper`.
    fn locate_kept(&mut self, expr: &Expr, keeper: Option<Value>) -> Place {
        let address = match &expr.kind {
            Kind::Variable(id) => return self.variable(*id, &expr.span, keeper),
            Kind::Unary(Unary::Dereference, pointer) => {
                let object = self.value(pointer);
                self.require(object, Stop::Nil, &expr.span);
                if let Some(keeper) = keeper {
                    self.write(Place::Memory(keeper, Type::PTR), object, pointer.ty);
                }
                object
            }
            Kind::Unary(Unary::Field(offset), whole) => {
                let base = self.address_kept(whole, keeper);
                self.b.offset(base, *offset as i64)
            }
            Kind::Binary(Binary::Index, array, subscript) => self.element(array, subscript, keeper),
            _ => self.value(expr),
        };
        Place::Memory(address, self.unit.stored(expr.ty))
    }

    pub(super) fn address(&mut self, expr: &Expr) -> Value {
        self.address_kept(expr, None)
    }

    pub(super) fn address_kept(&mut self, expr: &Expr, keeper: Option<Value>) -> Value {
        self.locate_kept(expr, keeper).address().expect("the checker has put it in memory")
    }

    fn element(&mut self, array: &Expr, subscript: &Expr, keeper: Option<Value>) -> Value {
        let types = &self.unit.program.types;
        let Some(&Source::Array { index, element }) = types.get(array.ty) else {
            unreachable!("only arrays are indexed")
        };
        let (base, at) = (self.address_kept(array, keeper), self.value(subscript));
        // Even a subscript of the index type is checked: it may never have been assigned.
        if !matches!(subscript.kind, Kind::Unary(Unary::Check, _) | Kind::Ordinal(_))
            || subscript.ty != index
        {
            self.check_range(at, index, &subscript.span);
        }
        let (low, high) = types.bounds(index).unwrap_or_default();
        let shape = lindworm_ir::flow::Array::new(types.layout(element).size(), [low..=high]);
        shape.and_then(|shape| shape.element(&mut self.b, base, &[at], None)).unwrap_or(base)
    }

    pub(super) fn check_range(&mut self, value: Value, ty: TypeId, span: &Span) {
        let (low, high) = self.unit.program.types.bounds(ty).unwrap_or_default();
        let (first, width) = (self.number(low), self.number(high - low));
        let distance = self.b.binary(Op::Sub, value, first);
        let fits = self.b.compare(Cond::ULe, distance, width);
        self.require(fits, Stop::Range, span);
    }

    /// For a statement, the value means nothing.
    pub(super) fn value(&mut self, expr: &Expr) -> Value {
        match &expr.kind {
            Kind::Ordinal(value) if self.unit.program.types.is_reference(expr.ty) => {
                return self.b.int(Type::PTR, *value);
            }
            Kind::Ordinal(value) => return self.number(*value),
            Kind::Real(value) => return self.b.constant(*value),
            Kind::Variable(_)
            | Kind::Unary(Unary::Dereference | Unary::Field(_), _)
            | Kind::Binary(Binary::Index, ..) => {
                let place = self.locate(expr);
                let value = self.read(place, expr.ty);
                self.pin(value, expr.ty);
                return value;
            }
            Kind::Closure(routine) => return self.closure_value(*routine, expr.ty),
            Kind::New => return self.allocate(expr),
            Kind::Unary(operator, operand) => return self.unary(*operator, operand, expr),
            Kind::Binary(Binary::Assign, place, value) => {
                let (value, home) = (self.value(value), self.locate(place));
                self.write(home, value, place.ty);
            }
            Kind::Binary(Binary::Increase, place, amount) => {
                self.increase(place, amount, &expr.span)
            }
            Kind::Binary(operator, left, right) => {
                return self.binary(*operator, left, right, expr);
            }
            Kind::Call(callee, arguments) => return self.call(callee, arguments, expr),
            Kind::Sequence(steps) => steps.iter().for_each(|step| _ = self.value(step)),
            Kind::Break => {
                self.here.loops.last().into_iter().for_each(|open| open.break_out(&mut self.b))
            }
            Kind::Continue => {
                self.here.loops.last().into_iter().for_each(|open| open.continue_on(&mut self.b))
            }
            Kind::Exit => self.b.jump(self.here.exit),
            Kind::Error => unreachable!("a program with errors is not translated"),
        }
        self.number(0)
    }

    fn increase(&mut self, place: &Expr, amount: &Expr, span: &Span) {
        let (amount, home) = (self.value(amount), self.locate(place));
        let old = self.read(home, place.ty);
        let new = self.b.binary(Op::Add, old, amount);
        if place.ty != INTEGER {
            self.check_range(new, place.ty, span);
        }
        self.write(home, new, place.ty);
    }

    fn widen(&mut self, truth: Value) -> Value {
        self.b.convert(truth, Type::I64, false)
    }

    fn unary(&mut self, operator: Unary, operand: &Expr, whole: &Expr) -> Value {
        let (value, span, is_real) = (self.value(operand), &whole.span, operand.ty == REAL);
        let zero = if is_real { self.b.constant(0.0f64) } else { self.number(0) };
        match operator {
            Unary::Wrap => {
                let narrow = self.b.convert(value, self.unit.stored(whole.ty), true);
                return self.b.convert(narrow, Type::I64, whole.ty == INTEGER);
            }
            Unary::Negate => return self.b.unary(if is_real { Op::FNeg } else { Op::Neg }, value),
            Unary::Not => {
                let mask = self.number(if whole.ty == BOOLEAN { 1 } else { -1 });
                return self.b.binary(Op::Xor, value, mask);
            }
            Unary::Abs if is_real => return self.b.unary(Op::FAbs, value),
            Unary::Abs => {
                let (is_negative, negated) =
                    (self.b.compare(Cond::SLt, value, zero), self.b.unary(Op::Neg, value));
                return self.b.select(is_negative, negated, value);
            }
            Unary::Square => {
                return self.b.binary(if is_real { Op::FMul } else { Op::Mul }, value, value);
            }
            Unary::Sqrt => {
                let is_defined = self.b.compare(Cond::FGe, value, zero);
                self.require(is_defined, Stop::Domain, span);
                return self.b.unary(Op::FSqrt, value);
            }
            Unary::Float => return self.b.convert(value, Type::F64, true),
            Unary::Truncate => {
                let (size, limit) =
                    (self.b.unary(Op::FAbs, value), self.b.constant(i64::MAX as f64));
                let fits = self.b.compare(Cond::FLt, size, limit);
                self.require(fits, Stop::Range, span);
                return self.b.convert(value, Type::I64, true);
            }
            Unary::IsAssigned => {
                let (address, nil) = (self.identity(value, operand.ty), self.b.int(Type::PTR, 0));
                let is_assigned = self.b.compare(Cond::Ne, address, nil);
                return self.widen(is_assigned);
            }
            Unary::Is(class) => return self.is_instance(value, class, false),
            Unary::As(class) => {
                let fits = self.is_instance(value, class, true);
                self.require(fits, Stop::Cast, span);
            }
            Unary::Check => self.check_range(value, whole.ty, span),
            Unary::Dispose => self.call_checked("lw_dispose", "gc", &[value], span),
            Unary::Retype | Unary::Dereference | Unary::Field(_) => {}
        }
        value
    }

    fn is_instance(&mut self, object: Value, class: usize, if_nil: bool) -> Value {
        let (answer, default) = (self.b.variable(Type::I32), self.b.constant(i32::from(if_nil)));
        self.b.assign(answer, default);
        let exists = Condition::test(&mut self.b, object);
        let branch = If::then(&mut self.b, exists);
        let interval =
            self.unit.program.classes[class].id.map_or(0..0, |id| self.unit.hierarchy.interval(id));
        let is_within = MethodTable::of(&mut self.b, object).is_within(&mut self.b, interval);
        self.b.assign(answer, is_within);
        branch.end(&mut self.b);
        self.widen(answer.into())
    }

    /// As in Free Pascal, an operand with a call goes before one without.
    fn operands(&mut self, left: &Expr, right: &Expr) -> (Value, Value) {
        if right.has_calls && !left.has_calls {
            let second = self.value(right);
            return (self.value(left), second);
        }
        (self.value(left), self.value(right))
    }

    /// What is compared in a value: of a closure, its code.
    fn identity(&mut self, value: Value, ty: TypeId) -> Value {
        if self.unit.program.types.is_aggregate(ty) {
            Closure::load(&mut self.b, value).code()
        } else {
            value
        }
    }

    /// Emits nothing unless the operator compares.
    fn comparison(&mut self, operator: Binary, left: &Expr, right: &Expr) -> Option<Value> {
        let (for_ordinals, for_reals) = match operator {
            Binary::Equal => (Cond::Eq, Cond::FEq),
            Binary::Unequal => (Cond::Ne, Cond::FNe),
            Binary::Less => (Cond::SLt, Cond::FLt),
            Binary::AtMost => (Cond::SLe, Cond::FLe),
            Binary::Greater => (Cond::SGt, Cond::FGt),
            Binary::AtLeast => (Cond::SGe, Cond::FGe),
            _ => return None,
        };
        let (a, b) = self.operands(left, right);
        let (a, b) = (self.identity(a, left.ty), self.identity(b, right.ty));
        Some(self.b.compare(if left.ty == REAL { for_reals } else { for_ordinals }, a, b))
    }

    fn binary(&mut self, operator: Binary, left: &Expr, right: &Expr, whole: &Expr) -> Value {
        if matches!(operator, Binary::And | Binary::Or) && self.is_boolean(left) {
            return self.condition(whole).into_value(&mut self.b, Type::I64);
        } else if let Some(truth) = self.comparison(operator, left, right) {
            return self.widen(truth);
        }
        let (a, b) = self.operands(left, right);
        let op = match (operator, whole.ty == REAL) {
            (Binary::Add, true) => Op::FAdd,
            (Binary::Subtract, true) => Op::FSub,
            (Binary::Multiply, true) => Op::FMul,
            (_, true) => {
                let zero = self.b.constant(0.0f64);
                let is_defined = self.b.compare(Cond::FNe, b, zero);
                self.require(is_defined, Stop::Division, &whole.span);
                Op::FDiv
            }
            (Binary::Add, _) => Op::Add,
            (Binary::Subtract, _) => Op::Sub,
            (Binary::Multiply, _) => Op::Mul,
            (Binary::And, _) => Op::And,
            (Binary::Or, _) => Op::Or,
            (Binary::Xor, _) => Op::Xor,
            (Binary::ShiftLeft, _) => Op::Shl,
            (Binary::ShiftRight, _) => Op::LShr,
            _ => return self.divide(operator == Binary::Modulo, a, b, &whole.span),
        };
        if matches!(op, Op::Shl | Op::LShr) && left.is_narrow {
            let narrow = self.b.convert(a, Type::I32, true);
            let shifted = self.b.binary(op, narrow, b);
            return self.b.convert(shifted, Type::I64, true);
        }
        self.b.binary(op, a, b)
    }

    fn divide(&mut self, wants_remainder: bool, mut a: Value, mut b: Value, span: &Span) -> Value {
        self.require(b, Stop::Division, span);
        // The processor faults on the least integer over -1, so that becomes its negation over 1.
        let (minus_one, one) = (self.number(-1), self.number(1));
        if self.b.function().as_int(b).is_none_or(|divisor| divisor == -1) {
            let (is_minus_one, negated) =
                (self.b.compare(Cond::Eq, b, minus_one), self.b.unary(Op::Neg, a));
            (a, b) = (self.b.select(is_minus_one, negated, a), self.b.select(is_minus_one, one, b));
        }
        self.b.binary(if wants_remainder { Op::SRem } else { Op::SDiv }, a, b)
    }
}
