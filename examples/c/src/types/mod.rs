//! The types of C on x86-64 Linux, interned by `sema`, with their qualifiers kept beside the id.

mod compatible;
mod display;
mod record;

use std::rc::Rc;

use hashbrown::HashMap;
use lindworm_ir as ir;
use lindworm_sema::{Layout, Symbol, TypeId};

pub(crate) use self::record::{Bits, Field, Member, Record, RecordId};
use crate::arena::Arena;
use crate::limits;
use crate::tree::LocalId;

/// A type id in the low 24 bits, then three qualifiers, then the alignment that a typedef gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ty(u32);

/// A set of qualifiers.
pub(crate) type Qualifiers = u8;
pub(crate) const CONST: Qualifiers = 1;
pub(crate) const VOLATILE: Qualifiers = 2;
pub(crate) const RESTRICT: Qualifiers = 4;

macro_rules! basic_types {
    ($($name:ident $number:literal $text:literal $machine:ident;)*) => {
        impl Ty { $(pub(crate) const $name: Self = Self($number);)* }
        const BASIC: &[(Ty, &str, ir::Type)] = &[$((Ty::$name, $text, ir::Type::$machine)),*];
    };
}

// In order of conversion rank. From `SCHAR` to `ULLONG`, the even numbers are signed.
basic_types! {
    VOID 1 "void" I8;
    BOOL 2 "_Bool" I8;
    CHAR 3 "char" I8;
    SCHAR 4 "signed char" I8;
    UCHAR 5 "unsigned char" I8;
    SHORT 6 "short" I16;
    USHORT 7 "unsigned short" I16;
    INT 8 "int" I32;
    UINT 9 "unsigned int" I32;
    LONG 10 "long" I64;
    ULONG 11 "unsigned long" I64;
    LLONG 12 "long long" I64;
    ULLONG 13 "unsigned long long" I64;
    FLOAT 14 "float" F32;
    DOUBLE 15 "double" F64;
    LDOUBLE 16 "long double" F80;
}

impl Ty {
    pub(crate) const ERROR: Self = Self(TypeId::ERROR.index() as u32);
    pub(crate) const VOID_POINTER: Self = Self(17);

    fn index(self) -> usize {
        self.0 as usize % limits::TYPES
    }

    /// The type without qualifiers.
    pub(crate) fn bare(self) -> Self {
        Self(self.index() as u32)
    }

    pub(crate) fn qualifiers(self) -> Qualifiers {
        (self.0 >> 24) as u8 & 7
    }

    pub(crate) fn has(self, qualifier: Qualifiers) -> bool {
        self.qualifiers() & qualifier != 0
    }

    pub(crate) fn with(self, qualifiers: Qualifiers) -> Self {
        Self(self.0 | u32::from(qualifiers) << 24)
    }

    fn without_qualifiers(self) -> Self {
        Self(self.0 & !(7 << 24))
    }

    pub(crate) fn aligned(self, align: u64) -> Self {
        Self(self.0 & !(31 << 27) | (align.ilog2() + 1) << 27)
    }

    pub(crate) fn is_error(self) -> bool {
        self.bare() == Self::ERROR
    }

    pub(crate) fn is_void(self) -> bool {
        self.bare() == Self::VOID
    }

    /// The signed or unsigned integer type of a given size.
    pub(crate) fn integer(size: u64, signed: bool) -> Self {
        Self(Self::SCHAR.0 + 2 * size.ilog2() + u32::from(!signed))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Length {
    Unknown,
    Fixed(u64),
    /// The variable holds the size of the whole array in bytes.
    Variable(LocalId),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FunctionType {
    pub(crate) result: Ty,
    pub(crate) params: Box<[Ty]>,
    pub(crate) variadic: bool,
    pub(crate) prototyped: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Error,
    Basic(Ty),
    /// The number tells enumerations apart.
    Enum(Option<Symbol>, usize),
    Pointer(Ty),
    /// The element's qualifiers are kept on the array.
    Array(Ty, Length),
    Function(Rc<FunctionType>),
    Record(RecordId),
}

/// What is asked of a type so often that it is worked out once.
#[derive(Clone, Copy)]
struct Facts {
    /// `None` while the type is incomplete, and if its size is not constant.
    layout: Option<Layout>,
    align: u64,
    /// The basic type that it computes as, or `Ty::ERROR`.
    arithmetic: Ty,
    /// The type of its values in the IR. Aggregates are handled by address.
    machine: ir::Type,
    /// Its number of constructors and its height, which bound every walk over it.
    weight: u32,
    height: u16,
    variably_modified: bool,
    /// The unqualified pointer to it, once that exists.
    pointer: Option<Ty>,
}

impl Facts {
    const OPAQUE: Self = Self {
        layout: None,
        align: 1,
        arithmetic: Ty::ERROR,
        machine: ir::Type::PTR,
        weight: 1,
        height: 1,
        variably_modified: false,
        pointer: None,
    };

    fn scalar(machine: ir::Type, arithmetic: Ty) -> Self {
        let (layout, align) = (Layout::new(machine.size(), machine.size()), machine.size());
        Self { layout, align, arithmetic, machine, ..Self::OPAQUE }
    }
}

pub(crate) struct Types {
    table: lindworm_sema::Types<Type>,
    facts: Vec<Facts>,
    pub(crate) records: Arena<Record>,
    /// The member that has a name, or the anonymous member that holds it.
    members: HashMap<(RecordId, Symbol), u32>,
    /// A type went past a limit, and became the error type.
    pub(crate) overflowed: bool,
}

impl Types {
    pub(crate) fn new(unsigned_char: bool) -> Self {
        let mut types = Self {
            table: lindworm_sema::Types::new(),
            facts: vec![Facts { layout: Layout::new(1, 1), ..Facts::OPAQUE }],
            records: Arena::default(),
            members: HashMap::new(),
            overflowed: false,
        };
        for &(ty, _, machine) in BASIC {
            let facts = match ty {
                Ty::VOID => Facts::OPAQUE,
                Ty::CHAR => Facts::scalar(machine, Ty::integer(1, !unsigned_char)),
                _ => Facts::scalar(machine, ty),
            };
            types.intern(Type::Basic(ty), facts, &[]);
        }
        types.pointer(Ty::VOID);
        types
    }

    fn intern(&mut self, description: Type, mut facts: Facts, parts: &[Ty]) -> Ty {
        for part in parts.iter().map(|part| &self.facts[part.index()]) {
            facts.weight = facts.weight.saturating_add(part.weight);
            facts.height = facts.height.max(part.height + 1);
        }
        if facts.weight > limits::TYPE_SIZE
            || facts.height > limits::NESTING
            || self.facts.len() == limits::TYPES
        {
            self.overflowed = true;
            return Ty::ERROR;
        }
        let index = self.table.intern(description).index();
        if index == self.facts.len() {
            self.facts.push(facts);
        }
        Ty(index as u32)
    }

    #[inline]
    pub(crate) fn get(&self, ty: Ty) -> &Type {
        self.table.get(TypeId::from_index(ty.index())).unwrap_or(&Type::Error)
    }

    #[inline]
    fn facts(&self, ty: Ty) -> &Facts {
        &self.facts[ty.index()]
    }

    pub(crate) fn pointer(&mut self, target: Ty) -> Ty {
        let plain = target == target.bare();
        if let Some(known) = self.facts(target).pointer.filter(|_| plain) {
            return known;
        }
        if target.is_error() {
            return Ty::ERROR;
        }
        let variably_modified = self.is_variably_modified(target);
        let facts = Facts { variably_modified, ..Facts::scalar(ir::Type::PTR, Ty::ERROR) };
        let pointer = self.intern(Type::Pointer(target), facts, &[target]);
        if plain {
            self.facts[target.index()].pointer = Some(pointer);
        }
        pointer
    }

    /// An array of fixed length has no layout if it is too large.
    pub(crate) fn array(&mut self, element: Ty, length: Length) -> Ty {
        if element.is_error() {
            return Ty::ERROR;
        }
        let layout = match length {
            Length::Fixed(length) => self.layout(element).and_then(|element| element.array(length)),
            _ => None,
        };
        let variably_modified =
            matches!(length, Length::Variable(_)) || self.is_variably_modified(element);
        let facts =
            Facts { layout, align: self.align(element), variably_modified, ..Facts::OPAQUE };
        self.intern(Type::Array(element.without_qualifiers(), length), facts, &[element])
            .with(element.qualifiers())
    }

    pub(crate) fn function(&mut self, function: FunctionType) -> Ty {
        let function = Rc::new(function);
        let parts: smallvec::SmallVec<[Ty; 8]> =
            function.params.iter().copied().chain([function.result]).collect();
        let facts = Facts {
            variably_modified: self.is_variably_modified(function.result),
            ..Facts::OPAQUE
        };
        self.intern(Type::Function(function), facts, &parts)
    }

    pub(crate) fn new_enum(&mut self, tag: Option<Symbol>) -> Ty {
        let facts = Facts { layout: None, ..Facts::scalar(ir::Type::I32, Ty::UINT) };
        self.intern(Type::Enum(tag, self.facts.len()), facts, &[])
    }

    pub(crate) fn complete_enum(&mut self, ty: Ty, underlying: Ty) {
        self.facts[ty.index()] = Facts { pointer: None, ..*self.facts(underlying) };
    }

    pub(crate) fn layout(&self, ty: Ty) -> Option<Layout> {
        Layout::new(self.size(ty)?, self.align(ty))
    }

    /// The size, if it is known and constant.
    #[inline]
    pub(crate) fn size(&self, ty: Ty) -> Option<u64> {
        self.facts(ty).layout.map(Layout::size)
    }

    pub(crate) fn align(&self, ty: Ty) -> u64 {
        (ty.0 >> 27).checked_sub(1).map_or(self.facts(ty).align, |log| 1 << log)
    }

    /// The alignment of a variable. The System V ABI gives large arrays 16 bytes.
    pub(crate) fn object_align(&self, ty: Ty) -> u64 {
        let large = self.as_array(ty).is_some() && self.size(ty).is_none_or(|size| size >= 16);
        self.align(ty).max(if large { 16 } else { 1 })
    }

    /// The variable that holds the size of a variable-length array.
    pub(crate) fn size_variable(&self, ty: Ty) -> Option<LocalId> {
        match *self.get(ty) {
            Type::Array(_, Length::Variable(size)) => Some(size),
            _ => None,
        }
    }

    pub(crate) fn is_complete(&self, ty: Ty) -> bool {
        self.size(ty).is_some() || self.size_variable(ty).is_some()
    }

    pub(crate) fn is_variably_modified(&self, ty: Ty) -> bool {
        self.facts(ty).variably_modified
    }

    #[inline]
    pub(crate) fn machine(&self, ty: Ty) -> ir::Type {
        self.facts(ty).machine
    }

    /// The basic type that an arithmetic type computes as: never plain `char` or an enumeration.
    #[inline]
    pub(crate) fn arithmetic(&self, ty: Ty) -> Ty {
        self.facts(ty).arithmetic
    }

    pub(crate) fn is_arithmetic(&self, ty: Ty) -> bool {
        self.arithmetic(ty) != Ty::ERROR
    }

    pub(crate) fn is_integer(&self, ty: Ty) -> bool {
        (Ty::BOOL..=Ty::ULLONG).contains(&self.arithmetic(ty))
    }

    pub(crate) fn is_float(&self, ty: Ty) -> bool {
        self.arithmetic(ty) >= Ty::FLOAT
    }

    /// Pointers count as signed, which is how gcc widens them.
    pub(crate) fn is_signed(&self, ty: Ty) -> bool {
        let basic = self.arithmetic(ty);
        basic != Ty::BOOL && basic.0.is_multiple_of(2)
    }

    pub(crate) fn is_scalar(&self, ty: Ty) -> bool {
        self.is_arithmetic(ty) || self.pointee(ty).is_some()
    }

    pub(crate) fn pointee(&self, ty: Ty) -> Option<Ty> {
        if let Type::Pointer(target) = *self.get(ty) { Some(target) } else { None }
    }

    /// The element type, with the array's qualifiers, and the length.
    pub(crate) fn as_array(&self, ty: Ty) -> Option<(Ty, Length)> {
        match *self.get(ty) {
            Type::Array(element, length) => Some((element.with(ty.qualifiers()), length)),
            _ => None,
        }
    }

    pub(crate) fn as_function(&self, ty: Ty) -> Option<&Rc<FunctionType>> {
        if let Type::Function(function) = self.get(ty) { Some(function) } else { None }
    }

    pub(crate) fn is_function(&self, ty: Ty) -> bool {
        self.as_function(ty).is_some()
    }

    pub(crate) fn as_record(&self, ty: Ty) -> Option<RecordId> {
        if let Type::Record(record) = *self.get(ty) { Some(record) } else { None }
    }

    /// The integer promotions (6.3.1.1), for an arithmetic type.
    pub(crate) fn promoted(&self, ty: Ty) -> Ty {
        self.arithmetic(ty).max(Ty::INT)
    }

    /// The default argument promotions (6.5.2.2).
    pub(crate) fn promoted_argument(&self, ty: Ty) -> Ty {
        match self.arithmetic(ty) {
            Ty::ERROR => ty.bare(),
            Ty::FLOAT => Ty::DOUBLE,
            _ => self.promoted(ty),
        }
    }

    /// The usual arithmetic conversions (6.3.1.8).
    pub(crate) fn common(&self, a: Ty, b: Ty) -> Ty {
        let (a, b) = (self.promoted(a), self.promoted(b));
        if (a.min(b), a.max(b)) == (Ty::ULONG, Ty::LLONG) { Ty::ULLONG } else { a.max(b) }
    }

    /// The value of an integer of type `ty`, whose bits the IR keeps sign-extended.
    pub(crate) fn integer_value(&self, ty: Ty, bits: i64) -> i128 {
        let machine = self.machine(ty);
        if self.is_signed(ty) { machine.signed(bits).into() } else { machine.unsigned(bits).into() }
    }

    /// Whether an integer type can hold a value.
    pub(crate) fn holds(&self, ty: Ty, value: i128) -> bool {
        self.integer_value(ty, value as i64) == value
    }
}
