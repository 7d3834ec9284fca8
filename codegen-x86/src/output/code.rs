//! The machine code of one function, with short jumps wherever they reach.

use lindworm_ir::{Location, Symbol};

use crate::finish::Listing;
use crate::mir::Mir;
use crate::x86::encode::{encode, pad};
use crate::x86::{Arg, Base, Cc, Inst, Opcode, Reference, Target};

/// Padding for a loop is left out if it would be longer than this.
pub(super) const MAX_PADDING: u32 = 11;
/// After this many rounds of lengthening jumps, all become long. Real code needs three or four.
const MAX_ROUNDS: u32 = 16;

/// Four bytes that the linker fills with `target + addend`, less their own address.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fixup {
    pub(crate) offset: u32,
    pub(crate) target: Target,
    pub(crate) reference: Reference,
    pub(crate) addend: i64,
}

/// A change to how the caller's frame is found.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Unwind {
    Frame(u8, i32),
    Saved(u8, i32),
    Remember,
    Restore,
}

impl Unwind {
    pub(super) fn of(inst: &Inst) -> Option<Self> {
        match (inst.op, inst.args[0]) {
            (Opcode::CfiFrame, Arg::Reg(reg)) => Some(Self::Frame(reg, inst.imm as i32)),
            (Opcode::CfiSaved, Arg::Reg(reg)) => Some(Self::Saved(reg, inst.imm as i32)),
            (Opcode::CfiRemember, _) => Some(Self::Remember),
            (Opcode::CfiRestore, _) => Some(Self::Restore),
            _ => None,
        }
    }
}

/// One compiled function, for [`link_object`](crate::link_object) or a [`Jit`](crate::Jit).
#[derive(Clone, Debug)]
pub struct Code {
    pub(crate) symbol: Symbol,
    /// The instructions, then their constants and jump tables.
    pub(crate) bytes: Vec<u8>,
    pub(crate) length: u32,
    pub(crate) fixups: Vec<Fixup>,
    /// The offset of each label of the IR function.
    pub(crate) labels: Vec<u32>,
    pub(crate) unwind: Vec<(u32, Unwind)>,
    pub(crate) lines: Vec<(u32, Location)>,
}

impl Code {
    /// The function that this is the code of.
    pub fn symbol(&self) -> Symbol {
        self.symbol
    }

    /// The instructions. References to other symbols are still zeros.
    pub fn instructions(&self) -> &[u8] {
        &self.bytes[..self.length as usize]
    }
}

/// Something whose size depends on where things end up.
#[derive(Clone, Copy, Debug)]
enum Elastic {
    Jump { cc: Option<Cc>, label: u32, long: bool },
    Align(u32),
}

/// A position before sizes are known: the fixed bytes and the elastic items that precede it.
#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    bytes: u32,
    elastics: u32,
}

/// Encodes listings, and keeps its storage from one to the next.
#[derive(Debug, Default)]
pub(crate) struct Assembler {
    fixed: Vec<u8>,
    elastics: Vec<(u32, Elastic)>,
    /// The total size of the first `n` elastic items.
    growth: Vec<u32>,
    labels: Vec<Mark>,
    /// Instructions that need their final position: each with its index, and its hole or its start.
    pending: Vec<(usize, Mark, i64)>,
}

impl Assembler {
    pub(crate) fn assemble(
        &mut self,
        symbol: Symbol,
        mir: &Mir,
        listing: &Listing,
        vex: bool,
    ) -> Code {
        self.encode(&listing.insts, mir.label_count, vex);
        self.relax();
        let mut bytes = self.join();
        let length = bytes.len() as u32;
        let mut labels: Vec<u32> = self.labels.iter().map(|&mark| self.offset(mark)).collect();
        for (label, constant) in &mir.pool {
            bytes.resize(bytes.len().next_multiple_of(constant.len().min(16)), 0);
            labels[*label as usize] = bytes.len() as u32;
            bytes.extend(constant);
        }
        for (label, targets) in &listing.tables {
            bytes.resize(bytes.len().next_multiple_of(4), 0);
            let start = bytes.len() as u32;
            labels[*label as usize] = start;
            bytes.extend(
                targets
                    .iter()
                    .flat_map(|&target| labels[target as usize].wrapping_sub(start).to_le_bytes()),
            );
        }
        let taken = mir.taken_labels.iter().map(|&label| labels[label as usize]).collect();
        let is_link = |index: usize| matches!(listing.insts[index].mem.base, Base::Link(..));
        let links = self.pending.iter().filter(|pending| is_link(pending.0)).count();
        let mut code = Code {
            symbol,
            bytes,
            length,
            fixups: Vec::with_capacity(links),
            labels: taken,
            unwind: Vec::with_capacity(self.pending.len() - links),
            lines: Vec::new(),
        };
        for &(index, mark, addend) in &self.pending {
            let (inst, offset) = (&listing.insts[index], self.offset(mark));
            match inst.mem.base {
                Base::Link(target, reference) => {
                    code.fixups.push(Fixup { offset, target, reference, addend })
                }
                Base::Label(label) => {
                    let distance = i64::from(labels[label as usize]) + addend - i64::from(offset);
                    code.bytes[offset as usize..][..4]
                        .copy_from_slice(&(distance as i32).to_le_bytes());
                }
                _ if inst.op == Opcode::Line => {
                    code.lines.push((offset, listing.locations[inst.imm as usize]))
                }
                _ => code.unwind.extend(
                    Unwind::of(inst).filter(|_| offset < length).map(|unwind| (offset, unwind)),
                ),
            }
        }
        code
    }

    fn encode(&mut self, insts: &[Inst], label_count: u32, vex: bool) {
        self.fixed.clear();
        self.elastics.clear();
        self.pending.clear();
        self.labels.clear();
        self.labels.resize(label_count as usize, Mark::default());
        for (index, inst) in insts.iter().enumerate() {
            let here =
                Mark { bytes: self.fixed.len() as u32, elastics: self.elastics.len() as u32 };
            let jump = |cc| (here.bytes, Elastic::Jump { cc, label: inst.imm as u32, long: false });
            match inst.op {
                Opcode::Label => self.labels[inst.imm as usize] = here,
                Opcode::Jump => self.elastics.push(jump(None)),
                Opcode::JumpIf => self.elastics.push(jump(Some(inst.cc))),
                Opcode::Align => self.elastics.push((here.bytes, Elastic::Align(inst.imm as u32))),
                op if op.form() == crate::x86::Form::Pseudo => self.pending.push((index, here, 0)),
                _ => {
                    if let Some(hole) = encode(&mut self.fixed, inst, vex) {
                        let addend = i64::from(inst.mem.disp) - (self.fixed.len() - hole) as i64;
                        self.pending.push((index, Mark { bytes: hole as u32, ..here }, addend));
                    }
                }
            }
        }
    }

    fn offset(&self, mark: Mark) -> u32 {
        mark.bytes + self.growth[mark.elastics as usize]
    }

    /// How far the jump that is elastic item `index` goes, from its end.
    fn distance(&self, index: usize, label: u32) -> i32 {
        self.offset(self.labels[label as usize])
            .wrapping_sub(self.elastics[index].0 + self.growth[index + 1]) as i32
    }

    /// Starts with every jump short, and lengthens those that do not reach until all do.
    fn relax(&mut self) {
        for round in 1.. {
            self.growth.clear();
            self.growth.push(0);
            let mut total = 0;
            for &(position, elastic) in &self.elastics {
                total += match elastic {
                    Elastic::Jump { long: false, .. } => 2,
                    Elastic::Jump { cc, .. } => 5 + u32::from(cc.is_some()),
                    Elastic::Align(to) => Some((position + total).wrapping_neg() % to)
                        .filter(|&n| n <= MAX_PADDING)
                        .unwrap_or(0),
                };
                self.growth.push(total);
            }
            let mut changed = false;
            for index in 0..self.elastics.len() {
                if let Elastic::Jump { cc, label, long: false } = self.elastics[index].1
                    && (round > MAX_ROUNDS || i8::try_from(self.distance(index, label)).is_err())
                {
                    (self.elastics[index].1, changed) =
                        (Elastic::Jump { cc, label, long: true }, true);
                }
            }
            if !changed {
                break;
            }
        }
    }

    fn join(&self) -> Vec<u8> {
        let mut bytes =
            Vec::with_capacity(self.fixed.len() + self.growth[self.elastics.len()] as usize);
        let mut done = 0;
        for (index, &(position, elastic)) in self.elastics.iter().enumerate() {
            bytes.extend_from_slice(&self.fixed[done..position as usize]);
            done = position as usize;
            let Elastic::Jump { cc, label, long } = elastic else {
                pad(&mut bytes, (self.growth[index + 1] - self.growth[index]) as usize);
                continue;
            };
            let distance = self.distance(index, label);
            match (long, cc) {
                (false, _) => bytes.extend([cc.map_or(0xeb, |cc| 0x70 | cc.0), distance as u8]),
                (true, None) => bytes.push(0xe9),
                (true, Some(cc)) => bytes.extend([0x0f, 0x80 | cc.0]),
            }
            if long {
                bytes.extend(distance.to_le_bytes());
            }
        }
        bytes.extend_from_slice(&self.fixed[done..]);
        bytes
    }
}
