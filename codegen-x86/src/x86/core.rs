//! A current x86-64 core for the scheduler. The widths and latencies are about those of AMD's Zen 4.

use lindworm_sched::{Class, Error, Machine, Reservation, Unit};

use super::{Form, Opcode};

/// The cycles that a memory operand adds.
const LOAD: u32 = 4;

/// The work of an instruction, apart from its memory operand.
#[derive(Clone, Copy)]
enum Work {
    Alu,
    Multiply,
    VectorAlu,
    FloatAdd,
    FloatMultiply,
    Convert,
    Divide,
}

impl Work {
    fn of(op: Opcode) -> Self {
        use Opcode::*;
        match op {
            Imul | ImulImm => Self::Multiply,
            Addss | Addsd | Addps | Addpd | Subss | Subsd | Subps | Subpd => Self::FloatAdd,
            Mulss | Mulsd | Mulps | Mulpd | Pmullw | Pmuludq | Pmulld => Self::FloatMultiply,
            Divss | Divsd | Divps | Divpd | Sqrtss | Sqrtsd | Sqrtps | Sqrtpd => Self::Divide,
            MovToVector | MovFromVector | Ucomiss | Ucomisd => Self::Convert,
            _ if op.name().starts_with("cvt") => Self::Convert,
            _ if matches!(op.form(), Form::Sse(..) | Form::SseShift(..)) => Self::VectorAlu,
            _ => Self::Alu,
        }
    }
}

pub(crate) struct Core {
    pub(crate) machine: Machine,
    /// For each kind of work: on registers, with a load, and with a store.
    classes: Vec<[Class; 3]>,
}

impl Core {
    pub(crate) fn new() -> Self {
        Self::describe().expect("the description of the core is consistent")
    }

    fn describe() -> Result<Self, Error> {
        let mut machine = Machine::new();
        let [dispatch, alu, multiplier, load, store] =
            [("dispatch", 6), ("alu", 4), ("multiplier", 1), ("load", 3), ("store", 2)]
                .map(|(name, count)| machine.unit(name, count));
        let [vector, adder, scaler, divider] =
            [("vector", 4), ("float add", 2), ("float multiply", 2), ("divider", 1)]
                .map(|(name, count)| machine.unit(name, count));
        // In the order of `Work`: the latency, the unit, and how long that stays busy.
        let table: [(&str, u32, Unit, u32); 7] = [
            ("alu", 1, alu, 1),
            ("multiply", 3, multiplier, 1),
            ("vector", 1, vector, 1),
            ("float add", 3, adder, 1),
            ("float multiply", 3, scaler, 1),
            ("convert", 5, adder, 1),
            ("divide", 13, divider, 5),
        ];
        let mut classes = Vec::new();
        for (name, latency, unit, busy) in table {
            let after = |wait: u32| Reservation::from(dispatch).hold(unit, wait..wait + busy);
            classes.push([
                machine.class(name, latency, [after(0)])?,
                machine.class(name, LOAD + latency, [after(LOAD).hold(load, 0..1)])?,
                machine.class(name, latency, [after(0).hold(store, 0..1)])?,
            ]);
        }
        Ok(Self { machine, classes })
    }

    pub(crate) fn class(&self, op: Opcode, loads: bool, stores: bool) -> Class {
        self.classes[Work::of(op) as usize][if stores { 2 } else { usize::from(loads) }]
    }
}
