//! The symbolic checker. It runs the allocated code on names instead of values, to a fixed point
//! over all paths, and shares nothing with the allocators but the validation of the input.

mod shape;
mod state;

use lindworm_dataflow::{BitSet, Cfg, DefUse, Liveness};
use smallvec::smallvec;

use self::state::{Facts, Place, State};
use crate::code::{Code, Effort};
use crate::{
    Allocation, Edit, Error, ErrorKind, Function, Kind, Location, Machine, Operand, Role, Timing,
    VReg,
};

/// Checks that `allocation` keeps the meaning of `function` on every path.
///
/// Every operand must meet its constraint, every read must find the value last written to its
/// virtual register, every edit must fit its value's class and size, no indirect edge may have
/// edits, and every callee-saved register that is written must be listed.
pub fn check(
    machine: &Machine,
    function: &dyn Function,
    allocation: &Allocation,
) -> Result<(), Error> {
    Code::default().read(&machine.0, function, Effort::default())?;
    let invalid = |error| Error::new(ErrorKind::Function, error);
    let successors = |block| function.successors(block).iter().copied();
    let cfg = Cfg::from_successors(function.block_count(), 0, successors).map_err(invalid)?;
    let checker = Checker { machine, function, allocation, cfg: &cfg };
    checker.check_shape()?;
    checker.check_flow(&Liveness::new(&cfg, &checker).map_err(invalid)?)
}

fn wrong<T>(message: impl std::fmt::Display) -> Result<T, Error> {
    Err(Error::new(ErrorKind::Check, message))
}

struct Checker<'a> {
    machine: &'a Machine,
    function: &'a dyn Function,
    allocation: &'a Allocation,
    cfg: &'a Cfg,
}

impl Checker<'_> {
    fn check_flow(&self, liveness: &Liveness) -> Result<(), Error> {
        let order = self.cfg.reverse_postorder();
        let mut entries: Vec<Facts> = vec![Facts::new(); self.cfg.node_count()];
        let (mut pending, mut from) = (BitSet::full(order.len() as u32), 0);
        // Facts only ever shrink, so a read that fails on the way fails at the fixed point too.
        while let Some(rank) = pending.next(from).or_else(|| pending.next(0)) {
            pending.remove(rank);
            from = rank + 1;
            let block = order[rank as usize];
            let mut state = State::new(&entries[block as usize]);
            for instruction in self.function.instructions(block) {
                self.run_edits(&mut state, self.allocation.edits_before(instruction));
                self.run(&mut state, instruction).map_err(|error| error.at(instruction))?;
            }
            for &target in self.cfg.successors(block) {
                let facts = match self.allocation.edits_on_edge(block, target) {
                    [] => state.facts(liveness.live_in(target)),
                    edits => {
                        let mut state = state.clone();
                        self.run_edits(&mut state, edits);
                        state.facts(liveness.live_in(target))
                    }
                };
                if state::merge(&mut entries[target as usize], facts) {
                    pending.extend(self.cfg.rank(target));
                }
            }
        }
        Ok(())
    }

    fn run_edits(&self, state: &mut State, edits: &[Edit]) {
        for &edit in edits {
            let (from, to, vreg) = self.parts(edit);
            let mut carried = state.contents(from);
            carried.retain(|other| self.size(VReg::new(*other)) <= self.size(vreg));
            self.overwrite(state, to);
            carried.into_iter().for_each(|other| state.add(to.into(), other));
        }
    }

    /// An edit's source, its target, and the value whose size it moves.
    fn parts(&self, edit: Edit) -> (Place, Location, VReg) {
        match edit {
            Edit::Move { from, to, vreg } => (Place::Reg(from), Location::Reg(to), vreg),
            Edit::Spill { from, to, vreg } => (Place::Reg(from), Location::Slot(to), vreg),
            Edit::Reload { from, to, vreg } => (Place::Slot(from), Location::Reg(to), vreg),
            Edit::Remat { instruction, to } => {
                let vreg = self.function.operands(instruction)[0].vreg();
                (Place::Constant(instruction), Location::Reg(to), vreg)
            }
        }
    }

    fn overwrite(&self, state: &mut State, location: Location) {
        match location {
            Location::Slot(slot) => state.destroy(Place::Slot(slot)),
            Location::Reg(reg) => {
                self.machine.overlaps(reg).iter().for_each(|reg| state.destroy(Place::Reg(reg)));
            }
        }
    }

    fn run(&self, state: &mut State, instruction: u32) -> Result<(), Error> {
        let operands = self.function.operands(instruction);
        let number = |operand: &Operand| operand.vreg().index() as u32;
        let constant = self.function.kind(instruction) == Kind::Remat;
        if self.allocation.is_removed(instruction) {
            let places = match operands.iter().find(|operand| operand.role() == Role::Use) {
                Some(source) => state.places(number(source)),
                None => Some(smallvec![Place::Constant(instruction)]),
            };
            let target = operands.iter().find(|operand| operand.role() == Role::Def);
            target.into_iter().for_each(|target| state.define(number(target), places.clone()));
            return Ok(());
        }
        let placed = || operands.iter().zip(self.allocation.locations(instruction));
        // The shape check has made sure that no write or clobber comes between these reads.
        for (operand, &location) in placed().filter(|(operand, _)| operand.role() != Role::Def) {
            if !state.holds(location.into(), number(operand)) {
                return wrong(format_args!(
                    "{} does not hold {}",
                    self.name(location),
                    operand.vreg()
                ));
            }
        }
        for reg in self.function.clobbers(instruction).iter() {
            self.overwrite(state, Location::Reg(reg));
        }
        for (operand, &location) in placed().filter(|(operand, _)| operand.role() != Role::Use) {
            self.overwrite(state, location);
            state.define(number(operand), Some(smallvec![location.into()]));
            if constant {
                state.add(Place::Constant(instruction), number(operand));
            }
        }
        Ok(())
    }

    fn size(&self, vreg: VReg) -> u32 {
        let class = self.machine.0.classes.get(self.function.class(vreg).index());
        self.function.spill_size(vreg).or(class.map(|class| class.spill_size)).unwrap_or(0)
    }

    fn name(&self, location: Location) -> String {
        match location {
            Location::Reg(reg) => self.machine.name(reg).to_owned(),
            Location::Slot(slot) => format!("slot {}", slot.index()),
        }
    }

    fn visit(&self, block: u32, statement: usize, skip: Role, visit: impl FnMut(u32)) {
        let instruction = self.function.instructions(block).start + statement as u32;
        let operands = self.function.operands(instruction).iter().filter(|o| o.role() != skip);
        operands.map(|operand| operand.vreg().index() as u32).for_each(visit);
    }
}

impl DefUse for Checker<'_> {
    fn variable_count(&self) -> usize {
        self.function.vreg_count()
    }

    fn statement_count(&self, block: u32) -> usize {
        if self.cfg.is_reachable(block) { self.function.instructions(block).len() } else { 0 }
    }

    fn uses(&self, block: u32, statement: usize, visit: impl FnMut(u32)) {
        self.visit(block, statement, Role::Def, visit);
    }

    fn defs(&self, block: u32, statement: usize, visit: impl FnMut(u32)) {
        self.visit(block, statement, Role::Use, visit);
    }
}

/// Whether an operand is read after the instruction's clobbers and late writes.
fn is_late_use(operand: &Operand) -> bool {
    operand.role() == Role::Use && operand.timing() == Timing::Late
}
