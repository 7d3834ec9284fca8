//! Declaration specifiers (6.7.1 to 6.7.5).

use lindworm_sema::Symbol;

use super::attribute::{Attribute, Attributes, NORETURN};
use super::scope::Entity;
use super::{Checker, TypeName};
use crate::arena::Id;
use crate::source::Loc;
use crate::topic::Topic;
use crate::tree::{ExprId, ExprKind};
use crate::types::{CONST, Qualifiers, RESTRICT, Ty, VOLATILE};
use crate::words;

pub(crate) type SpecifiersId = Id<Specifiers>;

/// A specifier that names no type.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Modifier {
    /// By token number.
    Keyword(u32),
    Attribute(Attribute),
    Alignas(u32),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Specifiers {
    /// How often each basic keyword occurs, two bits each.
    counts: u32,
    pub(super) named: Option<TypeName>,
    basic: Option<Ty>,
    pub(super) qualifiers: Qualifiers,
    pub(super) storage: Option<Symbol>,
    pub(super) thread_local: bool,
    pub(super) inline: bool,
    pub(super) noreturn: bool,
    /// What `_Alignas` asked for.
    pub(super) align_as: Option<u32>,
    pub(super) attributes: Attributes,
}

const fn count(keyword: Symbol) -> u32 {
    1 << (2 * (keyword.index() - words::VOID.index()))
}

const SIGNED: u32 = count(words::SIGNED);
const UNSIGNED: u32 = count(words::UNSIGNED);
const INT: u32 = count(words::INT);
const LONG: u32 = count(words::LONG);
const DOUBLE: u32 = count(words::DOUBLE);
const AUTO_TYPE: u32 = count(words::AUTO_TYPE);

/// The type that some basic keywords name. Every part of a valid set is valid.
fn basic_type(counts: u32) -> Option<Ty> {
    const OTHERS: [(u32, Ty); 7] = [
        (count(words::CHAR), Ty::CHAR),
        (count(words::VOID), Ty::VOID),
        (DOUBLE, Ty::DOUBLE),
        (count(words::FLOAT), Ty::FLOAT),
        (count(words::BOOL), Ty::BOOL),
        (LONG + DOUBLE, Ty::LDOUBLE),
        (AUTO_TYPE, Ty::INT),
    ];
    const INTEGERS: [(u32, u32, [Ty; 2]); 5] = [
        (0, INT, [Ty::INT, Ty::UINT]),
        (LONG, INT, [Ty::LONG, Ty::ULONG]),
        (2 * LONG, INT, [Ty::LLONG, Ty::ULLONG]),
        (count(words::SHORT), INT, [Ty::SHORT, Ty::USHORT]),
        (count(words::CHAR), 0, [Ty::SCHAR, Ty::UCHAR]),
    ];
    if let Some(&(_, ty)) = OTHERS.iter().find(|(known, _)| *known == counts) {
        return Some(ty);
    }
    let unsigned = counts & UNSIGNED != 0;
    let size = counts & !if unsigned { UNSIGNED } else { SIGNED };
    let found = INTEGERS.iter().find(|(known, optional, _)| size & !optional == *known);
    found.map(|(_, _, types)| types[usize::from(unsigned)])
}

impl Specifiers {
    /// Whether the type is that of the initialiser.
    pub(super) fn is_inferred(&self) -> bool {
        self.counts == AUTO_TYPE
    }

    pub(super) fn is(&self, storage: Symbol) -> bool {
        self.storage == Some(storage)
    }

    /// Whether it says something that only the declaration of a name can.
    pub(super) fn has_storage(&self) -> bool {
        self.storage.is_some() || self.thread_local || self.inline || self.noreturn
    }
}

impl Checker<'_, '_> {
    pub(crate) fn no_specifiers(&mut self) -> SpecifiersId {
        self.scratch.specifiers.add(Specifiers::default())
    }

    pub(crate) fn modify(&mut self, id: Option<SpecifiersId>, modifier: Modifier) -> SpecifiersId {
        let id = id.unwrap_or_else(|| self.no_specifiers());
        let specifiers = &mut self.scratch.specifiers[id];
        match modifier {
            Modifier::Keyword(at) => self.keyword_specifier(id, at as usize),
            Modifier::Attribute(attribute) => specifiers.attributes.add(attribute),
            Modifier::Alignas(align) => {
                specifiers.align_as = specifiers.align_as.max(Some(align));
                specifiers.attributes.add(Attribute::Aligned(align));
            }
        }
        id
    }

    fn keyword_specifier(&mut self, id: SpecifiersId, at: usize) {
        let (keyword, loc) = (self.input.keyword(at), self.loc(at));
        let specifiers = &mut self.scratch.specifiers[id];
        match keyword {
            words::CONST => specifiers.qualifiers |= CONST,
            words::VOLATILE => specifiers.qualifiers |= VOLATILE,
            words::RESTRICT => specifiers.qualifiers |= RESTRICT,
            words::INLINE => specifiers.inline = true,
            words::NORETURN => {
                specifiers.noreturn = true;
                specifiers.attributes.flags |= NORETURN;
            }
            words::THREAD_LOCAL if !specifiers.thread_local => specifiers.thread_local = true,
            _ if specifiers.storage.is_none() && keyword != words::THREAD_LOCAL => {
                specifiers.storage = Some(keyword)
            }
            _ => self.session.error(loc, "a declaration can have only one storage class"),
        }
    }

    pub(crate) fn basic_type(&mut self, id: Option<SpecifiersId>, at: usize) -> SpecifiersId {
        let id = id.unwrap_or_else(|| self.no_specifiers());
        let (keyword, loc) = (self.input.keyword(at), self.loc(at));
        let specifiers = &mut self.scratch.specifiers[id];
        let counts = specifiers.counts + count(keyword);
        match basic_type(counts) {
            Some(ty) => (specifiers.counts, specifiers.basic) = (counts, Some(ty)),
            None => {
                let message =
                    format!("{} does not go with the type before it", self.session.quote(keyword));
                self.session.error(loc, message);
            }
        }
        id
    }

    pub(crate) fn named_type(&mut self, id: Option<SpecifiersId>, named: TypeName) -> SpecifiersId {
        let id = id.unwrap_or_else(|| self.no_specifiers());
        self.scratch.specifiers[id].named = Some(named);
        id
    }

    pub(crate) fn typedef_name(&mut self, at: usize) -> TypeName {
        match self.scopes.lookup(self.token(at).symbol).map(|binding| binding.entity) {
            Some(Entity::Type(ty)) => ty.into(),
            _ => {
                self.session.error(self.loc(at), "this name is not a type here");
                Ty::ERROR.into()
            }
        }
    }

    pub(crate) fn type_of(&mut self, operand: ExprId) -> TypeName {
        let ty = self.ty(operand);
        if let ExprKind::Member(_, _, Some(_)) = self.expr(operand).kind {
            self.session.error(self.expr(operand).loc, "`typeof` cannot be applied to a bit-field");
        }
        TypeName { ty, sizes: self.types.is_variably_modified(ty).then_some(operand) }
    }

    pub(crate) fn align_as(&mut self, operand: ExprId) -> Modifier {
        Modifier::Alignas(self.alignment(operand))
    }

    pub(crate) fn align_as_type(&mut self, at: usize, name: TypeName) -> Modifier {
        let align = self.align_of_type(name, at);
        self.align_as(align)
    }

    /// The type that specifiers name, with its qualifiers.
    pub(super) fn specified_type(&mut self, id: SpecifiersId, loc: Loc) -> Ty {
        let specifiers = &self.scratch.specifiers[id];
        let qualifiers = specifiers.qualifiers;
        let ty = specifiers.named.map(|named| named.ty).or(specifiers.basic).unwrap_or_else(|| {
            self.session.diagnose(Topic::IMPLICIT_INT, loc, "the declaration names no type");
            Ty::INT
        });
        self.qualify(ty, qualifiers, loc)
    }

    pub(super) fn qualify(&mut self, ty: Ty, qualifiers: Qualifiers, loc: Loc) -> Ty {
        if qualifiers & RESTRICT != 0 {
            let inner =
                std::iter::successors(Some(ty), |&ty| Some(self.types.as_array(ty)?.0)).last();
            if inner
                .and_then(|ty| self.types.pointee(ty))
                .is_none_or(|target| self.types.is_function(target))
            {
                self.fail(loc, &[ty], "only a pointer to an object can be `restrict`");
            }
        }
        if qualifiers != 0 && self.types.is_function(ty) {
            self.session.extension(loc, "in ISO C, a function type cannot be qualified");
            return ty;
        }
        ty.with(qualifiers)
    }
}
