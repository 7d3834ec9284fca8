//! Reads a problem, a line at a time.

use std::ops::Range;
use std::str::FromStr;

use hashbrown::HashMap;

use super::VERSION;
use crate::machine::is_name;
use crate::{
    Class, Constraint, Error, ErrorKind, Function, Kind, Machine, MachineBuilder, Operand, Problem,
    Reg, RegSet, VReg,
};

/// The words of one line. `,` and `;` are words by themselves.
struct Line<'t> {
    text: &'t str,
    /// What is left of the line.
    rest: Range<usize>,
    /// The word last taken, or the end of the line.
    span: Range<usize>,
}

impl<'t> Line<'t> {
    fn word(&mut self) -> Option<&'t str> {
        let rest = self.text[self.rest.clone()].trim_start();
        let start = self.rest.end - rest.len();
        let length = match rest.find(|c: char| c.is_whitespace() || c == ',' || c == ';') {
            Some(length) => length.max(1),
            None => rest.len(),
        };
        (self.span, self.rest.start) = (start..start + length, start + length);
        (length > 0).then(|| &rest[..length])
    }

    /// Takes the next word if it is `wanted`.
    fn accept(&mut self, wanted: &str) -> bool {
        let rest = self.rest.clone();
        let found = self.word() == Some(wanted);
        if !found {
            self.rest = rest;
        }
        found
    }

    fn is_empty(&self) -> bool {
        self.text[self.rest.clone()].trim_start().is_empty()
    }

    fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::new(ErrorKind::Syntax, message).spanning(self.span.clone())
    }

    /// Takes a word and interprets it.
    fn expect<T>(
        &mut self,
        what: &str,
        read: impl FnOnce(&'t str) -> Option<T>,
    ) -> Result<T, Error> {
        self.word().and_then(read).ok_or_else(|| self.error(format_args!("expected {what}")))
    }

    fn number<T: FromStr>(&mut self, prefix: &str, what: &str) -> Result<T, Error> {
        self.expect(what, |word| word.strip_prefix(prefix)?.parse().ok())
    }

    /// Takes the name that the next block or virtual register must have.
    fn expect_next(&mut self, prefix: char, number: usize) -> Result<(), Error> {
        let name = format!("{prefix}{number}");
        self.expect(&format!("`{name}`"), |word| (word == name).then_some(()))
    }

    fn finish(&mut self) -> Result<(), Error> {
        self.word().map_or(Ok(()), |_| Err(self.error("expected the end of the line")))
    }
}

fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let mut start = text.len() - text.trim_start_matches('\u{feff}').len();
    let lines = text[start..].split_inclusive(['\n', '\r']).map(move |line| {
        let length = line.find(['#', '\n', '\r']).unwrap_or(line.len());
        let rest = start..start + length;
        start += line.len();
        Line { text, span: rest.clone(), rest }
    });
    lines.filter(|line| !line.is_empty())
}

#[derive(Default)]
struct Reader<'t> {
    builder: MachineBuilder,
    /// What `in NAME` means.
    places: HashMap<&'t str, Constraint>,
    classes: HashMap<&'t str, Class>,
}

impl FromStr for Problem {
    type Err = Error;

    /// Reads the text form. The function is checked when it is allocated, not here.
    fn from_str(text: &str) -> Result<Self, Error> {
        let mut lines = lines(text).peekable();
        let empty = Line { text, rest: text.len()..text.len(), span: 0..0 };
        let mut first = lines.next().unwrap_or(empty);
        first.expect("`regalloc`", |word| (word == "regalloc").then_some(()))?;
        first.expect(&format!("format version {VERSION}"), |word| {
            word.parse().ok().filter(|v: &u32| *v == VERSION)
        })?;
        first.finish()?;

        let mut reader = Reader::default();
        let mut machine_span = first.span;
        while let Some(line) = lines.peek_mut()
            && reader.machine_line(line)?
        {
            line.finish()?;
            machine_span.end = line.rest.end;
            lines.next();
        }
        let machine: Machine =
            reader.builder.build().map_err(|error| error.spanning(machine_span))?;
        let mut problem = Problem::new(&machine);
        for mut line in lines {
            reader.function_line(&mut line, &mut problem)?;
            line.finish()?;
        }
        Ok(problem)
    }
}

impl<'t> Reader<'t> {
    /// Reads a line about the machine. Returns false, with nothing taken, for any other line.
    fn machine_line(&mut self, line: &mut Line<'t>) -> Result<bool, Error> {
        if line.accept("registers") {
            while !line.is_empty() {
                let name = self.new_place(line)?;
                self.places.insert(name, Constraint::Fixed(self.builder.register(name)));
            }
        } else if line.accept("overlap") {
            let first = self.register(line)?;
            self.registers(line)?
                .into_iter()
                .for_each(|other| _ = self.builder.overlap(first, other));
        } else if line.accept("class") {
            let unused = |name: &&str| is_name(name) && !self.classes.contains_key(name);
            let name = line.expect("a new name for a class", |word| Some(word).filter(unused))?;
            let (size, regs) = (line.number("", "a spill size")?, self.registers(line)?);
            self.classes.insert(name, self.builder.class(name, size, regs));
        } else if line.accept("subset") {
            let (name, regs) = (self.new_place(line)?, RegSet::of(&self.registers(line)?));
            self.places.insert(name, Constraint::Within(self.builder.subset(name, regs)));
        } else if line.accept("callee-saved") {
            let regs = RegSet::of(&self.registers(line)?);
            self.builder.callee_saved(regs);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn new_place(&self, line: &mut Line<'t>) -> Result<&'t str, Error> {
        let unused = |name: &&str| is_name(name) && !self.places.contains_key(name);
        line.expect("a new name", |word| Some(word).filter(unused))
    }

    fn register(&self, line: &mut Line<'t>) -> Result<Reg, Error> {
        line.expect("a register", |word| match self.places.get(word)? {
            &Constraint::Fixed(reg) => Some(reg),
            _ => None,
        })
    }

    /// The rest of the line.
    fn registers(&self, line: &mut Line<'t>) -> Result<Vec<Reg>, Error> {
        std::iter::from_fn(|| (!line.is_empty()).then(|| self.register(line))).collect()
    }

    fn function_line(&self, line: &mut Line<'t>, problem: &mut Problem) -> Result<(), Error> {
        match line.word() {
            Some("unshared-slots") => _ = problem.set_share_slots(false),
            Some("vreg") => {
                line.expect_next('v', problem.vreg_count())?;
                let class = line.expect("a class", |word| self.classes.get(word).copied())?;
                if line.is_empty() {
                    problem.add_vreg(class);
                } else {
                    problem.add_sized_vreg(class, line.number("", "a spill size")?);
                }
            }
            Some("block") => Self::block(line, problem)?,
            Some("op" | "copy" | "remat") if problem.block_count() == 0 => {
                return Err(line.error("an instruction must be in a block"));
            }
            Some("op") => self.instruction(Kind::Plain, line, problem)?,
            Some("copy") => self.instruction(Kind::Copy, line, problem)?,
            Some("remat") => self.instruction(Kind::Remat, line, problem)?,
            _ => return Err(line.error("expected `vreg`, `block`, `op`, `copy` or `remat`")),
        }
        Ok(())
    }

    fn block(line: &mut Line<'t>, problem: &mut Problem) -> Result<(), Error> {
        line.expect_next('b', problem.block_count())?;
        let frequency =
            line.accept("frequency").then(|| line.number("", "a frequency")).transpose()?;
        let indirect = line.accept("indirect");
        let mut successors = Vec::new();
        if line.accept("->") {
            while !line.is_empty() {
                successors.push(line.number("b", "a block, such as `b1`")?);
            }
        }
        problem.add_block(&successors);
        problem.set_indirect(indirect);
        frequency.into_iter().for_each(|frequency| _ = problem.set_frequency(frequency));
        Ok(())
    }

    fn instruction(
        &self,
        kind: Kind,
        line: &mut Line<'t>,
        problem: &mut Problem,
    ) -> Result<(), Error> {
        let (mut operands, mut clobbers) = (Vec::new(), RegSet::EMPTY);
        while !line.is_empty() {
            if line.accept(";") {
                line.expect("`clobbers`", |word| (word == "clobbers").then_some(()))?;
                clobbers = RegSet::of(&self.registers(line)?);
            } else if operands.is_empty() || line.accept(",") {
                operands.push(self.operand(line, problem)?);
            } else {
                return Err(line.error("expected `,` or `;`"));
            }
        }
        problem.add_instruction(kind, &operands, clobbers);
        Ok(())
    }

    fn operand(&self, line: &mut Line<'t>, problem: &Problem) -> Result<Operand, Error> {
        let timing: fn(Operand) -> Operand = if line.accept("early") {
            Operand::early
        } else if line.accept("late") {
            Operand::late
        } else {
            |operand| operand
        };
        let role: fn(VReg) -> Operand = match line.word() {
            Some("use") => Operand::read,
            Some("def") => Operand::write,
            Some("mod") => Operand::modify,
            _ => return Err(line.error("expected `use`, `def` or `mod`")),
        };
        let number: u32 = line.number("v", "a virtual register, such as `v0`")?;
        if number as usize >= problem.vreg_count() {
            return Err(line.error(format_args!("v{number} has not been declared")));
        }
        let constraint = if line.accept("in") {
            line.expect("a register or a subset", |word| self.places.get(word).copied())?
        } else if line.accept("tied") {
            Constraint::Tied(line.number("", "the index of an operand")?)
        } else if line.accept("or-memory") {
            Constraint::RegOrMem
        } else if line.accept("anywhere") {
            Constraint::Any
        } else {
            Constraint::Reg
        };
        Ok(timing(role(VReg::new(number))).constrained(constraint))
    }
}
