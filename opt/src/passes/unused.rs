//! Removes the definitions of internal symbols that nothing visible leads to.

use lindworm_ir::{Linkage, Module, Symbol};

use crate::analysis::Mentions;
use crate::{Pipeline, Remark};

pub(crate) fn run(module: &mut Module, mentions: &mut Mentions, _: &Pipeline, _: &mut Vec<Remark>) {
    let visible = module.symbols().filter(|&symbol| {
        module[symbol].linkage() != Linkage::Internal || module[symbol].is_kept()
    });
    let mut pending: Vec<Symbol> = visible
        .chain(module.constructors().iter().chain(module.destructors()).map(|entry| entry.1))
        .collect();
    let mut used = vec![false; module.symbols().len()];
    while let Some(symbol) = pending.pop() {
        if !std::mem::replace(&mut used[symbol.index()], true) {
            mentions.visit(module, symbol, |mention| pending.push(mention.symbol));
        }
    }
    module
        .symbols()
        .filter(|symbol| !used[symbol.index()])
        .for_each(|symbol| _ = module[symbol].take_definition());
}
