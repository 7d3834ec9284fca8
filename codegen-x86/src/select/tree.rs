//! The trees of a block, and what the rules ask about them.

use lindworm_burg::{Cutter, Dag, Effect, Tree};
use lindworm_ir::{BlockData, Constant, Function, Inst, Op, Terminator, Type, Value, Var};
use lindworm_regalloc::VReg;

use super::Selector;
use super::emit::vreg_of;
use crate::prepare::Layout;

/// Offsets up to this are folded into addresses. A tree's worth of them and a frame fit 32 bits.
pub(super) const MAX_DISPLACEMENT: i64 = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Is {
    Var,
    /// A number, or a vector with the same number in every lane.
    Number,
    /// An address that an instruction can name: in the frame, or at a known distance from the code.
    Place,
    /// Any other address.
    Linked,
    Op(Op),
    Terminator,
}

/// Where values of a type are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bank {
    Int,
    Float,
    Vector,
    X87,
}

impl Bank {
    pub(super) fn of(ty: Type) -> Self {
        match ty {
            _ if ty.is_int_or_ptr() => Self::Int,
            Type::F32 | Type::F64 => Self::Float,
            Type::F80 => Self::X87,
            _ => Self::Vector,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    is: Is,
    ty: Type,
    last_bank: Bank,
    arity: u8,
    children: [u32; 3],
    /// What a leaf stands for.
    value: Value,
    /// The variable that the result belongs in.
    dest: Option<Var>,
    /// The earlier instructions whose results only this one uses, and its deadline: for the cutter.
    producers: [u32; 3],
    deadline: u32,
}

const NONE: u32 = u32::MAX;

/// What is known of a variable.
#[derive(Clone, Copy, Debug)]
pub(super) struct Facts {
    definitions: u8,
    uses: u8,
    /// Whether every definition leaves the upper bits of the register zero.
    clean: bool,
    /// The stamps of the last instructions to define it and to read it, or 0.
    defined_at: u32,
    read_at: u32,
    /// The next instruction of the current block that defines it, during the search for deadlines.
    deadline: u32,
    /// The frame object of an extended float.
    pub(super) home: Option<u32>,
}

/// Whether the code for an operation leaves the bits above its result's type zero.
fn leaves_clean(op: Op, ty: Type) -> bool {
    use Op::*;
    matches!(op, Load | Cmp(_))
        || ty == Type::I32
            && matches!(
                op,
                Add | Sub
                    | Mul
                    | And
                    | Or
                    | Xor
                    | Shl
                    | LShr
                    | AShr
                    | UDiv
                    | URem
                    | ZExt
                    | SExt
                    | Neg
                    | Not
            )
}

pub(super) fn gather_facts(function: &Function, layout: &Layout, facts: &mut Vec<Facts>) {
    facts.clear();
    facts.resize(
        function.var_count(),
        Facts {
            definitions: 0,
            uses: 0,
            clean: false,
            defined_at: 0,
            read_at: 0,
            deadline: NONE,
            home: None,
        },
    );
    function.params().for_each(|param| facts[param.index()].definitions = 2);
    let read = |facts: &mut [Facts], value: Value| {
        if let Some(facts) = value.var().map(|var| &mut facts[var.index()]) {
            facts.uses = facts.uses.saturating_add(1);
        }
    };
    for block in layout.order.iter().map(|&id| &function[id]) {
        for inst in block.insts() {
            inst.args().iter().for_each(|&arg| read(facts, arg));
            let Some(dest) = inst.dest() else { continue };
            let facts = &mut facts[dest.index()];
            facts.clean =
                (facts.definitions == 0) & leaves_clean(inst.op(), function.type_of(dest));
            facts.definitions = facts.definitions.saturating_add(1);
        }
        block.terminator().operand().into_iter().for_each(|value| read(facts, value));
    }
}

/// The operands that are children in a tree. Calls and returns fetch theirs as the convention needs.
fn operands<'a>(block: &'a BlockData, node: usize, spare: &'a mut Option<Value>) -> &'a [Value] {
    match (block.insts().get(node), block.terminator()) {
        (Some(inst), _) if inst.op() != Op::Call => inst.args(),
        (Some(_), _) | (None, Terminator::Return(_)) => &[],
        (None, terminator) => {
            *spare = terminator.operand();
            spare.as_slice()
        }
    }
}

struct BlockDag<'a> {
    insts: &'a [Inst],
    nodes: &'a [Node],
}

impl Dag for BlockDag<'_> {
    fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn operands(&self, node: u32) -> impl Iterator<Item = u32> {
        self.nodes[node as usize].producers.into_iter()
    }

    fn effect(&self, node: u32) -> Effect {
        match self.insts.get(node as usize) {
            None => Effect::Write,
            Some(inst) if inst.op() == Op::Call => Effect::Barrier,
            Some(inst) if inst.op().is_pure() => Effect::None,
            Some(inst) if inst.op() == Op::Load && !inst.has_effect() => Effect::Read,
            Some(_) => Effect::Write,
        }
    }

    fn must_be_root(&self, node: u32) -> bool {
        self.nodes[node as usize].ty == Type::F80
    }

    fn deadline(&self, node: u32) -> u32 {
        self.nodes[node as usize].deadline
    }
}

impl Selector<'_> {
    /// Builds the trees of the current block, and gives the root of each instruction's.
    pub(super) fn grow_trees<'c>(&mut self, cutter: &'c mut Cutter) -> &'c [u32] {
        let block = &self.function[self.block];
        self.link_producers(block);
        let roots = cutter.roots(&BlockDag { insts: block.insts(), nodes: self.nodes });
        for at in 0..roots.len() {
            let mut spare = None;
            let values = operands(block, at, &mut spare);
            for (side, &value) in values.iter().take(3).enumerate() {
                let producer = self.nodes[at].producers[side];
                let joined = producer != NONE && roots[producer as usize] != producer;
                self.nodes[at].children[side] = if joined { producer } else { self.leaf(value) };
            }
            if !values.is_empty() {
                self.complete(at, values.len().min(3));
            }
        }
        roots
    }

    /// Finishes a node that has been given its children.
    #[inline]
    fn complete(&mut self, at: usize, arity: usize) {
        let node = &mut self.nodes[at];
        if let (Is::Op(Op::Select), [condition, a, b]) = (node.is, node.children) {
            node.children = [a, b, condition];
        }
        let (last, is, ty) = (node.children[arity - 1] as usize, node.is, node.ty);
        let (last_is, last_ty) = (self.nodes[last].is, self.nodes[last].ty);
        // Nodes that take no instruction are left out, so that patterns see through them.
        let ty = match (is, last_is) {
            (Is::Op(Op::Copy), _) => last_ty,
            (Is::Op(Op::Bitcast), _) if ty.is_int_or_ptr() && last_ty.is_int_or_ptr() => last_ty,
            (Is::Op(Op::Splat), Is::Number) => ty,
            _ => {
                let node = &mut self.nodes[at];
                (node.arity, node.last_bank) = (arity as u8, Bank::of(last_ty));
                return;
            }
        };
        self.nodes[at] = Node { dest: self.nodes[at].dest, ty, ..self.nodes[last] };
    }

    /// Makes a node for each instruction and the terminator, with what the cutter needs.
    fn link_producers(&mut self, block: &BlockData) {
        let (first, mut overwrites) = (self.stamp, false);
        self.nodes.clear();
        for inst in block.insts() {
            let mut node = Node::new(Is::Op(inst.op()), Type::I64, Var::from_index(0).into());
            if inst.op() != Op::Call {
                node.producers = self.producers(inst.args(), first);
            }
            if let Some(dest) = inst.dest() {
                (node.dest, node.ty) = (Some(dest), self.function.type_of(dest));
                let facts = &mut self.facts[dest.index()];
                overwrites |= facts.read_at >= first;
                facts.defined_at = self.stamp;
            }
            self.nodes.push(node);
            self.stamp += 1;
        }
        let mut last = Node::new(Is::Terminator, Type::I64, Var::from_index(0).into());
        last.producers = self.producers(operands(block, block.insts().len(), &mut None), first);
        self.nodes.push(last);
        self.stamp += 1;
        if overwrites {
            self.find_deadlines(block);
        }
    }

    /// The instructions since stamp `first` whose results nothing but these operands use.
    #[inline]
    fn producers(&mut self, operands: &[Value], first: u32) -> [u32; 3] {
        let mut producers = [NONE; 3];
        for (producer, value) in producers.iter_mut().zip(operands) {
            let Some(facts) = value.var().map(|var| &mut self.facts[var.index()]) else { continue };
            let private =
                (facts.definitions == 1) & (facts.uses == 1) & (facts.defined_at >= first);
            *producer = if private { facts.defined_at.wrapping_sub(first) } else { NONE };
            facts.read_at = self.stamp;
        }
        producers
    }

    fn find_deadlines(&mut self, block: &BlockData) {
        for (at, inst) in block.insts().iter().enumerate().rev() {
            self.nodes[at].deadline =
                inst.uses().map(|var| self.facts[var.index()].deadline).min().unwrap_or(NONE);
            inst.dest().into_iter().for_each(|var| self.facts[var.index()].deadline = at as u32);
        }
        block.definitions().for_each(|var| self.facts[var.index()].deadline = NONE);
    }

    #[inline]
    fn leaf(&mut self, value: Value) -> u32 {
        let is = match self.function.constant(value) {
            None => Is::Var,
            Some(constant) if constant.bits().is_some() => Is::Number,
            Some(constant) if self.is_place(constant) => Is::Place,
            Some(_) => Is::Linked,
        };
        self.nodes.push(Node::new(is, self.function.type_of(value), value));
        self.nodes.len() as u32 - 1
    }

    fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    pub(super) fn ty(&self, node: u32) -> Type {
        self.node(node).ty
    }

    pub(super) fn bank(&self, node: u32) -> Bank {
        Bank::of(self.ty(node))
    }

    /// The type of the first child.
    pub(super) fn operand_type(&self, node: u32) -> Type {
        self.ty(self.node(node).children[0])
    }

    pub(super) fn exact_size(&self, node: u32) -> u8 {
        self.ty(node).size() as u8
    }

    /// The size of the general register to compute in.
    pub(super) fn size(&self, node: u32) -> u8 {
        self.exact_size(node).max(4)
    }

    /// The size of the vector register to compute in.
    pub(super) fn length(&self, node: u32) -> u8 {
        self.exact_size(node).max(16)
    }

    pub(super) fn op(&self, node: u32) -> Op {
        match self.node(node).is {
            Is::Op(op) => op,
            _ => Op::Copy,
        }
    }

    pub(super) fn value(&self, leaf: u32) -> Value {
        self.node(leaf).value
    }

    pub(super) fn constant(&self, leaf: u32) -> Constant {
        self.function.constant(self.value(leaf)).unwrap_or(Constant::Int(Type::I64, 0))
    }

    pub(super) fn int(&self, leaf: u32) -> i64 {
        self.function.as_int(self.value(leaf)).unwrap_or(0)
    }

    pub(super) fn vreg(&mut self, leaf: u32) -> VReg {
        self.in_register(self.value(leaf))
    }

    /// The register for a node's result. It may be that of an operand, so an action writes it last.
    pub(super) fn dest(&self, node: u32) -> VReg {
        vreg_of(self.node(node).dest.expect("an operation with a value has a variable"))
    }

    /// The same for a node that may be a constant, which has a variable only if it is assigned to one.
    pub(super) fn dest_or_temp(&mut self, node: u32) -> VReg {
        self.node(node).dest.map_or_else(|| self.temp(self.ty(node)), vreg_of)
    }

    /// Whether the instruction that reads a register is the only one to.
    pub(super) fn dies(&self, vreg: VReg) -> bool {
        self.facts.get(vreg.index()).is_none_or(|facts| facts.uses == 1)
    }

    /// Whether the register of a node has zeros above the node's type.
    pub(super) fn is_clean(&self, node: u32) -> bool {
        let Node { is, ty, value, .. } = *self.node(node);
        match (is, value.var()) {
            (Is::Op(op), _) => leaves_clean(op, ty),
            (Is::Var, Some(var)) => self.facts[var.index()].clean,
            _ => false,
        }
    }

    pub(super) fn is_zero_extension(&self, node: u32) -> bool {
        self.op(node) == Op::ZExt
    }

    pub(super) fn fits_immediate(&self, leaf: u32) -> bool {
        i32::try_from(self.int(leaf)).is_ok()
    }

    pub(super) fn is_displacement(&self, leaf: u32) -> bool {
        (-MAX_DISPLACEMENT..MAX_DISPLACEMENT).contains(&self.int(leaf))
    }

    pub(super) fn is_in_frame(&self, leaf: u32) -> bool {
        matches!(self.constant(leaf), Constant::Slot(..))
    }

    /// Whether two subtrees of one tree have the same value.
    pub(super) fn same(&self, a: u32, b: u32) -> bool {
        let key = |node: u32| (self.node(node).is, self.ty(node), self.value(node));
        key(a) == key(b)
            && self.children(a).iter().zip(self.children(b)).all(|(&a, &b)| self.same(a, b))
    }

    /// Whether a store to `written` may change the value at `read` in place.
    pub(super) fn updates(&self, store: u32, written: u32, read: u32) -> bool {
        !self.function[self.block].insts()[store as usize].access().is_volatile()
            && self.same(written, read)
    }
}

impl Node {
    fn new(is: Is, ty: Type, value: Value) -> Self {
        Self {
            is,
            ty,
            last_bank: Bank::Int,
            arity: 0,
            children: [0; 3],
            value,
            dest: None,
            producers: [NONE; 3],
            deadline: NONE,
        }
    }
}

impl Tree for Selector<'_> {
    type Operator = (Is, Bank, Bank);

    #[inline]
    fn operator(&self, node: u32) -> Self::Operator {
        let node = self.node(node);
        (node.is, Bank::of(node.ty), node.last_bank)
    }

    #[inline]
    fn children(&self, node: u32) -> &[u32] {
        let node = self.node(node);
        &node.children[..node.arity.into()]
    }
}
