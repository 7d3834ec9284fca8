//! From the syntax of a yacc file to a grammar: names are looked up, and mid-rule actions, groups
//! and repetitions become nonterminals of their own.

use std::ops::Range;

use hashbrown::HashMap;

use super::code::{Reference, one_line, snippet};
use super::parse::{Alternative, Declared, Element, File, Item};
use super::scan::{Kind, Token, quote, unescape};
use crate::internal::{self, Action, Code, Lines, Part, Snippet};
use crate::{Builder, Error, Grammar, Nonterminal, Rule, Symbol, Terminal};

struct Lowering<'a> {
    text: &'a str,
    rust: bool,
    lines: Lines,
    builder: Builder,
    code: Code,
    /// The rules of groups and repetitions, which go after all the rules that were written.
    helpers: Vec<Helper>,
    mid_rule_actions: usize,
}

struct Helper {
    lhs: Nonterminal,
    rhs: Vec<Symbol>,
    /// Rust in which `$1` is the first value.
    action: Option<String>,
    span: Range<usize>,
}

pub(super) fn lower(text: &str, file: &File) -> Result<Grammar, Error> {
    let mut lowering = Lowering {
        text,
        rust: file.rust,
        lines: Lines::new(text),
        builder: Builder::new(),
        code: Code::default(),
        helpers: Vec::new(),
        mid_rule_actions: 0,
    };
    lowering.terminals(file)?;
    lowering.nonterminals(file)?;
    if file.rust {
        lowering.rust_declarations(file)?;
    }
    for alternative in &file.alternatives {
        lowering.alternative(alternative, file.no_default_precedence)?;
    }
    lowering.add_helpers()?;
    let Lowering { mut builder, mut code, lines, .. } = lowering;
    let spans = builder.grammar.rules.iter().filter(|_| file.rust).flat_map(|rule| &rule.span);
    code.rule_lines = spans.map(|span| lines.line(span.start)).collect();
    code.algorithm = file.algorithm.map(|value| (value.inner().trim().to_owned(), value.span()));
    builder.expected_conflicts(file.expected_conflicts.0, file.expected_conflicts.1);
    Ok(Grammar { code, ..builder.build()? })
}

/// The name under which a symbol is filed.
fn key(token: Token<'_>) -> std::borrow::Cow<'_, str> {
    match token.text.chars().next() {
        Some(mark @ ('\'' | '"')) => quote(&unescape(token.inner()), mark).into(),
        _ => token.text.into(),
    }
}

fn slot<T: Default>(list: &mut Vec<T>, index: usize) -> &mut T {
    list.resize_with(list.len().max(index + 1), T::default);
    &mut list[index]
}

impl Lowering<'_> {
    fn find(&self, name: Token) -> Option<Symbol> {
        self.builder.grammar.by_name.get(&*key(name)).copied()
    }

    fn terminal(&mut self, name: Token) -> Result<Terminal, Error> {
        match self.find(name) {
            Some(Symbol::Terminal(terminal)) => Ok(terminal),
            Some(_) => {
                Err(Error::symbol(format!("`{}` is not a terminal", name.text), name.span()))
            }
            None if name.inner().is_empty() => {
                Err(Error::syntax("the literal is empty", name.span()))
            }
            None => {
                let terminal = self.builder.terminal(&key(name));
                if self.rust {
                    let line = self.lines.line(name.start);
                    let token = internal::Token { span: name.span(), line, ..Default::default() };
                    *slot(&mut self.code.tokens, terminal.index()) = token;
                }
                Ok(terminal)
            }
        }
    }

    fn symbol(&mut self, name: Token) -> Result<Symbol, Error> {
        match self.find(name) {
            Some(symbol) => Ok(symbol),
            None if name.kind == Kind::Literal => Ok(self.terminal(name)?.into()),
            None if name.text == "YYEOF" => Ok(Terminal::END.into()),
            None if name.text == "YYerror" => Ok(Terminal::ERROR.into()),
            None if name.text == "YYUNDEF" => Ok(self.terminal(name)?.into()),
            None => {
                let message =
                    format!("`{}` has no rules and is not declared by `%token`", name.text);
                Err(Error::symbol(message, name.span()))
            }
        }
    }

    fn declare(&mut self, declared: &Declared) -> Result<Terminal, Error> {
        if declared.is_end || declared.name.text == "YYEOF" {
            let names = &mut self.builder.grammar.by_name;
            names.entry(key(declared.name).into_owned()).or_insert(Terminal::END.into());
        }
        let terminal = self.terminal(declared.name)?;
        if let Some(alias) = declared.alias {
            // Bison too leaves an alias with the first terminal that claims it.
            let names = &mut self.builder.grammar.by_name;
            names.entry(key(alias).into_owned()).or_insert(terminal.into());
            self.builder.display_name(terminal, &unescape(alias.inner()));
        }
        Ok(terminal)
    }

    fn terminals(&mut self, file: &File) -> Result<(), Error> {
        for declared in &file.tokens {
            self.declare(declared)?;
        }
        let mut ranked = hashbrown::HashSet::new();
        for (associativity, level) in &file.levels {
            let mut terminals = Vec::new();
            for declared in level {
                let (terminal, name) = (self.declare(declared)?, declared.name);
                if !ranked.insert(terminal) {
                    let message = format!("`{}` already has a precedence", name.text);
                    return Err(Error::symbol(message, name.span()));
                }
                terminals.push(terminal);
            }
            self.builder.precedence(*associativity, &terminals);
        }
        Ok(())
    }

    fn nonterminals(&mut self, file: &File) -> Result<(), Error> {
        let defined = file.alternatives.iter().map(|alternative| &alternative.lhs);
        for &name in defined.chain(&file.nonterminals) {
            if name.kind != Kind::Name || matches!(self.find(name), Some(Symbol::Terminal(_))) {
                let message = format!("`{}` is a terminal, so it cannot have rules", name.text);
                return Err(Error::symbol(message, name.span()));
            }
            self.builder.nonterminal(name.text);
        }
        let first = [file.alternatives[0].lhs];
        for &name in if file.starts.is_empty() { &first } else { &file.starts[..] } {
            let Some(Symbol::Nonterminal(start)) = self.find(name) else {
                let message = format!("the start symbol `{}` has no rules", name.text);
                return Err(Error::symbol(message, name.span()));
            };
            self.builder.start(start);
        }
        Ok(())
    }

    fn rust_declarations(&mut self, file: &File) -> Result<(), Error> {
        for (directive, block) in &file.settings {
            let setting = match directive.text {
                "%generics" => &mut self.code.generics,
                "%context" => &mut self.code.context,
                "%token-type" | "%token_type" => &mut self.code.token_type,
                _ => &mut self.code.error_type,
            };
            if setting.replace(one_line(block.inner())).is_some() {
                let message = format!("`{}` is given twice", directive.text);
                return Err(Error::syntax(message, directive.span()));
            }
        }
        for span in &file.code {
            self.code.items.push(snippet(self.text, &self.lines, span.clone(), |_| Ok(None))?);
        }
        for &(name, tag) in &file.types {
            let symbol = self.symbol(name)?;
            if let Symbol::Terminal(Terminal::END | Terminal::ERROR) = symbol {
                return Err(Error::symbol(
                    format!("`{}` cannot have a value", name.text),
                    name.span(),
                ));
            }
            self.code.has_semantics |= symbol.nonterminal().is_some();
            self.set_type(symbol, one_line(tag.inner()), tag.span())?;
        }
        for declared in &file.tokens {
            if let Some(pattern) = declared.pattern {
                let value = |to: &Reference| Ok((to.name == "$").then_some(Part::Value(0)));
                let pattern = snippet(self.text, &self.lines, pattern.inner_span(), value)?;
                let terminal = self.terminal(declared.name)?;
                slot(&mut self.code.tokens, terminal.index()).pattern = Some(pattern);
            }
        }
        Ok(())
    }

    fn set_type(&mut self, symbol: Symbol, name: String, span: Range<usize>) -> Result<(), Error> {
        let known = match symbol {
            Symbol::Terminal(terminal) => &mut slot(&mut self.code.tokens, terminal.index()).value,
            Symbol::Nonterminal(nonterminal) => slot(&mut self.code.types, nonterminal.index()),
        };
        if let Some(known) = known.as_ref().filter(|&known| *known != name) {
            let message = format!("has the type `{known}` and the type `{name}`");
            return Err(Error::symbol(format!("`{}` {message}", self.name(symbol)), span));
        }
        *known = Some(name).filter(|name| !matches!(name.as_str(), "" | "()"));
        Ok(())
    }

    fn name(&self, symbol: Symbol) -> &str {
        self.builder.grammar.name(symbol)
    }

    fn alternative(&mut self, alternative: &Alternative, no_default: bool) -> Result<(), Error> {
        let (mut rhs, mut last_action) = (Vec::new(), None);
        for (position, item) in alternative.items.iter().enumerate() {
            match item.element {
                Element::Action { code, .. } if position + 1 == alternative.items.len() => {
                    last_action = Some(code);
                }
                Element::Action { code, tag } => {
                    self.mid_rule_actions += 1;
                    let marker = self.builder.nonterminal(&format!("$@{}", self.mid_rule_actions));
                    if let Some(tag) = tag.filter(|_| self.rust) {
                        self.set_type(marker.into(), one_line(tag.inner()), tag.span())?;
                    }
                    let rule = self.builder.rule(marker, &[]);
                    self.builder.rule_span(rule, code.span());
                    self.action(rule, code, &alternative.items, &rhs, true)?;
                    rhs.push(marker.into());
                }
                _ => rhs.push(self.item(item)?),
            }
        }
        let lhs = self.builder.nonterminal(alternative.lhs.text);
        let rule = self.builder.rule(lhs, &rhs);
        self.builder.rule_span(rule, alternative.span.clone());
        let precedence = alternative.precedence.map(|name| self.terminal(name)).transpose()?;
        if let Some(terminal) = precedence.or(no_default.then_some(Terminal::END)) {
            self.builder.rule_precedence(rule, terminal);
        }
        last_action.map_or(Ok(()), |code| self.action(rule, code, &alternative.items, &rhs, false))
    }

    fn action(
        &mut self,
        rule: Rule,
        code: Token,
        items: &[Item],
        symbols: &[Symbol],
        mid_rule: bool,
    ) -> Result<(), Error> {
        if !self.rust {
            self.code.skipped_actions = true;
            return Ok(());
        }
        let mut names: HashMap<&str, Option<usize>> = HashMap::new();
        for (position, item) in items[..symbols.len()].iter().enumerate() {
            let name = match (item.label, &item.element) {
                (Some(label), _) => label.inner().trim(),
                (None, Element::Symbol(name)) => name.text,
                _ => continue,
            };
            names.entry(name).and_modify(|twice| *twice = None).or_insert(Some(position));
        }
        let resolve = |reference: &Reference| self.resolve(reference, &names, symbols);
        let body = snippet(self.text, &self.lines, code.inner_span(), resolve)?;
        let borrows = mid_rule.then(|| symbols.to_vec());
        *slot(&mut self.code.actions, rule.index()) = Some(Action { body, borrows });
        self.code.has_semantics = true;
        Ok(())
    }

    fn resolve(
        &self,
        reference: &Reference,
        names: &HashMap<&str, Option<usize>>,
        symbols: &[Symbol],
    ) -> Result<Option<Part>, Error> {
        let written = &self.text[reference.span.clone()];
        let fault =
            |why: &str| Err(Error::symbol(format!("`{written}` {why}"), reference.span.clone()));
        let position = match (reference.name.parse::<usize>(), names.get(reference.name)) {
            _ if written == "@$" => return Ok(Some(Part::RuleSpan)),
            _ if written == "$$" => {
                return fault("is not used: an action's value is its last expression");
            }
            (Ok(number), _) if (1..=symbols.len()).contains(&number) => number - 1,
            (_, Some(Some(position))) => *position,
            (_, Some(None)) => {
                return fault("could be several symbols: label one, as in `expr[left]`");
            }
            // Rust's own `name @ pattern`.
            (Err(_), None) if reference.is_span => return Ok(None),
            _ => return fault("is none of the symbols before this action"),
        };
        if reference.is_span {
            return Ok(Some(Part::Span(position)));
        }
        if self.code.type_of(symbols[position]).is_none() {
            return fault(&format!("has no value: `{}` has no type", self.name(symbols[position])));
        }
        Ok(Some(Part::Value(position)))
    }

    fn item(&mut self, item: &Item) -> Result<Symbol, Error> {
        match &item.element {
            Element::Symbol(name) => self.symbol(*name),
            Element::Action { code, .. } => {
                Err(Error::syntax("a group has no actions", code.span()))
            }
            Element::Group(alternatives) => self.group(alternatives, &item.span),
            Element::Optional(inner) => {
                let inner = self.item(inner)?;
                let (value, absent, present) = match self.code.type_of(inner) {
                    Some(value) => (format!("Option<{value}>"), "None", "Some($1)"),
                    None => ("bool".to_owned(), "false", "true"),
                };
                let rules =
                    |_| vec![(vec![], Some(absent.into())), (vec![inner], Some(present.into()))];
                self.helper(format!("{}?", self.name(inner)), Some(value), &item.span, rules)
            }
            Element::List { item: inner, separator, may_be_empty } => {
                let inner = self.item(inner)?;
                let separator =
                    separator.as_ref().map(|separator| self.item(separator)).transpose()?;
                self.list(inner, separator, *may_be_empty, &item.span)
            }
        }
    }

    /// Lists are left-recursive, and `x*` is `x+` or nothing, so an LR parser need not decide
    /// anything before it has seen an item.
    fn list(
        &mut self,
        item: Symbol,
        separator: Option<Symbol>,
        may_be_empty: bool,
        span: &Range<usize>,
    ) -> Result<Symbol, Error> {
        let [some, any] = ["+", "*"].map(|mark| match separator {
            Some(separator) => format!("{}{mark}{mark}{}", self.name(item), self.name(separator)),
            None => format!("{}{mark}", self.name(item)),
        });
        let value = self.code.type_of(item).map(|value| format!("Vec<{value}>"));
        let typed = value.is_some();
        let action = |code: &str| typed.then(|| code.to_owned());
        let some = self.helper(some, value.clone(), span, |list| {
            let longer: Vec<Symbol> =
                [Some(list), separator, Some(item)].into_iter().flatten().collect();
            let push = action(&format!("$1.push(${}); $1", longer.len()));
            let first = action("let mut list = Vec::with_capacity(4); list.push($1); list");
            vec![(vec![item], first), (longer, push)]
        })?;
        if !may_be_empty {
            return Ok(some);
        }
        self.helper(any, value, span, |_| vec![(vec![], action("Vec::new()")), (vec![some], None)])
    }

    /// A group's value is the tuple of its symbols' values, if all its alternatives agree on that.
    fn group(&mut self, alternatives: &[Vec<Item>], span: &Range<usize>) -> Result<Symbol, Error> {
        let (mut rules, mut types, mut names) = (Vec::new(), Vec::new(), Vec::new());
        for items in alternatives {
            let rhs = items.iter().map(|item| self.item(item)).collect::<Result<Vec<_>, _>>()?;
            let typed = (1..)
                .zip(&rhs)
                .filter_map(|(n, &s)| Some((format!("${n}"), self.code.type_of(s)?)));
            let (values, value_types): (Vec<String>, Vec<&str>) = typed.unzip();
            let is_tuple = values.len() > 1;
            types.push(if is_tuple {
                format!("({})", value_types.join(", "))
            } else {
                value_types.concat()
            });
            names.push(self.builder.grammar.symbols_text(&rhs));
            rules.push((rhs, is_tuple.then(|| format!("({})", values.join(", ")))));
        }
        types.dedup();
        let value = types.pop().filter(|value| types.is_empty() && !value.is_empty());
        if value.is_none() {
            rules.iter_mut().for_each(|(_, action)| *action = None);
        }
        self.helper(format!("({})", names.join(" | ")), value, span, |_| rules)
    }

    /// The nonterminal with this name, which gets its rules on first use.
    fn helper(
        &mut self,
        name: String,
        value: Option<String>,
        span: &Range<usize>,
        rules: impl FnOnce(Symbol) -> Vec<(Vec<Symbol>, Option<String>)>,
    ) -> Result<Symbol, Error> {
        if let Some(&known) = self.builder.grammar.by_name.get(&name) {
            return Ok(known);
        }
        let lhs = self.builder.helper(&name);
        if let Some(value) = value.filter(|_| self.rust) {
            self.set_type(lhs.into(), value, span.clone())?;
        }
        let helper = |(rhs, action)| Helper { lhs, rhs, action, span: span.clone() };
        self.helpers.extend(rules(lhs.into()).into_iter().map(helper));
        Ok(lhs.into())
    }

    fn add_helpers(&mut self) -> Result<(), Error> {
        for Helper { lhs, rhs, action, span } in std::mem::take(&mut self.helpers) {
            let rule = self.builder.rule(lhs, &rhs);
            self.builder.rule_span(rule, span.clone());
            let Some(code) = action.filter(|_| self.rust) else { continue };
            let value =
                |to: &Reference| Ok(to.name.parse().ok().map(|n: usize| Part::Value(n - 1)));
            let mut parts = snippet(&code, &self.lines, 0..code.len(), value)?.parts;
            let line = self.lines.line(span.start);
            parts.pop();
            parts.push(Part::LineEnd(line));
            let action = Action { body: Snippet { parts, span, line }, borrows: None };
            *slot(&mut self.code.actions, rule.index()) = Some(action);
        }
        Ok(())
    }
}
