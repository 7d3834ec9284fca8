//! Assignment, increment and decrement (6.5.16, 6.5.2.4, 6.5.3.1).

use lindworm_ir::Op;

use super::Checker;
use super::convert::Purpose;
use crate::token::Token;
use crate::tree::{ExprId, ExprKind};
use crate::types::Ty;
use crate::words;

impl Checker<'_, '_> {
    /// Reports an operand that is no modifiable lvalue.
    fn unmodifiable(&mut self, target: ExprId, operator: Token) -> Option<ExprId> {
        let ty = self.ty(target);
        let problem = match () {
            () if ty.is_error() => return Some(self.value(target)),
            () if !self.is_lvalue(target) => "is not an lvalue",
            () if self.types.as_array(ty).is_some() || self.types.size(ty).is_none() => {
                "cannot be assigned"
            }
            () if self.types.is_read_only(ty) => "is read-only",
            () => return None,
        };
        let message = format!(
            "the target of {}, of type {}, {problem}",
            self.session.quote(operator.symbol),
            self.show(ty)
        );
        Some(self.fail(operator.loc, &[], message))
    }

    pub(crate) fn assignment(&mut self, target: ExprId, at: usize, value: ExprId) -> ExprId {
        if let Some(error) = self.unmodifiable(target, self.token(at)) {
            return error;
        }
        let value = self.assignable(value, self.ty(target), Purpose::Assignment);
        self.store(target, value)
    }

    pub(crate) fn compound_assignment(
        &mut self,
        target: ExprId,
        at: usize,
        operand: ExprId,
    ) -> ExprId {
        let operand = self.value(operand);
        self.update(target, self.token(at), operand, false)
    }

    pub(crate) fn step(&mut self, target: ExprId, at: usize, postfix: bool) -> ExprId {
        let one = self.integer(1, Ty::INT, self.loc(at));
        self.update(target, self.token(at), one, postfix)
    }

    fn update(
        &mut self,
        target: ExprId,
        operator: Token,
        operand: ExprId,
        postfix: bool,
    ) -> ExprId {
        if let Some(error) = self.unmodifiable(target, operator) {
            return error;
        }
        let (ty, operand_type) = (self.ty(target).bare(), self.ty(operand));
        let backwards = matches!(operator.symbol, words::SUB_ASSIGN | words::DECREMENT);
        let moves_pointer = (backwards
            || matches!(operator.symbol, words::ADD_ASSIGN | words::INCREMENT))
            && self.types.pointee(ty).is_some()
            && self.types.is_integer(operand_type);
        let operation = match moves_pointer {
            true => Some((Op::PtrAdd, ty, self.scale(ty, operand, backwards, operator.loc))),
            false => self.arithmetic(operator.symbol, target, operand),
        };
        let Some((op, via, operand)) = operation else {
            return self.bad_operands(operator, ty, operand_type);
        };
        self.node(ExprKind::Update { op, target, operand, via, postfix }, ty, self.expr(target).loc)
    }
}
