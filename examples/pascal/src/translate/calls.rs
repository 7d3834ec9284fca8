//! Calls, closures, thunks and allocation.

use lindworm_ir::flow::{Closure, Condition, Frame, If, MethodTable, Place, ShadowStack};
use lindworm_ir::{Block, Builder, Type, Value};
use lindworm_sema::TypeId;

use super::Translator;
use super::memory::FrameShape;
use crate::program::{Callee, Expr, Kind, RoutineId, Then};
use crate::run::Stop;
use crate::types::{Mode, Signature, THUNK, VOID};

impl Translator<'_> {
    pub(super) fn allocate(&mut self, new: &Expr) -> Value {
        let types = &self.unit.program.types;
        let (class, target) = (types.class(new.ty), types.target(new.ty).unwrap_or(new.ty));
        let descriptor = self.b.constant(self.unit.descriptor(target, class.is_some()) as i32);
        let object = self
            .call_external("lw_new", "gc", &[descriptor], Some(Type::PTR))
            .unwrap_or(descriptor);
        self.require(object, Stop::Memory, &new.span);
        if let Some(class) = class {
            MethodTable::install(&mut self.b, object, self.unit.tables[class]);
        }
        self.adopt(object, new.ty);
        object
    }

    fn closure(&mut self, routine: RoutineId) -> Closure {
        let depth = self.unit.program.routines[routine].depth - 1;
        let link = self.here.frame.link_for(&mut self.b, depth).expect("the routine is in scope");
        Closure::new(self.b.constant(self.unit.symbols[routine]), link)
    }

    pub(super) fn closure_value(&mut self, routine: Option<RoutineId>, ty: TypeId) -> Value {
        let (address, nil) = (self.temporary(ty), self.b.int(Type::PTR, 0));
        routine
            .map_or(Closure::new(nil, nil), |routine| self.closure(routine))
            .store(&mut self.b, address);
        address
    }

    pub(super) fn call(&mut self, callee: &Callee, arguments: &[Expr], whole: &Expr) -> Value {
        let program = self.unit.program;
        match callee {
            Callee::Host(name) => {
                let mut values = vec![self.number(whole.span.start as i64)];
                values.extend(arguments.iter().map(|argument| self.value(argument)));
                let result = (whole.ty != VOID).then(|| self.unit.transit(whole.ty));
                self.call_external(&format!("host_{name}"), "host", &values, result)
                    .unwrap_or(values[0])
            }
            Callee::Routine(routine) => {
                let closure = self.closure(*routine);
                self.invoke(closure, &program.routines[*routine].signature, None, arguments)
            }
            Callee::Closure(value) => {
                let address = self.value(value);
                let closure = Closure::load(&mut self.b, address);
                self.require(closure.code(), Stop::Nil, &whole.span);
                let signature =
                    program.types.signature(value.ty).expect("only routines are called");
                self.invoke(closure, signature, None, arguments)
            }
            Callee::Method { object, method, is_virtual, then } => {
                let this = self.value(object);
                let if_assigned = (*then == Then::Free).then(|| {
                    let exists = Condition::test(&mut self.b, this);
                    If::then(&mut self.b, exists)
                });
                let closure = if *is_virtual {
                    self.dispatch(this, object, *method)
                } else {
                    self.closure(*method)
                };
                let result = self.invoke(
                    closure,
                    &program.routines[*method].signature,
                    Some(this),
                    arguments,
                );
                if matches!(then, Then::Dispose | Then::Free) {
                    self.call_checked("lw_dispose", "gc", &[this], &whole.span);
                }
                if_assigned.into_iter().for_each(|branch| branch.end(&mut self.b));
                if *then == Then::GiveObject { this } else { result }
            }
        }
    }

    /// The method for an object's own class: a constant, if no subclass can override it.
    fn dispatch(&mut self, this: Value, object: &Expr, method: RoutineId) -> Closure {
        let program = self.unit.program;
        self.require(this, Stop::Nil, &object.span);
        let class = program.types.class(object.ty).and_then(|class| program.classes[class].id);
        let Some((class, slot)) = class.zip(program.routines[method].slot) else {
            return self.closure(method);
        };
        match self.unit.hierarchy.only_target(class, slot) {
            Some(&only) => self.closure(only),
            None => Closure::new(
                MethodTable::of(&mut self.b, this).method(&mut self.b, slot),
                self.b.int(Type::PTR, 0),
            ),
        }
    }

    fn invoke(
        &mut self,
        closure: Closure,
        signature: &Signature,
        this: Option<Value>,
        arguments: &[Expr],
    ) -> Value {
        let in_memory = self.unit.program.types.is_aggregate(signature.result);
        let destination = in_memory.then(|| self.temporary(signature.result));
        let mut values: Vec<Value> = destination.into_iter().chain(this).collect();
        for (argument, (mode, _)) in arguments.iter().zip(&signature.parameters) {
            values.push(match mode {
                Mode::Value | Mode::Constant => self.value(argument),
                Mode::Reference | Mode::ValueResult => self.address(argument),
                Mode::Name => self.thunk(argument),
            });
        }
        self.here.makes_calls = true;
        let result =
            closure.call(&mut self.b, self.unit.signature(signature, this.is_some()), &values);
        result
            .inspect(|&result| self.adopt(result, signature.result))
            .or(destination)
            .unwrap_or(closure.code())
    }

    /// The address of a closure that evaluates an argument, with the caller's frame as its link.
    fn thunk(&mut self, argument: &Expr) -> Value {
        let program = self.unit.program;
        if let Kind::Variable(id) = argument.kind
            && program.variables[id].mode == Mode::Name
            && let Some(thunk) = self.bound_place(id, &argument.span).address()
        {
            return thunk;
        }
        let symbol = self.unit.module.declare_unique("thunk");
        let (caller, frame) =
            (std::mem::replace(&mut self.b, Builder::new(thunk_signature())), self.here.frame);
        let depth = program.routines[self.here.id].depth.saturating_sub(1);
        self.here.frame = Frame::new(self.unit.nesting, depth, self.b.param(0));
        self.thunk_body(argument);
        self.unit.define(symbol, std::mem::replace(&mut self.b, caller).finish());
        self.here.frame = frame;
        let closure = self.temporary(THUNK);
        Closure::new(self.b.constant(symbol), frame.base()).store(&mut self.b, closure);
        closure
    }

    /// A thunk may be entered again before it returns, so its temporaries are in a frame of its own.
    fn thunk_body(&mut self, argument: &Expr) {
        let (slot, start) =
            (self.b.function_mut().add_slot(ShadowStack::HEADER_SIZE, 8), self.b.block());
        self.here.thunks.push((slot, FrameShape::default()));
        self.b.switch_to(start);
        let address = if argument.root().is_some() {
            self.address_kept(argument, Some(self.b.param(1).into()))
        } else {
            let (value, copy) = (self.value(argument), self.routine_temporary(argument.ty));
            self.write(Place::Memory(copy, self.unit.stored(argument.ty)), value, argument.ty);
            copy
        };
        let (_, shape) = self.here.thunks.pop().expect("it was pushed above");
        let references =
            self.unit.roots(&shape, "this argument", &argument.span).unwrap_or_default();
        let header = self.b.constant(slot);
        if !references.is_empty() {
            self.pop_roots(header);
        }
        self.b.ret(Some(address));
        self.b.switch_to(Block::ENTRY);
        self.check_stack(&argument.span);
        self.clear_frame(slot, shape.size());
        self.push_roots(header, shape.size(), references);
        self.b.jump(start);
    }

    /// Evaluates an argument that was passed by name, and gives its address. The object that it lies
    /// in is stored in `keeper`, or else kept to the end of this statement.
    pub(super) fn force(&mut self, thunk: Value, keeper: Option<Value>) -> Value {
        let any_object = self.unit.program.classes[0].ty;
        let keeper = keeper.unwrap_or_else(|| self.temporary(any_object));
        self.here.makes_calls = true;
        Closure::load(&mut self.b, thunk)
            .call(&mut self.b, thunk_signature(), &[keeper])
            .unwrap_or(thunk)
    }
}

/// A thunk takes its link and a root for the object that its argument lies in, and gives an address.
fn thunk_signature() -> lindworm_ir::Signature {
    lindworm_ir::Signature::new([Type::PTR; 2]).returns(Type::PTR)
}
