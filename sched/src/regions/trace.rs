//! Schedules each trace as one block, and then does the bookkeeping on the edges that leave and enter it.
//!
//! An exit gets a copy of what sank below its branch. An entrance moves down to the first cycle after all
//! that was above it, and gets a copy of what rose above that. No branch rises above an entrance.

use super::liveness::Liveness;
use super::{Block, Cfg, Exit, Program, Region, RegionScheduler, Shape, Target};
use crate::instruction::is_harmless;
use crate::{Dag, Error, Instruction, Kind, Machine, Schedule};

/// A trace as straight-line code.
struct Line<I> {
    code: Vec<I>,
    /// The position of each branch, whether it leaves if taken, and the block that it leaves for.
    exits: Vec<(usize, bool, usize)>,
    /// The blocks that can be entered from the side, with their positions.
    entrances: Vec<(usize, usize)>,
    next: Option<usize>,
}

impl<I: Instruction + Clone> Line<I> {
    fn new(cfg: &Cfg<I>, trace: &[usize], predecessors: &[Vec<usize>]) -> Self {
        let mut line =
            Self { code: Vec::new(), exits: Vec::new(), entrances: Vec::new(), next: None };
        for (at, &block) in trace.iter().enumerate() {
            let node = &cfg.nodes[block];
            line.entrances.extend(
                (at != 0 && predecessors[block].len() > 1).then_some((block, line.code.len())),
            );
            line.code.extend(node.instructions().cloned());
            line.next = trace.get(at + 1).copied().or(node.targets().last());
            if let [(taken, _), (other, _)] = node.successors[..] {
                let if_taken = line.next == Some(other);
                line.exits.push((
                    line.code.len() - 1,
                    if_taken,
                    if if_taken { taken } else { other },
                ));
            }
        }
        line
    }

    /// Adds the edges that keep instructions from moving where no copy can make up for it.
    fn restrain(&self, dag: &mut Dag<'_>, options: &RegionScheduler, liveness: &Liveness) {
        for (at, inst) in self.code.iter().enumerate() {
            let above = self.exits.partition_point(|exit| exit.0 < at);
            let is_branch = self.exits.get(above).is_some_and(|exit| exit.0 == at);
            let matters = |block: usize| {
                is_branch || !is_harmless(inst) || liveness.is_disturbed(block, inst)
            };
            if let Some(exit) = self.exits[..above].iter().rfind(|exit| matters(exit.2)) {
                dag.push(exit.0, at, Kind::Order, 1);
            }
            let holds_back = |exit: &&(usize, bool, usize)| {
                exit.0 + 1 == self.code.len() || options.shape != Shape::Trace && matters(exit.2)
            };
            if let Some(exit) = self.exits[above..].iter().find(holds_back) {
                dag.push(at, exit.0, Kind::Order, 0);
            }
        }
        for &(_, position) in &self.entrances {
            if let Some(exit) = self.exits.iter().find(|exit| exit.0 >= position) {
                (0..position).for_each(|earlier| dag.push(earlier, exit.0, Kind::Order, 1));
            }
            // The first instruction after the entrance stands between the two sides.
            if !options.crosses_entrances && position < self.code.len() {
                (0..position).for_each(|earlier| dag.push(earlier, position, Kind::Order, 1));
                (position + 1..self.code.len())
                    .for_each(|later| dag.push(position, later, Kind::Order, 0));
            }
        }
    }

    fn copies(&self, positions: impl Iterator<Item = usize>) -> Vec<I> {
        positions.map(|at| self.code[at].clone()).collect()
    }
}

/// The regions of compensation code, which follow those of the traces.
struct Compensation<'a, I> {
    options: &'a RegionScheduler,
    machine: &'a Machine,
    first: usize,
    regions: Vec<Region<I>>,
}

impl<I: Instruction> Compensation<'_, I> {
    /// A way to `target` that runs `code` first.
    fn through(&mut self, code: Vec<I>, target: Target) -> Result<Target, Error> {
        if code.is_empty() {
            return Ok(target);
        }
        let schedule = self.options.list.run(&Dag::new(self.machine, &code)?);
        self.regions.push(Region {
            code,
            schedule,
            exits: Vec::new(),
            next: Some(target),
            origin: None,
        });
        Ok(Target { region: self.first + self.regions.len() - 1, cycle: 0 })
    }
}

/// The first `originals` blocks of the graph are the caller's own.
pub(super) fn schedule_all<I: Instruction + Clone>(
    options: &RegionScheduler,
    machine: &Machine,
    (cfg, originals): (&Cfg<I>, usize),
    traces: &[Vec<usize>],
) -> Result<Program<I>, Error> {
    let (liveness, predecessors) = (Liveness::new(cfg), cfg.predecessors());
    let mut compensation =
        Compensation { options, machine, first: traces.len(), regions: Vec::new() };
    let mut targets = vec![Target { region: 0, cycle: 0 }; cfg.nodes.len()];
    let mut lines: Vec<(Line<I>, Schedule)> = Vec::new();
    for (region, trace) in traces.iter().enumerate() {
        let line = Line::new(cfg, trace, &predecessors);
        let mut dag = Dag::new(machine, &line.code)?;
        line.restrain(&mut dag, options, &liveness);
        let schedule = options.list.run(&dag);
        targets[trace[0]] = Target { region, cycle: 0 };
        for &(block, position) in &line.entrances {
            let cycle = (0..position).map(|at| schedule.cycle(at) + 1).max().unwrap_or(0);
            let risen = (position..line.code.len()).filter(|&at| schedule.cycle(at) < cycle);
            targets[block] = compensation.through(line.copies(risen), Target { region, cycle })?;
        }
        lines.push((line, schedule));
    }
    let mut regions = Vec::new();
    for ((line, schedule), trace) in lines.into_iter().zip(traces) {
        let mut exits = Vec::new();
        for &(instruction, if_taken, block) in &line.exits {
            // In a superblock, what sinks is of no use outside.
            let has_sunk = |&at: &usize| {
                options.shape == Shape::Trace && schedule.cycle(at) > schedule.cycle(instruction)
            };
            let target = compensation
                .through(line.copies((0..instruction).filter(has_sunk)), targets[block])?;
            exits.push(Exit { instruction, if_taken, target });
        }
        let (next, origin) = (
            line.next.map(|block| targets[block]),
            (trace[0] < originals).then_some(Block(trace[0])),
        );
        regions.push(Region { code: line.code, schedule, exits, next, origin });
    }
    regions.append(&mut compensation.regions);
    Ok(Program { regions, entry: targets[0] })
}
