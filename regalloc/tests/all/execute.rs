//! Runs a function and its allocated form side by side on concrete values, along a random path.
//! This is the oracle for the checker itself.

use std::collections::HashMap;

use lindworm_regalloc::*;

use crate::random::{Random, mix};

struct Hardware<'a> {
    machine: &'a Machine,
    cells: HashMap<Location, u64>,
}

impl Hardware<'_> {
    fn set(&mut self, location: Location, value: Option<u64>) {
        for reg in location.reg().into_iter().flat_map(|reg| self.machine.overlaps(reg).iter()) {
            self.cells.remove(&Location::Reg(reg));
        }
        self.cells.remove(&location);
        self.cells.extend(value.map(|value| (location, value)));
    }

    fn edit(&mut self, edits: &[Edit]) {
        use Location::{Reg, Slot};
        for &edit in edits {
            let get = |from| self.cells.get(&from).copied();
            let (value, to) = match edit {
                Edit::Move { from, to, .. } => (get(Reg(from)), Reg(to)),
                Edit::Spill { from, to, .. } => (get(Reg(from)), Slot(to)),
                Edit::Reload { from, to, .. } => (get(Slot(from)), Reg(to)),
                Edit::Remat { instruction, to } => (Some(constant(instruction)), Reg(to)),
            };
            self.set(to, value);
        }
    }
}

fn constant(instruction: u32) -> u64 {
    mix(u64::from(instruction) + 1)
}

/// Whether every read along the path finds the right value.
pub fn agrees(problem: &Problem, allocation: &Allocation, seed: u64) -> bool {
    let mut random = Random(seed);
    let mut hardware = Hardware { machine: problem.machine(), cells: HashMap::new() };
    let mut values: Vec<Option<u64>> = vec![None; problem.vreg_count()];
    let mut block = 0;
    for _ in 0..40 {
        for instruction in problem.instructions(block) {
            hardware.edit(allocation.edits_before(instruction));
            let operands = problem.operands(instruction);
            let source = operands.iter().find(|operand| operand.role() == Role::Use);
            let kept = !allocation.is_removed(instruction);
            let results: Vec<Option<u64>> = (operands.iter())
                .map(|_| match (problem.kind(instruction), source) {
                    (Kind::Remat, _) => Some(constant(instruction)),
                    (Kind::Copy, Some(source)) => values[source.vreg().index()],
                    _ => Some(random.below(usize::MAX) as u64),
                })
                .collect();
            let placed = || operands.iter().zip(allocation.locations(instruction)).zip(&results);
            for timing in [Timing::Early, Timing::Late] {
                let reads = |operand: &Operand| match operand.role() {
                    Role::Use => operand.timing() == timing,
                    role => role == Role::Modify && timing == Timing::Early,
                };
                let right = |hardware: &Hardware, operand: &Operand, location| {
                    values[operand.vreg().index()]
                        .is_none_or(|v| hardware.cells.get(location) == Some(&v))
                };
                // An operand that is read and then written early is read before anything else.
                let own = |index: usize, operand: &Operand| {
                    operand.role() == Role::Modify
                        || operands.iter().any(|o| o.constraint() == Constraint::Tied(index as u8))
                };
                let all_right = |hardware: &Hardware, first: bool| {
                    let mut read = placed()
                        .enumerate()
                        .filter(|(i, ((o, _), _))| reads(o) && own(*i, o) == first);
                    read.all(|(_, ((operand, location), _))| right(hardware, operand, location))
                };
                if !all_right(&hardware, true) {
                    return false;
                }
                let written = placed().filter(|((o, _), _)| o.role() != Role::Use);
                if timing == Timing::Late && kept {
                    problem
                        .clobbers(instruction)
                        .iter()
                        .for_each(|reg| hardware.set(Location::Reg(reg), None));
                }
                for ((_, &location), &result) in
                    written.filter(|((o, _), _)| timing == Timing::Late || o.timing() == timing)
                {
                    hardware.set(location, result);
                }
                if !all_right(&hardware, false) {
                    return false;
                }
            }
            for (operand, result) in
                operands.iter().zip(results).filter(|(o, _)| o.role() != Role::Use)
            {
                values[operand.vreg().index()] = result;
            }
        }
        if problem.successors(block).is_empty() {
            break;
        }
        let next = random.pick(problem.successors(block));
        hardware.edit(allocation.edits_on_edge(block, next));
        block = next;
    }
    true
}
