//! What initialisers become: bytes for a static object, assignments for an automatic one.

use std::collections::BTreeMap;

use lindworm_ir::{self as ir, Address, Cond, Constant, Data, Op};

use super::attribute::WEAK;
use super::global::{Global, GlobalId};
use super::initializer::{Entry, Initializer, Part};
use super::{Checker, TypeName};
use crate::source::Loc;
use crate::tree::{Expr, ExprId, ExprKind, Local, LocalId};
use crate::types::{CONST, Ty, VOLATILE};

/// An automatic object with more constants than this is copied from a static image.
const MOST_STORES: usize = 12;
const MOST_IMAGE_BYTES_PER_STORE: u64 = 256;
/// How deep to look for a constant that folding has left, such as one that involves an address.
const EVALUATION_DEPTH: usize = 200;

/// The bytes of a static object, and the addresses among them.
struct Image {
    bytes: Vec<u8>,
    addresses: BTreeMap<u64, Address>,
}

impl Image {
    /// Gives the bytes of a part, with no address in them any more.
    fn room(&mut self, offset: u64, size: u64) -> &mut [u8] {
        while let Some((&at, _)) =
            self.addresses.range(offset.saturating_sub(7)..offset + size).next()
        {
            self.addresses.remove(&at);
        }
        &mut self.bytes[offset as usize..][..size as usize]
    }
}

impl Checker<'_, '_> {
    pub(super) fn initialize_global(&mut self, id: GlobalId, start: u32) {
        let Global { ty, loc, attributes, .. } = self.globals.all[id];
        let (initializer, ty) = self.match_initializer(ty, start, loc);
        self.globals.all[id].ty = ty;
        let (data, symbol) = (self.image(&initializer, ty), self.symbol_of(id));
        self.define(symbol, self.as_object(data, ty, attributes.alignment()), loc);
    }

    pub(crate) fn compound_literal(&mut self, name: TypeName, start: u32, at: usize) -> ExprId {
        let loc = self.loc(at);
        if self.function.is_none() || self.in_static_initializer {
            let (initializer, ty) = self.match_initializer(name.ty, start, loc);
            return self.static_literal(&initializer, ty, loc);
        }
        let local = self.new_local(None, name.ty, loc);
        let initialization =
            self.initialize_local(local, start).unwrap_or_else(|| self.integer(0, Ty::INT, loc));
        let initialization = self.after(name.sizes, initialization);
        self.node(ExprKind::Literal(initialization, local), self.tree.locals[local].ty, loc)
    }

    fn static_literal(&mut self, initializer: &Initializer, ty: Ty, loc: Loc) -> ExprId {
        let in_block = self.function.is_some();
        let mut values = initializer.entries.iter().filter_map(|entry| entry.value);
        // It may yet be the operand of `sizeof`. Anywhere else it will be found not to be constant.
        if in_block && !values.all(|value| self.is_static_value(value)) {
            let local = self.new_local(None, ty, loc);
            return self.local_node(local, loc);
        }
        let (data, symbol) = (self.image(initializer, ty), self.module.declare_unique("literal"));
        self.define(symbol, self.as_object(data, ty, 1), loc);
        self.scratch.block_literals.extend(in_block.then_some(symbol));
        self.leaf(ExprKind::Static(symbol, 0), ty, loc)
    }

    /// GNU C casts a record to its own type, and any value to a union that has a member of its type.
    pub(super) fn cast_to_record(&mut self, to: Ty, value: ExprId, loc: Loc) -> Option<ExprId> {
        let object =
            if self.ty(value).bare() == to.bare() { value } else { self.union_of(to, value, loc)? };
        Some(self.cast_node(object, to, loc))
    }

    fn union_of(&mut self, union: Ty, value: ExprId, loc: Loc) -> Option<ExprId> {
        let record = &self.types.records[self.types.as_record(union)?];
        let mut members =
            record.members.iter().filter(|member| record.is_union && member.bits.is_none());
        let ty = members.find(|member| self.types.compatible_bare(member.ty, self.ty(value)))?.ty;
        let (part, value) = (Part { ty, offset: 0, bits: None }, self.convert(value, ty));
        let initializer = Initializer {
            entries: vec![Entry { part, value: Some(value) }],
            extent: self.types.size(ty)?,
        };
        if self.function.is_none() || self.in_static_initializer {
            return Some(self.static_literal(&initializer, union, loc));
        }
        let local = self.new_local(None, union, loc);
        let filling = self.fill_local(local, initializer, union)?;
        Some(self.node(ExprKind::Literal(filling, local), self.tree.locals[local].ty, loc))
    }

    /// Gives the expression that initialises a local, if anything has to be done.
    pub(super) fn initialize_local(&mut self, id: LocalId, start: u32) -> Option<ExprId> {
        let Local { ty, loc, .. } = self.tree.locals[id];
        if let [super::initializer::Event::Value(value)] =
            self.scratch.open_initializers[start as usize..]
            && self.types.is_scalar(ty)
        {
            self.scratch.open_initializers.pop();
            let (target, value) = (
                self.local_node(id, loc),
                self.assignable(value, ty, super::convert::Purpose::Initialization),
            );
            return Some(self.store(target, value));
        }
        let (initializer, ty) = self.match_initializer(ty, start, loc);
        self.fill_local(id, initializer, ty)
    }

    fn fill_local(&mut self, id: LocalId, mut initializer: Initializer, ty: Ty) -> Option<ExprId> {
        let loc = self.tree.locals[id].loc;
        let ty = self.automatic_type(ty, loc);
        self.tree.locals[id].ty = ty;
        let (object, size) = (self.local_node(id, loc), self.types.size(ty)?);
        if initializer.extent > size {
            return Some(self.fail(
                loc,
                &[ty],
                "only a static object can have its flexible array initialised",
            ));
        }
        if self.types.is_scalar(ty) {
            return initializer.entries.last()?.value.map(|value| self.store(object, value));
        }
        let mut effects = self.prepare(object, &mut initializer, loc);
        for Entry { part, value } in initializer.entries {
            let target = self.part(object, part.offset, part.ty, part.bits, loc);
            // The stores are to one object that nothing else has seen, unions included.
            self.tree.exprs[target].punned = true;
            let effect = match value {
                Some(value) => {
                    let value = if let ExprKind::String(_) = self.expr(value).kind {
                        self.value(value)
                    } else {
                        value
                    };
                    self.store(target, value)
                }
                None => self.zero(target),
            };
            effects = Some(self.after(effects, effect));
        }
        effects
    }

    /// Fills an object with what its entries leave out, and with their constants if those are many.
    fn prepare(
        &mut self,
        object: ExprId,
        initializer: &mut Initializer,
        loc: Loc,
    ) -> Option<ExprId> {
        let (ty, entries) = (self.ty(object), &initializer.entries);
        let size = self.types.size(ty)?;
        let bits = |&Entry { part, .. }: &Entry| match part.bits {
            Some(bits) => (8 * part.offset + u64::from(bits.first), bits.width.into()),
            None => (8 * part.offset, 8 * self.types.size(part.ty).unwrap_or(0)),
        };
        let in_order = entries
            .iter()
            .map(bits)
            .try_fold(0, |end, (start, width)| (start >= end).then_some(start + width))
            .is_some();
        let is_literal = |entry: &Entry| {
            entry.value.is_none_or(|value| match self.expr(value).kind {
                ExprKind::Constant(constant) => {
                    !matches!(constant, Constant::Label(_)) && self.is_static_value(value)
                }
                kind => matches!(kind, ExprKind::String(_)),
            })
        };
        // Constants may go first only if they override nothing.
        let literals = entries.iter().filter(|entry| is_literal(entry)).count();
        let is_dense = size <= literals as u64 * MOST_IMAGE_BYTES_PER_STORE;
        if literals > MOST_STORES && is_dense && (in_order || literals == entries.len()) {
            let computed = initializer.entries.extract_if(.., |entry| !is_literal(entry)).collect();
            let (data, symbol) =
                (self.image(initializer, ty), self.module.declare_unique("initial"));
            initializer.entries = computed;
            self.define(symbol, self.as_object(data, ty.bare().with(CONST), 1), loc);
            let image = self.leaf(ExprKind::Static(symbol, 0), ty.bare(), loc);
            return Some(self.store(object, image));
        }
        let is_covered =
            in_order && entries.iter().map(|entry| bits(entry).1).sum::<u64>() == 8 * size;
        (!is_covered).then(|| self.zero(object))
    }

    fn zero(&mut self, object: ExprId) -> ExprId {
        let Expr { ty, loc, .. } = *self.expr(object);
        let to = self.node(ExprKind::AddressOf(object), Ty::VOID_POINTER, loc);
        self.node(
            ExprKind::Fill { to, byte: 0, size: self.types.size(ty).unwrap_or(0) },
            Ty::VOID,
            loc,
        )
    }

    /// Whether a value is known before the program runs.
    pub(super) fn is_static_value(&self, value: ExprId) -> bool {
        match self.expr(value).kind {
            ExprKind::String(_) => true,
            _ if !self.types.is_scalar(self.ty(value)) => self.constant_object(value).is_some(),
            _ => self.evaluate(value, EVALUATION_DEPTH).is_some(),
        }
    }

    fn image(&mut self, initializer: &Initializer, ty: Ty) -> Data {
        let mut image =
            Image { bytes: vec![0; initializer.extent as usize], addresses: BTreeMap::new() };
        for &Entry { part, value } in &initializer.entries {
            let Some(value) = value else {
                image.room(part.offset, self.types.size(part.ty).unwrap_or(0)).fill(0);
                continue;
            };
            self.check_overflow(value);
            if self.write(&mut image, part, value).is_none() {
                self.fail(
                    self.expr(value).loc,
                    &[part.ty],
                    "the initialiser of a static object must be constant",
                );
                break;
            }
        }
        let data = Data::new(image.bytes).padded_to(self.types.size(ty).unwrap_or(0));
        image
            .addresses
            .into_iter()
            .fold(data, |data, (offset, address)| data.with_address(offset, address))
    }

    fn write(&mut self, image: &mut Image, part: Part, value: ExprId) -> Option<()> {
        let size = self.types.size(part.ty)?;
        if let ExprKind::String(string) = self.expr(value).kind {
            image
                .room(part.offset, size)
                .copy_from_slice(&self.strings.bytes(string)[..size as usize]);
            return Some(());
        }
        if !self.types.is_scalar(part.ty) {
            let (data, from) = self.constant_object(value)?;
            read(data, from, image.room(part.offset, size));
            let inside = data.addresses().iter().filter(|(at, _)| (from..from + size).contains(at));
            image.addresses.extend(inside.map(|&(at, address)| (part.offset + at - from, address)));
            return Some(());
        }
        let constant = self.evaluate(value, EVALUATION_DEPTH)?;
        if let Some(bits) = part.bits {
            let mask = ((1u128 << bits.width) - 1) << bits.first;
            let new = (constant.bits()? << bits.first & mask).to_le_bytes();
            let bytes =
                image.room(part.offset, bits.bytes()).iter_mut().zip(mask.to_le_bytes()).zip(new);
            bytes.for_each(|((byte, mask), new)| *byte = *byte & !mask | new);
            return Some(());
        }
        image
            .room(part.offset, size)
            .copy_from_slice(&constant.bits().unwrap_or(0).to_le_bytes()[..size as usize]);
        let address = match constant {
            Constant::Symbol(symbol, offset) => Address::Symbol(symbol, offset),
            Constant::Label(label) => {
                Address::Label(self.symbol_of(self.function.as_ref()?.global), label)
            }
            _ => return Some(()),
        };
        image.addresses.insert(part.offset, address);
        Some(())
    }

    /// The data behind a compound literal or a `const` object, which gcc takes for constants.
    fn constant_object(&self, id: ExprId) -> Option<(&Data, u64)> {
        let id = match self.expr(id).kind {
            ExprKind::Cast(object) if self.types.as_record(self.ty(id)).is_some() => object,
            _ => id,
        };
        let Expr { kind: ExprKind::Static(symbol, offset), ty, .. } = *self.expr(id) else {
            return None;
        };
        let (data, offset) = (self.module[symbol].data()?, u64::try_from(offset).ok()?);
        let is_fixed =
            self.globals.behind(symbol).is_none() || (data.is_read_only() && !self.is_weak(symbol));
        (is_fixed && !ty.has(VOLATILE) && offset + self.types.size(ty)? <= data.size())
            .then_some((data, offset))
    }

    fn is_weak(&self, symbol: ir::Symbol) -> bool {
        self.globals.behind(symbol).is_some_and(|id| self.globals.all[id].attributes.has(WEAK))
    }

    fn truth(&self, id: ExprId, depth: usize) -> Option<bool> {
        match self.evaluate(id, depth)? {
            Constant::Symbol(symbol, _) => (!self.is_weak(symbol)).then_some(true),
            other => Some(other.as_int() != Some(0)),
        }
    }

    fn evaluate(&self, mut id: ExprId, depth: usize) -> Option<Constant> {
        let (mut spine, depth) = (Vec::new(), depth.checked_sub(1)?);
        while let Some(first) = self.expr(id).kind.spine() {
            spine.push(std::mem::replace(&mut id, first));
        }
        spine.into_iter().try_rfold(self.evaluate_primary(id, depth)?, |first, id| {
            let (kind, ty) = (self.expr(id).kind, self.ty(id));
            match (kind, first) {
                (ExprKind::Cast(_), Constant::Symbol(symbol, _)) if ty == Ty::BOOL => {
                    (!self.is_weak(symbol)).then_some(1i8.into())
                }
                (ExprKind::Cast(operand), _) => self.fold_cast(first, self.ty(operand), ty),
                (ExprKind::Unary(op, _), _) => ir::fold(op, self.types.machine(ty), &[first]),
                (ExprKind::Binary(op, _, right), _) => self.evaluate_binary(
                    op,
                    self.types.machine(ty),
                    first,
                    self.evaluate(right, depth)?,
                ),
                _ => None,
            }
        })
    }

    fn evaluate_primary(&self, id: ExprId, depth: usize) -> Option<Constant> {
        let Expr { kind, ty, .. } = *self.expr(id);
        let machine = self.types.machine(ty);
        let truth_value = |truth: bool| Some(Constant::from_bits(machine, truth.into()));
        match kind {
            ExprKind::Constant(Constant::Symbol(symbol, _))
                if self.module[symbol].is_thread_local()
                    || self.scratch.block_literals.contains(&symbol) =>
            {
                None
            }
            ExprKind::Constant(constant) => Some(constant),
            ExprKind::Static(..) => {
                let (data, offset) = self.constant_object(id)?;
                let mut bytes = [0; 16];
                read(data, offset, &mut bytes);
                match data
                    .addresses()
                    .iter()
                    .find(|(at, _)| *at < offset + machine.size() && offset < at + 8)
                {
                    None => Some(Constant::from_bits(machine, u128::from_le_bytes(bytes))),
                    Some(&(at, Address::Symbol(symbol, addend)))
                        if at == offset && machine == ir::Type::PTR =>
                    {
                        Some(Constant::Symbol(symbol, addend))
                    }
                    Some(_) => None,
                }
            }
            ExprKind::And(a, b) => truth_value(self.truth(a, depth)? && self.truth(b, depth)?),
            ExprKind::Or(a, b) => truth_value(self.truth(a, depth)? || self.truth(b, depth)?),
            ExprKind::Conditional(test, a, b) => {
                self.evaluate(if self.truth(test, depth)? { a } else { b }, depth)
            }
            _ => None,
        }
    }

    fn evaluate_binary(&self, op: Op, ty: ir::Type, a: Constant, b: Constant) -> Option<Constant> {
        use Constant::{Int, Symbol};
        match (op, a, b) {
            (Op::Add, Symbol(symbol, a), Int(_, b)) | (Op::Add, Int(_, b), Symbol(symbol, a)) => {
                Some(Symbol(symbol, a.wrapping_add(b)))
            }
            (Op::Sub, Symbol(symbol, a), Int(_, b)) => Some(Symbol(symbol, a.wrapping_sub(b))),
            (Op::Sub | Op::Cmp(_), Symbol(x, a), Symbol(y, b)) if x == y => {
                ir::fold(op, ty, &[a.into(), b.into()])
            }
            (Op::Cmp(Cond::Eq | Cond::Ne), Symbol(symbol, _), Int(_, 0))
                if !self.is_weak(symbol) =>
            {
                ir::fold(op, ty, &[1.into(), 0.into()])
            }
            _ => ir::fold(op, ty, &[a, b]),
        }
    }
}

fn read(data: &Data, offset: u64, out: &mut [u8]) {
    let stored = data.bytes().iter().skip(offset as usize).copied().chain(std::iter::repeat(0));
    out.iter_mut().zip(stored).for_each(|(byte, stored)| *byte = stored);
}
