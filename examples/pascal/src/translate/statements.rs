//! The translation scheme. What a statement has begun and not yet ended is kept on stacks.

use lindworm_ir::Type;
use lindworm_ir::flow::{Direction, If, Loop, Switch};
use lindworm_sdt::grammar::{Grammar, Terminal};
use lindworm_sdt::{Builder, Definition, Error};

use super::Translator;
use crate::program::Expr;
use crate::{Language, Span};

pub(super) fn define<'p>(
    grammar: &Grammar,
    language: Language,
) -> Result<Definition<Terminal, Translator<'p>>, Error> {
    let mut b = Builder::<Terminal, Translator<'p>>::new(grammar);
    let span = b.span();
    b.rule("body: begin statements end")
        .action(1, span.at(1), |t, begin| t.begin_routine(t.unit.program.bodies[&begin.start]))
        .action(3, (), |t, ()| t.end_routine());
    for (rule, end) in [("simple: designator := expression", 3), ("simple: designator", 1)] {
        b.rule(rule).action(end, span.at(0), |t, at| _ = t.full_expression(t.checked(&at)));
    }
    b.rule("if: 'if' expression then statement else")
        .action(2, span.at(2), |t, at| {
            let condition = t.full_condition(t.checked(&at));
            t.here.branches.push(If::then(&mut t.b, condition));
        })
        .action(5, (), |t, ()| {
            t.here.branches.pop().into_iter().for_each(|open| open.end(&mut t.b))
        });
    b.rule("else: 'else' statement").action(1, (), |t, ()| {
        let other_arm = t.here.branches.pop().map(|open| open.otherwise(&mut t.b));
        t.here.branches.extend(other_arm);
    });
    b.rule("while: 'while' expression do statement")
        .action(2, span.at(2), |t, at| {
            let (open, condition) = (Loop::begin(&mut t.b), t.full_condition(t.checked(&at)));
            open.stay_while(&mut t.b, condition);
            t.here.loops.push(open);
        })
        .action(4, (), |t, ()| t.end_loop());
    b.rule("repeat: 'repeat' statements until expression")
        .action(1, (), |t, ()| t.here.loops.push(Loop::begin(&mut t.b)))
        .action(4, span.at(4), |t, at| t.until(&at));
    if language == Language::Pascal {
        let direction = b.synthesized("direction", "direction");
        b.token("to", direction, |_, _| Direction::Up)
            .token("downto", direction, |_, _| Direction::Down);
        let header = (span.at(2), span.at(4), direction.at(5), span.at(6));
        b.rule("for: 'for' name := expression direction expression do statement")
            .action(6, header, |t, (name, first, direction, last)| {
                t.begin_for(&name, [first, last], direction)
            })
            .action(8, (), |t, ()| t.end_loop());
        b.rule("case: 'case' expression of arms otherwise end")
            .action(2, span.at(2), |t, at| {
                let selector = t.full_expression(t.checked(&at));
                t.here.switches.push(Switch::begin(&mut t.b, selector));
            })
            .action(4, (), |t, ()| t.in_switch(Switch::otherwise))
            .action(6, (), |t, ()| {
                t.here.switches.pop().into_iter().for_each(|open| open.end(&mut t.b))
            });
        b.rule("arm: label {',' label} ':' statement")
            .action(4, (), |t, ()| t.in_switch(|open, b| open.break_out(b)));
        for (rule, end) in [("label: expression", 1), ("label: expression .. expression", 3)] {
            b.rule(rule).action(end, span.at(0), |t, at| {
                let (low, high) = t.unit.program.labels[&at.start];
                t.in_switch(|open, b| open.case(b, low..=high));
            });
        }
    }
    b.build()
}

impl<'p> Translator<'p> {
    fn checked(&self, span: &Span) -> &'p Expr {
        &self.unit.program.expressions[&span.start]
    }

    fn in_switch(&mut self, step: impl FnOnce(&mut Switch, &mut lindworm_ir::Builder)) {
        if let Some(open) = self.here.switches.last_mut() {
            step(open, &mut self.b);
        }
    }

    fn end_loop(&mut self) {
        if let Some(open) = self.here.loops.pop() {
            open.end(&mut self.b);
        }
    }

    fn until(&mut self, condition: &Span) {
        let Some(mut open) = self.here.loops.pop() else { return };
        open.continue_here(&mut self.b);
        let is_done = self.full_condition(self.checked(condition));
        open.stay_while(&mut self.b, !is_done);
        open.end(&mut self.b);
    }

    /// The loop counts in a variable of its own, so nothing that the body calls can derail it.
    fn begin_for(&mut self, name: &Span, bounds: [Span; 2], direction: Direction) {
        let [first, last] = bounds.map(|bound| {
            let value = self.full_expression(self.checked(&bound));
            self.b.convert(value, Type::I32, true)
        });
        let (variable, counter) = (self.checked(name), self.b.variable(Type::I32));
        self.here.loops.push(Loop::range(&mut self.b, counter, first, last, direction));
        let (value, place) = (self.b.convert(counter, Type::I64, true), self.locate(variable));
        if self.unit.program.types.base(variable.ty) != variable.ty {
            self.check_range(value, variable.ty, name);
        }
        self.write(place, value, variable.ty);
    }
}
