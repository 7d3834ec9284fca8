//! The pass that every allocator ends with. It walks the blocks in order with a descriptor for
//! each register and value, meets each instruction's constraints, and joins the blocks with
//! parallel moves.
//!
//! Left to itself it is linear scan. Given a [`Plan`], it follows the plan wherever the
//! constraints allow, so a global method decides how good the code is but never whether it is
//! right. Its invariant: a live value that is in no register is in its slot, can be recomputed,
//! or was never written.

mod boundary;
mod choose;
mod finish;
mod indirect;
mod instruction;
mod loops;
mod requests;
mod shuffle;
mod slots;

use crate::allocation::Run;
use crate::code::{Code, Effort, Form};
use crate::machine::Description;
use crate::register::MAX_REGS;
use crate::{Allocation, Error, ErrorKind, Function, Location, Machine, NONE, Reg, RegSet, Slot};

/// The cost of saving and restoring a callee-saved register, in memory accesses for each call.
pub(crate) const SAVE_COST: f32 = 2.0;

/// A value that a plan wants in a register at the top of a block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Home {
    pub value: u32,
    pub reg: Reg,
    /// The chance that the value is read before the register is next clobbered.
    pub want: f32,
}

/// What happens to the values for which there is no plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Policy {
    /// They stay in registers from block to block. There is no plan.
    #[default]
    Scan,
    /// They are spilled, and only borrow the registers that the plan leaves free.
    Borrow,
    /// They are in memory between blocks.
    Flush,
}

/// The decisions of a global method. Those for operands are in [`Op::plan`](crate::code::Op).
#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub policy: Policy,
    /// For each block, its run of `homes`. Empty if there is no plan.
    pub blocks: Vec<Run>,
    pub homes: Vec<Home>,
    /// For each loop, the registers that the plan gives to its operands.
    pub busy: Vec<RegSet>,
    /// For each value, the value whose slot it shares. Empty if each has its own.
    pub slot_owners: Vec<u32>,
}

impl Plan {
    fn reset(&mut self, policy: Policy) {
        self.policy = policy;
        self.blocks.clear();
        self.homes.clear();
        self.busy.clear();
        self.slot_owners.clear();
    }

    #[inline]
    pub fn homes(&self, block: u32) -> &[Home] {
        self.blocks.get(block as usize).map_or(&[], |run| &self.homes[run.range()])
    }

    #[inline]
    fn slot_owner(&self, value: u32) -> u32 {
        self.slot_owners.get(value as usize).copied().unwrap_or(value)
    }
}

/// A value's address descriptor.
#[derive(Clone, Copy, Debug, Default)]
struct Place {
    reg: Option<Reg>,
    /// Where the plan wants it now or, without a plan, where it was at the last join.
    home: Option<Reg>,
    /// Whether an operand of it is in its slot.
    in_slot: bool,
    /// Whether a copy of it has been left in a slot that it shares.
    inherits_slot: bool,
    /// Its position in the list being built at a boundary, if that entry names it.
    candidate: u32,
}

/// A register's descriptor.
#[derive(Clone, Copy, Debug, Default)]
struct Content {
    value: u32,
    /// As in an operand, or `UNKNOWN` before the value's first operand in the block.
    next: u32,
    last: u32,
}

const UNKNOWN: u32 = u32::MAX - 2;

/// A value in a register at the top or bottom of a block.
#[derive(Clone, Copy, Debug)]
struct Held {
    /// `NONE` once the value has been taken out of the loop.
    value: u32,
    reg: Reg,
    /// Whether the slot may be out of date.
    dirty: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Action {
    Move(Reg, Reg),
    /// Brings the slot up to date. It is left out if the value is stored where it is written.
    Save(Reg),
    /// Writes the slot with the result of a copy.
    Store(Reg),
    /// Reloads or recomputes.
    Load(Reg),
    Nothing,
}

/// An edit, before slots are known.
#[derive(Clone, Copy, Debug)]
struct Step {
    action: Action,
    value: u32,
    position: u32,
    frequency: f32,
}

#[derive(Clone, Copy, Debug, Default)]
struct Boundary {
    entry: Run,
    exit: Run,
    /// The first step made after entering the block.
    first_step: u32,
}

#[derive(Debug, Default)]
struct Scratch {
    places: Vec<Place>,
    held: Vec<Held>,
    boundaries: Vec<Boundary>,
    steps: Vec<Step>,
    /// The steps before each instruction.
    before: Vec<Run>,
    /// The steps on each edge that has any.
    edges: Vec<(u32, u32, Run)>,

    requests: Vec<requests::Request>,
    transfers: Vec<shuffle::Transfer>,
    candidates: Vec<boundary::Candidate>,
    groups: indirect::Groups,
    slots: slots::Slots,
}

/// The scratch space that all allocators share, and the steps that they all take.
#[derive(Debug, Default)]
pub(crate) struct Driver {
    code: Code,
    plan: Plan,
    scratch: Scratch,
}

impl Driver {
    /// Analyses `function`, lets `make_plan` decide what it likes, and rewrites.
    pub fn run(
        &mut self,
        machine: &Machine,
        function: &dyn Function,
        result: &mut Allocation,
        policy: Policy,
        mut make_plan: impl FnMut(&Description, &mut Code, &mut Plan),
    ) -> Result<(), Error> {
        let machine = &*machine.0;
        let mut attempt = |remat| {
            result.clear();
            self.code.read(
                machine,
                function,
                Effort { remat, global_copies: policy == Policy::Borrow },
            )?;
            self.plan.reset(policy);
            make_plan(machine, &mut self.code, &mut self.plan);
            Rewriter::new(machine, &self.code, &self.plan, &mut self.scratch, result).run()
        };
        // A constant has no slot, and an instruction may need an operand in one.
        let outcome = attempt(true).or_else(|error| match error.kind() {
            ErrorKind::Constraints => attempt(false),
            _ => Err(error),
        });
        outcome.inspect_err(|_| result.clear())
    }
}

struct Rewriter<'a> {
    machine: &'a Description,
    code: &'a Code,
    plan: &'a Plan,
    s: &'a mut Scratch,
    result: &'a mut Allocation,
    contents: [Content; MAX_REGS],
    occupied: RegSet,
    dirty: RegSet,
    /// The callee-saved registers that nothing has used yet.
    untouched: RegSet,
    /// The registers that the plan holds for values live into this block.
    reserved: RegSet,
    block: u32,
    position: u32,
    frequency: f32,
}

/// The location of an operand that is in its value's slot, until slots are known.
const IN_SLOT: Location = Location::Slot(Slot::new(NONE));

impl<'a> Rewriter<'a> {
    fn new(
        machine: &'a Description,
        code: &'a Code,
        plan: &'a Plan,
        s: &'a mut Scratch,
        result: &'a mut Allocation,
    ) -> Self {
        s.places.clear();
        s.places.resize(code.values.len(), Place::default());
        s.held.clear();
        s.boundaries.clear();
        s.boundaries.resize(code.flow.blocks.len(), Boundary::default());
        s.steps.clear();
        s.before.clear();
        s.edges.clear();
        s.transfers.clear();

        s.groups.find(&code.flow);
        result.locations.resize(code.ops.len(), IN_SLOT);
        Self {
            machine,
            code,
            plan,
            s,
            result,
            contents: [Content::default(); MAX_REGS],
            occupied: RegSet::EMPTY,
            dirty: RegSet::EMPTY,
            untouched: machine.cover(machine.callee_saved),
            reserved: RegSet::EMPTY,
            block: 0,
            position: 0,
            frequency: 1.0,
        }
    }

    fn run(mut self) -> Result<(), Error> {
        let code = self.code;
        for (block, info) in (0..).zip(&code.flow.blocks) {
            self.enter(block)?;
            for (position, inst) in (info.insts.start..).zip(&code.insts[info.insts.range()]) {
                self.position = position;
                let first = self.s.steps.len();
                if position + 1 == info.insts.end && info.indirect {
                    self.jump_indirectly(inst)?;
                } else if inst.form != Form::Removed {
                    if position + 1 == info.insts.end
                        && info.successors.len() > 1
                        && (info.nest != NONE || self.plan.policy != Policy::Scan)
                    {
                        self.settle();
                    }
                    if inst.ops.len() > 0 || inst.form != Form::Simple {
                        self.instruction(inst)?;
                    }
                }
                self.s.before.push(Run::new(first, self.s.steps.len()));
            }
            self.leave();
        }
        self.close_cycles();
        self.finish();
        Ok(())
    }

    #[inline]
    fn reg_of(&self, value: u32) -> Option<Reg> {
        self.s.places[value as usize].reg
    }

    #[inline]
    fn hold(&mut self, reg: Reg, content: Content, dirty: bool) {
        self.contents[reg.index()] = content;
        self.s.places[content.value as usize].reg = Some(reg);
        self.occupied |= reg.into();
        self.untouched -= reg.into();
        self.dirty = if dirty { self.dirty.with(reg) } else { self.dirty - reg.into() };
    }

    /// Forgets what an occupied register holds.
    #[inline]
    fn release(&mut self, reg: Reg) {
        self.s.places[self.contents[reg.index()].value as usize].reg = None;
        self.occupied -= reg.into();
    }

    #[inline]
    fn release_value(&mut self, value: u32) {
        if let Some(reg) = self.s.places[value as usize].reg.take() {
            self.occupied -= reg.into();
        }
    }

    /// Brings the slot of an occupied register's value up to date.
    #[inline]
    fn save(&mut self, reg: Reg) {
        if self.dirty.contains(reg) {
            self.dirty -= reg.into();
            self.step(Action::Save(reg), self.contents[reg.index()].value);
        }
    }

    #[inline]
    fn step(&mut self, action: Action, value: u32) {
        self.s.steps.push(Step {
            action,
            value,
            position: self.position,
            frequency: self.frequency,
        });
    }
}
