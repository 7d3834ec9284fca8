//! Calls, overload resolution and casts.

use lindworm_sema::{ErrorKind, TypeId, best_match};

use super::{Checker, Meaning, Receiver, Term};
use crate::Span;
use crate::program::*;
use crate::types::*;

#[derive(Clone, Debug)]
pub(super) struct Argument {
    pub term: Term,
    /// For `write`, the width and then the number of decimals.
    pub format: Vec<Term>,
}

impl From<Term> for Argument {
    fn from(term: Term) -> Self {
        Self { term, format: Vec::new() }
    }
}

impl Checker<'_> {
    pub(super) fn unformatted(&mut self, arguments: Vec<Argument>) -> Vec<Term> {
        if let Some(width) = arguments.iter().find_map(|argument| argument.format.first()) {
            self.report(&width.span, "only `write` and `writeln` take widths");
        }
        arguments.into_iter().map(|argument| argument.term).collect()
    }

    pub(super) fn call(&mut self, callee: Term, arguments: Vec<Argument>, span: &Span) -> Expr {
        if let Meaning::Builtin(name) = callee.meaning {
            return self.builtin(name, arguments, span);
        }
        let mut arguments = self.unformatted(arguments);
        match callee.meaning {
            Meaning::Routines(candidates, receiver) => {
                self.call_routine(&candidates, receiver, arguments, span)
            }
            Meaning::Type(ty) if arguments.len() == 1 => self.cast(arguments.remove(0), ty, span),
            _ => {
                let callee = self.value(callee);
                let Some(signature) = self.types().signature(callee.ty).cloned() else {
                    return self.expected("a routine", &callee);
                };
                let arguments = self.argument_values(arguments, &[&signature]);
                self.finish_call(
                    Callee::Closure(callee),
                    &signature,
                    arguments,
                    signature.result,
                    span,
                )
            }
        }
    }

    /// The name of a routine is passed, and not called, where a candidate takes a routine.
    fn argument_values(&mut self, arguments: Vec<Term>, candidates: &[&Signature]) -> Vec<Expr> {
        let value = |(at, term): (usize, Term)| {
            let mut wanted = candidates.iter().filter_map(|signature| signature.parameters.get(at));
            if let Meaning::Routines(routines, Receiver::None) = &term.meaning
                && let Some(routine) =
                    wanted.find_map(|&(_, ty)| self.twin(routines, self.types().signature(ty)?))
            {
                return self.closure(routine, &term.span);
            }
            self.value(term)
        };
        arguments.into_iter().enumerate().map(value).collect()
    }

    pub(super) fn call_routine(
        &mut self,
        candidates: &[RoutineId],
        receiver: Receiver,
        arguments: Vec<Term>,
        span: &Span,
    ) -> Expr {
        let signatures: Vec<_> =
            candidates.iter().map(|&id| self.program.routines[id].signature.clone()).collect();
        let arguments = self.argument_values(arguments, &signatures.iter().collect::<Vec<_>>());
        let cost = |argument: &Expr, &(mode, ty): &(Mode, TypeId)| {
            let is_copied = matches!(mode, Mode::Value | Mode::Constant | Mode::Name);
            self.cost(argument.ty, ty)
                .filter(|&cost| is_copied || cost == 0 && argument.root().is_some())
        };
        let chosen = match best_match(signatures.iter().map(|s| &s.parameters), &arguments, cost) {
            Ok(chosen) => chosen,
            // With one candidate, checking each argument gives the better message.
            Err(_) if candidates.len() == 1 => 0,
            Err(_) if arguments.iter().any(|argument| argument.ty == ERROR) => {
                return self.invalid(span);
            }
            Err(error) if error.kind() == ErrorKind::Ambiguous => {
                return self.fail(span, "more than one overload fits these arguments");
            }
            Err(_) => return self.fail(span, "no overload fits these arguments"),
        };
        let (method, signature) = (candidates[chosen], &signatures[chosen]);
        let Routine { role, slot, .. } = self.program.routines[method];
        let (object, is_virtual, then) = match (receiver, role) {
            (Receiver::None, _) => {
                return self.finish_call(
                    Callee::Routine(method),
                    signature,
                    arguments,
                    signature.result,
                    span,
                );
            }
            (Receiver::Class(ty), Role::Constructor) => {
                (self.node(Kind::New, ty, span), false, Then::GiveObject)
            }
            (Receiver::Class(_), _) => {
                return self.fail(span, "only a constructor can be called on a class");
            }
            (Receiver::Inherited(this), _) => (this, false, Then::Nothing),
            (Receiver::Freed(object), _) => (object, true, Then::Free),
            (Receiver::Object(object), Role::Destructor) => (object, slot.is_some(), Then::Dispose),
            (Receiver::Object(object), _) => (object, slot.is_some(), Then::Nothing),
        };
        let ty = if then == Then::GiveObject { object.ty } else { signature.result };
        self.finish_call(
            Callee::Method { object, method, is_virtual, then },
            signature,
            arguments,
            ty,
            span,
        )
    }

    fn finish_call(
        &mut self,
        callee: Callee,
        signature: &Signature,
        arguments: Vec<Expr>,
        ty: TypeId,
        span: &Span,
    ) -> Expr {
        let (wanted, given) = (signature.parameters.len(), arguments.len());
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            return self.fail(span, format!("expected {wanted} argument{plural}, found {given}"));
        }
        let passed = arguments
            .into_iter()
            .zip(&signature.parameters)
            .map(|(a, &(mode, ty))| self.pass(a, mode, ty));
        let passed = passed.collect();
        self.node(Kind::Call(callee, passed), ty, span)
    }

    fn pass(&mut self, argument: Expr, mode: Mode, ty: TypeId) -> Expr {
        let is_same = self.types().equivalent(argument.ty, ty);
        match mode {
            Mode::Value | Mode::Constant => self.convert(argument, ty),
            Mode::Name => {
                self.keep_in_memory(&argument);
                if is_same && self.is_writable(&argument) {
                    return argument;
                }
                // The thunk gives the address of a copy.
                let (span, converted) = (argument.span.clone(), self.convert(argument, ty));
                self.unary(Unary::Retype, converted, ty, &span)
            }
            _ if !is_same => {
                let wanted = format!("a variable of exactly the type {}", self.types().name(ty));
                self.expected(&wanted, &argument)
            }
            Mode::Reference | Mode::ValueResult => {
                if let Some(&Node { kind: Kind::Variable(id), .. }) = argument.root() {
                    self.program.variables[id].needs_address = true;
                }
                self.writable(argument)
            }
        }
    }

    /// A thunk is a function of its own, which finds variables through the frame.
    fn keep_in_memory(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::Variable(id) => self.program.variables[*id].needs_address = true,
            other => other.operands().into_iter().for_each(|operand| self.keep_in_memory(operand)),
        }
    }

    fn cast(&mut self, value: Term, ty: TypeId, span: &Span) -> Expr {
        let value = self.value(value);
        let types = self.types();
        match (types.bounds(value.ty), types.bounds(ty), value.ordinal()) {
            _ if types.class(ty).is_some() && value.ty == NIL => {
                self.node(Kind::Ordinal(0), ty, span)
            }
            _ if types.class(ty).is_some() => self.class_test(value, ty, true, span),
            (Some(_), Some(_), Some(n)) if ty == INTEGER => {
                self.node(Kind::Ordinal((n as i32).into()), ty, span)
            }
            (Some(_), Some(_), None) if ty == INTEGER || ty == CHAR => {
                self.unary(Unary::Wrap, value, ty, span)
            }
            (Some(_), Some(_), _) => self.in_range(value, ty, span),
            _ => {
                let converted = self.convert(value, ty);
                self.unary(Unary::Retype, converted, ty, span)
            }
        }
    }
}
