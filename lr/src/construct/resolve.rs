//! Settling the cells that have several actions: by precedence, and then by yacc's defaults.

use std::cmp::Ordering;

use lindworm_grammar::internal::{BitMatrix, Lists, bit, ones, set_bit};
use lindworm_grammar::{Associativity, Grammar, Precedence, Terminal};

use super::items::Items;
use super::lr0::{ACCEPT, Machine};
use super::{Budget, NONE};
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Winner {
    Shift,
    Reduce(u32),
    /// `%nonassoc` forbids the token.
    Error,
    /// Nothing claimed the cell.
    Nobody,
}

/// The precedences of a grammar.
pub(crate) struct Judge {
    terminals: Vec<Option<Precedence>>,
    rules: Vec<Option<Precedence>>,
}

impl Judge {
    pub fn new(grammar: &Grammar) -> Self {
        Self {
            terminals: grammar.terminals().map(|terminal| grammar.precedence(terminal)).collect(),
            rules: grammar.rules().map(|rule| grammar.rule_precedence(rule)).collect(),
        }
    }

    /// Who wins a cell claimed by `rules`, in order, and perhaps by a shift. As in Bison, each rule
    /// meets the shift in turn while it stands. `survivor` gets the rules that precedence leaves,
    /// and the flag returned says whether it leaves the shift.
    pub fn decide(
        &self,
        terminal: u32,
        mut shift: bool,
        rules: impl Iterator<Item = u32>,
        mut survivor: impl FnMut(u32),
    ) -> (Winner, bool) {
        let (mut first, mut forbidden) = (None, false);
        for rule in rules {
            if let (true, Some(token), Some(own)) =
                (shift, self.terminals[terminal as usize], self.rules[rule as usize])
            {
                match (own.level().cmp(&token.level()), token.associativity()) {
                    (Ordering::Less, _) | (Ordering::Equal, Associativity::Right) => continue,
                    (Ordering::Greater, _) | (Ordering::Equal, Associativity::Left) => {
                        shift = false
                    }
                    (Ordering::Equal, Associativity::NonAssociative) => {
                        (shift, forbidden) = (false, true);
                        continue;
                    }
                    (Ordering::Equal, _) => {}
                }
            }
            first = first.or(Some(rule));
            survivor(rule);
        }
        let winner = match first {
            _ if forbidden => Winner::Error,
            _ if shift => Winner::Shift,
            Some(rule) => Winner::Reduce(rule),
            None => Winner::Nobody,
        };
        (winner, shift)
    }
}

/// A cell that several actions claim.
#[derive(Clone, Debug)]
pub(crate) struct Contest {
    pub terminal: u32,
    pub winner: Winner,
    /// Whether precedence left a shift.
    pub shift: bool,
    /// The rules that precedence left, kept only if they are in conflict.
    pub rules: Vec<u32>,
}

/// Calls `visit(state, terminal, shift, rules)` for each cell that several actions claim, in order.
pub(crate) fn for_each_contest(
    items: &Items,
    machine: &Machine,
    lookaheads: &BitMatrix,
    budget: &mut Budget,
    mut visit: impl FnMut(usize, u32, bool, &[u32]),
) -> Result<(), Error> {
    let words = (items.terminals as usize).div_ceil(64);
    let (mut shifted, mut claimed, mut twice) = (vec![0; words], vec![0; words], vec![0; words]);
    let mut rules = Vec::new();
    for state in 0..machine.states() {
        let reductions = machine.reductions.range(state);
        if reductions.is_empty() || reductions.len() + machine.shifts[state].len() < 2 {
            continue;
        }
        shifted.fill(0);
        twice.fill(0);
        machine.shifts[state].iter().for_each(|edge| set_bit(&mut shifted, edge.symbol as usize));
        claimed.copy_from_slice(&shifted);
        for reduction in reductions.clone() {
            for ((claimed, twice), word) in
                claimed.iter_mut().zip(&mut twice).zip(lookaheads.row(reduction))
            {
                *twice |= *claimed & word;
                *claimed |= word;
            }
        }
        for terminal in ones(&twice) {
            budget.spend(reductions.len() + 8)?;
            let claimants =
                reductions.clone().filter(|&reduction| lookaheads.contains(reduction, terminal));
            rules.clear();
            rules.extend(claimants.map(|reduction| machine.reductions.items[reduction]));
            visit(state, terminal as u32, bit(&shifted, terminal), &rules);
        }
    }
    Ok(())
}

/// The contested cells of each state, by terminal.
pub(crate) fn contests(
    items: &Items,
    machine: &Machine,
    lookaheads: &BitMatrix,
    judge: &Judge,
    budget: &mut Budget,
) -> Result<Lists<Contest>, Error> {
    let mut contests = Lists::default();
    let mut left = Vec::new();
    for_each_contest(items, machine, lookaheads, budget, |state, terminal, shift, rules| {
        (contests.count()..state).for_each(|_| contests.end_list());
        left.clear();
        let (winner, shift) =
            judge.decide(terminal, shift, rules.iter().copied(), |rule| left.push(rule));
        let rules = if left.len() + usize::from(shift) > 1 { left.clone() } else { Vec::new() };
        contests.items.push(Contest { terminal, winner, shift, rules });
    })?;
    (contests.count()..machine.states()).for_each(|_| contests.end_list());
    Ok(contests)
}

/// The winner of a cell, if it is contested.
#[inline]
pub(crate) fn winner(contests: &[Contest], terminal: u32) -> Option<Winner> {
    Some(
        contests[contests.binary_search_by_key(&terminal, |contest| contest.terminal).ok()?].winner,
    )
}

/// Numbers the states that can still be reached once precedence has removed shifts. The others
/// get [`NONE`].
pub(crate) fn reachable(items: &Items, machine: &Machine, contests: &Lists<Contest>) -> Vec<u32> {
    let mut numbers = vec![NONE; machine.states()];
    let mut pending: Vec<usize> = (0..items.starts()).collect();
    numbers[..items.starts()].fill(0);
    while let Some(state) = pending.pop() {
        for edge in machine.shifts[state].iter().chain(&machine.gotos[state]) {
            if edge.target != ACCEPT
                && numbers[edge.target as usize] == NONE
                && winner(&contests[state], edge.symbol)
                    .is_none_or(|winner| winner == Winner::Shift)
            {
                numbers[edge.target as usize] = 0;
                pending.push(edge.target as usize);
            }
        }
    }
    numbers
        .iter_mut()
        .filter(|number| **number != NONE)
        .zip(0..)
        .for_each(|(number, next)| *number = next);
    numbers
}

/// The column of `error`.
pub(crate) const ERROR: u32 = Terminal::ERROR.index() as u32;
