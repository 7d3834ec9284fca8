//! Classes: their members, and finding those.

use std::collections::HashMap;

use lindworm_sema::{Symbol, TypeId};

use super::declarations::Field;
use super::routines::Heading;
use super::{Checker, Meaning, Receiver, Term};
use crate::Span;
use crate::program::*;
use crate::types::*;

/// `TObject`.
const ROOT: usize = 0;

impl Checker<'_> {
    /// Declares `TObject`, and gives its type.
    pub(super) fn root_class(&mut self) -> TypeId {
        let (class, id) = (self.add_class("TObject"), self.program.tables.add(None));
        self.program.classes[class].id = Some(id);
        for (name, role) in [("create", Role::Constructor), ("destroy", Role::Destructor)] {
            let method =
                self.add_routine(name, 0..0, Signature { parameters: Vec::new(), result: VOID });
            let routine = &mut self.program.routines[method];
            (routine.role, routine.class, routine.body) = (role, Some(class), Body::Empty);
            if role == Role::Destructor {
                routine.slot = self.program.tables.add_method(id, method);
            }
            self.program.classes[class]
                .members
                .insert(self.names.intern(name), (Member::Methods(vec![method]), 0..0));
        }
        self.program.classes[class].ty
    }

    fn add_class(&mut self, name: &str) -> usize {
        let ty = self.program.types.basic(Basic::Class(self.program.classes.len()));
        self.program.types.christen(ty, name);
        self.program.classes.push(Class { ty, id: None, parent: None, members: HashMap::new() });
        self.program.classes.len() - 1
    }

    pub(super) fn announce_class(&mut self, name: &Span) -> usize {
        if self.open.len() > 1 {
            self.report(name, "a class cannot be declared in a routine");
        }
        let class = self.add_class(self.text(name));
        self.declare(name, Meaning::Type(self.program.classes[class].ty));
        self.announced.push((class, name.clone()));
        class
    }

    pub(super) fn require_classes(&mut self) {
        for (class, name) in std::mem::take(&mut self.announced) {
            if self.program.classes[class].id.is_none() {
                self.report(
                    &name,
                    format!("`{}` is not defined in its type section", self.text(&name)),
                );
            }
        }
    }

    fn named_class(&mut self, name: &Span) -> Option<usize> {
        let ty = self.named_type(name);
        let class =
            self.types().class(ty).filter(|&class| self.program.classes[class].id.is_some());
        if class.is_none() && ty != ERROR {
            self.report(name, "this is not a class that has been defined");
        }
        class
    }

    pub(super) fn begin_class(&mut self, name: &Span, parent: Option<Span>) {
        let (parent, symbol) = (
            parent.and_then(|parent| self.named_class(&parent)).unwrap_or(ROOT),
            self.symbol(name),
        );
        let announced = match self.scopes.lookup_local(symbol).map(|binding| &binding.term.meaning)
        {
            Some(Meaning::Type(ty)) => {
                self.types().class(*ty).filter(|&class| self.program.classes[class].id.is_none())
            }
            _ => None,
        };
        let class = announced.unwrap_or_else(|| self.announce_class(name));
        let Program { classes, tables, .. } = &mut self.program;
        (classes[class].id, classes[class].parent) =
            (Some(tables.add(classes[parent].id)), Some(parent));
        self.class = Some(class);
    }

    pub(super) fn class_field(&mut self, Field { names, ty }: Field) {
        let Some((class, id)) =
            self.class.and_then(|class| Some((class, self.program.classes[class].id?)))
        else {
            return;
        };
        for name in names {
            match self.program.tables.add_field(id, self.program.types.layout(ty)) {
                Some(offset) if offset <= MAX_SIZE => {
                    self.add_member(class, &name, Member::Field(offset, ty))
                }
                _ => self.report(&name, format!("this class takes more than {MAX_SIZE} bytes")),
            }
        }
    }

    fn add_member(&mut self, class: usize, name: &Span, member: Member) {
        let symbol = self.symbol(name);
        let members = &mut self.program.classes[class].members;
        match (members.get_mut(&symbol), member) {
            (None, member) => _ = members.insert(symbol, (member, name.clone())),
            (Some((Member::Methods(old), _)), Member::Methods(new)) => old.extend(new),
            (Some((_, earlier)), _) => {
                let earlier = earlier.clone();
                self.redeclared(name, Some(earlier));
            }
        }
    }

    fn own_methods(&self, class: usize, name: Symbol) -> &[RoutineId] {
        match self.program.classes[class].members.get(&name) {
            Some((Member::Methods(methods), _)) => methods,
            _ => &[],
        }
    }

    pub(super) fn method(&mut self, heading: &Heading, directives: Vec<Span>) {
        let Some((class, id)) =
            self.class.and_then(|class| Some((class, self.program.classes[class].id?)))
        else {
            return;
        };
        let ((role, signature), name) =
            (self.read_heading(heading, heading.class.is_none()), self.symbol(&heading.name));
        if let Some(twin) = self.twin(self.own_methods(class, name), &signature) {
            return self.redeclared(&heading.name, Some(self.program.routines[twin].span.clone()));
        }
        let hidden = self
            .program
            .ancestry(class)
            .find_map(|up| self.twin(self.own_methods(up, name), &signature));
        let inherited_slot = hidden.map(|id| &self.program.routines[id]).and_then(|old| {
            old.slot.filter(|_| {
                old.role == role && self.types().same_signature(&old.signature, &signature)
            })
        });
        let method = self.add_routine(self.text(&heading.name), heading.name.clone(), signature);
        let has =
            |word| directives.iter().any(|at| self.source[at.clone()].eq_ignore_ascii_case(word));
        let routine = &mut self.program.routines[method];
        (routine.role, routine.class, routine.is_overload) = (role, Some(class), has("overload"));
        if has("override") {
            routine.slot = inherited_slot
                .inspect(|&slot| _ = self.program.tables.override_method(id, slot, method));
        } else if has("virtual") {
            routine.slot = self.program.tables.add_method(id, method);
        }
        routine.body = if has("abstract") { Body::Abstract } else { Body::Awaited };
        if routine.slot.is_none() && has("override") {
            self.report(&heading.name, "no ancestor has a virtual method like this to override");
        } else if routine.slot.is_none() && has("abstract") {
            self.report(&heading.name, "only a virtual method can be abstract");
        }
        self.add_member(class, &heading.name, Member::Methods(vec![method]));
    }

    /// The method that a heading such as `procedure TShape.Draw` opens the body of.
    pub(super) fn method_body(&mut self, class: &Span, heading: &Heading) -> RoutineId {
        let ((role, signature), name) =
            (self.read_heading(heading, true), self.symbol(&heading.name));
        let class = self.named_class(class);
        let declared = class.and_then(|class| self.twin(self.own_methods(class, name), &signature));
        if let Some(method) = declared
            .filter(|&id| self.fulfils(id, &signature) && self.program.routines[id].role == role)
        {
            return method;
        }
        if class.is_some() {
            self.report(&heading.name, "the class has no such method that awaits a body");
        }
        let stand_in = self.add_routine(self.text(&heading.name), heading.name.clone(), signature);
        self.program.routines[stand_in].class = class;
        stand_in
    }

    /// The methods that a name means in a class. Those marked `overload` do not hide inherited ones.
    fn methods(&self, class: usize, name: Symbol) -> Vec<RoutineId> {
        let mut found: Vec<RoutineId> = Vec::new();
        for own in self.program.ancestry(class).map(|up| self.own_methods(up, name)) {
            for &method in own {
                if self.twin(&found, &self.program.routines[method].signature).is_none() {
                    found.push(method);
                }
            }
            if own.iter().any(|&method| !self.program.routines[method].is_overload) {
                break;
            }
        }
        found
    }

    pub(super) fn member(
        &mut self,
        class: usize,
        name: Symbol,
        receiver: Receiver,
        span: &Span,
    ) -> Option<Term> {
        let found =
            self.program.ancestry(class).find_map(|up| self.program.classes[up].members.get(&name));
        let meaning = match (found.map(|found| found.0.clone()), receiver) {
            (Some(Member::Methods(_)), receiver) => {
                Meaning::Routines(self.methods(class, name), receiver)
            }
            (
                Some(Member::Field(offset, ty)),
                Receiver::Object(object) | Receiver::Inherited(object),
            ) => {
                let fields = self.unary(Unary::Dereference, object, VOID, span);
                Meaning::Value(self.unary(Unary::Field(offset), fields, ty, span))
            }
            (None, Receiver::Object(object)) if self.names.bytes(name) == b"free" => {
                let destroy = self.names.intern("destroy");
                Meaning::Routines(self.methods(ROOT, destroy), Receiver::Freed(object))
            }
            _ => return None,
        };
        Some(Term { meaning, span: span.clone() })
    }

    /// The method that the current routine is, or is inside, and its `Self`.
    pub(super) fn enclosing_method(&mut self, span: &Span) -> Option<(RoutineId, usize, Expr)> {
        let method = *self.open.get(1)?;
        let routine = &self.program.routines[method];
        let (class, this) = (routine.class?, *routine.parameters.first()?);
        Some((method, class, self.variable(this, span)))
    }

    pub(super) fn inherited(&mut self, name: &Span, span: Span) -> Term {
        let symbol = self.symbol(name);
        let found = self.enclosing_method(&span).and_then(|(_, class, this)| {
            self.member(
                self.program.classes[class].parent?,
                symbol,
                Receiver::Inherited(this),
                &span,
            )
        });
        found.unwrap_or_else(|| self.fail(&span, "no such member is inherited here").into())
    }

    /// `inherited` alone calls the parent's version of the method, if any, with the same arguments.
    pub(super) fn inherited_call(&mut self, span: &Span) -> Expr {
        let Some((method, class, this)) = self.enclosing_method(span) else {
            return self.fail(span, "`inherited` belongs in a method");
        };
        let routine = &self.program.routines[method];
        let (name, parameters) =
            (self.names.intern(&routine.name), routine.parameters[1..].to_vec());
        let twin = self
            .program
            .ancestry(class)
            .skip(1)
            .find_map(|up| self.twin(self.own_methods(up, name), &routine.signature));
        let Some(twin) = twin.filter(|&twin| self.program.routines[twin].body != Body::Abstract)
        else {
            return self.node(Kind::Sequence(Vec::new()), VOID, span);
        };
        let arguments = parameters.into_iter().map(|id| self.variable(id, span).into()).collect();
        self.call_routine(&[twin], Receiver::Inherited(this), arguments, span)
    }
}
