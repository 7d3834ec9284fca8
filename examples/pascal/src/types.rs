//! The types of Pascal, as `sema`'s type expressions.

use std::collections::HashMap;

use lindworm_sema::{Layout, Layouts, Symbol, Type, TypeId, TypeSystem};

pub const INTEGER: TypeId = TypeId::from_index(1);
pub const REAL: TypeId = TypeId::from_index(2);
pub const BOOLEAN: TypeId = TypeId::from_index(3);
pub const CHAR: TypeId = TypeId::from_index(4);
/// A string literal.
pub const TEXT: TypeId = TypeId::from_index(5);
pub const NIL: TypeId = TypeId::from_index(6);
/// What a statement or a procedure gives.
pub const VOID: TypeId = TypeId::from_index(7);
/// What a parameter passed by name holds.
pub const THUNK: TypeId = TypeId::from_index(8);
pub const ERROR: TypeId = TypeId::ERROR;

/// The most bytes in one type, and in the variables of one routine.
pub const MAX_SIZE: u64 = 1 << 28;
pub const WORD: Layout = Layout::new(8, 8).unwrap();

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Basic {
    Integer,
    Real,
    Boolean,
    Char,
    Text,
    Nil,
    Void,
    Thunk,
    /// An index in the program's classes.
    Class(usize),
    /// An index in the signatures.
    Routine(usize),
    /// The type of a record's last field, which is empty and makes the record differ from all others.
    Brand(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Value,
    Constant,
    Reference,
    ValueResult,
    Name,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub parameters: Vec<(Mode, TypeId)>,
    pub result: TypeId,
}

struct Storage {
    layout: Layout,
    offsets: Vec<u64>,
    /// The position of each field of a record.
    fields: HashMap<Symbol, usize>,
    has_references: bool,
}

/// Named types occur only as the targets of pointers.
pub struct Types {
    pub system: TypeSystem<Basic>,
    layouts: Layouts<Basic>,
    storage: HashMap<TypeId, Storage>,
    signatures: Vec<Signature>,
    names: HashMap<TypeId, String>,
}

fn basic_layout(basic: &Basic) -> Layout {
    let (size, align) = match basic {
        Basic::Void | Basic::Brand(_) => (0, 1),
        Basic::Boolean | Basic::Char => (1, 1),
        Basic::Integer => (4, 4),
        Basic::Real | Basic::Text | Basic::Nil | Basic::Class(_) => (8, 8),
        Basic::Thunk | Basic::Routine(_) => (16, 8),
    };
    Layout::new(size, align).unwrap_or(WORD)
}

impl Types {
    pub fn new() -> Self {
        let mut types = Self {
            system: TypeSystem::new(),
            layouts: Layouts::new(basic_layout, WORD, basic_layout(&Basic::Integer)),
            storage: HashMap::new(),
            signatures: Vec::new(),
            names: HashMap::new(),
        };
        use Basic::*;
        let names =
            ["integer", "real", "boolean", "char", "a string", "nil", "no value", "a thunk"];
        for (basic, name) in
            [Integer, Real, Boolean, Char, Text, Nil, Void, Thunk].into_iter().zip(names)
        {
            let ty = types.basic(basic);
            types.christen(ty, name);
        }
        types
    }

    /// Gives `None` if the type is too large.
    pub fn add(&mut self, ty: Type<Basic>) -> Option<TypeId> {
        let has_references = match &ty {
            Type::Pointer(_) | Type::Basic(Basic::Class(_)) => true,
            other => other.parts().iter().any(|&part| self.has_references(part)),
        };
        let fields = match &ty {
            Type::Record(fields) => fields.iter().map(|field| field.0).zip(0..).collect(),
            _ => HashMap::new(),
        };
        let id = self.system.intern(ty);
        let layout = self.layouts.layout(&self.system, id).ok().filter(|l| l.size() <= MAX_SIZE)?;
        let offsets = self.layouts.offsets(&self.system, id).ok()?.to_vec();
        self.storage.insert(id, Storage { layout, offsets, fields, has_references });
        Some(id)
    }

    pub fn basic(&mut self, basic: Basic) -> TypeId {
        self.add(Type::Basic(basic)).unwrap_or(ERROR)
    }

    pub fn routine(&mut self, signature: Signature) -> TypeId {
        self.signatures.push(signature);
        self.basic(Basic::Routine(self.signatures.len() - 1))
    }

    /// Sets what messages call a type, if it has no name yet.
    pub fn christen(&mut self, ty: TypeId, name: &str) {
        self.names.entry(ty).or_insert_with(|| name.to_owned());
    }

    pub fn name(&self, ty: TypeId) -> &str {
        self.names.get(&ty).map_or_else(
            || match self.get(ty) {
                Some(Type::Subrange { .. }) => "a subrange",
                Some(Type::Enumeration(_)) => "an enumeration",
                Some(Type::Array { .. }) => "an array",
                Some(Type::Record(_)) => "a record",
                Some(Type::Pointer(_)) => "a pointer",
                _ => "a routine",
            },
            String::as_str,
        )
    }

    pub fn get(&self, ty: TypeId) -> Option<&Type<Basic>> {
        self.system.get(ty)
    }

    pub fn layout(&self, ty: TypeId) -> Layout {
        self.storage.get(&ty).map_or(Layout::EMPTY, |storage| storage.layout)
    }

    /// The type that a subrange is part of, or else the type itself.
    pub fn base(&self, ty: TypeId) -> TypeId {
        if let Some(Type::Subrange { base, .. }) = self.get(ty) { *base } else { ty }
    }

    /// The least and the greatest value of an ordinal type.
    pub fn bounds(&self, ty: TypeId) -> Option<(i64, i64)> {
        match ty {
            INTEGER => Some((i32::MIN.into(), i32::MAX.into())),
            BOOLEAN => Some((0, 1)),
            CHAR => Some((0, 255)),
            _ => self.system.bounds(ty),
        }
    }

    pub fn target(&self, pointer: TypeId) -> Option<TypeId> {
        let Type::Pointer(target) = self.get(pointer)? else { return None };
        Some(self.system.resolve(*target))
            .filter(|ty| *ty == ERROR || self.storage.contains_key(ty))
    }

    /// The offset and the type of a record's field.
    pub fn field(&self, record: TypeId, name: Symbol) -> Option<(u64, TypeId)> {
        let Type::Record(fields) = self.get(record)? else { return None };
        let at = *self.storage[&record].fields.get(&name)?;
        Some((self.storage[&record].offsets[at], fields[at].1))
    }

    pub fn class(&self, ty: TypeId) -> Option<usize> {
        if let Type::Basic(Basic::Class(class)) = self.get(ty)? { Some(*class) } else { None }
    }

    pub fn signature(&self, ty: TypeId) -> Option<&Signature> {
        let Type::Basic(Basic::Routine(index)) = self.get(ty)? else { return None };
        Some(&self.signatures[*index])
    }

    /// Whether a value is a pointer or an object.
    pub fn is_reference(&self, ty: TypeId) -> bool {
        matches!(self.get(ty), Some(Type::Pointer(_) | Type::Basic(Basic::Class(_) | Basic::Nil)))
    }

    /// Whether a value is handled through its address.
    pub fn is_aggregate(&self, ty: TypeId) -> bool {
        let is_closure = ty == THUNK || self.signature(ty).is_some();
        is_closure || matches!(self.get(ty), Some(Type::Array { .. } | Type::Record(_)))
    }

    pub fn has_references(&self, ty: TypeId) -> bool {
        self.storage.get(&ty).is_some_and(|storage| storage.has_references)
    }

    /// The offset of each reference in some values, which are given with their own offsets.
    pub fn references(&self, mut pending: Vec<(u64, TypeId)>) -> Vec<usize> {
        let mut offsets = Vec::new();
        while let Some((at, ty)) = pending.pop() {
            match self.get(ty).filter(|_| self.has_references(ty)) {
                None => {}
                Some(Type::Array { element, .. }) => {
                    let stride = self.layout(*element).size() as usize;
                    pending.extend(
                        (at..at + self.layout(ty).size()).step_by(stride).map(|at| (at, *element)),
                    );
                }
                Some(Type::Record(fields)) => {
                    let fields = self.storage[&ty].offsets.iter().zip(fields);
                    pending.extend(fields.map(|(offset, field)| (at + offset, field.1)));
                }
                Some(_) => offsets.push(at as usize),
            }
        }
        offsets.sort_unstable();
        offsets
    }

    pub fn equivalent(&self, a: TypeId, b: TypeId) -> bool {
        match (self.signature(a), self.signature(b)) {
            (Some(left), Some(right)) => a == b || self.same_signature(left, right),
            _ => a == b || self.system.structurally_equivalent(a, b),
        }
    }

    pub fn same_parameters(&self, a: &Signature, b: &Signature) -> bool {
        let same =
            |(a, b): (&(Mode, TypeId), &(Mode, TypeId))| a.0 == b.0 && self.equivalent(a.1, b.1);
        a.parameters.len() == b.parameters.len() && a.parameters.iter().zip(&b.parameters).all(same)
    }

    pub fn same_signature(&self, a: &Signature, b: &Signature) -> bool {
        self.same_parameters(a, b) && self.equivalent(a.result, b.result)
    }
}
