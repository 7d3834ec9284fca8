//! Global value numbering along the dominator tree (Briggs, Cooper and Simpson).
//!
//! A computation is replaced by an equal one that dominates it. On the way down the tree, each branch
//! that was taken adds what it tested, which settles later comparisons and branches.

use hashbrown::HashMap;
use lindworm_ir::{Block, Function, Inst, Op, Terminator, Type, Value};

use crate::Flow;
use crate::analysis::{Def, Defs, Fact, blocks};
use crate::context::Context;
use crate::edit::Substitution;

/// How many of the latest facts about a variable are consulted.
const RECENT: usize = 6;
const NONE: usize = usize::MAX;

type Expression = (Def, Type);

/// A map from expressions. Most variables are used once, so the first expression over each is kept by that
/// variable, which is kinder to the cache than a hash table.
struct Available {
    firsts: Vec<Option<(Expression, Value)>>,
    others: HashMap<Expression, Value>,
}

impl Available {
    fn owner((def, _): Expression) -> usize {
        def.args.iter().filter_map(|arg| arg.var()).map(|var| var.index()).max().unwrap_or(NONE)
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

struct Numbering<'a> {
    function: &'a mut Function,
    flow: &'a Flow,
    defs: Defs,
    substitution: Substitution,
    /// The latest computation of each expression. In a preorder walk, one that does not dominate the
    /// current block dominates no later one either, so nothing is ever taken out.
    available: Available,
    /// What holds here, each with the position of the previous fact about its subject.
    facts: Vec<(Fact, usize)>,
    latest: Vec<usize>,
}

pub(crate) fn run(function: &mut Function, context: &mut Context<'_>) {
    let flow = context.flow(function);
    let (defs, latest, available) = (
        Defs::empty(function),
        vec![NONE; function.var_count()],
        Available { firsts: vec![None; function.var_count()], others: HashMap::new() },
    );
    let mut this = Numbering {
        function,
        flow: &flow,
        defs,
        substitution: Substitution::default(),
        available,
        facts: Vec::new(),
        latest,
    };
    let (mut marks, mut settled) = (Vec::new(), Vec::new());
    for id in blocks(flow.dominators().preorder()) {
        let mark = marks.drain(flow.dominators().depth(id.node()) as usize..).next();
        this.forget(mark.unwrap_or(this.facts.len()));
        marks.push(this.facts.len());
        this.enter(id);
        let mut insts = std::mem::take(this.function[id].insts_mut());
        insts.retain_mut(|inst| this.keeps(id, inst));
        *this.function[id].insts_mut() = insts;
        settled.extend(this.branch(id).map(|target| (id, target)));
    }
    this.substitution.apply(function);
    settled
        .iter()
        .for_each(|&(id, target)| *function[id].terminator_mut() = Terminator::Jump(target));
    if !settled.is_empty() {
        function.tidy_blocks();
    }
}

impl Numbering<'_> {
    fn forget(&mut self, mark: usize) {
        for (fact, previous) in self.facts.drain(mark..).rev() {
            fact.subject.var().into_iter().for_each(|var| self.latest[var.index()] = previous);
        }
    }

    fn enter(&mut self, id: Block) {
        for fact in self
            .flow
            .sole_predecessor(id)
            .into_iter()
            .flat_map(|from| Fact::on_edge(self.function, &self.defs, from, id))
        {
            if let Some(var) = fact.subject.var() {
                self.facts.push((
                    fact,
                    std::mem::replace(&mut self.latest[var.index()], self.facts.len()),
                ));
            }
        }
        let mut phis = std::mem::take(self.function[id].phis_mut());
        let mut seen: HashMap<Vec<Option<Value>>, Value> = HashMap::new();
        let several = phis.len() > 1;
        phis.retain(|phi| {
            let own = Value::from(phi.dest());
            let twin = self.substitution.sole_value(phi).or_else(|| {
                let values = several.then(|| {
                    phi.values()
                        .map(|value| {
                            Some(self.substitution.get(value)).filter(|&value| value != own)
                        })
                        .collect()
                })?;
                Some(*seen.entry(values).or_insert(own)).filter(|&first| first != own)
            });
            twin.map(|twin| self.substitution.set(phi.dest(), twin)).is_none()
        });
        *self.function[id].phis_mut() = phis;
    }

    fn known(&self, subject: Value) -> impl Iterator<Item = Fact> {
        let newest = subject.var().and_then(|var| self.facts.get(self.latest[var.index()]));
        std::iter::successors(newest, |(_, previous)| self.facts.get(*previous))
            .take(RECENT)
            .map(|entry| entry.0)
    }

    fn settle(&self, question: Fact) -> Option<bool> {
        self.known(question.subject).find_map(|fact| fact.settles(question, self.function))
    }

    /// The best name for a value here. Pointers that compare equal may still reach different objects.
    fn current(&mut self, value: Value) -> Value {
        let value = self.substitution.get(value);
        let constant = self.known(value).next().and_then(Fact::constant);
        match constant.map(|constant| (self.function.type_of(value), constant)) {
            Some((ty, constant)) if ty != Type::PTR || constant == 0 => {
                self.function.int(ty, constant)
            }
            _ => value,
        }
    }

    fn keeps(&mut self, block: Block, inst: &mut Inst) -> bool {
        inst.args_mut().iter_mut().for_each(|arg| *arg = self.current(*arg));
        self.defs.record(block, inst);
        let Some((dest, def)) = inst.dest().zip(Def::of(inst)).filter(|_| inst.op().is_pure())
        else {
            return true;
        };
        let (ty, [a, b, c]) = (self.function.type_of(dest), def.args);
        let settled = match def.op {
            Op::Cmp(cond) => Fact::comparing(self.function, cond, a, b)
                .and_then(|fact| self.settle(fact))
                .map(|holds| self.function.int(ty, holds.into())),
            Op::Select => self.settle(Fact::not_zero(a)).map(|holds| if holds { b } else { c }),
            _ => None,
        };
        let equal =
            settled.or_else(|| self.function.simplify(def.op, ty, inst.args())).or_else(|| {
                let reaches = |earlier: Value| self.flow.dominates(self.defs.block(earlier), block);
                // An operation that may wrap can stand in for one that promises not to.
                let wrapping = def
                    .no_wrap
                    .then(|| self.available.get((Def { no_wrap: false, ..def }.ordered(), ty)))
                    .flatten();
                let earlier = self.available.get_or_insert((def.ordered(), ty), dest.into());
                if !reaches(*earlier) {
                    *earlier = dest.into();
                }
                Some(*earlier).filter(|&earlier| earlier != dest.into()).or(wrapping
                    .filter(|&earlier| reaches(earlier))
                    .inspect(|&other| *earlier = other))
            });
        equal.map(|equal| self.substitution.set(dest, equal)).is_none()
    }

    /// The block that a branch is sure to go to.
    fn branch(&mut self, id: Block) -> Option<Block> {
        let operand = self.function[id].terminator().operand()?;
        let value = self.current(operand);
        *self.function[id].terminator_mut().operand_mut()? = value;
        let terminator = self.function[id].terminator();
        let tested = matches!(terminator, Terminator::Branch(..))
            .then(|| self.settle(Fact::not_zero(value)))
            .flatten();
        terminator.target_for(self.function.as_int(value).or(tested.map(i64::from))?)
    }
}
