//! Checking: one pass of the definition in `rules`, whose effects work on a [`Checker`].
//!
//! Whatever has been reported has the type `ERROR`, which fits everywhere.

mod builtins;
mod calls;
mod classes;
mod declarations;
mod designators;
mod operators;
mod routines;
mod rules;
mod statements;

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use lindworm_sdt::grammar::{Grammar, Tree};
use lindworm_sema::{Classes, Coercions, Interner, Located, Namespace, Scopes, Symbol, TypeId};

use crate::program::*;
use crate::types::*;
use crate::{Failure, Fault, Language, Span};

/// The most levels in one expression.
const MAX_HEIGHT: u32 = 10_000;

/// What a name or an expression stands for.
#[derive(Clone)]
enum Meaning {
    Value(Expr),
    Variable(VariableId),
    Type(TypeId),
    Routines(Vec<RoutineId>, Receiver),
    Builtin(&'static str),
}

/// What stood before the name of a routine.
#[derive(Clone)]
enum Receiver {
    None,
    Object(Expr),
    /// `Self`, for a call that is not dispatched.
    Inherited(Expr),
    Class(TypeId),
    /// The object of `Free`.
    Freed(Expr),
}

#[derive(Clone)]
struct Term {
    meaning: Meaning,
    span: Span,
}

impl Term {
    fn at(value: Expr, span: Span) -> Self {
        Self { meaning: Meaning::Value(value), span }
    }
}

impl From<Expr> for Term {
    fn from(value: Expr) -> Self {
        Self::at(value.clone(), value.span.clone())
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the term at {:?}", self.span)
    }
}

struct Binding {
    term: Term,
    /// 0 for what is predeclared, and 1 for globals.
    depth: usize,
}

impl Located for Binding {
    fn span(&self) -> Span {
        self.term.span.clone()
    }
}

struct Checker<'s> {
    source: &'s str,
    program: Program,
    faults: Vec<Fault>,
    names: Interner,
    scopes: Scopes<Binding>,
    coercions: Coercions,
    /// The routines being checked, outermost first.
    open: Vec<RoutineId>,
    /// The class whose members are being declared.
    class: Option<usize>,
    /// The classes of the current type section.
    announced: Vec<(usize, Span)>,
    /// In a type section, the pointer targets to look up at its end.
    targets: Option<Vec<(TypeId, Span)>>,
    /// For each enumeration, the text that names its first value.
    value_names: HashMap<TypeId, usize>,
    /// The loops around the current statement, each with its control variable.
    loops: Vec<Option<VariableId>>,
    /// For each open `case`, the selector's type and the ranges of the labels so far.
    cases: Vec<(TypeId, BTreeMap<i64, i64>)>,
}

pub fn check(
    source: &str,
    language: Language,
    grammar: &Grammar,
    tree: &Tree,
) -> Result<Program, Failure> {
    let mut checker = Checker::new(source, language);
    rules::define(grammar, language)?.depth_first(tree, &mut checker, |terminal, _| terminal)?;
    checker.require_bodies();
    checker.faults.sort_by_key(|fault| fault.span.start);
    if checker.faults.is_empty() {
        Ok(checker.program)
    } else {
        Err(Failure::Faults(checker.faults))
    }
}

impl<'s> Checker<'s> {
    fn new(source: &'s str, language: Language) -> Self {
        let program = Program {
            types: Types::new(),
            variables: Vec::new(),
            routines: Vec::new(),
            classes: Vec::new(),
            tables: Classes::new(WORD),
            texts: Vec::new(),
            expressions: HashMap::new(),
            labels: HashMap::new(),
            bodies: HashMap::new(),
        };
        let mut checker = Self {
            source,
            program,
            faults: Vec::new(),
            names: Interner::new(),
            scopes: Scopes::new(),
            coercions: Coercions::new(),
            open: Vec::new(),
            class: None,
            announced: Vec::new(),
            targets: None,
            value_names: HashMap::new(),
            loops: Vec::new(),
            cases: Vec::new(),
        };
        // Dearer than any number of steps up a class hierarchy is likely to be.
        checker.coercions.add(INTEGER, REAL, 1000);
        let main =
            checker.add_routine("main", 0..0, Signature { parameters: Vec::new(), result: VOID });
        checker.program.routines[main].body = Body::Given;
        checker.open.push(main);
        checker.predeclare(language);
        checker.scopes.enter();
        checker
    }

    fn report(&mut self, span: &Span, message: impl Into<String>) {
        self.faults.push(Fault::new(span.clone(), message));
    }

    /// Reports a fault, and gives an expression to stand for it.
    fn fail(&mut self, span: &Span, message: impl Into<String>) -> Expr {
        self.report(span, message);
        self.invalid(span)
    }

    fn invalid(&mut self, span: &Span) -> Expr {
        self.node(Kind::Error, ERROR, span)
    }

    /// Reports that an expression is not of the wanted kind, unless it is already in error.
    fn expected(&mut self, wanted: &str, found: &Expr) -> Expr {
        if found.ty != ERROR {
            let message = format!("expected {wanted}, found {}", self.types().name(found.ty));
            self.report(&found.span, message);
        }
        self.invalid(&found.span)
    }

    fn node(&mut self, kind: Kind, ty: TypeId, span: &Span) -> Expr {
        let operands = kind.operands();
        let height = operands.iter().map(|operand| operand.height + 1).max().unwrap_or(0);
        if height > MAX_HEIGHT {
            return self
                .fail(span, format!("this expression is more than {MAX_HEIGHT} levels deep"));
        }
        let has_calls = operands.iter().any(|operand| operand.has_calls)
            || match &kind {
                Kind::Variable(id) => self.program.variables[*id].mode == Mode::Name,
                Kind::Call(callee, _) => !matches!(callee, Callee::Host(_)),
                other => matches!(other, Kind::New),
            };
        Rc::new(Node {
            is_narrow: kind.is_narrow(),
            kind,
            ty,
            span: span.clone(),
            height,
            has_calls,
        })
    }

    fn unary(&mut self, operator: Unary, operand: Expr, ty: TypeId, span: &Span) -> Expr {
        match operand.ty {
            ERROR => self.invalid(span),
            _ => self.node(Kind::Unary(operator, operand), ty, span),
        }
    }

    fn types(&self) -> &Types {
        &self.program.types
    }

    fn text(&self, span: &Span) -> &'s str {
        &self.source[span.clone()]
    }

    fn symbol(&mut self, span: &Span) -> Symbol {
        self.names.intern(self.text(span).to_ascii_lowercase())
    }

    fn current(&self) -> RoutineId {
        self.open.last().copied().unwrap_or(MAIN)
    }

    fn bind(&mut self, name: Symbol, meaning: Meaning, span: &Span) {
        let binding =
            Binding { term: Term { meaning, span: span.clone() }, depth: self.scopes.depth() };
        if let Err(error) = self.scopes.try_declare(Namespace::DEFAULT, name, binding) {
            self.redeclared(span, error.earlier_span());
        }
    }

    fn declare(&mut self, span: &Span, meaning: Meaning) {
        let name = self.symbol(span);
        self.bind(name, meaning, span);
    }

    fn redeclared(&mut self, span: &Span, earlier: Option<Span>) {
        let fault = Fault::new(span.clone(), format!("`{}` is already declared", self.text(span)));
        self.faults.push(Fault { earlier, ..fault });
    }
}
