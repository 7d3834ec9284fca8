//! Random IR programs, for testing whatever transforms or compiles IR.
//!
//! A program ends, never faults, and depends on nothing that the IR leaves unspecified. Its function
//! `main(i64) -> i64` returns a hash of all it computed, so the interpreter's result is the oracle.

mod expression;
mod function;
mod memory;
mod nests;
mod statement;

use lindworm_ir::{Data, Interpreter, Layout, Linkage, Module, Param, Signature, Type};

use self::function::{Callee, Generator};
pub use self::nests::nest_program;

/// A small seeded generator (SplitMix64).
#[derive(Clone, Debug)]
pub struct Random(u64);

impl Random {
    /// The sequence for a seed.
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// 64 random bits.
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)];
        mixed.into_iter().fold(self.0, |x: u64, (shift, factor): (u32, u64)| {
            (x ^ x >> shift).wrapping_mul(factor)
        })
    }

    /// A number below `limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        (self.bits() % limit as u64) as usize
    }

    /// True once in `times`.
    pub fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == 0
    }

    /// One of the choices.
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}

const INTS: [Type; 4] = [Type::I8, Type::I16, Type::I32, Type::I64];
const FLOATS: [Type; 3] = [Type::F32, Type::F64, Type::F80];
/// The bytes in each array that programs index.
const ARRAY: u64 = 256;

/// The seeds that a test should try: `count` of them, or the range in `LINDWORM_SEEDS`, as in `100..5000`.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("LINDWORM_SEEDS") else {
        return 0..count;
    };
    let bounds = range
        .split_once("..")
        .and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?));
    bounds.expect("LINDWORM_SEEDS is a range such as 100..5000")
}

/// The program for a seed. Its vectors have at most `vector_bytes` bytes.
pub fn program(seed: u64, vector_bytes: u64) -> Module {
    let (mut random, mut module) = (Random::new(seed), Module::new());
    let mut data = |name: &str, read_only: bool| {
        let (symbol, bytes) =
            (module.declare(name), (0..ARRAY).map(|_| random.bits() as u8).collect::<Vec<u8>>());
        module[symbol].set_linkage(random.pick(&[Linkage::Internal, Linkage::External]));
        module
            .define(symbol, Data::new(bytes).aligned(16).read_only(read_only))
            .expect("the name is new");
        symbol
    };
    let globals = [data("left", false), data("right", false), data("table", true)];
    let types = palette(&mut random, vector_bytes);
    let mut callees: Vec<Callee> = Vec::new();
    let helpers = random.below(4);
    for index in 0..=helpers {
        let is_main = index == helpers;
        let symbol = module.declare(&if is_main { "main".to_owned() } else { format!("f{index}") });
        let callee = match is_main {
            true => Callee {
                symbol,
                signature: Signature::new([Type::I64]).returns(Type::I64),
                extra: Vec::new(),
            },
            false => {
                module[symbol].set_linkage(random.pick(&[
                    Linkage::Internal,
                    Linkage::Internal,
                    Linkage::External,
                ]));
                helper(symbol, &mut random, &types)
            }
        };
        let function =
            Generator::generate(&mut random, &types, globals, &callees, &callee, is_main);
        module.define(symbol, function).expect("the name is new");
        callees.push(callee);
    }
    module
}

/// What `main` returns under the interpreter. Panics if the module does not verify or faults.
#[track_caller]
pub fn interpret(module: &Module, argument: i64) -> i64 {
    match Interpreter::new(module)
        .and_then(|mut machine| machine.step_limit(50_000_000).call("main", &[argument.into()]))
    {
        Ok(result) => result.and_then(|result| result.as_int()).expect("main returns an integer"),
        Err(fault) => panic!("{fault}\n{module}"),
    }
}

/// The types that one program computes with. Few types make values meet more often.
fn palette(random: &mut Random, vector_bytes: u64) -> Vec<Type> {
    let mut types = vec![Type::I32, Type::I32, Type::I64];
    types.extend(INTS.into_iter().chain(FLOATS).filter(|_| random.one_in(3)));
    if random.one_in(3) {
        let lanes = random.pick(&[2, 4, 4, 8, 16, 32]);
        let vectors = INTS.into_iter().chain(FLOATS).filter_map(|lane| lane.vector(lanes));
        types.extend(vectors.filter(|ty| ty.size() <= vector_bytes && !random.one_in(3)));
    }
    types
}

/// A helper's first parameter bounds its recursion, and its second points to an array.
fn helper(symbol: lindworm_ir::Symbol, random: &mut Random, types: &[Type]) -> Callee {
    let mut params =
        |most: usize| (0..random.below(most)).map(|_| param(random, types)).collect::<Vec<Param>>();
    let (fixed, extra, result) = (params(10), params(12), params(6).pop());
    let variadic = random.one_in(5);
    let signature =
        Signature::new([Type::I32.into(), Type::PTR.into()].into_iter().chain::<Vec<Param>>(fixed))
            .variadic(variadic);
    let signature = result.into_iter().fold(signature, Signature::returns);
    Callee { symbol, signature, extra: if variadic { extra } else { Vec::new() } }
}

fn param(random: &mut Random, types: &[Type]) -> Param {
    let (mut size, mut align, mut fields) = (0u64, 1, Vec::new());
    match random.pick(types) {
        ty if ty.size() == 32 || random.one_in(5) => {}
        ty if ty.is_int() => {
            return random.pick(&[Param::Value(ty), Param::Signed(ty), Param::Unsigned(ty)]);
        }
        ty => return ty.into(),
    }
    for _ in 0..=random.below(4) {
        let ty = Some(random.pick(types)).filter(|ty| ty.size() < 32).unwrap_or(Type::I8);
        fields.push((size.next_multiple_of(ty.size()), ty));
        (size, align) = (size.next_multiple_of(ty.size()) + ty.size(), align.max(ty.size()));
    }
    Layout::new(size.next_multiple_of(align), align, fields).into()
}
