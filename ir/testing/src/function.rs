//! One random function: its variables, its calls, and the hash that it leaves.

use lindworm_ir::{
    Block, Builder, Cond, Constant, Function, Op, Param, Signature, Symbol, Type, Value, Var,
};

use crate::{ARRAY, Random};

#[derive(Clone)]
pub(crate) struct Callee {
    pub(crate) symbol: Symbol,
    pub(crate) signature: Signature,
    /// The variadic arguments that it expects.
    pub(crate) extra: Vec<Param>,
}

pub(crate) struct Generator<'a> {
    pub(crate) b: Builder,
    pub(crate) random: &'a mut Random,
    pub(crate) types: &'a [Type],
    pub(crate) vars: Vec<Var>,
    /// Slots that hold one value of one type, which an optimiser can make variables of.
    pub(crate) cells: Vec<(Value, Type)>,
    /// Writable arrays of integers. Some may be the same.
    pub(crate) arrays: Vec<Value>,
    /// One of the arrays: a variable that points to any of the others.
    pub(crate) roving: Var,
    pub(crate) globals: [Symbol; 3],
    /// The counters of the enclosing loops, each from 0 to at most 16.
    pub(crate) counters: Vec<Var>,
    /// Blocks that a statement may leave to.
    pub(crate) exits: Vec<Block>,
    /// The seeds of expressions, so that they can come again.
    pub(crate) recent: Vec<(Type, u64)>,
    pub(crate) budget: usize,
    hash: Var,
    callees: &'a [Callee],
}

impl<'a> Generator<'a> {
    pub(crate) fn generate(
        random: &'a mut Random,
        types: &'a [Type],
        globals: [Symbol; 3],
        callees: &'a [Callee],
        own: &Callee,
        is_main: bool,
    ) -> Function {
        let mut b = Builder::new(own.signature.clone());
        let (hash, budget) =
            (b.variable(Type::I64), random.pick(&[2, 6, 15, 30]) + if is_main { 10 } else { 0 });
        let roving = b.variable(Type::PTR);
        let arrays = vec![b.constant(globals[0]), b.constant(globals[1]), roving.into()];
        b.assign(roving, arrays[0]);
        let mut this = Self {
            b,
            random,
            types,
            vars: Vec::new(),
            cells: Vec::new(),
            arrays,
            roving,
            globals,
            counters: Vec::new(),
            exits: Vec::new(),
            recent: Vec::new(),
            budget,
            hash,
            callees,
        };
        this.start(own);
        let end = this.b.block();
        this.exits.extend((!is_main).then_some(end));
        while this.budget > 0 {
            this.statement(3);
        }
        this.b.place(end);
        this.vars
            .clone()
            .into_iter()
            .for_each(|var| _ = this.random.one_in(3) || this.observe(var.into()));
        if is_main {
            this.arrays.clone().into_iter().for_each(|array| this.observe_array(array));
            this.b.ret(Some(hash.into()));
        } else {
            this.finish(own);
        }
        this.b.finish()
    }

    fn start(&mut self, own: &Callee) {
        let first = self.b.convert(self.b.param(0), Type::I64, true);
        self.b.assign(self.hash, first);
        for (index, param) in own.signature.params().iter().enumerate().skip(1) {
            self.receive(param, self.b.param(index).into());
        }
        if own.signature.is_variadic() {
            let list = self.b.slot(24, 8);
            self.b.va_start(list);
            for param in &own.extra {
                let value = match param.layout() {
                    Some(layout) => self.b.va_arg_aggregate(list, layout.clone()),
                    None => self.b.va_arg(list, param.ty()),
                };
                self.receive(param, value);
            }
        }
        for _ in 0..self.random.pick(&[3, 6, 24]) {
            let ty = self.random.pick(self.types);
            let known = self.random.one_in(3) || ty.is_vector();
            let value =
                if known { self.expression(ty, 1) } else { self.b.convert(self.hash, ty, true) };
            self.receive(&ty.into(), value);
        }
        self.declare_memory();
    }

    /// Makes use of a parameter or result.
    fn receive(&mut self, param: &Param, value: Value) {
        if let Some(layout) = param.layout() {
            for &(offset, ty) in layout.fields() {
                let place = self.b.offset(value, offset as i64);
                let field = self.b.load(ty, place);
                self.observe(field);
            }
        } else if param.ty() == Type::PTR {
            self.arrays.push(value);
        } else {
            let var = self.b.variable(param.ty());
            self.b.assign(var, value);
            self.vars.push(var);
        }
    }

    fn argument(&mut self, param: &Param) -> Value {
        let Some(layout) = param.layout() else {
            return if param.ty() == Type::PTR {
                self.random.pick(&self.arrays)
            } else {
                self.expression(param.ty(), 1)
            };
        };
        let aggregate = self.b.slot(layout.size(), layout.align());
        for &(offset, ty) in layout.fields() {
            let (place, value) = (self.b.offset(aggregate, offset as i64), self.expression(ty, 1));
            self.b.store(place, value);
        }
        aggregate
    }

    fn call_to(&mut self, callee: &Callee, depth: Value) -> Option<Value> {
        let params = [callee.signature.params(), &callee.extra].concat();
        let args: Vec<Value> = [depth]
            .into_iter()
            .chain(params[1..].iter().map(|param| self.argument(param)))
            .collect();
        let signature = Signature::new(params).variadic(callee.signature.is_variadic());
        let signature =
            callee.signature.result().cloned().into_iter().fold(signature, Signature::returns);
        let mut address = self.b.constant(callee.symbol);
        if self.random.one_in(5) {
            let cell = self.b.slot(8, 8);
            self.b.store(cell, address);
            address = self.b.load_with(lindworm_ir::Access::VOLATILE, Type::PTR, cell);
        }
        self.b.call(signature, address, &args)
    }

    pub(crate) fn call(&mut self) {
        if self.callees.is_empty() || self.counters.len() > 1 {
            return;
        }
        let (callee, depth) =
            (self.random.pick(self.callees), self.b.constant(self.random.below(3) as i32));
        match self.call_to(&callee, depth).zip(callee.signature.result()) {
            Some((value, param)) if param.layout().is_some() => self.receive(param, value),
            Some((value, _)) if !self.random.one_in(4) => _ = self.observe(value),
            _ => {}
        }
    }

    /// Leaves the hash in the caller's array, and returns, perhaps through a call to itself.
    fn finish(&mut self, own: &Callee) {
        let array = self.b.param(1);
        let old = self.b.load(Type::I64, array);
        self.observe(old);
        self.b.store(array, self.hash);
        if self.random.one_in(3) {
            let (depth, zero, again, done) =
                (self.b.param(0), self.b.constant(0), self.b.block(), self.b.block());
            let more = self.b.compare(Cond::SGt, depth, zero);
            self.b.branch(more, again, done);
            self.b.switch_to(again);
            let depth = self.with(Op::Sub, depth.into(), 1);
            let result = self.call_to(own, depth);
            self.b.ret(result);
            self.b.switch_to(done);
        }
        let result = own.signature.result().map(|param| self.argument(param));
        self.b.ret(result);
    }

    /// Mixes a value into the hash. All NaNs count alike.
    pub(crate) fn observe(&mut self, value: Value) -> bool {
        let ty = self.b.type_of(value);
        if ty.is_vector() {
            return (0..i64::from(ty.lanes())).all(|lane| {
                let lane = self.b.constant(lane);
                let lane = self.b.emit(Op::Extract, ty.lane(), &[value, lane]);
                self.observe(lane)
            });
        }
        let mut bits = value;
        if ty.is_float() {
            let (double, zero) =
                (self.b.convert(value, Type::F64, true), self.b.constant(Constant::from(0i64)));
            let (is_number, raw) = (
                self.b.compare(Cond::FEq, value, value),
                self.b.emit(Op::Bitcast, Type::I64, &[double]),
            );
            bits = self.b.select(is_number, raw, zero);
        }
        let (bits, turned) =
            (self.b.convert(bits, Type::I64, false), self.with(Op::Rotl, self.hash.into(), 7));
        let spread = self.with(Op::Mul, turned, 0x1_0000_01b3);
        let mixed = self.b.binary(Op::Add, spread, bits);
        self.b.assign(self.hash, mixed);
        true
    }

    fn observe_array(&mut self, array: Value) {
        self.counted_loop(ARRAY as i64 / 8, Type::I64, |this, counter| {
            let offset = this.with(Op::Mul, counter.into(), 8);
            let place = this.b.binary(Op::PtrAdd, array, offset);
            let word = this.b.load(Type::I64, place);
            this.observe(word);
        });
    }
}
