//! A small three-address language that implements every trait of the ready analyses.

use lindworm_dataflow::lattice::Flat;
use lindworm_dataflow::{Cfg, Copies, DefUse, Evaluate, Expressions};
use proptest::prelude::*;

use crate::random::graph;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Statement {
    Constant(u32, i64),
    Copy(u32, u32),
    Add(u32, u32, u32),
    /// Stores the second variable through a pointer that may point to the first.
    Store(u32, u32),
}

use Statement::*;

impl Statement {
    pub fn reads(self) -> Vec<u32> {
        match self {
            Constant(..) => vec![],
            Copy(_, a) | Store(_, a) => vec![a],
            Add(_, a, b) => vec![a, b],
        }
    }

    /// The variable that it writes or may write.
    pub fn target(self) -> u32 {
        let (Constant(x, _) | Copy(x, _) | Add(x, ..) | Store(x, _)) = self;
        x
    }

    pub fn overwrites(self, variable: u32) -> bool {
        self.target() == variable && !matches!(self, Store(..))
    }
}

#[derive(Clone, Debug)]
pub struct Program {
    pub variables: u32,
    pub blocks: Vec<Vec<Statement>>,
}

impl Program {
    pub fn at(&self, node: u32, statement: usize) -> Statement {
        self.blocks[node as usize][statement]
    }

    /// The number of the expression `a + b`.
    pub fn sum(&self, a: u32, b: u32) -> u32 {
        a * self.variables + b
    }
}

pub fn programs() -> impl Strategy<Value = (Cfg, Program)> {
    let statement = (0..6u8, 0..4u32, 0..4u32, 0..2u32).prop_map(|(kind, x, a, b)| match kind {
        0 => Constant(x, b.into()),
        1 | 2 => Copy(x, a),
        3 => Store(x, a),
        _ => Add(x, a, b),
    });
    let blocks = prop::collection::vec(prop::collection::vec(statement, 0..3), 14);
    (graph(), blocks).prop_map(|(cfg, blocks)| (cfg, Program { variables: 4, blocks }))
}

impl DefUse for Program {
    fn variable_count(&self) -> usize {
        self.variables as usize
    }

    fn statement_count(&self, node: u32) -> usize {
        self.blocks[node as usize].len()
    }

    fn uses(&self, node: u32, statement: usize, visit: impl FnMut(u32)) {
        self.at(node, statement).reads().into_iter().for_each(visit);
    }

    fn defs(&self, node: u32, statement: usize, mut visit: impl FnMut(u32)) {
        if let Constant(x, _) | Copy(x, _) | Add(x, ..) = self.at(node, statement) {
            visit(x);
        }
    }

    fn may_defs(&self, node: u32, statement: usize, mut visit: impl FnMut(u32)) {
        if let Store(x, _) = self.at(node, statement) {
            visit(x);
        }
    }
}

impl Expressions for Program {
    fn expression_count(&self) -> usize {
        self.variable_count().pow(2)
    }

    fn operands(&self, expression: u32, visit: impl FnMut(u32)) {
        [expression / self.variables, expression % self.variables].into_iter().for_each(visit);
    }

    fn evaluates(&self, node: u32, statement: usize, mut visit: impl FnMut(u32)) {
        if let Add(_, a, b) = self.at(node, statement) {
            visit(self.sum(a, b));
        }
    }
}

impl Copies for Program {
    fn copy(&self, node: u32, statement: usize) -> Option<(u32, u32)> {
        if let Copy(x, a) = self.at(node, statement) { Some((x, a)) } else { None }
    }
}

impl Evaluate for Program {
    type Value = i64;

    fn evaluate(
        &self,
        node: u32,
        statement: usize,
        _: u32,
        read: impl Fn(u32) -> Flat<i64>,
    ) -> Flat<i64> {
        match self.at(node, statement) {
            Constant(_, value) => Flat::Value(value),
            Copy(_, a) => read(a),
            Add(_, a, b) => read(a).combine(read(b), i64::checked_add),
            Store(..) => Flat::Top,
        }
    }
}
