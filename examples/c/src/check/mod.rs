//! The checker: the parser's context. Its methods are the grammar's actions.
//!
//! It builds the typed tree of one external declaration at a time, folding constants as it goes,
//! and hands each function to lowering. What is wrong gets the error type, which fits everywhere.

mod assign;
mod attribute;
mod builtin;
mod call;
mod convert;
mod data;
mod declaration;
mod declarator;
mod expression;
mod function;
mod global;
mod initializer;
mod library;
mod operator;
mod scope;
mod specifiers;
mod statement;
mod tag;

use hashbrown::{HashMap, HashSet};
use lindworm_ir::{self as ir, Constant};
use lindworm_sema::{Interner, Scopes, Symbol};

pub(crate) use self::attribute::{Attribute, AttributeForm, attribute_form, is_known_attribute};
pub(crate) use self::builtin::{Builtin, is_builtin};
pub(crate) use self::declaration::Declaring;
pub(crate) use self::declarator::{DeclaratorId, TypeName};
pub(crate) use self::initializer::Designator;
pub(crate) use self::scope::Scope;
pub(crate) use self::specifiers::{Modifier, SpecifiersId};
pub(crate) use self::tag::{Enumeration, OpenRecord};
use crate::arena::Arena;
use crate::limits;
use crate::parse::Input;
use crate::session::Session;
use crate::source::Loc;
use crate::token::Token;
use crate::tree::{Expr, ExprId, ExprKind, Local, LocalId, Stmt, StmtId, StmtKind, Tree};
use crate::types::{Field, Ty, Types};

/// What lasts for one external declaration, besides its tree.
#[derive(Default)]
struct Scratch {
    specifiers: Arena<specifiers::Specifiers>,
    declarators: Arena<declarator::Declarator>,
    prototypes: Arena<declarator::Prototype>,
    parameters: Arena<LocalId>,
    /// The names that closed prototypes declared, which a function's body sees again.
    prototype_names: Arena<(lindworm_sema::Namespace, Symbol, scope::Binding)>,
    switches: Arena<statement::Switch>,
    /// Zeros that were cast from a pointer, and so are no null pointer constants (6.3.2.3).
    false_nulls: HashSet<ExprId>,
    /// Constants that come of a signed overflow.
    overflows: HashSet<ExprId>,
    /// Compound literals in the initialisers of a block's static objects. They have no constant address.
    block_literals: HashSet<ir::Symbol>,
    /// The last member access and the alignment of its member, for `__alignof__`.
    last_member: Option<(ExprId, u64)>,

    // The lists that are still being parsed.
    open_items: Vec<StmtId>,
    open_arguments: Vec<ExprId>,
    open_associations: Vec<(Option<Ty>, ExprId)>,
    open_parameters: Vec<LocalId>,
    open_fields: Vec<Field>,
    open_initializers: Vec<initializer::Event>,
    /// The tags whose braces are open.
    open_tags: Vec<Ty>,
}

pub(crate) struct Checker<'s, 'a> {
    pub(crate) session: &'s mut Session<'a>,
    pub(crate) input: Input<'s>,
    types: Types,
    scopes: Scopes<scope::Binding>,
    /// One for each open scope.
    frames: Vec<scope::Frame>,
    tree: Tree,
    scratch: Scratch,
    function: Option<function::OpenFunction>,
    /// Whether the initialiser of a static object is being read.
    in_static_initializer: bool,

    module: ir::Module,
    globals: global::Globals,
    /// The bytes of each string literal, then its element size.
    strings: Interner,
    string_symbols: HashMap<Symbol, ir::Symbol>,
    files: HashMap<Symbol, ir::File>,
    va_list: Ty,
    /// The ceiling of `#pragma pack`, after the ones it has pushed.
    packing: Vec<Option<u64>>,
    strict_aliasing: bool,
    wrapping: bool,
    /// The tree of each function as text, if that is wanted.
    pub(crate) dump: Option<String>,
}

impl<'s, 'a> Checker<'s, 'a> {
    pub(crate) fn new(session: &'s mut Session<'a>, tokens: &'s [Token]) -> Self {
        let mut checker = Self {
            input: Input::new(session, tokens),
            types: Types::new(session.options.unsigned_char),
            scopes: Scopes::new(),
            frames: vec![scope::Frame::default()],
            tree: Tree::default(),
            scratch: Scratch::default(),
            function: None,
            in_static_initializer: false,
            module: ir::Module::new(),
            globals: global::Globals::default(),
            strings: Interner::new(),
            string_symbols: HashMap::new(),
            files: HashMap::new(),
            va_list: Ty::ERROR,
            packing: vec![None],
            strict_aliasing: !session.options.loose_aliasing,
            wrapping: session.options.wrapping,
            dump: None,
            session,
        };
        checker.declare_va_list();
        checker
    }

    /// Forgets the external declaration that ends before token `end`.
    pub(crate) fn end_external(&mut self, end: usize) {
        if self.types.overflowed {
            self.session.fatal(
                self.loc(end.saturating_sub(1)),
                "a type is too complex, or there are too many",
            );
        }
        self.input.external_start = self.input.external_start.max(end);
        self.tree.clear();
        let scratch = &mut self.scratch;
        scratch.specifiers.clear();
        scratch.declarators.clear();
        scratch.prototypes.clear();
        scratch.parameters.clear();
        scratch.prototype_names.clear();
        scratch.switches.clear();
        scratch.open_items.clear();
        scratch.false_nulls.clear();
        scratch.overflows.clear();
        scratch.block_literals.clear();
        scratch.last_member = None;
    }

    #[inline]
    fn token(&self, at: usize) -> Token {
        self.input.tokens[at]
    }

    #[inline]
    fn loc(&self, at: usize) -> Loc {
        self.token(at).loc
    }

    #[inline]
    fn expr(&self, id: ExprId) -> &Expr {
        &self.tree.exprs[id]
    }

    #[inline]
    fn ty(&self, id: ExprId) -> Ty {
        self.expr(id).ty
    }

    fn show(&self, ty: Ty) -> String {
        format!("`{}`", self.types.show(ty, &self.session.names))
    }

    #[inline]
    fn node(&mut self, kind: ExprKind, ty: Ty, loc: Loc) -> ExprId {
        let mut depth = 0;
        self.tree.operands(kind, |operand, flat| {
            depth = depth.max(self.tree.depth(operand) + u16::from(!flat))
        });
        if depth > limits::NESTING {
            self.session.too_deep(loc, "expressions");
            return self.error_node(loc);
        }
        let punned = match kind {
            ExprKind::Deref(inner)
            | ExprKind::Member(inner, ..)
            | ExprKind::AddressOf(inner)
            | ExprKind::Cast(inner)
            | ExprKind::Binary(_, inner, _) => self.expr(inner).punned,
            _ => false,
        };
        self.tree.exprs.add(Expr { kind, ty, loc, depth, punned })
    }

    #[inline]
    fn leaf(&mut self, kind: ExprKind, ty: Ty, loc: Loc) -> ExprId {
        self.tree.exprs.add(Expr { kind, ty, loc, depth: 0, punned: false })
    }

    fn error_node(&mut self, loc: Loc) -> ExprId {
        self.leaf(ExprKind::Error, Ty::ERROR, loc)
    }

    /// Reports an error, unless one of the types at fault has been reported already.
    #[cold]
    fn fail(&mut self, loc: Loc, types: &[Ty], message: impl std::fmt::Display) -> ExprId {
        if !types.iter().any(|ty| ty.is_error()) {
            self.session.error(loc, message);
        }
        self.error_node(loc)
    }

    fn integer(&mut self, value: i64, ty: Ty, loc: Loc) -> ExprId {
        let constant = Constant::from_bits(self.types.machine(ty), value as u128);
        self.leaf(ExprKind::Constant(constant), ty, loc)
    }

    fn as_constant(&self, id: ExprId) -> Option<Constant> {
        if let ExprKind::Constant(constant) = self.expr(id).kind { Some(constant) } else { None }
    }

    fn as_integer(&self, id: ExprId) -> Option<i128> {
        let bits = self.as_constant(id)?.as_int().filter(|_| self.types.is_integer(self.ty(id)))?;
        Some(self.types.integer_value(self.ty(id), bits))
    }

    /// The value of what must be an integer constant expression.
    fn require_integer(&mut self, id: ExprId, what: &str) -> Option<i128> {
        self.check_overflow(id);
        let value = self.as_integer(id);
        if value.is_none() {
            self.fail(
                self.expr(id).loc,
                &[self.ty(id)],
                format!("{what} must be an integer constant"),
            );
        }
        value
    }

    fn new_local(&mut self, name: Option<Symbol>, ty: Ty, loc: Loc) -> LocalId {
        self.tree.locals.add(Local {
            name,
            ty,
            loc,
            align: 1,
            is_register: false,
            address_taken: false,
            pointer: None,
        })
    }

    fn local_node(&mut self, local: LocalId, loc: Loc) -> ExprId {
        self.leaf(ExprKind::Local(local), self.tree.locals[local].ty, loc)
    }

    /// `target = value`, unchecked.
    fn store(&mut self, target: ExprId, value: ExprId) -> ExprId {
        self.node(ExprKind::Assign(target, value), self.ty(target).bare(), self.expr(target).loc)
    }

    /// Evaluates a value once. Gives the assignment to a new variable, and that variable.
    fn save(&mut self, value: ExprId) -> (ExprId, ExprId) {
        let loc = self.expr(value).loc;
        let temporary = self.new_local(None, self.ty(value).bare(), loc);
        let saved = self.local_node(temporary, loc);
        (self.store(saved, value), saved)
    }

    /// `first, value`, unchecked.
    fn after(&mut self, first: Option<ExprId>, value: ExprId) -> ExprId {
        let Expr { ty, loc, .. } = *self.expr(value);
        first.map_or(value, |first| self.node(ExprKind::Comma(first, value), ty.bare(), loc))
    }

    fn statement(&mut self, kind: StmtKind, loc: Loc) -> StmtId {
        let (mut depth, mut has_label) = (0, matches!(kind, StmtKind::Label(_)));
        self.tree.parts(kind, |part, flat| {
            depth = depth.max(self.tree.depth(part) + u16::from(!flat));
            has_label |=
                matches!(part, crate::tree::Node::Stmt(inner) if self.tree.stmts[inner].has_label);
        });
        if depth > limits::NESTING {
            self.session.too_deep(loc, "statements");
            depth = 0;
        }
        self.tree.stmts.add(Stmt { kind, loc, depth, has_label })
    }
}

/// Takes the list that starts at `start` off a stack of open lists.
fn close_list<T>(stack: &mut Vec<T>, start: u32) -> std::vec::Drain<'_, T> {
    stack.drain((start as usize).min(stack.len())..)
}
