//! Removes the definitions of internal symbols that nothing visible leads to.

use lindworm_ir::{Linkage, Module, Symbol};

use crate::analysis::for_each_mention;
use crate::{Pipeline, Remark};

pub(crate) fn run(module: &mut Module, _: &Pipeline, _: &mut Vec<Remark>) {
    let visible = module.symbols().filter(|&symbol| {
        module[symbol].linkage() != Linkage::Internal || module[symbol].is_kept()
    });
    let mut pending: Vec<Symbol> = visible
        .chain(module.constructors().iter().chain(module.destructors()).map(|entry| entry.1))
        .collect();
    let mut used = vec![false; module.symbols().len()];
    while let Some(symbol) = pending.pop() {
        if !std::mem::replace(&mut used[symbol.index()], true) {
            for_each_mention(module, symbol, |mentioned| pending.push(mentioned));
        }
    }
    module
        .symbols()
        .filter(|symbol| !used[symbol.index()])
        .for_each(|symbol| _ = module[symbol].take_definition());
}
