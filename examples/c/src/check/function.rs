//! Function definitions (6.9.1).

use std::fmt::Write;

use hashbrown::HashMap;
use lindworm_sema::Symbol;

use super::declarator::Prototype;
use super::global::GlobalId;
use super::scope::Entity;
use super::{Checker, DeclaratorId, Scope, SpecifiersId};
use crate::dump::Dump;
use crate::source::Loc;
use crate::topic::Topic;
use crate::tree::{Chain, Definition, LabelId, Local, LocalId, StmtId};
use crate::types::Ty;
use crate::{lower, words};

pub(super) struct OpenFunction {
    pub(super) global: GlobalId,
    pub(super) result: Ty,
    pub(super) prototype: Prototype,
    /// False while the declarations of old-style parameters are read.
    pub(super) in_body: bool,
    pub(super) has_passed_label: bool,
    params: Vec<(LocalId, Ty)>,
    pub(super) labels: HashMap<Symbol, LabelId>,
    pub(super) gotos: Vec<(LabelId, Chain, Loc)>,
}

impl Checker<'_, '_> {
    /// `next` is the number of the token after the declarator.
    pub(crate) fn begin_function(
        &mut self,
        id: SpecifiersId,
        declarator: DeclaratorId,
        next: usize,
    ) {
        let (mut declared, specifiers) =
            (self.resolve(id, declarator), self.scratch.specifiers[id]);
        let has_body = matches!(self.token(next).symbol, words::LBRACE | words::DI_LBRACE);
        let may_follow = |p: &Prototype| {
            has_body || !(p.has_types || self.scratch.parameters[p.params].is_empty())
        };
        let (Some(prototype), Some(name)) = (declared.prototype.filter(may_follow), declared.name)
        else {
            let entity = if specifiers.is(words::TYPEDEF) {
                Entity::Type(declared.ty)
            } else {
                Entity::Undeclared
            };
            if let Some(name) = declared.name.filter(|&name| self.scopes.lookup(name).is_none()) {
                self.bind(name, entity, declared.loc);
            }
            return self.force_syntax_error(next);
        };
        let loc = declared.loc;
        let mut result =
            self.types.as_function(declared.ty).map_or(Ty::ERROR, |function| function.result);
        if !result.is_void() {
            result = self.automatic_type(result, loc);
        }
        let misplaced = self.misplaced_specifier(&specifiers, &declared, false);
        let typedef =
            specifiers.is(words::TYPEDEF).then_some("a function definition cannot be a `typedef`");
        let unspecified = prototype
            .has_unspecified_size
            .then_some("`[*]` is not allowed in a function definition");
        if let Some(message) = misplaced.or(typedef).or(unspecified) {
            self.session.error(loc, message);
        }
        // An old-style definition is checked against an earlier prototype once its types are known.
        let earlier = self.globals.linked.get(&name).map(|&earlier| self.globals.all[earlier].ty);
        let same_result = |&earlier: &Ty| {
            self.types.as_function(earlier).is_some_and(|f| self.types.compatible(f.result, result))
        };
        declared.ty =
            earlier.filter(same_result).filter(|_| !prototype.has_types).unwrap_or(declared.ty);
        let global = self.declare_global(name, &specifiers, &declared, true);
        self.bind(name, Entity::Global(global), loc);

        self.open_scope();
        for &(namespace, name, binding) in &self.scratch.prototype_names[prototype.names] {
            let _ = self.scopes.declare_in(namespace, name, binding);
        }
        self.emit(prototype.sizes);
        let (params, labels, gotos) = Default::default();
        self.function = Some(OpenFunction {
            global,
            result,
            prototype,
            in_body: false,
            has_passed_label: false,
            params,
            labels,
            gotos,
        });
    }

    pub(super) fn declare_old_parameter(
        &mut self,
        id: SpecifiersId,
        declarator: DeclaratorId,
        initialized: bool,
    ) {
        let declared = self.resolve_parameter(id, declarator);
        let found = declared.name.and_then(|name| self.scopes.lookup_local(name));
        let message = match found.map(|binding| binding.entity) {
            _ if initialized => "a parameter cannot have an initialiser",
            _ if declared.ty.is_void() => "a parameter cannot have type `void`",
            Some(Entity::Local(local)) if self.tree.locals[local].ty.is_void() => {
                self.tree.locals[local].ty = declared.ty;
                self.tree.locals[local].is_register =
                    self.scratch.specifiers[id].is(words::REGISTER);
                return self.emit(declared.sizes);
            }
            Some(Entity::Local(_)) => "the parameter is already declared",
            _ => "the function has no parameter of this name",
        };
        self.session.error(declared.loc, message);
    }

    /// A function's outermost block shares the scope of its parameters.
    pub(crate) fn open_block(&mut self) -> Scope {
        let is_body = self.scopes.depth() == 1;
        let Some(mut function) = self.function.take_if(|function| !function.in_body && is_body)
        else {
            return self.open_scope();
        };
        let params = self.scratch.parameters[function.prototype.params].to_vec();
        function.params = params
            .iter()
            .map(|&param| (param, self.finish_parameter(param, function.prototype.has_types)))
            .collect();
        if !function.prototype.has_types {
            self.match_prototype(&mut function);
        }
        self.function = Some(OpenFunction { in_body: true, ..function });
        Scope(1)
    }

    /// Gives the type that the argument is passed in.
    fn finish_parameter(&mut self, param: LocalId, has_types: bool) -> Ty {
        let Local { mut ty, loc, name, .. } = self.tree.locals[param];
        if ty.is_void() {
            self.session.diagnose(Topic::IMPLICIT_INT, loc, "the parameter has no type");
            ty = Ty::INT;
        } else if name.is_none() {
            self.session.pedantic(loc, "a parameter of a function definition needs a name");
        }
        ty = self.automatic_type(ty, loc);
        self.tree.locals[param].ty = ty;
        if has_types { ty.bare() } else { self.types.promoted_argument(ty) }
    }

    /// Like gcc, this lets an earlier prototype give an old-style parameter its unpromoted type.
    fn match_prototype(&mut self, function: &mut OpenFunction) {
        let global = self.globals.all[function.global];
        let Some(earlier) = self.types.as_function(global.ty).filter(|earlier| earlier.prototyped)
        else {
            let passed = function.params.iter().map(|param| param.1).collect();
            self.globals.old_style.insert(function.global, passed);
            return;
        };
        let mut fits = earlier.params.len() == function.params.len();
        for ((param, passed), &wanted) in function.params.iter_mut().zip(&earlier.params) {
            fits &= self.types.compatible(*passed, wanted)
                || self.types.compatible_bare(self.tree.locals[*param].ty, wanted);
            *passed = wanted;
        }
        function.prototype.variadic = earlier.variadic;
        if !fits {
            self.session.error(
                global.loc,
                format!("the parameters do not match the prototype {}", self.show(global.ty)),
            );
        }
    }

    /// `end` is the number of the token after the body.
    pub(crate) fn end_function(&mut self, body: StmtId, end: usize) {
        self.return_to(Scope(0));
        let Some(function) = self.function.take() else { return };
        self.check_jumps(&function);
        if self.session.errors > 0 || self.types.overflowed {
            return;
        }
        let (symbol, global) = (self.symbol_of(function.global), self.globals.all[function.global]);
        if let Some(out) = &mut self.dump {
            let (types, names) = (&self.types, &self.session.names);
            let _ = writeln!(
                out,
                "function {} : {}",
                names.text(global.name),
                types.show(global.ty, names)
            );
            Dump { tree: &self.tree, types, names, module: &self.module }.write(body, out);
        }
        let OpenFunction { result, params, prototype, .. } = function;
        let definition = Definition {
            loc: global.loc,
            result,
            params,
            variadic: prototype.variadic,
            body,
            end: self.loc(end - 1),
        };
        let unit = lower::Unit {
            session: self.session,
            types: &self.types,
            tree: &self.tree,
            module: &mut self.module,
            files: &mut self.files,
            strict_aliasing: self.strict_aliasing,
            wrapping: self.wrapping,
        };
        let lowered = lower::function(unit, &definition);
        self.define(symbol, lowered, global.loc);
    }

    fn check_jumps(&mut self, function: &OpenFunction) {
        for label in self
            .tree
            .labels
            .all()
            .iter()
            .filter(|label| !label.defined && !self.input.has_skipped())
        {
            if let Some(name) = label.name {
                self.session
                    .error(label.loc, format!("label {} is not defined", self.session.quote(name)));
            }
        }
        for &(label, chain, loc) in &function.gotos {
            if !self.may_jump(chain, self.tree.labels[label].chain) {
                self.session.error(loc, super::statement::BAD_JUMP);
            }
        }
    }
}
