//! Lvalues: where they are, and how they are read and written.

use lindworm_ir::{Access, Constant, Op, Type, Value, Var};

use super::{Home, Lowerer};
use crate::tree::{ExprId, ExprKind, LocalId};
use crate::types::{Bits, Ty, VOLATILE};

#[derive(Clone, Copy)]
pub(super) enum Place {
    Variable(Var),
    Memory { address: Value, bits: Option<Bits>, punned: bool },
}

/// Covers exactly the bytes of a bit-field, since its neighbours may belong to another thread.
/// Gives the offset and type of each piece.
fn pieces(bits: Bits) -> impl Iterator<Item = (i64, Type)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let size = 1 << (bits.bytes() - offset).checked_ilog2()?;
        offset += size;
        Some(((offset - size) as i64, Type::int(size)?))
    })
}

impl Lowerer<'_> {
    pub(super) fn local_place(&mut self, id: LocalId) -> Place {
        let home = self.homes[id.index()].unwrap_or_else(|| self.new_home(id));
        match home {
            Home::Variable(variable) => Place::Variable(variable),
            Home::Memory(address) => Place::Memory { address, bits: None, punned: true },
        }
    }

    fn new_home(&mut self, id: LocalId) -> Home {
        let local = &self.tree.locals[id];
        let home = if self.fits_variable(local) {
            let variable = self.builder.variable(self.types.machine(local.ty));
            self.name(variable, local);
            Home::Variable(variable)
        } else {
            let size = self.types.size(local.ty).unwrap_or(0);
            let align = self.types.object_align(local.ty).max(local.align);
            Home::Memory(self.builder.slot(size, align))
        };
        self.homes[id.index()] = Some(home);
        home
    }

    /// The place of an lvalue, or of an aggregate value.
    pub(super) fn place(&mut self, id: ExprId) -> Place {
        let expr = &self.tree.exprs[id];
        let (address, bits) = match expr.kind {
            ExprKind::Local(local) => return self.local_place(local),
            ExprKind::Literal(initialization, local) => {
                self.discard(initialization);
                return self.local_place(local);
            }
            ExprKind::Static(symbol, offset) => {
                (self.builder.constant(Constant::Symbol(symbol, offset)), None)
            }
            ExprKind::Deref(pointer) => (self.value(pointer), None),
            ExprKind::Member(whole, offset, bits) => {
                let whole = self.address(whole);
                (self.builder.offset(whole, offset as i64), bits)
            }
            _ => (self.value(id), None),
        };
        Place::Memory { address, bits, punned: expr.punned }
    }

    pub(super) fn address(&mut self, id: ExprId) -> Value {
        match self.place(id) {
            Place::Memory { address, .. } => address,
            Place::Variable(_) => unreachable!("a local whose address is taken lives in memory"),
        }
    }

    /// Scalars of different machine types do not alias, unless one is a character (6.5).
    fn access(&self, ty: Ty, punned: bool) -> Access {
        const CLASSES: [Type; 8] =
            [Type::I8, Type::I16, Type::I32, Type::I64, Type::PTR, Type::F32, Type::F64, Type::F80];
        let access = Access::default().volatile(ty.has(VOLATILE));
        if punned || !self.unit.strict_aliasing {
            return access;
        }
        let machine = self.types.machine(ty);
        access.in_class(CLASSES.iter().position(|&class| class == machine).unwrap_or(0) as u16)
    }

    /// The value of a scalar, or the address of anything else.
    pub(super) fn load(&mut self, place: Place, ty: Ty) -> Value {
        match place {
            Place::Variable(variable) => variable.into(),
            Place::Memory { address, bits: Some(bits), .. } => self.load_bits(address, bits, ty),
            Place::Memory { address, punned, .. } if self.types.is_scalar(ty) => {
                let value = self.builder.load_with(
                    self.access(ty, punned),
                    self.types.machine(ty),
                    address,
                );
                self.temporary(value)
            }
            Place::Memory { address, .. } => address,
        }
    }

    /// Gives the value that the place has afterwards.
    pub(super) fn store(&mut self, place: Place, ty: Ty, value: Value) -> Value {
        match place {
            Place::Variable(variable) => {
                self.assign(variable, value);
                variable.into()
            }
            Place::Memory { address, bits: Some(bits), .. } => {
                self.store_bits(address, bits, ty, value)
            }
            Place::Memory { address, punned, .. } if self.types.is_scalar(ty) => {
                self.builder.store_with(self.access(ty, punned), address, value);
                value
            }
            Place::Memory { address, .. } => {
                self.builder.copy_memory(address, value, self.types.size(ty).unwrap_or(0));
                address
            }
        }
    }

    /// Notes that a value was just computed into a variable that nothing else has read.
    pub(super) fn temporary(&mut self, value: Value) -> Value {
        self.fresh = Some(value);
        value
    }

    /// `variable = value`. A temporary that was just computed is computed into `variable` instead.
    pub(super) fn assign(&mut self, variable: Var, value: Value) {
        let is_fresh = self.fresh.take() == Some(value) && !value.is_constant();
        let block = self.builder.current().filter(|_| is_fresh);
        let last =
            block.and_then(|block| self.builder.function_mut()[block].insts_mut().last_mut());
        match last.filter(|inst| inst.dest() == value.var()) {
            Some(inst) => inst.set_dest(Some(variable)),
            None => self.builder.assign(variable, value),
        }
    }

    /// Shifts left, or right for a negative count.
    fn shift(&mut self, value: Value, count: i64, right: Op) -> Value {
        if count == 0 {
            return value;
        }
        let amount = self.builder.constant(count.abs() as i32);
        self.builder.binary(if count > 0 { Op::Shl } else { right }, value, amount)
    }

    /// The integer type that a bit-field is worked on in.
    fn working_type(&self, bits: Bits, ty: Ty) -> Type {
        if bits.bytes() > 4 || self.types.machine(ty) == Type::I64 { Type::I64 } else { Type::I32 }
    }

    /// Extends the low `width` bits of `value` as `ty` says, and gives them in that type.
    fn extend(&mut self, value: Value, width: u8, ty: Ty) -> Value {
        let work = self.builder.type_of(value);
        let spare = i64::from(work.bits()) - i64::from(width);
        let extended = if self.types.is_signed(ty) {
            let high = self.shift(value, spare, Op::AShr);
            self.shift(high, -spare, Op::AShr)
        } else {
            let mask = self.builder.int(work, (u64::MAX >> (64 - width)) as i64);
            self.builder.binary(Op::And, value, mask)
        };
        self.builder.convert(extended, self.types.machine(ty), false)
    }

    fn load_bits(&mut self, address: Value, bits: Bits, ty: Ty) -> Value {
        let (work, access) = (self.working_type(bits, ty), self.access(ty, true));
        let mut whole = None;
        for (offset, piece) in pieces(bits) {
            let at = self.builder.offset(address, offset);
            let loaded = self.builder.load_with(access, piece, at);
            let widened = self.builder.convert(loaded, work, false);
            let placed = self.shift(widened, 8 * offset - i64::from(bits.first), Op::LShr);
            whole = Some(whole.map_or(placed, |lower| self.builder.binary(Op::Or, lower, placed)));
        }
        let whole = whole.unwrap_or_else(|| self.builder.int(work, 0));
        self.extend(whole, bits.width, ty)
    }

    fn store_bits(&mut self, address: Value, bits: Bits, ty: Ty, value: Value) -> Value {
        let (work, access) = (self.working_type(bits, ty), self.access(ty, true));
        let value = self.builder.convert(value, work, false);
        let field_mask = ((1u128 << bits.width) - 1) << bits.first;
        for (offset, piece) in pieces(bits) {
            let at = self.builder.offset(address, offset);
            let placed = self.shift(value, i64::from(bits.first) - 8 * offset, Op::LShr);
            let mut new = self.builder.convert(placed, piece, false);
            let mask = piece.signed((field_mask >> (8 * offset)) as i64);
            if mask != -1 {
                let (ours, theirs) =
                    (self.builder.int(piece, mask), self.builder.int(piece, !mask));
                let old = self.builder.load_with(access, piece, at);
                let kept = self.builder.binary(Op::And, old, theirs);
                new = self.builder.binary(Op::And, new, ours);
                new = self.builder.binary(Op::Or, kept, new);
            }
            self.builder.store_with(access, at, new);
        }
        self.extend(value, bits.width, ty)
    }
}
