//! Value numbering over basic blocks and extended basic blocks (Cocke and Schwartz).
//!
//! Two computations get one number when they are sure to give one value, which makes the block a DAG.
//! It works in or out of SSA form: a number outlives the variable that first held it.

use hashbrown::HashMap;

use crate::{Block, Function, Inst, Op, Type, Value, Var};

/// How far [`number_values`] carries what it knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extent {
    /// To the end of each block.
    Block,
    /// On into each successor that has no other predecessor.
    ExtendedBlock,
}

/// Folds constants, applies identities, propagates copies, and turns repeated computations into copies.
///
/// A load is reused, or takes the value just stored, until the next store or call. Copies that become
/// dead are left for a later pass. The function must verify. Gives the number of instructions replaced.
///
/// ```
/// use lindworm_ir::{Extent, Module, number_values};
///
/// let mut module: Module = "
///     function @f(%a: i32, %b: i32) -> i32 {
///     start:
///         %x: i32 = mul %a, %b
///         %y: i32 = mul %b, %a
///         %z: i32 = sub %x, %y
///         return %z
///     }".parse()?;
/// module.functions_mut().for_each(|(_, function)| _ = number_values(function, Extent::Block));
/// assert!(module.to_string().contains("return 0"));
/// # Ok::<(), lindworm_ir::Error>(())
/// ```
pub fn number_values(function: &mut Function, extent: Extent) -> usize {
    let cfg = function.cfg();
    let extends = |node: u32| extent == Extent::ExtendedBlock && cfg.predecessors(node).len() == 1;
    let mut table = Table { numbers: vec![None; function.var_count()], ..Table::default() };
    let mut replaced = 0;
    for &root in cfg.reverse_postorder().iter().filter(|&&node| !extends(node)) {
        let mut pending = vec![(root, 0, table.new_memory())];
        while let Some((node, mark, memory)) = pending.pop() {
            table.undo_to(mark);
            table.memory = memory;
            replaced += table.block(function, Block(node));
            pending.extend(
                cfg.successors(node)
                    .iter()
                    .filter(|&&next| extends(next))
                    .map(|&next| (next, table.log.len(), table.memory)),
            );
        }
    }
    replaced
}

/// A value: a constant, or the index of a computed one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Number {
    Computed(usize),
    Constant(Value),
}

/// An operation, its type, whether it may not wrap, its operands, and for a load the state of memory.
type Key = (Op, Type, bool, [Option<Number>; 3], u32);

enum Change {
    Var(Var, Option<Number>),
    Holder(usize),
    Key(Key),
}

#[derive(Default)]
struct Table {
    numbers: Vec<Option<Number>>,
    /// The variables that each computed value was assigned to. Some may since have been reassigned.
    holders: Vec<Vec<Var>>,
    known: HashMap<Key, Number>,
    log: Vec<Change>,
    memory: u32,
    memories: u32,
}

impl Table {
    fn new_memory(&mut self) -> u32 {
        self.memories += 1;
        self.memories
    }

    fn undo_to(&mut self, mark: usize) {
        for change in self.log.drain(mark..).rev() {
            match change {
                Change::Var(var, old) => self.numbers[var.index()] = old,
                Change::Holder(value) => _ = self.holders[value].pop(),
                Change::Key(key) => _ = self.known.remove(&key),
            }
        }
    }

    fn fresh(&mut self) -> Number {
        self.holders.push(Vec::new());
        Number::Computed(self.holders.len() - 1)
    }

    fn assign(&mut self, var: Var, number: Number) {
        self.log.push(Change::Var(var, self.numbers[var.index()].replace(number)));
        if let Number::Computed(value) = number {
            self.holders[value].push(var);
            self.log.push(Change::Holder(value));
        }
    }

    fn number(&mut self, value: Value) -> Number {
        let Some(var) = value.var() else {
            return Number::Constant(value);
        };
        self.numbers[var.index()].unwrap_or_else(|| {
            let number = self.fresh();
            self.assign(var, number);
            number
        })
    }

    /// The earliest variable that still holds a value, among the first few and the last.
    fn holder(&self, number: Number) -> Option<Value> {
        match number {
            Number::Constant(constant) => Some(constant),
            Number::Computed(value) => {
                let mut candidates =
                    self.holders[value].iter().take(8).chain(self.holders[value].last());
                candidates
                    .find(|var| self.numbers[var.index()] == Some(number))
                    .map(|&var| var.into())
            }
        }
    }

    fn canonical(&mut self, value: Value) -> Value {
        let number = self.number(value);
        self.holder(number).unwrap_or(value)
    }

    fn key(&mut self, op: Op, ty: Type, no_wrap: bool, args: &[Value]) -> Key {
        let mut numbers = [0, 1, 2].map(|at| args.get(at).map(|&arg| self.number(arg)));
        let mut op = op;
        if numbers[0] > numbers[1] && (op.is_commutative() || matches!(op, Op::Cmp(_))) {
            numbers.swap(0, 1);
            op = if let Op::Cmp(cond) = op { Op::Cmp(cond.swapped()) } else { op };
        }
        (op, ty, no_wrap, numbers, if op == Op::Load { self.memory } else { 0 })
    }

    fn remember(&mut self, key: Key, number: Number) {
        self.known.insert(key, number);
        self.log.push(Change::Key(key));
    }

    fn block(&mut self, function: &mut Function, id: Block) -> usize {
        let mut block = std::mem::take(&mut function[id]);
        for phi in &block.phis {
            let number = self.fresh();
            self.assign(phi.dest(), number);
        }
        let replaced =
            block.insts.iter_mut().map(|inst| usize::from(self.inst(function, inst))).sum();
        block
            .terminator
            .operand_mut()
            .into_iter()
            .for_each(|value| *value = self.canonical(*value));
        function[id] = block;
        replaced
    }

    /// Says whether the instruction became a copy.
    fn inst(&mut self, function: &mut Function, inst: &mut Inst) -> bool {
        inst.args_mut().iter_mut().for_each(|arg| *arg = self.canonical(*arg));
        let op = inst.op();
        if op.writes_memory() {
            self.memory = self.new_memory();
        }
        if let (Op::Store, &[address, value], false) =
            (op, inst.args(), inst.access().is_volatile())
        {
            let (key, number) = (
                self.key(Op::Load, function.type_of(value), false, &[address]),
                self.number(value),
            );
            self.remember(key, number);
        }
        let Some(dest) = inst.dest() else {
            return false;
        };
        let ty = function.type_of(dest);
        let number = match function.simplify(op, ty, inst.args()) {
            Some(value) => self.number(value),
            None if op.is_pure() || op == Op::Load && !inst.has_effect() => {
                let key = self.key(op, ty, inst.no_wrap(), inst.args());
                self.known.get(&key).copied().unwrap_or_else(|| {
                    let number = self.fresh();
                    self.remember(key, number);
                    number
                })
            }
            None => self.fresh(),
        };
        let held = self.holder(number).filter(|_| op != Op::Copy);
        held.into_iter().for_each(|value| *inst = Inst::copy(dest, value).at(inst.location()));
        self.assign(dest, number);
        held.is_some()
    }
}
