//! Which symbols mention which, and how. It is noted while a function is at hand, so that whole-module
//! analyses need not walk the code again.

use lindworm_ir::{Address, Constant, Definition, Function, Linkage, Module, Op, Symbol, Value};

use super::alias::{Object, Pointers, Usage};

/// One operand that is the address of a symbol, or a pointer that is derived from one.
#[derive(Clone, Copy)]
pub(crate) struct Mention {
    pub(crate) symbol: Symbol,
    pub(crate) kind: Kind,
    pub(crate) usage: Usage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Call,
    Address,
    Derived,
}

impl Mention {
    /// The mentions in a function of the module.
    pub(crate) fn all(module: &Module, function: &Function) -> Vec<Self> {
        let symbols =
            function.constants().iter().filter(|it| matches!(it, Constant::Symbol(..))).count();
        let (mut all, mut derives) = (Vec::with_capacity(2 * symbols), false);
        if symbols == 0 {
            return all;
        }
        let is_symbol = |value| matches!(function.constant(value), Some(Constant::Symbol(..)));
        let mut note = |value: Value, calls: bool, usage: Usage| {
            let Some(Constant::Symbol(symbol, offset)) = function.constant(value) else { return };
            let kind = if calls && offset == 0 { Kind::Call } else { Kind::Address };
            // Only in SSA form can a pointer be followed from its definition to its uses.
            let usage = if function.is_ssa() { usage } else { Usage::KEPT };
            derives |= usage == Usage::NONE && module[symbol].linkage() == Linkage::Internal;
            all.push(Self { symbol, kind, usage });
        };
        for block in function.blocks().map(|id| &function[id]) {
            for phi in block.phis() {
                phi.values().for_each(|value| note(value, false, Usage::KEPT));
            }
            for inst in block.insts() {
                for (at, &arg) in inst.args().iter().enumerate() {
                    if is_symbol(arg) {
                        note(arg, at == 0 && inst.op() == Op::Call, Usage::of(inst, at));
                    }
                }
            }
            block.terminator().operand().into_iter().for_each(|it| note(it, false, Usage::KEPT));
        }
        if derives {
            Pointers::new(function).for_each_use(function, |object, usage| match object {
                Object::Symbol(symbol) if usage.writes => {
                    all.push(Self { symbol, kind: Kind::Derived, usage })
                }
                _ => {}
            });
        }
        all
    }
}

/// The mentions in each function of a module. Whoever changes a function must set them again.
pub(crate) struct Mentions(Vec<Vec<Mention>>);

impl Mentions {
    /// Knows of no mentions until it is told.
    pub(crate) fn empty(module: &Module) -> Self {
        Self(vec![Vec::new(); module.symbols().len()])
    }

    pub(crate) fn new(module: &Module) -> Self {
        let mut mentions = Self::empty(module);
        module.functions().for_each(|(symbol, it)| mentions.set(symbol, Mention::all(module, it)));
        mentions
    }

    pub(crate) fn set(&mut self, function: Symbol, mentions: Vec<Mention>) {
        self.0[function.index()] = mentions;
    }

    /// Visits each mention in the definition of a symbol.
    pub(crate) fn visit(&self, module: &Module, symbol: Symbol, mut visit: impl FnMut(Mention)) {
        let kept = |symbol| Mention { symbol, kind: Kind::Address, usage: Usage::KEPT };
        match module[symbol].definition() {
            Some(Definition::Function(_)) => self.0[symbol.index()].iter().copied().for_each(visit),
            Some(Definition::Data(data)) => data.addresses().iter().for_each(|(_, address)| {
                if let Address::Symbol(mentioned, _) | Address::Label(mentioned, _) = address {
                    visit(kept(*mentioned));
                }
            }),
            Some(Definition::Alias(target)) => visit(kept(*target)),
            _ => {}
        }
    }
}
