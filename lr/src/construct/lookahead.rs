//! Lookaheads by DeRemer and Pennello's relations: reads, includes and lookback.
//!
//! On the LR(0) automaton they are LALR(1)'s. On an automaton whose states have been split they are
//! as exact as the splitting.

use lindworm_grammar::internal::{BitMatrix, Lists, close, union};

use super::items::Items;
use super::lr0::{ACCEPT, Machine};
use super::{Budget, NONE};
use crate::Error;

/// For each goto, the terminals that can be shifted after it with only empty reductions between.
pub(crate) fn reads(
    items: &Items,
    machine: &Machine,
    budget: &mut Budget,
) -> Result<BitMatrix, Error> {
    let (terminals, gotos) = (items.terminals as usize, machine.gotos.items.len());
    budget.spend_bits(machine.states() + gotos, terminals)?;
    let mut by_state = BitMatrix::new(machine.states(), terminals);
    let mut reads = Lists::default();
    for state in 0..machine.states() {
        let first = machine.kernels[state][0];
        if items.dot(first) > 0 && items.is_nonterminal(items.next[first as usize - 1]) {
            machine.shifts[state]
                .iter()
                .for_each(|edge| by_state.insert(state, edge.symbol as usize));
        }
        let nullable =
            machine.gotos[state].iter().filter(|edge| items.nullable[edge.symbol as usize]);
        reads.push(nullable.map(|edge| edge.target));
    }
    close(&mut by_state, &reads);
    let mut by_goto = BitMatrix::new(gotos, terminals);
    for (goto, edge) in machine.gotos.items.iter().enumerate() {
        by_goto.row_mut(goto).copy_from_slice(by_state.row(edge.target as usize));
    }
    Ok(by_goto)
}

/// Follows rules through the automaton, from the states in which they begin.
struct Walker<'a> {
    items: &'a Items,
    machine: &'a Machine,
    /// The transitions of the state in which the rules begin, by symbol.
    first_steps: Vec<u32>,
    /// For each item, the state in which it was last met and the state that came next. Rules from
    /// different states soon run together, so this saves most searches.
    last_steps: Vec<(u32, u32)>,
}

impl<'a> Walker<'a> {
    fn new(items: &'a Items, machine: &'a Machine) -> Self {
        let first_steps = vec![NONE; items.symbols as usize];
        Self { items, machine, first_steps, last_steps: vec![(NONE, NONE); items.next.len()] }
    }

    /// Calls `visit(goto, state, item)` for each item of each rule that a goto's nonterminal has and
    /// `wanted` picks by its first item.
    #[inline]
    fn walk(&mut self, wanted: impl Fn(u32) -> bool, mut visit: impl FnMut(usize, u32, u32)) {
        let (items, machine) = (self.items, self.machine);
        for origin in (0..machine.states()).filter(|&state| !machine.gotos[state].is_empty()) {
            for edge in machine.shifts[origin].iter().chain(&machine.gotos[origin]) {
                self.first_steps[edge.symbol as usize] = edge.target;
            }
            for goto in machine.gotos.range(origin) {
                let rules = &items.rules_of[machine.gotos.items[goto].symbol as usize];
                for &first in rules.iter().filter(|&&first| wanted(first)) {
                    let (mut state, mut item) = (origin as u32, first);
                    while state != ACCEPT {
                        visit(goto, state, item);
                        state = match items.next[item as usize] {
                            NONE => break,
                            symbol if item == first => self.first_steps[symbol as usize],
                            symbol => self.step(state, item, symbol),
                        };
                        item += 1;
                    }
                }
            }
        }
    }

    #[inline]
    fn step(&mut self, state: u32, item: u32, symbol: u32) -> u32 {
        let last = &mut self.last_steps[item as usize];
        if last.0 != state {
            *last = (state, self.machine.target(self.items, state, symbol).unwrap_or(ACCEPT));
        }
        last.1
    }
}

/// For each goto, the terminals that can follow its nonterminal there.
pub(crate) fn follows(
    items: &Items,
    machine: &Machine,
    budget: &mut Budget,
) -> Result<BitMatrix, Error> {
    let mut follows = reads(items, machine, budget)?;
    let mut steps = vec![0; items.symbols as usize];
    for &first in &items.rules_of.items {
        steps[items.lhs_of(first) as usize] += items.length(items.rule[first as usize]) as usize;
    }
    budget.spend(
        machine.gotos.items.iter().map(|edge| steps[edge.symbol as usize]).sum::<usize>() / 4,
    )?;
    let ends_in_nonterminal = |first: u32| {
        let length = items.length(items.rule[first as usize]);
        length > 0 && items.is_nonterminal(items.next[(first + length - 1) as usize])
    };
    let wanted: Vec<bool> = (0..items.next.len() as u32)
        .map(|item| items.dot(item) == 0 && ends_in_nonterminal(item))
        .collect();
    let mut includes = Vec::new();
    Walker::new(items, machine).walk(
        |first| wanted[first as usize],
        |goto, state, item| {
            let symbol = items.next[item as usize];
            if items.nullable_tail[item as usize] && items.is_nonterminal(symbol) {
                includes.extend(
                    machine.goto_number(state, symbol).map(|inner| (inner as u32, goto as u32)),
                );
            }
        },
    );
    close(&mut follows, &Lists::group(machine.gotos.items.len(), &includes));
    Ok(follows)
}

/// For each reduction, the terminals on which it is made.
pub(crate) fn of_reductions(items: &Items, machine: &Machine, follows: &BitMatrix) -> BitMatrix {
    let mut lookaheads = BitMatrix::new(machine.reductions.items.len(), items.terminals as usize);
    Walker::new(items, machine).walk(
        |_| true,
        |goto, state, item| {
            if items.next[item as usize] == NONE {
                let (rules, rule) =
                    (&machine.reductions[state as usize], items.rule[item as usize]);
                let reduction = machine.reductions.range(state as usize).start
                    + rules.partition_point(|&r| r < rule);
                union(lookaheads.row_mut(reduction), follows.row(goto));
            }
        },
    );
    lookaheads
}

/// For each kernel item, its lookaheads. Only people need them.
pub(crate) fn of_kernels(items: &Items, machine: &Machine, follows: &BitMatrix) -> BitMatrix {
    let mut lookaheads = BitMatrix::new(machine.kernels.items.len(), items.terminals as usize);
    Walker::new(items, machine).walk(
        |_| true,
        |goto, state, item| {
            if let Ok(position) = machine.kernels[state as usize].binary_search(&item) {
                union(
                    lookaheads.row_mut(machine.kernels.range(state as usize).start + position),
                    follows.row(goto),
                );
            }
        },
    );
    lookaheads
}

/// SLR(1): every reduction is made on all that can follow its left side anywhere.
pub(crate) fn simple(items: &Items, machine: &Machine, follows: &BitMatrix) -> BitMatrix {
    let mut anywhere =
        BitMatrix::new((items.symbols - items.terminals) as usize, items.terminals as usize);
    for (goto, edge) in machine.gotos.items.iter().enumerate() {
        union(anywhere.row_mut((edge.symbol - items.terminals) as usize), follows.row(goto));
    }
    let mut lookaheads = BitMatrix::new(machine.reductions.items.len(), items.terminals as usize);
    for (reduction, &rule) in machine.reductions.items.iter().enumerate() {
        let lhs = items.lhs[rule as usize] - items.terminals;
        lookaheads.row_mut(reduction).copy_from_slice(anywhere.row(lhs as usize));
    }
    lookaheads
}

/// LR(0): every reduction is made on every terminal. `error` is one only if a rule uses it.
pub(crate) fn everything(items: &Items, machine: &Machine) -> BitMatrix {
    let mut lookaheads = BitMatrix::new(machine.reductions.items.len(), items.terminals as usize);
    let uses_error = items.next.contains(&1);
    for reduction in 0..machine.reductions.items.len() {
        let terminals =
            (0..items.terminals as usize).filter(|&terminal| terminal != 1 || uses_error);
        terminals.for_each(|terminal| lookaheads.insert(reduction, terminal));
    }
    lookaheads
}
