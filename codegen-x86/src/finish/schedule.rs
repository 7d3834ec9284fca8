//! List scheduling after allocation, of each stretch of instructions whose whole effect is known.
//!
//! Most instructions write flags that nobody reads. To leave those free among themselves, they only *read*
//! a token, which is *written* by the instructions that set or use flags that matter.

use std::sync::LazyLock;

use lindworm_sched::{Class, Dag, Effect, Instruction, ListScheduler, Reg};

use crate::mir::Exit;
use crate::x86::core::Core;
use crate::x86::reg::{RCX, RSP};
use crate::x86::{Arg, Base, Form, Inst, Mem, Opcode};

const FLAGS: Reg = 32;
const TOKEN: Reg = 33;
/// The widest access, in bytes.
const WIDEST: u32 = 32;

struct Node {
    inst: Inst,
    /// The `Line` that it comes under.
    line: Option<i64>,
    class: Class,
    effect: Effect,
    reads: u64,
    writes: u64,
}

fn members(set: u64) -> impl Iterator<Item = Reg> {
    let rests = std::iter::successors(Some(set), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros)
}

fn frame_offset(mem: Mem) -> Option<i32> {
    (mem.base == Base::Reg(RSP) && mem.index.is_none()).then_some(mem.disp)
}

impl Instruction for Node {
    fn class(&self) -> Class {
        self.class
    }

    fn reads(&self) -> impl Iterator<Item = Reg> {
        members(self.reads)
    }

    fn writes(&self) -> impl Iterator<Item = Reg> {
        members(self.writes)
    }

    fn effect(&self) -> Effect {
        self.effect
    }

    fn may_alias(&self, later: &Self) -> bool {
        let offsets = frame_offset(self.inst.mem).zip(frame_offset(later.inst.mem));
        offsets.is_none_or(|(a, b)| a.abs_diff(b) < WIDEST)
    }
}

impl Node {
    /// Leaves out the flags. An instruction with implicit operands has no node.
    fn new(core: &Core, inst: Inst, line: Option<i64>) -> Option<Self> {
        use Opcode::*;
        let (op, form) = (inst.op, inst.op.form());
        let only_writes_first = match form {
            _ if inst.args[0] == Arg::Reg(RSP) => return None,
            Form::Mov | Form::Extend(..) | Form::MulImm => inst.size >= 4,
            Form::RegRm(..) => op == Lea && inst.size >= 4,
            Form::Sse(..) => matches!(op, Movaps | LoadSs | LoadSd | LoadUps),
            Form::Alu(_) | Form::Test | Form::Shift(_) | Form::BitTest => false,
            Form::MoveIf | Form::Set | Form::SseShift(..) => false,
            _ if matches!(op, Not | Neg | Bswap) => false,
            _ => return None,
        };
        let bit = |arg: &Arg| if let Arg::Reg(reg) = arg { 1u64 << reg } else { 0 };
        let has_memory = inst.args.contains(&Arg::Mem);
        let base = if let Base::Reg(reg) = inst.mem.base { Some(reg) } else { None };
        let address = base.into_iter().chain(inst.mem.index).filter(|_| has_memory);
        let count = matches!(form, Form::Shift(_)) && inst.args[1] != Arg::Imm;
        let operands = inst.args[usize::from(only_writes_first)..].iter().map(bit);
        let reads = operands
            .chain(address.chain(count.then_some(RCX)).map(|reg| 1 << reg))
            .fold(0, |a, b| a | b);
        let writes_first = !matches!(op, Cmp | Test | Bt | Ucomiss | Ucomisd);
        let (accesses, stores) =
            (has_memory && op != Lea, writes_first && inst.args[0] == Arg::Mem);
        let effect = match inst.mem.base {
            _ if !accesses => Effect::None,
            Base::Label(_) => Effect::None,
            _ if !stores && frame_offset(inst.mem).is_some() => Effect::Load,
            // A load from anywhere else may be volatile, so it keeps its place like a store.
            _ => Effect::Store,
        };
        let writes = if writes_first { bit(&inst.args[0]) } else { 0 };
        Some(Self { inst, line, class: core.class(op, accesses, stores), effect, reads, writes })
    }
}

/// Reorders `code[start..]`, which ends as `exit` says.
pub(super) fn schedule(code: &mut Vec<Inst>, start: usize, exit: Exit) {
    static CORE: LazyLock<Core> = LazyLock::new(Core::new);
    let original = code.split_off(start);
    // A comparison stays next to its branch, so that the core can fuse the two.
    let pinned = original
        .iter()
        .rposition(|inst| inst.op != Opcode::Line)
        .filter(|_| matches!(exit, Exit::Branch(_)));
    let (mut stretch, mut line, mut shown) = (Vec::new(), None, None);
    let mut put = |inst: Inst, line: Option<i64>| {
        let is_new = std::mem::replace(&mut shown, line) != line;
        code.extend(line.filter(|_| is_new).map(|line| Inst::pseudo(Opcode::Line, line)));
        code.extend((inst.op != Opcode::Nothing).then_some(inst));
    };
    for (at, inst) in original.into_iter().chain([Inst::new(Opcode::Nothing, 0)]).enumerate() {
        if inst.op == Opcode::Line {
            line = Some(inst.imm);
        } else if let Some(node) = Node::new(&CORE, inst, line).filter(|_| Some(at) != pinned) {
            stretch.push(node);
        } else {
            order(&CORE, &mut stretch)
                .into_iter()
                .for_each(|at| put(stretch[at].inst, stretch[at].line));
            stretch.clear();
            put(inst, line);
        }
    }
}

fn order(core: &Core, stretch: &mut [Node]) -> Vec<usize> {
    // Whatever follows may read the flags.
    let mut are_read = true;
    for node in stretch.iter_mut().rev() {
        if node.inst.op.reads_flags() {
            (node.reads, node.writes, are_read) =
                (node.reads | 1 << FLAGS, node.writes | 1 << TOKEN, true);
        } else if node.inst.op.writes_flags() && std::mem::take(&mut are_read) {
            node.writes |= 1 << FLAGS | 1 << TOKEN;
        } else if node.inst.op.writes_flags() {
            node.reads |= 1 << TOKEN;
        }
    }
    // A stretch that is too short to gain, or too long for the scheduler, stays as it is.
    match (stretch.len() > 2).then(|| Dag::new(&core.machine, stretch).ok()).flatten() {
        Some(dag) => ListScheduler::new().run(&dag).order(),
        None => (0..stretch.len()).collect(),
    }
}
