//! Instruction selection: each block is cut into trees, and each tree is covered by the cheapest rules
//! of `x86.burg`. The other files here are the actions of those rules.

mod call;
mod condition;
mod emit;
mod entry;
mod float;
mod integer;
mod memory;
mod tree;
mod vector;
mod x87;

use std::cell::OnceCell;

use lindworm_burg::{Cutter, Tree};
use lindworm_ir::{Attribute, Block, Function, Location, Module, Op, Terminator, Type, Value, Var};
use lindworm_regalloc::VReg;

use self::emit::{Address, Source};
use self::tree::{Bank, Facts, Is, Node};
use crate::Options;
use crate::mir::{self, Exit, Mir};
use crate::prepare::Layout;
use crate::x86::{Base, Cc, Opcode, Runtime};

include!(concat!(env!("OUT_DIR"), "/x86.rs"));

type Result<T = ()> = std::result::Result<T, lindworm_burg::Error>;

/// Storage that is kept from one function to the next.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    matcher: Matcher,
    cutter: Cutter,
    nodes: Vec<Node>,
    facts: Vec<Facts>,
}

pub(crate) struct Selector<'a> {
    module: &'a Module,
    function: &'a Function,
    options: &'a Options,
    layout: &'a Layout,
    mir: &'a mut Mir,
    /// The trees of the current block: a node for each instruction, then the terminator, then leaves.
    nodes: &'a mut Vec<Node>,
    facts: &'a mut Vec<Facts>,
    block: Block,
    /// The stamp of the block's first instruction. No two instructions of a function share one.
    stamp: u32,
    location: Location,
    /// The frame object of each slot that has been mentioned.
    slots: Vec<Option<u32>>,
    /// Sixteen bytes for values on their way between register files.
    bounce: Option<u32>,
    /// Where the caller wants a result that is returned in memory.
    result_address: Option<VReg>,
    /// Where a variadic function keeps its argument registers.
    saved_arguments: Option<u32>,
    /// Whether nothing that a callee could reach is in the frame.
    has_private_frame: OnceCell<bool>,
    /// Whether the block has ended in a tail call.
    left: bool,
    /// Whether any 32-byte register is used, so that calls and returns must clear the upper halves.
    wide: bool,
}

/// Fills `mir` with the code of a function that [`prepare`](crate::prepare) has been through.
pub(crate) fn select(
    module: &Module,
    function: &Function,
    options: &Options,
    layout: &Layout,
    scratch: &mut Scratch,
    mir: &mut Mir,
) -> Result {
    let Scratch { matcher, cutter, nodes, facts } = scratch;
    mir.clear();
    mir.vregs.extend(
        (0..function.var_count()).map(|var| emit::width(function.type_of(Var::from_index(var)))),
    );
    mir.label_count = layout.order.len() as u32;
    mir.taken_labels.extend(function.labels().iter().map(|&block| layout.position(block)));
    mir.frame.returns_twice = function.has(Attribute::CallsReturnsTwice);
    tree::gather_facts(function, layout, facts);
    let mut cx = Selector {
        wide: options.avx2 && mir.vregs.contains(&32),
        has_private_frame: OnceCell::new(),
        stamp: 1,
        module,
        function,
        options,
        layout,
        mir,
        nodes,
        facts,
        block: Block::ENTRY,
        location: function.location(),
        slots: vec![None; function.slots().len()],
        bounce: None,
        result_address: None,
        saved_arguments: None,
        left: false,
    };
    cx.entry();
    layout.order.iter().try_for_each(|&block| cx.block(block, matcher, cutter))
}

impl Selector<'_> {
    fn block(&mut self, id: Block, matcher: &mut Matcher, cutter: &mut Cutter) -> Result {
        let block = &self.function[id];
        (self.block, self.left) = (id, false);
        let roots = self.grow_trees(cutter);
        for (node, inst) in
            (0..).zip(block.insts()).filter(|&(node, _)| roots[node as usize] == node)
        {
            self.location = inst.location();
            self.root(node, inst.dest().filter(|_| inst.op() != Op::Call), matcher)?;
        }
        self.location = block.location();
        let first_successor = self.mir.successors.len() as u32;
        let exit =
            if self.left { Exit::None } else { self.terminator(block.terminator(), matcher)? };
        let start = self.mir.blocks.last().map_or(0, |previous| previous.insts.end);
        self.mir.blocks.push(mir::Block {
            insts: start..self.mir.insts.len() as u32,
            successors: first_successor..self.mir.successors.len() as u32,
            exit,
            frequency: self.layout.frequency(id),
            hot_loop: self.options.align_loops && self.layout.starts_hot_loop(id),
        });
        Ok(())
    }

    fn root(&mut self, node: u32, dest: Option<Var>, matcher: &mut Matcher) -> Result {
        let Some(dest) = dest else {
            return matcher.select_stmt(self, node);
        };
        let result = match self.bank(node) {
            Bank::Int => matcher.select_reg(self, node)?,
            Bank::Float | Bank::Vector => matcher.select_vreg(self, node)?,
            Bank::X87 => {
                matcher.select_st(self, node)?;
                self.pop_extended(Some(dest));
                return Ok(());
            }
        };
        self.copy(emit::vreg_of(dest), result);
        Ok(())
    }

    fn goes_to(&mut self, targets: impl IntoIterator<Item = Block>) {
        self.mir.successors.extend(targets.into_iter().map(|target| self.layout.position(target)));
    }

    fn terminator(&mut self, terminator: &Terminator, matcher: &mut Matcher) -> Result<Exit> {
        let own = self.function[self.block].insts().len() as u32;
        let operand = self.children(own).first().copied().unwrap_or(own);
        let exit = match terminator {
            Terminator::Jump(_) => Exit::Jump,
            Terminator::Branch(..) => Exit::Branch(matcher.select_cond(self, operand)?),
            Terminator::Switch(_, cases) => {
                // Switches have been reduced to indices that start at 0 and are known to be in range.
                let last = cases.arms().last().map_or(0, |(range, _)| *range.end());
                self.goes_to((0..=last).flat_map(|index| terminator.target_for(index)));
                let index = matcher.select_reg(self, operand)?;
                return Ok(Exit::Table(self.jump_through_table(index)));
            }
            Terminator::IndirectJump(..) => {
                let target = matcher.select_rm(self, operand)?;
                self.emit(Opcode::JumpIndirect, 8).exactly(target);
                self.goes_to(terminator.successors().iter().copied());
                return Ok(Exit::Indirect);
            }
            Terminator::Return(value) => {
                self.ret(*value);
                return Ok(Exit::None);
            }
            _ => {
                self.emit(Opcode::Ud2, 0);
                return Ok(Exit::None);
            }
        };
        self.emit(Opcode::Nothing, 0);
        self.goes_to(terminator.successors().iter().copied());
        Ok(exit)
    }

    /// A table holds 32-bit offsets from its own start, so it needs no relocation.
    fn jump_through_table(&mut self, index: VReg) -> u32 {
        let label = self.mir.new_label();
        let [table, offset, target] = [(); 3].map(|()| self.temp(Type::I64));
        self.lea(table, 8, Address::fixed(Base::Label(label), 0));
        self.extend(
            offset,
            4,
            8,
            true,
            Source::Mem(Address::of(table).indexed(Address::scaled(index, 2))),
        );
        self.two_address(Opcode::Add, 8, target, offset).read(table);
        self.emit(Opcode::JumpIndirect, 8).read(target);
        label
    }

    /// A variable's register, or a new one that holds a constant.
    fn in_register(&mut self, value: Value) -> VReg {
        let Some(constant) = self.function.constant(value) else {
            return emit::vreg_of(value.var().unwrap_or(Var::from_index(0)));
        };
        let (ty, dest) = (constant.ty(), self.temp(constant.ty()));
        match constant.as_int() {
            Some(int) => self.load_int(dest, ty, int),
            None if ty.is_float() => self.load_number(dest, ty, constant),
            None if self.is_place(constant) => {
                let place = self.place(constant);
                self.lea(dest, 8, place)
            }
            None => self.load_linked(dest, constant),
        }
    }

    /// The address that a pointer holds.
    fn pointee(&mut self, pointer: Value) -> Address {
        match self.function.constant(pointer) {
            Some(constant) if self.is_place(constant) => self.place(constant),
            _ => Address::of(self.in_register(pointer)),
        }
    }
}
