//! The cursor that every scanner runs on.

use std::fmt;
use std::ops::Range;

use crate::munch::{self, Found, Memory, Place};
use crate::source::sealed::Sealed;
use crate::{ScanError, Source, Step, v1};

/// A set of rules. `#[derive(Lex)]` and the generator implement it; `'s` is the life of the input.
pub trait Lex<'s>: Sized {
    /// What the rules yield.
    type Token;
    /// `str` or `[u8]`.
    type Source: Source + ?Sized;
    /// State of the caller's own, which callbacks can reach.
    type Extras;
    /// What stands in for a token where the input is wrong.
    type Error: From<ScanError>;

    /// Scans an input.
    #[inline]
    fn lexer(source: &'s Self::Source) -> Lexer<'s, Self>
    where
        Self::Extras: Default,
    {
        Lexer::new(source, Default::default())
    }

    #[doc(hidden)]
    fn scan(lexer: &mut Lexer<'s, Self>) -> Option<Result<Self::Token, Self::Error>>;
}

/// A start condition: it decides which rules apply. Each scanner has a constant for each of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Mode(pub(crate) u16);

impl Mode {
    /// The mode in which scanning starts.
    pub const INITIAL: Self = Self(0);

    /// The mode's number, in the order of declaration.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a lexer keeps from one piece of a stream to the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cursor {
    /// The latest match, within the source.
    pub start: usize,
    pub end: usize,
    /// Where the source begins in the whole input.
    pub base: usize,
    pub mode: Mode,
    pub keep_trivia: bool,
    /// Whether more input may follow the source.
    pub open: bool,
    /// Whether the end of the input has been reported.
    pub ended: bool,
    /// Allocated on first use, so that a lexer costs next to nothing to make.
    pub memory: Option<Box<Memory>>,
}

impl Cursor {
    /// Matches at `start` with the tables. Gives a rule, `UNMATCHED` or `END`.
    #[inline(always)]
    pub(crate) fn by_tables(
        &mut self,
        tables: &[u8],
        source: &(impl Source + ?Sized),
        start: usize,
    ) -> usize {
        let Self { mode, open, ended, .. } = *self;
        let place = Place { input: source.as_ref(), start, mode, open, ended };
        // The memory is moved in and out, so that the lexer's address stays unknown to the callee
        // and its fields can live in registers.
        let memory = self.memory.take();
        let (found, memory) = munch::next(tables, place, memory);
        self.memory = memory;
        let (rule, end) = match found {
            Found::Rule(rule, end) => (rule, end),
            Found::Unmatched => (v1::UNMATCHED, start + 1),
            Found::Ending(rule) => {
                self.ended = true;
                (rule, start)
            }
            Found::Nothing => (v1::END, start),
        };
        (self.start, self.end) = (start, source.boundary(end));
        rule
    }
}

/// An iterator of tokens with their byte spans. An error is an item like any other, and scanning
/// goes on after it.
pub struct Lexer<'s, L: Lex<'s>> {
    pub(crate) source: &'s L::Source,
    /// What direct code may read: the source, or nothing while the tables must do the work.
    pub(crate) direct: &'s [u8],
    pub(crate) cursor: Cursor,
    pub(crate) extras: L::Extras,
}

impl<'s, L: Lex<'s>> Lexer<'s, L> {
    /// Scans an input, with extras that have no default.
    #[inline]
    pub fn new(source: &'s L::Source, extras: L::Extras) -> Self {
        Self { source, direct: source.as_ref(), cursor: Cursor::default(), extras }
    }

    #[inline]
    pub(crate) fn resume(source: &'s L::Source, cursor: Cursor, extras: L::Extras) -> Self {
        let mut lexer = Self { source, direct: &[], cursor, extras };
        lexer.choose_engine();
        lexer
    }

    #[inline(always)]
    pub(crate) fn choose_engine(&mut self) {
        let busy = self.cursor.memory.as_ref().is_some_and(|memory| memory.covers(self.cursor.end));
        self.direct = if busy { &[] } else { self.source.as_ref() };
    }

    /// Sets whether trivia are yielded like other tokens. By default they are dropped.
    pub fn keep_trivia(mut self, keep: bool) -> Self {
        self.cursor.keep_trivia = keep;
        self
    }

    /// For an action: the token if trivia are kept, and otherwise nothing.
    #[inline]
    pub fn trivia<T>(&self, token: T) -> Step<T, L::Error> {
        if self.cursor.keep_trivia { Step::Token(token) } else { Step::Skip }
    }

    /// The bytes of the latest match.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.cursor.base + self.cursor.start..self.cursor.base + self.cursor.end
    }

    /// The text of the latest match.
    #[inline]
    pub fn slice(&self) -> &'s L::Source {
        &self.source[self.cursor.start..self.cursor.end]
    }

    /// The input after the latest match. In a stream, this is only what has arrived.
    #[inline]
    pub fn remainder(&self) -> &'s L::Source {
        &self.source[self.cursor.end..self.source.as_ref().len()]
    }

    /// Adds bytes to the latest match. It stops at the end of the input, and takes whole characters.
    #[inline]
    pub fn bump(&mut self, bytes: usize) {
        self.cursor.end = self.source.boundary(self.cursor.end.saturating_add(bytes));
    }

    /// Keeps only so many bytes of the latest match, rounded up to whole characters, and returns the
    /// rest to the input: LEX's `yyless`. Keeping none matches the same text again, so the mode
    /// should change too.
    #[inline]
    pub fn truncate(&mut self, bytes: usize) {
        let end = self.cursor.start.saturating_add(bytes).min(self.cursor.end);
        self.cursor.end = self.source.boundary(end);
    }

    /// Goes on from a byte offset, or from the next place after it where a token can begin.
    #[inline]
    pub fn seek(&mut self, offset: usize) {
        let at = self.source.boundary(offset.saturating_sub(self.cursor.base));
        (self.cursor.start, self.cursor.end, self.cursor.ended) = (at, at, false);
    }

    /// The caller's state.
    #[inline]
    pub fn extras(&self) -> &L::Extras {
        &self.extras
    }

    /// The caller's state, to change.
    #[inline]
    pub fn extras_mut(&mut self) -> &mut L::Extras {
        &mut self.extras
    }

    /// Ends scanning, and gives the caller's state back.
    pub fn into_extras(self) -> L::Extras {
        self.extras
    }

    /// The current mode.
    #[inline]
    pub fn mode(&self) -> Mode {
        self.cursor.mode
    }

    /// Enters a mode and leaves the stack alone. In a mode that this scanner lacks, nothing matches.
    #[inline]
    pub fn begin(&mut self, mode: Mode) {
        self.cursor.mode = mode;
    }

    /// Saves the current mode on the stack, and enters another.
    #[inline]
    pub fn push(&mut self, mode: Mode) {
        let saved = std::mem::replace(&mut self.cursor.mode, mode);
        self.cursor.memory.get_or_insert_default().modes.push(saved);
    }

    /// Returns to the mode on top of the stack. If there is none, the mode stays.
    #[inline]
    pub fn pop(&mut self) -> Result<(), ScanError> {
        let saved = self.cursor.memory.as_mut().and_then(|memory| memory.modes.pop());
        self.cursor.mode = saved.ok_or(ScanError::EmptyModeStack)?;
        Ok(())
    }

    /// The saved modes, oldest first.
    pub fn mode_stack(&self) -> &[Mode] {
        self.cursor.memory.as_ref().map_or(&[], |memory| &memory.modes)
    }
}

impl<'s, L: Lex<'s>> Iterator for Lexer<'s, L> {
    type Item = (Result<L::Token, L::Error>, Range<usize>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        L::scan(self).map(|token| (token, self.span()))
    }
}

impl<'s, L: Lex<'s, Extras: Clone>> Clone for Lexer<'s, L> {
    fn clone(&self) -> Self {
        Self { cursor: self.cursor.clone(), extras: self.extras.clone(), ..*self }
    }
}

impl<'s, L: Lex<'s>> fmt::Debug for Lexer<'s, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lexer").field("span", &self.span()).field("mode", &self.mode()).finish()
    }
}
