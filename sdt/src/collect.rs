//! Collection attributes: the values of one attribute, gathered across lists and EBNF brackets.

use std::any::TypeId;
use std::collections::{BTreeSet, VecDeque};
use std::fmt::Debug;

use lindworm_grammar::{Nonterminal, Symbol};

use crate::{Attribute, Builder, SymbolNames};

impl<T, C> Builder<T, C> {
    /// Declares and defines a synthesized attribute of some nonterminals: the values of `item` on
    /// their right sides, from left to right.
    ///
    /// It looks into EBNF's groups, options and repetitions, and into the given nonterminals
    /// themselves, so that a recursive list works too. Give `item` to all its symbols first.
    ///
    /// ```
    /// use lindworm_sdt::Builder;
    /// use lindworm_sdt::grammar::{Grammar, Terminal};
    ///
    /// let grammar = Grammar::from_ebnf("names = id { ',' id } .")?;
    /// let mut builder = Builder::<Terminal>::new(&grammar);
    /// let start = builder.synthesized("start", "");
    /// builder.token("id", start, |_, span| span.start);
    /// let starts = builder.collect("starts", "names", start);
    ///
    /// let table = lindworm_sdt::grammar::ll::Table::new(&grammar)?;
    /// let tokens = ["id", ",", "id"].iter().zip(0..).map(|(name, at)| (grammar.terminal(name), at..at + 1));
    /// let mut values = builder.build()?.parse(&table.parser()?, &mut (), tokens).into_result()?;
    /// assert_eq!(values.take(starts).unwrap(), [0, 2]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn collect<V: Clone + Debug + 'static>(
        &mut self,
        name: &str,
        symbols: impl SymbolNames,
        item: Attribute<V>,
    ) -> Attribute<VecDeque<V>> {
        let roots = self.symbols(symbols);
        let list = self.synthesized(name, &roots);
        if !self.owns(item.index(), TypeId::of::<V>()) {
            return list;
        }
        let lists = self.with_helpers(&roots);
        self.spec.attributes[list.index()].holders.extend(lists.iter().copied().map(Symbol::from));
        for symbol in lists {
            for rule in self.spec.grammar.rules_of(symbol).to_vec() {
                let (mut items, mut parts, mut is_item) = (Vec::new(), Vec::new(), Vec::new());
                for (&symbol, position) in self.spec.grammar.rhs(rule).iter().zip(1..) {
                    if self.spec.holds(symbol, item.index()) {
                        items.push(item.at(position));
                        is_item.push(true);
                    } else if self.spec.holds(symbol, list.index()) {
                        parts.push(list.at(position));
                        is_item.push(false);
                    }
                }
                let gather = move |(items, parts)| gather(&is_item, items, parts);
                self.rule(rule).define(list.at(0), (items, parts), gather);
            }
        }
        list
    }

    fn with_helpers(&self, roots: &[Symbol]) -> BTreeSet<Nonterminal> {
        let grammar = &self.spec.grammar;
        let mut pending: Vec<_> = roots.iter().filter_map(|root| root.nonterminal()).collect();
        let mut found = BTreeSet::new();
        while let Some(symbol) = pending.pop() {
            if found.insert(symbol) {
                let used = grammar.rules_of(symbol).iter().flat_map(|&rule| grammar.rhs(rule));
                pending
                    .extend(used.filter_map(|s| s.nonterminal()).filter(|&s| grammar.is_helper(s)));
            }
        }
        found
    }
}

/// Joins the shorter list to the longer, so that left and right recursion both take linear time.
fn gather<V>(is_item: &[bool], items: Vec<V>, parts: Vec<VecDeque<V>>) -> VecDeque<V> {
    let (mut all, mut items, mut parts) = (VecDeque::new(), items.into_iter(), parts.into_iter());
    for &is_item in is_item {
        if is_item {
            all.extend(items.next());
        } else if let Some(mut part) = parts.next() {
            if part.len() > all.len() {
                all.into_iter().rev().for_each(|value| part.push_front(value));
                all = part;
            } else {
                all.append(&mut part);
            }
        }
    }
    all
}
