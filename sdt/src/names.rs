//! The ways to name a rule or some symbols: by id, or as the grammar spells them.

use lindworm_grammar::{Grammar, Nonterminal, Rule, Symbol, Terminal};

/// The rules that a message lists in place of one that is not there.
const MAX_LISTED: usize = 8;

/// A rule: its id, or its text as [`Grammar::rule`] reads it. Only this crate implements the trait.
pub trait RuleName: Find<Rule> {}

impl<N: Find<Rule>> RuleName for N {}

/// Some symbols: their names with spaces between, one id, or a slice, array or `Vec` of ids. Only
/// this crate implements the trait.
pub trait SymbolNames: Find<Vec<Symbol>> {}

impl<N: Find<Vec<Symbol>>> SymbolNames for N {}

/// Looks a name up. The error is a message.
pub trait Find<T> {
    fn find_in(&self, grammar: &Grammar) -> Result<T, String>;
}

impl<T, N: Find<T> + ?Sized> Find<T> for &N {
    fn find_in(&self, grammar: &Grammar) -> Result<T, String> {
        N::find_in(self, grammar)
    }
}

impl<T> Find<T> for String
where
    str: Find<T>,
{
    fn find_in(&self, grammar: &Grammar) -> Result<T, String> {
        self.as_str().find_in(grammar)
    }
}

impl Find<Rule> for Rule {
    fn find_in(&self, grammar: &Grammar) -> Result<Rule, String> {
        let is_known = self.index() < grammar.rules().len();
        if is_known { Ok(*self) } else { Err("a rule is from another grammar".to_owned()) }
    }
}

impl Find<Rule> for str {
    fn find_in(&self, grammar: &Grammar) -> Result<Rule, String> {
        grammar.rule(self).ok_or_else(|| {
            let lhs = self.split([':', '=']).next().and_then(|lhs| grammar.nonterminal(lhs.trim()));
            let rules = lhs.map_or(&[][..], |lhs| grammar.rules_of(lhs));
            let text = |&rule| format!("`{}`", grammar.rule_text(rule));
            let mut listed: Vec<String> = rules.iter().take(MAX_LISTED).map(text).collect();
            listed.extend((rules.len() > MAX_LISTED).then(|| "…".to_owned()));
            let lead = if listed.is_empty() { "" } else { "; it has " };
            format!("the grammar has no rule `{self}`{lead}{}", listed.join(", "))
        })
    }
}

impl Find<Vec<Symbol>> for str {
    fn find_in(&self, grammar: &Grammar) -> Result<Vec<Symbol>, String> {
        let find = |name: &str| {
            let symbol = grammar.nonterminal(name).map(Symbol::from);
            let symbol = symbol.or_else(|| Some(grammar.terminal(name)?.into()));
            symbol.ok_or_else(|| format!("the grammar has no symbol `{name}`"))
        };
        self.split_whitespace().map(find).collect()
    }
}

impl<S: Into<Symbol> + Copy> Find<Vec<Symbol>> for [S] {
    fn find_in(&self, grammar: &Grammar) -> Result<Vec<Symbol>, String> {
        let is_known = |symbol: &Symbol| match symbol {
            Symbol::Terminal(terminal) => terminal.index() < grammar.terminals().len(),
            Symbol::Nonterminal(symbol) => symbol.index() < grammar.nonterminals().len(),
        };
        let symbols = self.iter().map(|&symbol| Some(symbol.into()).filter(is_known));
        symbols.collect::<Option<_>>().ok_or_else(|| "a symbol is from another grammar".to_owned())
    }
}

impl<S: Into<Symbol> + Copy, const N: usize> Find<Vec<Symbol>> for [S; N] {
    fn find_in(&self, grammar: &Grammar) -> Result<Vec<Symbol>, String> {
        self[..].find_in(grammar)
    }
}

impl<S: Into<Symbol> + Copy> Find<Vec<Symbol>> for Vec<S> {
    fn find_in(&self, grammar: &Grammar) -> Result<Vec<Symbol>, String> {
        self[..].find_in(grammar)
    }
}

macro_rules! one_symbol {
    ($($id:ty)*) => {$(
        impl Find<Vec<Symbol>> for $id {
            fn find_in(&self, grammar: &Grammar) -> Result<Vec<Symbol>, String> {
                [*self].find_in(grammar)
            }
        }
    )*};
}

one_symbol!(Symbol Terminal Nonterminal);
