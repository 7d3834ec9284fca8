//! A front end with bugs: whatever it asks of the builder, the verifier answers and nothing panics.

use lindworm_ir::flow::{Array, Condition, Direction, Loop, Mode, Place, Switch};
use lindworm_ir::{
    Block, Builder, Cond, Constant, Interpreter, Module, Op, Signature, Type, Value,
};

struct Dice(u64);

impl Dice {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        choices[(self.0 >> 33) as usize % choices.len()]
    }
}

fn blunder(b: &mut Builder, dice: &mut Dice, values: &[Value]) -> Option<Value> {
    let vector = Type::I32.vector(4).unwrap();
    let ty = dice.pick(&[Type::I8, Type::I64, Type::PTR, Type::F32, Type::F80, vector]);
    let ops = [Op::Add, Op::SDiv, Op::Shl, Op::FMul, Op::SExt, Op::Extract, Op::Call, Op::Bitcast];
    let (op, x, y) = (dice.pick(&ops), dice.pick(values), dice.pick(values));
    let number = dice.pick(&[0, 1, -1, 3, i64::MIN, i64::MAX]);
    let block = Block::from_index(dice.pick(&[0, 1, 1, 9]));
    let var = b.param(dice.pick(&[0, 0, 5]));
    match dice.pick(&std::array::from_fn::<usize, 20, _>(|at| at)) {
        0 => return Some(b.int(ty, number)),
        1 => return Some(b.constant(Constant::Int(ty, number))),
        2 => return Some(b.binary(op, x, y)),
        3 => return Some(b.unary(op, x)),
        4 => return Some(b.emit(op, ty, &[x, y, x, y][..dice.pick(&[0, 1, 2, 3, 4])])),
        5 => return Some(b.compare(dice.pick(&[Cond::SLt, Cond::FEq]), x, y)),
        6 => return Some(b.convert(x, ty, number > 0)),
        7 => return Some(b.select(x, y, x)),
        8 => return Some(b.offset(x, number)),
        9 => return Some(b.slot(number as u64, dice.pick(&[0, 3, 8]))),
        10 => return b.call(Signature::new([ty]).returns(ty), x, &[y, y][..dice.pick(&[0, 1, 2])]),
        11 => return Array::new(number as u64, [number..=3])?.element(b, x, &[y], Some(block)),
        12 => return Some(Condition::test(b, x).into_value(b, ty)),
        13 => return Mode::Reference.pass(b, Place::Memory(x, ty)),
        14 => b.assign(var, x),
        15 => b.place(block),
        16 => b.branch(x, block, block),
        17 => b.switch(x, [(number..=3, block), (0..=number, block)], block),
        18 => Loop::range(b, var, x, y, Direction::Down).end(b),
        _ => {
            let mut switch = Switch::begin(b, x);
            switch.case(b, number..=3);
            switch.end(b);
        }
    }
    None
}

#[test]
fn misuse_of_the_builder_is_left_to_the_verifier() {
    let mut other = Builder::new(Signature::new([Type::I64; 40]));
    let strangers = [other.param(39).into(), (0..40).map(|n| other.constant(n)).last().unwrap()];
    let mut refused = 0;
    for seed in 0..5000 {
        let (mut b, mut dice) = (Builder::new(Signature::new([Type::I64])), Dice(seed));
        b.block();
        let mut values = vec![b.param(0).into(), b.constant(7i64), b.constant(2.5f32)];
        values.extend(&strangers[..dice.pick(&[0, 0, 0, 2])]);
        for _ in 0..dice.pick(&[1, 3, 8]) {
            let value = blunder(&mut b, &mut dice, &values);
            values.extend(value);
        }
        let mut module = Module::new();
        let symbol = module.declare("f");
        module.define(symbol, b.finish()).unwrap();
        // Printing is how the bug would be looked for.
        let text = module.to_string();
        let is_sound = module.verify().is_ok();
        assert_eq!(Interpreter::new(&module).is_ok(), is_sound, "{text}");
        assert!(!is_sound || text.parse::<Module>().is_ok(), "{text}");
        refused += usize::from(!is_sound);
    }
    assert!((1000..4900).contains(&refused), "{refused}");
}
