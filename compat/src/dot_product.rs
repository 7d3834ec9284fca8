//! Schedules one round of a dot product, as a block and as a pipelined loop.

use lindworm_sched::modulo::Loop;
use lindworm_sched::{Class, Dag, Effect, Instruction, ListScheduler, Machine, Reg};

#[derive(Clone)]
struct Operation(Class, Effect, Reg, [Reg; 2]);

impl Instruction for Operation {
    fn class(&self) -> Class {
        self.0
    }
    fn effect(&self) -> Effect {
        self.1
    }
    fn writes(&self) -> impl Iterator<Item = Reg> {
        std::iter::once(self.2)
    }
    fn reads(&self) -> impl Iterator<Item = Reg> {
        self.3.into_iter()
    }
}

#[test]
fn schedules_respect_latencies_and_units() -> crate::Outcome {
    let mut machine = Machine::new();
    let (port, adder) = (machine.unit("port", 1), machine.unit("adder", 2));
    let (load, alu) = (machine.class("load", 3, [port])?, machine.class("alu", 1, [adder])?);
    let (a, b, i, step, sum) = (0, 1, 2, 3, 4);
    let body = [
        Operation(load, Effect::Load, 5, [a, i]),
        Operation(load, Effect::Load, 6, [b, i]),
        Operation(alu, Effect::None, 7, [5, 6]),
        Operation(alu, Effect::None, sum, [sum, 7]),
        Operation(alu, Effect::None, i, [i, step]),
    ];

    let dag = Dag::new(&machine, &body)?;
    let schedule = ListScheduler::new().run(&dag);
    dag.check(&schedule)?;
    assert_ne!(schedule.cycle(0), schedule.cycle(1));
    assert!(schedule.cycle(2) >= schedule.cycle(0).max(schedule.cycle(1)) + 3);

    let rounds = Loop::new(&machine, &body, &[sum])?;
    let pipelined = rounds.schedule()?;
    rounds.check(&pipelined)?;
    assert_eq!(rounds.resource_bound(), 2);
    assert!((2..schedule.length()).contains(&pipelined.interval()));
    Ok(())
}
