//! `while`, `repeat` and both kinds of `for`, with `break` and `continue`.

use super::Condition;
use crate::{Block, Builder, Cond, Op, Value, Var};

/// Which way a [range](Loop::range) counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// By adding 1.
    Up,
    /// By subtracting 1.
    Down,
}

/// A loop that is being emitted. It is `Copy`, so a front end can keep a stack of those it is inside.
///
/// | Statement | Calls, with the code between them |
/// | --- | --- |
/// | `while c do s` | [`begin`](Self::begin), `c`, [`stay_while`](Self::stay_while), `s`, [`end`](Self::end) |
/// | `repeat s until c` | `begin`, `s`, [`continue_here`](Self::continue_here), `c`, `stay_while(!c)`, `end` |
/// | `for (i; c; n) s` | `i`, `begin`, `c`, `stay_while`, `s`, `continue_here`, `n`, `end` |
/// | the same in one pass | `i`, `begin`, `c`, `stay_while`, [`begin_step`](Self::begin_step), `n`, [`end_step`](Self::end_step), `s`, `end` |
/// | `for v := a to z do s` | [`range`](Self::range), `s`, `end` |
#[derive(Clone, Copy, Debug)]
#[must_use = "it must be ended"]
pub struct Loop {
    top: Block,
    /// Where `continue` goes. Until it is placed, it only jumps to the top.
    next: Block,
    exit: Block,
    /// Where the end of the body goes.
    again: Block,
    /// Where the body starts, while a step that comes before it in the text is emitted.
    body: Option<Block>,
}

impl Loop {
    /// Starts a loop. What is emitted next is the first thing in each round.
    pub fn begin(b: &mut Builder) -> Self {
        let [top, next, exit] = [(); 3].map(|()| b.block());
        b.jump(top);
        b.switch_to(next);
        b.place(top);
        Self { top, next, exit, again: next, body: None }
    }

    /// Starts the body of a loop that sets `counter` to each signed value from `first` to `last`.
    ///
    /// Both are read once. The counter never passes `last`, so that may be the extreme of its type.
    pub fn range(
        b: &mut Builder,
        counter: Var,
        first: impl Into<Value>,
        last: impl Into<Value>,
        direction: Direction,
    ) -> Self {
        let (empty, op) =
            if direction == Direction::Up { (Cond::SGt, Op::Add) } else { (Cond::SLt, Op::Sub) };
        let (first, last, [top, next, exit, step]) =
            (first.into(), b.copy(last), [(); 4].map(|()| b.block()));
        b.assign(counter, first);
        let is_empty = b.compare(empty, counter, last);
        b.branch(is_empty, exit, top);
        b.switch_to(next);
        let (done, one) = (b.compare(Cond::Eq, counter, last), b.int(b.type_of(counter), 1));
        b.branch(done, exit, step);
        b.switch_to(step);
        let stepped = b.binary_no_wrap(op, counter, one);
        b.assign(counter, stepped);
        b.place(top);
        Self { top, next, exit, again: next, body: None }
    }

    /// Leaves the loop unless the condition holds.
    pub fn stay_while(&self, b: &mut Builder, condition: Condition) {
        let (holds, fails) = condition.into_lists();
        fails.patch(b, self.exit);
        holds.land(b);
    }

    /// Makes this the place where `continue` goes. What follows runs at the end of each round.
    pub fn continue_here(&mut self, b: &mut Builder) {
        b.place(self.next);
        self.again = self.top;
    }

    /// Starts the code that runs at the end of each round, before the body has been emitted.
    pub fn begin_step(&mut self, b: &mut Builder) {
        let body = *self.body.insert(b.block());
        b.jump(body);
        b.switch_to(self.next);
    }

    /// Ends that code, and starts the body.
    pub fn end_step(&mut self, b: &mut Builder) {
        b.jump(self.top);
        self.body.take().into_iter().for_each(|body| b.switch_to(body));
    }

    /// `break`.
    pub fn break_out(&self, b: &mut Builder) {
        b.jump(self.exit);
    }

    /// `continue`.
    pub fn continue_on(&self, b: &mut Builder) {
        b.jump(self.next);
    }

    /// Ends the loop.
    pub fn end(self, b: &mut Builder) {
        b.jump(self.again);
        b.switch_to(self.exit);
    }
}
