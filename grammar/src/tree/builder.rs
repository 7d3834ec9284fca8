//! Building trees from the leaves up, by hand or from the moves of a parser.

use std::convert::Infallible;
use std::ops::Range;

use super::{Label, Node, NodeData, Tree};
use crate::internal::covering_span;
use crate::{Grammar, Nonterminal, PredictMatch, Rule, ShiftReduce, Symbol, Terminal};

/// A stack of subtrees, on which trees grow from the leaves up.
#[derive(Clone, Debug, Default)]
pub struct Forest {
    nodes: Vec<NodeData>,
    children: Vec<Node>,
    roots: Vec<Node>,
}

impl Forest {
    /// Pushes a leaf.
    #[inline]
    pub fn token(&mut self, terminal: Terminal, span: Range<usize>) {
        self.push(Label::Token(terminal), self.roots.len(), span);
    }

    /// Makes the top `length` subtrees the children of a new node.
    #[inline]
    pub fn reduce(&mut self, rule: Rule, lhs: Nonterminal, length: usize) {
        let first = self.roots.len().saturating_sub(length);
        let end = self.nodes.last().map_or(0, |data| data.span.end);
        let spans = self.roots[first..].iter().map(|node| &self.nodes[node.index()].span);
        let span = covering_span(spans, end);
        self.push(Label::Rule(rule, lhs), first, span);
    }

    #[inline]
    fn push(&mut self, label: Label, first: usize, span: Range<usize>) {
        let start = self.children.len() as u32;
        self.children.extend(self.roots.drain(first..));
        self.roots.push(Node(self.nodes.len() as u32));
        self.nodes.push(NodeData { label, children: start..self.children.len() as u32, span });
    }

    /// Drops the top `count` subtrees.
    pub fn discard(&mut self, count: usize) {
        self.roots.truncate(self.roots.len().saturating_sub(count));
        self.nodes.truncate(self.roots.last().map_or(0, |root| root.index() + 1));
        self.children.truncate(self.nodes.last().map_or(0, |data| data.children.end as usize));
    }

    /// Empties the stack, and gives its tree if it held exactly one.
    pub fn take(&mut self) -> Option<Tree> {
        let Self { nodes, children, roots } = std::mem::take(self);
        (roots.len() == 1).then_some(Tree { nodes, children })
    }
}

/// Builds a [`Tree`] from its nodes in postorder, or from the moves of any parser.
#[derive(Clone, Debug)]
pub struct TreeBuilder<'g> {
    grammar: &'g Grammar,
    forest: Forest,
    valid: bool,
}

impl<'g> TreeBuilder<'g> {
    /// A builder with an empty stack.
    pub fn new(grammar: &'g Grammar) -> Self {
        Self { grammar, forest: Forest::default(), valid: true }
    }

    /// Pushes a leaf.
    pub fn token(&mut self, terminal: Terminal, span: Range<usize>) -> &mut Self {
        self.valid &= terminal.index() < self.grammar.terminals.len();
        self.forest.token(terminal, span);
        self
    }

    /// Makes the subtrees on top of the stack the children of a node for `rule`.
    pub fn rule(&mut self, rule: Rule) -> &mut Self {
        self.valid &= rule.index() < self.grammar.rules.len();
        if self.valid {
            let (rhs, Forest { nodes, roots, .. }) = (self.grammar.rhs(rule), &self.forest);
            let symbol = |root: &Node| match nodes[root.index()].label {
                Label::Token(terminal) => Symbol::from(terminal),
                Label::Rule(_, lhs) => lhs.into(),
            };
            let top = &roots[roots.len().saturating_sub(rhs.len())..];
            self.valid = top.iter().map(symbol).eq(rhs.iter().copied());
            self.forest.reduce(rule, self.grammar.lhs(rule), rhs.len());
        }
        self
    }

    /// The tree, if every rule found its right side on the stack and one subtree is left.
    pub fn build(mut self) -> Option<Tree> {
        self.forest.take().filter(|_| self.valid)
    }
}

impl ShiftReduce for TreeBuilder<'_> {
    type Token = Terminal;
    type Error = Infallible;

    fn shift(&mut self, terminal: Terminal, span: Range<usize>) -> Result<(), Infallible> {
        self.token(terminal, span);
        Ok(())
    }

    fn reduce(&mut self, rule: Rule, _: Range<usize>) -> Result<(), Infallible> {
        self.rule(rule);
        Ok(())
    }

    fn recover(&mut self, popped: usize, span: Range<usize>) -> bool {
        self.forest.discard(popped);
        self.token(Terminal::ERROR, span);
        true
    }

    fn invent(&self, terminal: Terminal) -> Option<Terminal> {
        Some(terminal)
    }
}

impl PredictMatch for TreeBuilder<'_> {
    type Token = Terminal;
    type Error = Infallible;

    fn predict(&mut self, _: Rule) -> Result<(), Infallible> {
        Ok(())
    }

    fn matched(&mut self, terminal: Terminal, span: Range<usize>) -> Result<(), Infallible> {
        self.shift(terminal, span)
    }

    fn complete(&mut self, rule: Rule, span: Range<usize>) -> Result<(), Infallible> {
        self.reduce(rule, span)
    }

    fn invent(&self, terminal: Terminal) -> Option<Terminal> {
        Some(terminal)
    }
}
