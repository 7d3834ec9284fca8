//! Removes left recursion from a translation scheme, by Rosenkrantz and Lewis's left-corner
//! transform, kept to the nonterminals that begin each other.
//!
//! `A: A x | y` becomes `A: y R` and `R: x R | %empty`. What was a synthesized attribute of each
//! inner `A` is handed down the chain of `R`s as an inherited one, and the last `R` hands it back.
//! If the recursion goes through several nonterminals, there is such a *tail* for each of them: the
//! rest of an `A` whose beginning has been read as that nonterminal.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use lindworm_grammar::internal::{Lists, components, cyclic, hidden_left_recursive};
use lindworm_grammar::{Builder, Grammar, Nonterminal, Rule, Symbol};

use crate::spec::{Declaration, Equation, Kind, Place, SPAN, Spec, place};
use crate::store::Function;
use crate::{Definition, Error, ErrorKind};

/// The most symbols and equations that copies of rules may add.
const MAX_GROWTH: usize = 1_000_000;

/// Nonterminals that can each begin with every other, and with themselves.
struct Cycle {
    members: BTreeSet<Nonterminal>,
    rules: Vec<Rule>,
    /// The members that are used other than to begin one, and so need rules of their own.
    goals: BTreeSet<Nonterminal>,
}

impl Cycle {
    /// The member that a rule of this cycle begins with.
    fn corner(&self, grammar: &Grammar, rule: Rule) -> Option<Nonterminal> {
        first(grammar, rule).filter(|symbol| self.members.contains(symbol))
    }
}

fn first(grammar: &Grammar, rule: Rule) -> Option<Nonterminal> {
    grammar.rhs(rule).first()?.nonterminal()
}

fn cycles(grammar: &Grammar) -> Vec<Cycle> {
    let edge =
        |rule| Some((grammar.lhs(rule).index() as u32, first(grammar, rule)?.index() as u32));
    let edges: Vec<_> = grammar.rules().filter_map(edge).collect();
    let components = components(&Lists::group(grammar.nonterminals().len(), &edges));
    let mut home = vec![0; grammar.nonterminals().len()];
    for component in 0..components.count() {
        components[component].iter().for_each(|&member| home[member as usize] = component);
    }
    let mut wanted = BTreeSet::from_iter(grammar.starts().iter().copied());
    let mut recursive = BTreeSet::new();
    for rule in grammar.rules() {
        let own = home[grammar.lhs(rule).index()];
        let recurs = first(grammar, rule).is_some_and(|symbol| home[symbol.index()] == own);
        recursive.extend(recurs.then_some(own));
        let rest = &grammar.rhs(rule)[usize::from(recurs)..];
        wanted.extend(rest.iter().filter_map(|symbol| symbol.nonterminal()));
    }
    let cycle = |component: usize| {
        let members =
            components[component].iter().map(|&index| Nonterminal::from_index(index as usize));
        let members: BTreeSet<_> = members.collect();
        let rules = members.iter().flat_map(|&member| grammar.rules_of(member)).copied().collect();
        let mut goals: BTreeSet<_> =
            members.iter().copied().filter(|m| wanted.contains(m)).collect();
        if goals.is_empty() {
            goals.extend(members.first());
        }
        Cycle { members, rules, goals }
    };
    recursive.into_iter().map(cycle).collect()
}

/// A rule of the new grammar.
struct Draft<C> {
    lhs: Nonterminal,
    rhs: Vec<Symbol>,
    /// The rule whose place and precedence it has.
    model: Option<Rule>,
    equations: Vec<Equation<C>>,
}

struct Rewriter<'a, T, C> {
    old: &'a Spec<T, C>,
    builder: Builder,
    attributes: Vec<Declaration<C>>,
    rules: Vec<Draft<C>>,
    /// For each synthesized attribute, the inherited one that carries its value so far.
    carriers: BTreeMap<usize, usize>,
}

impl<T, C> Definition<T, C> {
    /// An equivalent definition whose grammar has no left recursion, direct or indirect: the root
    /// gets the same values, and the effects run in the same order. Symbols and attributes keep
    /// their ids, and so do the rules of the nonterminals that are not left-recursive.
    ///
    /// It fails if the recursion hides behind a symbol that can be empty, if a nonterminal derives
    /// just itself, or if a left-recursive rule does more before its first symbol than copy
    /// inherited attributes to it. For those, parse with a
    /// [`Transform`](lindworm_grammar::Transform) and evaluate the restored tree.
    pub fn remove_left_recursion(&self) -> Result<Self, Error> {
        let (old, grammar) = (&self.spec, self.grammar());
        let cycles = cycles(grammar);
        old.check_cycles(&cycles)?;
        let unchanged = |rule: Rule| Draft {
            lhs: grammar.lhs(rule),
            rhs: grammar.rhs(rule).to_vec(),
            model: Some(rule),
            equations: old.equations[rule.index()].clone(),
        };
        let mut rewriter = Rewriter {
            old,
            builder: Builder::with_symbols_of(grammar),
            attributes: old.attributes.clone(),
            rules: grammar.rules().map(unchanged).collect(),
            carriers: BTreeMap::new(),
        };
        cycles.iter().for_each(|cycle| rewriter.rewrite(cycle));
        Self::new(rewriter.finish()?)
    }
}

impl<T, C> Spec<T, C> {
    fn check_cycles(&self, cycles: &[Cycle]) -> Result<(), Error> {
        let refuse = |rule, message: &str| Err(self.error(ErrorKind::Unsuitable, rule, message));
        if let Some(rule) = hidden_left_recursive(&self.grammar) {
            return refuse(rule, "the left recursion is hidden behind a symbol that can be empty");
        } else if let Some(rule) = cyclic(&self.grammar) {
            return refuse(rule, "the left side derives just itself, so the grammar is ambiguous");
        }
        let is_plain_copy = |equation: &Equation<C>| {
            let source = equation.target.map(|target| place(0, target.attribute));
            equation.kind == Kind::Copy && equation.inputs.first().copied() == source
        };
        let mut growth = 0;
        for (cycle, &rule) in cycles.iter().flat_map(|c| c.rules.iter().map(move |rule| (c, rule)))
        {
            let equations = &self.equations[rule.index()];
            let early = equations.iter().find(|e| e.point == 0 && !is_plain_copy(e));
            if let Some(early) = early.filter(|_| cycle.corner(&self.grammar, rule).is_some()) {
                let name = self.target_name(rule, early);
                let fault = "comes before the left recursion, so it cannot be carried along";
                return refuse(rule, &format!("{name} {fault}"));
            }
            growth +=
                (cycle.goals.len() - 1) * (1 + self.grammar.rhs(rule).len() + equations.len());
            if growth > MAX_GROWTH {
                let message = "removing the left recursion would make the grammar too large";
                return Err(self.error(ErrorKind::Limit, rule, message));
            }
        }
        Ok(())
    }

    /// Whether a rule of the cycle reads the span of a member that is to be taken apart.
    fn reads_inner_span(&self, cycle: &Cycle) -> bool {
        cycle.rules.iter().any(|&rule| {
            let inner = usize::from(cycle.corner(&self.grammar, rule).is_some());
            let mut inputs = self.equations[rule.index()].iter().flat_map(|e| &e.inputs);
            inputs.any(|input| input.attribute == SPAN && input.position <= inner)
        })
    }

    /// The synthesized attributes of a nonterminal, but for its span.
    fn results_of(&self, symbol: Nonterminal) -> impl Iterator<Item = usize> + use<T, C> {
        self.held(symbol, false).into_iter().filter(|&attribute| attribute != SPAN)
    }
}

impl<T, C> Rewriter<'_, T, C> {
    fn rewrite(&mut self, cycle: &Cycle) {
        let (old, with_spans) = (self.old, self.old.reads_inner_span(cycle));
        for (&goal, copy) in cycle.goals.iter().zip(0..) {
            let tail = |&member| (member, self.tail(goal, member, with_spans));
            let tails: BTreeMap<_, _> = cycle.members.iter().map(tail).collect();
            for &rule in &cycle.rules {
                let from = cycle.corner(&old.grammar, rule).map(|corner| tails[&corner]);
                let draft = self.carry(rule, goal, from, tails[&old.grammar.lhs(rule)], with_spans);
                match copy {
                    0 => self.rules[rule.index()] = draft,
                    _ => self.rules.push(draft),
                }
            }
            let hand_back = |result| self.copy(result, place(0, self.carriers[&result]), 0);
            let equations = old.results_of(goal).map(hand_back).collect();
            self.rules.push(Draft { lhs: tails[&goal], rhs: Vec::new(), model: None, equations });
        }
    }

    /// The nonterminal for the rest of a `goal` that has begun with a whole `member`.
    fn tail(&mut self, goal: Nonterminal, member: Nonterminal, with_spans: bool) -> Nonterminal {
        let (old, name) = (self.old, |symbol| self.old.grammar.name(symbol));
        let tail = self.builder.fresh_nonterminal(&match goal == member {
            true => format!("{}_rest", name(goal)),
            false => format!("{}_after_{}", name(goal), name(member)),
        });
        // Each is copied all the way round the cycle, so all members inherit the same attributes.
        for attribute in old.held(goal, true).into_iter().chain(old.results_of(goal)) {
            self.attributes[attribute].holders.insert(tail.into());
        }
        for attribute in old.results_of(member).chain(with_spans.then_some(SPAN)) {
            let carrier = *self.carriers.entry(attribute).or_insert_with(|| {
                self.attributes.push(Declaration {
                    name: format!("{}_so_far", old.attributes[attribute].name),
                    is_inherited: true,
                    holders: BTreeSet::new(),
                    ..old.attributes[attribute].clone()
                });
                self.attributes.len() - 1
            });
            self.attributes[carrier].holders.insert(tail.into());
        }
        tail
    }

    /// The counterpart of a rule on the way to `goal`. It belongs to the tail `from` if the rule is
    /// left-recursive, and it ends with the tail `to`.
    fn carry(
        &mut self,
        rule: Rule,
        goal: Nonterminal,
        from: Option<Nonterminal>,
        to: Nonterminal,
        with_spans: bool,
    ) -> Draft<C> {
        let (old, dropped) = (self.old, usize::from(from.is_some()));
        let length = old.grammar.rhs(rule).len();
        let mut rhs = old.grammar.rhs(rule)[dropped..].to_vec();
        // An empty rule has no symbol from which to learn where it stands, so it is given one.
        let added = usize::from(with_spans && length == 0);
        if added == 1 {
            let lhs = self.builder.fresh_nonterminal("nothing");
            self.rules.push(Draft { lhs, rhs: Vec::new(), model: None, equations: Vec::new() });
            rhs.push(lhs.into());
        }
        rhs.push(to.into());
        let last = rhs.len();
        let moved = |Place { position, attribute }| match old.attributes[attribute].is_inherited {
            false if position == 0 => place(last, self.carriers[&attribute]),
            false if position == dropped => place(0, self.carriers[&attribute]),
            _ => place(position.saturating_sub(dropped), attribute),
        };
        let is_kept = |e: &&Equation<C>| e.point >= dropped && e.target != Some(place(0, SPAN));
        let carried = |equation: &Equation<C>| Equation {
            target: equation.target.map(moved),
            point: equation.point + added - dropped,
            inputs: equation.inputs.iter().copied().map(moved).collect(),
            ..equation.clone()
        };
        let mut equations: Vec<_> =
            old.equations[rule.index()].iter().filter(is_kept).map(carried).collect();
        equations.extend(old.results_of(goal).map(|at| self.copy(at, place(last, at), last)));
        if with_spans {
            let inputs = (1..=length + added).map(|at| moved(place(at, SPAN))).collect();
            let (target, point) = (Some(moved(place(0, SPAN))), last - 1);
            equations.push(Equation { target, point, inputs, kind: Kind::Pure, function: cover() });
        }
        Draft { lhs: from.unwrap_or(goal), rhs, model: Some(rule), equations }
    }

    /// Copies a value to an attribute of the left side, at the end of a rule.
    fn copy(&self, attribute: usize, source: Place, point: usize) -> Equation<C> {
        let (target, function) =
            (Some(place(0, attribute)), self.attributes[attribute].copy.clone());
        Equation { target, point, inputs: vec![source], kind: Kind::Copy, function }
    }

    fn finish(mut self) -> Result<Spec<T, C>, Error> {
        for draft in &self.rules {
            let rule = self.builder.rule(draft.lhs, &draft.rhs);
            if let Some(model) = draft.model {
                self.builder.rule_like(rule, &self.old.grammar, model);
            }
        }
        Ok(Spec {
            grammar: self.builder.build().map_err(Error::too_large)?,
            attributes: self.attributes,
            equations: self.rules.into_iter().map(|draft| draft.equations).collect(),
            intrinsics: self.old.intrinsics.clone(),
            initial: self.old.initial.clone(),
        })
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
