//! When each instruction starts, and on which units.

use std::fmt::{Display, Write};

/// A start cycle and a reservation table for each instruction of some code, by position.
///
/// Queries panic on a position that it does not have, as a slice does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Schedule {
    pub(crate) slots: Vec<(u32, usize)>,
}

impl Schedule {
    /// A schedule of your own, for [`Dag::check`](crate::Dag::check): each instruction's cycle and alternative.
    pub fn new(slots: impl IntoIterator<Item = (u32, usize)>) -> Self {
        Self { slots: slots.into_iter().collect() }
    }

    /// The cycle in which an instruction starts, counted from 0.
    pub fn cycle(&self, instruction: usize) -> u32 {
        self.slots[instruction].0
    }

    /// Which of its class's [alternatives](crate::Machine::alternatives) an instruction uses.
    pub fn alternative(&self, instruction: usize) -> usize {
        self.slots[instruction].1
    }

    /// The cycles up to and including the one in which the last instruction starts.
    pub fn length(&self) -> u32 {
        self.slots.iter().map(|slot| slot.0.saturating_add(1)).max().unwrap_or(0)
    }

    /// The instructions by cycle, in an order in which they can also run one at a time.
    pub fn order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.slots.len()).collect();
        order.sort_by_key(|&at| self.cycle(at));
        order
    }

    /// A line for each cycle that starts something, with the labels of those instructions.
    pub fn to_table(&self, labels: &[impl Display]) -> String {
        let mut out = String::new();
        for bundle in self.order().chunk_by(|&a, &b| self.cycle(a) == self.cycle(b)) {
            _ = write!(out, "{:4}", self.cycle(bundle[0]));
            for &at in bundle {
                _ = match labels.get(at) {
                    Some(label) => write!(out, " | {label}"),
                    None => write!(out, " | {at}"),
                };
            }
            out.push('\n');
        }
        out
    }
}
