//! Repeats cheap computations next to each use, where a rule can then absorb them.
//!
//! An optimiser computes an address or a comparison once. But as part of an addressing mode or a
//! branch it costs nothing, while on its own it takes an instruction and a register.

use lindworm_ir::{Block, Function, Inst, Op, Terminator, Value};

/// An indexed address is repeated for at most this many accesses, since it keeps two registers busy.
const MAX_INDEXED_USES: u32 = 3;

/// What is known of a variable.
#[derive(Clone, Copy)]
struct Facts<'a> {
    definition: Option<&'a Inst>,
    block: Block,
    uses: u32,
    /// Its uses as an address in the defining block, or as the index of a `ptradd` anywhere.
    absorbing: u32,
    /// Its uses once the code that has been copied so far is counted in place of the original.
    remaining: u32,
}

impl Facts<'_> {
    fn is_absorbed(&self) -> bool {
        self.uses == self.absorbing
    }
}

struct Sinker<'a> {
    facts: Vec<Facts<'a>>,
    copy: Function,
    /// The repeats that the instruction being copied needs, in order.
    repeats: Vec<Inst>,
    /// The instruction just before that one.
    previous: Option<&'a Inst>,
}

/// Gives a copy of a function with the repeats, and without what is then unused.
///
/// The function is in SSA form, so a computation gives the same value wherever its result is used.
/// It is copied backwards, so that the uses of a computation come before it.
pub(super) fn sink(function: &Function) -> Function {
    let (facts, copy) = (gather_facts(function), function.outline());
    let mut sinker = Sinker { facts, copy, repeats: Vec::new(), previous: None };
    for id in function.blocks().rev() {
        let insts = function[id].insts();
        // There is room for what leaving SSA form may add.
        let mut out = Vec::with_capacity(if insts.is_empty() { 0 } else { insts.len() + 2 });
        if let Terminator::Branch(value, targets) = *function[id].terminator() {
            sinker.previous = insts.last();
            let repeated = sinker.condition(id, value);
            *sinker.copy[id].terminator_mut() = Terminator::Branch(repeated, targets);
            sinker.flush(value, &mut out);
        }
        for (at, inst) in insts.iter().enumerate().rev() {
            sinker.previous = insts[..at].last();
            sinker.inst(id, inst, &mut out);
        }
        out.reverse();
        *sinker.copy[id].insts_mut() = out;
    }
    sinker.copy
}

fn gather_facts(function: &Function) -> Vec<Facts<'_>> {
    let unknown =
        Facts { definition: None, block: Block::ENTRY, uses: 0, absorbing: 0, remaining: 0 };
    let mut facts = vec![unknown; function.var_count()];
    let count = |facts: &mut [Facts<'_>], value: Value, absorbs: &dyn Fn(&Facts<'_>) -> bool| {
        if let Some(facts) = value.var().map(|var| &mut facts[var.index()]) {
            (facts.uses, facts.remaining) = (facts.uses + 1, facts.uses + 1);
            facts.absorbing += u32::from(absorbs(facts));
        }
    };
    for id in function.blocks() {
        let block = &function[id];
        for phi in block.phis() {
            phi.values().for_each(|value| count(&mut facts, value, &|_| false));
        }
        for inst in block.insts() {
            let is_access = matches!(inst.op(), Op::Load | Op::Store);
            for (at, &arg) in inst.args().iter().enumerate() {
                let is_index = (at == 1) & matches!(inst.op(), Op::PtrAdd);
                count(&mut facts, arg, &|arg| is_index | is_access & (at == 0) & (arg.block == id));
            }
            if let Some(facts) = inst.dest().map(|dest| &mut facts[dest.index()]) {
                (facts.definition, facts.block) = (Some(inst), id);
            }
        }
        block.terminator().operand().into_iter().for_each(|it| count(&mut facts, it, &|_| false));
    }
    facts
}

impl<'a> Sinker<'a> {
    #[inline]
    fn inst(&mut self, block: Block, inst: &Inst, out: &mut Vec<Inst>) {
        if inst.dest().is_some_and(|dest| self.facts[dest.index()].remaining == 0)
            && inst.op().is_pure()
        {
            return inst.uses().for_each(|var| self.facts[var.index()].remaining -= 1);
        }
        let (at, new) = match (inst.op(), inst.args()) {
            (Op::Load | Op::Store, &[address, ..]) => (0, self.address(address, 2)),
            (Op::PtrAdd, &[_, index]) => (1, self.scaled(index)),
            (Op::Select, &[condition, ..]) => (0, self.condition(block, condition)),
            _ => return out.push(inst.clone()),
        };
        let old = std::mem::replace(&mut out.push_mut(inst.clone()).args_mut()[at], new);
        self.flush(old, out);
    }

    /// Emits the repeats, if there are any, that have taken the place of one use of `old`.
    #[inline]
    fn flush(&mut self, old: Value, out: &mut Vec<Inst>) {
        let Some(old) = old.var().filter(|_| !self.repeats.is_empty()) else { return };
        self.facts[old.index()].remaining -= 1;
        while let Some(inst) = self.repeats.pop() {
            for var in inst.uses() {
                self.facts.get_mut(var.index()).into_iter().for_each(|facts| facts.remaining += 1);
            }
            out.push(inst);
        }
    }

    #[inline]
    fn definition(&self, value: Value) -> Option<(&'a Inst, Facts<'a>)> {
        let facts = self.facts[value.var()?.index()];
        Some((facts.definition?, facts))
    }

    /// Whether a computation is already where its only repeat would go.
    fn is_in_place(&self, inst: &Inst, facts: Facts<'_>) -> bool {
        facts.uses == 1 && self.previous.is_some_and(|previous| std::ptr::eq(previous, inst))
    }

    fn repeat(&mut self, original: Value, inst: &Inst, args: [Value; 2]) -> Value {
        let dest = self.copy.add_var(self.copy.type_of(original));
        self.repeats.push(Inst::new(Some(dest), inst.op(), &args).at(inst.location()));
        dest.into()
    }

    fn address(&mut self, address: Value, depth: u32) -> Value {
        let sum =
            |this: &Self, value| this.definition(value).filter(|def| def.0.op() == Op::PtrAdd);
        let Some((inst, facts)) = sum(self, address).filter(|_| depth > 0) else { return address };
        let [mut base, mut offset] = [inst.args()[0], inst.args()[1]];
        let indexes = facts.is_absorbed() && facts.uses <= MAX_INDEXED_USES;
        if !offset.is_constant() {
            if !indexes || depth == 2 && self.is_in_place(inst, facts) {
                return address;
            }
            offset = self.scaled(offset);
        } else if indexes
            && sum(self, base).is_some_and(|(_, base)| base.uses == 1 && base.block == facts.block)
        {
            // Under an offset, a base that nothing else uses can go into the access too, if it is beside it.
            base.var().into_iter().for_each(|var| self.facts[var.index()].absorbing = 1);
            base = self.address(base, depth - 1);
        } else if depth == 2 && self.is_in_place(inst, facts) {
            return address;
        }
        self.repeat(address, inst, [base, offset])
    }

    #[inline]
    fn scaled(&mut self, index: Value) -> Value {
        match self.definition(index) {
            Some((inst, facts))
                if let (Op::Shl, &[value, count]) = (inst.op(), inst.args())
                    && facts.is_absorbed()
                    && matches!(self.copy.as_int(count), Some(1..=3)) =>
            {
                self.repeat(index, inst, [value, count])
            }
            _ => index,
        }
    }

    /// A comparison from another block is repeated only if that keeps no more values alive than its result would.
    fn condition(&mut self, block: Block, value: Value) -> Value {
        match self.definition(value) {
            Some((inst, facts))
                if let (Op::Cmp(_), &[a, b]) = (inst.op(), inst.args())
                    && !self.is_in_place(inst, facts)
                    && !self.copy.type_of(value).is_vector()
                    && (facts.block == block || inst.uses().count() < 2) =>
            {
                self.repeat(value, inst, [a, b])
            }
            _ => value,
        }
    }
}
