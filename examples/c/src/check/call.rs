//! Function calls (6.5.2.2).

use lindworm_sema::Symbol;
use smallvec::SmallVec;

use super::attribute::{NORETURN, RETURNS_TWICE};
use super::convert::Purpose;
use super::declarator::Declared;
use super::global::{Reach, State};
use super::scope::Entity;
use super::specifiers::Specifiers;
use super::{Checker, close_list};
use crate::source::Loc;
use crate::topic::Topic;
use crate::tree::{ExprId, ExprKind};
use crate::types::{FunctionType, Ty};

pub(super) type Arguments = SmallVec<[ExprId; 8]>;

/// The functions that gcc knows to return twice, leading underscores apart.
const RETURN_TWICE: [&str; 5] = ["setjmp", "sigsetjmp", "savectx", "vfork", "getcontext"];

impl Checker<'_, '_> {
    pub(crate) fn argument(&mut self, argument: ExprId) -> u32 {
        self.scratch.open_arguments.push(argument);
        self.scratch.open_arguments.len() as u32 - 1
    }

    /// Calling an undeclared name declares it (C89). A library function gets its true result type.
    pub(super) fn declare_implicitly(&mut self, name: Symbol, loc: Loc) {
        self.session.diagnose(
            Topic::IMPLICIT_FUNCTION,
            loc,
            format!("function {} is called without a declaration", self.session.quote(name)),
        );
        let global = self.globals.linked.get(&name).copied().unwrap_or_else(|| {
            let text = self.session.text(name).into_owned();
            let result = self.library_type(&text).map_or(Ty::INT, |function| function.result);
            let ty = self.types.function(FunctionType {
                result,
                params: Box::default(),
                variadic: false,
                prototyped: false,
            });
            let declared = Declared {
                name: Some(name),
                loc,
                ty,
                sizes: None,
                attributes: Default::default(),
                asm_label: None,
                width: None,
                prototype: None,
                in_brackets: None,
            };
            self.declare_global(name, &Specifiers::default(), &declared, false)
        });
        let had_other_names = self.frame().has_other_names;
        self.bind(name, Entity::Global(global), loc);
        self.frame().has_other_names = had_other_names;
    }

    pub(crate) fn call(&mut self, callee: ExprId, start: Option<u32>) -> ExprId {
        let mut arguments: Arguments =
            close_list(&mut self.scratch.open_arguments, start.unwrap_or(u32::MAX)).collect();
        let loc = self.expr(callee).loc;
        let direct = match self.expr(callee).kind {
            ExprKind::Builtin(builtin) => return self.call_builtin(builtin, arguments, loc),
            ExprKind::Static(symbol, 0) if self.types.is_function(self.ty(callee)) => Some(symbol),
            _ => None,
        };
        let pointer = self.value(callee);
        let ty = self.ty(pointer);
        let Some(function) =
            self.types.pointee(ty).and_then(|target| self.types.as_function(target)).cloned()
        else {
            return self.fail(loc, &[ty], format!("{} is not a function", self.show(ty)));
        };
        if !self.pass_arguments(&function, &mut arguments, loc) {
            return self.error_node(loc);
        }
        let result = if function.result.is_void() {
            Ty::VOID
        } else {
            self.automatic_type(function.result, loc)
        };
        let mut returns = true;
        if let Some(symbol) = direct {
            let global = self.globals.behind(symbol).map(|id| &mut self.globals.all[id]);
            let is_library = global.as_ref().is_none_or(|global| {
                global.reach == Reach::External && global.state == State::Declared
            });
            let attributes = global.map_or_else(Default::default, |global| {
                global.escapes = global.escapes.saturating_sub(1);
                global.attributes
            });
            returns = !attributes.has(NORETURN);
            self.tree.calls_setjmp |= attributes.has(RETURNS_TWICE)
                || RETURN_TWICE.contains(&self.module[symbol].name().trim_start_matches('_'));
            if is_library
                && let Some(inlined) =
                    self.inline_library_call(symbol, pointer, &arguments, result, loc)
            {
                return inlined;
            }
        }
        // Without a prototype the callee may be variadic, and such a call suits both.
        let (args, variadic) =
            (self.tree.arguments.add_all(arguments), function.variadic || !function.prototyped);
        self.node(ExprKind::Call { callee: pointer, args, variadic, returns }, result, loc)
    }

    /// The type that an argument is converted to: the parameter's, or a transparent union's member's.
    fn receiver(&self, param: Ty, argument: ExprId) -> Ty {
        let (types, ty) = (&self.types, self.ty(argument));
        let Some(union) = types
            .as_record(param)
            .filter(|&id| types.records[id].is_transparent && ty.bare() != param)
        else {
            return param;
        };
        let mut members = types.records[union].members.iter().map(|member| member.ty);
        let first = members.clone().next();
        let fits = |&member: &Ty| {
            types
                .pointee(member)
                .zip(types.pointee(ty))
                .is_some_and(|(a, b)| types.compatible_bare(a, b))
        };
        members.find(fits).or(first).unwrap_or(param)
    }

    /// Converts each argument. Gives whether all are right.
    fn pass_arguments(
        &mut self,
        function: &FunctionType,
        arguments: &mut Arguments,
        loc: Loc,
    ) -> bool {
        let (wanted, given) = (function.params.len(), arguments.len());
        if given < wanted || (given > wanted && function.prototyped && !function.variadic) {
            let least = if function.variadic { "at least " } else { "" };
            self.session.error(
                loc,
                format!("the function takes {least}{wanted} argument(s), but is given {given}"),
            );
            return false;
        }
        for (number, argument) in arguments.iter_mut().enumerate() {
            *argument = match function.params.get(number) {
                Some(&param) => {
                    let value = self.value(*argument);
                    self.assignable(value, self.receiver(param, value), Purpose::Argument(number))
                }
                None => {
                    let value = self.promote(*argument);
                    self.convert(value, self.types.promoted_argument(self.ty(value)))
                }
            };
            if self.types.size(self.ty(*argument)).is_none_or(|size| size > 16) {
                let loc = self.expr(*argument).loc;
                if self.automatic_type(self.ty(*argument), loc).is_error() {
                    return false;
                }
            }
        }
        !arguments.iter().any(|&argument| self.ty(argument).is_error())
    }
}
