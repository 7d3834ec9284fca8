//! Ready-made translations to syntax trees and, by value numbering, to DAGs.

use std::fmt::{Display, Write};
use std::hash::{BuildHasher, Hash};
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};
use lindworm_grammar::internal::{Lists, dot_text};
use lindworm_grammar::{Grammar, Rule};

use crate::{Attribute, Builder, Definition, Error, SymbolNames};

/// A node of a [`SyntaxGraph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SyntaxNode(u32);

impl SyntaxNode {
    /// Its position in the order of creation, in which children come before their parents.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a [`SyntaxNode`] stands for. There will never be a third kind.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Label<L> {
    /// An operand.
    Leaf(L),
    /// The construct of a rule.
    Rule(Rule),
}

/// An abstract syntax tree with leaves of type `L`, or a DAG in which equal subtrees are one node.
///
/// Like indexing a slice, the methods that take a node panic if it is out of range.
///
/// ```
/// use lindworm_sdt::SyntaxGraph;
/// use lindworm_sdt::grammar::{Grammar, Terminal, ll};
///
/// let grammar = Grammar::from_ebnf("E = E '+' F | F .  F = '(' E ')' | id .")?;
/// let (definition, node) = SyntaxGraph::translation(&grammar, "id", |token: &(Terminal, char), _| token.1)?;
/// let definition = definition.remove_left_recursion()?;
///
/// let terminal = |c: char| grammar.terminal(&c.to_string()).or(grammar.terminal("id")).unwrap();
/// let tokens = "a+b+(a+b)".char_indices().map(|(at, c)| ((terminal(c), c), at..at + 1));
/// let (table, mut dag) = (ll::Table::new(definition.grammar())?, SyntaxGraph::dag());
/// let root = definition.parse(&table.parser()?, &mut dag, tokens).into_result()?.take(node).unwrap();
/// assert_eq!(dag.children(root)[0], dag.children(root)[1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct SyntaxGraph<L> {
    labels: Vec<Label<L>>,
    children: Lists<SyntaxNode>,
    shared: Option<HashTable<SyntaxNode>>,
    hasher: DefaultHashBuilder,
}

impl<L: Eq + Hash> SyntaxGraph<L> {
    /// An empty tree.
    pub fn tree() -> Self {
        let hasher = DefaultHashBuilder::default();
        Self { labels: Vec::new(), children: Lists::default(), shared: None, hasher }
    }

    /// An empty DAG.
    pub fn dag() -> Self {
        Self { shared: Some(HashTable::new()), ..Self::tree() }
    }

    /// Makes a node, or in a DAG finds an equal one.
    pub fn add(&mut self, label: Label<L>, children: &[SyntaxNode]) -> SyntaxNode {
        let new = SyntaxNode(self.labels.len() as u32);
        if let Some(table) = &mut self.shared {
            let key =
                |node: &SyntaxNode| (&self.labels[node.index()], &self.children[node.index()]);
            let hash = self.hasher.hash_one((&label, children));
            if let Some(&old) = table.find(hash, |old| key(old) == (&label, children)) {
                return old;
            }
            table.insert_unique(hash, new, |old| self.hasher.hash_one(key(old)));
        }
        self.labels.push(label);
        self.children.push(children.iter().copied());
        new
    }

    /// The definition that builds the graph that is its context, and the attribute for the root.
    ///
    /// The terminals in `leaves` are operands, as are all nonterminals. A rule that is one operand,
    /// alone or between two other terminals, passes it on. Any other makes a node of its operands.
    pub fn translation<T>(
        grammar: &Grammar,
        leaves: impl SymbolNames,
        leaf: impl Fn(&T, Range<usize>) -> L + Send + Sync + 'static,
    ) -> Result<(Definition<T, Self>, Attribute<SyntaxNode>), Error>
    where
        L: Clone + std::fmt::Debug + 'static,
    {
        let mut builder = Builder::<T, Self>::new(grammar);
        let node = builder.synthesized("node", Vec::from_iter(grammar.nonterminals()));
        let (value, leaves) = (builder.synthesized("leaf", ""), builder.symbols(leaves));
        builder.token(&leaves, value, leaf);
        for rule in grammar.rules() {
            let rhs = grammar.rhs(rule);
            let operands: Vec<usize> = (1..=rhs.len())
                .filter(|at| rhs[at - 1].nonterminal().is_some() || leaves.contains(&rhs[at - 1]))
                .collect();
            let passes_on = matches!((rhs.len(), &operands[..]), (1, [1]) | (3, [2]));
            let is_leaf: Vec<bool> =
                operands.iter().map(|at| leaves.contains(&rhs[at - 1])).collect();
            if passes_on && !is_leaf[0] {
                continue;
            }
            let (tokens, subtrees): (Vec<usize>, Vec<usize>) =
                operands.iter().partition(|&at| leaves.contains(&rhs[at - 1]));
            let tokens: Vec<_> = tokens.into_iter().map(|at| value.at(at)).collect();
            let subtrees: Vec<_> = subtrees.into_iter().map(|at| node.at(at)).collect();
            builder.rule(rule).effect(node.at(0), (tokens, subtrees), move |graph, values| {
                let (mut tokens, mut subtrees) = (values.0.into_iter(), values.1.into_iter());
                let child = |&is_leaf: &bool| match is_leaf {
                    true => Some(graph.add(Label::Leaf(tokens.next()?), &[])),
                    false => subtrees.next(),
                };
                let children: Vec<SyntaxNode> = is_leaf.iter().filter_map(child).collect();
                if passes_on { children[0] } else { graph.add(Label::Rule(rule), &children) }
            });
        }
        Ok((builder.build()?, node))
    }
}

impl<L> SyntaxGraph<L> {
    /// Every node, with children before their parents.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = SyntaxNode> + use<L> {
        (0..self.labels.len() as u32).map(SyntaxNode)
    }

    /// What a node stands for.
    pub fn label(&self, node: SyntaxNode) -> &Label<L> {
        &self.labels[node.index()]
    }

    /// The operands of a node.
    pub fn children(&self, node: SyntaxNode) -> &[SyntaxNode] {
        &self.children[node.index()]
    }

    /// The graph in Graphviz's language. `grammar` is the one that the translation was made for.
    pub fn to_dot(&self, grammar: &Grammar) -> String
    where
        L: Display,
    {
        let mut dot =
            String::from("digraph syntax {\n  ordering=out;\n  node [shape=plaintext];\n");
        for node in self.nodes() {
            let label = match self.label(node) {
                Label::Leaf(leaf) => leaf.to_string(),
                Label::Rule(rule) => grammar.rule_text(*rule),
            };
            let _ = writeln!(dot, "  n{} [label=\"{}\"];", node.0, dot_text(&label));
            for child in self.children(node) {
                let _ = writeln!(dot, "  n{} -> n{};", node.0, child.0);
            }
        }
        dot + "}\n"
    }
}
