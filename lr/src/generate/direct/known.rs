//! What is known of a parser at one place in its direct code.

use super::moves::{Moves, States};

/// The stack of states, as a change to the one in memory.
#[derive(Clone, Default)]
pub(super) struct Change {
    pub popped: usize,
    pub pending: Vec<u32>,
}

impl Change {
    /// The same stack, once an `earlier` change is in memory.
    pub fn after(&self, earlier: &Self) -> Self {
        let same = self.pending.iter().zip(&earlier.pending).take_while(|(a, b)| a == b);
        let common = if self.popped == earlier.popped { same.count() } else { 0 };
        Self {
            popped: self.popped - earlier.popped + earlier.pending.len() - common,
            pending: self.pending[common..].to_vec(),
        }
    }
}

/// A symbol whose value and span are in the variables of this number.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub number: usize,
    /// Where its value belongs, if it has one.
    pub stack: Option<usize>,
}

/// The token in hand.
#[derive(Clone)]
pub(super) struct Hand {
    /// What it may be.
    pub columns: Vec<u32>,
    /// The stack and the state in which it was read, unless they have been marked.
    pub read_in: Option<(Change, u32)>,
    /// Whether no move has been made on it.
    pub is_fresh: bool,
}

#[derive(Clone)]
pub(super) struct Known {
    pub top: u32,
    pub states: Change,
    /// What the entry under the pending ones may be.
    pub floor: States,
    /// The top symbols, which are not on the stacks of values and spans.
    pub slots: Vec<Slot>,
    pub hand: Option<Hand>,
    /// The product of the numbers of ways that the code has branched since its head.
    pub odds: usize,
    /// The moves since then.
    pub steps: usize,
}

impl Known {
    /// What is known on a jump to a state.
    pub fn new(moves: &Moves, top: u32, has_token: bool) -> Self {
        let hand = || Hand { columns: moves.columns().collect(), read_in: None, is_fresh: false };
        Self {
            top,
            states: Change::default(),
            floor: moves.under([top]),
            slots: Vec::new(),
            hand: has_token.then(hand),
            odds: 1,
            steps: 0,
        }
    }

    /// Takes a rule's states off the stack, and gives those that may then be exposed.
    pub fn expose(&mut self, moves: &Moves, length: usize) -> States {
        if length == 0 {
            self.states.pending.push(self.top);
        }
        for _ in 1..length {
            if self.states.pending.pop().is_none() {
                self.states.popped += 1;
                self.floor = moves.under(std::mem::take(&mut self.floor));
            }
        }
        self.states.pending.last().map_or_else(|| self.floor.clone(), |&state| [state].into())
    }
}
