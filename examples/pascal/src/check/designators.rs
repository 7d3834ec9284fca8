//! Names, literals, and the selection of components.

use lindworm_sema::Type;

use super::calls::Argument;
use super::{Checker, Meaning, Receiver, Term};
use crate::Span;
use crate::program::*;
use crate::types::*;

/// Names that Free Pascal predeclares, and that are left out.
const UNSUPPORTED: &str = "ansistring append assign boolean32 byte cardinal close concat copy currency \
    delete extended fillchar flush frac freemem getmem input insert int int64 length longword move \
    output pchar pointer pos qword random randomize reset rewrite setlength shortint shortstring \
    single sizeof smallint str text upcase val word";

/// The value of digits, whose base a mark before them may give.
fn unsigned(text: &str) -> Option<i64> {
    let marked = [('$', 16), ('&', 8), ('%', 2)]
        .into_iter()
        .find_map(|(mark, radix)| Some((text.strip_prefix(mark)?, radix)));
    let (digits, radix) = marked.unwrap_or((text, 10));
    i64::from_str_radix(digits, radix).ok()
}

impl Checker<'_> {
    pub(super) fn integer(&mut self, span: &Span) -> Expr {
        match unsigned(self.text(span)) {
            Some(value) => self.node(Kind::Ordinal(value), INTEGER, span),
            None => self.fail(span, "this number is too large"),
        }
    }

    pub(super) fn real(&mut self, span: &Span) -> Expr {
        match self.text(span).parse::<f64>() {
            Ok(value) if value.is_finite() => self.node(Kind::Real(value), REAL, span),
            _ => self.fail(span, "this number is too large"),
        }
    }

    pub(super) fn nil(&mut self, span: &Span) -> Expr {
        self.node(Kind::Ordinal(0), NIL, span)
    }

    pub(super) fn string(&mut self, span: &Span) -> Expr {
        // Between quotes, the pieces at odd positions are text, and the others are character codes.
        let (pieces, mut bytes): (Vec<&str>, _) =
            (self.text(span).split('\'').collect(), Vec::new());
        for (at, piece) in pieces.iter().enumerate() {
            if at % 2 == 1 {
                bytes.extend(piece.bytes());
            } else if piece.is_empty() && at > 0 && at + 1 < pieces.len() {
                bytes.push(b'\'');
            } else {
                let code = |text| u8::try_from(unsigned(text)?).ok();
                match piece.split('#').skip(1).map(code).collect::<Option<Vec<_>>>() {
                    Some(codes) => bytes.extend(codes),
                    None => return self.fail(span, "a character code is at most 255"),
                }
            }
        }
        self.text_constant(bytes, span)
    }

    pub(super) fn text_constant(&mut self, bytes: Vec<u8>, span: &Span) -> Expr {
        if let [byte] = bytes[..] {
            return self.node(Kind::Ordinal(byte.into()), CHAR, span);
        }
        self.program.texts.push(bytes);
        self.node(Kind::Ordinal(self.program.texts.len() as i64 - 1), TEXT, span)
    }

    /// In a method, the members of the class hide globals, and are hidden by locals.
    pub(super) fn lookup(&mut self, span: &Span) -> Term {
        let name = self.symbol(span);
        let found =
            self.scopes.lookup(name).map(|binding| (binding.term.meaning.clone(), binding.depth));
        if found.as_ref().is_none_or(|(_, depth)| *depth <= 1)
            && let Some((_, class, this)) = self.enclosing_method(span)
            && let Some(member) = self.member(class, name, Receiver::Object(this), span)
        {
            return member;
        }
        let meaning = match found.map(|found| found.0) {
            Some(Meaning::Variable(id)) => Meaning::Value(self.variable(id, span)),
            Some(Meaning::Value(constant)) => Meaning::Value(self.relocate(&constant, span)),
            Some(other) => other,
            None => {
                let text = self.text(span);
                let is_known = UNSUPPORTED.split(' ').any(|word| word.eq_ignore_ascii_case(text));
                let fault = if is_known { "is not supported" } else { "is not declared" };
                Meaning::Value(self.fail(span, format!("`{text}` {fault}")))
            }
        };
        Term { meaning, span: span.clone() }
    }

    pub(super) fn relocate(&mut self, constant: &Expr, span: &Span) -> Expr {
        match constant.kind {
            Kind::Ordinal(value) => self.node(Kind::Ordinal(value), constant.ty, span),
            Kind::Real(value) => self.node(Kind::Real(value), REAL, span),
            _ => self.invalid(span),
        }
    }

    pub(super) fn variable(&mut self, id: VariableId, span: &Span) -> Expr {
        let current = self.current();
        let variable = &mut self.program.variables[id];
        variable.is_shared |= variable.owner != current;
        let ty = variable.ty;
        self.node(Kind::Variable(id), ty, span)
    }

    /// Inside a function, its name without parentheses is its result.
    pub(super) fn own_result(&self, candidates: &[RoutineId]) -> Option<VariableId> {
        let open = self.open.iter().rev().find(|id| candidates.contains(id))?;
        self.program.routines[*open].result
    }

    /// A term as an expression. The name of a routine calls it.
    pub(super) fn value(&mut self, term: Term) -> Expr {
        let span = term.span.clone();
        match &term.meaning {
            Meaning::Value(value) => value.clone(),
            Meaning::Variable(id) => self.variable(*id, &span),
            Meaning::Type(ERROR) => self.invalid(&span),
            Meaning::Type(_) => self.fail(&span, "expected a value, found a type"),
            Meaning::Routines(candidates, _)
                if self
                    .text(&span)
                    .bytes()
                    .all(|byte| byte == b'_' || byte.is_ascii_alphanumeric())
                    && let Some(result) = self.own_result(candidates) =>
            {
                self.variable(result, &span)
            }
            Meaning::Routines(..) | Meaning::Builtin(_) => self.call(term, Vec::new(), &span),
        }
    }

    pub(super) fn parenthesized(&mut self, inner: Term, span: Span) -> Term {
        Term::at(self.value(inner), span)
    }

    pub(super) fn address_of(&mut self, term: Term, span: Span) -> Term {
        let value = match term.meaning {
            Meaning::Routines(candidates, Receiver::None) if candidates.len() == 1 => {
                self.closure(candidates[0], &span)
            }
            Meaning::Routines(_, Receiver::None) => {
                self.fail(&span, "`@` of an overloaded routine is not supported")
            }
            Meaning::Value(value) if value.ty == ERROR => self.invalid(&span),
            _ => self.fail(&span, "`@` is not supported, except on a procedure or a function"),
        };
        value.into()
    }

    pub(super) fn closure(&mut self, routine: RoutineId, span: &Span) -> Expr {
        let ty = self.program.types.routine(self.program.routines[routine].signature.clone());
        self.node(Kind::Closure(Some(routine)), ty, span)
    }

    pub(super) fn dereference(&mut self, pointer: Term, span: &Span) -> Expr {
        let pointer = self.value(pointer);
        match self.types().target(pointer.ty) {
            Some(target) => self.unary(Unary::Dereference, pointer, target, span),
            None => self.expected("a pointer", &pointer),
        }
    }

    pub(super) fn index(&mut self, array: Term, subscripts: Vec<Argument>, span: &Span) -> Expr {
        if subscripts.is_empty() {
            return self.fail(span, "expected a subscript");
        }
        let mut array = self.value(array);
        for subscript in self.unformatted(subscripts) {
            let subscript = self.value(subscript);
            let Some(&Type::Array { index, element }) = self.types().get(array.ty) else {
                return self.expected("an array", &array);
            };
            let subscript = self.convert(subscript, index);
            array = self.node(Kind::Binary(Binary::Index, array, subscript), element, span);
        }
        array
    }

    pub(super) fn select(&mut self, whole: Term, name: &Span) -> Term {
        let (span, symbol) = (whole.span.start..name.end, self.symbol(name));
        let (ty, receiver) = match whole.meaning {
            Meaning::Type(ty) => (ty, Receiver::Class(ty)),
            _ => {
                let value = self.value(whole);
                (value.ty, Receiver::Object(value))
            }
        };
        let found = match (self.types().class(ty), self.types().field(ty, symbol), receiver) {
            (Some(class), _, receiver) => self.member(class, symbol, receiver, &span),
            (_, Some((offset, ty)), Receiver::Object(record)) => {
                Some(self.unary(Unary::Field(offset), record, ty, &span).into())
            }
            _ => None,
        };
        found.unwrap_or_else(|| {
            if ty != ERROR {
                self.report(
                    name,
                    format!("{} has no member `{}`", self.types().name(ty), self.text(name)),
                );
            }
            self.invalid(&span).into()
        })
    }
}
