//! Applies an allocation: real registers, the allocator's edits, and the meaning of pseudo-instructions.

use lindworm_ir::Location as SourceLocation;
use lindworm_regalloc::{Allocation, Edit, Location, Reg, VReg};

use super::arrange::Run;
use super::frame::Frame;
use super::{Listing, peephole, schedule};
use crate::Options;
use crate::mir::{Exit, Mir, Preset};
use crate::x86::reg::{RDI, RSP};
use crate::x86::{Arg, Base, Form, Inst, Mem, Opcode, Reference, Runtime, Target};

/// The least frequency of a block that is worth more code. An arm of a large switch may not be far above it.
const WARM: f32 = 0.002;

struct Rewriter<'a> {
    mir: &'a mut Mir,
    allocation: &'a Allocation,
    frame: &'a Frame,
    out: &'a mut Vec<Inst>,
    /// Where source locations are recorded, if they are wanted.
    locations: Option<&'a mut Vec<SourceLocation>>,
    line: u32,
    next_preset: usize,
}

/// Gives the code of each block and of each edge with edits, in the order to lay them out.
pub(super) fn rewrite(
    mir: &mut Mir,
    allocation: &Allocation,
    frame: &Frame,
    options: &Options,
    entry: SourceLocation,
    listing: &mut Listing,
) -> Vec<Run> {
    let locations = options.debug_lines.then_some(&mut listing.locations);
    let mut rewriter = Rewriter {
        mir,
        allocation,
        frame,
        out: &mut listing.bodies,
        locations,
        line: 0,
        next_preset: 0,
    };
    let (mut runs, mut detours) = (Vec::with_capacity(rewriter.mir.blocks.len()), Vec::new());
    let mut edges = allocation.edges().peekable();
    for id in 0..rewriter.mir.blocks.len() as u32 {
        let (block, start) = (rewriter.mir.blocks[id as usize].clone(), rewriter.out.len());
        rewriter.line = 0;
        if id == 0 {
            rewriter.locate(entry);
            frame.prologue(rewriter.out, rewriter.mir.new_label());
            // A debugger takes the second entry of the line table as the end of the prologue.
            rewriter.line = 0;
        }
        block.insts.clone().for_each(|inst| rewriter.instruction(inst));
        let unreachable = allocation.is_removed(block.insts.end - 1);
        if unreachable {
            rewriter.out.push(Inst::new(Opcode::Ud2, 0));
        }
        let exit = if unreachable { Exit::None } else { block.exit };
        peephole::improve(rewriter.out, start, exit);
        if options.schedule {
            schedule::schedule(rewriter.out, start, exit);
        }
        runs.push(Run {
            label: id,
            code: start..rewriter.out.len(),
            exit,
            successors: block.successors.clone(),
            aligned: block.hot_loop,
            is_warm: block.frequency >= WARM,
        });
        while let Some((_, to, edits)) = edges.next_if(|edge| edge.0 == id) {
            let (label, start, successor) = (
                rewriter.mir.new_label(),
                rewriter.out.len(),
                rewriter.mir.successors.len() as u32,
            );
            edits.iter().for_each(|edit| rewriter.edit(edit));
            peephole::improve(rewriter.out, start, Exit::Jump);
            let targets = &mut rewriter.mir.successors
                [block.successors.start as usize..block.successors.end as usize];
            targets.iter_mut().filter(|target| **target == to).for_each(|target| *target = label);
            rewriter.mir.successors.push(to);
            let run = Run {
                label,
                code: start..rewriter.out.len(),
                exit: Exit::Jump,
                successors: successor..successor + 1,
                aligned: false,
                is_warm: block.frequency >= WARM,
            };
            // The edge to the next block and the edges that close loops stay in line.
            if to <= id + 1 { runs.push(run) } else { detours.push(run) }
        }
    }
    runs.append(&mut detours);
    runs
}

fn number(reg: Reg) -> u8 {
    reg.index() as u8
}

impl Rewriter<'_> {
    fn locate(&mut self, location: SourceLocation) {
        if let Some(locations) = self.locations.as_mut().filter(|_| location.is_known())
            && (self.line != location.line()
                || locations.last().is_some_and(|last| last.file() != location.file()))
        {
            self.line = location.line();
            self.out.push(Inst::pseudo(Opcode::Line, locations.len() as u32));
            locations.push(location);
        }
    }

    fn instruction(&mut self, index: u32) {
        let edits = self.allocation.edits_before(index);
        if self.locations.is_some() && self.mir.insts[index as usize].op != Opcode::Nothing {
            self.locate(self.mir.infos[index as usize].location);
        }
        edits.iter().for_each(|edit| self.edit(edit));
        while let Some(&Preset { inst, reg, call }) = self.mir.presets.get(self.next_preset)
            && call == index
        {
            self.place(inst, &[Location::Reg(Reg::new(reg))]);
            self.next_preset += 1;
        }
        if !self.allocation.is_removed(index) {
            self.place(self.mir.insts[index as usize], self.allocation.locations(index));
        }
    }

    fn edit(&mut self, edit: &Edit) {
        let width = |vreg: VReg| u64::from(self.mir.vregs[vreg.index()]);
        let start = |vreg: VReg, vector_op: Opcode| match width(vreg) {
            0 => Inst::new(Opcode::Mov, 8),
            width => Inst::new(vector_op, width.max(16) as u8),
        };
        self.out.push(match *edit {
            Edit::Move { from, to, vreg } => {
                start(vreg, Opcode::Movaps).reg(number(to)).reg(number(from))
            }
            Edit::Spill { from, to, vreg } => start(vreg, Opcode::vector_store(width(vreg)))
                .mem(self.frame.spill_slot(to.index()))
                .reg(number(from)),
            Edit::Reload { from, to, vreg } => start(vreg, Opcode::vector_load(width(vreg)))
                .reg(number(to))
                .mem(self.frame.spill_slot(from.index())),
            Edit::Remat { instruction, to } => {
                return self.place(self.mir.insts[instruction as usize], &[Location::Reg(to)]);
            }
        });
    }

    /// Emits an instruction with its operands at these locations.
    fn place(&mut self, mut inst: Inst, locations: &[Location]) {
        let register = |operand: u8| locations[usize::from(operand)].reg().map_or(RSP, number);
        if let Base::Reg(base) = &mut inst.mem.base {
            *base = register(*base);
        }
        inst.mem = self.frame.resolve(Mem { index: inst.mem.index.map(register), ..inst.mem });
        for (position, arg) in inst.args.iter_mut().enumerate() {
            let Arg::Reg(operand) = *arg else { continue };
            *arg = match locations[usize::from(operand)] {
                Location::Reg(reg) => Arg::Reg(number(reg)),
                Location::Slot(slot) => {
                    inst.mem = self.frame.spill_slot(slot.index());
                    // A reload is of the whole slot, and would stall behind a narrower write.
                    if position == 0
                        && matches!(inst.op.form(), Form::Alu(_))
                        && inst.op != Opcode::Cmp
                    {
                        inst.size = 8;
                    }
                    Arg::Mem
                }
            };
        }
        if matches!(inst.op, Opcode::Call | Opcode::CallIndirect | Opcode::Leave)
            && std::mem::take(&mut inst.imm) != 0
        {
            self.out.push(Inst::new(Opcode::Vzeroupper, 0));
        }
        if inst.op.form() == Form::Pseudo { self.expand(inst) } else { self.out.push(inst) }
    }

    fn expand(&mut self, inst: Inst) {
        let [first, second, _] = inst.args;
        match (inst.op, first) {
            (Opcode::ZeroVector, _) => {
                self.out.push(Inst { op: Opcode::Xorps, args: [first; 3], ..inst })
            }
            (Opcode::MoveVectorIf, _) => {
                let skip = self.mir.new_label();
                let jump = Inst::pseudo(Opcode::JumpIf, skip).cc(inst.cc.negated());
                self.out.extend([
                    jump,
                    Inst::new(Opcode::Movaps, inst.size).arg(first).arg(second),
                    Inst::pseudo(Opcode::Label, skip),
                ]);
            }
            (Opcode::GrowStack, Arg::Reg(target)) => {
                self.frame.grow(self.out, target, self.mir.new_label())
            }
            (Opcode::ReadStackPointer, _) => {
                self.out.push(Inst::new(Opcode::Mov, 8).arg(first).reg(RSP))
            }
            (Opcode::WriteStackPointer, _) => {
                self.out.push(Inst::new(Opcode::Mov, 8).reg(RSP).arg(first))
            }
            (Opcode::ThreadAddress, _) => self.out.extend([
                Inst::new(Opcode::TlsPadding, 0),
                Inst::new(Opcode::Lea, 8).reg(RDI).mem(inst.mem),
                Inst::new(Opcode::TlsCallPadding, 0),
                Inst::new(Opcode::Call, 8).mem(Mem::new(
                    Base::Link(Target::Runtime(Runtime::TlsGetAddr), Reference::Call),
                    0,
                )),
            ]),
            (Opcode::Leave, Arg::None) => self.frame.epilogue(self.out, Inst::new(Opcode::Ret, 0)),
            (Opcode::Leave, Arg::Mem) => {
                self.frame.epilogue(self.out, Inst { op: Opcode::JumpAway, ..inst })
            }
            (Opcode::Leave, _) => {
                self.frame.epilogue(self.out, Inst { op: Opcode::JumpIndirect, ..inst })
            }
            _ => {}
        }
    }
}
