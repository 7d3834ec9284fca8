//! The reachable blocks in the order of allocation, with their loops and frequencies.
//!
//! The order is a reverse postorder in which each loop is one run. From here on, a block's
//! number is its position in that order.

use lindworm_dataflow::{Cfg, Dominators, Loops};

use crate::allocation::Run;
use crate::{Error, ErrorKind, Function, NONE, RegSet};

/// How many times a loop is assumed to run.
const TRIPS: f32 = 10.0;
/// The bounds on a frequency, relative to the entry's, which keep sums of costs meaningful.
const FREQUENCIES: (f32, f32) = (1e-6, 1e12);

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Block {
    /// The caller's number for it.
    pub id: u32,
    pub insts: Run,
    pub successors: Run,
    pub predecessors: Run,
    /// Relative to one call of the function.
    pub frequency: f32,
    /// The innermost loop around it, or `NONE`.
    pub nest: u32,
    pub indirect: bool,
}

/// One end of an edge. Parallel edges are merged.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Edge {
    pub block: u32,
    pub frequency: f32,
}

/// A natural loop. Outer loops come before inner ones.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Nest {
    /// The header is first.
    pub blocks: Run,
    pub parent: u32,
    /// How many levels of loops it contains.
    pub height: u32,
    pub clobbers: RegSet,
    pub call_frequency: f32,
}

#[derive(Debug, Default)]
pub(crate) struct Flow {
    pub blocks: Vec<Block>,
    pub nests: Vec<Nest>,
    pub has_indirect: bool,
    pub is_irreducible: bool,
    successors: Vec<Edge>,
    predecessors: Vec<Edge>,
    /// The position of each of the caller's blocks.
    pub positions: Vec<u32>,
}

impl Flow {
    /// Lays out `function`, and returns its graph in the caller's numbering.
    pub fn build(&mut self, function: &dyn Function) -> Result<Cfg, Error> {
        let count = function.block_count();
        if count == 0 {
            return Err(Error::new(ErrorKind::Function, "the function has no blocks"));
        }
        let successors = |block| function.successors(block).iter().copied();
        let cfg =
            Cfg::from_successors(count, 0, successors).map_err(|error| match error.node() {
                Some(block) => {
                    Error::new(ErrorKind::Function, "a successor does not exist").in_block(block)
                }
                None => Error::new(ErrorKind::Function, error),
            })?;
        self.order(&cfg);
        self.link(&cfg, function);
        if !self.read_frequencies(function)? {
            self.estimate_frequencies();
        }
        self.weigh_edges();
        Ok(cfg)
    }

    #[inline]
    pub fn successors(&self, block: u32) -> &[Edge] {
        &self.successors[self.blocks[block as usize].successors.range()]
    }

    /// Ascending, so the edges that retreat come last.
    #[inline]
    pub fn predecessors(&self, block: u32) -> &[Edge] {
        &self.predecessors[self.blocks[block as usize].predecessors.range()]
    }

    /// The loop whose header is `block`.
    #[inline]
    pub fn headed_by(&self, block: u32) -> Option<&Nest> {
        self.nests
            .get(self.blocks[block as usize].nest as usize)
            .filter(|n| n.blocks.start == block)
    }

    /// The positions of a loop's instructions.
    pub fn span(&self, nest: &Nest) -> Run {
        let blocks = &self.blocks[nest.blocks.range()];
        Run { start: blocks[0].insts.start, end: blocks[blocks.len() - 1].insts.end }
    }

    fn order(&mut self, cfg: &Cfg) {
        self.blocks.clear();
        self.nests.clear();
        self.positions.clear();
        self.positions.resize(cfg.node_count(), NONE);
        (0..)
            .zip(cfg.reverse_postorder())
            .for_each(|(rank, &id)| self.positions[id as usize] = rank);
        let retreats = |(rank, &id): (u32, &u32)| {
            cfg.successors(id).iter().any(|&to| self.positions[to as usize] <= rank)
        };
        if !(0..).zip(cfg.reverse_postorder()).any(retreats) {
            self.is_irreducible = false;
            let blocks = cfg.reverse_postorder().iter().map(|&id| Block {
                id,
                nest: NONE,
                ..Block::default()
            });
            return self.blocks.extend(blocks);
        }
        self.positions.fill(NONE);
        let loops = Loops::new(cfg, &Dominators::new(cfg));
        self.is_irreducible = !loops.is_reducible();
        for &first in cfg.reverse_postorder() {
            if self.positions[first as usize] != NONE {
                continue;
            }

            for &id in loops.innermost(first).map_or(&[first][..], |nest| loops.nodes(nest)) {
                self.positions[id as usize] = self.blocks.len() as u32;
                let nest = loops.innermost(id).map_or(NONE, |nest| nest.index() as u32);
                self.blocks.push(Block { id, nest, ..Block::default() });
            }
        }

        self.nests.extend(loops.iter().map(|id| {
            let start = self.positions[loops.header(id) as usize] as usize;
            let parent = loops.parent(id).map_or(NONE, |parent| parent.index() as u32);
            Nest {
                blocks: Run::new(start, start + loops.nodes(id).len()),
                parent,
                ..Nest::default()
            }
        }));
        for inner in (0..self.nests.len()).rev() {
            let Nest { parent, height, .. } = self.nests[inner];
            if let Some(parent) = self.nests.get_mut(parent as usize) {
                parent.height = parent.height.max(height + 1);
            }
        }
    }

    fn link(&mut self, cfg: &Cfg, function: &dyn Function) {
        self.successors.clear();
        self.has_indirect = false;
        // Until the counts are complete, `predecessors.start` is the last source seen, plus one.
        for source in 0..self.blocks.len() {
            let (id, start) = (self.blocks[source].id, self.successors.len());
            for &target in cfg.successors(id) {
                let block = self.positions[target as usize];
                let seen = &mut self.blocks[block as usize].predecessors;
                if seen.start != source as u32 + 1 {
                    *seen = Run { start: source as u32 + 1, end: seen.end + 1 };
                    self.successors.push(Edge { block, frequency: 0.0 });
                }
            }
            let block = &mut self.blocks[source];
            block.successors = Run::new(start, self.successors.len());
            block.indirect = start < self.successors.len() && function.ends_indirectly(id);
            self.has_indirect |= block.indirect;
        }
        let mut start = 0;
        for block in &mut self.blocks {
            let count = block.predecessors.end;
            block.predecessors = Run { start, end: start + count };
            start += count;
        }
    }

    /// Takes the caller's figures, and tells whether every block has one.
    fn read_frequencies(&mut self, function: &dyn Function) -> Result<bool, Error> {
        for block in &mut self.blocks {
            match function.frequency(block.id) {
                None => return Ok(false),
                Some(frequency) if frequency >= 0.0 => block.frequency = frequency.min(f32::MAX),
                Some(frequency) => {
                    let message = format_args!("{frequency} is not a frequency");
                    return Err(Error::new(ErrorKind::Function, message).in_block(block.id));
                }
            }
        }
        let entry = Some(self.blocks[0].frequency).filter(|&entry| entry > 0.0).unwrap_or(1.0);
        self.blocks.iter_mut().for_each(|block| block.frequency = bounded(block.frequency / entry));
        Ok(true)
    }

    /// The outermost loop that the edge `from → to` leaves.
    fn left_by(&self, from: u32, to: u32) -> Option<usize> {
        // Looking further out would cost time quadratic in the depth.
        const LEVELS: usize = 32;
        let (mut nest, mut left) = (self.blocks[from as usize].nest as usize, None);
        for _ in 0..LEVELS {
            match self.nests.get(nest) {
                Some(around) if !around.blocks.contains(to) => {
                    left = Some(std::mem::replace(&mut nest, around.parent as usize));
                }
                _ => break,
            }
        }
        left
    }

    /// Branches split evenly, a loop repeats `TRIPS` times, and its exits share what entered it.
    fn estimate_frequencies(&mut self) {
        let mut exits = vec![0.0f32; self.nests.len()];
        let mut irreducible = Vec::new();
        for from in 0..self.blocks.len() as u32 {
            self.blocks[from as usize].frequency = if from == 0 { 1.0 } else { 0.0 };
            for &Edge { block: to, .. } in self.successors(from) {
                if let Some(nest) = self.left_by(from, to) {
                    exits[nest] += 1.0;
                }
                if to <= from && !self.headed_by(to).is_some_and(|n| n.blocks.contains(from)) {
                    irreducible.push((to, from));
                }
            }
        }
        for from in 0..self.blocks.len() as u32 {
            let trips = if self.headed_by(from).is_some() { TRIPS } else { 1.0 };
            let own = bounded(self.blocks[from as usize].frequency * trips);
            self.blocks[from as usize].frequency = own;
            let stays = |edge: &&Edge| self.left_by(from, edge.block).is_none();
            let share = own / self.successors(from).iter().filter(stays).count().max(1) as f32;
            for edge in self.blocks[from as usize].successors.range() {
                let to = self.successors[edge].block;
                let flow = self.left_by(from, to).map_or(share, |nest| {
                    let header = &self.blocks[self.nests[nest].blocks.start as usize];
                    (header.frequency / TRIPS / exits[nest]).min(own)
                });
                if to > from {
                    self.blocks[to as usize].frequency += flow;
                }
            }
        }
        // Overlapping cycles without a header count as one loop.
        irreducible.sort_unstable();
        let mut done = 0;
        for (first, last) in irreducible {
            for block in first.max(done)..=last {
                let frequency = &mut self.blocks[block as usize].frequency;
                *frequency = bounded(*frequency * TRIPS);
            }
            done = done.max(last + 1);
        }
    }

    /// An edge that is the only way into its target has that block's frequency. A block's other
    /// edges share the rest, in proportion to their targets.
    fn weigh_edges(&mut self) {
        let blocks = &self.blocks;
        let is_sole = |edge: &Edge| blocks[edge.block as usize].predecessors.len() == 1;
        for block in blocks {
            let edges = &mut self.successors[block.successors.range()];
            let (mut sole, mut shared) = (0.0, 0.0);
            for edge in edges.iter_mut() {
                edge.frequency = blocks[edge.block as usize].frequency;
                *(if is_sole(edge) { &mut sole } else { &mut shared }) += edge.frequency;
            }
            let rest = (block.frequency - sole).max(block.frequency / 64.0);
            let scale = (rest / shared).min(1.0);
            edges.iter_mut().filter(|edge| !is_sole(edge)).for_each(|edge| edge.frequency *= scale);
        }
        self.predecessors.clear();
        self.predecessors.resize(self.successors.len(), Edge::default());
        self.blocks.iter_mut().for_each(|block| block.predecessors.end = block.predecessors.start);
        for block in 0..self.blocks.len() as u32 {
            for edge in &self.successors[self.blocks[block as usize].successors.range()] {
                let end = &mut self.blocks[edge.block as usize].predecessors.end;
                self.predecessors[*end as usize] = Edge { block, frequency: edge.frequency };
                *end += 1;
            }
        }
    }
}

fn bounded(frequency: f32) -> f32 {
    frequency.clamp(FREQUENCIES.0, FREQUENCIES.1)
}
