//! The augmented grammar, flattened so that an LR(0) item is one number and the next item is one more.

use lindworm_grammar::internal::{self, Lists};
use lindworm_grammar::{Grammar, Nonterminal, Rule, Symbol, Terminal};

use super::NONE;
use crate::{Error, ErrorKind};

#[derive(Clone, Debug)]
pub(crate) struct Items {
    pub terminals: u32,
    pub symbols: u32,
    /// The symbol after the dot of each item, or [`NONE`] at the end of the rule.
    pub next: Vec<u32>,
    /// The rule of each item. After the grammar's come those of the form `$accept: start $`.
    pub rule: Vec<u32>,
    /// Whether all that follows an item's next symbol is nullable.
    pub nullable_tail: Vec<bool>,
    /// The first item of each rule, and one past the last item.
    pub first: Vec<u32>,
    /// The left side of each rule of the grammar.
    pub lhs: Vec<u32>,
    /// By symbol: the first items of its rules, less those that derive no sentence.
    pub rules_of: Lists<u32>,
    /// By symbol.
    pub nullable: Vec<bool>,
}

impl Items {
    pub fn new(grammar: &Grammar) -> Result<Self, Error> {
        let productive = internal::productive(grammar);
        if let Some(&start) =
            grammar.starts().iter().find(|start| productive[start.index()].is_none())
        {
            let message = format!("the start symbol `{}` derives no sentence", grammar.name(start));
            let span = grammar.rules_of(start).first().and_then(|&rule| grammar.rule_span(rule));
            return Err(Error::new(ErrorKind::Grammar, message, span));
        }
        let terminals = grammar.terminals().len();
        let mut nullable = vec![false; terminals];
        nullable.extend(internal::nullable(grammar).iter().map(Option::is_some));
        let mut items = Self {
            terminals: terminals as u32,
            symbols: nullable.len() as u32,
            next: Vec::new(),
            rule: Vec::new(),
            nullable_tail: Vec::new(),
            first: vec![0],
            lhs: Vec::new(),
            rules_of: Lists::default(),
            nullable,
        };
        for rule in grammar.rules() {
            items.lhs.push(items.number(grammar.lhs(rule).into()));
            items.add(grammar.rhs(rule));
        }
        for &start in grammar.starts() {
            items.add(&[start.into(), Terminal::END.into()]);
        }
        let is_productive =
            |s: &Symbol| s.nonterminal().is_none_or(|n| productive[n.index()].is_some());
        let useful = grammar.rules().filter(|&rule| grammar.rhs(rule).iter().all(is_productive));
        let pairs: Vec<_> =
            useful.map(|rule| (items.lhs[rule.index()], items.first[rule.index()])).collect();
        items.rules_of = Lists::group(items.symbols as usize, &pairs);
        Ok(items)
    }

    fn add(&mut self, rhs: &[Symbol]) {
        let solid = rhs.iter().rposition(|&symbol| !self.nullable[self.number(symbol) as usize]);
        for position in 0..=rhs.len() {
            self.next.push(rhs.get(position).map_or(NONE, |&symbol| self.number(symbol)));
            self.rule.push(self.first.len() as u32 - 1);
            self.nullable_tail.push(position >= solid.unwrap_or(0));
        }
        self.first.push(self.next.len() as u32);
    }

    #[inline]
    pub fn number(&self, symbol: Symbol) -> u32 {
        match symbol {
            Symbol::Terminal(terminal) => terminal.index() as u32,
            Symbol::Nonterminal(nonterminal) => self.terminals + nonterminal.index() as u32,
        }
    }

    pub fn symbol(&self, number: u32) -> Symbol {
        match number.checked_sub(self.terminals) {
            Some(index) => Nonterminal::from_index(index as usize).into(),
            None => Terminal::from_index(number as usize).into(),
        }
    }

    /// The number of rules in the grammar.
    #[inline]
    pub fn rules(&self) -> usize {
        self.lhs.len()
    }

    /// The number of start symbols.
    pub fn starts(&self) -> usize {
        self.first.len() - 1 - self.rules()
    }

    /// The grammar's rule for an item, unless it is an augmented one.
    pub fn grammar_rule(&self, item: u32) -> Option<Rule> {
        Some(self.rule[item as usize] as usize)
            .filter(|&rule| rule < self.rules())
            .map(Rule::from_index)
    }

    #[inline]
    pub fn length(&self, rule: u32) -> u32 {
        self.first[rule as usize + 1] - self.first[rule as usize] - 1
    }

    /// The number of symbols before an item's dot.
    #[inline]
    pub fn dot(&self, item: u32) -> u32 {
        item - self.first[self.rule[item as usize] as usize]
    }

    /// The left side of an item that is not augmented.
    #[inline]
    pub fn lhs_of(&self, item: u32) -> u32 {
        self.lhs[self.rule[item as usize] as usize]
    }

    #[inline]
    pub fn is_nonterminal(&self, symbol: u32) -> bool {
        (self.terminals..self.symbols).contains(&symbol)
    }

    /// A kernel and, after it, the other items of its closure.
    pub fn closure(&self, kernel: &[u32]) -> Vec<u32> {
        let (mut items, mut added, mut done) = (kernel.to_vec(), hashbrown::HashSet::new(), 0);
        while let Some(&item) = items.get(done) {
            let next = self.next[item as usize];
            if self.is_nonterminal(next) && added.insert(next) {
                items.extend(&self.rules_of[next as usize]);
            }
            done += 1;
        }
        items
    }
}
