//! The interpreter's loop, over an explicit stack of frames.

use super::bits::Bits;
use super::{Fault, FaultKind, Interpreter};
use crate::{
    Block, Constant, Function, Inst, Location, Op, Param, Symbol, Terminator, Type, Value,
};

/// A value on its way into or out of a call.
type Passed = (Param, Bits);

struct Frame<'a> {
    symbol: Symbol,
    function: &'a Function,
    vars: Vec<Bits>,
    /// The addresses of the slots, then of everything else that dies with the call.
    objects: Vec<u64>,
    /// The address of the variadic arguments, laid end to end.
    extra: u64,
    block: Block,
    next: usize,
}

impl Frame<'_> {
    fn cost(function: &Function) -> u64 {
        (size_of::<Self>() + function.var_count() * size_of::<Bits>()) as u64
    }

    fn location(&self) -> Location {
        let block = &self.function[self.block];
        block.insts().get(self.next).map_or(block.location(), Inst::location)
    }
}

/// What a step asks the loop to do.
enum Flow {
    Continue,
    Call(u64, Vec<Passed>),
    Return(Option<Passed>),
}

pub(super) fn run(
    machine: &mut Interpreter<'_>,
    address: u64,
    arguments: &[Constant],
) -> Result<Option<Constant>, Fault> {
    let mut frames = Vec::new();
    let result =
        machine.run(&mut frames, address, arguments).map_err(|fault| match frames.last() {
            Some(frame) => {
                fault.at(frame.symbol, machine.module[frame.symbol].name(), frame.location())
            }
            None => fault,
        });
    frames.into_iter().try_for_each(|frame| machine.leave(frame))?;
    result?.map(to_constant).transpose()
}

fn to_constant((param, bits): Passed) -> Result<Constant, Fault> {
    match param.ty() {
        ty if ty.is_vector() => {
            Err(Fault::with_detail(FaultKind::BadCall, "the host cannot take a vector"))
        }
        ty => Ok(Constant::from_bits(ty, bits.scalar())),
    }
}

/// The bytes that a parameter takes among variadic arguments.
fn size(param: &Param) -> u64 {
    param.layout().map_or(u64::from(param.ty().bits() / 8), |layout| layout.size())
}

impl<'a> Interpreter<'a> {
    fn run(
        &mut self,
        frames: &mut Vec<Frame<'a>>,
        address: u64,
        arguments: &[Constant],
    ) -> Result<Option<Passed>, Fault> {
        let arguments =
            arguments.iter().map(|&constant| self.passed(constant)).collect::<Result<_, _>>()?;
        let mut flow = Flow::Call(address, arguments);
        loop {
            flow = match (flow, frames.last_mut()) {
                (Flow::Call(address, arguments), _) => self.enter(frames, address, arguments)?,
                (Flow::Return(result), None) => return Ok(result),
                (Flow::Return(result), Some(caller)) => self.resume(caller, result)?,
                (Flow::Continue, None) => return Ok(None),
                (Flow::Continue, Some(frame)) => {
                    let flow = self.run_frame(frame)?;
                    if let Some(frame) = frames.pop_if(|_| matches!(flow, Flow::Return(_))) {
                        self.leave(frame)?;
                    }
                    flow
                }
            };
        }
    }

    fn passed(&self, constant: Constant) -> Result<Passed, Fault> {
        let bits = match constant {
            Constant::Symbol(symbol, by) => {
                self.addresses.get(symbol.index()).map(|at| at.wrapping_add_signed(by).into())
            }
            _ => constant.bits(),
        };
        Ok((constant.ty().into(), bits.ok_or(FaultKind::BadCall)?.into()))
    }

    fn enter(
        &mut self,
        frames: &mut Vec<Frame<'a>>,
        address: u64,
        arguments: Vec<Passed>,
    ) -> Result<Flow, Fault> {
        let Some((symbol, 0)) = self.memory.code_at(address) else {
            return Err(FaultKind::BadCall.into());
        };
        let name = self.module[symbol].name();
        let Some(function) = self.module[symbol].function() else {
            let host = self
                .hosts
                .get_mut(&symbol)
                .ok_or_else(|| Fault::with_detail(FaultKind::Unbound, name))?;
            let arguments: Vec<Constant> =
                arguments.into_iter().map(to_constant).collect::<Result<_, _>>()?;
            let result = host(&mut self.memory, &arguments)?;
            return Ok(Flow::Return(result.map(|constant| self.passed(constant)).transpose()?));
        };
        let params = function.signature().params();
        let (fixed, extra) = arguments.split_at(params.len().min(arguments.len()));
        let types_match =
            fixed.iter().map(|(param, _)| param.ty()).eq(params.iter().map(Param::ty));
        if !types_match || !(extra.is_empty() || function.signature().is_variadic()) {
            return Err(Fault::with_detail(FaultKind::BadCall, name));
        }
        self.memory.charge(Frame::cost(function))?;
        self.steps += function.var_count() as u64 / 64 + function.slots().len() as u64;
        let vars = vec![Bits::default(); function.var_count()];
        let frame = frames.push_mut(Frame {
            symbol,
            function,
            vars,
            objects: Vec::new(),
            extra: 0,
            block: Block::ENTRY,
            next: 0,
        });
        for slot in function.slots() {
            frame.objects.push(self.allocate(function.slot_size(slot))?);
        }
        for ((var, param), (_, bits)) in frame.vars.iter_mut().zip(params).zip(fixed) {
            *var = *bits;
            if let Some(layout) = param.layout() {
                *var =
                    (*frame.objects.push_mut(self.memory.duplicate(bits.word(), layout.size())?))
                        .into();
            }
        }
        if function.signature().is_variadic() {
            let total =
                extra.iter().fold(0u64, |total, (param, _)| total.saturating_add(size(param)));
            frame.extra = *frame.objects.push_mut(self.allocate(total)?);
            let mut at = frame.extra;
            for (param, bits) in extra {
                match param.layout() {
                    Some(layout) => self.memory.copy(at, bits.word(), layout.size())?,
                    None => self.memory.write(at, bits.bytes(param.ty()))?,
                }
                at += size(param);
            }
        }
        Ok(Flow::Continue)
    }

    /// Allocates, and counts the time that takes against the step limit.
    fn allocate(&mut self, size: u64) -> Result<u64, Fault> {
        self.steps += size / 256;
        self.memory.allocate(size)
    }

    fn leave(&mut self, frame: Frame<'a>) -> Result<(), Fault> {
        self.memory.refund(Frame::cost(frame.function));
        frame.objects.into_iter().try_for_each(|object| self.memory.free(object))
    }

    /// Delivers a result to the call that `frame` is waiting in.
    fn resume(&mut self, frame: &mut Frame<'a>, result: Option<Passed>) -> Result<Flow, Fault> {
        let call = &frame.function[frame.block].insts()[frame.next];
        let expected = call.signature().and_then(|signature| signature.result());
        match (expected, result) {
            (None, _) => {}
            (Some(Param::Aggregate(layout)), Some((given, bits))) if given.ty() == Type::PTR => {
                let place = self.value(frame, call.args()[call.args().len() - 1]).word();
                self.memory.copy(place, bits.word(), layout.size())?;
                if given.layout().is_some() {
                    self.memory.free(bits.word())?;
                }
            }
            (Some(expected), Some((given, bits))) if expected.ty() == given.ty() => {
                call.dest().into_iter().for_each(|dest| frame.vars[dest.index()] = bits);
            }
            _ => return Err(FaultKind::BadCall.into()),
        }
        frame.next += 1;
        Ok(Flow::Continue)
    }

    fn value(&self, frame: &Frame<'a>, value: Value) -> Bits {
        match frame.function.constant(value) {
            None => value.var().map_or_else(Bits::default, |var| frame.vars[var.index()]),
            Some(Constant::Symbol(symbol, by)) => {
                self.addresses[symbol.index()].wrapping_add_signed(by).into()
            }
            Some(Constant::Slot(slot, by)) => {
                frame.objects[slot.index()].wrapping_add_signed(by).into()
            }
            Some(Constant::Label(label)) => self.label_address(frame.symbol, label).into(),
            Some(number) => number.bits().unwrap_or(0).into(),
        }
    }

    /// Runs until the frame calls or returns.
    fn run_frame(&mut self, frame: &mut Frame<'a>) -> Result<Flow, Fault> {
        loop {
            self.steps += 1;
            if self.steps > self.step_limit {
                return Err(FaultKind::OutOfSteps.into());
            }
            let block = &frame.function[frame.block];
            match (block.insts().get(frame.next), block.terminator()) {
                (Some(inst), _)
                    if let (Op::Call, Some(signature)) = (inst.op(), inst.signature()) =>
                {
                    let values = inst.args()[1..].iter().map(|&arg| self.value(frame, arg));
                    let arguments = signature.params().iter().cloned().zip(values).collect();
                    return Ok(Flow::Call(self.value(frame, inst.args()[0]).word(), arguments));
                }
                (Some(inst), _) => {
                    let result = self.execute(frame, inst)?;
                    inst.dest().into_iter().for_each(|dest| frame.vars[dest.index()] = result);
                    frame.next += 1;
                }
                (None, Terminator::Return(value)) => {
                    let bits = value.map(|value| self.value(frame, value));
                    let mut result = frame.function.signature().result().cloned().zip(bits);
                    if let Some((Param::Aggregate(layout), bits)) = &mut result {
                        *bits = self.memory.duplicate(bits.word(), layout.size())?.into();
                    }
                    return Ok(Flow::Return(result));
                }
                (None, terminator) => {
                    let target = self.target(frame, terminator)?;
                    let phis = frame.function[target].phis();
                    let incoming: Vec<Bits> = phis
                        .iter()
                        .flat_map(|phi| phi.get(frame.block))
                        .map(|v| self.value(frame, v))
                        .collect();
                    phis.iter()
                        .zip(incoming)
                        .for_each(|(phi, bits)| frame.vars[phi.dest().index()] = bits);
                    (frame.block, frame.next) = (target, 0);
                }
            }
        }
    }

    fn target(&self, frame: &Frame<'a>, terminator: &Terminator) -> Result<Block, FaultKind> {
        match *terminator {
            Terminator::Jump(target) => Ok(target),
            Terminator::Branch(value, _) | Terminator::Switch(value, _) => {
                let value =
                    frame.function.type_of(value).signed(self.value(frame, value).word() as i64);
                terminator.target_for(value).ok_or(FaultKind::Malformed)
            }
            Terminator::IndirectJump(value, ref targets) => {
                let code = self
                    .memory
                    .code_at(self.value(frame, value).word())
                    .filter(|code| code.0 == frame.symbol);
                let block = code
                    .and_then(|(_, offset)| frame.function.labels().get(offset.checked_sub(1)?));
                block.copied().filter(|block| targets.contains(block)).ok_or(FaultKind::BadAddress)
            }
            Terminator::Trap => Err(FaultKind::Trap),
            Terminator::Return(_) | Terminator::Unreachable => Err(FaultKind::Unreachable),
        }
    }

    fn execute(&mut self, frame: &mut Frame<'a>, inst: &Inst) -> Result<Bits, Fault> {
        let args = inst.args();
        let values: [Bits; 3] = std::array::from_fn(|at| {
            args.get(at).map_or_else(Bits::default, |&v| self.value(frame, v))
        });
        let [a, b, c] = values.map(|bits| bits.word());
        let type_of = |index: usize| frame.function.type_of(args[index]);
        let to = inst.dest().map_or(Type::I8, |dest| frame.function.type_of(dest));
        match inst.op() {
            Op::Load => return Ok(Bits::from_bytes(self.memory.read(a, size(&to.into()))?)),
            Op::Store => self.memory.write(a, values[1].bytes(type_of(1)))?,
            Op::MaskedLoad => {
                let mut bytes = [0; 32];
                for lane in values[1].chosen_lanes(to) {
                    bytes[lane.clone()].copy_from_slice(
                        self.memory.read(a.wrapping_add(lane.start as u64), lane.len() as u64)?,
                    );
                }
                return Ok(Bits::from_bytes(&bytes));
            }
            Op::MaskedStore => {
                for lane in values[2].chosen_lanes(type_of(1)) {
                    self.memory.write(
                        a.wrapping_add(lane.start as u64),
                        &values[1].bytes(type_of(1))[lane],
                    )?;
                }
            }
            Op::MemCopy => self.memory.copy(a, b, c)?,
            Op::MemFill if c == 0 => {}
            Op::MemFill => self.memory.bytes_mut(a, c)?.fill(b as u8),
            Op::Alloca => return Ok((*frame.objects.push_mut(self.allocate(a)?)).into()),
            Op::StackSave => return Ok((frame.objects.len() as u64).into()),
            Op::StackRestore => {
                let kept = (a as usize).max(frame.function.slots().len()).min(frame.objects.len());
                frame.objects.drain(kept..).try_for_each(|object| self.memory.free(object))?;
            }
            Op::VaStart => self.memory.write(a, &frame.extra.to_le_bytes())?,
            Op::VaArg => {
                let param = inst
                    .signature()
                    .and_then(|signature| signature.result())
                    .ok_or(FaultKind::Malformed)?;
                let at = Bits::from_bytes(self.memory.read(a, 8)?).word();
                self.memory.write(a, &at.wrapping_add(size(param)).to_le_bytes())?;
                match param.layout() {
                    Some(layout) => self.memory.copy(b, at, layout.size())?,
                    None => return Ok(Bits::from_bytes(self.memory.read(at, size(param))?)),
                }
            }
            op => return Ok(Bits::compute(op, to, type_of(0), values).ok_or(FaultKind::Division)?),
        }
        if matches!(inst.op(), Op::MemCopy | Op::MemFill) {
            self.steps += c / 256;
        }
        Ok(Bits::default())
    }
}
