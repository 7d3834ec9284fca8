//! Where webs are cut: at the boundaries of loops, when registers run short in or around them.

use crate::RegSet;
use crate::allocation::Run;
use crate::code::{Code, DEAD};
use crate::machine::Description;

/// A value is cut at the crowded loops that it only passes through if it is used this many times
/// as often as they are entered. Otherwise it is cheaper to spill it outright.
const WORTH_CUTTING: f32 = 4.0;

/// A loop, or the whole function.
#[derive(Clone, Copy, Debug, Default)]
struct Region {
    /// The registers of the classes that run short somewhere in it.
    scarce: RegSet,
    /// How often the crowded loops directly inside it are entered.
    crowded_entries: f32,
}

/// Each loop, and then the whole function.
#[derive(Debug, Default)]
pub(super) struct Regions(Vec<Region>);

/// An edge into or out of a loop.
#[derive(Clone, Copy)]
pub(super) struct Boundary {
    span: Run,
    inside: RegSet,
    around: Region,
}

impl Boundary {
    /// A cut lets a value be kept in just a loop that uses it, or spilled in just a crowded one.
    #[inline]
    pub fn cuts(&self, machine: &Description, code: &Code, value: u32) -> bool {
        let (regs, value) = (code.class(machine, value).regs, &code.values[value as usize]);
        let valuable = value.weight >= WORTH_CUTTING * self.around.crowded_entries;
        regs.intersects(self.inside) && valuable
            || regs.intersects(self.around.scarce)
                && code.occurrences.next(value.bit, self.span.start) < self.span.end
    }
}

impl Regions {
    pub fn reset(&mut self, code: &Code) {
        self.0.clear();
        self.0.resize(code.flow.nests.len() + 1, Region::default());
    }

    /// The position of a loop, or of the whole function for `NONE`.
    fn index(&self, nest: u32) -> usize {
        (nest as usize).min(self.0.len() - 1)
    }

    /// Counts the live values of each class, starting from those that `arrive` at each block.
    pub fn measure<I: Iterator<Item = u32>>(
        &mut self,
        machine: &Description,
        code: &Code,
        arrive: impl Fn(u32) -> I,
    ) {
        let mut counts = vec![0i32; machine.classes.len()];
        for (block, info) in (0..).zip(&code.flow.blocks) {
            let region = self.index(info.nest);
            let mut change = |value: u32, by: i32| {
                let class = code.values[value as usize].class as usize;
                counts[class] += by;
                if counts[class] > machine.classes[class].order.len() as i32 {
                    self.0[region].scarce |= machine.classes[class].regs;
                }
            };
            arrive(block).for_each(|value| change(value, 1));
            for inst in code.insts[info.insts.range()].iter().filter(|inst| !inst.is_void()) {
                let ops = code.ops(inst).iter();
                ops.clone()
                    .filter(|op| op.reads && op.next == DEAD)
                    .for_each(|op| change(op.value, -1));
                ops.filter(|op| !op.reads && op.next != DEAD).for_each(|op| change(op.value, 1));
            }
            counts.fill(0);
        }
        for (inner, nest) in code.flow.nests.iter().enumerate().rev() {
            let (scarce, outer) = (self.0[inner].scarce, self.index(nest.parent));
            if !scarce.is_empty() {
                let entries = code
                    .flow
                    .predecessors(nest.blocks.start)
                    .iter()
                    .filter(|e| e.block < nest.blocks.start);
                self.0[outer].crowded_entries += entries.map(|edge| edge.frequency).sum::<f32>();
                self.0[outer].scarce |= scarce;
            }
        }
    }

    /// The loop that an edge enters or leaves, if registers are scarce in it or around it.
    #[inline]
    pub fn boundary(&self, code: &Code, from: u32, to: u32) -> Option<Boundary> {
        let flow = &code.flow;
        let (source, target) = (&flow.blocks[from as usize], &flow.blocks[to as usize]);
        if source.nest == target.nest || source.indirect {
            return None;
        }
        let crossed = flow.left_by(from, to).unwrap_or(target.nest as usize);
        let (nest, inside) = (&flow.nests[crossed], self.0[crossed].scarce);
        let around = self.0[self.index(nest.parent)];
        (!around.scarce.is_empty()).then(|| Boundary { span: flow.span(nest), inside, around })
    }
}
