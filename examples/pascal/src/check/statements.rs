//! Statements. Each expression in one is kept under the offset where it starts.

use std::collections::BTreeMap;

use super::{Checker, Meaning, Term};
use crate::Span;
use crate::program::*;
use crate::types::*;

/// How deep loops may nest. The optimiser's time grows with the square of that.
const MAX_LOOPS: usize = 1000;

impl Checker<'_> {
    pub(super) fn is_writable(&self, place: &Expr) -> bool {
        place.root().is_some_and(|root| match root.kind {
            Kind::Variable(id) => {
                self.program.variables[id].mode != Mode::Constant && !self.loops.contains(&Some(id))
            }
            _ => true,
        })
    }

    pub(super) fn writable(&mut self, place: Expr) -> Expr {
        match place.root() {
            _ if place.ty == ERROR || self.is_writable(&place) => place,
            Some(_) => self.fail(&place.span, "this variable cannot be changed here"),
            None => self.fail(&place.span, "this is not a variable"),
        }
    }

    pub(super) fn assign(&mut self, place: Expr, value: Expr) -> Expr {
        let (span, place) = (place.span.clone(), self.writable(place));
        let value = self.convert(value, place.ty);
        self.node(Kind::Binary(Binary::Assign, place, value), VOID, &span)
    }

    pub(super) fn assignment(&mut self, to: Term, from: Term) {
        let start = to.span.start;
        let (to, from) = (self.value(to), self.value(from));
        let assignment = self.assign(to, from);
        self.program.expressions.insert(start, assignment);
    }

    pub(super) fn call_statement(&mut self, term: Term) {
        let span = term.span.clone();
        let call = match &term.meaning {
            Meaning::Value(value) if self.text(&span).ends_with(')') && value.root().is_none() => {
                value.clone()
            }
            Meaning::Value(value) if value.ty == VOID || matches!(value.kind, Kind::Call(..)) => {
                value.clone()
            }
            Meaning::Value(value)
                if value.ty != ERROR && self.types().signature(value.ty).is_none() =>
            {
                self.fail(&span, "expected an assignment or a call")
            }
            _ => self.call(term, Vec::new(), &span),
        };
        self.program.expressions.insert(span.start, call);
    }

    pub(super) fn condition(&mut self, term: Term) {
        let (start, value) = (term.span.start, self.value(term));
        let value = self.convert(value, BOOLEAN);
        self.program.expressions.insert(start, value);
    }

    fn ordinal(&mut self, value: Expr) -> Expr {
        if self.types().bounds(value.ty).is_some() {
            value
        } else {
            self.expected("an ordinal", &value)
        }
    }

    pub(super) fn begin_loop(&mut self, counter: Option<VariableId>, span: &Span) {
        if self.loops.len() == MAX_LOOPS {
            self.report(span, format!("loops nest more than {MAX_LOOPS} deep"));
        }
        self.loops.push(counter);
    }

    pub(super) fn begin_for(&mut self, name: &Span, bounds: [Term; 2]) {
        let counter = self.lookup(name);
        let counter = self.value(counter);
        let counter = self.writable(counter);
        let counter = self.ordinal(counter);
        for bound in bounds {
            let (start, value) = (bound.span.start, self.value(bound));
            let value = self.convert(value, self.types().base(counter.ty));
            self.program.expressions.insert(start, value);
        }
        self.begin_loop(if let Kind::Variable(id) = counter.kind { Some(id) } else { None }, name);
        self.program.expressions.insert(name.start, counter);
    }

    pub(super) fn begin_case(&mut self, selector: Term) {
        let (start, selector) = (selector.span.start, self.value(selector));
        let selector = self.ordinal(selector);
        self.cases.push((self.types().base(selector.ty), BTreeMap::new()));
        self.program.expressions.insert(start, selector);
    }

    pub(super) fn label(&mut self, low: Term, high: Option<Term>) {
        let span = low.span.start..high.as_ref().unwrap_or(&low).span.end;
        let low = self.ordinal_constant(low);
        let high = high.map_or(low, |high| self.ordinal_constant(high));
        let (Some((low, a)), Some((high, b)), Some((ty, used))) =
            (low, high, self.cases.last_mut())
        else {
            return;
        };
        if *ty != ERROR && (a != *ty || b != *ty) {
            self.report(&span, "this label does not have the selector's type");
        } else if low > high {
            self.report(&span, "this range is empty");
        } else if used.range(..=high).next_back().is_some_and(|(_, &end)| end >= low) {
            self.report(&span, "this label is already used");
        } else {
            used.insert(low, high);
            self.program.labels.insert(span.start, (low, high));
        }
    }
}
