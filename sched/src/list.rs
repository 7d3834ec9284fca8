//! List scheduling, a cycle at a time, with Goodman and Hsu's change of goal when registers run short.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::pressure::Pressure;
use crate::table::Table;
use crate::{Dag, Edge, Schedule};

/// How many ready instructions of a class are searched for one that needs no more registers.
const LOOKAHEAD: usize = 8;

/// Which ready instruction goes first. Ties go to the greater height, and then to the earlier instruction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priority {
    /// The longest path to the end of the block.
    #[default]
    Height,
    /// The least Estart.
    EarliestStart,
    /// The least Lstart.
    LatestStart,
    /// The least difference between Lstart and Estart.
    Slack,
}

/// Schedules a basic block.
#[derive(Clone, Copy, Debug, Default)]
pub struct ListScheduler {
    priority: Priority,
    register_limit: Option<usize>,
}

impl ListScheduler {
    /// By height, with no regard for registers.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the priority.
    pub fn priority(self, priority: Priority) -> Self {
        Self { priority, ..self }
    }

    /// Accepts stalls to keep the live values within `limit`. An instruction that would pass the limit
    /// waits until it is the first one left in the original order. See [`Dag::pressure`].
    pub fn register_limit(self, limit: usize) -> Self {
        Self { register_limit: Some(limit), ..self }
    }

    /// Schedules the block.
    pub fn run(&self, dag: &Dag<'_>) -> Schedule {
        let mut state = State::new(dag, self.ranks(dag), self.register_limit);
        while state.first_left < dag.len() {
            state.fill_cycle();
            state.advance();
        }
        Schedule::new(state.slots.into_iter().flatten())
    }

    fn ranks(&self, dag: &Dag<'_>) -> Vec<Rank> {
        let keys: Vec<u32> = match self.priority {
            Priority::Height => vec![0; dag.len()],
            Priority::EarliestStart => dag.earliest_starts(),
            Priority::LatestStart => dag.latest_starts(),
            Priority::Slack => {
                let starts = dag.latest_starts().into_iter().zip(dag.earliest_starts());
                starts.map(|(latest, earliest)| latest - earliest).collect()
            }
        };
        let both = keys.into_iter().zip(dag.heights()).enumerate();
        both.map(|(at, (key, height))| (key, Reverse(height), at)).collect()
    }
}

/// The least goes first. The last part is the instruction.
type Rank = (u32, Reverse<u32>, usize);

struct State<'a> {
    dag: &'a Dag<'a>,
    edges: Vec<Edge>,
    ranks: Vec<Rank>,
    table: Table<'a>,
    pressure: Option<(Pressure<'a>, usize)>,
    cycle: u32,
    slots: Vec<Option<(u32, usize)>>,
    first_left: usize,
    /// For each instruction, its edges from unscheduled ones, and the first cycle that the rest allow.
    needs: Vec<(u32, u32)>,
    /// Instructions that only wait for their cycle.
    waiting: BinaryHeap<Reverse<(u32, usize)>>,
    /// Instructions that only wait for units, by class, so that one failure rules out the whole class.
    ready: Vec<BTreeSet<Rank>>,
}

impl<'a> State<'a> {
    fn new(dag: &'a Dag<'a>, ranks: Vec<Rank>, limit: Option<usize>) -> Self {
        let mut needs = vec![(0, 0); dag.len()];
        dag.edges().iter().for_each(|edge| needs[edge.sink()].0 += 1);
        let rows = dag.classes.iter().map(|&class| dag.machine.duration(class)).max();
        Self {
            dag,
            edges: dag.by_source(),
            ranks,
            table: Table::new(dag.machine, rows.unwrap_or(1)),
            pressure: limit.map(|limit| (Pressure::new(&dag.values, dag.len()), limit)),
            cycle: 0,
            slots: vec![None; dag.len()],
            first_left: 0,
            waiting: (0..dag.len())
                .filter(|&at| needs[at].0 == 0)
                .map(|at| Reverse((0, at)))
                .collect(),
            needs,
            ready: vec![BTreeSet::new(); dag.machine.class_count()],
        }
    }

    fn fill_cycle(&mut self) {
        let mut is_full = vec![false; self.ready.len()];
        loop {
            while let Some(&Reverse((_, at))) =
                self.waiting.peek().filter(|next| next.0.0 <= self.cycle)
            {
                self.waiting.pop();
                self.ready[self.dag.classes[at].index()].insert(self.ranks[at]);
            }
            let open = self.ready.iter().zip(&is_full).filter(|class| !class.1);
            let Some((.., at)) = open.filter_map(|class| self.best_of(class.0)).min() else {
                return;
            };
            let class = self.dag.classes[at];
            match self.table.place(class, self.cycle) {
                Some(alternative) => self.issue(at, alternative),
                None => is_full[class.index()] = true,
            }
        }
    }

    fn best_of(&self, ready: &BTreeSet<Rank>) -> Option<Rank> {
        let Some((pressure, limit)) = &self.pressure else { return ready.first().copied() };
        let fits = |rank: &&Rank| pressure.after(rank.2) <= pressure.live.max(*limit);
        let first_left = || self.ranks.get(self.first_left).filter(|rank| ready.contains(rank));
        ready.iter().take(LOOKAHEAD).find(fits).or_else(first_left).copied()
    }

    fn issue(&mut self, at: usize, alternative: usize) {
        self.slots[at] = Some((self.cycle, alternative));
        self.ready[self.dag.classes[at].index()].remove(&self.ranks[at]);
        self.pressure.iter_mut().for_each(|(pressure, _)| pressure.issue(at));
        self.first_left +=
            self.slots[self.first_left..].iter().take_while(|slot| slot.is_some()).count();
        let first = self.edges.partition_point(|edge| edge.source() < at);
        for edge in self.edges[first..].iter().take_while(|edge| edge.source() == at) {
            let (count, cycle) = &mut self.needs[edge.sink()];
            (*count, *cycle) = (*count - 1, (*cycle).max(self.cycle + edge.latency));
            if *count == 0 {
                self.waiting.push(Reverse((*cycle, edge.sink())));
            }
        }
    }

    fn advance(&mut self) {
        let is_idle = self.ready.iter().all(BTreeSet::is_empty);
        let next = self.waiting.peek().filter(|_| is_idle).map_or(self.cycle + 1, |next| next.0.0);
        self.table.forget(self.cycle..next);
        self.cycle = next;
    }
}
