//! Structures, unions and enumerations (6.7.2.1 to 6.7.2.3).

use lindworm_sema::Symbol;

use super::attribute::{Attributes, PACKED};
use super::scope::{Binding, Entity, TAGS};
use super::{Checker, DeclaratorId, Scope, SpecifiersId, TypeName, close_list};
use crate::source::Loc;
use crate::tree::ExprId;
use crate::types::{Field, Length, Ty, Type};
use crate::words;

#[derive(Clone, Copy, Debug)]
pub(crate) struct OpenRecord {
    ty: Ty,
    fields: u32,
    attributes: Option<SpecifiersId>,
    pub(super) scope: Scope,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Enumeration {
    ty: Ty,
    /// The last enumerator's value.
    last: Option<ExprId>,
    /// How many bits the values need: those from 0 up, and the negative ones with their sign.
    positive_bits: u8,
    negative_bits: u8,
    packed: bool,
}

impl Checker<'_, '_> {
    fn new_tag(&mut self, keyword: Symbol, tag: Option<Symbol>, loc: Loc) -> Ty {
        let ty = match keyword {
            words::STRUCT | words::UNION => self.types.new_record(tag, keyword == words::UNION),
            _ => self.types.new_enum(tag),
        };
        if let Some(tag) = tag {
            self.frame().has_other_names = true;
            let _ = self.scopes.declare_in(TAGS, tag, Binding { entity: Entity::Type(ty), loc });
        }
        ty
    }

    /// The type that a tag already stands for, if it is of the kind that `keyword` says.
    fn known_tag(
        &mut self,
        keyword: Symbol,
        at: usize,
        this_scope_only: bool,
    ) -> Option<(Ty, Loc)> {
        let tag = self.token(at).symbol;
        let found = if this_scope_only {
            self.scopes.lookup_local_in(TAGS, tag)
        } else {
            self.scopes.lookup_in(TAGS, tag)
        };
        let Binding { entity: Entity::Type(ty), loc } = *found? else { return None };
        let fits = match self.types.as_record(ty) {
            Some(id) => {
                keyword
                    == if self.types.records[id].is_union { words::UNION } else { words::STRUCT }
            }
            None => keyword != words::STRUCT && keyword != words::UNION,
        };
        if !fits {
            self.redeclared(tag, "is the tag of another kind of type", self.loc(at), loc);
        }
        fits.then_some((ty, loc))
    }

    pub(crate) fn tag_reference(&mut self, keyword_at: usize, at: usize) -> TypeName {
        let keyword = self.token(keyword_at).symbol;
        let declares = self.token(at + 1).is(words::SEMICOLON);
        let known = self.known_tag(keyword, at, declares).map(|(ty, _)| ty);
        if known.is_none() && !matches!(keyword, words::STRUCT | words::UNION) {
            self.session
                .extension(self.loc(at), "in ISO C, an enumeration is defined before it is named");
        }
        known
            .unwrap_or_else(|| self.new_tag(keyword, Some(self.token(at).symbol), self.loc(at)))
            .into()
    }

    /// The type that a pair of braces is about to complete.
    fn define_tag(&mut self, keyword_at: usize, tag_at: Option<usize>) -> Ty {
        let (keyword, loc) =
            (self.token(keyword_at).symbol, self.loc(tag_at.unwrap_or(keyword_at)));
        let tag = tag_at.map(|at| self.token(at).symbol);
        if self.scratch.open_tags.len() == usize::from(crate::limits::NESTING) {
            self.session.too_deep(loc, "structures");
        }
        let ty = match (tag_at.and_then(|at| self.known_tag(keyword, at, true)), tag) {
            (Some((ty, earlier)), Some(tag))
                if self.types.is_complete(ty) || self.scratch.open_tags.contains(&ty) =>
            {
                self.redeclared(tag, "is already defined", loc, earlier);
                self.new_tag(keyword, None, loc)
            }
            (Some((ty, _)), _) => ty,
            (None, _) => self.new_tag(keyword, tag, loc),
        };
        self.scratch.open_tags.push(ty);
        ty
    }

    fn tag_attributes(&self, id: Option<SpecifiersId>) -> Attributes {
        id.map(|id| self.scratch.specifiers[id].attributes).unwrap_or_default()
    }

    pub(crate) fn open_record(
        &mut self,
        keyword_at: usize,
        attributes: Option<SpecifiersId>,
        tag_at: Option<usize>,
    ) -> OpenRecord {
        let (ty, fields) =
            (self.define_tag(keyword_at, tag_at), self.scratch.open_fields.len() as u32);
        OpenRecord { ty, fields, attributes, scope: Scope(self.scopes.depth() as u32) }
    }

    pub(crate) fn field(&mut self, id: SpecifiersId, declarator: DeclaratorId) -> SpecifiersId {
        let declared = self.resolve(id, declarator);
        let (specifiers, loc, mut ty) = (self.scratch.specifiers[id], declared.loc, declared.ty);
        if specifiers.has_storage() || specifiers.is_inferred() {
            self.session.error(loc, "a member cannot have a storage class");
        } else if specifiers.align_as.is_some() && declared.width.is_some() {
            self.session.error(loc, "a bit-field cannot have `_Alignas`");
        }
        if self.types.is_variably_modified(ty)
            || !(self.types.is_complete(ty) || self.is_flexible(ty))
        {
            self.session.error(loc, format!("a member cannot have type {}", self.show(ty)));
            ty = Ty::ERROR;
        }
        let width =
            declared.width.and_then(|width| self.bit_width(width, ty, declared.name.is_some()));
        let (packed, align) = (declared.attributes.has(PACKED), declared.attributes.alignment());
        self.scratch.open_fields.push(Field { name: declared.name, loc, ty, width, packed, align });
        id
    }

    fn is_flexible(&self, ty: Ty) -> bool {
        matches!(self.types.get(ty), Type::Array(_, Length::Unknown))
    }

    fn bit_width(&mut self, width: ExprId, ty: Ty, is_named: bool) -> Option<u8> {
        let most = if ty.bare() == Ty::BOOL { 1 } else { self.types.machine(ty).bits() };
        let message = match self.require_integer(width, "the width of a bit-field")? {
            _ if !self.types.is_integer(ty) => {
                format!("a bit-field cannot have type {}", self.show(ty))
            }
            0 if is_named => "a bit-field of width 0 cannot have a name".to_owned(),
            value if (0..=most.into()).contains(&value) => return Some(value as u8),
            _ => format!("the width of this bit-field must be from 0 to {most}"),
        };
        self.fail(self.expr(width).loc, &[ty], message);
        None
    }

    pub(crate) fn anonymous_field(&mut self, id: SpecifiersId, at: usize) {
        let named = self.scratch.specifiers[id].named.map_or(Ty::VOID, |named| named.ty);
        let is_untagged = self
            .types
            .as_record(named)
            .is_some_and(|record| self.types.records[record].tag.is_none());
        // A typedef name alone declares nothing, even if it names such a type.
        if is_untagged && self.names_type(self.token(at).symbol) != Some(true) {
            let declarator = self.unnamed(at);
            self.field(id, declarator);
        } else if !named.is_error() {
            self.session.pedantic(self.loc(at), "the declaration declares no member");
        }
    }

    pub(crate) fn close_record(
        &mut self,
        open: OpenRecord,
        trailing: Option<SpecifiersId>,
        end: usize,
    ) -> TypeName {
        let mut attributes = self.tag_attributes(open.attributes);
        attributes.merge(self.tag_attributes(trailing));
        let mut fields: Vec<Field> =
            close_list(&mut self.scratch.open_fields, open.fields).collect();
        fields.iter_mut().for_each(|field| field.packed |= attributes.has(PACKED));
        self.scratch.open_tags.retain(|&ty| ty != open.ty);
        let Some(record) = self.types.as_record(open.ty) else { return Ty::ERROR.into() };
        let is_union = self.types.records[record].is_union;
        let first_member =
            fields.iter().position(|field| field.name.is_some() || field.width.is_none());
        for (number, field) in fields.iter().enumerate() {
            if !is_union && self.types.ends_flexibly(field.ty) {
                self.session.extension(
                    field.loc,
                    "in ISO C, a structure with a flexible array is no member",
                );
            }
            let is_last = Some(number) > first_member && number + 1 == fields.len() && !is_union;
            if self.is_flexible(field.ty) && !is_last {
                self.session.error(
                    field.loc,
                    "a flexible array must end a structure that has other members",
                );
            }
        }
        if first_member.is_none() {
            self.session.extension(self.loc(end), "in ISO C, a structure or union needs a member");
        }
        let pack = self.packing.last().copied().flatten();
        if self.types.complete_record(open.ty, &fields, pack, attributes.alignment()).is_none() {
            self.session.error(self.loc(end), "the type is too large");
        } else if let Err(name) = self.types.index_members(record) {
            let loc = fields
                .iter()
                .rfind(|field| field.name == Some(name))
                .map_or(self.loc(end), |field| field.loc);
            self.session.error(loc, format!("two members are named {}", self.session.quote(name)));
        }
        self.apply_transparency(open.ty, attributes, self.loc(end));
        open.ty.into()
    }

    pub(crate) fn open_enum(
        &mut self,
        keyword_at: usize,
        attributes: Option<SpecifiersId>,
        tag_at: Option<usize>,
    ) -> Enumeration {
        let packed =
            self.tag_attributes(attributes).has(PACKED) || self.session.options.short_enums;
        Enumeration {
            ty: self.define_tag(keyword_at, tag_at),
            last: None,
            positive_bits: 0,
            negative_bits: 0,
            packed,
        }
    }

    pub(crate) fn enumerator(
        &mut self,
        mut open: Enumeration,
        at: usize,
        given: Option<ExprId>,
    ) -> Enumeration {
        let loc = self.loc(at);
        let value = match (given, open.last) {
            (Some(given), _) => {
                self.require_integer(given, "the value of an enumerator").unwrap_or(0)
            }
            (None, Some(last)) => {
                let next = self.as_integer(last).unwrap_or(0) + 1;
                if !self.types.holds(self.ty(last), next) {
                    self.session.error(loc, "the value of the enumerator overflows");
                }
                next
            }
            (None, None) => 0,
        };
        let fitting =
            [Ty::INT, Ty::UINT, Ty::LONG].into_iter().find(|&ty| self.types.holds(ty, value));
        let ty = fitting.unwrap_or(Ty::ULONG);
        if ty != Ty::INT {
            self.session.extension(loc, "in ISO C, an enumerator must fit in an `int`");
        }
        match value {
            0.. => open.positive_bits = open.positive_bits.max(128 - value.leading_zeros() as u8),
            _ => open.negative_bits = open.negative_bits.max(129 - value.leading_ones() as u8),
        }
        if open.negative_bits > 0 && open.positive_bits == 64 {
            self.session.error(loc, "no integer type holds all the values of the enumeration");
        }
        self.bind(
            self.token(at).symbol,
            Entity::Enumerator { ty, whole: open.ty, value: value as i64 },
            loc,
        );
        Enumeration { last: Some(self.integer(value as i64, ty, loc)), ..open }
    }

    pub(crate) fn close_enum(
        &mut self,
        open: Enumeration,
        trailing: Option<SpecifiersId>,
    ) -> TypeName {
        let signed = open.negative_bits > 0;
        let bits = u64::from(open.negative_bits.max(open.positive_bits + u8::from(signed)));
        let trailing = self.tag_attributes(trailing);
        let least =
            trailing.size.unwrap_or(if open.packed || trailing.has(PACKED) { 1 } else { 4 });
        let size = bits.div_ceil(8).next_power_of_two().clamp(least.into(), 8);
        self.scratch.open_tags.retain(|&ty| ty != open.ty);
        if !open.ty.is_error() {
            self.types.complete_enum(open.ty, Ty::integer(size, signed));
        }
        open.ty.into()
    }
}
