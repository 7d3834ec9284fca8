//! Nullable, FIRST, FOLLOW and director sets. Each is the closure of a relation, found in one pass.

use std::fmt;

use bitvec::vec::BitVec;

use crate::internal::{self, BitMatrix, Lists, close, columns, ones, union};
use crate::{Grammar, Nonterminal, Rule, Symbol, Terminal};

/// A set of the terminals of one grammar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TerminalSet(BitVec<u64>);

impl TerminalSet {
    /// Whether it holds `terminal`.
    pub fn contains(&self, terminal: Terminal) -> bool {
        internal::bit(self.0.as_raw_slice(), terminal.index())
    }

    /// Its terminals, in order of id.
    pub fn iter(&self) -> impl Iterator<Item = Terminal> + Clone {
        ones(self.0.as_raw_slice()).map(Terminal::from_index)
    }

    /// The number of terminals.
    pub fn len(&self) -> usize {
        self.0.count_ones()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.0.not_any()
    }

    /// Whether it has none in common with another.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.0.as_raw_slice().iter().zip(other.0.as_raw_slice()).all(|(a, b)| a & b == 0)
    }
}

/// What the nonterminals of a grammar can derive, and what can follow them.
///
/// FIRST holds terminals only: ask [`is_nullable`](Self::is_nullable) about ε. `Display` writes a
/// table of the sets. As in [`Grammar`], the methods that take an id panic if it is out of range.
///
/// ```
/// use lindworm_grammar::{Analysis, Grammar, Terminal};
///
/// let grammar = Grammar::from_ebnf("S = 'a' S 'b' | .")?;
/// let analysis = Analysis::new(&grammar);
/// assert!(analysis.is_nullable(grammar.start()));
/// let follow: Vec<Terminal> = analysis.follow(grammar.start()).iter().collect();
/// assert_eq!(grammar.symbols_text(&follow), "$ 'b'");
/// # Ok::<(), lindworm_grammar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Analysis<'g> {
    pub(crate) grammar: &'g Grammar,
    pub(crate) nullable: Vec<Option<Rule>>,
    useful: Vec<bool>,
    pub(crate) first: BitMatrix,
    pub(crate) follow: BitMatrix,
}

impl<'g> Analysis<'g> {
    /// Analyses a grammar.
    pub fn new(grammar: &'g Grammar) -> Self {
        let empty = BitMatrix::new(grammar.nonterminals.len(), grammar.terminals.len());
        let (nullable, useful) = (internal::nullable(grammar), useful(grammar));
        let mut analysis = Self { grammar, nullable, useful, first: empty.clone(), follow: empty };
        analysis.find_first();
        analysis.find_follow();
        analysis
    }

    fn find_first(&mut self) {
        let mut begins_with = Vec::new();
        for rule in self.grammar.rules() {
            let lhs = self.grammar.lhs(rule).index();
            for symbol in self.corners(self.grammar.rhs(rule)) {
                match symbol {
                    Symbol::Terminal(terminal) => self.first.insert(lhs, terminal.index()),
                    Symbol::Nonterminal(corner) => {
                        begins_with.push((lhs as u32, corner.index() as u32))
                    }
                }
            }
        }
        close(&mut self.first, &Lists::group(self.nullable.len(), &begins_with));
    }

    /// Only rules that a start symbol reaches can put anything after a nonterminal.
    fn find_follow(&mut self) {
        let (grammar, reachable) = (self.grammar, reachable(self.grammar, |_| true));
        let (mut ends, mut rest) = (Vec::new(), self.no_terminals());
        for start in grammar.starts() {
            self.follow.insert(start.index(), Terminal::END.index());
        }
        for rule in grammar.rules().filter(|&rule| reachable[grammar.lhs(rule).index()]) {
            let mut at_end = true;
            rest.fill(0);
            for &symbol in grammar.rhs(rule).iter().rev() {
                if let Symbol::Nonterminal(inner) = symbol {
                    union(self.follow.row_mut(inner.index()), &rest);
                    ends.extend(
                        at_end.then_some((inner.index() as u32, grammar.lhs(rule).index() as u32)),
                    );
                }
                if !self.is_nullable(symbol) {
                    at_end = false;
                    rest.fill(0);
                }
                self.add_first(&mut rest, symbol);
            }
        }
        close(&mut self.follow, &Lists::group(self.nullable.len(), &ends));
    }

    /// The symbols up to and including the first that is not nullable.
    pub(crate) fn corners<'s>(&self, symbols: &'s [Symbol]) -> &'s [Symbol] {
        symbols
            .iter()
            .position(|&symbol| !self.is_nullable(symbol))
            .map_or(symbols, |last| &symbols[..=last])
    }

    pub(crate) fn no_terminals(&self) -> Vec<u64> {
        vec![0; self.grammar.terminals.len().div_ceil(64)]
    }

    pub(crate) fn add_first(&self, set: &mut [u64], symbol: Symbol) {
        match symbol {
            Symbol::Terminal(terminal) => internal::set_bit(set, terminal.index()),
            Symbol::Nonterminal(nonterminal) => union(set, self.first.row(nonterminal.index())),
        }
    }

    /// Whether a symbol derives the empty string.
    #[inline]
    pub fn is_nullable(&self, symbol: impl Into<Symbol>) -> bool {
        symbol.into().nonterminal().is_some_and(|symbol| self.nullable[symbol.index()].is_some())
    }

    /// Whether a nonterminal takes part in deriving some sentence from a start symbol.
    pub fn is_useful(&self, nonterminal: Nonterminal) -> bool {
        self.useful[nonterminal.index()]
    }

    /// Whether `terminal` can begin what `symbols` derive.
    pub fn can_begin(&self, symbols: &[Symbol], terminal: Terminal) -> bool {
        self.corners(symbols).iter().any(|symbol| match symbol {
            Symbol::Terminal(own) => *own == terminal,
            Symbol::Nonterminal(corner) => self.first.contains(corner.index(), terminal.index()),
        })
    }

    /// The terminals that can begin what a symbol derives.
    pub fn first(&self, symbol: impl Into<Symbol>) -> TerminalSet {
        self.first_of(&[symbol.into()])
    }

    /// The terminals that can begin what a string of symbols derives.
    pub fn first_of(&self, symbols: &[Symbol]) -> TerminalSet {
        let mut set = self.no_terminals();
        self.corners(symbols).iter().for_each(|&symbol| self.add_first(&mut set, symbol));
        TerminalSet(BitVec::from_vec(set))
    }

    /// The terminals that can come straight after a nonterminal, [`Terminal::END`] among them.
    pub fn follow(&self, nonterminal: Nonterminal) -> TerminalSet {
        TerminalSet(BitVec::from_slice(self.follow.row(nonterminal.index())))
    }

    /// The terminals on which a predictive parser chooses a rule: FIRST of its right side, and
    /// FOLLOW of its left side if the right is nullable.
    pub fn director(&self, rule: Rule) -> TerminalSet {
        let rhs = self.grammar.rhs(rule);
        let mut set = self.first_of(rhs);
        if rhs.iter().all(|&symbol| self.is_nullable(symbol)) {
            union(set.0.as_raw_mut_slice(), self.follow.row(self.grammar.lhs(rule).index()));
        }
        set
    }

    /// The rules that take part in left recursion, be it direct, indirect or hidden behind
    /// nullable symbols.
    pub fn left_recursive_rules(&self) -> Vec<Rule> {
        let corners = internal::recursive_corners(self.grammar, |_| true);
        let mut rules: Vec<Rule> = corners.iter().map(|corner| corner.rule).collect();
        rules.dedup();
        rules
    }
}

impl fmt::Display for Analysis<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let grammar = self.grammar;
        let names =
            |set: TerminalSet| set.iter().map(|t| grammar.name(t)).collect::<Vec<_>>().join(" ");
        for symbol in grammar.nonterminals() {
            let notes = [
                (self.is_nullable(symbol), " (nullable)"),
                (!self.is_useful(symbol), " (useless)"),
            ];
            let notes: String = notes.iter().filter(|note| note.0).map(|note| note.1).collect();
            let sets = [("  FIRST", self.first(symbol)), ("  FOLLOW", self.follow(symbol))];
            let rows = sets.map(|(label, set)| vec![label.to_owned(), names(set)]);
            write!(f, "{}{notes}\n{}", grammar.name(symbol), columns(&rows))?;
        }
        Ok(())
    }
}

/// For each nonterminal, whether a start symbol reaches it by rules that pass `keep`.
fn reachable(grammar: &Grammar, keep: impl Fn(Rule) -> bool) -> Vec<bool> {
    let (mut reached, mut pending) =
        (vec![false; grammar.nonterminals.len()], grammar.starts.clone());
    while let Some(symbol) = pending.pop() {
        if !std::mem::replace(&mut reached[symbol.index()], true) {
            let rules = grammar.rules_of(symbol).iter().filter(|&&rule| keep(rule));
            pending.extend(
                rules.flat_map(|&rule| grammar.rhs(rule)).filter_map(|symbol| symbol.nonterminal()),
            );
        }
    }
    reached
}

/// For each nonterminal, whether it is in the tree of some sentence.
pub(crate) fn useful(grammar: &Grammar) -> Vec<bool> {
    let productive = internal::productive(grammar);
    let ends =
        |symbol: &Symbol| symbol.nonterminal().is_none_or(|n| productive[n.index()].is_some());
    let reached = reachable(grammar, |rule| grammar.rhs(rule).iter().all(ends));
    reached.iter().zip(&productive).map(|(&reached, rule)| reached && rule.is_some()).collect()
}

/// For each rule, whether it is in the tree of some sentence.
pub(crate) fn useful_rules(grammar: &Grammar) -> Vec<bool> {
    let useful = useful(grammar);
    let is_useful = |symbol: &Symbol| symbol.nonterminal().is_none_or(|n| useful[n.index()]);
    grammar
        .rules()
        .map(|rule| useful[grammar.lhs(rule).index()] && grammar.rhs(rule).iter().all(is_useful))
        .collect()
}
