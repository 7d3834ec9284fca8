//! The checker as an L-attributed definition. Its closures only say which method does what.

use std::collections::VecDeque;

use lindworm_sdt::grammar::{Grammar, Terminal};
use lindworm_sdt::{Attribute, Builder, Definition, Error};
use lindworm_sema::TypeId;

use super::calls::Argument;
use super::declarations::{Field, Initial};
use super::routines::{Group, Heading};
use super::{Checker, Term};
use crate::types::{Mode, VOID};
use crate::{Language, Span};

struct Rules<'s> {
    b: Builder<Terminal, Checker<'s>>,
    span: Attribute<Span>,
    names: Attribute<VecDeque<Span>>,
    term: Attribute<Term>,
    argument: Attribute<Argument>,
    arguments: Attribute<VecDeque<Argument>>,
    ty: Attribute<TypeId>,
}

pub(super) fn define<'s>(
    grammar: &Grammar,
    language: Language,
) -> Result<Definition<Terminal, Checker<'s>>, Error> {
    let mut b = Builder::new(grammar);
    let (name, argument) = (b.synthesized("name", ""), b.synthesized("argument", "argument"));
    b.token("name", name, |_, span| span);
    let mut rules = Rules {
        span: b.span(),
        names: b.collect("names", "names", name),
        term: b.synthesized("term", "expression sum term factor designator"),
        argument,
        arguments: b.collect("arguments", "arguments", argument),
        ty: b.synthesized("type", "type"),
        b,
    };
    rules.shared_expressions();
    rules.shared_statements();
    if language == Language::Pascal {
        let field = rules.b.synthesized("field", "field");
        let groups = rules.routines(field);
        rules.types(field, groups);
        rules.initial_values();
        rules.expressions();
        rules.statements();
    }
    rules.b.build()
}

impl Rules<'_> {
    fn shared_expressions(&mut self) {
        let Self { ref mut b, span, term, argument, arguments, .. } = *self;
        for rule in [
            "expression: expression relation sum",
            "sum: sum adding term",
            "term: term multiplying factor",
        ] {
            let inputs = (term.at(1), span.at(2), term.at(3));
            b.rule(rule).effect(term.at(0), inputs, |c, (l, op, r)| c.operation(l, &op, r).into());
        }
        b.rule("factor: prefix factor").effect(
            term.at(0),
            (span.at(1), term.at(2)),
            |c, (op, operand)| c.prefix(&op, operand).into(),
        );
        b.rule("factor: integer").effect(term.at(0), span.at(1), |c, at| c.integer(&at).into());
        b.rule("designator: name").effect(term.at(0), span.at(1), |c, at| c.lookup(&at));
        b.rule("designator: ( expression )").effect(
            term.at(0),
            (term.at(2), span.at(0)),
            |c, (inner, at)| c.parenthesized(inner, at),
        );
        b.rule("designator: designator ( arguments )").effect(
            term.at(0),
            (term.at(1), arguments.at(3), span.at(0)),
            |c, (callee, arguments, at)| Term::at(c.call(callee, arguments.into(), &at), at),
        );
        b.rule("argument: expression").define(argument.at(0), term.at(1), Argument::from);
    }

    fn shared_statements(&mut self) {
        let Self { ref mut b, span, names, term, ty, .. } = *self;
        b.rule("constant: name = expression ;").action(
            4,
            (span.at(1), term.at(3)),
            |c, (name, value)| c.constant(&name, value),
        );
        b.rule("variables: names : type ;")
            .action(4, (names.at(1), ty.at(3)), |c, (names, ty)| c.variables(names, ty, None));
        b.rule("type: sum").effect(ty.at(0), term.at(1), Checker::as_type);
        b.rule("body: begin statements end").action(1, span.at(1), |c, at| c.begin_body(&at));
        b.rule("simple: designator := expression").action(
            3,
            (term.at(1), term.at(3)),
            |c, (to, from)| c.assignment(to, from),
        );
        b.rule("simple: designator").action(1, term.at(1), Checker::call_statement);
        b.rule("if: 'if' expression then statement else").action(2, term.at(2), Checker::condition);
        b.rule("while: 'while' expression do statement")
            .action(2, term.at(2), Checker::condition)
            .action(3, span.at(1), |c, word| c.begin_loop(None, &word))
            .action(4, (), |c, ()| _ = c.loops.pop());
        b.rule("repeat: 'repeat' statements until expression")
            .action(1, span.at(1), |c, word| c.begin_loop(None, &word))
            .action(2, (), |c, ()| _ = c.loops.pop())
            .action(4, term.at(4), Checker::condition);
    }

    fn expressions(&mut self) {
        let Self { ref mut b, span, term, argument, arguments, .. } = *self;
        let result = term.at(0);
        b.rule("factor: real").effect(result, span.at(1), |c, at| c.real(&at).into());
        b.rule("factor: text").effect(result, span.at(1), |c, at| c.string(&at).into());
        b.rule("factor: nil").effect(result, span.at(1), |c, at| c.nil(&at).into());
        b.rule("factor: @ designator")
            .effect(result, (term.at(2), span.at(0)), |c, (of, at)| c.address_of(of, at));
        b.rule("designator: inherited name").effect(
            result,
            (span.at(2), span.at(0)),
            |c, (name, at)| c.inherited(&name, at),
        );
        b.rule("designator: inherited")
            .effect(result, span.at(0), |c, at| c.inherited_call(&at).into());
        b.rule("designator: designator [ arguments ]").effect(
            result,
            (term.at(1), arguments.at(3), span.at(0)),
            |c, (array, subscripts, at)| c.index(array, subscripts.into(), &at).into(),
        );
        b.rule("designator: designator . name").effect(
            result,
            (term.at(1), span.at(3)),
            |c, (whole, name)| c.select(whole, &name),
        );
        b.rule("designator: designator ^").effect(
            result,
            (term.at(1), span.at(0)),
            |c, (pointer, at)| c.dereference(pointer, &at).into(),
        );
        for (rule, format) in [
            ("argument: expression : expression", vec![term.at(3)]),
            ("argument: expression : expression : expression", vec![term.at(3), term.at(5)]),
        ] {
            b.rule(rule).define(argument.at(0), (term.at(1), format), |(term, format)| Argument {
                term,
                format,
            });
        }
    }

    fn statements(&mut self) {
        let Self { ref mut b, span, term, .. } = *self;
        b.rule("for: 'for' name := expression direction expression do statement")
            .action(6, (span.at(2), term.at(4), term.at(6)), |c, (name, first, last)| {
                c.begin_for(&name, [first, last])
            })
            .action(8, (), |c, ()| _ = c.loops.pop());
        b.rule("case: 'case' expression of arms otherwise end")
            .action(2, term.at(2), Checker::begin_case)
            .action(6, (), |c, ()| _ = c.cases.pop());
        b.rule("label: expression").action(1, term.at(1), |c, value| c.label(value, None));
        b.rule("label: expression .. expression").action(
            3,
            (term.at(1), term.at(3)),
            |c, (low, high)| c.label(low, Some(high)),
        );
    }

    fn initial_values(&mut self) {
        let Self { ref mut b, span, names, term, ty, .. } = *self;
        let initial = b.synthesized("initial", "initial");
        let initials = b.collect("initials", "initials", initial);
        b.rule("initial: expression").define(initial.at(0), term.at(1), Initial::Single);
        b.rule("initial: ( initials )").define(
            initial.at(0),
            (initials.at(2), span.at(0)),
            |(list, at)| Initial::List(list.into(), at),
        );
        b.rule("constant: name : type = initial ;").action(
            6,
            (span.at(1), ty.at(3), initial.at(5)),
            |c, (name, ty, initial)| c.typed_constant(&name, ty, initial),
        );
        b.rule("variables: names : type = initial ;").action(
            6,
            (names.at(1), ty.at(3), initial.at(5)),
            |c, (names, ty, initial)| c.variables(names, ty, Some(initial)),
        );
    }

    fn types(
        &mut self,
        field: Attribute<Field>,
        (groups, result): (Attribute<VecDeque<Group>>, Attribute<TypeId>),
    ) {
        let Self { ref mut b, span, names, term, ty, .. } = *self;
        let (types, fields) =
            (b.collect("types", "types", ty), b.collect("fields", "fields", field));
        b.rule("type_section: type_definition {type_definition}")
            .action(0, (), |c, ()| c.targets = Some(Vec::new()))
            .action(2, (), |c, ()| c.end_type_section());
        b.rule("type_definition: name = type ;").action(
            4,
            (span.at(1), ty.at(3)),
            |c, (name, ty)| c.define_type(&name, ty),
        );
        b.rule("type_definition: name = class ;")
            .action(4, span.at(1), |c, name| _ = c.announce_class(&name));
        b.rule("type_definition: name = class members end ;")
            .action(3, span.at(1), |c, name| c.begin_class(&name, None))
            .action(6, (), |c, ()| c.class = None);
        for (rest, end) in [(";", 7), ("members end ;", 9)] {
            b.rule(&*format!("type_definition: name = class ( name ) {rest}"))
                .action(6, (span.at(1), span.at(5)), |c, (name, parent)| {
                    c.begin_class(&name, Some(parent))
                })
                .action(end, (), |c, ()| c.class = None);
        }
        let (new, at) = (ty.at(0), span.at(0));
        b.rule("type: ( names )").effect(new, names.at(2), |c, names| c.enumeration(names.into()));
        b.rule("type: sum .. sum")
            .effect(new, (term.at(1), term.at(3)), |c, (low, high)| c.subrange(low, high));
        b.rule("type: ^ name").effect(new, span.at(2), |c, name| c.pointer(&name));
        b.rule("type: array [ types ] of type").effect(
            new,
            (types.at(3), ty.at(6), at),
            |c, (indices, element, at)| c.array(indices.into(), element, &at),
        );
        b.rule("type: array of type")
            .effect(new, at, |c, at| c.fail(&at, "open and dynamic arrays are not supported").ty);
        b.rule("type: record fields end")
            .effect(new, (fields.at(2), at), |c, (fields, at)| c.record(fields.into(), &at));
        b.rule("type: procedure parameters nested")
            .effect(new, groups.at(2), |c, groups| c.routine_type(&groups, VOID));
        b.rule("type: function parameters result nested").effect(
            new,
            (groups.at(2), result.at(3)),
            |c, (groups, result)| c.routine_type(&groups, result),
        );
        b.rule("field: names : type").define(
            field.at(0),
            (names.at(1), ty.at(3)),
            |(names, ty)| Field { names, ty },
        );
    }

    fn routines(
        &mut self,
        field: Attribute<Field>,
    ) -> (Attribute<VecDeque<Group>>, Attribute<TypeId>) {
        let Self { ref mut b, span, names, ty, .. } = *self;
        let (mode, group) = (b.synthesized("mode", "mode"), b.synthesized("group", "group"));
        let (result, heading) =
            (b.synthesized("result", "result"), b.synthesized("heading", "heading"));
        let (groups, directive) =
            (b.collect("groups", "parameters", group), b.synthesized("directive", ""));
        b.token("directive", directive, |_, span| span);
        let directives = b.collect("directives", "directives", directive);
        use Mode::*;
        for (word, value) in [
            ("", Value),
            ("var", Reference),
            ("const", Constant),
            ("inout", ValueResult),
            ("by_name", Name),
        ] {
            b.rule(&*format!("mode: {word}")).define(mode.at(0), (), move |()| value);
        }
        let parts = (mode.at(1), names.at(2), ty.at(4));
        b.rule("group: mode names : type").define(group.at(0), parts, |(mode, names, ty)| Group {
            mode,
            names,
            ty,
        });
        b.rule("group: mode names : type = expression")
            .define(group.at(0), parts, |(mode, names, ty)| Group { mode, names, ty })
            .action(6, span.at(6), |c, at| c.report(&at, "default parameters are not supported"));
        b.rule("group: heading").effect(group.at(0), heading.at(1), Checker::routine_parameter);
        b.rule("result: : name").effect(result.at(0), span.at(2), |c, name| c.named_type(&name));
        b.rule("result:").define(result.at(0), (), |()| VOID);
        for (name, at, class) in [("name", 2, vec![]), ("name . name", 4, vec![span.at(2)])] {
            b.rule(&*format!("heading: kind {name} parameters result")).define(
                heading.at(0),
                (span.at(1), class, span.at(at), groups.at(at + 1), result.at(at + 2)),
                |(kind, mut class, name, groups, result)| Heading {
                    kind,
                    class: class.pop(),
                    name,
                    groups,
                    result,
                },
            );
        }
        let declared = (heading.at(1), directives.at(3));
        b.rule("routine: heading ; directives forward ; directives").action(
            6,
            heading.at(1),
            |c, heading| _ = c.declare_routine(&heading, false),
        );
        b.rule("routine: heading ; directives declarations body ;")
            .action(3, declared, |c, (heading, directives)| {
                c.begin_routine(&heading, directives.into())
            })
            .action(6, (), |c, ()| c.end_routine());
        b.rule("method: heading ; directives")
            .action(3, declared, |c, (heading, directives)| c.method(&heading, directives.into()));
        b.rule("class_field: field").action(1, field.at(1), Checker::class_field);
        (groups, result)
    }
}
