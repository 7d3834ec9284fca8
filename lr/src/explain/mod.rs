//! Conflicts for people: grouped by cause, each group with a counterexample.
//!
//! [`unify`] looks for one sentence with two trees. Failing that, [`context`] gives a sentence for
//! each action.

mod context;
mod derivation;
mod unify;

use std::fmt::Write;

use hashbrown::HashMap;
use lindworm_grammar::internal::{enumerate, locate};
use lindworm_grammar::{Grammar, Rule, Terminal, Tree};

use crate::{Algorithm, Automaton, Conflict, Error, ErrorKind};
use context::Search;
use derivation::Derivation;

/// The groups that get a counterexample and a place in a report.
const MAX_GROUPS: usize = 50;

/// Why a group of conflicts arises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// The grammar is ambiguous because operators have no precedence.
    Precedence,
    /// The grammar is ambiguous in another way.
    Ambiguity,
    /// The algorithm has merged contexts that [`Algorithm::Minimal`] keeps apart.
    Algorithm,
    /// One token of lookahead does not decide. The grammar may or may not be ambiguous.
    Lookahead,
}

/// Two parse trees that need different actions at one point.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    trees: [Tree; 2],
    positions: [usize; 2],
    /// The part of each tree that matters, as text.
    outlines: [String; 2],
}

impl Counterexample {
    /// The tree that needs the first action, which is the shift if there is one, and the tree that
    /// needs the second. The `n`th token of each has the span `n..n + 1`.
    pub fn trees(&self) -> &[Tree; 2] {
        &self.trees
    }

    /// For each tree, the number of tokens before the point of conflict.
    pub fn positions(&self) -> [usize; 2] {
        self.positions
    }

    /// Whether both trees are of one sentence, which proves the grammar ambiguous.
    pub fn is_ambiguous(&self) -> bool {
        self.trees[0] != self.trees[1] && self.trees[0].sentence() == self.trees[1].sentence()
    }

    fn sentence(&self, side: usize, grammar: &Grammar) -> String {
        let mut words: Vec<&str> = self.trees[side]
            .sentence()
            .into_iter()
            .map(|terminal| grammar.name(terminal))
            .collect();
        words.insert(self.positions[side], "•");
        words.join(" ")
    }
}

/// Conflicts that have one cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    conflicts: Vec<Conflict>,
    cause: Cause,
    rules: [Option<Rule>; 2],
    counterexample: Option<Counterexample>,
}

impl Explanation {
    /// The conflicts. There is at least one, and the counterexample is for the first.
    pub fn conflicts(&self) -> &[Conflict] {
        &self.conflicts
    }

    /// Their cause.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The rules of the two actions that the counterexample shows. The first is `None` if its
    /// action is to accept.
    pub fn rules(&self) -> [Option<Rule>; 2] {
        self.rules
    }

    /// An example. There is none if it would be enormous, or past the first 50 groups.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.counterexample.as_ref()
    }
}

/// What conflicts of one cause share.
#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    /// The nonterminal whose operators they are.
    Operators(u32),
    Rules(bool, &'a [Rule]),
}

impl Automaton<'_> {
    /// Groups the conflicts by cause and finds a counterexample for each group.
    ///
    /// The search has a fixed budget of work, so the result is the same on every machine.
    pub fn explanations(&self) -> Vec<Explanation> {
        let (mut groups, mut places) = (Vec::<Vec<Conflict>>::new(), HashMap::new());
        for conflict in self.conflicts() {
            let key = self
                .operand_of(conflict)
                .map_or(Key::Rules(conflict.has_shift(), conflict.rules()), Key::Operators);
            let place = *places.entry(key).or_insert(groups.len());
            groups.resize(groups.len().max(place + 1), Vec::new());
            groups[place].push(conflict.clone());
        }
        if groups.is_empty() {
            return Vec::new();
        }
        let is_exact = matches!(self.algorithm(), Algorithm::Lr1 | Algorithm::Minimal);
        let exact =
            (!is_exact).then(|| Automaton::new(self.grammar, Algorithm::Minimal).ok()).flatten();
        let mut search = Search::new(self, groups.len().min(MAX_GROUPS));
        let explain = |(place, conflicts): (usize, Vec<Conflict>)| {
            let conflict = &conflicts[0];
            let is_artefact =
                exact.as_ref().is_some_and(|exact| !exact.has_conflict_like(self, conflict));
            let (rules, counterexample) =
                search.explain(conflict, place < MAX_GROUPS, !is_artefact);
            let cause = match &counterexample {
                _ if is_artefact => Cause::Algorithm,
                Some(example) if example.is_ambiguous() && self.operand_of(conflict).is_some() => {
                    Cause::Precedence
                }
                Some(example) if example.is_ambiguous() => Cause::Ambiguity,
                _ => Cause::Lookahead,
            };
            Explanation { conflicts, cause, rules, counterexample }
        };
        groups.into_iter().enumerate().map(explain).collect()
    }

    fn kernel_of(&self, conflict: &Conflict) -> &[u32] {
        &self.machine.kernels[self.live[conflict.state().index()] as usize]
    }

    /// `E`, if the conflict is between a rule `E: … E •` and an item `E: E • operator …`.
    fn operand_of(&self, conflict: &Conflict) -> Option<u32> {
        let (&[rule], true) = (conflict.rules(), conflict.has_shift()) else { return None };
        let (items, operand) = (&self.items, self.items.lhs[rule.index()]);
        let continues = |&item: &u32| {
            items.dot(item) == 1
                && items.next[item as usize] as usize == conflict.terminal().index()
                && items.grammar_rule(item).is_some()
                && [items.lhs_of(item), items.next[item as usize - 1]] == [operand; 2]
        };
        (self.grammar.rhs(rule).len() > 1 && self.kernel_of(conflict).iter().any(continues))
            .then_some(operand)
    }

    /// Whether some state with the same items as in `other` has a conflict on the same terminal.
    fn has_conflict_like(&self, other: &Automaton, conflict: &Conflict) -> bool {
        let alike = |own: &Conflict| {
            own.terminal() == conflict.terminal()
                && self.kernel_of(own) == other.kernel_of(conflict)
        };
        self.conflicts().iter().any(alike)
    }

    /// The [explanations](Self::explanations) as text.
    ///
    /// `text` is the grammar's text and `file` its name, for locations. Both may be empty.
    pub fn explain_conflicts(&self, file: &str, text: &str) -> String {
        let (explanations, mut report) = (self.explanations(), String::new());
        for explanation in explanations.iter().take(MAX_GROUPS) {
            let _ = explanation.write(&mut report, self.grammar, file, text);
        }
        if explanations.len() > MAX_GROUPS {
            let _ = writeln!(
                report,
                "and {} more groups of conflicts",
                explanations.len() - MAX_GROUPS
            );
        }
        report
    }

    /// Fails, with [an explanation](Self::explain_conflicts), unless the conflicts are as many as the
    /// grammar's `%expect` and `%expect-rr` declare.
    pub fn check_conflicts(&self, file: &str, text: &str) -> Result<(), Error> {
        let (found, expected) = (self.conflict_counts(), self.grammar.expected_conflicts());
        if found == expected {
            return Ok(());
        }
        let message = format!(
            "conflicts: {} shift/reduce and {} reduce/reduce found, {} and {} expected\n\n{}",
            found.0,
            found.1,
            expected.0,
            expected.1,
            self.explain_conflicts(file, text)
        );
        Err(Error::new(ErrorKind::Conflicts, message.trim_end(), None))
    }
}

impl Explanation {
    fn write(
        &self,
        out: &mut String,
        grammar: &Grammar,
        file: &str,
        text: &str,
    ) -> std::fmt::Result {
        let first = &self.conflicts[0];
        let mut terminals: Vec<Terminal> = self.conflicts.iter().map(Conflict::terminal).collect();
        terminals.sort_unstable();
        terminals.dedup();
        let names = enumerate(terminals.iter().map(|&terminal| grammar.name(terminal)), "and");
        let actions = [if first.has_shift() { "shift" } else { "reduce" }, "reduce"];
        match self.conflicts.len() {
            1 => writeln!(out, "{}/reduce conflict on {names}", actions[0])?,
            count => writeln!(out, "{count} {}/reduce conflicts on {names}, such as", actions[0])?,
        }
        let shared = self.counterexample.as_ref().filter(|example| example.is_ambiguous());
        if let Some(example) = shared {
            writeln!(out, "  this sentence has two trees: {}", example.sentence(0, grammar))?;
        }
        for (side, rule) in self.rules.iter().enumerate() {
            let span = rule.and_then(|rule| grammar.rule_span(rule)).filter(|_| !text.is_empty());
            let place = span
                .map(|span| format!("  ({})", locate(file, text, Some(span))))
                .unwrap_or_default();
            match rule {
                Some(rule) => {
                    writeln!(out, "  {:6} {}{place}", actions[side], grammar.rule_text(*rule))?
                }
                None => writeln!(out, "  accept")?,
            }
            if let Some(example) = &self.counterexample {
                if shared.is_none() {
                    writeln!(out, "    example:    {}", example.sentence(side, grammar))?;
                }
                writeln!(out, "    derivation: {}", example.outlines[side])?;
            }
        }
        let help = match (self.cause, first.has_shift()) {
            (Cause::Precedence, _) => {
                "give the operators a precedence with `%left`, `%right` or `%nonassoc`"
            }
            (Cause::Ambiguity, true) => {
                "the parser shifts; if that is right, say so with precedence or `%expect`"
            }
            (Cause::Ambiguity, false) => {
                "the parser takes the earlier rule; change the rules so that only one fits"
            }
            (Cause::Algorithm, _) => "the algorithm `minimal` does not have this conflict",
            (Cause::Lookahead, _) => {
                "one token does not decide; put off the choice by writing the reduced rule out in its users"
            }
        };
        writeln!(out, "  help: {help}\n")
    }
}

impl Search<'_> {
    /// The rules of a conflict's first two actions and, if `wanted`, an example.
    fn explain(
        &mut self,
        conflict: &Conflict,
        wanted: bool,
        may_unify: bool,
    ) -> ([Option<Rule>; 2], Option<Counterexample>) {
        let (automaton, terminal) = (self.automaton, conflict.terminal());
        let (items, state) = (&automaton.items, automaton.live[conflict.state().index()]);
        let last_item = |rule: Rule| items.first[rule.index() + 1] - 1;
        let second = last_item(conflict.rules()[usize::from(!conflict.has_shift())]);
        let mut firsts = vec![last_item(conflict.rules()[0])];
        if conflict.has_shift() {
            firsts = items.closure(automaton.kernel_of(conflict));
            firsts.retain(|&item| items.next[item as usize] as usize == terminal.index());
        }
        let unified =
            (wanted && may_unify).then(|| self.unify(state, &firsts, second, terminal)).flatten();
        let found = unified.or_else(|| {
            wanted.then(|| self.separate(state, [firsts[0], second], terminal)).flatten()
        });
        let first = found.as_ref().map_or(firsts[0], |pair| pair[0].innermost());
        let example = found.and_then(|[a, b]: [Derivation; 2]| {
            let ((tree_a, at_a), (tree_b, at_b)) = (a.tree(self)?, b.tree(self)?);
            Some(Counterexample {
                trees: [tree_a, tree_b],
                positions: [at_a, at_b],
                outlines: [a.outline(self), b.outline(self)],
            })
        });
        ([first, second].map(|item| items.grammar_rule(item)), example)
    }
}
