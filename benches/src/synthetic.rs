//! Seeded functions of any size for the solver and the allocators: nested branches and loops of
//! two-address arithmetic and calls, on a machine like x86-64.

use lindworm_dataflow::{Cfg, DefUse};
use lindworm_regalloc::{
    Class, Function, Kind, Machine, Operand, Problem, Reg, RegSet, Role, VReg,
};

use crate::Result;

const CALLER_SAVED: u8 = 9;
/// Statements use the variables in a window this wide, which drifts along the function.
const WINDOW: usize = 12;
const MAX_DEPTH: usize = 6;

#[derive(Default)]
struct Block {
    successors: Vec<u32>,
    instructions: Vec<(Kind, Vec<Operand>, RegSet)>,
}

struct Generator {
    state: u64,
    variables: usize,
    /// The first variable of the window, before wrapping round.
    window: usize,
    blocks: Vec<Block>,
}

/// A function of at least `blocks` blocks. Its `variables` are reused once they run out.
pub fn function(blocks: usize, variables: usize) -> Result<Problem> {
    let mut builder = Machine::builder();
    let regs: Vec<Reg> = (0..15).map(|i| builder.register(&format!("r{i}"))).collect();
    builder.class("general", 8, regs.iter().copied());
    builder.callee_saved(RegSet::of(&regs[CALLER_SAVED as usize..]));
    let mut problem = Problem::new(&builder.build()?);
    (0..=variables).for_each(|_| _ = problem.add_vreg(Class::new(0)));

    let mut generator =
        Generator { state: 1, variables, window: 0, blocks: vec![Block::default()] };
    (0..WINDOW).for_each(|offset| generator.emit(&[Operand::write(generator.nth(offset))]));
    while generator.blocks.len() < blocks {
        generator.statement(0);
        generator.window += 1;
        generator.emit(&[Operand::write(generator.nth(WINDOW - 1))]);
    }
    for block in generator.blocks {
        problem.add_block(&block.successors);
        for (kind, operands, clobbers) in block.instructions {
            problem.add_instruction(kind, &operands, clobbers);
        }
        problem.add_instruction(Kind::Plain, &[], RegSet::EMPTY);
    }
    Ok(problem)
}

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    fn nth(&self, offset: usize) -> VReg {
        VReg::new(((self.window + offset) % self.variables) as u32)
    }

    fn current(&self) -> usize {
        self.blocks.len() - 1
    }

    fn push(&mut self, kind: Kind, operands: &[Operand], clobbers: RegSet) {
        let block = self.current();
        self.blocks[block].instructions.push((kind, operands.to_vec(), clobbers));
    }

    fn emit(&mut self, operands: &[Operand]) {
        self.push(Kind::Plain, operands, RegSet::EMPTY);
    }

    /// Starts a block that follows each of `sources`.
    fn start(&mut self, sources: &[usize]) -> usize {
        let block = self.blocks.len();
        self.blocks.push(Block::default());
        sources.iter().for_each(|&source| self.blocks[source].successors.push(block as u32));
        block
    }

    /// Emits one to three statements in new blocks after `source`, and returns the last block.
    fn body(&mut self, source: usize, depth: usize) -> usize {
        self.start(&[source]);
        (0..1 + self.below(3)).for_each(|_| self.statement(depth + 1));
        self.current()
    }

    fn statement(&mut self, depth: usize) {
        let (read, write) = (Operand::read, Operand::write);
        let [x, a, b] = [(); 3].map(|()| self.below(WINDOW)).map(|offset| self.nth(offset));
        let (temporary, here) = (VReg::new(self.variables as u32), self.current());
        match self.below(if depth < MAX_DEPTH { 16 } else { 11 }) {
            0..2 => {
                let [r0, r1, r2] = [0, 1, 2].map(Reg::new);
                let operands = [write(x).fixed(r0), read(a).fixed(r1), read(b).fixed(r2)];
                self.push(Kind::Plain, &operands, (0..CALLER_SAVED).map(Reg::new).collect());
            }
            2 => self.push(Kind::Copy, &[write(x), read(a)], RegSet::EMPTY),
            3..11 => {
                self.emit(&[write(temporary), read(a)]);
                self.emit(&[write(x).tied(1), read(temporary), read(b).or_memory()]);
            }
            11..15 => {
                self.emit(&[read(a), read(b).or_memory()]);
                let taken = self.body(here, depth);
                let other = if self.below(2) == 0 { here } else { self.body(here, depth) };
                self.start(&[taken, other]);
            }
            _ => {
                let latch = self.body(here, depth);
                self.emit(&[Operand::modify(x)]);
                self.blocks[latch].successors.push(here as u32 + 1);
                self.start(&[latch]);
            }
        }
    }
}

/// A function as the data-flow analyses see it.
#[derive(Clone, Copy, Debug)]
pub struct Statements<'a>(pub &'a Problem);

impl Statements<'_> {
    /// The function's flow graph.
    pub fn cfg(self) -> Result<Cfg> {
        Ok(Cfg::from_successors(self.0.block_count(), 0, |b| self.0.successors(b).iter().copied())?)
    }

    #[inline]
    fn visit(self, node: u32, statement: usize, except: Role, visit: impl FnMut(u32)) {
        let operands = self.0.operands(self.0.instructions(node).start + statement as u32);
        let chosen = operands.iter().filter(|operand| operand.role() != except);
        chosen.map(|operand| operand.vreg().index() as u32).for_each(visit);
    }
}

impl DefUse for Statements<'_> {
    fn variable_count(&self) -> usize {
        self.0.vreg_count()
    }

    #[inline]
    fn statement_count(&self, node: u32) -> usize {
        self.0.instructions(node).len()
    }

    #[inline]
    fn uses(&self, node: u32, statement: usize, visit: impl FnMut(u32)) {
        self.visit(node, statement, Role::Def, visit);
    }

    #[inline]
    fn defs(&self, node: u32, statement: usize, visit: impl FnMut(u32)) {
        self.visit(node, statement, Role::Use, visit);
    }
}
