//! The LR(0) automaton: Knuth's sets of items, each known by its kernel.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use lindworm_grammar::internal::{Lists, ones, set_bit};

use super::items::Items;
use super::{Budget, NONE};
use crate::Error;

/// The target of the transition on the end marker that accepts.
pub(crate) const ACCEPT: u32 = NONE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub symbol: u32,
    pub target: u32,
}

/// States and their transitions. The first states are those of the start symbols.
#[derive(Clone, Debug, Default)]
pub(crate) struct Machine {
    /// The kernel items of each state, in order.
    pub kernels: Lists<u32>,
    /// The transitions on terminals, by symbol.
    pub shifts: Lists<Edge>,
    /// The transitions on nonterminals, by symbol. Their places among all such number the gotos.
    pub gotos: Lists<Edge>,
    /// The rules that each state may reduce by, in order.
    pub reductions: Lists<u32>,
}

impl Machine {
    #[inline]
    pub fn states(&self) -> usize {
        self.kernels.count()
    }

    /// The number of the goto from a state on a nonterminal.
    #[inline]
    pub fn goto_number(&self, state: u32, symbol: u32) -> Option<usize> {
        let found = self.gotos[state as usize].binary_search_by_key(&symbol, |edge| edge.symbol);
        Some(self.gotos.range(state as usize).start + found.ok()?)
    }

    #[inline]
    pub fn target(&self, items: &Items, state: u32, symbol: u32) -> Option<u32> {
        let edges =
            &if symbol < items.terminals { &self.shifts } else { &self.gotos }[state as usize];
        Some(edges[edges.binary_search_by_key(&symbol, |edge| edge.symbol).ok()?].target)
    }

    /// The transitions of a state that lead to another.
    #[inline]
    pub fn edges(&self, state: usize) -> impl Iterator<Item = Edge> {
        self.shifts[state]
            .iter()
            .chain(&self.gotos[state])
            .copied()
            .filter(|edge| edge.target != ACCEPT)
    }

    /// The states with a transition to each state, of those that are `wanted`.
    pub fn predecessors(&self, wanted: impl Fn(u32) -> bool) -> Lists<u32> {
        let mut pairs = Vec::new();
        for state in 0..self.states() {
            let edges = self.edges(state).filter(|edge| wanted(edge.target));
            pairs.extend(edges.map(|edge| (edge.target, state as u32)));
        }
        Lists::group(self.states(), &pairs)
    }
}

/// Finds states by their kernels.
struct Index {
    /// Most kernels have one item, and need no hashing.
    by_item: Vec<u32>,
    by_kernel: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Index {
    #[inline]
    fn state(&mut self, kernels: &mut Lists<u32>, kernel: &mut [u32]) -> u32 {
        let fresh = kernels.count() as u32;
        let state = if let [item] = *kernel {
            let state = &mut self.by_item[item as usize];
            *state = fresh.min(*state);
            *state
        } else {
            kernel.sort_unstable();
            let hash = |kernel: &[u32]| self.hasher.hash_one(kernel);
            let same = |&state: &u32| kernels[state as usize] == *kernel;
            let entry =
                self.by_kernel.entry(hash(kernel), same, |&state| hash(&kernels[state as usize]));
            *entry.or_insert(fresh).get()
        };
        if state == fresh {
            kernels.push(kernel.iter().copied());
        }
        state
    }
}

pub(crate) fn build(items: &Items, budget: &mut Budget) -> Result<Machine, Error> {
    let mut machine = Machine::default();
    let by_item = vec![NONE; items.next.len()];
    let mut index = Index { by_item, by_kernel: HashTable::new(), hasher: Default::default() };
    for start in 0..items.starts() {
        index.state(&mut machine.kernels, &mut [items.first[items.rules() + start]]);
    }
    // The items that each symbol moves to, and the symbols that have any.
    let mut moved = vec![Vec::new(); items.symbols as usize];
    let mut present = vec![0; moved.len().div_ceil(64)];
    let (mut closure, mut state) = (Vec::new(), 0);
    while state < machine.states() {
        closure.clear();
        closure.extend_from_slice(&machine.kernels[state]);
        let (mut done, reductions) = (0, machine.reductions.items.len());
        while let Some(&item) = closure.get(done) {
            done += 1;
            let symbol = items.next[item as usize] as usize;
            let Some(kernel) = moved.get_mut(symbol) else {
                machine.reductions.items.push(items.rule[item as usize]);
                continue;
            };
            if kernel.is_empty() {
                set_bit(&mut present, symbol);
                if symbol >= items.terminals as usize {
                    closure.extend_from_slice(&items.rules_of[symbol]);
                }
            }
            kernel.push(item + 1);
        }
        budget.spend(closure.len() + present.len() / 8)?;
        for symbol in ones(&present) {
            let kernel = &mut moved[symbol];
            let accepts =
                symbol == 0 && kernel.iter().any(|&item| items.grammar_rule(item).is_none());
            let target = if accepts { ACCEPT } else { index.state(&mut machine.kernels, kernel) };
            let edges = if symbol < items.terminals as usize {
                &mut machine.shifts
            } else {
                &mut machine.gotos
            };
            edges.items.push(Edge { symbol: symbol as u32, target });
            kernel.clear();
        }
        present.fill(0);
        machine.reductions.items[reductions..].sort_unstable();
        machine.reductions.end_list();
        machine.shifts.end_list();
        machine.gotos.end_list();
        state += 1;
    }
    Ok(machine)
}
