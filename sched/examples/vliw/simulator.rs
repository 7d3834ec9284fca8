//! Runs scheduled code cycle by cycle. There are no interlocks: an operand that is read too soon is stale.

use std::collections::BTreeMap;

use lindworm_sched::modulo::Pipeline;
use lindworm_sched::regions::Program;
use lindworm_sched::{Instruction, Machine, Reg, Schedule};

use crate::isa::{Inst, Op, Operand};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Reg(Reg),
    Element(char, i64),
}

pub struct Simulator<'m> {
    machine: &'m Machine,
    /// What has been written. Anything else holds 0.
    pub places: BTreeMap<Place, i64>,
    pub cycle: u64,
    /// Results on their way, each with the cycle in which it lands.
    in_flight: Vec<(u64, Place, i64)>,
}

impl<'m> Simulator<'m> {
    pub fn new(machine: &'m Machine, places: impl IntoIterator<Item = (Place, i64)>) -> Self {
        Self { machine, places: places.into_iter().collect(), cycle: 0, in_flight: Vec::new() }
    }

    pub fn get(&self, place: Place) -> i64 {
        self.places.get(&place).copied().unwrap_or(0)
    }

    /// Starts an instruction, and says whether it is a comparison that holds.
    fn start(&mut self, inst: &Inst) -> bool {
        let [a, b] = inst.operands.map(|operand| match operand {
            Operand::Reg(reg) => self.get(Place::Reg(reg)),
            Operand::Number(number) => number,
        });
        let is_on = inst.guard.is_none_or(|guard| self.get(Place::Reg(guard)) != 0);
        let holds = if inst.op == Op::Less { a < b } else { inst.op == Op::Unequal && a != b };
        let values = match inst.op {
            Op::Less | Op::Unequal => vec![(is_on && holds).into(), (is_on && !holds).into()],
            _ if !is_on => Vec::new(),
            Op::Add => vec![a.wrapping_add(b)],
            Op::Sub => vec![a.wrapping_sub(b)],
            Op::Mul => vec![a.wrapping_mul(b)],
            Op::Load(array) => vec![self.get(Place::Element(array, a))],
            Op::Store(_) => vec![b],
        };
        let element =
            if let Op::Store(array) = inst.op { Some(Place::Element(array, a)) } else { None };
        let lands = self.cycle + u64::from(self.machine.latency(inst.class()));
        let results = inst.writes().map(Place::Reg).chain(element).zip(values);
        self.in_flight.extend(results.map(|(place, value)| (lands, place, value)));
        holds
    }

    fn tick(&mut self) {
        self.cycle += 1;
        let landed = self.in_flight.extract_if(.., |result| result.0 == self.cycle);
        self.places.extend(landed.map(|(_, place, value)| (place, value)));
    }

    pub fn drain(&mut self) {
        while !self.in_flight.is_empty() {
            self.tick();
        }
    }

    /// Runs one instruction to its end, and says whether it is a comparison that holds.
    pub fn step(&mut self, inst: &Inst) -> bool {
        let holds = self.start(inst);
        self.tick();
        self.drain();
        holds
    }

    /// Runs one cycle of a schedule, and gives each of its instructions with whether it held.
    fn bundle(&mut self, code: &[Inst], schedule: &Schedule, cycle: u32) -> Vec<(usize, bool)> {
        let bundle = (0..code.len()).filter(|&at| schedule.cycle(at) == cycle);
        let outcomes = bundle.map(|at| (at, self.start(&code[at]))).collect();
        self.tick();
        outcomes
    }

    pub fn run_block(&mut self, code: &[Inst], schedule: &Schedule, cycles: u32) {
        (0..cycles).for_each(|cycle| _ = self.bundle(code, schedule, cycle));
    }

    /// A jump into the middle of a region costs a cycle. Other jumps are taken to be laid out away.
    pub fn run_program(&mut self, program: &Program<Inst>) {
        let mut next = Some(program.entry());
        while let Some(target) = next {
            let region = &program.regions()[target.region()];
            let exit = (target.cycle()..region.schedule().length()).find_map(|cycle| {
                let outcomes = self.bundle(region.code(), region.schedule(), cycle);
                region
                    .exits()
                    .iter()
                    .find(|exit| outcomes.contains(&(exit.instruction(), exit.if_taken())))
            });
            next = exit.map(|exit| exit.target()).or(region.next());
            if exit.is_none() && next.is_some_and(|next| next.cycle() != 0) {
                self.tick();
            }
            self.drain();
        }
    }

    pub fn run_loop(&mut self, body: &[Inst], pipeline: &Pipeline<Inst>, rounds: u64) {
        let split = pipeline.split(rounds);
        if let Some((kernels, _)) = split {
            let kernels = (0..kernels).map(|_| pipeline.kernel());
            for part in
                [pipeline.prologue()].into_iter().chain(kernels).chain([pipeline.epilogue()])
            {
                self.run_block(part.code(), part.schedule(), part.cycles());
            }
            self.drain();
        }
        let left = split.map_or(rounds, |(_, left)| left);
        (0..left).flat_map(|_| body).for_each(|inst| _ = self.step(inst));
    }
}
