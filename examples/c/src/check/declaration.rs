//! Declarations of typedef names, objects and functions (6.7).

use std::ops::Range;

use super::declarator::Declared;
use super::global::GlobalId;
use super::scope::Entity;
use super::specifiers::Specifiers;
use super::{Checker, DeclaratorId, SpecifiersId};
use crate::source::Loc;
use crate::tree::{ExprId, ExprKind, LocalId, OnExit, StmtKind};
use crate::types::{Length, Ty, Type};
use crate::{limits, literal, words};

/// A declaration that waits for its initialiser.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Declaring {
    specifiers: SpecifiersId,
    object: Object,
    /// Where the initialiser starts in `Scratch::open_initializers`.
    events: u32,
}

#[derive(Clone, Copy, Debug)]
enum Object {
    None,
    /// With the function of its `cleanup` attribute.
    Local(LocalId, Option<ExprId>),
    Static(GlobalId),
}

impl Checker<'_, '_> {
    pub(crate) fn declare_nothing(&mut self, id: SpecifiersId, at: usize) {
        let ty = self.scratch.specifiers[id].named.map_or(Ty::VOID, |named| named.ty);
        let message = "the declaration declares nothing";
        match *self.types.get(ty) {
            Type::Record(id) if self.types.records[id].tag.is_none() => {
                self.session.pedantic(self.loc(at), message)
            }
            Type::Record(_) | Type::Enum(..) | Type::Error => {}
            _ => self.session.permissible(self.loc(at), message),
        }
    }

    pub(crate) fn static_assertion(&mut self, at: usize, test: ExprId, message: Range<usize>) {
        if self.require_integer(test, "the test of a static assertion") == Some(0) {
            let (text, _) = literal::string(self.session, &self.input.tokens[message]);
            let text = String::from_utf8_lossy(&text);
            self.session.error(self.loc(at), format!("static assertion failed: {text:?}"));
        }
    }

    pub(crate) fn declare_only(
        &mut self,
        specifiers: SpecifiersId,
        declarator: DeclaratorId,
    ) -> SpecifiersId {
        if let Object::Local(local, cleanup) = self.declare(specifiers, declarator, false) {
            let after_label =
                self.function.as_ref().is_some_and(|function| function.has_passed_label);
            if after_label || self.frame().next.is_some() {
                let forget = self.statement(StmtKind::Forget(local), self.tree.locals[local].loc);
                self.item(forget);
            }
            self.finish_local(local, cleanup);
        }
        specifiers
    }

    pub(crate) fn declare_initialized(
        &mut self,
        specifiers: SpecifiersId,
        declarator: DeclaratorId,
    ) -> Declaring {
        let object = self.declare(specifiers, declarator, true);
        self.in_static_initializer = matches!(object, Object::Static(_));
        Declaring { specifiers, object, events: self.scratch.open_initializers.len() as u32 }
    }

    pub(crate) fn initialize(&mut self, declaring: Declaring) -> SpecifiersId {
        let Declaring { specifiers, object, events } = declaring;
        let Specifiers { qualifiers, .. } = self.scratch.specifiers[specifiers];
        let inferred = self.scratch.specifiers[specifiers]
            .is_inferred()
            .then(|| self.inferred_type(events).with(qualifiers));
        match object {
            Object::None => self.scratch.open_initializers.truncate(events as usize),
            Object::Local(local, cleanup) => {
                self.tree.locals[local].ty = inferred.unwrap_or(self.tree.locals[local].ty);
                let initialization = self.initialize_local(local, events);
                self.emit(initialization);
                self.finish_local(local, cleanup);
            }
            Object::Static(global) => {
                let declared = &mut self.globals.all[global];
                declared.ty = inferred.unwrap_or(declared.ty);
                self.initialize_global(global, events);
            }
        }
        self.in_static_initializer = false;
        specifiers
    }

    /// Adds a statement that evaluates an expression to the current block.
    pub(super) fn emit(&mut self, effect: Option<ExprId>) {
        if let Some(effect) = effect {
            let statement = self.statement(StmtKind::Expr(effect), self.expr(effect).loc);
            self.item(statement);
        }
    }

    fn declare(&mut self, id: SpecifiersId, declarator: DeclaratorId, initialized: bool) -> Object {
        if self.function.as_ref().is_some_and(|function| !function.in_body) {
            self.declare_old_parameter(id, declarator, initialized);
            return Object::None;
        }
        let (declared, specifiers) = (self.resolve(id, declarator), self.scratch.specifiers[id]);
        let (Declared { ty, loc, .. }, Some(name)) = (declared, declared.name) else {
            return Object::None;
        };
        if let Some(prototype) = declared.prototype {
            self.check_no_old_names(prototype, loc);
        }
        if let Some(message) = self.misplaced_specifier(&specifiers, &declared, initialized) {
            self.fail(loc, &[ty], message);
            self.bind(
                name,
                if specifiers.is(words::TYPEDEF) {
                    Entity::Type(Ty::ERROR)
                } else {
                    Entity::Undeclared
                },
                loc,
            );
            return Object::None;
        }
        if self.types.is_variably_modified(ty) {
            self.emit(declared.sizes);
            self.oblige(OnExit::Nothing);
        }
        if specifiers.is(words::TYPEDEF) {
            let aligned = if declared.attributes.align > 0 {
                ty.aligned(declared.attributes.alignment())
            } else {
                ty
            };
            self.apply_transparency(ty, declared.attributes, loc);
            self.bind(name, Entity::Type(aligned), loc);
            self.frame().has_other_names = true;
            return Object::None;
        }
        if self.is_automatic(&specifiers, ty) {
            return Object::Local(
                self.declare_local(&specifiers, &declared),
                declared.attributes.cleanup,
            );
        }
        let global = self.declare_global(name, &specifiers, &declared, initialized);
        self.bind(name, Entity::Global(global), loc);
        Object::Static(global)
    }

    fn is_automatic(&self, specifiers: &Specifiers, ty: Ty) -> bool {
        let is_lasting = specifiers.is(words::STATIC) || specifiers.is(words::EXTERN);
        !(is_lasting || self.at_file_scope() || self.types.is_function(ty))
    }

    /// The constraints on what a declaration may say where.
    pub(super) fn misplaced_specifier(
        &self,
        specifiers: &Specifiers,
        declared: &Declared,
        initialized: bool,
    ) -> Option<&'static str> {
        let ty = declared.ty;
        let (is_typedef, is_function) = (specifiers.is(words::TYPEDEF), self.types.is_function(ty));
        let (is_static, is_extern) = (specifiers.is(words::STATIC), specifiers.is(words::EXTERN));
        let is_local = specifiers.is(words::AUTO) || specifiers.is(words::REGISTER);
        let (in_block, is_object) = (!self.at_file_scope(), !is_typedef && !is_function);
        let is_automatic = is_object && self.is_automatic(specifiers, ty);
        let is_variable = self.types.size_variable(ty).is_some();
        let rules = [
            (is_local && !is_automatic, "only a variable in a block can be `auto` or `register`"),
            (
                is_function && is_static && in_block,
                "a function declared in a block cannot be `static`",
            ),
            (
                (specifiers.inline || specifiers.noreturn) && (is_typedef || !is_function),
                "only a function can be `inline` or `_Noreturn`",
            ),
            (
                specifiers.thread_local && (is_automatic || !is_object),
                "only a static or external variable can be `_Thread_local`",
            ),
            (
                specifiers.align_as.is_some() && (!is_object || specifiers.is(words::REGISTER)),
                "this declaration cannot have `_Alignas`",
            ),
            (initialized && !is_object, "only a variable can have an initialiser"),
            (
                initialized && is_extern && in_block,
                "an `extern` variable in a block cannot have an initialiser",
            ),
            (initialized && is_variable, "a variable-length array cannot have an initialiser"),
            (is_static && is_variable, "a variable-length array cannot be `static`"),
            (
                self.types.is_variably_modified(ty)
                    && (is_extern || !in_block || (is_function && !is_typedef)),
                "this declaration cannot have a variably modified type",
            ),
            (
                specifiers.is_inferred() && !(initialized && ty.bare() == Ty::INT),
                "`__auto_type` needs a plain name and an initialiser",
            ),
            (
                declared.attributes.cleanup.is_some() && !is_automatic,
                "only an automatic variable can have a `cleanup`",
            ),
            (
                declared.asm_label.is_some() && is_automatic,
                "a variable cannot be tied to a register with `asm`",
            ),
        ];
        rules.into_iter().find(|rule| rule.0).map(|rule| rule.1)
    }

    fn declare_local(&mut self, specifiers: &Specifiers, declared: &Declared) -> LocalId {
        let id = self.new_local(declared.name, declared.ty, declared.loc);
        let local = &mut self.tree.locals[id];
        (local.align, local.is_register) =
            (declared.attributes.alignment(), specifiers.is(words::REGISTER));
        if let Some(name) = declared.name {
            self.bind(name, Entity::Local(id), declared.loc);
        }
        if self.types.size_variable(declared.ty).is_some() {
            self.allocate_array(id);
        }
        id
    }

    fn allocate_array(&mut self, id: LocalId) {
        let crate::tree::Local { ty, loc, align, .. } = self.tree.locals[id];
        let top = self.leaf(ExprKind::SaveStack, Ty::VOID_POINTER, loc);
        let (size, pointer_type) = (self.size_node(ty, loc), self.types.pointer(ty));
        let bytes = self.node(
            ExprKind::Alloca(size, self.types.object_align(ty).max(align)),
            pointer_type,
            loc,
        );
        let [mark, pointer] = [top, bytes].map(|value| {
            let local = self.new_local(None, self.ty(value), loc);
            let target = self.local_node(local, loc);
            let assignment = self.store(target, value);
            self.emit(Some(assignment));
            local
        });
        self.tree.locals[id].pointer = Some(pointer);
        self.oblige(OnExit::RestoreStack(mark));
    }

    fn finish_local(&mut self, id: LocalId, cleanup: Option<ExprId>) {
        let loc = self.tree.locals[id].loc;
        self.tree.locals[id].ty = self.automatic_type(self.tree.locals[id].ty, loc);
        if let Some(function) = cleanup {
            let object = self.local_object(id, loc);
            let address = self.address_of(object);
            let arguments = self.argument(address);
            let call = self.call(function, Some(arguments));
            self.oblige(OnExit::Evaluate(call));
        }
    }

    /// The type, if an object of it can live on the stack.
    pub(super) fn automatic_type(&mut self, ty: Ty, loc: Loc) -> Ty {
        if self.types.size(ty).is_some_and(|size| size > limits::OBJECT_BYTES) {
            self.session.error(
                loc,
                format!(
                    "an object on the stack cannot be larger than {} bytes",
                    limits::OBJECT_BYTES
                ),
            );
        } else if !self.types.is_complete(ty) {
            self.incomplete_object(ty, loc);
        } else {
            return ty;
        }
        Ty::ERROR
    }

    pub(super) fn incomplete_object(&mut self, ty: Ty, loc: Loc) {
        let what = if matches!(self.types.as_array(ty), Some((_, Length::Unknown))) {
            "length"
        } else {
            "size"
        };
        self.session
            .error(loc, format!("the {what} of an object of type {} is not known", self.show(ty)));
    }
}
