//! Conversions (6.3), and the folding of operations on constants.

use std::fmt;

use lindworm_ir::{self as ir, Cond, Constant, Data, Op};
use lindworm_sema::Symbol;

use super::Checker;
use crate::source::Loc;
use crate::topic::Topic;
use crate::tree::{Expr, ExprId, ExprKind};
use crate::types::{Ty, Type};

/// Why a value is converted as if by assignment.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Assignment,
    Initialization,
    Argument(usize),
    Return,
}

impl fmt::Display for Purpose {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Assignment => f.write_str("the assignment"),
            Self::Initialization => f.write_str("the initialiser"),
            Self::Argument(number) => write!(f, "argument {}", number + 1),
            Self::Return => f.write_str("the result"),
        }
    }
}

impl Checker<'_, '_> {
    /// An expression where its value is wanted: arrays and functions become pointers.
    #[inline]
    pub(crate) fn value(&mut self, id: ExprId) -> ExprId {
        let ty = self.ty(id);
        if self.types.size(ty).is_some() && self.types.machine(ty) != ir::Type::PTR {
            return id;
        }
        let target = match *self.types.get(ty) {
            Type::Array(element, _) => element.with(ty.qualifiers()),
            Type::Function(_) => ty,
            Type::Record(_) | Type::Enum(..) if self.types.size(ty).is_none() => {
                return self.fail(
                    self.expr(id).loc,
                    &[],
                    format!("the type {} is incomplete", self.show(ty)),
                );
            }
            Type::Error if matches!(self.expr(id).kind, ExprKind::Builtin(_)) => {
                return self.fail(self.expr(id).loc, &[], "a built-in function can only be called");
            }
            _ => return id,
        };
        self.address_as(id, target)
    }

    pub(super) fn address_of(&mut self, object: ExprId) -> ExprId {
        self.address_as(object, self.ty(object))
    }

    /// The address of an object, as a pointer to `target`.
    fn address_as(&mut self, object: ExprId, target: Ty) -> ExprId {
        let (Expr { kind, loc, punned, .. }, ty) = (*self.expr(object), self.types.pointer(target));
        let address = match kind {
            ExprKind::Static(symbol, offset) => {
                self.leaf(ExprKind::Constant(Constant::Symbol(symbol, offset)), ty, loc)
            }
            ExprKind::String(string) => {
                let address = Constant::from(self.string_symbol(string));
                self.leaf(ExprKind::Constant(address), ty, loc)
            }
            ExprKind::Deref(pointer) => self.cast_node(pointer, ty, loc),
            ExprKind::Member(whole, offset, _) => {
                let (base, offset) =
                    (self.address_as(whole, target), self.integer(offset as i64, Ty::LONG, loc));
                self.binary(Op::PtrAdd, base, offset, ty, loc)
            }
            _ => {
                if let ExprKind::Local(local) | ExprKind::Literal(_, local) = kind {
                    self.tree.locals[local].address_taken = true;
                    if self.tree.locals[local].is_register {
                        self.session.error(loc, "a `register` variable has no address");
                    }
                }
                self.node(ExprKind::AddressOf(object), ty, loc)
            }
        };
        self.tree.exprs[address].punned |= punned;
        address
    }

    pub(super) fn string_symbol(&mut self, string: Symbol) -> ir::Symbol {
        *self.string_symbols.entry(string).or_insert_with(|| {
            let (&unit, bytes) = self.strings.bytes(string).split_last().unwrap_or((&1, &[]));
            let symbol = self.module.declare_unique("string");
            let _ =
                self.module.define(symbol, Data::new(bytes).aligned(unit.into()).read_only(true));
            symbol
        })
    }

    /// The width of the bit-field whose value an expression has.
    fn width(&self, mut id: ExprId) -> Option<u8> {
        loop {
            id = match self.expr(id).kind {
                ExprKind::Member(_, _, bits) => return bits.map(|bits| bits.width),
                ExprKind::Assign(inner, _)
                | ExprKind::Update { target: inner, .. }
                | ExprKind::Comma(_, inner) => inner,
                _ => return None,
            };
        }
    }

    /// The type of an arithmetic value after the integer promotions.
    pub(super) fn promoted_type(&self, id: ExprId) -> Ty {
        match self.width(id) {
            Some(..32) => Ty::INT,
            Some(32) => Ty::integer(4, self.types.is_signed(self.ty(id))),
            _ => self.types.promoted(self.ty(id)),
        }
    }

    pub(super) fn common_type(&self, a: ExprId, b: ExprId) -> Ty {
        self.types.common(self.promoted_type(a), self.promoted_type(b))
    }

    /// The value, after the integer promotions if it is an integer.
    pub(super) fn promote(&mut self, id: ExprId) -> ExprId {
        let value = self.value(id);
        if self.types.is_integer(self.ty(value)) {
            self.convert(value, self.promoted_type(value))
        } else {
            value
        }
    }

    /// Converts a scalar value, unchecked.
    #[inline]
    pub(super) fn convert(&mut self, value: ExprId, to: Ty) -> ExprId {
        if self.ty(value).bare() == to.bare() {
            value
        } else {
            self.cast_node(value, to, self.expr(value).loc)
        }
    }

    /// Like [`Self::convert`], but always gives a new node, which is no lvalue.
    pub(super) fn cast_node(&mut self, value: ExprId, to: Ty, loc: Loc) -> ExprId {
        let (from, to) = (self.ty(value), to.bare());
        if from.is_error() || to.is_error() {
            return self.error_node(loc);
        }
        match self.as_constant(value).and_then(|constant| self.fold_cast(constant, from, to)) {
            Some(folded) if folded.ty() == self.types.machine(to) => {
                self.folded(folded, to, loc, [value; 2])
            }
            _ => self.node(ExprKind::Cast(value), to, loc),
        }
    }

    /// A constant that takes the place of an operation.
    #[inline]
    fn folded(&mut self, value: Constant, ty: Ty, loc: Loc, operands: [ExprId; 2]) -> ExprId {
        let (kind, punned) = (ExprKind::Constant(value), self.expr(operands[0]).punned);
        let id = self.tree.exprs.add(Expr { kind, ty, loc, depth: 0, punned });
        let overflows = &mut self.scratch.overflows;
        if !overflows.is_empty() && operands.iter().any(|operand| overflows.contains(operand)) {
            overflows.insert(id);
        }
        id
    }

    /// Reports a value that has to be constant, if signed arithmetic overflowed on the way to it (6.6).
    pub(super) fn check_overflow(&mut self, id: ExprId) {
        if !self.scratch.overflows.is_empty() && self.scratch.overflows.remove(&id) {
            self.session.diagnose(
                Topic::OVERFLOW,
                self.expr(id).loc,
                "the constant expression overflows",
            );
        }
    }

    /// An address passes through a conversion that keeps its size, whatever the type.
    pub(super) fn fold_cast(&self, constant: Constant, from: Ty, to: Ty) -> Option<Constant> {
        let (source, target) = (self.types.machine(from), self.types.machine(to));
        let by_sign =
            |ty, signed, unsigned| if self.types.is_signed(ty) { signed } else { unsigned };
        let op = match (constant, source.is_float(), target.is_float()) {
            _ if !self.types.is_scalar(to) => return None,
            _ if to.bare() == Ty::BOOL => {
                let cond = if source.is_float() { Cond::FNe } else { Cond::Ne };
                return ir::fold(
                    Op::Cmp(cond),
                    target,
                    &[constant, Constant::from_bits(source, 0)],
                );
            }
            (Constant::Int(_, bits), _, false) => {
                return Some(Constant::from_bits(
                    target,
                    self.types.integer_value(from, bits) as u128,
                ));
            }
            (_, false, false) => return (target.size() == 8).then_some(constant),
            (_, true, true) => Op::FConvert,
            (_, true, false) => by_sign(to, Op::FToS, Op::FToU),
            (_, false, true) => by_sign(from, Op::SToF, Op::UToF),
        };
        ir::fold(op, target, &[constant])
    }

    pub(super) fn unary(&mut self, op: Op, operand: ExprId, loc: Loc) -> ExprId {
        let ty = self.ty(operand).bare();
        match self
            .as_constant(operand)
            .and_then(|constant| ir::fold(op, constant.ty(), &[constant]))
        {
            Some(folded) => self.folded(folded, ty, loc, [operand; 2]),
            None => self.node(ExprKind::Unary(op, operand), ty, loc),
        }
    }

    /// An operation on converted operands, unchecked.
    pub(super) fn binary(
        &mut self,
        op: Op,
        left: ExprId,
        right: ExprId,
        ty: Ty,
        loc: Loc,
    ) -> ExprId {
        if let Some(b) = self.as_constant(right) {
            if let Some(folded) =
                self.as_constant(left).and_then(|a| ir::fold(op, self.types.machine(ty), &[a, b]))
            {
                return self.folded(folded, ty, loc, [left, right]);
            }
            if op == Op::PtrAdd && b.as_int() == Some(0) {
                return self.node(ExprKind::Cast(left), ty, loc);
            }
        }
        self.node(ExprKind::Binary(op, left, right), ty, loc)
    }

    /// Compares a scalar with zero.
    pub(super) fn compare_with_zero(&mut self, value: ExprId, equal: bool, loc: Loc) -> ExprId {
        let ty = self.ty(value);
        let cond = match (self.types.is_float(ty), equal) {
            (true, true) => Cond::FEq,
            (true, false) => Cond::FNe,
            (false, true) => Cond::Eq,
            (false, false) => Cond::Ne,
        };
        let zero = self.integer(0, ty.bare(), loc);
        self.binary(Op::Cmp(cond), value, zero, Ty::INT, loc)
    }

    /// A controlling expression, as an integer or pointer that is zero exactly if it is.
    pub(crate) fn test(&mut self, id: ExprId) -> ExprId {
        let value = self.value(id);
        let Expr { ty, loc, .. } = *self.expr(value);
        match self.types.is_scalar(ty) {
            true if self.types.is_float(ty) => self.compare_with_zero(value, false, loc),
            true => value,
            false => {
                self.fail(loc, &[ty], format!("a value of type {} cannot be tested", self.show(ty)))
            }
        }
    }

    pub(super) fn is_null(&self, id: ExprId) -> bool {
        let ty = self.ty(id).bare();
        matches!(self.expr(id).kind, ExprKind::Constant(Constant::Int(_, 0)))
            && (self.types.is_integer(ty)
                || (ty == Ty::VOID_POINTER && !self.scratch.false_nulls.contains(&id)))
    }

    /// Whether pointers to two types meet as `void *`.
    pub(super) fn meet_as_void(&mut self, a: Ty, b: Ty, loc: Loc) -> bool {
        let meet = a.is_void() || b.is_void();
        if meet && (self.types.is_function(a) || self.types.is_function(b)) {
            self.session.extension(loc, "in ISO C, a pointer to a function is no `void *`");
        }
        meet
    }

    /// What is wrong with assigning a pointer to `source` to a pointer to `target`.
    fn pointer_mismatch(
        &mut self,
        source: Ty,
        target: Ty,
        loc: Loc,
    ) -> Option<(Topic, &'static str)> {
        let fits =
            self.meet_as_void(source, target, loc) || self.types.compatible_bare(source, target);
        if !fits && !self.types.differ_in_sign(source, target) {
            Some((Topic::INCOMPATIBLE_POINTERS, "converts between incompatible pointers"))
        } else if source.qualifiers() & !target.qualifiers() != 0 {
            Some((Topic::DISCARDED_QUALIFIERS, "discards a qualifier"))
        } else {
            (!fits)
                .then_some((Topic::POINTER_SIGN, "converts between pointers that differ in sign"))
        }
    }

    /// Converts as if by assignment (6.5.16.1).
    pub(super) fn assignable(&mut self, id: ExprId, to: Ty, purpose: Purpose) -> ExprId {
        let value = self.value(id);
        let (from, to, loc) = (self.ty(value).bare(), to.bare(), self.expr(value).loc);
        if (from == to && !to.is_void())
            || (self.types.is_arithmetic(from) && self.types.is_arithmetic(to))
        {
            return self.convert(value, to);
        }
        let describe = |this: &Self, problem| {
            format!("{purpose} {problem}: {} to {}", this.show(from), this.show(to))
        };
        match (self.types.pointee(from), self.types.pointee(to)) {
            (_, Some(_)) if self.is_null(value) => {}
            (Some(_), _) if to == Ty::BOOL => {}
            (Some(source), Some(target)) => {
                if let Some((topic, problem)) = self.pointer_mismatch(source, target, loc) {
                    self.session.diagnose(topic, loc, describe(self, problem));
                }
            }
            (Some(_), _) | (_, Some(_))
                if self.types.is_integer(from) || self.types.is_integer(to) =>
            {
                self.session.diagnose(
                    Topic::INT_CONVERSION,
                    loc,
                    describe(self, "converts between a pointer and an integer without a cast"),
                );
            }
            _ => {
                return self.fail(
                    loc,
                    &[from, to],
                    describe(self, "needs an impossible conversion"),
                );
            }
        }
        self.convert(value, to)
    }
}
