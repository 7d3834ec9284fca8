//! Random machines, and random functions whose constraints can always be met.

use lindworm_regalloc::*;

/// SplitMix64.
pub struct Random(pub u64);

pub fn mix(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (mix(self.0) % bound as u64) as usize
    }

    pub fn one_in(&mut self, n: usize) -> bool {
        self.below(n) == 0
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn some_of(&mut self, regs: &[Reg], one_in: usize) -> RegSet {
        regs.iter().copied().filter(|_| self.one_in(one_in)).collect()
    }
}

const SUBSETS: u16 = 3;

/// Up to three banks of registers. A bank may have pairs that overlap its registers, and a
/// second class that shares some of them.
fn machine(random: &mut Random) -> Machine {
    let mut builder = Machine::builder();
    let mut all = Vec::new();
    for unused in 0..random.pick(&[0, 0, 60]) {
        builder.register(&format!("unused{unused}"));
    }
    for bank in 0..1 + random.below(3) {
        let count = random.pick(&[1, 2, 3, 4, 4, 6, 8, 12]);
        let regs: Vec<Reg> =
            (0..count).map(|i| builder.register(&format!("r{bank}_{i}"))).collect();
        builder.class(&format!("bank{bank}"), 8, regs.iter().copied());
        if random.one_in(4) {
            builder.class(&format!("part{bank}"), 4, regs[count / 2..].iter().rev().copied());
        }
        if count > 1 && random.one_in(4) {
            let step = 1 + random.below(2);
            let mut pairs: Vec<Reg> = Vec::new();
            for low in (0..count - 1).step_by(step) {
                let pair = builder.register(&format!("p{bank}_{low}"));
                builder.overlap(pair, regs[low]).overlap(pair, regs[low + 1]);
                if let (1, Some(&previous)) = (step, pairs.last()) {
                    builder.overlap(pair, previous);
                }
                pairs.push(pair);
            }
            builder.class(&format!("pair{bank}"), 16, pairs.iter().copied());
            all.extend(pairs);
        }
        all.extend(regs);
    }
    for subset in 0..SUBSETS {
        builder.subset(&format!("set{subset}"), random.some_of(&all, 2));
    }
    builder.callee_saved(random.some_of(&all, 3));
    builder.build().unwrap()
}

struct Generator {
    random: Random,
    machine: Machine,
    problem: Problem,
    /// The virtual registers that any block may read and write.
    variables: Vec<VReg>,
    /// Those written once so far, the latest last.
    temporaries: Vec<VReg>,
    /// Whether most operands are plain, as in real code.
    tame: bool,
}

pub fn problem(seed: u64) -> Problem {
    let mut random = Random(seed);
    let machine = machine(&mut random);
    let (tame, problem) = (random.one_in(2), Problem::new(&machine));
    let mut generator = Generator {
        random,
        machine,
        problem,
        variables: Vec::new(),
        temporaries: Vec::new(),
        tame,
    };
    generator.function();
    generator.problem
}

impl Generator {
    fn function(&mut self) {
        for _ in 0..1 + self.random.below(16) {
            let vreg = self.fresh();
            self.variables.push(vreg);
        }
        let blocks = 1 + self.random.below(14);
        let (weighted, indirect) = (self.random.one_in(3), self.random.one_in(4));
        for block in 0..blocks {
            let mut successors = Vec::new();
            if block + 1 < blocks && !self.random.one_in(8) {
                successors.push(block as u32 + 1);
            }
            for _ in 0..self.random.pick(&[0, 0, 1, 1, 1, 3]) {
                let near = (block + self.random.below(6)).saturating_sub(3).min(blocks - 1);
                let far = self.random.below(blocks);
                successors.push(self.random.pick(&[near, near, far]) as u32);
            }
            self.problem.add_block(&successors);
            if weighted {
                self.problem.set_frequency(self.random.pick(&[0.0, 0.01, 1.0, 1.0, 50.0]));
            }
            if block == 0 {
                for vreg in self.variables.clone().into_iter().skip(self.random.below(3)) {
                    self.problem.add_instruction(
                        Kind::Plain,
                        &[Operand::write(vreg)],
                        RegSet::EMPTY,
                    );
                }
            }
            (0..self.random.below(8)).for_each(|_| self.statement());
            let indirect = indirect && self.random.one_in(3);
            self.problem.set_indirect(indirect);
            let count = self.random.pick(&[0, 0, 1, 2]);
            self.instruction(count, indirect);
            let kept = self.random.below(self.temporaries.len().min(6) + 1);
            self.temporaries.truncate(kept);
        }
    }

    fn fresh(&mut self) -> VReg {
        let any = self.random.below(self.machine.class_count());
        let class = Class::new(self.random.pick(&[0, any]) as u16);
        if self.random.one_in(10) {
            self.problem.add_sized_vreg(class, 32)
        } else {
            self.problem.add_vreg(class)
        }
    }

    fn source(&mut self) -> VReg {
        let recent = !self.temporaries.is_empty() && self.random.one_in(2);
        self.random.pick(if recent { &self.temporaries } else { &self.variables })
    }

    fn target(&mut self) -> VReg {
        if self.random.one_in(2) {
            return self.random.pick(&self.variables);
        }
        let vreg = self.fresh();
        self.temporaries.push(vreg);
        vreg
    }

    fn statement(&mut self) {
        match self.random.below(8) {
            0 | 1 => {
                let operands = [Operand::read(self.source()), Operand::write(self.target())];
                self.problem.add_instruction(Kind::Copy, &operands, RegSet::EMPTY);
            }
            2 => {
                let operands = [Operand::write(self.target())];
                self.problem.add_instruction(Kind::Remat, &operands, RegSet::EMPTY);
            }
            _ => {
                let count = 1 + self.random.below(if self.tame { 3 } else { 6 });
                self.instruction(count, false);
            }
        }
    }

    /// Chooses a register for each operand first, and then constraints that it satisfies.
    fn instruction(&mut self, count: usize, only_scratch: bool) {
        let odd = if self.tame { 16 } else { 3 };
        let (mut early, mut late, mut read_late) = (RegSet::EMPTY, RegSet::EMPTY, RegSet::EMPTY);
        let mut operands: Vec<Operand> = Vec::new();
        for _ in 0..count {
            let mut operand = match self.random.below(6) {
                0 | 1 if only_scratch => Operand::write(self.fresh()),
                0 | 1 => Operand::write(self.target()),
                2 if !only_scratch => Operand::modify(self.source()),
                _ => Operand::read(self.source()),
            };
            let (vreg, role) = (operand.vreg(), operand.role());
            let written = |operands: &[Operand], v| {
                operands.iter().any(|o| o.role() != Role::Use && o.vreg() == v)
            };
            if role != Role::Use && written(&operands, vreg) {
                continue;
            }
            let lasting = self.random.one_in(odd + 2);
            if lasting {
                operand = if role == Role::Use { operand.late() } else { operand.early() };
            }
            let partner = (role == Role::Use && !lasting && !only_scratch && self.random.one_in(4))
                .then(|| self.target())
                .filter(|&target| !written(&operands, target));
            let is_early = role != Role::Def || lasting;
            let is_late = role != Role::Use || lasting || partner.is_some();
            let fits = |&reg: &Reg| {
                !(is_early && early.contains(reg) || is_late && late.contains(reg))
                    && partner.is_none_or(|p| {
                        self.machine.registers(self.problem.class(p)).contains(&reg)
                    })
            };
            let class = self.machine.registers(self.problem.class(vreg));
            let options: Vec<Reg> = class.iter().copied().filter(fits).collect();
            if options.is_empty() {
                continue;
            }
            let reg = self.random.pick(&options);
            let around = self.machine.overlaps(reg);
            early |= if is_early { around } else { RegSet::EMPTY };
            late |= if is_late { around } else { RegSet::EMPTY };
            read_late |= if lasting && role == Role::Use { around } else { RegSet::EMPTY };
            let subset = Subset::new(self.random.below(SUBSETS as usize) as u16);
            operands.push(match self.random.below(odd + 3) {
                0 => operand.fixed(reg),
                1 if self.machine.subset(subset).contains(reg) => operand.within(subset),
                2 | 5 | 6 => operand.or_memory(),
                3 => operand.constrained(Constraint::Any),
                _ => operand,
            });
            if let Some(target) = partner {
                let tied = Operand::write(target).tied(operands.len() as u8 - 1);
                operands.push(if self.random.one_in(odd) { tied.early() } else { tied });
            }
        }
        let all: Vec<Reg> = (0..self.machine.register_count() as u8).map(Reg::new).collect();
        let clobbers = match self.random.below(12) {
            0 | 1 => RegSet::of(&all) - self.machine.callee_saved(),
            2 if !self.tame => self.random.some_of(&all, 3),
            _ => RegSet::EMPTY,
        };
        self.problem.add_instruction(Kind::Plain, &operands, clobbers - read_late);
    }
}
