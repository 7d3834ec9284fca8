//! Rules for addresses, for loads from constant data, and for small copies.

use lindworm_ir::{Address, Constant, Inst, Op, Type, Value};

use super::Simplifier;
use crate::context::Context;

impl Simplifier<'_> {
    /// Moves every constant in an address to the end, where an access can absorb it.
    pub(super) fn address(&mut self, pointer: Value, offset: Value) -> Option<Value> {
        let (base, outer) = self.split(pointer, Op::PtrAdd).unwrap_or((pointer, 0));
        if let Some(constant) = self.function.as_int(offset) {
            return (base != pointer)
                .then(|| self.with(Op::PtrAdd, base, outer.wrapping_add(constant)));
        }
        let (index, inner) = self.without_constant(offset, 3).unwrap_or((offset, 0));
        if (base, index) == (pointer, offset) {
            return None;
        }
        let element = self.binary(Op::PtrAdd, base, index);
        Some(self.with(Op::PtrAdd, element, outer.wrapping_add(inner)))
    }

    /// A value as a sum of another and a constant, if it has one in it.
    ///
    /// A sum that is used for more than this is left whole, or both it and its part would stay alive.
    fn without_constant(&mut self, value: Value, depth: u32) -> Option<(Value, i64)> {
        let def = self.defs.get(value).filter(|_| depth > 0 && self.is_private(value))?;
        let (x, constant) = (def.args[0], self.function.as_int(def.args[1]));
        match def.op {
            Op::Add => Some((x, constant?)),
            Op::Shl | Op::Mul => {
                let factor = if def.op == Op::Shl { 1 << (constant? & 63) } else { constant? };
                let (rest, part) = self.without_constant(x, depth - 1)?;
                Some((self.with(Op::Mul, rest, factor), part.wrapping_mul(factor)))
            }
            Op::SExt if self.promises(x) && self.is_private(x) => {
                let (rest, part) = self.split(x, Op::Add)?;
                Some((self.emit(Op::SExt, Type::I64, &[rest]), part))
            }
            _ => None,
        }
    }

    #[inline]
    pub(super) fn constant_load(
        &mut self,
        address: Value,
        ty: Type,
        context: &Context<'_>,
    ) -> Option<Value> {
        let Constant::Symbol(symbol, offset) = self.function.constant(address)? else {
            return None;
        };
        let data =
            context.summary.constant_data(context.module, symbol).filter(|_| !ty.is_vector())?;
        let (start, end) = (
            u64::try_from(offset).ok()?,
            (offset as u64)
                .checked_add((ty.bits() / 8).into())
                .filter(|&end| end <= data.size())?,
        );
        let addresses = data.addresses();
        let constant = match addresses
            .get(addresses.partition_point(|(at, _)| at + 8 <= start))
            .filter(|(at, _)| *at < end)
        {
            Some(&(at, Address::Symbol(target, addend))) if at == start && ty == Type::PTR => {
                Constant::Symbol(target, addend)
            }
            Some(_) => return None,
            None => {
                let byte = |at: u64| data.bytes().get(at as usize).copied().unwrap_or(0);
                Constant::from_bits(
                    ty,
                    (start..end).rev().fold(0, |bits, at| bits << 8 | u128::from(byte(at))),
                )
            }
        };
        Some(self.function.intern(constant))
    }

    /// Makes a store of a copy or fill of one integer's size, and says whether the instruction stays.
    #[inline]
    pub(super) fn block_move(&mut self, inst: &mut Inst) -> bool {
        let (Op::MemCopy | Op::MemFill, &[to, from, size], false) =
            (inst.op(), inst.args(), inst.access().is_volatile())
        else {
            return true;
        };
        let size = self.function.as_int(size);
        let value = match (size.and_then(|size| Type::int(size as u64)), self.function.as_int(from))
        {
            _ if size == Some(0) || to == from => return false,
            (Some(ty), _) if inst.op() == Op::MemCopy => self.emit(Op::Load, ty, &[from]),
            (Some(ty), Some(byte)) => self.function.int(ty, i64::from_le_bytes([byte as u8; 8])),
            _ => return true,
        };
        *inst = Inst::new(None, Op::Store, &[to, value]).at(inst.location());
        true
    }
}
