//! The checks that need no data flow: constraints, timings, classes and sizes.

use super::state::Place;
use super::{Checker, is_late_use, wrong};
use crate::{Constraint, Edit, Error, Kind, Location, Operand, Reg, RegSet, Role, Timing, VReg};

impl Checker<'_> {
    pub(super) fn check_shape(&self) -> Result<(), Error> {
        for (from, to, edits) in self.allocation.edges() {
            let outcome = if !self.cfg.successors(from).contains(&to) {
                wrong(format_args!(
                    "there are edits on an edge to block {to}, which does not exist"
                ))
            } else if self.function.ends_indirectly(from) {
                wrong(format_args!("there are edits on the indirect edge to block {to}"))
            } else {
                edits.iter().try_for_each(|&edit| self.check_edit(edit))
            };
            outcome.map_err(|error| error.in_block(from))?;
        }
        for &block in self.cfg.reverse_postorder() {
            let instructions = self.function.instructions(block);
            for instruction in instructions.clone() {
                let last = instruction + 1 == instructions.end;
                self.check_instruction(instruction, last).map_err(|error| error.at(instruction))?;
            }
        }
        Ok(())
    }

    fn check_edit(&self, edit: Edit) -> Result<(), Error> {
        if let Edit::Remat { instruction, .. } = edit
            && !((instruction as usize) < self.function.instruction_count()
                && self.is_constant(instruction))
        {
            return wrong(format_args!("instruction {instruction} cannot be recomputed"));
        }
        let (from, to, vreg) = self.parts(edit);
        if vreg.index() >= self.function.vreg_count() {
            return wrong(format_args!("an edit moves {vreg}, which does not exist"));
        }
        match from {
            Place::Reg(reg) => self.check_location(Location::Reg(reg), vreg)?,
            Place::Slot(slot) => self.check_location(Location::Slot(slot), vreg)?,
            Place::Constant(_) => {}
        }
        self.check_location(to, vreg)?;
        self.check_saved(to.reg().map_or(RegSet::EMPTY, RegSet::from))
    }

    fn is_constant(&self, instruction: u32) -> bool {
        self.function.kind(instruction) == Kind::Remat
            && self.function.operands(instruction).len() == 1
            && self.function.clobbers(instruction).is_empty()
    }

    fn check_location(&self, location: Location, vreg: VReg) -> Result<(), Error> {
        let fits = match location {
            Location::Reg(reg) => self.machine.registers(self.function.class(vreg)).contains(&reg),
            Location::Slot(slot) => self
                .allocation
                .slot_sizes()
                .get(slot.index())
                .is_some_and(|&s| s >= self.size(vreg)),
        };
        if fits {
            Ok(())
        } else {
            wrong(format_args!("{} cannot hold {vreg}", self.name(location)))
        }
    }

    fn check_saved(&self, written: RegSet) -> Result<(), Error> {
        let saved = self.machine.0.cover(written) & self.machine.callee_saved();
        match (saved - self.allocation.used_callee_saved()).iter().next() {
            Some(reg) => wrong(format_args!("{} is written but not saved", self.machine.name(reg))),
            None => Ok(()),
        }
    }

    fn check_instruction(&self, instruction: u32, last: bool) -> Result<(), Error> {
        self.allocation.edits_before(instruction).iter().try_for_each(|&e| self.check_edit(e))?;
        let (operands, clobbers) =
            (self.function.operands(instruction), self.function.clobbers(instruction));
        if self.allocation.is_removed(instruction) {
            let form = |operand: &Operand| {
                (self.function.class(operand.vreg()), self.size(operand.vreg()))
            };
            let is_copy = self.function.kind(instruction) == Kind::Copy
                && clobbers.is_empty()
                && form(&operands[0]) == form(&operands[1]);
            let removable = !last && (is_copy || self.is_constant(instruction));
            return if removable { Ok(()) } else { wrong("it was removed") };
        }
        let locations = self.allocation.locations(instruction);
        if locations.len() != operands.len() {
            return wrong(format_args!(
                "{} operands have {} locations",
                operands.len(),
                locations.len()
            ));
        }
        let placed = || operands.iter().zip(locations.iter().copied()).enumerate();
        let mut written = clobbers;
        for (index, (operand, location)) in placed() {
            self.check_location(location, operand.vreg())?;
            if !self.meets(operand.constraint(), location, locations) {
                return wrong(format_args!(
                    "{} breaks the constraint of operand {index}",
                    self.name(location)
                ));
            }
            let regs = location.reg().map_or(RegSet::EMPTY, |reg| self.machine.overlaps(reg));
            if is_late_use(operand) && regs.intersects(clobbers) {
                return wrong(format_args!("operand {index} is clobbered before it is read"));
            }
            if operand.role() == Role::Use {
                continue;
            }
            written |= location.reg().map_or(RegSet::EMPTY, RegSet::from);
            let tied =
                |other| matches!(operand.constraint(), Constraint::Tied(i) if i as usize == other);
            let clash = placed().find(|&(other, (theirs, place))| {
                let read_first = theirs.role() == Role::Use && !is_late_use(theirs);
                let harmless = tied(other) || read_first && operand.timing() == Timing::Late;
                other != index && !harmless && self.overlap(location, place)
            });
            if let Some((other, _)) = clash {
                return wrong(format_args!("operand {index} overwrites operand {other}"));
            }
        }
        let limited = placed()
            .filter(|(_, (o, l))| o.constraint() == Constraint::RegOrMem && l.reg().is_none());
        if limited.count() > 1 {
            return wrong("more than one register-or-memory operand is in memory");
        }
        self.check_saved(written)
    }

    fn meets(&self, constraint: Constraint, location: Location, all: &[Location]) -> bool {
        let within = |test: &dyn Fn(Reg) -> bool| location.reg().is_some_and(test);
        match constraint {
            Constraint::Reg => within(&|_| true),
            Constraint::Within(subset) => within(&|reg| self.machine.subset(subset).contains(reg)),
            Constraint::Fixed(fixed) => within(&|reg| reg == fixed),
            Constraint::Tied(source) => within(&|_| all[source as usize] == location),
            Constraint::RegOrMem | Constraint::Any => true,
        }
    }

    fn overlap(&self, a: Location, b: Location) -> bool {
        match (a, b) {
            (Location::Reg(a), Location::Reg(b)) => self.machine.overlaps(a).contains(b),
            _ => a == b,
        }
    }
}
