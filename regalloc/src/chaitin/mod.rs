//! Graph colouring after Chaitin and Briggs: build webs and their interference graph, coalesce
//! and simplify, select colours, and hand the colours to the rewriter as a plan.

mod build;
mod chances;
mod graph;
mod homes;
mod regions;
mod select;
mod sharing;
mod simplify;
mod view;
mod webs;

pub use view::InterferenceGraph;

use self::chances::Exposure;
use crate::code::Code;
use crate::machine::Description;
use crate::rewrite::{Driver, Plan, Policy};
use crate::{Allocation, Allocator, Error, Function, Machine};

/// The Chaitin-Briggs allocator: the one for the best code.
///
/// Its nodes are webs, split at loop boundaries where registers are scarce. Copies are coalesced
/// conservatively and repeatedly (George and Appel), colouring is optimistic, and spill costs are
/// weighted by block frequency. A value that lives across calls gets a callee-saved register if
/// it gains most from one; otherwise it is saved around only the calls that actually run.
/// Constants are recomputed, and a spilled value borrows any register that is free.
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
        webs.find(machine, code, crowd, true);
        chances.find(code, webs, |arrival| {
            let crosses = code.values[arrival.value as usize].crosses_call;
            if crosses { Exposure::Clobbered } else { Exposure::Ignored }
        });
        build::build(machine, code, webs, chances, crowd, live, graph);
        simplifier.run(machine, graph);
        selector.run(machine, graph, &simplifier.stack);

        homes::write_plan(machine, code, webs, chances, graph, plan);
        sharing::share_slots(code, webs, graph, plan);
    }
}
