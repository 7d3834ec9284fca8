//! Where variables live, and what the collector must be told.
//!
//! Under a collector, every variable that holds a reference is in a frame of the shadow stack. In a
//! statement that may reclaim objects, each reference that is read is also *pinned*: copied to a
//! temporary of the frame until the statement ends. That keeps interior addresses valid too. A
//! thunk gives such an address to another routine, so it stores the object in a temporary of that one.

use std::collections::HashMap;

use lindworm_ir::flow::{Nesting, Place, ShadowStack};
use lindworm_ir::{Cond, Type, Value};
use lindworm_sema::{FrameLayout, Layout, Symbol, TypeId};

use super::{Translator, Unit};
use crate::program::{MAIN, Member, Program, Variable, VariableId};
use crate::run::Stop;
use crate::types::{MAX_SIZE, Mode, NIL, THUNK, Types, WORD};
use crate::{Fault, Gc, Options, Scope, Span};

#[derive(Clone, Default)]
pub(super) struct FrameShape {
    layout: FrameLayout,
    contents: Vec<(u64, TypeId)>,
}

impl FrameShape {
    fn add(&mut self, types: &Types, ty: TypeId) -> u64 {
        let offset = self.layout.variable(types.layout(ty)).unwrap_or(0);
        self.contents.push((offset, ty));
        offset
    }

    pub fn size(&self) -> u64 {
        self.layout.clone().finish().map_or(u64::MAX, |layout| layout.size().next_multiple_of(8))
    }
}

/// Variables in dynamic scope hide each other if they agree in name, type and being passed by name.
type Key = (Symbol, TypeId, bool);

fn key(variable: &Variable) -> Option<Key> {
    Some((variable.name?, variable.ty, variable.mode == Mode::Name))
}

pub(super) struct Storage {
    /// By routine, without temporaries.
    pub shapes: Vec<FrameShape>,
    /// By variable, its place in its owner's frame if it needs one.
    pub offsets: Vec<Option<u64>>,
    pub dynamic: HashMap<Key, u32>,
}

impl Storage {
    pub fn new(program: &Program, options: &Options, nesting: Nesting) -> Self {
        let mut this = Self { shapes: Vec::new(), offsets: Vec::new(), dynamic: HashMap::new() };
        for variable in
            program.variables.iter().filter(|v| v.is_shared && options.scope != Scope::Static)
        {
            let next = this.dynamic.len() as u32;
            key(variable).into_iter().for_each(|key| _ = this.dynamic.entry(key).or_insert(next));
        }
        for routine in &program.routines {
            let mut shape = FrameShape::default();
            let header = nesting.header_size(routine.depth.saturating_sub(1));
            shape.layout.variable(Layout::new(header, 8).unwrap_or(WORD));
            this.shapes.push(shape);
        }
        for variable in &program.variables {
            // An address is a word that the collector ignores, as `nil` is.
            let ty = match variable.mode {
                Mode::Reference => NIL,
                Mode::Name => THUNK,
                _ => variable.ty,
            };
            let in_frame = variable.is_shared
                || variable.needs_address
                || variable.mode == Mode::ValueResult
                || program.types.is_aggregate(ty)
                || program.types.has_references(ty) && options.gc != Gc::None
                || this.dynamic_name(variable).is_some();
            this.offsets
                .push(in_frame.then(|| this.shapes[variable.owner].add(&program.types, ty)));
        }
        this
    }

    pub fn dynamic_name(&self, variable: &Variable) -> Option<u32> {
        self.dynamic.get(&key(variable)?).copied()
    }
}

impl Unit<'_> {
    /// The type of what a variable's own storage holds.
    pub(super) fn holder(&self, id: VariableId) -> Type {
        let variable = &self.program.variables[id];
        if variable.mode == Mode::Reference { Type::PTR } else { self.stored(variable.ty) }
    }

    /// Where the collector finds references in the frame of `owner`, unless that is too large.
    pub(super) fn roots(
        &mut self,
        shape: &FrameShape,
        owner: &str,
        span: &Span,
    ) -> Option<Vec<usize>> {
        if shape.size() > MAX_SIZE {
            let message = format!("the variables of {owner} take more than {MAX_SIZE} bytes");
            self.faults.push(Fault::new(span.clone(), message));
            return None;
        }
        let contents =
            if self.options.gc == Gc::None { Vec::new() } else { shape.contents.clone() };
        Some(self.program.types.references(contents))
    }

    pub(super) fn add_descriptor(&mut self, size: u64, references: Vec<usize>) -> u32 {
        self.descriptors.push((size.next_multiple_of(8).max(8) as usize, references));
        self.descriptors.len() as u32
    }

    /// The collector's type for values of a type, or for the objects of a class.
    pub(super) fn descriptor(&mut self, ty: TypeId, of_objects: bool) -> u32 {
        if let Some(&known) = self.described.get(&(ty, of_objects)) {
            return known;
        }
        let program = self.program;
        let (mut layout, mut contents) = (program.types.layout(ty), vec![(0, ty)]);
        if let Some(class) = program.types.class(ty).filter(|_| of_objects) {
            let members =
                program.ancestry(class).flat_map(|up| program.classes[up].members.values());
            let field = |(member, _): &(Member, _)| {
                if let Member::Field(at, ty) = *member { Some((at, ty)) } else { None }
            };
            contents = members.filter_map(field).collect();
            layout = program.classes[class].id.map_or(WORD, |id| program.tables.layout(id));
        }
        let new = self.add_descriptor(layout.size(), program.types.references(contents));
        self.described.insert((ty, of_objects), new);
        new
    }
}

impl Translator<'_> {
    /// A variable's own storage.
    pub(super) fn home(&mut self, id: VariableId) -> Place {
        let Some(offset) = self.unit.storage.offsets[id] else {
            return Place::Var(self.here.registers[&id]);
        };
        let (owner, holder) = (self.unit.program.variables[id].owner, self.unit.holder(id));
        let (frame, offset) = match self.unit.program.routines[owner].depth {
            0 => (self.external("globals"), offset + ShadowStack::HEADER_SIZE),
            depth => (
                self.here.frame.enclosing(&mut self.b, depth - 1).expect("its owner is open"),
                offset,
            ),
        };
        Place::Memory(self.b.offset(frame, offset as i64), holder)
    }

    /// What a variable stands for in static scope. For one passed by name, that is its thunk.
    pub(super) fn static_place(&mut self, id: VariableId) -> Place {
        let (variable, home) = (&self.unit.program.variables[id], self.home(id));
        match variable.mode {
            Mode::Reference => Place::Memory(home.read(&mut self.b), self.unit.stored(variable.ty)),
            _ => home,
        }
    }

    /// Like `static_place`, in the scope that the options ask for.
    pub(super) fn bound_place(&mut self, id: VariableId, span: &Span) -> Place {
        let variable = &self.unit.program.variables[id];
        let name =
            self.unit.storage.dynamic_name(variable).filter(|_| variable.owner != self.here.id);
        let address = match (name, self.unit.options.scope) {
            (None, _) => return self.static_place(id),
            (Some(name), Scope::Shallow) => {
                let cells = self.external("cells");
                let cell = self.b.offset(cells, 8 * i64::from(name));
                self.b.load(Type::PTR, cell)
            }
            (Some(name), _) => {
                let name = self.b.constant(name as i32);
                self.call_external("lw_scope_lookup", "scope", &[name], Some(Type::PTR))
                    .unwrap_or(name)
            }
        };
        if variable.owner != MAIN {
            self.require(address, Stop::Unbound, span);
        }
        Place::Memory(address, self.unit.stored(variable.ty))
    }

    pub(super) fn variable(&mut self, id: VariableId, span: &Span, keeper: Option<Value>) -> Place {
        match (self.bound_place(id, span), self.unit.program.variables[id].mode) {
            (Place::Memory(thunk, ty), Mode::Name) => Place::Memory(self.force(thunk, keeper), ty),
            (place, _) => place,
        }
    }

    pub(super) fn read(&mut self, place: Place, ty: TypeId) -> Value {
        if let Some(address) = place.address().filter(|_| self.unit.program.types.is_aggregate(ty))
        {
            return address;
        }
        let value = place.read(&mut self.b);
        self.b.convert(value, self.unit.transit(ty), self.unit.stored(ty) != Type::I8)
    }

    pub(super) fn write(&mut self, place: Place, value: Value, ty: TypeId) {
        let types = &self.unit.program.types;
        match place {
            Place::Memory(address, _) if types.is_aggregate(ty) => {
                self.count_fields("lw_retain_fields", value, ty);
                self.count_fields("lw_release_fields", address, ty);
                self.b.copy_memory(address, value, types.layout(ty).size());
            }
            Place::Memory(address, _)
                if types.has_references(ty) && self.unit.options.gc == Gc::Refcount =>
            {
                self.call_external("lw_assign", "gc", &[address, value], Some(Type::I32));
            }
            _ => {
                let value = self.b.convert(value, self.unit.stored(ty), true);
                place.write(&mut self.b, value);
            }
        }
    }

    /// Under reference counting, retains or releases an object.
    pub(super) fn count(&mut self, function: &str, object: Value) {
        if self.unit.options.gc == Gc::Refcount {
            self.call_external(function, "gc", &[object], Some(Type::I32));
        }
    }

    /// Under reference counting, retains or releases each reference in a value.
    pub(super) fn count_fields(&mut self, function: &str, address: Value, ty: TypeId) {
        if self.unit.options.gc == Gc::Refcount && self.unit.program.types.has_references(ty) {
            let descriptor = self.b.constant(self.unit.descriptor(ty, false) as i32);
            let arguments = [address, descriptor, self.number(1)];
            self.call_external(function, "gc", &arguments, Some(Type::I32));
        }
    }

    /// Calls a function of the run time that gives a status, and stops the program on a failure.
    pub(super) fn call_checked(
        &mut self,
        function: &str,
        context: &str,
        arguments: &[Value],
        span: &Span,
    ) {
        let (status, zero) =
            (self.call_external(function, context, arguments, Some(Type::I32)), self.b.constant(0));
        let is_fine = self.b.compare(Cond::Eq, status.unwrap_or(zero), zero);
        self.require(
            is_fine,
            if function == "lw_dispose" { Stop::Dispose } else { Stop::Memory },
            span,
        );
    }

    /// The address of storage that lasts to the end of the statement or the thunk. Its references
    /// are null.
    pub(super) fn temporary(&mut self, ty: TypeId) -> Value {
        let Some((slot, shape)) = self.here.thunks.last_mut() else {
            return self.routine_temporary(ty);
        };
        let (header, offset) = (self.b.constant(*slot), shape.add(&self.unit.program.types, ty));
        self.b.offset(header, (ShadowStack::HEADER_SIZE + offset) as i64)
    }

    /// The same in the routine's frame, where it outlasts any thunk.
    pub(super) fn routine_temporary(&mut self, ty: TypeId) -> Value {
        let free = self.here.free.get_mut(&ty).and_then(Vec::pop);
        let offset = free.unwrap_or_else(|| self.here.shape.add(&self.unit.program.types, ty));
        self.here.busy.push((offset, ty));
        self.b.offset(self.here.frame.base(), offset as i64)
    }

    pub(super) fn pin(&mut self, reference: Value, ty: TypeId) {
        if self.here.pins && self.unit.program.types.is_reference(ty) && ty != NIL {
            let temporary = self.temporary(ty);
            self.write(Place::Memory(temporary, Type::PTR), reference, ty);
        }
    }

    /// Pins a reference that has been retained already.
    pub(super) fn adopt(&mut self, reference: Value, ty: TypeId) {
        self.pin(reference, ty);
        if self.unit.program.types.is_reference(ty) {
            self.count("lw_release", reference);
        }
    }

    pub(super) fn end_statement(&mut self) {
        let types = &self.unit.program.types;
        while let Some((offset, ty)) = self.here.busy.pop() {
            if types.has_references(ty) && self.unit.options.gc != Gc::None {
                let address = self.b.offset(self.here.frame.base(), offset as i64);
                self.count_fields("lw_release_fields", address, ty);
                self.b.fill_memory(address, 0, types.layout(ty).size());
            }
            self.here.free.entry(ty).or_default().push(offset);
        }
        self.here.pins = false;
    }
}
