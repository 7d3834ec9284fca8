//! A grammar being rewritten, whose rules carry the marks that lead back to the old one.

use hashbrown::HashSet;

use crate::error::Budget;
use crate::internal::Lists;
use crate::{Builder, Error, Grammar, Nonterminal, Rule, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Piece {
    Symbol(Symbol),
    /// Here this nonterminal of the old grammar derives the empty string.
    Vanish(Nonterminal),
    /// Here this rule of the old grammar is complete.
    Reduce(Rule),
}

pub(super) type Alternative = Vec<Piece>;

pub(super) fn symbols(pieces: &[Piece]) -> impl Iterator<Item = Symbol> {
    pieces
        .iter()
        .filter_map(|piece| if let Piece::Symbol(symbol) = piece { Some(*symbol) } else { None })
}

/// Keeps the first of the alternatives that have the same symbols.
pub(super) fn deduplicate(alternatives: &mut Vec<Alternative>) {
    let mut seen = HashSet::new();
    alternatives.retain(|alternative| seen.insert(symbols(alternative).collect::<Vec<_>>()));
}

pub(super) struct Draft<'g> {
    pub old: &'g Grammar,
    /// By nonterminal: the old ones under their ids, then the new.
    pub rules: Vec<Vec<Alternative>>,
    pub starts: Vec<Nonterminal>,
    /// For each nonterminal, the old one that it is or came from.
    parents: Vec<Nonterminal>,
    pub budget: Budget,
}

impl<'g> Draft<'g> {
    pub fn new(old: &'g Grammar) -> Self {
        let plain = |&rule: &Rule| {
            old.rhs(rule).iter().copied().map(Piece::Symbol).chain([Piece::Reduce(rule)]).collect()
        };
        let left = 5_000_000 + 8 * (old.symbols.len() + old.rules.len());
        Self {
            old,
            rules: old
                .nonterminals()
                .map(|symbol| old.rules_of(symbol).iter().map(plain).collect())
                .collect(),
            starts: old.starts.clone(),
            parents: old.nonterminals().collect(),
            budget: Budget { left, message: "the transformed grammar would be too large" },
        }
    }

    /// A new nonterminal with no rules, named after `parent`.
    pub fn fresh(&mut self, parent: Nonterminal) -> Nonterminal {
        self.parents.push(self.parents[parent.index()]);
        self.rules.push(Vec::new());
        Nonterminal::from_index(self.rules.len() - 1)
    }

    /// One alternative after another, paid for.
    pub fn join(&mut self, first: &[Piece], second: &[Piece]) -> Result<Alternative, Error> {
        self.budget.spend(1 + first.len() + second.len())?;
        Ok([first, second].concat())
    }

    /// The new grammar, and the pieces of each of its rules. A new nonterminal stands after its
    /// parent, and one that has no rules and no uses is dropped.
    pub fn finish(self) -> Result<(Grammar, Lists<Piece>), Error> {
        let mut kept: Vec<bool> = self.rules.iter().map(|rules| !rules.is_empty()).collect();
        let used = self
            .rules
            .iter()
            .flatten()
            .flat_map(|pieces| symbols(pieces))
            .filter_map(Symbol::nonterminal);
        used.chain(self.starts.iter().copied()).for_each(|symbol| kept[symbol.index()] = true);
        let mut order: Vec<usize> = (0..kept.len()).filter(|&index| kept[index]).collect();
        order.sort_by_key(|&index| self.parents[index]);

        let mut builder = Builder::with_symbols_of(self.old);
        builder.grammar.nonterminals.clear();
        builder.grammar.starts.clear();
        builder.grammar.by_name.retain(|_, symbol| symbol.terminal().is_some());
        let ids = self.name(&order, &mut builder);
        let mut pieces = Lists::default();
        for index in order {
            for alternative in &self.rules[index] {
                let renamed = |symbol: Symbol| {
                    symbol.nonterminal().map_or(symbol, |old| ids[old.index()].into())
                };
                let rule = builder
                    .rule(ids[index], &symbols(alternative).map(renamed).collect::<Vec<_>>());
                let marked = alternative.iter().rev().find_map(|piece| {
                    if let Piece::Reduce(rule) = piece { Some(*rule) } else { None }
                });
                if let Some(model) =
                    marked.or(self.old.rules_of(self.parents[index]).first().copied())
                {
                    builder.rule_like(rule, self.old, model);
                }
                pieces.push(alternative.iter().copied());
            }
        }
        for start in &self.starts {
            builder.start(ids[start.index()]);
        }
        Ok((builder.build()?, pieces))
    }

    /// Declares the nonterminals in `order`. A new one is named `parent_2`, `parent_3` and so on.
    fn name(&self, order: &[usize], builder: &mut Builder) -> Vec<Nonterminal> {
        let (mut ids, mut numbers) = (self.parents.clone(), vec![1; self.parents.len()]);
        for &index in order {
            let parent = &self.old.nonterminals[self.parents[index].index()];
            let mut name = parent.name.clone();
            while index >= self.old.nonterminals.len()
                && (self.old.by_name.contains_key(&name)
                    || builder.grammar.by_name.contains_key(&name))
            {
                let number = &mut numbers[self.parents[index].index()];
                *number += 1;
                name = format!("{}_{number}", parent.name);
            }
            ids[index] =
                if parent.is_helper { builder.helper(&name) } else { builder.nonterminal(&name) };
        }
        ids
    }
}
