//! Headings, forward declarations, and the scopes of bodies.

use std::collections::VecDeque;

use lindworm_sema::TypeId;

use super::{Checker, Meaning, Receiver};
use crate::Span;
use crate::program::*;
use crate::types::*;

/// How deep routines may nest.
const MAX_DEPTH: usize = 64;

/// Some parameters of one mode and type.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub mode: Mode,
    pub names: VecDeque<Span>,
    pub ty: TypeId,
}

#[derive(Clone, Debug)]
pub(super) struct Heading {
    /// The first keyword.
    pub kind: Span,
    pub class: Option<Span>,
    pub name: Span,
    pub groups: VecDeque<Group>,
    pub result: TypeId,
}

fn signature(groups: &VecDeque<Group>, result: TypeId) -> Signature {
    let parameters =
        groups.iter().flat_map(|group| group.names.iter().map(|_| (group.mode, group.ty)));
    Signature { parameters: parameters.collect(), result }
}

impl Checker<'_> {
    pub(super) fn routine_type(&mut self, groups: &VecDeque<Group>, result: TypeId) -> TypeId {
        self.program.types.routine(signature(groups, result))
    }

    pub(super) fn routine_parameter(&mut self, heading: Heading) -> Group {
        let (_, signature) = self.read_heading(&heading, false);
        Group {
            mode: Mode::Value,
            names: [heading.name].into(),
            ty: self.program.types.routine(signature),
        }
    }

    pub(super) fn read_heading(&mut self, heading: &Heading, is_method: bool) -> (Role, Signature) {
        let kind = self.text(&heading.kind).to_ascii_lowercase();
        let role = match &*kind {
            "constructor" => Role::Constructor,
            "destructor" => Role::Destructor,
            _ => Role::Plain,
        };
        if !is_method && (role != Role::Plain || heading.class.is_some()) {
            self.report(&heading.name, "a method cannot be declared here");
        } else if (kind == "function") == (heading.result == VOID) {
            self.report(&heading.name, "a function has a result type, and nothing else does");
        }
        (role, signature(&heading.groups, heading.result))
    }

    pub(super) fn add_routine(
        &mut self,
        name: &str,
        span: Span,
        signature: Signature,
    ) -> RoutineId {
        self.program.routines.push(Routine {
            name: name.to_ascii_lowercase(),
            span,
            signature,
            role: Role::Plain,
            body: Body::Awaited,
            depth: self.open.len() as u32,
            class: None,
            slot: None,
            is_overload: false,
            parameters: Vec::new(),
            result: None,
            variables: Vec::new(),
            initializers: Vec::new(),
        });
        self.program.routines.len() - 1
    }

    /// The candidate that takes the same parameters.
    pub(super) fn twin(
        &self,
        candidates: &[RoutineId],
        signature: &Signature,
    ) -> Option<RoutineId> {
        let is_twin = |&id: &RoutineId| {
            self.types().same_parameters(&self.program.routines[id].signature, signature)
        };
        candidates.iter().copied().find(is_twin)
    }

    /// Whether a heading opens the body that an earlier one promised.
    pub(super) fn fulfils(&self, earlier: RoutineId, signature: &Signature) -> bool {
        let earlier = &self.program.routines[earlier];
        earlier.body == Body::Awaited && self.types().same_signature(&earlier.signature, signature)
    }

    pub(super) fn declare_routine(&mut self, heading: &Heading, has_body: bool) -> RoutineId {
        let ((_, signature), name) =
            (self.read_heading(heading, false), self.symbol(&heading.name));
        let overloads = match self.scopes.lookup_local(name).map(|binding| &binding.term.meaning) {
            Some(Meaning::Routines(overloads, _)) => overloads.clone(),
            _ => Vec::new(),
        };
        let twin = self.twin(&overloads, &signature);
        if let Some(twin) = twin.filter(|&twin| has_body && self.fulfils(twin, &signature)) {
            return twin;
        }
        let id = self.add_routine(self.text(&heading.name), heading.name.clone(), signature);
        if let Some(twin) = twin {
            self.redeclared(&heading.name, Some(self.program.routines[twin].span.clone()));
        } else if overloads.is_empty() {
            self.bind(name, Meaning::Routines(vec![id], Receiver::None), &heading.name);
        } else if let Some(binding) = self.scopes.lookup_local_mut(name) {
            binding.term.meaning =
                Meaning::Routines([overloads, vec![id]].concat(), Receiver::None);
        }
        id
    }

    pub(super) fn begin_routine(&mut self, heading: &Heading, directives: Vec<Span>) {
        let id = match &heading.class {
            Some(class) if self.open.len() == 1 => self.method_body(class, heading),
            _ => self.declare_routine(heading, true),
        };
        for directive in directives {
            if !matches!(&*self.text(&directive).to_ascii_lowercase(), "overload" | "inline") {
                self.report(&directive, "this directive belongs in a class");
            }
        }
        if self.open.len() == MAX_DEPTH + 1 {
            self.report(&heading.name, format!("routines nest more than {MAX_DEPTH} deep"));
        }
        self.open.push(id);
        self.scopes.enter();
        let mut parameters = Vec::new();
        if let Some(class) = self.program.routines[id].class {
            parameters.push(self.hidden_variable("self", self.program.classes[class].ty, heading));
        }
        let result = (heading.result != VOID)
            .then(|| self.hidden_variable("result", heading.result, heading));
        for Group { mode, names, ty } in &heading.groups {
            parameters.extend(names.iter().map(|name| self.declare_variable(name, *ty, *mode, id)));
        }
        let routine = &mut self.program.routines[id];
        (routine.body, routine.parameters, routine.result) = (Body::Given, parameters, result);
    }

    fn hidden_variable(&mut self, name: &str, ty: TypeId, heading: &Heading) -> VariableId {
        let (id, name) =
            (self.add_variable(None, ty, Mode::Value, self.current()), self.names.intern(name));
        self.bind(name, Meaning::Variable(id), &heading.name);
        id
    }

    pub(super) fn begin_body(&mut self, begin: &Span) {
        self.program.bodies.insert(begin.start, self.current());
    }

    pub(super) fn end_routine(&mut self) {
        self.scopes.leave();
        self.open.pop();
    }

    pub(super) fn require_bodies(&mut self) {
        let awaited = self.program.routines.iter().filter(|routine| routine.body == Body::Awaited);
        for span in awaited.map(|routine| routine.span.clone()).collect::<Vec<_>>() {
            self.report(&span, format!("`{}` has no body", self.text(&span)));
        }
    }
}
