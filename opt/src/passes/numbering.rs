//! Global value numbering along the dominator tree (Briggs, Cooper and Simpson).
//!
//! A computation is replaced by an equal one that dominates it. On the way down the tree, each branch
//! that was taken adds what it tested, which settles later comparisons and branches.

use hashbrown::HashMap;
use lindworm_ir::{Block, Function, Op, Phi, Terminator, Type, Value, Var};
use smallvec::SmallVec;

use crate::Flow;
use crate::analysis::{Def, Defs, Fact, blocks};
use crate::context::Context;
use crate::edit::Substitution;

/// How many of the latest facts about a variable are consulted.
const RECENT: usize = 6;
const NO_FACT: (u32, bool) = (u32::MAX, false);

type Expression = (Def, Type);

/// A map from expressions. Most variables are used once, so the first expression over each is kept by that
/// variable, which is kinder to the cache than a hash table.
struct Available {
    firsts: Vec<Option<(Expression, Value)>>,
    others: HashMap<Expression, Value>,
}

impl Available {
    fn owner((def, _): Expression) -> usize {
        let [a, b, c] = def.args.map(|arg| arg.var().map_or(0, |var| var.index() + 1));
        a.max(b).max(c).wrapping_sub(1)
    }

    fn get(&self, key: Expression) -> Option<Value> {
        match self.firsts.get(Self::owner(key)) {
            Some(None) => None,
            Some(Some((first, value))) if *first == key => Some(*value),
            _ => self.others.get(&key).copied(),
        }
    }

    fn get_or_insert(&mut self, key: Expression, value: Value) -> &mut Value {
        match self.firsts.get_mut(Self::owner(key)).map(|first| first.get_or_insert((key, value))) {
            Some((first, value)) if *first == key => value,
            _ => self.others.entry(key).or_insert(value),
        }
    }
}

/// What holds at the current point of a walk down the dominator tree.
pub(super) struct Numbering<'a> {
    flow: &'a Flow,
    block: Block,
    /// The latest computation of each expression. In a preorder walk, one that does not dominate the
    /// current block dominates no later one either, so nothing is ever taken out.
    available: Available,
    /// What holds here, each with the position of the previous fact about its subject.
    facts: Vec<(Fact, u32)>,
    /// For each variable, the position of the latest fact, and whether that gives it a constant.
    latest: Vec<(u32, bool)>,
    /// How many facts there were before each block on the path from the root.
    marks: Vec<usize>,
    /// The blocks whose branches are sure to go one way.
    settled: Vec<(Block, Block)>,
}

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let flow = context.flow(function);
    let (mut numbering, mut defs) = (Numbering::new(function, &flow), Defs::empty(function));
    let mut substitution = Substitution::default();
    for id in blocks(flow.dominators().preorder()) {
        numbering.enter(function, &defs, id);
        remove_twins(function[id].phis_mut(), &mut substitution);
        let mut insts = std::mem::take(function[id].insts_mut());
        insts.retain_mut(|inst| {
            for arg in inst.args_mut() {
                *arg = numbering.current(function, substitution.get(*arg));
            }
            defs.record(id, inst);
            let Some((dest, def)) = inst.dest().zip(Def::of(inst)).filter(|_| inst.op().is_pure())
            else {
                return true;
            };
            let ty = function.type_of(dest);
            let equal = numbering
                .settled_value(function, def, ty)
                .or_else(|| function.simplify(def.op, ty, inst.args()))
                .or_else(|| numbering.earlier(&defs, def, ty, dest.into()));
            equal.map(|equal| substitution.set(dest, equal)).is_none()
        });
        *function[id].insts_mut() = insts;
        function[id]
            .terminator_mut()
            .operand_mut()
            .into_iter()
            .for_each(|it| *it = substitution.get(*it));
        numbering.leave(function);
    }
    substitution.finish(function, &flow);
    numbering.finish(function);
}

/// Replaces each φ-function that has one value, or the same values as another.
pub(super) fn remove_twins(phis: &mut Vec<Phi>, substitution: &mut Substitution) {
    if phis.is_empty() {
        return;
    }
    let mut seen: HashMap<SmallVec<[Option<Value>; 4]>, Value> = HashMap::new();
    let several = phis.len() > 1;
    phis.retain(|phi| {
        let own = Value::from(phi.dest());
        let twin = substitution.sole_value(phi).or_else(|| {
            let other = |value| Some(substitution.get(value)).filter(|&value| value != own);
            let values = several.then(|| phi.values().map(other).collect())?;
            Some(*seen.entry(values).or_insert(own)).filter(|&first| first != own)
        });
        twin.map(|twin| substitution.set(phi.dest(), twin)).is_none()
    });
}

impl<'a> Numbering<'a> {
    pub(super) fn new(function: &Function, flow: &'a Flow) -> Self {
        let (vars, depth) = (function.var_count(), function.block_count().min(32));
        Self {
            flow,
            block: Block::ENTRY,
            available: Available { firsts: vec![None; vars], others: HashMap::new() },
            facts: Vec::with_capacity(depth - 1),
            latest: vec![NO_FACT; vars],
            marks: Vec::with_capacity(depth),
            settled: Vec::new(),
        }
    }

    /// Moves to the next block in preorder.
    pub(super) fn enter(&mut self, function: &Function, defs: &Defs, id: Block) {
        let mark = self.marks.drain(self.flow.dominators().depth(id.node()) as usize..).next();
        while self.facts.len() > mark.unwrap_or(usize::MAX)
            && let Some((fact, previous)) = self.facts.pop()
        {
            self.make_latest(fact.subject, previous);
        }
        self.marks.push(self.facts.len());
        self.block = id;
        let Some(from) = self.flow.sole_predecessor(id) else { return };
        for fact in Fact::on_edge(function, defs, from, id) {
            let Some(var) = fact.subject.var() else { continue };
            self.latest.resize(self.latest.len().max(var.index() + 1), NO_FACT);
            self.facts.push((fact, self.latest[var.index()].0));
            self.make_latest(fact.subject, self.facts.len() as u32 - 1);
        }
    }

    fn make_latest(&mut self, subject: Value, position: u32) {
        let is_constant =
            self.facts.get(position as usize).is_some_and(|it| it.0.constant().is_some());
        subject
            .var()
            .into_iter()
            .for_each(|var| self.latest[var.index()] = (position, is_constant));
    }

    #[inline]
    fn latest(&self, subject: Value) -> (u32, bool) {
        *self.latest.get(subject.var().map_or(usize::MAX, Var::index)).unwrap_or(&NO_FACT)
    }

    fn known(&self, subject: Value) -> impl Iterator<Item = Fact> {
        let newest = self.facts.get(self.latest(subject).0 as usize);
        std::iter::successors(newest, |(_, previous)| self.facts.get(*previous as usize))
            .take(RECENT)
            .map(|entry| entry.0)
    }

    fn settle(&self, function: &Function, question: Fact) -> Option<bool> {
        self.known(question.subject).find_map(|fact| fact.settles(question, function))
    }

    /// The best name for a value here. Pointers that compare equal may still reach different objects.
    #[inline]
    pub(super) fn current(&self, function: &mut Function, value: Value) -> Value {
        let (position, true) = self.latest(value) else { return value };
        let ty = function.type_of(value);
        match self.facts[position as usize].0.constant() {
            Some(constant) if ty != Type::PTR || constant == 0 => function.int(ty, constant),
            _ => value,
        }
    }

    /// The result of a comparison or select that a branch has settled.
    #[inline]
    pub(super) fn settled_value(
        &self,
        function: &mut Function,
        def: Def,
        ty: Type,
    ) -> Option<Value> {
        let [a, b, c] = def.args;
        match def.op {
            Op::Cmp(cond) if self.latest(a.min(b)) != NO_FACT => {
                let holds = self.settle(function, Fact::comparing(function, cond, a, b)?)?;
                Some(function.int(ty, holds.into()))
            }
            Op::Select => self.settle(function, Fact::not_zero(a)).map(|it| if it { b } else { c }),
            _ => None,
        }
    }

    /// An equal computation that dominates this one. If there is none, `dest` becomes available.
    pub(super) fn earlier(
        &mut self,
        defs: &Defs,
        def: Def,
        ty: Type,
        dest: Value,
    ) -> Option<Value> {
        let reaches = |earlier: Value| self.flow.dominates(defs.block(earlier), self.block);
        // An operation that may wrap can stand in for one that promises not to.
        let wrapping = def
            .no_wrap
            .then(|| self.available.get((Def { no_wrap: false, ..def }.ordered(), ty)))
            .flatten();
        let earlier = self.available.get_or_insert((def.ordered(), ty), dest);
        if *earlier != dest && reaches(*earlier) {
            return Some(*earlier);
        }
        let other = wrapping.filter(|&other| reaches(other));
        *earlier = other.unwrap_or(dest);
        other
    }

    /// Looks at the terminator of the current block.
    pub(super) fn leave(&mut self, function: &mut Function) {
        let id = self.block;
        let Some(operand) = function[id].terminator().operand() else { return };
        let value = self.current(function, operand);
        function[id].terminator_mut().operand_mut().into_iter().for_each(|it| *it = value);
        let terminator = function[id].terminator();
        let tested = matches!(terminator, Terminator::Branch(..))
            .then(|| self.settle(function, Fact::not_zero(value)))
            .flatten();
        let known = function.as_int(value).or(tested.map(i64::from));
        self.settled.extend(known.and_then(|known| Some((id, terminator.target_for(known)?))));
    }

    /// Turns the branches that were settled into jumps.
    pub(super) fn finish(self, function: &mut Function) {
        for &(id, target) in &self.settled {
            *function[id].terminator_mut() = Terminator::Jump(target);
        }
        if !self.settled.is_empty() {
            function.tidy_blocks();
        }
    }
}
