//! A definition with its types erased: what the checks, transforms and evaluators work on.

use std::any::{Any, TypeId};
use std::collections::BTreeSet;
use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

use lindworm_grammar::{Grammar, Rule, Symbol};

use crate::store::{Function, Intrinsic, Store};
use crate::{Error, ErrorKind};

/// The built-in attribute that holds a symbol's span.
pub(crate) const SPAN: usize = 0;

/// An attribute of the symbol at a position of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub(crate) position: usize,
    pub(crate) attribute: usize,
}

pub(crate) fn place(position: usize, attribute: usize) -> Place {
    Place { position, attribute }
}

/// An attribute, with the operations that need its type.
pub(crate) struct Declaration<C> {
    pub name: String,
    pub is_inherited: bool,
    pub holders: BTreeSet<Symbol>,
    pub type_id: TypeId,
    pub new_stack: fn() -> Box<dyn Any>,
    pub show: fn(&Store, usize, usize) -> Option<String>,
    pub copy: Function<C>,
    pub release: Function<C>,
}

impl<C> Declaration<C> {
    pub fn new<V: Clone + Debug + 'static>(name: &str, is_inherited: bool) -> Self {
        Self {
            name: name.to_owned(),
            is_inherited,
            holders: BTreeSet::new(),
            type_id: TypeId::of::<V>(),
            new_stack: || Box::new(Vec::<V>::new()),
            show: |store, attribute, at| Some(format!("{:?}", store.get::<V>(attribute, at)?)),
            copy: Arc::new(|store, operands, target, _| {
                let value: V = store.read(operands.first()?)?;
                store.push(target, value)
            }),
            release: Arc::new(|store, operands, _, _| store.read::<V>(operands.first()?).map(drop)),
        }
    }
}

impl<C> Clone for Declaration<C> {
    fn clone(&self) -> Self {
        Self {
            name: self.name.clone(),
            holders: self.holders.clone(),
            copy: self.copy.clone(),
            release: self.release.clone(),
            ..*self
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Pure,
    Copy,
    /// It gets the context, so it has a fixed turn among the other effects.
    Effect,
}

/// An equation, or without a target an action.
pub(crate) struct Equation<C> {
    pub target: Option<Place>,
    /// How many symbols of the right side stand before it.
    pub point: usize,
    pub inputs: Vec<Place>,
    pub kind: Kind,
    pub function: Function<C>,
}

impl<C> Clone for Equation<C> {
    fn clone(&self) -> Self {
        Self { inputs: self.inputs.clone(), function: self.function.clone(), ..*self }
    }
}

pub(crate) struct Spec<T, C> {
    pub grammar: Grammar,
    pub attributes: Vec<Declaration<C>>,
    /// By rule.
    pub equations: Vec<Vec<Equation<C>>>,
    /// By terminal: each attribute, and how to get it from a token.
    pub intrinsics: Vec<Vec<(usize, Intrinsic<T>)>>,
    /// The inherited attributes of the root.
    pub initial: Vec<(usize, Function<C>)>,
}

impl<T, C> Spec<T, C> {
    pub fn new(grammar: &Grammar) -> Self {
        Self {
            grammar: grammar.clone(),
            attributes: vec![Declaration::new::<Range<usize>>("span", false)],
            equations: grammar.rules().map(|_| Vec::new()).collect(),
            intrinsics: grammar.terminals().map(|_| Vec::new()).collect(),
            initial: Vec::new(),
        }
    }

    pub fn symbol(&self, rule: Rule, position: usize) -> Symbol {
        match position {
            0 => self.grammar.lhs(rule).into(),
            _ => self.grammar.rhs(rule)[position - 1],
        }
    }

    pub fn holds(&self, symbol: impl Into<Symbol>, attribute: usize) -> bool {
        self.attributes[attribute].holders.contains(&symbol.into())
    }

    /// The inherited or the synthesized attributes of a symbol.
    pub fn held(&self, symbol: impl Into<Symbol>, inherited: bool) -> Vec<usize> {
        let symbol = symbol.into();
        let is_wanted =
            |&at: &usize| self.attributes[at].is_inherited == inherited && self.holds(symbol, at);
        (0..self.attributes.len()).filter(is_wanted).collect()
    }

    /// Whether the equation for a place belongs to the rule in which it is seen.
    pub fn is_output(&self, place: Place) -> bool {
        self.attributes[place.attribute].is_inherited == (place.position > 0)
    }

    /// An equation, at the point where a depth-first pass needs its target.
    pub fn equation(
        &self,
        rule: Rule,
        target: Place,
        inputs: Vec<Place>,
        kind: Kind,
        function: Function<C>,
    ) -> Equation<C> {
        let point = target.position.checked_sub(1).unwrap_or(self.grammar.rhs(rule).len());
        Equation { target: Some(target), point, inputs, kind, function }
    }

    pub fn add_copy(&mut self, rule: Rule, target: Place, source: Place) {
        let function = self.attributes[target.attribute].copy.clone();
        let equation = self.equation(rule, target, vec![source], Kind::Copy, function);
        self.equations[rule.index()].push(equation);
    }

    /// A store that holds the inherited attributes of the root.
    pub fn store(&self, context: &mut C) -> Store {
        let stacks = self.attributes.iter().map(|attribute| (attribute.new_stack)()).collect();
        let mut store = Store { stacks, span: 0..0 };
        for (attribute, function) in &self.initial {
            function(&mut store, &[], *attribute, context);
        }
        store
    }

    /// A place as text, such as `E[1].value`.
    pub fn name(&self, rule: Rule, Place { position, attribute }: Place) -> String {
        let symbol = self.grammar.name(self.symbol(rule, position));
        format!("{symbol}[{position}].{}", self.attributes[attribute].name)
    }

    pub fn target_name(&self, rule: Rule, equation: &Equation<C>) -> String {
        let action = || format!("the action at {}", equation.point);
        equation.target.map_or_else(action, |target| self.name(rule, target))
    }

    pub fn error(&self, kind: ErrorKind, rule: Rule, message: &str) -> Error {
        let message = format!("in `{}`: {message}", self.grammar.rule_text(rule));
        Error::new(kind, message, self.grammar.rule_span(rule))
    }
}
