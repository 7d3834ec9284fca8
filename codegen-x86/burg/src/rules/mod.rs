//! A rules file: read, checked, and turned into a matcher. `docs/selector-rules.md` is its reference.

mod check;
mod generate;
mod read;
mod scan;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::{Error, ErrorKind};

/// The rules of an instruction selector.
#[derive(Clone, Debug, Default)]
pub struct Rules {
    context: String,
    operators: Vec<Operator>,
    nonterminals: Vec<Nonterminal>,
    starts: Vec<usize>,
    rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
struct Operator {
    name: String,
    span: Range<usize>,
    arity: usize,
    /// The Rust pattern that recognises it.
    pattern: String,
    commutative: bool,
}

#[derive(Clone, Debug)]
struct Nonterminal {
    name: String,
    span: Range<usize>,
    ty: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Symbol {
    Operator(usize),
    Nonterminal(usize),
    /// `_`: any subtree, which costs nothing and is not reduced.
    Any,
}

/// One node of a pattern.
#[derive(Clone, Debug)]
struct Item {
    symbol: Symbol,
    /// The parent item, and which of its children this is.
    parent: Option<(usize, usize)>,
    value_name: Option<String>,
    node_name: Option<String>,
}

#[derive(Clone, Debug)]
enum Cost {
    Fixed(u32),
    Computed(String),
}

#[derive(Clone, Debug)]
struct Rule {
    result: usize,
    /// In the order written, so each parent is before its children.
    pattern: Vec<Item>,
    predicate: Option<String>,
    cost: Cost,
    action: Option<String>,
    line: usize,
    span: Range<usize>,
}

impl Rule {
    /// The items that are nonterminals, each with its position.
    fn operands(&self) -> impl Iterator<Item = (usize, usize)> {
        self.pattern.iter().enumerate().filter_map(|(at, item)| match item.symbol {
            Symbol::Nonterminal(nonterminal) => Some((at, nonterminal)),
            Symbol::Operator(_) | Symbol::Any => None,
        })
    }

    /// The nonterminal on the right, if this is a chain rule.
    fn chain(&self) -> Option<usize> {
        self.operands().next().filter(|&(at, _)| at == 0).map(|(_, nonterminal)| nonterminal)
    }
}

fn error(span: Range<usize>, message: impl Into<String>) -> Error {
    Error::in_text(ErrorKind::Rules, Some(span), message)
}

impl FromStr for Rules {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let rules = read::read(text)?;
        rules.check()?;
        Ok(rules)
    }
}

/// An operator at which some trees may have no cover.
#[derive(Clone, Debug)]
pub struct Gap {
    operator: String,
    span: Range<usize>,
    partial: bool,
}

impl Gap {
    /// The operator's name.
    pub fn operator(&self) -> &str {
        &self.operator
    }

    /// Where the operator is declared.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// Whether some rule does mention it, but only with a predicate or as part of a larger pattern.
    pub fn is_partial(&self) -> bool {
        self.partial
    }
}

impl fmt::Display for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.partial {
            true => write!(
                f,
                "`{}` is covered only under a predicate or in a larger pattern",
                self.operator
            ),
            false => write!(f, "no rule covers `{}`", self.operator),
        }
    }
}
