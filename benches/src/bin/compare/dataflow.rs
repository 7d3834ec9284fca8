//! Dominators against petgraph's, and liveness against a plain worklist over `fixedbitset`.

use std::collections::VecDeque;
use std::hint::black_box;

use fixedbitset::FixedBitSet;
use lindworm_benches::Result;
use lindworm_benches::measure::{in_turn, report, seconds};
use lindworm_benches::synthetic::{self, Statements};
use lindworm_dataflow::{Cfg, DefUse, Dominators, Liveness};
use lindworm_regalloc::Problem;
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};

const ROUNDS: usize = 7;

pub fn run(files: &[String]) -> Result<()> {
    let inputs = [
        (if files.is_empty() { "sqlite" } else { "files" }, crate::problems::load(files)?),
        ("100000-blocks", vec![synthetic::function(100_000, 2_000)?]),
    ];
    for (name, functions) in inputs {
        let cfgs = functions.iter().map(|f| Statements(f).cfg()).collect::<Result<Vec<_>>>()?;
        report(&format!("dominators-{name}"), "petgraph", dominators(&cfgs)?);
        report(&format!("liveness-{name}"), "fixedbitset", liveness(&functions, &cfgs)?);
    }
    Ok(())
}

/// Both sides start from a petgraph graph, so ours includes reading it.
fn dominators(cfgs: &[Cfg]) -> Result<(f64, f64)> {
    let convert = |cfg: &Cfg| {
        let mut graph = DiGraph::<(), ()>::new();
        (0..cfg.node_count()).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(cfg.edges());
        graph
    };
    let (graphs, entry): (Vec<_>, _) = (cfgs.iter().map(convert).collect(), NodeIndex::new(0));
    let ours =
        |graph: &DiGraph<(), ()>| Cfg::from_petgraph(graph, entry).map(|cfg| Dominators::new(&cfg));
    for graph in &graphs {
        let (ours, theirs) = (ours(graph)?, simple_fast(graph, entry));
        let agree = |node: NodeIndex| {
            let parent = theirs.immediate_dominator(node).map(|parent| parent.index() as u32);
            ours.immediate(node.index() as u32) == parent
        };
        if !graph.node_indices().all(agree) {
            return Err("the dominators differ".into());
        }
    }
    Ok(in_turn(
        ROUNDS,
        || seconds(|| graphs.iter().for_each(|graph| _ = black_box(ours(graph)))),
        || seconds(|| graphs.iter().for_each(|graph| _ = black_box(simple_fast(graph, entry)))),
    ))
}

/// Both sides start from the same graph and read the statements through the same trait.
fn liveness(functions: &[Problem], cfgs: &[Cfg]) -> Result<(f64, f64)> {
    let inputs = || cfgs.iter().zip(functions.iter().map(Statements));
    for (cfg, program) in inputs() {
        let (ours, (live_in, live_out)) = (Liveness::new(cfg, &program)?, worklist(cfg, &program));
        let same = |ours: &mut dyn Iterator<Item = u32>, theirs: &FixedBitSet| {
            let mut ours: Vec<_> = ours.map(|variable| variable as usize).collect();
            ours.sort_unstable();
            theirs.ones().eq(ours)
        };
        for &node in cfg.postorder() {
            if !same(&mut ours.live_in(node), &live_in[node as usize])
                || !same(&mut ours.live_out(node), &live_out[node as usize])
            {
                return Err("the live sets differ".into());
            }
        }
    }
    Ok(in_turn(
        ROUNDS,
        || {
            seconds(|| {
                inputs().for_each(|(cfg, program)| _ = black_box(Liveness::new(cfg, &program)))
            })
        },
        || seconds(|| inputs().for_each(|(cfg, program)| _ = black_box(worklist(cfg, &program)))),
    ))
}

/// The textbook solver, seeded in postorder and updating its sets in place.
fn worklist(cfg: &Cfg, program: &impl DefUse) -> (Vec<FixedBitSet>, Vec<FixedBitSet>) {
    let empty = FixedBitSet::with_capacity(program.variable_count());
    let [mut reads, mut writes, mut live_in, mut live_out] =
        [(); 4].map(|()| vec![empty.clone(); cfg.node_count()]);
    for &node in cfg.postorder() {
        let (reads, writes) = (&mut reads[node as usize], &mut writes[node as usize]);
        for statement in 0..program.statement_count(node) {
            program.uses(node, statement, |variable| {
                if !writes.contains(variable as usize) {
                    reads.insert(variable as usize);
                }
            });
            program.defs(node, statement, |variable| writes.insert(variable as usize));
        }
    }
    let mut pending: VecDeque<u32> = cfg.postorder().iter().copied().collect();
    let (mut queued, mut new) = (vec![true; cfg.node_count()], empty);
    while let Some(node) = pending.pop_front() {
        let index = node as usize;
        queued[index] = false;
        cfg.successors(node)
            .iter()
            .for_each(|&next| live_out[index].union_with(&live_in[next as usize]));
        new.clone_from(&live_out[index]);
        new.difference_with(&writes[index]);
        new.union_with(&reads[index]);
        if new != live_in[index] {
            std::mem::swap(&mut new, &mut live_in[index]);
            let sources = cfg.predecessors(node).iter();
            pending.extend(
                sources.filter(|&&source| !std::mem::replace(&mut queued[source as usize], true)),
            );
        }
    }
    (live_in, live_out)
}
