//! Finds whether a lock is surely held, on a graph of the user's own.

use lindworm_dataflow::lattice::Interval;
use lindworm_dataflow::{Analysis, Cfg, Direction, Dominators, Graph, Loops, solve};

use crate::Outcome;

/// For each step, how it changes the depth of a re-entrant lock, and the steps that may follow.
struct Routine(Vec<(i64, Vec<u32>)>);

impl Graph for Routine {
    fn node_count(&self) -> usize {
        self.0.len()
    }

    fn successors(&self, node: u32) -> impl Iterator<Item = u32> {
        self.0[node as usize].1.iter().copied()
    }
}

impl Analysis for Routine {
    type Fact = Interval;
    const DIRECTION: Direction = Direction::Forward;

    fn transfer(&self, node: u32, _statement: usize, depth: &mut Interval) {
        let change = self.0[node as usize].0;
        let before = if node == 0 { Interval::new(0, 0) } else { *depth };
        *depth = before + Interval::new(change, change);
    }
}

#[test]
fn one_path_forgets_to_unlock() -> Outcome {
    let steps = [(0, vec![1]), (1, vec![2]), (0, vec![2, 3, 4]), (-1, vec![4]), (0, vec![])];
    let routine = Routine(steps.into());
    let cfg = Cfg::new(&routine)?;
    let depths = solve(&cfg, &routine)?;
    assert_eq!((depths.entry(2).bounds(), depths.entry(4).bounds()), (Some((1, 1)), Some((0, 1))));

    let dominators = Dominators::new(&cfg);
    assert!(dominators.dominates(1, 4) && !dominators.dominates(3, 4));
    let loops = Loops::new(&cfg, &dominators);
    assert_eq!([1, 2, 3].map(|node| loops.depth(node)), [0, 1, 0]);
    assert!(Cfg::from_edges(1, 0, [(0, 1)]).is_err());
    Ok(())
}
