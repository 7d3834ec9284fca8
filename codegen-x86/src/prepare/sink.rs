//! Repeats cheap computations next to each use, where a rule can then absorb them.
//!
//! An optimiser computes an address or a comparison once. But as part of an addressing mode or a
//! branch it costs nothing, while on its own it takes an instruction and a register.

use lindworm_ir::{Block, Function, Inst, Op, Terminator, Value};

/// An indexed address is repeated for at most this many accesses, since it keeps two registers busy.
const MAX_INDEXED_USES: u32 = 3;

#[derive(Clone, Default)]
struct Uses {
    all: u32,
    /// As an address in the defining block, or as the index of a `ptradd` anywhere.
    absorbing: u32,
}

struct Sinker {
    /// The instructions that could be repeated, and their blocks, by variable.
    definitions: Vec<Option<(Block, Inst)>>,
    uses: Vec<Uses>,
}

/// The function is in SSA form, so a computation gives the same value wherever its result is used.
pub(super) fn sink(function: &mut Function) {
    let mut sinker = Sinker::new(function);
    for id in function.blocks() {
        let insts = std::mem::take(function[id].insts_mut());
        let mut out = Vec::with_capacity(insts.len() + insts.len() / 2);
        for mut inst in insts {
            match inst.op() {
                Op::Load | Op::Store => {
                    inst.args_mut()[0] = sinker.address(function, &mut out, inst.args()[0], 2)
                }
                Op::PtrAdd => {
                    inst.args_mut()[1] = sinker.scaled(function, &mut out, inst.args()[1])
                }
                Op::Select => {
                    inst.args_mut()[0] = sinker.condition(function, &mut out, id, inst.args()[0])
                }
                _ => {}
            }
            out.push(inst);
        }
        if let Terminator::Branch(value, targets) = *function[id].terminator() {
            *function[id].terminator_mut() =
                Terminator::Branch(sinker.condition(function, &mut out, id, value), targets);
        }
        *function[id].insts_mut() = out;
    }
    remove_unused(function);
}

impl Sinker {
    fn new(function: &Function) -> Self {
        let mut this = Self {
            definitions: vec![None; function.var_count()],
            uses: vec![Uses::default(); function.var_count()],
        };
        for id in function.blocks() {
            function[id].for_each_value(|value| {
                value.var().into_iter().for_each(|var| this.uses[var.index()].all += 1)
            });
            for inst in function[id].insts() {
                let absorbed = match inst.op() {
                    Op::Load | Op::Store => Some(inst.args()[0])
                        .filter(|&at| this.definition(at).is_some_and(|def| def.0 == id)),
                    Op::PtrAdd => Some(inst.args()[1]),
                    _ => None,
                };
                absorbed
                    .and_then(Value::var)
                    .into_iter()
                    .for_each(|var| this.uses[var.index()].absorbing += 1);
                if let (Op::PtrAdd | Op::Shl | Op::Cmp(_), Some(dest)) = (inst.op(), inst.dest()) {
                    this.definitions[dest.index()] = Some((id, inst.clone()));
                }
            }
        }
        this
    }

    fn definition(&self, value: Value) -> Option<(Block, Inst, Uses)> {
        let index = value.var()?.index();
        let (block, inst) = self.definitions.get(index)?.clone()?;
        Some((block, inst, self.uses[index].clone()))
    }

    fn repeat(
        function: &mut Function,
        out: &mut Vec<Inst>,
        original: Value,
        mut inst: Inst,
    ) -> Value {
        let dest = function.add_var(function.type_of(original));
        inst.set_dest(Some(dest));
        out.push(inst);
        dest.into()
    }

    fn address(
        &mut self,
        function: &mut Function,
        out: &mut Vec<Inst>,
        address: Value,
        depth: u32,
    ) -> Value {
        let Some((_, mut inst, uses)) =
            self.definition(address).filter(|def| def.1.op() == Op::PtrAdd && depth > 0)
        else {
            return address;
        };
        let [base, offset] = [inst.args()[0], inst.args()[1]];
        if offset.is_constant() {
            // Under an offset, a base that nothing else uses can go into the access too, if it is beside it.
            let private = self.definition(base).is_some_and(|(_, _, base_uses)| base_uses.all == 1);
            if private
                && uses.all == uses.absorbing
                && uses.all <= MAX_INDEXED_USES
                && self.same_block(base, address)
            {
                base.var().into_iter().for_each(|var| self.uses[var.index()].absorbing = 1);
                inst.args_mut()[0] = self.address(function, out, base, depth - 1);
            }
        } else if uses.all == uses.absorbing && uses.all <= MAX_INDEXED_USES {
            inst.args_mut()[1] = self.scaled(function, out, offset);
        } else {
            return address;
        }
        Self::repeat(function, out, address, inst)
    }

    fn same_block(&self, a: Value, b: Value) -> bool {
        self.definition(a).map(|def| def.0) == self.definition(b).map(|def| def.0)
    }

    fn scaled(&self, function: &mut Function, out: &mut Vec<Inst>, index: Value) -> Value {
        match self.definition(index) {
            Some((_, inst, uses))
                if inst.op() == Op::Shl
                    && uses.all == uses.absorbing
                    && matches!(function.as_int(inst.args()[1]), Some(1..=3)) =>
            {
                Self::repeat(function, out, index, inst)
            }
            _ => index,
        }
    }

    /// A comparison from another block is repeated only if that keeps no more values alive than its result would.
    fn condition(
        &self,
        function: &mut Function,
        out: &mut Vec<Inst>,
        block: Block,
        value: Value,
    ) -> Value {
        match self.definition(value) {
            Some((home, inst, _))
                if matches!(inst.op(), Op::Cmp(_))
                    && !function.type_of(value).is_vector()
                    && (home == block || inst.uses().count() < 2) =>
            {
                Self::repeat(function, out, value, inst)
            }
            _ => value,
        }
    }
}

/// Removes the originals that are no longer used.
fn remove_unused(function: &mut Function) {
    let mut uses = vec![0u32; function.var_count()];
    for id in function.blocks() {
        function[id]
            .for_each_value(|value| value.var().into_iter().for_each(|var| uses[var.index()] += 1));
    }
    for id in function.blocks().rev() {
        let insts = function[id].insts_mut();
        insts.reverse();
        insts.retain(|inst| {
            let dead =
                inst.op().is_pure() && inst.dest().is_some_and(|dest| uses[dest.index()] == 0);
            inst.uses().filter(|_| dead).for_each(|var| uses[var.index()] -= 1);
            !dead
        });
        insts.reverse();
    }
}
