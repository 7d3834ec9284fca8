//! The search for one sentence with two trees, after Isradisaikul and Myers.
//!
//! Two derivations grow outwards from the point of conflict. To its left they share their symbols,
//! because they walk back through the same states. To its right, each has symbols pending, which
//! are expanded until they agree. Ambiguity is undecidable, so the search has a budget.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;
use lindworm_grammar::{Rule, Symbol, Terminal};

use super::context::Search;
use super::derivation::{Derivation, rest};

/// The configurations that one search may make, and all those of a grammar.
const MAX_PER_SEARCH: usize = 150_000;
const MAX_PER_GRAMMAR: usize = 1_000_000;
const MAX_PENDING: usize = 40;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Configuration {
    /// The state at the left edge, and each side's outermost item there.
    state: u32,
    items: [u32; 2],
    pending: [Vec<Symbol>; 2],
    /// Whether the conflict's terminal has been matched.
    past_terminal: bool,
}

#[derive(Clone, Copy)]
enum Move {
    /// The first side begins with this item.
    Begin(u32),
    /// The left edge passes a symbol.
    Retreat,
    Enclose(usize, u32),
    Expand(usize, Rule),
    Match,
}

impl Search<'_> {
    /// Two derivations of one sentence, through one of `firsts` and through `second`.
    pub fn unify(
        &mut self,
        state: u32,
        firsts: &[u32],
        second: u32,
        terminal: Terminal,
    ) -> Option<[Derivation; 2]> {
        let items = &self.automaton.items;
        let budget = MAX_PER_SEARCH.min(MAX_PER_GRAMMAR / self.searches);
        let (mut nodes, mut queue, mut seen) = (Vec::new(), BinaryHeap::new(), HashSet::new());
        let begin = |&first: &u32| {
            let pending = [rest(items, first).collect(), Vec::new()];
            (
                Move::Begin(first),
                Configuration { state, items: [first, second], pending, past_terminal: false },
            )
        };
        let (mut moves, mut parent, mut cost) =
            (firsts.iter().map(begin).collect::<Vec<_>>(), usize::MAX, 0);
        while nodes.len() < budget {
            for (step, next) in moves.drain(..).filter(|(_, next)| self.is_viable(next, terminal)) {
                let cost = cost + if matches!(step, Move::Match) { 0 } else { 1 };
                // What is pending, and what stands before each dot, has yet to be paid for.
                let ahead = next.pending[0].len()
                    + next.pending[1].len()
                    + next.items.iter().map(|&i| items.dot(i)).max().unwrap_or(0) as usize;
                queue.push(Reverse((cost + ahead, nodes.len(), cost)));
                nodes.push((parent, step, Some(next)));
            }
            Reverse((_, parent, cost)) = queue.pop()?;
            let current = nodes[parent].2.take()?;
            if self.is_unified(&current) {
                let steps = std::iter::successors(nodes.get(parent), |node| nodes.get(node.0))
                    .map(|node| node.1);
                return self.replay(steps.collect(), second, &current);
            }
            if !seen.contains(&current) {
                self.moves(&current, terminal, &mut moves);
                seen.insert(current);
            }
        }
        None
    }

    fn is_unified(&self, at: &Configuration) -> bool {
        let items = &self.automaton.items;
        let lhs = at.items.map(|item| items.grammar_rule(item).map(|rule| items.lhs[rule.index()]));
        at.past_terminal
            && at.pending[0] == at.pending[1]
            && lhs[0] == lhs[1]
            && at.items.iter().all(|&item| items.dot(item) == 0)
    }

    /// Whether the two sides can still begin with the same terminal.
    fn is_viable(&self, at: &Configuration, terminal: Terminal) -> bool {
        let is_open =
            |symbols: &[Symbol]| symbols.iter().all(|&symbol| self.analysis.is_nullable(symbol));
        let admits = |symbols: &[Symbol], terminal| {
            is_open(symbols) || self.analysis.can_begin(symbols, terminal)
        };
        let [a, b] = &at.pending;
        match (a.first(), b.first()) {
            _ if a.len().max(b.len()) > MAX_PENDING => false,
            _ if !at.past_terminal => admits(a, terminal) && admits(b, terminal),
            (Some(&Symbol::Terminal(head)), _) => admits(b, head),
            (_, Some(&Symbol::Terminal(head))) => admits(a, head),
            _ => {
                is_open(a)
                    || is_open(b)
                    || !self.analysis.first_of(a).is_disjoint(&self.analysis.first_of(b))
            }
        }
    }

    fn moves(
        &mut self,
        at: &Configuration,
        terminal: Terminal,
        moves: &mut Vec<(Move, Configuration)>,
    ) {
        let items = &self.automaton.items;
        let mut add = |step, change: &dyn Fn(&mut Configuration)| {
            let mut next = at.clone();
            change(&mut next);
            moves.push((step, next));
        };
        if let [Some(&a), Some(&b)] = [at.pending[0].first(), at.pending[1].first()] {
            if a == b && (at.past_terminal || a == terminal.into()) {
                add(Move::Match, &|next| {
                    next.pending.iter_mut().for_each(|pending| drop(pending.drain(..1)));
                    next.past_terminal = true;
                });
            }
            for (side, head) in [a, b].into_iter().enumerate() {
                for &first in &items.rules_of[items.number(head) as usize] {
                    let rule = Rule::from_index(items.rule[first as usize] as usize);
                    add(Move::Expand(side, rule), &|next| {
                        drop(next.pending[side].splice(..1, rest(items, first)))
                    });
                }
            }
            return;
        }
        // A side with nothing pending must find what comes after its rule. To get to the start of
        // that rule, it may first need the other side to leave the start of its own.
        let dots = at.items.map(|item| items.dot(item));
        if dots[0] > 0 && dots[1] > 0 {
            for &state in &self.predecessors[at.state as usize] {
                add(Move::Retreat, &|next| {
                    (next.state, next.items) = (state, at.items.map(|item| item - 1))
                });
            }
        }
        for side in (0..2)
            .filter(|&side| dots[side] == 0 && (at.pending[side].is_empty() || dots[1 - side] > 0))
        {
            for &parent in self.parents(at.state, at.items[side]).iter() {
                add(Move::Enclose(side, parent), &|next| {
                    next.items[side] = parent;
                    next.pending[side].extend(rest(items, parent + 1));
                });
            }
        }
    }

    /// Makes the derivations from the moves, which are last first, and sets them in a sentence.
    fn replay(
        &mut self,
        mut steps: Vec<Move>,
        second: u32,
        end: &Configuration,
    ) -> Option<[Derivation; 2]> {
        let (items, grammar) = (&self.automaton.items, self.automaton.grammar);
        let Some(Move::Begin(first)) = steps.pop() else { return None };
        let mut sides = [first, second].map(|item| Derivation::new(items, item));
        for &step in steps.iter().rev() {
            match step {
                Move::Enclose(side, parent) => sides[side].enclose(items, parent),
                Move::Expand(side, rule) => sides[side].expand(rule, grammar.rhs(rule)),
                Move::Match => sides.iter_mut().for_each(Derivation::settle),
                Move::Begin(_) | Move::Retreat => {}
            }
        }
        let context = self.path(end.state, end.items[0], None, None)?;
        for side in &mut sides {
            side.shown = side.depth();
            context.parents.iter().for_each(|&parent| side.enclose(items, parent));
        }
        Some(sides)
    }
}
