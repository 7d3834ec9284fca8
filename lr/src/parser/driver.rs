//! The shift-reduce loop. It leaves for anything rare, so that it stays small.

use lindworm_grammar::internal::action_error;
use lindworm_grammar::{Lexeme, Terminal};

use super::{Acceptable, Lookahead, Parser, Stack};
use crate::runtime::{Semantics, Span, rule_span};
use crate::tables::NO_ROW;

/// In place of a column while no token has been read.
const UNREAD: u32 = u32::MAX;

/// Why the loop left.
enum Stop<S: Semantics> {
    /// It needs a token, and the gate is shut.
    Gate,
    Accept,
    Reject(Lookahead<S::Token>),
    /// It is to shift a terminal that has no token, and go to a state.
    Insert(Lookahead<S::Token>, u32),
    ShiftFailed(S::Error, Span),
    ReduceFailed(S::Error, u32),
}

impl Stack {
    #[inline(always)]
    pub(super) fn put(&mut self, depth: usize, state: u32) {
        match self.below.get_mut(depth) {
            Some(slot) => *slot = state,
            None => self.grow(state),
        }
    }

    #[cold]
    fn grow(&mut self, state: u32) {
        self.below.resize(2 * self.below.len() + 32, state);
    }
}

impl<S: Semantics, T> Parser<S, T> {
    /// Runs until the parser stops, or needs a token that has yet to be pushed.
    pub(super) fn drive<L: Lexeme<S::Token>>(
        &mut self,
        cx: &mut S::Context,
        next: &mut impl FnMut(&mut S::Context, Acceptable<'_>) -> Option<L>,
    ) {
        while self.progress.stopped.is_none() {
            match self.run(cx, next) {
                Stop::Gate if self.open_gate(cx, next) => {}
                Stop::Gate => return,
                Stop::Accept => self.progress.stopped = Some(true),
                Stop::Reject(lookahead) => self.reject(cx, lookahead),
                Stop::Insert(lookahead, target) => self.insert(cx, lookahead, target),
                Stop::ShiftFailed(error, span) => self.fail(action_error(error, span)),
                Stop::ReduceFailed(error, rule) => {
                    let length = self.semantics.tables().reduction(rule).length as usize;
                    let end = self.progress.end;
                    let span = if S::SPANS { rule_span(&self.spans, length) } else { end..end };
                    self.fail(action_error(error, span));
                }
            }
        }
    }

    /// Classifies what the source gave. `None` is the end of the input.
    #[inline(always)]
    pub(super) fn lookahead(
        &mut self,
        lexeme: Option<impl Lexeme<S::Token>>,
    ) -> Lookahead<S::Token> {
        let Some(lexeme) = lexeme else {
            (self.progress.exhausted, self.progress.gated) = (true, true);
            let (column, end) = (Terminal::END.index() as u32, self.progress.end);
            return Lookahead { column, token: None, span: end..end };
        };
        let (token, span) = lexeme.into_parts();
        self.progress.end = span.end;
        let column = match &token {
            Some(token) => self.semantics.column(token),
            None => self.semantics.tables().invalid(),
        };
        Lookahead { column, token, span }
    }

    #[inline(never)]
    fn run<L: Lexeme<S::Token>>(
        &mut self,
        cx: &mut S::Context,
        next: &mut impl FnMut(&mut S::Context, Acceptable<'_>) -> Option<L>,
    ) -> Stop<S> {
        let tables = self.semantics.tables();
        let (mut depth, mut top) = (self.stack.depth, self.stack.top);
        let mut ahead = Lookahead { column: UNREAD, token: None, span: 0..0 };
        let stop = loop {
            let rule = match tables.0.rows.get(top as usize) {
                None => top - tables.states(),
                Some(&[actions, _, default]) => {
                    if ahead.column == UNREAD && actions != NO_ROW {
                        ahead = if !self.progress.gated {
                            let acceptable =
                                Acceptable::new(&tables, &self.stack.below, depth, top);
                            self.lookahead(next(cx, acceptable))
                        } else if let Some(ready) = self.ready.take() {
                            ready
                        } else {
                            break Stop::Gate;
                        };
                        self.stack.mark = (depth, top);
                        self.stack.overwritten.clear();
                    }
                    let action = tables.lookup(actions, ahead.column, default);
                    if action < tables.shifts() {
                        let Some(token) = ahead.token.take() else {
                            break Stop::Insert(ahead, action);
                        };
                        if let Err(error) = self.semantics.shift(cx, token, ahead.span.clone()) {
                            break Stop::ShiftFailed(error, ahead.span);
                        }
                        if S::SPANS {
                            self.spans.push(ahead.span.clone());
                        }
                        self.stack.put(depth, top);
                        (depth, top, ahead.column) = (depth + 1, action, UNREAD);
                        continue;
                    }
                    match (action - tables.shifts()).checked_sub(tables.rules()) {
                        None => action - tables.shifts(),
                        Some(0) => break Stop::Accept,
                        Some(1) => break Stop::Reject(ahead),
                        Some(state) => {
                            top = state - 2;
                            continue;
                        }
                    }
                }
            };
            let reduction = match self.semantics.reduce(cx, rule, &self.spans) {
                Ok(reduction) => reduction,
                Err(error) => break Stop::ReduceFailed(error, rule),
            };
            let length = reduction.length as usize;
            if length == 0 {
                if ahead.column != UNREAD && depth < self.stack.mark.0 {
                    self.stack.overwritten.push((depth, self.stack.below[depth]));
                }
                self.stack.put(depth, top);
            }
            if S::SPANS && length != 1 {
                let span = rule_span(&self.spans, length);
                self.spans.truncate(depth - length);
                self.spans.push(span);
            }
            top = tables.goto(self.stack.below[depth - length], reduction);
            depth = depth - length + 1;
        };
        (self.stack.depth, self.stack.top) = (depth, top);
        stop
    }
}
