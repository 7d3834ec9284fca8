//! Where the System V x86-64 psABI puts each argument and result.

use lindworm_ir::{Layout, Param, Signature, Type};

use crate::x86::reg::{ARGUMENTS, RAX, RDX, XMM0};

/// Bytes of a value that travel in one register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Piece {
    pub(crate) offset: u64,
    pub(crate) size: u64,
    pub(crate) vector: bool,
}

/// How a value can travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    /// In registers, if there are enough for all of it. Padding travels in none.
    Registers([Option<Piece>; 2]),
    /// An extended float: passed in memory, and returned on the x87 stack.
    X87,
    Memory,
}

pub(crate) fn classify(param: &Param) -> Class {
    match (param.layout(), param.ty()) {
        (Some(layout), _) => classify_aggregate(layout),
        (None, Type::F80) => Class::X87,
        (None, ty) => Class::Registers([
            Some(Piece { offset: 0, size: ty.size(), vector: !ty.is_int_or_ptr() }),
            None,
        ]),
    }
}

fn classify_aggregate(layout: &Layout) -> Class {
    /// What is in an eightbyte.
    #[derive(Clone, Copy, PartialEq)]
    enum Kind {
        Padding,
        Integer,
        Sse,
        SseUp,
        X87,
        X87Up,
        Memory,
    }
    use Kind::*;
    if layout.size() > 16 || layout.fields().iter().any(|(offset, ty)| offset % ty.size() != 0) {
        return Class::Memory;
    }
    let mut kinds = [Padding; 2];
    for &(offset, ty) in layout.fields() {
        let own: &[Kind] = match ty {
            Type::F80 => &[X87, X87Up],
            _ if ty.size() == 16 => &[Sse, SseUp],
            _ if ty.is_int_or_ptr() => &[Integer],
            _ => &[Sse],
        };
        for (kind, &new) in kinds[offset as usize / 8..].iter_mut().zip(own) {
            *kind = match (*kind, new) {
                (old, new) if old == new || old == Padding => new,
                (Memory, _) => Memory,
                (Integer, _) | (_, Integer) => Integer,
                (X87 | X87Up, _) | (_, X87 | X87Up) => Memory,
                _ => Sse,
            };
        }
    }
    match kinds {
        [X87, X87Up] => Class::X87,
        [Memory | X87, _] | [_, Memory | X87Up] => Class::Memory,
        [Sse, SseUp] => Class::Registers([Some(Piece { offset: 0, size: 16, vector: true }), None]),
        _ => Class::Registers([0, 8].map(|offset| {
            let kind = kinds[offset as usize / 8];
            (kind != Padding).then(|| Piece {
                offset,
                size: (layout.size() - offset).min(8),
                vector: kind != Integer,
            })
        })),
    }
}

/// The size and alignment of an argument on the stack.
pub(crate) fn stack_extent(param: &Param) -> (u64, u64) {
    let (size, align) = param
        .layout()
        .map_or((param.ty().size(), param.ty().size()), |layout| (layout.size(), layout.align()));
    (size.next_multiple_of(8), align.max(8))
}

/// The pieces of a value, each with its register.
pub(crate) type Registers = [Option<(Piece, u8)>; 2];

/// Where an argument is.
pub(crate) enum Place {
    Registers(Registers),
    /// This far above the first stack argument.
    Stack(u64),
}

/// Hands out the places of a signature's arguments, in order.
#[derive(Clone, Copy, Default)]
pub(crate) struct Arguments {
    pub(crate) general: usize,
    pub(crate) vector: u8,
    pub(crate) stack: u64,
    pub(crate) stack_align: u64,
}

impl Arguments {
    /// The address for a result in memory takes the first register.
    pub(crate) fn new(signature: &Signature) -> Self {
        Self { general: usize::from(returns_in_memory(signature)), ..Self::default() }
    }

    /// The state after every parameter of a signature.
    pub(crate) fn after(signature: &Signature) -> Self {
        let mut arguments = Self::new(signature);
        signature.params().iter().for_each(|param| _ = arguments.place(param));
        arguments
    }

    #[inline]
    pub(crate) fn place(&mut self, param: &Param) -> Place {
        match (param.layout(), ARGUMENTS.get(self.general)) {
            (None, Some(&reg)) if param.ty().is_int_or_ptr() => {
                let piece = Piece { offset: 0, size: param.ty().size(), vector: false };
                self.general += 1;
                Place::Registers([Some((piece, reg)), None])
            }
            _ => self.place_any(param),
        }
    }

    fn place_any(&mut self, param: &Param) -> Place {
        if let Class::Registers(pieces) = classify(param) {
            let mut after = *self;
            let registers =
                pieces.map(|piece| piece.map(|piece| (piece, after.take(piece, &ARGUMENTS))));
            if after.general <= ARGUMENTS.len() && after.vector <= 8 {
                *self = after;
                return Place::Registers(registers);
            }
        }
        let (size, align) = stack_extent(param);
        let offset = self.stack.next_multiple_of(align);
        // Frames are refused long before this, and the sum must not overflow first.
        (self.stack, self.stack_align) =
            ((offset + size).min(1 << 48), self.stack_align.max(align));
        Place::Stack(offset)
    }

    fn take(&mut self, piece: Piece, general: &[u8]) -> u8 {
        if piece.vector {
            self.vector += 1;
            return XMM0 + self.vector - 1;
        }
        self.general += 1;
        general.get(self.general - 1).copied().unwrap_or(RAX)
    }
}

pub(crate) fn returns_in_memory(signature: &Signature) -> bool {
    signature.result_layout().is_some_and(|layout| classify_aggregate(layout) == Class::Memory)
}

pub(crate) fn result_registers(pieces: [Option<Piece>; 2]) -> Registers {
    let mut taken = Arguments::default();
    pieces.map(|piece| piece.map(|piece| (piece, taken.take(piece, &[RAX, RDX]))))
}

/// The offsets in a `va_list`, and the layout of the registers that a variadic function saves.
pub(crate) mod va_list {
    pub(crate) const GENERAL_OFFSET: i64 = 0;
    pub(crate) const VECTOR_OFFSET: i64 = 4;
    pub(crate) const STACK: i64 = 8;
    pub(crate) const SAVED: i64 = 16;
    pub(crate) const GENERAL_END: i64 = 48;
    pub(crate) const VECTOR_END: i64 = 176;
}
