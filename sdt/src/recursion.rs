//! Removes left recursion from a translation scheme.
//!
//! `A: A x | y` becomes `A: y R` and `R: x R | %empty`. What was a synthesized attribute of each
//! inner `A` is handed down the chain of `R`s as an inherited one, and the last `R` hands it back.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use lindworm_grammar::{Builder, Nonterminal, Rule, Symbol, ll};

use crate::spec::{Declaration, Equation, Kind, Place, SPAN, Spec, place};
use crate::store::Function;
use crate::{Definition, Error, ErrorKind};

/// The `R` of a left-recursive nonterminal.
struct Tail {
    symbol: Nonterminal,
    /// For each synthesized attribute, the inherited one that carries its value so far.
    carriers: BTreeMap<usize, usize>,
}

impl<T, C> Definition<T, C> {
    /// An equivalent definition whose grammar has no left recursion: the root gets the same values,
    /// and the effects run in the same order. Symbols, rules and attributes keep their ids.
    ///
    /// It fails if the recursion is indirect, or if a left-recursive rule does more before its first
    /// symbol than copy inherited attributes to it. For those, parse with a
    /// [`Transform`](lindworm_grammar::Transform) and evaluate the restored tree.
    pub fn remove_left_recursion(&self) -> Result<Self, Error> {
        let (old, grammar) = (&self.spec, self.grammar());
        let (mut builder, mut attributes) =
            (Builder::with_symbols_of(grammar), old.attributes.clone());
        let mut tails = BTreeMap::new();
        for rule in grammar.rules().filter(|&rule| old.is_left_recursive(rule)) {
            old.check_recursive_rule(rule)?;
            let lhs = grammar.lhs(rule);
            tails.entry(lhs).or_insert_with(|| old.tail(lhs, &mut builder, &mut attributes));
        }
        for rule in grammar.rules() {
            let (mut lhs, mut rhs) = (grammar.lhs(rule), grammar.rhs(rule).to_vec());
            if let Some(tail) = tails.get(&lhs) {
                if old.is_left_recursive(rule) {
                    (lhs, _) = (tail.symbol, rhs.remove(0));
                }
                rhs.push(tail.symbol.into());
            }
            let new = builder.rule(lhs, &rhs);
            builder.rule_like(new, grammar, rule);
        }
        let ends: Vec<Rule> = tails.values().map(|tail| builder.rule(tail.symbol, &[])).collect();
        let unsuitable = |error: lindworm_grammar::Error| {
            Error::new(ErrorKind::Unsuitable, error.to_string(), error.span())
        };
        let mut new = Spec::new(&builder.build().map_err(unsuitable)?);
        ll::Table::new(&new.grammar)
            .and_then(|table| table.parser().map(drop))
            .map_err(unsuitable)?;
        (new.attributes, new.intrinsics, new.initial) =
            (attributes, old.intrinsics.clone(), old.initial.clone());
        for rule in grammar.rules() {
            match tails.get(&grammar.lhs(rule)) {
                Some(tail) => old.carry(rule, tail, &mut new)?,
                None => new.equations[rule.index()] = old.equations[rule.index()].clone(),
            }
        }
        for (tail, end) in tails.values().zip(ends) {
            for (&attribute, &carrier) in tail.carriers.iter().filter(|(a, _)| **a != SPAN) {
                new.add_copy(end, place(0, attribute), place(0, carrier));
            }
        }
        Self::new(new)
    }
}

impl<T, C> Spec<T, C> {
    fn is_left_recursive(&self, rule: Rule) -> bool {
        self.grammar.rhs(rule).first() == Some(&self.grammar.lhs(rule).into())
    }

    fn check_recursive_rule(&self, rule: Rule) -> Result<(), Error> {
        let is_plain_copy = |equation: &Equation<C>| {
            let source = equation.target.map(|target| place(0, target.attribute));
            equation.kind == Kind::Copy && equation.inputs.first().copied() == source
        };
        let equations = &self.equations[rule.index()];
        let Some(early) = equations.iter().find(|e| e.point == 0 && !is_plain_copy(e)) else {
            return Ok(());
        };
        let name = self.target_name(rule, early);
        let message =
            format!("{name} comes before the left recursion, so it cannot be carried along");
        Err(self.error(ErrorKind::Unsuitable, rule, &message))
    }

    fn tail(
        &self,
        lhs: Nonterminal,
        builder: &mut Builder,
        attributes: &mut Vec<Declaration<C>>,
    ) -> Tail {
        let symbol = builder.fresh_nonterminal(&format!("{}_rest", self.grammar.name(lhs)));
        let reads_own_span = self.grammar.rules_of(lhs).iter().any(|&rule| {
            let own = usize::from(self.is_left_recursive(rule));
            let mut inputs = self.equations[rule.index()].iter().flat_map(|e| &e.inputs);
            inputs.any(|input| input.attribute == SPAN && input.position <= own)
        });
        let mut carriers = BTreeMap::new();
        for attribute in (0..self.attributes.len()).filter(|&at| self.holds(lhs, at)) {
            let declaration = &self.attributes[attribute];
            if attribute != SPAN {
                attributes[attribute].holders.insert(symbol.into());
            }
            if !declaration.is_inherited && (attribute != SPAN || reads_own_span) {
                carriers.insert(attribute, attributes.len());
                attributes.push(Declaration {
                    name: format!("{}_so_far", declaration.name),
                    is_inherited: true,
                    holders: [Symbol::from(symbol)].into(),
                    ..declaration.clone()
                });
            }
        }
        Tail { symbol, carriers }
    }

    /// Moves the equations of a rule to its counterpart in `new`, which has the same id.
    fn carry(&self, rule: Rule, tail: &Tail, new: &mut Self) -> Result<(), Error> {
        let shift = usize::from(self.is_left_recursive(rule));
        let last = new.grammar.rhs(rule).len();
        let moved = |Place { position, attribute }| match tail.carriers.get(&attribute) {
            Some(&carrier) if position == 0 => place(last, carrier),
            Some(&carrier) if position == shift => place(0, carrier),
            _ => place(position.saturating_sub(shift), attribute),
        };
        for equation in self.equations[rule.index()].iter().filter(|e| e.point >= shift) {
            if equation.target != Some(place(0, SPAN)) {
                new.equations[rule.index()].push(Equation {
                    target: equation.target.map(moved),
                    point: equation.point - shift,
                    inputs: equation.inputs.iter().copied().map(moved).collect(),
                    ..equation.clone()
                });
            }
        }
        for &attribute in tail.carriers.keys().filter(|&&attribute| attribute != SPAN) {
            new.add_copy(rule, place(0, attribute), place(last, attribute));
        }
        if tail.carriers.contains_key(&SPAN) {
            let parts = (1..=self.grammar.rhs(rule).len()).map(|at| moved(place(at, SPAN)));
            let (target, parts) = (moved(place(0, SPAN)), parts.collect::<Vec<_>>());
            if parts.is_empty() {
                let message = "the span of an empty rule cannot be carried along";
                return Err(self.error(ErrorKind::Unsuitable, rule, message));
            }
            let equation = new.equation(rule, target, parts, Kind::Pure, cover());
            new.equations[rule.index()].push(equation);
        }
        Ok(())
    }
}

/// The span of a sequence, from those of its parts. Empty parts do not stretch it.
fn cover<C>() -> Function<C> {
    Arc::new(|store, operands, target, _| {
        let (last, others) = operands.split_last()?;
        let mut whole: Range<usize> = store.read(last)?;
        for operand in others.iter().rev() {
            let part: Range<usize> = store.read(operand)?;
            whole.start = if part.is_empty() { whole.start } else { part.start };
        }
        store.push(target, whole)
    })
}
