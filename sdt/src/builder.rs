//! Declaring attributes, equations and actions.

use std::any::TypeId;
use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

use lindworm_grammar::{Grammar, Rule, Symbol};

use crate::spec::{Declaration, Equation, Kind, Place, SPAN, Spec};
use crate::store::Function;
use crate::{Attribute, Definition, Error, ErrorKind, Inputs, Occurrence, RuleName, SymbolNames};

/// Makes a [`Definition`] for tokens of type `T`, whose effects work on a context `C`.
///
/// Two kinds of equation may be left out. An inherited attribute is copied from the left side,
/// and a synthesized one from the only symbol of the right side that has it. Inherited attributes
/// also pass through the groups, options and repetitions of EBNF.
///
/// Mistakes are kept until [`build`](Self::build), which reports the first.
pub struct Builder<T, C = ()> {
    pub(crate) spec: Spec<T, C>,
    mistake: Option<Error>,
}

impl<T, C> Builder<T, C> {
    /// A definition with no attributes.
    pub fn new(grammar: &Grammar) -> Self {
        Self { spec: Spec::new(grammar), mistake: None }
    }

    /// Declares an attribute that the rules of these nonterminals define.
    pub fn synthesized<V: Clone + Debug + 'static>(
        &mut self,
        name: &str,
        symbols: impl SymbolNames,
    ) -> Attribute<V> {
        self.declare(Declaration::new::<V>(name, false), symbols)
    }

    /// Declares an attribute that these nonterminals get from the rules that use them.
    pub fn inherited<V: Clone + Debug + 'static>(
        &mut self,
        name: &str,
        symbols: impl SymbolNames,
    ) -> Attribute<V> {
        self.declare(Declaration::new::<V>(name, true), symbols)
    }

    /// The synthesized attribute that every symbol has: the bytes of the input that it covers.
    pub fn span(&self) -> Attribute<Range<usize>> {
        Attribute::new(SPAN)
    }

    /// Gives some terminals a synthesized attribute, made from the token and its span.
    pub fn token<V: 'static>(
        &mut self,
        terminals: impl SymbolNames,
        attribute: Attribute<V>,
        value: impl Fn(&T, Range<usize>) -> V + Send + Sync + 'static,
    ) -> &mut Self {
        let (index, value) = (attribute.index(), Arc::new(value));
        if !self.owns(index, TypeId::of::<V>()) {
            return self;
        }
        for symbol in self.symbols(terminals) {
            let declaration = &mut self.spec.attributes[index];
            let name = format!("{}.{}", self.spec.grammar.name(symbol), declaration.name);
            let Some(terminal) = symbol.terminal().filter(|_| !declaration.is_inherited) else {
                let message = format!("{name} is not a synthesized attribute of a terminal");
                self.refuse(Error::new(ErrorKind::Misplaced, message, None));
                break;
            };
            declaration.holders.insert(symbol);
            let (intrinsics, value) = (&mut self.spec.intrinsics[terminal.index()], value.clone());
            if intrinsics.iter().any(|(other, _)| *other == index) {
                let message = format!("{name} has two equations");
                self.refuse(Error::new(ErrorKind::Doubled, message, None));
                break;
            }
            intrinsics.push((index, Arc::new(move |s, token, at| s.push(index, value(token, at)))));
        }
        self
    }

    /// Sets the value that an inherited attribute has at the root. It may come from the context,
    /// and so differ from run to run. These closures run first, in the order given.
    pub fn initial<V: 'static>(
        &mut self,
        attribute: Attribute<V>,
        value: impl Fn(&mut C) -> V + Send + Sync + 'static,
    ) -> &mut Self {
        let index = attribute.index();
        if self.owns(index, TypeId::of::<V>()) {
            let name = self.spec.attributes[index].name.clone();
            if !self.spec.attributes[index].is_inherited {
                let message = format!("{name} is synthesized, so it takes no initial value");
                self.refuse(Error::new(ErrorKind::Misplaced, message, None));
            } else if self.spec.initial.iter().any(|(other, _)| *other == index) {
                let message = format!("{name} has two initial values");
                self.refuse(Error::new(ErrorKind::Doubled, message, None));
            }
            self.spec.initial.push((index, Arc::new(move |s, _, to, cx| s.push(to, value(cx)))));
        }
        self
    }

    /// Goes on to the equations and actions of a rule.
    pub fn rule(&mut self, rule: impl RuleName) -> RuleBuilder<'_, T, C> {
        let rule = rule.find_in(&self.spec.grammar).map_err(|message| self.unknown(message)).ok();
        RuleBuilder { builder: self, rule }
    }

    /// Supplies the copy rules, checks the definition and classifies it.
    pub fn build(self) -> Result<Definition<T, C>, Error> {
        self.mistake.map_or_else(|| Definition::new(self.spec), Err)
    }

    fn declare<V>(&mut self, mut new: Declaration<C>, symbols: impl SymbolNames) -> Attribute<V> {
        new.holders.extend(self.symbols(symbols));
        self.spec.attributes.push(new);
        Attribute::new(self.spec.attributes.len() - 1)
    }

    pub(crate) fn symbols(&mut self, names: impl SymbolNames) -> Vec<Symbol> {
        let symbols = names.find_in(&self.spec.grammar);
        symbols.map_err(|message| self.unknown(message)).unwrap_or_default()
    }

    pub(crate) fn owns(&mut self, attribute: usize, type_id: TypeId) -> bool {
        let owned = self.spec.attributes.get(attribute).is_some_and(|own| own.type_id == type_id);
        if !owned {
            self.unknown("an attribute is from another definition".to_owned());
        }
        owned
    }

    fn unknown(&mut self, message: String) {
        self.refuse(Error::new(ErrorKind::Unknown, message, None));
    }

    fn refuse(&mut self, mistake: Error) {
        self.mistake.get_or_insert(mistake);
    }
}

/// Adds equations and actions to one rule.
///
/// Closures get their inputs by value. The one-pass evaluators move a value into its last use, and
/// clone it for the others.
///
/// Those that get the context are *effects*. Every evaluator runs effects in the order of a
/// depth-first walk from left to right, and those at one point of a rule in the order written.
pub struct RuleBuilder<'b, T, C> {
    builder: &'b mut Builder<T, C>,
    rule: Option<Rule>,
}

impl<T, C> RuleBuilder<'_, T, C> {
    /// Defines a synthesized attribute of the left side, or an inherited one on the right.
    pub fn define<V: 'static, I: Inputs>(
        &mut self,
        target: Occurrence<V>,
        inputs: I,
        value: impl Fn(I::Values) -> V + Send + Sync + 'static,
    ) -> &mut Self {
        self.equation(target, inputs, Kind::Pure, move |_, values| value(values))
    }

    /// Defines an attribute by an effect. It runs just before the target's symbol, or for the left
    /// side at the end of the rule.
    pub fn effect<V: 'static, I: Inputs>(
        &mut self,
        target: Occurrence<V>,
        inputs: I,
        value: impl Fn(&mut C, I::Values) -> V + Send + Sync + 'static,
    ) -> &mut Self {
        self.equation(target, inputs, Kind::Effect, value)
    }

    /// Defines an attribute as a copy of another. Unlike an equal [`define`](Self::define), a copy
    /// often costs nothing and needs no marker.
    pub fn copy<V: Clone + 'static>(
        &mut self,
        target: Occurrence<V>,
        source: Occurrence<V>,
    ) -> &mut Self {
        self.equation(target, source, Kind::Copy, |_, value| value)
    }

    /// Embeds an action after the first `point` symbols of the right side.
    pub fn action<I: Inputs>(
        &mut self,
        point: usize,
        inputs: I,
        action: impl Fn(&mut C, I::Values) + Send + Sync + 'static,
    ) -> &mut Self {
        let mut places = Vec::new();
        inputs.list(&mut places);
        let Some((rule, places)) = self.check(point, places) else { return self };
        let function: Function<C> = Arc::new(move |store, operands, _, context| {
            inputs.read(&mut (store, operands)).map(|values| action(context, values))
        });
        let action = Equation { target: None, point, inputs: places, kind: Kind::Effect, function };
        self.builder.spec.equations[rule.index()].push(action);
        self
    }

    fn equation<V: 'static, I: Inputs>(
        &mut self,
        target: Occurrence<V>,
        inputs: I,
        kind: Kind,
        value: impl Fn(&mut C, I::Values) -> V + Send + Sync + 'static,
    ) -> &mut Self {
        let mut places = vec![target.erase()];
        inputs.list(&mut places);
        let Some((rule, mut places)) = self.check(0, places) else { return self };
        let function: Function<C> = Arc::new(move |store, operands, target, context| {
            // The commonest equation replaces the top of one stack, which it need find only once.
            if operands.iter().all(|at| (at.attribute == target) & at.moves & (at.depth == 1)) {
                let stack = store.stack::<V>(target)?;
                let value = value(context, inputs.read(stack)?);
                stack.push(value);
                return Some(());
            }
            let value = value(context, inputs.read(&mut (&mut *store, operands))?);
            store.push(target, value)
        });
        let (spec, target) = (&mut self.builder.spec, places.remove(0));
        let equation = spec.equation(rule, target, places, kind, function);
        spec.equations[rule.index()].push(equation);
        self
    }

    /// The rule and the places, if the point and all the places are in range.
    fn check(&mut self, point: usize, places: Vec<(Place, TypeId)>) -> Option<(Rule, Vec<Place>)> {
        let rule = self.rule?;
        let last = places.iter().map(|(place, _)| place.position).fold(point, usize::max);
        if last > self.builder.spec.grammar.rhs(rule).len() {
            let message = format!("there is no position {last}");
            self.builder.refuse(self.builder.spec.error(ErrorKind::Unknown, rule, &message));
            return None;
        }
        let own = |(place, type_id): (Place, TypeId)| {
            self.builder.owns(place.attribute, type_id).then_some(place)
        };
        Some((rule, places.into_iter().map(own).collect::<Option<_>>()?))
    }
}
