//! A function: blocks, and the variables, constants, slots and labels that they mention.

use std::ops::{Index, IndexMut};

use hashbrown::HashMap;

use crate::{Block, BlockData, Constant, Label, Location, Op, Signature, Slot, Type, Value, Var};

/// A fact or a wish about a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Attribute {
    /// Inlining it is likely to pay.
    Inline,
    /// Inline it wherever that is possible.
    AlwaysInline,
    /// Never inline it.
    NoInline,
    /// It runs rarely.
    Cold,
    /// It calls something that can return twice, like `setjmp`. Passes leave it as it is, and
    /// whatever must survive the second return belongs in a stack slot, not a variable.
    CallsReturnsTwice,
}

impl Attribute {
    pub(crate) const NAMED: [(Self, &str); 5] = [
        (Self::Inline, "inline"),
        (Self::AlwaysInline, "always_inline"),
        (Self::NoInline, "no_inline"),
        (Self::Cold, "cold"),
        (Self::CallsReturnsTwice, "calls_returns_twice"),
    ];
}

/// The body of a function. [`Builder`](crate::Builder) makes one; passes edit it through `function[block]`.
///
/// As with a slice, looking up an id that the function does not have panics. Anything else that is
/// wrong with a function is reported by [`Module::verify`](crate::Module::verify).
#[derive(Clone, Debug)]
pub struct Function {
    signature: Signature,
    pub(crate) blocks: Vec<BlockData>,
    pub(crate) vars: Vec<Type>,
    pub(crate) names: HashMap<Var, Box<str>>,
    pub(crate) constants: Vec<Constant>,
    interned: HashMap<Constant, Value>,
    /// Size and alignment.
    pub(crate) slots: Vec<(u64, u64)>,
    pub(crate) labels: Vec<Block>,
    attributes: u8,
    ssa: bool,
    location: Location,
}

impl Function {
    /// A function with a variable for each parameter, and an entry block that ends as unreachable.
    pub fn new(signature: Signature) -> Self {
        Self {
            vars: signature.params().iter().map(|param| param.ty()).collect(),
            signature,
            blocks: vec![BlockData::default()],
            names: HashMap::new(),
            constants: Vec::new(),
            interned: HashMap::new(),
            slots: Vec::new(),
            labels: Vec::new(),
            attributes: 0,
            ssa: false,
            location: Location::default(),
        }
    }

    /// What it takes and returns.
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// The variables that hold the arguments on entry. They are the first ones.
    #[inline]
    pub fn params(&self) -> impl ExactSizeIterator<Item = Var> + use<> {
        (0..self.signature.params().len()).map(Var::from_index)
    }

    /// Every block, in order of id.
    #[inline]
    pub fn blocks(&self) -> impl ExactSizeIterator<Item = Block> + DoubleEndedIterator + use<> {
        (0..self.blocks.len()).map(Block::from_index)
    }

    /// The number of blocks.
    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// The number of instructions, φ-functions and terminators.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.phis.len() + block.insts.len() + 1).sum()
    }

    /// Adds an empty block that ends as unreachable.
    pub fn add_block(&mut self) -> Block {
        self.blocks.push(BlockData::default());
        Block::from_index(self.blocks.len() - 1)
    }

    /// The number of variables.
    pub fn var_count(&self) -> usize {
        self.vars.len()
    }

    /// Adds a variable. Until it is assigned, its value is unspecified.
    #[inline]
    pub fn add_var(&mut self, ty: Type) -> Var {
        self.vars.push(ty);
        Var::from_index(self.vars.len() - 1)
    }

    /// Names a variable in the text form.
    pub fn set_var_name(&mut self, var: Var, name: &str) {
        self.names.insert(var, name.into());
    }

    /// A variable's name, if it has one.
    pub fn var_name(&self, var: Var) -> Option<&str> {
        self.names.get(&var).map(|name| &**name)
    }

    /// The type of a variable or constant.
    ///
    /// # Panics
    ///
    /// If the function has no such value.
    #[inline]
    pub fn type_of(&self, value: impl Into<Value>) -> Type {
        self.checked_type(value.into()).expect("the value belongs to this function")
    }

    #[inline]
    pub(crate) fn checked_type(&self, value: Value) -> Option<Type> {
        match value.var() {
            Some(var) => self.vars.get(var.index()).copied(),
            None => self.constant(value).map(Constant::ty),
        }
    }

    /// The operand for a constant. An integer is cut to its type.
    pub fn intern(&mut self, constant: impl Into<Constant>) -> Value {
        let constant = match constant.into() {
            Constant::Int(ty, value) => Constant::Int(ty, ty.signed(value)),
            other => other,
        };
        *self.interned.entry(constant).or_insert_with(|| {
            self.constants.push(constant);
            Value::from_constant(self.constants.len() - 1)
        })
    }

    /// The operand for an integer or pointer constant.
    pub fn int(&mut self, ty: Type, value: i64) -> Value {
        self.intern(Constant::Int(ty, value))
    }

    /// The constant that an operand stands for, unless it is a variable.
    #[inline]
    pub fn constant(&self, value: Value) -> Option<Constant> {
        self.constants.get(value.constant_index()?).copied()
    }

    /// The value of an integer or pointer constant, sign-extended.
    #[inline]
    pub fn as_int(&self, value: Value) -> Option<i64> {
        self.constant(value)?.as_int()
    }

    /// The result of an operation whose operands are all constants. See [`fold`](crate::fold).
    #[inline]
    pub fn fold(&self, op: Op, ty: Type, args: &[Value]) -> Option<Constant> {
        let constant = |value| self.constant(value);
        match *args {
            [a] => crate::fold(op, ty, &[constant(a)?]),
            [a, b] => crate::fold(op, ty, &[constant(a)?, constant(b)?]),
            [a, b, c] => crate::fold(op, ty, &[constant(a)?, constant(b)?, constant(c)?]),
            _ => None,
        }
    }

    /// Every constant that was interned, used or not, by [`Value::constant_index`].
    pub fn constants(&self) -> &[Constant] {
        &self.constants
    }

    /// Every stack slot.
    #[inline]
    pub fn slots(&self) -> impl ExactSizeIterator<Item = Slot> + use<> {
        (0..self.slots.len()).map(Slot::from_index)
    }

    /// Adds a stack slot. The alignment is a power of two. A slot that no operand mentions takes no space.
    pub fn add_slot(&mut self, size: u64, align: u64) -> Slot {
        self.slots.push((size, align));
        Slot::from_index(self.slots.len() - 1)
    }

    /// Changes the size and alignment of a slot, for a front end that learns them late.
    pub fn resize_slot(&mut self, slot: Slot, size: u64, align: u64) {
        self.slots[slot.index()] = (size, align);
    }

    /// A slot's size in bytes.
    pub fn slot_size(&self, slot: Slot) -> u64 {
        self.slots[slot.index()].0
    }

    /// A slot's alignment in bytes.
    pub fn slot_align(&self, slot: Slot) -> u64 {
        self.slots[slot.index()].1
    }

    /// Makes a label for a block, so that its address can be taken. Passes keep such a block.
    pub fn add_label(&mut self, block: Block) -> Label {
        self.labels.push(block);
        Label::from_index(self.labels.len() - 1)
    }

    /// The block of each label, by [`Label::index`].
    pub fn labels(&self) -> &[Block] {
        &self.labels
    }

    /// Whether the function has an attribute.
    pub fn has(&self, attribute: Attribute) -> bool {
        self.attributes & 1 << attribute as u8 != 0
    }

    /// Gives the function an attribute.
    pub fn add_attribute(&mut self, attribute: Attribute) {
        self.attributes |= 1 << attribute as u8;
    }

    /// Whether the function claims to be in SSA form, which the verifier then checks.
    pub fn is_ssa(&self) -> bool {
        self.ssa
    }

    /// Claims that the function is in SSA form, or drops the claim. This converts nothing.
    pub fn set_ssa(&mut self, ssa: bool) {
        self.ssa = ssa;
    }

    /// Where the function is defined in the source.
    pub fn location(&self) -> Location {
        self.location
    }

    /// Sets where the function is defined in the source.
    pub fn set_location(&mut self, location: Location) {
        self.location = location;
    }

    /// A copy whose blocks have their φ-functions and terminators, but no instructions.
    #[doc(hidden)]
    pub fn outline(&self) -> Self {
        let outline = |block: &BlockData| BlockData {
            phis: block.phis.clone(),
            insts: Vec::new(),
            terminator: block.terminator.clone(),
            ..*block
        };
        let mut vars = Vec::with_capacity(2 * self.vars.len());
        vars.extend_from_slice(&self.vars);
        Self {
            signature: self.signature.clone(),
            blocks: self.blocks.iter().map(outline).collect(),
            vars,
            names: HashMap::new(),
            constants: self.constants.clone(),
            interned: self.interned.clone(),
            slots: self.slots.clone(),
            labels: self.labels.clone(),
            ..*self
        }
    }

    /// Brings the code into the cache. These reads do not depend on each other, so their misses
    /// overlap, while a pass that branches on what it reads waits for each in turn.
    #[doc(hidden)]
    pub fn prefetch(&self) {
        let mut sum = self.constants.iter().step_by(2).filter(|it| it.as_int().is_some()).count();
        for block in &self.blocks {
            sum ^= block.phis.first().map_or(0, |phi| phi.dest().index());
            sum = block.insts.iter().fold(sum, |sum, inst| sum ^ inst.location().line() as usize);
        }
        std::hint::black_box(sum);
    }
}

impl Index<Block> for Function {
    type Output = BlockData;

    #[inline]
    fn index(&self, block: Block) -> &BlockData {
        &self.blocks[block.index()]
    }
}

impl IndexMut<Block> for Function {
    #[inline]
    fn index_mut(&mut self, block: Block) -> &mut BlockData {
        &mut self.blocks[block.index()]
    }
}
