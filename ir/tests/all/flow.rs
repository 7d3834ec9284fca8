use lindworm_ir::flow::{Array, Condition, Direction, If, Loop, Mode, Pending, Place, Switch};
use lindworm_ir::{Builder, Cond, Module, Op, Signature, Type, Value, Var};

use crate::{call, module_of};

/// A function of three `i32`s, whose result is a variable that starts at 0.
fn build(body: impl FnOnce(&mut Builder, [Var; 3], Var)) -> Module {
    let mut b = Builder::new(Signature::new([Type::I32; 3]).returns(Type::I32));
    let (params, result, zero) =
        ([0, 1, 2].map(|index| b.param(index)), b.variable(Type::I32), b.constant(0));
    b.assign(result, zero);
    body(&mut b, params, result);
    b.ret(Some(result.into()));
    module_of(b.finish())
}

/// `var = var * 10 + digit`, which records the order of events.
fn record(b: &mut Builder, var: Var, digit: impl Into<Value>) {
    let ten = b.constant(10);
    let shifted = b.binary(Op::Mul, var, ten);
    let sum = b.binary(Op::Add, shifted, digit);
    b.assign(var, sum);
}

fn mark(b: &mut Builder, var: Var, digit: i32) {
    let digit = b.constant(digit);
    record(b, var, digit);
}

fn increment(b: &mut Builder, var: Var) {
    let one = b.constant(1);
    let next = b.binary(Op::Add, var, one);
    b.assign(var, next);
}

#[test]
fn conditions_short_circuit() {
    let module = build(|b, [x, y, z], trace| {
        let operand = |b: &mut Builder, var, digit| {
            mark(b, trace, digit);
            Condition::test(b, var)
        };
        let either = operand(b, x, 1).or(b);
        let both = operand(b, y, 2).and(b);
        let right = both.finish(!operand(b, z, 3));
        let value = either.finish(right).into_value(b, Type::I32);
        record(b, trace, value);
    });
    assert_eq!(
        [[-1, 0, 0], [0, 0, 0], [0, 5, 0], [0, 5, 5]].map(|arguments| call(&module, &arguments)),
        [11, 120, 1231, 1230]
    );
}

#[test]
fn every_loop_breaks_and_continues() {
    // Each records i from 1 to 5, but continues at `skip` and breaks at `stop`.
    for form in 0..5 {
        let module = build(|b, [skip, stop, _], trace| {
            let (i, first, five) =
                (b.variable(Type::I32), b.constant(i32::from(form >= 2)), b.constant(5));
            b.assign(i, first);
            let mut each = if form == 4 {
                Loop::range(b, i, first, five, Direction::Up)
            } else {
                Loop::begin(b)
            };
            if matches!(form, 0 | 2 | 3) {
                let more =
                    Condition::compare(b, if form == 0 { Cond::SLt } else { Cond::SLe }, i, five);
                each.stay_while(b, more);
            }
            if form == 3 {
                each.begin_step(b);
                increment(b, i);
                each.end_step(b);
            } else if form < 2 {
                increment(b, i);
            }
            for (at, leave) in
                [(skip, Loop::continue_on as fn(&Loop, &mut Builder)), (stop, Loop::break_out)]
            {
                let here = Condition::compare(b, Cond::Eq, i, at);
                let branch = If::then(b, here);
                leave(&each, b);
                branch.end(b);
            }
            record(b, trace, i);
            if form == 1 {
                each.continue_here(b);
                let done = Condition::compare(b, Cond::SGe, i, five);
                each.stay_while(b, !done);
            } else if form == 2 {
                each.continue_here(b);
                increment(b, i);
            }
            each.end(b);
        });
        assert_eq!(
            [[0, 0, 0], [2, 5, 0], [5, 0, 0]].map(|arguments| call(&module, &arguments)),
            [12345, 134, 1234],
            "form {form}"
        );
    }
}

#[test]
fn a_range_reads_its_limit_once_and_may_end_at_the_extreme() {
    let count = |direction, first, last| {
        let module = build(|b, [first, last, i], count| {
            let each = Loop::range(b, i, first, last, direction);
            increment(b, count);
            b.assign(last, first);
            each.end(b);
        });
        call(&module, &[first, last, 0])
    };
    assert_eq!(
        [
            count(Direction::Up, i32::MAX - 2, i32::MAX),
            count(Direction::Down, i32::MIN + 1, i32::MIN),
            count(Direction::Up, 1, 0)
        ],
        [3, 2, 0]
    );
}

#[test]
fn a_switch_falls_through_until_it_breaks() {
    let module = build(|b, [x, ..], trace| {
        let mut switch = Switch::begin(b, x);
        switch.case(b, -3..=-1);
        mark(b, trace, 1);
        switch.otherwise(b);
        mark(b, trace, 2);
        switch.break_out(b);
        switch.case(b, 7..=7);
        mark(b, trace, 3);
        switch.end(b);
    });
    assert_eq!([-2, 0, 7].map(|x| call(&module, &[x, 0, 0])), [12, 2, 3]);
}

#[test]
fn subscripts_are_scaled_and_checked_at_both_ends() {
    for (column_major, strides) in [(false, [20, 4]), (true, [4, 40])] {
        let array = Array::new(4, [1..=10, -2..=2]).unwrap().column_major(column_major);
        let module = build(|b, [i, j, _], offset| {
            let (base, outside) = (b.int(Type::PTR, 0), b.block());
            let address = array.element(b, base, &[i.into(), j.into()], Some(outside)).unwrap();
            let bytes = b.convert(address, Type::I32, true);
            b.ret(Some(bytes));
            b.switch_to(outside);
            mark(b, offset, -1);
        });
        for (i, j) in (-1..13).flat_map(|i| (-4..5).map(move |j| (i, j))) {
            let expected = if (1..=10).contains(&i) && (-2..=2).contains(&j) {
                (i - 1) * strides[0] + (j + 2) * strides[1]
            } else {
                -1
            };
            assert_eq!(call(&module, &[i, j, 0]), i64::from(expected));
        }
        assert_eq!(array.size(), 200);
    }
    assert_eq!(Array::new(8, [0..=i64::MAX]), None);
}

#[test]
fn only_a_reference_parameter_changes_the_argument() {
    for (mode, expected) in [(Mode::Value, 2), (Mode::Reference, 12)] {
        let signature = Signature::new([mode.passed_as(Type::I32)]);
        let mut b = Builder::new(signature.clone());
        let (formal, twelve) = (mode.receive(&mut b, 0, Type::I32), b.constant(12));
        formal.write(&mut b, twelve);
        b.ret(None);
        let callee = b.finish();
        let mut module = build(|b, [x, ..], result| {
            let (actual, address) =
                (Place::in_frame(b, Type::I32), b.constant(lindworm_ir::Symbol::from_index(1)));
            actual.write(b, x);
            let argument = mode.pass(b, actual).unwrap();
            b.call(signature, address, &[argument]);
            let after = actual.read(b);
            b.assign(result, after);
        });
        let symbol = module.declare("set");
        module.define(symbol, callee).unwrap();
        assert_eq!(call(&module, &[2, 0, 0]), expected);
    }
}

#[test]
fn an_edge_that_is_never_patched_does_not_verify() {
    assert!(build(|b, _, _| drop(Pending::jump(b))).verify().is_err());
}
