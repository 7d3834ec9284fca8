//! The shortest way from an item back to a start symbol, such that a given terminal can follow the
//! item's rule: Isradisaikul and Myers's lookahead-sensitive path, searched backwards.

use std::collections::VecDeque;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use lindworm_grammar::internal::{self, Lists, Shortest};
use lindworm_grammar::{Analysis, Rule, Symbol, Terminal};

use super::derivation::{Derivation, rest};
use crate::Automaton;
use crate::construct::NONE;

/// The steps that one search for a path may take.
const MAX_STEPS: usize = 300_000;

pub(super) struct Search<'a> {
    pub automaton: &'a Automaton<'a>,
    pub analysis: Analysis<'a>,
    pub shortest: Vec<Option<Shortest>>,
    pub predecessors: Lists<u32>,
    /// The number of searches that share the budget.
    pub searches: usize,
    /// For the states met so far, their items by the nonterminal after the dot.
    parents: HashMap<u32, HashMap<u32, Rc<[u32]>>>,
}

/// An item in a state, whether the terminal has yet to be found after it, and, if the states are
/// given, how many have been passed.
type Place = (u32, u32, bool, usize);

/// The items that enclose one, from the innermost out, and the states back to the first.
pub(super) struct Path {
    pub parents: Vec<u32>,
    states: Vec<u32>,
    /// How many of the parents it takes to reach the terminal.
    needed: usize,
}

impl<'a> Search<'a> {
    pub fn new(automaton: &'a Automaton<'a>, searches: usize) -> Self {
        Self {
            automaton,
            analysis: Analysis::new(automaton.grammar),
            shortest: internal::shortest(automaton.grammar),
            predecessors: automaton.machine.predecessors(|_| true),
            searches,
            parents: HashMap::new(),
        }
    }

    /// The items of a state that wait for the left side of `item`.
    pub fn parents(&mut self, state: u32, item: u32) -> Rc<[u32]> {
        let Automaton { items, machine, .. } = self.automaton;
        let by_symbol = self.parents.entry(state).or_insert_with(|| {
            let mut closure = items.closure(&machine.kernels[state as usize]);
            closure.retain(|&item| items.is_nonterminal(items.next[item as usize]));
            closure.sort_by_key(|&item| items.next[item as usize]);
            let groups =
                closure.chunk_by(|&a, &b| items.next[a as usize] == items.next[b as usize]);
            groups.map(|group| (items.next[group[0] as usize], group.into())).collect()
        });
        items
            .grammar_rule(item)
            .and_then(|_| by_symbol.get(&items.lhs_of(item)).cloned())
            .unwrap_or_default()
    }

    /// The shortest path on which `terminal`, if given, follows the item's rule. With `along`, it
    /// must pass through those states.
    pub fn path(
        &mut self,
        state: u32,
        item: u32,
        terminal: Option<Terminal>,
        along: Option<&[u32]>,
    ) -> Option<Path> {
        let items = &self.automaton.items;
        let first: Place = (state, item, terminal.is_some(), 0);
        let (mut places, mut seen, mut next) =
            (vec![(first, usize::MAX)], HashSet::<_>::from([first]), 0);
        let last = loop {
            let ((state, item, wants, passed), _) =
                *places.get(next).filter(|_| next < MAX_STEPS)?;
            let mut steps = Vec::new();
            if items.dot(item) > 0 {
                let before = self.predecessors[state as usize].iter().copied();
                let before = before.filter(|&state| {
                    along.is_none_or(|along| along.get(passed + 1) == Some(&state))
                });
                steps.extend(
                    before.map(|state| {
                        (state, item - 1, wants, passed + usize::from(along.is_some()))
                    }),
                );
            } else if items.grammar_rule(item).is_none() && !wants {
                break next;
            } else {
                for &parent in self.parents(state, item).iter() {
                    let after: Vec<Symbol> =
                        if wants { rest(items, parent + 1).collect() } else { Vec::new() };
                    let found = !wants
                        || terminal
                            .is_some_and(|terminal| self.analysis.can_begin(&after, terminal));
                    if found || items.nullable_tail[parent as usize] {
                        steps.push((state, parent, !found, passed));
                    }
                }
            }
            places.extend(
                steps.into_iter().filter(|&place| seen.insert(place)).map(|place| (place, next)),
            );
            next += 1;
        };
        let mut route: Vec<Place> =
            std::iter::successors(places.get(last), |place| places.get(place.1))
                .map(|place| place.0)
                .collect();
        route.reverse();
        let mut path = Path { parents: Vec::new(), states: vec![state], needed: 0 };
        for step in route.windows(2) {
            if items.dot(step[0].1) > 0 {
                path.states.push(step[1].0);
            } else {
                path.parents.push(step[1].1);
                path.needed += usize::from(step[0].2);
            }
        }
        Some(path)
    }

    /// A derivation for each of two items, with the same symbols before the point if that can be.
    pub fn separate(
        &mut self,
        state: u32,
        pair: [u32; 2],
        terminal: Terminal,
    ) -> Option<[Derivation; 2]> {
        let items = &self.automaton.items;
        let follows = pair.map(|item| (items.next[item as usize] == NONE).then_some(terminal));
        // A weak algorithm may reduce on a terminal that cannot follow at all.
        let second = self
            .path(state, pair[1], follows[1], None)
            .or_else(|| self.path(state, pair[1], None, None))?;
        let first = self.path(state, pair[0], follows[0], Some(&second.states));
        let first = first
            .or_else(|| self.path(state, pair[0], follows[0], None))
            .or_else(|| self.path(state, pair[0], None, None))?;
        let leads = self.leads(terminal);
        Some([(pair[0], first), (pair[1], second)].map(|(item, path)| {
            let mut derivation = Derivation::new(items, item);
            path.parents.iter().for_each(|&parent| derivation.enclose(items, parent));
            derivation.shown = 1 + path.needed;
            if path.needed > 0 {
                self.bring_forward(&mut derivation, &leads);
            }
            derivation
        }))
    }

    /// For each symbol that can begin with `terminal`, the rule and the position in it by which it
    /// does so soonest.
    fn leads(&self, terminal: Terminal) -> HashMap<Symbol, Option<(Rule, usize)>> {
        let grammar = self.automaton.grammar;
        let mut users: HashMap<Symbol, Vec<(Rule, usize)>> = HashMap::new();
        for rule in grammar
            .rules()
            .filter(|&rule| Shortest::by_rule(grammar, rule, &self.shortest).is_some())
        {
            for (position, &symbol) in grammar.rhs(rule).iter().enumerate() {
                users.entry(symbol).or_default().push((rule, position));
                if !self.analysis.is_nullable(symbol) {
                    break;
                }
            }
        }
        let (mut leads, mut queue) = (
            HashMap::<_, _>::from([(terminal.into(), None)]),
            VecDeque::from([Symbol::from(terminal)]),
        );
        while let Some(symbol) = queue.pop_front() {
            for &(rule, position) in users.get(&symbol).into_iter().flatten() {
                if leads.try_insert(grammar.lhs(rule).into(), Some((rule, position))).is_ok() {
                    queue.push_back(grammar.lhs(rule).into());
                }
            }
        }
        leads
    }

    /// Expands what follows the point until the terminal stands first. Symbols that are passed over
    /// are nullable, so the shortest text of each is empty.
    fn bring_forward(
        &self,
        derivation: &mut Derivation,
        leads: &HashMap<Symbol, Option<(Rule, usize)>>,
    ) {
        while let Some(head) = derivation.head() {
            match leads.get(&head) {
                Some(&Some((rule, position))) => {
                    derivation.expand(rule, self.automaton.grammar.rhs(rule));
                    (0..position).for_each(|_| derivation.settle());
                }
                None if self.analysis.is_nullable(head) => derivation.settle(),
                _ => return,
            }
        }
    }
}
