//! The table-driven predictive parser, with panic-mode recovery.
//!
//! The synchronising tokens are those that can begin any symbol still on the stack. The parser skips
//! to one, and makes up the shortest text for each symbol above the one that it begins.

use std::ops::Range;

use super::Table;
use crate::internal::{self, Shortest, abridge, bit, columns, ones, set_bit};
use crate::{
    AsTerminal, Error, Lexeme, Nonterminal, Outcome, ParseError, PredictMatch, Rule, Symbol,
    Terminal, Tree, TreeBuilder,
};

/// The largest tree that recovery makes up for a missing symbol.
const MAX_INVENTED: usize = 10_000;
/// An error within this many tokens of the last is taken to follow from it, and is not reported.
const QUIET_TOKENS: usize = 2;

/// A predictive parser. Its stack is on the heap, so input may nest to any depth.
///
/// ```
/// use lindworm_grammar::{Grammar, ll};
///
/// let grammar = Grammar::from_ebnf("call = id '(' [ id ] ')' .")?;
/// let table = ll::Table::new(&grammar)?;
/// let tokens = ["id", "("].iter().zip(0..).map(|(name, at)| (grammar.terminal(name), at..at + 1));
/// let (tree, errors) = table.parser()?.parse(tokens).into_parts();
/// assert_eq!(errors[0].to_string(), "unexpected end of input, expected id or ')'");
/// assert_eq!(tree.unwrap().to_text(&grammar), "call(id '(' [id]() ')')");
/// # Ok::<(), lindworm_grammar::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Parser<'t> {
    table: &'t Table<'t>,
    start: Nonterminal,
    max_errors: usize,
}

impl Table<'_> {
    /// A parser for the first start symbol. It fails if the grammar is left-recursive.
    pub fn parser(&self) -> Result<Parser<'_>, Error> {
        self.refuse_left_recursion()?;
        Ok(Parser { table: self, start: self.grammar().start(), max_errors: 100 })
    }
}

impl Parser<'_> {
    /// Parses another start symbol, or gives `None` if it is not one.
    pub fn start(self, start: Nonterminal) -> Option<Self> {
        self.table.grammar().starts.contains(&start).then_some(Self { start, ..self })
    }

    /// Sets the number of errors at which the parser stops. The default is 100; 1 turns recovery off.
    pub fn max_errors(self, max_errors: usize) -> Self {
        Self { max_errors, ..self }
    }

    /// Parses `(terminal, span)` pairs into a tree. A token that recovery made up has an empty span.
    pub fn parse(&self, tokens: impl IntoIterator<Item: Lexeme<Terminal>>) -> Outcome<Tree> {
        let mut builder = TreeBuilder::new(self.table.grammar());
        let (value, errors) = self.parse_into(&mut builder, tokens).into_parts();
        internal::outcome(value.and_then(|()| builder.build()), errors)
    }

    /// Gives each move to a handler, and builds nothing. The outcome has a value if the handler saw
    /// a whole derivation.
    pub fn parse_into<H: PredictMatch>(
        &self,
        handler: &mut H,
        tokens: impl IntoIterator<Item: Lexeme<H::Token>>,
    ) -> Outcome<(), H::Error> {
        let mut run = Run {
            table: self.table,
            handler: Some(handler),
            tokens: tokens.into_iter().map(Lexeme::into_parts).fuse(),
            next: Next { terminal: None, token: None, span: 0..0 },
            stack: vec![Entry::Symbol(self.start.into())],
            tried: Vec::new(),
            matched: 0,
            end: 0,
            errors: Vec::new(),
            shortest: None,
        };
        let finished = run.run(self.max_errors).unwrap_or_else(|error| {
            run.errors.push(error);
            false
        });
        internal::outcome((finished && run.handler.is_some()).then_some(()), run.errors)
    }

    /// The stack, the input and the move at each step, up to acceptance or the first error.
    pub fn trace(&self, sentence: &[Terminal]) -> String {
        let grammar = self.table.grammar();
        let known = |terminal: Terminal| {
            if (2..grammar.terminals.len()).contains(&terminal.index()) {
                terminal
            } else {
                Terminal::ERROR
            }
        };
        let input: Vec<Terminal> =
            sentence.iter().copied().map(known).chain([Terminal::END]).collect();
        let (mut stack, mut input) = (vec![Terminal::END.into(), self.start.into()], &input[..]);
        let mut rows = vec![["stack", "input", "action"].map(str::to_owned).to_vec()];
        loop {
            let mut row = vec![
                abridge(stack.iter().map(|&symbol: &Symbol| grammar.name(symbol).to_owned()), true),
                abridge(input.iter().map(|&terminal| grammar.name(terminal).to_owned()), false),
            ];
            let (top, next) = (stack.pop(), input[0]);
            let rule =
                top.and_then(Symbol::nonterminal).and_then(|top| self.table.prediction(top, next));
            let (action, goes_on) = match rule {
                _ if next == Terminal::ERROR => ("error".to_owned(), false),
                Some(rule) => {
                    stack.extend(grammar.rhs(rule).iter().rev());
                    (format!("predict {}", grammar.rule_text(rule)), true)
                }
                None if top != Some(next.into()) => ("error".to_owned(), false),
                None if next == Terminal::END => {
                    ((if stack.is_empty() { "accept" } else { "error" }).to_owned(), false)
                }
                None => {
                    input = &input[1..];
                    (format!("match {}", grammar.name(next)), true)
                }
            };
            row.push(action);
            rows.push(row);
            if !goes_on {
                return columns(&rows);
            }
        }
    }
}

#[derive(Clone, Copy)]
enum Entry {
    Symbol(Symbol),
    /// The end of a rule, with the count of tokens matched and the next token's start when it began.
    End(Rule, usize, usize),
}

struct Next<Token> {
    /// `None` for a token that the grammar lacks.
    terminal: Option<Terminal>,
    token: Option<Token>,
    span: Range<usize>,
}

struct Run<'a, H: PredictMatch, I> {
    table: &'a Table<'a>,
    /// `None` once recovery has needed a token that it could not invent.
    handler: Option<&'a mut H>,
    tokens: I,
    next: Next<H::Token>,
    stack: Vec<Entry>,
    /// The nonterminals expanded since the last match. What begins them was acceptable too.
    tried: Vec<Nonterminal>,
    matched: usize,
    /// The end of the last token matched.
    end: usize,
    errors: Vec<ParseError<H::Error>>,
    shortest: Option<Vec<Option<Shortest>>>,
}

impl<H: PredictMatch, I: Iterator<Item = (Option<H::Token>, Range<usize>)>> Run<'_, H, I> {
    /// Returns whether it reached the end of the input.
    fn run(&mut self, max_errors: usize) -> Result<bool, ParseError<H::Error>> {
        let (mut last_error, mut recoveries) = (None, 0);
        self.read();
        while !self.advance()? {
            if last_error
                .replace(self.matched)
                .is_none_or(|last| self.matched - last >= QUIET_TOKENS)
            {
                self.report();
            }
            // Each recovery looks at the whole stack, so even the quiet ones are limited.
            recoveries += 1;
            if self.errors.len() >= max_errors || recoveries / 10 >= max_errors {
                return Ok(false);
            }
            self.recover()?;
        }
        Ok(true)
    }

    /// Parses up to an error or the end, and returns whether it is the end.
    #[inline]
    fn advance(&mut self) -> Result<bool, ParseError<H::Error>> {
        while let Some(entry) = self.stack.pop() {
            match entry {
                Entry::End(rule, matched, start) => self.complete(rule, matched, start)?,
                Entry::Symbol(Symbol::Nonterminal(symbol))
                    if let Some(rule) =
                        self.next.terminal.and_then(|next| self.table.prediction(symbol, next)) =>
                {
                    self.tried.push(symbol);
                    self.predict(rule)?;
                }
                Entry::Symbol(Symbol::Terminal(wanted))
                    if let Some(token) =
                        self.next.token.take_if(|_| self.next.terminal == Some(wanted)) =>
                {
                    let span = self.next.span.clone();
                    (self.matched, self.end) = (self.matched + 1, span.end);
                    self.tell(span.clone(), |handler| handler.matched(token, span))?;
                    self.tried.clear();
                    self.read();
                }
                Entry::Symbol(_) => {
                    self.stack.push(entry);
                    return Ok(false);
                }
            }
        }
        Ok(self.next.terminal == Some(Terminal::END))
    }

    #[inline]
    fn read(&mut self) {
        let (known, end) = (2..self.table.grammar().terminals.len(), self.next.span.end);
        self.next = match self.tokens.next() {
            Some((token, span)) => {
                let terminal =
                    token.as_ref().map(AsTerminal::terminal).filter(|t| known.contains(&t.index()));
                Next { terminal, token, span }
            }
            None => Next { terminal: Some(Terminal::END), token: None, span: end..end },
        };
    }

    #[inline]
    fn tell(
        &mut self,
        span: Range<usize>,
        event: impl FnOnce(&mut H) -> Result<(), H::Error>,
    ) -> Result<(), ParseError<H::Error>> {
        self.handler
            .as_deref_mut()
            .map_or(Ok(()), event)
            .map_err(|error| internal::action_error(error, span))
    }

    #[inline]
    fn predict(&mut self, rule: Rule) -> Result<(), ParseError<H::Error>> {
        self.stack.push(Entry::End(rule, self.matched, self.next.span.start));
        self.stack.extend(self.table.grammar().rhs(rule).iter().rev().copied().map(Entry::Symbol));
        self.tell(self.next.span.clone(), |handler| handler.predict(rule))
    }

    #[inline]
    fn complete(
        &mut self,
        rule: Rule,
        matched: usize,
        start: usize,
    ) -> Result<(), ParseError<H::Error>> {
        let span = if matched == self.matched { self.end } else { start }..self.end;
        self.tell(span.clone(), |handler| handler.complete(rule, span))
    }

    fn pending(&self) -> impl Iterator<Item = Symbol> {
        self.stack.iter().rev().filter_map(|entry| {
            if let Entry::Symbol(symbol) = entry { Some(*symbol) } else { None }
        })
    }

    fn report(&mut self) {
        let analysis = &self.table.analysis;
        let pending: Vec<Symbol> = self.pending().chain([Terminal::END.into()]).collect();
        let mut expected = analysis.no_terminals();
        for symbol in self
            .tried
            .iter()
            .map(|&symbol| symbol.into())
            .chain(analysis.corners(&pending).iter().copied())
        {
            analysis.add_first(&mut expected, symbol);
        }
        let expected = ones(&expected)
            .map(Terminal::from_index)
            .filter(|&terminal| terminal != Terminal::ERROR)
            .collect();
        let name = |terminal| analysis.grammar.display_name(terminal);
        self.errors.push(internal::syntax_error(
            self.next.terminal,
            self.next.span.clone(),
            expected,
            name,
        ));
    }

    /// Leaves the parser where it will match the next token, or at the end.
    fn recover(&mut self) -> Result<(), ParseError<H::Error>> {
        let analysis = &self.table.analysis;
        let mut anchors = analysis.no_terminals();
        self.pending().for_each(|symbol| analysis.add_first(&mut anchors, symbol));
        set_bit(&mut anchors, Terminal::END.index());
        let next = loop {
            match self.next.terminal {
                Some(next) if bit(&anchors, next.index()) => break next,
                _ => self.read(),
            }
        };
        // Entries from this height up belong to a symbol that is being made up.
        let mut inventing = usize::MAX;
        while let Some(entry) = self.stack.pop() {
            let is_own = self.stack.len() < inventing;
            match entry {
                Entry::End(rule, matched, start) => self.complete(rule, matched, start)?,
                Entry::Symbol(symbol)
                    if is_own && next != Terminal::END && analysis.can_begin(&[symbol], next) =>
                {
                    self.stack.push(entry);
                    break;
                }
                Entry::Symbol(symbol) => {
                    inventing = inventing.min(self.stack.len());
                    self.invent(symbol)?;
                }
            }
        }
        self.tried.clear();
        Ok(())
    }

    /// Takes one step in deriving the shortest text of a missing symbol.
    fn invent(&mut self, symbol: Symbol) -> Result<(), ParseError<H::Error>> {
        let Some(handler) = &self.handler else { return Ok(()) };
        let span = self.end..self.end;
        match symbol {
            Symbol::Terminal(terminal) if let Some(token) = handler.invent(terminal) => {
                return self.tell(span.clone(), |handler| handler.matched(token, span));
            }
            Symbol::Nonterminal(symbol) => {
                let shortest =
                    self.shortest.get_or_insert_with(|| internal::shortest(self.table.grammar()));
                if let Some(tree) =
                    shortest[symbol.index()].filter(|tree| tree.nodes <= MAX_INVENTED)
                {
                    return self.predict(tree.rule);
                }
            }
            Symbol::Terminal(_) => {}
        }
        self.handler = None;
        Ok(())
    }
}
