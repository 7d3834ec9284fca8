//! The global reservation table. Its rows repeat, for a loop's kernel or as a window that moves on.

use crate::{Class, Machine, Reservation, Unit};

pub(crate) struct Table<'m> {
    machine: &'m Machine,
    rows: u32,
    used: Vec<u16>,
}

impl<'m> Table<'m> {
    pub(crate) fn new(machine: &'m Machine, rows: u32) -> Self {
        Self { machine, rows, used: vec![0; rows as usize * machine.units().len()] }
    }

    pub(crate) fn cell(&self, cycle: u32, unit: Unit) -> usize {
        (cycle % self.rows) as usize * self.machine.units().len() + unit.index()
    }

    /// Takes the units if they are all free. Otherwise gives a cell that is full.
    pub(crate) fn hold(&mut self, reservation: &Reservation, start: u32) -> Result<(), usize> {
        for (taken, (cycle, unit)) in reservation.uses().enumerate() {
            let cell = self.cell(start + cycle, unit);
            if self.used[cell] == self.machine.count(unit) {
                self.release(reservation.uses().take(taken), start);
                return Err(cell);
            }
            self.used[cell] += 1;
        }
        Ok(())
    }

    /// Takes the units of the first alternative that fits, and gives its number.
    pub(crate) fn place(&mut self, class: Class, start: u32) -> Option<usize> {
        self.machine.alternatives(class).iter().position(|way| self.hold(way, start).is_ok())
    }

    pub(crate) fn release(&mut self, uses: impl Iterator<Item = (u32, Unit)>, start: u32) {
        for (cycle, unit) in uses {
            let cell = self.cell(start + cycle, unit);
            self.used[cell] -= 1;
        }
    }

    /// Frees the rows of cycles that have passed.
    pub(crate) fn forget(&mut self, cycles: std::ops::Range<u32>) {
        let width = self.machine.units().len();
        for cycle in cycles.take(self.rows as usize) {
            self.used[(cycle % self.rows) as usize * width..][..width].fill(0);
        }
    }
}
