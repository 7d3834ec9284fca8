//! The shift-reduce loop. It leaves for anything rare, so that it stays small.

use lindworm_grammar::Lexeme;
use lindworm_grammar::internal::action_error;

use super::{Acceptable, Lookahead, Parser, Stack};
use crate::runtime::{Semantics, rule_span};

/// In place of a column while no token has been read.
const UNREAD: u32 = u32::MAX;

/// Why the loop left.
enum Stop<S: Semantics> {
    /// It needs a token, and the gate is shut.
    Gate,
    Accept,
    Reject(u32, Option<S::Token>),
    /// It is to shift a terminal that has no token, and go to a state.
    Insert(u32, u32),
    ShiftFailed(S::Error),
    ReduceFailed(S::Error, u32),
}

impl Stack {
    #[inline(always)]
    pub(super) fn put(&mut self, depth: usize, state: u32) {
        match self.below.get_mut(depth) {
            Some(slot) => *slot = state,
            None => self.grow(depth, [state]),
        }
    }

    #[inline(always)]
    pub(super) fn put_all<const N: usize>(&mut self, depth: usize, states: [u32; N]) {
        match self.below.get_mut(depth..).and_then(|rest| rest.first_chunk_mut()) {
            Some(slots) => *slots = states,
            None => self.grow(depth, states),
        }
    }

    #[cold]
    #[inline(never)]
    fn grow<const N: usize>(&mut self, depth: usize, states: [u32; N]) {
        self.below.resize(2 * (depth + N) + 32, 0);
        self.below[depth..depth + N].copy_from_slice(&states);
    }

    #[inline(always)]
    pub(super) fn set_mark(&mut self, depth: usize, top: u32) {
        self.mark = (depth, top);
        self.overwritten.clear();
    }

    /// Keeps an entry of the marked stack that is about to be overwritten.
    #[inline(always)]
    pub(super) fn preserve(&mut self, depth: usize) {
        if depth < self.mark.0 {
            self.overwritten.push((depth, self.below[depth]));
        }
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
            let was_open = !self.progress.gated;
            let stop = self.run(cx, next);
            if was_open {
                self.progress.end = self.progress.span.end;
            }
            match stop {
                Stop::Gate if self.open_gate(cx, next) => {}
                Stop::Gate => return,
                Stop::Accept => self.progress.stopped = Some(true),
                Stop::Reject(column, token) => {
                    self.reject(cx, Lookahead { column, token, span: self.progress.span.clone() })
                }
                Stop::Insert(column, target) => self.insert(cx, column, target),
                Stop::ShiftFailed(error) => {
                    self.fail(action_error(error, self.progress.span.clone()))
                }
                Stop::ReduceFailed(error, rule) => {
                    let length = self.semantics.tables().reduction(rule).length as usize;
                    // Without spans, an action cannot fail or has asked not to be located.
                    let span = if S::SPANS { rule_span(&self.spans, length) } else { 0..0 };
                    self.fail(action_error(error, span));
                }
            }
        }
    }

    /// The column of a token, or of a lexical error.
    #[inline(always)]
    pub(super) fn column(&self, token: &Option<S::Token>) -> u32 {
        token
            .as_ref()
            .map_or_else(|| self.semantics.tables().invalid(), |token| self.semantics.column(token))
    }

    /// The next token and its column, with its span left in `progress`. It is `None` if the gate is
    /// shut, as it is from the end of the input on.
    #[inline(always)]
    fn read<L: Lexeme<S::Token>>(
        &mut self,
        cx: &mut S::Context,
        next: &mut impl FnMut(&mut S::Context, Acceptable<'_>) -> Option<L>,
        (depth, top): (usize, u32),
    ) -> Option<(u32, Option<S::Token>)> {
        self.stack.set_mark(depth, top);
        if self.progress.gated {
            std::hint::cold_path();
            let Lookahead { column, token, span } = self.ready.take()?;
            self.progress.span = span;
            return Some((column, token));
        }
        let tables = self.semantics.tables();
        let Some(lexeme) = next(cx, Acceptable::new(&tables, &self.stack.below, depth, top)) else {
            std::hint::cold_path();
            (self.progress.exhausted, self.progress.gated) = (true, true);
            return None;
        };
        let token;
        (token, self.progress.span) = lexeme.into_parts();
        Some((self.column(&token), token))
    }

    #[inline(never)]
    fn run<L: Lexeme<S::Token>>(
        &mut self,
        cx: &mut S::Context,
        next: &mut impl FnMut(&mut S::Context, Acceptable<'_>) -> Option<L>,
    ) -> Stop<S> {
        let tables = self.semantics.tables();
        let (mut depth, mut top) = (self.stack.depth, self.stack.top);
        let (mut column, mut token) = (UNREAD, None);
        let stop = 'parse: loop {
            // Shifts until there is a rule to reduce by.
            let rule = loop {
                if let Some(rule) = tables.forced(top) {
                    break rule;
                }
                if column == UNREAD {
                    let Some(read) = self.read(cx, next, (depth, top)) else {
                        break 'parse Stop::Gate;
                    };
                    (column, token) = read;
                }
                let action = tables.action(top, column);
                if let Some(code) = action.checked_sub(tables.shifts()) {
                    let Some(code) = code.checked_sub(tables.rules()) else { break code };
                    match code {
                        0 => break 'parse Stop::Accept,
                        1 => break 'parse Stop::Reject(column, token),
                        state => top = state - 2,
                    }
                    continue;
                }
                let Some(shifted) = token.take() else {
                    break 'parse Stop::Insert(column, action);
                };
                if let Err(error) = self.semantics.shift(cx, shifted, self.progress.span.clone()) {
                    break 'parse Stop::ShiftFailed(error);
                }
                if S::SPANS {
                    self.spans.push(self.progress.span.clone());
                }
                self.stack.put(depth, top);
                (depth, top, column) = (depth + 1, action, UNREAD);
            };
            let reduction = match self.semantics.reduce(cx, rule, &self.spans) {
                Ok(reduction) => reduction,
                Err(error) => break Stop::ReduceFailed(error, rule),
            };
            let length = reduction.length as usize;
            if length == 0 {
                if column != UNREAD {
                    self.stack.preserve(depth);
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
