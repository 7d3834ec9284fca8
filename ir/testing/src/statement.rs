//! Random control flow. Every cycle has a counter, so every program ends.

use lindworm_ir::{Block, Cond, Op, Type, Value, Var};

use crate::function::Generator;

impl Generator<'_> {
    fn statements(&mut self, depth: usize) {
        (0..self.random.below(4)).for_each(|_| self.statement(depth));
    }

    pub(crate) fn statement(&mut self, depth: usize) {
        if self.budget == 0 {
            return;
        }
        self.budget -= 1;
        let inner = depth.saturating_sub(1);
        match self.random.below(if depth == 0 { 14 } else { 24 }) {
            0..=5 => {
                let var = self.random.pick(&self.vars);
                let depth = self.random.pick(&[0, 9, 9]);
                let ty = self.b.type_of(var);
                let value =
                    if depth == 0 { self.expression(ty, 0) } else { self.full_expression(ty) };
                self.b.assign(var, value);
            }
            6..=8 => self.store(),
            9 => {
                let ty = self.random.pick(self.types);
                let value = self.full_expression(ty);
                self.observe(value);
            }
            10 => self.call(),
            11 if self.random.one_in(2) => self.block_move(),
            11 if self.random.one_in(2) => self.swap(),
            11 => self.repoint(),
            12 => self.step(),
            13 if !self.exits.is_empty() => {
                let (condition, exit, rest) =
                    (self.condition(1), self.random.pick(&self.exits), self.b.block());
                self.b.branch(condition, exit, rest);
                self.b.switch_to(rest);
            }
            13 => self.call(),
            14..=17 => self.conditional(inner),
            18 => self.switch(inner),
            19 => self.tangle(inner),
            _ => {
                let most = if self.counters.is_empty() { 17 } else { 5 };
                let (count, ty) = (
                    self.random.below(most) as i64,
                    self.random.pick(&[Type::I32, Type::I32, Type::I64, Type::I8]),
                );
                self.counted_loop(count, ty, |this, counter| {
                    this.counters.push(counter);
                    this.statements(inner);
                    this.counters.pop();
                });
            }
        }
    }

    /// Exchanges two variables, which becomes a cycle of φ-functions.
    fn swap(&mut self) {
        let [a, b] = [(); 2].map(|()| self.random.pick(&self.vars));
        if self.b.type_of(a) == self.b.type_of(b) {
            let saved = self.b.copy(a);
            self.b.assign(a, b);
            self.b.assign(b, saved);
        }
    }

    /// Points a pointer variable at some array, so that what it aliases depends on the path.
    fn repoint(&mut self) {
        let target = self.random.pick(&self.arrays);
        self.b.assign(self.roving, target);
    }

    /// Adds a constant to a variable, which in a loop makes an induction variable.
    fn step(&mut self) {
        let (var, by) = (self.random.pick(&self.vars), self.number());
        if self.b.type_of(var).is_int() {
            let next = self.with(Op::Add, var.into(), by);
            self.b.assign(var, next);
        }
    }

    fn conditional(&mut self, depth: usize) {
        let [yes, no, join] = [(); 3].map(|()| self.b.block());
        while self.random.one_in(4) {
            let (condition, rest) = (self.condition(1), self.b.block());
            self.b.branch(condition, rest, self.random.pick(&[yes, no]));
            self.b.switch_to(rest);
        }
        let condition = self.condition(1);
        self.b.branch(condition, yes, no);
        for arm in [yes, no] {
            self.b.switch_to(arm);
            self.b.function_mut()[arm].set_cold(self.random.one_in(10));
            self.statements(depth);
            self.b.jump(join);
        }
        self.b.switch_to(join);
    }

    fn switch(&mut self, depth: usize) {
        let ty = Some(self.random.pick(self.types)).filter(|ty| ty.is_int()).unwrap_or(Type::I32);
        let blocks: Vec<Block> = (0..2 + self.random.below(5)).map(|_| self.b.block()).collect();
        let any = self.expression(ty, 1);
        let mut value = if self.random.one_in(4) { any } else { self.with(Op::And, any, 31) };
        if self.random.one_in(5) {
            let mut address = None;
            for (&block, index) in blocks.iter().zip(0..) {
                let label = self.b.function_mut().add_label(block);
                let (label, bit) = (self.b.constant(label), self.with(Op::And, value, 1 << index));
                address =
                    Some(address.map_or(label, |other: Value| self.b.select(bit, label, other)));
            }
            address.into_iter().for_each(|address| self.b.indirect_jump(address, &blocks));
        } else {
            let mut low = if self.random.one_in(2) { 0 } else { self.number() };
            value = if low == 0 { value } else { self.with(Op::Add, value, low.wrapping_sub(2)) };
            let mut arms = Vec::new();
            for _ in 0..self.random.below(14) {
                let high = low.wrapping_add(self.random.pick(&[0, 0, 0, 3]));
                arms.push((low..=high, self.random.pick(&blocks)));
                low = high.wrapping_add(self.random.pick(&[
                    1,
                    1,
                    1,
                    2,
                    if ty == Type::I8 { 5 } else { 1000 },
                ]));
            }
            self.b.switch(value, arms, self.random.pick(&blocks));
        }
        let join = self.b.block();
        for block in blocks {
            self.b.place(block);
            self.statements(depth.min(1));
            if !self.random.one_in(4) {
                self.b.jump(join);
            }
        }
        self.b.place(join);
    }

    /// Blocks that jump among themselves at random, which is usually irreducible.
    fn tangle(&mut self, depth: usize) {
        let (fuel, start, done) = (self.b.variable(Type::I32), self.b.constant(5), self.b.block());
        let blocks: Vec<Block> = (0..2 + self.random.below(3)).map(|_| self.b.block()).collect();
        self.b.assign(fuel, start);
        for &block in &blocks {
            let condition = self.condition(1);
            self.b.branch(condition, self.random.pick(&blocks), self.random.pick(&blocks));
            self.b.switch_to(block);
            self.statements(depth.min(1));
            let (less, more) = (self.with(Op::Sub, fuel.into(), 1), self.b.block());
            self.b.assign(fuel, less);
            self.b.branch(fuel, more, done);
            self.b.switch_to(more);
        }
        self.b.place(done);
    }

    /// Runs a body with a counter from 0 to below `count`. In a random loop it may instead go down, or stop early.
    pub(crate) fn counted_loop(&mut self, count: i64, ty: Type, body: impl FnOnce(&mut Self, Var)) {
        let (is_random, counter) = (self.budget > 0, self.b.variable(ty));
        let [test, top, next, done] = [(); 4].map(|()| self.b.block());
        let (zero, mut limit) = (self.b.int(ty, 0), self.b.int(ty, count));
        if is_random && self.random.one_in(2) {
            let any = self.expression(ty, 1);
            limit = self.with(Op::And, any, count);
        }
        let (down, stride) = (
            is_random && self.random.one_in(4),
            if is_random { self.random.pick(&[1, 1, 1, 2, 3]) } else { 1 },
        );
        let cond = match (down, self.random.below(4)) {
            (_, 0) if stride == 1 => Cond::Ne,
            (false, 1) => Cond::ULt,
            (false, 2) if is_random => Cond::SLe,
            (true, 1) => Cond::SGe,
            _ => {
                if down {
                    Cond::SGt
                } else {
                    Cond::SLt
                }
            }
        };
        self.b.assign(counter, if down { limit } else { zero });
        self.b.place(test);
        let more = self.b.compare(cond, counter, if down { zero } else { limit });
        self.b.branch(more, top, done);
        self.b.switch_to(top);
        self.exits.extend([next, done]);
        body(self, counter);
        self.exits.truncate(self.exits.len() - 2);
        self.b.place(next);
        let (op, stride) = (if down { Op::Sub } else { Op::Add }, self.b.int(ty, stride));
        let stepped = if self.random.one_in(4) {
            self.b.binary(op, counter, stride)
        } else {
            self.b.binary_no_wrap(op, counter, stride)
        };
        self.b.assign(counter, stepped);
        self.b.jump(test);
        self.b.switch_to(done);
        if is_random && self.random.one_in(3) {
            self.observe(counter.into());
        }
    }
}
