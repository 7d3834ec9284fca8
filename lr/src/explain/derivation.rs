//! A derivation around a point of conflict, grown outwards from it.

use std::collections::VecDeque;

use lindworm_grammar::{Rule, Symbol, Terminal, Tree, TreeBuilder};

use super::context::Search;
use crate::construct::NONE;
use crate::construct::items::Items;

/// The largest tree that is written out for one nonterminal of an example.
const MAX_NODES: usize = 5000;

/// An element of a tree written with brackets.
#[derive(Clone, Copy)]
enum Piece {
    Open(Rule),
    Symbol(Symbol),
    Dot,
    Close(Rule),
}

#[derive(Clone)]
pub(super) struct Derivation {
    /// The items whose rules hold the point, from the innermost out.
    spine: Vec<u32>,
    /// What follows the point: the part that is settled, and the part that may yet be expanded.
    settled: Vec<Piece>,
    pending: VecDeque<Piece>,
    /// How much of the spine an outline shows.
    pub shown: usize,
}

/// The symbols from an item's dot to the end of its rule.
pub(super) fn rest(items: &Items, item: u32) -> impl Iterator<Item = Symbol> {
    items.next[item as usize..]
        .iter()
        .take_while(|&&symbol| symbol != NONE)
        .map(|&symbol| items.symbol(symbol))
}

impl Derivation {
    pub fn new(items: &Items, item: u32) -> Self {
        let pending = rest(items, item)
            .map(Piece::Symbol)
            .chain(items.grammar_rule(item).map(Piece::Close))
            .collect();
        Self { spine: vec![item], settled: Vec::new(), pending, shown: usize::MAX }
    }

    pub fn innermost(&self) -> u32 {
        self.spine[0]
    }

    pub fn depth(&self) -> usize {
        self.spine.len()
    }

    /// Puts it all in the place of the nonterminal after the dot of `parent`.
    pub fn enclose(&mut self, items: &Items, parent: u32) {
        self.spine.push(parent);
        self.pending.extend(
            rest(items, parent + 1)
                .map(Piece::Symbol)
                .chain(items.grammar_rule(parent).map(Piece::Close)),
        );
    }

    /// The first symbol that is not settled.
    pub fn head(&mut self) -> Option<Symbol> {
        loop {
            match *self.pending.front()? {
                Piece::Symbol(symbol) => return Some(symbol),
                _ => self.settled.extend(self.pending.pop_front()),
            }
        }
    }

    /// Leaves the head as it is.
    pub fn settle(&mut self) {
        self.head();
        self.settled.extend(self.pending.pop_front());
    }

    /// Replaces the head with the right side of a rule.
    pub fn expand(&mut self, rule: Rule, rhs: &[Symbol]) {
        self.head();
        self.pending.pop_front();
        self.settled.push(Piece::Open(rule));
        self.pending.push_front(Piece::Close(rule));
        rhs.iter().rev().for_each(|&symbol| self.pending.push_front(Piece::Symbol(symbol)));
    }

    /// The pieces of the innermost `depth` rules of the spine.
    fn pieces(&self, items: &Items, depth: usize) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let mut open = 0;
        for &item in self.spine.iter().take(depth).rev() {
            pieces.extend(items.grammar_rule(item).map(Piece::Open));
            pieces.extend(
                (item - items.dot(item)..item)
                    .map(|item| Piece::Symbol(items.symbol(items.next[item as usize]))),
            );
            open += usize::from(items.grammar_rule(item).is_some());
        }
        pieces.push(Piece::Dot);
        for &piece in self.settled.iter().chain(&self.pending) {
            match piece {
                _ if open == 0 && depth < self.spine.len() => break,
                Piece::Open(_) => open += 1,
                Piece::Close(_) => open -= 1,
                _ => {}
            }
            pieces.push(piece);
        }
        pieces
    }

    /// Such as `E(E '+' E(E • '+' E))`.
    pub fn outline(&self, search: &Search) -> String {
        let (grammar, mut text, mut is_first) = (search.automaton.grammar, String::new(), true);
        for piece in self.pieces(&search.automaton.items, self.shown) {
            if !is_first && !matches!(piece, Piece::Close(_)) {
                text.push(' ');
            }
            is_first = matches!(piece, Piece::Open(_));
            match piece {
                Piece::Open(rule) => text.extend([grammar.name(grammar.lhs(rule)), "("]),
                Piece::Symbol(symbol) => text.push_str(grammar.name(symbol)),
                Piece::Dot => text.push('•'),
                Piece::Close(_) => text.push(')'),
            }
        }
        text
    }

    /// The whole tree, with the shortest text for each nonterminal left, and the tokens before the point.
    pub fn tree(&self, search: &Search) -> Option<(Tree, usize)> {
        let grammar = search.automaton.grammar;
        let mut pieces = self.pieces(&search.automaton.items, usize::MAX);
        // The end marker of the added start rule is no part of the tree.
        let end = pieces
            .iter()
            .rposition(|piece| matches!(piece, Piece::Symbol(Symbol::Terminal(Terminal::END))))?;
        pieces.remove(end);
        pieces.reverse();
        let (mut builder, mut length, mut position) = (TreeBuilder::new(grammar), 0, 0);
        while let Some(piece) = pieces.pop() {
            match piece {
                Piece::Open(_) => {}
                Piece::Dot => position = length,
                Piece::Close(rule) => _ = builder.rule(rule),
                Piece::Symbol(Symbol::Terminal(terminal)) => {
                    builder.token(terminal, length..length + 1);
                    length += 1;
                }
                Piece::Symbol(Symbol::Nonterminal(symbol)) => {
                    let rule = search.shortest[symbol.index()]
                        .filter(|tree| tree.nodes <= MAX_NODES)?
                        .rule;
                    pieces.push(Piece::Close(rule));
                    pieces.extend(grammar.rhs(rule).iter().rev().copied().map(Piece::Symbol));
                }
            }
        }
        Some((builder.build()?, position))
    }
}
