//! Checks a schedule against dependences and units. It shares no bookkeeping with the schedulers.

use crate::pressure::Pressure;
use crate::{Class, Dag, Edge, Error, ErrorKind, Machine, Schedule, Unit};

impl Dag<'_> {
    /// Checks that a schedule meets every dependence, and never needs a unit that is busy.
    pub fn check(&self, schedule: &Schedule) -> Result<(), Error> {
        check(self.machine, &self.classes, self.edges(), schedule, None)
    }

    /// The most values that wait at once for a reader in the block, under a schedule that passes the check.
    pub fn pressure(&self, schedule: &Schedule) -> Result<usize, Error> {
        self.check(schedule)?;
        let mut pressure = Pressure::new(&self.values, self.len());
        Ok(schedule.order().into_iter().fold(pressure.live, |most, at| {
            pressure.issue(at);
            most.max(pressure.live)
        }))
    }
}

/// With an `interval`, the schedule is that of one round of a loop, and another starts that often.
pub(crate) fn check(
    machine: &Machine,
    classes: &[Class],
    edges: &[Edge],
    schedule: &Schedule,
    interval: Option<u32>,
) -> Result<(), Error> {
    if schedule.slots.len() != classes.len() {
        return Err(Error::new(ErrorKind::Invalid, "the schedule is for code of another length"));
    }
    let start = |at: usize| u64::from(schedule.cycle(at));
    for edge in edges {
        let later = u64::from(edge.distance) * u64::from(interval.unwrap_or(0));
        if start(edge.sink()) + later < start(edge.source()) + u64::from(edge.latency) {
            let message = format!("it starts too soon for the dependence {edge}");
            return Err(Error::new(ErrorKind::Dependence, message).at(edge.sink()));
        }
    }
    let (mut uses, period) =
        (Vec::<(u64, Unit, usize)>::new(), interval.map_or(u64::MAX, u64::from));
    for (at, &class) in classes.iter().enumerate() {
        let Some(reservation) = machine.alternatives(class).get(schedule.alternative(at)) else {
            return Err(Error::new(ErrorKind::Invalid, "its class has no such alternative").at(at));
        };
        uses.extend(
            reservation
                .uses()
                .map(|(cycle, unit)| ((start(at) + u64::from(cycle)) % period, unit, at)),
        );
    }
    uses.sort_unstable();
    let mut rivals = uses.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
    match rivals.find_map(|all| all.get(usize::from(machine.count(all[0].1)))) {
        Some(&(cycle, unit, at)) => {
            let message = format!("no `{}` is free in cycle {cycle}", machine.unit_name(unit));
            Err(Error::new(ErrorKind::Resource, message).at(at))
        }
        None => Ok(()),
    }
}
