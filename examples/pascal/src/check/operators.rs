//! Conversions and operators, with the folding of constants.

use lindworm_sema::TypeId;

use super::{Checker, Term};
use crate::Span;
use crate::program::*;
use crate::types::*;

/// The most bytes in a string that `+` makes.
const MAX_TEXT: usize = 1 << 16;

const OPERATORS: [(&str, Binary); 17] = [
    ("+", Binary::Add),
    ("-", Binary::Subtract),
    ("*", Binary::Multiply),
    ("/", Binary::Divide),
    ("div", Binary::Divide),
    ("mod", Binary::Modulo),
    ("and", Binary::And),
    ("or", Binary::Or),
    ("xor", Binary::Xor),
    ("shl", Binary::ShiftLeft),
    ("shr", Binary::ShiftRight),
    ("=", Binary::Equal),
    ("<>", Binary::Unequal),
    ("<", Binary::Less),
    ("<=", Binary::AtMost),
    (">", Binary::Greater),
    (">=", Binary::AtLeast),
];

impl Checker<'_> {
    /// What it costs to use a value of one type as one of another, if that is allowed.
    pub(super) fn cost(&self, from: TypeId, to: TypeId) -> Option<u32> {
        let types = self.types();
        if let (Some(from), Some(to)) = (types.class(from), types.class(to)) {
            return self.program.ancestry(from).position(|up| up == to).map(|steps| steps as u32);
        } else if from == NIL {
            return (to == ERROR || types.is_reference(to) || types.signature(to).is_some())
                .then_some(1);
        } else if types.equivalent(from, to) {
            return Some(0);
        }
        let base = if to == REAL { to } else { types.base(to) };
        self.coercions.cost(types.base(from), base).map(|cost| cost + 1)
    }

    pub(super) fn convert(&mut self, value: Expr, to: TypeId) -> Expr {
        let (span, from) = (value.span.clone(), value.ty);
        if self.cost(from, to).is_none() {
            let wanted = self.types().name(self.types().base(to)).to_owned();
            return self.expected(&wanted, &value);
        }
        match (value.ordinal(), self.types().bounds(to)) {
            (Some(n), _) if to == REAL => self.node(Kind::Real(n as f64), REAL, &span),
            _ if to == REAL && from != REAL => self.unary(Unary::Float, value, REAL, &span),
            _ if from == NIL && self.types().signature(to).is_some() => {
                self.node(Kind::Closure(None), to, &span)
            }
            (_, Some(_)) if from != to && self.types().base(to) != to => {
                self.in_range(value, to, &span)
            }
            _ => value,
        }
    }

    /// An ordinal as a value of a type that may not hold it.
    pub(super) fn in_range(&mut self, value: Expr, ty: TypeId, span: &Span) -> Expr {
        match (value.ordinal(), self.types().bounds(ty)) {
            (Some(n), Some((low, high))) if (low..=high).contains(&n) => {
                self.node(Kind::Ordinal(n), ty, span)
            }
            (Some(n), Some((low, high))) => {
                self.fail(span, format!("{n} is outside {low}..{high}"))
            }
            _ => self.unary(Unary::Check, value, ty, span),
        }
    }

    pub(super) fn prefix(&mut self, operator: &Span, operand: Term) -> Expr {
        let (span, operand) = (operator.start..operand.span.end, self.value(operand));
        let (word, ty) = (self.text(operator).to_ascii_lowercase(), self.types().base(operand.ty));
        match (&*word, ty, &operand.kind) {
            ("+", INTEGER | REAL, Kind::Ordinal(_) | Kind::Real(_)) => {
                self.relocate(&operand, &span)
            }
            ("+", INTEGER, _) => {
                let zero = self.node(Kind::Ordinal(0), ty, &span);
                self.binary(Binary::Add, zero, operand, ty, &span)
            }
            ("+", REAL, _) => self.unary(Unary::Retype, operand, ty, &span),
            ("-", INTEGER, Kind::Ordinal(n)) => {
                self.node(Kind::Ordinal(n.wrapping_neg()), ty, &span)
            }
            ("-", REAL, Kind::Real(x)) => self.node(Kind::Real(-x), ty, &span),
            ("-", INTEGER | REAL, _) => self.unary(Unary::Negate, operand, ty, &span),
            ("not", INTEGER, Kind::Ordinal(n)) => self.node(Kind::Ordinal(!n), ty, &span),
            ("not", BOOLEAN, Kind::Ordinal(n)) => self.node(Kind::Ordinal(n ^ 1), ty, &span),
            ("not", INTEGER | BOOLEAN, _) => self.unary(Unary::Not, operand, ty, &span),
            ("not", ..) => self.expected("boolean", &operand),
            _ => self.expected("a number", &operand),
        }
    }

    pub(super) fn operation(&mut self, left: Term, operator: &Span, right: Term) -> Expr {
        let (span, word) =
            (left.span.start..right.span.end, self.text(operator).to_ascii_lowercase());
        let left = self.value(left);
        let Some(&(_, binary)) = OPERATORS.iter().find(|(name, _)| *name == word) else {
            let class = self.as_type(right);
            return self.class_test(left, class, word == "as", &span);
        };
        let right = self.value(right);
        if left.ty == ERROR || right.ty == ERROR {
            return self.invalid(&span);
        } else if let ("+", Some(a), Some(b)) = (&*word, self.bytes(&left), self.bytes(&right)) {
            return match a.len() + b.len() {
                0..=MAX_TEXT => self.text_constant([a, b].concat(), &span),
                _ => self.fail(&span, format!("this string has more than {MAX_TEXT} bytes")),
            };
        }
        let Some((operands, result)) = self.operator_types(&word, left.ty, right.ty) else {
            let (left, right) = (self.types().name(left.ty), self.types().name(right.ty));
            return self.fail(operator, format!("`{word}` does not apply to {left} and {right}"));
        };
        let (left, right) = (self.convert(left, operands), self.convert(right, operands));
        self.binary(binary, left, right, result, &span)
    }

    fn bytes(&self, constant: &Expr) -> Option<Vec<u8>> {
        match (constant.ty, constant.ordinal()?) {
            (CHAR, code) => Some(vec![code as u8]),
            (TEXT, index) => Some(self.program.texts[index as usize].clone()),
            _ => None,
        }
    }

    /// The type that both operands are converted to, and that of the result.
    fn operator_types(&self, word: &str, left: TypeId, right: TypeId) -> Option<(TypeId, TypeId)> {
        let types = self.types();
        let (left, right) = (types.base(left), types.base(right));
        let common = [left, right]
            .into_iter()
            .find(|&ty| self.cost(left, ty).and(self.cost(right, ty)).is_some())?;
        let is_ordered = common == REAL || types.bounds(common).is_some();
        let is_address = types.is_reference(common) || types.signature(common).is_some();
        match (word, common) {
            ("/", INTEGER | REAL) => Some((REAL, REAL)),
            ("+" | "-" | "*", INTEGER | REAL)
            | ("div" | "mod" | "shl" | "shr", INTEGER)
            | ("and" | "or" | "xor", INTEGER | BOOLEAN) => Some((common, common)),
            ("=" | "<>", _) if is_ordered || is_address => Some((common, BOOLEAN)),
            ("<" | "<=" | ">" | ">=", _) if is_ordered => Some((common, BOOLEAN)),
            _ => None,
        }
    }

    pub(super) fn binary(
        &mut self,
        operator: Binary,
        left: Expr,
        right: Expr,
        ty: TypeId,
        span: &Span,
    ) -> Expr {
        let folded = match (&left.kind, &right.kind) {
            (_, Kind::Ordinal(0) | Kind::Real(0.0))
                if matches!(operator, Binary::Divide | Binary::Modulo) =>
            {
                return self.fail(span, "division by zero");
            }
            (&Kind::Ordinal(a), &Kind::Ordinal(b)) => {
                fold_ordinals(operator, a, b).map(Kind::Ordinal)
            }
            (&Kind::Real(a), &Kind::Real(b)) => fold_reals(operator, a, b),
            _ => None,
        };
        self.node(folded.unwrap_or(Kind::Binary(operator, left, right)), ty, span)
    }

    pub(super) fn class_test(
        &mut self,
        object: Expr,
        ty: TypeId,
        is_cast: bool,
        span: &Span,
    ) -> Expr {
        match (self.types().class(object.ty), self.types().class(ty)) {
            (None, _) => self.expected("an object", &object),
            (_, None) if ty == ERROR => self.invalid(span),
            (_, None) => self.fail(span, "expected a class on the right"),
            _ if self.cost(object.ty, ty).or(self.cost(ty, object.ty)).is_none() => {
                self.fail(span, "these classes are not related")
            }
            (_, Some(class)) if is_cast => self.unary(Unary::As(class), object, ty, span),
            (_, Some(class)) => self.unary(Unary::Is(class), object, BOOLEAN, span),
        }
    }
}

fn compare<T: PartialOrd>(operator: Binary, a: T, b: T) -> Option<i64> {
    Some(i64::from(match operator {
        Binary::Equal => a == b,
        Binary::Unequal => a != b,
        Binary::Less => a < b,
        Binary::AtMost => a <= b,
        Binary::Greater => a > b,
        Binary::AtLeast => a >= b,
        _ => return None,
    }))
}

fn fold_ordinals(operator: Binary, a: i64, b: i64) -> Option<i64> {
    Some(match operator {
        Binary::Add => a.wrapping_add(b),
        Binary::Subtract => a.wrapping_sub(b),
        Binary::Multiply => a.wrapping_mul(b),
        Binary::Divide => a.wrapping_div(b),
        Binary::Modulo => a.wrapping_rem(b),
        Binary::And => a & b,
        Binary::Or => a | b,
        Binary::Xor => a ^ b,
        Binary::ShiftLeft => a.wrapping_shl(b as u32),
        Binary::ShiftRight => (a as u64).wrapping_shr(b as u32) as i64,
        _ => return compare(operator, a, b),
    })
}

fn fold_reals(operator: Binary, a: f64, b: f64) -> Option<Kind> {
    Some(Kind::Real(match operator {
        Binary::Add => a + b,
        Binary::Subtract => a - b,
        Binary::Multiply => a * b,
        Binary::Divide => a / b,
        _ => return compare(operator, a, b).map(Kind::Ordinal),
    }))
}
