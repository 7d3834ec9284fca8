//! Reduces switches to search trees whose leaves are comparisons, bit tests and jump tables.
//!
//! A switch that remains is a table: its operand is an `i64` from 0 up to its last case.

use lindworm_ir::{Block, Builder, Cond, Op, Terminator, Type, Value};

use super::expand::with;

/// Up to this many arms are tested one by one.
const FEW: usize = 3;
/// A table may have this many entries for each arm.
const SPARSENESS: u64 = 8;

#[derive(Clone, Copy)]
struct Arm {
    low: i64,
    high: i64,
    target: Block,
}

pub(super) fn reduce_switches(b: &mut Builder) {
    for id in b.function().blocks() {
        let block = &b.function()[id];
        let Terminator::Switch(value, cases) = block.terminator() else {
            continue;
        };
        let (value, default, cold, location) =
            (*value, cases.default(), block.is_cold(), block.location());
        let mut arms: Vec<Arm> = cases
            .arms()
            .map(|(range, target)| Arm { low: *range.start(), high: *range.end(), target })
            .collect();
        let bounds = bounds(b, id, value);
        arms.retain(|arm| arm.target != default && arm.low <= bounds.1 && bounds.0 <= arm.high);
        arms.iter_mut()
            .for_each(|arm| (arm.low, arm.high) = (arm.low.max(bounds.0), arm.high.min(bounds.1)));
        arms.dedup_by(|next, kept| {
            let joins = next.target == kept.target && next.low - 1 == kept.high;
            if joins {
                kept.high = next.high;
            }
            joins
        });
        b.set_location(location);
        let first_new = b.function().block_count();
        let mut pending = vec![(id, &arms[..], bounds)];
        while let Some((block, arms, bounds)) = pending.pop() {
            b.switch_to(block);
            let mut leaf = Leaf { b, value, default, arms, bounds };
            if !leaf.emit() {
                let (left, right) = arms.split_at(split(arms));
                let (pivot, sides) = (right[0].low, [b.block(), b.block()]);
                let constant = b.int(b.type_of(value), pivot);
                let below = b.compare(Cond::SLt, value, constant);
                b.branch(below, sides[0], sides[1]);
                pending.extend([
                    (sides[0], left, (bounds.0, pivot - 1)),
                    (sides[1], right, (pivot, bounds.1)),
                ]);
            }
        }
        b.function().blocks().skip(first_new).for_each(|new| b.function_mut()[new].set_cold(cold));
    }
}

/// The least and greatest value that the operand can have, from its type or a mask just before.
fn bounds(b: &Builder, block: Block, value: Value) -> (i64, i64) {
    let function = b.function();
    let definition =
        function[block].insts().iter().rfind(|inst| inst.dest().map(Value::from) == Some(value));
    let greatest = definition.and_then(|inst| match inst.op() {
        Op::And => function.as_int(inst.args()[1]).filter(|&mask| mask >= 0),
        Op::ZExt => Some(function.type_of(inst.args()[0]).unsigned(-1) as i64),
        _ => None,
    });
    let limit = (function.type_of(value).unsigned(-1) >> 1) as i64;
    greatest.map_or((!limit, limit), |greatest| (0, greatest))
}

/// The widest gap in the middle half, which keeps dense runs whole and the tree shallow.
fn split(arms: &[Arm]) -> usize {
    let middle = (arms.len() / 4).max(1)..=arms.len() * 3 / 4;
    let rank = |&at: &usize| {
        (
            arms[at].low.abs_diff(arms[at - 1].high).ilog2(),
            std::cmp::Reverse(at.abs_diff(arms.len() / 2)),
        )
    };
    middle.max_by_key(rank).unwrap_or(1)
}

struct Leaf<'a> {
    b: &'a mut Builder,
    value: Value,
    default: Block,
    arms: &'a [Arm],
    bounds: (i64, i64),
}

impl Leaf<'_> {
    /// Ends the block with a test of all the arms, or gives false if they must be divided first.
    fn emit(&mut self) -> bool {
        let arms = self.arms;
        let (Some(first), Some(last)) = (arms.first(), arms.last()) else {
            self.b.jump(self.default);
            return true;
        };
        let span = last.high.abs_diff(first.low);
        let mut targets: Vec<Block> =
            arms.iter().filter(|_| span < 64).map(|arm| arm.target).collect();
        targets.sort_unstable();
        targets.dedup();
        if span < 64 && targets.len() <= 2 && arms.len() > 2 * targets.len() {
            self.bit_tests(first.low, last.high, &targets);
        } else if arms.len() <= FEW {
            arms.iter().for_each(|arm| self.range_test(arm));
            self.b.jump(self.default);
        } else if span < SPARSENESS * arms.len() as u64 {
            self.table(first.low, last.high);
        } else {
            return false;
        }
        true
    }

    /// Goes to `target` if the condition holds, and otherwise on to a new block.
    fn leave_if(&mut self, condition: Value, target: Block) {
        let rest = self.b.block();
        self.b.branch(condition, target, rest);
        self.b.switch_to(rest);
    }

    fn compare(&mut self, cond: Cond, value: Value, constant: i64) -> Value {
        let constant = self.b.int(self.b.type_of(value), constant);
        self.b.compare(cond, value, constant)
    }

    fn above(&mut self, low: i64) -> Value {
        if low == 0 { self.value } else { with(self.b, Op::Sub, self.value, low) }
    }

    fn range_test(&mut self, arm: &Arm) {
        let inside = if arm.low == arm.high {
            self.compare(Cond::Eq, self.value, arm.low)
        } else {
            let offset = self.above(arm.low);
            self.compare(Cond::ULe, offset, arm.high.wrapping_sub(arm.low))
        };
        self.leave_if(inside, arm.target);
    }

    /// The operand less `low`, as an `i64`, in a block that only values from `low` to `high` reach.
    fn index(&mut self, low: i64, high: i64) -> Value {
        let (offset, default) = (self.above(low), &self.b.function()[self.default]);
        let impossible =
            default.insts().is_empty() && *default.terminator() == Terminator::Unreachable;
        if !impossible && (self.bounds.0 < low || high < self.bounds.1) {
            let outside = self.compare(Cond::UGt, offset, high - low);
            self.leave_if(outside, self.default);
        }
        self.b.convert(offset, Type::I64, false)
    }

    fn bit_tests(&mut self, low: i64, high: i64, targets: &[Block]) {
        let low = if low >= 0 && high < 64 { 0 } else { low };
        let index = self.index(low, high);
        for &target in targets {
            let values = self
                .arms
                .iter()
                .filter(|arm| arm.target == target)
                .flat_map(|arm| arm.low..=arm.high);
            let mask = self.b.constant(values.fold(0i64, |mask, value| mask | 1 << (value - low)));
            let shifted = self.b.binary(Op::LShr, mask, index);
            let bit = with(self.b, Op::And, shifted, 1);
            self.leave_if(bit, target);
        }
        self.b.jump(self.default);
    }

    /// A few more entries are cheaper than a subtraction or a range check.
    fn table(&mut self, low: i64, high: i64) {
        let (least, greatest) = self.bounds;
        let (low, high) = match () {
            () if greatest.abs_diff(least) < (SPARSENESS * self.arms.len() as u64).min(256) => {
                self.bounds
            }
            () if (0..4).contains(&low) => (0, high),
            () => (low, high),
        };
        let index = self.index(low, high);
        let mut arms: Vec<_> =
            self.arms.iter().map(|arm| (arm.low - low..=arm.high - low, arm.target)).collect();
        if self.arms.last().is_some_and(|last| last.high < high) {
            arms.push((high - low..=high - low, self.default));
        }
        self.b.switch(index, arms, self.default);
    }
}
