//! Where a source variable is, and how it is passed as a parameter.

use crate::{Builder, Type, Value, Var};

/// Something that can be read and assigned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// An IR variable, which has no address.
    Var(Var),
    /// A value of this type at this address.
    Memory(Value, Type),
}

impl Place {
    /// A place in a new stack slot, for a variable whose address may be needed.
    pub fn in_frame(b: &mut Builder, ty: Type) -> Self {
        Self::Memory(b.slot(ty.size(), ty.size()), ty)
    }

    /// The value that is there now.
    pub fn read(self, b: &mut Builder) -> Value {
        match self {
            Self::Var(var) => b.copy(var),
            Self::Memory(address, ty) => b.load(ty, address),
        }
    }

    /// Puts a value there.
    pub fn write(self, b: &mut Builder, value: impl Into<Value>) {
        match self {
            Self::Var(var) => b.assign(var, value),
            Self::Memory(address, _) => b.store(address, value),
        }
    }

    /// The address, if it is in memory.
    pub fn address(self) -> Option<Value> {
        match self {
            Self::Var(_) => None,
            Self::Memory(address, _) => Some(address),
        }
    }
}

/// How an argument is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The callee gets a copy.
    Value,
    /// The callee works on the caller's variable.
    Reference,
}

impl Mode {
    /// The type to put in the signature for a parameter of type `ty`.
    pub fn passed_as(self, ty: Type) -> Type {
        if self == Self::Value { ty } else { Type::PTR }
    }

    /// The caller's side: the argument for a place, or `None` if it needs an address and has none.
    pub fn pass(self, b: &mut Builder, place: Place) -> Option<Value> {
        if self == Self::Value { Some(place.read(b)) } else { place.address() }
    }

    /// The callee's side: the place that parameter `index`, of type `ty`, stands for.
    pub fn receive(self, b: &mut Builder, index: usize, ty: Type) -> Place {
        if self == Self::Value {
            Place::Var(b.param(index))
        } else {
            Place::Memory(b.param(index).into(), ty)
        }
    }
}

/// The callee's side of a parameter passed by value-result. The caller passes an address, as for
/// [`Mode::Reference`].
#[derive(Clone, Copy, Debug)]
#[must_use = "it must be copied out"]
pub struct ValueResult {
    actual: Value,
    local: Value,
    size: u64,
}

impl ValueResult {
    /// On entry, copies `size` bytes from the argument to the storage that the body works on.
    pub fn copy_in(
        b: &mut Builder,
        actual: impl Into<Value>,
        local: impl Into<Value>,
        size: u64,
    ) -> Self {
        let (actual, local) = (b.copy(actual), local.into());
        b.copy_memory(local, actual, size);
        Self { actual, local, size }
    }

    /// Before each return, copies them back.
    pub fn copy_out(self, b: &mut Builder) {
        b.copy_memory(self.actual, self.local, self.size);
    }
}
