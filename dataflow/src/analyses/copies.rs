//! Available copies, for copy propagation.

use std::collections::BTreeMap;

use super::effects::{Effects, all_paths_transfer, writes};
use crate::lattice::Dual;
use crate::program::unknown_variable;
use crate::{Analysis, Cfg, Copies, Direction, Error, SparseBitSet};

/// The copies `target = source` that every path from the entry has made, with no write to either
/// variable since. Pass it to [`solve`](crate::solve).
///
/// Facts are positions in [`copies`](Self::copies). Equal copies in different places are one fact.
#[derive(Clone, Debug)]
pub struct AvailableCopies {
    effects: Effects,
    copies: Vec<(u32, u32)>,
    /// For each variable, the copies that it is the target of.
    into: Vec<SparseBitSet>,
}

impl AvailableCopies {
    /// Reads the program.
    pub fn new(cfg: &Cfg, program: &impl Copies) -> Result<Self, Error> {
        let mut killed_by = vec![SparseBitSet::new(); program.variable_count()];
        let (mut into, mut copies, mut numbers) = (killed_by.clone(), Vec::new(), BTreeMap::new());
        let effects = Effects::record(cfg, program, |node, statement, recorder| {
            if let Some((target, source)) = program.copy(node, statement).filter(|(t, s)| t != s) {
                if target.max(source) as usize >= killed_by.len() {
                    return Err(unknown_variable(node, target.max(source)));
                }
                let number = *numbers.entry((target, source)).or_insert_with(|| {
                    copies.push((target, source));
                    copies.len() as u32 - 1
                });
                killed_by[target as usize].insert(number);
                killed_by[source as usize].insert(number);
                into[target as usize].insert(number);
                recorder.kill(target);
                recorder.generate(number);
            }
            writes(program, node, statement, |variable, _| recorder.kill(variable))
        })?;
        Ok(Self { effects: effects.summarise(killed_by, Self::DIRECTION, false), copies, into })
    }

    /// The distinct copies, as `(target, source)`.
    pub fn copies(&self) -> &[(u32, u32)] {
        &self.copies
    }

    /// The variable that `variable` is a copy of, where `fact` holds.
    pub fn source_of(&self, fact: &Dual<SparseBitSet>, variable: u32) -> Option<u32> {
        let mut candidates = self.into.get(variable as usize)?.clone();
        candidates.intersect_with(fact.get()?);
        candidates.iter().next().map(|copy| self.copies[copy as usize].1)
    }
}

impl Analysis for AvailableCopies {
    const DIRECTION: Direction = Direction::Forward;

    all_paths_transfer!();
}
