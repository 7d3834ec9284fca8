//! Splitting LR(0) states by the lookaheads of their kernel items.
//!
//! Canonical LR(1) keeps apart any two copies of a state whose lookaheads differ. The minimal
//! automaton is Denny and Malloy's IELR(1): it tracks only annotated lookaheads, and merges copies
//! unless they would settle some conflict differently.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};
use lindworm_grammar::internal::{BitMatrix, bit, ones, set_bit, union};

use super::annotate::{Annotation, Claim, Flow, Origin, annotate, origin};
use super::items::Items;
use super::lr0::{ACCEPT, Edge, Machine};
use super::resolve::{Judge, Winner};
use super::{Budget, NONE};
use crate::Error;

/// A copy of an LR(0) state.
struct Isocore {
    core: u32,
    /// A row for each kernel item, or nothing if none is tracked.
    lookaheads: Vec<u64>,
    /// Its transitions that do not lead to the first copy of their target: the core, then the copy.
    detours: Vec<(u32, u32)>,
}

struct Splitter<'a> {
    items: &'a Items,
    machine: &'a Machine,
    flow: &'a Flow,
    words: usize,
    copies: Vec<Isocore>,
}

impl<'a> Splitter<'a> {
    /// Starts with one copy of each state, under its own number and with no lookaheads.
    fn new(items: &'a Items, machine: &'a Machine, flow: &'a Flow) -> Self {
        let copies =
            (0..machine.states() as u32).map(|core| Isocore::new(core, Vec::new())).collect();
        Self { items, machine, flow, words: (items.terminals as usize).div_ceil(64), copies }
    }

    /// Sets `lookaheads` to those that a copy passes to the kernel items of `target` that are `wanted`.
    fn pass(
        &self,
        from: &Isocore,
        target: u32,
        wanted: impl Fn(usize) -> bool,
        lookaheads: &mut Vec<u64>,
    ) {
        let kernel = &self.machine.kernels[target as usize];
        let own =
            |position: usize| from.lookaheads.get(position * self.words..).unwrap_or_default();
        lookaheads.clear();
        lookaheads.resize(kernel.len() * self.words, 0);
        let rows = lookaheads.chunks_exact_mut(self.words).zip(kernel).enumerate();
        for (_, (row, &item)) in rows.filter(|(position, _)| wanted(*position)) {
            match origin(self.items, self.machine, from.core, item - 1) {
                Origin::Kernel(position) => union(row, own(position)),
                Origin::Goto(goto) => {
                    union(row, self.flow.always.row(goto));
                    ones(self.flow.inherits.row(goto))
                        .for_each(|position| union(row, own(position)));
                }
            }
        }
    }

    /// The automaton of the copies that can be reached.
    fn finish(self) -> Machine {
        let mut numbers = vec![NONE; self.copies.len()];
        let mut order: Vec<u32> = (0..self.items.starts() as u32).collect();
        numbers[..order.len()].copy_from_slice(&order);
        let (mut split, mut copy_of) =
            (Machine::default(), (0..self.machine.states() as u32).collect::<Vec<_>>());
        while let Some(&copy) = order.get(split.states()) {
            let Isocore { core, ref detours, .. } = self.copies[copy as usize];
            detours.iter().for_each(|&(core, copy)| copy_of[core as usize] = copy);
            let mut renumber = |edge: &Edge| {
                if edge.target == ACCEPT {
                    return *edge;
                }
                let copy = copy_of[edge.target as usize];
                if numbers[copy as usize] == NONE {
                    numbers[copy as usize] = order.len() as u32;
                    order.push(copy);
                }
                Edge { symbol: edge.symbol, target: numbers[copy as usize] }
            };
            split.shifts.push(self.machine.shifts[core as usize].iter().map(&mut renumber));
            split.gotos.push(self.machine.gotos[core as usize].iter().map(&mut renumber));
            split.kernels.push(self.machine.kernels[core as usize].iter().copied());
            split.reductions.push(self.machine.reductions[core as usize].iter().copied());
            detours.iter().for_each(|&(core, _)| copy_of[core as usize] = core);
        }
        split
    }
}

impl Isocore {
    fn new(core: u32, lookaheads: Vec<u64>) -> Self {
        Self { core, lookaheads, detours: Vec::new() }
    }
}

/// The canonical LR(1) automaton.
pub(crate) fn canonical(
    items: &Items,
    machine: &Machine,
    budget: &mut Budget,
) -> Result<Machine, Error> {
    let flow = Flow::new(items, machine, budget)?;
    let mut splitter = Splitter::new(items, machine, &flow);
    let mut known: Vec<HashMap<Vec<u64>, u32>> = vec![HashMap::new(); machine.states()];
    let (mut pending, mut lookaheads) = ((0..items.starts()).collect::<Vec<_>>(), Vec::new());
    while let Some(from) = pending.pop() {
        for Edge { target, .. } in machine.edges(splitter.copies[from].core as usize) {
            splitter.pass(&splitter.copies[from], target, |_| true, &mut lookaheads);
            budget.spend(2 + lookaheads.len())?;
            let copy = *known[target as usize].entry_ref(&lookaheads[..]).or_insert_with(|| {
                pending.push(splitter.copies.len());
                splitter.copies.push(Isocore::new(target, lookaheads.clone()));
                splitter.copies.len() as u32 - 1
            });
            splitter.copies[from].detours.push((target, copy));
        }
    }
    Ok(splitter.finish())
}

/// Whether no annotation has different winners under two sets of lookaheads.
fn compatible(
    annotations: &HashSet<Annotation>,
    judge: &Judge,
    words: usize,
    sets: [&[u64]; 2],
) -> bool {
    annotations.iter().all(|annotation| {
        let [a, b] = sets.map(|set| {
            let holds = |claim: &Claim| {
                bit(set, claim.position as usize * words * 64 + annotation.terminal as usize)
            };
            annotation.winner(judge, holds)
        });
        a == b || a == Winner::Nobody || b == Winner::Nobody
    })
}

/// The annotated lookaheads of a state, in the shape of a copy's.
fn filter(annotations: &HashSet<Annotation>, kernel: usize, words: usize) -> Vec<u64> {
    let mut filter = vec![0; if annotations.is_empty() { 0 } else { kernel * words }];
    for annotation in annotations {
        for claim in annotation.claims.iter().filter(|claim| claim.position != NONE) {
            set_bit(&mut filter[claim.position as usize * words..], annotation.terminal as usize);
        }
    }
    filter
}

/// The minimal automaton, or `None` if it is the LALR one, whose `lookaheads` are given.
pub(crate) fn minimal(
    items: &Items,
    machine: &Machine,
    lookaheads: &BitMatrix,
    judge: &Judge,
    budget: &mut Budget,
) -> Result<Option<Machine>, Error> {
    let flow = Flow::new(items, machine, budget)?;
    let annotations = annotate(items, machine, lookaheads, &flow, judge, budget)?;
    let mut splitter = Splitter::new(items, machine, &flow);
    let (words, states) = (splitter.words, machine.states());
    let filters: Vec<_> = (0..states)
        .map(|core| filter(&annotations[core], machine.kernels[core].len(), words))
        .collect();
    let mut copies_of = vec![Vec::new(); states];
    // A state is numbered after one that leads to it, so each first copy is reached before its turn.
    let (mut pending, mut is_pending) = ((0..states).collect::<VecDeque<_>>(), vec![true; states]);
    let mut incoming = Vec::new();
    while let Some(from) = pending.pop_front() {
        is_pending[from] = false;
        let mut detours = Vec::new();
        let edges = machine.edges(splitter.copies[from].core as usize);
        for Edge { target, .. } in edges.filter(|edge| !filters[edge.target as usize].is_empty()) {
            let (filter, copies) = (&filters[target as usize], &mut copies_of[target as usize]);
            let wanted =
                |position: usize| filter[position * words..][..words].iter().any(|&word| word != 0);
            splitter.pass(&splitter.copies[from], target, wanted, &mut incoming);
            incoming.iter_mut().zip(filter).for_each(|(word, filter)| *word &= filter);
            budget.spend((1 + copies.len()) * (1 + incoming.len() / 8))?;
            let fits = |&copy: &usize| {
                let held = &splitter.copies[copy].lookaheads;
                *held == incoming
                    || compatible(&annotations[target as usize], judge, words, [held, &incoming])
            };
            let copy = copies.iter().copied().find(fits).unwrap_or_else(|| {
                copies.push(if copies.is_empty() {
                    target as usize
                } else {
                    splitter.copies.len()
                });
                copies[copies.len() - 1]
            });
            let is_new = copy == splitter.copies.len();
            if is_new {
                splitter.copies.push(Isocore::new(target, Vec::new()));
                is_pending.push(false);
            }
            let held = &mut splitter.copies[copy].lookaheads;
            held.resize(incoming.len(), 0);
            let grows = held.iter().zip(&incoming).any(|(held, word)| word & !held != 0);
            union(held, &incoming);
            if (is_new || grows) && !std::mem::replace(&mut is_pending[copy], true) {
                pending.push_back(copy);
            }
            detours.extend((copy != target as usize).then_some((target, copy as u32)));
        }
        splitter.copies[from].detours = detours;
    }
    Ok((splitter.copies.len() > states).then(|| splitter.finish()))
}
