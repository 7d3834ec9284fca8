//! Turns colours into a plan, and splits live ranges around calls.
//!
//! A value whose colour calls clobber is reloaded only where it is likely to be read before the
//! next call. That likelihood is propagated backwards, weighted by the edge frequencies.

use super::graph::Graph;
use super::webs::Webs;
use crate::allocation::Run;
use crate::code::Code;
use crate::machine::Description;
use crate::rewrite::{Home, Plan};
use crate::{NONE, RegSet};

/// Enough for chances to travel round a few levels of loops.
const SWEEPS: usize = 3;

/// The chances for a home that calls clobber.
#[derive(Clone, Copy, Debug)]
struct Chances {
    /// Its position in the plan.
    home: u32,
    value: u32,
    /// Whether the block itself reads the value or clobbers the register.
    settled: bool,
    read: f32,
    clobbered: f32,
}

#[derive(Debug, Default)]
pub(super) struct Homes {
    chances: Vec<Chances>,
    /// Each block's run of `chances`.
    blocks: Vec<Run>,
    /// Each value's position in `chances`, if it is in the run at hand and that entry names it.
    indices: Vec<u32>,
}

impl Homes {
    pub fn write_plan(
        &mut self,
        machine: &Description,
        code: &mut Code,
        webs: &Webs,
        graph: &Graph,
        plan: &mut Plan,
    ) {
        code.ops.iter_mut().zip(&webs.of_op).for_each(|(op, &web)| op.plan = graph.colour(web));
        self.chances.clear();
        self.blocks.clear();
        self.indices.resize(code.values.len(), NONE);
        plan.busy.resize(code.flow.nests.len(), RegSet::EMPTY);
        for (block, info) in (0..).zip(&code.flow.blocks) {
            let (first_home, first_chance) = (plan.homes.len(), self.chances.len());
            for arrival in webs.arrivals(block) {
                let (node, value) =
                    (graph.nodes[arrival.web as usize].alias as usize, arrival.value);
                let Some(reg) = graph.nodes[node].colour else { continue };
                if graph.costs[node].clobbered.contains(reg) {
                    let home = plan.homes.len() as u32;
                    self.chances.push(Chances {
                        home,
                        value,
                        settled: false,
                        read: 0.0,
                        clobbered: 0.0,
                    });
                }
                plan.homes.push(Home { value, reg, want: 1.0 });
            }
            plan.blocks.push(Run::new(first_home, plan.homes.len()));
            self.blocks.push(Run::new(first_chance, self.chances.len()));
            if first_chance < self.chances.len() {
                self.look_inside(code, plan, block);
            }
            if let Some(busy) = plan.busy.get_mut(info.nest as usize) {
                let operands =
                    code.ops[code.ops_of(info.insts).range()].iter().filter_map(|op| op.plan);
                let homes = plan.homes[first_home..].iter().map(|home| home.reg);
                *busy |= machine.cover(operands.chain(homes).collect());
            }
        }
        for (inner, nest) in code.flow.nests.iter().enumerate().rev() {
            let busy = plan.busy[inner];
            plan.busy.get_mut(nest.parent as usize).into_iter().for_each(|outer| *outer |= busy);
        }
        if self.chances.is_empty() {
            return;
        }
        let sweeps = if code.flow.nests.is_empty() && !code.flow.has_indirect { 1 } else { SWEEPS };
        for _ in 0..sweeps {
            (0..code.flow.blocks.len() as u32).rev().for_each(|block| self.look_ahead(code, block));
        }
        for &Chances { home, read, clobbered, .. } in &self.chances {
            let want = if read + clobbered > 0.0 { read / (read + clobbered) } else { 0.5 };
            plan.homes[home as usize].want = want;
        }
    }

    /// Makes `indices` describe the run of `block`, and returns it.
    fn focus(&mut self, block: u32) -> Run {
        let run = self.blocks[block as usize];
        (run.start..run.end)
            .for_each(|i| self.indices[self.chances[i as usize].value as usize] = i);
        run
    }

    #[inline]
    fn unsettled(&mut self, run: Run, value: u32) -> Option<&mut Chances> {
        let index = Some(self.indices[value as usize]).filter(|&index| run.contains(index))?;
        Some(&mut self.chances[index as usize])
            .filter(|entry| entry.value == value && !entry.settled)
    }

    /// Settles the values that the block reads, or whose registers it clobbers, first.
    fn look_inside(&mut self, code: &Code, plan: &Plan, block: u32) {
        let (run, insts) = (self.focus(block), code.flow.blocks[block as usize].insts);
        for position in insts.start..insts.end {
            for op in code.ops(&code.insts[position as usize]) {
                if let Some(entry) = self.unsettled(run, op.value) {
                    (entry.settled, entry.read) = (true, 1.0);
                }
            }
            if let Some(claim) = code.claim(position).filter(|claim| claim.is_call) {
                for entry in self.chances[run.range()].iter_mut().filter(|entry| !entry.settled) {
                    if claim.all.contains(plan.homes[entry.home as usize].reg) {
                        (entry.settled, entry.clobbered) = (true, 1.0);
                    }
                }
                if self.chances[run.range()].iter().all(|entry| entry.settled) {
                    return;
                }
            }
        }
    }

    /// Takes the chances of the other values from the successors.
    fn look_ahead(&mut self, code: &Code, block: u32) {
        let mut open = false;
        for entry in
            self.chances[self.blocks[block as usize].range()].iter_mut().filter(|e| !e.settled)
        {
            (entry.read, entry.clobbered, open) = (0.0, 0.0, true);
        }
        if !open {
            return;
        }
        let (run, edges) = (self.focus(block), code.flow.successors(block));
        let total: f32 = edges.iter().map(|edge| edge.frequency).sum();
        for edge in edges.iter().filter(|edge| edge.block != block) {
            for index in self.blocks[edge.block as usize].range() {
                let Chances { value, read, clobbered, .. } = self.chances[index];
                if let Some(entry) = self.unsettled(run, value) {
                    entry.read += read * edge.frequency / total;
                    entry.clobbered += clobbered * edge.frequency / total;
                }
            }
        }
    }
}
