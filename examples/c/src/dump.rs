//! The typed tree as text, one node a line, for `--emit ast`.

use std::fmt::Write;

use lindworm_ir::{Constant, Module};
use lindworm_sema::Interner;

use crate::tree::{ExprKind, Node, StmtId, StmtKind, Tree};
use crate::types::Types;

/// Deeper nodes are indented no further, so that the text stays linear in the tree.
const MOST_INDENTATION: usize = 60;

pub(crate) struct Dump<'a> {
    pub(crate) tree: &'a Tree,
    pub(crate) types: &'a Types,
    pub(crate) names: &'a Interner,
    pub(crate) module: &'a Module,
}

impl Dump<'_> {
    pub(crate) fn write(&self, body: StmtId, out: &mut String) {
        let mut stack = vec![(Node::Stmt(body), 1)];
        while let Some((node, level)) = stack.pop() {
            let start = stack.len();
            let push = |child, _| stack.push((child, MOST_INDENTATION.min(level + 1)));
            let line = match node {
                Node::Expr(id) => {
                    let expr = self.tree.exprs[id];
                    self.tree.operands(expr.kind, push);
                    format!(
                        "{} : {}",
                        self.expression(expr.kind),
                        self.types.show(expr.ty, self.names)
                    )
                }
                Node::Stmt(id) => {
                    let kind = self.tree.stmts[id].kind;
                    self.tree.parts(kind, push);
                    self.statement(kind)
                }
            };
            stack[start..].reverse();
            let _ = writeln!(out, "{:1$}{line}", "", 2 * level);
        }
    }

    fn expression(&self, kind: ExprKind) -> String {
        match kind {
            ExprKind::Constant(Constant::Int(_, value)) => value.to_string(),
            ExprKind::Constant(Constant::F32(bits)) => format!("{:?}", f32::from_bits(bits)),
            ExprKind::Constant(Constant::F64(bits)) => format!("{:?}", f64::from_bits(bits)),
            ExprKind::Constant(Constant::F80(value)) => format!("{:?}", value.to_f64()),
            ExprKind::Constant(Constant::Symbol(symbol, at)) => {
                format!("address {}{at:+}", self.module[symbol].name())
            }
            ExprKind::Static(symbol, at) => format!("static {}{at:+}", self.module[symbol].name()),
            ExprKind::Local(id) => {
                format!(
                    "local {}{id:?}",
                    self.tree.locals[id].name.map(|name| self.names.text(name)).unwrap_or_default()
                )
            }
            ExprKind::Member(_, at, None) => format!("member +{at}"),
            ExprKind::Member(_, at, Some(bits)) => {
                format!("member +{at}, {} bits from {}", bits.width, bits.first)
            }
            ExprKind::Unary(op, _) | ExprKind::Binary(op, ..) => op.to_string(),
            ExprKind::Update { op, postfix, .. } => {
                format!("update {op}{}", if postfix { ", postfix" } else { "" })
            }
            other => variant(other),
        }
    }

    fn statement(&self, kind: StmtKind) -> String {
        match kind {
            StmtKind::Label(label) => format!("label {label:?}"),
            StmtKind::Goto(label, _) => format!("goto {label:?}"),
            StmtKind::Loop { tests_first, next, exit, .. } => {
                format!(
                    "{}, next {next:?}, exit {exit:?}",
                    if tests_first { "while" } else { "do" }
                )
            }
            StmtKind::Switch { cases, default, exit, .. } => {
                let cases = self.tree.cases[cases]
                    .iter()
                    .map(|c| format!("{}..={} {:?}, ", c.low, c.high, c.label));
                format!("switch {}default {default:?}, exit {exit:?}", cases.collect::<String>())
            }
            other => variant(other),
        }
    }
}

fn variant(kind: impl std::fmt::Debug) -> String {
    format!("{kind:?}")
        .chars()
        .take_while(char::is_ascii_alphabetic)
        .collect::<String>()
        .to_lowercase()
}
