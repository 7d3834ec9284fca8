//! Copies the caller's instructions into flat arrays, checking them on the way.

use super::{Block, Claim, Code, DEAD, Form, Hint, Inst, Op, Value};
use crate::allocation::Run;
use crate::machine::Description;
use crate::{Constraint, Error, ErrorKind, Function, Kind, NONE, Operand, RegSet, Role, Timing};

/// The most instructions, operands or virtual registers that a function may have.
const LIMIT: usize = 1 << 28;

const UNSEEN: Value = Value {
    class: 0,
    crosses_call: false,
    needs_slot: false,
    size: 0,
    writes: 0,
    bit: NONE,
    remat: NONE,
    weight: 0.0,
    span: Run { start: NONE, end: 0 },
    seen: NONE,
};

#[cold]
fn invalid<T>(message: impl std::fmt::Display) -> Result<T, Error> {
    Err(Error::new(ErrorKind::Function, message))
}

struct Lowering<'a> {
    code: &'a mut Code,
    machine: &'a Description,
    function: &'a dyn Function,
    /// How many registers some class offers.
    allocatable: usize,
    block: u32,
    frequency: f32,
}

impl Code {
    pub(super) fn lower(
        &mut self,
        machine: &Description,
        function: &dyn Function,
        remat: bool,
    ) -> Result<(), Error> {
        self.instruction_count = function.instruction_count();
        self.share_slots = function.may_share_slots();
        if self.instruction_count.max(function.vreg_count()) > LIMIT {
            return invalid(format_args!("more than {LIMIT} instructions or virtual registers"));
        }
        self.check_ranges(function)?;
        self.insts.clear();
        self.ops.clear();
        self.claims.clear();
        self.globals.clear();
        self.values.clear();
        self.values.resize(function.vreg_count(), UNSEEN);
        self.call_clobbers = RegSet::EMPTY;
        self.summaries.clear();
        self.copies.blocks.clear();

        let allocatable = machine.allocatable.len();
        let mut lowering =
            Lowering { code: self, machine, function, allocatable, block: 0, frequency: 0.0 };
        (0..lowering.code.flow.blocks.len() as u32).try_for_each(|block| lowering.block(block))?;
        self.claims.push(Claim { position: NONE, ..Claim::default() });
        for value in &mut self.values {
            if !remat || value.writes != 1 || value.needs_slot {
                value.remat = NONE;
            }
        }
        let nests = &mut self.flow.nests;
        for inner in (0..nests.len()).rev() {
            let inner = nests[inner];
            if let Some(outer) = nests.get_mut(inner.parent as usize) {
                outer.clobbers |= inner.clobbers;
                outer.call_frequency += inner.call_frequency;
            }
        }
        Ok(())
    }

    /// Leaves the caller's instruction numbers in each block's `insts`.
    fn check_ranges(&mut self, function: &dyn Function) -> Result<(), Error> {
        let mut ranges = Vec::with_capacity(self.flow.blocks.len());
        for (id, &position) in (0..).zip(&self.flow.positions) {
            let Some(block) = self.flow.blocks.get_mut(position as usize) else { continue };
            let range = function.instructions(id);
            if range.is_empty() || range.end as usize > self.instruction_count {
                let message = format_args!("{range:?} is empty or past the last instruction");
                return invalid(message).map_err(|error: Error| error.in_block(id));
            }
            block.insts = Run { start: range.start, end: range.end };
            ranges.push((range.start, range.end, id));
        }
        ranges.sort_unstable();
        match ranges.array_windows().find(|[a, b]| a.1 > b.0) {
            Some([a, b]) => invalid(format_args!("it shares instructions with block {}", a.2))
                .map_err(|error: Error| error.in_block(b.2)),
            None => Ok(()),
        }
    }
}

impl Lowering<'_> {
    fn block(&mut self, block: u32) -> Result<(), Error> {
        let Block { insts: ids, frequency, .. } = self.code.flow.blocks[block as usize];
        (self.block, self.frequency) = (block, frequency);
        let start = self.code.insts.len();
        for id in ids.start..ids.end {
            self.instruction(id, id + 1 == ids.end).map_err(|error| error.at(id))?;
        }
        self.code.flow.blocks[block as usize].insts = Run::new(start, self.code.insts.len());
        self.code.summaries.close_block();
        Ok(())
    }

    #[inline]
    fn instruction(&mut self, id: u32, ends_block: bool) -> Result<(), Error> {
        let operands = self.function.operands(id);
        let start = self.code.ops.len();
        if start + operands.len() > LIMIT {
            return invalid(format_args!("the function has more than {LIMIT} operands"));
        }
        let (mut writes, mut special) = (0, false);
        for &operand in operands {
            let op = self.operand(operand)?;
            writes += usize::from(op.writes);
            special |=
                op.lasting | matches!(op.constraint, Constraint::Fixed(_) | Constraint::Within(_));
            self.code.ops.push(op);
        }
        if writes > 0 {
            self.record_writes(start, writes)?;
        }
        let (claim, clobbers) = (self.code.claims.len() as u32, self.function.clobbers(id));
        special |= !clobbers.is_empty();
        if special {
            self.claim(start, clobbers)?;
        }
        let simple = !special && writes < 2 && !self.machine.has_overlaps;
        let mut form = if simple { Form::Simple } else { Form::General };
        match self.function.kind(id) {
            Kind::Plain => {}
            Kind::Copy if self.copy(start, !special && !ends_block)? => form = Form::Copy,
            Kind::Copy => {}
            Kind::Remat => match self.code.ops[start..] {
                [Op { reads: false, value, .. }] if !special && !ends_block => {
                    self.code.values[value as usize].remat = id;
                }
                [Op { reads: false, .. }] => {}
                _ => return invalid("a constant must have one definition and no other operand"),
            },
        }
        self.code.insts.push(Inst { id, ops: Run::new(start, self.code.ops.len()), claim, form });
        Ok(())
    }

    #[inline]
    fn operand(&mut self, operand: Operand) -> Result<Op, Error> {
        let (code, vreg) = (&mut *self.code, operand.vreg());
        let position = code.insts.len() as u32;
        let Some(value) = code.values.get_mut(vreg.index()) else {
            return invalid(format_args!("{vreg} does not exist"));
        };
        if value.size == 0 {
            let class = self.function.class(vreg).index();
            let Some(info) = self.machine.classes.get(class) else {
                return invalid(format_args!("the class of {vreg} does not exist"));
            };
            value.size = self.function.spill_size(vreg).unwrap_or(info.spill_size);
            if value.size == 0 {
                return invalid(format_args!("{vreg} has a spill size of 0"));
            }
            (value.class, value.span.start) = (class as u16, position);
        }
        let (reads, writes) = (operand.role() != Role::Def, operand.role() != Role::Use);
        if reads && matches!(operand.constraint(), Constraint::Tied(_)) {
            return invalid("only a definition can be tied");
        }
        value.span.end = position + 1;
        value.weight += self.frequency;
        value.needs_slot |= operand.constraint() == Constraint::Any;
        if reads {
            code.summaries.note_read(self.block, vreg.index() as u32, value, &mut code.globals);
        }
        Ok(Op {
            value: vreg.index() as u32,
            next: DEAD,
            last: DEAD,
            hint: Hint::None,
            constraint: operand.constraint(),
            plan: None,
            reads,
            writes,
            lasting: writes == (operand.timing() == Timing::Early),
            tied: false,
        })
    }

    /// Notes the writes, which come after all of the instruction's reads, and links the ties.
    #[inline]
    fn record_writes(&mut self, start: usize, count: usize) -> Result<(), Error> {
        let Code { ops, values, summaries, .. } = &mut *self.code;
        let ops = &mut ops[start..];
        for index in 0..ops.len() {
            let Op { writes: true, value: written, constraint, .. } = ops[index] else { continue };
            let value = &mut values[written as usize];
            value.writes += 1;
            summaries.note_write(self.block, written, value);
            if let Constraint::Tied(source) = constraint {
                match ops.get_mut(source as usize) {
                    Some(op) if !(op.writes || op.lasting || op.tied) => op.tied = true,
                    _ => return invalid("a definition must be tied to an early use of its own"),
                }
            }
        }
        if count > 1 {
            let mut written: smallvec::SmallVec<[u32; 16]> =
                ops.iter().filter(|op| op.writes).map(|op| op.value).collect();
            written.sort_unstable();
            if let Some([value, _]) = written.array_windows().find(|[a, b]| a == b) {
                return invalid(format_args!("v{value} is written twice"));
            }
        }
        Ok(())
    }

    fn claim(&mut self, start: usize, clobbers: RegSet) -> Result<(), Error> {
        let (code, machine) = (&mut *self.code, self.machine);
        if !(clobbers - machine.all).is_empty() {
            return invalid("it clobbers a register that does not exist");
        }
        let (mut fixed, mut fixed_reads) = (RegSet::EMPTY, RegSet::EMPTY);
        for op in &code.ops[start..] {
            match op.constraint {
                Constraint::Fixed(reg) if !code.class(machine, op.value).regs.contains(reg) => {
                    return invalid(format_args!("v{} is fixed outside its class", op.value));
                }
                Constraint::Fixed(reg) if op.reads => fixed_reads |= reg.into(),
                Constraint::Fixed(reg) => fixed |= reg.into(),
                Constraint::Within(subset) if subset.index() >= machine.subsets.len() => {
                    return invalid(format_args!("subset {} does not exist", subset.index()));
                }
                _ => {}
            }
        }
        let all = machine.cover(clobbers | fixed | fixed_reads);
        if all.is_empty() {
            return Ok(());
        }
        let (clobbers, fixed_reads) = (machine.cover(clobbers), machine.cover(fixed_reads));
        let is_call = 4 * (clobbers & machine.allocatable).len() >= self.allocatable;
        let position = code.insts.len() as u32;
        code.claims.push(Claim { position, is_call, clobbers, fixed_reads, all });
        if is_call {
            code.call_clobbers |= clobbers;
        }
        let nest = code.flow.blocks[self.block as usize].nest;
        if let Some(nest) = code.flow.nests.get_mut(nest as usize) {
            nest.clobbers |= all;
            nest.call_frequency += if is_call { self.frequency } else { 0.0 };
        }
        Ok(())
    }

    /// Checks a copy, and ties its operands if the allocator may take it over.
    fn copy(&mut self, start: usize, removable: bool) -> Result<bool, Error> {
        let code = &mut *self.code;
        let (source, from, to) = match &mut code.ops[start..] {
            [to, from] if !to.reads && !from.writes => (1, from, to),
            [from, to] if !to.reads && !from.writes => (0, from, to),
            _ => return invalid("a copy must have one use, one definition and no other operand"),
        };
        let (a, b) = (&code.values[from.value as usize], &code.values[to.value as usize]);
        let free = from.constraint == Constraint::Reg && to.constraint == Constraint::Reg;
        let removable = removable && free && (a.class, a.size) == (b.class, b.size);
        if removable {
            (from.tied, to.constraint) = (true, Constraint::Tied(source));
            if code.copies.blocks.last() != Some(&self.block) {
                code.copies.blocks.push(self.block);
            }
        }
        Ok(removable)
    }
}
