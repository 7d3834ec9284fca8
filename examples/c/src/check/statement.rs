//! Statements (6.8). `break`, `continue` and `case` all become labels and jumps to them.

use lindworm_ir::{self as ir, Constant};

use super::convert::Purpose;
use super::global::NO_ASM;
use super::scope::{Binding, Entity, LOCAL_LABELS};
use super::{Checker, Scope};
use crate::arena::List;
use crate::source::Loc;
use crate::topic::Topic;
use crate::tree::{Case, Chain, ExprId, ExprKind, Label, LabelId, OnExit, StmtId, StmtKind};
use crate::types::Ty;

pub(super) const BAD_JUMP: &str = "the jump enters a statement expression, or the scope of a variably modified type or a `cleanup`";

pub(super) struct Switch {
    value: ExprId,
    cases: Vec<Case>,
    default: Option<LabelId>,
    exit: LabelId,
}

impl Checker<'_, '_> {
    pub(crate) fn item(&mut self, statement: StmtId) {
        self.scratch.open_items.push(statement);
    }

    pub(crate) fn close_block(&mut self, scope: Scope, end: usize) -> StmtId {
        self.close_scope(scope, None, self.loc(end))
    }

    pub(crate) fn close_substatement(&mut self, scope: Scope, statement: StmtId) -> StmtId {
        self.close_scope(scope, Some(statement), self.tree.stmts[statement].loc)
    }

    pub(crate) fn empty_statement(&mut self, at: usize) -> StmtId {
        self.statement(StmtKind::Block(List::default(), None, None), self.loc(at))
    }

    pub(crate) fn expression_statement(&mut self, expression: ExprId) -> StmtId {
        let value = self.value(expression);
        self.statement(StmtKind::Expr(value), self.expr(value).loc)
    }

    pub(crate) fn labeled(&mut self, label: StmtId, statement: StmtId) -> StmtId {
        let items = self.tree.items.add_all([label, statement]);
        self.statement(StmtKind::Block(items, None, None), self.tree.stmts[label].loc)
    }

    /// A statement expression is an obligation of its own, so that no jump can enter it.
    pub(crate) fn open_statement_expression(&mut self) -> Scope {
        let scope = self.open_scope();
        self.oblige(OnExit::Nothing);
        scope
    }

    pub(crate) fn statement_expression(&mut self, scope: Scope, block: StmtId) -> ExprId {
        let loc = self.tree.stmts[block].loc;
        self.return_to(Scope(scope.0 - 1));
        if !self.function.as_ref().is_some_and(|function| function.in_body) {
            return self.fail(loc, &[], "a statement expression is allowed only inside a function");
        }
        let StmtKind::Block(items, ..) = self.tree.stmts[block].kind else {
            return self.error_node(loc);
        };
        let statements = self.node(ExprKind::Statements(block), Ty::VOID, loc);
        let last = self.tree.items[items].last().map(|&last| (last, self.tree.stmts[last].kind));
        match last {
            Some((last, StmtKind::Expr(value))) if !self.ty(value).is_void() => {
                let (assignment, result) = self.save(value);
                self.tree.stmts[last].kind = StmtKind::Expr(assignment);
                self.after(Some(statements), result)
            }
            _ => statements,
        }
    }

    pub(crate) fn if_statement(
        &mut self,
        (scope, test, then): (Scope, ExprId, StmtId),
        otherwise: Option<StmtId>,
    ) -> StmtId {
        let loc = self.expr(test).loc;
        let statement = self.statement(StmtKind::If(test, then, otherwise), loc);
        self.close_scope(scope, Some(statement), loc)
    }

    fn new_label(&mut self, name: Option<lindworm_sema::Symbol>, loc: Loc) -> LabelId {
        let chain = self.frame().chain.filter(|_| name.is_none());
        self.tree.labels.add(Label { name, loc, defined: false, cold: false, chain, address: None })
    }

    pub(crate) fn begin_loop_body(&mut self) {
        let [exit, next] = [(); 2].map(|()| self.new_label(None, Loc::default()));
        let frame = self.frame();
        (frame.exit, frame.next, frame.own_loop) = (Some(exit), Some(next), Some((exit, next)));
    }

    /// The test of a `do` is outside its loop.
    pub(crate) fn end_loop_body(&mut self) {
        if let [.., outer, frame] = &mut self.frames[..] {
            (frame.exit, frame.next) = (outer.exit, outer.next);
        }
    }

    pub(crate) fn loop_statement(
        &mut self,
        scope: Scope,
        test: Option<ExprId>,
        tests_first: bool,
        step: Option<ExprId>,
        body: StmtId,
    ) -> StmtId {
        self.return_to(scope);
        let loc = test.map_or(self.tree.stmts[body].loc, |test| self.expr(test).loc);
        let kind = self.frame().own_loop.map(|(exit, next)| StmtKind::Loop {
            test,
            tests_first,
            step,
            body,
            next,
            exit,
        });
        let statement = kind.map(|kind| self.statement(kind, loc));
        self.close_scope(scope, statement, loc)
    }

    pub(crate) fn check_for_declaration(&mut self, at: usize) {
        if self.frame().has_other_names {
            self.session
                .error(self.loc(at), "a `for` statement can declare only automatic variables");
        }
    }

    pub(crate) fn open_switch(&mut self, value: ExprId) {
        let (mut value, loc) = (self.promote(value), self.expr(value).loc);
        let ty = self.ty(value);
        if !self.types.is_integer(ty) {
            value =
                self.fail(loc, &[ty], format!("`switch` needs an integer, not {}", self.show(ty)));
        }
        let exit = self.new_label(None, loc);
        let switch =
            self.scratch.switches.add(Switch { value, cases: Vec::new(), default: None, exit });
        (self.frame().exit, self.frame().switch) = (Some(exit), Some(switch));
    }

    pub(crate) fn switch_statement(&mut self, scope: Scope, body: StmtId) -> StmtId {
        self.return_to(scope);
        let Some(id) = self.frame().switch else { return body };
        let mut cases = std::mem::take(&mut self.scratch.switches[id].cases);
        let Switch { value, default, exit, .. } = self.scratch.switches[id];
        let (loc, number) = (self.expr(value).loc, |bits| {
            self.types.integer_value(self.tree.exprs[value].ty, bits)
        });
        cases.retain(|case| number(case.low) <= number(case.high));
        cases.sort_by_key(|case| number(case.low));
        for pair in cases.windows(2).filter(|pair| number(pair[1].low) <= number(pair[0].high)) {
            self.session.error(pair[1].loc, format!("case {} occurs twice", number(pair[1].low)));
            self.session.note(pair[0].loc, "the other one is here");
        }
        let cases = self.tree.cases.add_all(cases);
        let statement = self.statement(
            StmtKind::Switch { value, cases, default: default.unwrap_or(exit), body, exit },
            loc,
        );
        self.close_scope(scope, Some(statement), loc)
    }

    /// A label of the innermost `switch`, if there is one.
    fn switch_label(&mut self, loc: Loc) -> (LabelId, Option<crate::arena::Id<Switch>>) {
        let (switch, chain) = (self.frame().switch, self.frame().chain);
        match switch {
            None => self.session.error(loc, "the label is not inside a `switch`"),
            Some(id) if self.tree.labels[self.scratch.switches[id].exit].chain != chain => {
                self.session.error(loc, BAD_JUMP)
            }
            Some(_) => {}
        }
        (self.new_label(None, loc), switch)
    }

    pub(crate) fn case_label(&mut self, low: ExprId, high: ExprId) -> StmtId {
        let loc = self.expr(low).loc;
        let (label, switch) = self.switch_label(loc);
        let mut bound = |bound| self.require_integer(bound, "a `case` value");
        if let Some((switch, (low, high))) =
            switch.zip(bound(low).and_then(|low| Some((low as i64, bound(high)? as i64))))
        {
            self.scratch.switches[switch].cases.push(Case { low, high, label, loc });
        }
        self.statement(StmtKind::Label(label), loc)
    }

    pub(crate) fn default_label(&mut self, at: usize) -> StmtId {
        let loc = self.loc(at);
        let (label, switch) = self.switch_label(loc);
        if let Some(earlier) =
            switch.and_then(|switch| self.scratch.switches[switch].default.replace(label))
        {
            self.session.error(loc, "`default` occurs twice");
            self.session.note(self.tree.labels[earlier].loc, "the other one is here");
        }
        self.statement(StmtKind::Label(label), loc)
    }

    pub(crate) fn local_label(&mut self, at: usize) {
        let (name, loc) = (self.token(at).symbol, self.loc(at));
        let entity = Entity::Label(self.new_label(Some(name), loc));
        if let Err(&mut earlier) =
            self.scopes.declare_in(LOCAL_LABELS, name, Binding { entity, loc })
        {
            self.redeclared(name, "is already declared in this scope", loc, earlier.loc);
        }
    }

    fn label_named(&mut self, at: usize) -> LabelId {
        let name = self.token(at).symbol;
        if let Some(Binding { entity: Entity::Label(label), .. }) =
            self.scopes.lookup_in(LOCAL_LABELS, name)
        {
            return *label;
        }
        if let Some(&label) = self.function.as_ref().and_then(|function| function.labels.get(&name))
        {
            return label;
        }
        let label = self.new_label(Some(name), self.loc(at));
        self.function.as_mut().map(|function| function.labels.insert(name, label));
        label
    }

    pub(crate) fn named_label(&mut self, at: usize) -> StmtId {
        let (id, chain, loc) = (self.label_named(at), self.frame().chain, self.loc(at));
        let earlier = self.tree.labels[id];
        if earlier.defined {
            self.redeclared(self.token(at).symbol, "is already a label", loc, earlier.loc);
        }
        self.function.iter_mut().for_each(|function| function.has_passed_label = true);
        let cold = self.take_label_attributes();
        self.tree.labels[id] = Label { defined: true, cold, chain, loc, ..earlier };
        self.statement(StmtKind::Label(id), loc)
    }

    pub(crate) fn label_address(&mut self, at: usize) -> ExprId {
        if self.function.is_none() {
            return self.fail(self.loc(at), &[], "there are no labels outside a function");
        }
        let id = self.label_named(at);
        let address = *self.tree.labels[id].address.get_or_insert_with(|| {
            self.tree.addressed_labels.push(id);
            ir::Label::from_index(self.tree.addressed_labels.len() - 1)
        });
        self.leaf(ExprKind::Constant(Constant::Label(address)), Ty::VOID_POINTER, self.loc(at))
    }

    pub(crate) fn goto(&mut self, at: usize) -> StmtId {
        let (label, chain, loc) = (self.label_named(at), self.frame().chain, self.loc(at));
        self.function.iter_mut().for_each(|function| function.gotos.push((label, chain, loc)));
        self.statement(StmtKind::Goto(label, chain), loc)
    }

    pub(crate) fn computed_goto(&mut self, address: ExprId) -> StmtId {
        let address = self.value(address);
        let (ty, loc) = (self.ty(address), self.expr(address).loc);
        if self.types.pointee(ty).is_none() {
            self.fail(loc, &[ty], format!("`goto *` needs a pointer, not {}", self.show(ty)));
        }
        self.statement(StmtKind::ComputedGoto(address), loc)
    }

    fn jump_out(&mut self, target: Option<LabelId>, at: usize, message: &str) -> StmtId {
        let chain = self.frame().chain;
        let Some(target) = target else {
            self.session.error(self.loc(at), message);
            return self.empty_statement(at);
        };
        self.statement(StmtKind::Goto(target, chain), self.loc(at))
    }

    pub(crate) fn break_statement(&mut self, at: usize) -> StmtId {
        let exit = self.frame().exit;
        self.jump_out(exit, at, "`break` is not inside a loop or a `switch`")
    }

    pub(crate) fn continue_statement(&mut self, at: usize) -> StmtId {
        let next = self.frame().next;
        self.jump_out(next, at, "`continue` is not inside a loop")
    }

    pub(crate) fn return_statement(&mut self, at: usize, value: Option<ExprId>) -> StmtId {
        let (loc, chain) = (self.loc(at), self.frame().chain);
        let result = self.function.as_ref().map_or(Ty::ERROR, |function| function.result);
        let value = match value {
            Some(value) if result.is_void() => {
                if !self.ty(value).is_void() && !self.ty(value).is_error() {
                    let message = "a function that returns `void` cannot return a value";
                    self.session.diagnose(Topic::RETURN_MISMATCH, loc, message);
                } else {
                    self.session.extension(loc, "in ISO C, `return` takes no `void` expression");
                }
                let statements = [
                    self.expression_statement(value),
                    self.statement(StmtKind::Return(None, chain), loc),
                ];
                return self.labeled(statements[0], statements[1]);
            }
            Some(value) => Some(self.assignable(value, result, Purpose::Return)),
            None if result.is_void() || result.is_error() => None,
            None => {
                self.session.diagnose(
                    Topic::RETURN_MISMATCH,
                    loc,
                    format!("`return` needs a value of type {}", self.show(result)),
                );
                None
            }
        };
        let value = value.map(|value| self.safe_from_cleanups(value, chain));
        self.statement(StmtKind::Return(value, chain), loc)
    }

    /// An aggregate is returned by address, and a cleanup might change it first.
    fn safe_from_cleanups(&mut self, value: ExprId, chain: Chain) -> ExprId {
        if chain.is_some() && self.types.as_record(self.ty(value)).is_some() {
            self.save(value).0
        } else {
            value
        }
    }

    pub(crate) fn asm_statement(&mut self, at: usize) -> StmtId {
        if let Some(global) = self.function.as_ref().map(|function| function.global) {
            let entry = (self.symbol_of(global), self.loc(at));
            self.globals.with_asm.push(entry);
        }
        self.empty_statement(at)
    }

    pub(crate) fn refuse_asm(&mut self, at: usize) {
        self.session.error(self.loc(at), NO_ASM);
    }
}
