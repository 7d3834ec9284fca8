//! The finished, immutable grammar.

use std::fmt;
use std::ops::Range;

use hashbrown::HashMap;

use crate::internal::Code;
use crate::{Nonterminal, Rule, Symbol, Terminal};

/// How a conflict between operators of one precedence level is settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Associativity {
    /// `%left`: reduce.
    Left,
    /// `%right`: shift.
    Right,
    /// `%nonassoc`: the input is in error.
    NonAssociative,
    /// `%precedence`: it stays a conflict.
    Unspecified,
}

/// The precedence of a terminal or a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Precedence {
    pub(crate) level: u32,
    pub(crate) associativity: Associativity,
}

impl Precedence {
    /// A higher level binds tighter.
    pub fn level(self) -> usize {
        self.level as usize
    }

    /// What happens within the level.
    pub fn associativity(self) -> Associativity {
        self.associativity
    }
}

#[derive(Clone, Debug)]
pub(crate) struct TerminalData {
    pub name: String,
    pub display_name: Option<String>,
    pub precedence: Option<Precedence>,
}

#[derive(Clone, Debug)]
pub(crate) struct NonterminalData {
    pub name: String,
    pub rules: Vec<Rule>,
    pub is_helper: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct RuleData {
    pub lhs: Nonterminal,
    pub rhs: Range<usize>,
    /// The terminal named by `%prec`. [`Terminal::END`] stands for no precedence at all.
    pub precedence: Option<Terminal>,
    pub span: Option<Range<usize>>,
}

/// A context-free grammar, from [`Builder`](crate::Builder), [`Grammar::from_yacc`] or [`Grammar::from_ebnf`].
///
/// Ids belong to the grammar that gave them. Like indexing a slice, the methods that take an id
/// panic if it is out of range. `Display` writes the grammar as yacc text, without code.
#[derive(Clone, Debug)]
pub struct Grammar {
    pub(crate) terminals: Vec<TerminalData>,
    pub(crate) nonterminals: Vec<NonterminalData>,
    pub(crate) rules: Vec<RuleData>,
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) starts: Vec<Nonterminal>,
    pub(crate) by_name: HashMap<String, Symbol>,
    pub(crate) expected_conflicts: (usize, usize),
    pub(crate) code: Code,
}

impl Grammar {
    /// Every terminal, starting with [`Terminal::END`] and [`Terminal::ERROR`].
    pub fn terminals(&self) -> impl ExactSizeIterator<Item = Terminal> + Clone + use<> {
        (0..self.terminals.len()).map(Terminal::from_index)
    }

    /// Every nonterminal.
    pub fn nonterminals(&self) -> impl ExactSizeIterator<Item = Nonterminal> + Clone + use<> {
        (0..self.nonterminals.len()).map(Nonterminal::from_index)
    }

    /// Every rule, in the order written.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = Rule> + Clone + use<> {
        (0..self.rules.len()).map(Rule::from_index)
    }

    /// The rules that define a nonterminal, in the order written.
    #[inline]
    pub fn rules_of(&self, nonterminal: Nonterminal) -> &[Rule] {
        &self.nonterminals[nonterminal.index()].rules
    }

    /// Whether a reader made this nonterminal for a group, an option or a repetition. Its name is
    /// then its own text, such as `{',' id}`.
    pub fn is_helper(&self, nonterminal: Nonterminal) -> bool {
        self.nonterminals[nonterminal.index()].is_helper
    }

    /// The first start symbol.
    pub fn start(&self) -> Nonterminal {
        self.starts[0]
    }

    /// The start symbols. There is at least one.
    pub fn starts(&self) -> &[Nonterminal] {
        &self.starts
    }

    /// The left side of a rule.
    #[inline]
    pub fn lhs(&self, rule: Rule) -> Nonterminal {
        self.rules[rule.index()].lhs
    }

    /// The right side of a rule.
    #[inline]
    pub fn rhs(&self, rule: Rule) -> &[Symbol] {
        &self.symbols[self.rules[rule.index()].rhs.clone()]
    }

    /// Where a rule stands in the grammar's text, if it was read from one.
    pub fn rule_span(&self, rule: Rule) -> Option<Range<usize>> {
        self.rules[rule.index()].span.clone()
    }

    /// A rule as text, such as `E: E '+' T`.
    pub fn rule_text(&self, rule: Rule) -> String {
        format!("{}: {}", self.name(self.lhs(rule)), self.symbols_text(self.rhs(rule)))
    }

    /// The names of some symbols with spaces between, or `%empty` if there are none.
    pub fn symbols_text<S: Into<Symbol> + Copy>(&self, symbols: &[S]) -> String {
        if symbols.is_empty() {
            return "%empty".to_owned();
        }
        symbols.iter().map(|&symbol| self.name(symbol)).collect::<Vec<_>>().join(" ")
    }

    /// A symbol's name. That of a literal includes its quotes.
    pub fn name(&self, symbol: impl Into<Symbol>) -> &str {
        match symbol.into() {
            Symbol::Terminal(terminal) => &self.terminals[terminal.index()].name,
            Symbol::Nonterminal(nonterminal) => &self.nonterminals[nonterminal.index()].name,
        }
    }

    /// What messages call a terminal: its alias, or else its name.
    pub fn display_name(&self, terminal: Terminal) -> &str {
        let data = &self.terminals[terminal.index()];
        data.display_name.as_deref().unwrap_or(&data.name)
    }

    /// The terminal with this name or alias. The quotes of a literal may be left out.
    pub fn terminal(&self, name: &str) -> Option<Terminal> {
        let find = |name: &str| self.by_name.get(name)?.terminal();
        find(name).or_else(|| find(&format!("'{name}'"))).or_else(|| find(&format!("\"{name}\"")))
    }

    /// The nonterminal with this name.
    pub fn nonterminal(&self, name: &str) -> Option<Nonterminal> {
        self.by_name.get(name)?.nonterminal()
    }

    /// The rule that [`rule_text`](Self::rule_text) writes as `text`, give or take spaces and the
    /// quotes of literals. An empty right side may be left blank.
    pub fn rule(&self, text: &str) -> Option<Rule> {
        let split = |(at, _)| Some((self.nonterminal(text[..at].trim())?, &text[at + 1..]));
        let (lhs, rhs) = text.match_indices(':').find_map(split)?;
        let symbol = |name| {
            self.nonterminal(name).map(Symbol::from).or_else(|| Some(self.terminal(name)?.into()))
        };
        let names = rhs.split_whitespace().filter(|&name| name != "%empty");
        let symbols: Option<Vec<Symbol>> = names.map(symbol).collect();
        self.rules_of(lhs).iter().copied().find(|&rule| match &symbols {
            Some(symbols) => self.rhs(rule) == symbols,
            None => self.symbols_text(self.rhs(rule)) == rhs.trim(),
        })
    }

    /// The precedence declared for a terminal.
    pub fn precedence(&self, terminal: Terminal) -> Option<Precedence> {
        self.terminals[terminal.index()].precedence
    }

    /// The precedence of a rule: that of its `%prec` terminal, or else of its last terminal.
    pub fn rule_precedence(&self, rule: Rule) -> Option<Precedence> {
        let last = || self.rhs(rule).iter().rev().find_map(|symbol| symbol.terminal());
        self.precedence(self.rules[rule.index()].precedence.or_else(last)?)
    }

    /// The numbers of shift/reduce and reduce/reduce conflicts that `%expect` and `%expect-rr` allow.
    pub fn expected_conflicts(&self) -> (usize, usize) {
        self.expected_conflicts
    }
}

impl fmt::Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::yacc::write(self, f)
    }
}
