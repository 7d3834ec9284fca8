//! The two lower bounds on the initiation interval.

use super::Loop;
use crate::{Edge, Instruction, Reservation, Unit};

/// How many cycles after its source's start in one round an edge lets its sink start in the same round.
pub(super) fn delay(edge: &Edge, interval: u32) -> i64 {
    i64::from(edge.latency) - i64::from(edge.distance) * i64::from(interval)
}

impl<I: Instruction> Loop<'_, I> {
    /// ResMII: the interval that the busiest unit needs, counting only what no alternative avoids.
    pub fn resource_bound(&self) -> u32 {
        let needed = |unit: Unit| {
            let held = |way: &Reservation| way.uses().filter(|used| used.1 == unit).count() as u32;
            let least = self
                .classes
                .iter()
                .filter_map(|&class| self.machine.alternatives(class).iter().map(held).min());
            least.sum::<u32>().div_ceil(self.machine.count(unit).max(1).into())
        };
        self.machine.units().map(needed).fold(1, u32::max)
    }

    /// RecMII: the interval that the slowest cycle of dependences needs.
    pub fn recurrence_bound(&self) -> u32 {
        let (mut low, mut high) = (1, self.longest_chain());
        while low < high {
            let middle = low.midpoint(high);
            if self.heights(middle).is_some() { high = middle } else { low = middle + 1 }
        }
        low
    }

    /// No path that repeats no instruction has more latency than this.
    fn longest_chain(&self) -> u32 {
        self.classes.iter().map(|&class| self.machine.latency(class)).sum()
    }

    /// The longest path from each instruction, by Bellman and Ford, unless a cycle is too slow for the interval.
    pub(super) fn heights(&self, interval: u32) -> Option<Vec<i64>> {
        let (mut heights, most) = (vec![0; self.body.len()], i64::from(self.longest_chain()));
        for _ in 0..=self.body.len() {
            let mut changed = false;
            for edge in self.edges.iter().rev() {
                let height = heights[edge.sink()] + delay(edge, interval);
                if height > most {
                    return None;
                } else if height > heights[edge.source()] {
                    (heights[edge.source()], changed) = (height, true);
                }
            }
            if !changed {
                return Some(heights);
            }
        }
        None
    }
}
