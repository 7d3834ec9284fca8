use expect_test::expect;
use lindworm_ir::linear::{Statement, leaders, set_body};
use lindworm_ir::view::{View, render};
use lindworm_ir::{Cond, Function, Inst, Module, Op, Signature, Type};

use crate::{call, module_of, parse};

fn show(module: &Module, view: View) -> String {
    render(module, module.functions().next().unwrap().1, view)
}

#[test]
fn one_expression_in_every_form() {
    let module = parse(
        "function @f(%a: i32, %b: i32, %c: i32, %d: i32) -> i32 {
        start:
            %t1: i32 = mul %b, %c
            %t2: i32 = add %a, %t1
            %t3: i32 = mul %b, %c
            %t4: i32 = sdiv %d, %t3
            %t5: i32 = sub %t2, %t4
            return %t5
        }",
    );
    let views = [
        View::Quadruples,
        View::Triples,
        View::IndirectTriples,
        View::Postfix,
        View::Trees,
        View::Dags,
    ];
    expect![[r#"
        b0:
            mul %b %c -> %t1
            add %a %t1 -> %t2
            mul %b %c -> %t3
            sdiv %d %t3 -> %t4
            sub %t2 %t4 -> %t5
            return %t5
        b0:
            (0) mul %b %c
            (1) add %a (0)
            (2) mul %b %c
            (3) sdiv %d (2)
            (4) sub (1) (3)
            (5) return (4)
        b0:
            (0) mul %b %c
            (1) add %a (0)
            (2) sdiv %d (0)
            (3) sub (1) (2)
            (4) return (3)
            order (0) (1) (0) (2) (3) (4)
        b0:
            %a %b %c mul add %d %b %c mul sdiv sub return
        b0:
            return(sub(add(%a, mul(%b, %c)), sdiv(%d, mul(%b, %c))))
        b0:
            (0) %b
            (1) %c
            (2) mul (0) (1) : %t1 %t3
            (3) %a
            (4) add (2) (3) : %t2
            (5) %d
            (6) sdiv (5) (2) : %t4
            (7) sub (4) (6) : %t5
            (8) return (7)
    "#]]
    .assert_eq(&views.map(|view| show(&module, view)).concat());
}

#[test]
fn the_textbook_dag_shares_its_product() {
    let dag = show(&parse(crate::numbering::TEXTBOOK), View::Dags);
    assert!(dag.contains(" : %t1 %t3\n") && dag.contains(") %i : %e\n"), "{dag}");
}

#[test]
fn names_stay_text_in_graphviz() {
    let module = parse("function @f(%\"a\\\"]\": i32) -> i32 {\nstart:\nreturn %\"a\\\"]\"\n}");
    [View::FlowGraphDot, View::DagsDot]
        .into_iter()
        .for_each(|view| assert!(show(&module, view).contains(r#"%\"a\\\"]\""#)));
}

#[test]
fn leaders_divide_a_list() {
    let mut function = Function::new(Signature::default().returns(Type::I32));
    let [sum, i, t] = [(); 3].map(|()| function.add_var(Type::I32));
    let [zero, one, twenty] = [0, 1, 20].map(|value| function.intern(value));
    let op =
        |dest, op, args: [lindworm_ir::Value; 2]| Statement::Do(Inst::new(Some(dest), op, &args));
    let list = [
        Statement::Do(Inst::copy(sum, zero)),
        Statement::Do(Inst::copy(i, one)),
        op(t, Op::Mul, [i.into(), i.into()]),
        op(sum, Op::Add, [sum.into(), t.into()]),
        op(i, Op::Add, [i.into(), one]),
        op(t, Op::Cmp(Cond::SLe), [i.into(), twenty]),
        Statement::IfGoto(t.into(), 2),
        Statement::Goto(9),
        Statement::Do(Inst::copy(sum, zero)),
        Statement::Return(Some(sum.into())),
    ];
    assert_eq!(leaders(&list).unwrap(), [0, 2, 7, 8, 9]);
    assert!(leaders(&[Statement::Goto(2)]).is_err());
    set_body(&mut function, &list).unwrap();
    assert_eq!(call(&module_of(function), &[]), 2870);
}
