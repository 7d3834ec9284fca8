//! Promotion of stack slots to variables, with scalar replacement of small aggregates.
//!
//! A slot qualifies if its address is only ever loaded from and stored to, at constant offsets. Accesses
//! that overlap form one part, and each part becomes a variable. Copies and fills are first split up.

use lindworm_ir::{Constant, Function, Inst, Op, Slot, Type, Value, Var, ssa};

use crate::context::Context;
use crate::edit::{Emitter, rewrite};

/// A slot that is copied or filled is split only up to this size, into at most this many parts.
const SMALL: (u64, usize) = (128, 16);

#[derive(Clone, Copy)]
struct Part {
    start: u64,
    ty: Type,
    var: Option<Var>,
}

impl Part {
    fn end(self) -> u64 {
        self.start + self.ty.size()
    }
}

#[derive(Clone, Default)]
struct Usage {
    scalars: Vec<(u64, Type)>,
    /// The start and end of each copy and fill.
    blocks: Vec<(u64, u64)>,
    refused: bool,
}

pub(crate) fn run(function: &mut Function, _: &mut Context<'_>) {
    if function.slots().len() == 0 {
        return;
    }
    let mut plans = plan(function);
    if plans.iter().flatten().any(|(_, has_blocks)| *has_blocks) {
        let moves = |_: &Function, inst: &Inst| matches!(inst.op(), Op::MemCopy | Op::MemFill);
        rewrite(function, moves, |e, inst| split_block_move(e, inst, &plans));
        plans = plan(function);
    }
    let mut parts: Vec<Vec<Part>> =
        plans.into_iter().map(|plan| plan.filter(|plan| !plan.1).unwrap_or_default().0).collect();
    if parts.iter().all(Vec::is_empty) {
        return;
    }
    parts.iter_mut().flatten().for_each(|part| part.var = Some(function.add_var(part.ty)));
    let place = |function: &Function, inst: &Inst| match inst.op() {
        Op::Load | Op::Store => slot_of(function, inst.args()[0]),
        _ => None,
    };
    rewrite(
        function,
        |function, inst| place(function, inst).is_some(),
        |e, inst| {
            let part = place(e.function, &inst).and_then(|(slot, offset)| {
                let parts = &parts[slot.index()];
                parts
                    .get(parts.partition_point(|part| part.end() <= offset))
                    .map(|part| (*part, offset - part.start))
            });
            match part {
                Some((Part { ty, var: Some(var), .. }, offset)) => {
                    access(e, &inst, var, ty, 8 * offset as i64)
                }
                _ => e.push(inst),
            }
        },
    );
    ssa::construct(function);
}

fn slot_of(function: &Function, value: Value) -> Option<(Slot, u64)> {
    match function.constant(value)? {
        Constant::Slot(slot, offset) => Some((slot, offset as u64)),
        _ => None,
    }
}

/// The parts of each slot that qualifies, and whether it is copied or filled.
fn plan(function: &Function) -> Vec<Option<(Vec<Part>, bool)>> {
    let mut usages = vec![Usage::default(); function.slots().len()];
    for block in function.blocks().map(|id| &function[id]) {
        let mut refuse = |value: Value| {
            slot_of(function, value).into_iter().for_each(|it| usages[it.0.index()].refused = true)
        };
        block.phis().iter().for_each(|phi| phi.values().for_each(&mut refuse));
        block.terminator().operand().into_iter().for_each(refuse);
        for inst in block.insts() {
            for (position, &arg) in inst.args().iter().enumerate() {
                let Some((slot, offset)) = slot_of(function, arg) else { continue };
                usages[slot.index()].note(function, inst, position, slot, offset);
            }
        }
    }
    usages
        .into_iter()
        .map(|usage| {
            Some(!usage.blocks.is_empty())
                .filter(|_| !usage.refused)
                .and_then(|moved| Some((parts(usage)?, moved)))
        })
        .collect()
}

impl Usage {
    /// Notes that an operand of an instruction is an address in the slot.
    fn note(&mut self, function: &Function, inst: &Inst, position: usize, slot: Slot, offset: u64) {
        let inside =
            |size: u64| offset.checked_add(size).filter(|&end| end <= function.slot_size(slot));
        let value = inst.dest().map(Value::from).or(inst.args().get(1).copied());
        let size = inst.args().get(2).and_then(|&size| function.as_int(size));
        match (inst.op(), position, value.map(|value| function.type_of(value)), size) {
            _ if inst.access().is_volatile() => self.refused = true,
            (Op::Load | Op::Store, 0, Some(ty), _) if inside(ty.size()).is_some() => {
                self.scalars.push((offset, ty))
            }
            (Op::MemFill, ..) if !inst.args()[1].is_constant() => self.refused = true,
            (Op::MemCopy | Op::MemFill, _, _, Some(size))
                if let Some(end) = inside(size as u64) =>
            {
                self.blocks.push((offset, end))
            }
            _ => self.refused = true,
        }
    }
}

fn parts(Usage { mut scalars, blocks, .. }: Usage) -> Option<Vec<Part>> {
    // Of accesses that start together the widest comes first, and of those a pointer.
    scalars.sort_unstable_by_key(|&(start, ty)| {
        (start, std::cmp::Reverse(ty.size()), ty != Type::PTR, ty)
    });
    let mut parts: Vec<Part> = Vec::new();
    for (start, ty) in scalars {
        match parts.last_mut().filter(|last| start < last.end()) {
            None => parts.push(Part { start, ty, var: None }),
            Some(last)
                if start + ty.size() > last.end()
                    || (ty == Type::F80) != (last.ty == Type::F80) =>
            {
                return None;
            }
            Some(last) if ty.size() < last.ty.size() => {
                last.ty = Type::int(last.ty.size()).filter(|_| Type::int(ty.size()).is_some())?
            }
            Some(_) => {}
        }
    }
    let mut edges: Vec<u64> = blocks.iter().flat_map(|&(start, end)| [start, end]).collect();
    let Some(&last) = edges.iter().max() else {
        return Some(parts);
    };
    if last > SMALL.0
        || parts.iter().any(|part| {
            part.ty == Type::F80
                || part.ty.is_vector()
                || edges.iter().any(|&edge| part.start < edge && edge < part.end())
        })
    {
        return None;
    }
    // Bytes that are only copied still need parts: the widest aligned integers that fit between the edges.
    edges.extend(parts.iter().map(|part| part.start));
    let mut at = 0;
    while at < last {
        let room = edges.iter().filter(|&&edge| edge > at).min().map_or(1, |edge| edge - at);
        let filler = Type::int(1 << room.ilog2().min(at.trailing_zeros()).min(3))?;
        at = match parts.iter().find(|part| part.start == at) {
            Some(part) => part.end(),
            None if blocks.iter().any(|&(start, end)| start <= at && at < end) => {
                parts.push_mut(Part { start: at, ty: filler, var: None }).end()
            }
            None => at + room,
        };
    }
    parts.sort_unstable_by_key(|part| part.start);
    (parts.len() <= SMALL.1).then_some(parts)
}

/// Replaces a copy or fill by one access for each part of the slot that it touches.
fn split_block_move(e: &mut Emitter<'_>, inst: Inst, plans: &[Option<(Vec<Part>, bool)>]) {
    let planned = |value: Value| {
        slot_of(e.function, value)
            .and_then(|(slot, offset)| Some((&plans[slot.index()].as_ref()?.0, offset)))
    };
    let (Op::MemCopy | Op::MemFill, &[to, from, size]) = (inst.op(), inst.args()) else {
        return e.push(inst);
    };
    let Some(((parts, start), size)) = planned(to).or(planned(from)).zip(e.function.as_int(size))
    else {
        return e.push(inst);
    };
    for part in parts.iter().filter(|part| (start..start + size as u64).contains(&part.start)) {
        let offset = (part.start - start) as i64;
        let value = match e.function.as_int(from).filter(|_| inst.op() == Op::MemFill) {
            Some(byte) => e
                .function
                .intern(Constant::from_bits(part.ty, u128::from_le_bytes([byte as u8; 16]))),
            None => {
                let source = e.with(Op::PtrAdd, from, offset);
                e.emit(Op::Load, part.ty, &[source])
            }
        };
        let target = e.with(Op::PtrAdd, to, offset);
        e.push(Inst::new(None, Op::Store, &[target, value]));
    }
}

/// A load or store of the part in `var`, or of its bits from `shift` up.
fn access(e: &mut Emitter<'_>, inst: &Inst, var: Var, whole: Type, shift: i64) {
    let ty = e.function.type_of(inst.dest().map_or_else(|| inst.args()[1], Value::from));
    let narrow = Type::int(ty.size()).filter(|_| ty.size() < whole.size());
    let (dest, value) = match (inst.dest(), narrow) {
        (Some(dest), None) => (dest, e.cast(var.into(), ty)),
        (None, None) => (var, e.cast(inst.args()[1], whole)),
        (Some(dest), Some(narrow)) => {
            let shifted = e.with(Op::LShr, var.into(), shift);
            let bits = e.resize(shifted, narrow, Op::ZExt);
            (dest, e.cast(bits, ty))
        }
        (None, Some(narrow)) => {
            let bits = e.cast(inst.args()[1], narrow);
            let wide = e.resize(bits, whole, Op::ZExt);
            let (new, others) = (
                e.with(Op::Shl, wide, shift),
                e.with(Op::And, var.into(), !((narrow.unsigned(-1) as i64) << shift)),
            );
            (var, e.binary(Op::Or, others, new))
        }
    };
    e.push(Inst::copy(dest, value));
}
