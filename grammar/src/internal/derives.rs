//! What each nonterminal can derive, in time linear in the grammar.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Lists, components};
use crate::{Grammar, Rule, Symbol, Terminal};

/// For each nonterminal that derives the empty string, a rule that starts such a derivation.
pub fn nullable(grammar: &Grammar) -> Vec<Option<Rule>> {
    derives(grammar, false)
}

/// For each nonterminal that derives a sentence, a rule that starts such a derivation.
pub fn productive(grammar: &Grammar) -> Vec<Option<Rule>> {
    derives(grammar, true)
}

/// The rules that use each nonterminal, and the number of symbols that each rule waits for.
fn uses(grammar: &Grammar, with_terminals: bool) -> (Lists<Rule>, Vec<usize>) {
    let (mut uses, mut missing) = (Vec::new(), vec![0usize; grammar.rules.len()]);
    for rule in grammar.rules() {
        for symbol in grammar.rhs(rule) {
            if let Symbol::Nonterminal(used) = symbol {
                uses.push((used.index() as u32, rule));
            }
            missing[rule.index()] += usize::from(!with_terminals || symbol.terminal().is_none());
        }
    }
    (Lists::group(grammar.nonterminals.len(), &uses), missing)
}

/// Following the rules returned always ends, and gives a tree of least height.
fn derives(grammar: &Grammar, with_terminals: bool) -> Vec<Option<Rule>> {
    let (uses, mut missing) = uses(grammar, with_terminals);
    let mut ready: Vec<Rule> = grammar.rules().filter(|rule| missing[rule.index()] == 0).collect();
    let mut found = vec![None; grammar.nonterminals.len()];
    let mut next = 0;
    while let Some(&rule) = ready.get(next) {
        next += 1;
        let lhs = grammar.lhs(rule).index();
        if found[lhs].is_none() {
            found[lhs] = Some(rule);
            for &user in &uses[lhs] {
                missing[user.index()] -= 1;
                if missing[user.index()] == 0 {
                    ready.push(user);
                }
            }
        }
    }
    found
}

/// The smallest tree that a nonterminal derives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shortest {
    /// Its tokens. `error` and the end marker, which no input holds, count for very many.
    pub tokens: usize,
    /// Its nodes.
    pub nodes: usize,
    /// The rule at its root.
    pub rule: Rule,
}

impl Shortest {
    /// What `error` and the end marker count for.
    pub const UNREAL: usize = usize::MAX >> 8;

    /// The smallest tree with `rule` at its root.
    pub fn by_rule(grammar: &Grammar, rule: Rule, known: &[Option<Self>]) -> Option<Self> {
        grammar.rhs(rule).iter().try_fold(Self { tokens: 0, nodes: 1, rule }, |sum, symbol| {
            let (tokens, nodes) = match symbol {
                Symbol::Terminal(Terminal::END | Terminal::ERROR) => (Self::UNREAL, 1),
                Symbol::Terminal(_) => (1, 1),
                Symbol::Nonterminal(used) => {
                    known[used.index()].map(|tree| (tree.tokens, tree.nodes))?
                }
            };
            Some(Self {
                tokens: sum.tokens.saturating_add(tokens),
                nodes: sum.nodes.saturating_add(nodes),
                rule,
            })
        })
    }
}

/// The smallest tree of each nonterminal that has one, by Knuth's form of Dijkstra's algorithm.
pub fn shortest(grammar: &Grammar) -> Vec<Option<Shortest>> {
    let (uses, mut missing) = uses(grammar, true);
    let mut found = vec![None; grammar.nonterminals.len()];
    let ready = grammar.rules().filter_map(|rule| Shortest::by_rule(grammar, rule, &found));
    let mut ready: BinaryHeap<_> = ready.map(Reverse).collect();
    while let Some(Reverse(tree)) = ready.pop() {
        let lhs = grammar.lhs(tree.rule).index();
        if found[lhs].is_none() {
            found[lhs] = Some(tree);
            for &user in &uses[lhs] {
                missing[user.index()] -= 1;
                if missing[user.index()] == 0 {
                    ready.extend(Shortest::by_rule(grammar, user, &found).map(Reverse));
                }
            }
        }
    }
    found
}

/// A nonterminal at `position` in `rule` with only nullable symbols before it.
pub(crate) struct Corner {
    pub rule: Rule,
    pub position: usize,
    /// Whether only nullable symbols follow it too.
    pub alone: bool,
}

/// The corners that pass `keep` and lie on a cycle of such corners.
pub(crate) fn recursive_corners(grammar: &Grammar, keep: impl Fn(&Corner) -> bool) -> Vec<Corner> {
    let nullable = nullable(grammar);
    let vanishes = |s: &Symbol| s.nonterminal().is_some_and(|n| nullable[n.index()].is_some());
    let (mut corners, mut edges) = (Vec::new(), Vec::new());
    for rule in grammar.rules() {
        let rhs = grammar.rhs(rule);
        let last_solid = rhs.iter().rposition(|symbol| !vanishes(symbol)).unwrap_or(0);
        for (position, symbol) in rhs.iter().enumerate() {
            let corner = Corner { rule, position, alone: position >= last_solid };
            if let Some(target) = symbol.nonterminal().filter(|_| keep(&corner)) {
                edges.push((grammar.lhs(rule).index() as u32, target.index() as u32));
                corners.push(corner);
            }
            if !vanishes(symbol) {
                break;
            }
        }
    }
    let components = components(&Lists::group(grammar.nonterminals.len(), &edges));
    let mut component_of = vec![0; grammar.nonterminals.len()];
    for component in 0..components.count() {
        components[component].iter().for_each(|&member| component_of[member as usize] = component);
    }
    let on_cycle =
        |(from, to): (u32, u32)| component_of[from as usize] == component_of[to as usize];
    corners.into_iter().zip(edges).filter(|(_, edge)| on_cycle(*edge)).map(|pair| pair.0).collect()
}

/// A rule by which a nonterminal derives just itself.
pub fn cyclic(grammar: &Grammar) -> Option<Rule> {
    recursive_corners(grammar, |corner| corner.alone).first().map(|corner| corner.rule)
}

/// A rule that is left-recursive behind nullable symbols.
pub fn hidden_left_recursive(grammar: &Grammar) -> Option<Rule> {
    let corners = recursive_corners(grammar, |_| true);
    corners.iter().find(|corner| corner.position > 0).map(|corner| corner.rule)
}
