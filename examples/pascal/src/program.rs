//! What checking finds out, and translation uses. Every conversion and range check is explicit.

use std::collections::HashMap;
use std::rc::Rc;

use lindworm_sema::{ClassId, Classes, Symbol, TypeId};

use crate::Span;
use crate::types::{Mode, Signature, Types};

pub type VariableId = usize;
pub type RoutineId = usize;
/// The main program.
pub const MAIN: RoutineId = 0;

pub struct Program {
    pub types: Types,
    pub variables: Vec<Variable>,
    pub routines: Vec<Routine>,
    pub classes: Vec<Class>,
    pub tables: Classes<RoutineId>,
    /// String literals, and the names of enumerated values.
    pub texts: Vec<Vec<u8>>,
    /// Each simple statement and each expression of a structured one, by where it starts.
    pub expressions: HashMap<usize, Expr>,
    /// The values of each case label, by where it starts.
    pub labels: HashMap<usize, (i64, i64)>,
    /// The routine of each body, by where it starts.
    pub bodies: HashMap<usize, RoutineId>,
}

pub struct Variable {
    /// `None` for `Self` and `Result`, which are in static scope whatever the options.
    pub name: Option<Symbol>,
    pub ty: TypeId,
    pub mode: Mode,
    pub owner: RoutineId,
    /// Whether it is passed by address, or a thunk uses it.
    pub needs_address: bool,
    /// Whether a routine other than its owner uses it.
    pub is_shared: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    Constructor,
    Destructor,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Body {
    Awaited,
    Given,
    Abstract,
    /// That of a method of `TObject`.
    Empty,
}

pub struct Routine {
    pub name: String,
    pub span: Span,
    pub signature: Signature,
    pub role: Role,
    pub body: Body,
    /// The main program is at 0.
    pub depth: u32,
    pub class: Option<usize>,
    /// Its place in the method table, if it is virtual.
    pub slot: Option<usize>,
    pub is_overload: bool,
    /// A method has `Self` first.
    pub parameters: Vec<VariableId>,
    pub result: Option<VariableId>,
    /// All of them, with the parameters and the result.
    pub variables: Vec<VariableId>,
    /// The assignments that give variables their initial values.
    pub initializers: Vec<Expr>,
}

#[derive(Clone)]
pub enum Member {
    Field(u64, TypeId),
    Methods(Vec<RoutineId>),
}

pub struct Class {
    pub ty: TypeId,
    /// `None` while it is only announced.
    pub id: Option<ClassId>,
    pub parent: Option<usize>,
    pub members: HashMap<Symbol, (Member, Span)>,
}

pub type Expr = Rc<Node>;

pub struct Node {
    pub kind: Kind,
    pub ty: TypeId,
    pub span: Span,
    pub height: u32,
    /// Whether evaluating it can run a routine or allocate, and so reclaim objects.
    pub has_calls: bool,
    /// Whether Free Pascal gives it 32 bits, and so shifts, squares and takes `abs` of it in those.
    pub is_narrow: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unary {
    /// Another type for the same value.
    Retype,
    /// Cuts an ordinal to the width of the type.
    Wrap,
    /// Fails unless the ordinal is in the type.
    Check,
    Negate,
    Not,
    Abs,
    Square,
    Sqrt,
    Float,
    Truncate,
    IsAssigned,
    Dereference,
    Dispose,
    Field(u64),
    Is(usize),
    As(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Index,
    Assign,
    Increase,
}

/// What a call of a method does besides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Then {
    Nothing,
    GiveObject,
    Dispose,
    /// Like `Dispose`, and the whole call is skipped for `nil`.
    Free,
}

pub enum Callee {
    Routine(RoutineId),
    Closure(Expr),
    Method {
        object: Expr,
        method: RoutineId,
        is_virtual: bool,
        then: Then,
    },
    /// A function of the run-time support, by its name.
    Host(&'static str),
}

pub enum Kind {
    Error,
    /// Also `nil`, and a string by its index.
    Ordinal(i64),
    Real(f64),
    Variable(VariableId),
    /// A routine as a value, or `nil`.
    Closure(Option<RoutineId>),
    /// A new object or pointer of the node's type.
    New,
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    Call(Callee, Vec<Expr>),
    Sequence(Vec<Expr>),
    Break,
    Continue,
    Exit,
}

impl Kind {
    /// See [`Node::is_narrow`].
    pub fn is_narrow(&self) -> bool {
        match self {
            Self::Ordinal(n) => i32::try_from(*n).is_ok(),
            Self::Unary(Unary::Negate | Unary::Truncate, _) => false,
            Self::Unary(Unary::Retype | Unary::Not | Unary::Abs | Unary::Square, operand)
            | Self::Binary(Binary::ShiftLeft | Binary::ShiftRight, operand, _) => operand.is_narrow,
            Self::Binary(Binary::And | Binary::Or | Binary::Xor, a, b) => {
                a.is_narrow && b.is_narrow
            }
            Self::Binary(operator, ..) => *operator == Binary::Index,
            _ => true,
        }
    }

    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Self::Unary(_, operand) => vec![operand],
            Self::Binary(_, left, right) => vec![left, right],
            Self::Call(Callee::Closure(first) | Callee::Method { object: first, .. }, rest) => {
                [first].into_iter().chain(rest).collect()
            }
            Self::Call(_, operands) | Self::Sequence(operands) => operands.iter().collect(),
            _ => Vec::new(),
        }
    }
}

impl Node {
    pub fn ordinal(&self) -> Option<i64> {
        if let Kind::Ordinal(value) = self.kind { Some(value) } else { None }
    }

    /// The variable or the dereference that this is, or is a component of.
    pub fn root(&self) -> Option<&Self> {
        match &self.kind {
            Kind::Variable(_) | Kind::Unary(Unary::Dereference, _) => Some(self),
            Kind::Unary(Unary::Field(_), whole) | Kind::Binary(Binary::Index, whole, _) => {
                whole.root()
            }
            _ => None,
        }
    }
}

impl Program {
    /// A class, its parent, and so on up to `TObject`.
    pub fn ancestry(&self, class: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(class), |&class| self.classes[class].parent)
    }
}
