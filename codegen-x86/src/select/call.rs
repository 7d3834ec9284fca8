//! The caller's side of a call.

use lindworm_ir::{
    Attribute, Constant, Function, Inst, Op, Param, Signature, Terminator, Type, Value,
};
use lindworm_regalloc::{Kind, Operand, Reg, VReg};
use smallvec::SmallVec;

use super::emit::vreg_of;
use super::{Address, Selector, Source};
use crate::abi::{self, Arguments, Class, Piece, Place, Registers};
use crate::mir::Preset;
use crate::x86::reg::{ARGUMENTS, R11, RAX, RDI};
use crate::x86::{Base, Opcode, Reference, Runtime, Target};

/// Values, each with the register that it must be in.
pub(super) type Bound = SmallVec<[(VReg, u8); 8]>;

/// Whether no address in the frame is ever held as a value, so that a callee cannot need the frame.
fn frame_is_private(function: &Function) -> bool {
    let signature = function.signature();
    let in_frame = |value: &Value| matches!(function.constant(*value), Some(Constant::Slot(..)));
    let keeps_private = |inst: &Inst| match inst.op() {
        Op::Alloca => false,
        Op::Load | Op::MemCopy | Op::MemFill => true,
        Op::Store => !in_frame(&inst.args()[1]),
        _ => !inst.args().iter().any(in_frame),
    };
    !function.has(Attribute::CallsReturnsTwice)
        && !signature.is_variadic()
        && signature.params().iter().all(|param| param.layout().is_none())
        && function.blocks().all(|block| function[block].insts().iter().all(keeps_private))
}

impl Selector<'_> {
    pub(super) fn call(&mut self, node: u32) {
        let inst = &self.function[self.block].insts()[node as usize];
        let (Some(signature), [callee, args @ ..]) = (inst.signature(), inst.args()) else {
            unreachable!("a verified call has a signature and a callee");
        };
        let result_place = signature.result_layout().and(args.last()).copied();
        let target = match self.function.constant(*callee) {
            Some(Constant::Symbol(symbol, 0)) if !self.module[symbol].is_thread_local() => {
                Some(Target::Symbol(symbol))
            }
            _ => None,
        };
        let first_preset = self.mir.presets.len();
        let mut bound = self.pass_arguments(signature, args, target.is_some());
        if let Some(place) = result_place.filter(|_| abi::returns_in_memory(signature)) {
            bound.push((self.in_register(place), RDI));
        }
        let direct = target.ok_or_else(|| self.in_register(*callee));
        let call = self.mir.insts.len() as u32;
        self.mir.presets[first_preset..].iter_mut().for_each(|preset| preset.call = call);
        if self.is_tail_call(node, signature) {
            self.left = true;
            return self.transfer(Opcode::Leave, direct, &bound, &[]);
        }
        let class = signature.result().map(abi::classify);
        let registers = match class {
            Some(Class::Registers(pieces)) => abi::result_registers(pieces),
            _ => [None; 2],
        };
        let results = match (inst.dest(), result_place) {
            (Some(dest), _) => {
                registers.iter().flatten().map(|&(_, reg)| (vreg_of(dest), reg)).collect()
            }
            (None, Some(_)) => self.temps_for(registers),
            (None, None) => Bound::new(),
        };
        self.transfer(Opcode::Call, direct, &bound, &results);
        match (class, result_place) {
            (Some(Class::X87), None) => self.pop_extended(inst.dest()),
            (Some(Class::X87), Some(place)) => {
                // Finding a thread-local place is a call, across which the x87 stack must be empty.
                let bounce = self.bounce();
                self.x87(Opcode::Fstpt, bounce);
                let place = self.pointee(place);
                self.copy_bytes(place, bounce, 10);
            }
            (Some(Class::Registers(_)), Some(place)) => {
                let place = self.pointee(place);
                self.store_pieces(place, registers, &results);
            }
            _ => {}
        }
    }

    /// Stores the stack arguments, and gives the others.
    fn pass_arguments(&mut self, signature: &Signature, args: &[Value], direct: bool) -> Bound {
        let (mut arguments, mut bound) = (Arguments::new(signature), Bound::new());
        for (param, &arg) in signature.params().iter().zip(args) {
            match arguments.place(param) {
                Place::Registers(registers) => {
                    let start = self.mir.insts.len();
                    self.bind(param, arg, registers, &mut bound);
                    if direct && arg.is_constant() && param.layout().is_none() {
                        self.preset(start, &mut bound);
                    }
                }
                Place::Stack(offset) => {
                    self.store_argument(param, arg, Address::fixed(Base::Outgoing, offset as i64))
                }
            }
        }
        let (size, align) = &mut self.mir.frame.outgoing;
        (*size, *align) = (arguments.stack.max(*size), arguments.stack_align.max(*align));
        if signature.is_variadic() {
            let start = self.mir.insts.len();
            bound.push((self.int_temp(arguments.vector.into()), RAX));
            if direct {
                self.preset(start, &mut bound);
            }
        }
        bound
    }

    /// Makes a preset of the last argument, if the code from `start` on is one instruction that needs nothing.
    fn preset(&mut self, start: usize, bound: &mut Bound) {
        if let ([info], Some(&(vreg, reg))) = (&self.mir.infos[start..], bound.last())
            && info.kind == Kind::Remat
            && vreg.index() + 1 == self.mir.vregs.len()
        {
            self.mir.operands.truncate(info.first_operand as usize);
            self.mir.presets.extend(self.mir.insts.pop().map(|inst| Preset { inst, reg, call: 0 }));
            self.mir.infos.pop();
            self.mir.vregs.pop();
            bound.pop();
        }
    }

    fn store_argument(&mut self, param: &Param, arg: Value, to: Address) {
        if let Some(layout) = param.layout() {
            let from = self.pointee(arg);
            self.copy_bytes(to, from, layout.size());
        } else if param.ty() == Type::F80 {
            self.push_extended(arg);
            self.x87(Opcode::Fstpt, to);
        } else {
            let (value, size) = (self.widened(param, arg), param.ty().size() as u8);
            match param.ty().is_int_or_ptr() {
                true => self.store(8, to, Source::Reg(value)),
                false => self.store_vector(size, to, value),
            }
        }
    }

    /// Gets an argument or result ready for its registers.
    pub(super) fn bind(
        &mut self,
        param: &Param,
        value: Value,
        registers: Registers,
        bound: &mut Bound,
    ) {
        let source = param.layout().map(|_| self.pointee(value));
        for (piece, reg) in registers.into_iter().flatten() {
            let vreg = match source {
                Some(source) => self.load_piece(source, piece),
                None => self.widened(param, value),
            };
            bound.push((vreg, reg));
        }
    }

    /// Other compilers rely on narrow arguments being widened to 32 bits.
    fn widened(&mut self, param: &Param, value: Value) -> VReg {
        let (Param::Signed(ty @ (Type::I8 | Type::I16))
        | Param::Unsigned(ty @ (Type::I8 | Type::I16))) = *param
        else {
            return self.in_register(value);
        };
        let (signed, wide) = (matches!(param, Param::Signed(_)), self.temp(Type::I32));
        match self.function.as_int(value) {
            Some(int) => {
                self.load_int(wide, Type::I32, if signed { int } else { ty.unsigned(int) as i64 })
            }
            None => {
                let narrow = self.in_register(value);
                self.extend(wide, ty.size() as u8, 4, signed, Source::Reg(narrow))
            }
        }
    }

    fn piece_temp(&mut self, piece: Piece) -> VReg {
        self.temp_of_width(if piece.vector { piece.size.max(8) as u8 } else { 0 })
    }

    pub(super) fn temps_for(&mut self, registers: Registers) -> Bound {
        registers.into_iter().flatten().map(|(piece, reg)| (self.piece_temp(piece), reg)).collect()
    }

    /// A piece of an odd size goes through the frame, so that nothing past the aggregate is touched.
    fn load_piece(&mut self, aggregate: Address, piece: Piece) -> VReg {
        let (temp, mut from, mut size) =
            (self.piece_temp(piece), aggregate.plus(piece.offset as i64), piece.size as u8);
        if !size.is_power_of_two() {
            let bounce = self.bounce();
            self.copy_bytes(bounce, from, piece.size);
            (from, size) = (bounce, 8);
        }
        if piece.vector { self.load_vector(temp, size, from) } else { self.load(temp, size, from) }
    }

    pub(super) fn store_pieces(
        &mut self,
        aggregate: Address,
        registers: Registers,
        values: &[(VReg, u8)],
    ) {
        for ((piece, _), &(value, _)) in registers.into_iter().flatten().zip(values) {
            let (to, odd) = (aggregate.plus(piece.offset as i64), !piece.size.is_power_of_two());
            let (first, size) = if odd { (self.bounce(), 8) } else { (to, piece.size as u8) };
            match piece.vector {
                true => self.store_vector(size, first, value),
                false => self.store(size, first, Source::Reg(value)),
            }
            if odd {
                self.copy_bytes(to, first, piece.size);
            }
        }
    }

    /// Whether a call is the last thing the function does, and its result is already what is returned.
    fn is_tail_call(&self, node: u32, signature: &Signature) -> bool {
        let block = &self.function[self.block];
        if !self.options.tail_calls || node as usize + 1 != block.insts().len() {
            return false;
        }
        let returns = match *block.terminator() {
            Terminator::Jump(next) if self.function[next].insts().is_empty() => {
                self.function[next].terminator()
            }
            ref own => own,
        };
        let (own, result) = (
            self.function.signature().result(),
            block.insts()[node as usize].dest().map(Value::from),
        );
        let passes_on = match returns {
            Terminator::Return(None) => signature.result_type() != Some(Type::F80),
            Terminator::Return(value) => *value == result && own == signature.result(),
            _ => false,
        };
        passes_on
            && signature.result_layout().is_none()
            && Arguments::after(signature).stack == 0
            && *self.has_private_frame.get_or_init(|| frame_is_private(self.function))
    }

    pub(super) fn call_runtime(&mut self, function: Runtime, args: [VReg; 3]) {
        let bound: Bound = args.into_iter().zip(ARGUMENTS).collect();
        self.transfer(Opcode::Call, Ok(Target::Runtime(function)), &bound, &[]);
    }

    /// Emits a `Call`, or a `Leave` that jumps, to a symbol or to the address in a register.
    fn transfer(
        &mut self,
        op: Opcode,
        callee: Result<Target, VReg>,
        args: &[(VReg, u8)],
        results: &[(VReg, u8)],
    ) {
        let wide = self.wide;
        let mut emit = self
            .emit(if op == Opcode::Call && callee.is_err() { Opcode::CallIndirect } else { op }, 8);
        match callee {
            Ok(target) => emit.address(Address::fixed(Base::Link(target, Reference::Call), 0)),
            // The epilogue restores the callee-saved registers before the jump.
            Err(address) if op == Opcode::Leave => {
                emit.operand(Operand::read(address).fixed(Reg::new(R11)))
            }
            Err(address) => emit.source(Source::Reg(address)),
        };
        args.iter().for_each(|&(vreg, reg)| _ = emit.reads_from(vreg, reg));
        results.iter().for_each(|&(vreg, reg)| _ = emit.writes_to(vreg, reg));
        emit.control(wide.into());
        if op == Opcode::Call {
            emit.calls();
        }
    }
}
