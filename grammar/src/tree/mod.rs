//! Parse trees, stored flat in postorder so that no operation recurses.

mod builder;

use std::fmt::Write;
use std::ops::Range;

pub use builder::{Forest, TreeBuilder};

use crate::internal::dot_text;
use crate::{Grammar, Nonterminal, Rule, ShiftReduce, Symbol, Terminal};

/// A node of a [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);

impl Node {
    /// Its position in postorder, for side tables.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Label {
    Token(Terminal),
    Rule(Rule, Nonterminal),
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct NodeData {
    label: Label,
    children: Range<u32>,
    span: Range<usize>,
}

/// A parse tree. Leaves are tokens; every other node is the use of a rule.
///
/// Like indexing a slice, the methods that take a [`Node`] panic if it is out of range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    nodes: Vec<NodeData>,
    children: Vec<Node>,
}

impl Tree {
    /// The root.
    pub fn root(&self) -> Node {
        Node(self.nodes.len() as u32 - 1)
    }

    /// Every node in postorder: children from left to right, then their parent.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node> + ExactSizeIterator + use<> {
        (0..self.nodes.len() as u32).map(Node)
    }

    /// Every node in preorder, with its depth.
    pub fn preorder(&self) -> impl Iterator<Item = (Node, usize)> {
        let mut pending = vec![(self.root(), 0)];
        std::iter::from_fn(move || {
            let (node, depth) = pending.pop()?;
            pending.extend(self.children(node).iter().rev().map(|&child| (child, depth + 1)));
            Some((node, depth))
        })
    }

    /// The children of a node, one for each symbol on the right side of its rule.
    #[inline]
    pub fn children(&self, node: Node) -> &[Node] {
        let range = &self.nodes[node.index()].children;
        &self.children[range.start as usize..range.end as usize]
    }

    /// The children of a node as its EBNF rule shows them: each [helper](Grammar::is_helper) gives
    /// way to its own children.
    pub fn flat_children(&self, grammar: &Grammar, node: Node) -> impl Iterator<Item = Node> {
        let mut pending: Vec<Node> = self.children(node).iter().rev().copied().collect();
        std::iter::from_fn(move || {
            loop {
                let node = pending.pop()?;
                match self.symbol(node) {
                    Symbol::Nonterminal(symbol) if grammar.is_helper(symbol) => {
                        pending.extend(self.children(node).iter().rev())
                    }
                    _ => return Some(node),
                }
            }
        })
    }

    /// The symbol at a node.
    #[inline]
    pub fn symbol(&self, node: Node) -> Symbol {
        match self.nodes[node.index()].label {
            Label::Token(terminal) => terminal.into(),
            Label::Rule(_, lhs) => lhs.into(),
        }
    }

    /// The rule used at a node, unless it is a token.
    #[inline]
    pub fn rule(&self, node: Node) -> Option<Rule> {
        match self.nodes[node.index()].label {
            Label::Token(_) => None,
            Label::Rule(rule, _) => Some(rule),
        }
    }

    /// From the start of a node's first token to the end of its last. A node without tokens has
    /// an empty span at the end of the token before it.
    #[inline]
    pub fn span(&self, node: Node) -> Range<usize> {
        self.nodes[node.index()].span.clone()
    }

    /// The terminals at the leaves, from left to right.
    pub fn sentence(&self) -> Vec<Terminal> {
        self.nodes().filter_map(|node| self.symbol(node).terminal()).collect()
    }

    /// The rules of the leftmost derivation, in order.
    pub fn leftmost_derivation(&self) -> Vec<Rule> {
        self.preorder().filter_map(|(node, _)| self.rule(node)).collect()
    }

    /// The rules of the rightmost derivation, in order. An LR parser finds them in reverse.
    pub fn rightmost_derivation(&self) -> Vec<Rule> {
        self.nodes().rev().filter_map(|node| self.rule(node)).collect()
    }

    /// The sentential forms of the leftmost derivation, from the root's symbol to the sentence.
    pub fn leftmost_forms(&self) -> impl Iterator<Item = Vec<Symbol>> {
        self.forms(|form| form.iter().position(|&node| self.rule(node).is_some()))
    }

    /// The sentential forms of the rightmost derivation, from the root's symbol to the sentence.
    pub fn rightmost_forms(&self) -> impl Iterator<Item = Vec<Symbol>> {
        self.forms(|form| form.iter().rposition(|&node| self.rule(node).is_some()))
    }

    fn forms(
        &self,
        choose: impl Fn(&[Node]) -> Option<usize>,
    ) -> impl Iterator<Item = Vec<Symbol>> {
        let step = move |form: &Vec<Node>| {
            let at = choose(form)?;
            Some([&form[..at], self.children(form[at]), &form[at + 1..]].concat())
        };
        let forms = std::iter::successors(Some(vec![self.root()]), step);
        forms.map(|form| form.into_iter().map(|node| self.symbol(node)).collect())
    }

    /// The tree on one line, such as `E(E(id) '+' id)`.
    pub fn to_text(&self, grammar: &Grammar) -> String {
        let (mut text, mut open, mut is_first) = (String::new(), 0, true);
        for (node, depth) in self.preorder() {
            text.extend(std::iter::repeat_n(')', open - depth));
            if !is_first || open > depth {
                text.push(' ');
            }
            text.push_str(grammar.name(self.symbol(node)));
            (open, is_first) = (depth, self.rule(node).is_some());
            if is_first {
                text.push('(');
                open += 1;
            }
        }
        text.extend(std::iter::repeat_n(')', open));
        text
    }

    /// The tree in Graphviz's language.
    pub fn to_dot(&self, grammar: &Grammar) -> String {
        let mut dot = String::from("digraph tree {\n  ordering=out;\n  node [shape=plaintext];\n");
        for node in self.nodes() {
            let label = dot_text(grammar.name(self.symbol(node)));
            let _ = writeln!(dot, "  n{} [label=\"{label}\"];", node.0);
            for child in self.children(node) {
                let _ = writeln!(dot, "  n{} -> n{};", node.0, child.0);
            }
            if self.rule(node).is_some() && self.children(node).is_empty() {
                let _ = writeln!(dot, "  e{0} [label=\"ε\"];\n  n{0} -> e{0};", node.0);
            }
        }
        dot + "}\n"
    }

    /// Gives a handler the moves by which a bottom-up parser would build this tree. `token` makes
    /// the handler's token for a leaf.
    pub fn replay<H: ShiftReduce>(
        &self,
        handler: &mut H,
        mut token: impl FnMut(Terminal, Range<usize>) -> H::Token,
    ) -> Result<(), H::Error> {
        self.nodes.iter().try_for_each(|data| match data.label {
            Label::Token(terminal) => {
                handler.shift(token(terminal, data.span.clone()), data.span.clone())
            }
            Label::Rule(rule, _) => handler.reduce(rule, data.span.clone()),
        })
    }
}
