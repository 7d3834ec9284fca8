//! Gives the variables that meet in a φ-function one name wherever their lifetimes do not overlap.
//!
//! Lifetimes are sets of ranges over a numbering of the instructions. Edges in deep loops go first.

use std::collections::BTreeMap;

use lindworm_dataflow::{Cfg, Dominators, Loops};

use crate::{Block, Function, Var};

/// Disjoint half-open ranges, as a map from start to end.
type Lifetime = BTreeMap<u32, u32>;

fn overlaps(lifetime: &Lifetime, start: u32, end: u32) -> bool {
    lifetime.range(..end).next_back().is_some_and(|(_, &last)| last > start)
}

/// A partition of the variables, by union-find.
pub(super) struct Classes {
    parent: Vec<u32>,
    lifetimes: Vec<Lifetime>,
    /// The position at which each block starts, and one more for the end.
    starts: Vec<u32>,
}

impl Classes {
    pub(super) fn new(function: &Function, cfg: &Cfg) -> Self {
        let loops = Loops::new(cfg, &Dominators::new(cfg));
        let mut related = vec![false; function.var_count()];
        let mut pairs = Vec::new();
        for id in function.blocks() {
            for phi in function[id].phis() {
                related[phi.dest().index()] = true;
                for (from, source) in
                    phi.incoming().iter().filter_map(|&(from, value)| Some((from, value.var()?)))
                {
                    related[source.index()] = true;
                    let warm = !function[from].is_cold();
                    let weight = (
                        warm,
                        loops.depth(from.0).min(loops.depth(id.0)),
                        from >= id,
                        cfg.successors(from.0).len() > 1,
                    );
                    pairs.push((std::cmp::Reverse(weight), phi.dest(), source));
                }
            }
        }
        let mut starts = vec![0];
        function
            .blocks
            .iter()
            .for_each(|block| starts.push(starts[starts.len() - 1] + block.insts.len() as u32 + 2));
        let lifetimes = lifetimes(function, cfg, &starts, &related);
        let mut classes =
            Self { parent: (0..function.var_count() as u32).collect(), lifetimes, starts };
        pairs.sort_by_key(|pair| pair.0);
        pairs.into_iter().for_each(|(_, a, b)| classes.merge(a, b));
        classes
    }

    /// The variable that names the class of `var`: its least, so that a parameter keeps its id.
    pub(super) fn find(&mut self, var: Var) -> Var {
        let mut at = var.index();
        while let Some(&parent) = self.parent.get(at).filter(|&&parent| parent as usize != at) {
            self.parent[at] = self.parent[parent as usize];
            at = self.parent[at] as usize;
        }
        Var::from_index(at)
    }

    /// Whether a class holds a value at the top of `block`.
    pub(super) fn is_live_in(&self, class: Var, block: Block) -> bool {
        let start = self.starts[block.index()];
        overlaps(&self.lifetimes[class.index()], start, start + 1)
    }

    fn merge(&mut self, a: Var, b: Var) {
        let (a, b) = (self.find(a).index(), self.find(b).index());
        let Ok([small, large]) = self.lifetimes.get_disjoint_mut([a, b]) else {
            return;
        };
        let (small, large) =
            if small.len() < large.len() { (small, large) } else { (large, small) };
        if small.iter().all(|(&start, &end)| !overlaps(large, start, end)) {
            large.extend(std::mem::take(small));
            self.lifetimes[a.min(b)] = std::mem::take(large);
            self.parent[a.max(b)] = a.min(b) as u32;
        }
    }
}

/// Walks up from each use of a related variable to its definition.
///
/// A value is held from the position of its definition up to, not including, that of its last use.
/// φ-functions and parameters are at a block's start, and its instructions follow.
fn lifetimes(function: &Function, cfg: &Cfg, starts: &[u32], related: &[bool]) -> Vec<Lifetime> {
    let mut definitions = vec![(0, 0); function.var_count()];
    let mut uses: Vec<(Var, u32, u32)> = Vec::new();
    for id in function.blocks() {
        let (block, start) = (&function[id], starts[id.index()]);
        for phi in &block.phis {
            definitions[phi.dest().index()] = (id.0, start);
            uses.push((phi.dest(), id.0, start + 1));
            uses.extend(
                phi.incoming()
                    .iter()
                    .filter_map(|&(from, v)| Some((v.var()?, from.0, starts[from.index() + 1]))),
            );
        }
        for (position, inst) in (start + 1..).zip(&block.insts) {
            uses.extend(
                inst.uses().filter(|var| related[var.index()]).map(|var| (var, id.0, position)),
            );
            inst.dest().into_iter().for_each(|var| definitions[var.index()] = (id.0, position));
        }
        let last = block
            .terminator
            .operand()
            .and_then(|value| value.var())
            .filter(|var| related[var.index()]);
        uses.extend(last.map(|var| (var, id.0, starts[id.index() + 1])));
    }
    uses.sort_unstable();
    let mut lifetimes = vec![Lifetime::new(); function.var_count()];
    let mut entered = vec![u32::MAX; function.block_count()];
    let (mut work, mut ranges) = (Vec::new(), Vec::new());
    for uses in uses.chunk_by(|a, b| a.0 == b.0) {
        let var = uses[0].0;
        let (home, born) = definitions[var.index()];
        work.extend(uses.iter().map(|&(_, block, end)| (block, end)));
        while let Some((block, end)) = work.pop() {
            ranges.push((if block == home { born } else { starts[block as usize] }, end));
            if block != home && std::mem::replace(&mut entered[block as usize], var.0) != var.0 {
                work.extend(
                    cfg.predecessors(block).iter().map(|&from| (from, starts[from as usize + 1])),
                );
            }
        }
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1;
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        lifetimes[var.index()] = ranges.drain(..).collect();
    }
    lifetimes
}
