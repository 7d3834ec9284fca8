//! A small VLIW instruction set with predicates, whose memory is a few named arrays.

use std::fmt;

use lindworm_sched::{Class, Effect, Instruction, Machine, Predicate, Reg, Rename};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Add,
    Sub,
    Mul,
    /// `array[a]`.
    Load(char),
    /// `array[a] = b`.
    Store(char),
    /// A branch, or with two destinations a test.
    Less,
    Unequal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Reg(Reg),
    Number(i64),
}

#[derive(Clone, Debug)]
pub struct Inst {
    pub op: Op,
    pub dests: Vec<Reg>,
    pub operands: [Operand; 2],
    pub guard: Option<Reg>,
    /// Whether each round of its loop touches an element of its own.
    pub strides: bool,
    class: Class,
}

/// A machine, and the class of each kind of instruction on it.
pub struct Vliw {
    pub machine: Machine,
    pub alu: Class,
    pub mul: Class,
    pub load: Class,
    pub store: Class,
}

impl Vliw {
    /// Two units that do anything. A load takes two cycles, and a product three.
    pub fn two_wide() -> Self {
        let mut machine = Machine::new();
        let unit = machine.unit("integer", 2);
        let [alu, mul, load, store] = [("alu", 1), ("mul", 3), ("load", 2), ("store", 1)]
            .map(|(name, latency)| machine.class(name, latency, [unit]).expect("the unit exists"));
        Self { machine, alu, mul, load, store }
    }

    /// Two adders, two multipliers and a memory unit. Loads and products take two cycles.
    pub fn five_wide() -> Self {
        let mut machine = Machine::new();
        let [adder, multiplier, memory] = [("adder", 2), ("multiplier", 2), ("memory", 1)]
            .map(|(name, count)| machine.unit(name, count));
        let [alu, mul, load, store] =
            [("alu", 1, adder), ("mul", 2, multiplier), ("load", 2, memory), ("store", 1, memory)]
                .map(|(name, latency, unit)| {
                    machine.class(name, latency, [unit]).expect("the unit exists")
                });
        Self { machine, alu, mul, load, store }
    }

    /// Reads instructions between semicolons: `r1 = r2 + 4`, `r1 = a [ r2 ]`, `a [ r2 ] = r1` or `if r1 < r2`.
    pub fn assemble(&self, text: &str) -> Vec<Inst> {
        text.split(';')
            .filter(|line| !line.trim().is_empty())
            .map(|line| self.instruction(line))
            .collect()
    }

    pub fn instruction(&self, line: &str) -> Inst {
        let reg = |word: &str| word[1..].parse::<Reg>().expect("a register is r and a number");
        let operand =
            |word: &str| word.parse().map_or_else(|_| Operand::Reg(reg(word)), Operand::Number);
        let array = |word: &str| word.chars().next().expect("a word has a letter");
        let (op, class, dest, a, b) = match line.split_whitespace().collect::<Vec<&str>>()[..] {
            [dest, "=", a, "+", b] => (Op::Add, self.alu, Some(dest), a, b),
            [dest, "=", a, "-", b] => (Op::Sub, self.alu, Some(dest), a, b),
            [dest, "=", a, "*", b] => (Op::Mul, self.mul, Some(dest), a, b),
            [dest, "=", name, "[", a, "]"] => {
                (Op::Load(array(name)), self.load, Some(dest), a, "0")
            }
            [name, "[", a, "]", "=", b] => (Op::Store(array(name)), self.store, None, a, b),
            ["if", a, "<", b] => (Op::Less, self.alu, None, a, b),
            ["if", a, "!=", b] => (Op::Unequal, self.alu, None, a, b),
            _ => panic!("`{line}` is not an instruction"),
        };
        let dests = dest.map(reg).into_iter().collect();
        Inst { op, dests, operands: [a, b].map(operand), guard: None, strides: false, class }
    }
}

impl Inst {
    fn array(&self) -> Option<char> {
        if let Op::Load(array) | Op::Store(array) = self.op { Some(array) } else { None }
    }
}

impl Instruction for Inst {
    fn class(&self) -> Class {
        self.class
    }

    fn reads(&self) -> impl Iterator<Item = Reg> {
        self.operands
            .into_iter()
            .filter_map(|operand| if let Operand::Reg(reg) = operand { Some(reg) } else { None })
    }

    fn writes(&self) -> impl Iterator<Item = Reg> {
        self.dests.iter().copied()
    }

    fn effect(&self) -> Effect {
        match self.op {
            Op::Load(_) => Effect::Load,
            Op::Store(_) => Effect::Store,
            _ => Effect::None,
        }
    }

    fn may_alias(&self, later: &Self) -> bool {
        self.array() == later.array()
    }

    fn alias_distance(&self, other: &Self) -> Option<u32> {
        (self.may_alias(other) && !(self.strides && other.strides)).then_some(1)
    }

    /// Nothing traps on this machine.
    fn may_speculate(&self) -> bool {
        true
    }

    fn guard(&self) -> Option<Reg> {
        self.guard
    }
}

impl Rename for Inst {
    fn renamed(&self, read: impl Fn(Reg) -> Reg, write: impl Fn(Reg) -> Reg) -> Self {
        let operands = self.operands.map(|operand| match operand {
            Operand::Reg(reg) => Operand::Reg(read(reg)),
            number => number,
        });
        Self {
            dests: self.writes().map(write).collect(),
            operands,
            guard: self.guard.map(read),
            ..*self
        }
    }
}

impl Predicate for Inst {
    fn guarded(&self, guard: Reg) -> Option<Self> {
        Some(Self { guard: Some(guard), ..self.clone() })
    }

    fn to_test(&self, taken: Reg, not_taken: Reg) -> Option<Self> {
        Some(Self { dests: vec![taken, not_taken], ..*self })
    }
}

impl fmt::Display for Inst {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [a, b] = self.operands.map(|operand| match operand {
            Operand::Reg(reg) => format!("r{reg}"),
            Operand::Number(number) => number.to_string(),
        });
        self.guard.iter().try_for_each(|guard| write!(f, "(r{guard}) "))?;
        let dests: Vec<String> = self.dests.iter().map(|dest| format!("r{dest}")).collect();
        let start = if dests.is_empty() { "if".to_owned() } else { dests.join(", ") + " =" };
        match self.op {
            Op::Add => write!(f, "{start} {a} + {b}"),
            Op::Sub => write!(f, "{start} {a} - {b}"),
            Op::Mul => write!(f, "{start} {a} * {b}"),
            Op::Load(array) => write!(f, "{start} {array}[{a}]"),
            Op::Store(array) => write!(f, "{array}[{a}] = {b}"),
            Op::Less => write!(f, "{start} {a} < {b}"),
            Op::Unequal => write!(f, "{start} {a} != {b}"),
        }
    }
}
