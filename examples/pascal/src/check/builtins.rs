//! What is predeclared: types, constants, and the routines that take arguments of many types.

use lindworm_sema::{Type, TypeId};

use super::calls::Argument;
use super::{Checker, Meaning, Term};
use crate::program::*;
use crate::types::*;
use crate::{Language, Span};

const INPUT_OUTPUT: &str = "read readln write writeln";
const OTHERS: &str = "abs arctan assigned break chr continue cos dec dispose eof eoln exit exp halt \
    high inc ln low new odd ord pred round sin sqr sqrt succ trunc";

impl Checker<'_> {
    pub(super) fn predeclare(&mut self, language: Language) {
        let mut types = vec![("integer", INTEGER), ("boolean", BOOLEAN)];
        let mut constants =
            vec![("false", Kind::Ordinal(0), BOOLEAN), ("true", Kind::Ordinal(1), BOOLEAN)];
        let mut routines: Vec<&str> = INPUT_OUTPUT.split(' ').collect();
        if language == Language::Pascal {
            types.extend([("longint", INTEGER), ("real", REAL), ("double", REAL), ("char", CHAR)]);
            types.push(("tobject", self.root_class()));
            constants.push(("maxint", Kind::Ordinal(i32::MAX.into()), INTEGER));
            constants.push(("pi", Kind::Real(std::f64::consts::PI), REAL));
            routines.extend(OTHERS.split(' '));
        }
        let mut meanings: Vec<_> =
            types.into_iter().map(|(name, ty)| (name, Meaning::Type(ty))).collect();
        meanings.extend(
            constants
                .into_iter()
                .map(|(name, kind, ty)| (name, Meaning::Value(self.node(kind, ty, &(0..0))))),
        );
        meanings.extend(routines.into_iter().map(|name| (name, Meaning::Builtin(name))));
        for (name, meaning) in meanings {
            let name = self.names.intern(name);
            self.bind(name, meaning, &(0..0));
        }
    }

    fn host(&mut self, name: &'static str, arguments: Vec<Expr>, ty: TypeId, span: &Span) -> Expr {
        self.node(Kind::Call(Callee::Host(name), arguments), ty, span)
    }

    fn number(&mut self, value: i64, span: &Span) -> Expr {
        self.node(Kind::Ordinal(value), INTEGER, span)
    }

    pub(super) fn builtin(
        &mut self,
        name: &'static str,
        arguments: Vec<Argument>,
        span: &Span,
    ) -> Expr {
        if let "write" | "writeln" = name {
            let mut steps: Vec<Expr> =
                arguments.into_iter().map(|argument| self.write(argument)).collect();
            steps.extend(
                (name == "writeln").then(|| self.host("write_line", Vec::new(), VOID, span)),
            );
            return self.node(Kind::Sequence(steps), VOID, span);
        }
        let arguments = self.unformatted(arguments);
        if let ("low" | "high", [argument]) = (name, &arguments[..]) {
            return self.bound(argument.clone(), name == "high", span);
        }
        let values: Vec<Expr> =
            arguments.into_iter().map(|argument| self.value(argument)).collect();
        match (name, &values[..]) {
            ("read" | "readln", _) => {
                let mut steps: Vec<Expr> =
                    values.into_iter().map(|place| self.read(place)).collect();
                steps.extend(
                    (name == "readln").then(|| self.host("read_line", Vec::new(), VOID, span)),
                );
                self.node(Kind::Sequence(steps), VOID, span)
            }
            ("eof" | "eoln", []) => self.host(name, values, BOOLEAN, span),
            ("break" | "continue", []) if self.loops.is_empty() => {
                self.fail(span, format!("`{name}` belongs in a loop"))
            }
            ("break", []) => self.node(Kind::Break, VOID, span),
            ("continue", []) => self.node(Kind::Continue, VOID, span),
            ("exit", [] | [_]) => self.exit(values.first().cloned(), span),
            ("halt", [] | [_]) => {
                let status = self.integer_or(values.first().cloned(), 0, span);
                self.host(name, vec![status], VOID, span)
            }
            ("inc" | "dec", [place] | [place, _]) => {
                self.increase(place.clone(), values.get(1).cloned(), name == "dec", span)
            }
            (_, [value]) if value.ty == ERROR => self.invalid(span),
            (_, [value]) => self.function(name, value.clone(), span),
            _ => self.fail(span, format!("`{name}` does not take {} arguments", values.len())),
        }
    }

    fn integer_or(&mut self, value: Option<Expr>, default: i64, span: &Span) -> Expr {
        let value = value.unwrap_or_else(|| self.number(default, span));
        self.convert(value, INTEGER)
    }

    /// A routine of one argument.
    fn function(&mut self, name: &'static str, value: Expr, span: &Span) -> Expr {
        let types = self.types();
        let ty = types.base(value.ty);
        let (is_ordinal, is_pointer) = (types.bounds(ty).is_some(), types.target(ty).is_some());
        let wraps = ty == INTEGER && value.is_narrow && value.ordinal().is_none();
        match (name, ty) {
            ("new", _) if is_pointer => {
                let new = self.node(Kind::New, ty, span);
                self.assign(value, new)
            }
            ("dispose", _) if is_pointer => self.unary(Unary::Dispose, value, VOID, span),
            ("assigned", _) if types.is_reference(ty) || types.signature(ty).is_some() => {
                self.unary(Unary::IsAssigned, value, BOOLEAN, span)
            }
            ("ord", _) if is_ordinal => self.retype(value, INTEGER, span),
            ("chr", INTEGER) if value.ordinal().is_some() => self.in_range(value, CHAR, span),
            ("chr", INTEGER) => self.unary(Unary::Wrap, value, CHAR, span),
            ("succ" | "pred", _) if is_ordinal => {
                let step = self.number(if name == "succ" { 1 } else { -1 }, span);
                let next = self.binary(Binary::Add, value, step, INTEGER, span);
                match ty {
                    INTEGER if wraps => self.unary(Unary::Wrap, next, ty, span),
                    INTEGER => next,
                    _ => self.in_range(next, ty, span),
                }
            }
            ("odd", INTEGER) => {
                let one = self.number(1, span);
                self.binary(Binary::And, value, one, BOOLEAN, span)
            }
            ("abs" | "sqr", INTEGER | REAL) => {
                if let Some(n) = value.ordinal() {
                    return self.number(
                        if name == "abs" { n.wrapping_abs() } else { n.wrapping_mul(n) },
                        span,
                    );
                }
                let result = self.unary(
                    if name == "abs" { Unary::Abs } else { Unary::Square },
                    value,
                    ty,
                    span,
                );
                if wraps { self.unary(Unary::Wrap, result, ty, span) } else { result }
            }
            (
                "sqrt" | "trunc" | "round" | "sin" | "cos" | "arctan" | "exp" | "ln",
                INTEGER | REAL,
            ) => {
                let mut value = self.convert(value, REAL);
                if name != "sqrt" && name != "trunc" {
                    value = self.host(name, vec![value], REAL, span);
                }
                match name {
                    "sqrt" => self.unary(Unary::Sqrt, value, REAL, span),
                    "trunc" | "round" => self.unary(Unary::Truncate, value, INTEGER, span),
                    _ => value,
                }
            }
            _ => self.fail(span, format!("`{name}` does not apply to {}", types.name(ty))),
        }
    }

    fn retype(&mut self, value: Expr, ty: TypeId, span: &Span) -> Expr {
        match value.ordinal() {
            Some(n) => self.node(Kind::Ordinal(n), ty, span),
            None => self.unary(Unary::Retype, value, ty, span),
        }
    }

    fn bound(&mut self, of: Term, is_high: bool, span: &Span) -> Expr {
        let ty = if let Meaning::Type(ty) = of.meaning { ty } else { self.value(of).ty };
        let ty =
            if let Some(Type::Array { index, .. }) = self.types().get(ty) { *index } else { ty };
        match self.types().bounds(ty) {
            Some((low, high)) => self.node(
                Kind::Ordinal(if is_high { high } else { low }),
                self.types().base(ty),
                span,
            ),
            None if ty == ERROR => self.invalid(span),
            None => self.fail(span, "expected an array or an ordinal type"),
        }
    }

    fn increase(&mut self, place: Expr, amount: Option<Expr>, is_down: bool, span: &Span) -> Expr {
        let (place, mut amount) = (self.writable(place), self.integer_or(amount, 1, span));
        if self.types().bounds(place.ty).is_none() {
            return self.expected("an ordinal", &place);
        } else if is_down {
            amount = self.unary(Unary::Negate, amount, INTEGER, span);
        }
        self.node(Kind::Binary(Binary::Increase, place, amount), VOID, span)
    }

    fn exit(&mut self, value: Option<Expr>, span: &Span) -> Expr {
        let exit = self.node(Kind::Exit, VOID, span);
        match (value, self.program.routines[self.current()].result) {
            (None, _) => exit,
            (Some(_), None) => self.fail(span, "only a function exits with a value"),
            (Some(value), Some(result)) => {
                let result = self.variable(result, span);
                let assignment = self.assign(result, value);
                self.node(Kind::Sequence(vec![assignment, exit]), VOID, span)
            }
        }
    }

    fn read(&mut self, place: Expr) -> Expr {
        let ty = self.types().base(place.ty);
        let name = match ty {
            INTEGER => "read_integer",
            REAL => "read_real",
            CHAR => "read_char",
            _ => return self.expected("an integer, real or char variable", &place),
        };
        let value = self.host(name, Vec::new(), ty, &place.span);
        self.assign(place, value)
    }

    fn write(&mut self, Argument { term, format }: Argument) -> Expr {
        let (span, mut value) = (&term.span.clone(), self.value(term));
        let format: Vec<Expr> = format.into_iter().map(|term| self.value(term)).collect();
        let ty = self.types().base(value.ty);
        let name = match (ty, self.value_names.get(&ty)) {
            (REAL, _) => "write_real",
            _ if format.len() > 1 => return self.expected("a real", &value),
            (INTEGER, _) => "write_integer",
            (BOOLEAN, _) => "write_boolean",
            (CHAR, _) => "write_char",
            (TEXT, _) => "write_text",
            (_, Some(&first)) => {
                let (first, checked) =
                    (self.number(first as i64, span), self.in_range(value, ty, span));
                value = self.binary(Binary::Add, checked, first, INTEGER, span);
                "write_name"
            }
            _ => return self.expected("something that can be written", &value),
        };
        // A real takes 24 columns by default, and without decimals it has an exponent.
        let mut arguments = vec![
            value,
            self.integer_or(format.first().cloned(), if ty == REAL { 24 } else { 0 }, span),
        ];
        arguments.extend((ty == REAL).then(|| self.integer_or(format.get(1).cloned(), -1, span)));
        self.host(name, arguments, VOID, span)
    }
}
