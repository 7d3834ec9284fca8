//! Allocates registers for code of the user's own, and for a file.

use std::ops::Range;

use lindworm_regalloc::{
    Allocator, ChaitinBriggs, Class, Function, LinearScan, Machine, Operand, Problem, VReg, check,
};

use crate::Outcome;

struct StraightLine(Class, Vec<Vec<Operand>>);

impl Function for StraightLine {
    fn block_count(&self) -> usize {
        1
    }
    fn instruction_count(&self) -> usize {
        self.1.len()
    }
    fn vreg_count(&self) -> usize {
        4
    }
    fn instructions(&self, _: u32) -> Range<u32> {
        0..self.1.len() as u32
    }
    fn successors(&self, _: u32) -> &[u32] {
        &[]
    }
    fn operands(&self, instruction: u32) -> &[Operand] {
        &self.1[instruction as usize]
    }
    fn class(&self, _: VReg) -> Class {
        self.0
    }
}

fn allocators() -> [Box<dyn Allocator>; 2] {
    [Box::new(LinearScan::new()), Box::new(ChaitinBriggs::new())]
}

#[test]
fn four_values_in_three_registers_need_a_slot() -> Outcome {
    let mut builder = Machine::builder();
    let registers = ["a", "x", "y"].map(|name| builder.register(name));
    let byte = builder.class("byte", 1, registers);
    let machine = builder.build()?;

    let values = [0, 1, 2, 3].map(VReg::new);
    let writes = values.map(|value| vec![Operand::write(value)]);
    let reads = values.map(|value| vec![Operand::read(value).fixed(registers[0])]);
    let code = StraightLine(byte, [writes, reads].concat());
    for mut allocator in allocators() {
        let allocation = allocator.allocate(&machine, &code)?;
        check(&machine, &code, &allocation)?;
        assert!(!allocation.slot_sizes().is_empty());
        assert_eq!(allocation.locations(7)[0].reg(), Some(registers[0]));
    }
    Ok(())
}

#[test]
fn the_sample_is_allocated() -> Outcome {
    let problem: Problem = include_str!("../samples/sum.regalloc").parse()?;
    assert_eq!((problem.block_count(), problem.instruction_count()), (3, 9));
    for mut allocator in allocators() {
        check(problem.machine(), &problem, &allocator.allocate(problem.machine(), &problem)?)?;
    }
    Ok(())
}
