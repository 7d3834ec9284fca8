//! Skipping reductions by unit rules that do nothing, after Anderson, Eve and Horning.
//!
//! In an expression grammar of many levels, most moves are such reductions. Where the default
//! action of a goto's target is one, the goto leads instead to a merged state: one that does on each
//! terminal what the parser would do at the end of the chain. Only the state below a chain decides
//! its course, so it is known when the goto is made.

use hashbrown::HashMap;

use super::comb::Entry;
use super::pack::{Move, Packer};
use super::resolve::ERROR;

/// The entries that merged states may add to the tables, and the links that may be followed.
const MAX_ENTRIES: usize = 1 << 16;
const MAX_LINKS: usize = 1 << 21;

/// The merged states, which are numbered after the automaton's.
#[derive(Default)]
pub(super) struct Chains {
    pub chains: Vec<Vec<u32>>,
    numbers: HashMap<Vec<u32>, u32>,
    entries: usize,
    links: usize,
}

impl Packer<'_> {
    /// The left side of the rule by which a state reduces by default, if that does nothing.
    #[inline]
    fn idle_default(&self, state: u32) -> Option<u32> {
        match Move::decode(self.defaults[state as usize]) {
            Move::Reduce(rule) if self.idle[rule as usize] => Some(self.items.lhs[rule as usize]),
            _ => None,
        }
    }

    /// Where the transition from `origin` to `target` may lead instead.
    pub(super) fn shortcut(&mut self, origin: u32, mut target: u32) -> u32 {
        let mut chain = Vec::new();
        while self.chains.links < MAX_LINKS
            && let Some(lhs) = self.idle_default(target)
            && let Some(next) = self.machine.target(self.items, origin, lhs)
        {
            self.chains.links += 1;
            if !self.plain_row(target).is_empty() {
                chain.push(target);
            }
            target = next;
        }
        let Some(&first) = chain.first() else { return target };
        chain.push(target);
        if let Some(&known) = self.chains.numbers.get(&chain) {
            return known;
        }
        let entries: usize = chain.iter().map(|&state| self.plain_row(state).len()).sum();
        if self.chains.entries + entries > MAX_ENTRIES {
            return first;
        }
        let number = (self.machine.states() + self.chains.chains.len()) as u32;
        self.chains.entries += entries;
        self.chains.numbers.insert(chain.clone(), number);
        self.chains.chains.push(chain);
        number
    }

    /// The entries and the default of a merged state. `first` is the row of the chain's first state,
    /// whose gotos it has too.
    pub(super) fn merge(&self, chain: &[u32], first: &[Entry]) -> (Vec<Entry>, u32) {
        // A later state's move can be made from the merged state if nothing will look at that
        // later state again: no goto, and no search for `error`.
        let adopt = |state: u32, code: u32| {
            let stands_in = || {
                self.machine.gotos[state as usize].is_empty()
                    && self.plain_row(state).iter().all(|entry| entry.0 != ERROR)
            };
            match Move::decode(code) {
                Move::Reduce(rule) if self.items.length(rule) > 0 => code,
                Move::Shift(_) if stands_in() => code,
                Move::Accept => code,
                _ => Move::Become(state).encode(),
            }
        };
        let mut entries = first.to_vec();
        for &state in &chain[1..] {
            entries.extend(
                self.plain_row(state).iter().map(|&(column, code)| (column, adopt(state, code))),
            );
        }
        let last = chain[chain.len() - 1];
        let default = adopt(last, self.defaults[last as usize]);
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by_key(|entry| entry.0);
        entries.retain(|entry| entry.1 != default);
        (entries, default)
    }
}
