//! Supplies the equations that may be left out, and sees that each attribute has exactly one.

use std::collections::BTreeSet;
use std::sync::Arc;

use lindworm_grammar::{Rule, Symbol};

use crate::spec::{Kind, Place, SPAN, Spec, place};
use crate::store::Function;
use crate::{Error, ErrorKind};

impl<T, C> Spec<T, C> {
    pub(crate) fn complete(&mut self) -> Result<(), Error> {
        self.inherit_through_helpers();
        self.attach_spans();
        self.check_leaves_and_roots()?;
        self.grammar.rules().try_for_each(|rule| self.complete_rule(rule))
    }

    fn inherit_through_helpers(&mut self) {
        let grammar = &self.grammar;
        let rules: Vec<Rule> =
            grammar.rules().filter(|&rule| grammar.is_helper(grammar.lhs(rule))).collect();
        let is_defined = |rule: Rule, target| {
            self.equations[rule.index()].iter().any(|equation| equation.target == Some(target))
        };
        let inherited = self.attributes.iter_mut().enumerate().filter(|(_, a)| a.is_inherited);
        for (attribute, declaration) in inherited {
            let (holders, mut count) = (&mut declaration.holders, 0);
            while std::mem::replace(&mut count, holders.len()) != holders.len() {
                for &rule in &rules {
                    let needs = |(symbol, position)| {
                        holders.contains(symbol) && !is_defined(rule, place(position, attribute))
                    };
                    if grammar.rhs(rule).iter().zip(1..).any(needs) {
                        holders.insert(grammar.lhs(rule).into());
                    }
                }
            }
        }
    }

    /// Only the symbols whose spans are read pay for them.
    fn attach_spans(&mut self) {
        for rule in self.grammar.rules() {
            let inputs = self.equations[rule.index()].iter().flat_map(|equation| &equation.inputs);
            let spans = inputs.filter(|input| input.attribute == SPAN);
            let symbols: Vec<_> = spans.map(|input| self.symbol(rule, input.position)).collect();
            self.attributes[SPAN].holders.extend(symbols);
        }
        for terminal in self.attributes[SPAN].holders.iter().filter_map(|s| s.terminal()) {
            let intrinsics = &mut self.intrinsics[terminal.index()];
            if intrinsics.iter().all(|(attribute, _)| *attribute != SPAN) {
                intrinsics.push((SPAN, Arc::new(|store, _, span| store.push(SPAN, span))));
            }
        }
    }

    fn check_leaves_and_roots(&self) -> Result<(), Error> {
        for (attribute, declaration) in self.attributes.iter().enumerate() {
            for &symbol in &declaration.holders {
                let (kind, fault) = match (symbol, declaration.is_inherited) {
                    (Symbol::Terminal(_), true) => {
                        (ErrorKind::Misplaced, "is inherited, but belongs to a terminal")
                    }
                    (Symbol::Terminal(terminal), false)
                        if self.intrinsics[terminal.index()].iter().all(|i| i.0 != attribute) =>
                    {
                        (ErrorKind::Missing, "has no equation")
                    }
                    (Symbol::Nonterminal(start), true)
                        if self.grammar.starts().contains(&start)
                            && self.initial.iter().all(|initial| initial.0 != attribute) =>
                    {
                        (ErrorKind::Missing, "has no initial value")
                    }
                    _ => continue,
                };
                let message = format!("{}.{} {fault}", self.grammar.name(symbol), declaration.name);
                return Err(Error::new(kind, message, None));
            }
        }
        Ok(())
    }

    fn complete_rule(&mut self, rule: Rule) -> Result<(), Error> {
        let defined = self.check_equations(rule)?;
        for position in 0..=self.grammar.rhs(rule).len() {
            for attribute in self.held(self.symbol(rule, position), position > 0) {
                if !defined.contains(&place(position, attribute)) {
                    self.supply(rule, place(position, attribute))?;
                }
            }
        }
        self.equations[rule.index()].sort_by_key(|equation| equation.point);
        Ok(())
    }

    /// Gives the places that the rule's equations define.
    fn check_equations(&self, rule: Rule) -> Result<BTreeSet<Place>, Error> {
        let refuse = |kind, place, fault: &str| {
            Err(self.error(kind, rule, &format!("{} {fault}", self.name(rule, place))))
        };
        let mut defined = BTreeSet::new();
        for equation in &self.equations[rule.index()] {
            for &place in equation.inputs.iter().chain(&equation.target) {
                if !self.holds(self.symbol(rule, place.position), place.attribute) {
                    return refuse(ErrorKind::Unknown, place, "is not declared");
                }
            }
            let Some(target) = equation.target else { continue };
            if !self.is_output(target) {
                let fault = match target.position {
                    0 => "is inherited, so the rules that use the symbol define it",
                    _ => "is synthesized, so the symbol's own rules define it",
                };
                return refuse(ErrorKind::Misplaced, target, fault);
            }
            if !defined.insert(target) {
                return refuse(ErrorKind::Doubled, target, "has two equations");
            }
        }
        Ok(defined)
    }

    fn supply(&mut self, rule: Rule, target: Place) -> Result<(), Error> {
        if target.attribute == SPAN {
            let span: Function<C> = Arc::new(|store, _, to, _| store.push(to, store.span.clone()));
            let equation = self.equation(rule, target, Vec::new(), Kind::Pure, span);
            self.equations[rule.index()].push(equation);
            return Ok(());
        }
        let positions = if target.position == 0 { 1..=self.grammar.rhs(rule).len() } else { 0..=0 };
        let sources: Vec<usize> =
            positions.filter(|&at| self.holds(self.symbol(rule, at), target.attribute)).collect();
        let [source] = sources[..] else {
            let why = if sources.is_empty() { "nothing" } else { "more than one symbol" };
            let name = self.name(rule, target);
            let message = format!("{name} has no equation, and there is {why} to copy it from");
            return Err(self.error(ErrorKind::Missing, rule, &message));
        };
        self.add_copy(rule, target, place(source, target.attribute));
        Ok(())
    }
}
