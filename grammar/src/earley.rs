//! Earley's parser, for any grammar, with Aycock and Horspool's treatment of empty rules.
//!
//! An item keeps the first two ways in which it was reached. The first ways never form a cycle and
//! give one tree; a second way anywhere in that tree gives another. A rule is completed only if the
//! next token can follow it, which keeps right-recursive lists linear.

use std::ops::Range;

use hashbrown::HashMap;

use crate::error::Budget;
use crate::internal::{self, Forest, Shortest, shortest};
use crate::{
    Analysis, Error, ErrorKind, Grammar, Lexeme, Nonterminal, ParseError, Rule, Symbol, Terminal,
    Tree,
};

/// A parser for any grammar, ambiguous or not. It takes no notice of precedence.
///
/// ```
/// use lindworm_grammar::{Earley, Grammar};
///
/// let grammar = Grammar::from_ebnf("E = E '-' E | n .")?;
/// let tokens = "n - n - n".split(' ').zip(0..).map(|(name, at)| (grammar.terminal(name), at..at + 1));
/// let parses = Earley::new(&grammar).parse(tokens)?.unwrap();
/// assert!(parses.other_tree().is_some_and(|other| other != parses.tree()));
/// # Ok::<(), lindworm_grammar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Earley<'g> {
    analysis: Analysis<'g>,
    start: Nonterminal,
    budget: usize,
    /// For each rule, whether it derives a sentence.
    productive: Vec<bool>,
    /// For each nonterminal, another rule by which it derives the empty string.
    other_empty: Vec<Option<Rule>>,
}

/// The trees that [`Earley`] found for a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parses {
    tree: Tree,
    other_tree: Option<Tree>,
}

impl Parses {
    /// One tree.
    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    /// A different tree, exactly if the sentence is ambiguous.
    pub fn other_tree(&self) -> Option<&Tree> {
        self.other_tree.as_ref()
    }

    /// The first tree.
    pub fn into_tree(self) -> Tree {
        self.tree
    }
}

/// What the symbol before an item's dot derived.
#[derive(Clone, Copy)]
enum Child {
    Token(u32),
    Complete(u32),
    Empty(Nonterminal),
}

/// The item with the dot one symbol back, and what that symbol derived.
type Way = (u32, Child);

/// A rule, or `None` for the one that derives the start symbol; a dot; and where the rule began.
type Key = (Option<Rule>, u32, u32);

/// What is left to do in building a tree.
enum Task {
    Build(Child),
    Reduce(Rule),
}

struct Item {
    key: Key,
    ways: [Option<Way>; 2],
}

struct Chart<'a> {
    earley: &'a Earley<'a>,
    start: [Symbol; 1],
    items: Vec<Item>,
    /// The items of the last set whose dot is not at the start.
    current: HashMap<Key, u32>,
    /// By set and nonterminal, the items that wait for it.
    waiting: HashMap<(u32, Nonterminal), Vec<u32>>,
    budget: Budget,
}

impl<'g> Earley<'g> {
    /// A parser for the grammar's first start symbol.
    pub fn new(grammar: &'g Grammar) -> Self {
        let (analysis, shortest) = (Analysis::new(grammar), shortest(grammar));
        let productive = grammar
            .rules()
            .map(|rule| Shortest::by_rule(grammar, rule, &shortest).is_some())
            .collect();
        let other_empty = |symbol: Nonterminal| {
            let mut others = grammar
                .rules_of(symbol)
                .iter()
                .copied()
                .filter(|&rule| Some(rule) != analysis.nullable[symbol.index()]);
            others
                .find(|&rule| grammar.rhs(rule).iter().all(|&symbol| analysis.is_nullable(symbol)))
        };
        let other_empty = grammar.nonterminals().map(other_empty).collect();
        Self { analysis, start: grammar.start(), budget: 20_000_000, productive, other_empty }
    }

    /// Parses another nonterminal, which need not be a start symbol.
    pub fn start(self, start: Nonterminal) -> Self {
        Self { start, ..self }
    }

    /// Sets the steps after which a parse gives up. The default is 20 million. An ambiguous
    /// grammar may need the cube of the number of tokens.
    pub fn budget(self, budget: usize) -> Self {
        Self { budget: budget.min(u32::MAX as usize), ..self }
    }

    /// Whether `sentence` is in the language. The error is for a parse that passes the budget.
    pub fn accepts(&self, sentence: &[Terminal]) -> Result<bool, Error> {
        let terminals: Vec<_> = sentence.iter().map(|&terminal| self.known(terminal)).collect();
        Ok(self.chart()?.fill(&terminals)?.is_ok())
    }

    /// The trees of `(terminal, span)` pairs, or the first token with which no sentence goes on.
    /// The outer error is for a parse that passes the budget.
    pub fn parse(
        &self,
        tokens: impl IntoIterator<Item: Lexeme<Terminal>>,
    ) -> Result<Result<Parses, ParseError>, Error> {
        let parts = tokens.into_iter().map(Lexeme::into_parts);
        let (terminals, spans): (Vec<_>, Vec<_>) =
            parts.map(|(token, span)| (token.and_then(|t| self.known(t)), span)).unzip();
        let mut chart = self.chart()?;
        Ok(match chart.fill(&terminals)? {
            Ok(root) => {
                let (tree, ambiguous) = chart.tree(root, &terminals, &spans, false)?;
                let other_tree =
                    ambiguous.then(|| chart.tree(root, &terminals, &spans, true)).transpose()?;
                Ok(Parses { tree, other_tree: other_tree.map(|other| other.0) })
            }
            Err((at, expected)) => {
                let end = spans.last().map_or(0, |span| span.end);
                let found = terminals.get(at).map_or(Some(Terminal::END), |&found| found);
                let span = spans.get(at).cloned().unwrap_or(end..end);
                Err(internal::syntax_error(found, span, expected, |t| {
                    self.analysis.grammar.display_name(t)
                }))
            }
        })
    }

    fn known(&self, terminal: Terminal) -> Option<Terminal> {
        (2..self.analysis.grammar.terminals.len()).contains(&terminal.index()).then_some(terminal)
    }

    fn chart(&self) -> Result<Chart<'_>, Error> {
        if self.start.index() >= self.other_empty.len() {
            return Err(Error::new(ErrorKind::Symbol, "the start symbol is from another grammar"));
        }
        Ok(Chart {
            earley: self,
            start: [self.start.into()],
            items: vec![Item { key: (None, 0, 0), ways: [None; 2] }],
            current: HashMap::new(),
            waiting: HashMap::new(),
            budget: Budget {
                left: self.budget,
                message: "the Earley parser has passed its budget",
            },
        })
    }
}

impl Chart<'_> {
    fn next_symbol(&self, item: usize) -> Option<Symbol> {
        let (rule, dot, _) = self.items[item].key;
        rule.map_or(&self.start[..], |rule| self.earley.analysis.grammar.rhs(rule))
            .get(dot as usize)
            .copied()
    }

    /// Adds to the last set the item after `way.0`.
    fn advance(&mut self, way: Way) {
        let (rule, dot, origin) = self.items[way.0 as usize].key;
        let (key, fresh) = ((rule, dot + 1, origin), self.items.len() as u32);
        match *self.current.entry(key).or_insert(fresh) {
            item if item == fresh => self.items.push(Item { key, ways: [Some(way), None] }),
            item => drop(self.items[item as usize].ways[1].get_or_insert(way)),
        }
    }

    /// Returns the item that accepts, or else the position at fault and what was expected there.
    fn fill(
        &mut self,
        terminals: &[Option<Terminal>],
    ) -> Result<Result<u32, (usize, Vec<Terminal>)>, Error> {
        let analysis = &self.earley.analysis;
        // FOLLOW says nothing of what comes after a nonterminal that is not a start symbol.
        let filters = analysis.grammar.starts.contains(&self.earley.start);
        let (mut first, mut position) = (0, 0);
        loop {
            let next = terminals.get(position).map_or(Some(Terminal::END), |&next| next);
            let mut held = Vec::new();
            self.close(first, position as u32, |item, lhs| {
                let fits = !filters
                    || next.is_some_and(|next| analysis.follow.contains(lhs.index(), next.index()));
                held.extend((!fits).then_some(item));
                fits
            })?;
            let (end, root) = (self.items.len(), self.current.get(&(None, 1, 0)).copied());
            let scanned: Vec<usize> = (first..end)
                .filter(|&item| next.is_some() && self.next_symbol(item) == next.map(Symbol::from))
                .collect();
            match root {
                Some(root) if position == terminals.len() => return Ok(Ok(root)),
                _ if position == terminals.len() || scanned.is_empty() => {
                    return Ok(Err((position, self.expected(first, position as u32, held)?)));
                }
                _ => self.current.clear(),
            }
            scanned
                .into_iter()
                .for_each(|item| self.advance((item as u32, Child::Token(position as u32))));
            (first, position) = (end, position + 1);
        }
    }

    /// Predicts and completes from the item `next` on. `completes` picks the items to complete.
    fn close(
        &mut self,
        mut next: usize,
        set: u32,
        mut completes: impl FnMut(usize, Nonterminal) -> bool,
    ) -> Result<(), Error> {
        let Earley { analysis, productive, .. } = self.earley;
        while next < self.items.len() {
            self.budget.spend(1)?;
            match (self.next_symbol(next), self.items[next].key) {
                (Some(Symbol::Nonterminal(wanted)), _) => {
                    let waiting = self.waiting.entry((set, wanted)).or_default();
                    waiting.push(next as u32);
                    if waiting.len() == 1 {
                        let rules = analysis
                            .grammar
                            .rules_of(wanted)
                            .iter()
                            .filter(|rule| productive[rule.index()]);
                        self.items.extend(
                            rules.map(|&rule| Item { key: (Some(rule), 0, set), ways: [None; 2] }),
                        );
                    }
                    if analysis.is_nullable(wanted) {
                        self.advance((next as u32, Child::Empty(wanted)));
                    }
                }
                (None, (Some(rule), _, origin))
                    if origin < set && completes(next, analysis.grammar.lhs(rule)) =>
                {
                    self.complete(next)?;
                }
                _ => {}
            }
            next += 1;
        }
        Ok(())
    }

    fn complete(&mut self, item: usize) -> Result<(), Error> {
        let (Some(rule), _, origin) = self.items[item].key else { return Ok(()) };
        let waiting = self
            .waiting
            .get(&(origin, self.earley.analysis.grammar.lhs(rule)))
            .cloned()
            .unwrap_or_default();
        self.budget.spend(waiting.len())?;
        waiting
            .into_iter()
            .for_each(|waiting| self.advance((waiting, Child::Complete(item as u32))));
        Ok(())
    }

    /// Finishes the last set with the items that were `held` back, and gives what it could scan.
    fn expected(
        &mut self,
        first: usize,
        set: u32,
        held: Vec<usize>,
    ) -> Result<Vec<Terminal>, Error> {
        let next = self.items.len();
        held.into_iter().try_for_each(|item| self.complete(item))?;
        self.close(next, set, |_, _| true)?;
        let scans = (first..self.items.len())
            .filter_map(|item| self.earley.known(self.next_symbol(item)?.terminal()?));
        let mut expected: Vec<Terminal> =
            scans.chain(self.current.get(&(None, 1, 0)).map(|_| Terminal::END)).collect();
        expected.sort_unstable();
        expected.dedup();
        Ok(expected)
    }

    /// A tree, and whether there was a choice in making it. With `deviate`, the first choice goes
    /// the second way.
    fn tree(
        &mut self,
        root: u32,
        terminals: &[Option<Terminal>],
        spans: &[Range<usize>],
        deviate: bool,
    ) -> Result<(Tree, bool), Error> {
        let (earley, grammar) = (self.earley, self.earley.analysis.grammar);
        let mut had_choice = false;
        let mut takes_second =
            |exists: bool| exists && !std::mem::replace(&mut had_choice, true) && deviate;
        let (mut forest, mut tasks) = (Forest::default(), vec![Task::Build(Child::Complete(root))]);
        while let Some(task) = tasks.pop() {
            self.budget.spend(1)?;
            match task {
                Task::Reduce(rule) => {
                    forest.reduce(rule, grammar.lhs(rule), grammar.rhs(rule).len())
                }
                Task::Build(Child::Token(at)) => forest.token(
                    terminals[at as usize].unwrap_or(Terminal::ERROR),
                    spans[at as usize].clone(),
                ),
                Task::Build(Child::Empty(symbol)) => {
                    let rules = [
                        earley.analysis.nullable[symbol.index()],
                        earley.other_empty[symbol.index()],
                    ];
                    if let Some(rule) = rules[usize::from(takes_second(rules[1].is_some()))] {
                        tasks.push(Task::Reduce(rule));
                        tasks.extend(
                            grammar
                                .rhs(rule)
                                .iter()
                                .rev()
                                .filter_map(|s| Some(Task::Build(Child::Empty(s.nonterminal()?)))),
                        );
                    }
                }
                Task::Build(Child::Complete(item)) => {
                    let mut item = &self.items[item as usize];
                    tasks.extend(item.key.0.map(Task::Reduce));
                    while let Some((before, child)) =
                        item.ways[usize::from(takes_second(item.ways[1].is_some()))]
                    {
                        tasks.push(Task::Build(child));
                        item = &self.items[before as usize];
                    }
                }
            }
        }
        let tree = forest
            .take()
            .ok_or_else(|| Error::new(ErrorKind::Unsuitable, "the chart holds no tree"))?;
        Ok((tree, had_choice))
    }
}
