//! Graph colouring after Chaitin and Briggs: build webs and their interference graph, coalesce
//! and simplify, select colours, and hand the colours to the rewriter as a plan.

mod build;
mod chances;
mod graph;
mod homes;

mod select;
mod sharing;
mod simplify;
mod view;
mod webs;

pub use view::InterferenceGraph;

use crate::code::Code;
use crate::machine::Description;
use crate::rewrite::{Driver, Plan, Policy};
use crate::{Allocation, Allocator, Error, Function, Machine};

/// The Chaitin-Briggs allocator: the one for the best code.
///
/// Its nodes are webs. Copies are coalesced conservatively and repeatedly (George and Appel),
/// colouring is optimistic, spill costs are weighted by block frequency, and constants are
/// recomputed.
///
/// Live ranges are then split. A value in a register that calls clobber is saved around only the
/// calls that actually run. A spilled value gets a register for the length of a loop that uses
/// it, if one is free there or held by a value that the loop does not use.
#[derive(Debug, Default)]
pub struct ChaitinBriggs {
    driver: Driver,
    colouring: Colouring,
}

impl ChaitinBriggs {
    /// An allocator with empty scratch space.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Allocator for ChaitinBriggs {
    fn allocate_into(
        &mut self,
        machine: &Machine,
        function: &dyn Function,
        result: &mut Allocation,
    ) -> Result<(), Error> {
        let plan =
            |machine: &_, code: &mut _, plan: &mut _| self.colouring.plan(machine, code, plan);
        self.driver.run(machine, function, result, Policy::Borrow, plan)
    }
}

#[derive(Debug, Default)]
struct Colouring {
    webs: webs::Webs,
    graph: graph::Graph,
    live: build::Live,
    simplifier: simplify::Simplifier,
    selector: select::Selector,
    chances: chances::Chances,
}

impl Colouring {
    fn plan(&mut self, machine: &Description, code: &mut Code, plan: &mut Plan) {
        let Self { webs, graph, live, simplifier, selector, chances } = self;
        // Past this many live values some must be spilled, so the cheapest stay out of the graph.
        let crowd = 2 * machine.allocatable.len() + 32;
        webs.find(code, crowd);
        chances.find(code, webs);
        build::build(machine, code, webs, chances, crowd, live, graph);
        simplifier.run(machine, graph);
        selector.run(machine, graph, &simplifier.stack);

        homes::write_plan(machine, code, webs, chances, graph, plan);
        sharing::share_slots(code, webs, graph, plan);
    }
}
