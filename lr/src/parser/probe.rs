//! Trying tokens without running actions or touching the stack.
//!
//! Default reductions and merged states let a parser reduce on a token that it will then refuse.
//! Running those reductions on the side gives the exact answer, as in Bison's lookahead correction.

use lindworm_grammar::Terminal;

use super::Stack;
use crate::Tables;

/// A stack of states that shares its lower part with the parser's.
#[derive(Clone, Debug)]
pub(super) struct Probe<'a> {
    shared: &'a [u32],
    own: Vec<u32>,
    top: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Shift(u32),
    Accept,
    Reject,
}

impl Probe<'_> {
    /// What tells it from another probe of the same stack.
    pub fn key(&self) -> (usize, Vec<u32>, u32) {
        (self.shared.len(), self.own.clone(), self.top)
    }

    /// Makes the reductions that `column` calls for, and counts them in `work`.
    pub fn reduce(&mut self, tables: &Tables, column: u32, work: &mut usize) -> Verdict {
        let (height, mut steps, mut seen) = (self.own.len(), 0usize, None);
        loop {
            *work += 1;
            let rule = match self.top.checked_sub(tables.states()) {
                Some(rule) => rule,
                None => match tables.action(self.top, column) {
                    target if target < tables.shifts() => return Verdict::Shift(target),
                    action => action - tables.shifts(),
                },
            };
            match rule.checked_sub(tables.rules()) {
                None => self.reduce_by(tables, rule),
                Some(0) => return Verdict::Accept,
                Some(1) => return Verdict::Reject,
                Some(state) => self.top = state - 2,
            }
            if tables.0.may_loop {
                // A stack that grows by more than all the states is repeating itself. Brent's
                // method finds the cycles that do not grow it.
                let key = Some(self.key());
                if self.own.len() > height + tables.states() as usize || key == seen {
                    return Verdict::Reject;
                }
                steps += 1;
                if steps.is_power_of_two() {
                    seen = key;
                }
            }
        }
    }

    fn reduce_by(&mut self, tables: &Tables, rule: u32) {
        let reduction = tables.reduction(rule);
        match (reduction.length as usize).checked_sub(1) {
            None => self.own.push(self.top),
            Some(popped) => {
                let from_own = popped.min(self.own.len());
                self.own.truncate(self.own.len() - from_own);
                self.shared = &self.shared[..self.shared.len() - (popped - from_own)];
            }
        }
        let exposed = self.own.last().or(self.shared.last()).copied().unwrap_or_default();
        self.top = tables.goto(exposed, reduction);
    }

    /// Reduces as `column` calls for, then shifts it if it can.
    pub fn feed(&mut self, tables: &Tables, column: u32, work: &mut usize) -> Verdict {
        let verdict = self.reduce(tables, column, work);
        if let Verdict::Shift(target) = verdict {
            self.own.push(std::mem::replace(&mut self.top, target));
        }
        verdict
    }
}

/// The terminals that a parser could take next. Nothing is computed until it is asked.
#[derive(Clone, Copy, Debug)]
pub struct Acceptable<'a> {
    tables: &'a Tables,
    below: &'a [u32],
    depth: usize,
    /// States above the first `depth` that are not in `below`.
    pending: &'a [u32],
    top: u32,
    /// Whether the token asked for is not the next one, so that nothing is known.
    reading_ahead: bool,
}

impl<'a> Acceptable<'a> {
    #[inline(always)]
    pub(super) fn new(tables: &'a Tables, below: &'a [u32], depth: usize, top: u32) -> Self {
        Self { tables, below, depth, pending: &[], top, reading_ahead: false }
    }

    #[inline(always)]
    pub(super) fn with_pending(self, pending: &'a [u32]) -> Self {
        Self { pending, ..self }
    }

    pub(super) fn reading_ahead(self, reading_ahead: bool) -> Self {
        Self { reading_ahead, ..self }
    }

    pub(super) fn probe(&self) -> Probe<'a> {
        Probe { shared: &self.below[..self.depth], own: self.pending.to_vec(), top: self.top }
    }

    pub(super) fn contains_column(&self, column: u32) -> bool {
        self.reading_ahead || self.probe().reduce(self.tables, column, &mut 0) != Verdict::Reject
    }

    /// Whether the parser would take `terminal`. While error repair reads ahead, any terminal is.
    pub fn contains(&self, terminal: Terminal) -> bool {
        self.contains_column(self.tables.column(terminal))
    }

    /// All of them, in order of id.
    pub fn iter(&self) -> impl Iterator<Item = Terminal> + use<'a> {
        let acceptable = *self;
        let terminals = (0..self.tables.invalid() as usize).map(Terminal::from_index);
        terminals
            .filter(move |&terminal| terminal != Terminal::ERROR && acceptable.contains(terminal))
    }
}

impl Stack {
    pub(super) fn acceptable<'a>(&'a self, tables: &'a Tables) -> Acceptable<'a> {
        Acceptable::new(tables, &self.below, self.depth, self.top)
    }

    /// The terminals that were acceptable when the lookahead was read.
    pub(super) fn acceptable_at_mark(&mut self, tables: &Tables) -> Vec<Terminal> {
        for (depth, state) in self.overwritten.iter_mut().rev() {
            std::mem::swap(&mut self.below[*depth], state);
        }
        let terminals =
            Acceptable::new(tables, &self.below, self.mark.0, self.mark.1).iter().collect();
        for (depth, state) in &mut self.overwritten {
            std::mem::swap(&mut self.below[*depth], state);
        }
        terminals
    }
}
