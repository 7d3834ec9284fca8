//! Which symbols mention which, and an order of functions with callees first.

use lindworm_ir::{Address, Constant, Definition, Function, Inst, Module, Op, Symbol};
use petgraph::graph::{DiGraph, NodeIndex};

/// The function that a direct call names.
pub(crate) fn callee(function: &Function, inst: &Inst) -> Option<Symbol> {
    match (inst.op(), function.constant(*inst.args().first()?)?) {
        (Op::Call, Constant::Symbol(symbol, 0)) => Some(symbol),
        _ => None,
    }
}

/// Visits each mention of a symbol in the definition of another.
pub(crate) fn for_each_mention(module: &Module, symbol: Symbol, mut visit: impl FnMut(Symbol)) {
    match module[symbol].definition() {
        Some(Definition::Function(function)) => function.blocks().for_each(|id| {
            function[id].for_each_value(|value| {
                if let Some(Constant::Symbol(mentioned, _)) = function.constant(value) {
                    visit(mentioned);
                }
            });
        }),
        Some(Definition::Data(data)) => data.addresses().iter().for_each(|(_, address)| {
            if let Address::Symbol(mentioned, _) | Address::Label(mentioned, _) = address {
                visit(*mentioned);
            }
        }),
        Some(Definition::Alias(target)) => visit(*target),
        _ => {}
    }
}

/// The functions in groups, so that each calls only those of earlier groups, recursion apart.
pub(crate) fn waves(module: &Module) -> Vec<Vec<Symbol>> {
    let mut graph = DiGraph::<(), ()>::new();
    module.symbols().for_each(|_| _ = graph.add_node(()));
    let node = |symbol: Symbol| NodeIndex::new(symbol.index());
    for (caller, function) in module.functions() {
        let calls = function
            .blocks()
            .flat_map(|id| function[id].insts())
            .filter_map(|inst| callee(function, inst));
        calls
            .filter(|&callee| module[callee].function().is_some())
            .for_each(|callee| _ = graph.add_edge(node(caller), node(callee), ()));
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
