//! The dependences of a loop.

use std::collections::BTreeMap;

use super::Loop;
use crate::dag::{memory_delay, output_delay};
use crate::instruction::inputs;
use crate::{Edge, Effect, Instruction, Kind, Reg};

impl<I: Instruction> Loop<'_, I> {
    fn latency(&self, at: usize) -> u32 {
        self.machine.latency(self.classes[at])
    }

    /// Adds an edge to the next time that `sink` runs after `source`.
    fn add_next(&mut self, source: usize, sink: usize, kind: Kind, latency: u32) {
        self.edges.push(Edge {
            distance: (sink <= source).into(),
            ..Edge::new(source, sink, kind, latency)
        });
    }

    pub(super) fn add_register_edges(&mut self, fixed: &[Reg]) {
        let mut registers: BTreeMap<Reg, [Vec<usize>; 2]> = BTreeMap::new();
        for (at, inst) in self.body.iter().enumerate() {
            for (role, reg) in
                inputs(inst).map(|reg| (0, reg)).chain(inst.writes().map(|reg| (1, reg)))
            {
                let users = &mut registers.entry(reg).or_default()[role];
                users.extend((users.last() != Some(&at)).then_some(at));
            }
        }
        for (reg, [readers, writers]) in registers {
            let (Some(&first), Some(&last)) = (writers.first(), writers.last()) else { continue };
            let expands =
                first == last && self.body[first].guard().is_none() && !fixed.contains(&reg);
            for reader in readers {
                let before =
                    writers.iter().copied().rfind(|&writer| writer < reader).unwrap_or(last);
                self.add_next(before, reader, Kind::Flow, self.latency(before));
                let after =
                    writers.iter().copied().find(|&writer| writer >= reader).unwrap_or(first);
                if !expands && after != reader {
                    self.add_next(reader, after, Kind::Anti, 0);
                }
            }
            self.expandable.extend(expands.then_some((reg, first)));
            for (&writer, &next) in
                writers.iter().zip(writers.iter().cycle().skip(1)).filter(|pair| pair.0 != pair.1)
            {
                self.add_next(
                    writer,
                    next,
                    Kind::Output,
                    output_delay(self.latency(writer), self.latency(next)),
                );
            }
        }
    }

    pub(super) fn add_effect_edges(&mut self) {
        for (source, first) in self.body.iter().enumerate() {
            for (sink, second) in self.body.iter().enumerate() {
                let (effects, latency) = ([first.effect(), second.effect()], self.latency(source));
                if effects.contains(&Effect::Barrier) {
                    self.add_next(source, sink, Kind::Order, latency);
                } else if let Some(delay) = memory_delay((effects[0], latency), effects[1]) {
                    let within = (source < sink && first.may_alias(second)).then_some(0);
                    let distance =
                        within.or_else(|| first.alias_distance(second).map(|rounds| rounds.max(1)));
                    let edge = Edge::new(source, sink, Kind::Memory, delay);
                    self.edges.extend(distance.map(|distance| Edge { distance, ..edge }));
                }
            }
        }
    }
}
