//! One attempt at a modulo schedule. An instruction that finds no free place takes one, and what it
//! displaces is scheduled again.

use super::Loop;
use super::bounds::delay;
use crate::table::Table;
use crate::{Edge, Instruction, Reservation, Schedule};

/// How many times each instruction may be placed, on average.
const BUDGET: usize = 8;

struct Attempt<'a, I> {
    graph: &'a Loop<'a, I>,
    table: Table<'a>,
    slots: Vec<Option<(u32, usize)>>,
}

impl<I: Instruction> Loop<'_, I> {
    pub(super) fn try_interval(&self, interval: u32) -> Option<Schedule> {
        let (heights, count) = (self.heights(interval)?, self.body.len());
        let mut incoming: Vec<Vec<&Edge>> = vec![Vec::new(); count];
        self.edges.iter().for_each(|edge| incoming[edge.sink()].push(edge));
        let table = Table::new(self.machine, interval);
        let mut attempt = Attempt { graph: self, table, slots: vec![None; count] };
        // An instruction never goes back to where it was displaced from, so two cannot take turns for ever.
        let mut tried = vec![0; count];
        for _ in 0..=BUDGET * count {
            let left = (0..count).rev().filter(|&at| attempt.slots[at].is_none());
            let Some(at) = left.max_by_key(|&at| heights[at]) else {
                let slots = attempt.slots.into_iter().flatten();
                let first = slots.clone().map(|slot| slot.0).min().unwrap_or(0);
                return Some(Schedule::new(slots.map(|(cycle, way)| (cycle - first, way))));
            };
            let allowed = |edge: &&Edge| {
                Some(i64::from(attempt.slots[edge.source()]?.0) + delay(edge, interval))
            };
            let earliest =
                u32::try_from(incoming[at].iter().filter_map(allowed).fold(0, i64::max)).ok()?;
            let free = (earliest..earliest + interval)
                .find_map(|cycle| Some((cycle, attempt.table.place(self.classes[at], cycle)?)));
            let (cycle, way) = free.or_else(|| attempt.force(at, earliest.max(tried[at])))?;
            (attempt.slots[at], tried[at]) = (Some((cycle, way)), cycle + 1);
            let first = self.edges.partition_point(|edge| edge.source() < at);
            for edge in self.edges[first..].iter().take_while(|edge| edge.source() == at) {
                let is_early = |slot: (u32, usize)| {
                    i64::from(slot.0) < i64::from(cycle) + delay(edge, interval)
                };
                if attempt.slots[edge.sink()].is_some_and(is_early) {
                    attempt.displace(edge.sink());
                }
            }
        }
        None
    }
}

impl<'a, I> Attempt<'a, I> {
    fn ways(&self, at: usize) -> &'a [Reservation] {
        self.graph.machine.alternatives(self.graph.classes[at])
    }

    fn displace(&mut self, at: usize) {
        if let Some((cycle, way)) = self.slots[at].take() {
            self.table.release(self.ways(at)[way].uses(), cycle);
        }
    }

    /// Fails if, at this interval, every reservation table of the instruction collides with itself.
    fn force(&mut self, at: usize, cycle: u32) -> Option<(u32, usize)> {
        let way = self.ways(at).iter().position(|way| self.make_room(way, cycle).is_some())?;
        Some((cycle, way))
    }

    fn make_room(&mut self, reservation: &Reservation, cycle: u32) -> Option<()> {
        while let Err(full) = self.table.hold(reservation, cycle) {
            let holds_it = |&other: &usize| {
                self.slots[other].is_some_and(|(start, way)| {
                    self.ways(other)[way]
                        .uses()
                        .any(|(cycle, unit)| self.table.cell(start + cycle, unit) == full)
                })
            };
            self.displace((0..self.slots.len()).rev().find(holds_it)?);
        }
        Some(())
    }
}
