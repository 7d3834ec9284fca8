//! Webs: the definitions and uses of a value that reach one another, found by union-find over
//! the values live into each block.
//!
//! Where registers are scarce, a web is also cut at the boundary of each loop, so that its parts
//! can be coloured or spilled separately. Coalescing rejoins them when that is safe.

use lindworm_dataflow::SparseBitSet;

use crate::allocation::Run;
use crate::code::{Code, DEAD};
use crate::machine::Description;
use crate::sets::DisjointSets;
use crate::{NONE, RegSet};

/// A value that is live into a block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arrival {
    pub value: u32,
    pub web: u32,
}

#[derive(Debug, Default)]
pub(super) struct Webs {
    /// The value of each web.
    pub values: Vec<u32>,
    /// The web of each operand, or `NONE`.
    pub of_op: Vec<u32>,
    arrivals: Vec<Arrival>,
    /// Each block's run of `arrivals`.
    blocks: Vec<Run>,
    /// Whether webs start at the top of each block without being defined there.
    pub opens: Vec<bool>,
    /// The two parts of each cut, and the frequency of its edge.
    pub cuts: Vec<(u32, u32, f32)>,
    /// The bits of the values that stay out of the graph.
    pub excluded: SparseBitSet,
    /// For each loop and then the whole function, the registers of the classes that run short.
    scarce: Vec<RegSet>,
    /// Over the arrivals, and then the operands.
    sets: DisjointSets,
    /// For each value, the member of `sets` that it currently holds.
    current: Vec<u32>,
}

impl Webs {
    pub fn find(&mut self, machine: &Description, code: &Code, crowd: usize, cut: bool) {
        self.exclude(code, crowd);
        self.list_arrivals(code);
        self.scarce.clear();
        self.scarce.resize(code.flow.nests.len() + 1, RegSet::EMPTY);
        if cut && !code.flow.nests.is_empty() {
            self.measure_pressure(machine, code);
        }
        self.connect(machine, code);
        self.number(code);
    }

    #[inline]
    pub fn arrivals(&self, block: u32) -> &[Arrival] {
        &self.arrivals[self.blocks[block as usize].range()]
    }

    /// Leaves out the least used values wherever more than `crowd` are live, which keeps the
    /// graph linear in the size of the function.
    fn exclude(&mut self, code: &Code, crowd: usize) {
        self.excluded.clear();
        if code.globals.len() <= crowd {
            return;
        }
        let mut live = SparseBitSet::new();
        for block in 0..code.flow.blocks.len() as u32 {
            live.clone_from(code.live_in(block));
            live.subtract(&self.excluded);
            if live.len() > crowd {
                let weight = |bit: u32| code.values[code.globals[bit as usize] as usize].weight;
                let mut bits: Vec<u32> = live.iter().collect();
                bits.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
                bits[crowd * 3 / 4..].sort_unstable();
                self.excluded.extend(bits[crowd * 3 / 4..].iter().copied());
            }
        }
    }

    fn list_arrivals(&mut self, code: &Code) {
        self.arrivals.clear();
        self.blocks.clear();
        let mut kept = SparseBitSet::new();
        for block in 0..code.flow.blocks.len() as u32 {
            let mut live = code.live_in(block);
            if !self.excluded.is_empty() {
                kept.clone_from(live);
                kept.subtract(&self.excluded);
                live = &kept;
            }
            let start = self.arrivals.len();
            code.members(live).for_each(|value| self.arrivals.push(Arrival { value, web: NONE }));
            self.blocks.push(Run::new(start, self.arrivals.len()));
        }
    }

    fn measure_pressure(&mut self, machine: &Description, code: &Code) {
        let whole = code.flow.nests.len();
        let mut counts = vec![0i32; machine.classes.len()];
        for (block, info) in (0..).zip(&code.flow.blocks) {
            let mut scarce = RegSet::EMPTY;
            let mut change = |value: u32, by: i32| {
                let class = code.values[value as usize].class as usize;
                counts[class] += by;
                if counts[class] > machine.classes[class].order.len() as i32 {
                    scarce |= machine.classes[class].regs;
                }
            };
            self.arrivals(block).iter().for_each(|arrival| change(arrival.value, 1));
            for inst in code.insts[info.insts.range()].iter().filter(|inst| !inst.is_void()) {
                let ops = code.ops(inst);
                ops.iter()
                    .filter(|op| op.reads && op.next == DEAD)
                    .for_each(|op| change(op.value, -1));
                ops.iter()
                    .filter(|op| !op.reads && op.next != DEAD)
                    .for_each(|op| change(op.value, 1));
            }
            counts.fill(0);
            self.scarce[(info.nest as usize).min(whole)] |= scarce;
        }
        for (inner, nest) in code.flow.nests.iter().enumerate().rev() {
            let scarce = self.scarce[inner];
            self.scarce[(nest.parent as usize).min(whole)] |= scarce;
        }
    }

    /// The registers of the classes whose webs are cut on an edge.
    fn cut_on(&self, code: &Code, from: u32, to: u32) -> RegSet {
        let flow = &code.flow;
        let (source, target) = (&flow.blocks[from as usize], &flow.blocks[to as usize]);
        if source.nest == target.nest || source.indirect {
            return RegSet::EMPTY;
        }
        let crossed = flow.left_by(from, to).unwrap_or(target.nest as usize);
        self.scarce[(flow.nests[crossed].parent as usize).min(flow.nests.len())]
    }

    fn connect(&mut self, machine: &Description, code: &Code) {
        let first_op = self.arrivals.len() as u32;
        self.sets.reset(self.arrivals.len() + code.ops.len());
        self.of_op.clear();
        self.of_op.resize(code.ops.len(), NONE);
        self.current.clear();
        self.current.resize(code.values.len(), NONE);
        self.opens.clear();
        self.opens.resize(code.flow.blocks.len(), false);
        self.opens[0] = true;
        self.cuts.clear();
        for (block, info) in (0..).zip(&code.flow.blocks) {
            for member in self.blocks[block as usize].range() {
                self.current[self.arrivals[member].value as usize] = member as u32;
            }
            for inst in code.insts[info.insts.range()].iter().filter(|inst| !inst.is_void()) {
                let ops = || inst.ops.range().zip(code.ops(inst));
                for (index, op) in ops().filter(|(_, op)| op.reads) {
                    self.of_op[index] = self.current[op.value as usize];
                }
                for (index, op) in ops().filter(|(_, op)| !op.reads) {
                    if self.excluded.is_empty() || !code.is_in(&self.excluded, op.value) {
                        self.of_op[index] = first_op + index as u32;
                        self.current[op.value as usize] = self.of_op[index];
                    }
                }
            }
            for edge in code.flow.successors(block) {
                let cut = self.cut_on(code, block, edge.block);
                self.opens[edge.block as usize] |= !cut.is_empty();
                for member in self.blocks[edge.block as usize].range() {
                    let value = self.arrivals[member].value;
                    let held = self.current[value as usize];
                    if !cut.is_empty() && cut.intersects(code.class(machine, value).regs) {
                        self.cuts.push((held, member as u32, edge.frequency));
                    } else {
                        self.sets.union(held, member as u32);
                    }
                }
            }
        }
    }

    /// Replaces members of `sets` by dense web numbers.
    fn number(&mut self, code: &Code) {
        self.values.clear();
        let first_op = self.arrivals.len();
        let Self { sets, arrivals, of_op, values, cuts, .. } = self;
        // A set is named by its least member, which has therefore been numbered already.
        let web_of = |root: usize, arrivals: &[Arrival], of_op: &[u32]| {
            arrivals.get(root).map_or_else(|| of_op[root - first_op], |arrival| arrival.web)
        };
        let mut fresh = |value| {
            values.push(value);
            values.len() as u32 - 1
        };
        for member in 0..first_op {
            let root = sets.find(member as u32) as usize;
            arrivals[member].web =
                if root == member { fresh(arrivals[member].value) } else { arrivals[root].web };
        }
        for (index, op) in code.ops.iter().enumerate() {
            if of_op[index] != NONE {
                let root = sets.find(of_op[index]) as usize;
                of_op[index] = if root == first_op + index {
                    fresh(op.value)
                } else {
                    web_of(root, arrivals, of_op)
                };
            }
        }
        for (from, to, _) in cuts {
            for end in [from, to] {
                *end = web_of(sets.find(*end) as usize, arrivals, of_op);
            }
        }
    }
}
