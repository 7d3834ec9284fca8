//! Gives the variables that meet in a φ-function one name wherever their lifetimes do not overlap.
//!
//! Lifetimes are sets of ranges over a numbering of the instructions. Edges in deep loops go first.

use std::collections::BTreeMap;

use lindworm_dataflow::Cfg;
use smallvec::SmallVec;

use crate::{Block, Dominance, Function, Op, Value, Var};

const NONE: u32 = u32::MAX;
/// A lifetime that grows past this many ranges becomes a tree, so that merging is never quadratic.
const FEW: usize = 64;

/// Disjoint half-open ranges, each a start and an end.
enum Lifetime {
    Sorted(SmallVec<[(u32, u32); 2]>),
    Tree(BTreeMap<u32, u32>),
}

impl Default for Lifetime {
    fn default() -> Self {
        Self::Sorted(SmallVec::new())
    }
}

impl Lifetime {
    fn len(&self) -> usize {
        match self {
            Self::Sorted(ranges) => ranges.len(),
            Self::Tree(ranges) => ranges.len(),
        }
    }

    fn overlaps(&self, start: u32, end: u32) -> bool {
        let last = match self {
            Self::Sorted(ranges) => {
                ranges[..ranges.partition_point(|range| range.0 < end)].last().map(|range| range.1)
            }
            Self::Tree(ranges) => ranges.range(..end).next_back().map(|(_, &last)| last),
        };
        last > Some(start)
    }

    fn meets(&self, other: &Self) -> bool {
        match other {
            Self::Sorted(ranges) => ranges.iter().any(|&(start, end)| self.overlaps(start, end)),
            Self::Tree(ranges) => ranges.iter().any(|(&start, &end)| self.overlaps(start, end)),
        }
    }

    fn into_tree(self) -> BTreeMap<u32, u32> {
        match self {
            Self::Sorted(ranges) => ranges.into_iter().collect(),
            Self::Tree(ranges) => ranges,
        }
    }

    fn union(self, smaller: Self) -> Self {
        match (self, smaller) {
            (Self::Sorted(mut all), Self::Sorted(more)) if all.len() <= FEW.max(4 * more.len()) => {
                all.extend_from_slice(&more);
                join_ranges(&mut all);
                Self::Sorted(all)
            }
            (larger, smaller) => {
                let mut all = larger.into_tree();
                all.extend(smaller.into_tree());
                Self::Tree(all)
            }
        }
    }
}

/// Sorts ranges, and makes one of those that touch.
fn join_ranges<A: smallvec::Array<Item = (u32, u32)>>(ranges: &mut SmallVec<A>) {
    ranges.sort_unstable_by_key(|range| range.0);
    ranges.dedup_by(|next, kept| {
        let touches = next.0 <= kept.1;
        if touches {
            kept.1 = kept.1.max(next.1);
        }
        touches
    });
}

/// A variable that a φ-function mentions.
struct Member {
    var: Var,
    /// The block and position of its definition.
    born: (u32, u32),
    /// The last of its uses, which are a linked list.
    last_use: u32,
    lifetime: Lifetime,
}

/// A partition of the variables, by union-find.
pub(super) struct Classes {
    parent: Vec<u32>,
    /// Each variable's index among the members, or `NONE`.
    indices: Vec<u32>,
    members: Vec<Member>,
    /// The position at which each block starts, and one more for the end.
    starts: Vec<u32>,
    /// The blocks in which a copy may turn out to be within a class.
    pub(super) blocks_with_copies: Vec<Block>,
}

impl Classes {
    pub(super) fn new(function: &Function, dominance: &Dominance) -> Self {
        let (cfg, loops) = (&dominance.cfg, dominance.loops());
        let mut classes = Self {
            parent: (0..function.var_count() as u32).collect(),
            indices: vec![NONE; function.var_count()],
            members: Vec::with_capacity(function.block_count()),
            starts: Vec::with_capacity(function.block_count() + 1),
            blocks_with_copies: Vec::new(),
        };
        let (mut pairs, mut start) = (Vec::with_capacity(function.block_count()), 0);
        for id in function.blocks() {
            classes.starts.push(start);
            start += function[id].insts.len() as u32 + 2;
            for phi in function[id].phis() {
                classes.admit(phi.dest());
                for &(from, value) in phi.incoming() {
                    let Some(source) = value.var() else { continue };
                    classes.admit(source);
                    let weight = u64::from(!function[from].is_cold()) << 34
                        | u64::from(loops.depth(from.0).min(loops.depth(id.0))) << 2
                        | u64::from(from >= id) << 1
                        | u64::from(cfg.successors(from.0).len() > 1);
                    pairs.push((std::cmp::Reverse(weight), phi.dest(), source));
                }
            }
        }
        classes.starts.push(start);
        let uses = classes.find_uses(function);
        classes.find_lifetimes(cfg, &uses);
        pairs.sort_by_key(|pair| pair.0);
        pairs.into_iter().for_each(|(_, a, b)| classes.merge(a, b));
        classes
    }

    fn admit(&mut self, var: Var) {
        if self.indices[var.index()] == NONE {
            self.indices[var.index()] = self.members.len() as u32;
            let lifetime = Lifetime::default();
            self.members.push(Member { var, born: (0, 0), last_use: NONE, lifetime });
        }
    }

    #[inline]
    fn member(&mut self, value: Value) -> Option<&mut Member> {
        self.members.get_mut(self.indices[value.var()?.index()] as usize)
    }

    /// The variable that names the class of `var`: its least, so that a parameter keeps its id.
    #[inline]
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
        self.members[self.indices[class.index()] as usize].lifetime.overlaps(start, start + 1)
    }

    fn merge(&mut self, a: Var, b: Var) {
        let (a, b) = (self.find(a), self.find(b));
        let both = [a.min(b), a.max(b)].map(|var| self.indices[var.index()] as usize);
        let Ok([kept, gone]) = self.members.get_disjoint_mut(both) else { return };
        let (small, large) = (&mut kept.lifetime, &mut gone.lifetime);
        let (small, large) =
            if small.len() < large.len() { (small, large) } else { (large, small) };
        if !large.meets(small) {
            kept.lifetime = std::mem::take(large).union(std::mem::take(small));
            self.parent[gone.var.index()] = kept.var.0;
        }
    }

    /// Notes where each member is defined. Gives the block, position and previous use of each use.
    ///
    /// φ-functions and parameters are at a block's start, and its instructions follow.
    fn find_uses(&mut self, function: &Function) -> Vec<(u32, u32, u32)> {
        let mut uses = Vec::with_capacity(4 * self.members.len());
        let mut read = |this: &mut Self, value: Value, block: Block, position: u32| {
            if let Some(member) = this.member(value) {
                let previous = std::mem::replace(&mut member.last_use, uses.len() as u32);
                uses.push((block.0, position, previous));
            }
        };
        let write = |this: &mut Self, var: Var, block: Block, position: u32| {
            this.member(var.into()).into_iter().for_each(|member| member.born = (block.0, position))
        };
        for id in function.blocks() {
            let (block, start) = (&function[id], self.starts[id.index()]);
            for phi in &block.phis {
                write(self, phi.dest(), id, start);
                read(self, phi.dest().into(), id, start + 1);
                for &(from, value) in phi.incoming() {
                    read(self, value, from, self.starts[from.index() + 1]);
                }
            }
            for (position, inst) in (start + 1..).zip(&block.insts) {
                inst.args().iter().for_each(|&arg| read(self, arg, id, position));
                inst.dest().into_iter().for_each(|dest| write(self, dest, id, position));
                if matches!(inst.op(), Op::Copy) && self.blocks_with_copies.last() != Some(&id) {
                    self.blocks_with_copies.push(id);
                }
            }
            if let Some(value) = block.terminator.operand() {
                read(self, value, id, self.starts[id.index() + 1]);
            }
        }
        uses
    }

    /// Walks up from each use of a member to its definition.
    ///
    /// A value is held from the position of its definition up to, not including, that of its last use.
    fn find_lifetimes(&mut self, cfg: &Cfg, uses: &[(u32, u32, u32)]) {
        let (mut entered, starts) = (vec![NONE; cfg.node_count()], &self.starts);
        let (mut work, mut ranges) = (Vec::with_capacity(32), SmallVec::<[(u32, u32); 32]>::new());
        for Member { var, born: (home, born), last_use, lifetime } in &mut self.members {
            while let Some(&(block, end, previous)) = uses.get(*last_use as usize) {
                work.push((block, end));
                *last_use = previous;
            }
            while let Some((block, end)) = work.pop() {
                let start = if block == *home { *born } else { starts[block as usize] };
                // The walk goes up, so a range usually touches the one before.
                match ranges.last_mut().filter(|last| start <= last.1 && last.0 <= end) {
                    Some(last) => *last = (last.0.min(start), last.1.max(end)),
                    None => ranges.push((start, end)),
                }
                if block != *home && std::mem::replace(&mut entered[block as usize], var.0) != var.0
                {
                    let above = cfg.predecessors(block).iter();
                    work.extend(above.map(|&from| (from, starts[from as usize + 1])));
                }
            }
            if ranges.len() > 1 {
                join_ranges(&mut ranges);
            }
            *lifetime = Lifetime::Sorted(SmallVec::from_slice(&ranges));
            ranges.clear();
        }
    }
}
