//! What is known of each symbol, from looking at the whole module.

use std::cell::LazyCell;
use std::sync::OnceLock;

use lindworm_ir::{Access, Data, Definition, Function, Linkage, Module, Op, Symbol, Terminator};

use super::alias::{Object, Pointers};
use super::mentions::Kind;
use super::{Mention, Mentions, callee};

/// What a call may do that its caller can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Effects {
    /// The alias classes that it may write, as bits modulo 64.
    writes: u64,
    returns: bool,
}

impl Effects {
    pub(crate) const ANY: Self = Self { writes: u64::MAX, returns: true };
    pub(crate) const NONE: Self = Self { writes: 0, returns: true };

    fn classes(access: Access) -> u64 {
        if access.class() == 0 { u64::MAX } else { 1 << (access.class() % 64) }
    }

    pub(crate) fn of(function: &Function, summary: &Summary) -> Self {
        let pointers = LazyCell::new(|| Pointers::new(function));
        let mut writes = 0;
        for inst in
            function.blocks().flat_map(|id| function[id].insts()).filter(|inst| inst.has_effect())
        {
            let own = || {
                function.slots().len() != 0
                    && matches!(pointers.object(function, inst.args()[0]), Object::Slot(_))
            };
            writes |= match inst.op() {
                // A volatile access may be how the program waits for another thread.
                _ if inst.access().is_volatile() => u64::MAX,
                Op::Call => {
                    callee(function, inst)
                        .map_or(Self::ANY, |callee| summary.effects(callee))
                        .writes
                }
                Op::StackRestore => 0,
                _ if own() && inst.op() != Op::VaArg => 0,
                _ => Self::classes(inst.access()),
            };
            if inst.signature().is_some_and(|signature| signature.result_layout().is_some()) {
                writes = u64::MAX;
            }
            if writes == u64::MAX {
                break;
            }
        }
        Self {
            writes,
            returns: function
                .blocks()
                .any(|id| matches!(function[id].terminator(), Terminator::Return(_))),
        }
    }

    pub(crate) fn may_return(self) -> bool {
        self.returns
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { writes: self.writes | other.writes, returns: self.returns || other.returns }
    }

    pub(crate) fn may_write(self, access: Access) -> bool {
        self.writes & Self::classes(access) != 0
    }
}

/// The size of a function and of the slots it uses, if it can be inlined.
pub(crate) type Weight = Option<(usize, u64)>;

struct Known {
    /// Whether the definition here is the one that the program will use.
    is_final: bool,
    /// Whether a pointer of unknown origin can point into it.
    captured: bool,
    written: bool,
    called: bool,
    mentions: u32,
    effects: Effects,
    /// Found once for all callers, and again when the function has been optimised.
    weight: OnceLock<Weight>,
}

pub(crate) struct Summary(Vec<Known>);

impl Summary {
    pub(crate) fn new(module: &Module, mentions: &Mentions, shared: bool) -> Self {
        let start = |symbol: Symbol| {
            let data = &module[symbol];
            let private = data.linkage() == Linkage::Internal && !data.is_kept();
            let is_final = data.linkage() == Linkage::Internal
                || data.linkage() != Linkage::Weak && (!shared || data.is_hidden());
            let is_alias = matches!(data.definition(), Some(Definition::Alias(_)));
            Known {
                is_final,
                captured: !private || is_alias,
                written: false,
                called: false,
                mentions: u32::from(!private),
                effects: Effects::ANY,
                weight: OnceLock::new(),
            }
        };
        let mut known: Vec<Known> = module.symbols().map(start).collect();
        module
            .constructors()
            .iter()
            .chain(module.destructors())
            .for_each(|(_, symbol)| known[symbol.index()].mentions += 1);
        for symbol in module.symbols() {
            mentions.visit(module, symbol, |Mention { symbol, kind, usage }| {
                let known = &mut known[symbol.index()];
                known.mentions += u32::from(kind != Kind::Derived);
                known.called |= kind == Kind::Call && module[symbol].function().is_some();
                known.captured |= usage.captures;
                known.written |= usage.writes;
            });
        }
        Self(known)
    }

    pub(crate) fn is_final(&self, symbol: Symbol) -> bool {
        self.0[symbol.index()].is_final
    }

    pub(crate) fn is_captured(&self, symbol: Symbol) -> bool {
        self.0[symbol.index()].captured
    }

    /// Whether one operand in the module is all that refers to a symbol.
    pub(crate) fn is_mentioned_once(&self, symbol: Symbol) -> bool {
        self.0[symbol.index()].mentions == 1
    }

    /// The contents of data that nothing writes.
    pub(crate) fn constant_data<'m>(&self, module: &'m Module, symbol: Symbol) -> Option<&'m Data> {
        let known = &self.0[symbol.index()];
        module[symbol].data().filter(|data| {
            known.is_final && (data.is_read_only() || !known.captured && !known.written)
        })
    }

    pub(crate) fn effects(&self, function: Symbol) -> Effects {
        self.0[function.index()].effects
    }

    pub(crate) fn weight(&self, function: Symbol, measure: impl FnOnce() -> Weight) -> Weight {
        *self.0[function.index()].weight.get_or_init(measure)
    }

    /// Whether this is a function of the module that another calls directly.
    pub(crate) fn is_called(&self, function: Symbol) -> bool {
        self.0[function.index()].called
    }

    /// Records that a function has been optimised, and its weight if that is known.
    pub(crate) fn update(&mut self, function: Symbol, effects: Effects, weight: Option<Weight>) {
        self.0[function.index()].weight = weight.map_or_else(OnceLock::new, OnceLock::from);
        if self.is_final(function) {
            self.0[function.index()].effects = effects;
        }
    }
}
