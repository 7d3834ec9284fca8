//! The table-driven longest match, in time linear in the input.
//!
//! A scan that reads far past its token would be repeated for the next token. As in Reps's
//! "Maximal-munch tokenization in linear time", its outcome is remembered by state and position,
//! here only at every [`STRIDE`]th position, and a later scan stops when it joins the same path.

use std::collections::HashMap;

use crate::Mode;
use crate::tables::{DEAD, Tables};

const STRIDE: usize = 32;

/// Where to match.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub input: &'a [u8],
    pub start: usize,
    pub mode: Mode,
    pub open: bool,
    pub ended: bool,
}

pub(crate) enum Found {
    /// A rule, and the end of its token.
    Rule(usize, usize),
    Unmatched,
    /// The rule for the end of the input.
    Ending(usize),
    /// The input has ended, or more is needed.
    Nothing,
}

/// A verdict, and the end of its match with any trailing context.
type Hit = (u16, usize);

/// Which question a walk through the tables answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Walk {
    /// The last match from here on.
    Longest,
    /// Whether this match's head can end from here on. Only failures are recorded.
    Head(Hit),
    /// Whether this match's tail ends where the match does.
    Tail(Hit),
}

/// A scan in progress, before its state is judged.
#[derive(Clone, Copy, Debug)]
struct Progress {
    state: u16,
    at: usize,
    best: Option<Hit>,
}

/// The parts of a lexer that most inputs never need.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory {
    pub modes: Vec<Mode>,
    outcomes: HashMap<(usize, u16, Walk), Option<Hit>>,
    /// No outcome lies at or after this position.
    horizon: usize,
    /// The number of outcomes at which those behind the lexer are next dropped.
    sweep_at: usize,
    /// The start and first state of a scan that waits for input, and how far it got.
    waiting: Option<(usize, u16, Progress)>,
}

impl Memory {
    /// Whether a token at this position could profit from what is remembered.
    #[inline]
    pub fn covers(&self, at: usize) -> bool {
        at < self.horizon || self.waiting.is_some()
    }

    /// Forgets all positions, because the text has moved.
    pub fn forget(&mut self) {
        *self = Self { modes: std::mem::take(&mut self.modes), ..Self::default() };
    }
}

/// Finds the next token.
#[inline(never)]
pub(crate) fn next(
    image: &[u8],
    place: Place<'_>,
    memory: Option<Box<Memory>>,
) -> (Found, Option<Box<Memory>>) {
    let horizon = memory.as_ref().map_or(0, |memory| memory.horizon);
    let mut munch = Munch { tables: Tables::new(image), place, memory, horizon };
    (munch.token(), munch.memory)
}

struct Munch<'a> {
    tables: Tables<'a>,
    place: Place<'a>,
    memory: Option<Box<Memory>>,
    horizon: usize,
}

impl Munch<'_> {
    fn token(&mut self) -> Found {
        let Place { input, start, mode, open, ended } = self.place;
        let [inside, line_start, ending] = self.tables.mode(mode.index());
        if start >= input.len() {
            let ending = ending.checked_sub(1).filter(|_| !open && !ended);
            return ending.map_or(Found::Nothing, |rule| Found::Ending(rule.into()));
        }
        let first = if crate::v1::at_line_start(input, start) { line_start } else { inside };
        let mut progress = match self.memory.as_mut().and_then(|memory| memory.waiting.take()) {
            Some((at, state, progress)) if (at, state) == (start, first) => progress,
            _ => {
                Progress { state: self.tables.next(first, input[start]), at: start + 1, best: None }
            }
        };
        if !self.longest(&mut progress) {
            self.memory.get_or_insert_default().waiting = Some((start, first, progress));
            return Found::Nothing;
        }
        let Progress { at, best, .. } = progress;
        let end = best.map_or(start + 1, |hit| self.token_end(hit));
        self.record(Walk::Longest, first, start..at, end, |at| best.filter(|hit| hit.1 >= at));
        best.map_or(Found::Unmatched, |hit| {
            Found::Rule(self.tables.verdict(hit.0).rule.into(), end)
        })
    }

    /// Runs until the outcome is known. Gives `false` if that takes more input.
    #[inline]
    fn longest(&self, progress: &mut Progress) -> bool {
        let (tables, input) = (self.tables, self.place.input);
        let Progress { mut state, mut at, mut best } = *progress;
        let decided = loop {
            if state == DEAD {
                break true;
            }
            let accepts = tables.accepts(state);
            let guarded = accepts != 0 && tables.verdict(accepts).guard != DEAD;
            if !guarded && at >= self.horizon {
                while input.get(at).is_some_and(|&byte| tables.next(state, byte) == state) {
                    at += 1;
                }
            }
            match if guarded { self.judge(accepts, at) } else { Some(accepts) } {
                None => break false,
                Some(0) => {}
                Some(verdict) => best = Some((verdict, at)),
            }
            if let Some(outcome) = self.recall(Walk::Longest, state, at) {
                best = outcome.or(best);
                break true;
            }
            let Some(&byte) = input.get(at) else {
                break !self.place.open || tables.is_final(state);
            };
            (state, at) = (tables.next(state, byte), at + 1);
        };
        *progress = Progress { state, at, best };
        decided
    }

    /// The first verdict whose guard does not match at `at`, or 0. `None` asks for more input.
    fn judge(&self, mut number: u16, at: usize) -> Option<u16> {
        while number != 0 {
            let verdict = self.tables.verdict(number);
            let (mut state, mut rest) = (verdict.guard, self.place.input[at..].iter());
            while state != DEAD && self.tables.accepts(state) == 0 {
                state = match rest.next() {
                    Some(&byte) => self.tables.next(state, byte),
                    None if self.place.open => return None,
                    None => DEAD,
                };
            }
            if state == DEAD {
                break;
            }
            number = verdict.otherwise;
        }
        Some(number)
    }

    /// Where the token ends: after the longest head that leaves a tail.
    #[inline]
    fn token_end(&mut self, hit: Hit) -> usize {
        let verdict = self.tables.verdict(hit.0);
        if verdict.head == DEAD { hit.1 } else { self.split(hit, verdict.head, verdict.tail) }
    }

    fn split(&mut self, hit: Hit, head: u16, tail: u16) -> usize {
        let start = self.place.start;
        let (mut state, mut ends) = (head, Vec::new());
        for (at, &byte) in (start + 1..).zip(&self.place.input[start..hit.1]) {
            state = self.tables.next(state, byte);
            if state == DEAD || self.recall(Walk::Head(hit), state, at).is_some() {
                break;
            }
            ends.push(self.tables.accepts(state) != 0);
        }
        let stop = start + ends.len();
        let fits = |&end: &usize| ends[end - start - 1] && self.tail_fits(hit, tail, end);
        let end = (start + 1..=stop).rev().find(fits).unwrap_or(hit.1);
        self.record(Walk::Head(hit), head, start..stop, end, |_| None);
        end
    }

    fn tail_fits(&mut self, hit: Hit, tail: u16, start: usize) -> bool {
        let (mut state, mut at) = (tail, start);
        let outcome = loop {
            if state == DEAD || at == hit.1 {
                break Some(hit).filter(|_| self.tables.accepts(state) != 0);
            }
            if let Some(outcome) = self.recall(Walk::Tail(hit), state, at) {
                break outcome;
            }
            (state, at) = (self.tables.next(state, self.place.input[at]), at + 1);
        };
        self.record(Walk::Tail(hit), tail, start..at, start, |_| outcome);
        outcome.is_some()
    }

    #[inline(always)]
    fn recall(&self, walk: Walk, state: u16, at: usize) -> Option<Option<Hit>> {
        if at >= self.horizon || !at.is_multiple_of(STRIDE) {
            return None;
        }
        self.memory.as_ref()?.outcomes.get(&(at, state, walk)).copied()
    }

    /// Repeats a walk over `path`, and notes its outcomes after `from`, if it went far beyond.
    #[inline]
    fn record(
        &mut self,
        walk: Walk,
        mut state: u16,
        path: std::ops::Range<usize>,
        from: usize,
        outcome: impl Fn(usize) -> Option<Hit>,
    ) {
        if path.end <= from + STRIDE {
            return;
        }
        let memory = self.memory.get_or_insert_default();
        if memory.outcomes.len() > memory.sweep_at {
            memory.outcomes.retain(|&(at, ..), _| at > self.place.start);
            memory.sweep_at = 2 * memory.outcomes.len() + 64;
            memory.outcomes.shrink_to(memory.sweep_at);
        }
        self.horizon = self.horizon.max(path.end + 1);
        memory.horizon = self.horizon;
        for (at, &byte) in (path.start + 1..).zip(&self.place.input[path]) {
            state = self.tables.next(state, byte);
            if at > from && at.is_multiple_of(STRIDE) {
                memory.outcomes.insert((at, state, walk), outcome(at));
            }
        }
    }
}
