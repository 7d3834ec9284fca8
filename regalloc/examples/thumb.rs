//! Allocates a loop with a call for a small ARM-like machine, and prints the assembly.

use std::ops::Range;

use lindworm_regalloc::{
    Allocation, Allocator, ChaitinBriggs, Class, Edit, Error, Function, Kind, Location, Machine,
    Operand, Reg, RegSet, VReg, check,
};

const R0: Reg = Reg::new(0);
const R1: Reg = Reg::new(1);
const CALLER_SAVED: RegSet = RegSet::of(&[R0, R1, Reg::new(2), Reg::new(3)]);

/// An instruction. In its text, `$0` is the first operand and `@` the block it branches to.
struct Instruction {
    text: &'static str,
    kind: Kind,
    operands: Vec<Operand>,
}

#[derive(Default)]
struct Routine {
    instructions: Vec<Instruction>,
    /// Each block's instructions and successors. A branch goes to the first successor.
    blocks: Vec<(Range<u32>, Vec<u32>)>,
}

impl Routine {
    fn block(&mut self, successors: &[u32], code: &[(Kind, &'static str, &[Operand])]) {
        let start = self.instructions.len() as u32;
        for &(kind, text, operands) in code {
            self.instructions.push(Instruction { text, kind, operands: operands.to_vec() });
        }
        self.blocks.push((start..self.instructions.len() as u32, successors.to_vec()));
    }
}

impl Function for Routine {
    fn block_count(&self) -> usize {
        self.blocks.len()
    }

    fn instruction_count(&self) -> usize {
        self.instructions.len()
    }

    fn vreg_count(&self) -> usize {
        6
    }

    fn instructions(&self, block: u32) -> Range<u32> {
        self.blocks[block as usize].0.clone()
    }

    fn successors(&self, block: u32) -> &[u32] {
        &self.blocks[block as usize].1
    }

    fn operands(&self, instruction: u32) -> &[Operand] {
        &self.instructions[instruction as usize].operands
    }

    fn class(&self, _: VReg) -> Class {
        Class::new(0)
    }

    fn clobbers(&self, instruction: u32) -> RegSet {
        let is_call = self.instructions[instruction as usize].text.starts_with("bl ");
        if is_call { CALLER_SAVED } else { RegSet::EMPTY }
    }

    fn kind(&self, instruction: u32) -> Kind {
        self.instructions[instruction as usize].kind
    }
}

/// `sum = 0; do { sum += 100 * weigh(*p++) } while (p != end); return sum`
fn weighted_sum() -> Routine {
    use Kind::{Plain, Remat};
    let [p, end, sum, scale, item, weight] = [0, 1, 2, 3, 4, 5].map(VReg::new);
    let (read, write, modify) = (Operand::read, Operand::write, Operand::modify);
    let mut routine = Routine::default();
    routine.block(
        &[1],
        &[
            (Plain, "", &[write(p).fixed(R0), write(end).fixed(R1)]),
            (Remat, "mov $0, #100", &[write(scale)]),
            (Plain, "mov $0, #0", &[write(sum)]),
            (Plain, "", &[]),
        ],
    );
    routine.block(
        &[1, 2],
        &[
            (Plain, "ldr $0, [$1], #4", &[write(item), modify(p)]),
            (Plain, "bl weigh", &[read(item).fixed(R0), write(weight).fixed(R0)]),
            (Plain, "mla $0, $1, $2, $0", &[modify(sum), read(weight), read(scale)]),
            (Plain, "cmp $0, $1", &[read(p), read(end)]),
            (Plain, "bne @", &[]),
        ],
    );
    routine.block(&[], &[(Plain, "", &[read(sum).fixed(R0)])]);
    routine
}

fn print_instruction(machine: &Machine, text: &str, locations: &[Location]) {
    let regs = locations.iter().filter_map(|location| location.reg()).enumerate();
    let text =
        regs.fold(text.to_owned(), |text, (i, r)| text.replace(&format!("${i}"), machine.name(r)));
    if !text.is_empty() {
        println!("    {text}");
    }
}

fn print_edits(machine: &Machine, routine: &Routine, edits: &[Edit]) {
    let name = |reg| machine.name(reg);
    for &edit in edits {
        match edit {
            Edit::Move { from, to, .. } => println!("    mov {}, {}", name(to), name(from)),
            Edit::Spill { from, to, .. } => {
                println!("    str {}, [sp, #{}]", name(from), 4 * to.index())
            }
            Edit::Reload { from, to, .. } => {
                println!("    ldr {}, [sp, #{}]", name(to), 4 * from.index())
            }
            Edit::Remat { instruction, to } => {
                let text = routine.instructions[instruction as usize].text;
                print_instruction(machine, text, &[Location::Reg(to)]);
            }
        }
    }
}

fn print_routine(machine: &Machine, routine: &Routine, allocation: &Allocation) {
    let saved: String =
        allocation.used_callee_saved().iter().map(|r| format!("{}, ", machine.name(r))).collect();
    let frame = 4 * allocation.slot_sizes().len();
    println!("weighted_sum:\n    push {{{saved}lr}}\n    sub sp, #{frame}");
    for (block, (instructions, successors)) in (0..).zip(&routine.blocks) {
        println!(".L{block}:");
        let target = match successors.first() {
            Some(&to) if allocation.edits_on_edge(block, to).is_empty() => format!(".L{to}"),
            Some(&to) => format!(".L{block}_{to}"),
            None => String::new(),
        };
        for instruction in instructions.clone() {
            print_edits(machine, routine, allocation.edits_before(instruction));
            if !allocation.is_removed(instruction) {
                let text = routine.instructions[instruction as usize].text.replace('@', &target);
                print_instruction(machine, &text, allocation.locations(instruction));
            }
        }
        // The edits on the edge that falls through need no block of their own.
        print_edits(machine, routine, allocation.edits_on_edge(block, block + 1));
    }
    println!("    add sp, #{frame}\n    pop {{{saved}pc}}");
    for (from, to, edits) in allocation.edges().filter(|&(from, to, _)| to != from + 1) {
        println!(".L{from}_{to}:");
        print_edits(machine, routine, edits);
        println!("    b .L{to}");
    }
}

fn main() -> Result<(), Error> {
    let mut builder = Machine::builder();
    let registers: Vec<Reg> = (0..6).map(|i| builder.register(&format!("r{i}"))).collect();
    builder.class("word", 4, registers.iter().copied());
    let machine = builder.callee_saved(RegSet::of(&registers) - CALLER_SAVED).build()?;

    let routine = weighted_sum();
    let allocation = ChaitinBriggs::new().allocate(&machine, &routine)?;
    check(&machine, &routine, &allocation)?;
    print_routine(&machine, &routine, &allocation);
    Ok(())
}
