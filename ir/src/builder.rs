//! The builder that front ends emit code through.

use std::ops::RangeInclusive;

use crate::{
    Access, Block, Cases, Cond, Constant, Function, Inst, Layout, Location, Op, Signature,
    Terminator, Type, Value, Var,
};

/// Appends instructions to a function, one block at a time.
///
/// Each method that computes something puts it in a new variable and gives that, or gives a constant
/// if the operands were constants. Code after a terminator goes to a new, unreachable block, so a front
/// end can translate dead statements like any others. Types are checked later, by
/// [`Module::verify`](crate::Module::verify).
///
/// An operand that is a variable is read when the instruction runs. To keep a value across a later
/// assignment, as in `x + x++`, take a [`copy`](Self::copy).
#[derive(Clone, Debug)]
pub struct Builder {
    function: Function,
    current: Option<Block>,
    location: Location,
}

impl Builder {
    /// Starts a function, in its entry block.
    pub fn new(signature: Signature) -> Self {
        Self {
            function: Function::new(signature),
            current: Some(Block::ENTRY),
            location: Location::default(),
        }
    }

    /// Goes on with an existing function. [`switch_to`](Self::switch_to) says where.
    pub fn edit(function: Function) -> Self {
        Self { function, current: None, location: Location::default() }
    }

    /// Gives the function. A block that was given no terminator ends as unreachable.
    pub fn finish(self) -> Function {
        self.function
    }

    /// The function so far.
    pub fn function(&self) -> &Function {
        &self.function
    }

    /// The function so far, for labels, names and attributes.
    pub fn function_mut(&mut self) -> &mut Function {
        &mut self.function
    }

    /// Sets the source location of what is emitted from now on.
    pub fn set_location(&mut self, location: Location) {
        self.location = location;
    }

    /// The variable that holds a parameter, counted from 0.
    pub fn param(&self, index: usize) -> Var {
        // A parameter that does not exist must not pass for another variable: the verifier rejects this one.
        self.function.params().nth(index).unwrap_or(Var(i32::MAX as u32))
    }

    /// A new variable.
    pub fn variable(&mut self, ty: Type) -> Var {
        self.function.add_var(ty)
    }

    /// The address of a new stack slot.
    pub fn slot(&mut self, size: u64, align: u64) -> Value {
        let slot = self.function.add_slot(size, align);
        self.constant(slot)
    }

    /// A constant: a Rust number, or the address of a symbol, slot or label.
    pub fn constant(&mut self, constant: impl Into<Constant>) -> Value {
        self.function.intern(constant)
    }

    /// An integer or pointer constant, cut to its type.
    pub fn int(&mut self, ty: Type, value: i64) -> Value {
        self.function.int(ty, value)
    }

    /// The type of a value.
    pub fn type_of(&self, value: impl Into<Value>) -> Type {
        // A stranger's value is the verifier's to report.
        self.function.checked_type(value.into()).unwrap_or(Type::I64)
    }

    /// A new, empty block.
    pub fn block(&mut self) -> Block {
        self.function.add_block()
    }

    /// The block being filled, or `None` just after a terminator.
    pub fn current(&self) -> Option<Block> {
        self.current
    }

    /// Goes on at the end of `block`, and leaves the current block as it is.
    pub fn switch_to(&mut self, block: Block) {
        self.current = (block.index() < self.function.block_count()).then_some(block);
    }

    /// Goes on in `block`, falling through to it if the current block has not ended.
    pub fn place(&mut self, block: Block) {
        self.jump(block);
        self.switch_to(block);
    }

    /// Appends an instruction as it is, at the current source location.
    #[inline]
    pub fn append(&mut self, inst: Inst) {
        let block = *self.current.get_or_insert_with(|| self.function.add_block());
        self.function[block].insts.push(inst.at(self.location));
    }

    /// Any operation that has a result of type `ty`.
    pub fn emit(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        self.folded(op, ty, args).unwrap_or_else(|| self.define(ty, Inst::new(None, op, args)))
    }

    fn define(&mut self, ty: Type, mut inst: Inst) -> Value {
        let dest = self.variable(ty);
        inst.set_dest(Some(dest));
        self.append(inst);
        dest.into()
    }

    fn folded(&mut self, op: Op, ty: Type, args: &[Value]) -> Option<Value> {
        if !args.iter().all(|arg| arg.is_constant()) {
            return None;
        }
        let result = self.function.fold(op, ty, args)?;
        crate::verify::types_fit(&self.function, op, Some(ty), args).then(|| self.constant(result))
    }

    /// `var = value`.
    pub fn assign(&mut self, var: Var, value: impl Into<Value>) {
        self.append(Inst::copy(var, value.into()));
    }

    /// The value as it is now, safe from later assignments.
    pub fn copy(&mut self, value: impl Into<Value>) -> Value {
        self.unary(Op::Copy, value)
    }

    /// An operation whose result has its operand's type.
    pub fn unary(&mut self, op: Op, a: impl Into<Value>) -> Value {
        let a = a.into();
        self.emit(op, self.type_of(a), &[a])
    }

    /// An operation whose result has its first operand's type.
    pub fn binary(&mut self, op: Op, a: impl Into<Value>, b: impl Into<Value>) -> Value {
        let a = a.into();
        self.emit(op, self.type_of(a), &[a, b.into()])
    }

    /// An `add`, `sub` or `mul` that [promises](Inst::with_no_wrap) not to overflow as a signed operation.
    pub fn binary_no_wrap(&mut self, op: Op, a: impl Into<Value>, b: impl Into<Value>) -> Value {
        let args = [a.into(), b.into()];
        let ty = self.type_of(args[0]);
        self.folded(op, ty, &args)
            .unwrap_or_else(|| self.define(ty, Inst::new(None, op, &args).with_no_wrap(true)))
    }

    /// A comparison: an `i32` that is 1 or 0, or a mask for vectors.
    pub fn compare(&mut self, cond: Cond, a: impl Into<Value>, b: impl Into<Value>) -> Value {
        let a = a.into();
        self.emit(Op::Cmp(cond), self.type_of(a).mask().unwrap_or(Type::I32), &[a, b.into()])
    }

    /// `a` if `condition` is not 0, else `b`.
    pub fn select(
        &mut self,
        condition: impl Into<Value>,
        a: impl Into<Value>,
        b: impl Into<Value>,
    ) -> Value {
        let a = a.into();
        self.emit(Op::Select, self.type_of(a), &[condition.into(), a, b.into()])
    }

    /// Converts between any two scalar types, and gives the value itself if they are the same.
    ///
    /// `signed` is about the integer that is widened, or that is converted to or from a float.
    pub fn convert(&mut self, value: impl Into<Value>, to: Type, signed: bool) -> Value {
        let value = value.into();
        let from = self.type_of(value);
        let by_sign = |if_signed, otherwise| if signed { if_signed } else { otherwise };
        let op = match (from.lane().is_float(), to.lane().is_float()) {
            _ if from == to => return value,
            _ if matches!((from, to), (Type::PTR, Type::I64) | (Type::I64, Type::PTR)) => {
                Op::Bitcast
            }
            _ if from == Type::PTR || to == Type::PTR => {
                let wide = self.convert(value, Type::I64, signed);
                return self.convert(wide, to, signed);
            }
            (true, true) => Op::FConvert,
            (true, false) => by_sign(Op::FToS, Op::FToU),
            (false, true) => by_sign(Op::SToF, Op::UToF),
            (false, false) if to.size() < from.size() => Op::Trunc,
            (false, false) => by_sign(Op::SExt, Op::ZExt),
        };
        self.emit(op, to, &[value])
    }

    /// The pointer a constant number of bytes on: the pointer itself, for 0.
    pub fn offset(&mut self, pointer: impl Into<Value>, bytes: i64) -> Value {
        if bytes == 0 {
            return pointer.into();
        }
        let bytes = self.constant(bytes);
        self.binary(Op::PtrAdd, pointer, bytes)
    }

    /// Reads memory.
    pub fn load(&mut self, ty: Type, address: impl Into<Value>) -> Value {
        self.load_with(Access::default(), ty, address)
    }

    /// Reads memory that is volatile or has an alias class.
    pub fn load_with(&mut self, access: Access, ty: Type, address: impl Into<Value>) -> Value {
        self.define(ty, Inst::new(None, Op::Load, &[address.into()]).with_access(access))
    }

    /// Writes memory.
    pub fn store(&mut self, address: impl Into<Value>, value: impl Into<Value>) {
        self.store_with(Access::default(), address, value);
    }

    /// Writes memory that is volatile or has an alias class.
    pub fn store_with(
        &mut self,
        access: Access,
        address: impl Into<Value>,
        value: impl Into<Value>,
    ) {
        self.append(
            Inst::new(None, Op::Store, &[address.into(), value.into()]).with_access(access),
        );
    }

    /// Copies `size` bytes between regions that are the same or do not overlap.
    pub fn copy_memory(&mut self, to: impl Into<Value>, from: impl Into<Value>, size: u64) {
        let size = self.constant(size as i64);
        self.append(Inst::new(None, Op::MemCopy, &[to.into(), from.into(), size]));
    }

    /// Writes `size` copies of a byte.
    pub fn fill_memory(&mut self, to: impl Into<Value>, byte: u8, size: u64) {
        let args = [to.into(), self.constant(byte as i8), self.constant(size as i64)];
        self.append(Inst::new(None, Op::MemFill, &args));
    }

    /// Takes `size` (an `i64`) bytes of stack, until the function returns or the stack is restored.
    pub fn alloca(&mut self, size: impl Into<Value>, align: u64) -> Value {
        let align = self.constant(align as i64);
        self.emit(Op::Alloca, Type::PTR, &[size.into(), align])
    }

    /// Marks the stack, for [`restore_stack`](Self::restore_stack).
    pub fn save_stack(&mut self) -> Value {
        self.emit(Op::StackSave, Type::PTR, &[])
    }

    /// Frees what [`alloca`](Self::alloca) took since the mark.
    pub fn restore_stack(&mut self, mark: impl Into<Value>) {
        self.append(Inst::new(None, Op::StackRestore, &[mark.into()]));
    }

    /// Calls the function at `callee`. An aggregate result is put in a new slot, whose address is given.
    pub fn call(
        &mut self,
        signature: Signature,
        callee: impl Into<Value>,
        args: &[Value],
    ) -> Option<Value> {
        self.with_result(Op::Call, signature, [&[callee.into()], args].concat())
    }

    /// Sets up the 24 bytes at `list` to walk the variadic arguments.
    pub fn va_start(&mut self, list: impl Into<Value>) {
        self.append(Inst::new(None, Op::VaStart, &[list.into()]));
    }

    /// The next variadic argument.
    pub fn va_arg(&mut self, list: impl Into<Value>, ty: Type) -> Value {
        let signature = Signature::default().returns(ty);
        self.define(ty, Inst::with_signature(None, Op::VaArg, signature, vec![list.into()]))
    }

    /// The next variadic argument, an aggregate. It is put in a new slot, whose address is given.
    pub fn va_arg_aggregate(&mut self, list: impl Into<Value>, layout: Layout) -> Value {
        let list = list.into();
        self.with_result(Op::VaArg, Signature::default().returns(layout), vec![list])
            .unwrap_or(list)
    }

    fn with_result(&mut self, op: Op, signature: Signature, mut args: Vec<Value>) -> Option<Value> {
        let slot = signature.result_layout().map(|layout| self.slot(layout.size(), layout.align()));
        let dest = signature.result_type().map(|ty| self.variable(ty));
        args.extend(slot);
        self.append(Inst::with_signature(dest, op, signature, args));
        slot.or(dest.map(Value::from))
    }

    /// Ends the current block. Just after another terminator, this does nothing.
    pub fn terminate(&mut self, terminator: Terminator) {
        if let Some(block) = self.current.take() {
            self.function[block].terminator = terminator;
            self.function[block].location = self.location;
        }
    }

    /// Ends the block with a jump.
    pub fn jump(&mut self, target: Block) {
        self.terminate(Terminator::Jump(target));
    }

    /// Ends the block with a branch on whether an integer or pointer is not 0.
    pub fn branch(&mut self, condition: impl Into<Value>, if_true: Block, if_false: Block) {
        let condition = condition.into();
        match self.function.as_int(condition) {
            Some(value) => self.jump(if value != 0 { if_true } else { if_false }),
            None => self.terminate(Terminator::Branch(condition, [if_true, if_false])),
        }
    }

    /// Ends the block with a multiway branch. Bounds are cut to the value's type, and may be unsigned.
    pub fn switch(
        &mut self,
        value: impl Into<Value>,
        arms: impl IntoIterator<Item = (RangeInclusive<i64>, Block)>,
        default: Block,
    ) {
        let value = value.into();
        let ty = self.type_of(value);
        let greatest = (ty.unsigned(-1) >> 1) as i64;
        let mut signed = Vec::new();
        for (range, target) in arms {
            match (ty.signed(*range.start()), ty.signed(*range.end())) {
                (low @ 0.., high @ ..0) => {
                    signed.extend([(low..=greatest, target), (!greatest..=high, target)])
                }
                (low, high) => signed.push((low..=high, target)),
            }
        }
        self.terminate(Terminator::Switch(value, Box::new(Cases::new(signed, default))));
    }

    /// Ends the block with a jump to the address of a label, whose block must be among `targets`.
    pub fn indirect_jump(&mut self, address: impl Into<Value>, targets: &[Block]) {
        self.terminate(Terminator::IndirectJump(address.into(), targets.into()));
    }

    /// Ends the block with a return. For an aggregate result, `value` is its address.
    pub fn ret(&mut self, value: Option<Value>) {
        self.terminate(Terminator::Return(value));
    }

    /// Ends the block by stopping the program abnormally.
    pub fn trap(&mut self) {
        self.terminate(Terminator::Trap);
    }

    /// Ends the block with a promise that control never gets here, as after a call that does not return.
    pub fn unreachable(&mut self) {
        self.terminate(Terminator::Unreachable);
    }
}
