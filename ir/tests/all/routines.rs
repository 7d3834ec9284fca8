use lindworm_ir::flow::{Closure, Frame, MethodTable, Nesting, ShadowStack, ValueResult};
use lindworm_ir::{Builder, Module, Op, Signature, Symbol, Type, Value};

use crate::call;

fn define(
    module: &mut Module,
    name: &str,
    signature: Signature,
    body: impl FnOnce(&mut Builder) -> Value,
) -> Symbol {
    let (mut b, symbol) = (Builder::new(signature), module.declare(name));
    let result = body(&mut b);
    b.ret(Some(result));
    module.define(symbol, b.finish()).unwrap();
    symbol
}

fn run(mut module: Module, body: impl FnOnce(&mut Builder) -> Value) -> i64 {
    define(&mut module, "f", Signature::default().returns(Type::I32), body);
    call(&module, &[])
}

fn add(b: &mut Builder, address: Value, amount: i32) {
    let (old, amount) = (b.load(Type::I32, address), b.constant(amount));
    let new = b.binary(Op::Add, old, amount);
    b.store(address, new);
}

#[test]
fn each_level_finds_the_frames_around_it() {
    const DEEPEST: u32 = 4;
    for nesting in [Nesting::Links, Nesting::Display] {
        let (mut module, mut inner) = (Module::new(), None);
        let signature = Signature::new([Type::PTR]).returns(Type::I32);
        // Each routine has one variable, its depth plus 1. The deepest reads them all as digits.
        for depth in (0..=DEEPEST).rev() {
            let variable = |b: &mut Builder, frame: &Frame, depth| {
                let base = frame.enclosing(b, depth).unwrap();
                b.offset(base, nesting.header_size(depth) as i64)
            };
            inner = Some(define(&mut module, &format!("r{depth}"), signature.clone(), |b| {
                let frame = Frame::new(nesting, depth, b.slot(nesting.header_size(depth) + 4, 8));
                frame.enter(b, b.param(0));
                let (own, digit, ten) =
                    (variable(b, &frame, depth), b.constant(depth as i32 + 1), b.constant(10));
                b.store(own, digit);
                assert!(frame.link_for(b, depth + 2).is_none());
                if let Some(inner) = inner {
                    let closure =
                        Closure::new(b.constant(inner), frame.link_for(b, depth + 1).unwrap());
                    return closure.call(b, signature.clone(), &[]).unwrap();
                }
                (0..=DEEPEST).fold(b.constant(0), |number, depth| {
                    let address = variable(b, &frame, depth);
                    let (shifted, digit) =
                        (b.binary(Op::Mul, number, ten), b.load(Type::I32, address));
                    b.binary(Op::Add, shifted, digit)
                })
            }));
        }
        let main = |b: &mut Builder| {
            Closure::new(b.constant(inner.unwrap()), b.int(Type::PTR, 0))
                .call(b, signature, &[])
                .unwrap()
        };
        assert_eq!(run(module, main), 12345);
    }
}

#[test]
fn value_result_overwrites_what_a_thunk_changed() {
    let mut module = Module::new();
    let thunk = define(&mut module, "thunk", Closure::thunk_signature(), |b| b.param(0).into());
    let result = run(module, |b| {
        let (a, x, stored, one) =
            (b.slot(4, 4), b.slot(4, 4), b.slot(Closure::SIZE, 8), b.constant(1));
        b.store(a, one);
        Closure::new(b.constant(thunk), a).store(b, stored);
        let parameter = ValueResult::copy_in(b, a, x, 4);
        add(b, x, 10);
        let by_name = Closure::load(b, stored).force(b);
        add(b, by_name, 100);
        let before = b.load(Type::I32, a);
        parameter.copy_out(b);
        let after = b.load(Type::I32, a);
        b.binary(Op::Mul, before, after)
    });
    assert_eq!(result, 101 * 11);
}

#[test]
fn objects_dispatch_and_know_their_class() {
    for (interval, expected) in [(2..5, 21), (4..5, 20), (0..3, 20)] {
        let (mut module, signature) = (Module::new(), Signature::default().returns(Type::I32));
        let methods = [10, 20]
            .map(|n| define(&mut module, &format!("m{n}"), signature.clone(), |b| b.constant(n)));
        let table = module.declare("table");
        module.define(table, MethodTable::data(3, &methods)).unwrap();
        let result = run(module, |b| {
            let object = b.slot(8, 8);
            MethodTable::install(b, object, table);
            let table = MethodTable::of(b, object);
            let (method, is_instance) = (table.method(b, 1), table.is_within(b, interval));
            let result = b.call(signature, method, &[]).unwrap();
            b.binary(Op::Add, result, is_instance)
        });
        assert_eq!(result, expected);
    }
}

#[test]
fn the_shadow_stack_shows_the_newest_frame() {
    let result = run(Module::new(), |b| {
        let [top, outer, inner] = [(); 3].map(|()| b.slot(ShadowStack::HEADER_SIZE, 8));
        let stack = ShadowStack::new(top);
        b.fill_memory(top, 0, 8);
        stack.push(b, outer, 7, 1);
        stack.push(b, inner, 8, 1);
        stack.pop(b, inner);
        let newest = b.load(Type::PTR, top);
        let descriptor = b.offset(newest, 8);
        b.load(Type::I32, descriptor)
    });
    assert_eq!(result, 7);
}
