//! What a generated parser's direct code runs on.
//!
//! Direct code makes the same moves as the driver, from the start of a parse until the input ends or
//! a token does not fit. It keeps the newest symbols in variables and their states in its own
//! position, and settles them on the parser's stacks before the driver takes over.

use lindworm_grammar::internal::action_error;
use lindworm_grammar::{Lexeme, Terminal};

use super::{Acceptable, Lookahead, Parser, Stack};
use crate::Tables;
use crate::runtime::{Semantics, Span, out_of_step};

/// The stack of states at some point in direct code: `popped`, `pending`, and the top state.
pub type Position = (usize, &'static [u32], u32);

/// Why direct code left, and where the parser then stands.
#[derive(Clone, Copy, Debug)]
pub enum Exit {
    /// It has made no move on what it read last.
    Unread(Position),
    /// It has reduced on a token that it cannot shift. First comes where it read the token, unless
    /// that has been marked.
    Reject(Option<Position>, Position),
}

/// The token source and the stacks of states and spans.
///
/// The stack of states is given to these methods as `popped` and `pending`: so many entries are off
/// it, and those others are on it, since it was last settled.
pub struct Track<'a, Token, F> {
    tables: &'a Tables,
    stack: &'a mut Stack,
    spans: &'a mut Vec<Span>,
    source: F,
    depth: usize,
    token: Option<Token>,
    span: Span,
    exhausted: bool,
}

/// A token source, as direct code sees it.
pub trait Source<Token, Context: ?Sized> {
    /// The next token, or a lexical error, with its span.
    fn next(&mut self, cx: &mut Context, fits: Acceptable<'_>) -> Option<(Option<Token>, Span)>;
}

impl<Token, Context: ?Sized, L, F> Source<Token, Context> for F
where
    L: Lexeme<Token>,
    F: FnMut(&mut Context, Acceptable<'_>) -> Option<L>,
{
    #[inline]
    fn next(&mut self, cx: &mut Context, fits: Acceptable<'_>) -> Option<(Option<Token>, Span)> {
        self(cx, fits).map(L::into_parts)
    }
}

/// Direct code calls these methods from hundreds of places. An optimised build needs them all
/// inlined, for the track to stay in registers; any other would only get a huge stack frame.
macro_rules! inlined {
    ($($method:item)*) => {
        $(#[cfg_attr(not(debug_assertions), inline(always))] $method)*
    };
}

impl<Token, F> Track<'_, Token, F> {
    inlined! {
        /// Reads a token in state `top`.
        pub fn read<C: ?Sized>(&mut self, cx: &mut C, popped: usize, pending: &[u32], top: u32)
        where
            F: Source<Token, C>,
        {
            let fits = Acceptable::new(self.tables, &self.stack.below, self.depth - popped, top);
            match self.source.next(cx, fits.with_pending(pending)) {
                Some(lexeme) => (self.token, self.span) = lexeme,
                None => (self.token, self.exhausted) = (None, true),
            }
        }

        /// The column of the token in hand, or that of the end marker if there is none.
        pub fn column<S: Semantics<Token = Token>>(&self, semantics: &S) -> u32 {
            match &self.token {
                Some(token) => semantics.column(token),
                None => Terminal::END.index() as u32,
            }
        }

        /// Takes the token in hand.
        pub fn token(&mut self) -> Token {
            self.token.take().unwrap_or_else(|| out_of_step())
        }

        /// The span of the token read last.
        pub fn span(&self) -> Span {
            self.span.clone()
        }

        /// The stack of spans.
        pub fn spans(&mut self) -> &mut Vec<Span> {
            self.spans
        }

        /// The top entry of the stack of states, when none is pending.
        pub fn exposed(&self, popped: usize) -> u32 {
            self.stack.below[self.depth - popped - 1]
        }

        /// Brings the stack of states up to date.
        pub fn settle<const N: usize>(&mut self, popped: usize, pending: [u32; N]) {
            self.depth -= popped;
            if N > 0 {
                self.stack.put_all(self.depth, pending);
                self.depth += N;
            }
        }

        /// Notes that the token in hand was read in state `top`, with the stack as it is settled.
        pub fn mark(&mut self, top: u32) {
            self.stack.set_mark(self.depth, top);
        }

        /// Settles the stack so that it can still be seen as it was marked.
        pub fn settle_marked<const N: usize>(&mut self, popped: usize, pending: [u32; N]) {
            for depth in (self.depth - popped..).take(N) {
                self.stack.preserve(depth);
            }
            self.settle(popped, pending);
        }
    }
}

impl<S: Semantics, T> Parser<S, T> {
    /// Runs the direct code from the start state, and leaves the rest to the driver. The source is
    /// moved in and out again so that its position can stay in registers.
    #[inline(never)]
    pub(super) fn run_direct<F: Source<S::Token, S::Context>>(
        &mut self,
        cx: &mut S::Context,
        source: F,
    ) -> F {
        let tables = self.semantics.tables();
        let mut track = Track {
            tables: &tables,
            stack: &mut self.stack,
            spans: &mut self.spans,
            source,
            depth: 0,
            token: None,
            span: 0..0,
            exhausted: false,
        };
        let exit = self.semantics.run_direct(cx, &mut track, self.start);
        let Track { source, depth, token, span, exhausted, .. } = track;
        (self.stack.depth, self.progress.end, self.progress.gated) = (depth, span.end, true);
        match exit {
            Ok(&Exit::Unread(position)) => {
                self.stack.move_to(position);
                self.enqueue((!exhausted).then_some((token, span)));
            }
            Ok(&Exit::Reject(read_at, position)) => {
                if let Some(read_at) = read_at {
                    self.stack.move_to(read_at);
                    self.stack.set_mark(self.stack.depth, self.stack.top);
                }
                self.stack.move_to(position);
                self.reject(cx, Lookahead { column: self.column(&token), token, span });
            }
            Err((error, span)) => self.fail(action_error(error, span)),
        }
        source
    }
}

impl Stack {
    fn move_to(&mut self, (popped, pending, top): Position) {
        (self.depth, self.top) = (self.depth - popped, top);
        for &state in pending {
            self.preserve(self.depth);
            self.put(self.depth, state);
            self.depth += 1;
        }
    }
}
