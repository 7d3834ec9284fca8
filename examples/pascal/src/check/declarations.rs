//! Constants, variables and types.

use std::collections::{HashMap, VecDeque};

use lindworm_sema::{Symbol, Type, TypeId};

use super::{Checker, Meaning, Term};
use crate::Span;
use crate::program::*;
use crate::types::*;

/// Some fields of one type.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub names: VecDeque<Span>,
    pub ty: TypeId,
}

#[derive(Clone, Debug)]
pub(super) enum Initial {
    Single(Term),
    List(Vec<Initial>, Span),
}

impl Checker<'_> {
    pub(super) fn constant(&mut self, name: &Span, value: Term) {
        let value = self.constant_value(value);
        self.declare(name, Meaning::Value(value));
    }

    fn constant_value(&mut self, term: Term) -> Expr {
        let value = self.value(term);
        match value.kind {
            Kind::Ordinal(_) | Kind::Real(_) => value,
            _ if value.ty == ERROR => value,
            _ => self.fail(&value.span, "this is not a constant"),
        }
    }

    /// The value and the type of a constant of an ordinal type.
    pub(super) fn ordinal_constant(&mut self, term: Term) -> Option<(i64, TypeId)> {
        let value = self.constant_value(term);
        let base = self.types().base(value.ty);
        match (value.ordinal(), self.types().bounds(base)) {
            (Some(n), Some((low, high))) if (low..=high).contains(&n) => return Some((n, base)),
            (Some(_), Some(_)) => self.report(&value.span, "this does not fit in 32 bits"),
            _ => _ = self.expected("an ordinal", &value),
        }
        None
    }

    pub(super) fn add_variable(
        &mut self,
        name: Option<Symbol>,
        ty: TypeId,
        mode: Mode,
        owner: RoutineId,
    ) -> VariableId {
        let id = self.program.variables.len();
        self.program.variables.push(Variable {
            name,
            ty,
            mode,
            owner,
            needs_address: false,
            is_shared: false,
        });
        self.program.routines[owner].variables.push(id);
        id
    }

    pub(super) fn declare_variable(
        &mut self,
        span: &Span,
        ty: TypeId,
        mode: Mode,
        owner: RoutineId,
    ) -> VariableId {
        let name = self.symbol(span);
        let id = self.add_variable(Some(name), ty, mode, owner);
        self.bind(name, Meaning::Variable(id), span);
        id
    }

    pub(super) fn variables(
        &mut self,
        names: VecDeque<Span>,
        ty: TypeId,
        mut initial: Option<Initial>,
    ) {
        for name in &names {
            let id = self.declare_variable(name, ty, Mode::Value, self.current());
            if let Some(initial) = initial.take() {
                let variable = self.node(Kind::Variable(id), ty, name);
                self.initialize(variable, initial, self.current());
                if let Some(second) = names.get(1) {
                    self.report(second, "only one variable at a time can have an initial value");
                }
            }
        }
    }

    /// It is a variable that lasts as long as the program.
    pub(super) fn typed_constant(&mut self, name: &Span, ty: TypeId, initial: Initial) {
        let id = self.add_variable(None, ty, Mode::Value, MAIN);
        self.declare(name, Meaning::Variable(id));
        let variable = self.node(Kind::Variable(id), ty, name);
        self.initialize(variable, initial, MAIN);
    }

    fn initialize(&mut self, place: Expr, initial: Initial, owner: RoutineId) {
        match (initial, self.types().get(place.ty).cloned()) {
            (_, None) => {}
            (Initial::List(values, span), Some(Type::Array { index, element })) => {
                let (low, high) = self.types().bounds(index).unwrap_or_default();
                if values.len() as i64 != high - low + 1 {
                    return self.report(&span, format!("expected {} values", high - low + 1));
                }
                for (value, at) in values.into_iter().zip(low..) {
                    let at = self.node(Kind::Ordinal(at), index, &span);
                    let element =
                        self.node(Kind::Binary(Binary::Index, place.clone(), at), element, &span);
                    self.initialize(element, value, owner);
                }
            }
            (Initial::List(mut values, _), _) if values.len() == 1 => {
                self.initialize(place, values.remove(0), owner)
            }
            (Initial::List(_, span), _) => {
                self.report(&span, "only an array can have a list of values")
            }
            (Initial::Single(term), _) => {
                let value = self.constant_value(term);
                let assignment = self.assign(place, value);
                self.program.routines[owner].initializers.push(assignment);
            }
        }
    }

    pub(super) fn as_type(&mut self, term: Term) -> TypeId {
        match term.meaning {
            Meaning::Type(ty) => ty,
            Meaning::Value(value) if value.ty == ERROR => ERROR,
            _ => self.fail(&term.span, "this is not a type").ty,
        }
    }

    pub(super) fn named_type(&mut self, name: &Span) -> TypeId {
        let term = self.lookup(name);
        self.as_type(term)
    }

    pub(super) fn define_type(&mut self, name: &Span, ty: TypeId) {
        self.program.types.christen(ty, &self.source[name.clone()]);
        self.declare(name, Meaning::Type(ty));
    }

    pub(super) fn end_type_section(&mut self) {
        for (named, name) in self.targets.take().unwrap_or_default() {
            let target = self.named_type(&name);
            if let Err(error) = self.program.types.system.define(named, target) {
                self.report(&name, error.to_string());
            }
        }
        self.require_classes();
    }

    fn add_type(&mut self, ty: Type<Basic>, span: &Span) -> TypeId {
        let added = self.program.types.add(ty);
        added.unwrap_or_else(|| {
            self.fail(span, format!("this type takes more than {MAX_SIZE} bytes")).ty
        })
    }

    /// In a type section, the target may be defined later.
    pub(super) fn pointer(&mut self, name: &Span) -> TypeId {
        let symbol = self.symbol(name);
        let target = match &mut self.targets {
            Some(targets) => {
                let named = self.program.types.system.declare(symbol);
                targets.push((named, name.clone()));
                named
            }
            None => self.named_type(name),
        };
        self.add_type(Type::Pointer(target), name)
    }

    pub(super) fn enumeration(&mut self, names: Vec<Span>) -> TypeId {
        let symbols = names.iter().map(|name| self.symbol(name)).collect();
        let ty = self.add_type(Type::Enumeration(symbols), &names[0]);
        self.value_names.insert(ty, self.program.texts.len());
        for (name, ordinal) in names.iter().zip(0..) {
            self.program.texts.push(self.text(name).into());
            let value = self.node(Kind::Ordinal(ordinal), ty, name);
            self.declare(name, Meaning::Value(value));
        }
        ty
    }

    pub(super) fn subrange(&mut self, low: Term, high: Term) -> TypeId {
        let span = low.span.start..high.span.end;
        match (self.ordinal_constant(low), self.ordinal_constant(high)) {
            (Some((_, a)), Some((_, b))) if a != b => {
                self.fail(&span, "the bounds have different types").ty
            }
            (Some((low, _)), Some((high, _))) if low > high => {
                self.fail(&span, "this range is empty").ty
            }
            (Some((low, base)), Some((high, _))) => {
                self.add_type(Type::Subrange { base, low, high }, &span)
            }
            _ => ERROR,
        }
    }

    pub(super) fn array(&mut self, indices: Vec<TypeId>, element: TypeId, span: &Span) -> TypeId {
        indices.into_iter().rev().fold(element, |element, index| match self.types().bounds(index) {
            Some((low, high)) => {
                let base = self.types().base(index);
                let index = self.add_type(Type::Subrange { base, low, high }, span);
                self.add_type(Type::Array { index, element }, span)
            }
            None if index == ERROR => ERROR,
            None => self.fail(span, "an index must have an ordinal type").ty,
        })
    }

    pub(super) fn record(&mut self, groups: Vec<Field>, span: &Span) -> TypeId {
        let (mut fields, mut places) = (Vec::new(), HashMap::new());
        for Field { names, ty } in groups {
            for name in names {
                let symbol = self.symbol(&name);
                match places.insert(symbol, name.clone()) {
                    None => fields.push((symbol, ty)),
                    earlier => self.redeclared(&name, earlier),
                }
            }
        }
        fields.push((self.names.intern(""), self.program.types.basic(Basic::Brand(span.start))));
        self.add_type(Type::Record(fields), span)
    }
}
