//! A machine's units, and the latency and reservation tables of each class of instruction.

use std::fmt;
use std::ops::Range;

use crate::{Error, ErrorKind};

/// The greatest latency, and the most cycles in a reservation table.
pub(crate) const MAX_CYCLES: u32 = 1000;

/// A kind of functional unit, or any other resource, such as issue slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unit(u32);

impl Unit {
    /// Its position among the machine's units.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Instructions that have the same latency and need the same units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(u32);

impl Class {
    /// Its position among the machine's classes.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A reservation table: the units that an instruction holds in each cycle after its start.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reservation(Vec<(Unit, Range<u32>)>);

impl Reservation {
    /// Holds nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also holds one of `unit` during `cycles`, counted from 0. Say it twice to hold two.
    pub fn hold(mut self, unit: Unit, cycles: Range<u32>) -> Self {
        self.0.push((unit, cycles));
        self
    }

    /// Each cycle with a unit that is held in it.
    pub fn uses(&self) -> impl Iterator<Item = (u32, Unit)> + Clone {
        self.0.iter().flat_map(|(unit, cycles)| cycles.clone().map(|cycle| (cycle, *unit)))
    }

    pub(crate) fn length(&self) -> u32 {
        self.0.iter().map(|(_, cycles)| cycles.end).max().unwrap_or(0)
    }
}

/// Holds one of a fully pipelined unit, for the first cycle.
impl From<Unit> for Reservation {
    fn from(unit: Unit) -> Self {
        Self::new().hold(unit, 0..1)
    }
}

#[derive(Clone, Debug)]
struct Timing {
    name: String,
    latency: u32,
    alternatives: Vec<Reservation>,
}

/// A machine description.
///
/// An instruction reads its operands in the cycle that it starts, and its results can be read `latency`
/// cycles later. Queries panic on a unit or class that the machine does not have, as a slice does.
#[derive(Clone, Debug, Default)]
pub struct Machine {
    units: Vec<(String, u16)>,
    classes: Vec<Timing>,
}

impl Machine {
    /// A machine with no units and no classes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `count` interchangeable units.
    pub fn unit(&mut self, name: &str, count: u16) -> Unit {
        self.units.push((name.to_owned(), count));
        Unit(self.units.len() as u32 - 1)
    }

    /// Adds a class whose instructions can run in any one of the ways in `alternatives`, the first by preference.
    pub fn class<R: Into<Reservation>>(
        &mut self,
        name: &str,
        latency: u32,
        alternatives: impl IntoIterator<Item = R>,
    ) -> Result<Class, Error> {
        let alternatives: Vec<Reservation> = alternatives.into_iter().map(R::into).collect();
        let fault = |kind, why: &str| Err(Error::new(kind, format!("class `{name}` {why}")));
        if latency == 0 || alternatives.is_empty() {
            return fault(ErrorKind::Invalid, "needs a latency above 0 and a reservation table");
        } else if alternatives.iter().map(Reservation::length).fold(latency, u32::max) > MAX_CYCLES
        {
            return fault(ErrorKind::Limit, "takes more than 1,000 cycles");
        }
        for reservation in &alternatives {
            let mut uses: Vec<(u32, Unit)> = reservation.uses().collect();
            uses.sort_unstable();
            let count = |unit: Unit| self.units.get(unit.index()).map_or(0, |unit| unit.1.into());
            if uses.chunk_by(|a, b| a == b).any(|same| same.len() > count(same[0].1)) {
                return fault(ErrorKind::Invalid, "holds units that the machine lacks");
            }
        }
        self.classes.push(Timing { name: name.to_owned(), latency, alternatives });
        Ok(Class(self.classes.len() as u32 - 1))
    }

    /// How many of a unit there are.
    pub fn count(&self, unit: Unit) -> u16 {
        self.units[unit.index()].1
    }

    /// The cycles from the start of an instruction until its results can be read.
    pub fn latency(&self, class: Class) -> u32 {
        self.classes[class.index()].latency
    }

    /// The ways in which an instruction can run.
    pub fn alternatives(&self, class: Class) -> &[Reservation] {
        &self.classes[class.index()].alternatives
    }

    pub(crate) fn unit_name(&self, unit: Unit) -> &str {
        &self.units[unit.index()].0
    }

    pub(crate) fn units(&self) -> impl ExactSizeIterator<Item = Unit> {
        (0..self.units.len() as u32).map(Unit)
    }

    pub(crate) fn class_count(&self) -> usize {
        self.classes.len()
    }

    /// The cycles until an instruction has written its results and let go of every unit.
    pub(crate) fn duration(&self, class: Class) -> u32 {
        self.alternatives(class).iter().map(Reservation::length).fold(self.latency(class), u32::max)
    }
}

impl fmt::Display for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.units.iter().try_for_each(|(name, count)| writeln!(f, "unit {name} × {count}"))?;
        for Timing { name, latency, alternatives } in &self.classes {
            write!(f, "class {name}, latency {latency}")?;
            for (at, reservation) in alternatives.iter().enumerate() {
                f.write_str(if at == 0 { ":" } else { " or" })?;
                for (unit, cycles) in &reservation.0 {
                    write!(f, " {}[{cycles:?}]", self.unit_name(*unit))?;
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
