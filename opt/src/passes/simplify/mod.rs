//! Algebraic simplification: rewrites each operation in the light of how its operands were computed.
//!
//! Rules move towards one canonical form, with constants on the right and outermost, so that value
//! numbering sees equal things as equal. What they leave unused is for dead code elimination.

mod arithmetic;
mod bits;
mod compare;
mod convert;
mod memory;

use lindworm_ir::{Block, Function, Inst, Location, Op, Terminator, Type, Value, Var};

use super::numbering::{Numbering, remove_twins};
use crate::Flow;
use crate::analysis::{Def, Defs, blocks, use_counts};
use crate::context::Context;
use crate::edit::Substitution;

/// How deeply one rule's result may set off further rules.
const MAX_DEPTH: u32 = 8;

struct Simplifier<'a> {
    function: &'a mut Function,
    defs: Defs,
    uses: Vec<u32>,
    /// The bits of each variable that are known to be zero, as far as they have been worked out.
    zeros: Vec<u64>,
    substitution: Substitution,
    numbering: Option<Numbering<'a>>,
    /// What rules have made, each with the number of the block's own instructions that stay before it.
    made: Vec<(usize, Inst)>,
    kept: usize,
    block: Block,
    location: Location,
    depth: u32,
}

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let flow = context.flow(function);
    walk(function, context, &flow, flow.cfg().reverse_postorder(), None);
}

/// Numbers values on the same walk, which then follows the dominator tree.
pub(crate) fn combine(function: &mut Function, context: &mut Context<'_>) {
    let flow = context.flow(function);
    let numbering = Numbering::new(function, &flow);
    walk(function, context, &flow, flow.dominators().preorder(), Some(numbering));
}

fn walk<'a>(
    function: &'a mut Function,
    context: &Context<'_>,
    flow: &Flow,
    order: &[u32],
    numbering: Option<Numbering<'a>>,
) {
    let mut zeros = Vec::with_capacity(2 * function.var_count());
    zeros.resize(function.var_count(), 0);
    let mut this = Simplifier {
        defs: Defs::empty(function),
        uses: use_counts(function),
        zeros,
        function,
        substitution: Substitution::default(),
        numbering,
        made: Vec::new(),
        kept: 0,
        block: Block::ENTRY,
        location: Location::default(),
        depth: 0,
    };
    blocks(order).for_each(|id| this.block(id, context));
    this.substitution.finish(this.function, flow);
    this.numbering.into_iter().for_each(|numbering| numbering.finish(this.function));
}

impl Simplifier<'_> {
    fn block(&mut self, id: Block, context: &Context<'_>) {
        (self.block, self.kept) = (id, 0);
        self.numbering.iter_mut().for_each(|it| it.enter(self.function, &self.defs, id));
        if !self.function[id].phis().is_empty() {
            self.phis(id);
        }
        let mut insts = std::mem::take(self.function[id].insts_mut());
        insts.retain_mut(|inst| {
            let stays = self.inst(inst, context);
            self.kept += usize::from(stays);
            stays
        });
        self.location = self.function[id].location();
        let terminator = self.function[id].terminator_mut();
        terminator.operand_mut().into_iter().for_each(|it| *it = self.substitution.get(*it));
        if let Terminator::Branch(condition, [yes, no]) = *terminator {
            let (condition, holds) = self.condition(condition);
            *self.function[id].terminator_mut() =
                Terminator::Branch(condition, if holds { [yes, no] } else { [no, yes] });
        }
        insert_all(&mut insts, &mut self.made);
        *self.function[id].insts_mut() = insts;
        self.numbering.iter_mut().for_each(|numbering| numbering.leave(self.function));
    }

    fn phis(&mut self, id: Block) {
        let mut phis = std::mem::take(self.function[id].phis_mut());
        phis.retain(|phi| {
            let sole = self.substitution.sole_value(phi);
            self.zeros[phi.dest().index()] = phi.values().fold(u64::MAX, |zeros, value| {
                let value = self.substitution.get(value);
                zeros & self.zeros(value)
            });
            sole.map(|value| self.replace(phi.dest(), value)).is_none()
        });
        if self.numbering.is_some() && phis.len() > 1 {
            remove_twins(&mut phis, &mut self.substitution);
        }
        *self.function[id].phis_mut() = phis;
    }

    /// Updates an instruction, and says whether it stays.
    #[inline]
    fn inst(&mut self, inst: &mut Inst, context: &Context<'_>) -> bool {
        for arg in inst.args_mut() {
            *arg = self.substitution.get(*arg);
            self.numbering.iter().for_each(|it| *arg = it.current(self.function, *arg));
        }
        self.location = inst.location();
        let Some(dest) = inst.dest() else { return self.block_move(inst) };
        let ty = self.function.type_of(dest);
        let simpler = match inst.op() {
            Op::Load if !inst.has_effect() => self.constant_load(inst.args()[0], ty, context),
            op if op.is_pure() => self.rules(op, ty, inst.args(), inst.no_wrap()),
            _ => None,
        };
        let equal = simpler.or_else(|| self.record(inst, dest, ty));
        equal.map(|value| self.replace(dest, value)).is_none()
    }

    fn replace(&mut self, var: Var, value: Value) {
        self.substitution.set(var, value);
        if let Some(heir) = value.var() {
            self.uses[heir.index()] += self.uses[var.index()].saturating_sub(1);
        }
    }

    /// Takes note of an instruction that no rule changes, or gives a known value that it equals.
    #[inline]
    fn record(&mut self, inst: &Inst, dest: Var, ty: Type) -> Option<Value> {
        self.defs.record(self.block, inst);
        let def = Def::of(inst).filter(|def| def.op.is_pure())?;
        self.zeros[dest.index()] = self.zeros_of(def, ty);
        let numbering = self.numbering.as_mut()?;
        let equal = numbering.settled_value(self.function, def, ty).or_else(|| match def.op {
            // These cost nothing as part of a branch or an access, so they are not worth sharing.
            Op::Cmp(_) => None,
            Op::PtrAdd if def.args[1].is_constant() => None,
            _ => numbering.earlier(&self.defs, def, ty, dest.into()),
        })?;
        equal.var().into_iter().for_each(|var| self.uses[var.index()] += 1);
        Some(equal)
    }

    /// Something simpler than an operation, with the same value.
    fn rules(&mut self, op: Op, ty: Type, args: &[Value], no_wrap: bool) -> Option<Value> {
        let trivial = self.function.simplify(op, ty, args);
        if trivial.is_some()
            || self.depth == MAX_DEPTH
            || ty.is_vector()
            || self.ty(args[0]).is_vector()
        {
            return trivial;
        }
        self.depth += 1;
        let result = match (op, args) {
            (Op::Cmp(cond), &[a, b]) if a.is_constant() && !b.is_constant() => {
                Some(self.emit(Op::Cmp(cond.swapped()), ty, &[b, a]))
            }
            (_, &[a, b]) if a.is_constant() && !b.is_constant() && op.is_commutative() => {
                Some(self.make(op, ty, &[b, a], no_wrap))
            }
            (Op::Cmp(cond), &[a, b]) => self.comparison(cond, ty, a, b),
            (Op::Select, &[condition, a, b]) => self.select(ty, condition, a, b),
            (Op::PtrAdd, &[pointer, offset]) => self.address(pointer, offset),
            (_, &[a, b]) if ty.is_float() => self.float(op, ty, a, b),
            (_, &[a, b]) => match self.function.as_int(b) {
                Some(constant) => self.with_constant(op, ty, a, constant, no_wrap),
                None => self.with_variable(op, ty, a, b),
            },
            (_, &[a]) => self.unary(op, ty, a),
            _ => None,
        };
        self.depth -= 1;
        result
    }

    fn make(&mut self, op: Op, ty: Type, args: &[Value], no_wrap: bool) -> Value {
        let simpler = if op.is_pure() { self.rules(op, ty, args, no_wrap) } else { None };
        simpler.unwrap_or_else(|| {
            let dest = self.function.add_var(ty);
            self.uses.push(1);
            self.zeros.push(0);
            let inst = Inst::new(Some(dest), op, args).with_no_wrap(no_wrap).at(self.location);
            self.record(&inst, dest, ty).unwrap_or_else(|| {
                self.made.push((self.kept, inst));
                dest.into()
            })
        })
    }

    fn emit(&mut self, op: Op, ty: Type, args: &[Value]) -> Value {
        self.make(op, ty, args, false)
    }

    fn binary(&mut self, op: Op, a: Value, b: Value) -> Value {
        self.emit(op, self.ty(a), &[a, b])
    }

    /// `a op constant`.
    fn with(&mut self, op: Op, a: Value, constant: i64) -> Value {
        self.with_promise(op, a, constant, false)
    }

    fn with_promise(&mut self, op: Op, a: Value, constant: i64, no_wrap: bool) -> Value {
        let constant =
            self.function.int(if op == Op::PtrAdd { Type::I64 } else { self.ty(a) }, constant);
        self.make(op, self.ty(a), &[a, constant], no_wrap)
    }

    fn ty(&self, value: Value) -> Type {
        self.function.type_of(value)
    }

    /// `x` and `c`, if the value is `x op c`.
    fn split(&self, value: Value, op: Op) -> Option<(Value, i64)> {
        self.defs.with_constant(self.function, value, op)
    }

    fn promises(&self, value: Value) -> bool {
        self.defs.get(value).is_some_and(|def| def.no_wrap)
    }

    /// Whether rewriting the one user of a value would leave it dead.
    fn is_private(&self, value: Value) -> bool {
        value.var().is_some_and(|var| self.uses[var.index()] <= 1)
    }
}

/// Moves instructions into a list, each to just before a position. The positions are in order.
fn insert_all(insts: &mut Vec<Inst>, new: &mut Vec<(usize, Inst)>) {
    let mut end = insts.len();
    insts.resize_with(end + new.len(), || Inst::new(None, Op::Copy, &[]));
    while let Some((at, inst)) = new.pop() {
        (at..end).rev().for_each(|from| insts.swap(from, from + new.len() + 1));
        (insts[at + new.len()], end) = (inst, at);
    }
}
