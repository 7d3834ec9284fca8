//! The slow path: tokens that are queued or must be tried first, syntax errors, and yacc's recovery.

use lindworm_grammar::internal::{action_error, set_repair};
use lindworm_grammar::{Lexeme, Terminal};

use super::repair::{self, Step, WINDOW};
use super::{Acceptable, Lookahead, Parser, Recovery};
use crate::runtime::{Semantics, Span, rule_span};
use crate::{Edit, ParseError};

const END: u32 = Terminal::END.index() as u32;

impl<S: Semantics, T> Parser<S, T> {
    /// Whether each token is tried before the driver reduces on it.
    pub(super) fn is_careful(&self) -> bool {
        self.recovery == Recovery::Repair || self.semantics.tables().0.may_loop
    }

    /// Gives the driver its next token, or lets it read from the source again. Returns false to
    /// wait for a push.
    pub(super) fn open_gate<L: Lexeme<S::Token>>(
        &mut self,
        cx: &mut S::Context,
        next: &mut impl FnMut(&mut S::Context, Acceptable<'_>) -> Option<L>,
    ) -> bool {
        let careful = self.is_careful();
        let progress = &mut self.progress;
        progress.since_recovery.take_if(|count| *count >= self.quiet_tokens);
        let in_hand = progress.since_recovery.is_some() || !self.queue.is_empty();
        if !(careful || in_hand || progress.pushed || progress.exhausted) {
            progress.gated = false;
            return true;
        }
        if !self.fill(cx, next, 1) {
            return false;
        }
        let tables = self.semantics.tables();
        if self.progress.repaired > 0 {
            self.progress.repaired -= 1;
        } else if careful && !self.stack.acceptable(&tables).contains_column(self.queue[0].column) {
            if self.recovery == Recovery::Repair && !self.fill(cx, next, WINDOW) {
                return false;
            }
            self.stack.set_mark(self.stack.depth, self.stack.top);
            self.recover(cx);
            return true;
        }
        self.ready = self.queue.pop_front();
        self.progress.since_recovery.iter_mut().for_each(|count| *count += 1);
        true
    }

    /// Queues `count` tokens, or up to the end. Returns false to wait for a push.
    fn fill<L: Lexeme<S::Token>>(
        &mut self,
        cx: &mut S::Context,
        next: &mut impl FnMut(&mut S::Context, Acceptable<'_>) -> Option<L>,
        count: usize,
    ) -> bool {
        while self.queue.len() < count && self.queue.back().is_none_or(|last| last.column != END) {
            let lexeme = match self.progress {
                super::Progress { exhausted: true, .. } => None,
                super::Progress { pushed: true, .. } => return false,
                _ => {
                    let tables = self.semantics.tables();
                    next(cx, self.stack.acceptable(&tables).reading_ahead(!self.queue.is_empty()))
                }
            };
            self.enqueue(lexeme);
        }
        true
    }

    /// Queues what the source gave. `None` is the end of the input.
    pub(super) fn enqueue(&mut self, lexeme: Option<impl Lexeme<S::Token>>) {
        let (is_end, end) = (lexeme.is_none(), self.progress.end);
        let (token, span) = lexeme.map_or((None, end..end), Lexeme::into_parts);
        (self.progress.exhausted, self.progress.end) =
            (self.progress.exhausted || is_end, span.end);
        let column = if is_end { END } else { self.column(&token) };
        self.queue.push_back(Lookahead { column, token, span });
    }

    /// Shifts a terminal that repair inserted, or an end marker that a rule names.
    pub(super) fn insert(&mut self, cx: &mut S::Context, column: u32, target: u32) {
        let (tables, span) = (self.semantics.tables(), self.progress.span.clone());
        self.progress.ends_shifted += u32::from(column == END);
        // The end marker never runs out, so a rule such as `a: a END` needs a limit.
        if self.progress.ends_shifted > tables.states() || !self.semantics.can_insert(cx, column) {
            return self.fail(tables.syntax_error(column, span, Vec::new()));
        }
        match self.semantics.insert(cx, column, span.clone()) {
            Ok(()) => self.shift_state(target, span),
            Err(error) => self.fail(action_error(error, span)),
        }
    }

    fn shift_state(&mut self, target: u32, span: Span) {
        self.stack.put(self.stack.depth, self.stack.top);
        (self.stack.depth, self.stack.top) = (self.stack.depth + 1, target);
        if S::SPANS {
            self.spans.push(span);
        }
    }

    pub(super) fn fail(&mut self, error: ParseError<S::Error>) {
        self.errors.push(error);
        self.progress.stopped = Some(false);
    }

    /// Takes back a token that the driver could not use.
    pub(super) fn reject(&mut self, cx: &mut S::Context, lookahead: Lookahead<S::Token>) {
        self.queue.push_front(lookahead);
        self.progress.since_recovery.iter_mut().for_each(|count| *count -= 1);
        self.recover(cx);
    }

    /// Reports the token at the front of the queue, and gets past it or stops.
    fn recover(&mut self, cx: &mut S::Context) {
        self.progress.gated = true;
        let reported = self.progress.since_recovery.is_none();
        if reported {
            let (tables, culprit) = (self.semantics.tables(), &self.queue[0]);
            let expected = self.stack.acceptable_at_mark(&tables);
            self.errors.push(tables.syntax_error(culprit.column, culprit.span.clone(), expected));
        }
        let recovered = self.errors.len() < self.max_errors
            && match self.recovery {
                Recovery::Off => false,
                Recovery::ErrorToken => self.shift_error(cx),
                Recovery::Repair => {
                    reported && self.repair(cx)
                        || self.shift_error(cx)
                        || self.drop_token().is_some()
                }
            };
        if !recovered {
            self.progress.stopped = Some(false);
        }
    }

    fn drop_token(&mut self) -> Option<Span> {
        self.progress.since_recovery = Some(0);
        self.queue.pop_front_if(|first| first.column != END).map(|first| first.span)
    }

    fn shift_error(&mut self, cx: &mut S::Context) -> bool {
        let tables = self.semantics.tables();
        let (mut depth, mut top, mut popped) = (self.stack.depth, self.stack.top, Vec::new());
        let target = loop {
            match tables.action(top, Terminal::ERROR.index() as u32) {
                target if target < tables.shifts() => break target,
                _ if depth == 0 => return false,
                _ => popped.push(tables.0.symbols[top as usize]),
            }
            depth -= 1;
            top = self.stack.below[depth];
        };
        let mut span = if S::SPANS {
            rule_span(&self.spans, popped.len())
        } else {
            self.queue[0].span.clone()
        };
        // A token that fails straight after `error` is dropped, so every round makes progress.
        if self.progress.since_recovery.replace(0) == Some(0) {
            let Some(dropped) = self.drop_token() else { return false };
            span = if span.start == span.end { dropped } else { span.start..dropped.end };
        }
        if !self.semantics.recover(cx, &popped, span.clone()) {
            return false;
        }
        (self.stack.depth, self.stack.top) = (depth, top);
        self.spans.truncate(depth);
        self.shift_state(target, span);
        true
    }

    /// Edits the queue so that the parser can go on, if the search finds how.
    fn repair(&mut self, cx: &mut S::Context) -> bool {
        let tables = self.semantics.tables();
        let input: Vec<u32> = self.queue.iter().map(|lookahead| lookahead.column).collect();
        let insertable: Vec<u32> =
            (2..tables.invalid()).filter(|&t| self.semantics.can_insert(cx, t)).collect();
        let probe = self.stack.acceptable(&tables).probe();
        let Some(steps) =
            repair::search(&tables, probe, &input, &insertable, &mut self.progress.repair_work)
        else {
            return false;
        };
        let (mut edits, mut position) = (Vec::new(), 0);
        for step in steps {
            match step {
                Step::Keep => position += 1,
                Step::Delete => {
                    edits.extend(self.queue.remove(position).map(|gone| Edit::Delete(gone.span)))
                }
                Step::Insert(column) => {
                    let offset = self.queue[position].span.start;
                    edits.push(Edit::Insert(Terminal::from_index(column as usize), offset));
                    self.queue
                        .insert(position, Lookahead { column, token: None, span: offset..offset });
                    position += 1;
                }
            }
        }
        self.progress.repaired = position;
        if let Some(error) = self.errors.last_mut() {
            set_repair(error, edits);
        }
        true
    }
}
