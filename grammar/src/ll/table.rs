//! The LL(1) table: each rule stands in the cells of its director set.

use std::collections::BTreeMap;
use std::fmt;

use crate::internal::columns;
use crate::{Analysis, Error, ErrorKind, Grammar, Nonterminal, Rule, Terminal};

const MAX_CELLS: usize = 1 << 25;
const EMPTY: u32 = u32::MAX;

/// Why a cell of an LL(1) table has several rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cause {
    /// One of the rules is left-recursive.
    LeftRecursion,
    /// Several rules can begin with the terminal.
    FirstFirst,
    /// One rule can begin with the terminal, and another can be empty with the terminal after it.
    /// The dangling `else` is of this kind.
    FirstFollow,
    /// Several rules can be empty, so the grammar is ambiguous.
    FollowFollow,
}

/// A cell of an LL(1) table with several rules.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conflict {
    nonterminal: Nonterminal,
    terminal: Terminal,
    rules: Vec<Rule>,
    cause: Cause,
}

impl Conflict {
    /// The row.
    pub fn nonterminal(&self) -> Nonterminal {
        self.nonterminal
    }

    /// The column.
    pub fn terminal(&self) -> Terminal {
        self.terminal
    }

    /// The rules, in order. There are at least two.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// Why they meet.
    pub fn cause(&self) -> Cause {
        self.cause
    }
}

/// The LL(1) table of a grammar. `Display` writes its cells, a row at a time.
///
/// A table with conflicts can still be used. In such a cell the parser takes the first rule that
/// can begin with the terminal, before any that would be empty, which gives an `else` to the nearest `if`.
#[derive(Clone, Debug)]
pub struct Table<'g> {
    pub(super) analysis: Analysis<'g>,
    cells: Vec<u32>,
    conflicts: Vec<Conflict>,
    pub(super) left_recursive: Vec<Rule>,
}

impl<'g> Table<'g> {
    /// Builds the table. It fails only if that would have more than 2²⁵ cells or entries.
    pub fn new(grammar: &'g Grammar) -> Result<Self, Error> {
        let too_large = || Error::new(ErrorKind::Limit, "the LL(1) table would be too large");
        let width = grammar.terminals.len();
        let mut room =
            MAX_CELLS.checked_sub(width * grammar.nonterminals.len()).ok_or_else(too_large)?;
        let analysis = Analysis::new(grammar);
        let left_recursive = analysis.left_recursive_rules();
        let cells = vec![EMPTY; width * grammar.nonterminals.len()];
        let mut table = Self { analysis, cells, conflicts: Vec::new(), left_recursive };
        for nonterminal in grammar.nonterminals() {
            let mut crowded = BTreeMap::new();
            for &rule in grammar.rules_of(nonterminal) {
                for terminal in table.analysis.director(rule).iter() {
                    let cell = &mut table.cells[nonterminal.index() * width + terminal.index()];
                    if *cell == EMPTY {
                        *cell = rule.index() as u32;
                    } else {
                        room = room.checked_sub(1).ok_or_else(too_large)?;
                        crowded
                            .entry(terminal)
                            .or_insert_with(|| vec![Rule::from_index(*cell as usize)])
                            .push(rule);
                    }
                }
            }
            crowded
                .into_iter()
                .for_each(|(terminal, rules)| table.settle(nonterminal, terminal, rules));
        }
        Ok(table)
    }

    fn settle(&mut self, nonterminal: Nonterminal, terminal: Terminal, rules: Vec<Rule>) {
        let grammar = self.analysis.grammar;
        let mut beginning =
            rules.iter().filter(|&&rule| self.analysis.can_begin(grammar.rhs(rule), terminal));
        let (first, second) = (beginning.next(), beginning.next());
        let cause = match (first, second) {
            _ if rules.iter().any(|rule| self.left_recursive.binary_search(rule).is_ok()) => {
                Cause::LeftRecursion
            }
            (_, Some(_)) => Cause::FirstFirst,
            (Some(_), None) => Cause::FirstFollow,
            (None, None) => Cause::FollowFollow,
        };
        self.cells[nonterminal.index() * grammar.terminals.len() + terminal.index()] =
            first.unwrap_or(&rules[0]).index() as u32;
        self.conflicts.push(Conflict { nonterminal, terminal, rules, cause });
    }

    /// The grammar.
    pub fn grammar(&self) -> &'g Grammar {
        self.analysis.grammar
    }

    /// The sets from which it was built.
    pub fn analysis(&self) -> &Analysis<'g> {
        &self.analysis
    }

    /// The rule that the parser takes for a nonterminal when a terminal comes next.
    #[inline]
    pub fn prediction(&self, nonterminal: Nonterminal, terminal: Terminal) -> Option<Rule> {
        let width = self.analysis.grammar.terminals.len();
        let cell = *self.cells.get(nonterminal.index() * width + terminal.index())?;
        (cell != EMPTY && terminal.index() < width).then(|| Rule::from_index(cell as usize))
    }

    /// All the rules in a cell, in order.
    pub fn cell(&self, nonterminal: Nonterminal, terminal: Terminal) -> Vec<Rule> {
        match self
            .conflicts
            .binary_search_by_key(&(nonterminal, terminal), |c| (c.nonterminal, c.terminal))
        {
            Ok(found) => self.conflicts[found].rules.clone(),
            Err(_) => self.prediction(nonterminal, terminal).into_iter().collect(),
        }
    }

    /// The cells with several rules, by row and column. The grammar is LL(1) if there are none.
    pub fn conflicts(&self) -> &[Conflict] {
        &self.conflicts
    }

    /// A top-down parser would never get out of left recursion that it can reach.
    pub(super) fn refuse_left_recursion(&self) -> Result<(), Error> {
        let grammar = self.grammar();
        let predicted = |&&rule: &&Rule| {
            grammar.terminals().any(|t| self.prediction(grammar.lhs(rule), t).is_some())
        };
        self.left_recursive.iter().find(predicted).map_or(Ok(()), |&rule| {
            let message = format!(
                "`{}` is left-recursive, so it cannot be parsed top-down",
                grammar.rule_text(rule)
            );
            Err(Error::new(ErrorKind::Unsuitable, message).at(grammar.rule_span(rule)))
        })
    }
}

impl fmt::Display for Table<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let grammar = self.grammar();
        for nonterminal in grammar.nonterminals() {
            let mut rows = Vec::new();
            for terminal in grammar.terminals() {
                for rule in self.cell(nonterminal, terminal) {
                    let chosen = self.prediction(nonterminal, terminal) == Some(rule);
                    let note = if chosen { "" } else { "  (conflict: not taken)" };
                    rows.push(vec![
                        format!("  {}", grammar.name(terminal)),
                        grammar.symbols_text(grammar.rhs(rule)) + note,
                    ]);
                }
            }
            write!(f, "{}\n{}", grammar.name(nonterminal), columns(&rows))?;
        }
        Ok(())
    }
}
