//! Statements. Those that control cannot reach are left out, with whatever they mention.

use lindworm_ir::{Block, Cond, Constant, Op, Type};

use super::Lowerer;
use crate::tree::{Chain, ExprId, ExprKind, LabelId, OnExit, Stmt, StmtId, StmtKind};

const EXPECTATION_DEPTH: u8 = 6;
const MOST_INDIRECT_EDGES: usize = 100_000;

impl Lowerer<'_> {
    pub(super) fn block_of(&mut self, label: LabelId) -> Block {
        *self.blocks[label.index()].get_or_insert_with(|| self.builder.block())
    }

    /// Places a label that is only ever jumped to from above, if it has been.
    fn place_if_used(&mut self, label: LabelId) {
        if let Some(block) = self.blocks[label.index()] {
            self.builder.place(block);
        }
    }

    fn is_reachable(&self) -> bool {
        self.builder.current().is_some()
    }

    pub(super) fn statement(&mut self, id: StmtId) {
        let Stmt { kind, loc, has_label, .. } = self.tree.stmts[id];
        if !has_label && !self.is_reachable() {
            return;
        }
        self.locate(loc);
        match kind {
            StmtKind::Expr(value) => self.discard(value),
            StmtKind::Block(items, inner, outer) => {
                self.tree.items[items].iter().for_each(|&item| self.statement(item));
                self.unwind(inner, outer, true);
            }
            StmtKind::If(..) => self.if_chain(id),
            StmtKind::Loop { test, tests_first, step, body, next, exit } => {
                let [before, after] = if tests_first { [test, None] } else { [None, test] };
                let top = self.builder.block();
                self.builder.place(top);
                self.leave_unless(before, exit);
                self.statement(body);
                self.place_if_used(next);
                if let Some(step) = step.filter(|_| self.is_reachable()) {
                    self.locate(self.tree.exprs[step].loc);
                    self.discard(step);
                }
                self.leave_unless(after, exit);
                self.builder.jump(top);
                self.place_if_used(exit);
            }
            StmtKind::Switch { value, cases, default, body, exit } => {
                let value = self.value(value);
                let arms = self.tree.cases[cases]
                    .iter()
                    .map(|case| (case.low..=case.high, self.block_of(case.label)));
                let (arms, default) = (arms.collect::<Vec<_>>(), self.block_of(default));
                self.builder.switch(value, arms, default);
                self.statement(body);
                self.place_if_used(exit);
            }
            // Left unassigned, the variable would seem to be live around the whole loop.
            StmtKind::Forget(local) if self.fits_variable(&self.tree.locals[local]) => {
                let (place, ty) = (self.local_place(local), self.tree.locals[local].ty);
                let zero = self.builder.constant(Constant::from_bits(self.types.machine(ty), 0));
                self.store(place, ty, zero);
            }
            StmtKind::Forget(_) => {}
            StmtKind::Label(label) => {
                let block = self.block_of(label);
                self.builder.place(block);
                self.builder.function_mut()[block].set_cold(self.tree.labels[label].cold);
            }
            StmtKind::Goto(label, chain) => {
                self.unwind(chain, self.tree.labels[label].chain, true);
                let block = self.block_of(label);
                self.builder.jump(block);
            }
            StmtKind::ComputedGoto(address) => self.computed_goto(address),
            StmtKind::Return(value, chain) => {
                let value = value.map(|value| self.value(value));
                self.unwind(chain, None, false);
                if value.is_some() { self.builder.ret(value) } else { self.return_zero() }
            }
        }
    }

    /// Each has its own jump, which processors predict best, until the edges grow too many.
    fn computed_goto(&mut self, address: ExprId) {
        let (address, labels) = (self.value(address), self.tree.addressed_labels.len());
        if labels == 0 {
            return self.builder.trap();
        }
        if let Some((variable, block)) = self.shared_jump {
            self.assign(variable, address);
            return self.builder.jump(block);
        }
        self.indirect_edges += labels;
        let mut operand = address;
        if self.indirect_edges > MOST_INDIRECT_EDGES {
            let (variable, block) = (self.builder.variable(Type::PTR), self.builder.block());
            self.assign(variable, address);
            self.builder.place(block);
            (self.shared_jump, operand) = (Some((variable, block)), variable.into());
        }
        let targets = self.builder.function().labels().to_vec();
        self.builder.indirect_jump(operand, &targets);
    }

    /// Meets the obligations from `inner` out to `outer`.
    fn unwind(&mut self, mut inner: Chain, outer: Chain, restores_stack: bool) {
        let mut mark = None;
        while let Some(id) = inner.filter(|_| inner != outer && self.is_reachable()) {
            match self.tree.obligations[id].on_exit {
                OnExit::Nothing => {}
                OnExit::RestoreStack(saved) => mark = Some(saved),
                OnExit::Evaluate(call) => self.discard(call),
            }
            inner = self.tree.obligations[id].outer;
        }
        if let Some(mark) = mark.filter(|_| restores_stack) {
            let place = self.local_place(mark);
            let mark = self.load(place, self.tree.locals[mark].ty);
            self.builder.restore_stack(mark);
        }
    }

    fn known_truth(&self, test: ExprId) -> Option<bool> {
        match self.tree.exprs[test].kind {
            ExprKind::Constant(Constant::Int(_, value)) => Some(value != 0),
            _ => None,
        }
    }

    /// What `__builtin_expect` says of a test, looking at most `depth` operators down.
    fn likely_truth(&self, test: ExprId, depth: u8) -> Option<bool> {
        let inner = |operand| self.likely_truth(operand, depth.checked_sub(1)?);
        match self.tree.exprs[test].kind {
            ExprKind::Expect(_, likely) => Some(likely),
            ExprKind::Binary(Op::Cmp(cond @ (Cond::Eq | Cond::Ne)), left, right)
                if self.known_truth(right) == Some(false) =>
            {
                Some(inner(left)? != (cond == Cond::Eq))
            }
            kind @ (ExprKind::And(left, right) | ExprKind::Or(left, right)) => {
                let (deciding, left, right) =
                    (Some(matches!(kind, ExprKind::Or(..))), inner(left), inner(right));
                if left == deciding || right == deciding { deciding } else { left.and(right) }
            }
            _ => None,
        }
    }

    /// Marks a block as cold if it is reached only when `test` is `truth`, and that is unlikely.
    pub(super) fn cool_if_unlikely(&mut self, block: Block, test: ExprId, truth: bool) {
        if self.tree.has_expectations && self.likely_truth(test, EXPECTATION_DEPTH) == Some(!truth)
        {
            self.builder.function_mut()[block].set_cold(true);
        }
    }

    fn leave_unless(&mut self, test: Option<ExprId>, exit: LabelId) {
        let Some(test) =
            test.filter(|&test| self.known_truth(test) != Some(true) && self.is_reachable())
        else {
            return;
        };
        self.locate(self.tree.exprs[test].loc);
        if self.known_truth(test).is_some() {
            let exit = self.block_of(exit);
            return self.builder.jump(exit);
        }
        let (stay, exit) = (self.builder.block(), self.block_of(exit));
        self.branch(test, stay, exit);
        self.cool_if_unlikely(stay, test, true);
        self.builder.switch_to(stay);
    }

    /// Ends the current block, if any, with a jump to `target`, which is made on first use.
    fn jump_to(&mut self, target: &mut Option<Block>) {
        if self.is_reachable() {
            let target = *target.get_or_insert_with(|| self.builder.block());
            self.builder.jump(target);
        }
    }

    fn if_chain(&mut self, id: StmtId) {
        let (mut join, mut rest) = (None, Some(id));
        while let Some(id) = rest {
            let StmtKind::If(test, then, otherwise) = self.tree.stmts[id].kind else {
                self.statement(id);
                break;
            };
            rest = otherwise;
            let mut own = None;
            let if_false = if otherwise.is_some() { &mut own } else { &mut join };
            match self.known_truth(test) {
                Some(true) => {}
                Some(false) => self.jump_to(if_false),
                None if !self.is_reachable() => {}
                None => {
                    let if_true = self.builder.block();
                    let if_false = *if_false.get_or_insert_with(|| self.builder.block());
                    self.locate(self.tree.stmts[id].loc);
                    self.branch(test, if_true, if_false);
                    self.builder.switch_to(if_true);
                    self.cool_if_unlikely(if_true, test, true);
                    own.into_iter().for_each(|own| self.cool_if_unlikely(own, test, false));
                }
            }
            self.statement(then);
            if otherwise.is_some() {
                self.jump_to(&mut join);
            }
            if let Some(own) = own {
                self.builder.switch_to(own);
            }
        }
        if let Some(join) = join {
            self.builder.place(join);
        }
    }
}
