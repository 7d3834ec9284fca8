//! Grammars built in code.

use std::ops::Range;

use crate::grammar::{NonterminalData, RuleData, TerminalData};
use crate::{
    Associativity, Error, ErrorKind, Grammar, Nonterminal, Precedence, Rule, Symbol, Terminal,
};

/// Builds a [`Grammar`]. A mistake is kept until [`build`](Self::build) reports it.
///
/// ```
/// use lindworm_grammar::{Associativity, Builder};
///
/// let mut builder = Builder::new();
/// let (plus, id, sum) = (builder.terminal("'+'"), builder.terminal("id"), builder.nonterminal("sum"));
/// builder.precedence(Associativity::Left, &[plus]);
/// let add = builder.rule(sum, &[sum.into(), plus.into(), sum.into()]);
/// builder.rule(sum, &[id.into()]);
/// assert_eq!(builder.build()?.rule_text(add), "sum: sum '+' sum");
/// # Ok::<(), lindworm_grammar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Builder {
    pub(crate) grammar: Grammar,
    levels: u32,
    mistake: Option<String>,
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl From<Grammar> for Builder {
    /// Starts from a grammar, keeping its ids and dropping its code.
    fn from(grammar: Grammar) -> Self {
        let levels = grammar.terminals.iter().filter_map(|data| Some(data.precedence?.level)).max();
        let grammar = Grammar { code: Default::default(), ..grammar };
        Self { grammar, levels: levels.unwrap_or(0), mistake: None }
    }
}

impl Builder {
    /// A grammar with nothing but [`Terminal::END`] and [`Terminal::ERROR`].
    pub fn new() -> Self {
        let mut builder = Self::from(Grammar {
            terminals: Vec::new(),
            nonterminals: Vec::new(),
            rules: Vec::new(),
            symbols: Vec::new(),
            starts: Vec::new(),
            by_name: Default::default(),
            expected_conflicts: (0, 0),
            code: Default::default(),
        });
        builder.terminal("$");
        builder.terminal("error");
        builder.display_name(Terminal::END, "end of input");
        builder
    }

    /// A grammar with the symbols, start symbols and precedences of another, under the same ids,
    /// and none of its rules.
    pub fn with_symbols_of(grammar: &Grammar) -> Self {
        let bare = |data: &NonterminalData| NonterminalData { rules: Vec::new(), ..data.clone() };
        Self::from(Grammar {
            terminals: grammar.terminals.clone(),
            nonterminals: grammar.nonterminals.iter().map(bare).collect(),
            rules: Vec::new(),
            symbols: Vec::new(),
            starts: grammar.starts.clone(),
            by_name: grammar.by_name.clone(),
            expected_conflicts: grammar.expected_conflicts,
            code: Default::default(),
        })
    }

    /// The terminal with this name, made on first use.
    pub fn terminal(&mut self, name: &str) -> Terminal {
        match self.grammar.by_name.get(name) {
            Some(&Symbol::Terminal(terminal)) => return terminal,
            Some(_) => self.refuse(format!("`{name}` is both a terminal and a nonterminal")),
            None => {}
        }
        let terminal = Terminal::from_index(self.grammar.terminals.len());
        let data = TerminalData { name: name.to_owned(), display_name: None, precedence: None };
        self.grammar.terminals.push(data);
        self.grammar.by_name.insert(name.to_owned(), terminal.into());
        terminal
    }

    /// The nonterminal with this name, made on first use.
    pub fn nonterminal(&mut self, name: &str) -> Nonterminal {
        match self.grammar.by_name.get(name) {
            Some(&Symbol::Nonterminal(nonterminal)) => return nonterminal,
            Some(_) => self.refuse(format!("`{name}` is both a terminal and a nonterminal")),
            None => {}
        }
        let nonterminal = Nonterminal::from_index(self.grammar.nonterminals.len());
        self.grammar.nonterminals.push(NonterminalData {
            name: name.to_owned(),
            rules: Vec::new(),
            is_helper: false,
        });
        self.grammar.by_name.insert(name.to_owned(), nonterminal.into());
        nonterminal
    }

    /// A new nonterminal, named `stem` with a number after it if that name is taken.
    pub fn fresh_nonterminal(&mut self, stem: &str) -> Nonterminal {
        // Past a few tries, jump to a number that is nearly always free.
        let numbers = (2..10).chain(self.grammar.nonterminals.len().max(10)..);
        let mut names =
            std::iter::once(stem.to_owned()).chain(numbers.map(|n| format!("{stem}{n}")));
        let name = names.find(|name| !self.grammar.by_name.contains_key(name));
        self.nonterminal(&name.unwrap_or_default())
    }

    pub(crate) fn helper(&mut self, name: &str) -> Nonterminal {
        let nonterminal = self.nonterminal(name);
        self.grammar.nonterminals[nonterminal.index()].is_helper = true;
        nonterminal
    }

    /// Adds the rule `lhs: rhs`.
    pub fn rule(&mut self, lhs: Nonterminal, rhs: &[Symbol]) -> Rule {
        let rule = Rule::from_index(self.grammar.rules.len());
        if self.owns(lhs) && rhs.iter().all(|&symbol| self.owns(symbol)) {
            self.grammar.nonterminals[lhs.index()].rules.push(rule);
        }
        let start = self.grammar.symbols.len();
        self.grammar.symbols.extend_from_slice(rhs);
        let rhs = start..start + rhs.len();
        self.grammar.rules.push(RuleData { lhs, rhs, precedence: None, span: None });
        rule
    }

    /// Adds a start symbol. Without one, the left side of the first rule is the start symbol.
    pub fn start(&mut self, start: Nonterminal) -> &mut Self {
        if self.owns(start) && !self.grammar.starts.contains(&start) {
            self.grammar.starts.push(start);
        }
        self
    }

    /// Adds a precedence level, which binds tighter than the levels before it.
    pub fn precedence(
        &mut self,
        associativity: Associativity,
        terminals: &[Terminal],
    ) -> &mut Self {
        self.levels += 1;
        let precedence = Precedence { level: self.levels, associativity };
        for &terminal in terminals {
            if self.owns(terminal) {
                let data = &mut self.grammar.terminals[terminal.index()];
                if data.precedence.replace(precedence).is_some() {
                    let message = format!("`{}` has two precedences", data.name);
                    self.refuse(message);
                }
            }
        }
        self
    }

    /// Gives a rule the precedence of a terminal, as `%prec` does.
    pub fn rule_precedence(&mut self, rule: Rule, terminal: Terminal) -> &mut Self {
        if self.owns(terminal)
            && let Some(data) = self.rule_data(rule)
        {
            data.precedence = Some(terminal);
        }
        self
    }

    /// Says where a rule stands in some text, for messages.
    pub fn rule_span(&mut self, rule: Rule, span: Range<usize>) -> &mut Self {
        if let Some(data) = self.rule_data(rule) {
            data.span = Some(span);
        }
        self
    }

    /// Gives a rule the `%prec` and the place of a rule of a grammar with the same terminals.
    pub fn rule_like(&mut self, rule: Rule, grammar: &Grammar, model: Rule) -> &mut Self {
        let Some(model) = grammar.rules.get(model.index()) else {
            self.refuse("a rule is from another grammar".to_owned());
            return self;
        };
        if let Some(terminal) = model.precedence {
            self.rule_precedence(rule, terminal);
        }
        if let Some(span) = model.span.clone() {
            self.rule_span(rule, span);
        }
        self
    }

    /// Sets what messages call a terminal.
    pub fn display_name(&mut self, terminal: Terminal, name: &str) -> &mut Self {
        if self.owns(terminal) {
            self.grammar.terminals[terminal.index()].display_name = Some(name.to_owned());
        }
        self
    }

    /// Sets the numbers of conflicts that an LR generator is to accept, as `%expect` does.
    pub fn expected_conflicts(&mut self, shift_reduce: usize, reduce_reduce: usize) -> &mut Self {
        self.grammar.expected_conflicts = (shift_reduce, reduce_reduce);
        self
    }

    /// The grammar, or the first mistake made in building it. A nonterminal without rules is no
    /// mistake: it derives nothing, as [`Analysis::is_useful`](crate::Analysis::is_useful) tells.
    pub fn build(mut self) -> Result<Grammar, Error> {
        if let Some(mistake) = self.mistake {
            return Err(Error::new(ErrorKind::Symbol, mistake));
        }
        if self.grammar.starts.is_empty() {
            let Some(first) = self.grammar.rules.first() else {
                return Err(Error::new(ErrorKind::Symbol, "the grammar has no rules"));
            };
            self.grammar.starts.push(first.lhs);
        }
        if self.grammar.terminals.len().saturating_mul(self.grammar.nonterminals.len()) > 1 << 30 {
            return Err(Error::new(
                ErrorKind::Limit,
                "the terminals times the nonterminals are more than 2³⁰",
            ));
        }
        Ok(self.grammar)
    }

    fn rule_data(&mut self, rule: Rule) -> Option<&mut RuleData> {
        if rule.index() >= self.grammar.rules.len() {
            self.refuse("a rule is from another grammar".to_owned());
        }
        self.grammar.rules.get_mut(rule.index())
    }

    fn owns(&mut self, symbol: impl Into<Symbol>) -> bool {
        let owned = match symbol.into() {
            Symbol::Terminal(terminal) => terminal.index() < self.grammar.terminals.len(),
            Symbol::Nonterminal(symbol) => symbol.index() < self.grammar.nonterminals.len(),
        };
        if !owned {
            self.refuse("a symbol is from another grammar".to_owned());
        }
        owned
    }

    fn refuse(&mut self, mistake: String) {
        self.mistake.get_or_insert(mistake);
    }
}
