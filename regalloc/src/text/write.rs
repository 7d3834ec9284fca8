//! Writes a problem, with or without its allocation.

use std::fmt::{self, Display, Formatter};

use super::VERSION;
use crate::{
    Allocation, Constraint, Edit, Function, Kind, Location, Machine, Operand, Problem, Reg, Role,
    Timing, VReg,
};

impl Display for Machine {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let machine = &*self.0;
        writeln!(f, "regalloc {VERSION}")?;
        writeln!(f, "registers{}", names(self, machine.all.iter()))?;
        for reg in machine.all.iter() {
            let later = machine.around(reg).iter().filter(|&other| other > reg);
            if later.clone().next().is_some() {
                writeln!(f, "overlap {}{}", self.name(reg), names(self, later))?;
            }
        }
        for class in &machine.classes {
            let regs = names(self, class.order.iter().copied());
            writeln!(f, "class {} {}{regs}", class.name, class.spill_size)?;
        }
        for (name, regs) in &machine.subsets {
            writeln!(f, "subset {name}{}", names(self, regs.iter()))?;
        }
        if !machine.callee_saved.is_empty() {
            writeln!(f, "callee-saved{}", names(self, machine.callee_saved.iter()))?;
        }
        Ok(())
    }
}

/// Each name after a space.
fn names(machine: &Machine, regs: impl Iterator<Item = Reg> + Clone) -> impl Display {
    fmt::from_fn(move |f| regs.clone().try_for_each(|reg| write!(f, " {}", machine.name(reg))))
}

impl Display for Problem {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let machine = self.machine();
        write!(f, "{machine}")?;
        if !self.may_share_slots() {
            writeln!(f, "unshared-slots")?;
        }
        for vreg in (0..self.vreg_count() as u32).map(VReg::new) {
            let class = machine.0.classes.get(self.class(vreg).index());
            write!(f, "vreg {vreg} {}", class.map_or("?", |class| &class.name))?;
            self.spill_size(vreg).into_iter().try_for_each(|size| write!(f, " {size}"))?;
            writeln!(f)?;
        }
        write_blocks(f, self, None)
    }
}

impl Allocation {
    /// The blocks of `problem` with this allocation's locations and edits, for people to read.
    pub fn display<'a>(&'a self, problem: &'a Problem) -> impl Display + 'a {
        fmt::from_fn(move |f| write_blocks(f, problem, Some(self)))
    }
}

fn write_blocks(
    f: &mut Formatter<'_>,
    problem: &Problem,
    allocation: Option<&Allocation>,
) -> fmt::Result {
    let machine = problem.machine();
    for block in 0..problem.block_count() as u32 {
        write!(f, "block b{block}")?;
        problem.frequency(block).into_iter().try_for_each(|x| write!(f, " frequency {x}"))?;
        f.write_str(if problem.ends_indirectly(block) { " indirect" } else { "" })?;
        f.write_str(if problem.successors(block).is_empty() { "" } else { " ->" })?;
        problem.successors(block).iter().try_for_each(|target| write!(f, " b{target}"))?;
        writeln!(f)?;
        for instruction in problem.instructions(block) {
            write_edits(f, problem, allocation.map_or(&[], |a| a.edits_before(instruction)))?;
            let removed = allocation.is_some_and(|a| a.is_removed(instruction));
            f.write_str(if removed { "  # " } else { "  " })?;
            f.write_str(match problem.kind(instruction) {
                Kind::Plain => "op",
                Kind::Copy => "copy",
                Kind::Remat => "remat",
            })?;
            let locations = allocation.map_or(&[][..], |a| a.locations(instruction));
            for (index, &operand) in problem.operands(instruction).iter().enumerate() {
                f.write_str(if index == 0 { " " } else { ", " })?;
                write_operand(f, machine, operand)?;
                match locations.get(index) {
                    Some(&Location::Reg(reg)) => write!(f, " @{}", machine.name(reg))?,
                    Some(&Location::Slot(slot)) => write!(f, " @[{}]", slot.index())?,
                    None => {}
                }
            }
            if !problem.clobbers(instruction).is_empty() {
                write!(f, " ; clobbers{}", names(machine, problem.clobbers(instruction).iter()))?;
            }
            writeln!(f)?;
        }
        let edges = allocation.map_or(&[][..], |allocation| &allocation.edges);
        let edges = &edges[edges.partition_point(|edge| edge.0.0 < block)..];
        for &((_, to), _) in edges.iter().take_while(|edge| edge.0.0 == block) {
            writeln!(f, "edge b{block} -> b{to}")?;
            write_edits(f, problem, allocation.map_or(&[], |a| a.edits_on_edge(block, to)))?;
        }
    }
    Ok(())
}

fn write_operand(f: &mut Formatter<'_>, machine: &Machine, operand: Operand) -> fmt::Result {
    let role = match (operand.role(), operand.timing()) {
        (Role::Use, Timing::Early) => "use",
        (Role::Use, Timing::Late) => "late use",
        (Role::Def, Timing::Late) => "def",
        (Role::Def, Timing::Early) => "early def",
        (Role::Modify, Timing::Late) => "mod",
        (Role::Modify, Timing::Early) => "early mod",
    };
    write!(f, "{role} {}", operand.vreg())?;
    match operand.constraint() {
        Constraint::Reg => Ok(()),
        Constraint::Within(subset) => {
            write!(f, " in {}", machine.0.subsets.get(subset.index()).map_or("?", |set| &set.0))
        }
        Constraint::Fixed(reg) => write!(f, " in {}", machine.name(reg)),
        Constraint::Tied(source) => write!(f, " tied {source}"),
        Constraint::RegOrMem => f.write_str(" or-memory"),
        Constraint::Any => f.write_str(" anywhere"),
    }
}

fn write_edits(f: &mut Formatter<'_>, problem: &Problem, edits: &[Edit]) -> fmt::Result {
    let name = |reg| problem.machine().name(reg);
    edits.iter().try_for_each(|&edit| match edit {
        Edit::Move { from, to, vreg } => writeln!(f, "    {} = {}  # {vreg}", name(to), name(from)),
        Edit::Spill { from, to, vreg } => {
            writeln!(f, "    [{}] = {}  # {vreg}", to.index(), name(from))
        }
        Edit::Reload { from, to, vreg } => {
            writeln!(f, "    {} = [{}]  # {vreg}", name(to), from.index())
        }
        Edit::Remat { instruction, to } => writeln!(f, "    {} = remat {instruction}", name(to)),
    })
}
