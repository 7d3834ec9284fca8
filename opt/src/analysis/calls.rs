//! Direct calls, and an order of functions with callees first.

use lindworm_ir::{Constant, Function, Inst, Module, Op, Symbol};
use petgraph::graph::{DiGraph, NodeIndex};

use super::mentions::{Kind, Mentions};

/// The function that a direct call names.
#[inline]
pub(crate) fn callee(function: &Function, inst: &Inst) -> Option<Symbol> {
    match inst.op() {
        Op::Call
            if let Constant::Symbol(symbol, 0) = function.constant(*inst.args().first()?)? =>
        {
            Some(symbol)
        }
        _ => None,
    }
}

/// The functions in groups, so that each calls only those of earlier groups, recursion apart.
pub(crate) fn waves(module: &Module, mentions: &Mentions) -> Vec<Vec<Symbol>> {
    let mut graph = DiGraph::<(), ()>::new();
    module.symbols().for_each(|_| _ = graph.add_node(()));
    let node = |symbol: Symbol| NodeIndex::new(symbol.index());
    for (caller, _) in module.functions() {
        mentions.visit(module, caller, |mention| {
            if mention.kind == Kind::Call && module[mention.symbol].function().is_some() {
                graph.add_edge(node(caller), node(mention.symbol), ());
            }
        });
    }
    let (mut waves, mut after) = (Vec::<Vec<Symbol>>::new(), vec![0; graph.node_count()]);
    // Any postorder will do. In a cycle, it puts most callees before their callers too.
    let mut search = petgraph::visit::DfsPostOrder::empty(&graph);
    let entries = module
        .functions()
        .map(|(symbol, _)| symbol)
        .filter(|&symbol| module[symbol].linkage() != lindworm_ir::Linkage::Internal);
    for root in entries.chain(module.functions().map(|(symbol, _)| symbol)) {
        search.move_to(node(root));
        while let Some(done) = search.next(&graph) {
            let wave = graph.neighbors(done).map(|callee| after[callee.index()]).max().unwrap_or(0);
            after[done.index()] = wave + 1;
            waves.resize_with(waves.len().max(wave + 1), Vec::new);
            waves[wave].push(Symbol::from_index(done.index()));
        }
    }
    waves
}
