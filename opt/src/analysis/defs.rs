//! The definition of each variable of a function in SSA form.

use lindworm_ir::{Block, Function, Inst, Op, Value};

/// An instruction's operation and its first three operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Def {
    pub(crate) op: Op,
    pub(crate) no_wrap: bool,
    pub(crate) args: [Value; 3],
}

impl Def {
    /// Operands that the instruction lacks repeat its first, so that equal computations give equal keys.
    #[inline]
    pub(crate) fn of(inst: &Inst) -> Option<Self> {
        let args = inst.args();
        let first = args.first()?;
        let args = [*first, *args.get(1).unwrap_or(first), *args.get(2).unwrap_or(first)];
        Some(Self { op: inst.op(), no_wrap: inst.no_wrap(), args })
    }

    /// The same computation with its operands in a fixed order, where their order is free.
    #[inline]
    pub(crate) fn ordered(self) -> Self {
        let [a, b, _] = self.args;
        match self.op {
            Op::Cmp(cond) if a > b => Self { op: Op::Cmp(cond.swapped()), args: [b, a, b], ..self },
            op if op.is_commutative() && a > b => Self { args: [b, a, b], ..self },
            _ => self,
        }
    }
}

/// The block of each variable, and its definition unless it is a parameter or a φ-function.
pub(crate) struct Defs(Vec<(Block, Option<Def>)>);

impl Defs {
    /// Knows nothing until it is told.
    pub(crate) fn empty(function: &Function) -> Self {
        let mut defs = Vec::with_capacity(2 * function.var_count());
        defs.resize(function.var_count(), (Block::ENTRY, None));
        Self(defs)
    }

    pub(crate) fn new(function: &Function) -> Self {
        let mut defs = Self::empty(function);
        for id in function.blocks() {
            function[id].phis().iter().for_each(|phi| defs.0[phi.dest().index()].0 = id);
            function[id].insts().iter().for_each(|inst| defs.record(id, inst));
        }
        defs
    }

    #[inline]
    pub(crate) fn record(&mut self, block: Block, inst: &Inst) {
        if let Some(dest) = inst.dest() {
            if self.0.len() <= dest.index() {
                self.0.resize(dest.index() + 1, (Block::ENTRY, None));
            }
            self.0[dest.index()] = (block, Def::of(inst));
        }
    }

    #[inline]
    pub(crate) fn get(&self, value: Value) -> Option<Def> {
        self.0.get(value.var()?.index())?.1
    }

    /// The operands of a value that is computed by `op`.
    #[inline]
    pub(crate) fn args(&self, value: Value, op: Op) -> Option<[Value; 3]> {
        self.get(value).filter(|def| def.op == op).map(|def| def.args)
    }

    /// `x` and `c`, if the value is `x op c` for a constant `c`.
    #[inline]
    pub(crate) fn with_constant(
        &self,
        function: &Function,
        value: Value,
        op: Op,
    ) -> Option<(Value, i64)> {
        self.args(value, op).and_then(|[x, c, _]| Some((x, function.as_int(c)?)))
    }

    /// The block that defines a value: the entry, for a constant or a parameter.
    #[inline]
    pub(crate) fn block(&self, value: Value) -> Block {
        value.var().and_then(|var| self.0.get(var.index())).map_or(Block::ENTRY, |def| def.0)
    }
}

/// How many operands mention each variable.
pub(crate) fn use_counts(function: &Function) -> Vec<u32> {
    let mut counts = Vec::with_capacity(2 * function.var_count());
    counts.resize(function.var_count(), 0);
    let table = &mut counts[..];
    let mut count = |value: Value| value.var().into_iter().for_each(|var| table[var.index()] += 1);
    function.blocks().for_each(|id| function[id].for_each_value(&mut count));
    counts
}
