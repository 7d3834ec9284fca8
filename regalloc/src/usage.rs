//! Allocation by usage counts (Freiburghouse), for nests of loops.

use hashbrown::HashMap;

use crate::allocation::Run;
use crate::code::{Code, LIVE_OUT};
use crate::machine::Description;
use crate::rewrite::{Driver, Home, Plan, Policy};
use crate::{Allocation, Allocator, Error, Function, Machine, NONE, Reg, RegSet};

/// What a load or a store costs, against 1 for a memory operand.
const TRANSFER: i64 = 2;

/// Gives each loop's registers to the variables that save most by having one.
///
/// A variable saves 1 for each use in a block before it is defined there, and 2 for each block
/// that computes it and leaves it live. Inner loops choose first; an outer loop counts the loads
/// and stores at their boundaries. Everything else is allocated as by [`Local`](crate::Local).
#[derive(Debug)]
pub struct UsageCounts {
    driver: Driver,
    temporaries: usize,
}

impl Default for UsageCounts {
    fn default() -> Self {
        Self { driver: Driver::default(), temporaries: 2 }
    }
}

impl UsageCounts {
    /// An allocator with empty scratch space.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets how many registers of each class are left for evaluating expressions. The default is 2.
    #[must_use]
    pub fn temporaries(mut self, count: usize) -> Self {
        self.temporaries = count;
        self
    }
}

impl Allocator for UsageCounts {
    fn allocate_into(
        &mut self,
        machine: &Machine,
        function: &dyn Function,
        result: &mut Allocation,
    ) -> Result<(), Error> {
        let temporaries = self.temporaries;
        self.driver.run(machine, function, result, Policy::Flush, |machine, code, plan| {
            let tables = Chooser { machine, code, temporaries }.tables();
            write_plan(code, &tables, plan);
        })
    }
}

/// The variables that have a register in one loop.
#[derive(Clone, Default)]
struct Table {
    entries: Vec<(u32, Reg)>,
    taken: RegSet,
}

impl Table {
    fn get(&self, value: u32) -> Option<Reg> {
        self.entries.iter().find(|entry| entry.0 == value).map(|entry| entry.1)
    }
}

struct Chooser<'a> {
    machine: &'a Description,
    code: &'a Code,
    temporaries: usize,
}

impl Chooser<'_> {
    fn tables(&self) -> Vec<Table> {
        let nests = &self.code.flow.nests;
        let mut savings = self.savings();
        let mut tables = vec![Table::default(); nests.len()];
        let mut inner: Vec<Vec<usize>> = vec![Vec::new(); nests.len()];
        for (index, nest) in nests.iter().enumerate().rev() {
            let savings_here = std::mem::take(&mut savings[index]);
            tables[index] = self.choose(index, savings_here, &inner[index], &tables);
            if let Some(outer) = savings.get_mut(nest.parent as usize) {
                inner[nest.parent as usize].push(index);
                // With a register outside too, it need not be loaded on the way in.
                for &(value, _) in &tables[index].entries {
                    let live = self.code.is_in(self.code.live_in(nest.blocks.start), value);
                    *outer.entry(value).or_default() += if live { TRANSFER } else { 0 };
                }
            }
        }
        // An outer loop's variable keeps its register in an inner loop that has room.
        for (index, nest) in nests.iter().enumerate() {
            let outer = tables.get(nest.parent as usize).cloned().unwrap_or_default();
            for (value, reg) in outer.entries {
                if tables[index].get(value).is_none()
                    && self.room(&tables[index], value).contains(reg)
                {
                    self.assign(&mut tables[index], value, reg);
                }
            }
        }
        tables
    }

    /// For each loop, what each variable saves in the blocks that are in no deeper loop.
    fn savings(&self) -> Vec<HashMap<u32, i64>> {
        let code = self.code;
        let mut savings = vec![HashMap::new(); code.flow.nests.len()];
        let mut defined_in = vec![NONE; code.values.len()];
        let mut counted_in = defined_in.clone();
        for (block, info) in (0..).zip(&code.flow.blocks) {
            let Some(savings) = savings.get_mut(info.nest as usize) else { continue };
            for inst in code.insts[info.insts.range()].iter().filter(|inst| !inst.is_void()) {
                let ops = code.ops(inst);
                for op in ops.iter().filter(|op| op.reads && defined_in[op.value as usize] != block)
                {
                    *savings.entry(op.value).or_default() += 1;
                }
                for op in ops.iter().filter(|op| op.writes) {
                    defined_in[op.value as usize] = block;
                }
                for op in ops.iter().filter(|op| op.writes && op.last == LIVE_OUT) {
                    let first =
                        std::mem::replace(&mut counted_in[op.value as usize], block) != block;
                    *savings.entry(op.value).or_default() += if first { TRANSFER } else { 0 };
                }
            }
        }
        savings
    }

    fn choose(
        &self,
        nest: usize,
        savings: HashMap<u32, i64>,
        inner: &[usize],
        tables: &[Table],
    ) -> Table {
        let (code, nests) = (self.code, &self.code.flow.nests);
        let mut ranked: Vec<(u32, i64)> = savings.into_iter().collect();
        ranked.sort_unstable_by_key(|&(value, saving)| (-saving, value));
        let mut table = Table::default();
        for (value, saving) in ranked.into_iter().take(4 * self.machine.names.len()) {
            // It is stored and reloaded around each inner loop that uses the register otherwise.
            let displaced = |reg: Reg, &index: &usize| {
                tables[index].taken.contains(reg)
                    && tables[index].get(value) != Some(reg)
                    && code.is_in(code.live_in(nests[index].blocks.start), value)
            };
            let net = |reg: Reg| {
                let loss = 2
                    * TRANSFER
                    * inner.iter().filter(|index| displaced(reg, index)).count() as i64;
                let shared = inner.iter().any(|&index| tables[index].get(value) == Some(reg));
                (saving - loss, shared, !nests[nest].clobbers.contains(reg))
            };
            let room = self.room(&table, value);
            let regs =
                code.class(self.machine, value).order.iter().copied().filter(|&r| room.contains(r));
            if let Some(reg) = regs.max_by_key(|&reg| net(reg)).filter(|&reg| net(reg).0 > 0) {
                self.assign(&mut table, value, reg);
            }
        }
        table
    }

    /// The registers that `value` may still take.
    fn room(&self, table: &Table, value: u32) -> RegSet {
        let free = self.code.class(self.machine, value).regs - table.taken;
        if free.len() > self.temporaries { free } else { RegSet::EMPTY }
    }

    fn assign(&self, table: &mut Table, value: u32, reg: Reg) {
        table.entries.push((value, reg));
        table.taken |= self.machine.around(reg);
    }
}

fn write_plan(code: &mut Code, tables: &[Table], plan: &mut Plan) {
    for block in 0..code.flow.blocks.len() as u32 {
        let (info, start) = (code.flow.blocks[block as usize], plan.homes.len());
        if let Some(table) = tables.get(info.nest as usize) {
            let live =
                table.entries.iter().filter(|entry| code.is_in(code.live_in(block), entry.0));
            plan.homes.extend(live.map(|&(value, reg)| Home { value, reg, want: 1.0 }));
            let ops = code.ops_of(info.insts);
            code.ops[ops.range()].iter_mut().for_each(|op| op.plan = table.get(op.value));
        }
        plan.blocks.push(Run::new(start, plan.homes.len()));
    }
}
