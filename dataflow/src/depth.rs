//! The depth of a flow graph: the most retreating edges on a path without a cycle.
//!
//! In a reducible graph such a path enters ever wider loops through their back edges. Within one
//! loop it is two disjoint forward paths, one to a back edge and one from the header to an exit,
//! which are found together by always advancing the one that is behind (Perl and Shiloach).
//! For an irreducible graph the problem is NP-hard, and paths are enumerated.

use std::collections::BTreeMap;

use crate::{BitSet, Cfg, Dominators, EdgeKind, Error, ErrorKind, Loop, Loops, NONE};

/// How many steps the search may take, beyond `STEPS_PER_EDGE` for each edge.
const BUDGET: usize = 2_000_000;
const STEPS_PER_EDGE: usize = 16;

impl Cfg {
    /// The largest number of retreating edges on a path without a cycle. A bit-vector problem
    /// settles within that many sweeps plus two.
    ///
    /// Fails if the search exceeds its budget, which a large irreducible graph or an inner loop
    /// of thousands of nodes can cause. [`Loops::max_depth`] is a bound that is always cheap.
    pub fn depth(&self) -> Result<u32, Error> {
        let loops = Loops::new(self, &Dominators::new(self));
        let budget = BUDGET + STEPS_PER_EDGE * self.edges().count();
        let mut search = Search { cfg: self, loops: &loops, budget, depth: 0 };
        if loops.is_reducible() {
            let mut exits = vec![BTreeMap::new(); loops.len()];
            for id in loops.iter().rev() {
                exits[id.index()] = search.through_loop(id, &exits)?;
            }
        } else {
            self.preorder().iter().try_for_each(|&start| search.enumerate(start))?;
        }
        Ok(search.depth)
    }
}

/// For each node just outside a loop, the most back edges on a path that takes one of the loop's
/// own and then leaves for that node.
type Exits = BTreeMap<u32, u32>;

/// The ends of the two paths in a loop. The derived order is one in which they advance.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Ends {
    /// The two ranks, least first; that of a finished path is `NONE`.
    ranks: [u32; 2],
    /// The path that is heading for a back edge, or `NONE` once it has taken one.
    inner: u32,
    /// Whether it has just reached `inner` by that inner loop's back edge.
    at_header: bool,
    /// The path from the header, or `NONE` if it was not needed.
    outer: u32,
}

struct Search<'a> {
    cfg: &'a Cfg,
    loops: &'a Loops,
    budget: usize,
    depth: u32,
}

impl Search<'_> {
    fn spend(&mut self, steps: usize) -> Result<(), Error> {
        let exhausted =
            || Error::new(ErrorKind::Limit, None, "the graph has too many paths to search");
        self.budget = self.budget.checked_sub(steps).ok_or_else(exhausted)?;
        Ok(())
    }

    fn through_loop(&mut self, id: Loop, inner_exits: &[Exits]) -> Result<Exits, Error> {
        let (cfg, loops, header) = (self.cfg, self.loops, self.loops.header(id));
        let rank = |node| cfg.rank(node).filter(|_| loops.contains(id, node)).unwrap_or(NONE);
        let mut states = BTreeMap::new();
        let reach = |states: &mut BTreeMap<Ends, u32>, inner, at_header, outer, count: u32| {
            if inner != outer || inner == NONE {
                let ranks = [rank(inner).min(rank(outer)), rank(inner).max(rank(outer))];
                let best = states.entry(Ends { ranks, inner, at_header, outer }).or_default();
                *best = count.max(*best);
            }
        };
        let heads = |&node: &u32| loops.innermost(node).filter(|&l| loops.header(l) == node);
        self.spend(loops.nodes(id).len())?;
        for outer in [NONE].into_iter().chain(loops.parent(id).map(|_| header)) {
            let latches = loops.latches(id).iter().filter(|&&latch| latch != header);
            latches.for_each(|&latch| reach(&mut states, latch, false, outer, 0));
            let headers = loops.nodes(id)[1..].iter().filter(|node| heads(node).is_some());
            headers.for_each(|&inner| reach(&mut states, inner, true, outer, 0));
        }
        let mut exits = Exits::new();
        while let Some((Ends { ranks, inner, at_header, outer }, count)) = states.pop_first() {
            if ranks[0] == NONE {
                self.depth = self.depth.max(count);
                exits.entry(outer).and_modify(|best| *best = count.max(*best)).or_insert(count);
            } else if ranks[0] == rank(outer) {
                self.spend(cfg.successors(outer).len())?;
                for &next in cfg.successors(outer).iter().filter(|&&next| rank(next) > ranks[0]) {
                    reach(&mut states, inner, at_header, next, count);
                }
            } else {
                let steps: Vec<(u32, u32)> = match heads(&inner).filter(|_| at_header) {
                    Some(inner) => {
                        inner_exits[inner.index()].iter().map(|(&to, &n)| (to, n)).collect()
                    }
                    None => cfg.successors(inner).iter().map(|&to| (to, 0)).collect(),
                };
                self.spend(steps.len())?;
                for (next, gained) in steps {
                    if next == header {
                        reach(&mut states, NONE, false, outer, count + gained + 1);
                    } else if (ranks[0] + 1..NONE).contains(&rank(next)) {
                        reach(&mut states, next, false, outer, count + gained);
                    }
                }
            }
        }
        Ok(exits)
    }

    /// Tries every path without a cycle from `start`.
    fn enumerate(&mut self, start: u32) -> Result<(), Error> {
        let cfg = self.cfg;
        let mut on_path: BitSet = [start].into_iter().collect();
        let mut path = vec![(start, cfg.successors(start).iter(), 0)];
        while let Some((node, untried, count)) = path.last_mut() {
            self.spend(1)?;
            self.depth = self.depth.max(*count);
            match untried.next() {
                Some(&next) if on_path.insert(next) => {
                    let retreats = cfg.edge_kind(*node, next) == Some(EdgeKind::Retreating);
                    let count = *count + u32::from(retreats);
                    path.push((next, cfg.successors(next).iter(), count));
                }
                Some(_) => {}
                None => {
                    on_path.remove(*node);
                    path.pop();
                }
            }
        }
        Ok(())
    }
}
