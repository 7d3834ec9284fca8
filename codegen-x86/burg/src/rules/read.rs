//! The syntax of a rules file.

use std::collections::HashMap;

use super::scan::{Scanner, Word};
use super::{Cost, Item, Nonterminal, Operator, Rule, Rules, Symbol, error};
use crate::Error;

const VERSION: u16 = 1;
const MAX_PATTERN: usize = 64;
const MAX_NONTERMINALS: usize = 256;
/// Operators and rules are numbered in 16 bits.
const MAX_COUNT: usize = 60_000;
/// Each commutative operator in a pattern doubles the rule.
const MAX_SWAPS: usize = 4;

struct Reader<'a> {
    scanner: Scanner<'a>,
    names: HashMap<&'a str, Symbol>,
    rules: Rules,
}

pub(super) fn read(text: &str) -> Result<Rules, Error> {
    let mut reader = Reader {
        scanner: Scanner::new(text),
        names: HashMap::from([("_", Symbol::Any)]),
        rules: Rules::default(),
    };
    while !reader.scanner.eat("%%") {
        reader.declaration()?;
    }
    let separator = reader.scanner.at - 2..reader.scanner.at;
    if reader.rules.context.is_empty() || reader.rules.starts.is_empty() {
        return Err(error(separator, "a `%context` and a `%start` must come before this"));
    }
    while !reader.scanner.peek().is_empty() {
        let rule = reader.rule()?;
        reader.add(rule)?;
    }
    Ok(reader.rules)
}

impl<'a> Reader<'a> {
    fn declaration(&mut self) -> Result<(), Error> {
        if self.scanner.eat("%version") {
            let start = self.scanner.at;
            if !(1..=VERSION).contains(&self.scanner.number()?) {
                return Err(error(
                    start..self.scanner.at,
                    format!("this reader knows format versions up to {VERSION}"),
                ));
            }
        } else if self.scanner.eat("%context") {
            self.rules.context = self.scanner.rust_line("a Rust type")?;
        } else if self.scanner.eat("%operator") {
            let (name, span) = self.declare(Symbol::Operator(self.rules.operators.len()))?;
            let mut arity = 0;
            if self.scanner.eat("(") {
                arity = usize::from(self.scanner.number()?);
                self.scanner.expect(")")?;
            }
            let commutative = self.scanner.eat("commutative");
            if commutative && arity != 2 {
                return Err(error(span, "a commutative operator has two children"));
            }
            self.scanner.expect("=")?;
            let pattern = self.scanner.rust_line("a Rust pattern")?;
            self.rules.operators.push(Operator { name, span, arity, pattern, commutative });
        } else if self.scanner.eat("%nonterminal") {
            let (name, span) = self.declare(Symbol::Nonterminal(self.rules.nonterminals.len()))?;
            let ty = if self.scanner.eat("=") {
                self.scanner.rust_line("a Rust type")?
            } else {
                "()".to_owned()
            };
            self.rules.nonterminals.push(Nonterminal { name, span, ty });
        } else if self.scanner.eat("%start") {
            let start = self.nonterminal()?;
            self.rules.starts.retain(|&other| other != start);
            self.rules.starts.push(start);
        } else {
            return Err(self
                .scanner
                .expected("`%context`, `%operator`, `%nonterminal`, `%start` or `%%`"));
        }
        Ok(())
    }

    fn declare(&mut self, symbol: Symbol) -> Result<(String, std::ops::Range<usize>), Error> {
        let word = self.scanner.word("a name")?;
        match symbol {
            Symbol::Nonterminal(MAX_NONTERMINALS..) => {
                Err(error(word.span, "there may be at most 256 nonterminals"))
            }
            Symbol::Operator(MAX_COUNT..) => {
                Err(error(word.span, "there may be at most 60,000 operators"))
            }
            _ if self.names.insert(word.text, symbol).is_some() => {
                Err(error(word.span, "this name is already declared"))
            }
            _ => Ok((word.text.to_owned(), word.span)),
        }
    }

    fn symbol(&self, word: &Word<'a>) -> Result<Symbol, Error> {
        self.names
            .get(word.text)
            .copied()
            .ok_or_else(|| error(word.span.clone(), format!("`{}` is not declared", word.text)))
    }

    fn nonterminal(&mut self) -> Result<usize, Error> {
        let word = self.scanner.word("a nonterminal")?;
        match self.symbol(&word)? {
            Symbol::Nonterminal(nonterminal) => Ok(nonterminal),
            _ => Err(error(word.span, "expected a nonterminal")),
        }
    }

    fn rule(&mut self) -> Result<Rule, Error> {
        let (start, line) = (self.scanner.at, self.scanner.line());
        let result = self.nonterminal()?;
        self.scanner.expect(":")?;
        let mut pattern = Vec::new();
        self.item(&mut pattern, None)?;
        let span = start..self.scanner.at;
        let scanner = &mut self.scanner;
        let predicate = if scanner.eat("if") { Some(scanner.rust_block()?) } else { None };
        let cost = match scanner.eat("cost") {
            true if scanner.peek().starts_with('{') => Cost::Computed(scanner.rust_block()?),
            true => Cost::Fixed(scanner.number()?.into()),
            false => Cost::Fixed(0),
        };
        let action = match scanner.peek().bytes().next() {
            Some(b'{') => Some(scanner.rust_block()?),
            _ if scanner.eat(";") => None,
            _ => return Err(scanner.expected("an action or `;`")),
        };
        Ok(Rule { result, pattern, predicate, cost, action, line, span })
    }

    /// `[value =] [node @] Symbol [(item, …)]`. The size limit bounds the recursion.
    fn item(
        &mut self,
        pattern: &mut Vec<Item>,
        parent: Option<(usize, usize)>,
    ) -> Result<(), Error> {
        let mut word = self.scanner.word("a pattern")?;
        let mut names = [None, None];
        for (name, mark) in names.iter_mut().zip(["=", "@"]) {
            if self.scanner.eat(mark) {
                let taken = pattern
                    .iter()
                    .flat_map(|item| [&item.value_name, &item.node_name])
                    .flatten()
                    .any(|n| n == word.text);
                if taken || matches!(word.text, "cx" | "node") || word.text.starts_with("__") {
                    return Err(error(word.span, "this name is already in use in the rule"));
                }
                *name = Some(word.text.to_owned());
                word = self.scanner.word("a pattern")?;
            }
        }
        let ([value_name, node_name], symbol, at) = (names, self.symbol(&word)?, pattern.len());
        let arity = match symbol {
            _ if at == MAX_PATTERN => {
                return Err(error(word.span, "a pattern may have at most 64 nodes"));
            }
            Symbol::Any if at == 0 => {
                return Err(error(word.span, "`_` cannot be a whole pattern"));
            }
            Symbol::Operator(_) | Symbol::Any if value_name.is_some() => {
                return Err(error(word.span, "this has no value: bind its node with `name @`"));
            }
            Symbol::Operator(operator) => self.rules.operators[operator].arity,
            Symbol::Nonterminal(_) | Symbol::Any => 0,
        };
        pattern.push(Item { symbol, parent, value_name, node_name });
        let mut count = 0;
        while self.scanner.eat(if count == 0 { "(" } else { "," }) {
            self.item(pattern, Some((at, count)))?;
            count += 1;
        }
        if count > 0 {
            self.scanner.expect(")")?;
        }
        if count == arity {
            Ok(())
        } else {
            Err(error(word.span, format!("`{}` has {arity} children, not {count}", word.text)))
        }
    }

    /// Adds a rule, and its mirror image at each commutative operator whose children could differ.
    fn add(&mut self, rule: Rule) -> Result<(), Error> {
        let plain = rule.predicate.is_none() && matches!(rule.cost, Cost::Fixed(_));
        let child = |at: usize, side: usize| {
            rule.pattern.iter().find(|item| item.parent == Some((at, side))).map(|item| item.symbol)
        };
        let symmetric = |at| {
            plain
                && matches!(child(at, 0), Some(Symbol::Nonterminal(_)))
                && child(at, 0) == child(at, 1)
        };
        let commutes = |item: &Item| matches!(item.symbol, Symbol::Operator(op) if self.rules.operators[op].commutative);
        let swaps: Vec<usize> = (0..rule.pattern.len())
            .filter(|&at| commutes(&rule.pattern[at]) && !symmetric(at))
            .collect();
        if swaps.len() > MAX_SWAPS {
            return Err(error(rule.span, "a pattern may have at most 4 commutative operators"));
        } else if self.rules.rules.len() >= MAX_COUNT {
            return Err(error(
                rule.span,
                "there may be at most 60,000 rules, mirror images included",
            ));
        }
        for choice in 0..1usize << swaps.len() {
            let mut variant = rule.clone();
            for (parent, side) in variant.pattern.iter_mut().filter_map(|item| item.parent.as_mut())
            {
                *side ^=
                    swaps.iter().position(|at| at == parent).map_or(0, |bit| choice >> bit & 1);
            }
            self.rules.rules.push(variant);
        }
        Ok(())
    }
}
