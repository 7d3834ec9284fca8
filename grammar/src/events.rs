//! What parsers take in, and the events they give out in place of a tree.

use std::ops::Range;

use crate::{Rule, Terminal};

/// A token that knows its terminal.
pub trait AsTerminal {
    /// The terminal it stands for. One that the grammar lacks is a syntax error.
    fn terminal(&self) -> Terminal;
}

impl AsTerminal for Terminal {
    #[inline]
    fn terminal(&self) -> Terminal {
        *self
    }
}

impl<V> AsTerminal for (Terminal, V) {
    #[inline]
    fn terminal(&self) -> Terminal {
        self.0
    }
}

/// One item from a scanner: a token of type `T`, or a lexical error, and where it stands.
///
/// A lexical error is a token that fits nowhere, so parsers recover from it like any other. Their
/// error is [`InvalidToken`](crate::ParseErrorKind::InvalidToken), at its span. The scanner's own
/// error need not be printable, so they drop it. To report it, take it on its way:
///
/// ```
/// use lindworm_grammar::{Grammar, ll};
///
/// let grammar = Grammar::from_ebnf("s = { string } .")?;
/// let scanner = [(Ok(grammar.terminal("string").unwrap()), 0..3), (Err("unclosed string"), 4..9)];
/// let mut reasons = Vec::new();
/// let tokens = scanner.into_iter().inspect(|(token, span)| {
///     reasons.extend(token.err().map(|reason| (span.clone(), reason)));
/// });
/// let outcome = ll::Table::new(&grammar)?.parser()?.parse(tokens);
/// assert_eq!((outcome.errors()[0].span(), &reasons[..]), (Some(4..9), &[(4..9, "unclosed string")][..]));
/// # Ok::<(), lindworm_grammar::Error>(())
/// ```
pub trait Lexeme<T> {
    /// The token, or `None` for a lexical error, and its span.
    fn into_parts(self) -> (Option<T>, Range<usize>);
}

impl<T> Lexeme<T> for (T, Range<usize>) {
    #[inline]
    fn into_parts(self) -> (Option<T>, Range<usize>) {
        (Some(self.0), self.1)
    }
}

impl<T, E> Lexeme<T> for (Result<T, E>, Range<usize>) {
    #[inline]
    fn into_parts(self) -> (Option<T>, Range<usize>) {
        (self.0.ok(), self.1)
    }
}

impl<T> Lexeme<T> for (Option<T>, Range<usize>) {
    #[inline]
    fn into_parts(self) -> (Option<T>, Range<usize>) {
        self
    }
}

/// Receives the moves of a bottom-up parser: the parse tree in postorder.
pub trait ShiftReduce {
    /// What the token source yields.
    type Token: AsTerminal;
    /// A failure of the handler. It ends the parse.
    type Error;
    /// Whether [`reduce`](Self::reduce) needs its span. If not, it gets `0..0`, and parsing is faster.
    const RULE_SPANS: bool = true;

    /// The parser pushed a token.
    fn shift(&mut self, token: Self::Token, span: Range<usize>) -> Result<(), Self::Error>;

    /// The parser replaced the right side of `rule`, on top of its stack, with the left side.
    fn reduce(&mut self, rule: Rule, span: Range<usize>) -> Result<(), Self::Error>;

    /// The parser is about to pop `popped` symbols and push yacc's `error` token.
    ///
    /// Returns whether the handler has done likewise. If not, which is the default, the parse ends.
    fn recover(&mut self, popped: usize, span: Range<usize>) -> bool {
        let _ = (popped, span);
        false
    }

    /// A token for error repair to insert, which then arrives through [`shift`](Self::shift).
    ///
    /// By default there is none, and repair only deletes.
    fn invent(&self, terminal: Terminal) -> Option<Self::Token> {
        let _ = terminal;
        None
    }
}

/// Receives the moves of a top-down parser: the parse tree in preorder, and the end of each rule.
pub trait PredictMatch {
    /// What the token source yields.
    type Token: AsTerminal;
    /// A failure of the handler. It ends the parse.
    type Error;

    /// The parser chose `rule` for the nonterminal on top of its stack.
    fn predict(&mut self, rule: Rule) -> Result<(), Self::Error>;

    /// The parser matched a token.
    fn matched(&mut self, token: Self::Token, span: Range<usize>) -> Result<(), Self::Error>;

    /// The parser has matched all the right side of `rule`, the last predicted of those still open.
    fn complete(&mut self, rule: Rule, span: Range<usize>) -> Result<(), Self::Error>;

    /// A token for recovery to put in place of a missing one, which then arrives through
    /// [`matched`](Self::matched). So a handler only ever sees a derivation of the grammar.
    ///
    /// By default there is none. The handler then hears nothing more, while the parser goes on to
    /// find further errors.
    fn invent(&self, terminal: Terminal) -> Option<Self::Token> {
        let _ = terminal;
        None
    }
}
