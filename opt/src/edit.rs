//! Edits that several passes make.

use hashbrown::HashMap;
use lindworm_ir::{Block, Function, Inst, Location, Op, Phi, Terminator, Type, Value, Var};

use crate::Flow;

/// Replacements for variables, which are collected during a walk and applied to all uses at its end.
///
/// A variable that has none stands for itself.
#[derive(Default)]
pub(crate) struct Substitution(Vec<Value>);

impl Substitution {
    #[inline]
    pub(crate) fn set(&mut self, var: Var, value: Value) {
        if self.0.len() <= var.index() {
            self.grow(var);
        }
        self.0[var.index()] = self.get(value);
    }

    #[cold]
    fn grow(&mut self, var: Var) {
        let new = self.0.len()..(2 * var.index()).max(128);
        self.0.extend(new.map(|index| Value::from(Var::from_index(index))));
    }

    #[inline]
    fn next(&self, value: Value) -> Value {
        *self.0.get(value.var().map_or(usize::MAX, Var::index)).unwrap_or(&value)
    }

    #[inline]
    pub(crate) fn get(&mut self, value: Value) -> Value {
        let next = self.next(value);
        if self.next(next) == next { next } else { self.follow(value) }
    }

    /// Goes to the end of a chain, and shortens it.
    #[cold]
    fn follow(&mut self, value: Value) -> Value {
        let mut end = value;
        while self.next(end) != end {
            end = self.next(end);
        }
        let mut at = value;
        while let Some(var) = at.var().filter(|_| at != end) {
            at = std::mem::replace(&mut self.0[var.index()], end);
        }
        end
    }

    /// The one value that a φ-function has besides itself.
    pub(crate) fn sole_value(&mut self, phi: &Phi) -> Option<Value> {
        let mut others =
            phi.values().map(|value| self.get(value)).filter(|&value| value != phi.dest().into());
        others.next().filter(|&first| others.all(|value| value == first))
    }

    /// Finishes a walk that came to each definition before its uses, and updated those on the way.
    /// Only φ-functions and code that cannot be reached are left.
    pub(crate) fn finish(mut self, function: &mut Function, flow: &Flow) {
        for id in function.blocks() {
            if !flow.cfg().is_reachable(id.node()) {
                function[id].map_values(|value| self.get(value));
            }
            for phi in function[id].phis_mut() {
                phi.values_mut().for_each(|value| *value = self.get(*value));
            }
        }
    }

    pub(crate) fn apply(mut self, function: &mut Function) {
        if !self.0.is_empty() {
            function.blocks().for_each(|id| function[id].map_values(|value| self.get(value)));
        }
    }
}

/// Appends new instructions to a list, all with one source location.
pub(crate) struct Emitter<'a> {
    pub(crate) function: &'a mut Function,
    pub(crate) out: &'a mut Vec<Inst>,
    pub(crate) location: Location,
}

impl Emitter<'_> {
    pub(crate) fn push(&mut self, inst: Inst) {
        self.out.push(inst.at(self.location));
    }

    /// Gives a new variable, or something simpler that has the same value.
    pub(crate) fn emit(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        self.function.simplify(op, ty, args).unwrap_or_else(|| {
            let dest = self.function.add_var(ty);
            self.push(Inst::new(Some(dest), op, args));
            dest.into()
        })
    }

    pub(crate) fn binary(&mut self, op: Op, a: Value, b: Value) -> Value {
        self.emit(op, self.function.type_of(a), &[a, b])
    }

    /// `a op constant`.
    pub(crate) fn with(&mut self, op: Op, a: Value, constant: i64) -> Value {
        let ty = if op == Op::PtrAdd { Type::I64 } else { self.function.type_of(a) };
        let constant = self.function.int(ty, constant);
        self.binary(op, a, constant)
    }

    /// The low bits of an integer, or the integer widened, in type `to`.
    pub(crate) fn resize(&mut self, value: Value, to: Type, widen: Op) -> Value {
        match self.function.type_of(value).size().cmp(&to.size()) {
            std::cmp::Ordering::Less => self.emit(widen, to, &[value]),
            std::cmp::Ordering::Equal => value,
            std::cmp::Ordering::Greater => self.emit(Op::Trunc, to, &[value]),
        }
    }

    /// The same bits in a type of the same size.
    pub(crate) fn cast(&mut self, value: Value, to: Type) -> Value {
        if self.function.type_of(value) == to {
            value
        } else {
            self.emit(Op::Bitcast, to, &[value])
        }
    }
}

/// Emits at the end of a block, just before its terminator.
pub(crate) fn at_end<T>(
    function: &mut Function,
    block: Block,
    emit: impl FnOnce(&mut Emitter<'_>) -> T,
) -> T {
    let (mut out, location) =
        (std::mem::take(function[block].insts_mut()), function[block].location());
    let result = emit(&mut Emitter { function, out: &mut out, location });
    *function[block].insts_mut() = out;
    result
}

/// Passes each instruction that is `chosen` through `each`, which emits it or what replaces it.
pub(crate) fn rewrite(
    function: &mut Function,
    chosen: impl Fn(&Function, &Inst) -> bool,
    mut each: impl FnMut(&mut Emitter<'_>, Inst),
) {
    for id in function.blocks() {
        if !function[id].insts().iter().any(|inst| chosen(function, inst)) {
            continue;
        }
        let insts = std::mem::take(function[id].insts_mut());
        let mut out = Vec::with_capacity(insts.len());
        for inst in insts {
            match chosen(function, &inst) {
                true => {
                    each(&mut Emitter { function, out: &mut out, location: inst.location() }, inst)
                }
                false => out.push(inst),
            }
        }
        *function[id].insts_mut() = out;
    }
}

/// Copies blocks, with the same variables, so that SSA form must be restored afterwards.
///
/// Edges among the blocks lead to the copies. Blocks outside get the copies as new predecessors.
pub(crate) fn copy_blocks(function: &mut Function, blocks: &[Block]) -> HashMap<Block, Block> {
    let copies: HashMap<Block, Block> =
        blocks.iter().map(|&block| (block, function.add_block())).collect();
    let renamed = |block: Block| copies.get(&block).copied().unwrap_or(block);
    for &block in blocks {
        let mut copy = function[block].clone();
        for outside in
            copy.distinct_successors().into_iter().filter(|target| !copies.contains_key(target))
        {
            add_predecessor(function, outside, block, renamed(block));
        }
        copy.phis_mut().iter_mut().for_each(|phi| phi.map_blocks(|from| Some(renamed(from))));
        copy.terminator_mut()
            .successors_mut()
            .iter_mut()
            .for_each(|target| *target = renamed(*target));
        function[renamed(block)] = copy;
    }
    copies
}

/// Has the φ-functions of `block` take from `new` what they take from `like`.
pub(crate) fn add_predecessor(function: &mut Function, block: Block, like: Block, new: Block) {
    for phi in function[block].phis_mut() {
        phi.get(like).into_iter().for_each(|value| phi.set(new, value));
    }
}

/// Puts a new block between some predecessors and `block`, with φ-functions for what they pass.
pub(crate) fn merge_edges(function: &mut Function, sources: &[Block], block: Block) -> Block {
    let merge = function.add_block();
    *function[merge].terminator_mut() = Terminator::Jump(block);
    sources.iter().for_each(|&source| function[source].terminator_mut().retarget(block, merge));
    let mut phis = std::mem::take(function[block].phis_mut());
    for phi in &mut phis {
        let dest = function.add_var(function.type_of(phi.dest()));
        let inner =
            Phi::new(dest, sources.iter().filter_map(|&source| Some((source, phi.get(source)?))));
        phi.map_blocks(|from| inner.get(from).is_none().then_some(from));
        let sole = Substitution::default().sole_value(&inner);
        phi.set(merge, sole.unwrap_or(dest.into()));
        function[merge].phis_mut().extend(sole.is_none().then_some(inner));
    }
    *function[block].phis_mut() = phis;
    merge
}

pub(crate) fn ends_indirectly(function: &Function, block: Block) -> bool {
    matches!(function[block].terminator(), Terminator::IndirectJump(..))
}

/// Sends all indirect jumps through one, so that n of them to n labels make 2n edges and not n².
pub(crate) fn share_indirect_jumps(function: &mut Function) {
    let jumps: Vec<Block> =
        function.blocks().filter(|&block| ends_indirectly(function, block)).collect();
    if jumps.len() < 2 || function.is_ssa() {
        return;
    }
    let (shared, address, mut targets) =
        (function.add_block(), function.add_var(Type::PTR), Vec::new());
    for jump in jumps {
        let (old, location) = (
            std::mem::replace(function[jump].terminator_mut(), Terminator::Jump(shared)),
            function[jump].location(),
        );
        function[jump]
            .insts_mut()
            .extend(old.operand().map(|value| Inst::copy(address, value).at(location)));
        targets.extend(old.successors());
    }
    targets.sort_unstable();
    targets.dedup();
    *function[shared].terminator_mut() = Terminator::IndirectJump(address.into(), targets.into());
}

/// Lays a function's code out afresh, in block order, so that a walk over it can be prefetched.
///
/// Everything is freed before anything is allocated, or it would only land in the same scattered holes.
pub(crate) fn compact(function: &mut Function) {
    let (mut insts, mut phis, mut incoming) =
        (Vec::with_capacity(function.size()), Vec::new(), Vec::new());
    let mut counts = Vec::with_capacity(function.block_count());
    for id in function.blocks() {
        let block = &mut function[id];
        counts.push((block.phis().len(), block.insts().len()));
        insts.extend(std::mem::take(block.insts_mut()));
        for phi in std::mem::take(block.phis_mut()) {
            phis.push((phi.dest(), phi.incoming().len()));
            incoming.extend_from_slice(phi.incoming());
        }
    }
    let (mut insts, mut phis, mut incoming) =
        (insts.into_iter(), phis.into_iter(), incoming.into_iter());
    for (id, (phi_count, inst_count)) in function.blocks().zip(counts) {
        let phi = |(dest, count): (Var, usize)| Phi::new(dest, incoming.by_ref().take(count));
        let own = phis.by_ref().take(phi_count).map(phi);
        function[id].phis_mut().reserve_exact(phi_count);
        function[id].phis_mut().extend(own);
        function[id].insts_mut().reserve_exact(inst_count);
        function[id].insts_mut().extend(insts.by_ref().take(inst_count));
    }
    function.tidy_vars();
}
