//! Our IR as Cranelift's, instruction for instruction.

use std::collections::HashMap;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{
    self as clif, AbiParam, GlobalValueData, InstBuilder, MemFlagsData, StackSlotData,
    StackSlotKind, TrapCode, types,
};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch, Variable};
use cranelift_module::{FuncOrDataId, Module as _};
use cranelift_object::ObjectModule;
use lindworm_ir::{
    Attribute, Cond, Constant, Function, Inst, Module, Op, Param, Signature, Slot, Symbol,
    Terminator, Type, Value, Var, ssa,
};

pub fn is_expressible(module: &Module, function: &Function) -> bool {
    let plain = |ty: Type| ty != Type::F80 && !ty.is_vector();
    let passable = |signature: &Signature| {
        let fits = |param: &Param| {
            param.layout().is_none()
                && plain(param.ty())
                && !(signature.is_variadic() && param.ty().is_float())
        };
        signature.params().iter().chain(signature.result()).all(fits)
    };
    let known = |inst: &Inst| {
        !matches!(
            inst.op(),
            Op::Alloca | Op::StackSave | Op::StackRestore | Op::VaStart | Op::VaArg
        ) && !inst.access().is_volatile()
            && inst.signature().is_none_or(passable)
    };
    let is_thread_local = |constant: &Constant| matches!(constant, Constant::Symbol(symbol, _) if module[*symbol].is_thread_local());
    passable(function.signature())
        && !function.has(Attribute::CallsReturnsTwice)
        && function.labels().is_empty()
        && (0..function.var_count()).all(|var| plain(function.type_of(Var::from_index(var))))
        && function
            .constants()
            .iter()
            .all(|constant| plain(constant.ty()) && !is_thread_local(constant))
        && function.blocks().flat_map(|id| function[id].insts()).all(known)
}

fn ty(ty: Type) -> clif::Type {
    match ty {
        Type::F32 => types::F32,
        Type::F64 => types::F64,
        _ => clif::Type::int_with_byte_size(ty.size() as u16)
            .expect("other types are not expressible"),
    }
}

fn signature(ours: &Signature) -> clif::Signature {
    let param = |param: &Param| match (param, AbiParam::new(ty(param.ty()))) {
        (Param::Signed(Type::I8 | Type::I16), plain) => plain.sext(),
        (Param::Unsigned(Type::I8 | Type::I16), plain) => plain.uext(),
        (_, plain) => plain,
    };
    let mut theirs = clif::Signature::new(CallConv::SystemV);
    theirs.params.extend(ours.params().iter().map(param));
    theirs.returns.extend(ours.result().map(param));
    theirs
}

struct Translator<'a> {
    module: &'a Module,
    function: &'a Function,
    object: &'a mut ObjectModule,
    ids: &'a [FuncOrDataId],
    config: TargetFrontendConfig,
    b: FunctionBuilder<'a>,
    vars: Vec<Variable>,
    blocks: Vec<clif::Block>,
    slots: HashMap<Slot, clif::StackSlot>,
    data: HashMap<Symbol, clif::GlobalValue>,
    callees: HashMap<(Symbol, Signature), clif::FuncRef>,
}

pub fn translate(
    module: &Module,
    function: &Function,
    object: &mut ObjectModule,
    ids: &[FuncOrDataId],
) -> clif::Function {
    let mut function = function.clone();
    ssa::destruct(&mut function);
    function.tidy_blocks();
    let (mut result, mut scratch, config) =
        (clif::Function::new(), FunctionBuilderContext::new(), object.target_config());
    result.signature = signature(function.signature());
    let mut b = FunctionBuilder::new(&mut result, &mut scratch);
    let vars: Vec<Variable> = (0..function.var_count())
        .map(|var| b.declare_var(ty(function.type_of(Var::from_index(var)))))
        .collect();
    let blocks: Vec<clif::Block> = function.blocks().map(|_| b.create_block()).collect();
    b.append_block_params_for_function_params(blocks[0]);
    b.switch_to_block(blocks[0]);
    vars.iter()
        .zip(b.block_params(blocks[0]).to_vec())
        .for_each(|(&var, param)| b.def_var(var, param));
    let (slots, data, callees) = Default::default();
    let mut this = Translator {
        module,
        function: &function,
        object,
        ids,
        config,
        b,
        vars,
        blocks,
        slots,
        data,
        callees,
    };
    for id in function.blocks() {
        if id.index() != 0 {
            this.b.switch_to_block(this.blocks[id.index()]);
            if function[id].is_cold() || *function[id].terminator() == Terminator::Unreachable {
                this.b.set_cold_block(this.blocks[id.index()]);
            }
        }
        for inst in function[id].insts() {
            this.inst(inst)
                .zip(inst.dest())
                .into_iter()
                .for_each(|(value, dest)| this.b.def_var(this.vars[dest.index()], value));
        }
        this.terminator(function[id].terminator());
    }
    this.b.seal_all_blocks();
    this.b.finalize(config);
    result
}

impl Translator<'_> {
    fn callee(&mut self, symbol: Symbol, used: &Signature) -> Option<clif::FuncRef> {
        let FuncOrDataId::Func(id) = self.ids[symbol.index()] else { return None };
        Some(*self.callees.entry((symbol, used.clone())).or_insert_with(|| {
            let (reference, signature) = (
                self.object.declare_func_in_func(id, self.b.func),
                self.b.import_signature(signature(used)),
            );
            let callee = &mut self.b.func.dfg.ext_funcs[reference];
            (callee.signature, callee.colocated) =
                (signature, self.module[symbol].definition().is_some());
            reference
        }))
    }

    fn address(&mut self, symbol: Symbol) -> clif::Value {
        match (self.callee(symbol, &Signature::default()), self.ids[symbol.index()]) {
            (Some(function), _) => self.b.ins().func_addr(types::I64, function),
            (None, FuncOrDataId::Data(id)) => {
                let global = *self
                    .data
                    .entry(symbol)
                    .or_insert_with(|| self.object.declare_data_in_func(id, self.b.func));
                if let GlobalValueData::Symbol { colocated, .. } =
                    &mut self.b.func.global_values[global]
                {
                    *colocated = self.module[symbol].definition().is_some();
                }
                self.b.ins().symbol_value(types::I64, global)
            }
            (None, FuncOrDataId::Func(_)) => unreachable!("a function is a callee"),
        }
    }

    fn value(&mut self, value: Value) -> clif::Value {
        let (base, offset) = match (value.var(), self.function.constant(value)) {
            (Some(var), _) => return self.b.use_var(self.vars[var.index()]),
            (_, Some(Constant::Int(of, int))) => {
                return self.b.ins().iconst(ty(of), of.unsigned(int) as i64);
            }
            (_, Some(Constant::F32(bits))) => {
                return self.b.ins().f32const(Ieee32::with_bits(bits));
            }
            (_, Some(Constant::F64(bits))) => {
                return self.b.ins().f64const(Ieee64::with_bits(bits));
            }
            (_, Some(Constant::Symbol(symbol, offset))) => (self.address(symbol), offset),
            (_, Some(Constant::Slot(slot, offset))) => {
                let data = StackSlotData::new(
                    StackSlotKind::ExplicitSlot,
                    self.function.slot_size(slot) as u32,
                    self.function.slot_align(slot).ilog2() as u8,
                );
                let slot =
                    *self.slots.entry(slot).or_insert_with(|| self.b.create_sized_stack_slot(data));
                (self.b.ins().stack_addr(types::I64, slot, 0), offset)
            }
            other => unreachable!("{other:?} is not expressible"),
        };
        if offset == 0 { base } else { self.b.ins().iadd_imm_s(base, offset) }
    }

    fn call(&mut self, inst: &Inst, used: &Signature) -> Option<clif::Value> {
        let args: Vec<clif::Value> = inst.args()[1..].iter().map(|&arg| self.value(arg)).collect();
        let call = match self.function.constant(inst.args()[0]) {
            Some(Constant::Symbol(symbol, 0)) if let Some(callee) = self.callee(symbol, used) => {
                self.b.ins().call(callee, &args)
            }
            _ => {
                let (callee, signature) =
                    (self.value(inst.args()[0]), self.b.import_signature(signature(used)));
                self.b.ins().call_indirect(signature, callee, &args)
            }
        };
        self.b.inst_results(call).first().copied()
    }

    fn inst(&mut self, inst: &Inst) -> Option<clif::Value> {
        if let Some(used) = inst.signature() {
            return self.call(inst, used);
        }
        let args: Vec<clif::Value> = inst.args().iter().map(|&arg| self.value(arg)).collect();
        let (known, flags) =
            (|at: usize| self.function.as_int(inst.args()[at]), MemFlagsData::new().with_notrap());
        match (inst.op(), &args[..]) {
            (Op::Store, &[to, value]) => _ = self.b.ins().store(flags, value, to, 0),
            (Op::MemCopy, &[to, from, size]) => match known(2) {
                Some(size) => self.b.emit_small_memory_copy(
                    self.config,
                    to,
                    from,
                    size as u64,
                    1,
                    1,
                    true,
                    flags,
                ),
                None => self.b.call_memcpy(self.config, to, from, size),
            },
            (Op::MemFill, &[to, byte, size]) => match known(1).zip(known(2)) {
                Some((byte, size)) => {
                    self.b.emit_small_memset(self.config, to, byte as u8, size as u64, 1, flags)
                }
                None => self.b.call_memset(self.config, to, byte, size),
            },
            (op, args) => {
                return Some(self.compute(
                    op,
                    ty(self.function.type_of(inst.dest()?)),
                    args,
                    flags,
                ));
            }
        }
        None
    }

    fn compute(
        &mut self,
        op: Op,
        to: clif::Type,
        args: &[clif::Value],
        flags: MemFlagsData,
    ) -> clif::Value {
        let (a, b, from) =
            (args[0], args[args.len().min(2) - 1], self.b.func.dfg.value_type(args[0]));
        macro_rules! direct {
            ($($op:ident => $method:ident($($arg:expr),*),)*) => {
                match op {
                    $(Op::$op => return self.b.ins().$method($($arg),*),)*
                    _ => {}
                }
            };
        }
        direct! {
            Add => iadd(a, b), PtrAdd => iadd(a, b), Sub => isub(a, b), Mul => imul(a, b),
            SMulHigh => smulhi(a, b), UMulHigh => umulhi(a, b),
            SDiv => sdiv(a, b), UDiv => udiv(a, b), SRem => srem(a, b), URem => urem(a, b),
            And => band(a, b), Or => bor(a, b), Xor => bxor(a, b), Neg => ineg(a), Not => bnot(a),
            Shl => ishl(a, b), LShr => ushr(a, b), AShr => sshr(a, b), Rotl => rotl(a, b),
            Clz => clz(a), Ctz => ctz(a), Popcount => popcnt(a), ByteSwap => bswap(a),
            FAdd => fadd(a, b), FSub => fsub(a, b), FMul => fmul(a, b), FDiv => fdiv(a, b),
            FNeg => fneg(a), FAbs => fabs(a), FSqrt => sqrt(a),
            SExt => sextend(to, a), ZExt => uextend(to, a), Trunc => ireduce(to, a),
            SToF => fcvt_from_sint(to, a), UToF => fcvt_from_uint(to, a),
            Select => select(a, b, args[2]), Load => load(to, flags, a, 0),
        }
        match op {
            Op::Cmp(cond) => {
                let holds = self.compare(cond, a, b);
                if to == types::I8 { holds } else { self.b.ins().uextend(to, holds) }
            }
            Op::FToS | Op::FToU if to.bits() < 32 => {
                let wide = self.b.ins().fcvt_to_sint_sat(types::I32, a);
                self.b.ins().ireduce(to, wide)
            }
            Op::FToS => self.b.ins().fcvt_to_sint_sat(to, a),
            Op::FToU => self.b.ins().fcvt_to_uint_sat(to, a),
            Op::FConvert if to == types::F64 => self.b.ins().fpromote(to, a),
            Op::FConvert => self.b.ins().fdemote(to, a),
            _ if from == to => a,
            _ => self.b.ins().bitcast(to, MemFlagsData::new(), a),
        }
    }

    fn compare(&mut self, cond: Cond, a: clif::Value, b: clif::Value) -> clif::Value {
        // The names of the conditions are Cranelift's too, but for the `f` of those on floats.
        match cond.to_string() {
            name if cond.is_float() => {
                self.b.ins().fcmp(name[1..].parse::<FloatCC>().expect("a float condition"), a, b)
            }
            name => self.b.ins().icmp(name.parse::<IntCC>().expect("an integer condition"), a, b),
        }
    }

    fn terminator(&mut self, terminator: &Terminator) {
        let operand =
            terminator.operand().map(|value| (self.value(value), self.function.type_of(value)));
        let targets: Vec<clif::Block> =
            terminator.successors().iter().map(|target| self.blocks[target.index()]).collect();
        match (terminator, operand) {
            (Terminator::Jump(_), _) => _ = self.b.ins().jump(targets[0], &[]),
            (Terminator::Branch(..), Some((value, _))) => {
                _ = self.b.ins().brif(value, targets[0], &[], targets[1], &[])
            }
            (Terminator::Switch(_, cases), Some((value, of))) => {
                let mut switch = Switch::new();
                for ((range, _), &target) in cases.arms().zip(&targets) {
                    range.for_each(|case| switch.set_entry(of.unsigned(case).into(), target));
                }
                switch.emit(&mut self.b, value, targets[targets.len() - 1]);
            }
            (Terminator::Return(_), _) => {
                _ = self.b.ins().return_(operand.map(|operand| operand.0).as_slice())
            }
            _ => _ = self.b.ins().trap(TrapCode::unwrap_user(1)),
        }
    }
}
