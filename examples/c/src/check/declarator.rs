//! Declarators, parameter lists and type names (6.7.6, 6.7.7).

use std::ops::Range;

use lindworm_ir::Op;
use lindworm_sema::{Namespace, Symbol};

use super::attribute::{Attribute, Attributes, NORETURN};
use super::scope::{Binding, Entity};
use super::{Checker, Scope, SpecifiersId, close_list};
use crate::arena::{Id, List};
use crate::source::Loc;
use crate::tree::{ExprId, LocalId};
use crate::types::{FunctionType, Length, Qualifiers, Ty};
use crate::{literal, words};

pub(crate) type DeclaratorId = Id<Declarator>;

/// One step from the specifiers' type towards the name's, then the steps inside it.
#[derive(Clone, Copy)]
pub(crate) struct Declarator {
    step: Step,
    inner: Option<DeclaratorId>,
    name: Option<Symbol>,
    loc: Loc,
}

#[derive(Clone, Copy)]
enum Step {
    Name,
    Pointer(Option<SpecifiersId>),
    Array { modifiers: Option<SpecifiersId>, length: Option<ExprId>, unspecified: bool },
    Function(Id<Prototype>),
    Attribute(Attribute),
    AsmLabel(Symbol),
    Width(ExprId),
}

#[derive(Clone, Copy)]
pub(super) struct Prototype {
    pub(super) params: List<LocalId>,
    pub(super) names: List<(Namespace, Symbol, Binding)>,
    pub(super) sizes: Option<ExprId>,
    pub(super) variadic: bool,
    pub(super) has_types: bool,
    pub(super) has_unspecified_size: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TypeName {
    pub(super) ty: Ty,
    /// What must be evaluated for its variable-length arrays to have sizes.
    pub(super) sizes: Option<ExprId>,
}

impl From<Ty> for TypeName {
    fn from(ty: Ty) -> Self {
        Self { ty, sizes: None }
    }
}

/// What specifiers and a declarator say together.
#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub(super) name: Option<Symbol>,
    pub(super) loc: Loc,
    pub(super) ty: Ty,
    pub(super) sizes: Option<ExprId>,
    pub(super) attributes: Attributes,
    pub(super) asm_label: Option<Symbol>,
    pub(super) width: Option<ExprId>,
    /// The parameter list, if the last step makes a function.
    pub(super) prototype: Option<Prototype>,
    /// The qualifiers in brackets, if the last step makes an array and has any modifier there.
    pub(super) in_brackets: Option<Qualifiers>,
}

const MISPLACED_MODIFIER: &str =
    "only the outermost array of a parameter can have `static` or qualifiers in its brackets";

impl Checker<'_, '_> {
    fn start_declarator(&mut self, step: Step, name: Option<Symbol>, loc: Loc) -> DeclaratorId {
        self.scratch.declarators.add(Declarator { step, inner: None, name, loc })
    }

    fn wrap(&mut self, inner: DeclaratorId, step: Step) -> DeclaratorId {
        let declarator = Declarator { step, inner: Some(inner), ..self.scratch.declarators[inner] };
        self.scratch.declarators.add(declarator)
    }

    pub(crate) fn named(&mut self, at: usize) -> DeclaratorId {
        self.start_declarator(Step::Name, Some(self.token(at).symbol), self.loc(at))
    }

    pub(crate) fn unnamed(&mut self, at: usize) -> DeclaratorId {
        self.start_declarator(Step::Name, None, self.loc(at))
    }

    pub(crate) fn pointer(
        &mut self,
        modifiers: Option<SpecifiersId>,
        inner: DeclaratorId,
    ) -> DeclaratorId {
        self.wrap(inner, Step::Pointer(modifiers))
    }

    /// A suffix, for [`Self::suffixed`].
    pub(crate) fn array(
        &mut self,
        modifiers: Option<SpecifiersId>,
        length: Option<ExprId>,
        unspecified: bool,
    ) -> DeclaratorId {
        self.start_declarator(Step::Array { modifiers, length, unspecified }, None, Loc::default())
    }

    pub(crate) fn suffixed(&mut self, inner: DeclaratorId, suffix: DeclaratorId) -> DeclaratorId {
        self.wrap(inner, self.scratch.declarators[suffix].step)
    }

    pub(crate) fn attributed(&mut self, inner: DeclaratorId, attribute: Attribute) -> DeclaratorId {
        self.wrap(inner, Step::Attribute(attribute))
    }

    /// In `void (__attribute__((noreturn)) *f(void))(void)`, it is not `f` that never returns.
    pub(crate) fn attributed_inside(
        &mut self,
        inner: DeclaratorId,
        attribute: Attribute,
    ) -> DeclaratorId {
        if matches!(attribute, Attribute::Flags(NORETURN)) {
            inner
        } else {
            self.attributed(inner, attribute)
        }
    }

    pub(crate) fn bit_field(&mut self, inner: DeclaratorId, width: ExprId) -> DeclaratorId {
        self.wrap(inner, Step::Width(width))
    }

    pub(crate) fn asm_label(&mut self, inner: DeclaratorId, span: Range<usize>) -> DeclaratorId {
        let (name, _) = literal::string(self.session, &self.input.tokens[span.clone()]);
        if name.is_empty() || !name.iter().all(u8::is_ascii_graphic) {
            self.session.error(self.loc(span.start), "an `asm` label must be the name of a symbol");
        }
        let name = self.session.names.intern(name);
        self.wrap(inner, Step::AsmLabel(name))
    }

    pub(crate) fn open_prototype(&mut self) -> Scope {
        let (scope, start) = (self.open_scope(), self.scratch.open_parameters.len() as u32);
        (self.frame().start, self.frame().is_prototype) = (start, true);
        scope
    }

    pub(crate) fn parameter(&mut self, specifiers: SpecifiersId, declarator: DeclaratorId) {
        let declared = self.resolve_parameter(specifiers, declarator);
        let local = self.new_local(declared.name, declared.ty, declared.loc);
        self.tree.locals[local].is_register =
            self.scratch.specifiers[specifiers].is(words::REGISTER);
        self.scratch.open_parameters.push(local);
        if let Some(name) = declared.name {
            self.bind(name, Entity::Local(local), declared.loc);
        }
        if let Some(sizes) = declared.sizes {
            let earlier = self.frame().sizes;
            self.frame().sizes = Some(self.after(earlier, sizes));
        }
    }

    /// Arrays and functions become pointers.
    pub(super) fn resolve_parameter(
        &mut self,
        specifiers: SpecifiersId,
        declarator: DeclaratorId,
    ) -> Declared {
        let mut declared = self.resolve_any(specifiers, declarator);
        let specifiers = &self.scratch.specifiers[specifiers];
        if (specifiers.has_storage() && !specifiers.is(words::REGISTER))
            || specifiers.align_as.is_some()
            || specifiers.is_inferred()
        {
            self.session.error(
                declared.loc,
                "a parameter can have no storage class but `register`, and no `_Alignas`",
            );
        }
        if let Some((element, _)) = self.types.as_array(declared.ty) {
            declared.ty = self.types.pointer(element).with(declared.in_brackets.unwrap_or(0));
        } else if self.types.is_function(declared.ty) {
            declared.ty = self.types.pointer(declared.ty);
        }
        declared
    }

    pub(crate) fn old_parameter(&mut self, at: usize) {
        let (name, loc) = (self.token(at).symbol, self.loc(at));
        let local = self.new_local(Some(name), Ty::VOID, loc);
        self.scratch.open_parameters.push(local);
        self.bind(name, Entity::Local(local), loc);
    }

    /// A suffix with names only. Their type is `void` until they are declared.
    pub(crate) fn old_prototype(&mut self, scope: Scope) -> DeclaratorId {
        self.finish_prototype(scope, false, false)
    }

    pub(crate) fn close_prototype(&mut self, scope: Scope, variadic: bool) -> DeclaratorId {
        self.return_to(scope);
        let start = self.frame().start as usize;
        let params = self.scratch.open_parameters.get(start..).unwrap_or_default();
        if let Some(void) =
            params.iter().map(|&param| self.tree.locals[param]).find(|param| param.ty.is_void())
        {
            let is_plain = void.name.is_none() && void.ty.qualifiers() == 0 && !void.is_register;
            if params.len() > 1 || variadic || !is_plain {
                self.session.error(void.loc, "`void` must stand alone in a parameter list");
            }
            self.scratch.open_parameters.truncate(start);
        }
        self.finish_prototype(scope, variadic, true)
    }

    fn finish_prototype(&mut self, scope: Scope, variadic: bool, has_types: bool) -> DeclaratorId {
        self.return_to(scope);
        let frame = self.frames.pop().unwrap_or_default();
        let mut names = smallvec::SmallVec::<[_; 8]>::new();
        self.scopes.leave_with(|namespace, name, binding| names.push((namespace, name, binding)));
        let prototype = self.scratch.prototypes.add(Prototype {
            params: self
                .scratch
                .parameters
                .add_all(close_list(&mut self.scratch.open_parameters, frame.start)),
            names: self.scratch.prototype_names.add_all(names),
            sizes: frame.sizes,
            variadic,
            has_types,
            has_unspecified_size: frame.has_unspecified_size,
        });
        self.start_declarator(Step::Function(prototype), None, Loc::default())
    }

    pub(crate) fn type_name(
        &mut self,
        specifiers: SpecifiersId,
        declarator: DeclaratorId,
    ) -> TypeName {
        let Declared { ty, sizes, loc, attributes, .. } = self.resolve(specifiers, declarator);
        let specifiers = &self.scratch.specifiers[specifiers];
        if specifiers.has_storage() || specifiers.is_inferred() {
            self.session.error(loc, "a type name cannot have a storage class");
        } else if specifiers.align_as.is_some() && !self.starts_literal() {
            self.session.error(loc, "only the type name of a compound literal can have `_Alignas`");
        }
        TypeName {
            ty: if attributes.align > 0 { ty.aligned(attributes.alignment()) } else { ty },
            sizes,
        }
    }

    /// Whether the type name that has just been read is followed by `){`.
    fn starts_literal(&self) -> bool {
        self.input
            .upcoming()
            .is_some_and(|token| token.is(words::LBRACE) || token.is(words::DI_LBRACE))
    }

    /// Works out a declarator that is not a parameter's.
    pub(super) fn resolve(
        &mut self,
        specifiers: SpecifiersId,
        declarator: DeclaratorId,
    ) -> Declared {
        let declared = self.resolve_any(specifiers, declarator);
        if declared.in_brackets.is_some() {
            self.session.error(declared.loc, MISPLACED_MODIFIER);
        }
        declared
    }

    fn resolve_any(&mut self, id: SpecifiersId, declarator: DeclaratorId) -> Declared {
        let Declarator { name, loc, .. } = self.scratch.declarators[declarator];
        let ty = self.specified_type(id, loc);
        let specifiers = &mut self.scratch.specifiers[id];
        // Only the first declarator evaluates the sizes in the specifiers.
        let sizes = specifiers.named.as_mut().and_then(|named| named.sizes.take());
        let attributes = specifiers.attributes;
        let mut declared = Declared {
            name,
            loc,
            ty,
            sizes,
            attributes,
            asm_label: None,
            width: None,
            prototype: None,
            in_brackets: None,
        };
        let mut next = Some(declarator);
        while let Some(Declarator { step, inner, .. }) = next.map(|id| self.scratch.declarators[id])
        {
            match step {
                Step::Name => {}
                Step::Attribute(attribute) => declared.attributes.add(attribute),
                Step::AsmLabel(label) => declared.asm_label = Some(label),
                Step::Width(width) => declared.width = Some(width),
                _ => self.derive(&mut declared, step),
            }
            next = inner;
        }
        declared.ty = self.apply_mode(declared.ty, declared.attributes, loc);
        if self.types.overflowed {
            self.session.fatal(loc, "the type nests too deep or is too complex");
        } else if self.scratch.specifiers[id]
            .align_as
            .is_some_and(|align| align > 0 && u64::from(align) < self.types.align(declared.ty))
        {
            self.session.error(loc, "`_Alignas` cannot lower the alignment of a type");
        }
        declared
    }

    fn derive(&mut self, declared: &mut Declared, step: Step) {
        let loc = declared.loc;
        if declared.in_brackets.take().is_some() {
            self.session.error(loc, MISPLACED_MODIFIER);
        }
        if let Some(old) = declared.prototype.take() {
            self.check_no_old_names(old, loc);
        }
        let modifiers = |id: Option<SpecifiersId>| id.map(|id| self.scratch.specifiers[id]);
        declared.ty = match step {
            Step::Pointer(id) => {
                let modifiers = modifiers(id).unwrap_or_default();
                if modifiers.has_storage() || modifiers.align_as.is_some() {
                    self.session.error(loc, "only qualifiers can follow `*`");
                }
                declared.attributes.merge(modifiers.attributes);
                let pointer = self.types.pointer(declared.ty);
                self.qualify(pointer, modifiers.qualifiers, loc)
            }
            Step::Array { modifiers: id, length, unspecified } => {
                let modifiers = modifiers(id);
                if modifiers
                    .is_some_and(|m| m.has_storage() && !(m.is(words::STATIC) && length.is_some()))
                {
                    self.session.error(
                        loc,
                        "brackets can hold only qualifiers, and `static` before a length",
                    );
                }
                declared.in_brackets = modifiers.map(|modifiers| modifiers.qualifiers);
                self.array_type(declared, length, unspecified)
            }
            Step::Function(prototype) => {
                declared.prototype = Some(self.scratch.prototypes[prototype]);
                self.function_type(declared.ty, self.scratch.prototypes[prototype], loc)
            }
            _ => declared.ty,
        };
    }

    pub(super) fn check_no_old_names(&mut self, prototype: Prototype, loc: Loc) {
        if !prototype.has_types && !self.scratch.parameters[prototype.params].is_empty() {
            self.session
                .permissible(loc, "only a function definition can have parameters without types");
        }
    }

    fn function_type(&mut self, result: Ty, prototype: Prototype, loc: Loc) -> Ty {
        if self.types.is_function(result) || self.types.as_array(result).is_some() {
            self.session.error(loc, format!("a function cannot return {}", self.show(result)));
            return Ty::ERROR;
        }
        let params =
            self.scratch.parameters[prototype.params].iter().filter(|_| prototype.has_types);
        let params = params.map(|&param| self.tree.locals[param].ty.bare()).collect();
        self.types.function(FunctionType {
            result: result.bare(),
            params,
            variadic: prototype.variadic,
            prototyped: prototype.has_types,
        })
    }

    fn array_type(
        &mut self,
        declared: &mut Declared,
        length: Option<ExprId>,
        unspecified: bool,
    ) -> Ty {
        let (element, loc) = (declared.ty, declared.loc);
        if !self.types.is_complete(element) {
            self.session.error(
                loc,
                format!("an array cannot have elements of type {}", self.show(element)),
            );
            return Ty::ERROR;
        }
        if self
            .types
            .size(element)
            .is_some_and(|size| !size.is_multiple_of(self.types.align(element)))
        {
            self.session
                .error(loc, "the elements of an array cannot be more aligned than they are large");
        }
        if self.types.ends_flexibly(element) {
            self.session
                .extension(loc, "in ISO C, a structure with a flexible array is no element");
        }
        if unspecified {
            if !self.frame().is_prototype {
                self.session.error(loc, "`[*]` is allowed only in a prototype");
            }
            self.frame().has_unspecified_size = true;
            let size = self.new_local(None, Ty::ULONG, loc);
            return self.types.array(element, Length::Variable(size));
        }
        let Some(length) = length.map(|length| self.value(length)) else {
            return self.types.array(element, Length::Unknown);
        };
        self.check_overflow(length);
        let (length_type, at) = (self.ty(length), self.expr(length).loc);
        let message = match self.as_integer(length) {
            _ if !self.types.is_integer(length_type) => "the length of an array must be an integer",
            Some(..0) => "the length of an array cannot be negative",
            Some(length) if self.types.size(element).is_some() => {
                if length == 0 {
                    self.session.extension(at, "in ISO C, an array cannot have length 0");
                }
                let array = self.types.array(element, Length::Fixed(length as u64));
                if self.types.size(array).is_some() {
                    return array;
                }
                "the array is too large"
            }
            _ if self.at_file_scope() => {
                "outside a function, the length of an array must be constant"
            }
            _ => return self.variable_array(declared, length),
        };
        self.fail(at, &[length_type], message);
        Ty::ERROR
    }

    fn variable_array(&mut self, declared: &mut Declared, length: ExprId) -> Ty {
        let (element, loc) = (declared.ty, declared.loc);
        let (length, element_size) =
            (self.convert(length, Ty::ULONG), self.size_node(element, loc));
        let bytes = self.binary(Op::Mul, length, element_size, Ty::ULONG, loc);
        let size = self.new_local(None, Ty::ULONG, loc);
        let target = self.local_node(size, loc);
        let assignment = self.store(target, bytes);
        declared.sizes = Some(self.after(declared.sizes, assignment));
        self.types.array(element, Length::Variable(size))
    }
}
