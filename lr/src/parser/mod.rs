//! The LR parser: its interface here, the hot loop in [`driver`], what generated code runs on in
//! [`track`], and all that is rare in [`recover`].

mod driver;
mod probe;
mod recover;
mod repair;
pub(crate) mod track;

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;

use lindworm_grammar::{Lexeme, Nonterminal, Terminal};

pub use probe::Acceptable;

use crate::runtime::{Semantics, Span};
use crate::{Outcome, ParseError};

/// What a parser does after a syntax error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recovery {
    /// It stops.
    Off,
    /// It does as yacc does: pops states until one can shift `error`, then drops tokens until one
    /// fits. If no state can, it stops.
    #[default]
    ErrorToken,
    /// It makes the fewest insertions and deletions after which it can go on. If it finds none
    /// within a fixed amount of work, it uses the `error` token, or else drops a token.
    ///
    /// Each token is tried before any action runs on it, which slows correct input too. At an
    /// error the parser reads up to 16 tokens ahead.
    Repair,
}

/// Where a push parser stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The tokens so far need more.
    Incomplete,
    /// The input could end here.
    Complete,
    /// The parser has stopped at an error, and ignores further tokens.
    Failed,
}

/// A token on its way to the stack.
struct Lookahead<Token> {
    column: u32,
    /// `None` for the end, a lexical error, or a token that repair inserted.
    token: Option<Token>,
    span: Span,
}

/// The states. The top one is kept apart, so that `below[i]` is the state under the `i`th symbol,
/// and a reduction writes nothing unless its rule is empty.
#[derive(Default)]
struct Stack {
    /// Entries from `depth` on are stale, but still hold the stack as `mark` had it.
    below: Vec<u32>,
    depth: usize,
    top: u32,
    /// The depth and top when the lookahead was read, before the reductions that it caused.
    mark: (usize, u32),
    /// Entries of the marked stack that empty rules have overwritten.
    overwritten: Vec<(usize, u32)>,
}

/// What lasts for one parse.
#[derive(Default)]
struct Progress {
    /// `Some(accepted)` once the parser has stopped.
    stopped: Option<bool>,
    /// Whether tokens reach the driver one at a time through `ready`, not from the source.
    gated: bool,
    /// Whether tokens are pushed, so that the source has none.
    pushed: bool,
    /// Whether no more tokens will come.
    exhausted: bool,
    /// The span of the token that the driver read last.
    span: Span,
    /// The end of the last token that was queued.
    end: usize,
    /// The tokens given to the driver since the last recovery, while that count matters.
    since_recovery: Option<usize>,
    /// Tokens at the front of the queue that a repair has vouched for.
    repaired: usize,
    repair_work: usize,
    ends_shifted: u32,
}

/// An LR parser that yields a `T`. It comes from a generated `…_parser` function,
/// [`Tables::parser`](crate::Tables::parser) or [`Tables::event_parser`](crate::Tables::event_parser).
///
/// It can pull tokens ([`parse`](Self::parse), [`parse_with`](Self::parse_with)) or have them
/// pushed ([`push`](Self::push), [`finish`](Self::finish)). Either way it is then ready for another
/// input, and reuses its memory. Its stacks are on the heap, so input may nest to any depth.
pub struct Parser<S: Semantics, T> {
    semantics: S,
    extract: fn(&mut S) -> Option<T>,
    start: u32,
    recovery: Recovery,
    quiet_tokens: usize,
    max_errors: usize,
    stack: Stack,
    /// The span of each symbol on the stack, if the semantics needs them.
    spans: Vec<Span>,
    queue: VecDeque<Lookahead<S::Token>>,
    ready: Option<Lookahead<S::Token>>,
    errors: Vec<ParseError<S::Error>>,
    progress: Progress,
}

impl<S: Semantics, T> fmt::Debug for Parser<S, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Parser")
            .field("status", &self.status())
            .field("depth", &self.stack.depth)
            .finish_non_exhaustive()
    }
}

impl<S: Semantics, T> Parser<S, T> {
    pub(crate) fn assemble(semantics: S, start: usize, extract: fn(&mut S) -> Option<T>) -> Self {
        let start = semantics.tables().0.starts[start][1];
        Self {
            semantics,
            extract,
            start,
            recovery: Recovery::default(),
            quiet_tokens: 3,
            max_errors: 100,
            stack: Stack { top: start, ..Stack::default() },
            spans: Vec::new(),
            queue: VecDeque::new(),
            ready: None,
            errors: Vec::new(),
            progress: Progress::default(),
        }
    }

    pub(crate) fn with_start(mut self, start: Nonterminal) -> Option<Self> {
        let tables = self.semantics.tables();
        self.start = tables.0.starts[tables.starts().position(|symbol| symbol == start)?][1];
        self.reset();
        Some(self)
    }

    /// Sets what happens after a syntax error. The default is [`Recovery::ErrorToken`].
    pub fn recovery(self, recovery: Recovery) -> Self {
        Self { recovery, ..self }
    }

    /// Sets how many tokens must be shifted after `error` before another error is reported. The
    /// default is yacc's 3, and the least is 1.
    pub fn quiet_tokens(self, count: usize) -> Self {
        Self { quiet_tokens: count.max(1), ..self }
    }

    /// Sets the number of errors at which the parser stops. The default is 100.
    pub fn max_errors(self, max_errors: usize) -> Self {
        Self { max_errors, ..self }
    }

    /// Parses `(token, span)` pairs. The token may be a `Result`, whose error is a lexical error.
    pub fn parse(
        &mut self,
        cx: &mut S::Context,
        tokens: impl IntoIterator<Item: Lexeme<S::Token>>,
    ) -> Outcome<T, S::Error> {
        let mut tokens = tokens.into_iter();
        self.parse_with(cx, move |_, _| tokens.next())
    }

    /// Parses the tokens that `next` gives, up to its first `None`.
    ///
    /// `next` is called only when the parser cannot move without a token, so it sees in the context
    /// the effect of every action that could run before. It can also ask which terminals would fit.
    pub fn parse_with<L: Lexeme<S::Token>>(
        &mut self,
        cx: &mut S::Context,
        mut next: impl FnMut(&mut S::Context, Acceptable<'_>) -> Option<L>,
    ) -> Outcome<T, S::Error> {
        self.reset();
        self.progress.gated = self.is_careful();
        if S::DIRECT && !self.progress.gated {
            next = self.run_direct(cx, next);
        }
        self.drive(cx, &mut next);
        self.outcome()
    }

    /// Gives the parser one more token.
    pub fn push(&mut self, cx: &mut S::Context, lexeme: impl Lexeme<S::Token>) {
        if self.progress.stopped.is_none() {
            self.enqueue(Some(lexeme));
            self.drive_pushed(cx);
        }
    }

    /// Says that no more tokens will be pushed.
    pub fn finish(&mut self, cx: &mut S::Context) -> Outcome<T, S::Error> {
        self.progress.exhausted = true;
        self.drive_pushed(cx);
        self.outcome()
    }

    /// Whether the tokens pushed so far make a whole input.
    pub fn status(&self) -> Status {
        match self.progress.stopped {
            Some(false) => Status::Failed,
            Some(true) => Status::Complete,
            None if self.queue.is_empty() && self.accepts(Terminal::END) => Status::Complete,
            None => Status::Incomplete,
        }
    }

    /// Whether `terminal` could be pushed next without an error.
    pub fn accepts(&self, terminal: Terminal) -> bool {
        self.progress.stopped.is_none()
            && self.stack.acceptable(&self.semantics.tables()).contains(terminal)
    }

    /// The errors in the tokens pushed so far.
    pub fn errors(&self) -> &[ParseError<S::Error>] {
        &self.errors
    }

    /// Forgets the tokens pushed so far.
    pub fn reset(&mut self) {
        self.semantics.clear();
        (self.stack.depth, self.stack.top) = (0, self.start);
        self.spans.clear();
        self.queue.clear();
        self.ready = None;
        self.errors.clear();
        self.progress = Progress::default();
    }

    fn drive_pushed(&mut self, cx: &mut S::Context) {
        (self.progress.gated, self.progress.pushed) = (true, true);
        self.drive(cx, &mut |_, _| None::<(Option<S::Token>, Range<usize>)>);
    }

    fn outcome(&mut self) -> Outcome<T, S::Error> {
        let accepted = self.progress.stopped == Some(true);
        let value = accepted.then(|| (self.extract)(&mut self.semantics)).flatten();
        let outcome = lindworm_grammar::internal::outcome(value, std::mem::take(&mut self.errors));
        self.reset();
        outcome
    }
}
