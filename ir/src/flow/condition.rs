//! Backpatching: jumps whose targets are filled in later, and the conditions that are made of them.

use std::ops::Not;

use crate::{Block, Builder, Cond, Terminator, Type, Value};

/// The target of an edge that has not been patched. The verifier reports one that never is.
const NOWHERE: Block = Block(u32::MAX);

/// A list of edges that do not yet lead anywhere.
#[derive(Debug, Default)]
#[must_use = "its edges must be patched"]
pub struct Pending(Vec<(Block, usize)>);

impl Pending {
    /// Ends the current block with a jump to be patched. Just after a terminator, the list is empty.
    pub fn jump(b: &mut Builder) -> Self {
        let edges = b.current().map(|block| (block, 0)).into_iter().collect();
        b.jump(NOWHERE);
        Self(edges)
    }

    /// Whether there are no edges.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The edges of both lists.
    pub fn merge(self, other: Self) -> Self {
        let (mut long, short) =
            if self.0.len() < other.0.len() { (other, self) } else { (self, other) };
        long.0.extend(short.0);
        long
    }

    /// Sends every edge to `target`.
    pub fn patch(self, b: &mut Builder, target: Block) {
        for (block, position) in self.0 {
            let block = b.function_mut().blocks.get_mut(block.index());
            block
                .and_then(|block| block.terminator.successors_mut().get_mut(position))
                .into_iter()
                .for_each(|edge| *edge = target);
        }
    }

    /// Goes on in a new block, which these edges lead to, as does the current block if it has not ended.
    pub fn land(self, b: &mut Builder) {
        let here = b.block();
        self.patch(b, here);
        b.place(here);
    }
}

/// A truth value as control flow: the edges that are taken if it holds, and those taken if not.
///
/// Making one ends the current block. `!` exchanges the two lists.
#[derive(Debug)]
#[must_use = "its edges must be patched"]
pub struct Condition {
    holds: Pending,
    fails: Pending,
}

impl Condition {
    /// Whether an integer or pointer is not 0. Negative values are true.
    pub fn test(b: &mut Builder, value: impl Into<Value>) -> Self {
        let edge =
            |position| Pending(b.current().map(|block| (block, position)).into_iter().collect());
        let condition = Self { holds: edge(0), fails: edge(1) };
        b.terminate(Terminator::Branch(value.into(), [NOWHERE; 2]));
        condition
    }

    /// Whether a comparison holds.
    pub fn compare(
        b: &mut Builder,
        cond: Cond,
        left: impl Into<Value>,
        right: impl Into<Value>,
    ) -> Self {
        let value = b.compare(cond, left, right);
        Self::test(b, value)
    }

    /// `true` or `false`.
    pub fn constant(b: &mut Builder, holds: bool) -> Self {
        let always = Self { holds: Pending::jump(b), fails: Pending::default() };
        if holds { always } else { !always }
    }

    /// Starts the right operand of a short-circuit "and", which runs only if this holds.
    pub fn and(self, b: &mut Builder) -> Undecided {
        self.holds.land(b);
        Undecided(Self { holds: Pending::default(), fails: self.fails })
    }

    /// Starts the right operand of a short-circuit "or", which runs only if this fails.
    pub fn or(self, b: &mut Builder) -> Undecided {
        Undecided(!(!self).and(b).0)
    }

    /// The edges that are taken if it holds, and those taken if not.
    pub fn into_lists(self) -> (Pending, Pending) {
        (self.holds, self.fails)
    }

    /// The truth value as an integer: 1 or 0.
    pub fn into_value(self, b: &mut Builder, ty: Type) -> Value {
        let (result, one, zero) = (b.variable(ty), b.int(ty, 1), b.int(ty, 0));
        let branch = If::then(b, self);
        b.assign(result, one);
        let branch = branch.otherwise(b);
        b.assign(result, zero);
        branch.end(b);
        result.into()
    }
}

impl Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self { holds: self.fails, fails: self.holds }
    }
}

/// A short-circuit operation whose right operand is being emitted.
#[derive(Debug)]
#[must_use = "it must be finished with its right operand"]
pub struct Undecided(Condition);

impl Undecided {
    /// The whole operation.
    pub fn finish(self, right: Condition) -> Condition {
        Condition { holds: self.0.holds.merge(right.holds), fails: self.0.fails.merge(right.fails) }
    }
}

/// An `if` statement, one of whose arms is being emitted.
#[derive(Debug)]
#[must_use = "it must be ended"]
pub struct If(Pending);

impl If {
    /// Starts the arm that runs if the condition holds.
    pub fn then(b: &mut Builder, condition: Condition) -> Self {
        condition.holds.land(b);
        Self(condition.fails)
    }

    /// Ends that arm, and starts the other.
    pub fn otherwise(self, b: &mut Builder) -> Self {
        let past = Pending::jump(b);
        self.0.land(b);
        Self(past)
    }

    /// Ends the statement.
    pub fn end(self, b: &mut Builder) {
        self.0.land(b);
    }
}
