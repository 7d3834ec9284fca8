//! The two kinds of parser that need no generated code: one builds trees, the other reports events.

use std::convert::Infallible;
use std::marker::PhantomData;

use lindworm_grammar::internal::Forest;
use lindworm_grammar::{AsTerminal, Nonterminal, Rule, ShiftReduce, Terminal, Tree};

use crate::runtime::{Reduction, Semantics, Span, rule_span};
use crate::{Parser, Tables};

/// Marks a [`Parser`] that builds a [`Tree`].
pub struct Trees<'t, Token = Terminal, Context: ?Sized = ()> {
    tables: &'t Tables,
    terminal: fn(&Token) -> Terminal,
    forest: Forest,
    context: PhantomData<fn(&mut Context)>,
}

impl<'t, Token, Context: ?Sized> Trees<'t, Token, Context> {
    pub(crate) fn new(tables: &'t Tables, terminal: fn(&Token) -> Terminal) -> Self {
        Self { tables, terminal, forest: Forest::default(), context: PhantomData }
    }

    pub(crate) fn take(&mut self) -> Option<Tree> {
        self.forest.take()
    }
}

impl<'t, Token, Context: ?Sized> Semantics for Trees<'t, Token, Context> {
    type Token = Token;
    type Context = Context;
    type Error = Infallible;
    type Tables = &'t Tables;
    const SPANS: bool = false;

    fn tables(&self) -> &'t Tables {
        self.tables
    }

    fn column(&self, token: &Token) -> u32 {
        self.tables.column((self.terminal)(token))
    }

    fn shift(&mut self, _: &mut Context, token: Token, span: Span) -> Result<(), Infallible> {
        self.forest.token((self.terminal)(&token), span);
        Ok(())
    }

    fn reduce(&mut self, _: &mut Context, rule: u32, _: &[Span]) -> Result<Reduction, Infallible> {
        let reduction = self.tables.reduction(rule);
        let lhs = Nonterminal::from_index(reduction.lhs as usize);
        self.forest.reduce(Rule::from_index(rule as usize), lhs, reduction.length as usize);
        Ok(reduction)
    }

    fn can_insert(&self, _: &Context, _: u32) -> bool {
        true
    }

    fn insert(&mut self, _: &mut Context, terminal: u32, span: Span) -> Result<(), Infallible> {
        self.forest.token(Terminal::from_index(terminal as usize), span);
        Ok(())
    }

    fn recover(&mut self, _: &mut Context, symbols: &[u32], span: Span) -> bool {
        self.forest.discard(symbols.len());
        self.forest.token(Terminal::ERROR, span);
        true
    }

    fn clear(&mut self) {
        self.forest.discard(usize::MAX);
    }
}

/// Marks a [`Parser`] that gives its moves to a [`ShiftReduce`] handler, which is its context.
pub struct Events<'t, H> {
    tables: &'t Tables,
    handler: PhantomData<fn(&mut H)>,
}

impl<'t, H: ShiftReduce> Semantics for Events<'t, H> {
    type Token = H::Token;
    type Context = H;
    type Error = H::Error;
    type Tables = &'t Tables;
    const SPANS: bool = H::RULE_SPANS;

    fn tables(&self) -> &'t Tables {
        self.tables
    }

    #[inline]
    fn column(&self, token: &H::Token) -> u32 {
        self.tables.column(token.terminal())
    }

    #[inline]
    fn shift(&mut self, handler: &mut H, token: H::Token, span: Span) -> Result<(), H::Error> {
        handler.shift(token, span)
    }

    #[inline]
    fn reduce(
        &mut self,
        handler: &mut H,
        rule: u32,
        spans: &[Span],
    ) -> Result<Reduction, H::Error> {
        let reduction = self.tables.reduction(rule);
        let span = if H::RULE_SPANS { rule_span(spans, reduction.length as usize) } else { 0..0 };
        handler.reduce(Rule::from_index(rule as usize), span)?;
        Ok(reduction)
    }

    fn can_insert(&self, handler: &H, terminal: u32) -> bool {
        handler.invent(Terminal::from_index(terminal as usize)).is_some()
    }

    fn insert(&mut self, handler: &mut H, terminal: u32, span: Span) -> Result<(), H::Error> {
        let token = handler.invent(Terminal::from_index(terminal as usize));
        token.map_or(Ok(()), |token| handler.shift(token, span))
    }

    fn recover(&mut self, handler: &mut H, symbols: &[u32], span: Span) -> bool {
        handler.recover(symbols.len(), span)
    }

    fn clear(&mut self) {}
}

impl Tables {
    /// A parser that builds a [`Tree`] from terminals, for the first start symbol. Its context is `()`.
    pub fn parser(&self) -> Parser<Trees<'_>, Tree> {
        Parser::assemble(Trees::new(self, Terminal::terminal), 0, Trees::take)
    }

    /// A parser that gives each move to a handler and builds nothing, for the first start symbol.
    /// The handler is its context.
    pub fn event_parser<H: ShiftReduce>(&self) -> Parser<Events<'_, H>, ()> {
        Parser::assemble(Events { tables: self, handler: PhantomData }, 0, |_| Some(()))
    }
}

impl<Token, Context: ?Sized> Parser<Trees<'_, Token, Context>, Tree> {
    /// Parses another start symbol, or gives `None` if it is not one.
    pub fn start(self, start: Nonterminal) -> Option<Self> {
        self.with_start(start)
    }
}

impl<H: ShiftReduce> Parser<Events<'_, H>, ()> {
    /// Parses another start symbol, or gives `None` if it is not one.
    pub fn start(self, start: Nonterminal) -> Option<Self> {
        self.with_start(start)
    }
}
