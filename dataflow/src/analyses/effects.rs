//! What the bit-vector analyses share: statements that generate facts and write variables, and
//! for each variable the facts that a write to it kills.
//!
//! A node's kill set is never stored, because it can be as large as the universe.

use crate::lists::Lists;
use crate::program::unknown_variable;
use crate::{Cfg, DefUse, Direction, Error, SparseBitSet};

/// Calls `visit` with each variable that a statement writes, and whether it surely does.
pub(super) fn writes(
    program: &impl DefUse,
    node: u32,
    statement: usize,
    mut visit: impl FnMut(u32, bool),
) -> Result<(), Error> {
    let (count, mut unknown) = (program.variable_count(), None);
    let mut checked = |variable: u32, surely| {
        if (variable as usize) < count { visit(variable, surely) } else { unknown = Some(variable) }
    };
    program.defs(node, statement, |variable| checked(variable, true));
    program.may_defs(node, statement, |variable| checked(variable, false));
    unknown.map_or(Ok(()), |variable| Err(unknown_variable(node, variable)))
}

#[derive(Clone, Debug)]
pub(super) struct Effects {
    /// Where each node's statements start in the next two, and where the last node's end.
    starts: Vec<u32>,
    generated: Lists,
    written: Lists,
    killed_by: Vec<SparseBitSet>,
    /// Whether a statement's writes kill what it generates itself.
    kills_last: bool,
    /// For each node, the variables that it writes and the facts that survive it.
    node_written: Lists,
    node_generated: Vec<SparseBitSet>,
}

/// Receives the effects of one statement.
pub(super) struct Recorder {
    generated: Lists,
    written: Lists,
}

impl Recorder {
    pub fn generate(&mut self, fact: u32) {
        self.generated.push(fact);
    }

    pub fn kill(&mut self, variable: u32) {
        self.written.push(variable);
    }
}

impl Effects {
    /// Asks `describe` about every statement. Call `summarise` before using the result.
    pub fn record(
        cfg: &Cfg,
        program: &impl DefUse,
        mut describe: impl FnMut(u32, usize, &mut Recorder) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let lists = || Lists::with_capacity(cfg.node_count(), cfg.node_count());
        let (mut recorder, mut starts) =
            (Recorder { generated: lists(), written: lists() }, vec![0]);
        for node in 0..cfg.node_count() as u32 {
            for statement in 0..program.statement_count(node) {
                describe(node, statement, &mut recorder)?;
                recorder.generated.close();
                recorder.written.close();
            }
            starts.push(recorder.written.key_count() as u32);
        }
        let Recorder { generated, written } = recorder;
        let (killed_by, node_generated) = (Vec::new(), Vec::new());
        Ok(Self {
            starts,
            generated,
            written,
            killed_by,
            kills_last: false,
            node_written: lists(),
            node_generated,
        })
    }

    pub fn summarise(
        mut self,
        killed_by: Vec<SparseBitSet>,
        direction: Direction,
        kills_last: bool,
    ) -> Self {
        (self.killed_by, self.kills_last) = (killed_by, kills_last);
        let mut written = Vec::new();
        for node in 0..self.starts.len() as u32 - 1 {
            let (mut generated, count) = (SparseBitSet::new(), self.statement_count(node));
            for step in 0..count {
                let statement =
                    if direction == Direction::Forward { step } else { count - 1 - step };
                self.transfer(node, statement, &mut generated);
                written
                    .extend_from_slice(self.written.get(self.starts[node as usize] + step as u32));
            }
            written.sort_unstable();
            written.dedup();
            written.drain(..).for_each(|variable| self.node_written.push(variable));
            self.node_written.close();
            self.node_generated.push(generated);
        }
        self
    }

    pub fn statement_count(&self, node: u32) -> usize {
        match self.starts.get(node as usize..) {
            Some([start, end, ..]) => (end - start) as usize,
            _ => 0,
        }
    }

    pub fn transfer(&self, node: u32, statement: usize, facts: &mut SparseBitSet) {
        if statement >= self.statement_count(node) {
            return;
        }
        let index = self.starts[node as usize] + statement as u32;
        let generated = self.generated.get(index).iter().copied();
        if self.kills_last {
            facts.extend(generated);
            self.kill(self.written.get(index), facts);
        } else {
            self.kill(self.written.get(index), facts);
            facts.extend(generated);
        }
    }

    pub fn transfer_node(&self, node: u32, facts: &mut SparseBitSet) {
        if let Some(generated) = self.node_generated.get(node as usize) {
            self.kill(self.node_written.get(node), facts);
            facts.union_with(generated);
        }
    }

    fn kill(&self, variables: &[u32], facts: &mut SparseBitSet) {
        for &variable in variables {
            facts.subtract(&self.killed_by[variable as usize]);
        }
    }
}

/// The methods of `Analysis` for an all-paths problem whose field `effects` describes it.
macro_rules! all_paths_transfer {
    () => {
        type Fact = Dual<SparseBitSet>;

        fn boundary(&self) -> Self::Fact {
            Dual::new(SparseBitSet::new())
        }

        fn statement_count(&self, node: u32) -> usize {
            self.effects.statement_count(node)
        }

        fn transfer(&self, node: u32, statement: usize, fact: &mut Self::Fact) {
            if let Some(facts) = fact.get_mut() {
                self.effects.transfer(node, statement, facts);
            }
        }

        fn transfer_node(&self, node: u32, fact: &mut Self::Fact) {
            if let Some(facts) = fact.get_mut() {
                self.effects.transfer_node(node, facts);
            }
        }
    };
}

pub(super) use all_paths_transfer;
