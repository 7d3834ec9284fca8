//! The interference graph as something to inspect and draw.

use super::build::{Live, build};
use super::chances::Chances;
use super::graph::Graph;
use super::webs::Webs;
use crate::code::{Code, Effort};
use crate::{Error, Function, Machine, VReg};

/// The webs of a function and which of them interfere, before coalescing.
///
/// Webs are numbered from 0. A virtual register has one for each group of definitions and uses
/// that reach one another. The graph is complete, so it can have quadratically many edges.
#[derive(Clone, Debug, PartialEq)]
pub struct InterferenceGraph {
    webs: Vec<(VReg, f32)>,
    edges: Vec<(u32, u32)>,
    copies: Vec<(u32, u32)>,
}

impl InterferenceGraph {
    /// Builds the graph of `function`.
    pub fn new(machine: &Machine, function: &dyn Function) -> Result<Self, Error> {
        let (mut code, mut webs, mut graph) = (Code::default(), Webs::default(), Graph::default());
        code.read(&machine.0, function, Effort { remat: true, global_copies: false })?;
        webs.find(&code, usize::MAX);
        build(
            &machine.0,
            &code,
            &webs,
            &Chances::default(),
            usize::MAX,
            &mut Live::default(),
            &mut graph,
        );
        let ascending = |pairs: &mut dyn Iterator<Item = [u32; 2]>| {
            let mut pairs: Vec<_> = pairs.map(|[a, b]| (a.min(b), a.max(b))).collect();
            pairs.sort_unstable();
            pairs.dedup();
            pairs
        };
        let nodes = 0..graph.nodes.len() as u32;
        let costs = webs.values.iter().zip(&graph.costs);
        Ok(Self {
            webs: costs.map(|(&value, costs)| (VReg::new(value), costs.spill)).collect(),
            edges: ascending(
                &mut nodes.flat_map(|a| graph.neighbours(a).iter().map(move |&b| [a, b])),
            ),
            copies: ascending(&mut graph.affinities.iter().map(|affinity| affinity.ends)),
        })
    }

    /// Each web's virtual register and spill cost: its loads and stores, weighted by frequency.
    pub fn webs(&self) -> impl ExactSizeIterator<Item = (VReg, f32)> {
        self.webs.iter().copied()
    }

    /// The pairs of webs that cannot share a register, ascending.
    pub fn edges(&self) -> &[(u32, u32)] {
        &self.edges
    }

    /// The pairs of webs that a copy or a tie relates, ascending.
    pub fn copies(&self) -> &[(u32, u32)] {
        &self.copies
    }

    /// The graph in Graphviz form, with copies dashed.
    pub fn to_dot(&self) -> String {
        let webs = self.webs().enumerate();
        let nodes =
            webs.map(|(web, (vreg, cost))| format!("  {web} [label=\"{vreg}\\n{cost}\"];\n"));
        let edges = self.edges.iter().map(|(a, b)| format!("  {a} -- {b};\n"));
        let copies = self.copies.iter().map(|(a, b)| format!("  {a} -- {b} [style=dashed];\n"));
        format!(
            "graph interference {{\n{}}}\n",
            nodes.chain(edges).chain(copies).collect::<String>()
        )
    }
}
