//! `switch` and `case` statements, whose labels are met only in their bodies.

use std::ops::RangeInclusive;

use crate::{Block, Builder, Value};

/// A multiway branch that is being emitted. As in C, an arm runs on into the next unless it breaks out.
#[derive(Clone, Debug)]
#[must_use = "it must be ended"]
pub struct Switch {
    value: Value,
    dispatch: Block,
    exit: Block,
    arms: Vec<(RangeInclusive<i64>, Block)>,
    default: Option<Block>,
}

impl Switch {
    /// Starts a switch on an integer. The branch itself is emitted at the end.
    pub fn begin(b: &mut Builder, value: impl Into<Value>) -> Self {
        let (dispatch, exit) = (b.block(), b.block());
        b.jump(dispatch);
        Self { value: value.into(), dispatch, exit, arms: Vec::new(), default: None }
    }

    /// Starts the arm for some values. The verifier reports ranges that overlap.
    pub fn case(&mut self, b: &mut Builder, values: RangeInclusive<i64>) {
        let arm = b.block();
        b.place(arm);
        self.arms.push((values, arm));
    }

    /// Starts the arm for all other values. Without one, they skip the statement.
    pub fn otherwise(&mut self, b: &mut Builder) {
        let arm = *self.default.insert(b.block());
        b.place(arm);
    }

    /// `break`.
    pub fn break_out(&self, b: &mut Builder) {
        b.jump(self.exit);
    }

    /// Ends the statement.
    pub fn end(self, b: &mut Builder) {
        b.jump(self.exit);
        b.switch_to(self.dispatch);
        b.switch(self.value, self.arms, self.default.unwrap_or(self.exit));
        b.switch_to(self.exit);
    }
}
