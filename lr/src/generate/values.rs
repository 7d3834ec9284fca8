//! Where values live while a generated parser runs.
//!
//! There is a stack for each type. So no value has a tag to check or is padded to the size of
//! another, a symbol without a type costs nothing, and a value passes through a rule without moving.

use hashbrown::HashMap;
use lindworm_grammar::internal;
use lindworm_grammar::{Grammar, Rule, Symbol};

use crate::{Error, ErrorKind};

/// How a rule gets its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Action,
    /// It is the value of the symbol at this position.
    Symbol(usize),
    /// The left side has no type, and there is no action.
    Nothing,
}

pub(super) struct Values<'a> {
    /// The type of each stack.
    pub types: Vec<&'a str>,
    stacks: HashMap<Symbol, usize>,
    pub sources: Vec<Source>,
}

impl<'a> Values<'a> {
    pub fn new(grammar: &'a Grammar) -> Result<Self, Error> {
        let mut values = Self { types: Vec::new(), stacks: HashMap::new(), sources: Vec::new() };
        let mut by_type = HashMap::new();
        let symbols =
            grammar.terminals().map(Symbol::from).chain(grammar.nonterminals().map(Symbol::from));
        for symbol in symbols.skip(2) {
            if let Some(name) = internal::code(grammar).type_of(symbol) {
                let stack = *by_type.entry(name.replace(' ', "")).or_insert_with(|| {
                    values.types.push(name);
                    values.types.len() - 1
                });
                values.stacks.insert(symbol, stack);
            }
        }
        values.sources =
            grammar.rules().map(|rule| values.source(grammar, rule)).collect::<Result<_, _>>()?;
        Ok(values)
    }

    /// The stack of a symbol's value, if it has one.
    pub fn stack(&self, symbol: Symbol) -> Option<usize> {
        self.stacks.get(&symbol).copied()
    }

    /// Without an action, a rule passes on its only value, or else its only value of the right type,
    /// or else, as in yacc, its first symbol's.
    fn source(&self, grammar: &Grammar, rule: Rule) -> Result<Source, Error> {
        if internal::code(grammar).actions.get(rule.index()).is_some_and(Option::is_some) {
            return Ok(Source::Action);
        }
        let Some(own) = self.stack(grammar.lhs(rule).into()) else { return Ok(Source::Nothing) };
        let typed = grammar
            .rhs(rule)
            .iter()
            .enumerate()
            .filter_map(|(at, &symbol)| Some((at, self.stack(symbol)?)));
        let typed: Vec<(usize, usize)> = typed.collect();
        let alike: Vec<_> = typed.iter().filter(|value| value.1 == own).collect();
        match (&typed[..], &alike[..]) {
            ([(only, _)], _) | (_, [(only, _)] | [(only @ 0, _), ..]) => Ok(Source::Symbol(*only)),
            _ => {
                let message = format!(
                    "`{}` needs an action to give its `{}`",
                    grammar.rule_text(rule),
                    self.types[own]
                );
                Err(Error::new(ErrorKind::Code, message, grammar.rule_span(rule)))
            }
        }
    }

    /// Whether reducing by a rule leaves every stack as it is.
    pub fn is_inert(&self, grammar: &Grammar, rule: Rule) -> bool {
        let popped = grammar.rhs(rule).iter().filter_map(|&symbol| self.stack(symbol));
        self.sources[rule.index()] != Source::Action
            && popped.eq(self.stack(grammar.lhs(rule).into()))
    }

    /// Whether the parser may skip a rule altogether.
    pub fn is_idle(&self, grammar: &Grammar, rule: Rule) -> bool {
        grammar.rhs(rule).len() == 1 && self.is_inert(grammar, rule)
    }
}
