//! Type expressions, and their equivalence by name and by structure.

use std::fmt::{Display, Write};
use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

use crate::{Error, ErrorKind, Interner, Symbol, TypeId, Types};

/// The text of a type is cut short at about this many bytes.
const MAX_TEXT: usize = 1000;

/// A type expression over the basic types `B` of a language.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type<B> {
    /// A type with no parts.
    Basic(B),
    /// The values of `base` whose ordinals are from `low` to `high`.
    Subrange {
        /// The type that it is part of.
        base: TypeId,
        /// The least ordinal.
        low: i64,
        /// The greatest ordinal.
        high: i64,
    },
    /// Named values, with ordinals from 0.
    Enumeration(Vec<Symbol>),
    /// An element for each value of a subrange or an enumeration.
    Array {
        /// The type of the subscript.
        index: TypeId,
        /// The type of each element.
        element: TypeId,
    },
    /// Named fields.
    Record(Vec<(Symbol, TypeId)>),
    /// A tuple.
    Product(Vec<TypeId>),
    /// A pointer to a type.
    Pointer(TypeId),
    /// A function.
    Function {
        /// The types that it takes.
        parameters: Vec<TypeId>,
        /// The type that it gives.
        result: TypeId,
    },
    /// A generic type with its arguments, such as `list(int)`. It has no layout.
    Applied {
        /// A basic or a named type that stands for the generic one.
        constructor: TypeId,
        /// The types that it is given.
        arguments: Vec<TypeId>,
    },
    /// A type from [`TypeSystem::declare`].
    #[non_exhaustive]
    Named {
        /// Its name.
        name: Symbol,
        /// What tells it from others of that name.
        number: u32,
    },
    /// A variable from [`Inference::fresh`](crate::Inference::fresh).
    #[non_exhaustive]
    Variable {
        /// What tells it from the others.
        number: u32,
    },
}

impl<B: Clone + PartialEq> Type<B> {
    /// The types that it is directly made of.
    pub fn parts(&self) -> Vec<TypeId> {
        match self {
            Self::Subrange { base: part, .. } | Self::Pointer(part) => vec![*part],
            Self::Array { index, element } => vec![*index, *element],
            Self::Record(fields) => fields.iter().map(|field| field.1).collect(),
            Self::Product(parts) => parts.clone(),
            Self::Function { parameters, result } => [parameters, &[*result][..]].concat(),
            Self::Applied { constructor, arguments } => [&[*constructor][..], arguments].concat(),
            Self::Basic(_) | Self::Enumeration(_) | Self::Named { .. } | Self::Variable { .. } => {
                Vec::new()
            }
        }
    }

    pub(crate) fn map(&self, mut new: impl FnMut(TypeId) -> TypeId) -> Self {
        let mut mapped = self.clone();
        let replace = |part: &mut TypeId| *part = new(*part);
        match &mut mapped {
            Self::Subrange { base: part, .. } | Self::Pointer(part) => {
                [part].into_iter().for_each(replace)
            }
            Self::Array { index, element } => [index, element].into_iter().for_each(replace),
            Self::Record(fields) => fields.iter_mut().map(|field| &mut field.1).for_each(replace),
            Self::Product(parts) => parts.iter_mut().for_each(replace),
            Self::Function { parameters, result } => {
                parameters.iter_mut().chain([result]).for_each(replace)
            }
            Self::Applied { constructor, arguments } => {
                [constructor].into_iter().chain(arguments).for_each(replace)
            }
            Self::Basic(_) | Self::Enumeration(_) | Self::Named { .. } | Self::Variable { .. } => {}
        }
        mapped
    }

    /// The pairs of parts that must agree, if the two agree in all else.
    pub(crate) fn zip(
        &self,
        other: &Self,
    ) -> Option<impl Iterator<Item = (TypeId, TypeId)> + use<B>> {
        let shape = |ty: &Self| ty.map(|_| TypeId::ERROR);
        (shape(self) == shape(other)).then(|| self.parts().into_iter().zip(other.parts()))
    }
}

/// A table of type expressions. A recursive type goes through a name.
///
/// ```
/// use lindworm_sema::{Interner, Type, TypeSystem};
///
/// let (mut names, mut types) = (Interner::new(), TypeSystem::new());
/// let int = types.intern(Type::Basic("int"));
/// let [list, chain] = ["list", "chain"].map(|name| {
///     let named = types.declare(names.intern(name));
///     let next = types.intern(Type::Pointer(named));
///     let cell = types.intern(Type::Product(vec![int, next]));
///     types.define(named, cell).unwrap();
///     named
/// });
/// assert!(types.structurally_equivalent(list, chain) && !types.name_equivalent(list, chain));
/// assert_eq!(types.to_text(types.resolve(list), &names), "(int, pointer(list))");
/// ```
#[derive(Clone, Debug)]
pub struct TypeSystem<B> {
    table: Types<Type<B>>,
    definitions: HashMap<TypeId, TypeId>,
    /// The last number given to a name or a variable.
    numbers: u32,
}

impl<B> Default for TypeSystem<B> {
    fn default() -> Self {
        Self { table: Types::default(), definitions: HashMap::new(), numbers: 0 }
    }
}

impl<B: Clone + Eq + Hash> TypeSystem<B> {
    /// A table that holds only [`TypeId::ERROR`].
    pub fn new() -> Self {
        Self::default()
    }

    /// The id of an expression. Equal expressions have equal ids, and one that has a part in error,
    /// or not in this table, is [`TypeId::ERROR`].
    pub fn intern(&mut self, ty: Type<B>) -> TypeId {
        let is_sound = ty.parts().iter().all(|&part| self.get(part).is_some());
        if is_sound { self.table.intern(ty) } else { TypeId::ERROR }
    }

    /// The expression of an id. [`TypeId::ERROR`] has none.
    pub fn get(&self, ty: TypeId) -> Option<&Type<B>> {
        self.table.get(ty)
    }

    /// A new named type, which may be used before it is [defined](Self::define).
    pub fn declare(&mut self, name: Symbol) -> TypeId {
        self.numbers += 1;
        self.intern(Type::Named { name, number: self.numbers })
    }

    pub(crate) fn variable(&mut self) -> TypeId {
        self.numbers += 1;
        self.intern(Type::Variable { number: self.numbers })
    }

    /// Says what a named type stands for. It fails if that is already said, or is the type itself.
    pub fn define(&mut self, named: TypeId, definition: TypeId) -> Result<(), Error> {
        if !matches!(self.get(named), Some(Type::Named { .. }))
            || self.definitions.contains_key(&named)
        {
            return Err(Error::new(ErrorKind::Redeclared));
        }
        let definition = self.resolve(definition);
        let is_circular = definition == named;
        self.definitions.insert(named, if is_circular { TypeId::ERROR } else { definition });
        if is_circular { Err(Error::new(ErrorKind::Infinite)) } else { Ok(()) }
    }

    /// What a type stands for, past all names that are defined.
    pub fn resolve(&self, mut ty: TypeId) -> TypeId {
        while let Some(&definition) = self.definitions.get(&ty) {
            ty = definition;
        }
        ty
    }

    /// The least and the greatest ordinal of a subrange or an enumeration.
    pub fn bounds(&self, ty: TypeId) -> Option<(i64, i64)> {
        match self.get(self.resolve(ty))? {
            Type::Subrange { low, high, .. } => Some((*low, *high)),
            Type::Enumeration(values) => Some((0, values.len() as i64 - 1)),
            _ => None,
        }
    }

    /// Whether two types are the same expression, with each name standing only for itself. A type
    /// in error is equivalent to any.
    pub fn name_equivalent(&self, a: TypeId, b: TypeId) -> bool {
        a == b || self.resolve(a) == TypeId::ERROR || self.resolve(b) == TypeId::ERROR
    }

    /// Whether two types unfold to the same tree, which may be infinite. A type in error is
    /// equivalent to any.
    pub fn structurally_equivalent(&self, a: TypeId, b: TypeId) -> bool {
        // A pair is assumed equivalent while its parts are compared, so cycles end.
        let (mut assumed, mut pending) = (HashSet::new(), vec![(a, b)]);
        while let Some((a, b)) = pending.pop() {
            let (a, b) = (self.resolve(a), self.resolve(b));
            if let (Some(left), Some(right)) = (self.get(a), self.get(b))
                && a != b
                && assumed.insert((a, b))
            {
                let Some(parts) = left.zip(right) else { return false };
                pending.extend(parts);
            }
        }
        true
    }

    /// A type as text, such as `(pointer('a)) -> 'a`. Variables are lettered in order of
    /// appearance, and a very long text is cut short.
    pub fn to_text(&self, ty: TypeId, names: &Interner) -> String
    where
        B: Display,
    {
        let (mut text, mut variables) = (String::new(), Vec::new());
        // A type to write, and the text that follows it.
        let mut pending = vec![(Some(ty), String::new())];
        while let Some((ty, after)) = pending.pop() {
            let Some(ty) = ty else {
                text.push_str(&after);
                continue;
            };
            if text.len() > MAX_TEXT {
                return text + "...";
            }
            pending.push((None, after));
            let parts = self.get(ty).map_or(Vec::new(), Type::parts);
            let mut texts = self.punctuation(ty, names, &mut variables).into_iter();
            text.extend(texts.next());
            pending.extend(parts.into_iter().map(Some).zip(texts).rev());
        }
        text
    }

    /// The texts before, between and after the parts of a type.
    fn punctuation(&self, ty: TypeId, names: &Interner, variables: &mut Vec<u32>) -> Vec<String>
    where
        B: Display,
    {
        // A NUL stands for a part. One in a name would only misplace some text.
        let list = |count: usize| vec!["\0"; count].join(", ");
        let mut text = String::new();
        let _ = match self.get(ty) {
            None => write!(text, "<error>"),
            Some(Type::Basic(basic)) => write!(text, "{basic}"),
            Some(Type::Subrange { low, high, .. }) => write!(text, "\0 {low}..{high}"),
            Some(Type::Enumeration(values)) => {
                let values: Vec<_> = values.iter().map(|&value| names.text(value)).collect();
                write!(text, "enumeration({})", values.join(", "))
            }
            Some(Type::Array { .. }) => write!(text, "array(\0, \0)"),
            Some(Type::Record(fields)) => {
                let fields: Vec<_> =
                    fields.iter().map(|f| format!("{}: \0", names.text(f.0))).collect();
                write!(text, "record({})", fields.join(", "))
            }
            Some(Type::Product(parts)) => write!(text, "({})", list(parts.len())),
            Some(Type::Pointer(_)) => write!(text, "pointer(\0)"),
            Some(Type::Function { parameters, .. }) => {
                write!(text, "({}) -> \0", list(parameters.len()))
            }
            Some(Type::Applied { arguments, .. }) => write!(text, "\0({})", list(arguments.len())),
            Some(Type::Named { name, .. }) => write!(text, "{}", names.text(*name)),
            Some(Type::Variable { number }) => {
                let at =
                    variables.iter().position(|seen| seen == number).unwrap_or(variables.len());
                variables.extend((at == variables.len()).then_some(number));
                write!(text, "'{}{}", char::from(b'a' + (at % 26) as u8), "'".repeat(at / 26))
            }
        };
        text.split('\0').map(str::to_owned).collect()
    }
}
