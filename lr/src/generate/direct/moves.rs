//! The moves of packed tables, and the states that can lie under each other on the stack.

use std::collections::BTreeSet;

use crate::Tables;

/// The columns before this one are the end marker and `error`, which are left to the driver.
const FIRST_COLUMN: u32 = 2;

pub(super) type States = BTreeSet<u32>;

/// What the parser does on a token.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Move {
    Shift(u32),
    Reduce(u32),
    Become(u32),
}

pub(super) struct Moves<'a> {
    pub tables: &'a Tables,
    /// For each target of a shift or a goto, the states that lead to it.
    sources: Vec<States>,
}

impl<'a> Moves<'a> {
    /// Packed tables do not say which gotos exist, so they are found from the reductions.
    pub fn new(tables: &'a Tables) -> Self {
        let mut moves = Self { tables, sources: vec![States::new(); tables.shifts() as usize] };
        let steps: Vec<_> = (0..tables.shifts()).map(|top| moves.of(top)).collect();
        let count = |moves: &Self| moves.sources.iter().map(States::len).sum::<usize>();
        loop {
            let before = count(&moves);
            (0..).zip(&steps).for_each(|(top, steps)| moves.follow(top, steps));
            if count(&moves) == before {
                return moves;
            }
        }
    }

    fn of(&self, top: u32) -> BTreeSet<Move> {
        match self.tables.forced(top) {
            Some(rule) => [Move::Reduce(rule)].into(),
            None => self.columns().filter_map(|column| self.on(top, column)).collect(),
        }
    }

    /// Records where the moves of a state lead, if anything is known to lead to it.
    fn follow(&mut self, top: u32, steps: &BTreeSet<Move>) {
        let is_start = self.tables.0.starts.iter().any(|start| start[1] == top);
        if !is_start && self.sources[top as usize].is_empty() {
            return;
        }
        for &step in steps {
            match step {
                Move::Shift(target) => _ = self.sources[target as usize].insert(top),
                Move::Become(state) => {
                    let sources = self.under([top]);
                    self.sources[state as usize].extend(sources);
                }
                Move::Reduce(rule) => {
                    let reduction = self.tables.reduction(rule);
                    let origins = (0..reduction.length).fold([top].into(), |s, _| self.under(s));
                    for origin in origins {
                        self.sources[self.tables.goto(origin, reduction) as usize].insert(origin);
                    }
                }
            }
        }
    }

    /// The columns of the tokens that direct code handles.
    pub fn columns(&self) -> impl Iterator<Item = u32> + use<> {
        FIRST_COLUMN..self.tables.invalid()
    }

    /// The move of a state on a token, unless that is an error.
    pub fn on(&self, state: u32, column: u32) -> Option<Move> {
        let action = self.tables.action(state, column);
        let Some(code) = action.checked_sub(self.tables.shifts()) else {
            return Some(Move::Shift(action));
        };
        match code.checked_sub(self.tables.rules()) {
            None => Some(Move::Reduce(code)),
            Some(code) => code.checked_sub(2).map(Move::Become),
        }
    }

    /// The states that can lie right under any of these.
    pub fn under(&self, states: impl IntoIterator<Item = u32>) -> States {
        states.into_iter().flat_map(|state| &self.sources[state as usize]).copied().collect()
    }
}
