//! LL(1) conflicts in words: how each rule comes to claim the terminal.

use std::collections::VecDeque;
use std::fmt::Write;

use hashbrown::{HashMap, HashSet};

use super::{Cause, Conflict, Table};
use crate::internal::{enumerate, locate};
use crate::{Error, ErrorKind, Nonterminal, Rule, Symbol, Terminal};

/// The groups of conflicts that a report explains.
const MAX_GROUPS: usize = 50;

/// A breadth-first search over nonterminals. `step` gives, for one of them, rules that either end the
/// search (`None`) or lead to another. Returns the rules on the way.
fn shortest_chain(
    from: &[Nonterminal],
    step: impl Fn(Nonterminal) -> Vec<(Rule, Option<Nonterminal>)>,
) -> Vec<Rule> {
    let mut came_by: HashMap<Nonterminal, Option<(Nonterminal, Rule)>> =
        from.iter().map(|&symbol| (symbol, None)).collect();
    let mut queue: VecDeque<Nonterminal> = from.iter().copied().collect();
    while let Some(symbol) = queue.pop_front() {
        for (rule, next) in step(symbol) {
            let Some(next) = next else {
                let back =
                    std::iter::successors(Some((symbol, rule)), |(symbol, _)| came_by[symbol]);
                return back.map(|link| link.1).collect::<Vec<_>>().into_iter().rev().collect();
            };
            if came_by.try_insert(next, Some((symbol, rule))).is_ok() {
                queue.push_back(next);
            }
        }
    }
    Vec::new()
}

impl Table<'_> {
    /// The rules by which `rule` comes to begin with `terminal`.
    fn why_first(&self, rule: Rule, terminal: Terminal) -> Vec<Rule> {
        let (grammar, analysis) = (self.grammar(), &self.analysis);
        let corners = |rule| {
            analysis
                .corners(grammar.rhs(rule))
                .iter()
                .filter(|&&s| analysis.can_begin(&[s], terminal))
        };
        if corners(rule).any(|symbol| symbol.terminal().is_some()) {
            return Vec::new();
        }
        shortest_chain(
            &corners(rule).filter_map(|symbol| symbol.nonterminal()).collect::<Vec<_>>(),
            |symbol| {
                grammar
                    .rules_of(symbol)
                    .iter()
                    .flat_map(|&rule| corners(rule).map(move |s| (rule, s.nonterminal())))
                    .collect()
            },
        )
    }

    /// The rules by which `terminal` comes to follow `symbol`.
    fn why_follow(&self, symbol: Nonterminal, terminal: Terminal) -> Vec<Rule> {
        let (grammar, analysis) = (self.grammar(), &self.analysis);
        let mut steps: HashMap<Symbol, Vec<(Rule, Option<Nonterminal>)>> = HashMap::new();
        for rule in grammar.rules() {
            let (lhs, mut begins, mut at_end) = (grammar.lhs(rule), false, true);
            for &used in grammar.rhs(rule).iter().rev() {
                if begins || at_end {
                    let ends_input = terminal == Terminal::END && grammar.starts.contains(&lhs);
                    steps
                        .entry(used)
                        .or_default()
                        .push((rule, (!begins && !ends_input).then_some(lhs)));
                }
                begins =
                    analysis.can_begin(&[used], terminal) || begins && analysis.is_nullable(used);
                at_end &= analysis.is_nullable(used);
            }
        }
        shortest_chain(&[symbol], |symbol| {
            steps.get(&Symbol::from(symbol)).cloned().unwrap_or_default()
        })
    }

    /// Explains the conflicts for people. Cells with the same rules are explained once.
    ///
    /// `text` is the grammar's text and `file` its name, for locations. Both may be empty.
    pub fn explain_conflicts(&self, file: &str, text: &str) -> String {
        let (mut groups, mut seen) = (Vec::new(), HashSet::new());
        for row in self.conflicts().chunk_by(|a, b| a.nonterminal() == b.nonterminal()) {
            groups.extend(
                row.iter()
                    .filter(|conflict| seen.insert(conflict.rules()))
                    .map(|conflict| (conflict, row)),
            );
        }
        let mut report = String::new();
        for &(conflict, row) in groups.iter().take(MAX_GROUPS) {
            let alike = row.iter().filter(|other| other.rules() == conflict.rules());
            let terminals: Vec<&str> =
                alike.map(|other| self.grammar().name(other.terminal())).collect();
            let (name, terminals) = (
                self.grammar().name(conflict.nonterminal()),
                enumerate(terminals.into_iter(), "and"),
            );
            let _ = writeln!(
                report,
                "LL(1) conflict in {name} on {terminals}\n{}",
                self.explain(conflict, file, text)
            );
        }
        if groups.len() > MAX_GROUPS {
            let _ = writeln!(report, "and {} more groups of conflicts", groups.len() - MAX_GROUPS);
        }
        report
    }

    /// Fails, with [an explanation](Self::explain_conflicts), unless the number of conflicts is what
    /// the grammar's `%expect` declares.
    pub fn check_conflicts(&self, file: &str, text: &str) -> Result<(), Error> {
        let (found, expected) = (self.conflicts().len(), self.grammar().expected_conflicts().0);
        if found == expected {
            return Ok(());
        }
        let message = format!(
            "LL(1) conflicts: {found} found, {expected} expected\n\n{}",
            self.explain_conflicts(file, text)
        );
        Err(Error::new(ErrorKind::Unsuitable, message.trim_end()))
    }

    fn explain(&self, conflict: &Conflict, file: &str, text: &str) -> String {
        let (grammar, terminal, mut report) = (self.grammar(), conflict.terminal(), String::new());
        let name = grammar.name(terminal);
        for &rule in conflict.rules().iter().take(8) {
            let (claim, chain) = match self.analysis.can_begin(grammar.rhs(rule), terminal) {
                true => (format!("can begin with {name}"), self.why_first(rule, terminal)),
                false => (
                    format!("can be empty, and {name} can follow"),
                    self.why_follow(conflict.nonterminal(), terminal),
                ),
            };
            let chain: Vec<String> = chain
                .iter()
                .take(8)
                .map(|&rule| format!("`{}`", grammar.rule_text(rule)))
                .collect();
            let through = if chain.is_empty() { "" } else { ", through " };
            let place = grammar
                .rule_span(rule)
                .filter(|_| !text.is_empty())
                .map(|span| format!("  ({})", locate(file, text, Some(span))));
            let _ = writeln!(report, "  {}{}", grammar.rule_text(rule), place.unwrap_or_default());
            let _ = writeln!(report, "    {claim}{through}{}", chain.join(", then "));
        }
        let help = match conflict.cause() {
            Cause::LeftRecursion => "remove the left recursion",
            Cause::FirstFirst => "factor out what the rules begin with",
            Cause::FirstFollow => {
                "the parser takes the rule that is not empty, which suits a dangling else"
            }
            Cause::FollowFollow => "the grammar is ambiguous: let only one of the rules be empty",
        };
        report + &format!("  help: {help}\n")
    }
}
