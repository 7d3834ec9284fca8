//! Algebraic simplification: rewrites each operation in the light of how its operands were computed.
//!
//! Rules move towards one canonical form, with constants on the right and outermost, so that value
//! numbering sees equal things as equal. What they leave unused is for dead code elimination.

mod arithmetic;
mod bits;
mod compare;
mod convert;
mod memory;

use lindworm_ir::{Block, Function, Inst, Location, Op, Terminator, Type, Value};

use crate::analysis::{Def, Defs, use_counts};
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
    out: Vec<Inst>,
    block: Block,
    location: Location,
    depth: u32,
}

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let (flow, mut substitution) = (context.flow(function), Substitution::default());
    let (defs, uses, zeros) =
        (Defs::empty(function), use_counts(function), vec![0; function.var_count()]);
    let mut this = Simplifier {
        function,
        defs,
        uses,
        zeros,
        out: Vec::new(),
        block: Block::ENTRY,
        location: Location::default(),
        depth: 0,
    };
    for id in flow.order() {
        this.block = id;
        let mut phis = std::mem::take(this.function[id].phis_mut());
        phis.retain(|phi| {
            let sole = substitution.sole_value(phi);
            let zeros = phi
                .values()
                .fold(u64::MAX, |zeros, value| zeros & this.zeros(substitution.get(value)));
            this.zeros[phi.dest().index()] = zeros;
            sole.map(|value| this.replace(&mut substitution, phi.dest(), value)).is_none()
        });
        *this.function[id].phis_mut() = phis;
        let mut insts = std::mem::take(this.function[id].insts_mut());
        for mut inst in insts.drain(..) {
            substitution.update(&mut inst);
            this.location = inst.location();
            match inst.dest().and_then(|dest| Some((dest, this.result(&inst, context)?))) {
                Some((dest, value)) => this.replace(&mut substitution, dest, value),
                None => this.keep(inst),
            }
        }
        this.location = this.function[id].location();
        if let Terminator::Branch(condition, [yes, no]) = *this.function[id].terminator() {
            let (condition, holds) = this.condition(substitution.get(condition));
            *this.function[id].terminator_mut() =
                Terminator::Branch(condition, if holds { [yes, no] } else { [no, yes] });
        }
        insts.append(&mut this.out);
        *this.function[id].insts_mut() = insts;
    }
    substitution.apply(function);
}

impl Simplifier<'_> {
    fn replace(&mut self, substitution: &mut Substitution, var: lindworm_ir::Var, value: Value) {
        substitution.set(var, value);
        if let Some(heir) = value.var() {
            self.uses[heir.index()] += self.uses[var.index()].saturating_sub(1);
        }
    }

    fn result(&mut self, inst: &Inst, context: &Context<'_>) -> Option<Value> {
        let ty = self.function.type_of(inst.dest()?);
        match inst.op() {
            Op::Load if !inst.has_effect() => self.constant_load(inst.args()[0], ty, context),
            op if op.is_pure() => self.rules(op, ty, inst.args(), inst.no_wrap()),
            _ => None,
        }
    }

    fn keep(&mut self, inst: Inst) {
        let Some(inst) = self.block_move(inst) else { return };
        self.defs.record(self.block, &inst);
        if let Some((dest, def)) = inst.dest().zip(Def::of(&inst)) {
            self.zeros[dest.index()] = self.zeros_of(def, self.function.type_of(dest));
        }
        self.out.push(inst);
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
            self.keep(Inst::new(Some(dest), op, args).with_no_wrap(no_wrap).at(self.location));
            dest.into()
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
