//! The typed tree of one external declaration. It is lowered at once, and its storage used again.
//!
//! Conversions are explicit, operators are those of the IR, and every jump is a jump to a label.
//! An lvalue is read wherever a value is wanted.

use lindworm_ir::{self as ir, Constant, Op};
use lindworm_sema::Symbol;

use crate::arena::{Arena, Id, List};
use crate::check::Builtin;
use crate::source::Loc;
use crate::types::{Bits, Ty};

pub(crate) type ExprId = Id<Expr>;
pub(crate) type StmtId = Id<Stmt>;
pub(crate) type LocalId = Id<Local>;
pub(crate) type LabelId = Id<Label>;

/// The innermost obligation that is in force at some point.
pub(crate) type Chain = Option<Id<Obligation>>;

#[derive(Clone, Copy)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) ty: Ty,
    pub(crate) loc: Loc,
    /// How deep a walk recurses. Flat chains, which walks follow in a loop, add nothing.
    pub(crate) depth: u16,
    /// The object, or the one pointed to, is reached through a union or a cast, so its type says
    /// nothing about aliasing.
    pub(crate) punned: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ExprKind {
    /// Something that has been reported.
    Error,
    Constant(Constant),
    /// The name of a built-in function, on its way to being called.
    Builtin(Builtin),

    Local(LocalId),
    /// A function, or part of an object with static storage.
    Static(ir::Symbol, i64),
    /// A string literal: a symbol of `Checker::strings`.
    String(Symbol),
    Deref(ExprId),
    /// Part of an aggregate, at an offset.
    Member(ExprId, u64, Option<Bits>),
    /// A compound literal: its initialisation, then the object.
    Literal(ExprId, LocalId),

    AddressOf(ExprId),
    /// Converts a scalar, or discards a value.
    Cast(ExprId),
    Unary(Op, ExprId),
    Binary(Op, ExprId, ExprId),
    Comma(ExprId, ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    Conditional(ExprId, ExprId, ExprId),
    Assign(ExprId, ExprId),
    /// `target = target op operand`, computed in the type `via`. A postfix one gives the old value.
    Update {
        op: Op,
        target: ExprId,
        operand: ExprId,
        via: Ty,
        postfix: bool,
    },
    Call {
        callee: ExprId,
        args: List<ExprId>,
        variadic: bool,
        returns: bool,
    },
    Statements(StmtId),

    /// A value, and whether it is likely to be true.
    Expect(ExprId, bool),
    /// Fills the bytes at an address.
    Fill {
        to: ExprId,
        byte: u8,
        size: u64,
    },
    Copy {
        to: ExprId,
        from: ExprId,
        size: u64,
    },
    Alloca(ExprId, u64),
    SaveStack,
    VaStart(ExprId),
    VaArg(ExprId),
    Trap,
    Unreachable,
}

impl ExprKind {
    /// The operand that is evaluated first, for the operators whose chains are flat.
    #[inline]
    pub(crate) fn spine(self) -> Option<ExprId> {
        match self {
            Self::Cast(first)
            | Self::Unary(_, first)
            | Self::Binary(_, first, _)
            | Self::Comma(first, _) => Some(first),
            _ => None,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Stmt {
    pub(crate) kind: StmtKind,
    pub(crate) loc: Loc,
    pub(crate) depth: u16,
    /// Whether control can enter it other than at the top.
    pub(crate) has_label: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum StmtKind {
    Expr(ExprId),
    /// Statements, then the obligations from the first chain up to the second.
    Block(List<StmtId>, Chain, Chain),
    If(ExprId, StmtId, Option<StmtId>),
    Loop {
        test: Option<ExprId>,
        tests_first: bool,
        step: Option<ExprId>,
        body: StmtId,
        next: LabelId,
        exit: LabelId,
    },
    Switch {
        value: ExprId,
        cases: List<Case>,
        default: LabelId,
        body: StmtId,
        exit: LabelId,
    },
    /// The value of a local becomes indeterminate, as when its declaration is reached again.
    Forget(LocalId),
    Label(LabelId),
    Goto(LabelId, Chain),
    ComputedGoto(ExprId),
    Return(Option<ExprId>, Chain),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    pub(crate) low: i64,
    pub(crate) high: i64,
    pub(crate) label: LabelId,
    pub(crate) loc: Loc,
}

#[derive(Clone, Copy)]
pub(crate) struct Local {
    pub(crate) name: Option<Symbol>,
    pub(crate) ty: Ty,
    pub(crate) loc: Loc,
    /// The alignment that was asked for, or 1.
    pub(crate) align: u64,
    pub(crate) is_register: bool,
    pub(crate) address_taken: bool,
    /// For a variable-length array, the variable that points at it.
    pub(crate) pointer: Option<LocalId>,
}

#[derive(Clone, Copy)]
pub(crate) struct Label {
    pub(crate) name: Option<Symbol>,
    /// Where it is first mentioned.
    pub(crate) loc: Loc,
    pub(crate) defined: bool,
    pub(crate) cold: bool,
    pub(crate) chain: Chain,
    pub(crate) address: Option<ir::Label>,
}

/// Something that control may not jump into, and that may need code on the way out.
#[derive(Clone, Copy)]
pub(crate) struct Obligation {
    pub(crate) outer: Chain,
    pub(crate) on_exit: OnExit,
}

#[derive(Clone, Copy)]
pub(crate) enum OnExit {
    Nothing,
    RestoreStack(LocalId),
    Evaluate(ExprId),
}

#[derive(Default)]
pub(crate) struct Tree {
    pub(crate) exprs: Arena<Expr>,
    pub(crate) arguments: Arena<ExprId>,
    pub(crate) stmts: Arena<Stmt>,
    pub(crate) items: Arena<StmtId>,
    pub(crate) cases: Arena<Case>,
    pub(crate) locals: Arena<Local>,
    pub(crate) labels: Arena<Label>,
    pub(crate) obligations: Arena<Obligation>,
    /// The labels whose address is taken, by `ir::Label`.
    pub(crate) addressed_labels: Vec<LabelId>,
    pub(crate) calls_setjmp: bool,
    pub(crate) has_expectations: bool,
}

/// A function that is ready to be lowered.
pub(crate) struct Definition {
    pub(crate) loc: Loc,
    pub(crate) result: Ty,
    /// Each parameter, and the type that it is passed in.
    pub(crate) params: Vec<(LocalId, Ty)>,
    pub(crate) variadic: bool,
    pub(crate) body: StmtId,
    /// The closing brace.
    pub(crate) end: Loc,
}

/// An expression or a statement.
#[derive(Clone, Copy)]
pub(crate) enum Node {
    Expr(ExprId),
    Stmt(StmtId),
}

impl Tree {
    pub(crate) fn clear(&mut self) {
        self.exprs.clear();
        self.arguments.clear();
        self.stmts.clear();
        self.items.clear();
        self.cases.clear();
        self.locals.clear();
        self.labels.clear();
        self.obligations.clear();
        self.addressed_labels.clear();
        (self.calls_setjmp, self.has_expectations) = (false, false);
    }

    #[inline]
    pub(crate) fn depth(&self, node: Node) -> u16 {
        match node {
            Node::Expr(id) => self.exprs[id].depth,
            Node::Stmt(id) => self.stmts[id].depth,
        }
    }

    /// Visits each operand, and says whether it continues a flat chain.
    #[inline]
    pub(crate) fn operands(&self, kind: ExprKind, mut visit: impl FnMut(Node, bool)) {
        use ExprKind::*;
        let of = |id: ExprId| self.exprs[id].kind;
        let mut expr = |id, flat| visit(Node::Expr(id), flat);
        match kind {
            Error | Constant(_) | Builtin(_) | Local(_) | Static(..) | String(_) | SaveStack
            | Trap | Unreachable => {}
            Cast(a) | Unary(_, a) => expr(a, of(a).spine().is_some()),
            Binary(_, a, b) | Comma(a, b) => {
                expr(a, of(a).spine().is_some());
                expr(b, false);
            }
            And(a, b) | Or(a, b) => {
                expr(a, matches!(of(a), And(..) | Or(..)));
                expr(b, false);
            }
            Conditional(test, a, b) => {
                expr(test, false);
                expr(a, false);
                expr(b, matches!(of(b), Conditional(..)));
            }
            Deref(a)
            | Member(a, ..)
            | Literal(a, _)
            | AddressOf(a)
            | Expect(a, _)
            | Fill { to: a, .. }
            | Alloca(a, _)
            | VaStart(a)
            | VaArg(a) => expr(a, false),
            Assign(a, b) | Update { target: a, operand: b, .. } | Copy { to: a, from: b, .. } => {
                expr(a, false);
                expr(b, false);
            }
            Call { callee, args, .. } => {
                [callee].iter().chain(&self.arguments[args]).for_each(|&a| expr(a, false))
            }
            Statements(block) => visit(Node::Stmt(block), false),
        }
    }

    /// Like [`Self::operands`], for a statement.
    #[inline]
    pub(crate) fn parts(&self, kind: StmtKind, mut visit: impl FnMut(Node, bool)) {
        use StmtKind::*;
        let (exprs, body) = match kind {
            Forget(_) | Label(_) | Goto(..) => return,
            Block(items, ..) => {
                return self.items[items].iter().for_each(|&item| visit(Node::Stmt(item), false));
            }
            Expr(value) | ComputedGoto(value) => ([Some(value), None], None),
            Return(value, _) => ([value, None], None),
            If(value, body, _) | Switch { value, body, .. } => ([Some(value), None], Some(body)),
            Loop { test, step, body, .. } => ([test, step], Some(body)),
        };
        exprs
            .into_iter()
            .flatten()
            .map(Node::Expr)
            .chain(body.map(Node::Stmt))
            .for_each(|part| visit(part, false));
        if let If(_, _, Some(otherwise)) = kind {
            visit(Node::Stmt(otherwise), matches!(self.stmts[otherwise].kind, If(..)));
        }
    }
}
