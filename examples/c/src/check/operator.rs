//! Binary and conditional operators (6.5.5 to 6.5.15, 6.5.17).

use lindworm_ir::{Cond, Constant, Op};
use lindworm_sema::Symbol;

use super::Checker;
use crate::source::Loc;
use crate::token::Token;
use crate::topic::Topic;
use crate::tree::{ExprId, ExprKind};
use crate::types::Ty;
use crate::words;

impl Checker<'_, '_> {
    #[cold]
    pub(super) fn bad_operands(&mut self, operator: Token, a: Ty, b: Ty) -> ExprId {
        let message = format!(
            "{} cannot be applied to {} and {}",
            self.session.quote(operator.symbol),
            self.show(a),
            self.show(b)
        );
        self.fail(operator.loc, &[a, b], message)
    }

    /// Chooses among the signed, unsigned and floating forms of something.
    fn by_class<T>(&self, ty: Ty, signed: T, unsigned: T, float: T) -> T {
        match () {
            () if self.types.is_float(ty) => float,
            () if self.types.is_integer(ty) && self.types.is_signed(ty) => signed,
            () => unsigned,
        }
    }

    /// An operator on two numbers: its operation, the type it works in, and its right operand.
    pub(super) fn arithmetic(
        &mut self,
        operator: Symbol,
        left: ExprId,
        right: ExprId,
    ) -> Option<(Op, Ty, ExprId)> {
        if !self.types.is_arithmetic(self.ty(left)) || !self.types.is_arithmetic(self.ty(right)) {
            return None;
        }
        let (signed, unsigned, float) = match operator {
            words::PLUS | words::ADD_ASSIGN | words::INCREMENT => {
                (Op::Add, Op::Add, Some(Op::FAdd))
            }
            words::MINUS | words::SUB_ASSIGN | words::DECREMENT => {
                (Op::Sub, Op::Sub, Some(Op::FSub))
            }
            words::STAR | words::MUL_ASSIGN => (Op::Mul, Op::Mul, Some(Op::FMul)),
            words::SLASH | words::DIV_ASSIGN => (Op::SDiv, Op::UDiv, Some(Op::FDiv)),
            words::PERCENT | words::REM_ASSIGN => (Op::SRem, Op::URem, None),
            words::AMPERSAND | words::AND_ASSIGN => (Op::And, Op::And, None),
            words::BAR | words::OR_ASSIGN => (Op::Or, Op::Or, None),
            words::CARET | words::XOR_ASSIGN => (Op::Xor, Op::Xor, None),
            words::SHL | words::SHL_ASSIGN => (Op::Shl, Op::Shl, None),
            _ => (Op::AShr, Op::LShr, None),
        };
        let common = self.common_type(left, right);
        let (ty, right) = match signed {
            Op::Shl | Op::AShr if self.types.is_integer(common) => {
                (self.promoted_type(left), self.promote(right))
            }
            _ => (common, self.convert(right, common)),
        };
        Some((self.by_class(ty, Some(signed), Some(unsigned), float)?, ty, right))
    }

    pub(crate) fn infix(&mut self, left: ExprId, at: usize, right: ExprId) -> ExprId {
        let (left, right, operator) = (self.value(left), self.value(right), self.token(at));
        if let Some((op, ty, right)) = self.arithmetic(operator.symbol, left, right) {
            let left = self.convert(left, ty);
            let result = self.binary(op, left, right, ty, operator.loc);
            if self.as_constant(result).is_some() && self.overflows(op, left, right) == Some(true) {
                self.scratch.overflows.insert(result);
            }
            return result;
        }
        let (a, b) = (self.ty(left), self.ty(right));
        match (operator.symbol, self.types.pointee(a), self.types.pointee(b)) {
            (words::PLUS | words::MINUS, Some(_), None) if self.types.is_integer(b) => {
                self.advance(left, right, operator.symbol == words::MINUS, operator.loc)
            }
            (words::PLUS, None, Some(_)) if self.types.is_integer(a) => {
                self.advance(right, left, false, operator.loc)
            }
            (words::MINUS, Some(x), Some(y)) if self.types.compatible_bare(x, y) => {
                self.distance(left, right, x, operator.loc)
            }
            _ => self.bad_operands(operator, a, b),
        }
    }

    /// Whether an operation on two constants leaves the range of a signed type.
    fn overflows(&self, op: Op, left: ExprId, right: ExprId) -> Option<bool> {
        let (a, b, ty) = (self.as_integer(left)?, self.as_integer(right)?, self.ty(left));
        let exact = match op {
            _ if self.wrapping || !self.types.is_signed(ty) => return None,
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            _ => return None,
        };
        Some(!self.types.holds(ty, exact))
    }

    /// The bytes that `index` elements take, for a pointer of type `pointer`.
    pub(super) fn scale(
        &mut self,
        pointer: Ty,
        index: ExprId,
        backwards: bool,
        loc: Loc,
    ) -> ExprId {
        let size = self.size_node(self.types.pointee(pointer).unwrap_or(Ty::ERROR), loc);
        let mut bytes = self.convert(index, Ty::LONG);
        if self.as_integer(size) != Some(1) {
            let size = self.convert(size, Ty::LONG);
            bytes = self.binary(Op::Mul, bytes, size, Ty::LONG, loc);
        }
        if backwards { self.unary(Op::Neg, bytes, loc) } else { bytes }
    }

    pub(super) fn advance(
        &mut self,
        pointer: ExprId,
        index: ExprId,
        backwards: bool,
        loc: Loc,
    ) -> ExprId {
        let ty = self.ty(pointer).bare();
        let bytes = self.scale(ty, index, backwards, loc);
        self.binary(Op::PtrAdd, pointer, bytes, ty, loc)
    }

    fn distance(&mut self, left: ExprId, right: ExprId, element: Ty, loc: Loc) -> ExprId {
        let bytes = match (self.as_constant(left), self.as_constant(right)) {
            (Some(Constant::Symbol(x, a)), Some(Constant::Symbol(y, b))) if x == y => {
                self.integer(a.wrapping_sub(b), Ty::LONG, loc)
            }
            _ => {
                let (left, right) = (self.convert(left, Ty::LONG), self.convert(right, Ty::LONG));
                self.binary(Op::Sub, left, right, Ty::LONG, loc)
            }
        };
        let size = self.size_node(element, loc);
        let (op, operand) = match self.as_integer(size) {
            Some(1) => return bytes,
            Some(size) if size.count_ones() == 1 => {
                (Op::AShr, self.integer(size.ilog2().into(), Ty::INT, loc))
            }
            _ => (Op::SDiv, self.convert(size, Ty::LONG)),
        };
        self.binary(op, bytes, operand, Ty::LONG, loc)
    }

    pub(crate) fn comparison(&mut self, left: ExprId, at: usize, right: ExprId) -> ExprId {
        let (left, right, operator) = (self.value(left), self.value(right), self.token(at));
        self.compare(left, operator, right)
    }

    pub(super) fn compare(&mut self, left: ExprId, operator: Token, right: ExprId) -> ExprId {
        let (a, b) = (self.ty(left), self.ty(right));
        let ty = match self.types.is_arithmetic(a) && self.types.is_arithmetic(b) {
            true => Some(self.common_type(left, right)),
            false => self.common_pointer(left, right, operator.loc, false),
        };
        let Some(ty) = ty else { return self.bad_operands(operator, a, b) };
        if !self.types.is_arithmetic(ty) && !matches!(operator.symbol, words::EQ | words::NE) {
            self.check_order(a, b, operator.loc);
        }
        let cond = match operator.symbol {
            words::EQ => self.by_class(ty, Cond::Eq, Cond::Eq, Cond::FEq),
            words::NE => self.by_class(ty, Cond::Ne, Cond::Ne, Cond::FNe),
            words::LT => self.by_class(ty, Cond::SLt, Cond::ULt, Cond::FLt),
            words::LE => self.by_class(ty, Cond::SLe, Cond::ULe, Cond::FLe),
            words::GT => self.by_class(ty, Cond::SGt, Cond::UGt, Cond::FGt),
            _ => self.by_class(ty, Cond::SGe, Cond::UGe, Cond::FGe),
        };
        let (left, right) = (self.convert(left, ty), self.convert(right, ty));
        self.binary(Op::Cmp(cond), left, right, Ty::INT, operator.loc)
    }

    /// `<` and its like take fewer pairs of pointers than `==` does (6.5.8).
    fn check_order(&mut self, a: Ty, b: Ty, loc: Loc) {
        match self.types.pointee(a).zip(self.types.pointee(b)) {
            Some((x, y)) if x.is_void() != y.is_void() => {
                self.session.diagnose(Topic::DISTINCT_POINTERS, loc, self.mismatch(a, b))
            }
            Some((x, _)) if !self.types.is_function(x) => {}
            _ => self.session.extension(loc, "in ISO C, only pointers to objects have an order"),
        }
    }

    fn mismatch(&self, a: Ty, b: Ty) -> String {
        format!("the operands have the mismatched types {} and {}", self.show(a), self.show(b))
    }

    /// The type in which two operands meet, if one is a pointer. Only `?:` needs it to be exact.
    fn common_pointer(&mut self, left: ExprId, right: ExprId, loc: Loc, exact: bool) -> Option<Ty> {
        let (a, b) = (self.ty(left).bare(), self.ty(right).bare());

        match (self.types.pointee(a), self.types.pointee(b)) {
            (Some(_), _) if a == b || self.is_null(right) => Some(a),
            (_, Some(_)) if self.is_null(left) => Some(b),
            (Some(x), Some(y)) => {
                let compatible = self.types.compatible_bare(x, y);
                if !(compatible || self.meet_as_void(x, y, loc)) {
                    let topic =
                        if exact { Topic::INCOMPATIBLE_POINTERS } else { Topic::DISTINCT_POINTERS };
                    self.session.diagnose(topic, loc, self.mismatch(a, b));
                }
                if !exact {
                    return Some(a);
                }
                let target = if compatible { self.types.composite(x, y) } else { Ty::VOID };
                Some(self.types.pointer(target.with(x.qualifiers() | y.qualifiers())))
            }
            (Some(_), _) | (_, Some(_)) if self.types.is_integer(a) || self.types.is_integer(b) => {
                self.session.diagnose(Topic::INT_CONVERSION, loc, self.mismatch(a, b));
                Some(if self.types.is_integer(a) { b } else { a })
            }
            _ => None,
        }
    }

    fn known_truth(&self, test: ExprId) -> Option<bool> {
        self.as_constant(test)?.as_int().map(|value| value != 0)
    }

    pub(crate) fn logical(&mut self, left: ExprId, is_and: bool, right: ExprId) -> ExprId {
        let (left, right) = (self.test(left), self.test(right));
        let loc = self.expr(left).loc;
        match self.known_truth(left) {
            _ if self.ty(left).is_error() || self.ty(right).is_error() => self.error_node(loc),
            Some(truth) if truth == is_and => self.compare_with_zero(right, false, loc),
            Some(truth) => self.integer(truth.into(), Ty::INT, loc),
            None => self.node(
                if is_and { ExprKind::And(left, right) } else { ExprKind::Or(left, right) },
                Ty::INT,
                loc,
            ),
        }
    }

    pub(crate) fn conditional(&mut self, test: ExprId, then: ExprId, otherwise: ExprId) -> ExprId {
        let (test, then, otherwise) = (self.test(test), self.value(then), self.value(otherwise));
        let (a, b, loc) = (self.ty(then).bare(), self.ty(otherwise).bare(), self.expr(test).loc);
        let ty = match () {
            () if self.ty(test).is_error() => return test,
            () if self.types.is_arithmetic(a) && self.types.is_arithmetic(b) => {
                Some(self.common_type(then, otherwise))
            }
            () if a.is_void() || b.is_void() => {
                if a != b {
                    self.session
                        .extension(loc, "in ISO C, both arms of `?:` are `void` or neither is");
                }
                Some(Ty::VOID)
            }
            () if a == b => Some(a),
            () => self.common_pointer(then, otherwise, loc, true),
        };
        let Some(ty) = ty else {
            let message = format!(
                "the arms of `?:` have the incompatible types {} and {}",
                self.show(a),
                self.show(b)
            );
            return self.fail(self.expr(then).loc, &[a, b], message);
        };
        if let Some(truth) = self.known_truth(test) {
            let chosen = if truth { then } else { otherwise };
            // Keeping a chain's next link bare keeps the chain flat.
            let is_link = matches!(self.expr(chosen).kind, ExprKind::Conditional(..));
            return if is_link {
                self.convert(chosen, ty)
            } else {
                self.cast_node(chosen, ty, loc)
            };
        }
        let (then, otherwise) = (self.convert(then, ty), self.convert(otherwise, ty));
        self.node(ExprKind::Conditional(test, then, otherwise), ty, loc)
    }

    /// GNU C's `a ?: b`.
    pub(crate) fn first_nonzero(&mut self, first: ExprId, otherwise: ExprId) -> ExprId {
        let first = self.promote(first);
        if self.as_constant(first).is_some() || !self.types.is_scalar(self.ty(first)) {
            return self.conditional(first, first, otherwise);
        }
        let (assignment, saved) = self.save(first);
        self.conditional(assignment, saved, otherwise)
    }

    pub(crate) fn comma(&mut self, left: ExprId, right: ExprId) -> ExprId {
        let (left, right) = (self.value(left), self.value(right));
        self.after(Some(left), right)
    }
}
