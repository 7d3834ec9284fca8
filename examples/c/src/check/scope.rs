//! Scopes: the names they bind, and what they mean for the jumps inside them.

use lindworm_sema::{Namespace, Symbol};

use super::global::GlobalId;
use super::statement::Switch;
use super::{Checker, close_list};
use crate::arena::Id;
use crate::source::Loc;
use crate::tree::{Chain, ExprId, LabelId, LocalId, Obligation, OnExit, StmtId, StmtKind};
use crate::types::Ty;

pub(super) const TAGS: Namespace = Namespace::new(1);
pub(super) const LOCAL_LABELS: Namespace = Namespace::new(2);

#[derive(Clone, Copy)]
pub(super) enum Entity {
    /// A typedef name or a tag.
    Type(Ty),
    Enumerator {
        ty: Ty,
        whole: Ty,
        value: i64,
    },
    Local(LocalId),
    Global(GlobalId),
    Label(LabelId),
    /// A name that has been reported as undeclared.
    Undeclared,
}

#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub(super) entity: Entity,
    pub(super) loc: Loc,
}

/// An open scope, by its depth.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scope(pub(super) u32);

#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    // These are inherited.
    pub(super) exit: Option<LabelId>,
    pub(super) next: Option<LabelId>,
    pub(super) switch: Option<Id<Switch>>,
    pub(super) chain: Chain,

    /// Where its statements start, or for a prototype its parameters.
    pub(super) start: u32,
    pub(super) is_prototype: bool,
    /// The exit and next labels of the loop that the scope is.
    pub(super) own_loop: Option<(LabelId, LabelId)>,
    /// For a prototype, what computes the sizes of its variable-length arrays.
    pub(super) sizes: Option<ExprId>,
    pub(super) has_unspecified_size: bool,
    /// Whether it declares anything but automatic variables.
    pub(super) has_other_names: bool,
}

impl Checker<'_, '_> {
    pub(super) fn frame(&mut self) -> &mut Frame {
        let innermost = self.frames.len() - 1;
        &mut self.frames[innermost]
    }

    pub(super) fn at_file_scope(&self) -> bool {
        self.frames.len() == 1
    }

    pub(crate) fn open_scope(&mut self) -> Scope {
        let Frame { exit, next, switch, chain, .. } = *self.frame();
        let start = self.scratch.open_items.len() as u32;
        self.frames.push(Frame { exit, next, switch, chain, start, ..Frame::default() });
        self.scopes.enter();
        Scope(self.scopes.depth() as u32)
    }

    /// Closes the scopes inside `scope`, which a syntax error has left open.
    pub(super) fn return_to(&mut self, scope: Scope) {
        while self.scopes.depth() > scope.0 as usize {
            self.scopes.leave();
            self.frames.pop();
        }
    }

    /// Closes a scope, and gives its statements followed by `last`.
    pub(super) fn close_scope(&mut self, scope: Scope, last: Option<StmtId>, loc: Loc) -> StmtId {
        self.return_to(scope);
        let frame = *self.frame();
        self.return_to(Scope(scope.0 - 1));
        let outer = self.frame().chain;
        if let Some(last) = last.filter(|_| {
            self.scratch.open_items.len() == frame.start as usize && frame.chain == outer
        }) {
            return last;
        }
        let items = self
            .tree
            .items
            .add_all(close_list(&mut self.scratch.open_items, frame.start).chain(last));
        self.statement(StmtKind::Block(items, frame.chain, outer), loc)
    }

    /// From here to the end of the scope, no jump may come in, and one that leaves does `on_exit`.
    pub(super) fn oblige(&mut self, on_exit: OnExit) {
        let outer = self.frame().chain;
        self.frame().chain = Some(self.tree.obligations.add(Obligation { outer, on_exit }));
    }

    /// What `alloca` gives lasts until the function returns, so the arrays under it must too.
    pub(super) fn keep_stack(&mut self) {
        let mut chain = self.frame().chain;
        while let Some(obligation) = chain.map(|id| &mut self.tree.obligations[id]) {
            if let OnExit::RestoreStack(_) = obligation.on_exit {
                obligation.on_exit = OnExit::Nothing;
            }
            chain = obligation.outer;
        }
    }

    /// Whether a jump from the first chain to the second enters no obligation.
    pub(super) fn may_jump(&self, from: Chain, to: Chain) -> bool {
        let outwards = std::iter::successors(from, |&inner| self.tree.obligations[inner].outer);
        to.is_none_or(|to| outwards.take_while(|id| id.index() >= to.index()).any(|id| id == to))
    }

    /// Binds an ordinary name that must be new to the current scope.
    pub(super) fn bind(&mut self, name: Symbol, entity: Entity, loc: Loc) {
        match entity {
            Entity::Type(_) => self.input.mark_typedef(name),
            Entity::Global(_) | Entity::Enumerator { .. } => self.frame().has_other_names = true,
            _ => {}
        }
        let Err(earlier) = self.scopes.declare(name, Binding { entity, loc }) else { return };
        let earlier = std::mem::replace(earlier, Binding { entity, loc });
        match (earlier.entity, entity) {
            (Entity::Undeclared, _) => {}
            (Entity::Global(old), Entity::Global(new)) if old == new => {}
            (Entity::Type(old), Entity::Type(new)) if self.same_typedef(old, new) => {}
            _ => self.redeclared(name, "is already declared in this scope", loc, earlier.loc),
        }
    }

    fn same_typedef(&self, old: Ty, new: Ty) -> bool {
        let same = old.bare() == new.bare() && old.qualifiers() == new.qualifiers();
        old.is_error() || new.is_error() || (same && !self.types.is_variably_modified(new))
    }

    #[cold]
    pub(super) fn redeclared(&mut self, name: Symbol, what: &str, loc: Loc, earlier: Loc) {
        self.session.error(loc, format!("{} {what}", self.session.quote(name)));
        self.session.note(earlier, "the earlier one is here");
    }

    /// Whether a name stands for a type, or `None` if it is not declared.
    #[inline]
    pub(crate) fn names_type(&self, name: Symbol) -> Option<bool> {
        self.scopes.lookup(name).map(|binding| matches!(binding.entity, Entity::Type(_)))
    }

    pub(crate) fn unknown_type(&mut self, name: Symbol, loc: Loc) {
        self.session.error(loc, format!("unknown type name {}", self.session.quote(name)));
        self.bind(name, Entity::Type(Ty::ERROR), loc);
    }

    // The three places where parsing resumes after a syntax error.

    pub(crate) fn recover_external(&mut self) {
        self.return_to(Scope(0));
        (self.function, self.in_static_initializer) = (None, false);
        self.scratch = super::Scratch::default();
        self.skip_faulty(self.input.external_start, false);
    }

    pub(crate) fn recover_item(&mut self, block: Scope, start: usize) {
        self.return_to(block);
        self.in_static_initializer = false;
        self.skip_faulty(start, true);
    }

    pub(crate) fn recover_member(&mut self, record: super::OpenRecord, start: usize) {
        self.return_to(record.scope);
        self.skip_faulty(start, true);
    }
}
