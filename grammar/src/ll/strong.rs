//! The strong LL(k) test of Rosenkrantz and Stearns, over FIRST_k and FOLLOW_k.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::useful_rules;
use crate::error::Budget;
use crate::{Error, Grammar, Rule, Symbol, Terminal};

/// Strings of up to k terminals.
type Strings = BTreeSet<Vec<Terminal>>;

/// Two rules of a nonterminal that k terminals of lookahead do not tell apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Overlap {
    rules: [Rule; 2],
    lookahead: Vec<Terminal>,
}

impl Overlap {
    /// The rules, in order.
    pub fn rules(&self) -> [Rule; 2] {
        self.rules
    }

    /// A lookahead that fits both. It is shorter than k only if it ends with [`Terminal::END`].
    pub fn lookahead(&self) -> &[Terminal] {
        &self.lookahead
    }
}

struct Sets {
    k: usize,
    first: Vec<Strings>,
    budget: Budget,
}

impl Sets {
    /// The first k terminals of what `symbols` derive, followed by each of `after`.
    fn before(&mut self, symbols: &[Symbol], after: &Strings) -> Result<Strings, Error> {
        let mut strings = after.clone();
        for symbol in symbols.iter().rev() {
            let single = symbol
                .terminal()
                .map(|terminal| Strings::from([vec![terminal]]))
                .unwrap_or_default();
            let heads = symbol.nonterminal().map_or(&single, |symbol| &self.first[symbol.index()]);
            let mut joined = Strings::new();
            for head in heads {
                // A head that is long enough needs only that there is some tail.
                for tail in strings.iter().take(if head.len() < self.k { usize::MAX } else { 1 }) {
                    self.budget.spend(4 + self.k.min(head.len() + tail.len()))?;
                    joined.insert(head.iter().chain(tail).take(self.k).copied().collect());
                }
            }
            strings = joined;
        }
        Ok(strings)
    }
}

fn grow(set: &mut Strings, more: Strings) -> bool {
    let before = set.len();
    set.extend(more);
    set.len() > before
}

/// Why a grammar is not strong LL(k): an overlap for each rule that shares a lookahead with an
/// earlier one. There are none exactly if it is. Useless rules are left out.
///
/// The sets grow exponentially with k, so this fails after about ten million strings.
///
/// ```
/// use lindworm_grammar::{Grammar, ll::strong_overlaps};
///
/// let grammar = Grammar::from_ebnf("S = a b | a c .")?;
/// assert_eq!(strong_overlaps(&grammar, 1)?.len(), 1);
/// assert!(strong_overlaps(&grammar, 2)?.is_empty());
/// # Ok::<(), lindworm_grammar::Error>(())
/// ```
pub fn strong_overlaps(grammar: &Grammar, k: usize) -> Result<Vec<Overlap>, Error> {
    let useful = useful_rules(grammar);
    let rules: Vec<Rule> = grammar.rules().filter(|rule| useful[rule.index()]).collect();
    let mut follow = vec![Strings::new(); grammar.nonterminals.len()];
    let budget = Budget {
        left: 60_000_000,
        message: "the LL(k) lookahead sets are too large: try a smaller k",
    };
    let mut sets = Sets { k, first: follow.clone(), budget };
    let (nothing, mut changed) = (Strings::from([Vec::new()]), true);
    while std::mem::take(&mut changed) {
        for &rule in rules.iter().rev() {
            sets.budget.spend(4)?;
            let strings = sets.before(grammar.rhs(rule), &nothing)?;
            changed |= grow(&mut sets.first[grammar.lhs(rule).index()], strings);
        }
    }
    for start in grammar.starts() {
        changed |= follow[start.index()].insert(vec![Terminal::END; k.min(1)]);
    }
    while std::mem::take(&mut changed) {
        for &rule in &rules {
            let mut after = follow[grammar.lhs(rule).index()].clone();
            for &symbol in grammar.rhs(rule).iter().rev() {
                sets.budget.spend(4 + 4 * after.len())?;
                let before = sets.before(&[symbol], &after)?;
                let after = std::mem::replace(&mut after, before);
                changed |= symbol
                    .nonterminal()
                    .is_some_and(|symbol| grow(&mut follow[symbol.index()], after));
            }
        }
    }
    let (mut claims, mut overlaps) = (BTreeMap::new(), Vec::new());
    for rule in rules {
        let (lhs, mut overlap) = (grammar.lhs(rule), None);
        for lookahead in sets.before(grammar.rhs(rule), &follow[lhs.index()])? {
            let earlier = *claims.entry((lhs, lookahead.clone())).or_insert(rule);
            if earlier != rule {
                overlap.get_or_insert(Overlap { rules: [earlier, rule], lookahead });
            }
        }
        overlaps.extend(overlap);
    }
    Ok(overlaps)
}
