//! Alias analysis: whether two accesses can touch the same bytes.
//!
//! They cannot if they are at different offsets from one pointer, in different objects, or in different
//! alias classes. Nor can a pointer of unknown origin reach an object whose address is never kept.

use hashbrown::HashSet;
use lindworm_ir::{Access, Constant, Definition, Function, Inst, Module, Op, Slot, Symbol, Value};

use super::{Effects, Summary, callee};
use crate::context::Context;

/// What a pointer points into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Object {
    Slot(Slot),
    Symbol(Symbol),
    /// Whatever the caller passed, which is not in this frame.
    Argument,
    Unknown,
}

/// What a constant offset is counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Origin {
    Object,
    Value(Value),
}

#[derive(Clone, Copy)]
struct Pointer {
    object: Object,
    origin: Origin,
    offset: i64,
}

/// What an instruction does with a pointer operand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Usage {
    pub(crate) reads: bool,
    pub(crate) writes: bool,
    pub(crate) captures: bool,
}

impl Usage {
    pub(super) const NONE: Self = Self { reads: false, writes: false, captures: false };
    pub(super) const KEPT: Self = Self { reads: true, writes: true, captures: true };

    /// What an instruction does with the pointer at a position among its operands.
    #[inline]
    pub(super) fn of(inst: &Inst, position: usize) -> Self {
        match (inst.op(), position) {
            _ if inst.access().is_volatile() => Self::KEPT,
            (Op::PtrAdd | Op::Cmp(_), _) => Self::NONE,
            (Op::Load, _) | (Op::MemCopy, 1) => Self { reads: true, ..Self::NONE },
            (Op::Store | Op::MemCopy | Op::MemFill, 0) => Self { writes: true, ..Self::NONE },
            _ => Self::KEPT,
        }
    }
}

/// Where each pointer variable comes from.
pub(super) struct Pointers(Vec<Option<Pointer>>);

impl Pointers {
    pub(super) fn new(function: &Function) -> Self {
        let mut sums = vec![None; function.var_count()];
        for inst in function
            .blocks()
            .flat_map(|id| function[id].insts())
            .filter(|inst| inst.op() == Op::PtrAdd)
        {
            inst.dest()
                .into_iter()
                .for_each(|dest| sums[dest.index()] = Some((inst.args()[0], inst.args()[1])));
        }
        let (mut pointers, mut chain) = (Self(vec![None; sums.len()]), Vec::new());
        for start in 0..sums.len() {
            let mut next = Some(start);
            while let Some((var, (base, offset))) =
                next.and_then(|var| Some((var, sums[var].take()?)))
            {
                chain.push((var, base, offset));
                next = base.var().map(|base| base.index());
            }
            while let Some((var, base, offset)) = chain.pop() {
                let base = pointers.get(function, base);
                pointers.0[var] = Some(match function.as_int(offset) {
                    Some(offset) => Pointer { offset: base.offset.wrapping_add(offset), ..base },
                    None => Pointer {
                        origin: Origin::Value(lindworm_ir::Var::from_index(var).into()),
                        offset: 0,
                        ..base
                    },
                });
            }
        }
        pointers
    }

    fn get(&self, function: &Function, value: Value) -> Pointer {
        let whole = |object, offset| Pointer { object, origin: Origin::Object, offset };
        let plain = |object| Pointer { object, origin: Origin::Value(value), offset: 0 };
        match (value.var(), function.constant(value)) {
            (Some(var), _) if var.index() < function.params().len() => plain(Object::Argument),
            (Some(var), _) => {
                self.0.get(var.index()).copied().flatten().unwrap_or(plain(Object::Unknown))
            }
            (_, Some(Constant::Slot(slot, offset))) => whole(Object::Slot(slot), offset),
            (_, Some(Constant::Symbol(symbol, offset))) => whole(Object::Symbol(symbol), offset),
            _ => plain(Object::Unknown),
        }
    }

    pub(super) fn object(&self, function: &Function, value: Value) -> Object {
        self.get(function, value).object
    }

    /// Visits each use of a pointer into a slot or symbol.
    pub(super) fn for_each_use(&self, function: &Function, mut visit: impl FnMut(Object, Usage)) {
        let mut used = |value: Value, usage: Usage| {
            if let object @ (Object::Slot(_) | Object::Symbol(_)) = self.object(function, value) {
                visit(object, usage);
            }
        };
        for block in function.blocks().map(|id| &function[id]) {
            block
                .phis()
                .iter()
                .flat_map(|phi| phi.values())
                .chain(block.terminator().operand())
                .for_each(|value| used(value, Usage::KEPT));
            for inst in block.insts() {
                for (position, &arg) in inst.args().iter().enumerate() {
                    used(arg, Usage::of(inst, position));
                }
            }
        }
    }
}

/// The bytes that an access touches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub(crate) object: Object,
    pub(crate) origin: Origin,
    pub(crate) offset: i64,
    /// `u64::MAX` if it is not known.
    pub(crate) size: u64,
    pub(crate) access: Access,
    /// Whether a pointer of unknown origin, or a callee, can reach it.
    exposed: bool,
    /// Whether nothing ever writes it.
    constant: bool,
}

impl Cell {
    /// How far this starts after `other`, if that is known.
    pub(crate) fn distance(&self, other: &Self) -> Option<i128> {
        (self.origin == other.origin && self.object == other.object)
            .then(|| i128::from(self.offset) - i128::from(other.offset))
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        self.offset == other.offset && self.size == other.size && self.distance(other).is_some()
    }

    pub(crate) fn covers(&self, other: &Self) -> bool {
        self.size != u64::MAX
            && other.distance(self).is_some_and(|start| {
                start >= 0 && start + i128::from(other.size) <= self.size.into()
            })
    }

    pub(crate) fn may_overlap(&self, other: &Self) -> bool {
        if let Some(distance) = self.distance(other) {
            return distance < other.size.into() && -distance < self.size.into();
        }
        let classes = (self.access.class(), other.access.class());
        let by_object = match (self.object, other.object) {
            (Object::Slot(_), Object::Argument) | (Object::Argument, Object::Slot(_)) => false,
            (Object::Argument | Object::Unknown, _) | (_, Object::Argument | Object::Unknown) => {
                self.exposed && other.exposed
            }
            (a, b) => a == b,
        };
        by_object && (classes.0 == classes.1 || classes.0 == 0 || classes.1 == 0)
    }

    /// The cell that this stands for in any round of a loop: somewhere in its object.
    pub(crate) fn anywhere(self) -> Self {
        Self { offset: 0, size: u64::MAX, ..self }
    }

    /// The same bytes, as an access of class 0 sees them.
    pub(crate) fn in_any_class(self) -> Self {
        Self { access: self.access.in_class(0), ..self }
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.constant
    }

    /// Whether a callee can see it.
    pub(crate) fn is_visible_to_calls(&self) -> bool {
        self.exposed || matches!(self.object, Object::Symbol(_))
    }
}

/// What an instruction may change.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Write {
    Cell(Cell),
    Call(Effects),
}

impl Write {
    pub(crate) fn may_change(&self, cell: &Cell) -> bool {
        !cell.constant
            && match self {
                Self::Cell(written) => written.may_overlap(cell),
                Self::Call(effects) => cell.is_visible_to_calls() && effects.may_write(cell.access),
            }
    }
}

/// The alias analysis of one function, as it was when this was made.
pub(crate) struct Aliases<'a> {
    module: &'a Module,
    summary: &'a Summary,
    pointers: Pointers,
    captured: HashSet<Object>,
    read: Vec<bool>,
}

impl<'a> Aliases<'a> {
    pub(crate) fn new(function: &Function, context: &Context<'a>) -> Self {
        let (pointers, mut captured, mut read) =
            (Pointers::new(function), HashSet::new(), vec![false; function.slots().len()]);
        pointers.for_each_use(function, |object, usage| match object {
            Object::Symbol(symbol) if context.summary.is_captured(symbol) => {}
            Object::Slot(slot) if !usage.captures => read[slot.index()] |= usage.reads,
            _ => captured.extend(usage.captures.then_some(object)),
        });
        Self { module: context.module, summary: context.summary, pointers, captured, read }
    }

    pub(crate) fn is_captured(&self, slot: Slot) -> bool {
        self.captured.contains(&Object::Slot(slot))
    }

    /// Whether anything may read a slot.
    pub(crate) fn is_read(&self, slot: Slot) -> bool {
        self.read[slot.index()] || self.is_captured(slot)
    }

    pub(crate) fn cell(
        &self,
        function: &Function,
        address: Value,
        size: u64,
        access: Access,
    ) -> Cell {
        let Pointer { mut object, origin, offset } = self.pointers.get(function, address);
        let (mut exposed, mut constant) = (true, false);
        match object {
            Object::Slot(slot) => exposed = self.is_captured(slot),
            Object::Symbol(symbol) => {
                if let Some(Definition::Alias(target)) = self.module[symbol].definition() {
                    object = Object::Symbol(*target);
                }
                exposed = self.summary.is_captured(symbol) || self.captured.contains(&object);
                constant = self.summary.constant_data(self.module, symbol).is_some();
            }
            Object::Argument | Object::Unknown => {}
        }
        Cell { object, origin, offset, size, access, exposed, constant }
    }

    /// The cell that operand `position` of a load, store, copy or fill points to.
    pub(crate) fn accessed(&self, function: &Function, inst: &Inst, position: usize) -> Cell {
        let bytes = |value: Value| u64::from(function.type_of(value).bits() / 8);
        let size = match (inst.op(), inst.dest()) {
            (Op::Load, Some(dest)) => bytes(dest.into()),
            (Op::Store, _) => bytes(inst.args()[1]),
            _ => inst
                .args()
                .get(2)
                .and_then(|&size| function.as_int(size))
                .map_or(u64::MAX, |size| size as u64),
        };
        self.cell(function, inst.args()[position], size, inst.access())
    }

    pub(crate) fn write(&self, function: &Function, inst: &Inst) -> Option<Write> {
        let into_memory =
            || inst.signature().is_some_and(|signature| signature.result_layout().is_some());
        match (inst.op(), callee(function, inst)) {
            (Op::Store | Op::MemCopy | Op::MemFill, _) => {
                Some(Write::Cell(self.accessed(function, inst, 0)))
            }
            (_, Some(callee)) if !into_memory() => Some(Write::Call(self.summary.effects(callee))),
            (op, _) => op.writes_memory().then_some(Write::Call(Effects::ANY)),
        }
    }

    /// Whether loading a cell can never fault.
    pub(crate) fn is_safe(&self, function: &Function, cell: &Cell) -> bool {
        let size = match cell.object {
            Object::Slot(slot) => function.slot_size(slot),
            Object::Symbol(symbol) if self.summary.is_final(symbol) => {
                self.module[symbol].data().map_or(0, |data| data.size())
            }
            _ => 0,
        };
        cell.origin == Origin::Object
            && u64::try_from(cell.offset)
                .is_ok_and(|offset| offset.saturating_add(cell.size) <= size)
    }
}
