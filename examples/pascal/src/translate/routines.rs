//! Entering and leaving a routine.
//!
//! Every routine takes its link first, then the address for an aggregate result, then `Self`. A
//! reference that it returns has been retained for the caller.

use std::collections::HashMap;

use lindworm_ir::flow::{Frame, If, Loop, Nesting, Place, ShadowStack, Switch, ValueResult};
use lindworm_ir::{
    Block, Builder, Cond, Data, Definition, Signature, Slot, Symbol, Type, Value, Var,
};
use lindworm_sema::TypeId;

use super::memory::FrameShape;
use super::{Translator, Unit};
use crate::program::{Body, MAIN, RoutineId, VariableId};
use crate::run::Stop;
use crate::types::{self, Mode, THUNK, VOID};
use crate::{Gc, Scope, Span};

/// The state of the routine being emitted.
pub(super) struct Activation {
    pub id: RoutineId,
    pub frame: Frame,
    pub shape: FrameShape,
    /// The variables that are not in the frame.
    pub registers: HashMap<VariableId, Var>,
    /// Temporaries of the frame, by offset: those of the current statement, and those that are free.
    pub busy: Vec<(u64, TypeId)>,
    pub free: HashMap<TypeId, Vec<u64>>,
    /// The frames of the thunks being emitted, one inside another.
    pub thunks: Vec<(Slot, FrameShape)>,
    /// Whether a reference that is read must be kept alive to the end of the statement.
    pub pins: bool,
    pub makes_calls: bool,
    pub exit: Block,
    pub loops: Vec<Loop>,
    pub branches: Vec<If>,
    pub switches: Vec<Switch>,
    /// It has the header of a frame of the shadow stack, and then the frame.
    slot: Slot,
    /// Where the prologue goes on. That is emitted last, when the temporaries are known.
    start: Block,
    copied_in: Vec<(ValueResult, VariableId, Value)>,
    scope_depth: Option<Value>,
}

impl Activation {
    pub fn new(b: &mut Builder) -> Self {
        let slot = b.function_mut().add_slot(ShadowStack::HEADER_SIZE, 8);
        Self {
            id: MAIN,
            frame: Frame::new(Nesting::Links, 0, b.constant(slot)),
            shape: FrameShape::default(),
            registers: HashMap::new(),
            busy: Vec::new(),
            free: HashMap::new(),
            thunks: Vec::new(),
            pins: false,
            makes_calls: false,
            exit: b.block(),
            loops: Vec::new(),
            branches: Vec::new(),
            switches: Vec::new(),
            slot,
            start: b.block(),
            copied_in: Vec::new(),
            scope_depth: None,
        }
    }
}

impl Unit<'_> {
    pub(super) fn signature(&self, source: &types::Signature, is_method: bool) -> Signature {
        let in_memory = self.program.types.is_aggregate(source.result);
        let hidden =
            std::iter::repeat_n(Type::PTR, 1 + usize::from(in_memory) + usize::from(is_method));
        let passed = |&(mode, ty): &(Mode, TypeId)| match mode {
            Mode::Value | Mode::Constant => self.transit(ty),
            _ => Type::PTR,
        };
        let signature = Signature::new(hidden.chain(source.parameters.iter().map(passed)));
        if in_memory || source.result == VOID {
            signature
        } else {
            signature.returns(self.transit(source.result))
        }
    }

    pub(super) fn define(&mut self, symbol: Symbol, definition: impl Into<Definition>) {
        self.module.define(symbol, definition).expect("each symbol has one body");
    }
}

impl Translator<'_> {
    /// The address of the header before the frame.
    fn header(&mut self) -> Value {
        if self.here.id == MAIN {
            self.external("globals")
        } else {
            self.b.constant(self.here.slot)
        }
    }

    pub(super) fn begin_routine(&mut self, id: RoutineId) {
        let routine = &self.unit.program.routines[id];
        self.b = Builder::new(self.unit.signature(&routine.signature, routine.class.is_some()));
        self.here = Activation {
            id,
            shape: self.unit.storage.shapes[id].clone(),
            ..Activation::new(&mut self.b)
        };
        self.b.switch_to(self.here.start);
        let (header, link) = (self.header(), self.b.param(0));
        let base = self.b.offset(header, ShadowStack::HEADER_SIZE as i64);
        self.here.frame = Frame::new(self.unit.nesting, routine.depth.saturating_sub(1), base);
        self.here.frame.enter(&mut self.b, link);
        for &variable in
            routine.variables.iter().filter(|&&id| self.unit.storage.offsets[id].is_none())
        {
            let ty = self.unit.holder(variable);
            let (register, zero) = (self.b.variable(ty), self.b.constant(0i64));
            let zero = self.b.convert(zero, ty, true);
            self.b.assign(register, zero);
            self.here.registers.insert(variable, register);
        }
        let first = self.b.function().params().len() - routine.parameters.len();
        for (&parameter, index) in routine.parameters.iter().zip(first..) {
            self.receive(parameter, self.b.param(index).into());
        }
        if self.unit.options.scope != Scope::Static {
            self.bind_names();
        }
        routine.initializers.iter().for_each(|assignment| _ = self.full_expression(assignment));
    }

    fn receive(&mut self, parameter: VariableId, argument: Value) {
        let (variable, home) = (&self.unit.program.variables[parameter], self.home(parameter));
        match (variable.mode, home) {
            (Mode::Reference, _) => home.write(&mut self.b, argument),
            (Mode::Name, _) => self.write(home, argument, THUNK),
            (Mode::ValueResult, Place::Memory(local, _)) => {
                let size = self.unit.program.types.layout(variable.ty).size();
                let copy = ValueResult::copy_in(&mut self.b, argument, local, size);
                self.here.copied_in.push((copy, parameter, argument));
                self.count_fields("lw_retain_fields", local, variable.ty);
            }
            _ => self.write(home, argument, variable.ty),
        }
    }

    fn bind_names(&mut self) {
        let (program, mut depth) = (self.unit.program, None);
        for &variable in &program.routines[self.here.id].variables {
            let Some(name) = self.unit.storage.dynamic_name(&program.variables[variable]) else {
                continue;
            };
            depth = depth
                .or_else(|| self.call_external("lw_scope_depth", "scope", &[], Some(Type::I64)));
            let Some(address) = self.static_place(variable).address() else { continue };
            let arguments = [self.b.constant(name as i32), address];
            self.call_checked(
                "lw_scope_bind",
                "scope",
                &arguments,
                &program.routines[self.here.id].span,
            );
        }
        self.here.scope_depth = depth;
    }

    pub(super) fn end_routine(&mut self) {
        let routine = &self.unit.program.routines[self.here.id];
        let owner = format!("`{}`", routine.name);
        let Some(references) = self.unit.roots(&self.here.shape, &owner, &routine.span) else {
            return;
        };
        if routine.body != Body::Abstract {
            self.b.place(self.here.exit);
            self.epilogue(!references.is_empty());
        }
        self.b.switch_to(Block::ENTRY);
        self.prologue(references);
        let function = std::mem::replace(&mut self.b, Builder::new(Signature::default())).finish();
        self.unit.define(self.unit.symbols[self.here.id], function);
    }

    /// The address of the symbol is the limit.
    pub(super) fn check_stack(&mut self, span: &Span) {
        let (limit, top) = (self.external("stack_limit"), self.b.save_stack());
        let has_room = self.b.compare(Cond::UGt, top, limit);
        self.require(has_room, Stop::Stack, span);
    }

    fn prologue(&mut self, references: Vec<usize>) {
        let (size, header) = (self.here.shape.size(), self.header());
        if self.here.id == MAIN {
            let globals = self.unit.module.declare("globals");
            self.unit.define(globals, Data::zeroed(ShadowStack::HEADER_SIZE + size).aligned(16));
        } else {
            if self.here.makes_calls || size > 4096 {
                self.check_stack(&self.unit.program.routines[self.here.id].span);
            }
            self.clear_frame(self.here.slot, size);
        }
        self.push_roots(header, size, references);
        self.b.jump(self.here.start);
    }

    /// Makes a slot hold a header and then `size` bytes of zeros.
    pub(super) fn clear_frame(&mut self, slot: Slot, size: u64) {
        self.b.function_mut().resize_slot(slot, ShadowStack::HEADER_SIZE + size, 8);
        if size > 0 {
            let header = self.b.constant(slot);
            let base = self.b.offset(header, ShadowStack::HEADER_SIZE as i64);
            self.b.fill_memory(base, 0, size);
        }
    }

    pub(super) fn push_roots(&mut self, header: Value, size: u64, references: Vec<usize>) {
        if !references.is_empty() {
            let descriptor = self.unit.add_descriptor(size, references);
            ShadowStack::new(self.external("gc")).push(&mut self.b, header, descriptor, 1);
        }
    }

    pub(super) fn pop_roots(&mut self, header: Value) {
        if self.unit.options.gc == Gc::Refcount {
            self.call_external("lw_pop_frame", "gc", &[], Some(Type::I32));
        } else {
            ShadowStack::new(self.external("gc")).pop(&mut self.b, header);
        }
    }

    fn epilogue(&mut self, has_roots: bool) {
        let program = self.unit.program;
        for (copy, parameter, actual) in std::mem::take(&mut self.here.copied_in) {
            let (local, ty) =
                (self.home(parameter).address().unwrap_or(actual), program.variables[parameter].ty);
            self.count_fields("lw_retain_fields", local, ty);
            self.count_fields("lw_release_fields", actual, ty);
            copy.copy_out(&mut self.b);
        }
        let result =
            program.routines[self.here.id].result.and_then(|result| self.hand_over(result));
        if let Some(depth) = self.here.scope_depth {
            self.call_external("lw_scope_unwind", "scope", &[depth], None);
        }
        if has_roots {
            let header = self.header();
            self.pop_roots(header);
        }
        self.b.ret(result);
    }

    /// Gives the result to return, unless it goes to the caller's memory.
    fn hand_over(&mut self, result: VariableId) -> Option<Value> {
        let (types, ty) = (&self.unit.program.types, self.unit.program.variables[result].ty);
        let home = self.home(result);
        let value = self.read(home, ty);
        if types.is_aggregate(ty) {
            self.write(Place::Memory(self.b.param(1).into(), Type::PTR), value, ty);
            return None;
        } else if types.is_reference(ty) {
            self.count("lw_retain", value);
        }
        Some(value)
    }
}
