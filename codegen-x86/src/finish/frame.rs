//! The stack frame: where each object is, and the code that builds and removes it.
//!
//! From high addresses to low: stack arguments, the return address, saved registers, objects with the
//! largest first, then outgoing arguments. Dynamic allocations go between the last two.

use lindworm_regalloc::Allocation;

use crate::Options;
use crate::mir::Needs;
use crate::x86::reg::{R11, RBP, RSP};
use crate::x86::{Base, Cc, Inst, Mem, Opcode};

/// The most bytes that a frame may have.
const MAX_SIZE: u64 = 1 << 30;
/// The stack grows by at most this much between touches, so that it cannot step over its guard page.
const PAGE: i64 = 4096;
/// A function that makes no calls may use this much below the stack pointer.
const RED_ZONE: u64 = 128;

/// The frame would exceed [`MAX_SIZE`].
pub(crate) struct TooLarge;

pub(super) struct Frame {
    /// The offset of each object, then of each spill slot, from the caller's stack pointer.
    offsets: Vec<i32>,
    first_spill: u32,
    saved: Vec<u8>,
    has_pointer: bool,
    /// Whether objects are found from the frame pointer.
    floats: bool,
    /// How far the stack pointer drops after the pushes.
    drop: i64,
    outgoing: i32,
    align: i64,
}

fn frame_at(reg: u8, offset: i64) -> Inst {
    Inst::pseudo(Opcode::CfiFrame, offset).reg(reg)
}

fn stack(op: Opcode, amount: i64) -> Inst {
    Inst::new(op, 8).reg(RSP).imm(amount)
}

fn touch() -> Inst {
    Inst::new(Opcode::Or, 4).mem(Mem::new(Base::Reg(RSP), 0)).imm(0)
}

impl Frame {
    pub(super) fn new(
        needs: &Needs,
        allocation: &Allocation,
        options: &Options,
    ) -> Result<Self, TooLarge> {
        let has_pointer = options.frame_pointer || needs.floats();
        let used = allocation.used_callee_saved().iter().map(|reg| reg.index() as u8);
        let saved: Vec<u8> = has_pointer.then_some(RBP).into_iter().chain(used).collect();
        let spills = allocation.slot_sizes().iter().map(|&size| (size.into(), size.min(16).into()));
        let objects: Vec<(u64, u64)> = needs.objects.iter().copied().chain(spills).collect();
        let mut order: Vec<usize> = (0..objects.len()).collect();
        order.sort_by_key(|&object| std::cmp::Reverse(objects[object].0));
        let pushed = 8 + 8 * saved.len() as u64;
        let (mut depth, mut offsets) = (pushed, vec![0; objects.len()]);
        for object in order {
            let (size, align) = objects[object];
            depth = (depth + size.max(1)).next_multiple_of(align).min(MAX_SIZE + 1);
            offsets[object] = -(depth as i32);
        }
        let outgoing = needs.outgoing.0.next_multiple_of(needs.align());
        let is_leaf = !needs.calls && !needs.floats() && depth - pushed <= RED_ZONE;
        let size = if is_leaf { pushed } else { depth.next_multiple_of(16) + outgoing };
        if size > MAX_SIZE {
            return Err(TooLarge);
        }
        Ok(Self {
            offsets,
            first_spill: needs.objects.len() as u32,
            saved,
            has_pointer,
            floats: needs.floats(),
            drop: (size - pushed) as i64,
            outgoing: outgoing as i32,
            align: needs.align() as i64,
        })
    }

    fn pushed(&self) -> i64 {
        8 + 8 * self.saved.len() as i64
    }

    pub(super) fn spill_slot(&self, slot: usize) -> Mem {
        self.resolve(Mem::new(Base::Frame(self.first_spill + slot as u32), 0))
    }

    /// Replaces a base in the frame by a register and an offset.
    #[inline]
    pub(super) fn resolve(&self, mem: Mem) -> Mem {
        let (reg, top) =
            if self.floats { (RBP, 16) } else { (RSP, (self.pushed() + self.drop) as i32) };
        let (reg, offset) = match mem.base {
            Base::Frame(object) => (reg, top + self.offsets[object as usize]),
            Base::Incoming => (reg, top),
            Base::Outgoing => (RSP, 0),
            Base::Dynamic => (RSP, self.outgoing),
            _ => return mem,
        };
        Mem { base: Base::Reg(reg), disp: mem.disp.wrapping_add(offset), ..mem }
    }

    /// `label` is free for the loop that probes a large frame.
    pub(super) fn prologue(&self, out: &mut Vec<Inst>, label: u32) {
        let track = |out: &mut Vec<Inst>, reg, offset| {
            out.extend((!self.has_pointer).then(|| frame_at(reg, offset)))
        };
        for (&reg, depth) in self.saved.iter().zip((16..).step_by(8)) {
            let is_pointer = self.has_pointer && reg == RBP;
            out.push(Inst::new(Opcode::Push, 8).reg(reg));
            out.extend((is_pointer || !self.has_pointer).then(|| frame_at(RSP, depth)));
            out.push(Inst::pseudo(Opcode::CfiSaved, -depth).reg(reg));
            if is_pointer {
                out.extend([Inst::new(Opcode::Mov, 8).reg(RBP).reg(RSP), frame_at(RBP, 16)]);
            }
        }
        let probed = self.drop / PAGE * PAGE;
        if probed != 0 {
            out.push(
                Inst::new(Opcode::Lea, 8).reg(R11).mem(Mem::new(Base::Reg(RSP), -probed as i32)),
            );
            track(out, R11, self.pushed() + probed);
            out.extend([Inst::pseudo(Opcode::Label, label), stack(Opcode::Sub, PAGE), touch()]);
            out.extend([
                Inst::new(Opcode::Cmp, 8).reg(RSP).reg(R11),
                Inst::pseudo(Opcode::JumpIf, label).cc(Cc::NE),
            ]);
            track(out, RSP, self.pushed() + probed);
        }
        if self.drop != probed {
            out.push(stack(Opcode::Sub, self.drop - probed));
            track(out, RSP, self.pushed() + self.drop);
        }
        out.extend((self.align > 16).then(|| stack(Opcode::And, -self.align)));
    }

    /// Removes the frame and ends with `last`. The unwind rules are as before for the code that follows.
    pub(super) fn epilogue(&self, out: &mut Vec<Inst>, last: Inst) {
        if self.saved.is_empty() && self.drop == 0 {
            return out.push(last);
        }
        out.push(Inst::pseudo(Opcode::CfiRemember, 0));
        if self.floats {
            out.push(
                Inst::new(Opcode::Lea, 8)
                    .reg(RSP)
                    .mem(Mem::new(Base::Reg(RBP), 16 - self.pushed() as i32)),
            );
        } else if self.drop != 0 {
            out.push(stack(Opcode::Add, self.drop));
            out.extend((!self.has_pointer).then(|| frame_at(RSP, self.pushed())));
        }
        for (below, &reg) in self.saved.iter().enumerate().rev() {
            out.push(Inst::new(Opcode::Pop, 8).reg(reg));
            out.extend(
                (!self.has_pointer || below == 0).then(|| frame_at(RSP, 8 + 8 * below as i64)),
            );
        }
        out.extend([last, Inst::pseudo(Opcode::CfiRestore, 0)]);
    }

    /// Lowers the stack pointer to the address in `target`, rounded down, a page at a time.
    pub(super) fn grow(&self, out: &mut Vec<Inst>, target: u8, label: u32) {
        out.extend([
            Inst::new(Opcode::And, 8).reg(target).imm(-self.align),
            Inst::pseudo(Opcode::Label, label),
            touch(),
            stack(Opcode::Sub, PAGE),
            Inst::new(Opcode::Cmp, 8).reg(RSP).reg(target),
            Inst::pseudo(Opcode::JumpIf, label).cc(Cc::A),
            Inst::new(Opcode::Mov, 8).reg(RSP).reg(target),
            touch(),
        ]);
    }
}
