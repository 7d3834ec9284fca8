//! Barriers, and instructions that may trap. The example machine has neither.

use lindworm_sched::modulo::Loop;
use lindworm_sched::regions::{Cfg, RegionScheduler, Shape};
use lindworm_sched::{Class, Dag, Effect, Instruction, ListScheduler, Machine, Reg};

/// Writes one register, reads none, and keeps the trait's defaults.
#[derive(Clone)]
struct Plain(Class, Effect, Reg);

impl Instruction for Plain {
    fn class(&self) -> Class {
        self.0
    }

    fn reads(&self) -> impl Iterator<Item = Reg> {
        std::iter::empty()
    }

    fn writes(&self) -> impl Iterator<Item = Reg> {
        std::iter::once(self.2)
    }

    fn effect(&self) -> Effect {
        self.1
    }
}

/// Independent instructions that take two cycles, on a machine that could start them all at once.
fn independent(effects: &[Effect]) -> (Machine, Vec<Plain>) {
    let mut machine = Machine::new();
    let unit = machine.unit("any", 8);
    let class = machine.class("any", 2, [unit]).unwrap();
    (machine, effects.iter().zip(0..).map(|(&effect, reg)| Plain(class, effect, reg)).collect())
}

#[test]
fn nothing_passes_or_overlaps_a_barrier() {
    let (machine, code) =
        independent(&[Effect::None, Effect::Load, Effect::Barrier, Effect::None, Effect::Barrier]);
    let schedule = ListScheduler::new().run(&Dag::new(&machine, &code).unwrap());
    assert_eq!([0, 1, 2, 3, 4].map(|at| schedule.cycle(at)), [0, 0, 2, 4, 6]);
    assert_eq!(Loop::new(&machine, &code, &[]).unwrap().schedule().unwrap().interval(), 8);
}

#[test]
fn what_may_trap_stays_below_its_branch() {
    let (machine, code) = independent(&[Effect::None, Effect::Load]);
    let mut cfg = Cfg::new([]);
    let [top, likely, other] =
        [cfg.block([], 10.0), cfg.block([code[1].clone()], 9.0), cfg.block([], 1.0)];
    cfg.branch(top, code[0].clone(), [other, likely], 0.1);
    for shape in [Shape::Trace, Shape::Superblock] {
        let program = RegionScheduler::new(shape).run(&machine, &cfg).unwrap();
        assert_eq!([0, 1].map(|at| program.regions()[0].schedule().cycle(at)), [0, 1]);
    }
}
