//! Random sentences, for testing a parser or what stands behind one.

use crate::internal::{Forest, Shortest, shortest};
use crate::{Grammar, Nonterminal, Rule, Symbol, Terminal, Tree};

/// The nodes that a tree may have for each token, beyond a fixed allowance. It stops the growth
/// of rules that derive nothing.
const NODES_PER_TOKEN: usize = 32;
const SPARE_NODES: usize = 4096;

/// Draws random derivations from a grammar. Within a release, a seed gives the same ones on every
/// machine.
///
/// Each step picks evenly among the rules that still fit the length. Precedence is not consulted,
/// and rules with `error` are never used.
///
/// ```
/// use lindworm_grammar::{Grammar, Sentences};
///
/// let grammar = Grammar::from_ebnf("S = '(' S ')' S | .")?;
/// let sentence = Sentences::new(&grammar, 7).sentence(20).unwrap();
/// assert!(sentence.len() <= 20 && sentence.len() % 2 == 0);
/// # Ok::<(), lindworm_grammar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sentences<'g> {
    grammar: &'g Grammar,
    start: Nonterminal,
    by_nonterminal: Vec<Option<Shortest>>,
    by_rule: Vec<Option<Shortest>>,
    state: u64,
}

enum Task {
    Derive(Symbol),
    Reduce(Rule),
}

impl<'g> Sentences<'g> {
    /// A generator for the grammar's first start symbol.
    pub fn new(grammar: &'g Grammar, seed: u64) -> Self {
        let by_nonterminal = shortest(grammar);
        let by_rule =
            grammar.rules().map(|rule| Shortest::by_rule(grammar, rule, &by_nonterminal)).collect();
        Self { grammar, start: grammar.start(), by_nonterminal, by_rule, state: seed }
    }

    /// Derives from another nonterminal.
    pub fn start(self, start: Nonterminal) -> Self {
        Self { start, ..self }
    }

    /// A sentence of at most `max_tokens`, or `None` if there is none.
    pub fn sentence(&mut self, max_tokens: usize) -> Option<Vec<Terminal>> {
        self.tree(max_tokens).map(|tree| tree.sentence())
    }

    /// The tree of a sentence of at most `max_tokens`. The `n`th token has the span `n..n + 1`.
    pub fn tree(&mut self, max_tokens: usize) -> Option<Tree> {
        let least = (*self.by_nonterminal.get(self.start.index())?)?;
        let max_tokens = max_tokens.min(u32::MAX as usize / NODES_PER_TOKEN / 2);
        // What may be spent beyond the smallest way to finish the tree.
        let mut tokens = max_tokens.checked_sub(least.tokens)?;
        let mut nodes = (SPARE_NODES + NODES_PER_TOKEN * max_tokens + self.by_rule.len())
            .checked_sub(least.nodes)?;
        let (mut forest, mut tasks, mut length) =
            (Forest::default(), vec![Task::Derive(self.start.into())], 0);
        while let Some(task) = tasks.pop() {
            match task {
                Task::Reduce(rule) => {
                    forest.reduce(rule, self.grammar.lhs(rule), self.grammar.rhs(rule).len())
                }
                Task::Derive(Symbol::Terminal(terminal)) => {
                    forest.token(terminal, length..length + 1);
                    length += 1;
                }
                Task::Derive(Symbol::Nonterminal(symbol)) => {
                    let least = self.by_nonterminal[symbol.index()]?;
                    let extra = |tree: &Shortest| {
                        (tree.tokens - least.tokens, tree.nodes.saturating_sub(least.nodes))
                    };
                    let trees = self
                        .grammar
                        .rules_of(symbol)
                        .iter()
                        .filter_map(|rule| self.by_rule[rule.index()]);
                    let fitting: Vec<_> = trees
                        .filter(|tree| extra(tree).0 <= tokens && extra(tree).1 <= nodes)
                        .collect();
                    let chosen = fitting[self.below(fitting.len())];
                    (tokens, nodes) = (tokens - extra(&chosen).0, nodes - extra(&chosen).1);
                    tasks.push(Task::Reduce(chosen.rule));
                    tasks.extend(
                        self.grammar.rhs(chosen.rule).iter().rev().copied().map(Task::Derive),
                    );
                }
            }
        }
        forest.take()
    }

    /// Steele, Lea and Flood's SplitMix64.
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }
}
